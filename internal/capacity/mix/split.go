package mix

import (
	"math"
	"slices"
	"sync"

	"github.com/retakt/retakt/internal/lp"
)

// Split is some quantities shared out among lines.
type Split struct {
	Quantities [][]float64 // by line and product
	// Busy is the share of its time that each line needs: over 1 if it falls short,
	// and +Inf if it is stopped for a product that no other can make.
	Busy  []float64
	Steps int
}

// Share splits quantities among lines that have so much time each. The busiest line has as
// little to do as it can, then the next busiest, and so on: one linear program for each.
func Share(lines []Line, times, quantities []float64) Split {
	return ShareDownTo(0, lines, times, quantities)
}

// ShareDownTo is Share, but once the busiest line has been settled, any split will do that keeps the rest within a share of their time.
func ShareDownTo(enough float64, lines []Line, times, quantities []float64) Split {
	s := sharings.Get().(*sharing)
	defer sharings.Put(s)
	s.start(lines, times, quantities)
	for slices.Contains(s.open, true) {
		// If nothing is capped, rounding has closed the last gap, and the split so far holds.
		if level, capped := s.lower(); !capped || level < enough {
			break
		}
	}
	for i, l := range lines {
		if time := l.Time(s.Quantities[i]); time > 0 {
			s.Busy[i] = time / times[i]
		}
		s.Steps += len(quantities) * len(l.Machines)
	}
	return s.Split
}

// sharing is a split in the making. Searches ask for many, so its memory is kept.
type sharing struct {
	Split
	lines             []Line
	times, quantities []float64

	choices []choice
	open    []bool    // by line: it has a choice, and its share of time is not settled
	caps    []float64 // by line: that share, once it is
	program lp.Program
	terms   []lp.Term
	rows    []int // by line: its first constraint
}

var sharings = sync.Pool{New: func() any { return &sharing{} }}

// choice is a line's share of a product that several can make. Its variable is one more than its index.
type choice struct{ line, product int }

// start gives the lines that can make a product equal parts of it. If none can, those that should have it.
func (s *sharing) start(lines []Line, times, quantities []float64) {
	s.lines, s.times = lines, times
	s.quantities, s.choices = quantities, s.choices[:0]
	all := make([]float64, len(lines)*(len(quantities)+1))
	s.Split = Split{Quantities: make([][]float64, len(lines)), Busy: all[:len(lines):len(lines)]}
	s.open, s.caps = s.open[:0], s.caps[:0]
	for i := range lines {
		s.Quantities[i] = slices.Clip(all[len(lines)+i*len(quantities):][:len(quantities)])
		s.open, s.caps = append(s.open, false), append(s.caps, 0)
	}
	for p, q := range quantities {
		first := len(s.choices)
		for i, l := range lines {
			if q > 0 && times[i] > 0 && !math.IsInf(l.Alone(p), 1) {
				s.choices = append(s.choices, choice{i, p})
			}
		}
		able := len(s.choices) - first
		for i, l := range lines {
			if q > 0 && able == 0 && l.Loads[p] != nil {
				s.choices = append(s.choices, choice{i, p})
			}
		}
		for _, c := range s.choices[first:] {
			s.Quantities[c.line][p] = q / float64(len(s.choices)-first)
			s.open[c.line] = s.open[c.line] || able > 1
		}
		if able < 2 {
			s.choices = s.choices[:first]
		}
	}
}

// lower makes the busiest of the open lines as idle as it can, and caps those that bind at that level.
func (s *sharing) lower() (level float64, capped bool) {
	s.program.Reset()
	busiest := s.program.Variable(1, math.Inf(1))
	s.terms = s.terms[:0]
	for x, c := range s.choices {
		s.terms = append(s.terms, lp.Term{Variable: s.program.Variable(0, 1), Times: 1})
		if x+1 == len(s.choices) || s.choices[x+1].product != c.product {
			s.rows = append(s.rows[:0], s.program.Equal(1, s.terms...)+1)
			s.terms = s.terms[:0]
		}
	}
	for i := range s.lines {
		s.rows = append(s.rows, s.rows[i]+s.addLimits(i, busiest))
	}
	solution, solved := s.program.Solve()
	if s.Steps += solution.Steps; !solved {
		return 0, false
	}
	for x, c := range s.choices {
		s.Quantities[c.line][c.product] = 0
		if share := solution.Values[x+1]; share > crumb {
			s.Quantities[c.line][c.product] = s.quantities[c.product] * share
		}
	}
	level = solution.Values[busiest]
	for i, open := range s.open {
		if open && slices.ContainsFunc(solution.Duals[s.rows[i]:s.rows[i+1]], func(dual float64) bool { return dual < -crumb }) {
			s.open[i], s.caps[i] = false, level*(1+crumb)
			capped = true
		}
	}
	return level, capped
}

// addLimits keeps a line within its cap, or within the variable for the busiest. It returns the number of constraints.
func (s *sharing) addLimits(i, busiest int) int {
	if !s.open[i] && s.caps[i] == 0 {
		return 0
	}
	l := &s.lines[i]
	for j := range l.limitCount() {
		room, next := s.caps[i], 0
		if s.terms = s.terms[:0]; s.open[i] {
			s.terms = append(s.terms, lp.Term{Variable: busiest, Times: -1})
		}
		for p, q := range s.quantities {
			chosen := false
			for ; next < len(s.choices) && s.choices[next].product == p; next++ {
				if s.choices[next].line == i {
					chosen = true
					s.terms = append(s.terms, lp.Term{Variable: next + 1, Times: q * l.limit(j, p) / s.times[i]})
				}
			}
			if !chosen && s.Quantities[i][p] > 0 && !math.IsInf(l.Alone(p), 1) {
				room -= q * l.limit(j, p) / s.times[i]
			}
		}
		s.program.AtMost(room, s.terms...)
	}
	return l.limitCount()
}

const crumb = 1e-11 // a smaller share is rounding
