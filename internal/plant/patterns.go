package plant

import (
	"fmt"
	"slices"
	"time"
)

// MaxPatterns limits those that one cell may run.
const MaxPatterns = 8

// ShiftPattern is another way to man a cell.
type ShiftPattern struct {
	ID   string   `json:"id"`
	Keys Calendar `json:"calendar"` // only those that it replaces
	// CostPerWeek is against the cell's own calendar, and so negative for fewer shifts.
	CostPerWeek float64 `json:"cost_per_week,omitempty"`
	// ChangeCost and Notice hold for taking it up, and for going back to the cell's own calendar.
	ChangeCost float64       `json:"change_cost,omitempty"`
	Notice     time.Duration `json:"notice,omitempty"`
	MinStay    time.Duration `json:"min_stay,omitempty"`
}

// ShiftChange says that a cell runs a pattern from some date on. Without one, it is back on its own calendar.
type ShiftChange struct {
	From    Date     `json:"from"`
	Pattern string   `json:"pattern,omitempty"`
	Keys    Calendar `json:"calendar,omitzero"` // the pattern's
}

// With returns the calendar with the days, holidays or hours that another has.
func (c Calendar) With(keys Calendar) Calendar {
	if keys.DaysPerYear != 0 || keys.Weekdays != nil {
		c.DaysPerYear, c.Weekdays = keys.DaysPerYear, keys.Weekdays
	}
	if keys.DaysPerYear != 0 || keys.Holidays != nil {
		c.Holidays = keys.Holidays
	}
	if keys.HoursPerDay != 0 || keys.Shifts != nil {
		c.HoursPerDay, c.Shifts = keys.HoursPerDay, keys.Shifts
	}
	return c
}

// ShiftedOn returns the last change of pattern up to a date, or the zero value.
func (c *Calendar) ShiftedOn(d Date) ShiftChange {
	for x := range slices.Backward(c.Shifted) {
		if c.Shifted[x].From <= d {
			return c.Shifted[x]
		}
	}
	return ShiftChange{}
}

// LastShifted returns the last change of pattern, however far ahead, or the zero value.
func (c *Calendar) LastShifted() ShiftChange {
	if len(c.Shifted) == 0 {
		return ShiftChange{}
	}
	return c.Shifted[len(c.Shifted)-1]
}

// Pattern returns the one with an id, or the zero value, which stands for a cell's own calendar.
func (p *Plant) Pattern(id string) ShiftPattern {
	if x := slices.IndexFunc(p.Patterns, func(pattern ShiftPattern) bool { return pattern.ID == id }); x >= 0 {
		return p.Patterns[x]
	}
	return ShiftPattern{}
}

// Governs returns the pattern whose notice and price hold for a change between two.
func (p *Plant) Governs(from, to string) ShiftPattern {
	if to == "" {
		return p.Pattern(from)
	}
	return p.Pattern(to)
}

// ShiftCost returns what a cell's pattern costs in the week of a Monday, with the change to it.
func (p *Plant) ShiftCost(c *Cell, monday Date) float64 {
	was, now := c.Calendar.ShiftedOn(monday-1).Pattern, c.Calendar.ShiftedOn(monday+6).Pattern
	cost := p.Pattern(now).CostPerWeek
	if was != now {
		cost += p.Governs(was, now).ChangeCost
	}
	return cost
}

// Unshifted returns the plant without a cell's change of pattern on some date.
func (p Plant) Unshifted(cell string, from Date) Plant {
	c, known := p.Cell(cell)
	if !known {
		return p
	}
	c.Calendar.Shifted = slices.DeleteFunc(slices.Clone(c.Calendar.Shifted), func(old ShiftChange) bool { return old.From == from })
	return p.With(c)
}

