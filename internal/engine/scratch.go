package engine

import (
	"crypto/sha256"
	"encoding/base64"
	"maps"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/plant"
)

// scratch is what the state knows beyond its records: indexes, and what it has
// learnt from inputs that changed nothing. A crash loses it.
type scratch struct {
	notes  Notes
	read   Receipt // the last NATS input, if no record has its place yet
	places map[string]plant.Place
	// Keys of journalled inputs and of the others are kept apart, so that a
	// flood of heartbeats cannot push out the key of a forecast.
	journalled *keySet
	passing    keySet
	budgets    map[string]budget
	behind     map[string]demand.Stamp // per machine: its last report that seemed old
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
	if r := s.record(now); r.Notes != nil || r.Receipt != nil {
		return r
	}
	return nil
}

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
		s.scratch.journalled = &keySet{}
		for _, key := range s.Keys {
			s.scratch.journalled.add(key)
		}
	}
	return s.scratch.journalled
}
