package capacity

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plant"
)

// rough reports whether bounds could seldom prove that some machines do not fit the pool's need: it has long lines
// with several products or with failures. A search through all spreads of machines would spend its effort on refusals.
func (p *Pool) rough() bool {
	return (p.mixed() || p.Fails()) && slices.ContainsFunc(p.Cells, (*Cell).long)
}

// sizeRoughly is size for a rough pool. It walks from the working machines, and also from
// those that the present layouts would need at this mix, if they are fewer than it found.
func (p *Pool) sizeRoughly(least []int, need demand.Need) []int {
	found := p.walk(p.Working, need)
	if p.Fails() || Total(found) <= p.Fewest(need) {
		return found
	}
	if asIs := p.enough(least, need); Total(asIs) < Total(found) {
		return p.walk(asIs, need)
	}
	return found
}

// walk goes from some machines to the fewest that might do, and back until they fit.
func (p *Pool) walk(from []int, need demand.Need) []int {
	path := [][]int{from}
	for p.mightFit(path[len(path)-1], need) {
		fewer := p.step(path[len(path)-1], need, -1)
		if fewer == nil {
			break
		}
		path = append(path, fewer)
	}
	for _, counts := range slices.Backward(path) {
		if p.mightFit(counts, need) && p.Fits(counts, need) {
			return counts
		}
	}
	counts := from
	for added := 0; added < maxWalk*len(counts) && !p.study.cancelled(); added++ {
		if counts = p.step(counts, need, 1); p.mightFit(counts, need) && p.Fits(counts, need) {
			return counts
		}
	}
	return p.enough(counts, need)
}

// mightFit is Fits without a search for layouts. It errs towards yes.
func (p *Pool) mightFit(counts []int, need demand.Need) bool {
	if p.mixed() {
		return p.Ideal(counts).Meets(need)
	} else if p.alone() && !p.Cells[0].levelled(counts, Takt(need.Time[0], need.Parts)) {
		return p.AsIs(counts).Meets(need)
	}
	return enough(p.Most(counts, need), need)
}

// step returns the counts with one machine more or fewer, where that leaves the best hope; nil if none can go.
func (p *Pool) step(counts []int, need demand.Need, change int) (best []int) {
	least := math.Inf(1)
	for i, c := range p.Cells {
		j := c.step(p.Of(i, counts), change)
		if j < 0 {
			continue
		}
		next, strain := With(counts, p.offsets[i]+j, change), 0.0
		if len(p.Cells) > 1 && p.mixed() {
			strain = p.Ideal(next).evenness(need)
		} else if len(p.Cells) > 1 {
			strain = -p.Most(next, need)
		}
		if best == nil || strain < least {
			best, least = next, strain
		}
	}
	return best
}

// step returns the station that should get or give a machine, or -1: of those that leave
// the best bound, the one that suits the present layout best.
func (c *Cell) step(machines []int, change int) int {
	var stations []int
	for j, n := range machines {
		if n+change > 0 {
			stations = append(stations, j)
		}
	}
	if stations == nil {
		return -1
	}
	cycle := func(j int) float64 {
		return float64(c.withRepairs(j, c.loads[j])) / float64(machines[j]+min(change, 0))
	}
	slices.SortStableFunc(stations, func(a, b int) int { return change * cmp.Compare(cycle(b), cycle(a)) })
	var repairs float64
	for j, load := range c.loads {
		repairs += float64(c.withRepairs(j, load) - load)
	}
	ideal := (float64(c.work) + repairs) / float64(Total(machines)+change)
	chosen, shortest := stations[0], math.Inf(1)
	for _, j := range stations {
		if bound := c.boundCycle(With(machines, j, change)).Float(); bound*(1+alike/2) < shortest {
			chosen, shortest = j, bound
		}
		if shortest <= ideal*(1+alike/2) {
			break
		}
	}
	return chosen
}

