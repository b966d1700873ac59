package capacity

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/plant"
)

// Unreachable is the count of missing machines where no number of them would do.
const Unreachable = math.MaxInt32

// sizing is the question how many machines to add to these for this need.
type sizing struct {
	counts, times string
	parts         float64
	mayEmpty      bool
}

func sizingOf(counts string, need demand.Need, mayEmpty bool) sizing {
	q := sizing{counts, key(need.Time), need.Parts, mayEmpty}
	if need.Mix != nil {
		var all []byte
		for _, n := range need.Each() {
			all = appendKey(appendFloats(appendFloats(all, n.Mix), []float64{n.Parts}), n.Time)
		}
		q.times = string(all)
	}
	return q
}

// sizingMemo is what is known of the answer to a sizing.
type sizingMemo struct {
	least  int   // fewer will not do
	enough []int // counts that do; nil if none is known
}

// Fewest bounds the machines that the pool needs in all: equation 2.
func (p *Pool) Fewest(need demand.Need) int {
	if p.mixed() {
		total, _ := p.leastMixed(need)
		return total
	}
	least := Unreachable
	for i, c := range p.Cells {
		if need.Time[i] > 0 || need.Parts == 0 {
			least = min(least, c.fewestMachines(Takt(need.Time[i], need.Parts)))
		}
	}
	return least
}

// missingBound bounds the machines to add without a search.
func (p *Pool) missingBound(counts []int, need demand.Need) int {
	forFixed := 0
	for at, n := range p.forFixed(need) {
		forFixed += max(n-counts[at], 0)
	}
	return max(forFixed, p.Fewest(need)-Total(counts))
}

// forFixed returns the machines that each station's fixed work takes; nil if cells share one product.
func (p *Pool) forFixed(need demand.Need) (machines []int) {
	if p.mixed() {
		_, machines = p.leastMixed(need)
	} else if c, takt := p.Cells[0], Takt(need.Time[0], need.Parts); p.alone() {
		machines = make([]int, len(c.fixed))
		for j, fixed := range c.fixed {
			machines[j] = Machines(c.withRepairs(j, fixed), takt)
		}
	}
	return machines
}

// Binding returns the stations of which one must get a machine if these do not
// fit, the slowest first.
func (p *Pool) Binding(counts []int, need demand.Need) []int {
	if at := p.vacated(counts, need); at >= 0 {
		return []int{at}
	}
	var stations []int
	if p.mixed() {
		_, stations = p.boundMixed(counts, need)
	} else if p.alone() {
		if bound := p.Cells[0].bound(counts); Takt(need.Time[0], need.Parts).Less(bound.Cycle) {
			stations = slices.Clone(bound.Stations)
		}
	}
	return p.Slowest(counts, need, stations)
}

// Slowest sorts some stations, or all if none are given, by how much they want a machine.
func (p *Pool) Slowest(counts []int, need demand.Need, stations []int) []int {
	if len(stations) == 0 {
		for at := range counts {
			stations = append(stations, at)
		}
	}
	cycle := func(at int) Cycle {
		if c, j := p.Cells[p.slots[at].cell], p.slots[at].station; c.loads[j] > 0 {
			return Ideal(c.withRepairs(j, c.loads[j]), counts[at])
		}
		return Cycle{Per: 1}
	}
	// Among cells, the one whose bound a machine would raise most goes first.
	gains := make([]float64, len(counts))
	if p.mixed() {
		gains = p.pressures(counts, need)
	} else if len(p.Cells) > 1 {
		for _, at := range stations {
			gains[at] = p.Most(With(counts, at, 1), need)
		}
	}
	slices.SortStableFunc(stations, func(a, b int) int {
		return cmp.Or(cmp.Compare(gains[b], gains[a]), cycle(b).Compare(cycle(a)))
	})
	return stations
}

