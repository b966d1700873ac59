package planner

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/planner/search"
	"github.com/retakt/retakt/internal/plant"
)

// tellingBound is the share of a plan's cost under which a lower bound says more of its method than of the plan, and is not shown.
const tellingBound = 0.7

// explain says what the plan costs, beside the obvious others.
func (c *costing) explain(h *plan.Horizon) {
	h.Alternatives = []plan.Alternative{c.alternative(plan.DoNothing, c.idle), c.alternative(plan.OvertimeOnly, c.unmoved),
		c.alternative(plan.MoveNow, c.atOnce)}
	bill := h.ByKind
	until := h.Weeks[len(h.Weeks)-1].To.String()
	nothing := h.Alternatives[0]
	overtime := h.Alternatives[1]
	now := h.Alternatives[2]
	bound := min(math.Floor(plan.Rounded(c.bound()+c.sunk)*100)/100, h.Cost)
	switch cost := phrase.Count(h.Cost); {
	case bound < tellingBound*h.Cost:
		bound = 0
		h.Why = phrase.Text{phrase.Of("This plan costs {1} up to {2}.", cost, until)}
	case nothing.Cost < bound || overtime.Cost < bound: // lateness has no price
		h.Why = phrase.Text{phrase.Of("This plan costs {1} up to {2}; no plan that is on time costs less than {3}.",
			cost, until, phrase.Count(bound))}
	default:
		h.Why = phrase.Text{phrase.Of("This plan costs {1} up to {2}; no plan costs less than {3}.", cost, until, phrase.Count(bound))}
	}
	h.LowerBound = bound
	h.Why = append(h.Why, phrase.Of("Machine moves {1}, operation moves {2}, overtime {3}, stock {4}, late parts {5}.",
		phrase.Count(bill.MachineMoves), phrase.Count(bill.OperationMoves), phrase.Count(bill.Overtime),
		phrase.Count(bill.Holding), phrase.Count(bill.Late)))
	h.Why = append(h.Why, c.explainHedges(h)...)
	// Plans are compared by what they are expected to cost.
	own := *cmp.Or(h.Expected, &h.Cost)
	for _, a := range []*plan.Alternative{&nothing, &overtime, &now} {
		a.Cost = *cmp.Or(a.Expected, &a.Cost)
	}
	compare := func(a plan.Alternative, same, other phrase.Phrase) {
		if math.Abs(a.Cost-own) < 0.005 && (a.MostOwed < plan.OnTime || bill.Late > 0) {
			h.Why = append(h.Why, same)
			return
		}
		if h.Why = append(h.Why, other); a.MostOwed >= plan.OnTime {
			h.Why = append(h.Why, phrase.Of("Up to {1} parts would be late.", phrase.Count(a.MostOwed)))
		}
		if a.Cost < own && c.Unsure() {
			h.Why = append(h.Why,
				phrase.Of("That is less, but being on time in these weeks and the next, or keeping things as they are, weighs more."))
		} else if a.Cost < own {
			h.Why = append(h.Why, phrase.Of("That is less, but safety stock, priorities, parts left owed or the standing plan weigh more."))
		}
	}
	needless := phrase.Of("It needs no move and no further overtime.")
	idle := phrase.Of("Doing nothing would cost {1}.", phrase.Count(nothing.Cost))
	if bill.Late > 0 {
		needless = phrase.Of("No move and no further overtime would help enough to pay.")
	}
	if c.Unsure() {
		idle = phrase.Of("With no move and no overtime, whatever comes, it would be {1}.", phrase.Count(nothing.Cost))
	}
	compare(nothing, needless, idle)
	if math.Abs(overtime.Cost-nothing.Cost) >= 0.005 {
		compare(overtime, phrase.Of("No move was found that beats overtime and stock."),
			phrase.Of("Overtime and stock alone would cost {1}.", phrase.Count(overtime.Cost)))
	}
	if now.MachineMoves+now.OperationMoves > 0 {
		compare(now, phrase.Of("It moves at the first chance."), phrase.Of("Moving now (machines: {1}, operations: {2}) would cost {3}.",
			phrase.Count(now.MachineMoves), phrase.Count(now.OperationMoves), phrase.Count(now.Cost)))
	}
	h.Reason = h.Why.String()
}

