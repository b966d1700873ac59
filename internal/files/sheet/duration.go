package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

var (
	clockTime = regexp.MustCompile(`^(?:([0-9]{1,9}):)?([0-9]{1,9}):([0-5][0-9](?:[.,][0-9]+)?)(?: ?min)?$`)
	timePart  = regexp.MustCompile(`^([+-]?[0-9.,][0-9.,' ]*?(?:e[+-]?[0-9]+)?)\s*(\pL+|$)\.?\s*`)
)

// Duration reads a length of time, in seconds. A unit in the cell counts first,
// then one in a column of units, the option, and the header. With none, it is
// seconds and a note says so. A time is divided by the column pieces, and multiplied by the column frequency.
func (t *Table) Duration(r Row, column int) (float64, error) {
	return t.duration(r, column, r.At(column))
}

func (t *Table) duration(r Row, column int, c Cell) (float64, error) {
	seconds, err := t.length(r, column, c)
	seconds /= t.timeColumn(column).pieces
	if at := t.Column("pieces"); err == nil && r.At(at).Text != "" && !None(r.At(at).Text) {
		pieces, unread := t.number(r, at, false)
		if unread != nil || pieces <= 0 {
			return 0, fmt.Errorf("%.40q in column %s is not a number of pieces", r.At(at).Text, letters(at))
		}
		seconds *= t.timeColumn(column).pieces / pieces
	}
	if at := t.Column("frequency"); err == nil && r.At(at).Text != "" && !None(r.At(at).Text) {
		times, unread := t.Factor(r, at)
		if unread != nil || times < 0 {
			return 0, fmt.Errorf("%.40q in column %s is not a frequency such as 2, 0.02 or 1/50", r.At(at).Text, letters(at))
		}
		seconds *= times
	}
	return seconds, err
}

func (t *Table) length(r Row, column int, c Cell) (float64, error) {
	tc := t.timeColumn(column)
	unit := cmp.Or(Fold(r.At(tc.unitsAt).Text), tc.unit)
	text := strings.ToLower(plain(c.Text))
	clock := clockTime.FindStringSubmatch(text)
	switch {
	case c.Text == "":
		return 0, errors.New("the time is missing")
	case c.Merged:
		return 0, errMerged
	case c.failed() != nil:
		return 0, c.failed()
	case c.Kind == Date:
		return 0, fmt.Errorf("the time was turned into the date %q; format the column as a number and type it again", c.Text)
	case c.Kind == Clock:
		return t.clock(math.Round(c.Value*86400e3)/1000, c.Text, tc)
	case c.unit != "":
		return c.Value * unitSeconds[c.unit], nil
	case c.Kind == Number:
		return t.bare(c.Value, r, column)
	case clock != nil:
		hours, _ := strconv.ParseFloat(cmp.Or(clock[1], "0"), 64)
		minutes, _ := strconv.ParseFloat(clock[2], 64)
		seconds, _ := strconv.ParseFloat(strings.Replace(clock[3], ",", ".", 1), 64)
		if total := hours*3600 + minutes*60 + seconds; clock[1] != "" {
			return t.clock(total, c.Text, tc)
		} else if t.Clock == "h:mm" || t.Clock == "" && (strings.HasSuffix(unit, "h:mm") || unitSeconds[unit] == 3600) {
			return total * 60, nil
		}
		return minutes*60 + seconds, nil
	}
	var total float64
	for rest := text; rest != ""; {
		part := timePart.FindStringSubmatch(rest)
		if part == nil || part[2] != "" && unitSeconds[part[2]] == 0 || rest != text && (part[2] == "" || rest[0] == '-') {
			return 0, fmt.Errorf("%.40q is not a number of seconds or a time such as 1.5 min or 1:30", c.Text)
		}
		value, err := t.parse(strings.TrimSpace(part[1]), column, true)
		if err != nil {
			return 0, err
		}
		if part[2] == "" {
			return t.bare(value, r, column)
		}
		total, rest = total+value*unitSeconds[part[2]], rest[len(part[0]):]
	}
	return total, nil
}

