package generate

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

// WithLevers gives a plant of Costed lead times, shift patterns and a purchase. In a chained one, each even cell supplies the next.
// Its cells' demands lie between three fifths and four thirds of what they were, so that the levers have work to do.
func WithLevers(p plant.Plant, chained bool, seed uint64) plant.Plant {
	const week = 7 * 24 * time.Hour
	random := rand.New(rand.NewPCG(seed, 11))
	pick := func(choices ...float64) float64 { return choices[random.IntN(len(choices))] }
	weeks := func(choices ...float64) time.Duration { return time.Duration(pick(choices...)) * week }
	pattern := func(id string, hours, cost float64) plant.ShiftPattern {
		return plant.ShiftPattern{
			ID: id, Keys: plant.Calendar{HoursPerDay: hours}, CostPerWeek: cost,
			ChangeCost: pick(2000, 5000), Notice: weeks(2, 4), MinStay: weeks(4, 8, 12),
		}
	}
	p.Patterns = []plant.ShiftPattern{pattern("three", 24, pick(2000, 3000, 5000)), pattern("one", 8, pick(-1000, -2000))}
	p.Purchases = []plant.Purchase{{ID: "new", CostPerWeek: pick(400, 800, 1500), LeadTime: weeks(6, 10, 13), Most: 3}}
	p.LeadTimes = plant.LeadTimes{MachineMove: new(weeks(2, 4)), OperationChange: new(weeks(1, 2))}
	p.Cells = slices.Clone(p.Cells)
	for i := range p.Cells {
		c := &p.Cells[i]
		c.Patterns = [][]string{nil, {"three"}, {"three", "one"}}[random.IntN(3)]
		c.Demand.Quantity *= pick(0.6, 0.9, 1, 1.15, 1.33)
	}
	for i := 0; chained && i+1 < len(p.Cells); i += 2 {
		supplier, user := &p.Cells[i], &p.Cells[i+1]
		supplier.Demand.Quantity = 0
		x := slices.IndexFunc(p.Listed, func(listed plant.Product) bool { return listed.ID == user.Product })
		if x < 0 {
			x, p.Listed = len(p.Listed), append(p.Listed, plant.Product{ID: user.Product})
		}
		p.Listed[x].Uses = map[string]float64{supplier.Product: 1}
	}
	return p
}
