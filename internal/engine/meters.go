package engine

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// A counter's reading is stored in the record that gives its parts to the ledger. So after a crash the counter goes on from
// just there, and no part is lost or doubled.

const (
	// The whole plant's parts take one record in meterEvery. After a quiet time, meterBurst of them may come meterPause apart.
	meterEvery, meterBurst, meterPause = time.Minute, 20, 2 * time.Second
	// idleAfter is how long a cell's counters stand still before that is reported, in place of the output that the plan expects.
	idleAfter = time.Hour
	// trustedFor is how long after their last part counters that stand still are believed.
	trustedFor = 7 * day
)

// Meters is the part counters as they were last stored.
type Meters struct {
	Machines map[string]Meter `json:"machines,omitempty"` // never changed in place
	Last     time.Time        `json:"last,omitzero"`      // of the records that had them
	// Spent is when those records would have ended, had each waited meterEvery.
	Spent time.Time `json:"spent,omitzero"`
}

func (m Meter) waits() bool { return m.Good > 0 || m.Scrap > 0 || m.Idle }

// isDue reports whether a meter has something for the ledger. While nothing is known of a machine beside it or of its counter,
// plans count on that one, and so does the ledger's projection. The parts then wait, or the output would seem too low.
func (s *State) isDue(m Meter, now time.Time) bool {
	if !m.waits() {
		return false
	}
	c, _ := s.Plant.Cell(m.Cell)
	return !slices.ContainsFunc(lastStation(c).Machines, func(machine plant.Machine) bool {
		known, beside := s.Machine(machine.ID), s.meter(machine.ID, c.ID, nil)
		gone := beside.Cell != "" && !slices.ContainsFunc(beside.Counters, func(c Counter) bool { return !c.Gone })
		unknown := known.Status == events.Unknown && now.Sub(plant.Later(known.Since, beside.Moved)) > idleAfter
		dead := beside.Cell != "" && beside.Moved.IsZero() && now.Sub(beside.Counters[0].At) > idleCounter // nothing may drive it
		return (gone || unknown || dead) && !known.Stopped() && !known.Out
	})
}

// metersAt returns when the parts that wait may be entered, or the zero time if none do.
func (s *State) metersAt(now time.Time) time.Time {
	for _, m := range s.unsaved.meters {
		if s.isDue(m, now) {
			return plant.Later(now, plant.Later(s.Meters.Last.Add(meterPause), s.Meters.Spent.Add(-(meterBurst-1)*meterEvery)))
		}
	}
	return time.Time{}
}

// uncounted returns the working machines of a cell's last station that have no counter. Without them its output would seem too low.
func (s *State) uncounted(c plant.Cell, newer map[string]Meter) (ids []string) {
	for _, machine := range lastStation(c).Machines {
		read := slices.ContainsFunc(s.meter(machine.ID, c.ID, newer).Counters, func(c Counter) bool { return s.hasSource(c.Source) })
		if known := s.Machine(machine.ID); !read && !known.Stopped() && !known.Out {
			ids = append(ids, machine.ID)
		}
	}
	return ids
}

func describeMeter(machine, cell string, uncounted []string) phrase.Phrase {
	if uncounted != nil {
		return phrase.Of("The part counter of {1} is read. The output of {2} is counted once these have one too: {3}.",
			machine, cell, phrase.List(uncounted))
	}
	return phrase.Of("The part counter of {1} is read, and the output of {2} is counted from now on.", machine, cell)
}

// isIdle reports whether a cell's counters have stood still for long, at a time when it should work.
func (s *State) isIdle(c plant.Cell, newer map[string]Meter, now time.Time) bool {
	var since, moved time.Time
	for _, machine := range lastStation(c).Machines {
		m := s.meter(machine.ID, c.ID, newer)
		since, moved = plant.Later(since, m.Since), plant.Later(moved, m.Moved)
	}
	return now.Sub(since) >= idleAfter && now.Sub(moved) < trustedFor && c.Calendar.Between(since, now) > 0
}

