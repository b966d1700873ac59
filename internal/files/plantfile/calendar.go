package plantfile

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/files/yamlfile"
	"github.com/retakt/retakt/internal/plant"
)

var calendarKeys = []string{"days_per_year", "weekdays", "holidays", "hours_per_day", "shifts", "time_zone"}

// calendarText is a calendar with where it and each of its keys were written.
type calendarText struct {
	plant.Calendar
	whole textfile.Position
	at    map[string]textfile.Position
}

// calendar reads a calendar over another. Days, hours, holidays and the time
// zone are each replaced as a whole.
func (r *plantReader) calendar(node yamlfile.Node, base calendarText) calendarText {
	if !node.Given() {
		return base
	}
	m := node.Map(calendarKeys...)
	c := calendarText{base.Calendar, m.Position(), map[string]textfile.Position{}}
	maps.Copy(c.at, base.at)
	for _, key := range m.Keys {
		c.at[key] = m.Get(key).Position()
	}
	c.Calendar = calendarOver(m, c.Calendar)
	return c
}

func calendarOver(m yamlfile.Map, c plant.Calendar) plant.Calendar {
	given := func(keys ...string) bool {
		return slices.ContainsFunc(keys, func(key string) bool { return m.Get(key).Given() })
	}
	if given("days_per_year", "weekdays") {
		c.DaysPerYear, c.Weekdays = m.Get("days_per_year").Float(), weekdays(m.Get("weekdays"))
	}
	if given("holidays", "days_per_year") {
		c.Holidays = holidays(m.Get("holidays"))
	}
	if given("hours_per_day", "shifts") {
		c.HoursPerDay, c.Shifts = m.Get("hours_per_day").Float(), nil
		for _, item := range m.Get("shifts").ListOf(maxShifts) {
			shift, err := plant.ParseShift(item.String())
			item.Check(err)
			if err == nil {
				c.Shifts = append(c.Shifts, shift)
			}
		}
	}
	if given("time_zone") {
		c.TimeZone = m.Get("time_zone").String()
	}
	return c
}

// demandCalendar reads the customers' days, or the word plant.
func demandCalendar(node yamlfile.Node) plant.DemandCalendar {
	if !node.Given() || !node.IsScalar() {
		m := node.Map("weekdays", "holidays")
		return plant.DemandCalendar{Weekdays: weekdays(m.Get("weekdays")), Holidays: holidays(m.Get("holidays"))}
	} else if node.String() != "plant" {
		node.Fault("demand_calendar takes weekdays and holidays, or else the word plant")
	}
	return plant.DemandCalendar{AsPlant: true}
}

func weekdays(list yamlfile.Node) []time.Weekday {
	var days []time.Weekday
	for _, item := range list.List() {
		name, day := strings.ToLower(item.String()), time.Sunday
		for day <= time.Saturday && (len(name) < 3 || !strings.HasPrefix(strings.ToLower(day.String()), name)) {
			day++
		}
		if day > time.Saturday {
			item.Fault(fmt.Sprintf("%.40q is not a weekday such as mon", name))
		} else {
			days = append(days, day)
		}
	}
	slices.Sort(days)
	return slices.Compact(days)
}

const maxHolidays = 10_000

// holidays reads dates, and ranges such as 2027-02-05..2027-02-12.
func holidays(list yamlfile.Node) []plant.Date {
	var dates []plant.Date
	for _, item := range list.List() {
		first, last, isRange := strings.Cut(item.String(), "..")
		from, err := plant.ParseDate(strings.TrimSpace(first))
		to := from
		if isRange && err == nil {
			if to, err = plant.ParseDate(strings.TrimSpace(last)); err == nil && (to < from || to-from > 366) {
				err = fmt.Errorf("%s must run forwards, for at most a year", item.String())
			}
		}
		if len(dates) > maxHolidays {
			list.Fault(fmt.Sprintf("there are more than %d holidays", maxHolidays))
			break
		}
		for item.Check(err); err == nil && from <= to; from++ {
			dates = append(dates, from)
		}
	}
	slices.Sort(dates)
	return slices.Compact(dates)
}
