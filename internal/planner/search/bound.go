package search

import (
	"context"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
)

// Bound returns a cost that no plan is under, at the plant's own prices and whatever modes it uses. No cell may have patterns.
//
// It is Lagrangian (Geoffrion 1974): each pool is planned alone and pays for its
// machines, and the value of all machines at those prices is taken off.
func Bound(ctx context.Context, p *model.Problem, known model.Solution) float64 {
	weights := p.Weights()
	relaxed := make([]func(values []float64, cutoff float64) float64, len(p.Pools))
	for x := range p.Pools {
		pool := &p.Pools[x]
		prices := make([]model.Prices, len(pool.Items))
		for y, item := range pool.Items {
			// Where lateness has no price and the plan has none, the bound is for plans that are on time.
			if prices[y] = item.Prices(); item.Late == 0 && slices.Min(known.Pools[x].Stock[y]) > -onTime {
				prices[y].Late, prices[y].Owed = weights.Items[x][y].Late, weights.Items[x][y].Late
			}
		}
		if len(pool.Items) == 1 {
			relaxed[x] = relax(p, pool, prices).least
		} else {
			relaxed[x] = severalAsOne(p, pool, prices)
		}
	}
	tries := boundTries
	if p.Values != nil {
		tries = 1
	}
	var best float64
	for try := 0; try < tries && ctx.Err() == nil; try++ {
		values := slices.Clone(known.Values)
		for t := range values {
			values[t] *= 1 - float64(try)/float64(boundTries-1)
		}
		bound := -model.Sum(values) * float64(model.Sum(p.Machines))
		for x, pool := range known.Pools {
			cutoff := pool.Cost
			for _, modes := range pool.Has {
				for t, mode := range modes {
					cutoff += values[t] * float64(model.Sum(mode.Uses))
				}
			}
			bound += relaxed[x](values, cutoff)
		}
		if best = max(best, bound); model.Sum(values) == 0 {
			break
		}
	}
	return min(best, known.Cost)
}

// onTime is the parts owed that are the rounding of a linear program.
const onTime = 1e-6

// The bound tells three states of a pool apart, each with any number of machines.
const (
	untouched = iota // it has only lost machines
	supplied         // a machine has arrived
	relaid           // operations have moved
	states
)

// relaxation is a pool of one item made easier: any machine fits any station, no change has downtime, one payment
// balances a line perfectly for good, and the curves that reach one state give way to their convex envelope.
type relaxation struct {
	*lots.Pool
	move, cheapest float64
	first          int
	// rates are, for each state and number of machines, the most that it could make in an hour.
	// Unless the last number is all the plant's machines, it stands for every higher one.
	rates  [states][]float64
	arenas [2]lots.Arena
	supply []lots.Segment
}

func relax(p *model.Problem, pool *model.Pool, prices []model.Prices) *relaxation {
	r := &relaxation{Pool: lots.New(p, pool, prices, p.OvertimeHour), move: p.MachineMove}
	r.first, r.cheapest = len(p.Periods), math.Inf(1)
	top := 1
	for _, c := range pool.Cells {
		top += mostMachines(c)
		r.first = min(r.first, c.First)
		r.cheapest = min(r.cheapest, c.Cheapest)
	}
	top = min(top, model.Sum(p.Machines))
	for state := range r.rates {
		rates := []float64{0}
		for _, c := range pool.Cells {
			own := mostRates(c, state, top)
			joint := make([]float64, min(len(rates)+len(own)-1, top+1))
			for a, rate := range rates {
				for b := range min(len(own), len(joint)-a) {
					joint[a+b] = max(joint[a+b], rate+own[b])
				}
			}
			rates = joint
		}
		if r.rates[state] = rates; state != untouched && top < model.Sum(p.Machines) {
			rates[top] = math.MaxFloat32
		}
	}
	return r
}

func mostMachines(c *model.Cell) (most int) {
	for _, mode := range c.Modes {
		most = max(most, model.Sum(mode.Uses))
	}
	return most
}

