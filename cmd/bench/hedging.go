package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/retakt/retakt/config"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

// hedging times a first plan and the next, with the default forecast error and with none.
func hedging(ctx context.Context, o options) error {
	pumps, err := config.Pumps()
	if err != nil {
		return err
	}
	shape := func(operations, stations int) generate.Shape {
		return generate.Shape{Operations: operations, Stations: stations, Precedence: 0.2, Seed: o.seed}
	}
	lines := [][]string{{"plant", "first plan, sure", "with errors", "ratio", "next plan, sure", "with errors", "ratio"}}
	for _, t := range []trial{
		{name: "one cell", shop: oneCells()[1].plant()},
		{name: "the pump shop", shop: pumps},
		{name: "6 cells, fixed operations", shop: generate.Costed(6, shape(9, 3), false)},
		{name: "6 cells of 100 operations", shop: generate.Costed(6, shape(100, 10), true)},
		{name: "40 cells of 20 operations", shop: generate.Costed(40, shape(20, 4), true)},
	} {
		sure, err := timePlans(ctx, t.shop, 0, o)
		unsure, failed := timePlans(ctx, t.shop, engine.DefaultPolicy().ForecastError, o)
		if err = cmp.Or(err, failed); err != nil {
			return err
		}
		line := []string{t.name}
		for x := range sure {
			line = append(line, millis(sure[x]), millis(unsure[x]), fmt.Sprintf("%.1f", float64(unsure[x])/float64(sure[x])))
		}
		lines = append(lines, line)
	}
	table(lines...)
	return nil
}

// timePlans returns the median times of a first plan and of the one that follows it.
func timePlans(ctx context.Context, shop plant.Plant, forecastError float64, o options) (medians [2]time.Duration, err error) {
	now := time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)
	policy := engine.DefaultPolicy()
	policy.ForecastError = forecastError
	var times [2][]time.Duration
	for run := range uint64(cmp.Or(o.count, 5)) {
		swings := engine.Scenario{Forecasts: generate.Swings(shop, plant.DateOf(now), 26, 0.25, o.seed+run)}
		s, err := engine.Start("B", shop, policy, now).WhatIf(swings, now)
		for x := 0; x < len(times) && err == nil; x++ {
			began := time.Now()
			var outcome planner.Outcome
			outcome, err = planner.Make(ctx, s)
			times[x] = append(times[x], time.Since(began))
			s.Standing, s.Open, s.Orders = outcome.Plan.Horizon, outcome.Plan.Orders, len(outcome.Plan.Orders)
		}
		if err != nil {
			return medians, err
		}
	}
	return [2]time.Duration{quantile(times[0], 0.5), quantile(times[1], 0.5)}, nil
}
