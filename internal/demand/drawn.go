package demand

import (
	"slices"

	"github.com/retakt/retakt/internal/plant"
)

// Plus returns the periods of some cells' product with a multiple of the demand for another, which other cells make from it.
func Plus(periods []Period, cells []plant.Cell, others []Period, otherCells []plant.Cell, times float64) []Period {
	periods = slices.Clone(periods)
	for _, other := range others {
		periods = cutAt(periods, other.From)
	}
	zone := otherCells[0].Calendar.Zone()
	for x := range periods {
		p := &periods[x]
		to := p.To
		if to == 0 {
			to = p.From + 363 // whole weeks
		}
		var own, given plant.Millis
		for i, c := range cells {
			own += c.Productive(c.Calendar.Days(p.From, to))
			given += p.Time[i]
		}
		if parts := times * Parts(others, otherCells, p.From.Start(zone), (to+1).Start(zone)); own > 0 {
			p.Parts += parts * float64(given) / float64(own)
		} else {
			p.Closed += parts
		}
	}
	return periods
}
