package plant

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // a plant's server may have no zone database
)

// Calendar says when a cell works. It has DaysPerYear or Weekdays, and
// HoursPerDay or Shifts.
type Calendar struct {
	DaysPerYear float64        `json:"days_per_year,omitempty"` // spread evenly over the year
	Weekdays    []time.Weekday `json:"weekdays,omitempty"`
	Holidays    []Date         `json:"holidays,omitempty"` // sorted; only with Weekdays
	HoursPerDay float64        `json:"hours_per_day,omitempty"`
	Shifts      []Shift        `json:"shifts,omitempty"`
	TimeZone    string         `json:"time_zone,omitempty"` // where dates begin; empty is UTC
	// Periods are the dates on which a cell works otherwise. They do not overlap. Methods
	// that take moments follow them; for those that take dates, ask On first.
	Periods []Period `json:"periods,omitempty"`
	// Shifted are its changes of shift pattern, in order. They are followed likewise.
	Shifted []ShiftChange `json:"shift_changes,omitempty"`
}

// Shift runs between two minutes of the day, and counts for the day on which
// it starts.
type Shift struct {
	Start int `json:"start"`
	End   int `json:"end"`
}

const dayMinutes = 24 * 60

// ParseShift reads a shift such as 22:00-06:00.
func ParseShift(text string) (Shift, error) {
	minute := func(clock string) (int, error) {
		if clock = strings.TrimSpace(clock); clock == "24:00" {
			return 0, nil
		}
		t, err := time.Parse("15:04", clock)
		return t.Hour()*60 + t.Minute(), err
	}
	from, to, _ := strings.Cut(strings.ReplaceAll(text, "–", "-"), "-")
	start, err1 := minute(from)
	end, err2 := minute(to)
	if err1 != nil || err2 != nil {
		return Shift{}, fmt.Errorf("%q is not a shift such as 06:00-14:00", text)
	}
	return Shift{start, end}, nil
}

func (s Shift) minutes() int { return (s.End-s.Start+dayMinutes-1)%dayMinutes + 1 }

func (s Shift) covers(minute int) bool { return (minute-s.Start+dayMinutes)%dayMinutes < s.minutes() }

func (s Shift) String() string {
	return fmt.Sprintf("%02d:%02d-%02d:%02d", s.Start/60, s.Start%60, s.End/60, s.End%60)
}

// Hours returns the length of a working day.
func (c Calendar) Hours() float64 {
	minutes := 0
	for _, s := range c.Shifts {
		minutes += s.minutes()
	}
	return c.HoursPerDay + float64(minutes)/60
}

// Days counts the working days from one date to another, both included.
func (c Calendar) Days(from, to Date) float64 {
	var days float64
	if len(c.Weekdays) == 0 {
		for from <= to {
			first, last := from.Year()
			days += c.DaysPerYear * float64(min(to, last)-from+1) / float64(last-first+1)
			from = last + 1
		}
		return days
	}
	weeks := max(to-from+1, 0) / 7
	days = float64(int(weeks) * len(c.Weekdays))
	for d := from + 7*weeks; d <= to; d++ {
		if slices.Contains(c.Weekdays, d.Weekday()) {
			days++
		}
	}
	for _, d := range c.Holidays {
		if from <= d && d <= to && slices.Contains(c.Weekdays, d.Weekday()) {
			days--
		}
	}
	return days
}

// DaysPer counts the working days of a period, in the year of a date. A month
// is a twelfth of that year, a week has no holiday, and a day is a working day.
func (c Calendar) DaysPer(per Per, on Date) float64 {
	switch {
	case per == Day:
		return 1
	case per == Week && len(c.Weekdays) > 0:
		return float64(len(c.Weekdays))
	case per == Week:
		return c.DaysPerYear * 7 / 365
	case per == Month:
		return c.Days(on.Year()) / 12
	}
	return c.Days(on.Year())
}

var zones sync.Map

// Zone returns the time zone. It is UTC for a name that Check would refuse.
func (c Calendar) Zone() *time.Location {
	if known, ok := zones.Load(c.TimeZone); ok {
		return known.(*time.Location)
	}
	zone, err := time.LoadLocation(c.TimeZone)
	if err != nil {
		zone = time.UTC
	}
	zones.Store(c.TimeZone, zone)
	return zone
}

// Productive returns the time in which the cell makes parts on so many working days.
func (c Cell) Productive(days float64) Millis {
	return Millis(math.Round(days * c.Calendar.Hours() * 3_600_000 * c.Efficiency))
}
