package planner

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/planner/hedge"
	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// variant is a plan as its orders would be carried out. The search goes by weeks, and takes the orders of a change to start
// together. Once the transfers are given the pools are independent, so each is worked out again on periods of its own.
type variant struct {
	transfers []order.Order // the new ones, in sequence
	jobs      []job         // the standing ones, and then those
	idle      bool          // it adds no overtime
	courses   []*course     // by pool
}

// course is how a pool fares. Its problem has that pool alone, and a period up to each call-off and each of its jobs.
type course struct {
	*problem
	pool      *model.Pool
	schedules []model.Schedule
	prices    []model.Prices // the weights of its items
	hour      float64        // that of overtime

	model.Lots
	spread *model.Spread // nil if its demand is sure
	orders []order.Order // for overtime, that go out now
	// Each with the overtime that is taken on already: at the plant's prices, across the likely futures, and by the weights.
	cost, expected, weight float64
}

// change is a cell from some moment on.
type change struct {
	job
	state plant.Cell
}

func (c *costing) variantOf(transfers []order.Order) *variant {
	return &variant{transfers: transfers, jobs: c.inTurn(slices.Concat(c.standing, transfers)), courses: make([]*course, len(c.Pools))}
}

// run works out the courses of some variants. Those that do the same to a pool share its course.
func (c *costing) run(ctx context.Context, variants ...*variant) {
	changes := make([]map[string][]change, len(variants))
	for y, v := range variants {
		changes[y] = changesOf(c.Plant, v.jobs)
	}
	weights, present := c.Weights(), index(c.Plant)
	parallel.Each(len(c.Pools), func(x int) {
		known := map[string]*course{}
		for y, v := range variants {
			key := fmt.Sprint(v.idle)
			for _, cell := range c.cells[x] {
				for _, own := range changes[y][cell.ID] {
					key += fmt.Sprint(own.begins.Unix(), own.Operations, own.Machine, own.From, own.To)
				}
			}
			if known[key] == nil && ctx.Err() == nil {
				known[key] = c.courseOf(x, present, changes[y], v.idle)
				known[key].prices, known[key].hour = weights.Items[x], weights.Hour
				known[key].solve(uint64(x))
			}
			v.courses[x] = known[key]
		}
	})
}

// changesOf returns, by cell, the states that some jobs take it through.
func changesOf(shop plant.Plant, jobs []job) map[string][]change {
	changes := map[string][]change{}
	for _, j := range jobs {
		shop = order.Project(shop, []order.Order{j.Order}) // the checker reports an error
		for _, id := range j.Cells() {
			state, _ := shop.Cell(id)
			changes[id] = append(changes[id], change{j, state})
		}
	}
	return changes
}

func (c *costing) courseOf(x int, present map[string]plant.Cell, changes map[string][]change, idle bool) *course {
	m := &problem{floor: c.floor, groups: c.groups[x : x+1], cells: c.cells[x : x+1], stocks: c.stocks[x : x+1]}
	m.OvertimeHour = c.OvertimeHour
	lastDay := c.weekOf(0) + 7*dayWeeks - 1
	due := make([][]time.Time, len(m.stocks[0]))
	for y, stock := range m.stocks[0] {
		w := c.windows[stock.Product]
		for _, day := range w.dueDays(0, lastDay) {
			due[y] = append(due[y], (day + 1).Start(w.zone))
		}
	}
	cuts := slices.Concat(due...)
	for _, cell := range m.cells[0] {
		for _, own := range changes[cell.ID] {
			cuts = append(cuts, own.begins)
		}
	}
	m.divide(cuts)
	m.Pools = make([]model.Pool, 1)
	k := &course{problem: m, pool: &m.Pools[0]}
	for y, stock := range m.stocks[0] {
		item := m.item(stock)
		m.loadAhead(&item, stock, lastDay+1)
		for t := 0; t < len(m.Periods) && due[y] != nil; t++ {
			item.Due = append(item.Due, slices.ContainsFunc(due[y], m.starts[t+1].Equal))
		}
		k.pool.Items = append(k.pool.Items, item)
	}
	for _, cell := range m.cells[0] {
		k.addCell(cell, present[cell.ID], changes[cell.ID], idle)
	}
	return k
}

