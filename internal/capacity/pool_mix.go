package capacity

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plant"
)

// mixed reports whether the pool makes several products.
func (p *Pool) mixed() bool { return p.Products != nil }

// alone reports whether the pool is one cell with one product, which has a takt of its own.
func (p *Pool) alone() bool { return len(p.Cells) == 1 && !p.mixed() }

// line returns a cell on some machines in a layout. A nil assignment is the present one.
func (p *Pool) line(c *Cell, machines, assignment []int) mix.Line {
	if assignment != nil {
		line := p.line(c, machines, nil)
		line.Loads = slices.Clone(line.Loads)
		for own, product := range c.Products() {
			loads := make([]float64, len(machines))
			for i, times := range c.mix().Times {
				loads[assignment[i]] += times[own]
			}
			line.Loads[slices.Index(p.Products, product)] = loads
		}
		return line
	}
	if c.present.Loads == nil {
		c.present = MixLine(c.Cell, p.Products, machines)
	}
	return c.present.On(machines)
}

// idealLine has each station's fixed work, and one more station with all the work and all the machines.
func (p *Pool) idealLine(c *Cell, machines []int) mix.Line {
	if c.ideal.Loads == nil {
		c.ideal = mixLine(c.Cell, p.Products, machines, func(i int) int {
			if op := c.Operations[i]; op.Fixed() {
				return c.StationIndex(op.Station)
			}
			return -1
		})
		for x, loads := range c.ideal.Loads {
			if loads != nil {
				c.ideal.Loads[x] = append(loads, float64(c.For(p.Products[x]).Work()))
			}
		}
	}
	return c.ideal.On(append(slices.Clip(machines), Total(machines)))
}

// leastFor is an answer of leastMixed.
type leastFor struct {
	need     demand.Need
	total    int
	stations []int
}

// leastMixed bounds the machines that a need takes: in all, and at each station for the
// fixed work on products that no other cell makes.
func (p *Pool) leastMixed(need demand.Need) (total int, stations []int) {
	if need.Equal(p.least.need) && p.least.stations != nil { // a search asks at every node
		return p.least.total, p.least.stations
	}
	defer func() { p.least = leastFor{need, total, stations} }()
	stations = make([]int, len(p.Working))
	up := func(machines float64) int { return int(math.Ceil(min(machines/full, Unreachable))) }
	for _, n := range need.Each() {
		var all float64
		fixed := make([]float64, len(stations))
		for x, q := range n.Quantities() {
			least := math.Inf(1)
			makers := 0
			last := 0
			for i, c := range p.Cells {
				if loads := p.idealLine(c, c.Working).Loads[x]; loads != nil && q > 0 && n.Time[i] > 0 {
					least = min(least, q*loads[len(c.Stations)]/float64(n.Time[i]))
					makers++
					last = i
				}
			}
			if makers > 0 {
				all += least
			}
			for j := 0; makers == 1 && j < len(p.Cells[last].Stations); j++ {
				fixed[p.offsets[last]+j] += q * p.Cells[last].ideal.Loads[x][j] / float64(n.Time[last])
			}
		}
		for at := range stations {
			stations[at] = max(stations[at], up(fixed[at]))
		}
		total = max(total, up(all))
	}
	return total, stations
}

// boundMixed returns the least share of their time that the lines need on these machines, whatever their
// layouts. If that is too much for a cell on its own, it also returns stations of which one needs a machine.
func (p *Pool) boundMixed(counts []int, need demand.Need) (busy float64, stations []int) {
	if busy = p.Ideal(counts).busiest(need); len(p.Cells) > 1 {
		return busy, nil
	}
	c := p.Cells[0]
	for _, n := range need.Each() {
		if n.Parts == 0 {
			continue
		}
		// No flow beats the line of mean times, each of which is rounded by under a millisecond.
		bound := c.at(plant.MixOf(p.Products, n.Mix)).bound(counts)
		own := (bound.Cycle.Float() - float64(len(c.Operations)) + c.ChangeoverPerPart()) * n.Parts / float64(n.Time[0])
		if busy = max(busy, own); own > full && stations == nil {
			stations = slices.Clone(bound.Stations)
		}
	}
	return busy, stations
}

