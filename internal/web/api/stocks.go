package api

import (
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Stock is a product's now, and what the standing plan by cost wants of it.
type Stock struct {
	ledger.Position
	// Target is the stock to build up to in regular hours, in the working week that is running or next. It is nil without such a plan.
	Target     *float64 `json:"target,omitempty"`
	Hedge      float64  `json:"hedge,omitempty"`
	LateChance float64  `json:"late_chance,omitempty"`
}

// StocksOf returns that of each product that has one.
func StocksOf(s *engine.State, now time.Time) (all []Stock) {
	makers := s.Plant.MakersByProduct()
	for _, position := range s.Positions(now) {
		all = append(all, StockOf(s, position, makers[position.Product][0].Calendar, now))
	}
	return all
}

// StockOf adds the standing plan to a position. calendar is that of a cell that makes the product.
func StockOf(s *engine.State, position ledger.Position, calendar plant.Calendar, now time.Time) Stock {
	stock := Stock{Position: position}
	if s.Horizon == nil {
		return stock
	}
	day := plant.DateOf(calendar.Working(now).In(s.Zone()))
	x := slices.IndexFunc(s.Horizon.Stocks, func(planned plan.Stock) bool { return planned.Product == position.Product })
	if t := slices.IndexFunc(s.Horizon.Weeks, func(w plan.Week) bool { return w.To >= day }); x >= 0 && t >= 0 {
		stock.Target = new(math.Round(s.Horizon.Weeks[t].Product(position.Product).BuildTo()))
		stock.Hedge, stock.LateChance = s.Horizon.Stocks[x].Hedge, s.Horizon.Stocks[x].LateChance
	}
	return stock
}