// enterMeters gives the ledger the parts that wait, and stores all readings.
func (s *State) enterMeters(r *Record) {
	if len(s.unsaved.meters) == 0 {
		return
	}
	r.Meters = maps.Clone(s.unsaved.meters)
	byCell := map[string][]string{}
	for _, id := range slices.Sorted(maps.Keys(r.Meters)) {
		if m := r.Meters[id]; s.isDue(m, r.At) {
			byCell[m.Cell] = append(byCell[m.Cell], id)
		}
	}
	shop := s.Shop()
	known := s.Ledger.Advanced(shop, r.At)
	var taken []ledger.Report
	for _, cell := range slices.Sorted(maps.Keys(byCell)) {
		c, exists := s.Plant.Cell(cell)
		account := known.Accounts[c.Product]
		report, made := s.emptied(r, c, byCell[cell], plant.Later(r.At, account.Latest().Add(1)))
		if !exists || len(c.Parts) > 1 {
			continue
		}
		// Of the time that another source has reported meanwhile, the ledger has the parts.
		if last := account.Reported(cell).Last(); last.To.After(report.From) {
			share := shareAfter(c, made, last.To, r.At)
			report.From = last.To
			report.Parts, report.Scrap = math.Round(share*report.Parts), math.Round(share*report.Scrap)
		}
		if d, found := s.absurd(report, report.From, []plant.Cell{c}); found {
			s.hold(r, figures{reports: []ledger.Report{report}}, []doubt{d}, "")
		} else {
			taken = append(taken, s.aroundCount(report, account.LastCount())...)
		}
	}
	if taken != nil {
		s.enterReports(r, taken, known.With(shop, taken, r.At), "")
	}
}

// emptied takes the parts from the meters of some machines of a cell, for a report that ends at to.
// made is when the first of them may have been begun.
func (s *State) emptied(r *Record, c plant.Cell, machines []string, to time.Time) (report ledger.Report, made time.Time) {
	report = ledger.Report{Product: c.Product, Cell: c.ID, Adds: true}
	report.From, report.To = to.Add(-outputReach), to
	made = r.At
	for _, machine := range lastStation(c).Machines {
		report.From = plant.Later(report.From, s.meter(machine.ID, c.ID, nil).Since)
	}
	for _, id := range machines {
		m := r.Meters[id]
		report.Source = m.Counters[0].Source
		report.Parts += max(m.Good, 0)
		report.Scrap += max(m.Scrap, 0)
		made = plant.Sooner(made, cmp.Or(m.From, made))
		m.Good, m.Scrap = min(m.Good, 0), min(m.Scrap, 0)
		m.Since, m.From = to, time.Time{}
		m.Idle = false
		r.Meters[id] = m
	}
	return report, made
}

// shareAfter returns how much of a cell's working time between two moments lies after a third.
func shareAfter(c plant.Cell, from, after, to time.Time) float64 {
	switch whole := c.Calendar.Between(from, to); {
	case !after.After(from):
		return 1
	case !after.Before(to):
		return 0
	case whole > 0:
		return c.Calendar.Between(after, to) / whole
	}
	return to.Sub(after).Seconds() / to.Sub(from).Seconds()
}

func (s *State) applyMeters(r *Record) {
	if r.Meters == nil {
		return
	}
	all := merged(maps.Clone(s.Meters.Machines), r.Meters)
	maps.DeleteFunc(all, func(id string, m Meter) bool { return m.Cell == "" || !s.Knows(id) })
	spent := plant.Later(s.Meters.Spent, r.At).Add(meterEvery)
	s.Meters = Meters{Machines: all, Last: r.At, Spent: plant.Sooner(spent, r.At.Add(meterBurst*meterEvery))}
	// Parts that still wait are stored with their reading. They stay among the unsaved, so that they are entered in their turn.
	s.unsaved.meters = maps.Clone(all)
	maps.DeleteFunc(s.unsaved.meters, func(_ string, m Meter) bool { return !m.waits() })
}

// mapMeters changes each meter, stored or not.
func (s *State) mapMeters(change func(Meter) Meter) {
	for _, meters := range []*map[string]Meter{&s.Meters.Machines, &s.unsaved.meters} {
		*meters = maps.Clone(*meters)
		for id, m := range *meters {
			m.Counters = slices.Clone(m.Counters)
			(*meters)[id] = change(m)
		}
	}
}

// rewindMeters brings the times that lie ahead back to now.
func (s *State) rewindMeters(now time.Time) {
	s.Meters.Last, s.Meters.Spent = time.Time{}, time.Time{}
	s.mapMeters(func(m Meter) Meter {
		for _, t := range []*time.Time{&m.Since, &m.Moved, &m.From} {
			if t.After(now) {
				*t = now
			}
		}
		for x, c := range m.Counters {
			m.Counters[x].At = plant.Sooner(c.At, now)
		}
		return m
	})
}
