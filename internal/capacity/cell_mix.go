package capacity

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plant"
)

// at returns the study of the cell with the mean times of a mix. In mixed flow that is the very line that the mix makes.
func (c *Cell) at(m plant.Mix) *Cell {
	id := fmt.Sprintf("%.9f", m.Of(c.Products()))
	if c.mixes[id] == nil {
		if c.mixes == nil {
			c.mixes = map[string]*Cell{}
		}
		c.mixes[id] = c.study.Cell(c.At(m), nil, c.barred)
	}
	return c.mixes[id]
}

// layoutsFor returns the layouts that are worth their moves on these machines, the cheapest first.
// Each of the demands has a quantity of each product, for one and the same time.
func (c *Cell) layoutsFor(machines []int, products []string, demands [][]float64, effort int64) []Layout {
	if demands == nil || Total(c.transferable) == 0 {
		return nil
	} else if c.Parts == nil {
		return c.candidates(machines, effort)[1:]
	}
	layouts := c.mixFront(machines, products, demands, effort)
	if !c.fails {
		return layouts
	}
	// As for one product, there is a second front for the machines that are up on average.
	if parts, _ := c.available(machines); !proportional(parts, machines) {
		layouts = append(layouts, c.mixFront(parts, products, demands, effort)...)
	}
	for x := range layouts {
		layouts[x].Proven = false
	}
	slices.SortStableFunc(layouts, cheaperFirst)
	return layouts
}

// mixFront is layoutsFor as if nothing failed.
//
// The optimizer's front for the line of mean times is where the search for all the demands at once starts, unless the line is short.
func (c *Cell) mixFront(machines []int, products []string, demands [][]float64, effort int64) (layouts []Layout) {
	// Only the proportions matter, so a need and a share of it are one question.
	m := c.mix()
	sum := make([]float64, len(c.Parts))
	scale := slices.Max(demands[0])
	for _, quantities := range demands {
		own := c.own(products, quantities)
		for x := range own {
			own[x] = math.Round(own[x]/scale*1e12) / 1e12
			sum[x] += own[x]
		}
		m.Demands = append(m.Demands, own)
	}
	opts := optimizer.MixOptions{Effort: effort}
	if c.long() {
		mean := optimizer.Options{Tolerance: c.study.tolerance / 2, Front: true, Effort: effort / 2}
		if r, err := c.at(plant.MixOf(c.Products(), sum)).solve(machines, mean); err == nil {
			opts.Starts = r.Assignments
		}
	}
	front := c.solveMix(machines, m, opts)
	for _, l := range front.Layouts {
		if l.Moves > 0 {
			layouts = append(layouts, layoutOf(l, front.Proven))
		}
	}
	return layouts
}

func layoutOf(l optimizer.MixLayout, proven bool) Layout {
	return Layout{Assignment: l.Assignment, Point: optimizer.Point{Moves: l.Moves, Cost: l.Cost, Proven: proven}}
}

// long reports whether too many operations can move for the layouts of several products to be proven.
func (c *Cell) long() bool { return Total(c.transferable) > fewOperations }

// solveMix is solve for several products.
func (c *Cell) solveMix(machines []int, m optimizer.Mix, opts optimizer.MixOptions) optimizer.MixFront {
	line := c.lineWith(machines).Line
	asked := appendFloats(nil, []float64{m.Changeover, opts.Enough, float64(len(m.Demands))})
	for _, numbers := range slices.Concat(m.Demands, m.Times) {
		asked = appendFloats(asked, numbers)
	}
	for _, start := range opts.Starts {
		asked = appendKey(asked, start)
	}
	digest := sha256.Sum256(asked)
	q := request{line: c.digest, machines: key(machines), start: string(digest[:]), front: m.Batches, effort: opts.Effort}
	front := c.study.memo.recall(q, func() (answer, bool) {
		return answer{front: c.study.searchMix(line, m, opts)}, !c.study.cancelled()
	}).front
	*c.study.spent += front.Effort
	return front
}

// own returns the quantities of the cell's products, of those of a pool.
func (c *Cell) own(products []string, quantities []float64) (own []float64) {
	for _, product := range c.Products() {
		own = append(own, quantities[slices.Index(products, product)])
	}
	return own
}

// mix returns the cell as the optimizer takes one with several products, without demands.
func (c *Cell) mix() optimizer.Mix {
	if c.times.Times == nil {
		c.times = MixOf(c.Cell)
	}
	return c.times
}

// MixOf returns a cell as the optimizer takes one with several products. Each of the demands has a quantity of each.
func MixOf(c plant.Cell, demands ...[]float64) optimizer.Mix {
	m := optimizer.Mix{Demands: demands, Batches: c.Flow == plant.Batches, Changeover: c.ChangeoverPerPart()}
	products := c.Products()
	for _, op := range c.Operations {
		times := make([]float64, len(products))
		for x, product := range products {
			times[x] = float64(op.TimeOf(product))
		}
		m.Times = append(m.Times, times)
	}
	return m
}

