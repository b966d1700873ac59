package engine

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
)

// Reversal is what reopening an order brings back.
type Reversal struct {
	Order  string       `json:"order"`
	Status order.Status `json:"status"`         // before any of it was done
	Past   plan.Past    `json:"past"`           // likewise; only what concerns it
	Done   []string     `json:"done,omitempty"` // before the step that completed it
}

// reversal returns what is known of an order before it was done. Of one that was done long ago, that is little.
func (s *State) reversal(id string) Reversal {
	if x := slices.IndexFunc(s.Reversals, func(v Reversal) bool { return v.Order == id }); x >= 0 {
		return s.Reversals[x]
	}
	return Reversal{Order: id, Status: order.Issued}
}

func indexOf(orders []order.Order, id string) int {
	return slices.IndexFunc(orders, func(o order.Order) bool { return o.ID == id })
}

// except returns the ids that are not among some others, or nil.
func except(ids, others []string) (rest []string) {
	for _, id := range ids {
		if !slices.Contains(others, id) {
			rest = append(rest, id)
		}
	}
	return rest
}

// listed returns new open orders with one that is new, changed or closed. One that is
// reopened goes as early as it can, so that it comes before all that wait for it.
func listed(open []order.Order, o order.Order) []order.Order {
	x := indexOf(open, o.ID)
	switch {
	case x >= 0 && o.Status.Open():
		return slices.Concat(open[:x], []order.Order{o}, open[x+1:])
	case x >= 0:
		return slices.Concat(open[:x], open[x+1:])
	case o.Amended != order.Reopened:
		return append(slices.Clip(open), o)
	}
	for _, id := range o.After {
		x = max(x, indexOf(open, id))
	}
	return slices.Concat(open[:x+1], []order.Order{o}, open[x+1:])
}

// openAfter returns the open orders as a record, so far, leaves them.
func (s *State) openAfter(r *Record) []order.Order {
	open := s.Open
	for _, o := range r.Orders {
		open = listed(open, o)
	}
	return open
}

func (s *State) applyOrder(o order.Order) error {
	var was order.Order
	if x := indexOf(s.Open, o.ID); x >= 0 {
		was = s.Open[x]
	} else if o.Amended != order.Reopened {
		s.Counts.Orders++
	} else if x := indexOf(s.Closed, o.ID); x >= 0 {
		was, s.Closed = s.Closed[x], slices.Concat(s.Closed[:x], s.Closed[x+1:])
	}
	if s.Open = listed(s.Open, o); !o.Status.Open() {
		s.Closed = newest(append(s.Closed, o), keptOrders)
	}
	if o.Amended != "" || o.Purpose == order.Manual && o.Revision == 1 {
		s.Counts.Corrections++
	}
	if s.Past = s.Past.Answered(o, s.Zone()); o.Kind == order.Overtime {
		s.Ledger = s.Ledger.Worked(o, s.Past)
	}
	if o.Kind.Commits() {
		if err := s.commit(was, o); err != nil {
			return err
		}
	}
	switch {
	case o.Amended == order.Reopened:
		return s.takeBack(was, o)
	case o.Status == order.Completed || o.Amended == order.PartDone:
		return s.advance(was, o)
	case o.Status == order.Rejected && (o.Purpose == order.Restore || s.Risk(o.ID) == nil): // to heed a warning is no refusal
		o.Operations, o.Done = o.Left(), nil
		s.Past = s.Past.Refused(o, s.Policy.RefusalMemory)
	}
	return nil
}

// Risk returns why an acknowledged order had better not be carried out, or nil.
func (s *State) Risk(id string) phrase.Text {
	for _, a := range s.Conditions {
		if a.Kind == alert.OrderAtRisk && a.Order == id {
			return a.Why
		}
	}
	return nil
}

// advance carries out what an order has made since it was last changed.
func (s *State) advance(was, o order.Order) error {
	v := s.reversal(o.ID)
	if v.Done = was.Done; len(was.Done) == 0 {
		v.Status, v.Past = was.Status, s.Past.Concerning(o)
	}
	others := slices.DeleteFunc(slices.Clone(s.Reversals), func(old Reversal) bool { return old.Order == o.ID })
	s.Reversals = newest(append(others, v), keptReversals)
	return s.carryOut(o.Only(except(o.Made(), was.Done)), o.Updated)
}

func (s *State) carryOut(o order.Order, at time.Time) error {
	next, err := o.Apply(s.Plant)
	if err == nil {
		s.Ledger = s.Ledger.Transferred(s.Plant, o, 1)
		s.Plant, s.Past, s.index.places = next, s.Past.Completed(o, at), nil
	}
	return err
}

// takeBack undoes what a reopened order no longer counts as made.
func (s *State) takeBack(was, o order.Order) error {
	undone := was.Only(except(was.Made(), o.Done))
	next, err := undone.Reversed().Apply(s.Plant)
	if err != nil {
		return err
	}
	s.Ledger = s.Ledger.Transferred(s.Plant, undone, -1)
	s.Plant, s.Past, s.index.places = next, s.Past.Reopened(was.Only(was.Made()), s.reversal(o.ID).Past), nil
	if len(o.Done) > 0 {
		s.Past = s.Past.Completed(o.Only(o.Done), o.Updated)
	}
	return nil
}
