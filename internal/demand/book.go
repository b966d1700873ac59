// Package demand keeps the forecasts and works out what they ask of the cells,
// period by period.
//
// A forecast either states a product's whole demand, or names a stream and states
// one sender's part. Within a stream, and among those without one, a newer forecast
// replaces an older for its dates. The streams that speak of a date add up. Their
// sum and the whole are two answers to one question, so the one heard last holds.
package demand

import (
	"maps"
	"slices"
	"sort"
	"strings"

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

// Book holds the forecasts of each product, sorted by stream, and within a stream
// oldest first. A Book is never changed in place.
type Book map[string][]Forecast

// withdrawalDays is how long a withdrawal is kept, against older messages that come late.
const withdrawalDays = 366

// With returns the book with more forecasts, each under those of its stream that are newer. From
// those streams it drops what is hidden, or ended before today; another stream goes once all of it has ended.
func (b Book) With(today plant.Date, forecasts ...Forecast) Book {
	ended := func(f Forecast) bool {
		return f.EndsBefore(today) || f.Withdraws && plant.DateOf(f.Stamp.Received) < today-withdrawalDays
	}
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
		all := slices.DeleteFunc(streams(b[product]), func(list []Forecast) bool {
			_, replaced := lists[list[0].Stream]
			return replaced || !slices.ContainsFunc(list, func(f Forecast) bool { return !ended(f) })
		})
		all = slices.DeleteFunc(slices.AppendSeq(all, maps.Values(lists)), func(list []Forecast) bool { return len(list) == 0 })
		slices.SortFunc(all, func(a, b []Forecast) int { return strings.Compare(a[0].Stream, b[0].Stream) })
		next[product] = slices.Concat(all...)
	}
	return next
}

// Map returns the book with each forecast replaced. One that changes its stream goes among that stream's by its stamp.
func (b Book) Map(to func(Forecast) Forecast) Book {
	var moved []Forecast
	next := maps.Clone(b)
	for product, list := range b {
		next[product] = nil
		for _, f := range list {
			if g := to(f); g.Stream == f.Stream {
				next[product] = append(next[product], g)
			} else {
				moved = append(moved, g)
			}
		}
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

// streams cuts a product's forecasts into those of each stream.
func streams(list []Forecast) (each [][]Forecast) {
	for len(list) > 0 {
		// Streams are mostly alike in length, so the search starts at that of the last.
		n := 1
		if len(each) > 0 {
			n = min(len(each[len(each)-1]), len(list))
		}
		if name := list[0].Stream; list[n-1].Stream != name || n < len(list) && list[n].Stream == name {
			n = len(ofStream(list, name))
		}
		each, list = append(each, list[:n:n]), list[n:]
	}
	return each
}

func ofStream(list []Forecast, stream string) []Forecast {
	from := sort.Search(len(list), func(x int) bool { return list[x].Stream >= stream })
	to := sort.Search(len(list), func(x int) bool { return list[x].Stream > stream })
	return list[from:to:to]
}

// Stream returns what one stream has stated of a product. The caller must not change it.
func (b Book) Stream(product, stream string) []Forecast { return ofStream(b[product], stream) }

// Has reports whether the book holds this very forecast.
func (b Book) Has(f Forecast) bool {
	return slices.ContainsFunc(b.Stream(f.Product, f.Stream), func(g Forecast) bool {
		return g.Says(f) && g.Stamp.Stated.Equal(f.Stamp.Stated) && g.Stamp.Received.Equal(f.Stamp.Received)
	})
}

// Standing returns a cell's demand where no dated forecast holds. makers is how
// many cells make its product.
func (b Book) Standing(c plant.Cell, makers int) plant.Rate {
	parts := inForce(b[c.Product], c, []plant.Date{0})[0]
	sum := plant.Rate{Per: parts[0].Per}
	for _, f := range parts {
		quantity := f.Quantity
		if f.Per != sum.Per {
			on := plant.DateOf(f.Stamp.Received)
			quantity *= c.Calendar.DaysPer(sum.Per, on) / c.Calendar.DaysPer(f.Per, on)
		}
		if f.Cell == "" {
			quantity /= float64(makers)
		}
		sum.Quantity += quantity
	}
	return sum
}
