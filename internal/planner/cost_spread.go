package planner

import (
	"context"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/learn"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/planner/search"
)

// A transfer must save hurdleRate times its price beyond that, for each share by which demand may stray in
// hurdleWeeks. But the hurdle is no more than the price again, or a wrong transfer could not be undone in time.
const hurdleRate, hurdleWeeks, mostHurdle = 5, 8, 1

// hurdle returns the problem's. It grows with how far the demand of the plant may stray.
func (m *problem) hurdle() float64 {
	var spread, products float64
	for _, g := range m.planning.groups {
		for _, product := range g.products {
			spread += m.learnt.Forecasts[product].Spread(hurdleWeeks)
			products++
		}
	}
	return min(math.Round(20*hurdleRate*spread/products)/20, mostHurdle) // in steps, so that plans stay calm
}

// choose returns the best of some solutions across the likely futures, with the transfers that pay there.
// Since they are for good, they must also pay if the forecasts are worse than they have been so far.
func (c *costing) choose(ctx context.Context, found, atOnce, unmoved model.Solution) model.Solution {
	due := slices.IndexFunc(c.starts, c.orderBy().Before)
	scales := search.NewScales(ctx, &c.Problem)
	chosen := scales.Choose(due, found, atOnce, unmoved)
	if exposed := scales.Exposed(chosen); exposed != nil {
		c.configureReserves(exposed)
		chosen = search.NewScales(ctx, &c.Problem).Reserve(chosen, exposed)
	}
	if !chosen.Moves() {
		return chosen
	}
	wary, caution := c.wary()
	confirmed := search.NewScales(ctx, wary).Confirm(due, caution, chosen, unmoved)
	c.doubted = !confirmed.Moves()
	return confirmed
}

// The error of untried forecasts lasts, and its doubt is a multiple of its variance.
const untriedPersistence, untriedDoubt = 0.9, 3

// wary returns the problem in which the errors of untried forecasts are added, and those of a product that states none are halfway
// to the plant's usual ones.
func (m *problem) wary() (*model.Problem, search.Caution) {
	var all []model.Error
	var missed float64 // by the worst product; forecasts that all come true are soon trusted
	untested := true
	for x, pool := range m.Pools {
		for y, item := range pool.Items {
			learnt := m.learnt.Forecasts[m.groups[x].products[y]]
			if all = append(all, item.Error); learnt.Weeks > 0 {
				missed, untested = max(missed, min(learnt.Missed, 1)), false
			}
		}
	}
	if untested {
		missed = 1
	}
	usual, wary := model.MeanError(all...), m.Clone()
	for x, pool := range wary.Pools {
		for y, product := range m.groups[x].products {
			own, untried := &pool.Items[y].Error, missed*m.learnt.Forecasts[product].Untried
			if m.Plant.Product(product).ForecastError == nil && *own != (model.Error{}) {
				noise := own.Noise
				*own = model.MeanError(*own, usual)
				own.Noise = noise
			}
			doubt := min(untriedDoubt*untried*untried, learn.MostDoubt)
			*own = own.Plus(model.Error{Shift: untried, Persistence: untriedPersistence, Doubt: doubt})
		}
	}
	return wary, search.Caution{Distrust: usual.Doubt / learn.MostDoubt, Untested: untested}
}

// expectedCost returns a variant's, or nil if all demand is sure.
func (c *costing) expectedCost(v *variant) *float64 {
	if !c.Unsure() {
		return nil
	}
	return new(math.Round(c.expected(v)))
}

// addSpread adds how a product's week may go, as its last period ends.
func (k *course) addSpread(week *plan.WeekProduct, item, first, last int) {
	if k.spread == nil {
		return
	}
	likely := k.spread.Items[item][last]
	week.Hedge = math.Round(min(likely.Hedge, week.Stock))
	stock := week.Stock - week.Owed
	week.Likely = &plan.Likely{Low: math.Round(min(likely.Low, stock)) + 0, High: math.Round(max(likely.High, stock)) + 0}
	for t := first; t <= last && week.Demand+week.Owed > 0; t++ {
		if k.charged(item, t) {
			week.LateChance = max(week.LateChance, math.Round(k.spread.Items[item][t].Late*1e4)/1e4)
		}
	}
	if target := math.Round(likely.Target); target > week.Stock+1 {
		week.Target = target
	}
}

