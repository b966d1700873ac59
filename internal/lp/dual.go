package lp

import (
	"cmp"
	"math"
	"slices"
)

const (
	rounding   = 1e-12 // a smaller coefficient is none
	leastPivot = 1e-9  // no smaller one is divided by
	feasible   = 1e-9  // a bound may be broken by this much
	tied       = 1e-11 // ratios within this share are equal
	// The basis is inverted afresh after so many pivots.
	freshAfter = 60
	// After so many pivots for each row, Bland's rule (1977) takes over, which cannot cycle. Ten times as many end the search.
	greedyPivots = 5
)

type state uint8

const (
	atZero state = iota
	atMost
	basic
)

type outcome int

const (
	optimal outcome = iota
	tooDear
	stuck
)

// entry is a coefficient in a column.
type entry struct {
	row   int
	times float64
}

// solver is a program's memory. Its variables are the program's, and then a slack for each row.
type solver struct {
	entries []entry
	columns []int // where each variable's entries begin

	state                 []state
	upper, value, reduced []float64
	head                  []int     // by row: the basic variable
	weight                []float64 // by row: Devex (Harris 1973)
	inverse

	cost       float64
	byRow      []float64
	byVariable []float64 // all zero between pivots
	touched    []int
	candidates []candidate
	steps      int
}

// candidate is a variable that could mend a row.
type candidate struct {
	variable    int
	ratio, size float64
}

// sized returns a list of n zeros, in the memory of an old one.
func sized[T int | float64 | state | entry](list []T, n int) []T {
	list = slices.Grow(list[:0], n)[:n]
	clear(list)
	return list
}

func (s *solver) column(j int) []entry { return s.entries[s.columns[j]:s.columns[j+1]] }

// load writes the program by columns, and bounds each slack.
func (p *Program) load() {
	n, m := len(p.prices), len(p.rows)
	p.columns = sized(p.columns, n+m+2)
	for _, t := range p.terms {
		p.columns[t.Variable+2]++
	}
	for i := range m {
		p.columns[n+i+2] = 1
	}
	for j := 2; j < len(p.columns); j++ {
		p.columns[j] += p.columns[j-1]
	}
	p.entries = sized(p.entries, len(p.terms)+m)
	add := func(j int, e entry) {
		p.entries[p.columns[j+1]] = e
		p.columns[j+1]++
	}
	p.upper = append(p.upper[:0], p.most...)
	for i, r := range p.rows {
		slack := r.limit
		for _, t := range p.terms[r.from:r.to] {
			add(t.Variable, entry{i, t.Times})
			if t.Times < 0 {
				slack -= t.Times * p.most[t.Variable]
			}
		}
		add(n+i, entry{i, 1})
		if r.equal {
			slack = 0
		} else {
			slack = max(slack, 0) + 1 // a bound that is never reached has no dual
		}
		p.upper = append(p.upper, slack)
	}
	p.byVariable = sized(p.byVariable, n+m)
	p.steps = 3*len(p.entries) + 100
}

// startAt takes up a basis, and reports whether its prices can be made to fit.
func (p *Program) startAt(start Basis) bool {
	p.state = sized(p.state, len(p.upper))
	if len(start) == len(p.state) {
		copy(p.state, start)
	} else {
		for j := len(p.prices); j < len(p.state); j++ {
			p.state[j] = basic
		}
	}
	p.weight = sized(p.weight, len(p.rows))
	for i := range p.weight {
		p.weight[i] = 1
	}
	return p.refresh(feasible)
}

// refresh works all out anew from the states. A variable whose reduced cost is on the wrong
// side by more than a tolerance goes to its other bound; it reports false if one has none.
func (p *Program) refresh(tolerance float64) bool {
	p.invert()
	duals, n := p.duals(), len(p.prices)
	p.reduced = append(append(p.reduced[:0], p.prices...), duals...)
	for i, r := range p.rows {
		if p.reduced[n+i] = -duals[i]; duals[i] != 0 {
			for _, t := range p.terms[r.from:r.to] {
				p.reduced[t.Variable] -= duals[i] * t.Times
			}
		}
	}
	p.value = sized(p.value, len(p.upper))
	for i, r := range p.rows {
		p.byRow[i] = r.limit
	}
	for j, reduced := range p.reduced {
		switch {
		case p.state[j] == basic:
			p.reduced[j] = 0
		case reduced < -tolerance && math.IsInf(p.upper[j], 1):
			return false
		case reduced < -tolerance:
			p.state[j] = atMost
		case reduced > tolerance || math.IsInf(p.upper[j], 1):
			p.state[j] = atZero
		}
		if p.state[j] == atMost {
			p.value[j] = p.upper[j]
			for _, e := range p.column(j) {
				p.byRow[e.row] -= e.times * p.upper[j]
			}
		}
	}
	p.forward(p.byRow, 0)
	for i, j := range p.head {
		p.value[j] = p.byRow[i]
	}
	p.cost = 0
	for j, price := range p.prices {
		p.cost += price * p.value[j]
	}
	p.steps += 3 * len(p.entries)
	return true
}

func (p *Program) duals() []float64 {
	p.byRow = sized(p.byRow, len(p.rows))
	for i, j := range p.head {
		if j < len(p.prices) {
			p.byRow[i] = p.prices[j]
		}
	}
	p.backward(p.byRow)
	return p.byRow
}

