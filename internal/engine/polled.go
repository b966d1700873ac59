package engine

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// A server that the agent reads states everything again and again. What it said last time is no news,
// and must not undo what a person has entered or rejected since.

// answers holds, by product, a digest of what a polled server states of it.
type answers map[string]string

// news returns a poll's demand or stock without the products of which it says what it did
// last time, and what it says of the rest. Any other input is returned as it is, with nil.
func (s *State) news(a Arrival, now time.Time) (events.Input, answers, error) {
	if a.Err != nil || a.Message.Via != events.URL || len(a.Forecasts)+len(a.Stocks) == 0 {
		return a.Input, nil, a.Err
	}
	in, changed := a.Input, answers{}
	isNew := func(product string, stated []byte) bool {
		if answer := digest(stated); latest(answerKey(a, product), s.unsaved.notes.Topics, s.Notes.Topics) != answer {
			changed[product] = answer
		}
		return changed[product] != ""
	}
	// A stock is counted again once a day, or its estimate would drift from a true figure that stands still.
	in.Stocks = slices.DeleteFunc(slices.Clone(a.Stocks), func(stock events.Stock) bool {
		return !isNew(stock.Product, fmt.Appendln(nil, stock.Quantity, plant.DateOf(now.UTC())))
	})
	forecasts, err := Resolve(a.Forecasts, s.Plant, now)
	if in.Forecasts = nil; err != nil || len(forecasts) == 0 {
		return in, changed, err
	}
	groups := map[string][]demand.Forecast{}
	for _, f := range forecasts {
		f.Source = a.Source
		groups[f.Product] = append(groups[f.Product], f)
	}
	for _, product := range s.Plant.Products() {
		var rows []string
		for _, f := range groups[product] {
			rows = append(rows, fmt.Sprintln(f.Cell, f.Stream, f.Withdraws, f.From, f.To, f.Quantity, f.Per))
		}
		if slices.Sort(rows); isNew(product, fmt.Append(nil, rows)) { // a server may give its rows in any order
			in.Forecasts = append(append(in.Forecasts, s.replaced(a.Source, product, groups[product])...), groups[product]...)
		}
	}
	return in, changed, nil
}

// replaced returns a withdrawal for each stream of a product that a server states, or has stated. An answer
// is all of these, so a row or a customer that is gone takes its demand with it, and so does a stream's old name.
func (s *State) replaced(source, product string, stated []demand.Forecast) (withdrawals []demand.Forecast) {
	streams, all := map[string]bool{}, append(slices.Collect(s.Book.Of(product)), stated...)
	for _, h := range s.Holds {
		all = append(all, h.Forecasts...)
	}
	for _, f := range all {
		if f.Product == product && f.Source == source && f.Stream != "" && !f.Withdraws {
			streams[f.Stream] = true
		}
	}
	for _, f := range stated {
		if f.Withdraws && f.Cell == "" {
			delete(streams, f.Stream)
		}
	}
	for _, stream := range slices.Sorted(maps.Keys(streams)) {
		withdrawals = append(withdrawals, demand.Forecast{Product: product, Stream: stream, Withdraws: true})
	}
	return withdrawals
}

func answerKey(a Arrival, product string) string {
	return digest(fmt.Appendln([]byte{0}, a.Source, len(a.Stocks) > 0, product))
}

// notes returns what to remember of the answers once the input is decided. If it is held,
// the products that are not in doubt come again with the next poll, whatever becomes of the hold.
func (said answers) notes(a Arrival, r *Record, verdict events.Verdict) map[string]string {
	var doubted string
	if verdict.Outcome == events.Held && r.Holds != nil {
		doubted = (*r.Holds)[len(*r.Holds)-1].Product
	}
	notes := map[string]string{}
	for product, answer := range said {
		if doubted == "" || doubted == product {
			notes[answerKey(a, product)] = answer
		}
	}
	return notes
}

// Reading is what a server last said of a machine.
type Reading struct {
	Status events.MachineStatus `json:"status"`
	Digest string               `json:"digest"` // of the details
}

// read returns a machine's readings with a report, and whether that changes them. It must be from a server that the agent reads.
func (m Machine) read(source string, report events.MachineReport) (all map[string]Reading, changed bool) {
	details := fmt.Appendln(nil, report.Symptoms, report.Until.Unix())
	if report.Status == events.Unknown { // its symptoms are merely the last known
		details = []byte(report.Reason)
	}
	now, was := Reading{report.Status, digest(details)}, m.Read[source]
	// A server that still knows nothing has nothing to add to what others have said.
	if now == was || now.Status == events.Unknown && was.Status == events.Unknown && m.Status != events.Unknown {
		return m.Read, false
	}
	return merged(maps.Clone(m.Read), map[string]Reading{source: now}), true
}

// ReadBy returns the machines whose status a source knew when it last read its server, sorted.
func (s *State) ReadBy(source string) (ids []string) {
	for id, m := range s.Machines {
		if last, read := m.Read[source]; read && last.Status != events.Unknown {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}
