package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

// shifted returns a plant in which every eighth cell gains 12 % of demand, and the next loses 15 %.
func shifted(cells int, seed uint64) (planner.Situation, error) {
	shop := generate.Plant(cells, generate.Shape{Operations: 200, Stations: 10, Seed: 1000 * seed})
	var shift engine.Scenario
	for i, c := range shop.Cells {
		if factor, shifts := map[int]float64{0: 1.12, 1: 0.85}[i%8]; shifts {
			rate := plant.Rate{Quantity: factor * c.Demand.Quantity, Per: plant.Year}
			shift.Forecasts = append(shift.Forecasts, demand.Forecast{Product: c.Product, Rate: rate})
		}
	}
	return engine.Start("B", shop, engine.DefaultPolicy(), time.Now()).WhatIf(shift, time.Now())
}

func largePlant(ctx context.Context, o options) error {
	rows := [][]string{{"cells", "shifted", "machine moves", "operation moves", "alerts", "median time", "against 40", "peak memory"}}
	var base time.Duration
	for _, cells := range []int{40, 400} {
		if o.only != "" && o.only != fmt.Sprint(cells) {
			continue
		}
		var made plan.Plan
		r, err := median(cmp.Or(o.count, 5), func(seed uint64) (result, error) {
			situation, err := shifted(cells, o.seed+seed)
			if err != nil {
				return result{}, err
			}
			start := time.Now()
			outcome, err := planner.Make(ctx, situation)
			made = outcome.Plan
			return result{took: time.Since(start)}, err
		})
		if err != nil {
			return err
		}
		var machines, operations int
		for _, one := range made.Orders {
			machines, operations = machines+oneIf(one.Kind == order.Machine), operations+len(one.Operations)
		}
		base = cmp.Or(base, r.took)
		rows = append(rows, []string{
			fmt.Sprint(cells), fmt.Sprint(cells / 4), fmt.Sprint(machines), fmt.Sprint(operations), fmt.Sprint(len(made.Alerts)),
			millis(r.took), fmt.Sprintf("%.1f×", r.took.Seconds()/base.Seconds()), fmt.Sprintf("%.0f MB", memory(os.Getpid(), "VmHWM")),
		})
	}
	table(rows...)
	return nil
}