// soonWeeks is over how many a plan sums up its hedge and its chance of being late.
const soonWeeks = 4

// explainHedges says of each stock how much is a hedge and why, and returns the sentences for the whole plan.
func (c *costing) explainHedges(h *plan.Horizon) phrase.Text {
	var hedges float64
	var riskiest plan.Stock
	weeks := h.Weeks[:min(soonWeeks+1, len(h.Weeks))]
	until := weeks[len(weeks)-1].To.String()
	for x := range h.Stocks {
		stock := &h.Stocks[x]
		var spare, demand float64
		for _, week := range weeks {
			own := week.Products[x]
			stock.Hedge = max(stock.Hedge, own.Hedge)
			stock.LateChance = max(stock.LateChance, own.LateChance)
			spare, demand = own.Capacity-own.Demand, demand+own.Demand
		}
		if weeks[0].Products[x].Likely == nil || demand+stock.Hedge == 0 {
			continue
		}
		stock.Why = c.whyHedge(*stock, spare, until)
		stock.Reason = stock.Why.String()
		if hedges += stock.Hedge; stock.LateChance > riskiest.LateChance {
			riskiest = *stock
		}
	}
	var why phrase.Text
	if h.Expected != nil && math.Abs(*h.Expected-h.Cost) >= 1 {
		why = append(why, phrase.Of("Across the likely futures it is expected to cost {1}.", phrase.Count(*h.Expected)))
	}
	if hedges > 0 {
		why = append(why, phrase.Of("Until {1}, up to {2} parts in stock are a hedge.", until, phrase.Count(hedges)))
	}
	if riskiest.LateChance >= 0.005 {
		why = append(why, phrase.Of("The chance that a week until {1} ends late is highest for {2}: {3}.",
			until, riskiest.Product, phrase.Chance(riskiest.LateChance)))
	}
	return why
}

// whyHedge takes the parts that a week's regular hours can make beyond its demand.
func (c *costing) whyHedge(stock plan.Stock, spare float64, until string) phrase.Text {
	learnt := c.learnt.Forecasts[stock.Product]
	why := phrase.Text{phrase.Of("Until {1}, up to {2} parts of {3} are a hedge.", until, phrase.Count(stock.Hedge), stock.Product)}
	if stock.Hedge == 0 {
		why[0] = phrase.Of("Until {1}, {2} keeps no hedge.", until, stock.Product)
	}
	if learnt.Weeks == 0 {
		why = append(why,
			phrase.Of("A week's demand is taken to be {1} off its forecast, until shipments tell.", phrase.Percent(learnt.Spread(0))))
	} else {
		why = append(why, phrase.Of("A week's demand is about {1} off what is expected. Weeks of shipments so far: {2}.",
			phrase.Percent(learnt.Spread(0)), phrase.Count(learnt.Weeks)))
	}
	if off := c.expect(stock.Product, c.weekOf(0)).demand - 1; off >= 0.01 {
		why = append(why, phrase.Of("This week's is expected {1} above its forecast.", phrase.Percent(off)))
	} else if off <= -0.01 {
		why = append(why, phrase.Of("This week's is expected {1} below its forecast.", phrase.Percent(-off)))
	}
	for _, maker := range c.Plant.Makers(stock.Product) {
		if own := c.learnt.Cells[maker.ID]; own.Stops*own.Loss >= 0.001 {
			why = append(why, phrase.Of("In {1} of weeks, breakdowns take about {2} of the hours of {3}.",
				phrase.Percent(own.Stops), phrase.Percent(own.Loss), maker.ID))
		}
	}
	if spare >= 1 {
		why = append(why, phrase.Of("Regular hours can catch up about {1} parts a week.", phrase.Count(spare)))
	} else {
		why = append(why, phrase.Of("Regular hours leave no time to catch up."))
	}
	return append(why, phrase.Of("The highest chance that a week ends late is {1}.", phrase.Chance(stock.LateChance)))
}
