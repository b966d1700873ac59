package planner

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/planner/search"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/verify"
)

// Overtime is ordered in whole hours, if a quarter of one is needed. An order is changed or
// added to only for more than an hour, and changed only for a fifth of its hours.
const overtimeGrain, overtimeSlack, overtimeBand = 1, 1, 0.2

// byCost is the objective of a plant with costs: the cheapest horizon.
type byCost struct{ *planning }

// costing is a plan by cost in the making.
type costing struct {
	*problem
	best     model.Solution
	bound    func() float64
	searched float64 // see plan.Horizon
	// The alternatives: do nothing, overtime only, move now.
	idle, unmoved, atOnce model.Solution
	transfers             [][]order.Order // the new ones, by period
}

// draft plans the horizon, and makes orders of what starts within the lead time.
func (b byCost) draft(ctx context.Context) *draft {
	standing := b.review(ctx)
	c := &costing{problem: b.problem(standing, b.groups)}
	d := &draft{standing: standing, base: c.base, pools: b.poolsIn(c.base), overtime: c.overtimeOrders}
	d.outlooks = b.size(d.pools)
	c.solve(ctx)
	if len(b.Loans)+len(b.Detours) > 0 { // a plan by cost moves things back where that pays
		for _, cell := range b.Plant.Cells {
			d.permanent = append(d.permanent, cell.ID)
		}
	}
	shop, moved := c.base, map[string]arrival{}
	for t := range c.Periods {
		before := shop
		var orders []order.Order
		orders, shop = c.ordersOf(t, shop, moved)
		orders = Sequence(before, b.Out, slices.Concat(standing, d.orders), orders)
		if c.transfers = append(c.transfers, orders); !c.starts[t].After(b.orderBy()) {
			d.orders = append(d.orders, orders...)
		}
	}
	d.conclude = func(made *plan.Plan, end plant.Plant) (_ []verify.Claim, err error) {
		if made.Horizon, err = c.result(); err == nil {
			made.Alerts = c.lateness(ctx, d, end, made.Horizon)
			c.explain(made.Horizon)
		}
		return nil, err
	}
	return d
}

// solve searches, and beside that works out the alternatives and the bound.
func (c *costing) solve(ctx context.Context) {
	opts := search.Options{Effort: c.Effort}
	if was := c.Standing; was != nil && len(was.Weeks) > 0 && was.Weeks[0].To == c.weekOf(0)+6 {
		c.Values = c.standingValues()
		opts.Expected = cmp.Or(was.Searched, was.Cost) - c.sunk
	}
	opts.Rival = parallel.Start(func() model.Solution {
		c.idle = search.DoNothing(ctx, &c.Problem)
		c.unmoved = search.OvertimeOnly(ctx, &c.Problem)
		return search.MoveNow(ctx, &c.Problem)
	})
	c.best = search.Solve(ctx, &c.Problem, opts)
	c.atOnce = opts.Rival()
	if c.Unsure() {
		c.searched = plan.Rounded(c.best.Cost + c.sunk)
		c.weigh(ctx)
	}
	c.bound = parallel.Start(func() float64 { return search.Bound(ctx, &c.Problem, c.best) })
}

// standingValues returns the standing plan's value of a machine in each period.
func (m *problem) standingValues() []float64 {
	values := make([]float64, len(m.Periods))
	for _, week := range m.Standing.Weeks {
		if t := m.periodAt((week.To + 1).Start(m.zone()).Add(-1)); m.weekOf(t)+6 == week.To {
			values[t] = week.MachineValue
		}
	}
	return values
}

// arrival is a machine's latest move within a plan.
type arrival struct {
	at    time.Time
	class int
}

