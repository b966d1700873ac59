package source

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
)

// What a source keeps, to show what it hears.
const (
	keptBody      = 4 << 10
	keptNotes     = 50
	keptInputs    = 100 // of each kind
	keptUnmatched = 100
	// explainEvery spares a flood the cost of notes.
	explainEvery = 100 * time.Millisecond
)

// Activity is what a source has heard since the router started.
type Activity struct {
	Outcomes map[events.Outcome]int
	// Last is its last message, and Refused the last that was rejected. Each may be nil.
	Last, Refused *Heard
	Unmatched     []Unmatched
	// Silent says that it has heard nothing for as long as makes its machines unknown.
	Silent bool
}

// Heard is a message, and how it was read.
type Heard struct {
	At      time.Time
	Subject string
	Start   []byte // of its body
	Size    int
	Notes   []string // none for most messages of a flood
	events.Verdict

	// The first of what it gave, and how many there were in all.
	Machines  []events.MachineReport
	Forecasts []demand.Forecast
	Stocks    []events.Stock
	Inputs    int
}

// without returns a copy, or nil, that does not show what a server has echoed of an endpoint's secrets.
func (h *Heard) without(e Endpoint) *Heard {
	if h == nil {
		return nil
	}
	shown := *h
	shown.Start, shown.Notes = []byte(e.Redact(string(h.Start))), nil
	for _, note := range h.Notes {
		shown.Notes = append(shown.Notes, e.Redact(note))
	}
	return &shown
}

func first[T any](all []T, most int) []T { return slices.Clone(all[:min(len(all), most)]) }

// Unmatched is something that messages have spoken of, and the plant does not have.
type Unmatched struct {
	Product bool     // or else a machine
	Names   []string // any of which could be mapped
	Last    time.Time
}

// Decided tells a source what became of a message that it has read.
func (r Reading) Decided(m events.Message, verdict events.Verdict) {
	s := r.from
	if s == nil {
		return
	}
	if s.heard.Outcomes[verdict.Outcome]++; m.Whole && len(r.Forecasts) > 1 && r.Forecasts[0].Withdraws {
		r.Forecasts = r.Forecasts[1:] // it only makes way for the rest
	}
	s.heard.Last = &Heard{
		At: s.now, Subject: m.Subject, Start: first(m.Body, keptBody), Size: len(m.Body), Notes: r.Notes, Verdict: verdict,
		Machines: first(r.Machines, keptInputs), Forecasts: first(r.Forecasts, keptInputs), Stocks: first(r.Stocks, keptInputs),
		Inputs: len(r.Machines) + len(r.Forecasts) + len(r.Stocks),
	}
	if verdict.Outcome == events.Rejected {
		s.heard.Refused = s.heard.Last
		s.unmatchIn(r.Input)
	}
}

// unmatchIn notes the names that a decoder has passed on for the engine to refuse.
func (s *source) unmatchIn(in events.Input) {
	for _, m := range in.Machines {
		if !s.plant.Knows(m.Machine) {
			s.unmatch(false, m.Machine)
		}
	}
	product := func(name string) {
		if !s.plant.Makes(name) {
			s.unmatch(true, name)
		}
	}
	for _, f := range in.Forecasts {
		product(f.Product)
	}
	for _, count := range in.Stocks {
		product(count.Product)
	}
	for _, report := range in.Reports {
		product(report.Product)
	}
	for _, p := range in.Postings {
		product(p.Product)
	}
}

// unmatch notes names that match nothing.
func (s *source) unmatch(product bool, names ...string) {
	key := unmatchedKey{product, cmp.Or(names...)}
	if u, known := s.unmatched[key]; known {
		u.Last = s.now
	} else if key.name != "" && len(s.unmatched) < keptUnmatched {
		s.unmatched[key] = &Unmatched{Product: product, Names: distinct(names), Last: s.now}
	}
}

type unmatchedKey struct {
	product bool
	name    string
}

// distinct returns the names that are not empty, each once and clipped.
func distinct(names []string) (each []string) {
	const most, longest = 20, 300
	for _, name := range names {
		if name = phrase.Clip(name, longest); name != "" && !slices.Contains(each, name) && len(each) < most {
			each = append(each, name)
		}
	}
	return each
}

// Activities returns that of each source, in the order of the settings. Later messages do not change them.
func (router *Router) Activities(now time.Time) []Activity {
	all := make([]Activity, len(router.sources))
	for x, s := range router.sources {
		// The plant may have gained a name since.
		maps.DeleteFunc(s.unmatched, func(_ unmatchedKey, u *Unmatched) bool {
			return u.Product && s.product(u.Names) != "" || !u.Product && s.machine(u.Names...) != ""
		})
		if all[x] = s.heard; s.Via == events.URL {
			all[x].Last, all[x].Refused = s.heard.Last.without(s.Endpoint), s.heard.Refused.without(s.Endpoint)
		}
		all[x].Silent = s.heard.Last != nil && s.silence > 0 && now.Sub(s.heard.Last.At) >= s.silence
		all[x].Outcomes = maps.Clone(s.heard.Outcomes)
		for _, u := range s.unmatched {
			all[x].Unmatched = append(all[x].Unmatched, *u)
		}
		slices.SortFunc(all[x].Unmatched, func(a, b Unmatched) int { return slices.Compare(a.Names, b.Names) })
	}
	return all
}
