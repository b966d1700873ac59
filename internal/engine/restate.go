package engine

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/plant"
)

// postingReach is the longest time between two postings in which nothing is taken to have happened.
const postingReach = 14 * day

// flow is a cell's output of a product, or without a cell a product's shipments.
type flow struct{ product, cell string }

// slot is a moment at which there are postings, or with from the period of one.
type slot struct{ from, at time.Time }

// booked is what the postings of a slot add up to.
type booked struct {
	ledger.Sum
	began time.Time
}

// book adds up the postings that count. A void one keeps its slot.
func book(postings map[string]Posting) map[flow]map[slot]booked {
	byFlow := map[flow][]Posting{}
	for _, key := range slices.Sorted(maps.Keys(postings)) { // so that sums do not vary
		p := postings[key]
		byFlow[flow{p.Product, p.Cell}] = append(byFlow[flow{p.Product, p.Cell}], p)
	}
	books := map[flow]map[slot]booked{}
	for f, own := range byFlow {
		books[f] = map[slot]booked{}
		last := events.LastOperation(func(yield func(lot, operation string) bool) {
			for x := 0; x < len(own) && yield(own[x].Lot, own[x].Operation); {
				x++
			}
		})
		for _, p := range own {
			if p.Operation != last {
				continue
			}
			b := books[f][slot{p.From, p.At}]
			if b.began = cmp.Or(b.began, p.Began); !p.Void {
				b.Parts += p.Parts
				b.Scrap += p.Scrap
			}
			books[f][slot{p.From, p.At}] = b
		}
	}
	return books
}

// restate tells the ledger of what has changed between two sets of a source's postings.
func (s *State) restate(r *Record, a Arrival, was, next map[string]Posting) events.Verdict {
	shop, makers := s.Shop(), s.Plant.MakersByProduct()
	known := s.Ledger.Advanced(shop, r.At)
	before, after := book(was), book(next)
	var taken, doubted []ledger.Report
	var doubts []doubt
	flows := slices.SortedFunc(maps.Keys(union(before, after)), func(a, b flow) int {
		return cmp.Or(strings.Compare(a.product, b.product), strings.Compare(a.cell, b.cell))
	})
	for _, f := range flows {
		if makers[f.product] == nil {
			continue
		}
		account := known.Accounts[f.product]
		for _, e := range s.restated(before[f], after[f], account.Reported(f.cell), a.Source) {
			report := ledger.Report{Product: f.product, Cell: f.cell, Entry: e}
			if d, found := s.absurd(report, e.From, makers[f.product]); found {
				doubted, doubts = append(doubted, report), append(doubts, d)
			} else {
				taken = append(taken, report)
			}
		}
	}
	s.enterReports(r, taken, known.With(shop, taken, r.At), a.By)
	if doubts != nil {
		return s.hold(r, figures{reports: doubted}, doubts, a.By)
	}
	return events.Verdict{Outcome: events.Accepted}
}

// union returns a new map with the entries of two.
func union[K comparable, V any](a, b map[K]V) map[K]V {
	both := make(map[K]V, len(b))
	maps.Copy(both, a)
	maps.Copy(both, b)
	return both
}

// restated returns the entries for the slots of a flow that have changed. The parts of a moment are all that there were since
// the moment before, so they take the place of what anybody else has reported of that time. reported is what the ledger has.
func (s *State) restated(before, after map[slot]booked, reported ledger.Tally, source string) (entries []ledger.Entry) {
	slots := slices.SortedFunc(maps.Keys(union(before, after)), func(a, b slot) int {
		return cmp.Or(a.at.Compare(b.at), a.from.Compare(b.from))
	})
	var changed []bool
	for x, at := range slots {
		e := ledger.Entry{From: at.from, To: at.at, Parts: after[at].Parts, Scrap: after[at].Scrap, Source: source, Lump: at.from.IsZero()}
		if e.Lump && x > 0 {
			e.From = plant.Later(slots[x-1].at, at.at.Add(-postingReach))
		} else if e.Lump {
			morning := plant.DateOf(at.at.Add(-1).In(s.Zone())).Start(s.Zone()).UTC()
			e.From = plant.Later(plant.Sooner(morning, cmp.Or(after[at].began, morning)), at.at.Add(-postingReach))
		}
		old, had := before[at]
		entries, changed = append(entries, e), append(changed, !had || old.Sum != after[at].Sum)
	}
	// The ledger joins its older entries. One of those is told again as a whole, or its parts would stay or go together.
	for _, joined := range reported {
		if joined.Source != source || !joined.Lump {
			continue
		}
		first, _ := slices.BinarySearchFunc(entries, joined.From, endsAfter)
		end, _ := slices.BinarySearchFunc(entries, joined.To, endsAfter)
		if slices.Contains(changed[first:end], true) {
			for x := first; x < end; x++ {
				changed[x] = true
			}
		}
	}
	var told []ledger.Entry
	for x, e := range entries {
		if changed[x] && e.From.Before(e.To) {
			told = append(told, e)
		}
	}
	return told
}

func endsAfter(e ledger.Entry, at time.Time) int {
	if e.To.After(at) {
		return 1
	}
	return -1
}
