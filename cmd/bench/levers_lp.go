package main

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// weeksOf returns the first week that a lead time allows a change in. It is never the very first.
func weeksOf(lead *time.Duration) int {
	if lead == nil {
		return 1
	}
	return max(int((*lead+oneWeek-1)/oneWeek), 1)
}

const oneWeek = 7 * 24 * time.Hour

// patternsOf returns a cell's own calendar, which has no id, and then its patterns.
func patternsOf(c plant.Cell) []string { return append([]string{""}, c.Patterns...) }

func hoursByPattern(shop plant.Plant, c plant.Cell, week plan.Week) (hours []float64) {
	for _, id := range patternsOf(c) {
		calendar := c.Calendar.With(shop.Pattern(id).Keys)
		hours = append(hours, calendar.Days(week.From, week.To)*calendar.Hours())
	}
	return hours
}

// manned returns the terms for the regular hours that a machine gives its station, in whichever pattern the cell runs.
func (p *program) manned(c plant.Cell, byPattern []float64, t, station, machine int, name naming) (terms string) {
	has := name("has", t, station, machine)
	if c.Patterns == nil {
		return term(-c.Efficiency*byPattern[0], has)
	}
	one := term(-1, has)
	for x, hours := range byPattern {
		mans := name("mans", t, station, machine, x)
		p.row(term(1, mans)+term(-1, name("shifts", t, x)), "<=", 0)
		one += term(1, mans)
		terms += term(-c.Efficiency*hours, mans)
	}
	p.row(one, "=", 0)
	return terms
}

// patterns writes a cell's choice of them, with notice and a least stay. A plan also weighs the weeks after its horizon, and
// changes no shifts in its last four. So that neither side gains by that, the cell must end in the plan's pattern.
func (p *program) patterns(shop plant.Plant, c plant.Cell, h *plan.Horizon, name naming) {
	const judged = 4
	if c.Patterns == nil {
		return
	}
	ids, last := patternsOf(c), h.Weeks[len(h.Weeks)-1].Cells
	ending := last[slices.IndexFunc(last, func(own plan.WeekCell) bool { return own.ID == c.ID })].Pattern
	p.row(term(1, name("shifts", 0, 0)), "=", 1)
	p.row(term(1, name("shifts", len(h.Weeks)-1, slices.Index(ids, ending))), "=", 1)
	for t := range h.Weeks {
		var one string
		for to, id := range ids {
			runs := name("shifts", t, to)
			one += term(1, runs)
			p.binary(runs)
			p.cost(shop.Pattern(id).CostPerWeek, runs)
			if t == 0 {
				continue
			}
			flow, stay := term(1, runs)+term(-1, name("shifts", t-1, to)), term(-1, runs)
			for from, was := range ids {
				if from == to {
					continue
				}
				change, governs := name("switch", t, from, to), shop.Governs(was, id)
				flow += term(-1, change) + term(1, name("switch", t, to, from))
				if p.cost(governs.ChangeCost, change); t < weeksOf(&governs.Notice) || t+judged > len(h.Weeks) {
					p.row(term(1, change), "=", 0)
				}
				for since := max(t+1-weeksOf(new(shop.LeastStay(&c, id))), 1); since <= t; since++ {
					stay += term(1, name("switch", since, from, to))
				}
			}
			p.row(flow, "=", 0)
			p.row(stay, "<=", 0)
		}
		p.row(one, "=", 1)
	}
}

// purchases writes the machines that are bought by a week, and returns their terms against those in use.
func (p *program) purchases(shop plant.Plant, t int) (terms string) {
	for x, purchase := range shop.Purchases {
		name, first := namer(x), weeksOf(&purchase.LeadTime)
		for k := 0; k < purchase.Most && t >= first; k++ {
			bought := name("bought", t, k)
			p.binary(bought)
			p.cost(purchase.CostPerWeek, bought)
			if terms += term(-1, bought); t > first {
				p.row(term(1, bought)+term(-1, name("bought", t-1, k)), ">=", 0)
			}
		}
	}
	return terms
}
