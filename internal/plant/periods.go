package plant

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"time"
)

// MaxPeriods limits those of one cell.
const MaxPeriods = 500

// Period is some dates on which a cell does not work as usual. What is zero stays as usual.
type Period struct {
	From     Date           `json:"from"`
	To       Date           `json:"to,omitzero"` // included; zero is for good
	Calendar *Calendar      `json:"calendar,omitempty"`
	Pace     float64        `json:"pace,omitempty"` // its efficiency, as a multiple of the cell's
	Overtime *OvertimeTerms `json:"overtime,omitempty"`
}

func (p *Period) covers(d Date) bool { return p.From <= d && (p.To == 0 || d <= p.To) }

// periodOn returns the one that covers a date, or the zero value.
func (c *Calendar) periodOn(d Date) Period {
	for x := range c.Periods {
		if c.Periods[x].covers(d) {
			return c.Periods[x]
		}
	}
	return Period{}
}

// Varies reports whether the calendar has periods or changes of shift pattern.
func (c Calendar) Varies() bool { return len(c.Periods)+len(c.Shifted) > 0 }

// Usual returns the calendar without those.
func (c Calendar) Usual() Calendar {
	c.Periods, c.Shifted = nil, nil
	return c
}

// On returns the calendar that is in force on a date, as if it always were.
func (c Calendar) On(d Date) Calendar {
	if !c.Varies() {
		return c
	}
	on := c.Usual()
	if other := c.periodOn(d).Calendar; other != nil {
		on = *other
	}
	return on.With(c.ShiftedOn(d).Keys)
}

// Works reports whether a date is a working day.
func (c Calendar) Works(d Date) bool { return c.On(d).Days(d, d) > 0 }

// PaceOn returns the efficiency on a date, as a multiple of the usual one.
func (c Calendar) PaceOn(d Date) float64 { return cmp.Or(c.periodOn(d).Pace, 1) }

// Changes returns the dates on which a period or a shift pattern begins, or after which a period ends, sorted.
func (c Calendar) Changes() []Date {
	var dates []Date
	for _, p := range c.Periods {
		if dates = append(dates, p.From); p.To != 0 {
			dates = append(dates, p.To+1)
		}
	}
	for _, change := range c.Shifted {
		dates = append(dates, change.From)
	}
	slices.Sort(dates)
	return slices.Compact(dates)
}

// stretch is some time in which no period begins or ends.
type stretch struct {
	from, to time.Time
	first    Date
}

func (c Calendar) stretches(from, to time.Time) iter.Seq[stretch] {
	return func(yield func(stretch) bool) {
		zone := c.Zone()
		next := stretch{from, to, DateOf(from.In(zone))}
		for _, d := range c.Changes() {
			if at := d.Start(zone); d > next.first && at.Before(to) {
				if !yield(stretch{next.from, at, next.first}) {
					return
				}
				next = stretch{at, to, d}
			}
		}
		yield(next)
	}
}

// Pace returns the mean of PaceOn over the working hours between two moments.
func (c Calendar) Pace(from, to time.Time) float64 {
	if c.Periods == nil {
		return 1
	}
	var hours, paced float64
	for s := range c.stretches(from, to) {
		own := c.On(s.first).Between(s.from, s.to)
		hours += own
		paced += own * c.PaceOn(s.first)
	}
	if hours == 0 {
		return c.PaceOn(DateOf(from.In(c.Zone())))
	}
	return paced / hours
}

// Strength returns what an ordinary week could make as the cell works on a date, as a multiple of the usual.
func (c Calendar) Strength(d Date) float64 {
	week := func(c Calendar) float64 { return c.Hours() * c.DaysPer(Week, d) }
	return c.PaceOn(d) * week(c.On(d)) / week(c)
}

func (c Cell) checkPeriods() []Fault {
	var fs faults
	for x, p := range c.Calendar.Periods {
		at := Spot{Period: x + 1}
		if p.From == 0 {
			fs.add(at, "from", "the period needs a date in from")
			continue
		} else if p.To != 0 && p.To < p.From {
			fs.add(at, "to", fmt.Sprintf("the period ends (%s) before it starts (%s)", p.To, p.From))
			continue
		}
		for _, other := range c.Calendar.Periods[:x] {
			if other.From != 0 && (other.covers(p.From) || p.covers(other.From)) {
				fs.add(at, "from", fmt.Sprintf("the period from %s overlaps the one from %s; end the earlier one before the later begins",
					p.From, other.From))
				break
			}
		}
		if efficiency := p.Pace * c.Efficiency / c.Good(); p.Pace != 0 && !(efficiency >= 0.01-1e-9 && efficiency <= 1+1e-9) {
			fs.add(at, "efficiency", fmt.Sprintf("efficiency is %.4g; give a share from 0.01 to 1", efficiency))
		}
		if p.Overtime != nil {
			fs.checkOvertime(at, *p.Overtime)
		}
		if p.Calendar == nil {
			continue
		}
		for _, f := range p.Calendar.check() {
			fs.add(at, "calendar", f.Cause)
		}
		if p.Calendar.TimeZone != c.Calendar.TimeZone {
			fs.add(at, "calendar", "a period cannot change the cell's time zone")
		}
	}
	return fs
}
