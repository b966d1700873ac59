package lots

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/planner/model"
)

// one is the method for a pool of one item.
type one struct {
	*Pool
	arena  Arena
	supply []Segment
}

// onePart is the mix of a pool of one item.
var onePart = []float64{1}

// supplyOf appends what a cell can make at a mix, in units of that mix: first in its regular hours and at no
// cost, then in overtime. Each station's output is linear in the overtime, so the line's is concave, and each
// further part costs at least as much as the one before.
func supplyOf(to []Segment, h *model.Hours, mix []float64, hour float64) []Segment {
	type station struct{ parts, rate float64 }
	if h.Batches {
		return steadySupply(to, h.Regular, h.Overtime, 1/h.Time(mix), hour)
	}
	var few [16]station
	stations := few[:0]
	for j, machines := range h.Machines {
		var load float64
		for x, share := range mix {
			if share > 0 {
				load += share * h.Loads[x][j]
			}
		}
		if load > 0 {
			stations = append(stations, station{h.Regular * machines / load, h.Later[j] / load})
		}
	}
	binds := stations[0]
	for _, other := range stations {
		if other.parts < binds.parts || other.parts == binds.parts && other.rate < binds.rate {
			binds = other
		}
	}
	to = append(to, Segment{binds.parts, 0})
	for from := 0.0; from < h.Overtime && binds.rate > 0; {
		until, next := h.Overtime, binds
		for _, other := range stations {
			if other.rate < binds.rate {
				if crosses := (other.parts - binds.parts) / (binds.rate - other.rate); crosses < until {
					until, next = max(crosses, from), other
				}
			}
		}
		to = append(to, Segment{binds.rate * (until - from), hour / binds.rate})
		from, binds = until, next
	}
	return to
}

// steadySupply is supplyOf for a line that has one rate throughout.
func steadySupply(to []Segment, regular, overtime, rate, hour float64) []Segment {
	if to = append(to, Segment{rate * regular, 0}); overtime > 0 && rate > 0 {
		to = append(to, Segment{rate * overtime, hour / rate})
	}
	return to
}

// Supply appends what a cell can make of the pool's one item in a period that starts with the change
// between two modes. It reports false if the period is too short for the downtime.
func (p *Pool) Supply(list []Segment, c *model.Cell, t, from, to int) ([]Segment, bool) {
	h := &p.hours
	if !p.problem.Hours(h, c, t, from, to) {
		return list, false
	} else if h.Steady {
		return steadySupply(list, h.Regular, h.Overtime, c.Modes[to].Rates[0], p.Hour(c, t)), true
	}
	return supplyOf(list, h, onePart, p.Hour(c, t)), true
}

// Step returns what a period does to the curve of the pool's one item, without the supply, if it can catch up afterwards.
func (p *Pool) Step(t int) Step { return p.step(t, catchingUp) }

func (p *Pool) step(t int, end ending) Step {
	return Step{Demand: p.Items[0].Demand[t], Prices: p.charged(0, t, end), Most: p.most[0][t], Cutoff: math.Inf(1)}
}

// supplyIn returns what the cells can make in a period, apart from one, which may be -1.
func (o *one) supplyIn(supply []Segment, schedules []model.Schedule, t, apart int) (_ []Segment, fits bool) {
	for i, c := range o.Cells {
		if i != apart {
			if supply, fits = o.Supply(supply, c, t, schedules[i].Before(t), schedules[i][t]); !fits {
				return supply, false
			}
		}
	}
	SortByPrice(supply)
	return supply, true
}

func (o *one) cost(schedules []model.Schedule, cutoff float64) float64 {
	o.arena.Reset()
	c, end := Curve{Stock: o.Items[0].Stock}, catchingUp
	for t := range o.problem.Periods {
		var fits bool
		if o.supply, fits = o.supplyIn(o.supply[:0], schedules, t, -1); !fits {
			return math.Inf(1)
		}
		if t == len(o.problem.Periods)-1 && c.Stock < o.Items[0].Demand[t] {
			end = o.endingAfter(schedules)
		}
		step := o.step(t, end)
		step.Supply = o.supply
		c = o.arena.Next(c, &step)
		if o.Spent += PeriodSteps; c.Cost > cutoff {
			break
		}
	}
	return c.Cost
}

func (o *one) lots(schedules []model.Schedule, lots *model.Lots) {
	type offer struct {
		Segment
		cell int
	}
	o.arena.Reset()
	periods := len(o.problem.Periods)
	curves := []Curve{{Stock: o.Items[0].Stock}}
	offers := make([][]offer, periods)
	for t := range periods {
		for i, c := range o.Cells {
			own, _ := o.Supply(nil, c, t, schedules[i].Before(t), schedules[i][t])
			lots.Regular[i][0][t] = own[0].Parts
			for _, segment := range own {
				offers[t] = append(offers[t], offer{segment, i})
			}
		}
		slices.SortStableFunc(offers[t], func(a, b offer) int { return cmp.Compare(a.Price, b.Price) })
		step := o.step(t, o.endingAfter(schedules))
		step.Supply, _ = o.supplyIn(nil, schedules, t, -1)
		curves = append(curves, o.arena.Next(curves[t], &step))
	}
	// Backwards, each period's parts come from the cheaper of its own hours and earlier ones.
	stock := curves[periods].Stock
	lots.Weight = curves[periods].Cost
	for t := periods - 1; t >= 0; t-- {
		lots.Stock[0][t] = stock
		wanted, earlier := stock+o.Items[0].Demand[t]-curves[t].Stock, curves[t].More
		stock = curves[t].Stock
		var regular float64
		for _, offered := range offers[t] {
			if offered.Price == 0 {
				regular += offered.Parts
			}
		}
		busy := min(wanted/max(regular, crumb), 1) // cells that share a product are equally busy
		for _, offered := range offers[t] {
			for ; len(earlier) > 0 && earlier[0].Price < offered.Price; earlier = earlier[1:] {
				parts := min(earlier[0].Parts, wanted)
				stock += parts
				wanted -= parts
			}
			parts := max(min(offered.Parts*busy, wanted), 0)
			lots.Make[offered.cell][0][t] += parts
			if offered.Price > 0 {
				lots.Overtime[offered.cell][t] += parts * offered.Price / o.Hour(o.Cells[offered.cell], t)
			}
			wanted -= parts
		}
		stock += wanted
	}
}

func (o *one) view(schedules []model.Schedule, cell int) *View {
	v := &View{Exact: true, Stock: o.Items[0].Stock, Work: model.Sum(o.Cells[cell].Modes[0].Loads[0]), Prices: o.Prices[0]}
	others := make([][]Segment, len(o.problem.Periods))
	for t := range others {
		var fits bool
		if others[t], fits = o.supplyIn(nil, schedules, t, cell); !fits {
			return nil
		}
		v.Steps = append(v.Steps, o.Step(t))
	}
	v.Supply = func(list []Segment, t, from, to int) (_ []Segment, fits bool) {
		if list, fits = o.Supply(append(list, others[t]...), o.Cells[cell], t, from, to); others[t] != nil {
			SortByPrice(list)
		}
		return list, fits
	}
	v.LastLate = func(mode int) float64 {
		last := len(others) - 1
		return o.charged(0, last, o.endingOf(func(i int) int {
			if i == cell {
				return mode
			}
			return schedules[i][last]
		})).Late
	}
	return v
}
