package planner

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/planner/horizon"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/verify"
)

const (
	// A plant of more cells than this is searched afresh once a week; in between, its standing plan is revised.
	smallPlant = 8
	// Overtime is ordered in whole hours, if a quarter of one is needed. An order is changed or
	// added to only for more than an hour, and changed only for a fifth of its hours.
	overtimeGrain, leastOvertime, overtimeSlack, overtimeBand = 1, 0.25, 1, 0.2
)

// costing is a plan by cost in the making.
type costing struct {
	*model
	plan  horizon.Plan
	bound func() float64
	// The alternatives: do nothing, overtime only, move now.
	idle, unmoved, atOnce horizon.Plan
	transfers             [][]order.Order // the new ones, by period
}

// draftByCost plans the horizon, and makes orders of what starts within the lead time.
func (p *planning) draftByCost(ctx context.Context) *draft {
	standing := p.reviewByCost(ctx)
	c := &costing{model: p.model(standing, p.Plant.Products())}
	if was := p.Standing; was != nil && len(p.Plant.Cells) > smallPlant && len(was.Weeks) > 0 && was.Weeks[0].To == c.weekOf(0)+6 {
		c.Prices = c.standingPrices()
	}
	others := meanwhile(func() []horizon.Plan {
		return []horizon.Plan{horizon.DoNothing(ctx, &c.Problem), horizon.OvertimeOnly(ctx, &c.Problem), horizon.MoveNow(ctx, &c.Problem)}
	})
	c.plan = horizon.Solve(ctx, &c.Problem)
	c.bound = meanwhile(func() float64 { return horizon.Bound(ctx, &c.Problem, c.plan) })
	c.idle, c.unmoved, c.atOnce = others()[0], others()[1], others()[2]
	d := &draft{standing: standing, base: c.base, pools: p.pools(c.base), costing: c}
	if len(p.Loans)+len(p.Detours) > 0 { // a plan by cost moves things back where that pays
		for _, cell := range p.Plant.Cells {
			d.permanent = append(d.permanent, cell.ID)
		}
	}
	shop, moved := c.base, map[string]time.Time{}
	for t := range c.WeekEnds {
		before := shop
		var orders []order.Order
		orders, shop = c.ordersOf(t, shop, moved)
		orders = Sequence(before, p.Out, slices.Concat(standing, d.orders), orders)
		if c.transfers = append(c.transfers, orders); !c.starts[t].After(p.orderBy()) {
			d.orders = append(d.orders, orders...)
		}
	}
	return d
}

// meanwhile starts some work on another goroutine, and returns a function that waits for it. A panic reaches whoever waits.
func meanwhile[T any](work func() T) func() T {
	wait := sync.OnceValue(work)
	go func() {
		defer func() { _ = recover() }()
		wait()
	}()
	return wait
}

// standingPrices returns the standing plan's value of a machine in each period.
func (m *model) standingPrices() []float64 {
	prices := make([]float64, len(m.WeekEnds))
	for _, week := range m.Standing.Weeks {
		if t := m.periodAt((week.To + 1).Start(m.zone()).Add(-1)); m.weekOf(t)+6 == week.To {
			prices[t] = week.MachineValue
		}
	}
	return prices
}

// ordersOf returns the transfers that a period starts with, and the plant once they are done.
func (c *costing) ordersOf(t int, shop plant.Plant, moved map[string]time.Time) ([]order.Order, plant.Plant) {
	var orders []order.Order
	add := func(o order.Order) {
		cell, _ := shop.Cell(o.Cells()[len(o.Cells())-1])
		o.Start = c.starts[t].Truncate(time.Second)
		o.Due = c.dueAfter(o.Start, cell.Calendar)
		orders, shop = append(orders, o), order.Project(shop, []order.Order{o}) // the checker reports an error
	}
	gives := map[string]bool{}
	for _, transfer := range c.plan.Transfers {
		if transfer.Period == t {
			from, to := c.place(transfer.From), c.place(transfer.To)
			o := order.Order{Kind: order.Machine, Machine: c.pick(shop, from, transfer, moved), From: &from, To: &to, Purpose: order.Supply}
			o.Why, moved[o.Machine], gives[from.Cell] = c.whyMachine(o, transfer), c.starts[t], from.Cell != to.Cell
			add(o)
		}
	}
	for x, cells := range c.cells {
		for i, cell := range cells {
			layouts := c.plan.Pools[x].Cells[i].Layouts
			if t == 0 && layouts[t] == 0 || t > 0 && layouts[t] == layouts[t-1] {
				continue
			}
			was, _ := shop.Cell(cell.ID)
			o := operationsOrder(was, was.MovesTo(cell.assignments[layouts[t]]))
			if o.Purpose, o.Why = order.Balance, c.whyOperations(x, t, orders, cell.ID); gives[cell.ID] {
				o.Purpose = order.Prepare
			}
			add(o)
		}
	}
	return orders, shop
}

