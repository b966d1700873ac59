package search

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/planner/model"
)

// Exposed returns the pools of a solution whose errors weigh so much that a lever which takes from no other cell might pay.
func (s *Scales) Exposed(solution model.Solution) (pools []int) {
	o, exposed := s.optionOf(solution), make([]bool, len(s.pools))
	s.take(o)
	spares := model.Sum(s.used[:len(s.Machines)]) < model.Sum(s.Machines)
	parallel.Each(len(s.pools), func(x int) {
		p, cheapest := s.pools[x], math.Inf(1)
		for _, c := range p.cells {
			if c.Patterns != nil {
				cheapest = 0
			} else if c.First < len(s.Periods) {
				if cheapest = min(cheapest, s.Operations*c.Cheapest); spares {
					cheapest = min(cheapest, s.Move)
				}
			}
		}
		if p.Unsure() && !math.IsInf(cheapest, 1) {
			exposed[x] = s.hedged(x, o[x]).Weight()-p.Cost(o[x], math.Inf(1)) > exposure*cheapest
		}
	})
	for x := range exposed {
		if exposed[x] {
			pools = append(pools, x)
		}
	}
	return pools
}

// Reserve gives the cells of some pools the layouts, spares and patterns that a higher demand would call for, where that is expected
// to be cheaper. The search goes by the expected demand, and so finds nothing that only pays as a reserve.
func (s *Scales) Reserve(solution model.Solution, pools []int) model.Solution {
	o := s.optionOf(solution)
	s.take(o)
	for _, x := range pools {
		for _, c := range s.pools[x].cells {
			for _, deviations := range reserves {
				s.reserve(x, c, o, deviations)
			}
		}
	}
	return s.solutionOf(o, solution.Values)
}

// reserve tries a cell's best schedule for a demand that is higher by so many deviations.
func (s *Scales) reserve(x int, c *cell, o option, deviations float64) {
	kept, k := o[x][c.at], &c.given
	view := c.pool.With(c.pool.Raised(deviations)).View(o[x], c.at)
	if k.add(kept...); view == nil {
		return
	}
	s.charge(c, k, strictly(true))
	path := s.shortestPath(c, view, k, s.charges, math.MaxFloat64)
	if path == nil || slices.Equal(path, kept) || !s.Permits(c.Cell, path) {
		return
	}
	before, _ := s.weigh([]int{x}, o)
	o[x][c.at] = path
	if after, _ := s.weigh([]int{x}, o); after < before-s.band(s.Move, s.DeadBand) {
		s.assign(c, path)
	} else {
		o[x][c.at] = kept
	}
}
