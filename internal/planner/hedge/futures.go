package hedge

import (
	"math"
	"math/rand/v2"
	"slices"
)

// futures is how many are drawn. In each period they share out the same errors, which lie evenly by their chance.
const futures = 100

var normals = func() (all [futures]float64) {
	for x := range all {
		all[x] = math.Sqrt2 * math.Erfinv(2*even(x)-1)
	}
	return all
}()

func even(x int) float64 { return (float64(x) + 0.5) / futures }

// lateInWeek is the share of a week under which what is left of it is not worth overtime that the next could work.
const lateInWeek = 0.3

// State is all that a policy goes by as a period begins.
type State struct {
	Stock float64
	level int
}

// Step is a period of the course that a policy takes if the demand comes as expected.
type Step struct {
	Stock, Target float64   // at its end
	Bought        []float64 // the parts of each segment of its supply that is not free
}

// Course returns that of the first periods.
func (p *Policy) Course(periods int) []Step {
	course, stock := make([]Step, periods), p.Stock
	for t := range course {
		period, step := &p.Periods[t], &course[t]
		step.Bought, step.Target = p.Bought(t, stock), max(p.stages[t].targets[p.levels/2], 0)
		if t == 0 && period.Weeks+period.Ahead < lateInWeek {
			step.Bought = p.Early(t, stock)
		}
		most := period.regular()
		for _, parts := range step.Bought {
			most += parts
		}
		stock -= period.Demand
		stock = max(stock, min(stock+most, step.Target))
		step.Stock = stock
	}
	return course
}

// Bought returns the parts of each segment of a period's supply that are worth their price, if it begins with some stock.
func (p *Policy) Bought(t int, stock float64) []float64 {
	period := &p.Periods[t]
	bought := make([]float64, len(period.Supply))
	period.buy(p.stages[t].tops[p.levels/2], stock-period.Demand+period.regular(), bought)
	return bought
}

// Early is Bought for a stock that is higher by a whole week's error: what is needed even if things go well.
func (p *Policy) Early(t int, stock float64) []float64 {
	week := &p.Periods[t]
	if week.Weeks < lateInWeek {
		week = &p.Periods[t+1]
	}
	return p.Bought(t, stock+math.Hypot(week.Noise, week.Shift))
}

// Futures are a policy's first periods under seeded errors.
type Futures struct {
	States [][]State // by period, at its end, and by future
	// By period: the chance that it ends with parts owed, and the means of those, of its stock and of what its overtime costs.
	Late, Owed, Held, Paid []float64
}

// Futures draws them. Policies with the same seed and errors meet the same demand.
func (p *Policy) Futures(periods int, seed uint64) Futures {
	random := rand.New(rand.NewPCG(seed, 7))
	byPeriod := func() []float64 { return make([]float64, periods) }
	f := Futures{make([][]State, periods), byPeriod(), byPeriod(), byPeriod(), byPeriod()}
	states := slices.Repeat([]State{{p.Stock, p.levels / 2}}, futures)
	for t := range periods {
		period, s := &p.Periods[t], &p.stages[t]
		regular, noise := period.regular(), p.noise(t)
		states = slices.Clone(states)
		noises, shifts := random.Perm(futures), random.Perm(futures)
		for x := range states {
			normal, uniform, broken := normals[noises[x]], even(shifts[x]), random.Float64()
			state := &states[x]
			more, paid := period.buy(s.tops[state.level], state.Stock-period.Demand+regular, nil)
			state.level = draw(s.moves[state.level], uniform)
			stock := state.Stock - period.Demand - p.shift(t, state.level)
			most := regular + more
			f.addLate(t, stock+most, noise, 1-period.Stops)
			f.addLate(t, stock+most-period.Loss, noise, period.Stops)
			if stock -= noise * normal; broken < period.Stops {
				most -= period.Loss
			}
			state.Stock = max(stock, min(stock+most, s.targets[state.level]))
			f.Held[t] += max(state.Stock, 0) / futures
			f.Paid[t] += paid / futures
		}
		f.States[t] = states
	}
	return f
}

// addLate adds, with some chance, a future in which the cells can reach a stock if there is no noise.
// It works out what that may leave owed, since too few futures are late to count them.
func (f Futures) addLate(t int, stock, noise, chance float64) {
	if z := stock / max(noise, 1e-9); chance > 0 && z < 5 && (stock < -crumb || noise > crumb) {
		late := math.Erfc(z/math.Sqrt2) / 2
		f.Late[t] += chance * late / futures
		f.Owed[t] += chance * (noise*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi) - stock*late) / futures
	}
}

const crumb = 1e-6 // of a part: rounding

func draw(chances []float64, uniform float64) int {
	for x, chance := range chances {
		if uniform -= chance; uniform < 0 {
			return x
		}
	}
	return len(chances) - 1
}

// Range returns the stocks between which a period ends in eight futures of ten.
func (f Futures) Range(t int) (low, high float64) {
	stocks := make([]float64, futures)
	for x, state := range f.States[t] {
		stocks[x] = state.Stock
	}
	slices.Sort(stocks)
	return stocks[futures/10], stocks[futures-1-futures/10]
}
