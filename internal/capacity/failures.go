package capacity

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/plant/throughput"
)

// Flow returns a cell with these loads and machines as package throughput takes it, in milliseconds.
func Flow(c plant.Cell, loads []plant.Millis, machines []int) throughput.Line {
	line := make(throughput.Line, len(loads))
	for j, s := range c.Stations {
		line[j] = throughput.Station{
			Time: float64(loads[j]), Machines: machines[j], MTBF: float64(s.MTBF), MTTR: float64(s.MTTR), Buffer: s.Buffer,
		}
	}
	return line
}

// flowOf does the same for a line that may make several products, at the mix of some quantities.
func flowOf(c plant.Cell, l mix.Line, quantities []float64) throughput.Mix {
	machines := make([]int, len(l.Machines))
	for j, n := range l.Machines {
		machines[j] = int(n)
	}
	return throughput.Mix{
		Stations: Flow(c, make([]plant.Millis, len(machines)), machines), Times: l.Loads, Shares: quantities,
		Batches: l.Batches || c.Plain(),
	}
}

// WithFailures returns a line of the cell with what its failures and buffers cost in the loads. Its
// time is right for the mix of these quantities. In mixed flow it is only nearly so for others.
func WithFailures(c plant.Cell, l mix.Line, quantities []float64) mix.Line {
	if c.Fails() {
		l.Loads = flowOf(c, l, quantities).WithFailures()
	}
	return l
}

// withFailures is WithFailures, remembered and charged to the study.
func (c *Cell) withFailures(l mix.Line, quantities []float64) mix.Line {
	if !c.fails {
		return l
	}
	facts := append(slices.Clip(l.Loads), l.Machines)
	estimates := len(l.Loads)
	if !l.Batches && !c.Plain() {
		facts, estimates = append(facts, quantities), 1
	}
	var id []byte
	for _, numbers := range facts {
		id = appendFloats(id, numbers)
	}
	loads, known := c.failing[string(id)]
	if !known {
		loads = WithFailures(c.Cell, l, quantities).Loads
		c.failing[string(id)] = loads
		*c.study.spent += int64(flowSteps * estimates * len(l.Machines))
	}
	l.Loads = loads
	return l
}

// onTheirOwn returns a line of the cell with each station's own repairs in its loads, which shows where a machine is wanted.
func onTheirOwn(c plant.Cell, l mix.Line) mix.Line {
	if !c.Fails() {
		return l
	}
	l.Loads = slices.Clone(l.Loads)
	for p := range l.Loads {
		l.Loads[p] = slices.Clone(l.Loads[p])
		for j := range l.Loads[p] {
			if s := &c.Stations[j]; s.MTBF > 0 {
				l.Loads[p][j] *= 1 + float64(s.MTTR)/float64(s.MTBF)
			}
		}
	}
	return l
}

// BestBuffer returns the station after which throughput.MorePlaces more places would shorten the mean cycle
// most, or -1, and by how many milliseconds. The mix is as for CycleAt.
func BestBuffer(c plant.Cell, m plant.Mix, machines []int) (station int, saving float64) {
	return flowOf(c, MixLine(c, c.Products(), machines), sharesAt(c, m)).BestBuffer()
}

// MeanCycle returns the mean time from one part to the next, failures and buffers
// allowed for, and the station that limits it. Where nothing fails it is the Bottleneck.
func MeanCycle(c plant.Cell, loads []plant.Millis, machines []int) (Cycle, int) {
	cycle, at := Bottleneck(loads, machines)
	if cycle.Endless() || !c.Fails() {
		return cycle, at
	}
	line := Flow(c, loads, machines)
	mean := 1 / line.Rate()
	if mean > cycle.Float()*(1+1e-12) {
		cycle = Cycle{Time: int64(math.Ceil(mean * meanCycleGrain)), Per: meanCycleGrain}
	}
	return cycle, line.Limiting()
}

