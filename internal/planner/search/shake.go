package search

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/planner/model"
)

// shake changes the schedules of some cells in one of four ways. It returns those cells, or nil if it comes to nothing.
func (s *search) shake(taker *cell) []*cell {
	switch draw := s.random.Float64(); {
	case draw < annealing:
		return s.anneal(taker)
	case draw < annealing+pairing:
		return s.pairUp(taker)
	case draw < annealing+pairing+forcing:
		return s.force(taker)
	}
	return s.seize(taker)
}

// seize lets a cell take machines, at a price or for some periods, and others give way; or makes another give some up first.
// It returns the cells concerned, or nil if that comes to nothing.
func (s *search) seize(taker *cell) []*cell {
	periods := len(s.Periods)
	// What it will pay for a machine and a period lies between a little and all that it can gain.
	price := taker.pool.regret() / float64(periods) * math.Pow(10, 0.5-2*s.random.Float64())
	a := s.random.IntN(periods)
	b := s.random.IntN(periods + periods/2)
	within := stretch{min(a, b), min(max(a, b)+1, periods)}
	on := terms{penalty: price}
	switch s.random.IntN(3) {
	case 0:
		on = strictly(false)
		on.prices = make([]float64, len(s.used))
		for at := within.from * len(s.Machines); at < within.to*len(s.Machines); at++ {
			on.prices[at] = price * float64(periods) / float64(within.to-within.from)
		}
		if giver := s.cells[s.random.IntN(len(s.cells))]; s.reschedule(giver, on) {
			return []*cell{taker, giver}
		}
		return nil
	case 1:
		on = terms{penalty: price / 10, most: 1 + s.random.IntN(2), within: within}
	}
	if !s.reschedule(taker, on) {
		return nil
	}
	cells := append(s.givers(taker, func(at int) bool { return s.excess(at) > 0 }), taker)
	if !s.repair(cells[:len(cells)-s.random.IntN(2)], nil, price*s.random.Float64()) {
		return nil
	}
	return cells
}

// force gives a cell a mode for a stretch, whatever that costs, and lets the others make the best of it first.
func (s *search) force(taker *cell) []*cell {
	a := s.around(taker)
	c := a.anyCell()
	in := a.anyStretch(c)
	mode := c.given.modes[s.random.IntN(len(c.given.modes))]
	if a.oneIn(2) {
		mode = c.promising.modes[s.random.IntN(len(c.promising.modes))]
	}
	if a.oneIn(2) {
		in.from = 0
	}
	if !a.rewrite(c, in, func(int) int { return mode }) || !s.Permits(c.Cell, c.schedule()) {
		return nil
	} else if c.pool.cost = s.evaluate(c.pool, math.Inf(1)); math.IsInf(c.pool.cost, 1) {
		return nil
	}
	others := slices.DeleteFunc(slices.Clone(a.near), func(other *cell) bool { return other == c })
	if !s.repair(others, nil, taker.pool.regret()/float64(len(s.Periods))*s.random.Float64()/10) {
		return nil
	}
	return append(others, c)
}

// pairUp gives two cells the best other pair of promising modes for a stretch. Where they
// share a product, what one gives up the other must make, and neither half pays on its own.
func (s *search) pairUp(taker *cell) []*cell {
	a := s.around(taker)
	other := a.anyCell()
	if a.oneIn(2) {
		other = taker.pool.cells[s.random.IntN(len(taker.pool.cells))]
	}
	if other == taker {
		other = a.near[0]
	}
	in, cells := a.anyStretch(taker), []*cell{taker, other}
	if a.oneIn(2) {
		in.from = 0
	}
	paths := func(c *cell) (paths []model.Schedule) {
		for _, mode := range c.promising.modes {
			path := slices.Clone(c.schedule())
			for t := max(in.from, c.First); t < in.to; t++ {
				path[t] = mode
			}
			if s.spent += 4 * len(path); !slices.Equal(path, c.schedule()) && s.Permits(c.Cell, path) {
				paths = append(paths, path)
			}
		}
		return paths
	}
	pools := poolsOf(cells)
	before := save(pools)
	own := paths(taker)
	theirs := paths(other)
	var best snapshot
	least := costOf(pools) * (1 + deviation)
	for _, one := range own {
		s.assign(taker, one)
		for _, another := range theirs {
			s.assign(other, another)
			if s.spent += len(s.used); taker == other || !s.feasible() {
				continue
			}
			var cost float64
			for _, p := range pools {
				p.cost = s.evaluate(p, least-cost)
				cost += p.cost
			}
			if cost < least {
				best, least = save(pools), cost
			}
		}
	}
	if s.restore(before); best == nil {
		return nil
	}
	s.restore(best)
	return cells
}
