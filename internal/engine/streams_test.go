package engine_test

import (
	"fmt"
	"testing"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/plant"
)

// BenchmarkAStreamAmongOthers takes two years of one customer's weeks, for a product that has so many customers.
func BenchmarkAStreamAmongOthers(b *testing.B) {
	shop, _, err := plantfile.Read("testdata/shop.yaml")
	if err != nil {
		b.Fatal(err)
	}
	for _, customers := range []int{1, 15, 150, 600} {
		b.Run(fmt.Sprint(customers), func(b *testing.B) {
			policy := engine.DefaultPolicy()
			policy.MaxFall = 0
			r := newRig(b, shop, policy, func(*engine.Record) {})
			take := func(customer int, quantity float64) {
				var a engine.Arrival
				stream, rate := fmt.Sprint(customer), plant.Rate{Quantity: quantity}
				for week := range plant.Date(104) {
					monday := plant.DateOf(r.now) + 7*week
					a.Forecasts = append(a.Forecasts,
						demand.Forecast{Product: "a", Stream: stream, Rate: rate, From: monday, To: monday + 6})
				}
				record, verdict := r.state.Take(a, r.now)
				if verdict.Outcome != events.Accepted {
					b.Fatal(verdict)
				}
				r.must(r.state.Apply(record))
			}
			for customer := range customers {
				take(customer, 1)
			}
			for quantity := 2.0; b.Loop(); quantity = 5 - quantity {
				take(0, quantity)
			}
		})
	}
}
