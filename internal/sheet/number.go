package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/retakt/retakt/internal/textfile"
)

var (
	numeral    = regexp.MustCompile(`[0-9][0-9.,]*`)
	twoFaced   = regexp.MustCompile(`^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$`) // 1,234: thousands or decimals
	spaced     = regexp.MustCompile(`^[+-]?[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]+)?$`)
	withPoint  = regexp.MustCompile(`^[+-]?(?:[0-9]*|[1-9][0-9]{0,2}(?:,[0-9]{2,3})*,[0-9]{3})(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?$`)
	swapMarks  = strings.NewReplacer(",", ".", ".", ",")
	dropSpaces = strings.NewReplacer(" ", "", "'", "", "’", "")
)

// plain writes full-width digits and odd spaces and minus signs the usual way.
func plain(text string) string { return strings.ReplaceAll(norm.NFKC.String(text), "−", "-") }

// decimalMark returns the mark that the column's unambiguous numbers use, or 0.
func (t *Table) decimalMark(column int) rune {
	if t.Decimal != "" {
		return map[string]rune{"point": '.', "comma": ','}[t.Decimal]
	}
	mark, known := t.decimals[column]
	if known {
		return mark
	}
	seen := map[rune]bool{}
	for _, r := range t.Rows {
		if c := r.At(column); c.Kind == Text {
			if text := numeral.FindString(plain(c.Text)); strings.ContainsAny(text, ".,") && !twoFaced.MatchString(text) {
				seen['.'] = seen['.'] || withPoint.MatchString(text)
				seen[','] = seen[','] || withPoint.MatchString(swapMarks.Replace(text))
			}
		}
	}
	if seen['.'] != seen[','] {
		if mark = '.'; seen[','] {
			mark = ','
		}
	}
	t.decimals[column] = mark
	return mark
}

// parse reads a number. fractional says that the column seldom reaches a thousand.
func (t *Table) parse(text string, column int, fractional bool) (float64, error) {
	given := text
	if spaced.MatchString(text) {
		text = dropSpaces.Replace(text)
	}
	comma := !withPoint.MatchString(text)
	if twoFaced.MatchString(text) {
		mark := t.decimalMark(column)
		switch hasPoint := strings.Contains(text, "."); {
		case mark != 0:
		case hasPoint && fractional, !hasPoint && !fractional && t.delimiter == ',':
			mark = '.'
		case fractional && t.delimiter == ';':
			mark = ','
		default:
			return 0, fmt.Errorf("%s could have decimals or thousands; set decimal (--decimal) to point or comma", given)
		}
		comma = mark == ','
	}
	if comma {
		text = swapMarks.Replace(text)
	}
	value, err := strconv.ParseFloat(strings.ReplaceAll(text, ",", ""), 64)
	if err != nil || !withPoint.MatchString(text) {
		return 0, fmt.Errorf("%.40q is not a number", given)
	}
	return value, nil
}

var pieces = regexp.MustCompile(`(?i)\s*(?:pcs?|pieces|parts|units|ea|stk|件|台|个)\.?$`)

// Quantity reads a count, which may have thousands marks.
func (t *Table) Quantity(r Row, column int) (float64, error) { return t.number(r, column, false) }

// Weight reads a small number.
func (t *Table) Weight(r Row, column int) (float64, error) { return t.number(r, column, true) }

func (t *Table) number(r Row, column int, fractional bool) (float64, error) {
	switch c := r.At(column); c.Kind {
	case Number:
		return c.Value, nil
	case Text:
		return t.parse(pieces.ReplaceAllString(plain(c.Text), ""), column, fractional)
	default:
		return 0, fmt.Errorf("%q is a date or a time, not a number; format the column as a number and type it again", c.Text)
	}
}

var (
	clockTime = regexp.MustCompile(`^(?:([0-9]+):)?([0-9]+):([0-5][0-9](?:[.,][0-9]+)?)(?: ?min)?$`)
	timePart  = regexp.MustCompile(`^([+-]?[0-9.,][0-9.,' ]*?(?:e[+-]?[0-9]+)?)\s*(毫秒|秒|分钟|小时|分|[a-z]+|$)\.?\s*`)
)

func unitSeconds(unit string) float64 {
	switch unit {
	case "ms", "millisecond", "milliseconds", "毫秒":
		return 0.001
	case "s", "sec", "secs", "sek", "second", "seconds", "sekunden", "秒":
		return 1
	case "m", "min", "mins", "minute", "minutes", "minuten", "分", "分钟":
		return 60
	case "h", "hr", "hrs", "hour", "hours", "std", "小时":
		return 3600
	}
	return 0
}

