package page

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/access"
	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/api"
	"github.com/retakt/retakt/internal/balance"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// Plant is the view of the whole plant.
type Plant struct {
	api.Status
	Cards                     []Card // in a crowded plant, those that need attention come first
	Crowded                   bool
	Meeting, Running, Present int
	Transfers                 []Notice
	Dates                     []plant.Date // where the outlook's columns start; the first is now
	Recent                    []alert.Alert
}

// Card is a cell in brief.
type Card struct {
	api.Cell
	Tone     string  // good, warn or bad
	Filled   float64 // capacity and demand, in per cent of the meter
	Mark     float64
	Stations []Bay
	Notices  int
	Stopped  []api.Machine    // all that are not up
	Grace    []string         // those that are stopped and still count as working
	Ahead    []planner.Period // for each of the outlook's columns
}

// Bay is a station's machines.
type Bay struct {
	ID, Setup string
	Machines  []api.Machine
}

// Notice is an order, with what its reader may do.
type Notice struct {
	order.Order
	Waits                    []string
	Remark                   phrase.Text // the order's note, in a form that can be translated
	Overdue                  bool
	Answer, Approve, Allowed bool
}

const (
	maxColumns = 26
	// crowd is the number of cells beyond which views abridge those that are in order.
	crowd = 12
)

func cardOf(s *engine.State, c api.Cell) Card {
	scale := max(c.Demand, c.Capacity.Capacity, 1) * 1.05
	card := Card{Cell: c, Tone: "good", Filled: 100 * c.Capacity.Capacity / scale, Mark: 100 * c.Demand / scale}
	if c.Short() {
		card.Tone = map[bool]string{true: "bad", false: "warn"}[c.Bottleneck.Endless()]
	}
	cell, _ := s.Plant.Cell(c.Cell)
	for _, station := range cell.Stations {
		mine := slices.DeleteFunc(slices.Clone(c.Machines), func(m api.Machine) bool { return m.Station != station.ID })
		card.Stations = append(card.Stations, Bay{station.ID, station.Setup, mine})
	}
	for _, m := range c.Machines {
		if m.Status != events.Up {
			card.Stopped = append(card.Stopped, m)
		}
		if !m.Out && (m.Status == events.Down || m.Status == events.Maintenance) {
			card.Grace = append(card.Grace, m.ID)
		}
	}
	for _, o := range s.Open {
		if o.Touches(c.Cell) {
			card.Notices++
		}
	}
	return card
}

// urgency is lowest for the card that should be seen first.
func (c Card) urgency() int {
	return slices.Index([]bool{c.Tone == "bad", c.Tone == "warn", c.Notices > 0, len(c.Stopped) > 0, true}, true)
}

// remarkOn finds why the agent withdrew an order. The order's own note has that in English only.
func remarkOn(s *engine.State, o order.Order) phrase.Text {
	if o.Status != order.Withdrawn {
		return nil
	}
	for _, e := range slices.Backward(s.History) {
		if e.Ref == o.ID && len(e.What) > 1 {
			return e.What[1:]
		}
	}
	return nil
}

func noticeOf(f Frame, s *engine.State, o order.Order) Notice {
	n := Notice{Order: o, Waits: s.Waits(o), Remark: remarkOn(s, o), Allowed: f.User.Answers(o.Cells())}
	n.Overdue = slices.ContainsFunc(s.Conditions, func(a alert.Alert) bool { return a.Kind == alert.OrderOverdue && a.Order == o.ID })
	n.Answer = !f.Standby && n.Allowed && o.Status.Open() && o.Status != order.Proposed
	n.Approve = !f.Standby && f.User.Plans() && o.Status == order.Proposed
	return n
}

