package planner

import (
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// provisional starts the id of an order that is not yet part of a plan.
const provisional = "new "

func isProvisional(o order.Order) bool { return strings.HasPrefix(o.ID, provisional) }

// Sequence links unordered transfers so that no cell is starved on the way: in
// each cell machines arrive, then operations move, then machines leave. A move
// within a cell goes on the side of the operations where it slows the line less.
//
// There may be one order of operations for each cell. Orders without an id get
// a provisional one. The result lists each order after those that it waits for.
func Sequence(base plant.Plant, out map[string]bool, standing, orders []order.Order) []order.Order {
	if len(orders) == 0 {
		return nil
	}
	orders = slices.Clone(orders)
	touching := map[string][]int{}
	for x := range orders {
		if orders[x].ID == "" {
			orders[x].ID = provisional + strconv.Itoa(len(standing)+x)
		}
		for _, cell := range orders[x].Cells() {
			touching[cell] = append(touching[cell], x)
		}
	}
	waits := make([][]int, len(orders))
	for _, c := range base.Cells {
		var phases [5][]int
		for _, x := range touching[c.ID] {
			at := phase(c, out, orders, touching[c.ID], x)
			phases[at] = append(phases[at], x)
		}
		var earlier []int
		for _, members := range phases {
			for _, x := range members {
				waits[x] = append(waits[x], earlier...)
				// Within a cell too, a station gets its next machine before it gives one.
				for _, y := range members {
					if from, to := orders[x].From, orders[y].To; from != nil && to != nil && *to == *from && !from.Spare() {
						waits[x] = append(waits[x], y)
					}
				}
			}
			if len(members) > 0 {
				earlier = members
			}
		}
	}
	var sequence []order.Order
	const fresh, visiting, placed = 0, 1, 2
	state := make([]int, len(orders))
	var place func(x int)
	place = func(x int) {
		state[x] = visiting
		o := orders[x]
		o.After = awaited(o, standing, out)
		for _, y := range waits[x] {
			// Two cells that swap machines would wait for each other; one goes first.
			if state[y] == fresh {
				place(y)
			}
			if state[y] == placed && !slices.Contains(o.After, orders[y].ID) {
				o.After = append(o.After, orders[y].ID)
			}
		}
		state[x], sequence = placed, append(sequence, o)
	}
	for x := range orders {
		if state[x] == fresh {
			place(x)
		}
	}
	return sequence
}

// The phases of a cell's change.
const (
	arriving = iota
	shiftingEarly
	rebalancing
	shiftingLate
	leaving
)

func phase(c plant.Cell, out map[string]bool, orders []order.Order, mine []int, x int) int {
	switch o := orders[x]; o.Kind {
	case order.Operations, order.Overtime, order.Shifts, order.Purchase:
		return rebalancing
	case order.Machine:
		if o.From.Cell != c.ID {
			return arriving
		} else if o.To.Cell != c.ID {
			return leaving
		}
	}
	arrived := c.Working(out)
	shifted := c.Working(out)
	rebalanced := c
	for _, y := range mine {
		switch o := orders[y]; o.Kind {
		case order.Operations:
			if moved, err := c.Moved(o.Operations); err == nil {
				rebalanced = moved
			}
		case order.Overtime, order.Shifts, order.Purchase:
		case order.Machine:
			if o.From.Cell != c.ID {
				arrived[c.StationIndex(o.To.Station)]++
				shifted[c.StationIndex(o.To.Station)]++
			} else if o.To.Cell == c.ID {
				shifted[c.StationIndex(o.From.Station)]--
				shifted[c.StationIndex(o.To.Station)]++
			}
		}
	}
	machinesFirst, _ := capacity.Bottleneck(c.Loads(), shifted)
	operationsFirst, _ := capacity.Bottleneck(rebalanced.Loads(), arrived)
	if operationsFirst.Less(machinesFirst) {
		return shiftingLate
	}
	return shiftingEarly
}

// awaited returns the standing orders that a new one must follow. A machine may
// arrive at any time, and nothing waits for one that is broken.
func awaited(o order.Order, standing []order.Order, out map[string]bool) []string {
	cell := o.Cell
	if o.Kind == order.Machine {
		cell = o.From.Cell
	}
	after := []string{}
	for _, s := range standing {
		if cell != "" && (s.Kind == order.Operations && s.Cell == cell || s.Kind == order.Machine && s.To.Cell == cell && !out[s.Machine]) {
			after = append(after, s.ID)
		}
	}
	return after
}
