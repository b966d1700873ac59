package page

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/api"
)

// Plant is the view of the whole plant.
type Plant struct {
	api.Status
	Cards                     []Card // in a crowded plant, those that need attention come first
	Crowded                   bool
	Meeting, Running, Present int
	Proposed                  int           // orders
	ToDecide                  []alert.Alert // for a planner, those that only a person can end; Alerts has the others
	Deadlines                 []order.Order // proposed, with a last day to approve them; the earliest first
	Unpriced, ByCost          bool
	Transfers                 []Notice
	Outlook                   *Outlook
	Recent                    []alert.Alert
	Courses                   []plan.Course // of a plant with costs, in place of the outlook
}

// Card is a cell in brief.
type Card struct {
	api.Cell
	ByCost   bool
	Tone     string  // good, warn or bad
	Filled   float64 // capacity and demand, in per cent of the meter
	Mark     float64
	Stations []Bay
	Notices  int
	Proposed int
	Stopped  []api.Machine // all that are not up
	Grace    []string      // those that are stopped and still count as working

	// The figures of a cell are for the hardest period that plans serve. Peak is that, unless it is today's.
	Peak       *plan.Period
	Today      plan.Period
	CycleToday plan.Seconds
	Mix        plan.Products // today's
}

// Bay is a station's machines.
type Bay struct {
	ID, Setup string
	Machines  []api.Machine
}

// crowd is the number of cells beyond which views abridge those that are in order.
const crowd = 12

func cardOf(s *engine.State, c api.Cell) Card {
	card := Card{Cell: c, Tone: "good", ByCost: s.Plant.Costs != nil}
	cell, _ := s.Plant.Cell(c.Cell)
	card.lookAhead(cell)
	for _, station := range cell.Stations {
		mine := slices.DeleteFunc(slices.Clone(c.Machines), func(m api.Machine) bool { return m.Station != station.ID })
		card.Stations = append(card.Stations, Bay{station.ID, station.Setup, mine})
	}
	for _, m := range c.Machines {
		if m.Status != events.Up {
			card.Stopped = append(card.Stopped, m)
		}
		if !m.Out && m.Status.Stopped() {
			card.Grace = append(card.Grace, m.ID)
		}
	}
	switch {
	case card.Short() && card.Bottleneck.Endless():
		card.Tone = "bad"
	case card.Short() || card.Capacity.ByCost && !card.Covered:
		card.Tone = "warn"
	}
	scale := max(card.Demand, card.Capacity.Capacity, 1) * 1.05
	card.Filled, card.Mark = 100*card.Capacity.Capacity/scale, 100*card.Demand/scale
	for _, o := range s.Open {
		if o.Touches(c.Cell) && o.Status == order.Proposed {
			card.Proposed++
		} else if o.Touches(c.Cell) {
			card.Notices++
		}
	}
	return card
}

// peakOf returns the period whose demand and mix a cell's figures are for, or nil if that is today's.
func peakOf(c plan.Capacity) *plan.Period {
	mix := c.Products.Mix()
	// away is in parts a year, and leaves out what is only rounding.
	away := func(p plan.Period) float64 {
		parts := math.Round(math.Abs(p.Demand - c.Demand))
		for product, share := range mix {
			if p.Mix != nil {
				parts += math.Floor(1000*math.Abs(p.Mix[product]-share)) / 1000 * c.Demand
			}
		}
		return parts
	}
	if len(c.Outlook) == 0 {
		return nil
	}
	peak := slices.MinFunc(c.Outlook, func(a, b plan.Period) int { return cmp.Compare(away(a), away(b)) })
	if peak.From == 0 {
		return nil
	}
	return &peak
}

// today returns the period that is under way.
func today(c plan.Capacity) plan.Period {
	if peakOf(c) == nil {
		return plan.Period{Demand: c.Demand, Takt: c.Takt, Required: c.Required, Mix: c.Products.Mix()}
	}
	return c.Outlook[0]
}

// lookAhead tells today's demand from that which the card's figures are for.
func (c *Card) lookAhead(cell plant.Cell) {
	c.Peak, c.Today = peakOf(c.Capacity), today(c.Capacity)
	idle := map[string]bool{}
	for _, m := range c.Machines {
		idle[m.ID] = m.Out || m.Status.Stopped()
	}
	running := cell.Working(idle)
	cycle, _ := capacity.CycleAt(cell, c.Today.Mix, running)
	c.CycleToday = capacity.SecondsOf(cycle)
	c.Mix = capacity.ProductsOf(cell, c.Today.Mix, running, c.Today.Demand)
}

