// Package lots works out, for given modes, what a pool should make, hold and owe, and what that costs. Its answers are exact.
//
// [Pool] chooses the method by the number of items, and nothing else does:
//
//   - one.go, curve.go: for one item it is lot sizing with convex costs, which one pass over the periods solves.
//   - several.go: for several it is a linear program, started from the basis of the last.
//   - cut.go: that program's prices rule out most other schedules without it.
//   - offers.go: what the cells can make, in one unit for all items.
//   - view.go: a pool as one of its cells sees it, which is always as one item.
package lots

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/planner/model"
)

const (
	crumb = 1e-9 // of a part: rounding
	// PeriodSteps is the effort of taking a curve through a period, in steps of a few nanoseconds.
	PeriodSteps = 20
)

// Pool sizes the lots of one pool at some prices. It is for one goroutine.
// Its methods take a schedule for each cell, and do not ask whether the rules permit those.
type Pool struct {
	*model.Pool
	Prices []model.Prices // by item
	Spent  int            // steps

	problem *model.Problem
	hour    float64     // the usual price of overtime
	most    [][]float64 // by item and period: more stock could never be used, or is not allowed
	method  method
	endings map[string]ending // by the cells' last modes
	hours   model.Hours
}

// method is a way to the lots.
type method interface {
	cost(schedules []model.Schedule, cutoff float64) float64
	lots(schedules []model.Schedule, lots *model.Lots)
	view(schedules []model.Schedule, cell int) *View
}

// New starts on one of a problem's pools.
func New(problem *model.Problem, pool *model.Pool, prices []model.Prices, overtimeHour float64) *Pool {
	p := &Pool{Pool: pool, Prices: prices, problem: problem, hour: overtimeHour, endings: map[string]ending{}}
	for x := range pool.Items {
		p.most = append(p.most, p.mostUseful(&pool.Items[x]))
	}
	if p.method = (&several{Pool: p}); len(pool.Items) == 1 {
		p.method = &one{Pool: p}
	}
	return p
}

// Hour returns the price of a cell's overtime in a period.
func (p *Pool) Hour(c *model.Cell, t int) float64 { return c.Periods[t].Price(p.hour) }

// With starts on another pool at the same prices.
func (p *Pool) With(pool *model.Pool) *Pool { return New(p.problem, pool, p.Prices, p.hour) }

func (p *Pool) mostUseful(item *model.Item) []float64 {
	most := make([]float64, len(item.Demand))
	ahead := item.Drawn
	for t, parts := range slices.Backward(item.Demand) {
		ahead = max(ahead, item.SafetyAt(t))
		most[t] = min(ahead, p.problem.Room(item, t))
		ahead += parts
	}
	return most
}

// Cost returns the least that the lots can cost; +Inf if a period is too short for its downtime.
// If that is over the cutoff, it may return any lower bound that is over it too.
func (p *Pool) Cost(schedules []model.Schedule, cutoff float64) float64 {
	return p.method.cost(schedules, cutoff)
}

// Lots returns those of the least cost, which must be finite.
func (p *Pool) Lots(schedules []model.Schedule) model.Lots {
	table := func(rows int) [][]float64 {
		all := make([][]float64, rows)
		for x := range all {
			all[x] = make([]float64, len(p.problem.Periods))
		}
		return all
	}
	lots := model.Lots{Stock: table(len(p.Items)), Overtime: table(len(p.Cells))}
	for range p.Cells {
		lots.Make = append(lots.Make, table(len(p.Items)))
		lots.Regular = append(lots.Regular, table(len(p.Items)))
	}
	p.method.lots(schedules, &lots)
	return lots
}

// View returns the pool as a cell sees it while the others keep their schedules, or nil if those cannot be worked.
func (p *Pool) View(schedules []model.Schedule, cell int) *View {
	return p.method.view(schedules, cell)
}

// ending is how a pool stands when the horizon is over.
type ending int

const (
	catchingUp ending = iota // it has time to spare
	behind                   // it has none, so what it owes takes overtime
	slowed                   // it has none because of the plan, and would be late for good
	endings
)

// endingOf takes each cell's last mode.
func (p *Pool) endingOf(last func(cell int) int) ending {
	var few [32]byte
	key := few[:0]
	for i := range p.Cells {
		key = binary.AppendUvarint(key, uint64(last(i)))
	}
	end, known := p.endings[string(key)]
	if !known {
		if !p.keepsUp(last) {
			if end = behind; p.keepsUp(func(int) int { return 0 }) {
				end = slowed
			}
		}
		p.endings[string(key)] = end
	}
	return end
}

func (p *Pool) endingAfter(schedules []model.Schedule) ending {
	return p.endingOf(func(cell int) int { return schedules[cell][len(schedules[cell])-1] })
}

// keepsUp reports whether the cells in some modes have time to spare at the demand after the horizon.
func (p *Pool) keepsUp(mode func(cell int) int) bool {
	lines := make([]mix.Line, len(p.Cells))
	after := make([]float64, len(p.Items))
	hours := slices.Repeat([]float64{1}, len(lines))
	for i, c := range p.Cells {
		if lines[i] = c.Modes[mode(i)].Line; c.Patterns != nil {
			hours[i] = c.Patterns[c.Modes[mode(i)].Pattern].Strength
		}
	}
	for x, item := range p.Items {
		after[x] = item.After
	}
	split := mix.ShareDownTo(math.Inf(1), lines, hours, after)
	p.Spent += split.Steps
	return slices.Max(split.Busy) < 1
}

// charged returns an item's prices at the end of a period.
func (p *Pool) charged(item, t int, end ending) (prices model.Prices) {
	own := &p.Prices[item]
	if p.problem.Periods[t].EndsWeek {
		prices = *own
		prices.Safety = p.Items[item].SafetyAt(t)
	} else if p.Items[item].DueAt(t) {
		prices.Late = own.Late
	}
	if last := t == len(p.problem.Periods)-1; last && end == behind {
		prices.Late = own.Owed
	} else if last && end == slowed {
		prices.Late = max(own.Owed, model.WeeksLate*own.Late)
	}
	return prices
}
