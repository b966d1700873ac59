package lots

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/planner/model"
)

// Offer is a segment of what a cell can make.
type Offer struct {
	Segment
	Cell  int
	Hours float64 // of overtime, for each of its parts
}

// Work returns the machine hours in a part of an item, in the cell that needs the fewest.
func (p *Pool) Work(item int) float64 {
	work := math.Inf(1)
	for _, c := range p.Cells {
		if loads := c.Layouts[0].Loads[item]; loads != nil {
			work = min(work, model.Sum(loads))
		}
	}
	return work
}

// Offers returns what the cells can make in each period, by rising price, at the mix of some lots.
// They are counted in a unit of which each item's part is worth so many.
func (p *Pool) Offers(schedules []model.Schedule, lots model.Lots, worth []float64) [][]Offer {
	offers := make([][]Offer, len(p.problem.Periods))
	mix := make([]float64, len(p.Items))
	var supply []Segment
	for i, c := range p.Cells {
		usual := make([]float64, len(mix)) // for a period in which it makes nothing
		for x, loads := range c.Layouts[0].Loads {
			if loads != nil {
				usual[x] = crumb * (model.Sum(lots.Make[i][x]) + crumb)
			}
		}
		for t, to := range schedules[i] {
			var units float64
			for x := range mix {
				mix[x] = lots.Make[i][x][t] + usual[x]
				units += mix[x] * worth[x]
			}
			for x := range mix {
				mix[x] /= units
			}
			p.problem.Hours(&p.hours, c, t, schedules[i].Before(t), to)
			supply = supplyOf(supply[:0], &p.hours, mix, p.Hour(c, t))
			for _, segment := range supply {
				offers[t] = append(offers[t], Offer{segment, i, segment.Price / p.Hour(c, t)})
			}
		}
	}
	for _, own := range offers {
		slices.SortStableFunc(own, func(a, b Offer) int { return cmp.Compare(a.Price, b.Price) })
	}
	return offers
}
