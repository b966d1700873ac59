package demand

import (
	"slices"

	"github.com/retakt/retakt/internal/plant"
)

// NeedOf returns the need for so many parts of each product, while each cell has so much time.
func NeedOf(quantities []float64, time, year []plant.Millis) Need {
	n := Need{Time: time, Year: year, Mix: make([]float64, len(quantities))}
	for _, q := range quantities {
		n.Parts += q
	}
	for x, q := range quantities {
		if q > 0 {
			n.Mix[x] = q / n.Parts
		}
	}
	return n
}

// Quantities returns the parts of each product.
func (n Need) Quantities() []float64 {
	quantities := make([]float64, len(n.Mix))
	for x, share := range n.Mix {
		quantities[x] = share * n.Parts
	}
	return quantities
}

// Each returns the need and its Others, each on its own.
func (n Need) Each() []Need {
	others := n.Others
	n.Others = nil
	return append([]Need{n}, others...)
}

// Join returns a group's periods, given those of each of its products. They must all start on one date.
func Join(g plant.Group, byProduct [][]Period) []Period {
	var starts []plant.Date
	for _, periods := range byProduct {
		for _, p := range periods {
			starts = append(starts, p.From)
		}
	}
	slices.Sort(starts)
	starts = slices.Compact(starts)
	joined, at := make([]Period, len(starts)), make([]int, len(byProduct))
	for t, from := range starts {
		var to plant.Date
		if t+1 < len(starts) {
			to = starts[t+1] - 1
		}
		time, year := make([]plant.Millis, len(g.Cells)), make([]plant.Millis, len(g.Cells))
		for i, c := range g.Cells {
			year[i] = c.Productive(c.Calendar.DaysPer(plant.Year, from))
			if time[i] = year[i]; to != 0 {
				time[i] = c.Productive(c.Calendar.Days(from, to))
			}
		}
		quantities := make([]float64, len(byProduct))
		for x, periods := range byProduct {
			for at[x]+1 < len(periods) && periods[at[x]+1].From <= from {
				at[x]++
			}
			for i, c := range g.Cells {
				if c.Makes(g.Products[x]) {
					quantities[x] += periods[at[x]].Over(time[i])
				}
			}
		}
		joined[t] = Period{From: from, To: to, Need: NeedOf(quantities, time, year)}
	}
	return joined
}

// Peaks is Peak for a group with several products, where no one period need ask most of every
// station. It returns the one that asks most work, and as its Others those that no other covers.
// work is that of a part of each product.
func Peaks(periods []Period, from, to plant.Date, work []float64) Period {
	var peaks []Period
	for _, p := range periods {
		touches := p.From <= to && (p.To == 0 || p.To >= from)
		if touches && !slices.ContainsFunc(peaks, func(peak Period) bool { return peak.covers(p.Need) }) {
			peaks = append(slices.DeleteFunc(peaks, func(peak Period) bool { return p.covers(peak.Need) }), p)
		}
	}
	if peaks == nil {
		return Period{}
	}
	busiest := 0
	for x, p := range peaks {
		if p.Effort(work) > peaks[busiest].Effort(work)*(1+1e-12) {
			busiest = x
		}
	}
	peak := peaks[busiest]
	for _, p := range slices.Delete(peaks, busiest, busiest+1) {
		peak.Others = append(peak.Others, p.Need)
	}
	return peak
}

// Effort returns the work asked for each millisecond that some cell works. work is that of a part of each product.
func (n Need) Effort(work []float64) float64 {
	var mean float64
	for x, share := range n.Mix {
		mean += share * work[x]
	}
	return n.pace() * mean
}

// covers reports whether cells that meet n meet the other too: it asks no more of any product for each cell's time.
func (n Need) covers(other Need) bool {
	for x, share := range other.Mix {
		for i, time := range other.Time {
			asked, met := share*other.Parts, n.Mix[x]*n.Parts
			if asked > 0 && (met == 0 || asked*float64(n.Time[i]) > met*float64(time)*(1+1e-12)) {
				return false
			}
		}
	}
	return true
}
