package engine

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
)

// retryFailed is how long after a failed plan the next is tried, if nothing else calls for one.
const retryFailed = 10 * time.Minute

// PlanAt returns when the next plan is due: after the settle time without a new
// cause, but no later than the longest wait. It is zero if there is no cause.
func (s *State) PlanAt() time.Time {
	if s.Pending.Count == 0 {
		return time.Time{}
	}
	quiet, latest := s.Pending.Last.Add(s.Policy.Settle), s.Pending.First.Add(s.Policy.maxWait())
	if latest.Before(quiet) {
		return latest
	}
	return quiet
}

// Request is a situation to plan for, and what Commit needs to know of the state that it came from.
type Request struct {
	planner.Situation
	counts  Counts
	pending Pending
}

// Request describes the state to the planner. It shares nothing that later records change.
func (s *State) Request(now time.Time) Request {
	situation := planner.Situation{
		Now: now.UTC().Round(0), Policy: s.Policy.Policy, Plant: s.Plant, Filed: s.Filed, Book: s.Book, Open: s.workLeft(), Past: s.Past,
		Stocks: s.Stocks, Ledger: s.Ledger, Standing: s.Horizon, Conditions: s.Conditions, Stops: map[string]planner.Stop{},
		Out: map[string]bool{}, Paused: map[string]bool{}, Unknown: map[string]bool{},
		PlanID: fmt.Sprintf("%s-P%d", s.Tag, s.Counts.Plans+1), Tag: s.Tag, Orders: s.Counts.Orders,
	}
	for _, id := range s.notUp() {
		m := s.Machines[id]
		situation.Out[id], situation.Paused[id], situation.Unknown[id] = m.Out, !m.Out, m.Status == events.Unknown
		if m.Out {
			situation.Stops[id] = planner.Stop{Since: m.Since, Until: m.Until}
		}
	}
	s.foresee(&situation)
	if !now.Before(s.Ledger.Due(s.Zone())) {
		situation.Ledger = s.Ledger.Advanced(s.Shop(), situation.Now)
	}
	return Request{situation, s.Counts, s.Pending}
}

// workLeft returns the open orders, each as if it asked only for what is not done yet.
func (s *State) workLeft() []order.Order {
	open := slices.Clone(s.Open)
	for x, o := range open {
		if len(o.Done) > 0 {
			before, _ := s.Plant.Cell(o.Cell)
			after, _ := order.Project(s.Plant, open[x:x+1]).Cell(o.Cell)
			open[x].Operations, open[x].Done, open[x].Tools = o.Left(), nil, order.ToolChanges(before, after)
		}
	}
	return open
}

// Outdates reports whether anything has happened since the request.
func (s *State) Outdates(req Request) bool { return s.Counts != req.counts }

// Overdue reports whether causes have waited for a plan as long as they may.
func (s *State) Overdue(now time.Time) bool {
	return !now.Before(s.Pending.First.Add(s.Policy.maxWait()))
}

// undermines reports whether what has changed since a request concerns its plan: the ids
// that it gives, the stock that it starts from, or the layout or the orders of a cell that it acts in.
func (s *State) undermines(req Request, outcome planner.Outcome) bool {
	if s.Counts.Orders != req.counts.Orders || s.Horizon != req.Standing || !reflect.DeepEqual(s.Past.Overtime, req.Overtime) {
		return true
	}
	cells := slices.Clone(outcome.Permanent)
	for _, o := range outcome.Plan.Orders {
		cells = append(cells, o.Cells()...)
	}
	for _, w := range outcome.Plan.Withdrawn {
		cells = append(cells, req.Open[indexOf(req.Open, w.Order)].Cells()...)
	}
	return slices.ContainsFunc(cells, func(id string) bool {
		touching := func(open []order.Order) []order.Order {
			return slices.DeleteFunc(slices.Clone(open), func(o order.Order) bool { return !o.Touches(id) })
		}
		same := func(a, b order.Order) bool { return a.ID == b.ID && a.Revision == b.Revision }
		was, _ := req.Plant.Cell(id)
		is, _ := s.Plant.Cell(id)
		return !reflect.DeepEqual(was, is) || !slices.EqualFunc(touching(req.Open), touching(s.Open), same)
	})
}

