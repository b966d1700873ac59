package api

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/learn"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// Learnt is what the ledger shows of cells and forecasts, beside what the plant file says.
type Learnt struct {
	Cells    []LearntCell    `json:"cells"`
	Products []LearntProduct `json:"products"`
}

// LearntCell is how one really runs.
type LearntCell struct {
	ID string `json:"id"`
	// Good parts in a working hour with all its machines: by the plant file's times, and as plans take them.
	Filed   float64 `json:"file_parts_per_hour"`
	Planned float64 `json:"parts_per_hour"`
	Pace    float64 `json:"pace"` // good parts and scrap when it runs flat out, as a share of the file's
	Weeks   int     `json:"pace_weeks"`
	Scrap   float64 `json:"scrap"`
	// The chance that breakdowns take hours from a week, and the share of them that they then take.
	StopChance float64 `json:"stop_chance"`
	StopLoss   float64 `json:"stop_loss"`
}

// LearntProduct is how one's demand comes about its forecasts, in shares of those.
type LearntProduct struct {
	ID          string  `json:"id"`
	Assumed     float64 `json:"assumed_error"` // the plant file's, or the setting
	Weeks       int     `json:"weeks"`
	Bias        float64 `json:"bias"`
	Spread      float64 `json:"spread"`
	LaterSpread float64 `json:"spread_in_4_weeks"`
	Persistence float64 `json:"persistence"` // the share of a surprise that is expected again a week later
}

// Known reports whether anything is learnt yet.
func (l Learnt) Known() bool {
	return slices.ContainsFunc(l.Cells, func(c LearntCell) bool { return c.Weeks > 0 || c.Planned != c.Filed || c.StopChance > 0 }) ||
		slices.ContainsFunc(l.Products, func(p LearntProduct) bool { return p.Weeks > 0 })
}

// situationOf returns one whose plant has only the cells that share a product with some, so that less is learnt in vain.
func situationOf(s *engine.State, cells []plant.Cell, now time.Time) planner.Situation {
	situation, wanted := s.Request(now).Situation, plant.Plant{Cells: cells}.MakersByProduct()
	situation.Plant.Cells = slices.DeleteFunc(slices.Clone(s.Plant.Cells), func(c plant.Cell) bool {
		return !slices.ContainsFunc(c.Products(), func(id string) bool { return wanted[id] != nil })
	})
	return situation
}

// Paces returns how some cells really run.
func Paces(s *engine.State, cells []plant.Cell, now time.Time) map[string]learn.Cell {
	situation := situationOf(s, cells, now)
	situation.Policy.ForecastError = 0 // to learn the forecasts takes longer
	return situation.Learnt().Cells
}

// LearntOf describes some cells and their products.
func LearntOf(s *engine.State, cells []plant.Cell, now time.Time) Learnt {
	learnt := situationOf(s, cells, now).Learnt()
	round := func(x float64) float64 { return math.Round(1000*x)/1000 + 0 }
	var all Learnt
	for _, c := range cells {
		own := learnt.Cells[c.ID]
		cycle, _ := capacity.CycleAt(c, s.Capacity[c.ID].Products.Mix(), c.Working(nil))
		rate := capacity.Output(3_600_000, cycle) * c.Efficiency
		all.Cells = append(all.Cells, LearntCell{
			ID: c.ID, Filed: round(rate), Planned: round(rate * own.Output()), Pace: round(own.Pace), Weeks: own.PaceWeeks,
			Scrap: round(own.Scrap), StopChance: round(own.Stops), StopLoss: round(own.Loss),
		})
	}
	for _, id := range (plant.Plant{Cells: cells}).Products() {
		own := learnt.Forecasts[id]
		lasting := math.Pow(own.Shift/max(own.Spread(0), 1e-9), 2)
		all.Products = append(all.Products, LearntProduct{
			ID: id, Assumed: *cmp.Or(s.Plant.Product(id).ForecastError, &s.Policy.ForecastError), Weeks: own.Weeks, Bias: round(own.Bias),
			Spread: round(own.Spread(0)), LaterSpread: round(own.Spread(4)), Persistence: round(lasting * own.Persistence),
		})
	}
	return all
}
