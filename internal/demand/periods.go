package demand

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

// Need is how fast the cells of one product must work between them: so many
// parts, while each has so much productive time.
type Need struct {
	Parts float64
	Time  []plant.Millis // per cell
	Year  []plant.Millis // per cell: its productive time in a year

	// For a group with several products: each one's share of the parts, and the
	// needs of further periods, at other mixes, that must be met as well.
	Mix    []float64
	Others []Need
}

// Scale returns the need for a multiple of the parts.
func (n Need) Scale(factor float64) Need {
	n.Parts, n.Others = n.Parts*factor, slices.Clone(n.Others)
	for x := range n.Others {
		n.Others[x].Parts *= factor
	}
	return n
}

// Yearly returns the parts that a year at this pace would make.
func (n Need) Yearly() float64 {
	var time, year plant.Millis
	for i, t := range n.Time {
		if t > 0 {
			time, year = time+t, year+n.Year[i]
		}
	}
	if time == year || time == 0 {
		return n.Parts
	}
	return n.Parts * float64(year) / float64(time)
}

// Equal reports whether two needs are the same.
func (n Need) Equal(other Need) bool {
	return n.Parts == other.Parts && slices.Equal(n.Time, other.Time) &&
		slices.Equal(n.Mix, other.Mix) && slices.EqualFunc(n.Others, other.Others, Need.Equal)
}

// Period is a run of dates with one need. The last period has no To.
type Period struct {
	From, To plant.Date
	Need
	Closed  float64 // further parts, which are stated for days on which no cell works
	Unknown bool    // no forecast speaks of it, and no cell has a demand of its own
	// Due says that a call-off, which is demand for less than a week, ends with it. CallOff are its parts, which leave as
	// the period ends and are not in its Need, and Since is its first day. Only cells that collect have any.
	Due     bool
	CallOff float64
	Since   plant.Date
}

// Periods returns the need for a product from today on. cells must be all
// those that make it.
func (b Book) Periods(cells []plant.Cell, today plant.Date) []Period {
	var periods []Period
	for _, p := range b.Split(cells, today) {
		if n := len(periods); n > 0 && periods[n-1].goesOnAs(p) {
			periods[n-1].To = p.To
		} else {
			periods = append(periods, p)
		}
	}
	return periods
}

func (p Period) goesOnAs(next Period) bool {
	return p.Equal(next.Need) && p.Closed+next.Closed == 0 && p.Unknown == next.Unknown && !p.Due && !next.Due
}

// Split is Periods, but with a new period wherever a forecast starts or ends, and at each of the cuts.
func (b Book) Split(cells []plant.Cell, today plant.Date, cuts ...plant.Date) []Period {
	streams := b[cells[0].Product].root
	starts := startsOf(streams.totalsFor(""), today, cuts)
	periods := make([]Period, len(starts))
	for x, from := range starts {
		periods[x] = Period{From: from, Need: Need{Time: make([]plant.Millis, len(cells)), Year: make([]plant.Millis, len(cells))}}
		if periods[x].Unknown = true; x > 0 {
			periods[x-1].To = from - 1
		}
	}
	for i, c := range cells {
		for x, totals := range inForce(streams.totalsFor(c.ID), c, starts) {
			periods[x].add(cells, i, totals)
			periods[x].Unknown = periods[x].Unknown && totals[0].unstated
		}
	}
	return periods
}

// startsOf returns today, the cuts, and each later date on which a forecast starts or after which one ends, sorted.
func startsOf(totals []total, today plant.Date, cuts []plant.Date) []plant.Date {
	starts := append([]plant.Date{today}, cuts...)
	for x := range totals {
		if t := &totals[x]; t.from != 0 && t.to >= today {
			starts = append(starts, max(t.from, today), t.to+1)
		}
	}
	slices.Sort(starts)
	return slices.Compact(starts)
}