// pressures says how much each station holds the present layouts up.
func (p *Pool) pressures(counts []int, need demand.Need) []float64 {
	lines := p.AsIs(counts)
	pressures := make([]float64, len(counts))
	own := make([]mix.Line, len(p.Cells))
	for i, c := range p.Cells {
		own[i] = onTheirOwn(c.Cell, lines.mixed[i])
	}
	for _, n := range need.Each() {
		split := lines.Split(n)
		for at, s := range p.slots {
			line, quantities := own[s.cell], split.Quantities[s.cell]
			pressure := line.Pressure(s.station, quantities) / float64(max(n.Time[s.cell], 1))
			if line.Batches && !math.IsInf(split.Busy[s.cell], 1) && pressure > 0 { // so that cells compare by how busy they are
				pressure = split.Busy[s.cell] * (1 + pressure*alike) / (1 + alike)
			}
			if counts[at] == 0 && p.Cells[s.cell].loads[s.station] > 0 && slices.Max(split.Busy) > full {
				pressure = max(pressure, stoppedStrain)
			}
			pressures[at] = max(pressures[at], pressure)
		}
	}
	return pressures
}

// enoughMixed returns at least these machines, and enough for the need if no operation moves, or else over maxMissing more.
func (p *Pool) enoughMixed(counts []int, need demand.Need) []int {
	for most := Total(counts) + maxMissing; Total(counts) <= most && !p.AsIs(counts).Meets(need); {
		pressures := p.pressures(counts, need)
		counts = With(counts, slices.Index(pressures, slices.Max(pressures)), 1)
	}
	return counts
}

// options are the layouts that each of a pool's cells could have on some machines, the present one first.
type options struct {
	pool    *Pool
	need    demand.Need
	layouts [][]Layout
	lines   [][]mix.Line
	best    []int   // one for each cell
	strain  float64 // of those
}

// pick returns the lines for one option of each cell.
func (o *options) pick(picks []int) Lines {
	l := Lines{pool: o.pool, mixed: make([]mix.Line, len(picks))}
	for i, x := range picks {
		l.mixed[i] = o.lines[i][x]
	}
	return l
}

// options returns the layouts that are worth weighing for a need. A greater effort only adds to them.
//
// What a cell is to make depends on the layouts, and the layouts that suit it on what it makes. So each cell is
// searched for its part of the split among the present lines, then among ideal ones, and then among the best so far.
func (p *Pool) options(counts []int, need demand.Need, effort int64) *options {
	q := sizingOf(key(counts), need, false)
	if o := p.weighed[q]; o != nil && effort <= fitEffort {
		return o
	}
	asIs := p.AsIs(counts)
	o := &options{pool: p, need: need, best: make([]int, len(p.Cells))}
	if effort > fitEffort {
		*o = *p.options(counts, need, fitEffort)
		o.layouts = slices.Clone(o.layouts)
		o.lines = slices.Clone(o.lines)
		o.best = slices.Clone(o.best)
	} else {
		for _, line := range asIs.mixed {
			o.layouts = append(o.layouts, []Layout{{}})
			o.lines = append(o.lines, []mix.Line{line})
		}
		o.strain, p.weighed[q] = asIs.strain(need), o
	}
	if found := p.polished[q]; found.fits {
		o.seed(counts, found.layouts)
	}
	if len(p.Cells) == 1 {
		o.add(counts, asIs, effort)
		return o
	}
	effort = max(effort/int64(3*len(p.Cells)), fitEffort)
	o.add(counts, asIs, effort)
	o.add(counts, p.Ideal(counts), effort)
	o.add(counts, o.pick(o.best), effort)
	return o
}

// enter adds a layout to a cell's, and returns its place.
func (o *options) enter(i int, counts []int, l Layout) int {
	x := slices.IndexFunc(o.layouts[i], func(known Layout) bool { return slices.Equal(known.Assignment, l.Assignment) })
	if x >= 0 {
		o.layouts[i][x].Proven = o.layouts[i][x].Proven || l.Proven
		return x
	} else if l.Moves == 0 {
		return 0
	}
	o.layouts[i] = append(slices.Clip(o.layouts[i]), l)
	o.lines[i] = append(slices.Clip(o.lines[i]), o.pool.line(o.pool.Cells[i], o.pool.Of(i, counts), l.Assignment))
	return len(o.layouts[i]) - 1
}

// seed adds a layout for each cell, and tries them together.
func (o *options) seed(counts []int, layouts []Layout) {
	picks := make([]int, len(layouts))
	for i, l := range layouts {
		picks[i] = o.enter(i, counts, l)
	}
	o.try(picks)
}

