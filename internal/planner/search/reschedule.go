package search

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
)

// terms are those on which a cell is rescheduled.
type terms struct {
	prices  []float64 // of a machine, by period and class; may be nil
	penalty float64   // for each machine that the other cells do not leave it
	// If most is not 0, it can have only so many of those, and only within a stretch.
	most   int
	within stretch
	// wide looks at all its modes, and not just at the promising ones.
	wide bool
	// Unless it only frees machines or drops a change, it must save this share of its pool's cost.
	share float64
}

// stretch is the periods from one up to another.
type stretch struct{ from, to int }

// strictly are the terms on which no machine is in two places.
func strictly(wide bool) terms { return terms{penalty: math.Inf(1), wide: wide} }

// charge sets what a cell would pay for each of a kernel's modes in each period. It returns what it pays for its schedule.
func (s *search) charge(c *cell, k *kernel, on terms) (charged float64) {
	modes, classes := len(k.modes), len(s.Machines)
	s.charges = slices.Grow(s.charges[:0], modes*len(s.Periods))[:modes*len(s.Periods)]
	for t, now := range c.schedule() {
		row := s.charges[t*modes:][:modes]
		clear(row)
		for class, has := range c.Modes[now].Uses {
			at, price := t*classes+class, s.Keep
			if on.prices != nil {
				price += on.prices[at]
			}
			room, most := has-s.excess(at), math.MaxInt
			if on.most > 0 && t >= on.within.from && t < on.within.to {
				most = on.most
			} else if on.most > 0 {
				most = 0
			}
			for x, mode := range k.modes {
				n := c.Modes[mode].Uses[class]
				if row[x] += price * float64(n); n-room > most {
					row[x] = math.Inf(1)
				} else if n > room {
					row[x] += on.penalty * float64(n-room)
				}
			}
		}
		// Only differences matter, and without the rest the cutoff bites early.
		if lowest := slices.Min(row); !math.IsInf(lowest, 1) {
			for x := range row {
				row[x] -= lowest
			}
		}
	}
	s.spent += len(s.charges) * classes
	return s.charged(k, c.schedule())
}

func (s *search) charged(k *kernel, path model.Schedule) (charged float64) {
	var x int
	for t, mode := range path {
		if k.modes[x] != mode {
			x = slices.Index(k.modes, mode)
		}
		charged += s.charges[t*len(k.modes)+x]
	}
	return charged
}

// viewOf returns the pool as a cell sees it now, or nil.
func (s *search) viewOf(c *cell) *lots.View {
	if others := c.pool.digest(c.at); c.view == nil || c.viewOf != others {
		c.view = c.pool.View(c.pool.schedules, c.at)
		c.viewOf = others
		s.collect(c.pool)
	}
	return c.view
}

// reschedule gives a cell its cheapest schedule on some terms, and reports whether that is another.
func (s *search) reschedule(c *cell, on terms) bool {
	k, was := &c.promising, c.schedule()
	if on.wide || s.wide {
		k = &c.given
	}
	if k.add(was...); len(k.modes) == 1 {
		return false
	}
	charged, cost := s.charge(c, k, on), c.pool.cost
	question := stir(c.pool.digest(-1), math.Float64bits(on.share))
	for _, charge := range s.charges {
		question = stir(question, math.Float64bits(charge))
	}
	if c.settled[question] || s.viewOf(c) == nil {
		return false
	}
	cutoff := math.MaxFloat64
	if c.view.Exact {
		cutoff = min(cost+charged, cutoff)
	}
	if path := s.path(c, c.view, k, s.charges, cutoff); path != nil && !slices.Equal(path, was) {
		// The charges have the weight of keeping machines, and so has the cost.
		worthwhile := cost + charged - s.charged(k, path) - s.Keep/2
		s.assign(c, path)
		c.pool.cost = s.evaluate(c.pool, worthwhile)
		frees := math.Abs(c.pool.cost-cost) < s.Change/2 && s.changes(c, path) <= s.changes(c, was)
		if !frees && s.changes(c, path) >= s.changes(c, was)-s.Change {
			worthwhile -= s.band(cost, on.share)
		}
		if c.pool.cost < worthwhile {
			c.promising.add(path...)
			return true
		}
		s.assign(c, was)
		c.pool.cost = cost
	}
	c.settled[question] = true
	return false
}

// improve lets each of some cells make the best of its terms, until none can.
func (s *search) improve(cells []*cell, on terms) {
	for x, idle := 0, 0; idle < len(cells) && !s.cancelled(); x++ {
		if s.reschedule(cells[x%len(cells)], on) {
			idle = 0
		}
		idle++
	}
}

// repair makes some cells give way until no machine is in two places, and
// reports whether they could. As the penalty grows, those that lose least yield
// first (negotiated congestion; McMurchie and Ebeling 1995).
func (s *search) repair(cells []*cell, prices []float64, penalty float64) bool {
	for pass := 0; pass <= penaltyPasses+1; pass++ {
		if penalty *= penaltyGrowth; pass >= penaltyPasses {
			penalty = math.MaxFloat32
		}
		for _, c := range cells {
			if s.feasible() || s.cancelled() {
				return s.feasible()
			}
			s.reschedule(c, terms{prices: prices, penalty: penalty, wide: pass > penaltyPasses})
		}
	}
	return s.feasible()
}