// PlantOf builds the plant view.
func PlantOf(f Frame, s *engine.State, now time.Time) Plant {
	v := Plant{Status: api.StatusOf(s, !f.Standby, now)}
	for _, c := range v.Cells {
		for _, p := range c.Outlook {
			v.Dates = append(v.Dates, p.From)
		}
	}
	slices.Sort(v.Dates)
	v.Dates = slices.Compact(v.Dates)
	v.Dates = v.Dates[:min(len(v.Dates), maxColumns)]
	for _, c := range v.Cells {
		card := cardOf(s, c)
		for _, date := range v.Dates {
			var period planner.Period
			for _, p := range c.Outlook {
				if p.From <= date {
					period = p
				}
			}
			card.Ahead = append(card.Ahead, period)
		}
		if !c.Short() {
			v.Meeting++
		}
		for _, m := range c.Machines {
			if v.Present++; m.Status == events.Up {
				v.Running++
			}
		}
		v.Cards = append(v.Cards, card)
	}
	if v.Crowded = len(v.Cards) > crowd; v.Crowded {
		slices.SortStableFunc(v.Cards, func(a, b Card) int { return a.urgency() - b.urgency() })
	}
	for _, o := range s.Open {
		if o.Kind == order.Machine {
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

// Cell is the view of one cell.
type Cell struct {
	Card
	Orders     []Notice
	Closed     []Notice
	Alerts     []alert.Alert
	Comparison Comparison
}

// CellOf builds a cell's view.
func CellOf(f Frame, s *engine.State, d api.CellDetail) Cell {
	v := Cell{Card: cardOf(s, d.Cell), Comparison: Compare(d.Change, d.Takt, phrase.Of("Now"), phrase.Of("After the open orders"))}
	for _, o := range d.Orders {
		v.Orders = append(v.Orders, noticeOf(f, s, o))
	}
	for _, o := range slices.Backward(s.Closed) {
		if len(v.Closed) < 6 && o.Touches(d.Cell.Cell) {
			v.Closed = append(v.Closed, noticeOf(f, s, o))
		}
	}
	v.Alerts = slices.DeleteFunc(slices.Clone(s.Conditions), func(a alert.Alert) bool { return a.Cell != d.Cell.Cell })
	return v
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

// Plan is the view of a decision.
type Plan struct {
	planner.Plan
	Notices []Notice
	Changes []Comparison
	Approve bool
	Unsent  bool // a what-if or a report
	Lazy    bool // the curves are fetched once the page is up
}

// PlanOf builds the view of a plan. s has the orders' latest statuses; it is
// nil for a plan that was never sent.
func PlanOf(f Frame, s *engine.State, plan planner.Plan, p plant.Plant) Plan {
	v := Plan{Plan: plan, Unsent: s == nil}
	for _, o := range plan.Orders {
		n := Notice{Order: o, Waits: o.After}
		if n.Status = order.Advised; s != nil && o.Status != order.Advised {
			latest, known := s.Order(o.ID)
			if !known {
				latest = o
			}
			n = noticeOf(f, s, latest)
		}
		v.Approve, n.Answer, n.Approve = v.Approve || n.Approve, false, false
		v.Notices = append(v.Notices, n)
	}
	for _, change := range plan.Changes(p) {
		v.Changes = append(v.Changes, Compare(change, plan.Cell(change.Before.ID).Takt, phrase.Of("Before"), phrase.Of("After")))
	}
	return v
}

// Needs returns the figures of the cells, parted as [abridge] does.
func (p Plan) Needs() Abridged[planner.CellPlan] {
	return abridge(p.Cells, func(c planner.CellPlan) bool { return c.Changed() || c.Required != c.After.Machines })
}

// Options returns what was weighed for a choice, parted as [abridge] does.
func (Plan) Options(c planner.Choice) Abridged[planner.Option] {
	const alwaysShown = 5
	seen := 0
	return abridge(c.Options, func(o planner.Option) bool {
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

// CurvesOf draws a plan's fronts, which are by cell.
func CurvesOf(plan planner.Plan, fronts map[string][]balance.Point) Curves {
	var curves Curves
	for _, c := range plan.Cells {
		if curve := NewCurve(fronts[c.ID], balance.Point{Moves: c.Moves, Bottleneck: c.After.Bottleneck}, c.Takt); curve != nil {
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
	change := planner.Change{Before: a.Before, After: a.After, MachinesBefore: a.Machines, MachinesAfter: a.Machines}
	v := Balance{Answer: a, Comparison: Compare(change, a.Takt, phrase.Of("Before"), phrase.Of("After"))}
	v.Comparison.Curve = NewCurve(front, balance.Point{Moves: a.Moves, Bottleneck: a.Bottleneck}, a.Takt)
	for i, op := range a.Before.Operations {
		if to := a.After.Operations[i].Station; op.Station != to && op.Station != "" {
			v.Moved = append(v.Moved, plant.Move{ID: op.ID, Name: op.Name, From: op.Station, To: to})
		}
	}
	return v
}

// Plans is the list of recent plans, newest first.
type Plans []planner.Plan

// History is a page of who did what.
type History struct {
	Entries    []engine.Entry
	Cells      []string
	Filter     HistoryFilter
	Older, CSV string // addresses
}

// HistoryFilter is what the history's form says.
type HistoryFilter struct{ Cell, Kind, Text, From, To string }

// WhatIf is the form, and the plan that it gave, if it has been sent.
type WhatIf struct {
	Products    []Product
	Cards       []Card
	Down        []string
	Spares      int
	Types       []string
	Type, Error string
	Result      *Plan
	Rows        []WhatIfRow
	Submit      string // the forecasts as JSON, if the reader may send them
}

// Product is one field of the what-if form.
type Product struct {
	ID, Tried string
	Today     float64
}

// WhatIfRow sets a cell's figures beside today's.
type WhatIfRow struct {
	Today api.Cell
	Then  planner.CellPlan
}

// Misses reports whether the cell would still be slower than its takt.
func (r WhatIfRow) Misses() bool { return r.Then.After.Bottleneck > r.Then.Takt }

// Beside returns the rows, parted as [abridge] does.
func (w WhatIf) Beside() Abridged[WhatIfRow] {
	return abridge(w.Rows, func(r WhatIfRow) bool {
		return r.Misses() || r.Then.Changed() || r.Today.Demand != r.Then.Demand || r.Today.Working != r.Then.After.Machines
	})
}

// Crowded reports whether the form is so long that its lists start folded.
func (w WhatIf) Crowded() bool { return len(w.Cards) > crowd }

// WhatIfOf builds the empty form.
func WhatIfOf(s *engine.State, now time.Time) WhatIf {
	var v WhatIf
	for _, c := range api.StatusOf(s, true, now).Cells {
		if x := slices.IndexFunc(v.Products, func(p Product) bool { return p.ID == c.Product }); x >= 0 {
			v.Products[x].Today += c.Demand
		} else {
			v.Products = append(v.Products, Product{ID: c.Product, Today: c.Demand})
		}
		v.Cards = append(v.Cards, Card{Cell: c})
	}
	for m := range s.Plant.Machines() {
		if m.Type != "" && !slices.Contains(v.Types, m.Type) {
			v.Types = append(v.Types, m.Type)
		}
	}
	return v
}

// SignIn is the form for a name and a password.
type SignIn struct {
	Name, Next string
	Error      phrase.Text
}

// Message is a page that says why there is no other.
type Message struct{ Text phrase.Phrase }

// RoleTitle names a user's role.
func (f Frame) RoleTitle() phrase.Phrase {
	return map[access.Role]phrase.Phrase{
		access.Viewer: phrase.Of("Viewer"), access.Supervisor: phrase.Of("Supervisor"), access.Planner: phrase.Of("Planner"),
		access.Integrator: phrase.Of("Integrator"), access.ERP: phrase.Of("ERP"), access.Machine: phrase.Of("Machine"),
	}[f.User.Role]
}

func (Plant) template() string      { return "plant" }
func (Cell) template() string       { return "cell" }
func (Checklist) template() string  { return "checklist" }
func (Plan) template() string       { return "plan" }
func (Curves) template() string     { return "curves" }
func (PlanReport) template() string { return "plan-report" }
func (Balance) template() string    { return "balance" }
func (Plans) template() string      { return "plans" }
func (History) template() string    { return "history" }
func (WhatIf) template() string     { return "what-if" }
func (SignIn) template() string     { return "sign-in" }
func (Message) template() string    { return "message" }

// Collection is the part of the API that answers it.
func (Notice) Collection() string { return "orders" }

// Collection is the part of the API that answers it.
func (Plan) Collection() string { return "plans" }
