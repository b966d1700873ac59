package planner

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/hedge"
	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// variant is a plan as its orders would be carried out. The search goes by weeks, and takes the orders of a change to start
// together. Once the transfers are given the pools are independent, so each is worked out again on periods of its own.
type variant struct {
	solution  model.Solution  // that it comes from
	transfers []order.Order   // the new ones, in sequence
	decisions []plan.Decision // its changes of shifts, by cell and date, and then its purchases
	plant     plant.Plant     // once those are approved
	jobs      []job           // the standing transfers, and then the new ones
	idle      bool            // it adds no overtime

	courses []*course // by chain
	parts   []*course // by pool: that of its chain, or its own as an echelon if the chain has several products
}

// course is how a pool fares, or the pools of a chain as one. It has a period up to each call-off and each of its jobs.
type course struct {
	*problem
	products  []string       // by item
	members   []*problemCell // by cell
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

func (c *costing) variantFor(solution model.Solution) *variant {
	return c.variantOf(solution, c.transfersOf(solution), c.shiftsOf(solution))
}

func (c *costing) variantOf(solution model.Solution, transfers []order.Order, shifts []plan.Decision) *variant {
	v := &variant{solution: solution, transfers: transfers, plant: c.Plant}
	for _, d := range slices.Concat(shifts, c.purchasesFor(transfers)) {
		if cell, _ := v.plant.Cell(d.Cell); d.Kind == order.Purchase || cell.Calendar.ShiftedOn(d.From).Pattern != d.Pattern {
			v.decisions, v.plant = append(v.decisions, d), order.Project(v.plant, []order.Order{d.Order()})
		}
	}
	v.jobs = c.inTurn(v.plant, slices.Concat(c.standing, transfers))
	v.courses, v.parts = make([]*course, len(c.chains)), make([]*course, len(c.Pools))
	return v
}

// run works out the courses of some variants. Those that do the same to a chain share its course.
func (c *costing) run(ctx context.Context, variants ...*variant) {
	changes := make([]map[string][]change, len(variants))
	present := make([]map[string]plant.Cell, len(variants))
	for y, v := range variants {
		changes[y], present[y] = changesOf(v.plant, v.jobs), index(v.plant)
	}
	type work struct {
		chain, variant int
		key            string
	}
	var all, fresh []work
	for x, chain := range c.chains {
		for y, v := range variants {
			own := work{x, y, fmt.Sprint(x, v.idle)}
			for _, pool := range chain {
				for _, cell := range c.cells[pool] {
					own.key += fmt.Sprint(cell.ID, present[y][cell.ID].Calendar.Shifted)
					for _, next := range changes[y][cell.ID] {
						own.key += fmt.Sprint(next.begins.Unix(), next.hours, next.Operations, next.Machine, next.From, next.To)
					}
				}
			}
			if _, known := c.known[own.key]; !known {
				c.known[own.key], fresh = nil, append(fresh, own)
			}
			all = append(all, own)
		}
	}
	found := make([][]*course, len(fresh))
	parallel.Each(len(fresh), func(x int) {
		if y := fresh[x].variant; ctx.Err() == nil {
			found[x] = c.coursesOf(c.chains[fresh[x].chain], present[y], changes[y], variants[y].idle)
		}
	})
	for x, own := range fresh {
		c.known[own.key] = found[x]
	}
	for _, own := range all {
		if courses, v := c.known[own.key], variants[own.variant]; courses != nil {
			v.courses[own.chain] = courses[len(courses)-1]
			for x, pool := range c.chains[own.chain] {
				v.parts[pool] = courses[x]
			}
		}
	}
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

// coursesOf returns that of each pool of a chain, and then that of the whole if it has products that use others.
func (c *costing) coursesOf(chain []int, present map[string]plant.Cell, changes map[string][]change, idle bool) (courses []*course) {
	var cuts []time.Time
	var linked bool
	for _, x := range chain {
		for _, stock := range c.stocks[x] {
			cuts = append(cuts, c.dueAt(stock)...)
			linked = linked || c.Plant.Product(stock.Product).Uses != nil
		}
		for _, cell := range c.cells[x] {
			for _, own := range changes[cell.ID] {
				cuts = append(cuts, own.begins)
			}
		}
	}
	for _, x := range chain {
		k := c.newCourse(cuts)
		k.products, k.prices = c.groups[x].products, c.weights.Items[x]
		k.pool.Hours = c.Pools[x].Hours
		for _, stock := range c.stocks[x] {
			k.pool.Items = append(k.pool.Items, k.echelon(stock, true))
		}
		for _, given := range c.cells[x] {
			cell := *given
			cell.Calendar = present[cell.ID].Calendar
			k.addCell(&cell, present[cell.ID], changes[cell.ID], idle)
		}
		k.solve(uint64(x), !linked)
		courses = append(courses, k)
	}
	if linked {
		courses = append(courses, c.joined(chain, courses, cuts))
	}
	return courses
}

// newCourse starts one that has no items and no cells.
func (c *costing) newCourse(cuts []time.Time) *course {
	m := &problem{floor: c.floor}
	m.OvertimeHour, m.Pools = c.OvertimeHour, make([]model.Pool, 1)
	m.divide(cuts)
	return &course{problem: m, pool: &m.Pools[0], hour: c.weights.Hour}
}

// addCell adds one with the mode that it has in each period. Its first is the one that the search started from.
func (k *course) addCell(c *problemCell, state plant.Cell, changes []change, idle bool) {
	own := &model.Cell{
		StationCount: c.StationCount, Operations: c.numbers.Operations, Batches: c.Batches, Changeover: c.numbers.Changeover,
		Failing: c.Failing, Stops: c.Stops, Loss: c.Loss, Scrap: 1 - c.Good(), Periods: k.hoursOf(c.Cell),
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
	k.members = append(k.members, c)
	k.pool.Cells, k.schedules = append(k.pool.Cells, own), append(k.schedules, schedule)
}

// solve finds its lots, and books their overtime if that is asked. Courses with the same seed meet the same futures.
func (k *course) solve(seed uint64, books bool) {
	sizer := lots.New(&k.Problem, k.pool, k.prices, k.hour)
	var risk float64
	if k.pool.Unsure() {
		k.Lots, k.spread = hedge.NewPool(&k.Problem, sizer, k.schedules, seed).Lots()
		risk = k.spread.Cost - k.CostOf(k.pool, k.Lots)
	} else {
		k.Lots = sizer.Lots(k.schedules)
	}
	if books {
		k.book(false)
	}
	k.setCosts(risk)
}

// setCosts prices its lots. The likely futures cost so much more than the expected one.
func (k *course) setCosts(risk float64) {
	k.weight = k.sunk + k.Weight
	k.cost = k.sunk + k.CostOf(k.pool, k.Lots)
	k.expected = k.cost + risk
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

// mostOwed is that of a course, for all of them.
func (v *variant) mostOwed() []float64 {
	owed := v.courses[0].mostOwed()
	for _, k := range v.courses[1:] {
		for week, parts := range k.mostOwed() {
			owed[week] += parts
		}
	}
	return owed
}

// total returns the price of a variant's transfers, patterns and purchases, open orders included, with some figure of each of its courses.
func (c *costing) total(v *variant, figure func(*course) float64) float64 {
	total := c.price(c.standing...) + c.price(v.transfers...) + c.fixed(v.plant).Total()
	for _, k := range v.courses {
		total += figure(k)
	}
	return total
}

func (c *costing) cost(v *variant) float64 {
	return c.total(v, func(k *course) float64 { return k.cost })
}

func (c *costing) expected(v *variant) float64 {
	return c.total(v, func(k *course) float64 { return k.expected })
}

// beats reports whether a variant is expected to be better than another, both in money and by the weights, which have the hurdle.
func (c *costing) beats(v, other *variant) bool {
	weight := func(v *variant) float64 {
		risky := c.total(v, func(k *course) float64 { return k.weight + k.expected - k.cost })
		return risky + c.regret(v) + c.Hurdle*c.price(v.transfers...)
	}
	return c.expected(v) < c.expected(other)-0.005 && weight(v) < weight(other)
}
