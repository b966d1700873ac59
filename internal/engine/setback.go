package engine

import (
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
)

// Waits run from when something was heard, and inputs are weighed against that. After the clock is set back those
// times lie ahead, and would stall plans, graces and inputs until it caught up. So they are brought back to now.

// clockSlack is the step back that is simply waited out.
const clockSlack = 5 * time.Second

// setBack returns the record of a clock that is behind the journal, or nil.
func (s *State) setBack(now time.Time) *Record {
	step := max(s.Latest.Sub(now), s.Pending.Last.Sub(now)) // a snapshot before format 3 has only the second
	if step <= clockSlack {
		return nil
	}
	r := s.record(now)
	r.SetBack = true
	return r.announce(false, phrase.Of("The agent's clock was set back by {1}.", phrase.Span(step.Round(time.Second).Seconds())))
}

func (s *State) applyTime(r *Record) {
	if r.SetBack {
		s.rewind(r.At)
	}
	if r.SetBack || r.At.After(s.Latest) {
		s.Latest = r.At
	}
}

func (s *State) rewind(now time.Time) {
	back := func(t *time.Time) {
		if t.After(now) {
			*t = now
		}
	}
	s.Counts.Reloads++ // no plan that is under way fits
	s.unsaved.budgets, s.unsaved.behind = nil, nil
	back(&s.Pending.First)
	back(&s.Pending.Last)
	for id, m := range s.Machines {
		back(&m.Since)
		back(&m.StopBegan)
		back(&m.Observed.From.Received)
		s.Machines[id] = m
	}
	for id, stamp := range s.Notes.Heard {
		back(&stamp.Received)
		s.Notes.Heard[id] = stamp
	}
	s.Past.Moved, s.Past.Refusals = maps.Clone(s.Past.Moved), slices.Clone(s.Past.Refusals)
	s.Past.Relaid = maps.Clone(s.Past.Relaid)
	for cell, relays := range s.Past.Relaid {
		s.Past.Relaid[cell] = maps.Clone(relays)
		for id, relay := range relays {
			back(&relay.At)
			s.Past.Relaid[cell][id] = relay
		}
	}
	for id, at := range s.Past.Moved {
		back(&at)
		s.Past.Moved[id] = at
	}
	for x := range s.Past.Refusals {
		back(&s.Past.Refusals[x].Updated)
	}
	s.rewindFigures(now)
	s.rewindMeters(now)
	s.Ledger = s.Ledger.Rewound(s.Shop(), now)
}

// rewindFigures keeps the order in which forecasts and counts were heard, since the last one holds.
func (s *State) rewindFigures(now time.Time) {
	var ahead []time.Time
	s.mapHeard(func(t time.Time) time.Time {
		if t.After(now) {
			ahead = append(ahead, t)
		}
		return t
	})
	slices.SortFunc(ahead, time.Time.Compare)
	s.mapHeard(func(t time.Time) time.Time {
		if place, isAhead := slices.BinarySearchFunc(ahead, t, time.Time.Compare); isAhead {
			return now.Add(time.Duration(place - len(ahead)))
		}
		return t
	})
}

// mapHeard replaces the time at which each forecast and count was heard.
func (s *State) mapHeard(to func(time.Time) time.Time) {
	s.mapForecasts(func(f demand.Forecast) demand.Forecast {
		f.Stamp.Received = to(f.Stamp.Received)
		return f
	})
	counts := func(all map[string]plan.Count) map[string]plan.Count {
		all = maps.Clone(all)
		for product, c := range all {
			c.At = to(c.At)
			all[product] = c
		}
		return all
	}
	s.Stocks, s.Holds = counts(s.Stocks), slices.Clone(s.Holds)
	for x, h := range s.Holds {
		s.Holds[x].Stocks = counts(h.Stocks)
	}
}
