package planner

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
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
	case bound < tellingBound*h.Cost || bound < 0:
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
	if bill.Shifts != 0 || bill.Purchases != 0 {
		h.Why = append(h.Why, phrase.Of("Shifts {1}, machines bought {2}.", phrase.Count(bill.Shifts), phrase.Count(bill.Purchases)))
	}
	h.Why = append(h.Why, c.explainHedges(h)...)
	// Plans are compared by what they are expected to cost.
	own := *cmp.Or(h.Expected, &h.Cost)
	asForecast := overtime.Cost
	for _, a := range []*plan.Alternative{&nothing, &overtime, &now} {
		a.Cost = *cmp.Or(a.Expected, &a.Cost)
	}
	compare := func(a plan.Alternative, same, other phrase.Phrase) {
		if a.PartsShort > 0 {
			h.Why = append(h.Why, cannot[a.Name](phrase.Count(a.PartsShort)))
			return
		} else if math.Abs(a.Cost-own) < 0.005 && (a.MostOwed < plan.OnTime || bill.Late > 0) {
			h.Why = append(h.Why, same)
			return
		}
		if h.Why = append(h.Why, other); a.MostOwed >= plan.OnTime {
			h.Why = append(h.Why, phrase.Of("Up to {1} parts would be late.", phrase.Count(a.MostOwed)))
		}
		switch saving := own - a.Cost; {
		case saving <= 0:
		case !c.Unsure():
			h.Why = append(h.Why, phrase.Of("That is less, but safety stock, priorities, parts left owed or the standing plan weigh more."))
		case a.Name == plan.MoveNow && c.doubted:
			h.Why = append(h.Why, phrase.Of("That is less, but a move is for good, and the forecasts are not sure enough for it."))
		case a.Name == plan.MoveNow && len(c.best.transfers) == 0 && saving < c.Policy.DeadBand*own:
			h.Why = append(h.Why,
				phrase.Of("Across the likely futures that saves only {1}, too little for a move that is for good.", phrase.Count(saving)))
		default:
			h.Why = append(h.Why,
				phrase.Of("That is less, but being on time in these weeks and the next, or keeping things as they are, weighs more."))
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
		same, other := phrase.Of("No move was found that beats overtime and stock."),
			phrase.Of("Overtime and stock alone would cost {1}.", phrase.Count(overtime.Cost))
		if overtime.ShiftChanges > 0 {
			same = phrase.Of("No move was found that beats shifts, overtime and stock.")
			other = phrase.Of("Shifts, overtime and stock alone would cost {1}.", phrase.Count(overtime.Cost))
		}
		if now.PartsShort == 0 && now.Cost < own-0.005 {
			same = phrase.Of("No move was found that is worth making.")
		}
		if compare(overtime, same, other); overtime.PartsShort == 0 && overtime.Cost > 2*max(asForecast, own) {
			h.Why = append(h.Why,
				phrase.Of("Most of that is the risk of late parts: if the demand comes as forecast, it is {1}.", phrase.Count(asForecast)))
		}
	}
	if now.MachineMoves+now.OperationMoves > 0 {
		same := phrase.Of("Moving now would cost the same, so it waits.")
		if moves := c.best.transfers; len(moves) > 0 && !moves[0].Start.After(c.atOnce.transfers[0].Start) {
			same = phrase.Of("Its first move starts on {1}.", plant.DateOf(moves[0].Start.In(c.zone())).String())
		}
		compare(now, same, phrase.Of("Moving now (machines: {1}, operations: {2}) would cost {3}.",
			phrase.Count(now.MachineMoves), phrase.Count(now.OperationMoves), phrase.Count(now.Cost)))
	}
	if h.Idle != nil {
		h.Why = append(h.Why, whyIdle(h.Idle))
	}
	h.Reason = h.Why.String()
}

