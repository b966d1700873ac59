package planner

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// days returns a length of time in whole ones, rounded up.
func days(d time.Duration) plant.Date { return plant.Date(math.Ceil(d.Hours() / 24)) }

// firstDay returns that on which something can begin that is approved today, or once its refusal has lapsed.
func (p *planning) firstDay(refusal [2]string, lead time.Duration) plant.Date {
	return plant.DateOf(plant.Later(p.Now, p.refused.commitments[refusal]).In(p.zone())) + days(lead)
}

// market returns the machines that a plan may buy. None comes so soon that its move would be ordered before it is approved.
func (p *planning) market() (machines []plant.Machine) {
	for _, purchase := range p.Plant.Purchases {
		from := max(p.firstDay([2]string{"", purchase.ID}, purchase.LeadTime), plant.DateOf(p.orderBy().In(p.zone()))+1)
		for _, m := range p.Plant.ForSale(purchase) {
			if m.From = from; p.Plant.Costs != nil && !p.Frozen {
				machines = append(machines, m)
			}
		}
	}
	return machines
}

func (p *planning) isForSale(id string) bool {
	return slices.ContainsFunc(p.forSale, func(m plant.Machine) bool { return m.ID == id })
}

// rents returns, by class, what a machine that is for sale costs a week; nil if none is.
func (m *problem) rents() (rents []float64) {
	for class, sample := range m.samples {
		if m.isForSale(sample.machine.ID) {
			rents = add(rents, len(m.samples), class, m.Plant.Purchase(sample.machine.Bought).CostPerWeek)
		}
	}
	return rents
}

// addPatterns gives a cell its choice of them. The first is its calendar with the changes that are approved.
// Costs count from the cheapest, since a search needs none to be negative.
func (m *problem) addPatterns(c *problemCell, pool *model.Pool) {
	if c.Cell.Patterns == nil {
		return
	}
	last := c.Calendar.LastShifted()
	others := slices.DeleteFunc(append([]string{""}, c.Cell.Patterns...), func(id string) bool { return id == last.Pattern })
	c.patterns = append([]string{last.Pattern}, sortedBy(others, func(id string) figures {
		return figures{m.Plant.Pattern(id).CostPerWeek, c.Calendar.With(m.Plant.Pattern(id).Keys).Hours()}
	})...)
	end := m.weekOf(len(m.Periods)-1) + 7
	known := m.knownUntil(c.group, end)
	c.Tail = m.tailOf(c, pool, known)
	settled := last.From + max(days(m.Plant.LeastStay(&c.Cell, last.Pattern)), 1)
	for x, id := range c.patterns {
		pattern, manned, sunk := m.Plant.Pattern(id), c.Cell, m.sunk
		if x > 0 {
			manned.Calendar.Shifted = []plant.ShiftChange{{Pattern: id, Keys: pattern.Keys}}
		}
		periods := m.hoursOf(manned)
		m.sunk = sunk
		strength, terms := manned.Calendar.Strength(end), c.OvertimeIn(end)
		c.numbers.Patterns = append(c.numbers.Patterns, model.Pattern{
			Strength: strength, Change: pattern.ChangeCost, Own: id == "",
			Hours: strength * m.weekHours(c.Cell), Overtime: terms.Overtime, Cost: pattern.CostPerWeek,
		})
		opens := max(m.firstDay([2]string{c.ID, id}, m.Plant.Governs(last.Pattern, id).Notice), settled)
		for t, period := range periods {
			monday := m.weekOf(t)
			own := model.Manning{Hours: period.Hours, Overtime: period.Overtime}
			// A change that the horizon sees too little of could be made just for its end.
			seen := monday < opens+7 && known == end || monday+7*judgedWeeks <= known
			own.Opens = monday >= opens && seen && m.starts[t].Equal(monday.Start(m.zone()))
			free := monday + days(m.Plant.LeastStay(&c.Cell, id))
			own.Stays, _ = slices.BinarySearchFunc(m.starts, free.Start(m.zone()), time.Time.Compare)
			// Where the demand is unknown, no pattern is better than another.
			if m.Periods[t].EndsWeek && (x == 0 || monday >= known) {
				own.Cost = m.Plant.ShiftCost(&c.Cell, monday)
			} else if m.Periods[t].EndsWeek {
				own.Cost = pattern.CostPerWeek
			}
			c.Periods[t].Patterns = append(c.Periods[t].Patterns, own)
		}
	}
	for _, period := range c.Periods {
		least := slices.MinFunc(period.Patterns, func(a, b model.Manning) int { return cmp.Compare(a.Cost, b.Cost) }).Cost
		for x := range period.Patterns {
			period.Patterns[x].Cost -= least
		}
		m.sunk += least
	}
}

