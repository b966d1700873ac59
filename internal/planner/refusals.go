package planner

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// refusals is what the rejections in force forbid. One refusal bars that machine
// or those moves. A second of its kind shows that the first was not about the
// details: the donor then gives no machine at all, or nothing moves in the cell.
type refusals struct {
	machines map[string]bool
	routes   map[[2]string]int
	moves    map[string][]plant.Move
	cells    map[string]int
	donors   map[string]bool
	sources  map[string]*string      // the cells, or the spares, from which some route is barred
	overtime map[string][]plant.Date // per cell: the weeks
	// commitments have, by cell and pattern or by purchase alone, until when another is not proposed.
	commitments map[[2]string]time.Time
	until       time.Time // when the last of them lapses
}

const maxRefusals = 2

func (s Situation) refusals() refusals {
	v := refusals{
		machines: map[string]bool{}, routes: map[[2]string]int{}, moves: map[string][]plant.Move{}, cells: map[string]int{},
		donors: map[string]bool{}, sources: map[string]*string{}, overtime: map[string][]plant.Date{},
		commitments: map[[2]string]time.Time{},
	}
	for _, o := range s.Refusals {
		if !s.Now.Before(o.Updated.Add(s.Policy.RefusalMemory)) {
			continue
		}
		v.until = plant.Later(v.until, o.Updated.Add(s.Policy.RefusalMemory))
		switch o.Kind {
		case order.Overtime:
			v.overtime[o.Cell] = append(v.overtime[o.Cell], o.Week)
		case order.Shifts:
			v.commitments[[2]string{o.Cell, o.Pattern}] = o.Updated.Add(s.Policy.RefusalMemory)
		case order.Purchase:
			v.commitments[[2]string{"", o.Purchase}] = o.Updated.Add(s.Policy.RefusalMemory)
		case order.Machine:
			v.machines[o.Machine] = true
			route := [2]string{o.From.Cell, o.To.Cell}
			if v.routes[route]++; v.routes[route] == maxRefusals {
				v.sources[o.From.Cell] = &route[0]
				v.donors[o.From.Cell] = v.donors[o.From.Cell] || !o.From.Spare() && o.From.Cell != o.To.Cell
			}
		case order.Operations:
			v.moves[o.Cell] = append(v.moves[o.Cell], o.Operations...)
			v.cells[o.Cell]++
		}
	}
	return v
}

// barsRoute reports whether no machine may go from one place to another.
func (v refusals) barsRoute(from, to plant.Place) bool {
	return v.routes[[2]string{from.Cell, to.Cell}] >= maxRefusals || from.Cell != to.Cell && v.donors[from.Cell]
}

// barsMoves reports whether an order asks for a move of an operation that was refused.
func (v refusals) barsMoves(o order.Order) bool {
	return v.cells[o.Cell] >= maxRefusals || slices.ContainsFunc(o.Operations, func(move plant.Move) bool {
		return slices.ContainsFunc(v.moves[o.Cell], func(refused plant.Move) bool { return refused.ID == move.ID && refused.To == move.To })
	})
}

// barsOvertime reports whether a cell has refused overtime for a week, or twice for others.
func (v refusals) barsOvertime(cell string, week plant.Date, at time.Time) bool {
	return slices.Contains(v.overtime[cell], week) || len(v.overtime[cell]) >= maxRefusals && at.Before(v.until)
}

// restrict pins every operation of a cell whose supervisor has refused twice.
func (v refusals) restrict(c plant.Cell) plant.Cell {
	if v.cells[c.ID] >= maxRefusals {
		c.Operations = slices.Clone(c.Operations)
		for i := range c.Operations {
			c.Operations[i].Pinned = true
		}
	}
	return c
}