func (c *costing) alternative(name string, other model.Solution) plan.Alternative {
	a := plan.Alternative{Name: name, Cost: math.Round((other.Cost+c.sunk)*100) / 100, MachineMoves: len(other.Transfers)}
	a.Expected = c.expectedCost(other)
	owed := make([]float64, len(c.Periods))
	for x, pool := range other.Pools {
		for _, stocks := range pool.Stock {
			for t, stock := range stocks {
				if c.Periods[t].EndsWeek {
					owed[t] += max(-stock, 0)
				}
			}
		}
		for i, modes := range pool.Has {
			cell := c.cells[x][i]
			a.OperationMoves += len(cell.movesTo(cell.Cell, modes[len(modes)-1]))
		}
	}
	a.MostOwed = math.Round(slices.Max(owed))
	return a
}

// demand returns the parts of all a pool's products in a period.
func (c *costing) demand(x, t int) (parts float64) {
	for _, item := range c.Pools[x].Items {
		parts += item.Demand[t]
	}
	return parts
}

// whyNeeded says what a product would lack from a period on, and what that would cost.
func (c *costing) whyNeeded(x, from int) phrase.Text {
	var why phrase.Text
	var short float64
	for _, cell := range c.cells[x] {
		broken := slices.DeleteFunc(c.broken(cell.Cell), func(id string) bool { return !c.back(id).After(c.starts[from]) })
		if len(broken) > 0 {
			why = append(why, phrase.Of("Out of service: {1}.", phrase.List(broken)))
		}
	}
	for t := from; t < len(c.Periods); t++ {
		short += max(c.demand(x, t)-regular(c.unmoved.Pools[x], t), 0)
	}
	if short >= plan.OnTime {
		why = append(why, phrase.Of("From {1} on, the demand for {2} is {3} parts over what regular hours make.",
			plant.DateOf(c.starts[from].In(c.zone())).String(), phrase.List(c.listed(c.groups[x])), phrase.Count(short)))
	}
	if with, without := c.costOf(c.best, x), c.costOf(c.unmoved, x); with < without {
		why = append(why, phrase.Of("Without moves, {1} would cost {2} in overtime, stock and late parts; with them it costs {3} in all.",
			phrase.List(c.listed(c.groups[x])), phrase.Count(without), phrase.Count(with)))
	} else if why == nil {
		why = append(why, phrase.Of("It keeps {1} supplied.", phrase.List(c.listed(c.groups[x]))))
	}
	return why
}

// costOf returns what a pool is expected to cost in a solution.
func (c *costing) costOf(solution model.Solution, pool int) float64 {
	if c.Unsure() {
		return solution.Pools[pool].Expected
	}
	return solution.Pools[pool].Cost
}

// regular returns the parts that a pool's regular hours make in a period.
func regular(pool model.PoolSolution, t int) (parts float64) {
	for _, items := range pool.Regular {
		for _, own := range items {
			parts += own[t]
		}
	}
	return parts
}

func (c *costing) whyMachine(o order.Order, t model.Transfer) phrase.Text {
	why := c.whyNeeded(t.To.Pool, t.Period)
	switch {
	case o.From.Spare():
		return append(why, phrase.Of("{1} is a spare.", o.Machine))
	case o.From.Cell == o.To.Cell:
		return append(why, phrase.Of("Station {1} needs the machine more than station {2}.", o.To.Station, o.From.Station))
	}
	if more := c.costOf(c.best, t.From.Pool) - c.costOf(c.unmoved, t.From.Pool); more >= 0.5 {
		return append(why, phrase.Of("The moves cost {1} {2}, which is less than they save.", o.From.Cell, phrase.Count(more)))
	}
	return append(why, phrase.Of("{1} can do without it.", o.From.Cell))
}

// whyOperations takes the machine orders of the same period.
func (c *costing) whyOperations(x, t int, orders []order.Order, cell string) phrase.Text {
	var why phrase.Text
	for _, o := range orders {
		if o.Kind == order.Machine && o.To.Cell == cell {
			why = append(why, phrase.Of("Puts machine {1} to work at station {2}.", o.Machine, o.To.Station))
		} else if o.Kind == order.Machine && o.From.Cell == cell {
			why = append(why, phrase.Of("Frees machine {1} at station {2} for {3}.", o.Machine, o.From.Station, o.To.Cell))
		}
	}
	if why == nil {
		return c.whyNeeded(x, t)
	}
	return why
}

