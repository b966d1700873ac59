// Package simulate runs timed events through the engine on a virtual clock, and
// its orders through a model of the shop floor. docs/simulate.md states the rules.
//
//   - simulate.go: the clock, and what passes between the agent and the floor.
//   - supervisors.go: when an order is taken on, begun and done.
//   - floor.go: what is made, owed and paid.
//   - lots.go: how a week's hours are best spent, on the floor and in hindsight.
//   - compare.go, rule.go, paper.go, hindsight.go: the strategies that the agent is compared with.
//   - left.go: what a run hands on.
//   - calm.go: how often plans change their mind.
package simulate

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/results"
)

// Strategy makes the plans of a run.
type Strategy func(context.Context, planner.Situation) (planner.Outcome, error)

// Scenario is what every strategy is put through.
type Scenario struct {
	Plant  plant.Plant
	Policy engine.Policy
	Events []Event // in the order of their times; at least one
	End    time.Time
	// OrderTime is what a supervisor takes to prepare an order, from when it waits for no other.
	OrderTime time.Duration
	// Progress, unless nil, is told the moment that a run has reached, as each week ends.
	Progress func(time.Time)
}

// Result is how a strategy fared.
type Result struct {
	Demanded       float64 `json:"parts_demanded"`
	Made           float64 `json:"parts_made"`     // of those, by the end of their week
	Met            float64 `json:"demand_met"`     // a share
	Stock          float64 `json:"parts_in_stock"` // at the end
	Owed           float64 `json:"parts_owed"`     // at the end
	MachineMoves   int     `json:"machine_moves"`
	OperationMoves int     `json:"operation_moves"`
	Overtime       float64 `json:"overtime_h"`
	Orders         int     `json:"orders"`
	Withdrawn      int     `json:"orders_withdrawn"`

	// Without costs, a plant has none of these.
	Cost   float64   `json:"cost"`
	ByKind plan.Bill `json:"by_kind,omitzero"`
	// Left is what the stock and the transfers that it hands on are worth, and Net its cost less that. Compare fills them in.
	Left float64       `json:"left"`
	Net  float64       `json:"net_cost"`
	Rule *results.Rule `json:"rule,omitempty"` // of the strategy of that name
	Calm Calm          `json:"calm,omitzero"`

	weeks     []week        // what the floor could have made
	transfers []order.Order // those that were done, each with the Start that it really had
	// As it ends: the agent's state, each product's stock, and each cell's output as a share of the plant file's.
	end            *engine.State
	stocks, output map[string]float64
}

type run struct {
	*floor
	state *engine.State
	memo  capacity.Memo
}

// Run plays the scenario. The mode is automatic, no forecast is held,
// and shifts and purchases are approved on their last days.
func Run(ctx context.Context, s Scenario, strategy Strategy) (Result, error) {
	s.Policy.Mode, s.Policy.Approve = engine.Automatic, ""
	s.Policy.MaxRise, s.Policy.MaxFall = 0, 0
	r := &run{floor: newFloor(s)}
	r.state = engine.Start("S", s.Plant, s.Policy, r.now)
	for waiting := s.Events; ctx.Err() == nil; {
		for ; len(waiting) > 0 && !waiting[0].At.After(r.now); waiting = waiting[1:] {
			if err := r.happen(waiting[0]); err != nil {
				return Result{}, fmt.Errorf("%s: %w", waiting[0].Where, err)
			}
		}
		if err := r.act(ctx, strategy); err != nil || !r.now.Before(s.End) {
			result := r.result()
			result.end = r.state
			return result, err
		}
		next := append(r.appointments(), s.End, r.state.Wake(r.now), r.state.PlanAt(), (r.today() + 1).Start(r.zone))
		if len(waiting) > 0 {
			next = append(next, waiting[0].At)
		}
		until := slices.MinFunc(slices.DeleteFunc(next, func(t time.Time) bool { return !t.After(r.now) }), time.Time.Compare)
		told := r.work(r.stretch(until))
		if told != nil && s.Progress != nil {
			s.Progress(r.now)
		}
		for _, in := range told {
			if err := r.take(in); err != nil {
				return Result{}, err
			}
		}
	}
	return Result{}, ctx.Err()
}