// inForce returns, for each of some sorted dates, the totals that add up to a cell's demand.
func inForce(totals []total, c plant.Cell, dates []plant.Date) [][]*total {
	all := make([][]*total, len(dates))
	for x := range totals {
		t := &totals[x]
		for at := place(dates, t.first); at < len(dates) && dates[at] < t.past; at++ {
			all[at] = append(all[at], t)
		}
	}
	filed := []*total{{terms: terms{cell: c.ID, per: c.Demand.Per}, quantity: c.Demand.Quantity, unstated: c.Demand.Unstated}}
	for x, found := range all {
		switch {
		case len(found) == 0:
			all[x] = filed
		case !found[0].whole:
		case slices.ContainsFunc(found[1:], func(part *total) bool { return !part.received.Before(found[0].received) }):
			all[x] = found[1:]
		default:
			all[x] = found[:1]
		}
	}
	return all
}

// Time returns the cell's productive time in the forecast's own period.
func (f Forecast) Time(c plant.Cell, on plant.Date) plant.Millis {
	if f.Per == "" && f.dated() {
		return c.Productive(c.Calendar.Days(f.From, f.To))
	}
	return c.Productive(c.Calendar.DaysPer(f.Per, on))
}

// add adds the share of some forecasts that falls to the i-th cell.
func (p *Period) add(cells []plant.Cell, i int, totals []*total) {
	c := cells[i]
	p.Year[i] = c.Productive(c.Calendar.DaysPer(plant.Year, p.From))
	p.Time[i] = p.Year[i]
	if p.To != 0 {
		p.Time[i] = c.Productive(c.Calendar.Days(p.From, p.To))
	}
	works, first := p.Time[i] > 0, totals[0]
	if c.Collects {
		totals = p.takeCallOffs(cells, i, totals)
	}
	if len(cells) == 1 {
		// The first forecast's own period, so that the takt is exact if the others share it.
		p.Time[0] = max(first.time(c, p.From), 1)
	}
	if !works {
		p.addClosed(cells, i, totals)
		return
	}
	for _, t := range totals {
		var whole plant.Millis
		for _, other := range cells {
			if t.cell == "" || other.ID == c.ID || len(cells) == 1 {
				whole += t.time(other, p.From)
			}
		}
		p.Parts += t.quantity * (float64(p.Time[i]) / float64(max(whole, 1)))
	}
}

// Over returns the parts that the need comes to while its cells have this much productive time between them.
func (n Need) Over(time plant.Millis) float64 { return n.pace() * float64(time) }

// Parts returns the demand between two moments. Within a period it follows the cells' usual working time.
func Parts(periods []Period, cells []plant.Cell, from, to time.Time) float64 {
	zone := cells[0].Calendar.Zone()
	first := plant.DateOf(from.In(zone))
	last := plant.DateOf(to.In(zone))
	var parts float64
	for _, p := range periods {
		if p.From > last || p.To != 0 && p.To < first {
			continue
		}
		since, until := plant.Later(from, p.From.Start(zone)), to
		if p.To != 0 {
			until = plant.Sooner(to, (p.To + 1).Start(zone))
		}
		if p.Due && since.Before(until) && until.Equal((p.To + 1).Start(zone)) {
			parts += p.CallOff
		}
		var worked, whole float64
		for i := range cells {
			worked += cells[i].Calendar.Usual().Between(since, until) * cells[i].Efficiency
			whole += p.Time[i].Hours()
		}
		if whole > 0 {
			parts += p.Parts * worked / whole
		}
		parts += p.closedBetween(since, until, zone)
	}
	return parts
}

// Peak returns the period that asks most among those that touch the dates
// from to to. The first wins a tie.
func Peak(periods []Period, from, to plant.Date) Period {
	var peak Period
	for _, p := range periods {
		if p.From <= to && (p.To == 0 || p.To >= from) && (peak.From == 0 || p.pace() > peak.pace()*(1+1e-12)) {
			peak = p
		}
	}
	return peak
}

// pace is parts for each millisecond that some cell works.
func (n Need) pace() float64 {
	var time plant.Millis
	for _, t := range n.Time {
		time += t
	}
	return n.Parts / float64(max(time, 1))
}

// Same reports whether two periods have the same dates and need.
func (p Period) Same(q Period) bool {
	return p.From == q.From && p.To == q.To && p.Equal(q.Need) && p.Closed == q.Closed && p.Unknown == q.Unknown && p.CallOff == q.CallOff
}
