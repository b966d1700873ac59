package demand

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/plant"
)

// Paced returns some periods with the time that their cells really have, where those work otherwise on some dates.
// They then give takts, and no longer serve for Parts.
func Paced(periods []Period, cells []plant.Cell) []Period {
	if !slices.ContainsFunc(cells, func(c plant.Cell) bool { return c.Calendar.Varies() }) {
		return periods
	}
	periods = slices.Clone(periods)
	for _, c := range cells {
		for _, date := range c.Calendar.Changes() {
			periods = cutAt(periods, date)
		}
	}
	for x := range periods {
		p := &periods[x]
		p.Time, p.Year = slices.Clone(p.Time), slices.Clone(p.Year)
		for i, c := range cells {
			strength := c.Calendar.Strength(p.From)
			p.Time[i] = plant.Millis(math.Ceil(strength * float64(p.Time[i])))
			p.Year[i] = plant.Millis(math.Ceil(strength * float64(p.Year[i])))
		}
	}
	return periods
}