// Shifted returns the plant with a cell on a pattern from some date on.
func (p Plant) Shifted(cell, pattern string, from Date) (Plant, error) {
	c, known := p.Unshifted(cell, from).Cell(cell)
	if !known {
		return p, fmt.Errorf("there is no cell %s", cell)
	} else if pattern != "" && !slices.Contains(c.Patterns, pattern) {
		return p, fmt.Errorf("%s has no shift pattern %s", cell, pattern)
	}
	c.Calendar.Shifted = append(c.Calendar.Shifted, ShiftChange{from, pattern, p.Pattern(pattern).Keys})
	slices.SortFunc(c.Calendar.Shifted, func(a, b ShiftChange) int { return int(a.From - b.From) })
	return p.With(c), nil
}

// mergeShifts adds the changes of pattern that orders have made. One that is over may name a pattern that is gone.
func (p *Plant) mergeShifts(filed, live Cell) (conflicts []error) {
	for x, change := range live.Calendar.Shifted {
		if slices.ContainsFunc(filed.Calendar.Shifted, func(own ShiftChange) bool { return own.From == change.From }) {
			continue
		}
		next, err := p.Shifted(live.ID, change.Pattern, change.From)
		if err != nil && x == len(live.Calendar.Shifted)-1 {
			conflicts = append(conflicts,
				fmt.Errorf("the file drops shift pattern %s, which %s runs from %s", change.Pattern, live.ID, change.From))
		}
		*p = next
	}
	return conflicts
}

func (p Plant) checkPatterns() []Fault {
	var fs faults
	for x, pattern := range p.Patterns {
		at := Spot{Pattern: x + 1}
		if cause := checkID("shift pattern", pattern.ID, ""); cause != "" {
			fs.add(at, "id", cause)
		} else if slices.ContainsFunc(p.Patterns[:x], func(other ShiftPattern) bool { return other.ID == pattern.ID }) {
			fs.add(at, "id", fmt.Sprintf("shift pattern %s is listed twice", pattern.ID))
		}
		if keys := pattern.Keys; keys.DaysPerYear+keys.HoursPerDay == 0 && keys.Weekdays == nil && keys.Shifts == nil {
			fs.add(at, "id", fmt.Sprintf("shift pattern %s changes nothing; give it shifts, hours_per_day or weekdays", pattern.ID))
		}
		fs.checkAmount(at, "cost_per_week", new(max(pattern.CostPerWeek, -pattern.CostPerWeek)), MaxPrice)
		fs.checkAmount(at, "change_cost", &pattern.ChangeCost, MaxPrice)
	}
	for i, c := range p.Cells {
		at := Spot{Cell: i + 1}
		for x, id := range c.Patterns {
			y := slices.IndexFunc(p.Patterns, func(pattern ShiftPattern) bool { return pattern.ID == id })
			if y < 0 {
				fs.add(at, "shift_patterns", fmt.Sprintf("unknown shift pattern %.60q", id))
			} else if slices.Contains(c.Patterns[:x], id) {
				fs.add(at, "shift_patterns", fmt.Sprintf("shift pattern %s is listed twice", id))
			} else if faults := c.Calendar.Usual().With(p.Patterns[y].Keys).check(); faults != nil && c.Calendar.check() == nil {
				fs.add(Spot{Pattern: y + 1}, "", faults[0].Cause)
			}
		}
		for x, change := range c.Calendar.Shifted {
			if change.Pattern != "" && !slices.Contains(c.Patterns, change.Pattern) {
				fs.add(at, "shift_changes", fmt.Sprintf("%.60q is not among the shift_patterns of %s", change.Pattern, c.ID))
			} else if change.From.Weekday() != time.Monday || x > 0 && change.From <= c.Calendar.Shifted[x-1].From {
				fs.add(at, "shift_changes", "each change of shifts needs a Monday in from, later than the one before")
			}
		}
	}
	return fs
}

// LeastStay returns for how long a cell keeps a pattern. Back on its own calendar, that is the longest stay of its patterns.
func (p *Plant) LeastStay(c *Cell, id string) time.Duration {
	stay := p.Pattern(id).MinStay
	for x := 0; id == "" && x < len(c.Patterns); x++ {
		stay = max(stay, p.Pattern(c.Patterns[x]).MinStay)
	}
	return stay
}
