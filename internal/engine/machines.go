package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
)

// Machine returns what is known of a machine. One that has never reported is up.
func (s *State) Machine(id string) Machine {
	if m, ok := s.Machines[id]; ok {
		return m
	}
	return Machine{Status: events.Up}
}

// Stopped reports whether the machine is known not to run.
func (m Machine) Stopped() bool { return m.Status.Stopped() }

func (s *State) takeMachines(r *Record, a Arrival, stamp demand.Stamp, learnt *update) error {
	for _, report := range a.Machines {
		if !s.Knows(report.Machine) {
			return fmt.Errorf("unknown machine %.60q", report.Machine)
		} else if a.Cells != nil && !slices.Contains(a.Cells, s.places()[report.Machine].Cell) {
			return ErrNotYourCell
		}
	}
	var stale error
	for _, report := range a.Machines {
		stamp := demand.Stamp{Stated: cmp.Or(report.Time, stamp.Stated), Received: stamp.Received}
		was, changed := r.Machines[report.Machine]
		if !changed {
			was = s.Machine(report.Machine)
		}
		if report.From.After(r.At) {
			if err := s.book(r, was, report, stamp, a.By); errors.Is(err, errStale) {
				stale = err
			} else if err != nil {
				return err
			}
			continue
		}
		read, readAnew := was.Read, false
		if a.Message.Via == events.URL {
			if read, readAnew = was.read(a.Source, report); !readAnew && was.Status != events.Unknown {
				continue
			}
		}
		report = was.continued(report)
		news := report.Status != was.Status || was.Stopped() && (!report.Until.Equal(was.Until) || isNewReason(report, was))
		if stamp.Stated.Year() < demand.FirstRealYear {
			stamp.Stated = time.Time{}
		}
		heard := latest(report.Machine, learnt.notes.Heard, s.unsaved.notes.Heard, s.Notes.Heard)
		if stamp.Before(heard) && !s.clockWasSetBack(report.Machine, stamp, heard, learnt) {
			if news {
				stale = fmt.Errorf("the status of %s: %w", report.Machine, errStale)
			}
			continue
		}
		// One report of several, or of a poll, cannot be refused alone. Its stop stands, and is overdue.
		if news && len(a.Machines) == 1 && a.Message.Via != events.URL && endsInThePast(report, was, stamp) {
			return fmt.Errorf("until is %s, which has passed; give a later end, or none", s.clockTime(report.Until))
		}
		// That nothing is known says nothing of how new the next report must be.
		if report.Status == events.Unknown && stamp.Stated.IsZero() {
			stamp = demand.Stamp{}
		}
		learnt.notes.merge(Notes{Heard: map[string]demand.Stamp{report.Machine: stamp}})
		if news {
			m := s.afterReport(was, report, r.At)
			m.Observed, m.Read = s.observe(report.Machine, was, report.Status, stamp, r.At), read
			m.Source = a.Source
			s.changeMachine(r, report.Machine, was, m, a.By)
		} else if readAnew || report.Symptoms != nil && !slices.Equal(report.Symptoms, was.Symptoms) {
			was.Symptoms, was.Reason, was.Read = report.Symptoms, report.Reason, read
			r.Machines = merged(r.Machines, map[string]Machine{report.Machine: was})
		}
	}
	if r.Machines != nil {
		return nil
	}
	return stale
}

// continued returns a report of the stop that the machine is in, with the end and the reason that it leaves out.
func (m Machine) continued(report events.MachineReport) events.MachineReport {
	if m.Stopped() && report.Status == m.Status {
		report.Until = cmp.Or(report.Until, m.Until)
		report.Reason = cmp.Or(report.Reason, m.Reason)
	}
	return report
}

// isNewReason is false of a protocol's symptoms, which come and go too often for the history.
func isNewReason(report events.MachineReport, was Machine) bool {
	return report.Symptoms == nil && report.Reason != was.Reason
}

// endsInThePast reports whether a stop has a new end that had passed when it was reported.
func endsInThePast(report events.MachineReport, was Machine, stamp demand.Stamp) bool {
	passed := report.Until.Before(stamp.Received) && report.Until.Before(cmp.Or(stamp.Stated, stamp.Received))
	return report.Status.Stopped() && !report.Until.IsZero() && !report.Until.Equal(was.Until) && passed
}

