package model

import (
	"encoding/binary"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
)

// Mode is a way to run a cell: its machines, its layout and its shift pattern.
type Mode struct {
	mix.Line         // with failures counted in
	Layout     int   // modes with equal layouts have each operation at the same station
	Assignment []int // that layout's
	Pattern    int
	// Slots count its machines by station, and within that by class. Uses count them by class alone.
	Slots, Uses []int
	Rates       []float64 // by item: the parts in an hour, if it makes no other
	Stopped     bool      // a station has work and no machine
	Regret      float64   // what it weighs to end the horizon in its pattern, and not in the best for its line
}

// Schedule is a cell's mode in each period. Once made, it is never changed.
type Schedule []int

// Before returns the mode from which a period is entered.
func (s Schedule) Before(t int) int {
	if t == 0 {
		return 0
	}
	return s[t-1]
}

// Mode returns the index of a mode, which it adds if it is new. It keeps a copy of the slots.
func (c *Cell) Mode(slots []int, layout int) int { return c.ModeIn(slots, layout, 0) }

// ModeIn is Mode for any of the cell's patterns.
func (c *Cell) ModeIn(slots []int, layout, pattern int) int {
	c.key = binary.AppendUvarint(append(c.key[:0], 'm', byte(pattern)), uint64(layout))
	for _, n := range slots {
		c.key = binary.AppendUvarint(c.key, uint64(n))
	}
	if x, known := c.lookUp(len(c.Modes)); known {
		return x
	}
	machines := make([]int, c.StationCount)
	classes := len(slots) / len(machines)
	mode := Mode{Layout: layout, Assignment: c.Layouts[layout].Assignment, Pattern: pattern, Slots: slices.Clone(slots),
		Uses: make([]int, classes)}
	for slot, n := range slots {
		machines[slot/classes] += n
		mode.Uses[slot%classes] += n
	}
	mode.Line = c.Line(machines, c.Layouts[layout].Loads)
	for item, loads := range mode.Loads {
		mode.Rates = append(mode.Rates, 1/mode.Alone(item))
		mode.Stopped = mode.Stopped || loads != nil && mode.Rates[item] == 0
	}
	mode.Regret = c.RegretIn(&mode, mode.Pattern)
	c.Modes = append(c.Modes, mode)
	return len(c.Modes) - 1
}

// RegretIn returns the Regret that a mode's line would have in some pattern.
func (c *Cell) RegretIn(mode *Mode, pattern int) float64 {
	if c.Patterns == nil || mode.Stopped {
		return 0
	}
	needed := mode.Time(c.Tail.Demand)
	weekly := func(p Pattern) float64 {
		lack := max(needed-p.Hours, 0)
		return p.Cost + c.Tail.Hour*min(lack, p.Overtime) + c.Tail.Late*Sum(c.Tail.Demand)*max(lack-p.Overtime, 0)/max(needed, 1e-9)
	}
	own := weekly(c.Patterns[pattern])
	least := own
	for _, other := range c.Patterns {
		least = min(least, weekly(other))
	}
	return TailWeeks * (own - least)
}

// Manned returns what a mode's pattern weighs in a period.
func (c *Cell) Manned(t, mode int) float64 {
	if c.Patterns == nil {
		return 0
	} else if t == len(c.Periods)-1 {
		return c.Periods[t].Patterns[c.Modes[mode].Pattern].Cost + c.Modes[mode].Regret
	}
	return c.Periods[t].Patterns[c.Modes[mode].Pattern].Cost
}

// Line returns the cell with some loads on some machines, with its failures counted in.
func (c *Cell) Line(machines []int, loads Loads) mix.Line {
	line := mix.Line{Loads: loads, Batches: c.Batches, Changeover: c.Changeover}.On(machines)
	if c.Failing != nil {
		line.Loads = c.Failing(line)
	}
	return line
}

// Transition is the change from one mode to another.
type Transition struct {
	Arrivals, Departures int // machines
	Relaid, Shifted      bool
	Operations           float64 // the price of moving them
	Shifts               float64 // that of changing the pattern
	Rent                 float64 // for a week of the machines that it buys
}

