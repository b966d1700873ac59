package planner

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/planner/search"
	"github.com/retakt/retakt/internal/plant"
)

// approvalDays is how long before its last day a change of shifts is proposed.
const approvalDays = 14

// shiftsOf returns a solution's changes of pattern.
func (m *problem) shiftsOf(solution model.Solution) (decisions []plan.Decision) {
	for x, cells := range m.cells {
		for i, c := range cells {
			was := 0
			for t, mode := range solution.Pools[x].Has[i] {
				if mode.Pattern != was {
					decisions = append(decisions,
						plan.Decision{Kind: order.Shifts, Cell: c.ID, Pattern: c.patterns[mode.Pattern], From: m.weekOf(t)})
				}
				was = mode.Pattern
			}
		}
	}
	return decisions
}

// purchasesFor returns those of the machines that some transfers set up.
func (p *planning) purchasesFor(transfers []order.Order) (decisions []plan.Decision) {
	for _, m := range p.forSale {
		if x := slices.IndexFunc(transfers, func(o order.Order) bool { return o.Machine == m.ID }); x >= 0 {
			arrives := plant.DateOf(transfers[x].Start.In(p.zone()))
			decisions = append(decisions,
				plan.Decision{Kind: order.Purchase, Cell: transfers[x].To.Cell, Purchase: m.Bought, Machine: m.ID, From: arrives})
		}
	}
	return decisions
}

// fixed returns what the shift patterns and the bought machines of a plant cost over the horizon.
func (c *costing) fixed(shop plant.Plant) (bill plan.Bill) {
	for first := range c.weeks() {
		for i := 0; i < len(shop.Cells) && shop.Patterns != nil; i++ {
			bill.Shifts += shop.ShiftCost(&shop.Cells[i], c.weekOf(first))
		}
		if shop.Purchases == nil {
			continue
		}
		for m := range shop.Machines() {
			bill.Purchases += shop.Rent(m, c.weekOf(first))
		}
	}
	return bill
}

// without returns, for each of the plan's decisions, the plan without it. All the machines of a purchase share the best with one fewer.
func (c *costing) without(ctx context.Context) []*variant {
	all := make([]*variant, len(c.best.decisions))
	parallel.Each(len(all), func(x int) {
		d := c.best.decisions[x]
		same := slices.DeleteFunc(slices.Clone(c.best.decisions), func(other plan.Decision) bool {
			return other.Kind != d.Kind || other.Purchase != d.Purchase || d.Kind == order.Shifts && other.Cell != d.Cell
		})
		if d.Kind == order.Purchase && same[0].Machine == d.Machine {
			class := slices.IndexFunc(c.samples, func(m move) bool { return c.isForSale(m.machine.ID) && m.machine.Bought == d.Purchase })
			all[x] = c.variantFor(search.OneFewer(ctx, &c.Problem, c.best.solution, class, len(same)))
		} else if d.Kind == order.Shifts {
			shifts := slices.DeleteFunc(slices.Delete(slices.Clone(c.best.decisions), x, x+1), func(other plan.Decision) bool {
				return other.Kind != order.Shifts
			})
			all[x] = c.variantOf(c.best.solution, c.best.transfers, shifts)
		}
	})
	for x := range all {
		if all[x] == nil {
			all[x] = all[x-1]
		}
	}
	return all
}

// decide works out what each decision saves. One that saves nothing once the plan is worked out in full is dropped.
func (c *costing) decide(ctx context.Context) {
	for round := 0; len(c.best.decisions) > 0; round++ {
		others := c.without(ctx)
		if c.run(ctx, others...); ctx.Err() != nil {
			return
		}
		cheapest := slices.MinFunc(others, func(a, b *variant) int { return cmp.Compare(c.lasting(a), c.lasting(b)) })
		if round < mostRounds && c.lasting(cheapest) < c.lasting(c.best) && c.short(cheapest) == 0 && c.noLater(cheapest) {
			c.best = cheapest
			continue
		}
		for x, other := range others {
			c.describe(&c.best.decisions[x], other)
		}
		return
	}
}

