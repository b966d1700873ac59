package planner

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/search"
	"github.com/retakt/retakt/internal/plant"
)

// lateness returns an alert for each product that will be late, and for each line
// that a breakdown stops even once the orders are done.
func (c *costing) lateness(ctx context.Context, d *draft, end plant.Plant, h *plan.Horizon) []alert.Alert {
	alerts, cells := []alert.Alert{}, index(end)
	oneMore := make([]func() float64, len(d.pools))
	parallel.Each(len(d.pools), func(x int) {
		oneMore[x] = sync.OnceValue(func() float64 { return math.Round(search.OneMore(ctx, &c.Problem, c.found, x)) })
		if k, _ := c.courseOf(c.groups[x].products[0]); !k.chained() && slices.Max(c.best.parts[x].mostOwed()) >= plan.OnTime {
			oneMore[x]()
		}
	})
	for x, pool := range d.pools {
		need := c.groups[x].reserve
		for i, cell := range pool.Cells {
			if len(c.broken(cells[cell.ID])) > 0 && need.Parts > 0 && pool.In(cells, c.Out).Shares(need)[i].Cycle.Endless() {
				alerts = append(alerts, c.stoppage(cells[cell.ID], c.gap(pool, i, cells, need)))
			}
		}
		for _, product := range c.listed(c.groups[x]) {
			why, late := c.whyLate(h, product)
			if why == nil {
				continue
			}
			k, item := c.courseOf(product)
			cause := k.products[k.starving(item, k.firstLate(item))]
			maker := c.Plant.Makers(cause)[0].ID
			if cause != product {
				why = append(why, phrase.Of("The cause is {1}, which cannot supply enough {2}.", maker, cause))
			}
			x := c.poolAt(maker)
			i := slices.IndexFunc(d.pools[x].Cells, func(cell *capacity.Cell) bool { return cell.ID == maker })
			gap := c.gap(d.pools[x], i, cells, c.groups[x].peak(late.From, late.To).Need)
			gap.Parts, gap.FirstMissed = late.Parts, late.FirstMissed
			gap.From, gap.To = late.From, late.To
			// A pool's own saving says nothing of a chain, in which another cell may bind next.
			if !k.chained() {
				gap.Saving = oneMore[x]()
				why = append(why, whyOneMore(gap.Saving, cells[maker]))
			}
			a := alert.New(alert.Shortfall, maker, why...)
			a.Shortfall = gap
			alerts = withLateness(alerts, a)
		}
	}
	return alerts
}

func whyOneMore(saving float64, c plant.Cell) phrase.Phrase {
	full := slices.IndexFunc(c.Stations, plant.Station.Full)
	if saving > 0 {
		return phrase.Of("One more machine would save {1}.", phrase.Count(saving))
	} else if full >= 0 {
		return phrase.Of("One more machine would save nothing. Station {1} has no room for it (max_machines).", c.Stations[full].ID)
	}
	return phrase.Of("One more machine would save nothing: it could not come in time, or would not pay for its move.")
}

// courseOf returns the plan's for a product, and its item there.
func (c *costing) courseOf(product string) (k *course, item int) {
	for _, k = range c.best.courses {
		if item = slices.Index(k.products, product); item >= 0 {
			break
		}
	}
	return k, item
}

// firstLate returns the first period that ends with parts of an item owed. There must be one.
func (k *course) firstLate(item int) (t int) {
	for !k.charged(item, t) || plan.Rounded(k.Stock[item][t]) > -plan.OnTime {
		t++
	}
	return t
}

// withLateness adds an alert. A cell has one of its kind, which tells of all its late products.
func withLateness(alerts []alert.Alert, a alert.Alert) []alert.Alert {
	x := slices.IndexFunc(alerts, a.Same)
	if x < 0 {
		return append(alerts, a)
	}
	gap, more := alerts[x].Shortfall, a.Shortfall
	gap.Parts += more.Parts
	gap.From, gap.To = min(gap.From, more.From), max(gap.To, more.To)
	gap.FirstMissed = min(cmp.Or(gap.FirstMissed, more.FirstMissed), cmp.Or(more.FirstMissed, gap.FirstMissed))
	alerts[x] = alert.New(a.Kind, a.Cell, slices.Concat(alerts[x].Why[:len(alerts[x].Why)-1], a.Why)...)
	alerts[x].Shortfall = gap
	return alerts
}

// whyLate says when a product will be late and by how much, or returns nil if it is on time.
func (c *costing) whyLate(h *plan.Horizon, product string) (why phrase.Text, late alert.Gap) {
	note := func(from, to plant.Date, owed float64) string {
		late.From, late.To = min(cmp.Or(late.From, from), from), max(late.To, to)
		late.Parts = max(late.Parts, math.Round(owed))
		return to.String() + ": " + phrase.Count(owed)
	}
	var days, weeks []string
	for _, day := range h.Days {
		if day.Product != product || day.Owed < plan.OnTime {
			continue
		} else if days = append(days, note(day.Date, day.Date, day.Owed)); late.FirstMissed == 0 {
			late.FirstMissed, why = day.Date, c.whyMissed(day)
		}
	}
	if len(days) > 1 {
		why = append(why, phrase.Of("Parts missing at each call-off: {1}.", phrase.List(days)))
	}
	at := slices.IndexFunc(h.Stocks, func(s plan.Stock) bool { return s.Product == product })
	for _, week := range h.Weeks {
		if owed := week.Products[at].Owed; owed >= plan.OnTime && week.Products[at].Missed >= plan.OnTime {
			weeks = append(weeks, note(week.To, week.To, owed))
		} else if owed >= plan.OnTime {
			weeks = append(weeks, note(week.From, week.To, owed))
		}
	}
	if weeks != nil {
		why = append(why, phrase.Of("Parts owed at each week's end: {1}.", phrase.List(weeks)))
	}
	if why == nil {
		return nil, late
	}
	return slices.Insert(why, 0, phrase.Of("{1} will be up to {2} parts late from {3} to {4}.",
		product, phrase.Count(late.Parts), late.From.String(), late.To.String())), late
}

// whyMissed tells of the first call-off that will be short.
func (c *costing) whyMissed(day plan.Day) phrase.Text {
	why := phrase.Text{phrase.Of("The first call-off to be missed is that of {1}, by {2} parts.", day.Date.String(),
		phrase.Count(day.Owed))}
	k, item := c.courseOf(day.Product)
	var saved float64
	for t := range k.periodAt((day.Date + 1).Start(c.windows[day.Product].zone).Add(-1)) + 1 {
		for i := range k.Make {
			saved += max(k.Make[i][item][t]-k.Regular[i][item][t], 0)
		}
	}
	if saved >= plan.OnTime {
		return append(why, phrase.Of("Without the overtime in this plan it would be {1}.", phrase.Count(day.Owed+saved)))
	}
	return append(why, phrase.Of("No further overtime can come in time for it, or would pay."))
}
