package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner"
)

// Booking is a stop that is known ahead. The zero value is none.
type Booking struct {
	From   time.Time    `json:"from,omitzero"`
	Until  time.Time    `json:"until,omitzero"` // if it is zero, the stop lasts until the machine reports up
	Reason string       `json:"reason,omitempty"`
	Stamp  demand.Stamp `json:"stamp,omitzero"` // of the last message that made it or called it off
}

func (b Booking) endedBy(t time.Time) bool {
	return b.From.IsZero() || !b.Until.IsZero() && !b.Until.After(t)
}

// Bookings returns, by machine and in order, the planned stops that have not ended: the plant file's, and those of messages.
func (s *State) Bookings(now time.Time) map[string][]Booking {
	var all map[string][]Booking
	add := func(id string, b Booking) {
		// A machine that is up again has ended its stop early.
		if m := s.Machine(id); b.endedBy(now) || !b.From.After(m.Begun) && !m.Stopped() {
			return
		} else if all == nil {
			all = map[string][]Booking{}
		}
		all[id] = append(all[id], b)
	}
	for _, stop := range s.Plant.Maintenance {
		add(stop.Machine, Booking{From: stop.From.Start(s.Zone()).UTC(), Until: (stop.To + 1).Start(s.Zone()).UTC(), Reason: stop.Reason})
	}
	for id, m := range s.Machines {
		if !m.Booked.From.IsZero() {
			add(id, m.Booked)
		}
	}
	for _, own := range all {
		slices.SortStableFunc(own, func(a, b Booking) int { return a.From.Compare(b.From) })
	}
	return all
}

// book takes a report whose from lies ahead. A machine has one such stop, which a newer report replaces or calls off.
func (s *State) book(r *Record, was Machine, report events.MachineReport, stamp demand.Stamp, by string) error {
	id, old := report.Machine, was.Booked
	next := Booking{Stamp: stamp}
	what := phrase.Text{phrase.Of("The stop of machine {1} from {2} is called off.", id, s.clockTime(old.From))}
	waits := old.From.After(r.At)
	if report.Status.Stopped() {
		next = Booking{report.From, report.Until, report.Reason, stamp}
		what[0] = phrase.Of("Machine {1} is to stop at {2}.", id, s.clockTime(next.From))
		if !next.Until.IsZero() {
			what = append(what, phrase.Of("It is due back at {1}.", s.clockTime(next.Until)))
		}
		if waits && !old.From.Equal(next.From) {
			what = append(what, phrase.Of("That replaces its stop from {1}.", s.clockTime(old.From)))
		}
	}
	filed := func(b Booking) bool {
		return !b.From.After(report.From) && !b.endedBy(report.From) && b.Stamp == demand.Stamp{}
	}
	switch {
	case !report.Status.Stopped() && waits && (report.From.Before(old.From.Add(-24*time.Hour)) || old.endedBy(report.From)):
		return fmt.Errorf("%s has no stop at that time to call off; the one that was sent begins at %s", id, s.clockTime(old.From))
	case !report.Status.Stopped() && !waits && slices.ContainsFunc(s.Bookings(r.At)[id], filed):
		return fmt.Errorf("that stop of %s is in the plant file; remove it there", id)
	case !report.Status.Stopped() && !waits && was.Stopped():
		return fmt.Errorf("%s has no stop ahead to call off; to say when it will be back, send its status with until", id)
	case !report.Status.Stopped() && !waits, next.From.Equal(old.From) && next.Until.Equal(old.Until) && next.Reason == old.Reason:
		return nil
	case stamp.Before(old.Stamp):
		return fmt.Errorf("the planned stop of %s: %w", id, errStale)
	}
	// The stop that it is in must not end because the next is booked.
	was.Planned = was.Planned && !was.Begun.Equal(old.From)
	was.Booked = next
	r.Machines = merged(r.Machines, map[string]Machine{id: was})
	r.cause(true, what[0])
	r.log(s.machineEntry(id, id, by), append(what, reason(report.Reason)...)...)
	return nil
}

// followBookings begins and ends the planned stops.
func (s *State) followBookings(r *Record, now time.Time) {
	bookings := s.Bookings(now)
	ids := slices.Collect(maps.Keys(bookings))
	for id, m := range s.Machines {
		if m.Planned && bookings[id] == nil {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	for _, id := range ids {
		was, changed := r.Machines[id]
		if !changed {
			was = s.Machine(id)
		}
		var due Booking
		for _, b := range bookings[id] {
			if !b.From.After(now) {
				due = b
			}
		}
		report := events.MachineReport{Status: events.Maintenance, Until: due.Until, Reason: due.Reason}
		switch begins := due.From.After(was.Begun); {
		case was.Planned && due.From.IsZero():
			report = events.MachineReport{Status: events.Up, Reason: "its planned stop is over"}
		case was.Planned && (begins || !due.Until.Equal(was.Until)), begins && !was.Stopped():
		default:
			continue
		}
		m := s.afterReport(was, report, r.At)
		m.Observed, m.Read = s.observe(id, was, report.Status, demand.Stamp{}, r.At), was.Read
		m.Begun, m.Planned = cmp.Or(due.From, was.Begun), m.Stopped()
		s.changeMachine(r, id, was, m, "")
	}
}

// foresee gives a situation the planned stops, and the machines at stations that are yet to arrive.
func (s *State) foresee(situation *planner.Situation) {
	stop := func(id string, stop planner.Stop) {
		if stop.Since.After(situation.Now) {
			situation.Ahead[id] = append(situation.Ahead[id], stop)
		} else if !situation.Out[id] || stop.Until.After(situation.Stops[id].Until) {
			situation.Out[id], situation.Paused[id], situation.Stops[id] = true, false, stop
		}
	}
	situation.Ahead = map[string][]planner.Stop{}
	for id, bookings := range s.Bookings(situation.Now) {
		for _, b := range bookings {
			stop(id, planner.Stop{Since: b.From, Until: b.Until})
		}
	}
	for m, at := range s.Plant.Machines() {
		if m.From != 0 && !at.Spare() && m.From.Start(s.Zone()).After(situation.Now) {
			stop(m.ID, planner.Stop{Until: m.From.Start(s.Zone())})
		}
	}
}
