package engine

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// ErrFiguresChanged refuses an input whose basis is out of date.
var ErrFiguresChanged = errors.New("the demand or stock of these products has changed since this was worked out; show it again")

// figures are the forecasts, counts and reports of one input, with what they would make of the demand.
type figures struct {
	forecasts []demand.Forecast
	counts    map[string]plan.Count
	reports   []ledger.Report
	book      demand.Book
	changes   []change
}

// change is what some forecasts do to one product.
type change struct {
	forecasts     []demand.Forecast
	cells         []plant.Cell
	before, after []demand.Period
}

func (s *State) figuresOf(forecasts []demand.Forecast, counts map[string]plan.Count, now time.Time) figures {
	f := figures{forecasts: forecasts, counts: counts, book: s.bookWith(now, forecasts)}
	today := plant.DateOf(now.In(s.Zone()))
	for _, group := range byProduct(forecasts) {
		if cells := s.Plant.Makers(group[0].Product); cells != nil {
			f.changes = append(f.changes, change{group, cells, s.Book.Periods(cells, today), f.book.Periods(cells, today)})
		}
	}
	return f
}

// takeFigures takes, holds or refuses an input's forecasts and counts as one. Only
// counts that come alone, and from no preview, are parted: each is a fact, and must not wait for another's doubt.
func (s *State) takeFigures(r *Record, a Arrival, stamp demand.Stamp) (events.Verdict, error) {
	forecasts, err := Resolve(a.Forecasts, s.Plant, r.At)
	if err != nil {
		return events.Verdict{}, err
	}
	counts, err := resolveStocks(a.Stocks, s.Plant, stamp)
	if err != nil {
		return events.Verdict{}, err
	}
	for product, count := range counts {
		count.Polled = a.Message.Via == events.URL
		counts[product] = count
	}
	if a.Basis != "" && a.Basis != s.basis(forecasts, counts, r.At) {
		return events.Verdict{}, ErrFiguresChanged
	}
	f := s.figuresOf(stamped(forecasts, stamp), s.newer(counts), r.At)
	switch {
	case len(f.counts) > 0 || slices.ContainsFunc(f.forecasts, f.book.Has):
	case len(f.forecasts) > 0:
		return events.Verdict{}, fmt.Errorf("the forecast for %s: %w", f.forecasts[0].Subject(), errStale)
	case len(a.Stocks) > 0:
		return events.Verdict{}, fmt.Errorf("the stock of %s: %w", a.Stocks[0].Product, errStale)
	default:
		return events.Verdict{Outcome: events.Ignored, Detail: "its dates have passed"}, nil
	}
	doubts := s.doubts(f, r.At)
	if len(doubts) == 0 {
		if s.enter(r, f, a.By); r.Causes == nil && r.Holds == nil && r.Stocks == nil {
			// Its stamp is still worth keeping, against older ones yet to come.
			return events.Verdict{Outcome: events.Ignored, Detail: "it changes nothing"}, nil
		}
		return events.Verdict{Outcome: events.Accepted}, nil
	}
	if len(f.forecasts) == 0 && a.Basis == "" {
		sound := maps.Clone(f.counts)
		for _, d := range doubts {
			delete(sound, d.product)
		}
		maps.DeleteFunc(f.counts, func(product string, _ plan.Count) bool { _, taken := sound[product]; return taken })
		s.enter(r, figures{counts: sound}, a.By)
	}
	verdict := s.hold(r, f, doubts, a.By)
	if r.Stocks != nil {
		verdict.Detail += " The other counts are taken."
	}
	return verdict, nil
}

// enter records figures, and drops the held ones that they replace.
func (s *State) enter(r *Record, f figures, by string) {
	if len(f.forecasts) > 0 {
		r.Forecasts, r.book = f.forecasts, f.book
	}
	for _, c := range f.changes {
		if !slices.EqualFunc(c.before, c.after, demand.Period.Same) {
			what := describe(c.forecasts)
			r.cause(true, what)
			r.log(Entry{Kind: "demand", By: by, Cells: cellIDs(c.cells)}, what)
		}
	}
	s.enterCounts(r, f.counts, by)
	if left, changed := supersede(s.holdsAfter(r), f); changed {
		r.Holds = &left
	}
}

// Review is what would become of a scenario's forecasts and counts if they were sent.
type Review struct {
	Basis  string      // see events.Input
	Doubts phrase.Text // why they would be held, if they would
}

// Review judges a scenario that WhatIf has taken.
func (s *State) Review(c Scenario, now time.Time) Review {
	stamp := demand.Stamp{Received: now}
	forecasts, _ := Resolve(c.Forecasts, s.Plant, now)
	counts, _ := resolveStocks(c.Stocks, s.Plant, stamp)
	review := Review{Basis: s.basis(forecasts, counts, now)}
	for _, d := range s.doubts(s.figuresOf(stamped(forecasts, stamp), counts, now), now) {
		review.Doubts = append(review.Doubts, d.why)
	}
	return review
}

// basis is a digest of what some figures would replace. A sender that only repeats itself leaves it as it is.
func (s *State) basis(forecasts []demand.Forecast, counts map[string]plan.Count, now time.Time) string {
	var products []string
	for _, group := range byProduct(forecasts) {
		products = append(products, group[0].Product)
	}
	slices.Sort(products)
	var known []byte
	for _, product := range products {
		known = fmt.Appendln(known, product)
		for _, p := range s.Book.Periods(s.Plant.Makers(product), plant.DateOf(now.In(s.Zone()))) {
			known = fmt.Appendln(known, p.To, p.Yearly())
		}
	}
	for _, product := range slices.Sorted(maps.Keys(counts)) {
		known = fmt.Appendln(known, product, s.Stocks[product].Quantity)
	}
	return digest(known)
}
