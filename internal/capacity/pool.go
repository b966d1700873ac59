package capacity

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plant"
)

// Pool is the cells of a plant.Group, most often one, with what a plan asks
// of them. Its machine counts run over the stations of all its cells, in order.
type Pool struct {
	Cells    []*Cell
	Products []string // nil if they make one
	Working  []int
	Priority int // the highest of its cells'

	Need    demand.Need // the peak that a transfer can still be in time for
	Reserve demand.Need // the peak from today on, which a donor must still meet
	Due     plant.Date  // when it first falls short
	// Broken says that machines are out of service, so that the fewest changes will do.
	Broken bool
	// Gained says that its last machine move was inward, so that the dead band holds.
	Gained bool
	// Counts are the working machines once the transfers are done.
	Counts []int

	// MayEmpty says that its line is stopped, so that a station may go without its last machine.
	MayEmpty bool

	study    *Study
	slots    []slot
	offsets  []int
	searched map[sizing]sizingMemo
	weighed  map[sizing]*options
	least    leastFor
	polished map[sizing]polished
}

// slot is one of a pool's stations.
type slot struct{ cell, station int }

// NewPool joins cells of one study. products is nil if they make one, and then no cell lists it.
func NewPool(products []string, cells ...*Cell) *Pool {
	p := &Pool{
		Cells: cells, Products: products, Priority: math.MinInt, study: cells[0].study,
		searched: map[sizing]sizingMemo{}, weighed: map[sizing]*options{}, polished: map[sizing]polished{},
	}
	for i, c := range cells {
		p.offsets = append(p.offsets, len(p.slots))
		p.Working = append(p.Working, c.Working...)
		p.Priority = max(p.Priority, c.Priority)
		for j := range c.Stations {
			p.slots = append(p.slots, slot{i, j})
		}
	}
	p.Counts = p.Working
	return p
}

// ChargeTo adds the steps of the pool's searches to a count from now on. Pools that share one are for one goroutine.
func (p *Pool) ChargeTo(spent *int64) { p.study.spent = spent }

// CountsIn returns the working machines in some other state of the plant, whose cells are given by id.
func (p *Pool) CountsIn(cells map[string]plant.Cell, out map[string]bool) (counts []int) {
	for _, own := range p.Cells {
		c := cells[own.ID]
		working := c.Working(out)
		for _, s := range own.Stations {
			counts = append(counts, working[c.StationIndex(s.ID)])
		}
	}
	return counts
}

// Of returns one cell's part of the pool's machine counts.
func (p *Pool) Of(cell int, counts []int) []int {
	return counts[p.offsets[cell]:][:len(p.Cells[cell].Stations)]
}

// Place names one of the pool's stations.
func (p *Pool) Place(at int) plant.Place {
	return plant.Place{Cell: p.Cells[p.slots[at].cell].ID, Station: p.Station(at).ID}
}

// Slot is the inverse of Place, or -1.
func (p *Pool) Slot(place plant.Place) int {
	for at := range p.slots {
		if p.Place(at) == place {
			return at
		}
	}
	return -1
}

// Station returns one of the pool's stations.
func (p *Pool) Station(at int) *plant.Station {
	return &p.Cells[p.slots[at].cell].Stations[p.slots[at].station]
}

// Fails reports whether the machines of any of the cells fail.
func (p *Pool) Fails() bool {
	return slices.ContainsFunc(p.Cells, func(c *Cell) bool { return c.fails })
}

// output adds up what the cells make in the need's time, each at some cycle.
func (p *Pool) output(counts []int, need demand.Need, cycle func(*Cell, []int) Cycle) float64 {
	var parts float64
	for i, c := range p.Cells {
		parts += Output(need.Time[i], cycle(c, p.Of(i, counts)))
	}
	return parts
}

// Most returns an output that no layouts on these machines exceed.
func (p *Pool) Most(counts []int, need demand.Need) float64 {
	if !p.mixed() {
		return p.output(counts, need, (*Cell).boundCycle)
	}
	busy, _ := p.boundMixed(counts, need)
	return need.Parts / max(busy, math.SmallestNonzeroFloat32)
}

// Best returns the highest output found on these machines.
func (p *Pool) Best(counts []int, need demand.Need) float64 {
	if !p.mixed() {
		return p.output(counts, need, (*Cell).best)
	}
	o := p.options(counts, need, fitEffort)
	return o.pick(o.best).Output(need)
}

// enough allows for the rounding of a sum of outputs.
func enough(parts float64, need demand.Need) bool { return parts >= need.Parts*(1-1e-12) }

