package simulate

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/lp"
	"github.com/retakt/retakt/internal/plant"
)

// lineOf returns a cell with the products of its group, in working hours for a part. A machine in any of the sets
// makes nothing. Failures and buffers are allowed for at the mix of some quantities.
func lineOf(c plant.Cell, products []string, quantities []float64, idle ...map[string]bool) mix.Line {
	running := make([]int, len(c.Stations))
	for j, station := range c.Stations {
		for _, m := range station.Machines {
			if !slices.ContainsFunc(idle, func(set map[string]bool) bool { return set[m.ID] }) {
				running[j]++
			}
		}
	}
	line := capacity.WithFailures(c, capacity.MixLine(c, products, running), quantities)
	hour := c.Efficiency * 3_600_000
	for _, loads := range line.Loads {
		for j := range loads {
			loads[j] /= hour
		}
	}
	// One product runs at its bottleneck, which is one limit and not one for each station.
	line.Changeover, line.Batches = line.Changeover/hour, line.Batches || c.Plain()
	return line
}

// interval is some time in which a cell's line stays as it is.
type interval struct {
	cell          string
	line          mix.Line
	regular, free float64 // hours in which it works as a rule, and the others
}

// lots is a linear program for what the cells of a group make.
type lots struct{ lp.Program }

// run adds what a line makes in so many hours and some overtime. It returns a variable for each product, or -1.
func (l *lots) run(line mix.Line, hours float64, overtime lp.Term) []int {
	makes := make([]int, len(line.Loads))
	for x := range makes {
		if makes[x] = -1; !math.IsInf(line.Alone(x), 1) {
			makes[x] = l.Variable(0, math.Inf(1))
		}
	}
	for _, limit := range line.Limits() {
		terms := []lp.Term{{Variable: overtime.Variable, Times: -overtime.Times}}
		for x, variable := range makes {
			if variable >= 0 {
				terms = append(terms, lp.Term{Variable: variable, Times: limit[x]})
			}
		}
		l.AtMost(hours, terms...)
	}
	return makes
}

// made returns the terms that add up to what some runs make of a product.
func made(runs [][]int, product int) (terms []lp.Term) {
	for _, makes := range runs {
		if makes[product] >= 0 {
			terms = append(terms, lp.Term{Variable: makes[product], Times: 1})
		}
	}
	return terms
}

// The floor's order of preference, as prices of an hour: it owes nothing, and reaches its target stock.
const (
	owedPrice  = 1e8
	shortPrice = 1e4
)

// want is what the floor would make of a product by the week's end.
type want struct {
	parts  float64
	urgent float64 // those of them that would otherwise be owed
	late   float64 // the price of owing one

	into  []use   // the products of its own group that are made from it
	kept  float64 // the stock that its demand leaves them, up to the target
	spare float64 // and above the target
}

// use is how many parts go into one of a product, with those for its scrap.
type use struct {
	product int
	each    float64
}

// schedule returns what a group makes of each product in the rest of a week. Each cell has the regular hours of its interval.
func schedule(wants []want, intervals []interval) (quantities []float64) {
	var l lots
	runs := make([][]int, len(intervals))
	for i, s := range intervals {
		runs[i] = l.run(s.line, s.regular, lp.Term{Variable: l.Variable(0, 0)})
	}
	var dearest, longest float64
	for x, w := range wants {
		for _, s := range intervals {
			if time := s.line.Alone(x); !math.IsInf(time, 1) {
				dearest, longest = max(dearest, w.late), max(longest, time)
			}
		}
	}
	for x, w := range wants {
		terms, mostOwed := made(runs, x), math.Inf(1)
		if w.into != nil {
			mostOwed = w.urgent // nothing is made from a part that is owed
			kept := l.Variable(longest*shortPrice, w.kept)
			spare := l.Variable(0, w.spare)
			terms = append(terms, lp.Term{Variable: kept, Times: 1}, lp.Term{Variable: spare, Times: 1})
		}
		for _, u := range w.into {
			for _, term := range made(runs, u.product) {
				terms = append(terms, lp.Term{Variable: term.Variable, Times: -u.each})
			}
		}
		owed := l.Variable(longest*(shortPrice+owedPrice*(w.late+crumb)/(dearest+crumb)), mostOwed)
		short := l.Variable(longest*shortPrice, w.parts-w.urgent)
		l.Equal(w.parts, append(terms, lp.Term{Variable: owed, Times: 1}, lp.Term{Variable: short, Times: 1})...)
	}
	solution, _ := l.Solve() // to make nothing is always possible
	quantities = make([]float64, len(wants))
	for x := range wants {
		for _, term := range made(runs, x) {
			quantities[x] += solution.Values[term.Variable]
		}
	}
	return quantities
}

const crumb = 1e-9 // a smaller figure is rounding

// cheapest returns, for each week, the stock of each of a group's products and the overtime of each
// of its cells that cost least within what the weeks allowed, and that cost.
func cheapest(shop plant.Plant, g plant.Group, weeks []week) (stocks, overtime [][]float64, cost float64) {
	var l lots
	hours := make([][]int, len(weeks))
	ends := make([][][2]int, len(weeks))     // the stock, and what is owed
	left := make([]float64, len(g.Products)) // of the last count, if nothing is made
	for t, w := range weeks {
		runs := slices.Repeat([][]int{slices.Repeat([]int{-1}, len(g.Products))}, len(w.intervals))
		for _, c := range g.Cells {
			// Ordered overtime is spread over the week's free hours, and paid as far as the run gets.
			whole := max(c.Calendar.Free(w.from, w.monday), crumb)
			reached := 0.0
			for _, s := range w.intervals {
				if s.cell == c.ID {
					reached += s.free
				}
			}
			terms := c.OvertimeIn(plant.DateOf(w.from.In(shop.Cells[0].Calendar.Zone())).Monday())
			own := l.Variable(shop.Costs.PriceOf(terms)*reached/whole, min(terms.Most(terms.Overtime), whole))
			hours[t] = append(hours[t], own)
			for x, s := range w.intervals {
				if s.cell == c.ID {
					runs[x] = l.run(s.line, s.regular, lp.Term{Variable: own, Times: s.free / whole})
				}
			}
		}
		for x, id := range g.Products {
			p, own := shop.Product(id), w.products[id]
			fresh := t == 0 || own.counted != nil
			if fresh {
				left[x] = *cmp.Or(own.counted, &p.OnHand)
			}
			left[x] -= own.demand
			// A count above the product's limit is used up, not thrown away.
			stock := l.Variable(w.share**p.Holding, max(*p.Max, left[x]))
			owed := l.Variable(w.share**p.Late, math.Inf(1))
			ends[t] = append(ends[t], [2]int{stock, owed})
			flow := append(made(runs[own.since:], x), lp.Term{Variable: stock, Times: -1}, lp.Term{Variable: owed, Times: 1})
			if fresh {
				l.Equal(-left[x], flow...)
			} else {
				before := ends[t-1][x]
				flow = append(flow, lp.Term{Variable: before[0], Times: 1}, lp.Term{Variable: before[1], Times: -1})
				l.Equal(own.demand, flow...)
			}
		}
	}
	solution, _ := l.Solve() // to make nothing is always possible
	stocks = make([][]float64, len(weeks))
	overtime = make([][]float64, len(weeks))
	for t := range weeks {
		for _, end := range ends[t] {
			stocks[t] = append(stocks[t], solution.Values[end[0]])
		}
		for _, variable := range hours[t] {
			overtime[t] = append(overtime[t], solution.Values[variable])
		}
	}
	return stocks, overtime, solution.Cost
}
