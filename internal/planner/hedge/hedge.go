// Package hedge plans one item's stock and overtime for a demand that is not sure, on a supply that is given.
//
// Each period overtime is ordered, then the demand is known, and then the cells make what they can up to a target stock.
// [Solve] finds the overtime and the targets of the least expected cost, by dynamic programming over the stock and the lasting
// part of the error (Federgruen and Zipkin 1986; Bradley and Glynn 2002, with overtime).
//
//   - hedge.go: the problem, and the backward pass.
//   - pool.go: a pool of a plan as such a problem, and the policy as its lots.
//   - table.go: convex costs on a grid of stocks.
//   - futures.go: following the policy, without errors and through seeded ones.
package hedge

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
)

const (
	// The stocks that are looked at lie round those of the plan for a sure demand, two to a standard deviation.
	below, above, perDeviation = 22, 34, 2
	finest                     = 60 // they are no nearer than one in so many of a period's demand
	// The lasting error has so many levels either side of none, so many of its weekly deviations apart.
	sideLevels, levelStep = 4, 1.4
)

// Problem is one item over some periods.
type Problem struct {
	Stock   float64
	Most    float64 // the stock that may be built
	Periods []Period
	// Persistence is what is left of a lasting error after a week.
	Persistence float64
	Still       float64 // the share of weeks in which that gets nothing new
	// Doubt is the share by which each further week counts less.
	Doubt float64
	Owed  float64 // the price of a part that is owed once the last period is over
}

// Period is a week, or a part of one.
type Period struct {
	Weeks  float64 // its share of one
	Ahead  float64 // the share of its week that follows it
	Room   float64 // the stock that it may end with beyond the problem's Most
	Demand float64 // as expected
	// Noise is the deviation of the demand that is gone by the next period. Shift is what one week's deviation of the lasting error adds.
	Noise, Shift float64
	// With the chance Stops, a breakdown takes Loss parts from the supply.
	Stops, Loss float64
	Supply      []lots.Segment // by rising price; those of regular hours cost nothing
	Prices      model.Prices   // at its end
	Sure        float64        // its stock if the demand were sure
}

func (p *Period) regular() (parts float64) {
	for _, s := range p.Supply {
		if s.Price == 0 {
			parts += s.Parts
		}
	}
	return parts
}

// Policy is what to do in each period, whatever has happened.
type Policy struct {
	*Problem
	step   float64 // of the grids
	levels int     // of the lasting error
	stages []stage
	end    []table // by level: what is left to pay after the last period
}

// stage is a policy's period. Its lists go by the level of the lasting error that it begins with.
type stage struct {
	moves   [][]float64 // the chance of each level
	targets []float64
	// tops are, for each segment of the supply, the stock up to which it is worth buying.
	tops [][]float64
	toGo []table // the expected cost from its start on
}

// Solve returns the policy of the least expected cost.
func Solve(p *Problem) *Policy {
	policy := &Policy{Problem: p, levels: 1, stages: make([]stage, len(p.Periods))}
	var noise, lasting float64
	for _, period := range p.Periods {
		policy.step = max(policy.step, math.Hypot(period.Noise, period.Shift)/perDeviation, period.Loss/(4*perDeviation))
		policy.step = max(policy.step, period.Demand/finest)
		noise = max(noise, period.Noise)
		lasting = max(lasting, period.Shift/(1-p.Persistence))
	}
	if policy.step = max(policy.step, 1e-6); lasting > noise/2 {
		policy.levels = 2*sideLevels + 1
	}
	w := newWorkshop(policy)
	policy.end = w.tables(policy.grid(len(p.Periods) - 1))
	for _, end := range policy.end {
		for k := range end.costs {
			end.costs[k] = p.Owed * max(-end.stock(k), 0)
		}
	}
	after := policy.end
	for t := range slices.Backward(p.Periods) {
		policy.stages[t] = w.stage(t, after)
		after = policy.stages[t].toGo
	}
	return policy
}

// grid returns the lowest stock that is looked at when a period ends; -1 is the start. No stock is one of the points.
func (p *Policy) grid(t int) float64 {
	stock := p.Stock
	if t >= 0 {
		stock = p.Periods[t].Sure
	}
	return (math.Round(stock/p.step) - below) * p.step
}

// shift returns what a level of the lasting error adds to a period's demand.
func (p *Policy) shift(t, level int) float64 {
	return float64(level-p.levels/2) * levelStep * p.Periods[t].Shift / math.Sqrt(1-p.Still)
}

// noise returns the deviation of what the levels leave of a period's error.
func (p *Policy) noise(t int) float64 {
	if p.levels == 1 {
		return math.Hypot(p.Periods[t].Noise, p.Periods[t].Shift)
	}
	return p.Periods[t].Noise
}

// Cost returns what is expected from the start on.
func (p *Policy) Cost() float64 { return p.CostFrom(0, State{p.Stock, p.levels / 2}) }

// CostFrom returns what is expected from the start of a period on. The state may be from another policy for the same errors.
func (p *Policy) CostFrom(t int, s State) float64 {
	if t == len(p.stages) {
		return p.end[s.level].at(s.Stock)
	}
	return p.stages[t].toGo[s.level].at(s.Stock)
}