// addCell adds one with the mode that it has in each period. Its first is the one that the search started from.
func (k *course) addCell(c *problemCell, state plant.Cell, changes []change, idle bool) {
	own := &model.Cell{
		StationCount: c.StationCount, Operations: c.numbers.Operations, Batches: c.Batches, Changeover: c.numbers.Changeover,
		Failing: c.Failing, Stops: c.Stops, Loss: c.Loss, Periods: k.hoursOf(c.Cell),
	}
	modeOf := func(state plant.Cell) int {
		return own.Mode(c.machinesIn(state, nil), own.Layout(c.assignmentIn(state)))
	}
	modeOf(c.Cell)
	schedule, mode := make(model.Schedule, len(k.Periods)), modeOf(state)
	for t := range schedule {
		for ; len(changes) > 0 && !changes[0].begins.After(k.starts[t]); changes = changes[1:] {
			if state = changes[0].state; served(changes[0].Order) == c.ID {
				k.charge(c, own.Periods, changes[0].job)
			}
			mode = modeOf(state)
		}
		period := &own.Periods[t]
		for _, s := range state.Stations {
			if out := k.outOfService(c.Calendar, s, k.starts[t], k.starts[t+1]); out > 0 {
				period.Out = add(period.Out, len(c.Stations), c.StationIndex(s.ID), out)
			}
		}
		if schedule[t] = mode; idle {
			period.Overtime = 0
		}
	}
	k.pool.Cells, k.schedules = append(k.pool.Cells, own), append(k.schedules, schedule)
}

// solve finds its lots. Courses with the same seed meet the same futures.
func (k *course) solve(seed uint64) {
	sizer := lots.New(&k.Problem, k.pool, k.prices, k.hour)
	if k.pool.Unsure() {
		k.Lots, k.spread = hedge.NewPool(&k.Problem, sizer, k.schedules, seed).Lots()
	} else {
		k.Lots = sizer.Lots(k.schedules)
	}
	asFound := k.CostOf(k.pool, k.Lots)
	k.weight = k.sunk + k.book(sizer)
	k.cost = k.sunk + k.CostOf(k.pool, k.Lots)
	if k.expected = k.cost; k.spread != nil {
		k.expected = max(k.cost-asFound, k.sunk) + k.spread.Cost
	}
}

// charged reports whether what is owed of an item at the end of a period is late.
func (k *course) charged(item, t int) bool {
	return k.Periods[t].EndsWeek || k.pool.Items[item].DueAt(t)
}

// demand returns the parts of all its products in a period.
func (k *course) demand(t int) (parts float64) {
	for _, item := range k.pool.Items {
		parts += item.Demand[t]
	}
	return parts
}

// regular returns the parts that its regular hours make in a period.
func (k *course) regular(t int) (parts float64) {
	for _, items := range k.Regular {
		for _, own := range items {
			parts += own[t]
		}
	}
	return parts
}

// mostOwed returns, for each week, the most that is late of each item, added up.
func (k *course) mostOwed() (weeks []float64) {
	for first, last := range k.weeks() {
		var parts float64
		for item, stocks := range k.Stock {
			var most float64
			for t := first; t <= last; t++ {
				if k.charged(item, t) {
					most = math.Max(most, -stocks[t])
				}
			}
			parts += most
		}
		weeks = append(weeks, parts)
	}
	return weeks
}

// total returns the price of a variant's transfers, open ones included, with some figure of each of its courses.
func (c *costing) total(v *variant, figure func(*course) float64) float64 {
	total := c.price(c.standing...) + c.price(v.transfers...)
	for _, k := range v.courses {
		total += figure(k)
	}
	return total
}

func (c *costing) cost(v *variant) float64 {
	return c.total(v, func(k *course) float64 { return k.cost })
}

// beats reports whether a variant is better than another, both in money and by the weights.
func (c *costing) beats(v, other *variant) bool {
	weight := func(k *course) float64 { return k.weight }
	return c.cost(v) < c.cost(other)-0.005 && c.total(v, weight) < c.total(other, weight)
}