// mixedConfigurations is Configurations for a cell that lists its products.
func (c *Cell) mixedConfigurations(r Range, demands [][]float64) []Configuration {
	products := c.Products()
	line := MixLine(c.Cell, c.Products(), r.Present)
	mean := make([]float64, len(products))
	for _, quantities := range demands {
		for x, q := range quantities {
			mean[x] += q / float64(len(demands))
		}
	}
	single := line.On(slices.Repeat([]int{1}, len(r.Present)))
	line = c.withFailures(line, mean)
	// The mean demand, and those that keep each station busiest.
	typical, peaks := [][]float64{mean}, [][]float64(nil)
	for j := range r.Present {
		peak := mean
		for _, quantities := range demands {
			if single.Station(j, quantities) > single.Station(j, peak)*full {
				peak = quantities
			}
		}
		if slices.Max(peak) > 0 && !slices.ContainsFunc(peaks, func(known []float64) bool { return slices.Equal(known, peak) }) {
			peaks = append(peaks, peak)
		}
	}
	busiestFirst := func(a, b []float64) int { return cmp.Compare(line.Time(b), line.Time(a)) }
	slices.SortStableFunc(peaks, busiestFirst)
	peaks = peaks[:min(len(peaks), maxSeedMixes)]
	var all []Configuration
	seen := map[*Cell]bool{}
	for _, quantities := range append(typical, peaks...) {
		m := plant.MixOf(products, quantities)
		if m == nil {
			m = c.FiledMix()
		}
		if at := c.at(m); !seen[at] {
			seen[at] = true
			all = append(all, at.spanning(at.rangeFor(r, line, m.Of(products), demands))...)
		}
	}
	if peaks == nil {
		return all
	}
	all = append(all, c.nearSpreads(r, all)...)
	// Layouts that suit all the peaks, and batches, are not among those of any line of mean times.
	var spreads [][]int
	for _, found := range all {
		if !slices.ContainsFunc(spreads, func(known []int) bool { return slices.Equal(known, found.Machines) }) {
			spreads = append(spreads, found.Machines)
		}
	}
	distance := func(machines []int) (n int) {
		for j := range machines {
			n += max(machines[j]-r.Present[j], r.Present[j]-machines[j])
		}
		return n
	}
	slices.SortStableFunc(spreads, func(a, b []int) int { return distance(a) - distance(b) })
	add := func(machines []int, demands ...[]float64) {
		layouts := c.layoutsFor(machines, products, demands, frontEffort)
		for x := range min(len(layouts), maxFront) {
			l := layouts[x*(len(layouts)-1)/max(min(len(layouts), maxFront)-1, 1)]
			all = append(all, Configuration{Machines: machines, Assignment: l.Assignment, Loads: c.loadsOf(l.Assignment)})
		}
	}
	for _, machines := range spreads[:min(len(spreads), 2+c.breadth()/2)] {
		add(machines, peaks...)
	}
	// On the present machines, each of the periods that they miss by most has a search alone, and one with each of its neighbours.
	for _, quantities := range slices.SortedStableFunc(slices.Values(demands), busiestFirst)[:min(len(demands), c.breadth()/4)] {
		t := slices.IndexFunc(demands, func(other []float64) bool { return slices.Equal(other, quantities) })
		for _, other := range demands[max(t-1, 0):min(t+2, len(demands))] {
			if line.Time(quantities) > hour {
				add(r.Present, quantities, other)
			}
		}
	}
	return all
}

// nearSpreads returns the present layout on machines that differ by one at some stations, the nearest
// first. Stock lets a line work at other mixes than those asked for, and any station may then be the one to gain or give.
func (c *Cell) nearSpreads(r Range, known []Configuration) (near []Configuration) {
	spreads := [][]int{r.Present}
	for x := 0; x < len(spreads) && len(spreads) < maxNearSpreads; x++ {
		for j, n := range r.Present {
			for _, change := range []int{1, -1} {
				next := With(spreads[x], j, change)
				if spreads[x][j] == n && next[j] >= max(r.Held[j], 1) &&
					!slices.ContainsFunc(spreads, func(other []int) bool { return slices.Equal(other, next) }) {
					spreads = append(spreads, next)
				}
			}
		}
	}
	for _, machines := range spreads {
		if Total(machines) <= r.Most &&
			!slices.ContainsFunc(known, func(k Configuration) bool { return k.Assignment == nil && slices.Equal(k.Machines, machines) }) {
			near = append(near, Configuration{Machines: machines, Loads: c.loads})
		}
	}
	return near
}

// rangeFor sets the takts between which a line of mean times must work, if it is to stand for a line with these demands.
func (c *Cell) rangeFor(r Range, line mix.Line, shares []float64, demands [][]float64) Range {
	// Batches are slower than the mean times say.
	slower := line.Time(shares) / c.AsIs(r.Present).Float()
	if !(slower >= 1) {
		slower = 1
	}
	least, most := math.Inf(1), 0.0
	for _, quantities := range demands {
		var parts float64
		for p, q := range quantities {
			for _, load := range line.Loads[p] {
				parts += q * load / float64(c.work)
			}
		}
		if least, most = min(least, parts), max(most, parts*slower); !math.IsInf(line.Time(quantities), 1) {
			most = max(most, line.Time(quantities)/c.AsIs(r.Present).Float())
		}
	}
	r.slackest = Takt(hour, min(least, most))
	r.busiest = Takt(hour, most)
	return r
}
