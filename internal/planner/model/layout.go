package model

import (
	"encoding/binary"
	"slices"
)

// Layout is a cell's operations on its stations.
type Layout struct {
	Assignment []int // each operation's station
	Loads      Loads // without failures

	away  []departure // from the cell's first layout
	price float64     // of all those
}

// departure is an operation that is not at its first station.
type departure struct {
	operation, home, station int
	price                    float64
}

// Loads are the hours of one machine that a part takes, by item and station. An item that the cell does not make has nil.
type Loads [][]float64

// Operation is a piece of a cell's work.
type Operation struct {
	Hours []float64 // by item
	Price float64   // of moving it
}

// Mover knows the rules of a cell's layouts. It must be safe on any goroutine.
type Mover interface {
	// Stations returns those that an operation could ever be at.
	Stations(operation int) []int
	// Move returns an assignment with an operation at one of those, or nil if that breaks a rule.
	Move(assignment []int, operation, station int) []int
}

// Layout returns the index of a layout, which it adds if it is new. It takes the assignment over.
func (c *Cell) Layout(assignment []int) int {
	c.key = append(c.key[:0], 'l')
	for i := 0; i < len(assignment) && c.Layouts != nil; i++ {
		if assignment[i] != c.Layouts[0].Assignment[i] {
			c.key = binary.AppendUvarint(binary.AppendUvarint(c.key, uint64(i)), uint64(assignment[i]))
		}
	}
	if x, known := c.lookUp(len(c.Layouts)); known {
		return x
	}
	layout := Layout{Assignment: assignment, Loads: c.LoadsOf(assignment)}
	for i := 0; i < len(assignment) && c.Layouts != nil; i++ {
		if home := c.Layouts[0].Assignment[i]; assignment[i] != home {
			layout.away = append(layout.away, departure{i, home, assignment[i], c.Operations[i].Price})
			layout.price += c.Operations[i].Price
		}
	}
	c.Layouts = append(c.Layouts, layout)
	return len(c.Layouts) - 1
}

// lookUp returns the index that the cell's key has. If it has none, it gets the next.
func (c *Cell) lookUp(next int) (x int, known bool) {
	if x, known = c.index[string(c.key)]; known {
		return x, true
	} else if c.index == nil {
		c.index = map[string]int{}
	}
	c.index[string(c.key)] = next
	return next, false
}

// LoadsOf returns those of an assignment.
func (c *Cell) LoadsOf(assignment []int) Loads {
	loads := make(Loads, len(c.Operations[0].Hours))
	for i, j := range assignment {
		for item, hours := range c.Operations[i].Hours {
			if hours == 0 {
				continue
			} else if loads[item] == nil {
				loads[item] = make([]float64, c.StationCount)
			}
			loads[item][j] += hours
		}
	}
	return loads
}

// Relaying returns the price of the operations that move between two layouts.
func (c *Cell) Relaying(from, to int) (price float64) {
	if from == to {
		return 0
	}
	was, now := &c.Layouts[from], &c.Layouts[to]
	if len(now.away) < len(was.away) {
		was, now = now, was
	}
	// The way through the first layout, less its detours.
	price = was.price + now.price
	for _, d := range was.away {
		if there := now.Assignment[d.operation]; there == d.station {
			price -= 2 * d.price
		} else if there != d.home {
			price -= d.price
		}
	}
	return max(price, 0)
}

// movesTwice reports whether some operation moves both from one layout to a second, and from that to a third.
func (c *Cell) movesTwice(first, second, third int) bool {
	if second == third {
		return false
	}
	was, now, next := &c.Layouts[first], &c.Layouts[second], &c.Layouts[third]
	twice := func(d departure) bool {
		return was.Assignment[d.operation] != now.Assignment[d.operation] && now.Assignment[d.operation] != next.Assignment[d.operation]
	}
	return slices.ContainsFunc(was.away, twice) || slices.ContainsFunc(now.away, twice)
}
