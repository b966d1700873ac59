package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

var firstMonday = time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)

// swinging returns a plant with costs whose demands swing out of phase for so many weeks.
func swinging(shop plant.Plant, weeks int, share float64, seed uint64) (planner.Situation, error) {
	policy := engine.DefaultPolicy()
	policy.ForecastError = 0 // the reference model
	policy.Horizon = time.Duration(weeks) * 7 * 24 * time.Hour
	forecasts := generate.Swings(shop, plant.DateOf(firstMonday), weeks, share, seed)
	return engine.Start("B", shop, policy, firstMonday).WhatIf(engine.Scenario{Forecasts: forecasts}, firstMonday)
}

// costPlans plans invented plants by cost, beside HiGHS on the same model.
func costPlans(ctx context.Context, o options) error {
	return besidePeers(ctx, o, 30, longerEffort, func(x int, seed uint64) (plant.Plant, int) {
		shape := generate.Shape{Operations: 9, Stations: 3 + x/7%2, Precedence: 0.2, Seed: seed}
		return generate.Costed(3+x%4, shape, x%3 == 2), []int{10, 13, 18, 10, 26}[x%5]
	})
}

// mixPlans is costPlans for cells with several products. Odd plants make batches, and in each second pair the cells share products.
func mixPlans(ctx context.Context, o options) error {
	return besidePeers(ctx, o, 24, longerEffort, func(x int, seed uint64) (plant.Plant, int) {
		shop := generate.Costed(2+x/12%2, generate.Shape{Operations: 9, Stations: 3, Precedence: 0.2, Seed: seed}, x%3 == 2)
		flow := []plant.Flow{plant.Mixed, plant.Batches}[x%2]
		if flow == plant.Batches {
			shop.Downtime = plant.Downtime{}
		}
		return generate.Mixed(shop, 2+x/4%2, flow, x%4 > 1, seed), []int{8, 10, 13}[x/2%3]
	})
}

// leverPlans is costPlans for plants with shift patterns, a purchase and lead times. Every other one has chains.
func leverPlans(ctx context.Context, o options) error {
	return besidePeers(ctx, o, 30, leverEffort, func(x int, seed uint64) (plant.Plant, int) {
		shop := generate.Costed(3+x/2%4, generate.Shape{Operations: 9, Stations: 3, Precedence: 0.2, Seed: seed}, x%3 == 2)
		return generate.WithLevers(shop, x%2 == 1, seed), []int{26, 39, 26, 52, 78}[x%5]
	})
}

// smallLeverPlans is leverPlans for plants so small that HiGHS proves the best plan, which shows that the two models are the same.
func smallLeverPlans(ctx context.Context, o options) error {
	return besidePeers(ctx, o, 20, leverEffort, func(x int, seed uint64) (plant.Plant, int) {
		shop := generate.Costed(2, generate.Shape{Operations: 6, Stations: 2, Precedence: 0.2, Seed: seed}, false)
		return generate.WithLevers(shop, x%2 == 1, seed), 20
	})
}

// besidePeers plans so many plants, each for its number of weeks. The peers are HiGHS, and the search itself with far more effort.
func besidePeers(ctx context.Context, o options, count, effort int, invent func(x int, seed uint64) (plant.Plant, int)) error {
	rows := [][]string{{
		"plant", "cells", "weeks", "movable", "cost", "bound", "time",
		"HiGHS", "proven", "took", "above it", "above longer",
	}}
	var bounds, aboveHiGHS, aboveLonger, sooner []float64
	for x := range cmp.Or(o.count, count) {
		name := fmt.Sprintf("#%d.", x)
		if !o.wants(name) {
			continue
		}
		seed := 1000*o.seed + uint64(x)*10
		shop, weeks := invent(x, seed)
		s, err := swinging(shop, weeks, 0.3, seed)
		s.Policy.LeadTime = oneWeek // as the peer has it
		start := time.Now()
		outcome, failed := planner.Make(ctx, s)
		took := time.Since(start)
		if err = cmp.Or(err, failed); err != nil {
			return fmt.Errorf("plant %d: %w", x, err)
		}
		h := outcome.Plan.Horizon
		bounds = append(bounds, (h.LowerBound+1)/(h.Cost+1))
		row := []string{
			name, fmt.Sprint(len(shop.Cells)), fmt.Sprint(weeks), fmt.Sprint(!shop.Cells[0].Operations[0].Pinned),
			fmt.Sprintf("%.0f", h.Cost), fmt.Sprintf("%.0f", h.LowerBound), millis(took), "", "", "", "", "",
		}
		rows = append(rows, row)
		if !o.peers {
			continue
		}
		peer, err := runHiGHS(ctx, horizonLP(shop, h), cmp.Or(o.limit, time.Minute))
		s.Effort = float64(effort)
		longer, failed := planner.Make(ctx, s)
		if err = cmp.Or(err, failed); err != nil {
			return fmt.Errorf("plant %d: %w", x, err)
		}
		if least := min(peer.objective, longer.Plan.Horizon.Cost); h.LowerBound > 0 && least < h.LowerBound-0.01 {
			return fmt.Errorf("plant %d: there is a plan for %v, under the bound of %v", x, least, h.LowerBound)
		}
		saved := max(-h.ByKind.Shifts, 0) // on shifts; it would make a cost negative, and so is left out of both
		above := func(cost float64) float64 { return 100 * (max(h.Cost+saved, 1)/max(cost+saved, 1) - 1) }
		aboveHiGHS = append(aboveHiGHS, above(peer.objective))
		aboveLonger = append(aboveLonger, above(longer.Plan.Horizon.Cost))
		sooner = append(sooner, peer.took.Seconds()/took.Seconds())
		copy(row[7:], []string{
			fmt.Sprintf("%.0f", peer.objective), fmt.Sprint(peer.proven), millis(peer.took),
			fmt.Sprintf("%+.2f %%", above(peer.objective)), fmt.Sprintf("%+.2f %%", above(longer.Plan.Horizon.Cost)),
		})
	}
	table(rows...)
	fmt.Printf("The bound is %.0f %% of the cost at the median.\n", 100*quantile(bounds, 0.5))
	if o.peers {
		fmt.Printf("On average it is %+.2f %% above HiGHS.\n", average(aboveHiGHS))
		fmt.Printf("At worst it is %+.2f %% above HiGHS, and %+.2f %% above its own search at %d times the effort.\n",
			slices.Max(aboveHiGHS), slices.Max(aboveLonger), effort)
		fmt.Printf("It is done %.0f times sooner than HiGHS at the median, and %.0f at least.\n", quantile(sooner, 0.5), slices.Min(sooner))
	}
	return nil
}

