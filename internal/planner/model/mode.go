package model

import (
	"encoding/binary"

	"github.com/retakt/retakt/internal/capacity/mix"
)

// Mode is a way to run a cell: its machines and its layout.
type Mode struct {
	mix.Line         // with failures counted in
	Layout     int   // modes with equal layouts have each operation at the same station
	Assignment []int // that layout's
	// Slots count its machines by station, and within that by class. Uses count them by class alone.
	Slots, Uses []int
	Rates       []float64 // by item: the parts in an hour, if it makes no other
	Stopped     bool      // a station has work and no machine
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
func (c *Cell) Mode(slots []int, layout int) int {
	c.key = binary.AppendUvarint(append(c.key[:0], 'm'), uint64(layout))
	for _, n := range slots {
		c.key = binary.AppendUvarint(c.key, uint64(n))
	}
	if x, known := c.lookUp(len(c.Modes)); known {
		return x
	}
	machines := make([]int, c.StationCount)
	classes := len(slots) / len(machines)
	mode := Mode{Layout: layout, Assignment: c.Layouts[layout].Assignment, Slots: append([]int(nil), slots...), Uses: make([]int, classes)}
	for slot, n := range slots {
		machines[slot/classes] += n
		mode.Uses[slot%classes] += n
	}
	mode.Line = c.Line(machines, c.Layouts[layout].Loads)
	for item, loads := range mode.Loads {
		mode.Rates = append(mode.Rates, 1/mode.Alone(item))
		mode.Stopped = mode.Stopped || loads != nil && mode.Rates[item] == 0
	}
	c.Modes = append(c.Modes, mode)
	return len(c.Modes) - 1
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
	Relaid               bool
	Operations           float64 // the price of moving them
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
	}
	return change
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
	return t >= c.First
}

// Rest is what a cell's latest changes forbid. The zero value forbids nothing.
type Rest struct {
	gives, relays int32 // the first periods in which it may give a machine, and move any operation
	left          int32 // the layout that it last left
}

// Allows reports whether period t may start with a change between two modes.
func (r Rest) Allows(c *Cell, t, from, to int, departs bool) bool {
	if departs && t < int(r.gives) {
		return false
	}
	return t >= int(r.relays) || !c.movesTwice(int(r.left), c.Modes[from].Layout, c.Modes[to].Layout)
}

// After returns the rest once a period has started with a change between two modes.
func (r Rest) After(c *Cell, period *Period, from, to int, arrives bool) Rest {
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
		rest = rest.After(c, &p.Periods[t], from, to, change.Arrivals > 0)
	}
	return true
}
