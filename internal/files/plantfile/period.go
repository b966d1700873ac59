package plantfile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/plant"
)

func (r *forecastReader) date(c sheet.Cell) (plant.Date, error) {
	t, ok, err := r.Date(c)
	if !ok {
		err = fmt.Errorf("%.40q is not a date such as 2027-03-31", c.Text)
	}
	return plant.DateOf(t), err
}

// monthOnly reports whether a cell is a date that is formatted to show no day.
func monthOnly(c sheet.Cell) bool { return c.Kind == sheet.Date && len(c.Text) == len("2027-03") }

// headedSpans is what the periods under a folded header are.
var headedSpans = map[string]plant.Per{
	"month": plant.Month, "monat": plant.Month, "月份": plant.Month,
	"week": plant.Week, "woche": plant.Week, "周": plant.Week, "kw": plant.Week, "cw": plant.Week, "calendarweek": plant.Week,
}

// withYear completes a month, week or quarter by the year in a column of its own.
func withYear(period, year sheet.Cell, header string) sheet.Cell {
	text, in := strings.ToLower(sheet.Whole(period.Text)), strings.TrimSuffix(sheet.Whole(year.Text), "年")
	digits := strings.TrimFunc(text, func(r rune) bool { return r < '0' || r > '9' })
	switch {
	case text == "":
		return sheet.Cell{Text: in}
	case in == "" || text != digits && !yearless.MatchString(text) && sheet.MonthNamed(text) == 0 || len(digits) > 2:
		return period
	case digits == "":
		return sheet.Cell{Text: text + " " + in}
	case strings.ContainsAny(text+header, "q季"):
		return sheet.Cell{Text: in + " q" + digits}
	case strings.ContainsAny(text, "w周") || headedSpans[header] == plant.Week:
		return sheet.Cell{Text: in + "-w" + digits}
	case strings.Contains(text, "月") || headedSpans[header] == plant.Month:
		return sheet.Cell{Text: in + "-" + digits}
	}
	return period
}

// spanOf works out what bare dates stand for: a spreadsheet turns "Jan 2027"
// into 1 January. It returns "" if they do not tell.
func (r *forecastReader) spanOf(cells []sheet.Cell, header string) plant.Per {
	if per, named := headedSpans[header]; named {
		return per
	}
	var dates []plant.Date
	for _, c := range cells {
		if d, err := r.date(c); err == nil && !monthOnly(c) {
			dates = append(dates, d)
		}
	}
	slices.Sort(dates)
	dates = slices.Compact(dates)
	all := func(holds func(plant.Date) bool) bool {
		return len(dates) > 1 && !slices.ContainsFunc(dates, func(d plant.Date) bool { return !holds(d) })
	}
	next := func(step plant.Date) bool {
		return slices.ContainsFunc(dates, func(d plant.Date) bool { _, found := slices.BinarySearch(dates, d+step); return found })
	}
	switch {
	case all(func(d plant.Date) bool { return (d - 1).MonthEnd() == d-1 }), all(func(d plant.Date) bool { return d.MonthEnd() == d }):
		return plant.Month
	case all(func(d plant.Date) bool { return d.Weekday() == dates[0].Weekday() }) && next(7):
		return plant.Week
	case next(1):
		return plant.Day
	}
	return ""
}

var (
	monthForms = regexp.MustCompile(`^(?:(\d{4})(?:[-/.]|年|m|-m| )?(\d{1,2})月?|(\d{1,2})[-/.](\d{4})|` +
		`(\pL{3,})\.?[-/ ']*(\d{4}|\d\d)|(\d{4})[-/ ](\pL{3,}))$`)
	weekForms = regexp.MustCompile(`^(?:(\d{4})(?:[-/ ]*(?:w|cw|kw|wk|week) ?|年第?)(\d{1,2})周?|` +
		`(?:w|cw|kw|wk|week) ?(\d{1,2})[-/., ]+(\d{4}|\d\d))$`)
	numberedForms = regexp.MustCompile(`^(?:(\d{4})[-/. ]?(\d{1,2})|(\d{1,2})[-/.](\d{4}))$`)
	longForms     = regexp.MustCompile(`^(?:(20\d\d)(?:年|[- ]?q([1-4]))?|q([1-4])[-/ ](\d{4}))$`)
	yearless      = regexp.MustCompile(`^(?:(?:w|cw|kw|wk|week) ?\d{1,2}|\d{1,2}月|第?\d{1,2}周|q[1-4]|\d{1,2}[- ]\pL{3})$`)
)