// ShortLater reports whether the cell meets today's demand, but not one that lies ahead.
func (c Card) ShortLater() bool { return c.Peak != nil && c.Short() && c.CycleToday <= c.Today.Takt }

// Standing says in a few words how the cell stands, and from when.
func (c Card) Standing() phrase.Phrase {
	switch {
	case !c.ShortLater():
		return c.Summary()
	case c.Shortfall > 0 && !c.ByCost:
		return phrase.Of("Machines short from {1}: {2}", c.Peak.From.String(), phrase.Count(c.Shortfall))
	}
	return phrase.Of("Falls short from {1}", c.Peak.From.String())
}

// MixAhead returns the mix that the card's figures are for, unless that is today's.
func (c Card) MixAhead() string {
	if ahead := c.Products.Describe(); ahead != c.Mix.Describe() {
		return ahead
	}
	return ""
}

// urgency is lowest for the card that should be seen first.
func (c Card) urgency() int {
	return slices.Index([]bool{c.Tone == "bad", c.Tone == "warn", c.Notices+c.Proposed > 0, len(c.Stopped) > 0, true}, true)
}

// qualified says of a shortfall that it is what the open orders leave. The cell's card shows the line as it is before them.
func qualified(s *engine.State, alerts []alert.Alert) []alert.Alert {
	for x, a := range alerts {
		changes := func(o order.Order) bool { return o.Touches(a.Cell) }
		if a.Kind == alert.Shortfall && slices.ContainsFunc(s.Open, changes) {
			alerts[x].Why = slices.Concat(phrase.Text{phrase.Of("Once the open orders are done:")}, a.Why)
		}
	}
	return alerts
}

func needsDecision(a alert.Alert) bool {
	return a.Kind == alert.DemandHeld || a.Kind == alert.OrderAtRisk || a.Kind == alert.OrderOverdue
}

// AlertCount returns how many conditions hold.
func (v Plant) AlertCount() int { return len(v.Alerts) + len(v.ToDecide) }

// PlantOf builds the plant view.
func PlantOf(f Frame, s *engine.State, now time.Time) Plant {
	v := Plant{Status: api.StatusOf(s, !f.Standby, now), ByCost: s.Plant.Costs != nil}
	if h := standing(s, now); h != nil {
		v.Courses = capacity.CoursesOf(*h, s.Zone())
	}
	v.Alerts = qualified(s, v.Alerts)
	v.Unpriced = f.Editable && s.Plant.Costs == nil
	if f.User.Plans() {
		v.ToDecide = slices.DeleteFunc(slices.Clone(v.Alerts), func(a alert.Alert) bool { return !needsDecision(a) })
		v.Alerts = slices.DeleteFunc(v.Alerts, needsDecision)
	}
	var capacities []plan.Capacity
	for _, c := range v.Cells {
		card := cardOf(s, c)
		if capacities = append(capacities, c.Capacity); card.Tone == "good" || card.ShortLater() {
			v.Meeting++
		}
		for _, m := range c.Machines {
			v.Present++
			if m.Status == events.Up {
				v.Running++
			}
		}
		v.Cards = append(v.Cards, card)
	}
	if !v.ByCost {
		v.Outlook = outlookOf(capacities)
	}
	if v.Crowded = len(v.Cards) > crowd; v.Crowded {
		slices.SortStableFunc(v.Cards, func(a, b Card) int { return a.urgency() - b.urgency() })
	}
	for _, o := range s.Open {
		if o.Status == order.Proposed {
			v.Proposed++
		} else if o.Kind == order.Machine {
			v.Transfers = append(v.Transfers, noticeOf(f, s, o))
		}
		if o.Status == order.Proposed && o.OrderBy != 0 {
			v.Deadlines = append(v.Deadlines, o)
		}
	}
	slices.SortStableFunc(v.Deadlines, func(a, b order.Order) int { return int(a.OrderBy - b.OrderBy) })
	for _, a := range slices.Backward(s.Alerts) {
		if len(v.Recent) < 5 && a.Kind != alert.Cleared && !slices.Contains(alert.Conditions(), a.Kind) && now.Sub(a.At) < 24*time.Hour {
			v.Recent = append(v.Recent, a)
		}
	}
	return v
}

// IDs returns the cell's id, as a list.
func (c Card) IDs() []string { return []string{c.Cell.Cell} }