// polished is the layouts that a quick search has found for some machines and a need.
type polished struct {
	layouts []Layout
	fits    bool
}

// fitsMixed is Fits for a pool with several products.
func (p *Pool) fitsMixed(counts []int, need demand.Need) bool {
	q := sizingOf(key(counts), need, false)
	found, known := p.polished[q]
	if !known {
		found = p.polish(counts, need)
		p.polished[q] = found
	}
	if o := p.weighed[q]; found.fits || found.layouts == nil {
		return found.fits
	} else if o != nil || !p.rough() && len(p.Cells) > 1 || !p.rough() && p.Fails() {
		return p.options(counts, need, fitEffort).strain <= full
	}
	return false
}

// polish looks for any layouts that meet a need. Each cell is searched for its part of the split among ideal lines,
// and then of that among the lines found. It returns no layouts if none could do.
func (p *Pool) polish(counts []int, need demand.Need) polished {
	found := polished{layouts: make([]Layout, len(p.Cells))}
	lines := p.AsIs(counts)
	if found.fits = lines.Meets(need); found.fits {
		return found
	}
	split := p.Ideal(counts)
	if !split.Meets(need) {
		return polished{}
	}
	for range min(len(p.Cells), polishRounds) {
		for i, demands := range split.demands(need) {
			found.layouts[i] = p.Cells[i].polish(lines, i, found.layouts[i], p.Of(i, counts), demands)
		}
		lines = p.Laid(counts, found.layouts)
		busiest := lines.busiest(need)
		if found.fits = busiest <= full; found.fits || busiest > 1+hopeless {
			break
		}
		split = lines
	}
	return found
}

// polish returns a layout that meets some demands, or else the nearest that it finds. The cell is the i-th of the lines, in a layout.
func (c *Cell) polish(lines Lines, i int, from Layout, machines []int, demands [][]float64) Layout {
	m := c.mix()
	busiest := 0.0
	slowdown := 1.0
	for _, quantities := range demands {
		m.Demands = append(m.Demands, c.own(lines.pool.Products, quantities))
		if time := lines.line(i, quantities).Time(quantities); time > busiest {
			busiest = time
			slowdown = cmp.Or(min(time, stoppedStrain)/min(lines.mixed[i].Time(quantities), stoppedStrain), 1)
		}
	}
	if busiest <= full || Total(c.transferable) == 0 {
		return from
	}
	if len(demands) == 1 && !m.Batches && !c.fails && c.long() && len(lines.mixed) == 1 { // the line of mean times is the very line
		parts := sumOf(m.Demands[0])
		takt := cycleOf(1/parts - float64(len(c.Operations))/2)
		mean := c.at(plant.MixOf(c.Products(), m.Demands[0]))
		r, err := mean.solve(machines, optimizer.Options{Objective: optimizer.Fit, Takt: takt, Effort: polishEffort})
		if err != nil {
			return from
		}
		r.Proven = false
		return Layout{Assignment: r.Assignment, Point: r.Point}
	}
	opts := optimizer.MixOptions{Enough: full / slowdown, Effort: polishEffort}
	if !c.long() {
		opts.Effort = fitEffort
	} else if c.fails {
		opts.Enough /= 1 + levelMargin // a level line loses more to failures
	}
	for _, effort := range []int64{opts.Effort, nearMissEffort} {
		if opts.Effort = effort; from.Assignment != nil {
			opts.Starts = [][]int{from.Assignment}
		}
		layouts := c.solveMix(machines, m, opts).Layouts
		if layouts == nil {
			break
		}
		fastest := layouts[len(layouts)-1]
		if from = layoutOf(fastest, false); fastest.Busy <= opts.Enough || fastest.Busy > opts.Enough*(1+nearMiss) || !c.long() || c.fails {
			break
		}
	}
	return from
}

func sumOf(quantities []float64) (sum float64) {
	for _, q := range quantities {
		sum += q
	}
	return sum
}
