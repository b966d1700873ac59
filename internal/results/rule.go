package results

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/plan"
)

// Rule is a planner's: build up to a target stock, order the overtime that the forecasts need to stay above a floor, and
// move nothing. Both numbers are in weeks of demand.
type Rule struct {
	Target float64 `json:"target_weeks"`
	Floor  float64 `json:"floor_weeks"`
}

const (
	coverWeeks = 4    // whose mean forecast is a week of demand
	mostWeeks  = 13.0 // of a target
	// One look round the best rule so far plays about searchSteps weeks of products, and reaches mostReach steps at most.
	searchSteps, mostReach = 500_000, 10
)

// outcome is a product's week under the rule.
type outcome struct {
	bill plan.Bill
	net  float64
}

// replay is a history as the rule meets it. Its lists are by week, and then by product or cell.
type replay struct {
	products [][]productWeek
	cells    [][]cellWeek // those with the fewest products first, so that the others can make up what is left
	opening  []float64
}

type productWeek struct {
	// kept is false unless the ledger has all of the week. The rule then fares as the plant did, but for the moves.
	kept   bool
	actual outcome

	forecast, usual float64
	// The parts that the forecasts of the coming weeks have beyond the regular hours, and beyond all the overtime too.
	should, must float64
	// taken is all that left the stock: the demand, and what a count did not find.
	taken              float64
	holding, late, max float64
}

type cellWeek struct {
	makes          []making
	hours, running float64 // the regular ones, and the share of any hour that the stops leave
	foreseen       float64 // that share as it looked beforehand
	allowed, price float64
}

type making struct {
	product int
	rate    float64 // good parts in an hour that is all its own
}

// ahead returns the forecast for one week as it stood in another, no later.
func ahead(weeks []ledger.Week, now, then int) (parts float64, known bool) {
	lead := then - now + min(then-now, 1)
	if then >= len(weeks) || lead >= len(weeks[then].Forecasts) {
		return 0, false
	}
	return weeks[then].Forecasts[lead], true
}

func running(w ledger.CellWeek) float64 { return max(1-w.Lost/max(w.Hours, 1e-9), 0) }

func replayOf(h *History, bills [][]plan.Bill) *replay {
	r := &replay{products: make([][]productWeek, h.over()), cells: make([][]cellWeek, h.over()), opening: make([]float64, len(h.Products))}
	cells := slices.Clone(h.Cells)
	slices.SortStableFunc(cells, func(a, b Cell) int { return cmp.Compare(len(a.Products), len(b.Products)) })
	for t := range h.over() {
		r.products[t] = make([]productWeek, len(h.Products))
		for x, p := range h.Products {
			r.products[t][x] = productWeekOf(p, t, bills[x][t])
			if w := &p.Weeks[t]; w.Forecasts == nil {
				continue
			} else if t == 0 || p.Weeks[t-1].Monday < h.Since || p.Weeks[t-1].Planned == nil && p.Weeks[t-1].Forecasts == nil {
				// Nothing says what it began with, but that follows from how it ended.
				r.products[t][x].taken = w.Demand
				opening := w.OnHand - w.Owed + w.Demand - output(w).Total()
				if r.opening[x] = opening; t > 0 {
					r.products[t-1][x].actual.net = opening
				}
			}
		}
		for _, c := range cells {
			week := c.Weeks[t]
			own := cellWeek{hours: week.Hours, running: running(week), foreseen: 1, allowed: week.Allowed, price: week.Price}
			if t > 0 { // a stop that goes on is no surprise
				own.foreseen = max(own.running, running(c.Weeks[t-1]))
			}
			for _, x := range c.Products {
				if rate := h.Products[x].Weeks[t].Made[c.ID].Unmoved * c.Paces[t]; rate > 0 && r.products[t][x].kept {
					own.makes = append(own.makes, making{x, rate})
				}
			}
			r.cells[t] = append(r.cells[t], own)
		}
		r.lookAhead(h, cells, t)
	}
	return r
}

func productWeekOf(p Product, t int, paid plan.Bill) productWeek {
	w := &p.Weeks[t]
	paid.MachineMoves, paid.OperationMoves = 0, 0
	own := productWeek{kept: w.Forecasts != nil, actual: outcome{paid, w.OnHand - w.Owed}, holding: w.Holding, late: w.Late, max: p.Max}
	if !own.kept {
		return own
	}
	if own.forecast = w.Forecasts[0]; t > 0 {
		own.taken = output(w).Total() - own.actual.net + p.Weeks[t-1].OnHand - p.Weeks[t-1].Owed
	}
	var weeks float64
	for then := t + 1; then <= t+coverWeeks; then++ {
		if parts, known := ahead(p.Weeks, t, then); known {
			own.usual += parts
			weeks++
		}
	}
	if own.usual /= max(weeks, 1); weeks == 0 {
		own.usual = own.forecast
	}
	return own
}

// lookAhead finds what a week must and should build for those after it. A cell's hours go to its products by their usual work.
func (r *replay) lookAhead(h *History, cells []Cell, t int) {
	products := r.products[t]
	regular, extra := make([]float64, len(products)), make([]float64, len(products))
	for then := min(t+ledger.Leads-1, h.over()); then > t; then-- {
		clear(regular)
		clear(extra)
		for i, c := range r.cells[t] {
			work := func(m making) float64 { return products[m.product].usual/m.rate + 1e-9 }
			var all float64
			for _, m := range c.makes {
				all += work(m)
			}
			for _, m := range c.makes {
				regular[m.product] += cells[i].Weeks[then].Hours * m.rate * work(m) / all
				extra[m.product] += c.allowed * m.rate * work(m) / all
			}
		}
		for x := range products {
			if parts, known := ahead(h.Products[x].Weeks, t, then); known {
				p := &products[x]
				p.should = max(p.should+parts-regular[x], 0)
				p.must = max(p.must+parts-regular[x]-extra[x], 0)
			}
		}
	}
}