func (m *model) place(s horizon.Station) plant.Place {
	if s.Pool < 0 {
		return plant.Place{}
	}
	c := m.cells[s.Pool][s.Cell]
	return plant.Place{Cell: c.ID, Station: c.Stations[s.Index].ID}
}

// pick returns the machine for a transfer: of those that may leave, the one that has rested longest.
func (m *model) pick(shop plant.Plant, from plant.Place, t horizon.Transfer, moved map[string]time.Time) string {
	machines := shop.Spares
	if c, known := shop.Cell(from.Cell); known {
		machines = slices.Clone(c.Stations[t.From.Index].Machines)
		slices.Reverse(machines)
	}
	var chosen string
	for _, machine := range machines {
		_, arrived := moved[machine.ID]
		free := m.class[machine.Type] == t.Class && (arrived || m.mayLeave(machine, from.Cell, t.Period))
		if free && (chosen == "" || moved[machine.ID].Before(moved[chosen])) {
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
			for t, ends := range c.WeekEnds {
				week := c.weekOf(t)
				if week.Start(c.zone()).After(c.orderBy()) {
					break
				}
				if hours, most = hours+c.plan.Pools[x].Cells[i].Overtime[t], most+cell.Periods[t].Overtime; ends {
					orders = append(orders, c.overtimeOrder(x, cell.Cell, week, hours, most)...)
					hours, most = 0, 0
				}
			}
		}
	}
	return orders
}

func (c *costing) overtimeOrder(x int, cell plant.Cell, week plant.Date, hours, most float64) []order.Order {
	for _, o := range c.overtime {
		if _, dropped := c.dropped[o.ID]; dropped && o.Cell == cell.ID && o.Week == week &&
			hours > 0 && o.Hours <= cell.Overtime && math.Abs(o.Hours-hours) <= max(overtimeSlack, overtimeBand*o.Hours) {
			return []order.Order{o}
		}
	}
	taken := slices.ContainsFunc(c.Overtime, func(o Overtime) bool { return o.Cell == cell.ID && o.Week == week })
	start, end := later(week.Start(c.zone()), c.Now), (week + 7).Start(c.zone())
	if hours < leastOvertime || taken && hours < overtimeSlack {
		return nil
	}
	o := order.Order{
		Kind: order.Overtime, Cell: cell.ID, Week: week, Purpose: order.Produce, Why: c.whyOvertime(x, week), After: []string{},
		Hours: min(math.Ceil(rounded(hours/overtimeGrain))*overtimeGrain,
			math.Round(most*100)/100), Start: start.UTC().Truncate(time.Second),
	}
	// It is to be reported by the first working hour after its week.
	o.Due = cell.Calendar.After(end, 1).UTC()
	return []order.Order{o}
}

// result writes the plan out week by week, and has the checker go through it.
func (c *costing) result() (*Horizon, error) {
	h := &Horizon{Start: c.Now, Stocks: slices.Concat(c.stocks...), Transfers: []Transfer{}}
	periods := make([]verify.Period, len(c.WeekEnds))
	shop, week := c.Plant, Week{From: plant.DateOf(c.Now.In(c.zone()))}
	for t := range periods {
		period := &periods[t]
		*period = verify.Period{Start: c.starts[t], End: c.starts[t+1], EndsWeek: c.WeekEnds[t]}
		period.Orders = append(slices.DeleteFunc(slices.Clone(c.standing), func(o order.Order) bool { return c.period[o.ID] != t }),
			c.transfers[t]...)
		for _, o := range period.Orders {
			switch o.Kind {
			case order.Machine:
				h.ByKind.MachineMoves += c.MachineMove
			case order.Operations:
				cell, _ := shop.Cell(o.Cell)
				h.ByKind.OperationMoves += c.Plant.Costs.MoveCost(cell, o.Operations)
			case order.Overtime: // they are not among the transfers
			}
			o.Start = later(o.Start, c.starts[t]).Truncate(time.Second)
			h.Transfers = append(h.Transfers, transferOf(o))
		}
		shop = order.Project(shop, period.Orders)
		c.addPeriod(&week, period, t)
		if c.WeekEnds[t] {
			week.To = c.weekOf(t) + 6
			c.closeWeek(h, week, shop)
			week = Week{From: week.To + 1}
		}
	}
	h.Cost = rounded(h.ByKind.Total())
	claim := verify.Schedule{Periods: periods, Back: map[string]time.Time{}, Stock: map[string]float64{}, Cost: h.Cost}
	for machine, out := range c.Out {
		if out {
			claim.Back[machine] = c.back(machine)
		}
	}
	claim.Taken, claim.Mixes = map[string]float64{}, map[string]plant.Mix{}
	for _, cell := range slices.Concat(c.cells...) {
		claim.Mixes[cell.ID] = cell.Shown()
	}
	for _, o := range c.Overtime {
		if o.To.After(c.Now) {
			claim.Taken[o.Cell] += o.Hours
		}
	}
	for _, stock := range h.Stocks {
		claim.Stock[stock.Product] = stock.Quantity
	}
	return h, verify.Horizon(c.Plant, claim)
}