// lasting returns what a variant is expected to cost, with what its last patterns would waste after the horizon.
func (c *costing) lasting(v *variant) float64 { return c.expected(v) + c.regret(v) }

func (c *costing) regret(v *variant) (sum float64) {
	for x, cells := range c.cells {
		for i, own := range cells {
			if own.patterns != nil {
				cell, _ := v.plant.Cell(own.ID)
				pattern := slices.Index(own.patterns, cell.Calendar.LastShifted().Pattern)
				sum += own.RegretIn(&v.solution.Pools[x].Has[i][len(c.Periods)-1], pattern)
			}
		}
	}
	return sum
}

// mostRounds limits how many decisions are dropped in turn.
const mostRounds = 4

// noLater reports whether a variant's lateness is priced as it is weighed, or else is no more than the plan's.
func (c *costing) noLater(v *variant) bool {
	weights := c.weights
	for x, pool := range c.Pools {
		for y, item := range pool.Items {
			if weights.Items[x][y].Late > item.Late &&
				model.Sum(v.parts[x].mostOwed()) > model.Sum(c.best.parts[x].mostOwed())+plan.OnTime {
				return false
			}
		}
	}
	return true
}

// describe completes a decision, given the plan without it.
func (c *costing) describe(d *plan.Decision, other *variant) {
	end := c.weekOf(len(c.Periods)-1) + 7
	if d.Kind == order.Purchase {
		purchase := c.Plant.Purchase(d.Purchase)
		d.OrderBy = d.From - days(max(purchase.LeadTime, c.leadTime(order.Machine)))
		d.Cost = purchase.CostPerWeek*float64(end-d.From.Monday())/7 + c.MachineMove
		d.Why = phrase.Text{phrase.Of("It costs {1} a week, and must be ordered by {2}.", phrase.Count(purchase.CostPerWeek),
			d.OrderBy.String())}
	} else {
		cell, _ := c.best.plant.Cell(d.Cell)
		was := cell.Calendar.ShiftedOn(d.From - 1).Pattern
		weekly := c.Plant.Pattern(d.Pattern).CostPerWeek - c.Plant.Pattern(was).CostPerWeek
		if x := slices.IndexFunc(cell.Calendar.Shifted, func(next plant.ShiftChange) bool { return next.From > d.From }); x >= 0 {
			end = cell.Calendar.Shifted[x].From
		}
		d.OrderBy = d.From - days(c.Plant.Governs(was, d.Pattern).Notice)
		d.Cost = weekly*float64(end-d.From)/7 + c.Plant.Governs(was, d.Pattern).ChangeCost
		d.Why = phrase.Text{phrase.Of("It costs {1} more a week, and must be approved by {2}.", phrase.Count(weekly), d.OrderBy.String())}
		if weekly < 0 {
			d.Why[0] = phrase.Of("It costs {1} less a week, and must be approved by {2}.", phrase.Count(-weekly), d.OrderBy.String())
		}
	}
	if d.PartsShort = c.short(other); d.PartsShort > 0 {
		d.Why = append(d.Why, phrase.Of("Without it the demand cannot be met: up to {1} parts would be short.", phrase.Count(d.PartsShort)))
	} else {
		// What the futures add is less sure, and counts only for a decision that is made for their sake.
		d.Saving = cmp.Or(max(math.Round(c.cost(other)-c.cost(c.best)), 0), max(math.Round(c.expected(other)-c.expected(c.best)), 0))
		until := (c.weekOf(len(c.Periods)-1) + 6).String()
		why := phrase.Of("After its own cost it saves {1} up to {2}.", phrase.Count(d.Saving), until)
		if late := math.Round(slices.Max(other.mostOwed())); d.Saving == 0 && !c.noLater(other) {
			why = phrase.Of("It saves no money, but without it up to {1} parts would be late.", phrase.Count(late))
		} else if d.Saving == 0 && c.regret(other) > c.regret(c.best) {
			why = phrase.Of("It pays only after {1}, if the demand then stays as it is.", until)
		}
		d.Why = append(d.Why, why)
	}
	d.Reason = d.Why.String()
}