// period reads a month, week, quarter, year or date. from is zero if the cell looks like none.
func (r *forecastReader) period(c sheet.Cell, span plant.Per) (from, to plant.Date, err error) {
	number := func(text string) int { n, _ := strconv.Atoi(text); return n }
	months := func(year, first, count int) (plant.Date, plant.Date, error) {
		if first < 1 || first > 12 || year < 1900 {
			return 0, 0, fmt.Errorf("there is no month %s", c.Text)
		}
		start := time.Date(year, time.Month(first), 1, 0, 0, 0, 0, time.UTC)
		return plant.DateOf(start), plant.DateOf(start.AddDate(0, count, -1)), nil
	}
	text := strings.ToLower(c.Text)
	if t, isDate, err := r.Date(c); isDate {
		switch from = plant.DateOf(t); {
		case err != nil:
			return 0, 0, err
		case span == plant.Month && t.Day() != 1 && from != from.MonthEnd():
			return 0, 0, fmt.Errorf("%s is in the middle of a month, as when a spreadsheet takes Mar-27 for 27 March; "+
				"write it as 2027-03", c.Text)
		case span == plant.Month || monthOnly(c):
			return months(t.Year(), int(t.Month()), 1)
		case span == plant.Week:
			return from, from + 6, nil
		case span == "":
			return 0, 0, fmt.Errorf("%s could stand for a day, a week or a month; "+
				"write 2027-03 or 2027-W09, or use columns from and to", c.Text)
		}
		return from, from, nil
	}
	if m := longForms.FindStringSubmatch(text); m != nil {
		if quarter := number(m[2] + m[3]); quarter > 0 {
			return months(number(m[1]+m[4]), 3*quarter-2, 3)
		}
		return months(number(m[1]), 1, 12)
	}
	if len(text) == len("2027.1") && strings.HasSuffix(text, ".1") && longForms.MatchString(text[:4]) {
		return 0, 0, fmt.Errorf("%s could be 01, or 10 that a spreadsheet has shortened; write it as 2027-01 or 2027-10", c.Text)
	}
	if m := numberedForms.FindStringSubmatch(text); m != nil && span == plant.Week {
		from, err = plant.ISOWeek(number(m[1]+m[4]), number(m[2]+m[3]))
		return from, from + 6, err
	}
	if m := monthForms.FindStringSubmatch(text); m != nil && (m[5]+m[8] == "" || sheet.MonthNamed(m[5]+m[8]) > 0) {
		if len(m[1]+m[2]) == len(text) && span == "" {
			r.noteOnce(r.Position(r.Header, -1), "periods such as 202709 are read as months; write weeks as 2027-W09")
		}
		return months(sheet.Year(m[1]+m[4]+m[6]+m[7]), number(m[2]+m[3])+sheet.MonthNamed(m[5]+m[8]), 1)
	}
	if m := weekForms.FindStringSubmatch(text); m != nil {
		from, err = plant.ISOWeek(sheet.Year(m[1]+m[4]), number(m[2]+m[3]))
		return from, from + 6, err
	}
	if yearless.MatchString(text) || sheet.MonthNamed(text) > 0 {
		return 0, 0, fmt.Errorf("%s has no year; write it as 2027-03 or 2027-W09", c.Text)
	}
	return 0, 0, nil
}
