package search

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/planner/model"
)

// annealer changes the schedules of a few cells at random (Kirkpatrick, Gelatt and Vecchi 1983). Unlike a
// shortest path it is not bound to the modes that are known, changes several cells at once, and asks only for exact costs.
type annealer struct {
	*search
	near    []*cell
	edits   []edit // of the proposal under way
	slots   []int
	touched []*pool
	costs   []float64
}

// edit is a cell's schedule before a proposal.
type edit struct {
	*cell
	was model.Schedule
}

// around starts on a cell, and on some that have machines to give from some period on.
func (s *search) around(taker *cell) *annealer {
	from := taker.First + s.random.IntN(len(s.Periods)-taker.First)
	return &annealer{search: s, near: append(s.givers(taker, func(at int) bool { return at/len(s.Machines) >= from }), taker)}
}

// anneal cools a cell and some others down once, and returns them. It leaves them at the best that it has seen since they first changed.
func (s *search) anneal(taker *cell) []*cell {
	a := s.around(taker)
	pools := poolsOf(a.near)
	cost := costOf(pools)
	effort := int(float64(annealEffort*len(a.near)) * math.Pow(annealRange, s.random.Float64()))
	heat := cost * hottest * math.Pow(heatRange, -s.random.Float64())
	var best snapshot
	least, start := math.Inf(1), cost
	for deadline := s.spent + effort; s.spent < deadline; {
		temperature := heat * math.Pow(cooling, float64(deadline-s.spent)/float64(effort)-1)
		if !a.step(temperature * s.random.ExpFloat64()) {
			continue
		}
		if cost = costOf(pools); cost < least && math.Abs(cost-start) > s.Change {
			best, least = save(pools), cost
		}
	}
	if best == nil {
		return a.near
	}
	s.restore(best)
	return a.near
}

// step makes a proposal, and keeps it if it costs less than so much more.
func (a *annealer) step(allowance float64) bool {
	a.edits = a.edits[:0]
	a.spent += proposalSteps * len(a.Periods)
	if a.propose() && a.supply() && a.weigh(allowance) {
		return true
	}
	for _, e := range a.edits {
		a.assign(e.cell, e.was)
	}
	return false
}

// weigh takes on the costs of the proposal, if it keeps the rules and the allowance.
func (a *annealer) weigh(allowance float64) bool {
	a.touched, a.costs = a.touched[:0], a.costs[:0]
	// Those that give come last among the edits, and their loss is the likelier reason to refuse.
	for _, e := range slices.Backward(a.edits) {
		if slices.Equal(e.was, e.schedule()) {
			continue
		} else if !a.Permits(e.Cell, e.schedule()) {
			return false
		} else if !slices.Contains(a.touched, e.pool) {
			a.touched = append(a.touched, e.pool)
			a.costs = append(a.costs, a.outlay(e.pool))
			allowance += e.pool.cost - a.costs[len(a.costs)-1]
		}
	}
	for x, p := range a.touched {
		if allowance < 0 {
			return false
		}
		cost := a.evaluate(p, a.costs[x]+allowance)
		allowance -= cost - a.costs[x]
		a.costs[x] = cost
	}
	if allowance < 0 || len(a.touched) == 0 {
		return false
	}
	for x, p := range a.touched {
		p.cost = a.costs[x]
	}
	return true
}

// rewrite changes each of a cell's modes within a stretch. It reports false if the change returns -1 for any.
func (a *annealer) rewrite(c *cell, in stretch, change func(mode int) int) bool {
	if in.from = max(in.from, c.First); in.from >= in.to {
		return false
	}
	was := c.schedule()
	next := slices.Clone(was)
	for t := in.from; t < in.to; t++ {
		if t > in.from && was[t] == was[t-1] {
			next[t] = next[t-1]
		} else if next[t] = change(was[t]); next[t] < 0 {
			return false
		}
	}
	if !slices.ContainsFunc(a.edits, func(e edit) bool { return e.cell == c }) {
		a.edits = append(a.edits, edit{c, was})
	}
	a.assign(c, next)
	return true
}

func (a *annealer) oneIn(n int) bool { return a.random.IntN(n) == 0 }

func (a *annealer) anyCell() *cell { return a.near[a.random.IntN(len(a.near))] }

// anyChange draws a period that starts with a transition of a cell, or returns -1.
func (a *annealer) anyChange(c *cell) int {
	chosen, count := -1, 0
	for t, mode := range c.schedule() {
		if mode != c.schedule().Before(t) {
			if count++; a.oneIn(count) {
				chosen = t
			}
		}
	}
	return chosen
}

