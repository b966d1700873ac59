package forecasts

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/plant"
)

// label is a period as it is written, with the year that a column or the row above gives it.
type label struct {
	cell sheet.Cell
	year string
}

func (t *table) labelOf(row sheet.Row) label {
	c, year := row.At(t.Column("period")), t.Text(row, "year")
	if c.Merged, c.Across = false, 0; c.Text == "" {
		return label{cell: sheet.Cell{Text: sheet.Whole(year)}}
	}
	return label{c, year}
}

// span is what a label stands for.
type span struct {
	from, to plant.Date
	per      plant.Per // it is no date, but the period of a rate
	owed     bool      // it is no date, but says that the parts are past due
	err      error
}

// stamp is the parts of a label. Those that it lacks are 0.
type stamp struct {
	year, quarter, month, week, day int
	// number is a month, week or quarter, as in 2027-09 or a bare 9. Beside a month it is a day or a year, as in Mar-08.
	number  int
	slashed bool // month and number are as in 3/8, and may be the other way round
	err     error
}

const weekWord = `(?:w|cw|kw|wk|ww|week|woche|sem(?:ana|aine)?|s|v)\.? ?`

// forms are the ways to write a period, with y for the year, q, m, w, d, n for a number and t for a month's name.
var forms = func() (all []*regexp.Regexp) {
	const year, short = `(?P<y>(?:19|2\d)\d\d)`, `(?P<y>(?:19|2\d)\d\d|\d\d)`
	for _, form := range []string{
		`(?:cy ?)?` + year + `[年년]?`,
		`(?:` + year + `[-/ 年]*)?(?:q|qtr ?|quarter |t|第)(?P<q>[1-4])(?:季度)?`,
		`(?:q|qtr ?|quarter |t)(?P<q>[1-4])[-/. ']+` + short,
		`(?P<q>[1-4])(?:q ?|\. quartal )` + short,
		`(?:` + year + `[-/ ]*)?` + weekWord + `(?P<w>\d\d?)`,
		`(?:` + year + `年)?第?(?P<w>\d\d?)[周週]`,
		weekWord + `(?P<w>\d\d?)[-/., ']+` + short,
		year + `(?:[年년] ?|-?m)(?P<m>\d\d?)[月월]?`,
		`(?P<m>\d\d?)[月월]份? ?(?:(?P<d>\d\d?)[日일])?`,
		year + `[-/. ]?(?P<n>\d\d?)`,
		`(?P<n>\d\d?)(?:[-/.]` + year + `)?`,
		`(?P<t>\pL{3,})\.?(?:(?:[-/., ]*| de )` + year + `)?`,
		`(?P<t>\pL{3,})\.? ?['’](?P<y>\d\d)`,
		year + `\.?[-/ ](?P<t>\pL{3,})\.?`,
		`(?P<t>\pL{3,})\.?[-/ ]*(?P<n>\d\d?)`,
		`(?P<n>\d\d?)[-/. ]*(?P<t>\pL{3,})\.?`,
		`(?P<t>\pL{3,})\.? (?P<d>\d\d?)(?:st|nd|rd|th)`,
		`(?P<d>\d\d?)(?:st|nd|rd|th) (?P<t>\pL{3,})`,
		`(?P<d>\d\d?)\.(?P<m>\d\d?)\.`,
		`(?P<m>\d\d?)(?P<slash>[-/])(?P<n>\d\d?)`,
	} {
		all = append(all, regexp.MustCompile("^"+form+"$"))
	}
	return all
}()

// aside finds what a header may have round its period.
var aside = regexp.MustCompile(`^(?:(?:forecast|fcst|demand|qty|quantity|plan|menge|bedarf|due|w/?[ec]|(?:week|wk) (?:ending|end|of|` +
	`commencing|beginning|starting)|mon|tue|wed|thu|fri|sat|sun)[:._, ]+)+|[_ ]+\(?(?:forecast|fcst|demand|qty|quantity|plan|pcs|` +
	`units)\)?$|(?:需求|预测|计划)量?$`)

