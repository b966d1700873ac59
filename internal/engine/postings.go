package engine

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// An ERP states its rows again and again, changes them and reverses them. The state keeps the recent ones,
// and the ledger is told anew of just the times whose figures have changed.

const (
	// postingDays is the age at which a row is passed over. It is kept a little longer, since its neighbours are told with it.
	postingDays, keptPostingDays = 28, 31
	// missedDays is the age up to which a row is missed in an answer. An older one has rather left the window of the query.
	missedDays  = 12
	maxPostings = 100_000 // of a source
)

// Posting is an [events.Posting] as it is kept.
type Posting struct {
	Product string    `json:"product"`
	Cell    string    `json:"cell,omitempty"` // empty for a shipment
	Parts   float64   `json:"parts,omitempty"`
	Scrap   float64   `json:"scrap,omitempty"`
	Stated  time.Time `json:"stated"`          // its moment or its day, or the end of its period
	At      time.Time `json:"at"`              // when it counts
	From    time.Time `json:"from,omitzero"`   // of its period, if it has one
	Booked  time.Time `json:"booked,omitzero"` // see events.Posting
	Began   time.Time `json:"began,omitzero"`  // of its work

	Lot       string `json:"lot,omitempty"`
	Operation string `json:"operation,omitempty"`
	Void      bool   `json:"void,omitempty"`
	// Settled says that it is a reversal, or that one has been matched with it. It is void for good.
	Settled bool `json:"settled,omitempty"`
}

// Postings holds those of each source, by a digest of their keys. No map in it is changed in place.
type Postings map[string]map[string]Posting

func (s *State) takePostings(r *Record, a Arrival) (events.Verdict, error) {
	was := s.Postings[a.Source]
	next, passed, err := s.withPostings(was, a, r.At)
	if err != nil {
		return events.Verdict{}, err
	}
	changed := maps.Clone(next)
	maps.DeleteFunc(changed, func(key string, p Posting) bool { return was[key] == p })
	switch {
	case len(changed) == 0:
		return events.Verdict{Outcome: events.Ignored, Detail: cmp.Or(passed, "it repeats an earlier message")}, nil
	case len(next) > maxPostings:
		return events.Verdict{}, fmt.Errorf("the source has more than %d rows in %d days; narrow it with match", maxPostings, postingDays)
	}
	r.Postings = Postings{a.Source: changed}
	return s.restate(r, a, was, next), nil
}

// withPostings returns a source's postings after a message, and why any was passed over.
func (s *State) withPostings(was map[string]Posting, a Arrival, now time.Time) (next map[string]Posting, passed string, err error) {
	next = make(map[string]Posting, len(was))
	maps.Copy(next, was)
	stated, earliest := map[string]bool{}, now
	var reversals []string
	for _, row := range a.Postings {
		key := digest([]byte(row.Key))
		old, known := next[key]
		stated[key] = true
		moment := cmp.Or(row.To, row.Time)
		if !moment.IsZero() && !row.Void && !row.Reverses {
			earliest = plant.Sooner(earliest, cmp.Or(row.Booked, moment))
		}
		switch {
		case old.Settled:
			continue
		case known && row.Void:
			old.Void = true
			next[key] = old
			continue
		case row.Void && row.Operation == "" && row.Lot == "":
			continue
		case moment.Before(now.AddDate(0, 0, -postingDays)):
			passed = fmt.Sprintf("its rows are known, or more than %d days old", postingDays)
			continue
		case a.Message.Whole && moment.After(now.Add(day)): // it comes again in its time
			continue
		}
		p, err := s.resolvePosting(row, a, now)
		if err != nil {
			return nil, "", fmt.Errorf("row %.80s: %w", row.Key, err)
		}
		if known && !old.Void && old.Stated.Equal(p.Stated) && (p.From.IsZero() || old.Parts == p.Parts && old.Scrap == p.Scrap) {
			p.At = old.At
		}
		if next[key] = p; row.Reverses {
			reversals = append(reversals, key)
		}
	}
	earliest = plant.Later(earliest, now.AddDate(0, 0, -missedDays))
	for key, p := range next {
		// An answer has all the rows from its first on. One that has gone was reversed, and a filter hides that.
		if a.Message.Whole && !stated[key] && !cmp.Or(p.Booked, p.Stated).Before(earliest) {
			p.Void = true
			next[key] = p
		}
	}
	if !a.Message.Whole { // an answer marks what is reversed, so its reversals say nothing more
		reverse(next, reversals)
	}
	return next, passed, nil
}

// resolvePosting checks a row against the plant and the clock.
func (s *State) resolvePosting(row events.Posting, a Arrival, now time.Time) (Posting, error) {
	report := row.Report
	if makers := s.Plant.Makers(row.Product); row.Kind == events.OutputReport && row.Cell == "" {
		if len(makers) > 1 {
			return Posting{}, fmt.Errorf("%s is made by %s; say under the source's cells which work centre is the last of each",
				row.Product, phrase.List(cellIDs(makers)))
		} else if makers == nil {
			return Posting{}, errors.New("no cell makes " + phrase.Clip(row.Product, 60))
		}
		report.Cell = makers[0].ID
	}
	if row.Day {
		report.Time = (plant.DateOf(row.Time.In(s.Zone())) + 1).Start(s.Zone()).Add(-time.Second)
	}
	// An ERP's clock may be in another zone.
	if !row.Time.After(now.Add(day)) && report.Time.After(now) {
		report.Time = now
	}
	entry, err := s.resolveReport(report, a, now)
	return Posting{
		Product: entry.Product, Cell: entry.Cell, Parts: entry.Parts, Scrap: entry.Scrap,
		Stated: cmp.Or(row.To, row.Time).UTC(), At: entry.To, From: row.From.UTC(), Began: row.Began.UTC(),
		Booked: row.Booked.UTC(), Lot: row.Lot, Operation: row.Operation,
		Void: row.Void || row.Reverses, Settled: row.Reverses,
	}, err
}

// reverse matches some reversals with the postings that they take back: one that is marked as reversed, or else the latest.
func reverse(all map[string]Posting, reversals []string) {
	if reversals == nil {
		return
	}
	like := func(p Posting) Posting {
		return Posting{Product: p.Product, Lot: p.Lot, Operation: p.Operation, Parts: p.Parts, Scrap: p.Scrap}
	}
	open := map[Posting][]string{}
	for _, key := range slices.Sorted(maps.Keys(all)) {
		if p := all[key]; !p.Settled {
			open[like(p)] = append(open[like(p)], key)
		}
	}
	for _, reversal := range reversals {
		keys := open[like(all[reversal])]
		if len(keys) == 0 {
			continue
		}
		x := slices.IndexFunc(keys, func(key string) bool { return all[key].Void })
		if x < 0 {
			x = slices.Index(keys, slices.MaxFunc(keys, func(a, b string) int { return all[a].At.Compare(all[b].At) }))
		}
		p := all[keys[x]]
		p.Void, p.Settled = true, true
		all[keys[x]] = p
		open[like(p)] = slices.Delete(keys, x, x+1)
	}
}

func (s *State) applyPostings(r *Record) {
	if r.Postings == nil {
		return
	}
	next, oldest := merged(maps.Clone(s.Postings), r.Postings), r.At.AddDate(0, 0, -keptPostingDays)
	for source := range next {
		next[source] = merged(maps.Clone(s.Postings[source]), r.Postings[source])
		maps.DeleteFunc(next[source], func(_ string, p Posting) bool { return p.At.Before(oldest) })
		if len(next[source]) == 0 {
			delete(next, source)
		}
	}
	s.Postings = next
}
