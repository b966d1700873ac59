package forecasts

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// This file completes the labels that leave their year open, or which of their numbers is the day.

// settleOrder takes the one order of day and month under which dates such as 01/03/2027 begin months, or follow each other by weeks.
func (t *table) settleOrder(labels []label, stamps []stamp) {
	x := slices.IndexFunc(stamps, func(s stamp) bool { _, open := errors.AsType[*textfile.Doubt](s.err); return open })
	if x < 0 || t.Dates == "day" {
		return
	}
	fitting := map[string][]stamp{}
	for _, order := range []string{"dmy", "mdy"} {
		t.DateOrder = order
		var read []stamp
		var days []plant.Date
		for _, l := range labels {
			s, _ := t.stampOf(l)
			read, days = append(read, s), append(days, dateOf(s.year, s.month, s.day))
		}
		slices.Sort(days)
		firsts := t.Dates != "" && !strings.HasPrefix(t.Dates, "week") &&
			!slices.ContainsFunc(read, func(s stamp) bool { return s.day != 1 })
		weekly := len(days) > 1
		for y := 1; y < len(days); y++ {
			weekly = weekly && days[y]-days[y-1] == 7
		}
		if (firsts || weekly) && !slices.ContainsFunc(read, func(s stamp) bool { return s.err != nil }) {
			fitting[order] = read
		}
	}
	t.DateOrder = ""
	for order, read := range fitting {
		if len(fitting) == 1 {
			d := *sheet.DayOrMonth(labels[x].cell.Text)
			if t.DateOrder = order; order == "mdy" {
				slices.Reverse(d.Choices)
			}
			d.Cause = "dates such as " + labels[x].cell.Text + " are read as " + order + ", since only so do they fit; " +
				"--date-order changes that"
			t.Assume(t.Column("period"), d)
			copy(stamps, read)
		}
	}
}

// settleNumbers decides whether the number in Mar-08 or 3/8 is a day or a year. A year stays as the months go on, and days are close.
func (t *table) settleNumbers(labels []label, stamps []stamp) bool {
	var open []*stamp
	var dayFirst, monthFirst bool
	years, example := 0, ""
	for x := range stamps {
		s := &stamps[x]
		if s.month == 0 || s.number == 0 {
			continue
		}
		switch last := len(open) - 1; {
		case last < 0:
			example = labels[x].cell.Text
		case s.month != open[last].month && s.number == open[last].number, s.month < open[last].month && s.number == open[last].number+1:
			years++
		default:
			years--
		}
		dayFirst, monthFirst = dayFirst || s.month > 12, monthFirst || s.number > 12
		open = append(open, s)
	}
	if open == nil {
		return true
	}
	recent := !slices.ContainsFunc(open, func(s *stamp) bool { return s.number < 15 || s.year > 0 && s.year%100 != s.number })
	monthly := slices.Contains([]string{"month", "quarter", "year"}, t.Dates)
	asYears := slices.ContainsFunc(open, func(s *stamp) bool { return s.number > 31 }) ||
		recent && !dayFirst && (monthly || t.Dates == "" && years >= 0)
	if !asYears && open[0].slashed && t.DateOrder == "" && dayFirst == monthFirst {
		t.Ask(t.Column("period"), *sheet.DayOrMonth(example))
		return false
	}
	for _, s := range open {
		switch {
		case asYears:
			s.year = 2000 + s.number
		case s.slashed && (t.DateOrder == "dmy" || t.DateOrder == "" && dayFirst):
			s.day, s.month = s.month, s.number
		default:
			s.day = s.number
		}
		s.number = 0
	}
	if asYears && digit.MatchString(example[:1]) && !monthly {
		t.Assume(-1, whichSpan(phrase.Of("{1} is read as a month and its year. Is it one?", example), "month", "day", "week"))
	}
	return true
}

// settleYears gives a year to the stamps that have none. They run on from the first, and one that goes far back is in the next year.
func (t *table) settleYears(labels []label, stamps []stamp) bool {
	first := slices.IndexFunc(stamps, func(s stamp) bool { return s.year == 0 && s.err == nil })
	if first < 0 {
		return true
	}
	example := labels[first].cell.Text
	if stamps[first].number > 0 && t.Dates == "" {
		t.Ask(t.Column("period"), whichSpan(phrase.Of("What does a period such as {1} stand for?", example), "month", "week", "quarter"))
		return false
	}
	start := func(s stamp, year int) plant.Date { s.year = year; return spanOf(s, "", t.Dates).from }
	year := sheet.Year(cmp.Or(t.Year, t.yearInTitles()))
	if first > 0 && t.Year == "" {
		year = stamps[first-1].year
	}
	if year == 0 {
		now := t.Today.Start(time.UTC).Year()
		years := []int{now, now + 1, now - 1}
		away := func(year int) plant.Date { d := start(stamps[first], year) - t.Today; return max(d, -d) }
		slices.SortStableFunc(years, func(a, b int) int { return cmp.Compare(away(a), away(b)) })
		d := textfile.Doubt{Question: phrase.Of("{1} has no year. In which does the table begin?", example)}
		for _, y := range years {
			d.Choices = append(d.Choices, textfile.Choose(strconv.Itoa(y), "year", strconv.Itoa(y)))
		}
		if year = years[0]; away(year) > nearStart {
			t.Ask(t.Column("period"), d)
			return false
		}
		d.Cause = fmt.Sprintf("%s has no year, and is read as of %d, which is nearest to today; --year changes that", example, year)
		t.Assume(t.Column("period"), d)
	}
	var latest plant.Date
	for x, s := range stamps {
		if s.year == 0 {
			// In a row of columns each period follows the last. Rows may be in any order.
			back := latest - start(s, year)
			if stamps[x].year = year; back > 183 || back > 0 && t.Column(ByPeriod) >= 0 {
				stamps[x].year++
			}
		}
		if from := start(s, stamps[x].year); t.Column(ByPeriod) >= 0 {
			latest, year = from, stamps[x].year
		} else {
			latest = max(latest, from)
		}
	}
	return true
}

// nearStart is how many days from today a table without years may begin, for its year to be assumed.
const nearStart = 62

func (t *table) yearInTitles() (year string) {
	for _, row := range t.Titles {
		for _, c := range row.Cells {
			for _, m := range yearIn.FindAllStringSubmatch(c.Text, 3) {
				if _, isDate, _ := t.Date(c); isDate || issueWords.MatchString(sheet.Spoken(c.Text)) || year != "" && year != m[1] {
					return ""
				}
				year = m[1]
			}
		}
	}
	return year
}