// Transition returns the change between two of the cell's modes.
func (c *Cell) Transition(from, to int) Transition {
	if from == to {
		return Transition{}
	}
	was, now := &c.Modes[from], &c.Modes[to]
	change := Transition{Relaid: was.Layout != now.Layout, Operations: c.Relaying(was.Layout, now.Layout)}
	for slot, n := range now.Slots {
		change.Arrivals += max(n-was.Slots[slot], 0)
		change.Departures += max(was.Slots[slot]-n, 0)
		if c.Rent != nil && n > was.Slots[slot] {
			change.Rent += float64(n-was.Slots[slot]) * c.Rent[slot%len(c.Rent)]
		}
	}
	if change.Shifted = was.Pattern != now.Pattern; change.Shifted && c.Patterns[now.Pattern].Own {
		change.Shifts = c.Patterns[was.Pattern].Change
	} else if change.Shifted {
		change.Shifts = c.Patterns[now.Pattern].Change
	}
	return change
}

// Gated reports whether more than a mode itself and the cell's First can forbid a change at the start of a period.
func (c *Cell) Gated(t int) bool {
	return c.Periods[t].Barred != nil || c.Patterns != nil || c.Most != nil || t < max(c.FirstMove, c.FirstRelay)
}

// hasRoom reports whether each station can take the machines of a mode before any leaves, be it one that is not needed.
func (c *Cell) hasRoom(was, now *Mode) bool {
	classes := len(now.Uses)
	for j, most := range c.Most {
		var machines int
		for slot := j * classes; slot < (j+1)*classes; slot++ {
			machines += max(c.Modes[0].Slots[slot], was.Slots[slot], now.Slots[slot])
		}
		if most > 0 && machines > most {
			return false
		}
	}
	return true
}

// Allows reports whether period t may start with the change between two modes, which may be the same.
func (c *Cell) Allows(t, from, to int) bool {
	period, now := &c.Periods[t], c.Modes[to].Slots
	if period.Wanted && c.Modes[to].Stopped && !c.Modes[0].Stopped {
		return false
	}
	for slot, held := range period.Held {
		if now[slot] < held {
			return false
		}
	}
	if period.Least > 0 && Sum(c.Modes[to].Uses) < period.Least {
		return false
	}
	for _, operation := range period.Rests {
		if c.Modes[to].Assignment[operation] != c.Layouts[0].Assignment[operation] {
			return false
		}
	}
	if from == to {
		return true
	}
	for slot, barred := range period.Barred {
		if barred && now[slot] > c.Modes[from].Slots[slot] {
			return false
		}
	}
	was, next := &c.Modes[from], &c.Modes[to]
	switch {
	case was.Pattern != next.Pattern && !period.Patterns[next.Pattern].Opens:
		return false
	case was.Layout != next.Layout && t < max(c.First, c.FirstRelay):
		return false
	}
	return (t >= max(c.First, c.FirstMove) || slices.Equal(was.Slots, now)) && c.hasRoom(was, next)
}

// Rest is what a cell's latest changes forbid. The zero value forbids nothing.
type Rest struct {
	gives, relays int32 // the first periods in which it may give a machine, and move any operation
	left          int32 // the layout that it last left
	stays         int32 // the first period in which it may change its pattern
}

// Allows reports whether period t may start with a change between two modes.
func (r Rest) Allows(c *Cell, t, from, to int, departs bool) bool {
	if departs && t < int(r.gives) || t < int(r.stays) && c.Modes[from].Pattern != c.Modes[to].Pattern {
		return false
	}
	return t >= int(r.relays) || !c.movesTwice(int(r.left), c.Modes[from].Layout, c.Modes[to].Layout)
}

// After returns the rest once period t has started with a change between two modes.
func (r Rest) After(p *Problem, c *Cell, t, from, to int, arrives bool) Rest {
	period := &p.Periods[t]
	if pattern := c.Modes[to].Pattern; pattern != c.Modes[from].Pattern {
		r.stays = int32(c.Periods[t].Patterns[pattern].Stays)
	}
	if arrives {
		r.gives = int32(period.Rested)
	}
	if was := c.Modes[from].Layout; was != c.Modes[to].Layout {
		r.relays, r.left = int32(period.Rested), int32(was)
	}
	return r
}

// Permits reports whether a schedule keeps the rules.
func (p *Problem) Permits(c *Cell, s Schedule) bool {
	var rest Rest
	for t, to := range s {
		from := s.Before(t)
		if !c.Allows(t, from, to) {
			return false
		} else if from == to {
			continue
		}
		change := c.Transition(from, to)
		if !rest.Allows(c, t, from, to, change.Departures > 0) {
			return false
		}
		rest = rest.After(p, c, t, from, to, change.Arrivals > 0)
	}
	return true
}