// addPeriod adds a period's figures to its week, and to the checker's list. They
// are rounded so that each stock still follows exactly from the one before.
func (c *costing) addPeriod(week *Week, period *verify.Period, t int) {
	for x, pool := range c.plan.Pools {
		first := len(period.Cells)
		for i, cell := range c.cells[x] {
			if first+i == len(week.Cells) {
				week.Cells = append(week.Cells, WeekCell{ID: cell.ID, Make: map[string]float64{}})
			}
			overtime := math.Ceil((pool.Cells[i].Overtime[t]+cell.Periods[t].Ordered)*1e6-1e-3)/1e6 + 0
			week.Cells[first+i].Overtime = rounded(week.Cells[first+i].Overtime + overtime)
			period.Cells = append(period.Cells, verify.Cell{ID: cell.ID, Overtime: overtime, Make: map[string]float64{}})
		}
		for y, planned := range pool.Products() {
			product, terms := c.products[x][y], c.Pools[x].Products()[y]
			before := terms.Stock
			if t > 0 {
				before = rounded(planned.Stock[t-1])
			}
			if len(period.Products) == len(week.Products) {
				week.Products = append(week.Products, WeekProduct{ID: product})
			}
			own, stock, demand := &week.Products[len(period.Products)], rounded(planned.Stock[t]), terms.Demand[t]
			own.Demand, own.Stock, own.Owed = rounded(own.Demand+demand), max(stock, 0), max(0, -stock)
			period.Products = append(period.Products, verify.Product{ID: product, Demand: demand, Stock: stock})
			rest := stock - before + demand
			for i, cell := range c.cells[x] {
				if !cell.Makes(product) {
					continue
				}
				parts, given, w := rounded(planned.Cells[i].Make[t]), cell.Periods[t], &week.Cells[first+i]
				if !slices.ContainsFunc(c.cells[x][i+1:], func(later *modelCell) bool { return later.Makes(product) }) {
					parts = max(rounded(rest), 0)
				}
				w.Make[product], period.Cells[first+i].Make[product], rest = rounded(w.Make[product]+parts), parts, rest-parts
				inHours := planned.Cells[i].Regular[t] * given.Hours / cmp.Or(given.Hours+given.Ordered, 1)
				own.Capacity = math.Round((own.Capacity+inHours)*100) / 100
			}
		}
	}
	week.MachineValue = math.Round((week.MachineValue+c.plan.Prices[t])*100) / 100
}

// closeWeek adds a week to the plan, with its cells in the plant's order, and charges it.
func (c *costing) closeWeek(h *Horizon, week Week, shop plant.Plant) {
	planned := make(map[string]WeekCell, len(week.Cells))
	for _, cell := range week.Cells {
		planned[cell.ID] = cell
	}
	for i := range shop.Cells {
		cell := planned[shop.Cells[i].ID]
		cell.Machines = make(map[string]int, len(shop.Cells[i].Stations))
		for _, s := range shop.Cells[i].Stations {
			cell.Machines[s.ID] = len(s.Machines)
		}
		week.Cells[i], h.ByKind.Overtime = cell, rounded(h.ByKind.Overtime+cell.Overtime*c.OvertimeHour)
	}
	products := week.Products
	for _, pool := range c.Pools {
		for _, terms := range pool.Products() {
			h.ByKind.Holding = rounded(h.ByKind.Holding + products[0].Stock*terms.Holding)
			h.ByKind.Late, products = rounded(h.ByKind.Late+products[0].Owed*terms.Late), products[1:]
		}
	}
	h.Weeks = append(h.Weeks, week)
}

// markOrdered notes which of the transfers have become orders.
func (h *Horizon) markOrdered(orders []order.Order) {
	for _, o := range orders {
		x := slices.IndexFunc(h.Transfers, func(t Transfer) bool {
			return !t.Ordered && t.Kind == o.Kind && t.Machine == o.Machine && t.Cell == o.Cell
		})
		if x >= 0 {
			h.Transfers[x].Ordered = true
		}
	}
}
