package planner

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// leeway is the working hours that a transfer is given beyond its downtime before it is overdue.
const leeway = 8

// job is a transfer as it is carried out.
type job struct {
	order.Order
	begins   time.Time
	hours    float64        // of its downtime that are still to come
	calendar plant.Calendar // on which those pass
}

// jobOf takes the plant for its calendars.
func (p *planning) jobOf(shop plant.Plant, o order.Order, begins time.Time) job {
	c, _ := shop.Cell(served(o))
	j := job{o, begins, o.Downtime(p.Plant.Downtime), c.Calendar}
	waits := slices.ContainsFunc(p.Open, func(other order.Order) bool { return slices.Contains(o.After, other.ID) })
	if o.Status == order.Acknowledged && !waits {
		j.hours = max(j.hours-c.Calendar.Between(plant.Later(o.Start, o.Updated), p.Now), 0)
	}
	return j
}

func (j job) ends() time.Time {
	if j.hours == 0 {
		return j.begins
	}
	return j.calendar.After(j.begins, j.hours).UTC()
}

// doneBy returns the hours of its downtime that have passed by some moment.
func (j job) doneBy(t time.Time) float64 { return min(j.hours, j.calendar.Between(j.begins, t)) }

// inTurn returns some transfers, which are in sequence, as they follow each other. Each begins once those that it
// waits for are done and its machine runs, and no sooner than an earlier one in its cells.
func (p *planning) inTurn(shop plant.Plant, orders []order.Order) []job {
	jobs := make([]job, len(orders))
	ends := map[string]time.Time{}   // by order
	latest := map[string]time.Time{} // by cell, or for the spares
	for x, o := range orders {
		begins, places := plant.Later(o.Start, p.Now), []string{o.Cell}
		if o.Kind == order.Machine {
			places = []string{o.From.Cell, o.To.Cell}
		}
		for _, id := range o.After {
			begins = plant.Later(begins, ends[id])
		}
		for _, place := range places {
			begins = plant.Later(begins, latest[place])
		}
		if isProvisional(o) {
			begins = p.freeAt(o.Machine, begins)
		}
		jobs[x] = p.jobOf(shop, o, begins)
		ends[o.ID] = jobs[x].ends()
		for _, place := range places {
			if place != "" || o.To.Spare() { // spares leave independently of each other
				latest[place] = begins
			}
		}
	}
	return jobs
}

// toOrder returns those of a plan's transfers that are to be ordered now: each that starts within its lead time,
// the rest of its change, and all that comes earlier in the same cells.
func (p *planning) toOrder(transfers []order.Order) []order.Order {
	until := map[string]time.Time{} // by cell: the last start that is ordered
	ordered := func(o order.Order) bool {
		return !o.Start.After(p.Now.Add(p.leadTime(o.Kind)+notice)) ||
			slices.ContainsFunc(o.Cells(), func(id string) bool { return !o.Start.After(until[id]) })
	}
	for grown := true; grown; {
		grown = false
		for _, o := range transfers {
			for _, id := range o.Cells() {
				if ordered(o) && o.Start.After(until[id]) {
					until[id], grown = o.Start, true
				}
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(transfers), func(o order.Order) bool { return !ordered(o) })
}

// setDue gives new transfers, which are in sequence, the time for their downtime once those that they wait for are due.
func (p *planning) setDue(standing, orders []order.Order) {
	due := map[string]time.Time{}
	for _, o := range standing {
		due[o.ID] = o.Due
	}
	for x, o := range orders {
		j := p.jobOf(p.Plant, o, o.Start)
		for _, id := range o.After {
			j.begins = plant.Later(j.begins, due[id])
		}
		j.hours += leeway
		orders[x].Due = j.ends()
		due[o.ID] = orders[x].Due
	}
}

// charge takes a job's downtime from some periods of the cell that it serves.
func (m *problem) charge(c *problemCell, periods []model.CellPeriod, j job) {
	for t := m.periodAt(j.begins); t < len(periods) && j.doneBy(m.starts[t]) < j.hours; t++ {
		period := &periods[t]
		hours := period.Worth(j.doneBy(m.starts[t+1]) - j.doneBy(m.starts[t]))
		switch {
		case j.Kind == order.Operations:
			period.Stand += hours
		case j.To.Spare():
		case j.doneBy(m.starts[t+1]) < j.hours || hours >= period.Hours && !m.Periods[t].EndsWeek: // nor is it there for overtime
			period.Out = add(period.Out, len(c.Stations), c.StationIndex(j.To.Station), 1)
		default:
			period.Lost = add(period.Lost, len(c.Stations), c.StationIndex(j.To.Station), hours)
		}
	}
}