// workshop has the tables that a backward pass uses over and over.
type workshop struct {
	*Policy
	// By the level that a period turns out to have: the cost of ending under the target, and that of ending over it.
	short, long []table
	mixed       table
	expected    [2]table
	moves       map[float64][][]float64 // by a period's weeks
	room        []float64
}

func newWorkshop(p *Policy) *workshop {
	w := &workshop{Policy: p, moves: map[float64][][]float64{}}
	w.room = make([]float64, (below+above)*(p.levels*(len(p.Periods)+3)+3))
	w.short, w.long = w.tables(0), w.tables(0)
	w.mixed, w.expected = w.table(0), [2]table{w.table(0), w.table(0)}
	return w
}

func (w *workshop) table(first float64) table {
	t := table{first, w.step, w.room[: below+above : below+above]}
	w.room = w.room[below+above:]
	return t
}

func (w *workshop) tables(first float64) []table {
	all := make([]table, w.levels)
	for level := range all {
		all[level] = w.table(first)
	}
	return all
}

// movesIn returns the chances of going from each level to each in so many weeks.
func (w *workshop) movesIn(weeks float64) [][]float64 {
	if known, found := w.moves[weeks]; found {
		return known
	}
	moves := make([][]float64, w.levels)
	for from := range moves {
		moves[from] = make([]float64, w.levels)
		mean := float64(from-w.levels/2)*math.Pow(w.Persistence, weeks) + float64(w.levels/2)
		add := func(deviation, share float64) {
			first, chances := bell(mean, deviation, 3)
			for x, chance := range chances {
				moves[from][min(max(first+x, 0), w.levels-1)] += share * chance
			}
		}
		add(0, w.Still)
		add(math.Sqrt(weeks)/levelStep, 1-w.Still)
	}
	w.moves[weeks] = moves
	return moves
}

// stage works out a period from what is left to pay after it.
//
// The cost of ending with a stock is convex, and least at the target. The cells end as near to that as their hours
// let them, so it parts into what depends on the most that they can reach, and what on the stock if they make nothing.
func (w *workshop) stage(t int, after []table) stage {
	period := &w.Periods[t]
	s := stage{moves: w.movesIn(period.Weeks), toGo: w.tables(w.grid(t - 1))}
	counts := math.Pow(1-w.Doubt, period.Weeks)
	for level, later := range after {
		short, long := &w.short[level], &w.long[level]
		short.first, long.first = later.first, later.first
		for k, cost := range later.costs {
			short.costs[k] = counts*cost + period.Prices.Cost(later.stock(k))
		}
		target := short.cheapest(w.Most+period.Room, period.Prices.Safety)
		least := short.at(target)
		if target < w.Most+period.Room {
			least = slices.Min(short.costs)
		}
		for k, cost := range short.costs {
			if long.costs[k] = 0; short.stock(k) > target {
				short.costs[k], long.costs[k] = least, cost-least
			}
		}
		s.targets = append(s.targets, target)
	}
	regular := period.regular()
	reached, left := &w.expected[0], &w.expected[1]
	blur := newBlur(w.noise(t) / w.step)
	for level, toGo := range s.toGo {
		w.expect(reached, w.short, t, s.moves[level], blur, period.Stops)
		w.expect(left, w.long, t, s.moves[level], blur, 0)
		tops := make([]float64, len(period.Supply))
		for x, segment := range period.Supply {
			if segment.Price > 0 {
				tops[x] = reached.worthUpTo(segment.Price)
			}
		}
		for k := range toGo.costs {
			stock := toGo.stock(k) - period.Demand
			more, paid := period.buy(tops, stock+regular, nil)
			toGo.costs[k] = paid + reached.at(stock+regular+more) + left.at(stock)
		}
		s.tops = append(s.tops, tops)
	}
	return s
}

// expect fills in the mean of some costs over a period's errors, by the stock that it would end with if there were none.
func (w *workshop) expect(mean *table, byLevel []table, t int, chances []float64, blur []float64, stops float64) {
	w.mixed.first = byLevel[0].first
	clear(w.mixed.costs)
	for level, chance := range chances {
		if chance == 0 {
			continue
		} else if w.mixed.add(&byLevel[level], w.shift(t, level), chance*(1-stops)); stops > 0 {
			w.mixed.add(&byLevel[level], w.shift(t, level)+w.Periods[t].Loss, chance*stops)
		}
	}
	mean.blurred(&w.mixed, blur)
}

// buy returns the parts that are worth making in overtime, and their price, if regular hours would end the period with some stock.
// It notes those of each segment, unless bought is nil.
func (p *Period) buy(tops []float64, stock float64, bought []float64) (parts, paid float64) {
	for x, segment := range p.Supply {
		if segment.Price == 0 {
			continue
		}
		own := min(tops[x]-stock-parts, segment.Parts)
		if own <= 0 {
			break
		} else if bought != nil {
			bought[x] = own
		}
		parts += own
		paid += own * segment.Price
	}
	return parts, paid
}
