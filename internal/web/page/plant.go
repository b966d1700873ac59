package page

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/web/api"
)

// Plant is the view of the whole plant.
type Plant struct {
	api.Status
	Cards                     []Card // in a crowded plant, those that need attention come first
	Crowded                   bool
	Meeting, Running, Present int
	Proposed                  int // orders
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
	case card.Short():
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

// Peak returns the period whose demand the card shows, or nil if that is today's.
func (c Card) Peak() *plan.Period {
	away := func(p plan.Period) float64 { return math.Abs(p.Demand - c.Demand) }
	if len(c.Outlook) == 0 || away(c.Outlook[0]) < 0.5 {
		return nil
	}
	return new(slices.MinFunc(c.Outlook, func(a, b plan.Period) int { return cmp.Compare(math.Round(away(a)), math.Round(away(b))) }))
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

// PlantOf builds the plant view.
func PlantOf(f Frame, s *engine.State, now time.Time) Plant {
	v := Plant{Status: api.StatusOf(s, !f.Standby, now)}
	if h := standing(s, now); h != nil {
		v.Courses = h.Courses(s.Zone())
	}
	v.Alerts = qualified(s, v.Alerts)
	var capacities []plan.Capacity
	for _, c := range v.Cells {
		card := cardOf(s, c)
		if capacities = append(capacities, c.Capacity); !card.Short() {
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
	if v.Courses == nil {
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
	}
	for _, a := range slices.Backward(s.Alerts) {
		if len(v.Recent) < 5 && a.Kind != alert.Cleared && !slices.Contains(alert.Conditions(), a.Kind) && now.Sub(a.At) < 24*time.Hour {
			v.Recent = append(v.Recent, a)
		}
	}
	return v
}

// IDs returns the cell's id, as a list.
func (c Card) IDs() []string { return []string{c.Cell.Cell} }