func (c *costing) whyOvertime(x int, week plant.Date) phrase.Text {
	var demand, made, planned, stock, hedge float64
	for t := range c.Periods {
		if c.weekOf(t) == week {
			demand += c.demand(x, t)
			made += regular(c.best.Pools[x], t)
			for _, parts := range slices.Concat(c.best.Pools[x].Make...) {
				planned += parts[t]
			}
			stock, hedge = 0, 0
			for y, stocks := range c.best.Pools[x].Stock {
				stock += max(stocks[t], 0)
				if spread := c.best.Pools[x].Spread; spread != nil {
					hedge += spread.Items[y][t].Hedge
				}
			}
		}
	}
	why := phrase.Text{phrase.Of("The demand for {1} in that week is {2} parts, and its hours so far make {3}.",
		phrase.List(c.listed(c.groups[x])), phrase.Count(demand), phrase.Count(made))}
	if stock >= plan.OnTime {
		why = append(why, phrase.Of("The week is to end with {1} parts in stock.", phrase.Count(stock)))
	}
	if hedge >= plan.OnTime {
		why = append(why, phrase.Of("Of those, {1} are a hedge against a higher demand.", phrase.Count(hedge)))
	}
	if planned < made+plan.OnTime && c.Pools[x].Unsure() {
		return append(why, phrase.Of("The hours are a reserve, in case the demand comes higher."))
	}
	return append(why, phrase.Of("Overtime is the cheapest way to make the rest."))
}

// lateness returns an alert for each product that will be late, and for each line
// that a breakdown stops even once the orders are done.
func (c *costing) lateness(ctx context.Context, d *draft, end plant.Plant, h *plan.Horizon) []alert.Alert {
	alerts, cells := []alert.Alert{}, index(end)
	oneMore := make([]func() float64, len(d.pools))
	parallel.Each(len(d.pools), func(x int) {
		oneMore[x] = sync.OnceValue(func() float64 { return math.Round(search.OneMore(ctx, &c.Problem, c.best, x)) })
		if slices.Min(slices.Concat(c.best.Pools[x].Stock...)) <= -plan.OnTime {
			oneMore[x]()
		}
	})
	for x, pool := range d.pools {
		for i, cell := range pool.Cells {
			if len(c.broken(cells[cell.ID])) > 0 && pool.Reserve.Parts > 0 &&
				pool.In(cells, c.Out).Shares(pool.Reserve)[i].Cycle.Endless() {
				alerts = append(alerts, c.stoppage(cells[cell.ID], c.gap(pool, i, cells, pool.Reserve)))
			}
		}
		for _, product := range c.listed(c.groups[x]) {
			at := slices.IndexFunc(h.Stocks, func(s plan.Stock) bool { return s.Product == product })
			var late []string
			var first, last plant.Date
			var most float64
			for _, week := range h.Weeks {
				if owed := week.Products[at].Owed; owed >= plan.OnTime {
					if late = append(late, week.To.String()+": "+phrase.Count(owed)); first == 0 {
						first = week.From
					}
					last, most = week.To, max(most, owed)
				}
			}
			if late == nil {
				continue
			}
			maker := c.Plant.Makers(product)[0].ID
			i := slices.IndexFunc(pool.Cells, func(cell *capacity.Cell) bool { return cell.ID == maker })
			gap := c.gap(pool, i, cells, c.groups[x].peak(first, last).Need)
			gap.Parts = math.Round(most)
			gap.From = first
			gap.To = last
			gap.Saving = oneMore[x]()
			saving := phrase.Of("One more machine would save {1}.", phrase.Count(gap.Saving))
			if gap.Saving == 0 {
				saving = phrase.Of("One more machine would save nothing: it could not come in time, or would not pay for its move.")
			}
			a := alert.New(alert.Shortfall, pool.Cells[i].ID,
				phrase.Of("{1} will be up to {2} parts late from {3} to {4}.",
					product, phrase.Count(most), first.String(), last.String()),
				phrase.Of("Parts owed at each week's end: {1}.", phrase.List(late)),
				saving)
			a.Shortfall = gap
			// A cell has one alert of a kind, which tells of all its late products.
			if y := slices.IndexFunc(alerts, func(b alert.Alert) bool { return b.Kind == a.Kind && b.Cell == a.Cell }); y >= 0 {
				gap = alerts[y].Shortfall
				gap.Parts += math.Round(most)
				gap.From = min(gap.From, first)
				gap.To = max(gap.To, last)
				alerts[y] = alert.New(a.Kind, a.Cell, slices.Concat(alerts[y].Why[:len(alerts[y].Why)-1], a.Why)...)
				alerts[y].Shortfall = gap
			} else {
				alerts = append(alerts, a)
			}
		}
	}
	return alerts
}
