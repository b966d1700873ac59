package engine

import (
	"fmt"
	"slices"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
)

// Reopens returns why an order cannot be reopened, or nil.
func (s *State) Reopens(o order.Order) error { return s.reopen(&Record{}, o, events.Reply{}) }

// reopen takes back an order's completion, which leaves what was ticked before it. Of an
// open order it takes back the ticks. If the reply names operations, it takes back just those.
func (s *State) reopen(r *Record, o order.Order, reply events.Reply) error {
	before, made := s.reversal(o.ID), o.Made()
	var stay []string
	switch err := checkListed(o, reply.Operations); {
	case err != nil:
		return err
	case o.Status != order.Completed && (!o.Status.Open() || len(made) == 0):
		return fmt.Errorf("order %s is %s, so there is no completion to take back", o.ID, o.Status)
	case reply.Operations != nil:
		if stay = except(made, reply.Operations); len(stay) == len(made) {
			return nil
		}
	case o.Status == order.Completed:
		stay = before.Done
	}
	if later, found := s.restingOn(o); found {
		return fmt.Errorf("order %s cannot be reopened: order %s was carried out after it, and rests on it; reopen that first",
			o.ID, later.ID)
	}
	undone := o.Only(except(made, stay))
	shop, err := undone.Reversed().Apply(s.Plant)
	if err != nil {
		return fmt.Errorf("order %s cannot be reopened: %w; record where things are as a move", o.ID, err)
	}
	next := o.Amend(order.Reopened, before.Status, r.At, reply.By, reply.Reason)
	next.Worked = nil
	if next.Done = stay; len(stay) > 0 {
		next.Status = order.Acknowledged
	}
	r.Unmade = s.unmadeBy(o, next)
	r.cause(true, next.Headline())
	r.change(next, partOf(o, undone)...)
	if o.Status == order.Completed {
		s.resequence(r, next)
	}
	r.withdrawDefeated(shop, s.openAfter(r))
	return nil
}

// resequence has the open orders that took a reopened one for done wait for it. One that was to undo it is withdrawn.
func (s *State) resequence(r *Record, o order.Order) {
	open := listed(s.Open, o)
	for _, later := range open[indexOf(open, o.ID)+1:] {
		switch {
		case !later.Follows(o) || slices.Contains(later.After, o.ID) || r.changes(later.ID):
		case later.Purpose == order.Restore && o.Temporary:
			why := phrase.Of("Order {1} was reopened.", o.ID)
			r.withdraw(later, why)
			s.withdrawDependants(r, later.ID, why)
		default:
			later.After = append(slices.Clip(later.After), o.ID)
			r.change(later.Amend(order.Resequenced, later.Status, r.At, "", ""))
		}
	}
}

// restingOn returns the last order that has been carried out since this one, if only in part, and counts on it.
func (s *State) restingOn(o order.Order) (order.Order, bool) {
	since := s.Open[indexOf(s.Open, o.ID)+1:]
	if x := indexOf(s.Closed, o.ID); x >= 0 {
		since = slices.Concat(s.Closed[x+1:], since)
	}
	for _, later := range slices.Backward(since) {
		worked := later.Status == order.Completed || later.Status.Open() && len(later.Done) > 0
		if worked && (slices.Contains(later.After, o.ID) || later.Follows(o)) {
			return later, true
		}
	}
	return order.Order{}, false
}