// add gives each cell the layouts for its part of the split among some lines, and finds the best again.
func (o *options) add(counts []int, lines Lines, effort int64) {
	p, demands := o.pool, lines.demands(o.need)
	for i, c := range p.Cells {
		for _, l := range c.layoutsFor(p.Of(i, counts), p.Products, demands[i], effort) {
			o.enter(i, counts, l)
		}
	}
	newest := make([]int, len(p.Cells))
	for i := range newest {
		newest[i] = len(o.layouts[i]) - 1
	}
	o.try(newest)
	for improved := true; improved; {
		improved = false
		for i := range p.Cells {
			for x := range o.layouts[i] {
				improved = x != o.best[i] && o.try(With(o.best, i, x-o.best[i])) || improved
			}
		}
	}
}

// try makes some picks the best, if they are better.
func (o *options) try(picks []int) bool {
	strain := o.pick(picks).strain(o.need)
	if better := strain*full < o.strain; !better {
		return false
	}
	o.best, o.strain = picks, strain
	return true
}

// cheapest returns the picks with the least cost of moves, and then the least strain, within a limit that the best keep.
func (o *options) cheapest(limit float64) []int {
	price := func(picks []int) (price float64) {
		for i, x := range picks {
			price += float64(o.layouts[i][x].Cost) + float64(o.layouts[i][x].Moves)/MoveUnit
		}
		return price
	}
	chosen, least := o.best, o.strain
	try := func(picks []int) {
		if order := cmp.Compare(price(picks), price(chosen)); order <= 0 {
			if strain := o.pick(picks).strain(o.need); strain <= limit && (order < 0 || strain < least) {
				chosen, least = slices.Clone(picks), strain
			}
		}
	}
	// First one cell at a time, so that there is a good answer if there are too many to try them all.
	for i := range chosen {
		for x := range o.layouts[i] {
			try(With(make([]int, len(chosen)), i, x))
			try(With(chosen, i, x-chosen[i]))
		}
	}
	deadline := *o.pool.study.spent + pickEffort
	var walk func(picks []int)
	walk = func(picks []int) {
		if len(picks) == len(chosen) {
			try(picks)
			return
		}
		for x := range o.layouts[len(picks)] {
			if *o.pool.study.spent < deadline && price(append(picks, x)) <= price(chosen) {
				walk(append(picks, x))
			}
		}
	}
	walk(nil)
	return chosen
}

// balanceMixed is balance for a pool with several products. Nothing moves if shifting demand between
// its cells will do. A cell on its own gets a near-best balance; several get the fewest moves that meet the need.
func (p *Pool) balanceMixed(counts []int, need demand.Need, q question) []Layout {
	layouts := make([]Layout, len(p.Cells))
	lines := p.AsIs(counts)
	if one, found := p.balanceAsOne(counts, need, q); found {
		layouts[0] = one
		lines = p.Laid(counts, layouts)
	} else if !lines.Meets(need) {
		o := p.options(counts, need, q.effort)
		limit := o.strain * (1 + p.study.tolerance)
		if o.strain <= full && (q.fewest || len(p.Cells) > 1 || limit > full) {
			limit = full
		}
		picks := o.cheapest(limit)
		for i, x := range picks {
			layouts[i] = o.layouts[i][x]
			layouts[i].Proven = layouts[i].Proven && len(p.Cells) == 1
		}
		lines = o.pick(picks)
	}
	for i, share := range lines.SharesSince(p.AsIs(counts), need) {
		l := &layouts[i]
		if l.Bottleneck, l.Mix = share.Cycle, share.Mix; share.Mix != nil && l.Bound.Endless() {
			l.Bound = cycleOf(p.idealLine(p.Cells[i], p.Of(i, counts)).Time(share.Mix.Of(p.Products)))
		}
		l.Bound = optimizer.Shorter(l.Bound, l.Bottleneck)
	}
	return layouts
}

// balanceAsOne is balance for a long line that makes one mix in mixed flow, which is the line of its mean times,
// proofs and all. Those times are rounded, so it reports false where that could decide whether the need is met.
func (p *Pool) balanceAsOne(counts []int, need demand.Need, q question) (Layout, bool) {
	c := p.Cells[0]
	if len(p.Cells) > 1 || need.Others != nil || need.Parts == 0 || c.Flow == plant.Batches || !c.long() || p.AsIs(counts).Meets(need) {
		return Layout{}, false
	}
	q.takt = Takt(need.Time[0], need.Parts)
	l := c.at(plant.MixOf(p.Products, need.Mix)).balance(counts, q)
	return l, p.Laid(counts, []Layout{l}).Meets(need) || !p.Fits(counts, need)
}

// SharesProducts reports whether the pool has several cells, and several products.
func (p *Pool) SharesProducts() bool { return p.mixed() && len(p.Cells) > 1 }