// Commit decides on a plan. If the state has moved on since the request, the
// plan is checked again, or dropped with the reason; it is then still due.
func (s *State) Commit(ctx context.Context, req Request, outcome planner.Outcome, now time.Time) (*Record, error) {
	mayWait := !s.Overdue(now)
	switch {
	case s.Counts.Reloads != req.counts.Reloads || s.Counts.Plans != req.counts.Plans:
		return nil, errors.New("the plant or the policy has changed")
	case s.Counts.Corrections != req.counts.Corrections && (mayWait || s.undermines(req, outcome)):
		return nil, errors.New("the record has been corrected")
	case s.Counts.Causes != req.counts.Causes && mayWait:
		return nil, errors.New("there are new facts")
	}
	if s.Outdates(req) {
		if err := planner.Recheck(ctx, s.Request(now).Situation, outcome.Plan); err != nil {
			return nil, err
		}
	}
	r, made := s.record(now), outcome.Plan
	r.Planned = &Planned{Causes: req.counts.Causes, Revisit: outcome.Revisit, Permanent: outcome.Permanent}
	made.Causes = causeText(req.pending)
	made.Cause = made.Causes.String()
	made.Orders = s.behindPostponed(made.Orders, r.At)
	switch s.Policy.Mode {
	case Approval:
		made = made.As(order.Proposed)
	case Advisory:
		made = made.As(order.Advised)
		// Advice must not use up the ids of real orders, or share them.
		planner.Number(made.Orders, made.ID, 0)
	}
	for _, w := range made.Withdrawn {
		o, _ := s.Order(w.Order)
		r.withdraw(o, w.Why)
	}
	if s.Policy.Mode == Automatic {
		if err := s.release(r, made.Orders); err != nil {
			return nil, err
		}
	}
	if req.pending.Notable || len(made.Withdrawn) > 0 || len(made.Orders) > 0 && !s.advisedAlready(made) {
		r.Plan = &made
		said := phrase.Of("Plan {1} was made. New orders: {2}.", made.ID, phrase.Count(len(made.Orders)))
		followed := r.Log // the plan's entry comes before what it has done
		r.Log = nil
		r.log(Entry{Kind: "plan", Ref: made.ID}, append(phrase.Text{said}, made.Causes...)...)
		r.Log = append(r.Log, followed...)
	}
	if r.Plan == nil {
		r.Planned.Horizon = made.Horizon
	}
	if s.Policy.Mode != Advisory {
		for _, o := range made.Orders {
			o.Updated = r.At // it is issued now, however long the planner took
			r.change(o)
		}
	}
	s.setConditions(r, made.Alerts, func(a alert.Alert) bool { return !timed(a) && !ofSource(a) })
	s.setCapacity(r, outcome.Capacity)
	return r, nil
}

func causeText(p Pending) phrase.Text {
	var text phrase.Text
	others := p.Count
	for _, c := range p.Causes {
		text, others = append(text, c.Phrase), others-1-c.Repeats
	}
	if others > 0 {
		text = append(text, phrase.Of("Earlier causes: {1}.", phrase.Count(others)))
	}
	return text
}

func (s *State) advisedAlready(made plan.Plan) bool {
	same := func(a, b order.Order) bool { return a.Status == b.Status && a.Asks(b) }
	return s.Policy.Mode == Advisory && len(s.Plans) > 0 && slices.EqualFunc(s.Plans[len(s.Plans)-1].Orders, made.Orders, same)
}

func (s *State) setCapacity(r *Record, all []plan.Capacity) {
	for _, c := range all {
		if !reflect.DeepEqual(c, s.Capacity[c.Cell]) {
			r.Capacity = append(r.Capacity, c)
		}
	}
}

// Survey records the capacity of the cells that no plan has seen yet. It returns nil if there are none.
func (s *State) Survey(ctx context.Context, now time.Time) *Record {
	if len(s.Capacity) == len(s.Plant.Cells) {
		return nil
	}
	r := s.record(now)
	s.setCapacity(r, slices.DeleteFunc(planner.Survey(ctx, s.Request(now).Situation), func(c plan.Capacity) bool {
		_, known := s.Capacity[c.Cell]
		return known
	}))
	return r
}

// Fail records that a request could not be planned. No order is issued or withdrawn.
func (s *State) Fail(req Request, cause error, now time.Time) *Record {
	r := s.record(now)
	r.Planned = &Planned{Causes: req.counts.Causes, Revisit: r.At.Add(retryFailed)}
	failure := alert.New(alert.PlanFailed, "", phrase.Of("No plan could be made: {1}.", cause.Error()))
	s.setConditions(r, []alert.Alert{failure}, failure.Same)
	return r
}
