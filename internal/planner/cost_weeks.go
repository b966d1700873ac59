package planner

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/verify"
)

// result writes the plan out week by week, and has the checker go through it.
func (c *costing) result() (*plan.Horizon, error) {
	h := &plan.Horizon{Start: c.Now, Stocks: slices.Concat(c.stocks...), Transfers: []plan.Transfer{}}
	periods := make([]verify.Period, len(c.Periods))
	shop := c.Plant
	week := plan.Week{From: plant.DateOf(c.Now.In(c.zone()))}
	for t := range periods {
		period := &periods[t]
		*period = verify.Period{Start: c.starts[t], End: c.starts[t+1], EndsWeek: c.Periods[t].EndsWeek}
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
			o.Start = plant.Later(o.Start, c.starts[t]).Truncate(time.Second)
			h.Transfers = append(h.Transfers, plan.TransferOf(o))
		}
		shop = order.Project(shop, period.Orders)
		c.addPeriod(&week, period, t)
		if c.Periods[t].EndsWeek {
			week.To = c.weekOf(t) + 6
			c.closeWeek(h, week, shop)
			week = plan.Week{From: week.To + 1}
		}
	}
	c.inPlantOrder(h)
	h.Cost = plan.Rounded(h.ByKind.Total())
	h.Searched, h.Expected = c.searched, c.expectedCost(c.best)
	claim := verify.Schedule{Periods: periods, Back: map[string]time.Time{}, Stock: map[string]float64{}, Cost: h.Cost}
	for machine, out := range c.Out {
		if out {
			claim.Back[machine] = c.back(machine)
		}
	}
	claim.Taken = map[string]float64{}
	claim.Mixes = map[string]plant.Mix{}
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

// addPeriod adds a period's figures to its week, and to the checker's list.
func (c *costing) addPeriod(week *plan.Week, period *verify.Period, t int) {
	for x, pool := range c.best.Pools {
		first := len(period.Cells)
		for i, cell := range c.cells[x] {
			if first+i == len(week.Cells) {
				week.Cells = append(week.Cells, plan.WeekCell{ID: cell.ID, Make: map[string]float64{}})
			}
			overtime := math.Ceil((pool.Overtime[i][t]+cell.Periods[t].Ordered)*1e6-1e-3)/1e6 + 0
			week.Cells[first+i].Overtime = plan.Rounded(week.Cells[first+i].Overtime + overtime)
			period.Cells = append(period.Cells, verify.Cell{ID: cell.ID, Overtime: overtime, Make: map[string]float64{}})
		}
		for y, product := range c.groups[x].products {
			if len(period.Products) == len(week.Products) {
				week.Products = append(week.Products, plan.WeekProduct{ID: product})
			}
			own := &week.Products[len(period.Products)]
			stock := plan.Rounded(pool.Stock[y][t])
			demand := c.Pools[x].Items[y].Demand[t]
			own.Demand = plan.Rounded(own.Demand + demand)
			own.Stock, own.Owed = max(stock, 0), max(0, -stock)
			if c.Periods[t].EndsWeek {
				c.addSpread(own, x, y, t)
			}
			if c.learnt.Forecasts[product].Weeks > 0 {
				own.Forecast = new(plan.Rounded(own.Demand / c.expect(product, c.weekOf(t)).demand))
			}
			period.Products = append(period.Products, verify.Product{ID: product, Demand: demand, Stock: stock})
			for i, parts := range c.made(x, y, t) {
				if cell := c.cells[x][i]; cell.Makes(product) {
					week.Cells[first+i].Make[product] = plan.Rounded(week.Cells[first+i].Make[product] + parts)
					period.Cells[first+i].Make[product] = parts
					given := &cell.Periods[t]
					inHours := pool.Regular[i][y][t] * given.Hours / cmp.Or(given.Hours+given.Ordered, 1)
					own.Capacity = math.Round((own.Capacity+inHours)*100) / 100
				}
			}
		}
	}
	week.MachineValue = math.Round((week.MachineValue+c.best.Values[t])*100) / 100
}

// made returns what each cell of a pool makes of an item in a period, rounded so that the stock still follows exactly from the one before.
func (c *costing) made(x, item, t int) []float64 {
	pool, before := &c.best.Pools[x], c.Pools[x].Items[item].Stock
	if t > 0 {
		before = plan.Rounded(pool.Stock[item][t-1])
	}
	rest := plan.Rounded(pool.Stock[item][t]) - before + c.Pools[x].Items[item].Demand[t]
	made, most := make([]float64, len(c.cells[x])), -1
	for i, cell := range c.cells[x] {
		made[i] = plan.Rounded(pool.Make[i][item][t])
		rest -= made[i]
		if cell.Makes(c.groups[x].products[item]) && (most < 0 || made[i] > made[most]) {
			most = i
		}
	}
	made[most] = max(plan.Rounded(made[most]+rest), 0)
	return made
}

// closeWeek adds a week to the plan, with its cells in the plant's order, and charges it.
func (c *costing) closeWeek(h *plan.Horizon, week plan.Week, shop plant.Plant) {
	planned := make(map[string]plan.WeekCell, len(week.Cells))
	for _, cell := range week.Cells {
		planned[cell.ID] = cell
	}
	for i := range shop.Cells {
		cell := planned[shop.Cells[i].ID]
		cell.Machines = make(map[string]int, len(shop.Cells[i].Stations))
		for _, s := range shop.Cells[i].Stations {
			cell.Machines[s.ID] = len(s.Machines)
		}
		week.Cells[i] = cell
		h.ByKind.Overtime = plan.Rounded(h.ByKind.Overtime + cell.Overtime*c.OvertimeHour)
	}
	products := week.Products
	for _, pool := range c.Pools {
		for _, terms := range pool.Items {
			h.ByKind.Holding = plan.Rounded(h.ByKind.Holding + products[0].Stock*terms.Holding)
			h.ByKind.Late = plan.Rounded(h.ByKind.Late + products[0].Owed*terms.Late)
			products = products[1:]
		}
	}
	h.Weeks = append(h.Weeks, week)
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
	for _, week := range h.Weeks {
		slices.SortFunc(week.Products, func(a, b plan.WeekProduct) int { return place[a.ID] - place[b.ID] })
	}
}
