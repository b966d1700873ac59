package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// errInPlace marks a move of what is there already.
var errInPlace = errors.New("that changes nothing")

// orderFor returns a move as an order without an id, which starts from where things are in a plant.
func orderFor(m events.Move, shop plant.Plant) (order.Order, error) {
	if m.Machine != "" {
		_, from, known := shop.Machine(m.Machine)
		if !known {
			return order.Order{}, fmt.Errorf("unknown machine %.60q", m.Machine)
		} else if from == *m.To {
			return order.Order{}, errInPlace
		}
		return order.Order{Kind: order.Machine, Purpose: order.Manual, Machine: m.Machine, From: &from, To: m.To}, nil
	}
	o := order.Order{Kind: order.Operations, Purpose: order.Manual, Cell: m.Cell}
	c, known := shop.Cell(m.Cell)
	if !known {
		return o, fmt.Errorf("unknown cell %.60q", m.Cell)
	}
	for x, to := range m.Operations {
		i := slices.IndexFunc(c.Operations, func(op plant.Operation) bool { return op.ID == to.ID })
		switch {
		case i < 0:
			return o, fmt.Errorf("%s has no operation %.60q", c.ID, to.ID)
		case slices.ContainsFunc(m.Operations[:x], func(earlier events.Placing) bool { return earlier.ID == to.ID }):
			return o, fmt.Errorf("operation %s is named twice", to.ID)
		case c.Operations[i].Station != to.To:
			o.Operations = append(o.Operations, plant.Move{ID: to.ID, Name: c.Operations[i].Name, From: c.Operations[i].Station, To: to.To})
		}
	}
	if o.Operations == nil {
		return o, errInPlace
	}
	return o, nil
}

// takeMove records what people have moved. If an order asked for it, it counts towards that order, even out of
// sequence. The floor has the last word: orders that the move defeats are withdrawn, acknowledged or not.
func (s *State) takeMove(r *Record, a Arrival) error {
	by := cmp.Or(a.By, a.Move.By)
	made, err := orderFor(*a.Move, s.Plant)
	if errors.Is(err, errInPlace) {
		return nil
	} else if err != nil {
		return err
	} else if a.Cells != nil && !slices.ContainsFunc(a.Cells, made.Touches) {
		return ErrNotYourCell
	}
	shop, err := made.Apply(s.Plant)
	if err != nil {
		return fmt.Errorf("the plant file does not allow that: %w", err)
	}
	what := describeMove(made)
	r.log(Entry{Kind: "move", By: by, Cells: made.Cells(), Ref: made.Machine}, append(what, reason(a.Move.Reason)...)...)
	if x := slices.IndexFunc(s.Open, func(o order.Order) bool { return o.Status != order.Proposed && o.Includes(made) }); x >= 0 {
		reply := events.Reply{By: by, Reason: a.Move.Reason}
		if made.Kind == order.Operations {
			reply.Operations = made.OperationIDs()
		}
		if err := s.complete(r, s.Open[x], reply); err != nil {
			return err
		}
	} else {
		r.OffPlan = &made
		for _, sentence := range what {
			r.cause(true, sentence)
		}
	}
	r.withdrawDefeated(shop, s.openAfter(r))
	return nil
}

func describeMove(o order.Order) (what phrase.Text) {
	for _, m := range o.Operations {
		what = append(what, phrase.Of("Operation {1} of {2} was moved from station {3} to station {4}.", m.ID, o.Cell, m.From, m.To))
	}
	switch {
	case what != nil:
		return what
	case o.From.Spare():
		return phrase.Text{phrase.Of("Spare machine {1} was moved to {2} station {3}.", o.Machine, o.To.Cell, o.To.Station)}
	case o.To.Spare():
		return phrase.Text{phrase.Of("Machine {1} was moved from {2} station {3} to the spares.", o.Machine, o.From.Cell, o.From.Station)}
	}
	return phrase.Text{phrase.Of("Machine {1} was moved from {2} station {3} to {4} station {5}.",
		o.Machine, o.From.Cell, o.From.Station, o.To.Cell, o.To.Station)}
}

// OwnOrder returns the order for some moves of operations that a person wants, or why there can be none.
// It starts from the cell as the open orders leave it, and waits for those. The state is not changed.
func (s *State) OwnOrder(m events.Move, now time.Time) (order.Order, error) {
	if m.Machine != "" {
		return order.Order{}, errors.New("an order of one's own moves operations, not machines")
	} else if s.Policy.Mode == Advisory {
		return order.Order{}, errors.New("in advisory mode no order is sent; once it is done, record it as a move")
	}
	base, out := order.Project(s.Plant, s.Open), s.Out()
	o, err := orderFor(m, base)
	if err != nil {
		return o, err
	}
	end, err := o.Apply(base)
	if err != nil {
		return o, err
	}
	before, _ := base.Cell(o.Cell)
	after, _ := end.Cell(o.Cell)
	working := after.Working(out)
	for _, move := range o.Operations {
		if working[after.StationIndex(move.To)] == 0 {
			return o, fmt.Errorf("station %s has no working machine for operation %s", move.To, move.ID)
		}
	}
	planned := s.Capacity[o.Cell]
	cycleOf := func(c plant.Cell) float64 {
		cycle, _ := capacity.CycleAt(c, planned.Products.Mix(), working)
		return capacity.Seconds(cycle)
	}
	switch cycle := cycleOf(after); {
	case cycle <= cycleOf(before) || cycle <= planned.Takt.Float() || planned.Demand == 0:
	case s.Plant.Costs != nil: // no view shows a takt then
		return o, fmt.Errorf("%s would slow to %s s, and make %s parts a year, where its demand reaches %s", o.Cell, plan.Seconds(cycle),
			phrase.Count(planned.Demand*planned.Takt.Float()/cycle), phrase.Count(planned.Demand))
	default:
		return o, fmt.Errorf("%s would slow to %s s, and miss its takt of %s s", o.Cell, plan.Seconds(cycle), planned.Takt)
	}
	o.ID, o.Tools, o.After = fmt.Sprintf("%s-%d", s.Tag, s.Counts.Orders+1), order.ToolChanges(before, after), []string{}
	for _, open := range s.Open {
		if o.Follows(open) {
			o.After = append(o.After, open.ID)
		}
	}
	o.Why = append(phrase.Text{phrase.Of("This order is a person's decision, not a plan's.")}, reason(m.Reason)...)
	o.Reason, o.Due = o.Why.String(), s.Policy.Due(time.Time{}, now, after.Calendar)
	status := order.Issued
	if s.Policy.Mode == Approval {
		status = order.Proposed
	}
	return s.behindPostponed([]order.Order{o.Become(status, now, m.By, "")}, now)[0], nil
}

func (s *State) takeOwnOrder(r *Record, a Arrival) (events.Verdict, error) {
	asked := *a.Ask
	asked.By = cmp.Or(a.By, asked.By)
	o, err := s.OwnOrder(asked, r.At)
	if errors.Is(err, errInPlace) {
		return events.Verdict{Outcome: events.Ignored, Detail: "those operations are there already, or an open order takes them there"}, nil
	} else if err != nil {
		return events.Verdict{}, err
	}
	r.change(o, reason(asked.Reason)...)
	r.cause(s.Plant.Costs != nil, o.Headline()) // it changes the weeks and their cost, even if no order follows
	return events.Verdict{Outcome: events.Accepted, Order: o.ID}, nil
}
