package planner

import (
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

func with[V any](m map[string]V, key string, value V) map[string]V {
	next := make(map[string]V, len(m)+1)
	maps.Copy(next, m)
	next[key] = value
	return next
}

func without[V any](m map[string]V, key string) map[string]V {
	m = maps.Clone(m)
	delete(m, key)
	return m
}

// Completed returns the past once an order is done. p itself is not changed.
func (p Past) Completed(o order.Order, at time.Time) Past {
	if o.Kind == order.Operations {
		return p.operationsMoved(o)
	}
	home := *o.From
	if x := slices.IndexFunc(p.Loans, func(l Loan) bool { return l.Machine == o.Machine }); x >= 0 {
		home, p.Loans = p.Loans[x].Home, slices.Concat(p.Loans[:x], p.Loans[x+1:])
	}
	if o.Purpose == order.Restore {
		// A machine that is back home has not been reassigned, so it may stand in again at once.
		p.Moved = without(p.Moved, o.Machine)
		return p
	}
	p.Moved = with(p.Moved, o.Machine, at)
	switch {
	case o.Temporary && home != *o.To:
		p.Loans = append(slices.Clip(p.Loans), Loan{o.Machine, home, *o.To})
	case !o.Temporary && o.From.Cell != o.To.Cell:
		p.Gained = with(without(p.Gained, o.From.Cell), o.To.Cell, true)
	}
	return p
}

func (p Past) operationsMoved(o order.Order) Past {
	homes := map[string]string{}
	if o.Temporary || o.Purpose == order.Restore {
		maps.Copy(homes, p.Detours[o.Cell])
		for _, move := range o.Operations {
			if home, away := homes[move.ID]; !away && o.Temporary {
				homes[move.ID] = move.From
			} else if home == move.To {
				delete(homes, move.ID)
			}
		}
	}
	if p.Detours = without(p.Detours, o.Cell); len(homes) > 0 {
		p.Detours = with(p.Detours, o.Cell, homes)
	}
	return p
}

// Refused returns the past once an order is rejected. It forgets the refusals
// that are older than memory.
func (p Past) Refused(o order.Order, memory time.Duration) Past {
	if o.Purpose == order.Restore {
		return p.Settled(o.Cells())
	}
	p.Refusals = slices.DeleteFunc(append(slices.Clone(p.Refusals), o), func(r order.Order) bool {
		return r.Updated.Add(memory).Before(o.Updated)
	})
	return p
}

// Settled returns the past with the temporary changes of some cells made permanent.
func (p Past) Settled(cells []string) Past {
	for _, cell := range cells {
		p.Detours = without(p.Detours, cell)
		p.Loans = slices.DeleteFunc(slices.Clone(p.Loans), func(l Loan) bool { return l.At.Cell == cell })
	}
	return p
}

// vetoes is what the refusals in force forbid. One refusal bars that machine
// or those moves. A second of its kind shows that the first was not about the
// details: the donor then gives no machine at all, or nothing moves in the cell.
type vetoes struct {
	machines map[string]bool
	routes   map[[2]string]int
	moves    map[string][]plant.Move
	cells    map[string]int
	donors   map[string]bool
}

const lastWord = 2

func (s Situation) vetoes() vetoes {
	v := vetoes{map[string]bool{}, map[[2]string]int{}, map[string][]plant.Move{}, map[string]int{}, map[string]bool{}}
	for _, o := range s.Refusals {
		switch {
		case !s.Now.Before(o.Updated.Add(s.Policy.RefusalMemory)):
		case o.Kind == order.Machine:
			v.machines[o.Machine] = true
			route := [2]string{o.From.Cell, o.To.Cell}
			if v.routes[route]++; v.routes[route] == lastWord && !o.From.Spare() && o.From.Cell != o.To.Cell {
				v.donors[o.From.Cell] = true
			}
		default:
			v.moves[o.Cell] = append(v.moves[o.Cell], o.Operations...)
			v.cells[o.Cell]++
		}
	}
	return v
}

// bars reports whether a machine may not go from one place to another.
func (v vetoes) bars(machine string, from, to plant.Place) bool {
	return v.machines[machine] || from != to && v.routes[[2]string{from.Cell, to.Cell}] >= lastWord || from.Cell != to.Cell && v.donors[from.Cell]
}

// restrict pins every operation of a cell whose supervisor has had the last word.
func (v vetoes) restrict(c plant.Cell) plant.Cell {
	if v.cells[c.ID] >= lastWord {
		c.Operations = slices.Clone(c.Operations)
		for i := range c.Operations {
			c.Operations[i].Pinned = true
		}
	}
	return c
}
