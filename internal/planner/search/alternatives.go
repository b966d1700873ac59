package search

import (
	"context"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
)

// withoutOvertime returns a copy of the problem in which no more may be added.
func withoutOvertime(p *model.Problem) *model.Problem {
	p = p.Clone()
	for _, pool := range p.Pools {
		for _, c := range pool.Cells {
			for t := range c.Periods {
				c.Periods[t].Overtime = 0
				c.Periods[t].Patterns = slices.Clone(c.Periods[t].Patterns)
				for x := range c.Periods[t].Patterns { // nor may a shift stand in for it
					c.Periods[t].Patterns[x].Overtime, c.Periods[t].Patterns[x].Opens = 0, false
				}
			}
		}
	}
	return p
}

// Unmoved returns the cheapest plan that it finds with no transfer. It has every other lever.
func Unmoved(ctx context.Context, p *model.Problem) model.Solution {
	s := newSearch(p.Clone(), cancelledBy(ctx))
	for _, c := range s.cells {
		c.First, c.given = len(s.Periods), kernel{}
		for pattern := range max(len(c.Patterns), 1) {
			c.given.add(c.ModeIn(c.Modes[0].Slots, 0, pattern))
		}
	}
	s.improve(s.cells, strictly(true))
	return s.solution()
}

// OneFewer returns a plan near a solution that does with one machine fewer of a class, of which that needs so many.
func OneFewer(ctx context.Context, p *model.Problem, solution model.Solution, class, needed int) model.Solution {
	p = p.Clone()
	p.Machines = slices.Clone(p.Machines)
	p.Machines[class] = needed - 1
	s := newSearch(p, cancelledBy(ctx))
	unchanged := save(s.pools)
	for x, pool := range s.pools {
		for i, c := range pool.cells {
			c.Standing = c.scheduleOf(solution.Pools[x].Needs[i])
		}
	}
	if !s.resume() {
		s.restore(unchanged)
	}
	s.improve(s.cells, strictly(true))
	s.explore(againEffort)
	fewer := s.solution()
	fewer.Values = solution.Values
	return fewer
}

// MoveNow returns the plan that makes at once, and for good, the moves that come
// nearest to each week's demand without stock or overtime. It may then use both.
func MoveNow(ctx context.Context, p *model.Problem) model.Solution {
	bare := withoutOvertime(p)
	for _, pool := range bare.Pools {
		for x := range pool.Items {
			pool.Items[x].Late, pool.Items[x].Safety, pool.Items[x].Max = 0, nil, 0
		}
	}
	chase := newSearch(bare, cancelledBy(ctx))
	chase.path = chase.atOnce
	for _, c := range chase.cells {
		c.promising.add(c.given.modes...)
	}
	chase.improve(chase.cells, strictly(false))
	for deadline, tries := chase.spent+nearEffort, 0; chase.spent < deadline && tries < 8*len(chase.cells); tries++ {
		taker, before := chase.needy(), save(chase.pools)
		if taker == nil {
			break
		} else if cells := chase.seize(taker); cells != nil {
			if chase.improve(cells, strictly(false)); chase.saves(before, 0) {
				continue
			}
		}
		chase.restore(before)
	}
	s := newSearch(p.Clone(), cancelledBy(ctx))
	for x, c := range s.cells {
		s.assign(c, chase.cells[x].schedule())
	}
	for _, pool := range s.pools {
		pool.cost = s.evaluate(pool, math.Inf(1))
	}
	return s.solution()
}

// atOnce is shortestPath for a cell that changes only at its first chance, and has neither stock nor overtime.
func (s *search) atOnce(c *cell, view *lots.View, k *kernel, charges []float64, cutoff float64) (best model.Schedule) {
	makes := func(t, from, to int) (parts float64, fits bool) {
		s.supply, fits = view.Supply(s.supply[:0], t, from, to)
		for _, segment := range s.supply {
			parts += segment.Parts
		}
		s.spent += levels
		return parts, fits && c.Allows(t, from, to)
	}
	first := max(c.First, c.FirstMove, c.FirstRelay)
	if first >= len(s.Periods) {
		return nil
	}
	busiest := first
	pace := func(t int) float64 { return view.Steps[t].Demand / max(c.Periods[t].Hours, 1e-9) }
	for t := first; t < len(s.Periods); t++ {
		if pace(t) > pace(busiest) {
			busiest = t
		}
	}
	present, _ := makes(busiest, 0, 0)
	path := make(model.Schedule, len(s.Periods))
	for x, mode := range k.modes {
		if parts, _ := makes(busiest, mode, mode); parts < min(view.Steps[busiest].Demand, present) {
			continue // it gives only what it can spare
		}
		cost := s.weightAt(c.Transition(0, mode), first)
		stock := view.Stock
		for t := 0; t < len(path) && cost <= cutoff; t++ {
			at := 0
			if t >= first {
				at, path[t] = x, mode
			}
			parts, fits := makes(t, path.Before(t), path[t])
			step := &view.Steps[t]
			stock = min(stock+parts, max(stock, step.Demand)) - step.Demand
			if cost += charges[t*len(k.modes)+at] + step.Cost(stock); !fits {
				cost = math.Inf(1)
			}
		}
		if cost < cutoff {
			best, cutoff = append(best[:0], path...), cost
		}
	}
	return best
}

// OneMore returns what a pool would save by one more machine than a solution leaves it.
func OneMore(ctx context.Context, p *model.Problem, solution model.Solution, pool int) (saving float64) {
	for class := range p.Machines {
		// The pool alone, with the machines that it needs in each period.
		alone := *p
		alone.Pools = p.Pools[pool : pool+1]
		alone.Machines = make([]int, len(p.Machines))
		s := newSearch(alone.Clone(), cancelledBy(ctx))
		s.adopt(solution.Pools[pool:])
		before := save(s.pools)
		clear(s.used)
		for t := range s.Periods {
			s.used[t*len(s.Machines)+class] = -1
		}
		if s.improve(s.cells, strictly(true)); s.saves(before, 0) {
			for x := range s.Machines {
				s.Machines[x] = math.MaxInt32
			}
			saving = max(saving, solution.Pools[pool].Cost-s.solution().Cost)
		}
	}
	return saving
}
