package review

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// Case is another future to plan for. The zero Case is the demand as forecast, with every lever.
type Case struct {
	Demand     float64 `json:"demand_change"` // as a share of every product's demand
	NoPurchase bool    `json:"no_purchase"`
}

// MaxCases limits those beside the forecast, so that they fit side by side.
const MaxCases = 4

// UsualCases returns those that a review has unless others are asked for.
func UsualCases(p plant.Plant) []Case {
	const change = 0.15
	if len(p.Purchases) > 0 {
		return []Case{{Demand: change}, {NoPurchase: true}}
	}
	return []Case{{Demand: change}, {Demand: -change}}
}

// ParseCase reads demand+15%, demand-10%, no-purchase, or one of each kind with a comma between them.
func ParseCase(text string) (c Case, err error) {
	for part := range strings.SplitSeq(strings.ReplaceAll(text, " ", ""), ",") {
		if part == "no-purchase" {
			c.NoPurchase = true
			continue
		}
		number, named := strings.CutPrefix(part, "demand")
		number, isPercent := strings.CutSuffix(number, "%")
		percent, err := strconv.ParseFloat(number, 64)
		if !named || !isPercent || err != nil || !strings.ContainsAny(number[:1], "+-") || c.Demand != 0 {
			return Case{}, fmt.Errorf("%.60q is not a case; write demand+15%%, demand-10%%, no-purchase or demand+15%%,no-purchase", text)
		}
		if percent < -100 || percent > 1000 {
			return Case{}, fmt.Errorf("%.60q: the demand can change by -100%% to +1000%%", text)
		}
		c.Demand = percent / 100
	}
	return c, nil
}

// Title names the case for people.
func (c Case) Title() phrase.Phrase {
	change := phrase.Number(100*c.Demand) + " %"
	if c.Demand > 0 {
		change = "+" + change
	}
	switch {
	case c.Demand != 0 && c.NoPurchase:
		return phrase.Of("Demand {1}, no purchase", change)
	case c.Demand != 0:
		return phrase.Of("Demand {1}", change)
	case c.NoPurchase:
		return phrase.Of("No purchase")
	}
	return phrase.Of("As forecast")
}

// applied returns the situation in this case, and leaves the given one as it is.
func (c Case) applied(s planner.Situation) planner.Situation {
	if c.NoPurchase {
		// They stay listed, since the machines that are bought already are still paid for.
		s.Plant.Purchases = slices.Clone(s.Plant.Purchases)
		for x := range s.Plant.Purchases {
			s.Plant.Purchases[x].Most = 0
		}
	}
	s.Book = s.Book.Map(func(f demand.Forecast) demand.Forecast {
		f.Quantity *= 1 + c.Demand
		return f
	})
	s.Plant.Cells = slices.Clone(s.Plant.Cells)
	for i := range s.Plant.Cells {
		cell := &s.Plant.Cells[i]
		cell.Demand.Quantity *= 1 + c.Demand
		cell.Parts = slices.Clone(cell.Parts)
		for x := range cell.Parts {
			cell.Parts[x].Demand.Quantity *= 1 + c.Demand
		}
	}
	return s
}

// Outcome is the plan for a case, in brief.
type Outcome struct {
	Name string `json:"name"`
	Case
	// Cost leaves out the price of late parts, which says little once the demand cannot be met. PartsShort tells of those.
	Cost         float64         `json:"cost"`
	ByKind       plan.Bill       `json:"by_kind"`
	PartsShort   float64         `json:"parts_short"` // the most that are owed at once
	Overtime     float64         `json:"overtime_h"`
	MachineMoves int             `json:"machine_moves"`
	ShiftChanges int             `json:"shift_changes"`
	Purchases    int             `json:"purchases"`
	Shortfalls   []Shortfall     `json:"shortfalls"`
	Decisions    []plan.Decision `json:"decisions"`
}

func isPurchase(d plan.Decision) bool { return d.Kind == order.Purchase }

func outcomeOf(c Case, made plan.Plan) Outcome {
	h := made.Horizon
	o := Outcome{
		Name: c.Title().String(), Case: c, Cost: math.Round(h.ByKind.Total() - h.ByKind.Late), ByKind: h.ByKind,
		Shortfalls: shortfallsOf(made), Decisions: append([]plan.Decision{}, h.Decisions...),
	}
	for _, week := range h.Weeks {
		var owed float64
		for _, p := range week.Products {
			owed += p.Owed
		}
		o.PartsShort = max(o.PartsShort, math.Round(owed))
		for _, cell := range week.Cells {
			o.Overtime = plan.Rounded(o.Overtime + cell.Overtime)
		}
	}
	for _, day := range h.Days {
		o.PartsShort = max(o.PartsShort, math.Round(day.Owed))
	}
	for _, t := range h.Transfers {
		if t.Kind == order.Machine {
			o.MachineMoves++
		}
	}
	for _, d := range h.Decisions {
		if isPurchase(d) {
			o.Purchases++
		} else {
			o.ShiftChanges++
		}
	}
	return o
}

// Figure is one line of the cases side by side.
type Figure struct {
	Title  phrase.Phrase
	Values []float64 // by case
}

// Figures returns what the cases are compared by.
func (r Review) Figures() []Figure {
	figure := func(title phrase.Phrase, of func(Outcome) float64) Figure {
		f := Figure{Title: title}
		for _, o := range r.Cases {
			f.Values = append(f.Values, of(o))
		}
		return f
	}
	return []Figure{
		figure(phrase.Of("Cost, without late parts"), func(o Outcome) float64 { return o.Cost }),
		figure(phrase.Of("Most parts short"), func(o Outcome) float64 { return o.PartsShort }),
		figure(phrase.Of("Overtime, h"), func(o Outcome) float64 { return o.Overtime }),
		figure(phrase.Of("Changes of shifts"), func(o Outcome) float64 { return float64(o.ShiftChanges) }),
		figure(phrase.Of("Machines to buy"), func(o Outcome) float64 { return float64(o.Purchases) }),
		figure(phrase.Of("Machine moves"), func(o Outcome) float64 { return float64(o.MachineMoves) }),
	}
}
