// Package demand keeps the forecasts and works out what they ask of the cells,
// period by period.
//
// A forecast either states a product's whole demand, or names a stream and states
// one sender's part. Within a stream, and among those without one, a newer forecast
// replaces an older for its dates. The streams that speak of a date add up. Their
// sum and the whole are two answers to one question, so the one heard last holds.
package demand

import (
	"iter"
	"maps"
	"slices"

	"github.com/retakt/retakt/internal/plant"
)

// Forecast is a quantity of a product: a rate for every date, the total for
// the dates From to To, or, with both Per and dates, a rate for those dates.
type Forecast struct {
	Product string `json:"product"`
	// Cell narrows the forecast to one cell's part of a product that several make.
	Cell   string `json:"cell,omitempty"`
	Stream string `json:"stream,omitempty"`
	Source string `json:"source,omitempty"` // that polled it, if any did
	plant.Rate
	From  plant.Date `json:"from,omitzero"`
	To    plant.Date `json:"to,omitzero"`
	Stamp Stamp      `json:"stamp,omitzero"`
	// Held says that it waited for approval, and so goes under all that came meanwhile.
	Held bool `json:"held,omitempty"`

	// Withdraws says that it has no quantity or dates, but takes back what its
	// stream has stated, except dated forecasts that start before KeepsBefore.
	Withdraws   bool       `json:"withdraws,omitempty"`
	KeepsBefore plant.Date `json:"keeps_before,omitzero"`
}

func (f Forecast) dated() bool { return f.From != 0 }

// EndsBefore reports whether f has dates, and all of them are before this one.
func (f Forecast) EndsBefore(d plant.Date) bool { return f.dated() && f.To < d }

// meets reports whether f speaks of some of these dates, where 0 is all of them.
func (f Forecast) meets(from, to plant.Date) bool {
	return f.From == 0 || from == 0 || f.From <= to && from <= f.To
}

// Overlaps reports whether f and g speak of some of the same demand.
func (f Forecast) Overlaps(g Forecast) bool {
	return f.Product == g.Product && f.Stream == g.Stream && (f.Cell == "" || g.Cell == "" || f.Cell == g.Cell) &&
		f.meets(g.From, g.To)
}

// Hides reports whether f covers all that g does.
func (f Forecast) Hides(g Forecast) bool {
	switch {
	case f.Product != g.Product || f.Stream != g.Stream || f.Cell != "" && f.Cell != g.Cell:
		return false
	case f.Withdraws:
		return !g.dated() || g.From >= f.KeepsBefore
	}
	return !f.dated() || g.dated() && f.From <= g.From && g.To <= f.To
}

// Says reports whether f and g are the same but for their stamps.
func (f Forecast) Says(g Forecast) bool {
	f.Stamp, f.Held = g.Stamp, g.Held
	return f == g
}

// Book holds the forecasts of each product. A Book is never changed in place.
type Book map[string]Streams

// withdrawalDays is how long a withdrawal is kept, against older messages that come late.
const withdrawalDays = 366

// lastDay returns the last date on which a forecast is worth keeping.
func (f Forecast) lastDay() plant.Date {
	switch {
	case f.Withdraws:
		return plant.DateOf(f.Stamp.Received) + withdrawalDays
	case f.dated():
		return f.To
	}
	return never
}

// With returns the book with more forecasts, each under those of its stream that are newer. From
// those streams it drops what is hidden, or ended before today; another stream goes once all of it has ended.
func (b Book) With(today plant.Date, forecasts ...Forecast) Book {
	ended := func(f Forecast) bool { return f.lastDay() < today }
	changed := map[string]map[string][]Forecast{} // per product and stream: a copy, which may change
	for _, f := range forecasts {
		if changed[f.Product] == nil {
			changed[f.Product] = map[string][]Forecast{}
		}
		list, copied := changed[f.Product][f.Stream]
		if !copied {
			list = slices.DeleteFunc(slices.Clone(b.Stream(f.Product, f.Stream)), ended)
		}
		if !ended(f) {
			list = insert(list, f)
		}
		changed[f.Product][f.Stream] = list
	}
	next := make(Book, len(b)+1)
	maps.Copy(next, b)
	for product, lists := range changed {
		next[product] = b[product].with(lists, today)
	}
	return next
}

// Map returns the book with each forecast replaced. One that changes its stream goes among that stream's by its stamp.
func (b Book) Map(to func(Forecast) Forecast) Book {
	var moved []Forecast
	next := maps.Clone(b)
	for product := range b {
		var stayed []Forecast
		for f := range b.Of(product) {
			if g := to(f); g.Stream == f.Stream {
				stayed = append(stayed, g)
			} else {
				moved = append(moved, g)
			}
		}
		next[product] = streamsOf(stayed)
	}
	return next.With(0, moved...)
}

// insert puts a forecast among those of its stream.
func insert(list []Forecast, f Forecast) []Forecast {
	// Testing the dates first spares copying the forecasts that do not matter.
	at := len(list)
	for x := len(list) - 1; x >= 0; x-- {
		if g := &list[x]; f.meets(g.From, g.To) && f.Overlaps(*g) {
			if !f.Stamp.Before(g.Stamp) && (!f.Held || !f.Stamp.Received.Before(g.Stamp.Received)) {
				break
			}
			at = x
		}
	}
	if slices.ContainsFunc(list[at:], func(g Forecast) bool { return g.Hides(f) }) {
		return list
	}
	list = slices.Insert(list, at, f)
	for x := at - 1; x >= 0; x-- {
		if g := &list[x]; f.meets(g.From, g.To) && f.Hides(*g) {
			list = slices.Delete(list, x, x+1)
		}
	}
	return list
}

// Of yields a product's forecasts, sorted by stream, and within a stream oldest first.
func (b Book) Of(product string) iter.Seq[Forecast] {
	return func(yield func(Forecast) bool) {
		b[product].root.each(func(f *Forecast) bool { return yield(*f) })
	}
}

// Undated returns a book of a product's rates for every date alone.
func (b Book) Undated(product string) Book {
	return Book{product: streamsOf(slices.DeleteFunc(slices.Collect(b.Of(product)), Forecast.dated))}
}

// Stream returns what one stream has stated of a product. The caller must not change it.
func (b Book) Stream(product, stream string) []Forecast { return b[product].root.find(stream) }

// Has reports whether the book holds this very forecast.
func (b Book) Has(f Forecast) bool {
	return slices.ContainsFunc(b.Stream(f.Product, f.Stream), func(g Forecast) bool {
		return g.Says(f) && g.Stamp.Stated.Equal(f.Stamp.Stated) && g.Stamp.Received.Equal(f.Stamp.Received)
	})
}

// Standing returns a cell's demand where no dated forecast holds. makers is how
// many cells make its product.
func (b Book) Standing(c plant.Cell, makers int) plant.Rate {
	parts := inForce(b[c.Product].root.totalsFor(c.ID), c, []plant.Date{0})[0]
	sum := plant.Rate{Per: parts[0].per}
	for _, t := range parts {
		quantity := t.quantity
		if t.per != sum.Per {
			quantity *= c.Calendar.DaysPer(sum.Per, t.stated) / c.Calendar.DaysPer(t.per, t.stated)
		}
		if t.cell == "" {
			quantity /= float64(makers)
		}
		sum.Quantity += quantity
	}
	return sum
}