// anyStretch draws one for a cell. Its ends are often where something changes already, or those of the horizon.
func (a *annealer) anyStretch(c *cell) stretch {
	end := func() int {
		t := -1
		switch a.random.IntN(4) {
		case 0, 1:
			t = a.anyChange(c)
		case 2:
			t = a.anyChange(a.anyCell())
		}
		if t < 0 {
			return a.random.IntN(len(a.Periods))
		}
		return t
	}
	from, to := end(), len(a.Periods)
	if a.oneIn(2) {
		to = end()
	}
	return stretch{min(from, to), max(from, to)}
}

// propose changes one cell, and perhaps those that change with it. It reports false if it finds nothing to do.
func (a *annealer) propose() bool {
	c := a.anyCell()
	if c.Patterns != nil && a.oneIn(5) {
		return a.man(c, a.anyStretch(c))
	}
	switch kind := a.random.IntN(10); {
	case kind < 3:
		return a.retime(c)
	case kind < 6:
		in := a.anyStretch(c)
		for more := true; more; more = a.oneIn(4) {
			if !a.gain(c, in) {
				return false
			}
		}
		return a.oneIn(2) || a.relay(c, in)
	case kind < 7:
		in := a.anyStretch(c)
		return a.lose(c, in, a.random.IntN(len(a.Machines))) && (a.oneIn(2) || a.relay(c, in))
	case kind < 9:
		return c.Mover != nil && a.relay(c, a.anyStretch(c))
	}
	among := c.given.modes
	if a.oneIn(2) {
		among = c.promising.modes
	}
	mode := among[a.random.IntN(len(among))]
	return a.rewrite(c, a.anyStretch(c), func(int) int { return mode })
}

// man gives a cell one of its patterns for a stretch, and often a machine more or less with that.
func (a *annealer) man(c *cell, in stretch) bool {
	pattern := a.random.IntN(len(c.Patterns))
	if !a.rewrite(c, in, func(mode int) int { return a.mode(c, c.Modes[mode].Slots, c.Modes[mode].Layout, pattern) }) {
		return false
	}
	switch a.random.IntN(3) {
	case 0:
		return a.gain(c, in)
	case 1:
		return a.lose(c, in, a.random.IntN(len(a.Machines)))
	}
	return true
}

// retime makes a transition sooner or later, or drops it, often with those of other cells in the same period.
func (a *annealer) retime(c *cell) bool {
	t := a.anyChange(c)
	if t < 0 {
		return false
	}
	shift := 1 + int(1.5*a.random.ExpFloat64())
	linked := !a.oneIn(3)
	if a.oneIn(4) {
		shift = len(a.Periods)
	}
	later := a.oneIn(2)
	for _, other := range a.near {
		path := other.schedule()
		if path[t] == path.Before(t) || other != c && !linked {
			continue
		}
		in, mode := stretch{t, t}, path[t]
		if later {
			mode = path.Before(t)
			for in.to < min(t+shift, len(path)) && path[in.to] == path[t] {
				in.to++
			}
		}
		for !later && in.from > max(t-shift, 0) && path[in.from-1] == path[t-1] {
			in.from--
		}
		if !a.rewrite(other, in, func(int) int { return mode }) {
			return false
		}
	}
	return true
}

// mixIn returns a cell's demand in some period of a stretch, and its mode there.
func (a *annealer) mixIn(c *cell, in stretch) ([]float64, *model.Mode) {
	t := min(in.from+a.random.IntN(max(in.to-in.from, 1)), len(a.Periods)-1)
	return c.demand(t), &c.Modes[c.schedule()[t]]
}

// noise lets a station win that is nearly the best.
func (a *annealer) noise() float64 {
	x := a.random.Float64()
	return 1 + x*x*x*x/2
}

// gain gives a cell one more machine at about its busiest station.
func (a *annealer) gain(c *cell, in stretch) bool {
	demand, mode := a.mixIn(c, in)
	station, busiest := 0, 0.0
	for j := range mode.Machines {
		if time := mode.Station(j, demand) * a.noise(); time > busiest {
			station, busiest = j, time
		}
	}
	return a.adjust(c, in, station*len(a.Machines)+a.random.IntN(len(a.Machines)), 1)
}

// lose takes from a cell about the machine of a class that it misses least.
func (a *annealer) lose(c *cell, in stretch, class int) bool {
	demand, mode := a.mixIn(c, in)
	slot, least := -1, math.Inf(1)
	for j, n := range mode.Machines {
		if at := j*len(a.Machines) + class; mode.Slots[at] > 0 {
			if time := mode.Station(j, demand) * n / max(n-1, 0.4) * a.noise(); time < least {
				slot, least = at, time
			}
		}
	}
	return slot >= 0 && a.adjust(c, in, slot, -1)
}

