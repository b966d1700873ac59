package engine

import (
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
)

// asks reports whether an order of some kind waits for approval whatever the mode.
func (p Policy) asks(kind order.Kind) bool {
	return kind.Commits() || slices.Contains(strings.Split(p.Approve, ","), string(kind))
}

// awaiting returns the ids of those among some unapproved orders that wait for a person in automatic mode: the
// kinds that ask for one, and the rest of their change, which is of no use alone.
func (p Policy) awaiting(orders []order.Order) map[string]bool {
	ids := map[string]bool{}
	for _, o := range orders {
		ids[o.ID] = p.asks(o.Kind)
	}
	for grown := true; grown; {
		grown = false
		for _, o := range orders {
			for _, first := range o.After {
				if waits, unapproved := ids[first]; unapproved && waits != ids[o.ID] {
					ids[first], ids[o.ID], grown = true, true, true
				}
			}
		}
	}
	return ids
}

// release gives a plan's new orders their status in automatic mode, and issues the proposed ones that need not wait any longer.
func (s *State) release(r *Record, fresh []order.Order) error {
	proposed := slices.DeleteFunc(slices.Clone(s.Open), func(o order.Order) bool { return o.Status != order.Proposed || r.changes(o.ID) })
	waits := s.Policy.awaiting(slices.Concat(proposed, fresh))
	for x, o := range fresh {
		if waits[o.ID] {
			fresh[x].Status = order.Proposed
		}
	}
	for _, o := range proposed {
		if !waits[o.ID] && !r.changes(o.ID) {
			if err := s.answer(r, o, events.Reply{Action: events.Approve}); err != nil {
				return err
			}
		}
	}
	return nil
}

// commit keeps the plant in step with an order that binds it: it counts while it is approved.
func (s *State) commit(was, o order.Order) (err error) {
	approved := func(status order.Status) bool {
		return status == order.Issued || status == order.Acknowledged || status == order.Completed
	}
	if approved(o.Status) && !approved(was.Status) {
		s.Plant, err = o.Apply(s.Plant)
	} else if approved(was.Status) && !approved(o.Status) {
		s.Plant = o.Revoke(s.Plant)
	}
	s.index.places = nil
	return err
}

func unbinding(o order.Order) bool { return !o.Kind.Commits() || o.Status != order.Issued }