// The longer search has so many times the effort. Plants with levers look further ahead, and get less.
const longerEffort, leverEffort = 100, 10

func largeCostPlant(ctx context.Context, o options) error {
	return largePlants(ctx, o, func(cells int) plant.Plant {
		return generate.Costed(cells, generate.Shape{Operations: 200, Stations: 10, Seed: 1000 * o.seed}, true)
	})
}

func largeLeverPlant(ctx context.Context, o options) error {
	return largePlants(ctx, o, func(cells int) plant.Plant {
		shop := generate.Costed(cells, generate.Shape{Operations: 9, Stations: 3, Seed: 1000 * o.seed}, true)
		return generate.WithLevers(shop, true, o.seed)
	})
}

// largePlants plans 26 weeks of 40 and 400 cells by cost, and again after each of some forecasts for one product.
func largePlants(ctx context.Context, o options, invent func(cells int) plant.Plant) error {
	rows := [][]string{{"cells", "cost", "bound", "unmoved", "transfers", "first plan", "against 40",
		"next: median", "longest", "peak memory"}}
	var base time.Duration
	for _, cells := range []int{40, 400} {
		if o.only != "" && o.only != fmt.Sprint(cells) {
			continue
		}
		shop := invent(cells)
		began := time.Now()
		made, took, err := replan(ctx, shop, o.seed, cmp.Or(o.count, 9), func() time.Duration { return time.Since(began) })
		if err != nil {
			return err
		}
		first := made.Horizon
		base = cmp.Or(base, took[0])
		rows = append(rows, []string{
			fmt.Sprint(cells), fmt.Sprintf("%.0f", first.Cost), fmt.Sprintf("%.0f", first.LowerBound),
			fmt.Sprintf("%.0f", first.Alternatives[1].Cost), fmt.Sprint(len(first.Transfers)), millis(took[0]),
			fmt.Sprintf("%.1f×", took[0].Seconds()/base.Seconds()), millis(quantile(took[1:], 0.5)), millis(slices.Max(took[1:])),
			fmt.Sprintf("%.0f MB", memory(os.Getpid(), "VmHWM")),
		})
	}
	table(rows...)
	return nil
}

// replan plans 26 weeks, and again after each of some forecasts for a fifth more of one product in one month.
// It returns the first plan, and the time of each by a clock.
func replan(ctx context.Context, shop plant.Plant, seed uint64, forecasts int, clock func() time.Duration) (
	first plan.Plan, took []time.Duration, err error) {
	s, err := swinging(shop, 26, 0.15, seed)
	if err != nil {
		return first, nil, err
	}
	s.Memo = &capacity.Memo{}
	for round := range 1 + forecasts {
		start := clock()
		outcome, err := planner.Make(ctx, s)
		if took = append(took, clock()-start); err != nil {
			return first, nil, err
		} else if round == 0 {
			first = outcome.Plan
		}
		c, from := shop.Cells[round*7%len(shop.Cells)], plant.DateOf(firstMonday)+plant.Date(7*(2+round%20))
		quantity := 4 * 1.2 * c.For(c.Product).Demand.Quantity
		rise := demand.Forecast{Product: c.Product, Rate: plant.Rate{Quantity: quantity}, From: from, To: from + 27}
		s.Now, s.Standing = s.Now.Add(time.Minute), outcome.Plan.Horizon
		s.Book, s.Open, s.Orders = s.Book.With(0, rise), stillOpen(s, outcome.Plan), s.Orders+len(outcome.Plan.Orders)
	}
	return first, took, nil
}

func stillOpen(s planner.Situation, made plan.Plan) []order.Order {
	open := slices.DeleteFunc(slices.Clone(s.Open), func(o order.Order) bool { return !slices.Contains(made.Standing, o.ID) })
	return append(open, made.Orders...)
}