func (a *annealer) adjust(c *cell, in stretch, slot, change int) bool {
	return a.rewrite(c, in, func(mode int) int {
		a.slots = append(a.slots[:0], c.Modes[mode].Slots...)
		if a.slots[slot] += change; a.slots[slot] < 0 {
			return -1
		}
		return a.mode(c, a.slots, c.Modes[mode].Layout, c.Modes[mode].Pattern)
	})
}

// mode is model.Cell.ModeIn, charged to the search.
func (a *annealer) mode(c *cell, slots []int, layout, pattern int) int {
	known := len(c.Modes)
	x := c.ModeIn(slots, layout, pattern)
	if x == known {
		a.spent += modeSteps
	}
	if x == known && c.Failing != nil {
		a.spent += failingSteps * c.StationCount
	}
	return x
}

// relay changes a cell's layout from the start of a stretch, often for good. It reports false if it should and cannot.
func (a *annealer) relay(c *cell, in stretch) bool {
	if in.from = max(in.from, c.First); c.Mover == nil || in.from >= in.to {
		return true
	}
	demand, mode := a.mixIn(c, in)
	path, layout := c.schedule(), mode.Layout
	kind := a.random.IntN(4)
	if kind < 2 {
		layout = a.bestKnown(c, c.Modes[path.Before(in.from)].Layout, mode.Line, demand)
	}
	for more := kind > 0; more; more = a.oneIn(2) {
		layout = a.shift(c, layout, mode.Line, demand)
	}
	for stays := a.oneIn(2); stays && in.to < len(path) && c.Modes[path[in.to]].Layout == c.Modes[path[in.to-1]].Layout; {
		in.to++
	}
	return a.rewrite(c, in, func(mode int) int { return a.mode(c, c.Modes[mode].Slots, layout, c.Modes[mode].Pattern) })
}

// bestKnown returns the best layout to go to from another, at some rate of exchange between moves and speed.
func (a *annealer) bestKnown(c *cell, from int, line mix.Line, demand []float64) int {
	exchange := max(c.Cheapest, a.Change) * math.Pow(1000, a.random.Float64()) * 3
	chosen, least := from, math.Inf(1)
	weigh := func(layout int) {
		line.Loads = c.Layouts[layout].Loads
		if score := c.Relaying(from, layout) + exchange*math.Log(line.Time(demand)); score < least {
			chosen, least = layout, score
		}
	}
	weigh(from)
	for range min(c.givenLayouts, maxLayouts) {
		weigh(a.random.IntN(c.givenLayouts))
	}
	a.spent += min(c.givenLayouts, maxLayouts) * (12 + len(demand)*len(line.Machines))
	return chosen
}

// shift returns a layout with one operation moved: of a few that are drawn, the one that leaves its two stations least busy.
func (a *annealer) shift(c *cell, layout int, line mix.Line, demand []float64) int {
	from := &c.Layouts[layout]
	line.Loads = from.Loads
	operation := -1
	station := 0
	best := math.Inf(-1)
	draws := 1 + a.random.IntN(len(c.movable))
	for range draws {
		i := c.movable[a.random.IntN(len(c.movable))]
		stations := c.Mover.Stations(i)
		here := from.Assignment[i]
		there := stations[a.random.IntN(len(stations))]
		if there == here || line.Machines[there] == 0 {
			continue
		}
		var work float64
		for item, hours := range c.Operations[i].Hours {
			work += hours * demand[item]
		}
		busy := min(line.Station(here, demand), math.MaxFloat32)
		if gain := busy - max(busy-work/line.Machines[here], line.Station(there, demand)+work/line.Machines[there]); gain > best {
			operation = i
			station = there
			best = gain
		}
	}
	if a.spent += 15*draws + 4*len(c.Operations); operation < 0 {
		return layout
	} else if moved := c.Mover.Move(from.Assignment, operation, station); moved != nil {
		return c.Layout(moved)
	}
	return layout
}

// supply makes cells give up the machines that a proposal has overdrawn, and reports whether they could.
func (a *annealer) supply() bool {
	for range 3 {
		at := a.overdrawn()
		if at < 0 {
			return true
		}
		classes := len(a.Machines)
		in := stretch{at / classes, len(a.Periods)}
		for back := !a.oneIn(3); back && a.excess((in.to-1)*classes+at%classes) <= 0; {
			in.to--
		}
		if giver := a.anyCell(); !a.lose(giver, in, at%classes) || a.oneIn(2) && !a.relay(giver, in) {
			return false
		}
	}
	return a.feasible()
}
