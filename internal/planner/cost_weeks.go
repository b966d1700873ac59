package planner

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/verify"
)

// result writes the plan out week by week, and has the checker go through it.
func (c *costing) result() (*plan.Horizon, error) {
	h := &plan.Horizon{Start: c.Now, Stocks: slices.Concat(c.stocks...), Transfers: []plan.Transfer{}}
	claim := verify.Schedule{Stock: map[string]float64{}, Taken: map[string]float64{}, Mixes: map[string]plant.Mix{}}
	h.ByKind, h.Idle = c.fixed(c.best.plant), c.idleMachines()
	for _, d := range c.best.decisions {
		claim.Commitments = append(claim.Commitments, d.Order())
	}
	h.Decisions = slices.SortedStableFunc(slices.Values(c.best.decisions), func(a, b plan.Decision) int {
		return cmp.Or(int(a.OrderBy-b.OrderBy), c.filed[a.Cell]-c.filed[b.Cell])
	})
	for _, j := range c.best.jobs {
		switch j.Kind {
		case order.Machine:
			h.ByKind.MachineMoves += c.price(j.Order)
		case order.Operations:
			h.ByKind.OperationMoves += c.price(j.Order)
		case order.Overtime, order.Shifts, order.Purchase: // they are not among the transfers
		}
		transfer := plan.TransferOf(j.Order)
		transfer.Start = plant.Later(j.Start, c.Now).Truncate(time.Second)
		h.Transfers = append(h.Transfers, transfer)
		claim.Transfers = append(claim.Transfers, verify.Transfer{Order: j.Order, Begins: j.begins})
	}
	slices.SortStableFunc(h.Transfers, func(a, b plan.Transfer) int { return a.Start.Compare(b.Start) })
	h.Weeks = c.emptyWeeks()
	for _, k := range c.best.courses {
		claim.Runs = append(claim.Runs, k.enter(h))
	}
	c.inPlantOrder(h)
	h.Cost, h.Expected = plan.Rounded(h.ByKind.Total()), c.expectedCost(c.best)
	if math.Abs(c.searched-h.Cost) >= 0.005 {
		h.Searched = c.searched
	}
	claim.Cost, claim.Stops = h.Cost, map[string][]verify.Stop{}
	for machine := range c.Plant.Machines() {
		for _, stop := range c.stopsOf(machine.ID) {
			claim.Stops[machine.ID] = append(claim.Stops[machine.ID], verify.Stop(stop))
		}
	}
	for _, cell := range slices.Concat(c.cells...) {
		claim.Mixes[cell.ID] = cell.mix
	}
	for _, o := range c.Overtime {
		if o.To.After(c.Now) {
			claim.Taken[o.Cell] += max(o.Hours, o.Total())
		}
	}
	for _, stock := range h.Stocks {
		claim.Stock[stock.Product] = stock.Quantity
	}
	return h, verify.Horizon(c.Plant, claim)
}

// emptyWeeks returns the plan's with their cells, in the plant's order, and the machines that those end them with.
func (c *costing) emptyWeeks() (weeks []plan.Week) {
	shop, jobs := c.best.plant, c.best.jobs
	for first, last := range c.weeks() {
		var later []job
		for _, j := range jobs {
			if j.begins.Before(c.starts[last+1]) {
				shop = order.Project(shop, []order.Order{j.Order})
			} else {
				later = append(later, j)
			}
		}
		jobs = later
		week := plan.Week{From: plant.DateOf(c.starts[first].In(c.zone())), To: c.weekOf(first) + 6}
		week.MachineValue = math.Round(100*model.Sum(c.found.Values[first:last+1])) / 100
		for i := range shop.Cells {
			cell := plan.WeekCell{ID: shop.Cells[i].ID, Machines: map[string]int{}, Make: map[string]float64{}}
			cell.Pattern = shop.Cells[i].Calendar.ShiftedOn(week.To).Pattern
			for _, s := range shop.Cells[i].Stations {
				cell.Machines[s.ID] = len(s.Machines)
			}
			week.Cells = append(week.Cells, cell)
		}
		weeks = append(weeks, week)
	}
	return weeks
}

