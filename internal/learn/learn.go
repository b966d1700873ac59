// Package learn estimates, from the ledger's weeks, how wrong forecasts are and how cells really run. It has no I/O and no
// clock, and keeps nothing: the same ledger gives the same figures. docs/learning.md states the methods.
//
//   - forecasts.go: a product's bias, spread and persistence, by a bank of Kalman filters.
//   - filter.go, parameters.go: one such filter; the laws that they stand for, and the tuning numbers.
//   - noise.go: how a product's demand wobbles from week to week, for a plant without costs.
//   - cells.go: a cell's pace, scrap and breakdowns.
package learn

import (
	"cmp"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/parallel"
)

// Plant is all that is learnt of one.
type Plant struct {
	Forecasts map[string]Forecasts // by product
	Noise     map[string]Noise     // by product
	Cells     map[string]Cell
}

// From learns from a ledger that is advanced to now. assumed is the forecast error of a product that states none.
func From(l ledger.Ledger, shop *ledger.Shop, assumed float64, now time.Time) Plant {
	products, makers := shop.Plant.Products(), shop.Plant.MakersByProduct()
	histories := make([][]ledger.Week, len(products))
	forecasts := make([]Forecasts, len(products))
	errorOf := func(product string) float64 { return *cmp.Or(shop.Plant.Product(product).ForecastError, &assumed) }
	parallel.Each(len(products), func(x int) {
		if len(l.Accounts[products[x]].Weeks) > 1 {
			weeks := l.History(shop, products[x], makers[products[x]], now)
			histories[x] = weeks[:len(weeks)-1] // the present one is not over
		}
		forecasts[x] = forecastsOf(histories[x], errorOf(products[x]))
	})
	learnt := Plant{map[string]Forecasts{}, map[string]Noise{}, map[string]Cell{}}
	byProduct := map[string][]ledger.Week{}
	for x, product := range products {
		byProduct[product] = histories[x]
		if learnt.Forecasts[product] = forecasts[x]; errorOf(product) > 0 {
			learnt.Noise[product] = noiseOf(histories[x], l, makers[product][0].ID)
		}
	}
	for _, c := range shop.Plant.Cells {
		learnt.Cells[c.ID] = cellOf(c, l, byProduct)
	}
	return learnt
}

func newest[T any](list []T, most int) []T { return list[max(len(list)-most, 0):] }

// median returns, of an even number of values, the middle one that is nearer to a figure.
func median(values []float64, near float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return min(max(near, sorted[(len(sorted)-1)/2]), sorted[len(sorted)/2])
}
