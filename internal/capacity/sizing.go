package capacity

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/demand"
)

const (
	// sizingEffort bounds the second thoughts on where so many more machines
	// should go. On small lines it is never reached, and the answer is exact.
	sizingEffort = 6_000_000
	// hopeless is the lack of a pool that no number of machines would help.
	hopeless = math.MaxInt32
)

// sizing is the question how many machines to add to these for this need.
type sizing struct {
	counts, times string
	parts         float64
}

// reach is what is known of its answer.
type reach struct {
	least  int   // fewer will not do
	enough []int // counts that do; nil if none is known
}

// fewest bounds the machines that the pool needs in all: equation 2.
func (p *Pool) fewest(need demand.Need) int {
	least := hopeless
	for i, c := range p.Cells {
		if need.Time[i] > 0 || need.Parts == 0 {
			least = min(least, Machines(c.work, Takt(need.Time[i], need.Parts)))
		}
	}
	return least
}

// leastLack bounds the machines to add without a search.
func (p *Pool) leastLack(counts []int, need demand.Need) int {
	forFixed := 0
	if len(p.Cells) == 1 {
		takt := Takt(need.Time[0], need.Parts)
		for j, fixed := range p.Cells[0].fixed {
			forFixed += max(Machines(fixed, takt)-counts[j], 0)
		}
	}
	return max(forFixed, p.fewest(need)-Total(counts))
}

// wants returns the stations of which one must get a machine if these do not
// fit, the slowest first.
func (p *Pool) wants(counts []int, need demand.Need) []int {
	if at := p.vacated(counts, need); at >= 0 {
		return []int{at}
	}
	var stations []int
	if len(p.Cells) == 1 {
		if bound := p.Cells[0].bound(counts); Takt(need.Time[0], need.Parts).Less(bound.Cycle) {
			stations = slices.Clone(bound.Stations)
		}
	}
	return p.slowest(counts, need, stations)
}

// slowest sorts some stations, or all if none are given, by how much they want a machine.
func (p *Pool) slowest(counts []int, need demand.Need, stations []int) []int {
	if len(stations) == 0 {
		for at := range counts {
			stations = append(stations, at)
		}
	}
	pace := func(at int) Cycle {
		if load := p.Cells[p.slots[at].cell].loads[p.slots[at].station]; load > 0 {
			return Ideal(load, counts[at])
		}
		return Cycle{Per: 1}
	}
	// Among cells, the one whose bound a machine would raise most goes first.
	gains := make([]float64, len(counts))
	if len(p.Cells) > 1 {
		for _, at := range stations {
			gains[at] = p.output(with(counts, at, 1), need, (*Cell).floor)
		}
	}
	slices.SortStableFunc(stations, func(a, b int) int {
		return cmp.Or(cmp.Compare(gains[b], gains[a]), pace(b).Compare(pace(a)))
	})
	return stations
}

// grow returns counts that fit the need with at most so many more machines, or nil.
func (p *Pool) grow(counts []int, need demand.Need, more int, deadline int64) []int {
	if more < p.leastLack(counts, need) {
		return nil
	}
	q := sizing{key(counts), key(need.Time), need.Parts}
	known := p.searched[q]
	switch {
	case known.enough != nil && Total(known.enough)-Total(counts) <= more:
		return known.enough
	case more < known.least:
		return nil
	case p.Fits(counts, need):
		p.searched[q] = reach{enough: counts}
		return counts
	}
	if more > 0 {
		for x, at := range p.wants(counts, need) {
			if p.study.spent += 2000; x > 0 && p.study.spent > deadline {
				break
			}
			if known.enough = p.grow(with(counts, at, 1), need, more-1, deadline); known.enough != nil {
				p.searched[q] = known
				return known.enough
			}
		}
	}
	known.least = more + 1
	p.searched[q] = known
	return nil
}

// lackUpTo returns the fewest machines to add, or hopeless if that is over most.
func (p *Pool) lackUpTo(counts []int, need demand.Need, least, most int) (int, []int) {
	for more := max(least, p.leastLack(counts, need)); more <= most && !p.study.cancelled(); more++ {
		if grown := p.grow(counts, need, more, p.study.spent+sizingEffort); grown != nil {
			return Total(grown) - Total(counts), grown
		}
	}
	return hopeless, nil
}

// Lack returns the fewest machines to add to these for the need, and the
// counts that result.
func (p *Pool) Lack(counts []int, need demand.Need) (int, []int) {
	if Meets(p.AsIs(counts), need) {
		return 0, counts
	}
	// Enough machines for the operations as they stand always fit.
	plain := slices.Clone(counts)
	for i, c := range p.Cells {
		if need.Time[i] == 0 {
			continue
		}
		for j, load := range c.loads {
			at := p.offsets[i] + j
			plain[at] = max(plain[at], Machines(load, Takt(need.Time[i], need.Parts)))
		}
		break
	}
	most := Total(plain) - Total(counts)
	if most > maxLack {
		return most, plain
	}
	if lack, grown := p.lackUpTo(counts, need, 0, most-1); grown != nil {
		return lack, grown
	}
	return most, plain
}

// maxLack is the lack beyond which a rough count will do.
const maxLack = 500

// Required returns the counts with the fewest machines that meet the need. A
// station that has a working machine keeps one, unless there is no demand.
func (p *Pool) Required(need demand.Need) []int {
	q := sizing{"", key(need.Time), need.Parts}
	if p.searched[q].enough == nil {
		p.searched[q] = reach{enough: p.size(need)}
	}
	return p.searched[q].enough
}

func (p *Pool) required(need demand.Need) int { return Total(p.Required(need)) }

func (p *Pool) size(need demand.Need) []int {
	bare := make([]int, len(p.Working))
	if need.Parts == 0 {
		return bare
	}
	if Total(p.Working) == p.fewest(need) && p.Fits(p.Working, need) {
		return p.Working
	}
	for at, n := range p.Working {
		bare[at] = min(n, 1)
		if len(p.Cells) == 1 {
			bare[at] = max(bare[at], Machines(p.Cells[0].fixed[at], Takt(need.Time[0], need.Parts)))
		}
	}
	_, counts := p.Lack(bare, need)
	if Total(counts) >= Total(p.Working) {
		// The search from nothing may have missed what is nearer to hand.
		if _, near := p.Lack(p.Working, need); Total(near) <= Total(counts) {
			return near
		}
	}
	return counts
}
