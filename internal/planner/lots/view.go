package lots

import (
	"math"

	"github.com/retakt/retakt/internal/planner/model"
)

// View is a pool as one of its cells sees it: as one item, whose curve the cell's modes decide.
//
// For a pool of one item that is exact. Several become a stand-in, whose part is an hour of work at the mix
// of each period, and whose demand is what the other cells leave. Pool.Cost must then judge what the view suggests.
type View struct {
	Exact  bool
	Stock  float64
	Work   float64 // machine hours in a part
	Prices model.Prices
	Steps  []Step // by period, without the supply
	// Supply appends that of a period which starts with the change between two
	// modes. It reports false if the period is too short for the downtime.
	Supply func(list []Segment, t, from, to int) ([]Segment, bool)
	// LastLate returns the price of a part that is owed at the end, in a mode.
	LastLate func(mode int) float64
}

func (s *several) view(schedules []model.Schedule, cell int) *View {
	if !s.write(schedules, cell) {
		return nil
	}
	solution, solved := s.program.SolveFrom(s.freeBases[cell], math.Inf(1))
	if s.Spent += solution.Steps; !solved {
		return nil
	} else if s.freeBases == nil {
		s.freeBases = map[int]basis{}
	}
	s.freeBases[cell] = s.program.Basis()

	c, periods := s.Cells[cell], len(s.problem.Periods)
	v := &View{Work: 1}
	standIn := model.Item{Demand: make([]float64, periods)}
	mixes := make([][]float64, periods)
	whole := make([]float64, len(s.Items))
	for t := range mixes {
		mixes[t] = make([]float64, len(s.Items))
	}
	var work float64
	for x, loads := range c.Modes[0].Loads {
		if loads == nil {
			continue
		}
		whole[x] = crumb
		for t := range mixes {
			mixes[t][x] = solution.Values[s.makes[s.at(cell, t, x)]]
			whole[x] += mixes[t][x]
			standIn.Demand[t] += mixes[t][x] * model.Sum(loads)
		}
		v.Prices.Holding += whole[x] * s.Prices[x].Holding
		v.Prices.Late += whole[x] * s.Prices[x].Late
		standIn.Max += (s.Items[x].Max - s.Items[x].SafetyAt(periods-1)) * model.Sum(loads)
		work += whole[x] * model.Sum(loads)
	}
	v.Prices.Holding /= work
	v.Prices.Late /= work
	for t, most := range s.mostUseful(&standIn) {
		for x := range whole {
			if standIn.Demand[t] > crumb {
				mixes[t][x] /= standIn.Demand[t]
			} else {
				mixes[t][x] = whole[x] / work
			}
		}
		v.Steps = append(v.Steps, Step{Demand: standIn.Demand[t], Most: most, Cutoff: math.Inf(1)})
		if s.problem.Periods[t].EndsWeek {
			v.Steps[t].Prices = v.Prices
		}
	}
	v.Supply = func(list []Segment, t, from, to int) ([]Segment, bool) {
		if !s.problem.Hours(&s.hours, c, t, from, to) {
			return list, false
		}
		return supplyOf(list, &s.hours, mixes[t], s.Hour(c, t)), true
	}
	v.LastLate = func(int) float64 { return v.Prices.Late }
	return v
}
