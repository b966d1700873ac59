package engine

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

func (s *State) takeReply(r *Record, a Arrival) error {
	reply := *a.Reply
	reply.By = cmp.Or(a.By, reply.By)
	o, isOrder := s.Order(reply.Order)
	foreign := isOrder && !slices.ContainsFunc(a.Cells, o.Touches)
	if a.Cells != nil && (reply.Action == events.Approve || o.Status == order.Proposed || foreign) {
		return ErrNotYours
	}
	switch {
	case !isOrder:
	case reply.Action == events.Reopen:
		return s.reopen(r, o, reply)
	case reply.Action == events.Postpone:
		return s.postpone(r, o, reply)
	default:
		return s.answer(r, o, reply)
	}
	plan, isPlan := s.Plan(reply.Order)
	hold := slices.IndexFunc(s.Holds, func(h Hold) bool { return strings.EqualFold(h.ID, reply.Order) })
	switch {
	case (isPlan || hold >= 0) && a.Cells != nil:
		return ErrNotYours
	case hold >= 0:
		return s.answerHold(r, hold, reply)
	case !isPlan:
		return fmt.Errorf("unknown order %.60q", reply.Order)
	case reply.Action != events.Approve && reply.Action != events.Reject:
		return fmt.Errorf("%s is a plan; approve or reject it, or answer its orders one by one", plan.ID)
	}
	return s.answerPlan(r, plan.ID, plan.Standing, reply)
}

// answerPlan approves the proposed orders that a plan made or built on, or
// rejects those of its own that nobody has acknowledged.
func (s *State) answerPlan(r *Record, id string, standing []string, reply events.Reply) error {
	frozen := order.Frozen(s.Open)
	var chosen []order.Order
	for _, o := range s.Open {
		mine := o.Plan == id || slices.Contains(standing, o.ID) && o.Status == order.Proposed
		if mine && (reply.Action == events.Approve || !frozen[o.ID]) {
			chosen = append(chosen, o)
		}
	}
	// The transfers are refused; what only served them is withdrawn, and so may be asked again.
	serves := func(o order.Order) bool {
		switch o.Kind {
		case order.Operations:
			return reply.Action == events.Reject &&
				slices.ContainsFunc(chosen, func(m order.Order) bool { return m.Kind == order.Machine && m.Touches(o.Cell) })
		case order.Machine, order.Overtime, order.Shifts, order.Purchase:
		}
		return false
	}
	for _, o := range chosen {
		if !serves(o) && !r.changes(o.ID) {
			if err := s.answer(r, o, reply); err != nil {
				return err
			}
		}
	}
	for _, o := range chosen {
		if serves(o) && !r.changes(o.ID) {
			why := phrase.Of("Plan {1} was rejected.", id)
			r.withdraw(o, why)
			s.withdrawDependants(r, o.ID, why)
		}
	}
	if len(chosen) == 0 && !slices.ContainsFunc(s.Closed, func(o order.Order) bool {
		return o.Plan == id && (o.Status == order.Rejected) == (reply.Action == events.Reject) && o.Status != order.Withdrawn
	}) {
		return fmt.Errorf("plan %s has no order left to %s", id, reply.Action)
	}
	return nil
}

func (r *Record) changes(id string) bool {
	return slices.ContainsFunc(r.Orders, func(o order.Order) bool { return o.ID == id })
}

// answer moves one order on in its life. An answer that it is already past
// changes nothing.
func (s *State) answer(r *Record, o order.Order, reply events.Reply) error {
	life := []order.Status{order.Proposed, order.Issued, order.Acknowledged, order.Completed}
	next := map[events.Action]order.Status{
		events.Approve: order.Issued, events.Acknowledge: order.Acknowledged,
		events.Complete: order.Completed, events.Reject: order.Rejected,
	}[reply.Action]
	if err := checkListed(o, reply.Operations); err != nil {
		return err
	}
	switch {
	case reply.Hours != nil && o.Kind != order.Overtime:
		return fmt.Errorf("order %s is not for overtime, so it takes no hours", o.ID)
	case reply.Hours != nil && o.Status == order.Completed && *reply.Hours != *cmp.Or(o.Worked, &o.Hours):
		return fmt.Errorf("order %s is completed with other hours; reopen it, and complete it again", o.ID)
	case reply.Hours != nil && r.At.Before(o.Week.Start(s.Zone())):
		return fmt.Errorf("the week of order %s has not begun, so no hours can have been worked", o.ID)
	case o.Status == next || next != order.Rejected && slices.Index(life, o.Status) > slices.Index(life, next):
		return nil
	case !o.Status.Open():
		return fmt.Errorf("order %s is %s, so nobody can %s it", o.ID, o.Status, reply.Action)
	case o.Status == order.Proposed && (next == order.Acknowledged || next == order.Completed):
		return fmt.Errorf("order %s has not been approved yet", o.ID)
	}
	switch next {
	case order.Issued:
		for _, first := range s.Unapproved(o) {
			if !r.changes(first.ID) {
				if err := s.answer(r, first, reply); err != nil {
					return err
				}
			}
		}
		if c, _ := s.Plant.Cell(o.Cells()[0]); o.Kind.Transfers() { // the others keep their dates
			o.Due = s.Policy.Due(o.Due, r.At, c.Calendar)
		} else if _, err := o.Apply(order.Project(s.Plant, slices.DeleteFunc(slices.Clone(r.Orders), unbinding))); err != nil {
			return fmt.Errorf("order %s can no longer be carried out: %w", o.ID, err)
		}
		if o.Kind.Commits() || s.Policy.Mode == Automatic && s.Policy.asks(o.Kind) {
			r.cause(false, phrase.Of("Order {1} was approved.", o.ID))
		}
	case order.Completed:
		if waits := s.Waits(o); len(waits) > 0 {
			return fmt.Errorf("order %s is out of sequence: it waits for %s", o.ID, strings.Join(waits, " and "))
		}
		return s.complete(r, o, reply)
	case order.Rejected:
		r.cause(true, phrase.Of("Order {1} was rejected.", o.ID))
	}
	r.change(o.Become(next, r.At, reply.By, reply.Reason))
	if next == order.Rejected {
		s.withdrawDependants(r, o.ID, phrase.Of("It depends on order {1}, which was rejected.", o.ID))
	}
	return nil
}

