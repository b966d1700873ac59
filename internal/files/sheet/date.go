package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	yearFirst = regexp.MustCompile(`^(\d{4})(?:[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})日?|(\d\d)(\d\d))(?:[ t][0-9:.]+z?)?$`)
	yearLast  = regexp.MustCompile(`^(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4}|\d\d)(?: [0-9:]+(?: [ap]m)?)?$`)
	dayNamed  = regexp.MustCompile(`^(?:(\d{1,2})[-. ]+(\pL{3,})|(\pL{3,})\.? (\d{1,2}))[-., ]+(\d{4}|\d\d)$`)
)

// MonthNamed returns the number of a month from its English or German name, or 0.
func MonthNamed(name string) int {
	name = strings.ToLower(name)
	return slices.IndexFunc(monthNames, func(full string) bool { return len(name) >= 3 && strings.HasPrefix(full, name) })%12 + 1
}

// monthNames has twelve names for each language.
var monthNames = strings.Fields(`january february march april may june july august september october november december
	januar februar märz april mai juni juli august september oktober november dezember - - mrz`)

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

// Date reads a calendar date, as midnight UTC. ok is false if the cell does not look like one.
func (t *Table) Date(c Cell) (date time.Time, ok bool, err error) {
	if c.Kind == Date {
		return dayOf(c.Value), true, nil
	}
	var year, month, day int
	text := strings.ToLower(plain(c.Text))
	if m := yearFirst.FindStringSubmatch(text); m != nil {
		year, month, day = atoi(m[1]), atoi(m[2]+m[4]), atoi(m[3]+m[5])
	} else if m := dayNamed.FindStringSubmatch(text); m != nil && MonthNamed(m[2]+m[3]) > 0 {
		year, month, day = Year(m[5]), MonthNamed(m[2]+m[3]), atoi(m[1]+m[4])
	} else if m := yearLast.FindStringSubmatch(text); m != nil {
		year, month, day = Year(m[4]), atoi(m[3]), atoi(m[1])
		order := cmp.Or(t.DateOrder, map[string]string{".": "dmy"}[m[2]], t.dateOrder())
		if t.DateOrder == "" && t.dateOrder() == "ymd" {
			return date, true, fmt.Errorf("%s could have the year first or last; "+
				"write the year in full, or set date_order (--date-order) to dmy", c.Text)
		}
		if order == "" && day != month {
			return date, true, fmt.Errorf("%s could have the day or the month first; set date_order (--date-order) to dmy or mdy", c.Text)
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
				if m := yearLast.FindStringSubmatch(c.Text); m != nil && c.Kind == Text {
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
