package lots

import (
	"math"

	"github.com/retakt/retakt/internal/planner/model"
)

// Segment is so many parts, each at one price.
type Segment struct{ Parts, Price float64 }

// Curve is the least cost of the periods so far, as a function of the stock that
// they end with. It is convex and piecewise linear (Veinott 1964, on production
// planning with convex costs). It starts at its cheapest: up to the safety stock,
// fewer parts are never better for the periods to come.
type Curve struct {
	Stock, Cost float64
	More        []Segment // by rising price
}

// Step is what one period does to a curve.
type Step struct {
	Supply       []Segment // by rising price
	Demand       float64
	model.Prices         // zero unless a week ends, or parts are due
	Most         float64 // the highest stock worth keeping
	Cutoff       float64 // no cost above it is of interest
}

// Arena hands out the segments of curves that die together.
type Arena struct{ segments []Segment }

// Reset lets them die.
func (a *Arena) Reset() { a.segments = a.segments[:0] }

// take returns an empty list with room for n. keep must follow before the next take.
func (a *Arena) take(n int) []Segment {
	if cap(a.segments)-len(a.segments) < n {
		a.segments = make([]Segment, 0, max(2*cap(a.segments), 4*n))
	}
	return a.segments[len(a.segments):len(a.segments)]
}

func (a *Arena) keep(list []Segment) []Segment {
	a.segments = a.segments[:len(a.segments)+len(list)]
	return list[:len(list):len(list)]
}

// Next returns the curve a period later.
func (a *Arena) Next(c Curve, p *Step) Curve {
	out := a.take(len(c.More) + len(p.Supply) + 2)
	supply := p.Supply
	stock := c.Stock - p.Demand
	cost := c.Cost + p.Cost(stock)
	next := Curve{Stock: stock, Cost: cost}
	for more := c.More; len(more)+len(supply) > 0 && stock < p.Most; {
		var s Segment
		if len(more) == 0 || len(supply) > 0 && supply[0].Price <= more[0].Price {
			s, supply = supply[0], supply[1:]
		} else {
			s, more = more[0], more[1:]
		}
		for s.Parts > crumb && stock < p.Most {
			end, price := p.Most, s.Price+p.Holding
			if stock < 0 {
				end, price = 0, s.Price-p.Late
			} else if stock < p.Safety && p.Safety < end {
				end, price = p.Safety, price-p.Unsafe
			} else if stock < p.Safety {
				price -= p.Unsafe
			}
			parts := end - stock
			if s.Parts < parts {
				parts, end = s.Parts, stock+s.Parts
			}
			stock = end
			s.Parts -= parts
			cost += parts * price
			switch n := len(out); {
			case price < 0:
				next.Stock, next.Cost = stock, cost
				continue
			case n > 0 && out[n-1].Price == price:
				out[n-1].Parts += parts
			default:
				out = append(out, Segment{parts, price})
			}
			if cost > p.Cutoff {
				stock = math.Inf(1)
			}
		}
	}
	next.More = a.keep(out)
	return next
}

// Envelope returns the highest convex curve that lies under both, the second raised by extra.
func (a *Arena) Envelope(c, d Curve, extra float64) Curve {
	d.Cost += extra
	if math.IsInf(d.Cost, 1) {
		return c
	} else if math.IsInf(c.Cost, 1) {
		return d
	}
	if d.Cost < c.Cost || d.Cost == c.Cost && d.Stock > c.Stock {
		c, d = d, c
	}
	// The lower hull of the corners of both, from the cheapest on (Andrew 1979).
	out, start := a.take(len(c.More)+len(d.More)+1), c
	stock, cost := c.Stock, c.Cost
	corner := func(at Curve) {
		parts, rise := at.Stock-stock, at.Cost-cost
		if parts <= crumb && rise >= 0 || at.Stock <= start.Stock+crumb {
			return
		}
		for n := len(out) - 1; n >= 0 && rise <= out[n].Price*parts; n-- {
			parts += out[n].Parts
			rise += out[n].Parts * out[n].Price
			out = out[:n]
		}
		stock, cost = at.Stock, at.Cost
		out = append(out, Segment{parts, rise / parts})
	}
	for first, second := c, d; !math.IsInf(first.Stock, 1) || !math.IsInf(second.Stock, 1); {
		if second.Stock < first.Stock {
			first, second = second, first
		}
		corner(first)
		if len(first.More) == 0 {
			first.Stock = math.Inf(1)
		} else {
			s := first.More[0]
			first = Curve{first.Stock + s.Parts, first.Cost + s.Parts*s.Price, first.More[1:]}
		}
	}
	start.More = a.keep(out)
	return start
}

// SortByPrice suits the few segments of a period.
func SortByPrice(segments []Segment) {
	for x := 1; x < len(segments); x++ {
		for y := x; y > 0 && segments[y].Price < segments[y-1].Price; y-- {
			segments[y], segments[y-1] = segments[y-1], segments[y]
		}
	}
}