// checkListed refuses operations that an order does not move.
func checkListed(o order.Order, operations []string) error {
	for _, id := range operations {
		if !slices.ContainsFunc(o.Operations, func(m plant.Move) bool { return m.ID == id }) {
			return fmt.Errorf("order %s does not move an operation %.60q", o.ID, id)
		}
	}
	return nil
}

// complete records that an order is done, or those of its operations that the reply names.
// Work on an order that is done in part has begun, so the rest counts as acknowledged.
func (s *State) complete(r *Record, o order.Order, reply events.Reply) error {
	next, step := o.Become(order.Completed, r.At, reply.By, reply.Reason), o
	next.Done, next.Worked = nil, reply.Hours
	if reply.Operations != nil {
		ticked := except(reply.Operations, o.Done)
		if step = o.Only(ticked); len(ticked) == 0 {
			return nil
		} else if len(step.Operations) < len(o.Left()) {
			next = o.Amend(order.PartDone, order.Acknowledged, r.At, reply.By, reply.Reason)
			next.Done = o.Only(slices.Concat(o.Done, ticked)).OperationIDs()
		}
	}
	if _, err := step.Apply(s.Plant); err != nil && next.Done != nil {
		return fmt.Errorf("order %s cannot stop at these operations: %w", o.ID, err)
	} else if err != nil {
		return fmt.Errorf("order %s cannot be completed: %w", o.ID, err)
	}
	r.Made = s.madeBy(next)
	r.cause(false, next.Headline())
	r.change(next, partOf(o, step)...)
	return nil
}

// Unapproved returns the proposed orders that one waits for, however indirectly. Approving it approves them.
func (s *State) Unapproved(o order.Order) []order.Order {
	awaited := order.WithAwaited(s.Open, func(open order.Order) bool { return open.ID == o.ID })
	return slices.DeleteFunc(slices.Clone(s.Open), func(open order.Order) bool {
		return !awaited[open.ID] || open.ID == o.ID || open.Status != order.Proposed
	})
}

// Waits returns the open orders that must be completed before this one.
func (s *State) Waits(o order.Order) []string {
	return slices.DeleteFunc(append([]string{}, o.After...), func(id string) bool {
		return !slices.ContainsFunc(s.Open, func(open order.Order) bool { return open.ID == id })
	})
}

func (s *State) withdrawDependants(r *Record, of string, why phrase.Phrase) {
	gone := map[string]bool{of: true}
	for _, o := range s.Open {
		if slices.ContainsFunc(o.After, func(id string) bool { return gone[id] }) && !r.changes(o.ID) {
			gone[o.ID] = true
			r.withdraw(o, why)
		}
	}
}

// defeated yields each of the open orders that cannot be carried out in its turn on a plant, with the cause.
func defeated(shop plant.Plant, open []order.Order) iter.Seq2[order.Order, error] {
	return func(yield func(order.Order, error) bool) {
		gone, ahead := map[string]bool{}, shop
		for _, o := range open {
			next, err := o.Apply(ahead)
			for _, id := range o.After {
				if gone[id] {
					err = fmt.Errorf("it waits for order %s, which is withdrawn", id)
				}
			}
			if gone[o.ID] = err != nil; err == nil {
				ahead = next
			} else if !yield(o, err) {
				return
			}
		}
	}
}

// withdrawDefeated withdraws those orders at once, before anyone can answer them.
func (r *Record) withdrawDefeated(shop plant.Plant, open []order.Order) {
	for o, err := range defeated(shop, open) {
		r.withdraw(o, phrase.Of("It can no longer be carried out: {1}.", err.Error()))
	}
}

func (r *Record) withdraw(o order.Order, why phrase.Phrase) {
	o = o.Become(order.Withdrawn, r.At, "", why.String())
	r.Orders = append(r.Orders, r.revised(o))
	r.log(Entry{Kind: "order", Cells: o.Cells(), Ref: o.ID}, o.Headline(), why)
}

// change records an order that is new, or that a person has answered.
func (r *Record) change(o order.Order, details ...phrase.Phrase) {
	r.Orders = append(r.Orders, r.revised(o))
	r.log(Entry{Kind: "order", By: o.By, Cells: o.Cells(), Ref: o.ID}, slices.Concat(phrase.Text{o.Headline()}, details, reason(o.Note))...)
}

// reason quotes what a person gave as theirs, if anything.
func reason(note string) phrase.Text {
	if note == "" {
		return nil
	}
	return phrase.Text{phrase.Of("Reason: {1}", note)}
}

// partOf names the operations of a step, unless they are all that its order has.
func partOf(o, step order.Order) phrase.Text {
	if len(step.Left()) == len(o.Operations) {
		return nil
	}
	step.Operations = step.Left()
	return phrase.Text{phrase.Of("Operations: {1}.", phrase.List(step.OperationIDs()))}
}
