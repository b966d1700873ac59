package engine

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// checkDropped refuses an edit that leaves out a machine which is stopped or has been moved, unless it retires that.
// Most likely it was renamed, and would come back as up and in its old place.
func (s *State) checkDropped(edited plant.Plant, names map[string]string) (err error) {
	kept, filedAt := map[string]bool{}, map[string]plant.Place{}
	for m := range edited.Machines() {
		kept[m.ID] = true
	}
	for m, at := range s.Filed.Machines() {
		filedAt[m.ID] = at
	}
	for m, at := range s.Plant.Machines() {
		var lost string
		_, listed := filedAt[m.ID] // one that an order has bought stays without being written
		switch known := s.Machine(m.ID); {
		case kept[cmp.Or(names[m.ID], m.ID)] || slices.Contains(edited.Retired, m.ID), m.Bought != "" && !listed:
			continue
		case known.Stopped() || known.Out:
			lost = "is out of service"
		case at != filedAt[m.ID]:
			lost = "was moved to " + at.String()
		default:
			continue
		}
		err = errors.Join(err, fmt.Errorf("the file drops machine %s, which %s; if it has a new id, write {id: NEW, was: %[1]s}, "+
			"and if it is gone, add retired: [%[1]s]", m.ID, lost))
	}
	return err
}

// announceNames enters new ids in the history, and sends the open orders of those machines again.
func (s *State) announceNames(r *Record, names map[string]string) {
	for _, old := range slices.Sorted(maps.Keys(names)) {
		r.log(s.machineEntry(old, names[old], ""), phrase.Of("Machine {1} is now called {2}.", old, names[old]))
	}
	for _, o := range s.Open {
		if id, renamed := names[o.Machine]; renamed {
			o.Machine = id
			r.change(o.Amend(order.Renamed, o.Status, r.At, "", ""))
		}
	}
}

// rename carries what is known of machines over to their new ids. The plant and the open orders come with the record.
func (s *State) rename(names map[string]string) {
	if len(names) == 0 {
		return
	}
	s.Machines, s.Notes.Heard = rekeyed(s.Machines, names), rekeyed(s.Notes.Heard, names)
	s.Meters.Machines, s.unsaved.meters = rekeyed(s.Meters.Machines, names), rekeyed(s.unsaved.meters, names)
	s.Closed, s.Past = ordersRenamed(s.Closed, names), pastRenamed(s.Past, names)
	s.Reversals = slices.Clone(s.Reversals)
	for x, v := range s.Reversals {
		s.Reversals[x].Past = pastRenamed(v.Past, names)
	}
	if s.Horizon != nil {
		standing := *s.Horizon
		standing.Transfers = slices.Clone(standing.Transfers)
		for x, t := range standing.Transfers {
			standing.Transfers[x].Machine = cmp.Or(names[t.Machine], t.Machine)
		}
		s.Horizon = &standing
	}
}

// rekeyed returns a copy of a map with new names for some keys.
func rekeyed[V any](m map[string]V, names map[string]string) map[string]V {
	next := maps.Clone(m)
	for old := range names {
		delete(next, old)
	}
	for old, name := range names {
		if value, has := m[old]; has {
			next[name] = value
		}
	}
	return next
}

func ordersRenamed(orders []order.Order, names map[string]string) []order.Order {
	orders = slices.Clone(orders)
	for x, o := range orders {
		orders[x].Machine = cmp.Or(names[o.Machine], o.Machine)
	}
	return orders
}

func pastRenamed(p plan.Past, names map[string]string) plan.Past {
	p.Moved, p.Refusals = rekeyed(p.Moved, names), ordersRenamed(p.Refusals, names)
	p.Loans = slices.Clone(p.Loans)
	for x, l := range p.Loans {
		p.Loans[x].Machine = cmp.Or(names[l.Machine], l.Machine)
	}
	return p
}
