package engine

import (
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Order returns an open or recently closed order. Ids are read out over the
// telephone, so their case does not count.
func (s *State) Order(id string) (order.Order, bool) {
	for _, list := range [][]order.Order{s.Open, s.Closed} {
		for x := range slices.Backward(list) {
			if strings.EqualFold(list[x].ID, id) {
				return list[x], true
			}
		}
	}
	return order.Order{}, false
}

// Plan returns a recent plan.
func (s *State) Plan(id string) (plan.Plan, bool) {
	for x := range s.Plans {
		if strings.EqualFold(s.Plans[x].ID, id) {
			return s.Plans[x], true
		}
	}
	return plan.Plan{}, false
}

// Zone is the plant's time zone: that of its first cell.
func (s *State) Zone() *time.Location { return s.Plant.Cells[0].Calendar.Zone() }

// Today returns the plant as it is now. Each cell's demand is the latest rate for all dates.
func (s *State) Today() plant.Plant {
	p := s.Plant
	p.Cells = slices.Clone(p.Cells)
	for i, c := range p.Cells {
		p.Cells[i].Parts = slices.Clone(c.Parts)
		for x, product := range c.Products() {
			if rate := s.Book.Standing(c.For(product), len(s.Plant.Makers(product))); c.Parts == nil {
				p.Cells[i].Demand = rate
			} else {
				p.Cells[i].Parts[x].Demand = rate
			}
		}
	}
	return p
}

// places returns where each machine is.
func (s *State) places() map[string]plant.Place {
	if s.index.places == nil {
		s.index.places = map[string]plant.Place{}
		for m, at := range s.Plant.Machines() {
			s.index.places[m.ID] = at
		}
	}
	return s.index.places
}

// Out returns the machines that plans no longer count on.
func (s *State) Out() map[string]bool {
	ids := map[string]bool{}
	for id, m := range s.Machines {
		if m.Out {
			ids[id] = true
		}
	}
	return ids
}

// Knows reports whether the plant has the machine.
func (s *State) Knows(machine string) bool {
	_, ok := s.places()[machine]
	return ok
}

// Makes reports whether the plant makes the product.
func (s *State) Makes(product string) bool {
	return slices.ContainsFunc(s.Plant.Cells, func(c plant.Cell) bool { return c.Makes(product) })
}

// Symptoms returns those of a machine's last report.
func (s *State) Symptoms(machine string) []string { return s.Machines[machine].Symptoms }

// WorkingTime returns how long the cells that make a product work on some dates, between them.
func (s *State) WorkingTime(product string, from, to plant.Date) plant.Millis {
	var total plant.Millis
	for i := range s.Plant.Cells {
		if c := &s.Plant.Cells[i]; c.Makes(product) {
			total += c.Productive(c.Calendar.Days(from, to))
		}
	}
	return total
}
