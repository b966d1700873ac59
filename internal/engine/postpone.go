package engine

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
)

// longestPostponement catches a mistyped year, which would leave a need unmet for good.
const longestPostponement = 366 * 24 * time.Hour

// postpone puts an order off, and with it those that wait for it. They stay open, so plans build on them.
func (s *State) postpone(r *Record, o order.Order, reply events.Reply) error {
	until := reply.Until
	switch {
	case !o.Status.Open():
		return fmt.Errorf("order %s is %s, so nobody can postpone it", o.ID, o.Status)
	case o.Kind == order.Overtime:
		return fmt.Errorf("the overtime of order %s belongs to its week; reject it if it cannot be worked", o.ID)
	case o.Kind.Commits():
		return fmt.Errorf("order %s has its dates; reject it if they cannot be kept, and a later one will be proposed", o.ID)
	case !until.After(r.At):
		return fmt.Errorf("until is %s, which has passed", s.clockTime(until))
	case until.Sub(r.At) > longestPostponement:
		return errors.New("until is more than a year ahead; reject the order instead")
	case !o.Postponed && !until.After(o.Start):
		return fmt.Errorf("order %s does not start until %s anyway; give a later time", o.ID, s.clockTime(o.Start))
	case until.Equal(o.Start):
		return nil
	}
	waiting := map[string]bool{o.ID: true}
	for _, other := range s.Open {
		waits := slices.ContainsFunc(other.After, func(id string) bool { return waiting[id] })
		waiting[other.ID] = waiting[other.ID] || waits
		// One that was put off only for its sake comes forward with it.
		if other.ID == o.ID || waits && (other.Start.Before(until) || o.Postponed && other.Start.Equal(o.Start)) {
			next := s.notBefore(other, until).Amend(order.Postponed, other.Status, r.At, reply.By, reply.Reason)
			r.change(next, phrase.Of("Not until {1}.", s.clockTime(until)))
		}
	}
	r.cause(false, r.Orders[0].Headline())
	return nil
}

// notBefore returns an order that starts at a later time, and has at least the lead time from then.
func (s *State) notBefore(o order.Order, start time.Time) order.Order {
	c, _ := s.Plant.Cell(o.Cells()[0])
	if o.Postponed && o.Due.Equal(s.Policy.Due(time.Time{}, o.Start, c.Calendar)) {
		o.Due = time.Time{} // it was only the last postponement's
	}
	o.Postponed, o.Start, o.Due = true, start, s.Policy.Due(o.Due, start, c.Calendar)
	return o
}

// behindPostponed returns new orders, of which those that wait for a postponed one are postponed too.
func (s *State) behindPostponed(fresh []order.Order, now time.Time) []order.Order {
	all := slices.Concat(s.Open, fresh)
	fresh = slices.Clone(fresh)
	for x := range fresh {
		for _, id := range fresh[x].After {
			if y := indexOf(all, id); y >= 0 && all[y].PutOff(now) && !fresh[x].Start.After(all[y].Start) {
				fresh[x] = s.notBefore(fresh[x], all[y].Start)
			}
		}
		all[len(s.Open)+x] = fresh[x]
	}
	return fresh
}