func (t *Table) bare(value float64, r Row, column int) (float64, error) {
	tc := t.timeColumn(column)
	own := r.At(tc.unitsAt).Text
	unit := cmp.Or(Fold(own), t.TimeUnit, tc.unit)
	switch {
	case own != "" && unitSeconds[Fold(own)] == 0:
		return 0, fmt.Errorf("%.40q in column %s is not a unit such as s or min", own, letters(tc.unitsAt))
	case own == "" && t.TimeUnit == "" && tc.unclear != "":
		return 0, t.whichUnit(column, tc.unclear+"; convert the times if need be, and set time_unit (--time-unit)")
	case strings.Contains(unit, ":"):
		return 0, t.whichUnit(column,
			fmt.Sprintf("%v is a bare number in a column of %s; write it that way, or set time_unit (--time-unit)", value, unit))
	case unit == "" && t.Strict:
		return 0, t.whichUnit(column, "column "+t.Describe(column)+" has no unit, and the mapping gives none; set time_unit (--time-unit)")
	case unit == "" && !tc.noted:
		tc.noted = true
		t.Assume(column, *t.whichUnit(column, "column "+t.Describe(column)+" has no unit that is known, "+
			"so bare numbers are read as seconds; "+
			"time_unit (--time-unit) changes that"))
	}
	return value * cmp.Or(unitSeconds[unit], 1), nil
}

func (t *Table) whichUnit(column int, cause string) *textfile.Doubt {
	return &textfile.Doubt{
		Question: phrase.Of("In which unit are the times of column {1}?", t.Describe(column)), Cause: cause,
		Choices: []textfile.Choice{
			{Label: phrase.Of("Seconds"), Key: "time_unit", Value: "s"},
			{Label: phrase.Of("Minutes"), Key: "time_unit", Value: "min"},
			{Label: phrase.Of("Hours"), Key: "time_unit", Value: "h"},
			{Label: phrase.Of("Milliseconds"), Key: "time_unit", Value: "ms"},
		},
	}
}

// clock guards against a spreadsheet's habit of taking 1:30 for an hour and a
// half, and 0:45 for three quarters of one. Such a time is always whole minutes.
func (t *Table) clock(seconds float64, shown string, tc *timeColumn) (float64, error) {
	short := strings.Count(shown, ":") == 1
	asHours := short && shownAsHours(seconds, shown)
	clear := seconds == 0 || math.Mod(seconds, 60) != 0 || seconds < 3600 && (short && !asHours || !short && tc.full)
	switch {
	case clear || t.Clock == "h:mm" || t.Clock == "" && strings.HasPrefix(tc.unit, "h"):
		return seconds, nil
	case t.Clock == "mm:ss" || asHours && strings.HasSuffix(tc.unit, "m:ss"):
		return seconds / 60, nil
	}
	return 0, &textfile.Doubt{
		Cause: shown + " is stored as hours and minutes, but may have been typed as minutes and seconds; " +
			"set clock (--clock) to mm:ss or h:mm",
		Question: phrase.Of("What is a time such as {1}?", shown),
		Choices: []textfile.Choice{
			{Label: phrase.Of("Minutes and seconds"), Key: "clock", Value: "mm:ss"},
			{Label: phrase.Of("Hours and minutes"), Key: "clock", Value: "h:mm"},
		},
	}
}

// shownAsHours reports whether a time with one colon has its minutes after the colon.
func shownAsHours(seconds float64, shown string) bool {
	_, after, _ := strings.Cut(shown, ":")
	minutes, err := strconv.Atoi(after[:min(len(after), 2)])
	return err == nil && minutes != 0 && minutes == int(seconds/60)%60
}

// Durations reads several times in one cell, separated by spaces, semicolons or arrows.
func (t *Table) Durations(r Row, column int) ([]float64, error) {
	cells := []Cell{r.At(column)}
	if text := cells[0].Text; cells[0].Kind == Text && text != "" && !cells[0].Merged {
		cells = nil
		parts := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(";>→|；", r) })
		if len(parts) == 1 && !strings.ContainsFunc(text, unicode.IsLetter) {
			parts = strings.Fields(text)
		}
		for _, part := range parts {
			cells = append(cells, Cell{Text: strings.TrimSpace(part)})
		}
	}
	times := make([]float64, len(cells))
	for x, c := range cells {
		var err error
		if times[x], err = t.duration(r, column, c); err != nil {
			return nil, err
		}
	}
	return times, nil
}
