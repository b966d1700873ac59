package ledger

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

// mostEntries is the length of a tally. It has room for three shifts a day in all the open weeks.
const mostEntries = 130

// Entry is the parts of some time. They come evenly over its working time.
type Entry struct {
	From   time.Time `json:"from"`
	To     time.Time `json:"to"`
	Parts  float64   `json:"parts"` // good ones
	Scrap  float64   `json:"scrap,omitempty"`
	Lump   bool      `json:"lump,omitempty"` // they all come at its end
	Source string    `json:"source,omitempty"`
}

// Tally is entries in the order of their times. No two overlap.
type Tally []Entry

// Sum is what a tally has for some time.
type Sum struct{ Parts, Scrap float64 }

// share returns how much of an entry lies after one moment, up to and including another.
func (e *Entry) share(c *plant.Calendar, after, until time.Time) float64 {
	switch {
	case !e.To.After(after) || e.From.After(until):
		return 0
	case !e.To.After(until) && (e.Lump || !e.From.Before(after)):
		return 1
	case e.Lump:
		return 0
	}
	from, to := plant.Later(e.From, after), plant.Sooner(e.To, until)
	if whole := c.Between(e.From, e.To); whole > 0 {
		return c.Between(from, to) / whole
	}
	return max(to.Sub(from).Seconds(), 0) / e.To.Sub(e.From).Seconds()
}

// during returns the entries that reach past one moment, and begin by another.
func (t Tally) during(after, until time.Time) Tally {
	first, _ := slices.BinarySearchFunc(t, after, func(e Entry, at time.Time) int {
		if e.To.After(at) {
			return 1
		}
		return -1
	})
	last := first
	for last < len(t) && !t[last].From.After(until) {
		last++
	}
	return t[first:last]
}

func (t Tally) sum(c *plant.Calendar, after, until time.Time) (sum Sum) {
	for _, e := range t.during(after, until) {
		share := e.share(c, after, until)
		sum.Parts += share * e.Parts
		sum.Scrap += share * e.Scrap
	}
	return sum
}

// gaps returns the parts of some time that no entry speaks of.
func (t Tally) gaps(after, until time.Time) (gaps Tally) {
	for _, e := range t.during(after, until) {
		if e.From.After(after) {
			gaps = append(gaps, Entry{From: after, To: e.From})
		}
		after = e.To
	}
	if until.After(after) {
		gaps = append(gaps, Entry{From: after, To: until})
	}
	return gaps
}

// Last returns the latest entry, or the zero one.
func (t Tally) Last() Entry {
	if len(t) == 0 {
		return Entry{}
	}
	return t[len(t)-1]
}

// cut returns the part of an entry that lies in some time.
func (e Entry) cut(c *plant.Calendar, after, until time.Time) Entry {
	share := e.share(c, after, until)
	e.From, e.To = plant.Later(e.From, after), plant.Sooner(e.To, until)
	e.Parts *= share
	e.Scrap *= share
	return e
}

// until returns the tally up to a moment.
func (t Tally) until(c *plant.Calendar, end time.Time) (kept Tally) {
	for _, e := range t {
		if !e.To.After(end) {
			kept = append(kept, e)
		} else if e.From.Before(end) {
			kept = append(kept, e.cut(c, e.From, end))
		}
	}
	return kept
}

// since returns the tally after a moment.
func (t Tally) since(c *plant.Calendar, start time.Time) (kept Tally) {
	for _, e := range t {
		if e.To.After(start) {
			kept = append(kept, e.cut(c, start, e.To))
		}
	}
	return kept
}

// replaced returns the tally with an entry in place of all that it had for that time.
func (t Tally) replaced(c *plant.Calendar, e Entry) Tally {
	return slices.Concat(t.until(c, e.From), Tally{e}, t.since(c, e.To))
}

// plus returns the tally with further parts. They join the entry that their end lies in, or else take the free time before it.
func (t Tally) plus(e Entry) Tally {
	x := len(t)
	for x > 0 && !t[x-1].To.Before(e.To) {
		x--
	}
	t = slices.Clone(t)
	if x < len(t) && (t[x].From.Before(e.To) || t[x].To.Equal(e.To)) {
		t[x].Parts += e.Parts
		t[x].Scrap += e.Scrap
		return t
	} else if x > 0 {
		e.From = plant.Later(e.From, t[x-1].To)
	}
	return slices.Insert(t, x, e)
}

// shortened joins the briefest neighbours until the tally is short enough. None is joined across the moment given.
// It changes t.
func (t Tally) shortened(keep time.Time) Tally {
	length := func(x int) time.Duration { return t[x].To.Sub(t[x-1].From) }
	for len(t) > mostEntries {
		best := -1
		for x := 1; x < len(t); x++ {
			across := !t[x-1].From.After(keep) && t[x].To.After(keep)
			if !across && (best < 0 || length(x) < length(best)) {
				best = x
			}
		}
		earlier, later := t[best-1], &t[best]
		later.From = earlier.From
		later.Parts += earlier.Parts
		later.Scrap += earlier.Scrap
		t = slices.Delete(t, best-1, best)
	}
	return t
}

// Flow is a cell's output of a product, or a product's shipments.
type Flow struct {
	Reported  Tally `json:"reported,omitempty"`
	Projected Tally `json:"projected,omitempty"` // also for the times that are reported
}

// Figure is a flow in some time.
type Figure struct {
	Parts     float64 `json:"parts,omitempty"` // as reported
	Scrap     float64 `json:"scrap,omitempty"`
	Projected float64 `json:"projected,omitempty"` // for the rest of the time
	Reported  float64 `json:"reported,omitempty"`  // the share of the working time
}

// Total returns the parts that are reported or else projected.
func (f Figure) Total() float64 { return f.Parts + f.Projected }

// Known reports whether nearly all of the time is reported.
func (f Figure) Known() bool { return f.Reported >= 0.95 }

func (f Flow) figure(c *plant.Calendar, after, until time.Time) Figure {
	reported := f.Reported.sum(c, after, until)
	figure := Figure{Parts: reported.Parts, Scrap: reported.Scrap, Reported: 1}
	whole := Entry{From: after, To: until}
	for _, gap := range f.Reported.gaps(after, until) {
		figure.Projected += f.Projected.sum(c, gap.From, gap.To).Parts
		figure.Reported -= whole.share(c, gap.From, gap.To)
	}
	return figure
}

func (f Flow) since(c *plant.Calendar, start time.Time) Flow {
	return Flow{f.Reported.since(c, start), f.Projected.since(c, start)}
}
