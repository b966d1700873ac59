package planner

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/plan"
)

// revisit returns the next moment at which a period enters or leaves a window,
// a cool-down ends, a refusal lapses or a machine is due back. For a plan by
// cost it is also when a week begins or must be ordered, and as a stop goes on.
func (p *planning) revisit(h *plan.Horizon) time.Time {
	var next time.Time
	consider := func(t time.Time) {
		if t.After(p.Now) && (next.IsZero() || t.Before(next)) {
			next = t.UTC()
		}
	}
	comes := func(begins time.Time) {
		consider(begins.Add(-p.longest() - p.Policy.LookAhead))
		consider(begins.Add(-p.soonest()))
		consider(begins)
	}
	for _, w := range p.windows {
		for _, period := range slices.Concat(w.periods[1:], w.levelled[1:]) {
			comes(period.From.Start(w.zone))
		}
		if !w.levelled[0].Same(w.periods[0]) { // each day leaves less of the week to level over
			consider((w.today + 1).Start(w.zone))
		}
	}
	for _, c := range p.Plant.Cells {
		for _, date := range c.Calendar.Changes() {
			comes(date.Start(c.Calendar.Zone()))
		}
		// Each year has its own number of working weekdays.
		if len(c.Calendar.Weekdays) > 0 {
			_, last := p.windows[c.Product].today.Year()
			consider((last + 1).Start(p.windows[c.Product].zone))
		}
	}
	for machine, stop := range p.Stops {
		if consider(stop.Until); h != nil && !stop.Until.After(p.Now) {
			consider(p.Now.Add(max(p.back(machine).Sub(p.Now)/2, time.Hour)))
		}
	}
	for _, stops := range p.Ahead {
		for _, stop := range stops {
			consider(stop.Since.Add(-p.longest() - notice))
		}
	}
	for _, spare := range p.Plant.Spares {
		if spare.From != 0 {
			consider(spare.From.Start(p.zone()))
		}
	}
	if h != nil {
		for _, at := range p.deadlines(h) {
			consider(at)
		}
	}
	for _, o := range p.overtime {
		consider(o.Due)
	}
	for _, at := range p.Moved {
		consider(at.Add(p.Policy.CoolDown))
	}
	for _, relays := range p.Relaid {
		for _, relay := range relays {
			consider(relay.At.Add(p.Policy.CoolDown))
		}
	}
	for _, o := range p.Refusals {
		consider(o.Updated.Add(p.Policy.RefusalMemory))
	}
	return next
}

// deadlines returns the moments at which a plan by cost has something to order, or a week or a call-off is over.
func (p *planning) deadlines(h *plan.Horizon) (moments []time.Time) {
	for _, week := range h.Weeks {
		begins := (week.To + 1).Start(p.zone())
		moments = append(moments, begins, begins.Add(-p.Policy.LeadTime-notice))
		for i := range p.Plant.Cells {
			if c := &p.Plant.Cells[i]; week.Cells[i].Overtime > 0 {
				moments = append(moments, p.orderedAt(c.OvertimeIn(week.To-6), week.To-6))
			}
		}
	}
	for _, t := range h.Foreseen() {
		moments = append(moments, t.Start.Add(-p.leadTime(t.Kind)-notice))
	}
	for _, d := range h.Decisions {
		moments = append(moments, (d.OrderBy - approvalDays).Start(p.zone()), (d.OrderBy + 1).Start(p.zone()))
	}
	for _, day := range h.Days {
		moments = append(moments, (day.Date + 1).Start(p.windows[day.Product].zone))
	}
	return moments
}

// Revisit returns what Outcome.Revisit would be.
func (s Situation) Revisit() time.Time {
	p := &planning{Situation: s, windows: map[string]window{}}
	for product, makers := range s.Plant.MakersByProduct() {
		p.windows[product] = s.lookAhead(makers)
	}
	return p.revisit(nil)
}
