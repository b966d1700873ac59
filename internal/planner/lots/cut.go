package lots

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/planner/model"
)

const (
	maxCuts    = 24 // that a pool keeps
	worthSteps = 12 // for each station, what an hour of a line can earn
)

// cut bounds the cost of a pool's lots on any schedules (Benders 1962). It is what the demand is
// worth at some prices, less the most that the cells could earn at them.
type cut struct {
	prices [][]float64 // by period and item
	demand [endings]float64
	cells  []earnings
}

// earnings is what is known of a cell's, at the prices of a cut.
type earnings struct {
	steady map[int][]float64 // by mode and period, if that starts with no change; NaN until it is asked for
	// The two schedules that were asked about last, the latest first. A search keeps coming back to its present one.
	recent [2]earned
}

type earned struct {
	schedule *int // its first period
	total    float64
}

// addCut makes one of the duals of the program as it was last written.
func (s *several) addCut(duals []float64) {
	periods := len(s.problem.Periods)
	c := &cut{prices: make([][]float64, periods), cells: make([]earnings, len(s.Cells))}
	all := make([]float64, periods*len(s.Items))
	for t := range c.prices {
		c.prices[t] = all[t*len(s.Items):][:len(s.Items)]
	}
	for x, item := range s.Items {
		left := item.Stock
		for t, demand := range item.Demand {
			price := duals[s.flows[x*periods+t]]
			c.prices[t][x] = price
			gain := -price // on a part that is carried to the next period
			if t+1 < periods {
				gain += duals[s.flows[x*periods+t+1]]
			}
			left -= demand
			for end := range endings {
				above, taken, owed := s.parcels(x, t, end, left)
				c.demand[end] += price*wanted(&item, t) + above.price*item.SafetyAt(t) +
					min(above.price-gain, 0)*above.most + min(taken.price+gain, 0)*taken.most + min(owed.price+gain, 0)*owed.most
			}
		}
	}
	s.Spent += 20 * len(all)
	s.cuts = slices.Insert(s.cuts[:min(len(s.cuts), maxCuts-1)], 0, c)
}

// ruleOut returns a lower bound on the cost of some schedules, and stops at one that is over the cutoff.
func (s *several) ruleOut(schedules []model.Schedule, cutoff float64) float64 {
	if math.IsInf(cutoff, 1) {
		return 0
	}
	end := s.endingAfter(schedules)
	for x, c := range s.cuts {
		bound := c.demand[end]
		slack := 1e-11 * math.Abs(bound) // for rounding
		for i, schedule := range schedules {
			bound -= s.earns(c, i, schedule)
		}
		if bound-slack > cutoff {
			copy(s.cuts[1:], s.cuts[:x])
			s.cuts[0] = c
			return bound - slack
		}
	}
	return 0
}

// earns returns the most that a cell could earn on a schedule.
func (s *several) earns(c *cut, cell int, schedule model.Schedule) (total float64) {
	known := &c.cells[cell]
	if known.recent[1].schedule == &schedule[0] {
		known.recent[0], known.recent[1] = known.recent[1], known.recent[0]
	}
	if s.Spent += 2; known.recent[0].schedule == &schedule[0] {
		return known.recent[0].total
	} else if known.steady == nil {
		known.steady = map[int][]float64{}
	}
	var steady []float64
	for t, to := range schedule {
		from := schedule.Before(t)
		if t == 0 || from != to {
			if steady = known.steady[to]; steady == nil {
				steady = slices.Repeat([]float64{math.NaN()}, len(schedule))
				known.steady[to] = steady
			}
		}
		if from != to {
			total += s.earnsIn(c, cell, t, from, to)
			continue
		} else if math.IsNaN(steady[t]) {
			steady[t] = s.earnsIn(c, cell, t, to, to)
		}
		total += steady[t]
	}
	s.Spent += len(schedule)
	known.recent[0], known.recent[1] = earned{&schedule[0], total}, known.recent[0]
	return total
}

// earnsIn is earns for one period; -Inf if that is too short for its downtime.
func (s *several) earnsIn(c *cut, cell, t, from, to int) float64 {
	h, prices := &s.hours, c.prices[t]
	if !s.problem.Hours(h, s.Cells[cell], t, from, to) {
		return math.Inf(-1)
	} else if s.Spent += 5; slices.Max(prices) <= 0 {
		return 0
	}
	line := h.Line
	if !h.Batches && h.Overtime > 0 {
		line.Machines = h.Later // what a station loses in its regular hours, it may make up in overtime
	}
	s.Spent += worthSteps * len(line.Machines)
	worth := line.Worth(prices)
	return worth*h.Regular + max(worth-s.Hour(s.Cells[cell], t), 0)*h.Overtime
}