// grow returns counts that fit the need with at most so many more machines, or
// nil. It branches on the stations that the optimizer's bound says must get one.
func (p *Pool) grow(counts []int, need demand.Need, more int, deadline int64) []int {
	if *p.study.spent += visitSteps; more < p.missingBound(counts, need) {
		return nil
	}
	q := sizingOf(key(counts), need, p.MayEmpty)
	known := p.searched[q]
	switch {
	case known.enough != nil && Total(known.enough)-Total(counts) <= more:
		return known.enough
	case more < known.least:
		return nil
	case p.Fits(counts, need):
		p.searched[q] = sizingMemo{enough: counts}
		return counts
	}
	if more > 0 {
		for x, at := range p.Binding(counts, need) {
			if *p.study.spent += nodeSteps; x > 0 && *p.study.spent > deadline {
				break
			}
			if known.enough = p.grow(With(counts, at, 1), need, more-1, deadline); known.enough != nil {
				p.searched[q] = known
				return known.enough
			}
		}
	}
	known.least = more + 1
	p.searched[q] = known
	return nil
}

// MissingUpTo returns the fewest machines to add, or Unreachable if that is over most.
func (p *Pool) MissingUpTo(counts []int, need demand.Need, least, most int) (int, []int) {
	effort := int64(sizingEffort)
	if p.rough() {
		effort = roughEffort
	}
	for more := max(least, p.missingBound(counts, need)); more <= most && !p.study.cancelled(); more++ {
		if grown := p.grow(counts, need, more, *p.study.spent+effort); grown != nil {
			return Total(grown) - Total(counts), grown
		}
	}
	return Unreachable, nil
}

// Missing returns the fewest machines to add to these for the need, and the
// counts that result.
func (p *Pool) Missing(counts []int, need demand.Need) (int, []int) {
	if p.AsIs(counts).Meets(need) {
		return 0, counts
	}
	asIs := p.enough(counts, need)
	most := Total(asIs) - Total(counts)
	if most > maxMissing {
		return most, asIs
	}
	if !p.Fails() {
		if missing, grown := p.MissingUpTo(counts, need, 0, most-1); grown != nil {
			return missing, grown
		}
		return most, asIs
	}
	// The bounds know nothing of failures, and each number that will not do takes a whole search. So this goes down.
	for most > 0 {
		missing, grown := p.MissingUpTo(counts, need, most-1, most-1)
		if grown == nil {
			break
		}
		most, asIs = missing, grown
	}
	return most, asIs
}

// enough returns at least these machines, and enough for the operations as they stand. Those always fit.
func (p *Pool) enough(counts []int, need demand.Need) []int {
	if p.mixed() {
		return p.enoughMixed(counts, need)
	}
	counts = slices.Clone(counts)
	if i := slices.IndexFunc(need.Time, func(time plant.Millis) bool { return time > 0 }); i >= 0 {
		copy(p.Of(i, counts), p.Cells[i].enoughAsIs(p.Of(i, counts), Takt(need.Time[i], need.Parts)))
	}
	return counts
}

// Required returns the counts with the fewest machines that meet the need. A
// station that has a working machine keeps one, unless there is no demand.
func (p *Pool) Required(need demand.Need) []int {
	q := sizingOf("", need, p.MayEmpty)
	if p.searched[q].enough == nil {
		p.searched[q] = sizingMemo{enough: p.size(need)}
	}
	return p.searched[q].enough
}

func (p *Pool) size(need demand.Need) []int {
	least := make([]int, len(p.Working))
	if need.Parts == 0 {
		return least
	}
	if Total(p.Working) == p.Fewest(need) && p.Fits(p.Working, need) {
		return p.Working
	}
	for at, n := range p.Working {
		least[at] = min(n, 1)
	}
	if p.rough() {
		return p.sizeRoughly(least, need)
	}
	for at, n := range p.forFixed(need) {
		least[at] = max(least[at], n)
	}
	_, counts := p.Missing(least, need)
	if Total(counts) >= Total(p.Working) {
		// The search from nothing may have missed what is nearer to hand.
		if _, near := p.Missing(p.Working, need); Total(near) <= Total(counts) {
			return near
		}
	}
	return counts
}