func whyIdle(machines []string) phrase.Phrase {
	if len(machines) == 1 {
		return phrase.Of("No week needs machine {1}.", machines[0])
	}
	return phrase.Of("No week needs these machines: {1}.", phrase.List(machines))
}

// cannot says of each alternative that it leaves so many parts short.
var cannot = map[string]func(parts string) phrase.Phrase{
	plan.DoNothing: func(parts string) phrase.Phrase {
		return phrase.Of("Doing nothing would leave up to {1} parts short.", parts)
	},
	plan.OvertimeOnly: func(parts string) phrase.Phrase {
		return phrase.Of("Without moves, up to {1} parts would be short.", parts)
	},
	plan.MoveNow: func(parts string) phrase.Phrase {
		return phrase.Of("Moving only now would leave up to {1} parts short.", parts)
	},
}

func (c *costing) alternative(name string, v *variant) plan.Alternative {
	a := plan.Alternative{Name: name, Cost: math.Round(c.cost(v)*100) / 100, Expected: c.expectedCost(v)}
	for _, o := range v.transfers {
		if a.OperationMoves += len(o.Operations); o.Kind == order.Machine {
			a.MachineMoves++
		}
	}
	for _, d := range v.decisions {
		if d.Kind == order.Shifts {
			a.ShiftChanges++
		}
	}
	a.MostOwed, a.PartsShort = math.Round(slices.Max(v.mostOwed())), c.short(v)
	return a
}

// poolAt returns the index of a cell's pool.
func (c *costing) poolAt(cell string) int { return slices.Index(c.groups, c.groupOf[cell]) }

// whyNeeded says what a pool would lack from some moment on, and what that would cost.
func (c *costing) whyNeeded(x int, from time.Time) phrase.Text {
	var why phrase.Text
	for _, cell := range c.cells[x] {
		broken := slices.DeleteFunc(c.broken(cell.Cell), func(id string) bool { return !c.back(id).After(from) })
		if len(broken) > 0 {
			why = append(why, phrase.Of("Out of service: {1}.", phrase.List(broken)))
		}
		for _, s := range cell.Stations {
			for _, m := range s.Machines {
				if ahead := c.Ahead[m.ID]; len(ahead) > 0 && ahead[0].Since.Before(from.Add(2*nearStop)) {
					why = append(why, phrase.Of("Machine {1} is to stop at {2}.", m.ID, c.clock(ahead[0].Since)))
				}
			}
		}
	}
	var short float64
	k := c.unmoved.parts[x]
	for first, last := range k.weeks() {
		var lack float64
		for t := first; t <= last && k.starts[last+1].After(from); t++ {
			lack += k.demand(t) - k.regular(t)
		}
		short += max(lack, 0)
	}
	if short >= plan.OnTime {
		why = append(why, phrase.Of("From {1} on, the demand for {2} is {3} parts over what regular hours make.",
			plant.DateOf(k.starts[k.periodAt(from)].In(c.zone())).String(), phrase.List(c.listed(c.groups[x])), phrase.Count(short)))
	}
	if owed := k.mostOwed(); c.short(c.unmoved) > 0 && slices.Max(owed) >= plan.OnTime {
		why = append(why, phrase.Of("Without moves, {1} would be up to {2} parts short.",
			phrase.List(c.listed(c.groups[x])), phrase.Count(slices.Max(owed))))
	} else if with, without := c.costOf(c.best, x), c.costOf(c.unmoved, x); with < without {
		why = append(why, phrase.Of("Without moves, {1} would cost {2} in overtime, stock and late parts; with them it costs {3} in all.",
			phrase.List(c.listed(c.groups[x])), phrase.Count(without), phrase.Count(with)))
	} else if why == nil {
		why = append(why, phrase.Of("It keeps {1} supplied.", phrase.List(c.listed(c.groups[x]))))
	}
	return why
}