// mostRates gives each further machine to the bottleneck, which is best for every number of them. Failures only slow a line.
func mostRates(c *model.Cell, state, top int) []float64 {
	present, loads := c.Modes[0].Machines, c.Layouts[0].Loads[0]
	if state == untouched {
		top = int(model.Sum(present))
	}
	line := mix.Line{Loads: [][]float64{loads}, Machines: make([]float64, len(loads))}
	rates := []float64{0}
	for n := 1; n <= top; n++ {
		slowest := -1
		for j, load := range loads {
			if load > 0 && (slowest < 0 || line.Machines[j]*loads[slowest] < line.Machines[slowest]*load) {
				slowest = j
			}
		}
		if state != untouched || line.Machines[slowest] < present[slowest] {
			line.Machines[slowest]++
		}
		if rates = append(rates, 1/line.Alone(0)); state == relaid && !math.IsInf(c.Cheapest, 1) {
			rates[n] = float64(n) / model.Sum(loads)
		}
	}
	return rates
}

// least returns the least that the pool can cost if it pays these values for its machines. A plan that costs cutoff is known.
func (r *relaxation) least(values []float64, cutoff float64) float64 {
	dead := lots.Curve{Cost: math.Inf(1)}
	present := len(r.rates[untouched]) - 1
	var curves [states][]lots.Curve
	for state := range curves {
		curves[state] = slices.Repeat([]lots.Curve{dead}, len(r.rates[supplied]))
	}
	curves[untouched][present] = lots.Curve{Stock: r.Items[0].Stock}
	for t, value := range values {
		a := &r.arenas[t%2]
		if a.Reset(); t >= r.first {
			r.change(a, &curves)
		}
		step := r.Step(t)
		step.Cutoff = cutoff
		for state := range curves {
			for n, c := range curves[state] {
				if c.Cost += value * float64(n); c.Cost <= cutoff {
					step.Supply = r.mostSupply(t, r.rates[state][n], state == untouched, n == present)
					c = a.Next(c, &step)
				}
				if curves[state][n] = c; c.Cost > cutoff {
					curves[state][n] = dead
				}
			}
		}
	}
	for _, c := range slices.Concat(curves[:]...) {
		cutoff = min(cutoff, c.Cost)
	}
	return cutoff
}

// change lets each state be reached from the others, as a period starts.
func (r *relaxation) change(a *lots.Arena, curves *[states][]lots.Curve) {
	top := len(curves[untouched]) - 1
	for state, row := range curves {
		for n := range row {
			switch state {
			case supplied: // a machine comes, or goes from one station to another
				row[n] = a.Envelope(row[n], curves[untouched][max(n-1, 0)], r.move)
			case relaid:
				row[n] = a.Envelope(a.Envelope(row[n], curves[untouched][n], r.cheapest), curves[supplied][n], r.cheapest)
			}
		}
		for n := top - 1; n >= 0; n-- {
			row[n] = a.Envelope(row[n], row[n+1], 0)
		}
		for n := 1; n <= top && state != untouched; n++ {
			row[n] = a.Envelope(row[n], row[n-1], r.move)
		}
	}
}

// mostSupply returns no less than the pool can make in a period at this rate. A
// pool that is untouched makes at most what its present lines do.
func (r *relaxation) mostSupply(t int, rate float64, untouched, whole bool) []lots.Segment {
	var hours, overtime float64
	price, disturbed := math.Inf(1), false
	for _, c := range r.Cells {
		period := &c.Periods[t]
		hours = max(hours, period.Hours+period.Ordered)
		overtime = max(overtime, period.Overtime)
		price = min(price, r.Hour(c, t))
		disturbed = disturbed || period.Out != nil || period.Lost != nil || period.Earlier != nil
		if period.Earlier != nil && !untouched {
			rate += 1 / period.Earlier.Alone(0)
		}
	}
	if r.supply = r.supply[:0]; untouched && (whole || disturbed) {
		for _, c := range r.Cells {
			r.supply, _ = r.Supply(r.supply, c, t, 0, 0)
		}
		lots.SortByPrice(r.supply)
	} else if rate > 0 {
		r.supply = append(r.supply, lots.Segment{Parts: rate * hours}, lots.Segment{Parts: rate * overtime, Price: price / rate})
	}
	return r.supply
}

