package engine

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner/placing"
	"github.com/retakt/retakt/internal/plant"
)

// Begin returns the first record of a journal. The tag should differ from that
// of any journal that the same supervisors have had orders from.
func (s *State) Begin(tag string, filed plant.Plant, policy Policy, now time.Time) *Record {
	r := s.record(now)
	r.Tag, r.Plant, r.Policy = tag, &PlantChange{Filed: filed}, &policy
	r.Stocks = s.filedCounts(filed, r.At)
	return r.announce(false, phrase.Of("The agent started."))
}

// announce makes a change of the plant or the settings a cause, and a line of the history.
func (r *Record) announce(notable bool, what phrase.Phrase) *Record {
	r.cause(notable, what)
	r.log(Entry{Kind: "plant"}, what)
	return r
}

// Start returns the state of an agent that has just started on a plant, for use without a journal.
func Start(tag string, p plant.Plant, policy Policy, now time.Time) *State {
	s := &State{}
	_ = s.Apply(s.Begin(tag, p, policy, now)) // a first record always applies
	return s
}

// SetPolicy returns the record of a new policy, or nil if it is the one in force.
func (s *State) SetPolicy(policy Policy, now time.Time) *Record {
	if policy == s.Policy {
		return nil
	}
	r := s.record(now)
	r.Policy = &policy
	return r.announce(false, phrase.Of("The settings changed."))
}

// Reload returns the record of an edited plant file, or nil if it says what it
// did. If it conflicts with a completed or acknowledged transfer, or would lose a machine's state, the error says how.
func (s *State) Reload(filed plant.Plant, now time.Time) (*Record, error) {
	names, err := plant.Renames(s.Filed, filed)
	if err != nil {
		return nil, err
	}
	filedBefore, liveBefore := s.Filed.Renamed(names), s.Plant.Renamed(names)
	filed, err = placing.Settle(context.Background(), filedBefore, liveBefore, filed)
	if err != nil || SamePlant(filed, s.Filed) {
		return nil, err
	}
	if err := s.checkDropped(filed, names); err != nil {
		return nil, err
	}
	live, err := plant.Merge(filedBefore, liveBefore, filed)
	if err != nil {
		return nil, err
	}
	r := s.record(now)
	r.Plant, r.Stocks = &PlantChange{Filed: filed, Renamed: names}, s.filedCounts(filed, r.At)
	if !SamePlant(live, filed) {
		r.Plant.Live = &live
	}
	s.announceNames(r, names)
	open := s.openAfter(r)
	frozen := order.Frozen(open)
	for o, err := range defeated(live, open) {
		if frozen[o.ID] {
			return nil, fmt.Errorf("work on order %s is acknowledged, and could not be carried out: %w; complete or reject it first",
				o.ID, err)
		}
	}
	r.withdrawDefeated(live, open)
	return r.announce(true, plantChanged), nil
}

var plantChanged = phrase.Of("The plant file changed.")

// Edit is who has the plant file read again, and what they have changed in it, as far as each is known.
type Edit struct {
	By    string
	Cells []string
	What  phrase.Text
}

// Credit adds an edit to the record that Reload or RefusePlant has made of it.
func (r *Record) Credit(edit Edit) {
	entry := &r.Log[len(r.Log)-1]
	entry.By = edit.By
	if r.Plant != nil {
		entry.Cells = edit.Cells
		entry.What = slices.Concat(entry.What, edit.What)
	}
	r.Identify(edit.By)
}

// Edits reports whether the entry is that of a plant file which was taken.
func (e Entry) Edits() bool { return len(e.What) > 0 && e.What[0].Pattern == plantChanged.Pattern }

// RefusePlant records that a plant file was not taken.
func (s *State) RefusePlant(cause error, now time.Time) *Record {
	r := s.record(now)
	why := phrase.Of("The plant file was refused, and the old plant stays in force: {1}", phrase.Clip(cause.Error(), 2000))
	r.alert(alert.New(alert.PlantRefused, "", why))
	r.log(Entry{Kind: "plant"}, why)
	return r
}

// Raise returns the record of an alert about the agent's own connections.
func (s *State) Raise(a alert.Alert, now time.Time) *Record {
	r := s.record(now)
	r.alert(a)
	r.log(Entry{Kind: "plant", Ref: a.Order}, a.Why...)
	return r
}

// SamePlant compares plants as they are stored, where an empty list and none are alike.
func SamePlant(a, b plant.Plant) bool {
	x, err1 := json.Marshal(a)
	y, err2 := json.Marshal(b)
	return err1 == nil && err2 == nil && bytes.Equal(x, y)
}

// revisionEpoch is the zero of the revisions after a restore. They fit 32 bits until 2088.
var revisionEpoch = time.Date(2020, time.January, 1, 0, 0, 0, 0, time.UTC)

// Restored makes a state from a backup safe to go on from. The journal that it was taken of may have gone further, so new
// ids get another tag, and the orders that it has go on at a revision that no order can have reached: the clock's seconds.
func (s *State) Restored(newTag func() string, now time.Time) {
	const leap = 1_000_000 // if the clock is wrong
	for used := s.Tag; s.Tag == used || s.Tag == s.Origin; {
		s.Tag = newTag()
	}
	if seconds := int(now.Sub(revisionEpoch).Seconds()); seconds > s.Revisions {
		s.Revisions = seconds
	} else {
		s.Revisions += leap
	}
}

// Resume returns the first record of an agent that takes over a journal. It
// changes nothing, but no earlier writer can append after it.
func (s *State) Resume(now time.Time) *Record { return s.record(now) }
