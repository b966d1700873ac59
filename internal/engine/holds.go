package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
)

// Hold is an input's forecasts, counts or reports, which wait for someone to approve them.
type Hold struct {
	ID        string                `json:"id"`
	Number    int                   `json:"number"`
	Cell      string                `json:"cell"`
	Product   string                `json:"product,omitempty"` // the first that is in doubt
	Forecasts []demand.Forecast     `json:"forecasts"`
	Stocks    map[string]plan.Count `json:"stocks,omitempty"` // never changed in place
	Reports   []ledger.Report       `json:"reports,omitempty"`
	Why       phrase.Phrase         `json:"why"`
	Also      phrase.Text           `json:"also,omitempty"`     // the further doubts
	Contents  phrase.Text           `json:"contents,omitempty"` // a sentence for each product, unless Why says it all
}

const (
	maxHolds = 100
	// mostListed is how many doubts, and how many products, a hold's alert spells out.
	mostListed = 20
)

func (h Hold) entry(by string) Entry {
	e := Entry{Kind: "demand", By: by, Cells: []string{h.Cell}, Ref: h.ID}
	switch {
	case len(h.Reports) > 0 && h.Reports[0].Cell != "":
		e.Kind, e.Cells = "output", []string{h.Reports[0].Cell}
	case len(h.Reports) > 0:
		e.Kind = "shipment"
	case len(h.Forecasts) == 0:
		e.Kind = "stock"
	}
	return e
}

// words picks the sentence that suits what is held.
func (h Hold) words(ofForecast, ofCount phrase.Phrase) phrase.Phrase {
	if len(h.Forecasts) == 0 {
		return ofCount
	}
	return ofForecast
}

func (h Hold) reason() phrase.Text {
	held := phrase.Of("It is held as {1} until someone approves or rejects it.", h.ID)
	return slices.Concat(phrase.Text{h.Why}, abridged(h.Also), phrase.Text{held}, h.Contents)
}

// reduced returns a hold that has lost figures, without the doubts of those.
func (h Hold) reduced() Hold {
	doubts := slices.DeleteFunc(append(phrase.Text{h.Why}, h.Also...), func(why phrase.Phrase) bool {
		if len(why.Args) == 0 {
			return true
		}
		product := why.Args[0]
		if why.Pattern == countInDoubt("", 0, 0).Pattern || why.Pattern == owedInDoubt("", 0, 0).Pattern {
			_, counted := h.Stocks[product]
			return !counted
		} else if why.Pattern == reportInDoubt("", 0, 0).Pattern {
			return !slices.ContainsFunc(h.Reports, func(r ledger.Report) bool { return r.Product == product })
		}
		return !slices.ContainsFunc(h.Forecasts, func(f demand.Forecast) bool { return f.Product == product })
	})
	if len(doubts) == 0 {
		doubts = phrase.Text{phrase.Of("An input waits with figures that were in doubt, and have been replaced since.")}
	}
	h.Why, h.Also = doubts[0], doubts[1:]
	return h.described()
}

// described returns the hold with its Contents.
func (h Hold) described() Hold {
	var each phrase.Text
	for _, group := range byProduct(h.Forecasts) {
		each = append(each, describe(group))
	}
	for _, product := range slices.Sorted(maps.Keys(h.Stocks)) {
		each = append(each, describeCount(product, h.Stocks[product]))
	}
	for _, report := range h.Reports {
		each = append(each, describeReport(report, time.UTC))
	}
	h.Contents = append(phrase.Text{phrase.Of("All of this waits:")}, abridged(each)...)
	return h
}

// Figures returns a sentence for each count and forecast, up to so many, and how many more there are.
func (h Hold) Figures(most int) (listed phrase.Text, more int) {
	for _, product := range slices.Sorted(maps.Keys(h.Stocks)) {
		listed = append(listed, describeCount(product, h.Stocks[product]))
	}
	for _, f := range h.Forecasts[:min(len(h.Forecasts), most)] {
		listed = append(listed, f.Describe())
	}
	for _, report := range h.Reports[:min(len(h.Reports), most)] {
		listed = append(listed, describeReport(report, time.UTC))
	}
	listed = listed[:min(len(listed), most)]
	return listed, h.size() - len(listed)
}

func (h Hold) size() int { return len(h.Forecasts) + len(h.Stocks) + len(h.Reports) }

func abridged(text phrase.Text) phrase.Text {
	if more := len(text) - mostListed; more > 0 {
		return append(text[:mostListed:mostListed], phrase.Of("And {1} more.", phrase.Count(more)))
	}
	return text
}

// holdsAfter returns the holds as a record, so far, leaves them.
func (s *State) holdsAfter(r *Record) []Hold { return *cmp.Or(r.Holds, &s.Holds) }

