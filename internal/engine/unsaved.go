package engine

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"maps"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/plant"
)

// unsaved is what inputs have taught that no record holds. A crash loses it.
type unsaved struct {
	update
	// keys are those of inputs that changed nothing. They are apart from the
	// journal's, so that a flood of heartbeats cannot push out the key of a forecast.
	keys keySet
}

// update is what one input adds to the unsaved.
type update struct {
	notes   Notes
	read    Receipt                 // the last NATS input, if no record has its place yet
	budgets map[string]budget       // per source and kind of alert
	meters  map[string]Meter        // per machine
	behind  map[string]demand.Stamp // per machine: its last report that seemed old
}

func (u *unsaved) add(more update) {
	u.notes.merge(more.notes)
	u.meters = merged(u.meters, more.meters)
	u.read, u.budgets, u.behind = cmp.Or(more.read, u.read), merged(u.budgets, more.budgets), merged(u.behind, more.behind)
}

// attach lets what must outlive a crash ride on a record, with the key of its input.
func (u *unsaved) attach(r *Record, key string) *Record {
	if n := u.notes; len(n.Heard)+len(n.Topics) > 0 {
		r.Notes = &n
	}
	// After a crash, an input that changed nothing must not be read again on top of this record.
	if u.read.Sequence > 0 || key != "" {
		r.Receipt = &Receipt{Key: key, Stream: u.read.Stream, Sequence: u.read.Sequence}
	}
	return r
}

// index is worked out from the journalled state when it is first needed.
type index struct {
	places map[string]plant.Place
	keys   keySet
}

// merged adds entries to a map, which it makes if it must.
func merged[V any](into, more map[string]V) map[string]V {
	if into == nil && len(more) > 0 {
		into = map[string]V{}
	}
	maps.Copy(into, more)
	return into
}

// latest returns a key's value in the first of the maps that has it.
func latest[V any](key string, newestFirst ...map[string]V) (value V) {
	for _, m := range newestFirst {
		if value, ok := m[key]; ok {
			return value
		}
	}
	return value
}

func (n *Notes) merge(more Notes) {
	if len(n.Topics) > keptTopics {
		n.Topics = nil
	}
	n.Heard, n.Topics = merged(n.Heard, more.Heard), merged(n.Topics, more.Topics)
}

// Flush returns a record that saves the notes and the counters, or nil if there are none. Store
// it before a clean stop.
func (s *State) Flush(now time.Time) *Record {
	r := s.record(now)
	if s.enterMeters(r); r.Notes != nil || r.Receipt != nil || r.Meters != nil {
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
	if s.index.keys.recent == nil {
		for _, key := range s.Keys {
			s.index.keys.add(key)
		}
	}
	return &s.index.keys
}