// meets reports whether the cells meet the need at these cycles.
func meets(cycles []Cycle, need demand.Need) bool {
	if len(cycles) == 1 {
		return cycles[0].Within(Takt(need.Time[0], need.Parts))
	}
	return enough(outputs(cycles, need), need)
}

// outputs returns what the cells make in the need's time at these cycles.
func outputs(cycles []Cycle, need demand.Need) float64 {
	var parts float64
	for i, cycle := range cycles {
		parts += Output(need.Time[i], cycle)
	}
	return parts
}

func (c *Cell) boundCycle(machines []int) Cycle { return c.bound(machines).Cycle }

// vacated returns a station that has lost its last machine against rule 1, or -1.
func (p *Pool) vacated(counts []int, need demand.Need) int {
	for at, n := range counts {
		if n == 0 && p.Working[at] > 0 && need.Parts > 0 && !p.MayEmpty {
			return at
		}
	}
	return -1
}

// Fits reports whether these machines can meet the need, if operations move.
func (p *Pool) Fits(counts []int, need demand.Need) bool {
	if p.vacated(counts, need) >= 0 {
		return false
	}
	if p.mixed() {
		return p.fitsMixed(counts, need)
	} else if len(p.Cells) == 1 {
		return p.Cells[0].fits(counts, Takt(need.Time[0], need.Parts))
	}
	return p.AsIs(counts).Meets(need) || enough(p.Most(counts, need), need) && enough(p.Best(counts, need), need)
}

// shares splits the need's parts among the cells by what each can make, so
// that all are equally busy.
func shares(cycles []Cycle, need demand.Need) []float64 {
	shares := make([]float64, len(cycles))
	total := outputs(cycles, need)
	for i, cycle := range cycles {
		shares[i] = need.Parts / float64(len(cycles))
		if total > 0 && len(cycles) > 1 {
			shares[i] = need.Parts * Output(need.Time[i], cycle) / total
		}
	}
	return shares
}

// Balance returns each cell's layout on these machines. With fewest, any
// layout within the takt will do; otherwise a cell that must change gets a
// near-best balance. Each search takes about so many steps.
func (p *Pool) Balance(counts []int, need demand.Need, fewest bool, effort int64) []Layout {
	q := question{fewest: fewest, effort: effort}
	if p.mixed() {
		return p.balanceMixed(counts, need, q)
	} else if len(p.Cells) == 1 {
		q.takt = Takt(need.Time[0], need.Parts)
		return []Layout{p.Cells[0].balance(counts, q)}
	}
	cycles := p.AsIs(counts).cycles
	layouts := make([]Layout, len(p.Cells))
	byGain := make([]int, len(p.Cells))
	for i, cycle := range cycles {
		byGain[i] = i
		layouts[i].Point = optimizer.Point{Bottleneck: cycle, Proven: true}
	}
	if meets(cycles, need) {
		return layouts
	}
	// Cells take turns, the one with most to gain first, until the need is met.
	// One that cannot close the gap alone does its share of the best they can do.
	bests := make([]Cycle, len(p.Cells))
	for i, c := range p.Cells {
		bests[i] = c.best(p.Of(i, counts))
	}
	gain := func(i int) float64 { return Output(need.Time[i], bests[i]) - Output(need.Time[i], cycles[i]) }
	slices.SortStableFunc(byGain, func(a, b int) int { return cmp.Compare(gain(b), gain(a)) })
	shared := shares(bests, need)
	for _, i := range byGain {
		if meets(cycles, need) || gain(i) <= 0 {
			break
		}
		rest := need.Parts - outputs(cycles, need) + Output(need.Time[i], cycles[i])
		if rest > Output(need.Time[i], bests[i]) {
			rest = shared[i]
		}
		q.takt = Takt(need.Time[i], rest+0.001)
		if meets(bests, need) {
			q.takt = optimizer.Longer(q.takt, bests[i])
		}
		layouts[i] = p.Cells[i].balance(p.Of(i, counts), q)
		cycles[i] = layouts[i].Bottleneck
	}
	return layouts
}

// Removals ranks the pool's stations as donors of one machine.
func (p *Pool) Removals(counts []int, need demand.Need) []Removal {
	var all []Removal
	for i, c := range p.Cells {
		var takt Cycle // cells that share a product have no takt of their own yet
		if p.alone() {
			takt = Takt(need.Time[0], need.Parts)
		}
		for _, r := range c.Removals(p.Of(i, counts), takt) {
			r.Station += p.offsets[i]
			all = append(all, r)
		}
	}
	slices.SortStableFunc(all, func(a, b Removal) int { return cmp.Compare(a.Rule, b.Rule) })
	return all
}