// severalAsOne is relax for a pool of several items.
//
// They become one, whose part is an hour of work at the lowest of their prices, and its cells one station.
// Besides, it either changes something and pays for that, or is no better off than its present lines leave it.
func severalAsOne(p *model.Problem, pool *model.Pool, prices []model.Prices) func(values []float64, cutoff float64) float64 {
	schedules := slices.Repeat([]model.Schedule{make(model.Schedule, len(p.Periods))}, len(pool.Cells))
	unchanged := lots.New(p, pool, prices, p.OvertimeHour).Cost(schedules, math.Inf(1))
	whole := &model.Pool{Items: []model.Item{workOf(pool, prices)}, Cells: []*model.Cell{stationOf(pool)}}
	r := relax(p, whole, []model.Prices{whole.Items[0].Prices()})
	change := p.MachineMove
	for _, c := range pool.Cells {
		change = min(change, c.Cheapest)
	}
	return func(values []float64, cutoff float64) float64 {
		r.move = p.MachineMove
		priced := r.least(values, cutoff)
		// The first change is paid for here, so it must be free in the relaxation; the others may as well be.
		r.move = 0
		return max(priced, min(unchanged, change+r.least(make([]float64, len(values)), cutoff), cutoff))
	}
}

// workOf returns a pool's items as hours of work.
func workOf(pool *model.Pool, prices []model.Prices) model.Item {
	whole := model.Item{Demand: make([]float64, len(pool.Items[0].Demand)), Holding: math.Inf(1), Late: math.Inf(1)}
	for x, item := range pool.Items {
		work := math.Inf(1)
		for _, c := range pool.Cells {
			if loads := c.Layouts[0].Loads[x]; loads != nil {
				work = min(work, model.Sum(loads))
			}
		}
		whole.Stock += item.Stock * work
		whole.Max += max(item.Max, item.Stock) * work
		whole.Holding = min(whole.Holding, prices[x].Holding/work)
		whole.Late = min(whole.Late, prices[x].Late/work)
		for t, parts := range item.Demand {
			whole.Demand[t] += parts * work
		}
	}
	return whole
}

// stationOf returns a pool's cells as one station, at which a machine does an hour of work in an hour.
func stationOf(pool *model.Pool) *model.Cell {
	periods := len(pool.Cells[0].Periods)
	station := &model.Cell{
		StationCount: 1, Operations: []model.Operation{{Hours: []float64{1}}}, Cheapest: math.Inf(1),
		Periods: make([]model.CellPeriod, periods), First: periods,
	}
	var present, most int
	for _, c := range pool.Cells {
		present += model.Sum(c.Modes[0].Uses)
		most += mostMachines(c)
		station.First = min(station.First, c.First)
	}
	station.Mode([]int{present}, station.Layout([]int{0}))
	station.Mode([]int{most}, 0)
	for t := range station.Periods {
		joint, extra := &station.Periods[t], 0
		joint.Premium = math.Inf(1)
		for _, c := range pool.Cells {
			period := &c.Periods[t]
			joint.Hours = max(joint.Hours, period.Hours+period.Ordered)
			joint.Overtime = max(joint.Overtime, period.Overtime)
			joint.Premium = min(joint.Premium, period.Premium)
			if period.Earlier != nil { // it has machines that an open order has yet to take away
				extra += int(model.Sum(period.Earlier.Machines))
			}
		}
		if extra > 0 {
			joint.Earlier = new(station.Line([]int{present + extra}, station.Layouts[0].Loads))
		}
	}
	return station
}
