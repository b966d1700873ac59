package capacity

import (
	"cmp"
	"slices"
)

// Rule is what the paper's removal rules (section 3.1) say of a station. The
// constants are in order of preference.
type Rule int

// The findings of the rules.
const (
	NoFixedWork  Rule = iota // rule 2
	Transferable             // rule 3: the more transferable operations the better
	FixedWork                // against rule 1: its fixed work would not fit (equation 12)
	LastMachine              // against rule 1: it has no parallel machine
)

// Removal is the finding on one station.
type Removal struct {
	Station      int
	Rule         Rule
	Transferable int
}

// Removals ranks all stations as donors of one machine, best first.
func (c *Cell) Removals(machines []int, takt Cycle) []Removal {
	ranked := make([]Removal, len(machines))
	for j, n := range machines {
		r := Removal{Station: j, Rule: Transferable, Transferable: c.transferable[j]}
		switch {
		case n < 2:
			r.Rule = LastMachine
		case int64(c.fixed[j]) > takt.Holds(n-1):
			r.Rule = FixedWork
		case c.fixed[j] == 0:
			r.Rule = NoFixedWork
		}
		ranked[j] = r
	}
	slices.SortStableFunc(ranked, func(a, b Removal) int {
		return cmp.Or(cmp.Compare(a.Rule, b.Rule), cmp.Compare(b.Transferable, a.Transferable))
	})
	return ranked
}
