package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/goodsign/monday"
	"golang.org/x/text/unicode/norm"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

const timeOfDay = `(?:[ t][0-9]+:[0-9:.]+(?: ?[ap]m|z|[+-][0-9:]+)?)?$`

var (
	yearFirst = regexp.MustCompile(`^(\d{4})(?:[-/.年년] ?(\d{1,2})[-/.月월] ?(\d{1,2})[日일.]?|(\d\d)(\d\d))` + timeOfDay)
	yearLast  = regexp.MustCompile(`^(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4}|\d\d)` + timeOfDay)
	dayNamed  = regexp.MustCompile(`^(?:\pL+\.?, )?(?:(\d{1,2})(?:st|nd|rd|th| de)?[-./ ]*(\pL{3,})(?: de)?|` +
		`(\pL{3,})[-. ]+(\d{1,2})(?:st|nd|rd|th)?)[-.,/ ]+(\d{4}|\d\d)` + timeOfDay)
	// serialDay is a date of 2009 to 2064 that has lost its format.
	serialDay = regexp.MustCompile(`^[45]\d{4}(?:[.,]0+)?$`)
)

// unaccented returns a word in lower case and without its accents, which exports often lose.
func unaccented(word string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(word))
}

// languages has each one's months by name, and by the name's first three letters or more. English is first.
var languages = sync.OnceValue(func() (all []map[string]int) {
	for _, locale := range slices.Insert(monday.ListLocales(), 0, monday.LocaleEnUS) {
		months := map[string]int{}
		for month := 1; month <= 12; month++ {
			day := time.Date(2001, time.Month(month), 2, 0, 0, 0, 0, time.UTC)
			for _, layout := range []string{"January", "2 January", "Jan"} { // some languages decline the name after a day
				name := []rune(unaccented(monday.Format(day, layout, locale)))
				for n := 3; n <= len(name); n++ {
					if other, taken := months[string(name[:n])]; taken && other != month {
						months[string(name[:n])] = 0
					} else {
						months[string(name[:n])] = month
					}
				}
			}
		}
		if locale == monday.LocaleDeDE {
			months["mrz"] = 3 // as Windows shortens it
		}
		all = append(all, months)
	}
	return all
})

// Month returns the number of a month from its name, or 0. Since "lip" is June in one language and
// July in another, the table's is that which knows the most of the words in its first rows.
func (t *Table) Month(name string) int {
	if t.months == nil {
		words := map[string]bool{}
		for _, r := range append([]Row{t.Header}, t.Sample()...) {
			for _, c := range r.Cells {
				for _, word := range Words(phrase.Clip(c.Text, 30)) {
					words[unaccented(word)] = true
				}
			}
		}
		known := func(months map[string]int) (n int) {
			for name, month := range months {
				if words[name] && month > 0 {
					n++
				}
			}
			return n
		}
		t.months = slices.Clone(languages())
		slices.SortStableFunc(t.months, func(a, b map[string]int) int { return known(b) - known(a) })
	}
	name = unaccented(name)
	for _, months := range t.months {
		if month := months[name]; month > 0 {
			return month
		}
	}
	return 0
}

func atoi(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

// Year reads 2027 or 27.
func Year(text string) int {
	if len(text) == 2 {
		return 2000 + atoi(text)
	}
	return atoi(text)
}

// DayOrMonth returns the doubt about a date such as 03/04/2027.
func DayOrMonth(text string) *textfile.Doubt {
	return &textfile.Doubt{
		Cause:    text + " could have the day or the month first; set date_order (--date-order) to dmy or mdy",
		Question: phrase.Of("In a date such as {1}, which comes first?", text),
		Choices: []textfile.Choice{
			{Label: phrase.Of("The day"), Key: "date_order", Value: "dmy"},
			{Label: phrase.Of("The month"), Key: "date_order", Value: "mdy"},
		},
	}
}

// Date reads a calendar date, as midnight UTC. ok is false if the cell does not look like one.
func (t *Table) Date(c Cell) (date time.Time, ok bool, err error) {
	if c.Kind == Date {
		return dayOf(c.Value), true, nil
	}
	var year, month, day int
	text := strings.ToLower(plain(c.Text))
	if serialDay.MatchString(text) {
		return dayOf(float64(atoi(text[:5]))), true, nil
	} else if m := yearFirst.FindStringSubmatch(text); m != nil {
		year, month, day = atoi(m[1]), atoi(m[2]+m[4]), atoi(m[3]+m[5])
	} else if m := dayNamed.FindStringSubmatch(text); m != nil && t.Month(m[2]+m[3]) > 0 {
		year, month, day = Year(m[5]), t.Month(m[2]+m[3]), atoi(m[1]+m[4])
	} else if m := yearLast.FindStringSubmatch(text); m != nil {
		year, month, day = Year(m[4]), atoi(m[3]), atoi(m[1])
		order := cmp.Or(t.DateOrder, map[string]string{".": "dmy"}[m[2]], t.dateOrder())
		if t.DateOrder == "" && t.dateOrder() == "ymd" {
			d := DayOrMonth(c.Text)
			d.Cause = c.Text + " could have the year first or last; write the year in full, or set date_order (--date-order) to dmy"
			d.Question, d.Choices = phrase.Of("{1} could begin with the year. If it does, write the year in full.", c.Text), d.Choices[:1]
			return date, true, d
		}
		if order == "" && day != month {
			return date, true, DayOrMonth(c.Text)
		}
		if order == "mdy" {
			day, month = month, day
		}
	} else {
		return date, false, nil
	}
	date = time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if date.Day() != day || int(date.Month()) != month || year < 1900 {
		err = fmt.Errorf("there is no date %s", c.Text)
	}
	return date, true, err
}

// dateOrder returns the order that the table's dates prove by a part over 12, if they
// agree. It is ymd if they could all begin with a year such as 27.
func (t *Table) dateOrder() string {
	if t.provenOrder == nil {
		proven, yearFirst := map[string]bool{}, true
		for _, r := range append([]Row{t.Header}, t.Rows...) {
			for _, c := range r.Cells {
				if m := yearLast.FindStringSubmatch(strings.ToLower(c.Text)); m != nil && c.Kind == Text {
					proven["dmy"], proven["mdy"] = proven["dmy"] || atoi(m[1]) > 12, proven["mdy"] || atoi(m[3]) > 12
					yearFirst = yearFirst && len(m[4]) == 2 && atoi(m[1]) >= 20
				}
			}
		}
		order := ""
		switch {
		case yearFirst && proven["dmy"]:
			order = "ymd"
		case proven["dmy"] && !proven["mdy"]:
			order = "dmy"
		case proven["mdy"] && !proven["dmy"]:
			order = "mdy"
		}
		t.provenOrder = &order
	}
	return *t.provenOrder
}
