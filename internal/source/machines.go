package source

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
)

// machineState is what a source knows of a machine.
type machineState struct {
	// symptoms holds each thing that keeps it from being up, by what reported it.
	symptoms map[string]symptom
	known    bool // something has spoken of its state
	lost     bool // silent, or behind a dead gateway
	heard    time.Time
	gateway  string
	stated   bool // Sparkplug: it has a metric for its state
	// OPC UA, per key: the time of its value, and a later value that seemed older.
	stamps map[string]demand.Stamp
	late   map[string]symptom
}

// symptom is what one item has said, and when.
type symptom struct {
	status events.MachineStatus
	reason string
	demand.Stamp
}

func (s *source) stateOf(id string) *machineState {
	w := s.machines[id]
	if w == nil {
		w = &machineState{symptoms: map[string]symptom{}, stamps: map[string]demand.Stamp{}, late: map[string]symptom{}, heard: s.now}
		for _, saved := range s.plant.Symptoms(id) {
			status, key, _ := strings.Cut(saved, " ")
			w.symptoms[key] = symptom{status: events.MachineStatus(status)}
		}
		s.machines[id] = w
	}
	return w
}

// The most that a source remembers.
const (
	maxSymptoms = 100 // of one machine
	maxGateways = 10_000
)

// set notes what one item says of the machine.
func (w *machineState) set(key string, status events.MachineStatus, reason string) {
	w.known = true
	if status == events.Up {
		delete(w.symptoms, key)
	} else if _, raised := w.symptoms[key]; raised || len(w.symptoms) < maxSymptoms {
		w.symptoms[key] = symptom{status: status, reason: reason}
	}
}

// setNewer is set, but keeps a value aside that is older than the key's last one.
func (w *machineState) setNewer(key string, s symptom) {
	if s.Stated.Year() < demand.FirstRealYear || w.stamps[key].Stated.IsZero() || !s.Before(w.stamps[key]) {
		delete(w.late, key)
		w.stamps[key] = s.Stamp
		w.set(key, s.status, s.reason)
		return
	}
	if inStep, _ := s.KeepsPace(w.late[key].Stamp); inStep {
		s.Stamp = w.late[key].Stamp
	}
	w.late[key] = s
}

// acceptLate takes the values kept aside, if a message shows that the machine's clock was set back.
func (w *machineState) acceptLate(message demand.Stamp) {
	for key, s := range w.late {
		if _, believed := message.KeepsPace(s.Stamp); believed {
			delete(w.stamps, key)
			w.setNewer(key, s)
		}
	}
}

// clear forgets the symptoms whose keys start so, and reports whether there were any.
func (w *machineState) clear(prefix string) bool {
	before := len(w.symptoms)
	maps.DeleteFunc(w.symptoms, func(key string, _ symptom) bool { return strings.HasPrefix(key, prefix) })
	return len(w.symptoms) < before
}

// report adds the machine's status, now that it has been heard from. Unknown
// outweighs the other symptoms, since they may be out of date. But an operation mode that is not known hides no stop.
func (s *source) report(r *Reading, id, gateway string, at time.Time) {
	w := s.stateOf(id)
	w.heard, w.lost, w.gateway = s.now, false, gateway
	if !w.known {
		return
	}
	report := events.MachineReport{Machine: id, Status: events.Up, Symptoms: []string{}}
	if !s.ordered {
		report.Time = at
	}
	weightiest := 0
	for _, key := range slices.Sorted(maps.Keys(w.symptoms)) {
		said := w.symptoms[key]
		report.Symptoms = append(report.Symptoms, string(said.status)+" "+key)
		weight := slices.Index([]events.MachineStatus{events.Down, events.Maintenance, events.Unknown}, said.status) + 2
		if said.status == events.Unknown && isMode(key) {
			weight = 1
		}
		if weight > weightiest {
			weightiest = weight
			report.Status, report.Reason = said.status, cmp.Or(said.reason, key)
		}
	}
	report.Reason = events.ClipReason(report.Reason)
	r.Machines = append(r.Machines, report)
}

// markUnknown reports that nothing is known of a machine until it is heard from again.
func (s *source) markUnknown(r *Reading, id, reason string) {
	s.stateOf(id).lost = true
	if s.plant.Knows(id) {
		report := events.MachineReport{Machine: id, Status: events.Unknown, Reason: reason, Symptoms: s.plant.Symptoms(id)}
		r.Machines = append(r.Machines, report)
	}
}

// unknownUnless is markUnknown for each machine that a reading has no report of.
func (s *source) unknownUnless(r *Reading, reason string) {
	reported := map[string]bool{}
	for _, report := range r.Machines {
		reported[report.Machine] = true
	}
	for _, id := range slices.Sorted(maps.Keys(s.machines)) {
		if !reported[id] {
			s.markUnknown(r, id, reason)
		}
	}
}

// unknownBehind is markUnknown for each machine whose gateway is one that dead picks.
// The gateway of a machine that has not been heard from is "".
func (s *source) unknownBehind(r *Reading, reason string, dead func(gateway string) bool) {
	for _, id := range slices.Sorted(maps.Keys(s.machines)) {
		if dead(s.machines[id].gateway) {
			s.markUnknown(r, id, reason)
		}
	}
}
