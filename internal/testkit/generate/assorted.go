package generate

import (
	"math/rand/v2"
	"slices"

	"github.com/retakt/retakt/internal/plant"
)

// Assorted returns a small plant with costs, of a kind that the seed chooses. Its cells may share a product, make
// several in mixed flow or in batches, fail, and have machines of two types that some stations are particular about.
func Assorted(seed uint64) plant.Plant {
	random := rand.New(rand.NewPCG(seed, 7))
	oneIn := func(n int) bool { return random.IntN(n) == 0 }
	shape := Shape{Operations: 6 + random.IntN(7), Stations: 2 + random.IntN(2), Seed: 100 * seed}
	if oneIn(3) {
		shape.Precedence = 0.2
	}
	p := Costed(2+random.IntN(3), shape, !oneIn(3))
	switch random.IntN(5) {
	case 0:
		p = Mixed(p, 2+random.IntN(2), plant.Mixed, oneIn(2), seed)
	case 1:
		p = Mixed(p, 2+random.IntN(2), plant.Batches, oneIn(2), seed)
	case 2, 3:
		p = Shared(p)
	}
	if oneIn(4) {
		p = Failing(p, seed)
	}
	if oneIn(3) {
		p = Typed(p, seed)
	}
	return p
}

// Shared returns the plant with its second cell making the product of the first.
func Shared(p plant.Plant) plant.Plant {
	gone := p.Cells[1].Product
	p.Cells = slices.Clone(p.Cells)
	p.Cells[1].Product = p.Cells[0].Product
	p.Listed = slices.DeleteFunc(slices.Clone(p.Listed), func(listed plant.Product) bool { return listed.ID == gone })
	return p
}

// Typed returns the plant with machines of two types. One station in three accepts only one of them.
func Typed(p plant.Plant, seed uint64) plant.Plant {
	random := rand.New(rand.NewPCG(seed, 8))
	types := []string{"horizontal", "vertical"}
	typed := func(machines []plant.Machine, types []string) []plant.Machine {
		machines = slices.Clone(machines)
		for k := range machines {
			machines[k].Type = types[random.IntN(len(types))]
		}
		return machines
	}
	p.Cells = slices.Clone(p.Cells)
	p.Spares = typed(p.Spares, types)
	for i := range p.Cells {
		c := &p.Cells[i]
		c.Stations = slices.Clone(c.Stations)
		for j := range c.Stations {
			s, has := &c.Stations[j], types
			if random.IntN(3) == 0 {
				has = []string{types[random.IntN(2)]}
				s.Accepts = has
			}
			s.Machines = typed(s.Machines, has)
		}
	}
	return p
}