// pivot mends one broken bound after another. The cost only rises on the way.
func (p *Program) pivot(cutoff float64) outcome {
	for pivots := 1; pivots <= 10*greedyPivots*(len(p.rows)+1); pivots++ {
		bland := pivots > greedyPivots*len(p.rows)
		leaving, excess := p.mostBroken(bland)
		if leaving < 0 {
			return optimal
		} else if p.cost > cutoff {
			return tooDear
		}
		if !p.mend(leaving, excess, bland) {
			return stuck
		}
		if pivots%freshAfter == 0 {
			p.refresh(math.Inf(1))
		}
	}
	return stuck
}

// mostBroken returns the row whose basic variable is furthest out of bounds, or the one with
// the first such variable, or -1. The excess is negative for one that is under zero.
func (s *solver) mostBroken(first bool) (chosen int, excess float64) {
	chosen, worst := -1, 0.0
	for i, j := range s.head {
		over := s.value[j]
		if over >= -feasible {
			if over -= s.upper[j]; over <= feasible {
				continue
			}
		}
		if badness := over * over / s.weight[i]; chosen < 0 || first && j < s.head[chosen] || !first && badness > worst {
			chosen = i
			excess = over
			worst = badness
		}
	}
	return chosen, excess
}

// mend brings a row's basic variable to its bound, at the least cost. It reports false if nothing can.
func (p *Program) mend(leaving int, excess float64, bland bool) bool {
	p.spell(leaving)
	defer func() {
		for _, j := range p.touched {
			p.byVariable[j] = 0
		}
	}()
	entering, passed := p.cheapest(excess, bland)
	if entering < 0 {
		if math.Abs(excess) > 100*feasible {
			return false
		}
		p.value[p.head[leaving]] -= excess // it is rounding
		return true
	}
	excess += p.flip(passed, leaving)
	out, step := p.head[leaving], p.reduced[entering]/p.byVariable[entering]
	for _, j := range p.touched {
		if p.state[j] != basic {
			p.reduced[j] -= step * p.byVariable[j]
		}
	}
	clear(p.byRow)
	for _, e := range p.column(entering) {
		p.byRow[e.row] = e.times
	}
	p.forward(p.byRow, 0)
	pivot, weight := p.byRow[leaving], p.weight[leaving]
	p.update(leaving, p.byRow)
	amount := excess / pivot
	for _, e := range p.last() {
		p.value[p.head[e.row]] -= amount * e.times
		p.weight[e.row] = max(p.weight[e.row], weight*e.times*e.times/(pivot*pivot))
	}
	p.weight[leaving] = max(weight/(pivot*pivot), 1)
	p.value[entering] += amount
	p.cost += step * excess
	p.value[out], p.state[out] = 0, atZero
	if excess > 0 {
		p.value[out], p.state[out] = p.upper[out], atMost
	}
	p.reduced[out], p.reduced[entering] = -step, 0
	p.head[leaving], p.state[entering] = entering, basic
	p.steps += 2*len(p.rows) + len(p.factors)/2 + 4*len(p.touched)
	return true
}

// spell puts a row of the tableau in byVariable, and lists its variables in touched.
func (p *Program) spell(leaving int) {
	clear(p.byRow)
	p.byRow[leaving] = 1
	p.backward(p.byRow)
	p.touched = p.touched[:0]
	add := func(j int, times float64) {
		if p.byVariable[j] == 0 {
			p.touched = append(p.touched, j)
		}
		p.byVariable[j] = cmp.Or(p.byVariable[j]+times, math.SmallestNonzeroFloat32) // so that it is listed once
	}
	for i, factor := range p.byRow {
		if math.Abs(factor) > rounding {
			add(len(p.prices)+i, factor)
			for _, t := range p.terms[p.rows[i].from:p.rows[i].to] {
				add(t.Variable, factor*t.Times)
			}
		}
	}
}

// cheapest returns the variable that is to enter, or -1, and the cheaper ones that cannot
// mend the row even at their other bounds (the long step; Fourer 1994).
func (s *solver) cheapest(excess float64, bland bool) (entering int, passed []candidate) {
	s.candidates = s.candidates[:0]
	for _, j := range s.touched {
		size := math.Copysign(1, excess) * s.byVariable[j]
		price := s.reduced[j]
		if s.state[j] == atMost {
			size, price = -size, -price
		}
		if s.state[j] != basic && size > leastPivot && s.upper[j] > 0 {
			s.candidates = append(s.candidates, candidate{j, max(price, 0) / size, size})
		}
	}
	left := math.Abs(excess)
	for x := range s.candidates {
		rest := s.candidates[x:]
		best := 0
		for y, c := range rest {
			ties := c.ratio <= rest[best].ratio*(1+tied)
			preferred := bland && c.variable < rest[best].variable || !bland && c.size > rest[best].size
			if c.ratio < rest[best].ratio*(1-tied) || ties && preferred {
				best = y
			}
		}
		rest[0], rest[best] = rest[best], rest[0]
		s.steps += len(rest)
		if left -= rest[0].size * s.upper[rest[0].variable]; left <= feasible || bland {
			return rest[0].variable, s.candidates[:x]
		}
	}
	return -1, nil
}

// flip takes some variables to their other bounds, and returns what that adds to one row's basic variable.
func (s *solver) flip(variables []candidate, row int) float64 {
	if len(variables) == 0 {
		return 0
	}
	clear(s.byRow)
	for _, c := range variables {
		j, change := c.variable, s.upper[c.variable]
		if s.state[j] == atMost {
			change = -change
		}
		s.state[j] = atZero + atMost - s.state[j]
		s.value[j] += change
		s.cost += change * s.reduced[j]
		for _, e := range s.column(j) {
			s.byRow[e.row] -= change * e.times
		}
	}
	s.forward(s.byRow, 0)
	for i, change := range s.byRow {
		s.value[s.head[i]] += change
	}
	return s.byRow[row]
}
