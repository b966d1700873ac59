package page

import (
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/api"
)

// Cell is the view of one cell.
type Cell struct {
	Card
	Orders     []Notice
	Closed     []Notice
	Alerts     []alert.Alert
	Comparison Comparison
	Weeks      []WeekChart // of its products, in a plant with costs
	Foreseen   []plan.Transfer
	Decisions  []plan.Decision // that are not orders yet
	Stocks     []api.Stock
	Learnt     api.Learnt
	Unordered  phrase.Text // why it has no order though it is short, or no machine though it stands
	Reasons    string      // the address of the plan that says more
}

// CellOf builds a cell's view.
func CellOf(f Frame, s *engine.State, d api.CellDetail, now time.Time) Cell {
	takt := d.Takt
	if s.Plant.Costs != nil {
		takt = plan.Seconds(math.Inf(1)) // a plan by cost holds no line to a takt
	}
	v := Cell{Card: cardOf(s, d.Cell), Comparison: Compare(d.Change, takt, phrase.Of("Now"), phrase.Of("After the open orders"))}
	for _, o := range d.Orders {
		v.Orders = append(v.Orders, noticeOf(f, s, o))
	}
	v.Closed, v.Stocks = closedLately(f, s, d.Cell.Cell, 6), stocksOf(s, d.Change.Before.Products(), now)
	cell, _ := s.Plant.Cell(d.Cell.Cell)
	v.Learnt = api.LearntOf(s, []plant.Cell{cell}, now)
	if h := standing(s, now); h != nil {
		for _, stock := range h.Stocks {
			if _, makes := stock.Rates[d.Cell.Cell]; makes {
				v.Weeks = append(v.Weeks, weekChart(capacity.CourseOf(*h, stock, s.Zone())))
			}
		}
		v.Foreseen = slices.DeleteFunc(h.Foreseen(), func(t plan.Transfer) bool { return !t.Order().Touches(d.Cell.Cell) })
		v.Decisions = slices.DeleteFunc(slices.Clone(h.Decisions), func(ahead plan.Decision) bool {
			return ahead.Cell != d.Cell.Cell || slices.ContainsFunc(d.Orders, ahead.Order().Asks)
		})
	}
	supplies := func(o order.Order) bool { return o.Kind == order.Machine && o.To.Cell == cell.ID }
	if v.Short() && v.Grace == nil && (len(d.Orders) == 0 || v.Bottleneck.Endless() && !slices.ContainsFunc(d.Orders, supplies)) {
		v.Unordered, v.Reasons = unordered(s, v.Foreseen)
	}
	v.Alerts = qualified(s, slices.DeleteFunc(slices.Clone(s.Conditions), func(a alert.Alert) bool { return a.Cell != d.Cell.Cell }))
	return v
}

// unordered says why a cell that is short has no order, and where to read more.
func unordered(s *engine.State, foreseen []plan.Transfer) (why phrase.Text, address string) {
	switch {
	case s.Pending.Count > 0:
		return phrase.Text{phrase.Of("A new plan is being made.")}, ""
	case s.Policy.Mode == engine.Advisory:
		return phrase.Text{phrase.Of("Advisory mode: plans are made, but no orders are sent.")}, "/plans"
	case len(foreseen) > 0:
		return phrase.Text{phrase.Of("A transfer is foreseen, and is ordered once it is within the lead time.")}, "/weeks"
	case s.Horizon != nil:
		return phrase.Text{phrase.Of("The agent has found no transfer that would come in time and pay for itself.")}, "/weeks#cost"
	}
	return phrase.Text{phrase.Of("The agent has found no further transfer that would help in time.")}, "/plans"
}

// Checklist is an order on one sheet of paper.
type Checklist struct{ Notice }

// ChecklistOf builds it.
func ChecklistOf(f Frame, s *engine.State, o order.Order) Checklist {
	return Checklist{noticeOf(f, s, o)}
}

// Density says how tightly the rows must be set to stay on one page.
func (c Checklist) Density() string {
	rows := len(c.Operations) + 2*len(c.Tools)
	return []string{"roomy", "tight", "dense"}[min(rows/15, 1)+min(rows/34, 1)]
}