// stampOf takes a label apart, and reports whether it looks like a period at all.
func (t *table) stampOf(l label) (s stamp, ok bool) {
	c := l.cell
	if len(c.Text) > 60 {
		return s, false
	}
	c.Text = strings.ReplaceAll(aside.ReplaceAllString(strings.ToLower(norm.NFKC.String(c.Text)), ""), "_", "-")
	if day, isDate, err := t.Date(c); isDate {
		if c.Kind == sheet.Date && len(c.Text) == len("2027-03") { // it is formatted to show no day
			return stamp{year: day.Year(), month: int(day.Month())}, true
		}
		return stamp{year: day.Year(), month: int(day.Month()), day: day.Day(), err: err}, true
	}
	if len(c.Text) == len("2027.1") && strings.HasSuffix(c.Text, ".1") && forms[0].MatchString(c.Text[:4]) {
		s.err = fmt.Errorf("%s could be 01, or 10 that a spreadsheet has shortened; write it as 2027-01 or 2027-10", c.Text)
		return s, true
	}
	for _, form := range forms {
		m := form.FindStringSubmatch(sheet.Whole(c.Text))
		if m == nil {
			continue
		}
		part := func(name string) string {
			if x := form.SubexpIndex(name); x >= 0 {
				return m[x]
			}
			return ""
		}
		number := func(name string) int { n, _ := strconv.Atoi(part(name)); return n }
		s = stamp{quarter: number("q"), month: number("m"), week: number("w"), day: number("d"), number: number("n"),
			slashed: part("slash") != ""}
		s.year = sheet.Year(cmp.Or(part("y"), strings.TrimSuffix(sheet.Whole(l.year), "年")))
		if name := part("t"); name != "" {
			if s.month = t.Month(name); s.month == 0 {
				continue
			}
		}
		return s, s != stamp{}
	}
	return stamp{}, false
}

// day reads a cell that must be a date.
func (t *table) day(c sheet.Cell) (plant.Date, error) {
	day, ok, err := t.Date(c)
	if !ok {
		err = fmt.Errorf("%.40q is not a date such as 2027-03-31", c.Text)
	}
	return plant.DateOf(day), err
}

func dateOf(year, month, day int) plant.Date {
	return plant.DateOf(time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC))
}

// stretchDays lets each day last until the next. The last is as long as the one before it.
func (t *table) stretchDays() {
	var days []plant.Date
	for _, s := range t.spans {
		if s.from != 0 && s.from == s.to {
			days = append(days, s.from)
		}
	}
	slices.Sort(days)
	days = slices.Compact(days)
	for l, s := range t.spans {
		switch x, found := slices.BinarySearch(days, s.from); {
		case !found || s.from != s.to:
		case x+1 < len(days):
			s.to = days[x+1] - 1
		case x > 0 && days[x-1].MonthEnd()+1 == s.from && s.from-days[x-1] >= 28:
			s.to = s.from.MonthEnd()
		case x > 0:
			s.to = s.from + s.from - days[x-1] - 1
		}
		t.spans[l] = s
	}
}

// spanOf returns the dates of a stamp that has its year. dates is what a day or a bare number stands for.
func spanOf(s stamp, text, dates string) span {
	months := func(first, count int) span {
		if first < 1 || first > 12 {
			return span{err: fmt.Errorf("there is no month %s", text)}
		}
		return span{from: dateOf(s.year, first, 1), to: dateOf(s.year, first+count, 0)}
	}
	weekly, day := strings.HasPrefix(dates, "week"), dateOf(s.year, s.month, s.day)
	switch {
	case s.err != nil:
		return span{err: s.err}
	case s.week > 0, s.number > 0 && weekly:
		from, err := plant.ISOWeek(s.year, s.week+s.number)
		return span{from: from, to: from + 6, err: err}
	case s.quarter > 0, s.number > 0 && dates == "quarter":
		return months(3*(s.quarter+s.number)-2, 3)
	case s.month+s.number == 0:
		return months(1, 12)
	case s.day > 0 && (s.month > 12 || day.Start(time.UTC).Day() != s.day):
		return span{err: fmt.Errorf("there is no date %s", text)}
	case s.day > 1 && day != day.MonthEnd() && slices.Contains([]string{"month", "quarter", "year"}, dates):
		return span{err: fmt.Errorf("%s is in the middle of a month, as when a spreadsheet takes Mar-27 for 27 March; "+
			"write it as 2027-03", text)}
	case s.number == 0 && (dates == "quarter" || dates == "year"):
		count := map[string]int{"quarter": 3, "year": 12}[dates]
		if s.day > 1 { // it is the last day
			return span{from: dateOf(s.year, s.month-count+1, 1), to: day}
		}
		return months(s.month, count)
	case s.day == 0 || dates == "month":
		return months(s.month+s.number, 1)
	case dates == "week":
		return span{from: day, to: day + 6}
	case dates == "week-ending":
		return span{from: day - 6, to: day}
	}
	return span{from: day, to: day}
}
