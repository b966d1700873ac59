package search

import (
	"math"
	"math/bits"
	"slices"
)

// price searches from the present schedules, which must be feasible, and returns what a machine is worth in each period.
// It also reports whether, among the modes that are given, next to nothing is left to gain.
//
// Each round plans every cell alone at some prices of machines, and raises those where
// machines are overdrawn (the subgradient method; Held, Wolfe and Crowder 1974).
func (s *search) price(effort, rounds int) (values []float64, settled bool) {
	s.improve(s.cells, strictly(true))
	best, upper := save(s.pools), costOf(s.pools)
	prices := make([]float64, len(s.used))
	bestPrices, lower := slices.Clone(prices), math.Inf(-1)
	step, stalled := 1.0, 0
	deadline := s.spent + effort
	for round := 1; round <= rounds && !s.cancelled(); round++ {
		for _, c := range s.cells {
			if round > 1 || c.pool.cost > s.Change {
				s.reschedule(c, terms{prices: prices, wide: bits.OnesCount(uint(round)) == 1})
			}
		}
		value, norm := costOf(s.pools), 0.0
		for at, price := range prices {
			if value += price * float64(s.excess(at)); price > 0 || s.excess(at) > 0 {
				norm += float64(s.excess(at) * s.excess(at))
			}
		}
		if round == 1 {
			for _, p := range s.pools {
				p.ideal = p.cost
			}
		}
		if stalled++; value > lower {
			lower, stalled = value, 0
			copy(bestPrices, prices)
		} else if stalled%stalledRounds == 0 {
			step /= 2
		}
		last := s.spent > deadline || norm == 0
		if last || round%repairEvery == 0 || round == 1 {
			relaxed := save(s.pools)
			if s.repair(s.shuffled(), prices, s.Move/float64(len(s.Periods))/penaltyGrowth) {
				if s.improve(s.cells, strictly(false)); costOf(s.pools) < upper {
					best, upper = save(s.pools), costOf(s.pools)
				}
			}
			s.restore(relaxed)
		}
		if last || upper <= lower+s.Change || upper-lower < settledGap*upper {
			break
		}
		for at := range prices {
			prices[at] = max(prices[at]+step*(upper-value)*float64(s.excess(at))/norm, 0)
		}
	}
	s.restore(best)
	values = make([]float64, len(s.Periods))
	for t := range values {
		values[t] = slices.Min(bestPrices[t*len(s.Machines):][:len(s.Machines)])
	}
	return values, upper-lower < settledGap*upper
}

func (s *search) shuffled() []*cell {
	cells := slices.Clone(s.cells)
	s.random.Shuffle(len(cells), func(a, b int) { cells[a], cells[b] = cells[b], cells[a] })
	return cells
}
