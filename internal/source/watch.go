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

// watch is what a source knows of a machine.
type watch struct {
	// signs holds each thing that keeps it from being up, by what reported it.
	signs   map[string]events.MachineStatus
	reasons map[string]string
	known   bool // something has spoken of its state
	lost    bool // silent, or behind a dead gateway
	heard   time.Time
	gateway string
	stated  bool // Sparkplug: it has a metric for its state
	// OPC UA, per key: the time of its value, and a later value that seemed older.
	stamps map[string]demand.Stamp
	late   map[string]sign
}

// sign is what one item has said, and when.
type sign struct {
	status events.MachineStatus
	reason string
	demand.Stamp
}

func (s *source) watch(id string) *watch {
	w := s.watched[id]
	if w == nil {
		w = &watch{
			signs: map[string]events.MachineStatus{}, reasons: map[string]string{},
			stamps: map[string]demand.Stamp{}, late: map[string]sign{}, heard: s.now,
		}
		for _, sign := range s.plant.Signs(id) {
			status, key, _ := strings.Cut(sign, " ")
			w.signs[key] = events.MachineStatus(status)
		}
		s.watched[id] = w
	}
	return w
}

// The most that a source remembers.
const (
	maxSigns    = 100 // of one machine
	maxGateways = 10_000
)

// set notes what one item says of the machine.
func (w *watch) set(key string, status events.MachineStatus, reason string) {
	w.known = true
	if status == events.Up {
		delete(w.signs, key)
		delete(w.reasons, key)
	} else if _, raised := w.signs[key]; raised || len(w.signs) < maxSigns {
		w.signs[key], w.reasons[key] = status, reason
	}
}

// setNewer is set, but keeps a value aside that is older than the key's last one.
func (w *watch) setNewer(key string, s sign) {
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

// weighLate takes the values kept aside, if a message shows that the machine's clock was set back.
func (w *watch) weighLate(message demand.Stamp) {
	for key, s := range w.late {
		if _, believed := message.KeepsPace(s.Stamp); believed {
			delete(w.stamps, key)
			w.setNewer(key, s)
		}
	}
}

// clear forgets the signs whose keys start so, and reports whether there were any.
func (w *watch) clear(prefix string) bool {
	before := len(w.signs)
	maps.DeleteFunc(w.signs, func(key string, _ events.MachineStatus) bool { return strings.HasPrefix(key, prefix) })
	maps.DeleteFunc(w.reasons, func(key, _ string) bool { return strings.HasPrefix(key, prefix) })
	return len(w.signs) < before
}

// report adds the machine's status, now that it has been heard from. A sign of
// ignorance outweighs the others, since they may be out of date.
func (s *source) report(r *Reading, id, gateway string, at time.Time) {
	w := s.watch(id)
	w.heard, w.lost, w.gateway = s.now, false, gateway
	if !w.known {
		return
	}
	report := events.MachineReport{Machine: id, Status: events.Up, Signs: []string{}}
	if !s.ordered {
		report.Time = at
	}
	gravity := []events.MachineStatus{events.Up, events.Down, events.Maintenance, events.Unknown}
	for _, key := range slices.Sorted(maps.Keys(w.signs)) {
		report.Signs = append(report.Signs, string(w.signs[key])+" "+key)
		if slices.Index(gravity, w.signs[key]) > slices.Index(gravity, report.Status) {
			report.Status, report.Reason = w.signs[key], cmp.Or(w.reasons[key], key)
		}
	}
	report.Reason = events.ClipReason(report.Reason)
	r.Machines = append(r.Machines, report)
}

// lose reports that nothing is known of a machine until it is heard from again.
func (s *source) lose(r *Reading, id, reason string) {
	s.watch(id).lost = true
	if s.plant.Knows(id) {
		r.Machines = append(r.Machines, events.MachineReport{Machine: id, Status: events.Unknown, Reason: reason, Signs: s.plant.Signs(id)})
	}
}

// loseBehind is lose for each machine whose gateway is one that dead picks.
// The gateway of a machine that has not been heard from is "".
func (s *source) loseBehind(r *Reading, reason string, dead func(gateway string) bool) {
	for _, id := range slices.Sorted(maps.Keys(s.watched)) {
		if dead(s.watched[id].gateway) {
			s.lose(r, id, reason)
		}
	}
}
