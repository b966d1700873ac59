package demand

import (
	"slices"

	"github.com/retakt/retakt/internal/plant"
)

// Need is how fast the cells of one product must work between them: so many
// parts, while each has so much productive time.
type Need struct {
	Parts float64
	Time  []plant.Millis // per cell
	Year  []plant.Millis // per cell: its productive time in a year
}

// Scale returns the need for a multiple of the parts.
func (n Need) Scale(factor float64) Need {
	n.Parts *= factor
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
	return n.Parts == other.Parts && slices.Equal(n.Time, other.Time)
}

// Period is a run of dates with one need. The last period has no To.
type Period struct {
	From, To plant.Date
	Need
}

// Periods returns the need for a product from today on. cells must be all
// those that make it.
func (b Book) Periods(cells []plant.Cell, today plant.Date) []Period {
	list := b[cells[0].Product]
	starts := []plant.Date{today}
	for _, f := range list {
		if f.dated() && f.To >= today {
			starts = append(starts, max(f.From, today), f.To+1)
		}
	}
	slices.Sort(starts)
	starts = slices.Compact(starts)
	var periods []Period
	for x, from := range starts {
		p := Period{From: from}
		if x+1 < len(starts) {
			p.To = starts[x+1] - 1
		}
		p.Need = need(list, cells, p)
		if n := len(periods); n > 0 && periods[n-1].Equal(p.Need) {
			periods[n-1].To = p.To
		} else {
			periods = append(periods, p)
		}
	}
	return periods
}

// inForce returns the forecast that holds for a cell on a date.
func inForce(list []Forecast, c plant.Cell, d plant.Date) Forecast {
	for _, f := range slices.Backward(list) {
		if f.covers(c.ID, d) {
			return f
		}
	}
	return Forecast{Product: c.Product, Cell: c.ID, Rate: c.Demand}
}

// Time returns the cell's productive time in the forecast's own period.
func (f Forecast) Time(c plant.Cell, on plant.Date) plant.Millis {
	if f.Per == "" && f.dated() {
		return c.Productive(c.Calendar.Days(f.From, f.To))
	}
	return c.Productive(c.Calendar.DaysPer(f.Per, on))
}

func need(list []Forecast, cells []plant.Cell, p Period) Need {
	n := Need{Time: make([]plant.Millis, len(cells)), Year: make([]plant.Millis, len(cells))}
	for i, c := range cells {
		n.Year[i] = c.Productive(c.Calendar.DaysPer(plant.Year, p.From))
		n.Time[i] = n.Year[i]
		if p.To != 0 {
			n.Time[i] = c.Productive(c.Calendar.Days(p.From, p.To))
		}
		f := inForce(list, c, p.From)
		if len(cells) == 1 {
			// The forecast's own figures, so that the takt is exact.
			if n.Time[0] > 0 {
				n.Parts = f.Quantity
			}
			n.Time[0] = max(f.Time(c, p.From), 1)
			return n
		}
		var whole plant.Millis
		for _, other := range cells {
			if f.Cell == "" || other.ID == c.ID {
				whole += f.Time(other, p.From)
			}
		}
		n.Parts += f.Quantity * (float64(n.Time[i]) / float64(max(whole, 1)))
	}
	return n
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
func (p Period) Same(q Period) bool { return p.From == q.From && p.To == q.To && p.Equal(q.Need) }
