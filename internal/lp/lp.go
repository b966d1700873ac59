// Package lp solves linear programs in which nothing has a negative price. Doing nothing is then
// the cheapest, though it breaks some constraints, and the dual simplex method (Lemke 1954) mends
// those one at a time. The matrix is sparse, and a search may start from the basis of a like program.
//
//   - lp.go: the program and its solution.
//   - dual.go: the pivots.
//   - inverse.go: the inverse of the basis, in product form.
package lp

import "math"

// Term is a variable with its coefficient.
type Term struct {
	Variable int
	Times    float64
}

// Program asks for the cheapest values, none negative, within some constraints. The zero Program is empty.
type Program struct {
	prices, most []float64 // by variable
	terms        []Term    // of all rows
	rows         []row

	solver
}

type row struct {
	from, to int // its terms
	limit    float64
	equal    bool
}

// Reset empties the program, and keeps its memory for the next.
func (p *Program) Reset() {
	p.prices, p.most = p.prices[:0], p.most[:0]
	p.terms, p.rows = p.terms[:0], p.rows[:0]
}

// Variable adds one at a price that is not negative, and returns its index. most may be +Inf.
func (p *Program) Variable(price, most float64) int {
	p.prices = append(p.prices, price)
	p.most = append(p.most, most)
	return len(p.prices) - 1
}

// AtMost limits a sum of terms, each of another variable, and returns the constraint's index.
func (p *Program) AtMost(limit float64, terms ...Term) int {
	from := len(p.terms)
	for _, t := range terms {
		if t.Times != 0 {
			p.terms = append(p.terms, t)
		}
	}
	p.rows = append(p.rows, row{from: from, to: len(p.terms), limit: limit})
	return len(p.rows) - 1
}

// Equal is AtMost for a sum that must have just this value.
func (p *Program) Equal(value float64, terms ...Term) int {
	at := p.AtMost(value, terms...)
	p.rows[at].equal = true
	return at
}

// Solution holds until its program is solved again.
type Solution struct {
	Cost   float64
	Values []float64 // by variable
	Duals  []float64 // by constraint: what one more of its limit would cost
	Steps  int       // of a few nanoseconds each
}

// Basis says which variables a solution was solved for. Nil is the basis of doing nothing.
type Basis []state

// Basis returns that of the last solution.
func (p *Program) Basis() Basis { return append(Basis(nil), p.state...) }

// Solve reports false if no values meet the constraints.
func (p *Program) Solve() (Solution, bool) { return p.SolveFrom(nil, math.Inf(1)) }

// SolveFrom starts from the basis of a program with as many variables and constraints. That saves most
// pivots if the two are alike, and every variable has a finite most.
//
// It gives up once it knows that the cost is over the cutoff. Cost is then a lower bound, and Duals prove it.
// If no values meet the constraints, Cost is +Inf.
func (p *Program) SolveFrom(start Basis, cutoff float64) (Solution, bool) {
	p.load()
	if !p.startAt(start) {
		p.startAt(nil)
	}
	outcome := p.pivot(cutoff)
	if outcome == stuck && start != nil { // rounding may have piled up
		p.startAt(nil)
		outcome = p.pivot(cutoff)
	}
	s := Solution{Values: p.value[:len(p.prices)], Duals: p.duals(), Steps: p.steps}
	for j, price := range p.prices {
		if outcome == optimal {
			s.Values[j] = min(max(s.Values[j], 0), p.most[j])
		}
		s.Cost += price * s.Values[j]
	}
	if outcome == stuck {
		s.Cost = math.Inf(1)
	}
	return s, outcome == optimal
}