// costOf returns what a pool is expected to cost in a variant, without what is ordered already.
func (c *costing) costOf(v *variant, pool int) float64 {
	cost := v.parts[pool].expected - v.parts[pool].sunk
	for _, o := range v.transfers {
		if c.groupOf[served(o)] == c.groups[pool] {
			cost += c.price(o)
		}
	}
	shop := v.plant
	shop.Cells, shop.Spares = c.cellsWith(c.groups[pool].cells[0], v.plant), nil
	return cost + c.fixed(shop).Shifts
}

func (c *costing) whyTransfer(o order.Order) phrase.Text {
	if o.Kind == order.Operations {
		return c.whyOperations(o)
	}
	why := c.whyNeeded(c.poolAt(o.To.Cell), o.Start)
	switch {
	case o.From.Spare():
		return append(why, phrase.Of("{1} is a spare.", o.Machine))
	case o.From.Cell == o.To.Cell:
		return append(why, phrase.Of("Station {1} needs the machine more than station {2}.", o.To.Station, o.From.Station))
	}
	donor := c.poolAt(o.From.Cell)
	if more := c.costOf(c.best, donor) - c.costOf(c.unmoved, donor); more >= 0.5 {
		return append(why, phrase.Of("The moves cost {1} {2}, which is less than they save.", o.From.Cell, phrase.Count(more)))
	}
	return append(why, phrase.Of("{1} can do without it.", o.From.Cell))
}

func (c *costing) whyOperations(own order.Order) phrase.Text {
	var why phrase.Text
	for _, o := range c.best.transfers {
		switch {
		case o.Kind != order.Machine || !o.Start.Equal(own.Start):
		case o.To.Cell == own.Cell:
			why = append(why, phrase.Of("Puts machine {1} to work at station {2}.", o.Machine, o.To.Station))
		case o.From.Cell == own.Cell:
			why = append(why, phrase.Of("Frees machine {1} at station {2} for {3}.", o.Machine, o.From.Station, o.To.Cell))
		}
	}
	if why == nil {
		return c.whyNeeded(c.poolAt(own.Cell), own.Start)
	}
	return why
}

func (k *course) whyOvertime(o order.Order) phrase.Text {
	var demand, made, planned, stock, hedge float64
	first, last := k.Week(k.periodAt(o.Week.Start(k.zone())))
	g := k.groupOf[o.Cell]
	for _, product := range g.products {
		item := slices.Index(k.products, product)
		for t := first; t <= last; t++ {
			demand += k.pool.Items[item].Demand[t] + k.pool.Used(&k.Lots, item, t)
			for i := range k.members {
				made += k.Regular[i][item][t]
				planned += k.Make[i][item][t]
			}
		}
		if stock += max(k.Stock[item][last], 0); k.spread != nil {
			hedge += min(k.spread.Items[item][last].Hedge, max(k.Stock[item][last], 0))
		}
	}
	why := phrase.Text{phrase.Of("The demand for {1} in that week is {2} parts, and its hours so far make {3}.",
		phrase.List(k.listed(g)), phrase.Count(demand), phrase.Count(made))}
	for _, needed := range o.Needed {
		day := plant.DateOf(needed.By.Add(-time.Second).In(g.zone))
		why = append(why, phrase.Of("A call-off needs {1} h of it by the end of {2}.", phrase.Number(needed.Hours), day.String()))
	}
	if stock >= plan.OnTime {
		why = append(why, phrase.Of("The week is to end with {1} parts in stock.", phrase.Count(stock)))
	}
	if hedge >= plan.OnTime {
		why = append(why, whyHedged(hedge))
	}
	if planned < made+plan.OnTime && k.spread != nil && o.Needed == nil {
		return append(why, phrase.Of("The hours are a reserve, in case the demand comes higher."))
	}
	return append(why, phrase.Of("Overtime is the cheapest way to make the rest."))
}

func whyHedged(parts float64) phrase.Phrase {
	return phrase.Of("Of that stock, {1} parts are a hedge against a higher demand.", phrase.Count(parts))
}
