package learn

import (
	"math"

	"github.com/retakt/retakt/internal/ledger"
)

// Noise is how a product's demand has wobbled about its level. The zero value explains no rise.
type Noise struct {
	Level  float64 // parts for a working hour of its first cell
	Spread float64 // the standard deviation of a week, as a share of that
}

// Explains reports whether a demand for a working hour is within two deviations of the level.
func (n Noise) Explains(hourly float64) bool { return hourly <= n.Level*(1+2*n.Spread) }

// noiseOf takes each week's demand, or else its last forecast. It goes by the steps from
// week to week, so that neither a season nor one change of level counts as noise.
func noiseOf(weeks []ledger.Week, l ledger.Ledger, cell string) Noise {
	const fewest, levelWeeks, spreadWeeks = 8, 7, 52
	const medianStep = 0.954 // between two normal draws, in their deviations
	var hourly, steps []float64
	for _, week := range newest(weeks, spreadWeeks) {
		parts, hours := lastForecast(week), l.CellWeek(cell, week.Monday).Hours
		if week.Shipped.Known() {
			parts = week.Demand
		}
		if week.Forecasts == nil || hours == 0 {
			continue
		} else if hourly = append(hourly, parts/hours); len(hourly) > 1 {
			steps = append(steps, math.Abs(hourly[len(hourly)-1]-hourly[len(hourly)-2]))
		}
	}
	if len(hourly) < fewest {
		return Noise{}
	}
	level := median(newest(hourly, levelWeeks), 0)
	return Noise{level, median(steps, 0) / medianStep / max(level, 1e-9)}
}
