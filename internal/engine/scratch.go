package engine

import (
	"crypto/sha256"
	"encoding/base64"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/plant"
)

// scratch is what the state knows beyond its records: indexes, and what it has
// learnt from inputs that changed nothing. A crash loses it.
type scratch struct {
	notes  Notes
	places map[string]plant.Place
	// Keys of journalled inputs and of the others are kept apart, so that a
	// flood of heartbeats cannot push out the key of a forecast.
	journalled, passing *keySet
	budgets             map[string]budget
	behind              map[string]demand.Stamp // per machine: its last report that seemed old
}

func (n *Notes) merge(more Notes) {
	if n.Heard == nil {
		n.Heard = map[string]demand.Stamp{}
	}
	if n.Topics == nil || len(n.Topics) > keptTopics {
		n.Topics = map[string]string{}
	}
	maps.Copy(n.Heard, more.Heard)
	maps.Copy(n.Topics, more.Topics)
}

func (s *State) heard(machine string) demand.Stamp {
	if stamp, ok := s.scratch.notes.Heard[machine]; ok {
		return stamp
	}
	return s.Notes.Heard[machine]
}

func (s *State) lastOn(topic string) string {
	if digest, ok := s.scratch.notes.Topics[topic]; ok {
		return digest
	}
	return s.Notes.Topics[topic]
}

// Flush returns a record that saves the notes, or nil if there are none. Store
// it before a clean stop.
func (s *State) Flush(now time.Time) *Record {
	if r := s.record(now); r.Notes != nil {
		return r
	}
	return nil
}

func (s *State) placeOf(machine string) (plant.Place, bool) {
	if s.scratch.places == nil {
		s.scratch.places = map[string]plant.Place{}
		for m, at := range s.Plant.Machines() {
			s.scratch.places[m.ID] = at
		}
	}
	at, ok := s.scratch.places[machine]
	return at, ok
}

// Knows reports whether the plant has the machine.
func (s *State) Knows(machine string) bool {
	_, ok := s.placeOf(machine)
	return ok
}

// Makes reports whether the plant makes the product.
func (s *State) Makes(product string) bool {
	return slices.ContainsFunc(s.Plant.Cells, func(c plant.Cell) bool { return c.Product == product })
}

// Signs returns those of a machine's last report.
func (s *State) Signs(machine string) []string { return s.Machines[machine].Signs }

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return base64.RawURLEncoding.EncodeToString(sum[:12])
}

// keySet remembers at least the last keptKeys keys.
type keySet struct{ recent, older map[string]bool }

func (k *keySet) has(key string) bool { return k.recent[key] || k.older[key] }

func (k *keySet) add(key string) {
	if k.recent == nil || len(k.recent) >= keptKeys {
		k.recent, k.older = map[string]bool{}, k.recent
	}
	k.recent[key] = true
}

func (s *State) seen() *keySet {
	if s.scratch.journalled == nil {
		s.scratch.journalled, s.scratch.passing = &keySet{}, &keySet{}
		for _, key := range s.Keys {
			s.scratch.journalled.add(key)
		}
	}
	return s.scratch.journalled
}

// A source may raise so many alerts about its inputs at once, and then one more
// for each refill that passes.
const (
	alertBurst  = 20
	alertRefill = time.Minute
)

type budget struct {
	full   time.Time // when it will be whole again
	missed int
}

// mayAlert spends from a source's budget. missed counts what was passed over
// since the last alert, and final says that the budget is now empty.
func (s *State) mayAlert(source string, now time.Time) (ok, final bool, missed int) {
	if s.scratch.budgets == nil {
		s.scratch.budgets = map[string]budget{}
	}
	b := s.scratch.budgets[source]
	if b.full.Before(now) {
		b.full = now
	}
	left := alertBurst - int((b.full.Sub(now)+alertRefill-1)/alertRefill)
	if left <= 0 {
		b.missed++
		s.scratch.budgets[source] = b
		return false, true, 0
	}
	s.scratch.budgets[source] = budget{full: b.full.Add(alertRefill)}
	return true, left == 1, b.missed
}