// Slowed returns the loads of a line of the cell with what its failures cost, for a plan in which machines may be
// out for part of a period. They are in a unit of so many milliseconds. One product's loads all grow alike.
func Slowed(c plant.Cell, l mix.Line, quantities []float64, unit float64) [][]float64 {
	scaled := func(loads [][]float64, convert func(float64) float64) [][]float64 {
		loads = slices.Clone(loads)
		for p := range loads {
			loads[p] = slices.Clone(loads[p])
			for j := range loads[p] {
				loads[p][j] = convert(loads[p][j])
			}
		}
		return loads
	}
	own := l.Loads
	l.Loads = scaled(own, func(load float64) float64 { return math.Round(load * unit) })
	if !c.Plain() {
		return scaled(WithFailures(c, l, quantities).Loads, func(millis float64) float64 { return millis / unit })
	}
	loads := make([]plant.Millis, len(l.Machines))
	machines := make([]int, len(l.Machines))
	for _, times := range l.Loads {
		for j, time := range times {
			loads[j] = plant.Millis(time)
			machines[j] = int(l.Machines[j])
		}
	}
	bottleneck, _ := Bottleneck(loads, machines)
	if mean, _ := MeanCycle(c, loads, machines); bottleneck.Less(mean) {
		return scaled(own, func(load float64) float64 { return load * mean.Float() / bottleneck.Float() })
	}
	return own
}

// meanCycle is MeanCycle, charged to the study.
func (c *Cell) meanCycle(loads []plant.Millis, machines []int) (Cycle, int) {
	if !c.fails {
		return Bottleneck(loads, machines)
	}
	*c.study.spent += int64(flowSteps * len(loads))
	return MeanCycle(c.Cell, loads, machines)
}

// withRepairs returns a load at a station, with the repairs that it brings.
func (c *Cell) withRepairs(station int, load plant.Millis) plant.Millis {
	if s := &c.Stations[station]; s.MTBF > 0 {
		return load + plant.Millis(float64(load)*float64(s.MTTR)/float64(s.MTBF))
	}
	return load
}

// available returns the machines that are up on average, in parts of a machine and rounded up, and how many parts make one.
// Given these in place of whole machines, the optimizer leaves less work where more fails.
func (c *Cell) available(machines []int) (parts []int, perMachine int) {
	if !c.fails {
		return machines, 1
	}
	parts = make([]int, len(machines))
	perMachine = max(min(machineParts, optimizer.MaxMachines/max(slices.Max(machines), 1)), 1)
	for j, s := range c.Stations {
		if parts[j] = machines[j] * perMachine; s.MTBF > 0 {
			parts[j] = int(math.Ceil(float64(parts[j]) * float64(s.MTBF) / float64(s.MTBF+s.MTTR)))
		}
	}
	return parts, perMachine
}

// loadsOf returns each station's load under an assignment.
func (c *Cell) loadsOf(assignment []int) []plant.Millis {
	loads := make([]plant.Millis, len(c.Stations))
	for i, j := range assignment {
		loads[j] += c.Operations[i].Time
	}
	return loads
}

// candidates returns layouts of a cell that fails, from the present one on, each dearer and faster than the one before.
//
// The optimizer knows no failures, so its fronts of moves against the bottleneck are weighed here by their mean cycles.
// One front is for the machines that are up on average, which suits large buffers. The other, for all of them, suits small ones.
func (c *Cell) candidates(machines []int, effort int64) []Layout {
	k := c.knownOf(machines)
	if k.candidates == nil {
		k.candidates = []Layout{{Point: optimizer.Point{Bottleneck: k.asIs}}}
	}
	if effort <= k.weighed || Total(c.transferable) == 0 || c.boundCycle(machines).Endless() {
		return k.candidates
	}
	opts := optimizer.Options{Tolerance: c.study.tolerance / nearBound, Front: true, Effort: effort}
	if effort <= polishEffort { // too little for a front
		opts = optimizer.Options{Objective: optimizer.Fit, Effort: effort}
	}
	all := slices.Clone(k.candidates)
	bound := c.boundCycle(machines)
	spreads := [][]int{machines}
	if parts, _ := c.available(machines); !proportional(parts, machines) {
		spreads = append(spreads, parts)
	}
	for _, spread := range spreads {
		if opts.Objective == optimizer.Fit {
			opts.Takt = c.boundOn(spread).Cycle.Stretch(c.study.tolerance / 2)
		}
		r, err := c.solve(spread, opts)
		if err != nil {
			continue
		}
		points, assignments := r.Front, r.Assignments
		if !opts.Front {
			points = []optimizer.Point{r.Point}
			assignments = [][]int{r.Assignment}
		}
		for x, point := range points {
			point.Bottleneck, _ = c.meanCycle(c.loadsOf(assignments[x]), machines)
			point.Proven = false
			all = append(all, Layout{Assignment: assignments[x], Point: point, Bound: bound})
		}
	}
	slices.SortStableFunc(all, cheaperFirst)
	k.candidates, k.weighed = all[:1], effort
	for _, l := range all[1:] {
		if last := &k.candidates[len(k.candidates)-1]; l.Bottleneck.Less(last.Bottleneck) {
			if l.Cost == last.Cost && l.Moves == last.Moves {
				*last = l
			} else {
				k.candidates = append(k.candidates, l)
			}
		}
	}
	return k.candidates
}

