package simulate

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// hindsightRounds limits how often the search goes through the transfers.
const hindsightRounds = 3

// Hindsight returns the cheapest run that it finds when all demand and all stops
// are known from the start. There must be at least one earlier run of the scenario.
//
// For given transfers, stock and overtime are exact. The transfers are a heuristic: the best of
// those of the earlier runs and of plans for the whole time, then dropped or shifted week by week
// while that saves anything. So the result is a run that could have been, and no lower bound.
func Hindsight(ctx context.Context, s Scenario, earlier ...Result) (Result, error) {
	best := slices.MinFunc(earlier, func(a, b Result) int { return cmp.Compare(a.Cost, b.Cost) })
	if len(best.weeks) == 0 {
		return best, nil
	}
	// adopt takes the cheapest of some lists of transfers if it beats the best, and reports whether it did.
	adopt := func(lists ...[]order.Order) bool {
		runs := make([]Result, len(lists))
		errs := make([]error, len(lists)) // a transfer that no longer finds its machine or operations
		parallel.Each(len(lists), func(x int) { runs[x], errs[x] = s.replay(ctx, lists[x], best.Cost) })
		before := best.Cost
		for x, r := range runs {
			if errs[x] == nil && r.Cost < best.Cost {
				best = r
			}
		}
		return best.Cost < before
	}
	starts := make([][]order.Order, 2)
	errs := make([]error, 2)
	parallel.Each(2, func(x int) { starts[x], errs[x] = s.planWhole(ctx, best.weeks, x == 1) })
	if err := cmp.Or(errs...); err != nil {
		return Result{}, err
	}
	for _, r := range earlier {
		starts = append(starts, r.transfers)
	}
	adopt(starts...)
	for round, saved := 0, true; saved && round < hindsightRounds; round++ {
		saved = false
		for _, w := range best.weeks {
			monday := plant.DateOf(w.from.In(s.zone())).Monday()
			saved = adopt(s.variants(best.transfers, monday)...) || saved
		}
	}
	best.Calm, best.Rule = Calm{}, nil
	return best, ctx.Err()
}

func (s Scenario) zone() *time.Location { return s.Plant.Cells[0].Calendar.Zone() }

// variants returns the transfers without those of one week, with those a week sooner, and with them a week later.
func (s Scenario) variants(transfers []order.Order, monday plant.Date) [][]order.Order {
	within := func(o order.Order) bool { return plant.DateOf(o.Start.In(s.zone())).Monday() == monday }
	if !slices.ContainsFunc(transfers, within) {
		return nil
	}
	variants := [][]order.Order{slices.DeleteFunc(slices.Clone(transfers), within)}
	for _, days := range []int{-7, 7} {
		shifted := slices.Clone(transfers)
		for x, o := range shifted {
			if within(o) {
				shifted[x].Start = o.Start.AddDate(0, 0, days)
			}
		}
		variants = append(variants, shifted)
	}
	return variants
}

// planWhole returns the transfers of one plan for all the weeks and their true demand.
// The planner knows of no stop to come, so withStops adds the parts that they cost to the demand.
func (s Scenario) planWhole(ctx context.Context, weeks []week, withStops bool) ([]order.Order, error) {
	var truth engine.Scenario
	for _, id := range s.Plant.Products() {
		if stock := weeks[0].products[id].counted; stock != nil {
			truth.Stocks = append(truth.Stocks, events.Stock{Product: id, Quantity: *stock})
		}
		for _, w := range weeks {
			parts := w.products[id].demand
			from := plant.DateOf(w.from.In(s.zone()))
			if withStops {
				parts += w.products[id].lost
			}
			truth.Forecasts = append(truth.Forecasts,
				demand.Forecast{Product: id, Rate: plant.Rate{Quantity: parts}, From: from, To: from.Monday() + 6})
		}
	}
	start := weeks[0].from
	s.Policy.ForecastError = 0
	s.Policy.Horizon = min(s.End.Sub(start), plan.MaxHorizon)
	situation, err := engine.Start("H", s.Plant, s.Policy, start).WhatIf(truth, start)
	if err != nil {
		return nil, err
	}
	outcome, err := planner.Make(ctx, situation)
	if err != nil {
		return nil, err
	}
	byStart := map[int64][]order.Order{}
	for _, t := range outcome.Plan.Horizon.Transfers {
		byStart[t.Start.Unix()] = append(byStart[t.Start.Unix()], t.Order())
	}
	var orders []order.Order
	for _, at := range slices.Sorted(maps.Keys(byStart)) {
		orders = append(orders, planner.Sequence(order.Project(s.Plant, orders), nil, orders, byStart[at])...)
	}
	return orders, nil
}

// replay plays some transfers once to learn what each week allows, and again with the best stock and overtime for that.
// If those could not bring the cost under a cutoff, it returns the first run.
func (s Scenario) replay(ctx context.Context, transfers []order.Order, cutoff float64) (Result, error) {
	first, err := Run(ctx, s, script(transfers, nil))
	if err != nil {
		return Result{}, err
	}
	h := &plan.Horizon{Weeks: make([]plan.Week, len(first.weeks))}
	orders := slices.Clone(transfers)
	for t, w := range first.weeks {
		h.Weeks[t].To = plant.DateOf(w.from.In(s.zone())).Monday() + 6
	}
	least := first.ByKind.MachineMoves + first.ByKind.OperationMoves
	for _, g := range s.Plant.Groups() {
		stocks, overtime, cost := cheapest(s.Plant, g, first.weeks)
		if least += cost; least >= cutoff {
			return first, nil
		}
		for t := range h.Weeks {
			for x, id := range g.Products {
				h.Weeks[t].Products = append(h.Weeks[t].Products, plan.WeekProduct{ID: id, Stock: stocks[t][x]})
			}
			for i, c := range g.Cells {
				if monday, hours := h.Weeks[t].To-6, overtime[t][i]; hours > crumb {
					orders = append(orders,
						order.Order{Kind: order.Overtime, Cell: c.ID, Week: monday, Start: monday.Start(s.zone()), Hours: hours})
				}
			}
		}
	}
	return Run(ctx, s, script(orders, h))
}

// script returns the strategy that gives these orders and weeks at once, and nothing after that.
func script(orders []order.Order, h *plan.Horizon) Strategy {
	given := false
	return func(_ context.Context, s planner.Situation) (planner.Outcome, error) {
		if given {
			return planner.Outcome{}, nil
		}
		made := plan.Plan{ID: s.PlanID, Horizon: h}
		for _, o := range orders {
			o.After, o.Revision, o.Due = slices.Clone(o.After), 0, s.Now.AddDate(100, 0, 0) // never overdue
			made.Orders = append(made.Orders, o.Become(order.Issued, s.Now, "", ""))
		}
		planner.Number(made.Orders, "H", 0)
		given = true
		return planner.Outcome{Plan: made}, nil
	}
}
