package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

var mixKinds = []string{"one product", "mixed", "batches", "shared"}

// sixCells returns long lines that make one product or three.
func sixCells(kind string, byCost bool, o options) plant.Plant {
	shop := generate.Costed(cmp.Or(o.count, 6), generate.Shape{Operations: 100, Stations: 10, Seed: 1000 * o.seed}, true)
	if kind != "one product" {
		shop = generate.Mixed(shop, 3, map[string]plant.Flow{"batches": plant.Batches}[kind], kind == "shared", o.seed)
	}
	if !byCost {
		shop.Costs, shop.Listed = nil, nil
	}
	return shop
}

// largeMixedPlant plans 26 weeks of cells with three products, beside the same with one, and again after each of three forecasts.
func largeMixedPlant(ctx context.Context, o options) error {
	rows := [][]string{{"plant", "cost", "orders", "first plan", "against one product", "next: median", "longest"}}
	for _, byCost := range []bool{false, true} {
		var base time.Duration
		for _, kind := range mixKinds {
			name := kind + map[bool]string{false: ", by takt", true: ", by cost"}[byCost]
			if !o.wants(name) {
				continue
			}
			shop := sixCells(kind, byCost, o)
			first, took, err := replan(ctx, shop, o.seed, 3, cpuTime)
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			base = cmp.Or(base, took[0])
			rows = append(rows, []string{
				name, fmt.Sprintf("%.0f", cmp.Or(first.Horizon, &plan.Horizon{}).Cost), fmt.Sprint(len(first.Orders)),
				millis(took[0]), fmt.Sprintf("%.1f×", took[0].Seconds()/base.Seconds()),
				millis(quantile(took[1:], 0.5)), millis(slices.Max(took[1:])),
			})
		}
	}
	table(rows...)
	return nil
}