// ordersOf returns the transfers that a period starts with, and the plant once they are done.
func (c *costing) ordersOf(t int, shop plant.Plant, moved map[string]arrival) ([]order.Order, plant.Plant) {
	var orders []order.Order
	add := func(o order.Order) {
		o.Start = c.starts[t].Truncate(time.Second)
		o.Due = c.dueAfter(o.Start, c.byID[served(o)].Calendar)
		orders = append(orders, o)
		shop = order.Project(shop, []order.Order{o}) // the checker reports an error
	}
	gives := map[string]bool{}
	for _, transfer := range c.best.Transfers {
		if transfer.Period == t {
			from, to := c.place(transfer.From), c.place(transfer.To)
			o := order.Order{Kind: order.Machine, Machine: c.pick(shop, from, transfer, moved), From: &from, To: &to, Purpose: order.Supply}
			o.Why = c.whyMachine(o, transfer)
			moved[o.Machine] = arrival{c.starts[t], transfer.Class}
			gives[from.Cell] = from.Cell != to.Cell
			add(o)
		}
	}
	for x, cells := range c.cells {
		for i, cell := range cells {
			modes := c.best.Pools[x].Has[i]
			if t == 0 && modes[t].Layout == 0 || t > 0 && modes[t].Layout == modes[t-1].Layout {
				continue
			}
			was, _ := shop.Cell(cell.ID)
			o := operationsOrder(was, cell.movesTo(was, modes[t]))
			if o.Purpose, o.Why = order.Balance, c.whyOperations(x, t, orders, cell.ID); gives[cell.ID] {
				o.Purpose = order.Prepare
			}
			add(o)
		}
	}
	return orders, shop
}

func (m *problem) place(s model.Station) plant.Place {
	if s.Pool < 0 {
		return plant.Place{}
	}
	c := m.cells[s.Pool][s.Cell]
	return plant.Place{Cell: c.ID, Station: c.Stations[s.Index].ID}
}

// pick returns the machine for a transfer: of those that may leave, the one that has rested longest.
func (m *problem) pick(shop plant.Plant, from plant.Place, t model.Transfer, moved map[string]arrival) string {
	machines := shop.Spares
	if c, known := shop.Cell(from.Cell); known {
		machines = slices.Clone(c.Stations[c.StationIndex(from.Station)].Machines)
		slices.Reverse(machines)
	}
	var chosen string
	for _, machine := range machines {
		last, arrived := moved[machine.ID]
		class, counted := m.class[m.kindOf(machine, from)]
		free := last.class == t.Class
		if !arrived {
			free = counted && class == t.Class && m.holds(machine, from, m.starts[t.Period]) == nil
		}
		if free && (chosen == "" || last.at.Before(moved[chosen].at)) {
			chosen = machine.ID
		}
	}
	return chosen
}

// overtimeOrders returns the orders for the weeks that begin within the lead time.
// It drops each open one that nobody has taken on, unless it is still about right.
func (c *costing) overtimeOrders() []order.Order {
	var orders []order.Order
	for x, cells := range c.cells {
		for i, cell := range cells {
			var hours, most float64
			for t, period := range c.Periods {
				week := c.weekOf(t)
				if week.Start(c.zone()).After(c.orderBy()) {
					break
				}
				if own := &c.best.Pools[x]; own.Spread != nil && week != c.weekOf(0) {
					hours += min(own.Overtime[i][t], own.Spread.Early[t][i]) // the rest waits until its week begins
				} else {
					hours += own.Overtime[i][t]
				}
				most += cell.Periods[t].Overtime
				if period.EndsWeek {
					orders = append(orders, c.overtimeOrder(x, cell.Cell, week, hours, most)...)
					hours, most = 0, 0
				}
			}
		}
	}
	return sortedBy(orders, func(o order.Order) figures { return figures{float64(c.filed[o.Cell])} })
}

func (c *costing) overtimeOrder(x int, cell plant.Cell, week plant.Date, hours, most float64) []order.Order {
	for _, o := range c.overtime {
		if _, dropped := c.dropped[o.ID]; dropped && o.Cell == cell.ID && o.Week == week &&
			hours > 0 && o.Hours <= cell.OvertimeIn(week) && math.Abs(o.Hours-hours) <= max(overtimeSlack, overtimeBand*o.Hours) {
			return []order.Order{o}
		}
	}
	taken := slices.ContainsFunc(c.Overtime, func(o plan.Overtime) bool { return o.Cell == cell.ID && o.Week == week })
	start := plant.Later(week.Start(c.zone()), c.Now)
	end := (week + 7).Start(c.zone())
	if hours < model.LeastOvertime || taken && hours < overtimeSlack {
		return nil
	}
	o := order.Order{
		Kind: order.Overtime, Cell: cell.ID, Week: week, Purpose: order.Produce, Why: c.whyOvertime(x, week), After: []string{},
		Hours: min(math.Ceil(plan.Rounded(hours/overtimeGrain))*overtimeGrain,
			math.Round(most*100)/100), Start: start.UTC().Truncate(time.Second),
	}
	// It is to be reported by the first working hour after its week.
	o.Due = cell.Calendar.After(end, 1).UTC()
	return []order.Order{o}
}
