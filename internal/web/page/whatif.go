package page

import (
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/web/api"
)

// WhatIf is the form, and the plan that it gave, if it has been sent.
type WhatIf struct {
	Form     url.Values
	Products []Product
	Cards    []Card
	Types    []string
	ByCost   bool
	Standing *plan.Horizon
	Error    string
	Tried    phrase.Text // how the form was read
	Changes  []Difference
	Result   *Plan
	Outlook  *Outlook
	Rows     []WhatIfRow
	Submit   *Submission
}

// Product is one field of the what-if form.
type Product struct {
	ID    string
	Today float64
	Stock plan.Stock
	Used  bool // other products are made from it, and Today includes what they use
}

// WhatIfRow sets a cell's figures beside today's.
type WhatIfRow struct {
	Today Card
	Then  plan.CellPlan
	Peak  *plan.Period // that Then is for, unless it is today's
	Tried bool         // the what-if has a forecast for it, if only for later dates
}

// Misses reports whether the cell would still be slower than its takt.
func (r WhatIfRow) Misses() bool { return r.Then.After.Cycle() > r.Then.Takt }

// Beside returns the rows, with those that do not matter folded away.
func (w WhatIf) Beside() Abridged[WhatIfRow] {
	return abridge(w.Rows, func(r WhatIfRow) bool {
		return r.Tried || r.Misses() || r.Then.Changed() || r.Today.Demand != r.Then.Demand || r.Today.Required != r.Then.Required ||
			r.Today.Working != r.Then.After.Machines || r.Today.Cycle().String() != r.Then.After.Cycle().String()
	})
}

// Filled reports whether any field whose name starts so has a value.
func (w WhatIf) Filled(prefix string) bool {
	for name := range w.Form {
		if strings.HasPrefix(name, prefix) && w.Form.Get(name) != "" {
			return true
		}
	}
	return false
}

// With adds the plan for a scenario. then is the situation if it came true.
func (w WhatIf) With(f Frame, s *engine.State, tried engine.Scenario, then planner.Situation, outcome planner.Outcome) WhatIf {
	made := outcome.Plan
	for _, forecast := range tried.Forecasts {
		made.Causes = append(made.Causes, forecast.Describe())
	}
	result := PlanOf(f, nil, made, then.Plant)
	w.Result, w.Submit = &result, SubmissionOf(f, tried, s.Review(tried, then.Now))
	w.Tried = slices.Concat(figuresOf(tried), onlyTried(tried))
	w.Changes, _ = differencesOf(s, tried, then)
	w.Outlook = foreseenOutlook(outcome)
	peaks := map[string]*plan.Period{}
	for _, c := range outcome.Capacity {
		peaks[c.Cell] = peakOf(c)
	}
	for x, cell := range made.Cells {
		w.Rows = append(w.Rows, WhatIfRow{w.Cards[x], cell, peaks[cell.ID], result.concerns(cell)})
	}
	return w
}

// Crowded reports whether the form is so long that its lists start folded.
func (w WhatIf) Crowded() bool { return len(w.Cards) > crowd }

// WhatIfOf builds the empty form.
func WhatIfOf(s *engine.State, now time.Time) WhatIf {
	v := WhatIf{ByCost: s.Plant.Costs != nil, Standing: s.Horizon}
	situation := s.Request(now).Situation
	for _, c := range api.StatusOf(s, true, now).Cells {
		card := cardOf(s, c)
		for _, own := range card.Mix.Of(c.Product, card.Today.Demand) {
			if x := slices.IndexFunc(v.Products, func(p Product) bool { return p.ID == own.ID }); x >= 0 {
				v.Products[x].Today += own.Demand
			} else {
				used := len(s.Plant.Users(own.ID)) > 0
				v.Products = append(v.Products, Product{ID: own.ID, Today: own.Demand, Stock: situation.Stock(own.ID), Used: used})
			}
		}
		v.Cards = append(v.Cards, card)
	}
	for m := range s.Plant.Machines() {
		if m.Type != "" && !slices.Contains(v.Types, m.Type) {
			v.Types = append(v.Types, m.Type)
		}
	}
	return v
}