// enter adds a course to a plan's weeks, days and bill, and returns its periods for the checker.
func (k *course) enter(h *plan.Horizon) []verify.Period {
	periods := make([]verify.Period, len(k.Periods))
	weeks := h.Weeks
	for first, last := range k.weeks() {
		week := &weeks[0]
		weeks = weeks[1:]
		for t := first; t <= last; t++ {
			periods[t] = verify.Period{Start: k.starts[t], End: k.starts[t+1], EndsWeek: t == last}
			for i, c := range k.members {
				given := &k.pool.Cells[i].Periods[t]
				overtime := math.Ceil((k.Overtime[i][t]+given.Ordered)/given.Pace*1e6-1e-3)/1e6 + 0
				periods[t].Cells = append(periods[t].Cells, verify.Cell{ID: c.ID, Overtime: overtime, Make: map[string]float64{}})
				week.Cells[k.filed[c.ID]].Overtime += overtime
				h.ByKind.Overtime = plan.Rounded(h.ByKind.Overtime + overtime*given.Pace*(k.OvertimeHour+given.Premium))
			}
		}
		for _, c := range k.members {
			own := &week.Cells[k.filed[c.ID]]
			own.Overtime = math.Round(own.Overtime*1e4) / 1e4
		}
		for item := range k.pool.Items {
			k.enterProduct(h, week, periods, item, first, last)
		}
	}
	return periods
}

// enterProduct is enter for an item in the periods of one week.
func (k *course) enterProduct(h *plan.Horizon, week *plan.Week, periods []verify.Period, item, first, last int) {
	terms, product := &k.pool.Items[item], k.products[item]
	own := plan.WeekProduct{ID: product}
	var listed float64 // the demand that earlier days have
	for t := first; t <= last; t++ {
		stock := plan.Rounded(k.Stock[item][t])
		used := k.pool.Used(&k.Lots, item, t)
		own.Demand, own.Used = plan.Rounded(own.Demand+terms.Demand[t]+used), plan.Rounded(own.Used+used)
		own.Stock, own.Owed = max(stock, 0), max(0, -stock)
		periods[t].Products = append(periods[t].Products,
			verify.Product{ID: product, Demand: terms.Demand[t], Stock: stock, Due: terms.DueAt(t)})
		if terms.DueAt(t) {
			date := plant.DateOf(k.starts[t+1].In(k.windows[product].zone)) - 1
			h.Days = append(h.Days,
				plan.Day{Date: date, Product: product, Demand: plan.Rounded(own.Demand - listed), Stock: own.Stock, Owed: own.Owed})
			if listed = own.Demand; t < last {
				own.Missed = plan.Rounded(own.Missed + own.Owed)
			}
		}
		for i, parts := range k.made(item, t) {
			if c := k.members[i]; c.Makes(product) {
				made := week.Cells[k.filed[c.ID]].Make
				made[product] = plan.Rounded(made[product] + parts)
				periods[t].Cells[i].Make[product] = parts
				given := &k.pool.Cells[i].Periods[t]
				own.Capacity += k.Regular[i][item][t] * given.Hours / cmp.Or(given.Hours+given.Ordered, 1)
			}
		}
	}
	own.Capacity = math.Round(own.Capacity*100) / 100
	if k.learnt.Forecasts[product].Weeks > 0 {
		own.Forecast = new(plan.Rounded(own.Used + (own.Demand-own.Used)/k.expect(product, k.weekOf(first)).demand))
	}
	k.addSpread(&own, item, first, last)
	week.Products = append(week.Products, own)
	h.ByKind.Holding = plan.Rounded(h.ByKind.Holding + own.Stock*terms.Holding)
	h.ByKind.Late = plan.Rounded(h.ByKind.Late + (own.Owed+own.Missed)*terms.Late)
}

// made returns what each cell makes of an item in a period, rounded so that the stock still follows exactly from the one before.
func (k *course) made(item, t int) []float64 {
	before := k.pool.Items[item].Stock
	if t > 0 {
		before = plan.Rounded(k.Stock[item][t-1])
	}
	rest := plan.Rounded(k.Stock[item][t]) - before + k.pool.Items[item].Demand[t] + k.pool.Used(&k.Lots, item, t)
	made, most := make([]float64, len(k.pool.Cells)), -1
	for i, cell := range k.members {
		made[i] = plan.Rounded(k.Make[i][item][t])
		rest -= made[i]
		if cell.Makes(k.products[item]) && (most < 0 || made[i] > made[most]) {
			most = i
		}
	}
	made[most] = max(plan.Rounded(made[most]+rest), 0)
	return made
}

// inPlantOrder lists a horizon's products as the plant's groups do.
func (c *costing) inPlantOrder(h *plan.Horizon) {
	place := map[string]int{}
	for _, g := range c.Plant.Groups() {
		for _, product := range g.Products {
			place[product] = len(place)
		}
	}
	slices.SortFunc(h.Stocks, func(a, b plan.Stock) int { return place[a.Product] - place[b.Product] })
	slices.SortFunc(h.Days, func(a, b plan.Day) int { return cmp.Or(int(a.Date-b.Date), place[a.Product]-place[b.Product]) })
	for _, week := range h.Weeks {
		slices.SortFunc(week.Products, func(a, b plan.WeekProduct) int { return place[a.ID] - place[b.ID] })
	}
}