// clockWasSetBack reports whether a report that seems old is the second in a
// row from a clock that runs at our pace.
func (s *State) clockWasSetBack(machine string, stamp, heard demand.Stamp, learnt *update) bool {
	earlier := latest(machine, learnt.behind, s.unsaved.behind)
	inStep, believed := stamp.KeepsPace(earlier)
	if inStep && earlier.Received.After(heard.Received) {
		return believed
	}
	learnt.behind = merged(learnt.behind, map[string]demand.Stamp{machine: stamp})
	return false
}

// afterReport returns a machine's state after a report. The grace runs on our own
// clock, from when we first heard of the stop, and goes on through a short gap in the reports.
func (s *State) afterReport(was Machine, report events.MachineReport, now time.Time) Machine {
	m := Machine{Status: report.Status, Since: now, Reason: report.Reason, Symptoms: report.Symptoms}
	m.Out = was.Out && report.Status != events.Up
	if m.Booked, m.Begun = was.Booked, was.Begun; m.Status == events.Up && m.Booked.Until.IsZero() && !m.Booked.From.After(now) {
		m.Booked = Booking{Stamp: m.Booked.Stamp}
	}
	var stopBegan time.Time
	if was.Stopped() {
		stopBegan = was.Since
	} else if now.Sub(was.Since) < s.Policy.DownGrace {
		stopBegan = was.StopBegan
	}
	if m.Status == events.Unknown {
		m.StopBegan = stopBegan
	}
	if !m.Stopped() {
		return m
	}
	m.Since, m.Until = cmp.Or(stopBegan, now), report.Until
	graceEnds := m.Since.Add(s.Policy.DownGrace)
	m.Out = m.Out || m.Until.After(graceEnds) || m.Until.IsZero() && m.Status == events.Maintenance || !graceEnds.After(now)
	return m
}

func (s *State) changeMachine(r *Record, id string, was, now Machine, by string) {
	r.Machines = merged(r.Machines, map[string]Machine{id: now})
	what := phrase.Text{map[events.MachineStatus]phrase.Phrase{
		events.Up:          phrase.Of("Machine {1} is up.", id),
		events.Down:        phrase.Of("Machine {1} is down.", id),
		events.Maintenance: phrase.Of("Machine {1} is in maintenance.", id),
		events.Unknown:     phrase.Of("The status of machine {1} is unknown.", id),
	}[now.Status]}
	if was.Status == now.Status && now.Out != was.Out && was.Until.Equal(now.Until) {
		what[0] = phrase.Of("Machine {1} has been stopped for longer than the grace time.", id)
	}
	at := s.places()[id]
	concerned := slices.ContainsFunc(s.Open, func(o order.Order) bool {
		switch o.Kind {
		case order.Machine:
			return o.Machine == id || *o.From == at && !at.Spare()
		case order.Operations, order.Overtime, order.Shifts, order.Purchase:
		}
		return false
	})
	// A machine that runs again may be just what a short cell or an undoing was waiting for.
	awaited := len(s.Past.Loans)+len(s.Past.Detours) > 0 ||
		slices.ContainsFunc(s.Conditions, func(a alert.Alert) bool { return a.Shortfall != nil })
	if now.Out != was.Out || now.Out && !now.Until.Equal(was.Until) ||
		now.Status == events.Unknown && concerned || now.Status == events.Up && awaited {
		r.cause(now.Out != was.Out, what[0])
	}
	if now.Stopped() && !now.Until.IsZero() && !now.Until.Equal(was.Until) {
		what = append(what, phrase.Of("It is due back at {1}.", s.clockTime(now.Until)))
	}
	r.log(s.machineEntry(id, id, by), append(what, reason(now.Reason)...)...)
}

// machineEntry returns an entry about a machine, which the history is to know as ref.
func (s *State) machineEntry(id, ref, by string) Entry {
	entry := Entry{Kind: "machine", By: by, Ref: ref}
	if at := s.places()[id]; !at.Spare() {
		entry.Cells = []string{at.Cell}
	}
	return entry
}