// lastingWeeks is for how many weeks running parts are owed by a plan that cannot meet the demand, unless it ends so.
const lastingWeeks = 6

// short returns the most parts that a variant owes in a week beyond those of the plan, if that lasts, or else 0.
func (c *costing) short(v *variant) float64 {
	owed, planned := v.mostOwed(), c.best.mostOwed()
	var running int
	for week := range owed {
		if running++; owed[week] < planned[week]+max(plan.OnTime, 0.01*planned[week]) {
			running = 0
		} else if running >= lastingWeeks || week == len(owed)-1 {
			return math.Round(slices.Max(owed))
		}
	}
	return 0
}

// proposals returns the orders for the plan's decisions: each purchase, and each cell's next change of shifts if that is near.
func (c *costing) proposals() (orders []order.Order) {
	asked := map[string]bool{}
	for _, d := range c.best.decisions {
		o := d.Order()
		o.Due = (d.OrderBy + 1).Start(c.zone()).Add(-1e9).UTC()
		if d.Kind == order.Shifts {
			if asked[d.Cell] || d.OrderBy-approvalDays > c.today() {
				continue
			}
			o.Start, asked[d.Cell] = d.From.Start(c.zone()).UTC(), true
			cell, _ := c.best.plant.Cell(d.Cell)
			o.Due = cell.Calendar.After(o.Start, leeway).UTC()
		}
		orders = append(orders, o)
	}
	return orders
}

// idleMachines returns those without which each period of the plan could still make what it does, and that it does not move.
func (c *costing) idleMachines() (ids []string) {
	moved := map[string]bool{}
	for _, j := range c.best.jobs {
		moved[j.Machine] = true
	}
	spare := map[plant.Place]int{}
	for _, k := range c.best.courses {
		for i, cell := range k.members {
			if c.unforecast[cell.group] == nil && cell.group.launch.Parts == 0 {
				for j, n := range k.surplus(i) {
					spare[plant.Place{Cell: cell.ID, Station: cell.Stations[j].ID}] = n
				}
			}
		}
	}
	idle := map[string]bool{}
	for _, cell := range c.Plant.Cells {
		for _, s := range cell.Stations {
			left := spare[plant.Place{Cell: cell.ID, Station: s.ID}]
			for _, m := range slices.Backward(s.Machines) {
				if left > 0 && !moved[m.ID] && len(c.stopsOf(m.ID)) == 0 {
					idle[m.ID], left = true, left-1
				}
			}
		}
	}
	for m, at := range c.Plant.Machines() {
		if idle[m.ID] || at.Spare() && !moved[m.ID] {
			ids = append(ids, m.ID)
		}
	}
	return ids
}

// surplus returns, by station, the machines that a cell could do without in every period.
func (k *course) surplus(i int) []int {
	c := k.pool.Cells[i]
	fewer, made := make([]int, c.StationCount), make([]float64, len(k.pool.Items))
	var hours model.Hours
	fits := func() bool {
		for t, mode := range k.schedules[i] {
			k.Hours(&hours, c, t, mode, mode)
			line := hours.Line
			line.Machines = slices.Clone(line.Machines)
			for j, n := range fewer {
				if line.Machines[j] = max(line.Machines[j]-float64(n), 0); float64(n) > c.Modes[mode].Machines[j] {
					return false
				}
			}
			for item := range made {
				made[item] = k.Make[i][item][t]
			}
			if model.Sum(made) > plan.OnTime && !(line.Time(made) <= (hours.Regular+k.Overtime[i][t])*(1+1e-9)) {
				return false
			}
		}
		return true
	}
	for j := range fewer {
		for fewer[j]++; fits(); {
			fewer[j]++
		}
		fewer[j]--
	}
	return fewer
}
