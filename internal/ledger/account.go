package ledger

import (
	"maps"
	"slices"
	"sort"
	"time"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// mostCounts is how many of a product's counts are kept apart.
const mostCounts = 60

// Account is all that is known of one product.
type Account struct {
	Opening Balance         `json:"opening"`          // what came before it is in the weeks alone
	Counts  []plan.Count    `json:"counts,omitempty"` // since then, by their times
	Made    map[string]Flow `json:"made,omitempty"`   // by cell
	Used    map[string]Flow `json:"used,omitempty"`   // for other products; see usedBy
	Shipped Flow            `json:"shipped,omitzero"`
	Through time.Time       `json:"through"` // the projections end here

	Weeks []Week `json:"weeks,omitempty"` // without a gap, up to the present one
	// Outlooks are the forecasts for the weeks ahead as each of the last weeks ended, the latest first.
	Outlooks [][]float64 `json:"outlooks,omitempty"`
}

// Balance is a product's stock at some moment.
type Balance struct {
	At     time.Time `json:"at"`
	OnHand float64   `json:"on_hand,omitempty"`
	Owed   float64   `json:"owed,omitempty"`
	Firm   bool      `json:"firm,omitempty"` // what is owed was stated as such, so no count of what is on hand ends it
}

// Net returns what is on hand, less what is owed.
func (b Balance) Net() float64 { return b.OnHand - b.Owed }

func balanceOf(net float64, at time.Time) Balance {
	return Balance{At: at, OnHand: max(net, 0), Owed: max(-net, 0)}
}

// counted returns the balance once a count has stated one of its figures, or both.
func (b Balance) counted(c plan.Count) Balance {
	switch {
	case c.OwedOnly:
	case c.Quantity < 0:
		b = balanceOf(c.Quantity, b.At)
	case c.Quantity > 0 && !b.Firm && !c.Polled: // a sender that states parts owed as a negative count ends them so
		b = balanceOf(c.Quantity, b.At)
	default:
		b.OnHand = c.Quantity
	}
	if c.Owed != nil {
		b.Owed = *c.Owed
		b.Firm = b.Owed > 0
	}
	return b
}

// Cells returns those that have made the product in the open weeks, sorted.
func (a *Account) Cells() []string { return slices.Sorted(maps.Keys(a.Made)) }

// later returns the balance at a later moment, with no count between.
func (a *Account) later(b Balance, until time.Time, calendars calendars) Balance {
	if !until.After(b.At) {
		return b
	}
	var made float64
	for _, cell := range a.Cells() {
		made += a.Made[cell].figure(calendars.of(cell), b.At, until).Total()
	}
	shipped := a.Shipped.figure(calendars.first, b.At, until)
	gain := made - shipped.Total()
	for _, use := range a.uses() { // what was used was there
		gain -= min(a.Used[use].figure(calendars.of(use), b.At, until).Total(), max(b.OnHand+gain, 0))
	}
	if len(a.Shipped.Reported) > 0 {
		// What is shipped beyond the demand that was expected meanwhile was owed.
		expected := a.Shipped.Projected.sum(calendars.first, b.At, until).Parts - shipped.Projected
		b.Owed -= min(max(shipped.Parts-expected, 0), b.Owed)
		gain = max(gain, -b.OnHand-shipped.Projected) // what was shipped was there
	} else {
		paid := min(max(gain, 0), b.Owed)
		b.Owed -= paid
		gain -= paid
	}
	b.At = until
	b.Owed += max(-b.OnHand-gain, 0)
	b.OnHand = max(b.OnHand+gain, 0)
	b.Firm = b.Firm && b.Owed > 0
	return b
}

// from returns the balance at a moment, starting from an earlier one that has the counts up to its own moment in it.
func (a *Account) from(b Balance, until time.Time, calendars calendars) Balance {
	start := b.At
	for _, c := range a.Counts {
		if c.At.After(start) && !c.At.After(until) {
			b = a.later(b, c.At, calendars).counted(c)
		}
	}
	return a.later(b, until, calendars)
}

// Latest returns the last moment that a report or a count speaks of.
func (a *Account) Latest() time.Time {
	latest := plant.Later(a.Opening.At, plant.Later(a.LastCount(), a.Shipped.Reported.Last().To))
	for _, flows := range []map[string]Flow{a.Made, a.Used} {
		for _, flow := range flows {
			latest = plant.Later(latest, flow.Reported.Last().To)
		}
	}
	return latest
}

// LastCount returns the moment of the last count in the open weeks, or the zero time.
func (a *Account) LastCount() time.Time {
	if len(a.Counts) == 0 {
		return time.Time{}
	}
	return a.Counts[len(a.Counts)-1].At
}

// ReportedUntil returns the moment up to which the shipments, and the output of each of some cells, are reported.
func (a *Account) ReportedUntil(makers []plant.Cell) time.Time {
	until := a.Shipped.Reported.Last().To
	for _, c := range makers {
		until = plant.Sooner(until, a.Made[c.ID].Reported.Last().To)
	}
	return until
}

// withCount returns the account with one more count. If there are too many, the closest two become one.
func (a Account) withCount(c plan.Count, calendars calendars) Account {
	if !c.At.After(a.Opening.At) {
		a.Opening = a.Opening.counted(c)
		return a
	}
	x := len(a.Counts)
	for x > 0 && a.Counts[x-1].At.After(c.At) {
		x--
	}
	if a.Counts = slices.Insert(slices.Clone(a.Counts), x, c); len(a.Counts) <= mostCounts {
		return a
	}
	gap := func(x int) time.Duration { return a.Counts[x].At.Sub(a.Counts[x-1].At) }
	closest := 1
	for x := range a.Counts[1:] {
		if gap(x+1) < gap(closest) {
			closest = x + 1
		}
	}
	if a.Counts[closest-1].OwedOnly && a.Counts[closest].OwedOnly { // as one they must not state what is on hand
		a.Counts = slices.Delete(a.Counts, closest-1, closest)
		return a
	}
	b := a.from(a.Opening, a.Counts[closest].At, calendars)
	joined := plan.Count{At: b.At, Quantity: b.Net()}
	if b.Firm || b.OnHand > 0 {
		joined = plan.Count{At: b.At, Quantity: b.OnHand, Owed: &b.Owed}
	}
	a.Counts = slices.Replace(a.Counts, closest-1, closest+1, joined)
	return a
}

// flow returns a cell's output, or without a cell the shipments.
func (a *Account) flow(cell string) Flow {
	if cell == "" {
		return a.Shipped
	} else if isUse(cell) {
		return a.Used[cell]
	}
	return a.Made[cell]
}

// Reported returns the reports of a cell's output in the open weeks, or without a cell those of the shipments.
func (a *Account) Reported(cell string) Tally { return a.flow(cell).Reported }

// ShippedBetween returns the parts that are reported as shipped between two moments.
func (a Account) ShippedBetween(from, to time.Time, makers []plant.Cell) float64 {
	return a.Shipped.Reported.sum(calendarsOf(makers).first, from, to).Parts
}

// Since returns the moment from which as many parts are projected as a report has, or else the account's opening.
func (a *Account) Since(r Report, makers []plant.Cell) time.Time {
	projected, calendar := a.flow(r.Cell).Projected, calendarsOf(makers).of(r.Cell)
	seconds := sort.Search(int(r.To.Sub(a.Opening.At).Seconds())+1, func(back int) bool {
		return projected.sum(calendar, r.To.Add(-time.Duration(back)*time.Second), r.To).Parts >= r.Parts
	})
	return plant.Later(r.To.Add(-time.Duration(seconds)*time.Second), a.Opening.At)
}

func (a Account) withFlow(cell string, f Flow) Account {
	if cell == "" {
		a.Shipped = f
	} else if isUse(cell) {
		a.Used = with(a.Used, cell, f)
	} else {
		a.Made = with(a.Made, cell, f)
	}
	return a
}

func with[V any](m map[string]V, key string, value V) map[string]V {
	next := make(map[string]V, len(m)+1)
	maps.Copy(next, m)
	next[key] = value
	return next
}

// calendars are those of the cells that make a product. Demand follows the customers of the first.
type calendars struct {
	first  *plant.Calendar
	makers []plant.Cell
}

func calendarsOf(makers []plant.Cell) calendars { return calendars{makers[0].Collected(), makers} }

func (c calendars) of(cell string) *plant.Calendar {
	for i := range c.makers {
		if c.makers[i].ID == cell {
			return &c.makers[i].Calendar
		}
	}
	return c.first
}
