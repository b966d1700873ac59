package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/planner/model"
)

// explore is the large neighbourhood search (Shaw 1998). Each round shakes up a few cells round one that
// would gain by more machines, and lets each make the best of the result. The search also goes on
// from a plan that is a little worse than the best (record-to-record travel; Dueck 1993).
// It ends once it has spent its effort, or a share of that without a gain.
func (s *search) explore(effort int) {
	s.recombine(s.pools, chainEffort)
	best, gained := save(s.pools), s.spent
	for deadline := s.spent + effort; s.spent < min(deadline, gained+int(patience*float64(effort))) && !s.cancelled(); {
		taker := s.needy()
		if taker == nil {
			break
		}
		saved := save(s.pools)
		s.wide = s.random.Float64() < widely
		if cells := s.shake(taker); cells == nil {
			s.restore(saved)
		} else {
			s.improve(cells, strictly(false))
		}
		if s.spent += roundSteps * len(s.cells); s.random.Float64() < recombining {
			s.recombine(s.pools, chainEffort)
		}
		if s.saves(best, leastGain) {
			gained = s.spent
		}
		if s.saves(best, 0) {
			best = save(s.pools)
		} else if !s.saves(best, -deviation*float64(deadline-s.spent)/float64(effort)) {
			s.restore(saved)
		}
	}
	s.wide = false
	s.restore(best)
	s.recombine(s.pools, chainEffort)
}

// broaden makes promising, for each number of machines, the mode that is cheapest to reach, the fastest, and one between.
func (s *search) broaden(c *cell) {
	demand := make([]float64, len(c.pool.Items))
	for t := range s.Periods {
		for x, parts := range c.demand(t) {
			demand[x] += parts
		}
	}
	type niche struct {
		uses     uint64
		exchange float64
	}
	var niches []niche
	best, scores := map[niche]int{}, map[niche]float64{}
	for _, mode := range c.given.modes {
		uses := uint64(c.Modes[mode].Pattern)
		for _, n := range c.Modes[mode].Uses {
			uses = stir(uses, uint64(n))
		}
		for _, exchange := range []float64{1, 10, 1000} {
			at := niche{uses, exchange}
			score := s.Of(c.Transition(0, mode))/s.Move + exchange*math.Log(c.Modes[mode].Time(demand))
			if known, has := scores[at]; !has || score < known {
				best[at], scores[at] = mode, score
				if !has {
					niches = append(niches, at)
				}
			}
		}
	}
	for _, at := range niches {
		c.promising.add(best[at])
	}
}

// regret returns what a pool would gain from more machines.
func (p *pool) regret() float64 { return max(p.cost-p.ideal, p.cost/10) }

// needy draws a cell by its pool's regret, or returns nil if none has any.
func (s *search) needy() (chosen *cell) {
	var total float64
	for _, c := range s.cells {
		if regret := c.pool.regret(); regret > s.Change && c.First < len(s.Periods) {
			if total += regret; s.random.Float64()*total <= regret {
				chosen = c
			}
		}
	}
	return chosen
}

// givers draws the cells that might give way to a taker, mostly those with most idle machines of the periods and classes wanted.
func (s *search) givers(taker *cell, wanted func(at int) bool) []*cell {
	type giver struct {
		*cell
		idle float64
	}
	var ats []int
	for at := range s.used {
		if wanted(at) {
			ats = append(ats, at)
		}
	}
	var others []giver
	for _, c := range s.cells {
		if c == taker {
			continue
		}
		var idle float64
		for _, at := range ats {
			t := at / len(s.Machines)
			if uses := c.Modes[c.schedule()[t]].Uses; uses[at%len(uses)] > 0 {
				idle += float64(model.Sum(uses)) - c.busy(t)
			}
		}
		others = append(others, giver{c, idle/float64(max(len(ats), 1)) + s.random.NormFloat64()/2})
	}
	slices.SortStableFunc(others, func(a, b giver) int { return cmp.Compare(b.idle, a.idle) })
	s.spent += 3 * len(s.cells) * len(ats)
	cells := make([]*cell, min(len(others), neighbours))
	for x := range cells {
		cells[x] = others[x].cell
	}
	return cells
}

// busy returns about how many machines the demand of a period keeps busy in the cell.
func (c *cell) busy(t int) (machines float64) {
	for x, parts := range c.demand(t) {
		machines += parts * model.Sum(c.Modes[0].Loads[x])
	}
	return machines / max(c.Periods[t].Hours, 1)
}

// demand returns the cell's part of each item's, if its makers had equal parts.
func (c *cell) demand(t int) []float64 {
	for len(c.demands) <= t {
		parts := make([]float64, len(c.pool.Items))
		for x, item := range c.pool.Items {
			var makers float64
			for _, other := range c.pool.cells {
				if other.Modes[0].Loads[x] != nil {
					makers++
				}
			}
			if c.Modes[0].Loads[x] != nil {
				parts[x] = max(item.Demand[len(c.demands)]/makers, 1e-9) // so that there is always a mix
			}
		}
		c.demands = append(c.demands, parts)
	}
	return c.demands[t]
}