func cheaperFirst(a, b Layout) int { return cmp.Or(cmp.Compare(a.Cost, b.Cost), a.Moves-b.Moves) }

func proportional(a, b []int) bool {
	for j := range a {
		if a[j]*Total(b) != b[j]*Total(a) {
			return false
		}
	}
	return true
}

// fastest returns the shortest mean cycle among a cell's candidates.
func (c *Cell) fastest(machines []int) Cycle {
	effort := int64(fitEffort)
	if c.long() {
		effort = polishEffort
	}
	all := c.candidates(machines, effort)
	return all[len(all)-1].Bottleneck
}

// choose is balance for a cell that fails: the cheapest candidate that is near the
// best and meets the takt if any does, or, if q.fewest, just meets it.
func (c *Cell) choose(machines []int, q question) Layout {
	c.fastest(machines) // what fits has seen must be among them
	all := c.candidates(machines, q.effort)
	best := all[len(all)-1].Bottleneck
	limit := best.Stretch(c.study.tolerance)
	if best.Within(q.takt) && (q.takt.Less(limit) || q.fewest) {
		limit = q.takt
	}
	return all[slices.IndexFunc(all, func(l Layout) bool { return l.Bottleneck.Within(limit) })]
}

// enoughAsIs returns at least these machines, and enough for the takt if no operation moves.
func (c *Cell) enoughAsIs(machines []int, takt Cycle) []int {
	machines = slices.Clone(machines)
	for margin := 1.0; ; margin *= 1 + alike {
		for j, load := range c.loads {
			machines[j] = max(machines[j], Machines(plant.Millis(float64(c.withRepairs(j, load))*margin), takt))
		}
		if !c.fails || margin > maxMargin || c.AsIs(machines).Within(takt) {
			return machines
		}
	}
}

// levelled reports whether a large line could meet a takt on these machines if its work split freely, give or take
// levelMargin. Where it could not, no layout is sought: the optimizer's bounds know nothing of what small buffers cost.
func (c *Cell) levelled(machines []int, takt Cycle) bool {
	if !c.fails || c.small() || Total(c.transferable) == 0 {
		return true
	}
	k := c.knownOf(machines)
	if k.level.Endless() {
		parts, _ := c.available(machines)
		loads := make([]plant.Millis, len(parts))
		total := float64(max(Total(parts), 1))
		for j, n := range parts {
			loads[j] = plant.Millis(float64(c.work) * float64(n) / total)
		}
		k.level, _ = c.meanCycle(loads, machines)
	}
	return k.level.Float() <= takt.Float()*(1+levelMargin)
}

// fewestMachines is equation 2, and for a cell that fails the fewest that are levelled, spread as its work is now.
func (c *Cell) fewestMachines(takt Cycle) int {
	least := Machines(c.work, takt)
	if !c.fails || least == 0 || least > maxMissing {
		return least
	}
	if known, ok := c.fewest[takt]; ok {
		return known
	}
	machines := make([]int, len(c.loads))
	for n := 0; n < maxMissing && (n < least || !c.levelled(machines, takt)); n++ {
		_, slowest := Bottleneck(c.loads, machines)
		machines = With(machines, slowest, 1)
	}
	c.fewest[takt] = Total(machines)
	return c.fewest[takt]
}
