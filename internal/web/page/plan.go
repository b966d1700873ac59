package page

import (
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
)

// Plan is the view of a decision.
type Plan struct {
	plan.Plan
	Notices []Notice
	Changes []Comparison
	ByCost  *Horizon      // nil for a plan by takt
	Since   *plan.Horizon // the standing plan by cost, if this is the latest plan and that is later still
	Approve bool
	Unsent  bool // a what-if or a report
	Lazy    bool // the curves are fetched once the page is up
}

// PlanOf builds the view of a plan. s has the orders' latest statuses; it is
// nil for a plan that was never sent.
func PlanOf(f Frame, s *engine.State, made plan.Plan, p plant.Plant) Plan {
	v := Plan{Plan: made, Unsent: s == nil, ByCost: horizonOf(made.Horizon, p.Cells[0].Calendar.Zone())}
	if s != nil && s.Horizon != nil && len(s.Plans) > 0 && s.Plans[len(s.Plans)-1].ID == made.ID && s.Horizon.Start.After(made.At) {
		v.Since = s.Horizon
	}
	for _, o := range made.Orders {
		n := Notice{Order: o, Waits: o.After}
		n.Status = order.Advised
		if s != nil && o.Status != order.Advised {
			latest, known := s.Order(o.ID)
			if !known {
				latest = o
			}
			n = noticeOf(f, s, latest)
		}
		v.Approve, n.Answer, n.Approve, n.Reopen = v.Approve || n.Approve, false, false, false
		v.Notices = append(v.Notices, n)
	}
	for _, change := range made.Changes(p) {
		v.Changes = append(v.Changes, Compare(change, made.Takt(change.Before.ID), phrase.Of("Before"), phrase.Of("After")))
	}
	return v
}

// versus sets the cost of a plan that is tried beside that of the standing one, which may be nil.
func versus(standing, tried *plan.Horizon) phrase.Text {
	own := phrase.Of("This one would cost {1}.", phrase.Count(tried.Cost))
	if standing == nil {
		return phrase.Text{own}
	}
	text := phrase.Text{phrase.Of("The standing plan costs {1}.", phrase.Count(standing.Cost)), own}
	if standing.Expected != nil && tried.Expected != nil {
		text = append(text, phrase.Of("Across the likely futures, the cost to expect goes from {1} to {2}.",
			phrase.Count(*standing.Expected), phrase.Count(*tried.Expected)))
	}
	return text
}

// Needs returns the figures of the cells, with those that do not matter folded away.
func (p Plan) Needs() Abridged[plan.CellPlan] {
	return abridge(p.Cells, func(c plan.CellPlan) bool {
		return c.Changed() || c.Required != c.After.Machines || c.After.Cycle() > c.Takt || p.concerns(c)
	})
}

// concerns reports whether a cause, an order or an alert of the plan names the cell or its product.
func (p Plan) concerns(c plan.CellPlan) bool {
	names := func(arg string) bool {
		subject, _, _ := strings.Cut(arg, " (") // a forecast adds its stream
		return subject == c.ID || slices.ContainsFunc(c.Products.Of(c.Product, 0), func(p plan.CellProduct) bool {
			return p.ID == subject
		})
	}
	return slices.ContainsFunc(p.Causes, func(cause phrase.Phrase) bool { return slices.ContainsFunc(cause.Args, names) }) ||
		slices.ContainsFunc(p.Orders, func(o order.Order) bool { return o.Touches(c.ID) }) ||
		slices.ContainsFunc(p.Alerts, func(a alert.Alert) bool { return a.Cell == c.ID })
}

// Options returns what was weighed for a choice, with those that do not matter folded away.
func (Plan) Options(c plan.Choice) Abridged[plan.Option] {
	const alwaysShown = 5
	seen := 0
	return abridge(c.Options, func(o plan.Option) bool {
		seen++
		return o.Chosen || seen <= alwaysShown
	})
}

// Abridged is a list of which some rows are folded away.
type Abridged[R any] struct{ Shown, Folded []R }

// abridge folds away the rows that do not matter, if there is a crowd of them.
func abridge[R any](rows []R, matters func(R) bool) (a Abridged[R]) {
	for _, row := range rows {
		if matters(row) || len(rows) <= crowd {
			a.Shown = append(a.Shown, row)
		} else {
			a.Folded = append(a.Folded, row)
		}
	}
	return a
}

// Curves is the fragment with a plan's curves.
type Curves []Comparison

// HasTakt reports whether any of the curves shows one. Those of a plan by cost do not.
func (c Curves) HasTakt() bool {
	return slices.ContainsFunc(c, func(c Comparison) bool { return c.Curve.TaktY > 0 })
}

// CurvesOf draws a plan's fronts, which are by cell.
func CurvesOf(made plan.Plan, fronts map[string][]balance.Point) Curves {
	var curves Curves
	for _, c := range made.Cells {
		if curve := newCurve(fronts[c.ID], balance.Point{Moves: c.Moves, Bottleneck: c.After.Bottleneck}, made.Takt(c.ID)); curve != nil {
			curves = append(curves, Comparison{Cell: c.ID, Curve: curve})
		}
	}
	return curves
}

// PlanReport is a plan with its curves, for a file.
type PlanReport struct {
	Plan   Plan
	Curves Curves
}

// Balance is the report of one balanced line.
type Balance struct {
	balance.Answer
	Comparison Comparison
	Moved      []plant.Move
}

// BalanceOf builds it. front may be nil.
func BalanceOf(a balance.Answer, front []balance.Point) Balance {
	change := a.Change()
	v := Balance{Answer: a, Comparison: Compare(change, a.Takt, phrase.Of("Before"), phrase.Of("After"))}
	v.Comparison.Curve = newCurve(front, balance.Point{Moves: a.Moves, Bottleneck: a.Bottleneck}, a.Takt)
	for i, op := range a.Before.Operations {
		if to := a.After.Operations[i].Station; op.Station != to && op.Station != "" {
			v.Moved = append(v.Moved, plant.Move{ID: op.ID, Name: op.Name, From: op.Station, To: to})
		}
	}
	return v
}

// Percent returns the line efficiency of an answer that has a Sizing.
func (v Balance) Percent() float64 { return 100 * v.Efficiency }

// Plans is the list of recent plans, newest first.
type Plans []plan.Plan