// judgedWeeks are the last of a horizon. Its demand is taken to go on as in those.
const judgedWeeks = 4

// knownUntil returns the Monday of the first week for which some of a group's demand is unknown, or the given one if that is sooner.
func (m *problem) knownUntil(g *group, monday plant.Date) plant.Date {
	for _, product := range g.products {
		if unknown := m.windows[product].unknown; unknown != 0 {
			monday = min(monday, unknown.Monday())
		}
	}
	return monday
}

// tailOf returns a cell's from the weeks before a Monday, with an equal part of each product that it shares.
func (m *problem) tailOf(c *problemCell, pool *model.Pool, end plant.Date) model.Tail {
	first, last := m.periodAt((end - 7*judgedWeeks).Start(m.zone())), m.periodAt(end.Start(m.zone()).Add(-1))
	weeks := m.Periods[first].Left
	if last+1 < len(m.Periods) {
		weeks = max(weeks-m.Periods[last+1].Left, 1)
	}
	tail := model.Tail{Demand: make([]float64, len(pool.Items)), Hour: m.Plant.Costs.PriceOf(c.OvertimeTerms)}
	for x, product := range c.group.products {
		if item := &pool.Items[x]; c.Makes(product) {
			tail.Demand[x] = model.Sum(item.Demand[first:last+1]) / weeks / float64(len(m.windows[product].cells))
			tail.Late = max(tail.Late, cmp.Or(item.Late, plant.MaxPrice/1e6))
		}
	}
	return tail
}

// couldSave reports whether a cell has a cheaper pattern than its present one, for which a further machine might make up.
func (c *problemCell) couldSave() bool { return c.Periods[len(c.Periods)-1].In(0).Cost > 0 }

// inEachPattern returns some hourly demands, and what the highest and the lowest would be in the cell's other patterns.
func (c *problemCell) inEachPattern(demands [][]float64) [][]float64 {
	if c.patterns == nil || len(demands) == 0 {
		return demands
	}
	byParts := func(a, b []float64) int { return cmp.Compare(model.Sum(a), model.Sum(b)) }
	for _, extreme := range [][]float64{slices.MinFunc(demands, byParts), slices.MaxFunc(demands, byParts)} {
		for _, pattern := range c.numbers.Patterns[1:] {
			scaled := slices.Clone(extreme)
			for x := range scaled {
				scaled[x] *= c.numbers.Patterns[0].Strength / pattern.Strength
			}
			demands = append(slices.Clip(demands), scaled)
		}
	}
	return demands
}

// resumePatterns gives a cell's standing schedule the standing plan's changes of shifts, each as soon as it can still be made.
func (m *problem) resumePatterns(c *problemCell) {
	var pattern int
	for t := 0; t < len(c.Standing) && c.patterns != nil; t++ {
		for _, d := range m.Standing.Decisions {
			x := slices.Index(c.patterns, d.Pattern)
			if d.Kind == order.Shifts && d.Cell == c.ID && d.From <= m.weekOf(t) && x >= 0 && c.Periods[t].Patterns[x].Opens {
				pattern = x
			}
		}
		mode := c.Modes[c.Standing[t]]
		c.Standing[t] = c.ModeIn(mode.Slots, mode.Layout, pattern)
	}
}