// Duration reads a length of time, in seconds. A unit in the cell counts first,
// then the option, then the header. With none, it is seconds and a note says so.
func (t *Table) Duration(r Row, column int) (float64, error) {
	c := r.At(column)
	header, known := t.units[column]
	if !known {
		header, _ = unitIn(t.Header.At(column).Text)
		t.units[column] = header
	}
	text := strings.ToLower(plain(c.Text))
	clock := clockTime.FindStringSubmatch(text)
	switch {
	case c.Text == "":
		return 0, errors.New("the time is missing")
	case c.Kind == Date:
		return 0, fmt.Errorf("the time was turned into the date %q; format the column as a number and type it again", c.Text)
	case c.Kind == Clock:
		return t.clock(math.Round(c.Value*86400e3)/1000, c.Text, header)
	case c.Kind == Number:
		return t.bare(c.Value, column, header)
	case clock != nil:
		hours, _ := strconv.ParseFloat(cmp.Or(clock[1], "0"), 64)
		minutes, _ := strconv.ParseFloat(clock[2], 64)
		seconds, _ := strconv.ParseFloat(strings.Replace(clock[3], ",", ".", 1), 64)
		if total := hours*3600 + minutes*60 + seconds; clock[1] != "" {
			return t.clock(total, c.Text, header)
		} else if t.Clock == "h:mm" || t.Clock == "" && (strings.HasSuffix(header, "h:mm") || unitSeconds(header) == 3600) {
			return total * 60, nil
		}
		return minutes*60 + seconds, nil
	}
	var total float64
	for rest := text; rest != ""; {
		part := timePart.FindStringSubmatch(rest)
		if part == nil || part[2] != "" && unitSeconds(part[2]) == 0 || part[2] == "" && rest != text {
			return 0, fmt.Errorf("%.40q is not a number of seconds or a time such as 1.5 min or 1:30", c.Text)
		}
		value, err := t.parse(strings.TrimSpace(part[1]), column, true)
		if err != nil {
			return 0, err
		}
		if part[2] == "" {
			return t.bare(value, column, header)
		}
		total, rest = total+value*unitSeconds(part[2]), rest[len(part[0]):]
	}
	return total, nil
}

func (t *Table) bare(value float64, column int, header string) (float64, error) {
	unit := cmp.Or(t.TimeUnit, header)
	if strings.Contains(unit, ":") {
		return 0, fmt.Errorf("%v is a bare number in a column of %s; write it that way, or set time_unit (--time-unit)", value, unit)
	}
	if at := t.Position(t.Header, column); unit == "" && !slices.ContainsFunc(t.Notes, func(n textfile.Fault) bool { return n.Position == at }) {
		t.Notes.Add(at, "the header gives no unit, so bare numbers are read as seconds; time_unit (--time-unit) changes that")
	}
	return value * cmp.Or(unitSeconds(unit), 1), nil
}

// clock guards against a spreadsheet's habit of taking 1:30 for an hour and a half.
func (t *Table) clock(seconds float64, shown, header string) (float64, error) {
	whole := seconds > 0 && math.Mod(seconds, 60) == 0
	noSeconds := strings.Count(shown, ":") == 1 && shownAsHours(seconds, shown)
	switch {
	case !whole || seconds < 3600 && !noSeconds || t.Clock == "h:mm" || t.Clock == "" && strings.HasPrefix(header, "h"):
		return seconds, nil
	case t.Clock == "mm:ss":
		return seconds / 60, nil
	}
	return 0, fmt.Errorf("%s is stored as hours and minutes, but may have been typed as minutes and seconds; set clock (--clock) to mm:ss or h:mm", shown)
}

// shownAsHours reports whether a time with one colon has its minutes after the colon.
func shownAsHours(seconds float64, shown string) bool {
	_, after, _ := strings.Cut(shown, ":")
	minutes, err := strconv.Atoi(after[:min(len(after), 2)])
	return err == nil && minutes != 0 && minutes == int(seconds/60)%60
}

// Durations reads several times in one cell, parted by spaces, semicolons or arrows.
func (t *Table) Durations(r Row, column int) ([]float64, error) {
	cells := []Cell{r.At(column)}
	if text := cells[0].Text; cells[0].Kind == Text && text != "" {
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
	one := Row{r.Line, make([]Cell, column+1)}
	for x, c := range cells {
		one.Cells[column] = c
		var err error
		if times[x], err = t.Duration(one, column); err != nil {
			return nil, err
		}
	}
	return times, nil
}