// lacking returns the hours that a cell needs to make all that is wanted of its products.
func (c *cellWeek) lacking(wanted []float64) (hours float64) {
	for _, m := range c.makes {
		hours += max(wanted[m.product], 0) / m.rate
	}
	return hours
}

// work makes the same share of all that is wanted, takes it off that, and returns the hours that are left.
func (c *cellWeek) work(hours float64, wanted []float64) float64 {
	needed := c.lacking(wanted)
	if needed == 0 {
		return hours
	}
	left := 1 - min(hours/needed, 1)
	for _, m := range c.makes {
		if wanted[m.product] > 0 {
			wanted[m.product] *= left
		}
	}
	return max(hours-needed, 0)
}

// play returns what a rule costs. It fills in outcomes, by product and week, unless that is nil; and then gives up beyond limit.
func (r *replay) play(rule Rule, limit float64, outcomes [][]outcome) (cost float64) {
	net, wanted := slices.Clone(r.opening), make([]float64, len(r.opening))
	hours := make([]float64, len(r.cells[0]))
	// fill has the cells work on until each product has some level.
	fill := func(t int, level func(p *productWeek) float64) {
		for x := range wanted {
			wanted[x] = level(&r.products[t][x]) - net[x]
		}
		for i := range hours {
			hours[i] = r.cells[t][i].work(hours[i], wanted)
		}
		for x := range wanted {
			net[x] = level(&r.products[t][x]) - wanted[x]
		}
	}
	for t := 0; t < len(r.products) && cost <= limit; t++ {
		products, cells := r.products[t], r.cells[t]
		// Overtime is ordered in whole hours, before the demand is known.
		for x := range products {
			p := &products[x]
			wanted[x] = min(rule.Floor*p.usual+p.must, p.max) + p.forecast - net[x]
			net[x] -= p.taken
		}
		for i := range cells {
			cells[i].work(cells[i].hours*cells[i].foreseen, wanted)
		}
		for i := range cells {
			c := &cells[i]
			needed := c.lacking(wanted)
			overtime := min(max(math.Ceil(needed/max(c.foreseen, 1e-9)-0.25), 0), c.allowed) * math.Ceil(c.foreseen)
			for y := 0; y < len(c.makes) && outcomes != nil && overtime > 0; y++ {
				m := c.makes[y]
				outcomes[m.product][t].bill.Overtime += overtime * c.price * max(wanted[m.product], 0) / m.rate / needed
			}
			c.work(overtime*c.foreseen, wanted)
			hours[i] = (c.hours + overtime) * c.running
			cost += overtime * c.price
		}
		fill(t, func(*productWeek) float64 { return 0 })
		fill(t, func(p *productWeek) float64 { return min(max(rule.Target*p.usual, rule.Floor*p.usual+p.should), p.max) })
		for x := range products {
			p := &products[x]
			own := outcome{plan.Bill{Holding: p.holding * max(net[x], 0), Late: p.late * max(-net[x], 0)}, net[x]}
			if !p.kept {
				own = p.actual
			}
			net[x] = own.net
			if cost += own.bill.Total(); outcomes != nil {
				own.bill.Overtime += outcomes[x][t].bill.Overtime
				outcomes[x][t] = own
			}
		}
	}
	return cost
}

// best tries a coarse grid, and then ever smaller steps about the cheapest. Of equals it keeps the first.
func (r *replay) best() Rule {
	var best Rule
	least := math.Inf(1)
	tried := map[Rule]bool{}
	try := func(target, floor float64) {
		rule := Rule{math.Round(100*target) / 100, math.Round(100*floor) / 100}
		if tried[rule] || rule.Floor < 0 || rule.Floor > rule.Target || rule.Target > mostWeeks {
			return
		}
		tried[rule] = true
		if cost := r.play(rule, least, nil); cost < least-1e-6 {
			best, least = rule, cost
		}
	}
	grid := []float64{0, 0.25, 0.5, 1, 1.5, 2, 3, 5, 8}
	for _, target := range grid {
		for _, floor := range grid {
			try(target, floor)
		}
	}
	// Whole hours of overtime make a small plant's cost rugged, so there it looks further.
	reach := int(min(max(math.Sqrt(searchSteps/float64(len(r.products)*len(r.opening)))/2, 1), mostReach))
	for _, step := range []float64{1, 0.5, 0.2, 0.1, 0.05} {
		for from := (Rule{-1, -1}); from != best; {
			from = best
			for up := -reach; up <= reach; up++ {
				for higher := -reach; higher <= reach; higher++ {
					try(from.Target+step*float64(up), from.Floor+step*float64(higher))
				}
			}
		}
	}
	return best
}

// bestRule returns the cheapest rule and its outcomes by product and week, or nil if no whole week is over.
func bestRule(h *History, bills [][]plan.Bill) (*Rule, [][]outcome) {
	if !slices.ContainsFunc(h.Products, func(p Product) bool {
		return slices.ContainsFunc(p.Weeks[:h.over()], func(w ledger.Week) bool { return w.Forecasts != nil })
	}) {
		return nil, nil
	}
	r := replayOf(h, bills)
	rule, outcomes := r.best(), make([][]outcome, len(h.Products))
	for x := range outcomes {
		outcomes[x] = make([]outcome, h.over())
	}
	r.play(rule, math.Inf(1), outcomes)
	return &rule, outcomes
}