// supersede returns the holds without the figures that newer ones hide, and whether there were any.
func supersede(holds []Hold, newer figures) (left []Hold, changed bool) {
	left = []Hold{}
	byStream := map[[2]string][]demand.Forecast{}
	for x := 0; x < len(newer.forecasts) && len(holds) > 0; x++ {
		stream := [2]string{newer.forecasts[x].Product, newer.forecasts[x].Stream}
		byStream[stream] = append(byStream[stream], newer.forecasts[x])
	}
	for _, h := range holds {
		had := h.size()
		h.Forecasts = slices.DeleteFunc(slices.Clone(h.Forecasts), func(old demand.Forecast) bool {
			hides := func(f demand.Forecast) bool { return f.Hides(old) && !f.Stamp.Before(old.Stamp) }
			return slices.ContainsFunc(byStream[[2]string{old.Product, old.Stream}], hides)
		})
		h.Stocks = maps.Clone(h.Stocks)
		maps.DeleteFunc(h.Stocks, func(product string, old plan.Count) bool {
			count, counted := newer.counts[product]
			return counted && (old.OwedOnly || !count.OwedOnly) && (old.Owed == nil || count.Owed != nil || !old.OwedOnly) &&
				!stampOf(count).Before(stampOf(old))
		})
		h.Reports = slices.DeleteFunc(slices.Clone(h.Reports), func(old ledger.Report) bool {
			return slices.ContainsFunc(newer.reports, func(r ledger.Report) bool { return r.Hides(old) })
		})
		has := h.size()
		if has < had {
			h, changed = h.reduced(), true
		}
		if has > 0 {
			left = append(left, h)
		}
	}
	return left, changed
}

// hold keeps figures back, unless the same ones wait already. There must be a doubt.
func (s *State) hold(r *Record, f figures, doubts []doubt, by string) events.Verdict {
	holds := s.holdsAfter(r)
	same := slices.IndexFunc(holds, func(old Hold) bool {
		return slices.EqualFunc(old.Forecasts, f.forecasts, demand.Forecast.Says) &&
			maps.EqualFunc(old.Stocks, f.counts, plan.Count.Says) && slices.Equal(old.Reports, f.reports)
	})
	if same >= 0 {
		return events.Verdict{Outcome: events.Held, Detail: holds[same].reason().String()}
	}
	h := Hold{Number: s.Counts.Holds + 1, Product: doubts[0].product, Why: doubts[0].why}
	h.Forecasts, h.Stocks, h.Reports = f.forecasts, f.counts, f.reports
	h.ID = fmt.Sprintf("%s-H%d", s.Tag, h.Number)
	h.Cell = s.Plant.Makers(h.Product)[0].ID
	for _, d := range doubts[1:] {
		h.Also = append(h.Also, d.why)
	}
	for x := range h.Forecasts {
		h.Forecasts[x].Held = true
	}
	if h.size() > 1 {
		h = h.described()
	}
	holds, _ = supersede(holds, f)
	if holds = append(holds, h); len(holds) > maxHolds {
		oldest, most := holds[0], phrase.Count(maxHolds)
		holds = holds[1:]
		r.log(oldest.entry(""), oldest.words(phrase.Of("The held forecast {1} was dropped: at most {2} may wait.", oldest.ID, most),
			phrase.Of("The held count {1} was dropped: at most {2} may wait.", oldest.ID, most)))
	}
	r.Holds = &holds
	r.log(h.entry(by), h.reason()...)
	return events.Verdict{Outcome: events.Held, Detail: h.reason().String()}
}

func (s *State) answerHold(r *Record, x int, reply events.Reply) error {
	h, holds := s.Holds[x], append([]Hold{}, slices.Concat(s.Holds[:x], s.Holds[x+1:])...)
	entry := h.entry(reply.By)
	r.Holds = &holds
	switch reply.Action {
	case events.Approve:
		r.log(entry, h.words(phrase.Of("The held forecast {1} was approved.", h.ID), phrase.Of("The held count {1} was approved.", h.ID)))
		counts := maps.Clone(h.Stocks)
		// The plant file may have stated a stock meanwhile.
		maps.DeleteFunc(counts, func(product string, c plan.Count) bool { return s.Stocks[product].At.After(c.At) })
		s.enter(r, s.figuresOf(h.Forecasts, counts, r.At), reply.By)
		s.enterReports(r, h.Reports, s.Ledger.With(s.Shop(), h.Reports, r.At), reply.By)
	case events.Reject:
		r.log(entry, h.words(phrase.Of("The held forecast {1} was rejected.", h.ID), phrase.Of("The held count {1} was rejected.", h.ID)))
	default:
		return fmt.Errorf("%s is held; approve or reject it", h.ID)
	}
	return nil
}

func (s *State) dropEndedHolds(r *Record) {
	left := []Hold{}
	for _, h := range s.Holds {
		ahead := func(f demand.Forecast) bool { return !f.Withdraws && !ended(f, r.At) }
		if len(h.Stocks)+len(h.Reports) > 0 || slices.ContainsFunc(h.Forecasts, ahead) {
			left = append(left, h)
		} else {
			r.log(h.entry(""), phrase.Of("The held forecast {1} was dropped: its dates have passed.", h.ID))
		}
	}
	if len(left) < len(s.Holds) {
		r.Holds = &left
	}
}