// happen lets an event of the file take place.
func (r *run) happen(e Event) error {
	if e.Actual {
		return r.learn(e.Input.Forecasts)
	} else if e.Pace != nil {
		return r.slow(*e.Pace)
	}
	counted := r.state.Number
	if err := r.take(e.Input); err != nil || counted == r.state.Number {
		return err
	}
	for _, stock := range e.Input.Stocks {
		if c, isCell := r.Plant.Cell(stock.Product); isCell && r.Plant.Makers(stock.Product) == nil {
			stock.Product = c.Product
		}
		r.correct(stock, r.state.Stock(stock.Product, r.now).Owed > 0)
	}
	if len(e.Input.Forecasts) > 0 {
		r.expect(r.state.Book)
	}
	return nil
}

func (r *run) apply(record *engine.Record) error {
	if record == nil {
		return nil
	}
	for _, o := range record.Orders {
		if o.Revision == 1 {
			r.Orders++
		} else if o.Status == order.Withdrawn {
			r.Withdrawn++
		}
		r.Calm.noteOrder(o)
	}
	return r.state.Apply(record)
}

func (r *run) take(in events.Input) error {
	record, verdict := r.state.Take(engine.Arrival{Input: in, Answered: true}, r.now)
	if verdict.Outcome == events.Rejected {
		return fmt.Errorf("the input was rejected: %s", verdict.Detail)
	}
	return r.apply(record)
}

// act lets the agent and the supervisors do all that is due now.
func (r *run) act(ctx context.Context, strategy Strategy) (err error) {
	for seen := uint64(0); err == nil && seen != r.state.Number; {
		seen = r.state.Number
		err = r.apply(r.state.Tick(r.now))
		if due := r.state.PlanAt(); err == nil && !due.IsZero() && !due.After(r.now) {
			err = r.plan(ctx, strategy)
		}
		if err == nil {
			err = r.answer()
		}
	}
	return err
}

func (r *run) plan(ctx context.Context, strategy Strategy) error {
	request := r.state.Request(r.now)
	request.Memo = &r.memo
	outcome, err := strategy(ctx, request.Situation)
	if err != nil {
		return fmt.Errorf("planning at %s: %w", r.now.Format(time.RFC3339), err)
	}
	record, err := r.state.Commit(ctx, request, outcome, r.now)
	if err != nil {
		return err
	}
	r.Calm.notePlan(r.state.Horizon, outcome.Plan.Horizon, r.zone)
	return r.apply(record)
}

// stretch describes the time from now to a moment before which nothing happens.
func (r *run) stretch(until time.Time) stretch {
	s := stretch{
		until: until, shop: r.real(r.state.Plant),
		stopped: map[string]bool{}, moving: map[string]bool{}, standing: map[string]bool{},
	}
	for id, m := range r.state.Machines {
		s.stopped[id] = m.Stopped()
	}
	for m := range s.shop.Machines() {
		if m.From > r.today() {
			s.stopped[m.ID] = true
		}
	}
	for _, o := range r.state.Open {
		if o.Status != order.Acknowledged || r.now.Before(r.begins(o)) {
			continue
		}
		switch o.Kind {
		case order.Machine:
			s.moving[o.Machine] = true
		case order.Operations:
			s.standing[o.Cell] = true
		case order.Overtime:
			s.overtime = append(s.overtime, o)
		case order.Shifts, order.Purchase: // they are in the plant
		}
	}
	if h := r.state.Horizon; h != nil {
		s.targets = map[string]float64{}
		today := r.today()
		if x := slices.IndexFunc(h.Weeks, func(w plan.Week) bool { return w.To >= today }); x >= 0 {
			for _, p := range h.Weeks[x].Products {
				s.targets[p.ID] = max(p.Stock, p.Target)
			}
		}
	}
	return s
}
