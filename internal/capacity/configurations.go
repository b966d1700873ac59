package capacity

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plant"
)

// Configuration is a cell's machines and its layout.
type Configuration struct {
	Machines   []int
	Assignment []int // nil if no operation moves
	Loads      []plant.Millis

	// Dominated says that another is as good, starting from the present line. Its layout may still suit later.
	Dominated bool

	cost int64 // of its operation moves
}

// Range says which configurations are worth weighing.
type Range struct {
	Present []int // the machines to start from
	Held    []int // those that cannot leave
	Most    int   // machines
	// Each says that it matters which station gives or takes a machine, as it does with machine types.
	Each bool

	// The takts of the slackest and of the busiest period. No demand is an endless takt.
	slackest, busiest Cycle
}

// Configurations returns those that are worth weighing for some demands. Each is a period's
// parts of each of the cell's products, for an hour of productive time.
func (c *Cell) Configurations(r Range, demands [][]float64) []Configuration {
	if !c.Plain() {
		return c.mixedConfigurations(r, demands)
	}
	least, most := math.Inf(1), 0.0
	for _, parts := range demands {
		least, most = min(least, parts[0]), max(most, parts[0])
	}
	r.slackest = Takt(hour, min(least, most))
	r.busiest = Takt(hour, most)
	return c.spanning(r)
}

const hour = 3_600_000 // milliseconds

// spanning returns the configurations that span a range: for the present layout the
// best machines at each number of them, and for some of those the optimizer's
// front of moves against cycle time.
func (c *Cell) spanning(r Range) []Configuration {
	var all []Configuration
	for _, machines := range c.spreads(r) {
		all = append(all, Configuration{Machines: machines, Loads: c.loads})
	}
	if Total(c.transferable) == 0 {
		return all
	}
	var moved []Configuration
	if r.busiest.Less(c.AsIs(r.Present)) {
		moved = c.front(r.Present)
		for _, machines := range c.shifts(r) {
			moved = append(moved, c.front(machines)...)
		}
		moved = append(moved, c.walk(r, 1)...)
	}
	moved = append(moved, c.walk(r, -1)...)
	for _, m := range c.markDominated(moved, all, r.Present) {
		if all = append(all, m); m.Dominated {
			continue
		}
		// The layout may stay when a machine comes or goes.
		_, slowest := c.meanCycle(m.Loads, m.Machines)
		for _, machines := range [][]int{r.Present, With(m.Machines, slowest, 1), lessOne(m.Loads, m.Machines, r.Held)} {
			if cycle, _ := c.meanCycle(m.Loads, machines); !slices.Equal(machines, m.Machines) &&
				Total(machines) <= r.Most && r.useful(cycle) {
				all = append(all, Configuration{machines, m.Assignment, m.Loads, false, m.cost})
			}
		}
	}
	return all
}

// useful reports whether a line at this cycle could get through its slackest period, with stock and overtime.
func (r Range) useful(cycle Cycle) bool {
	return r.slackest.Endless() || cycle.Float()*leastShare <= r.slackest.Float()
}

// spreads returns machines for the present layout. Each further machine goes to
// the bottleneck, so the best spreads are nested, and the present machines that
// are not among them are worth keeping in that same order.
func (c *Cell) spreads(r Range) [][]int {
	chain := [][]int{make([]int, len(r.Present))}
	for beyond := 0; beyond <= catchUp; {
		last := chain[len(chain)-1]
		cycle, slowest := c.meanCycle(c.loads, last)
		if Total(last) >= min(r.Most, Total(r.Present)+maxGrowth) {
			break
		} else if cycle.Within(r.busiest) && cycle.Within(c.AsIs(r.Present)) && (!cycle.Endless() || r.busiest.Endless()) {
			beyond++
		}
		chain = append(chain, With(last, slowest, 1))
	}
	all := [][]int{r.Present}
	add := func(machines []int) {
		if Total(machines) <= r.Most && !slices.ContainsFunc(all, func(known []int) bool { return slices.Equal(known, machines) }) {
			all = append(all, machines)
		}
	}
	for x, needed := range slices.Backward(chain) {
		for _, kept := range append(slices.Clip(chain[x:]), r.Present) {
			machines := slices.Clone(needed)
			for j := range machines {
				machines[j] = max(machines[j], min(kept[j], r.Present[j]), r.Held[j])
			}
			add(machines)
		}
		if Total(needed) <= Total(r.Present)-maxShrink || x > 0 && Total(needed) < Total(r.Present) && !r.useful(c.AsIs(chain[x-1])) {
			break
		}
	}
	for j := range r.Present {
		if less := With(r.Present, j, -1); r.Each && less[j] >= r.Held[j] && r.useful(c.AsIs(less)) {
			add(less)
		}
	}
	return all
}

// lessOne returns the machines without the one that a layout misses least.
func lessOne(loads []plant.Millis, machines, held []int) []int {
	best, shortest := machines, Cycle{}
	for j, n := range machines {
		if cycle, _ := Bottleneck(loads[j:j+1], []int{n - 1}); n > held[j] && cycle.Less(shortest) {
			best, shortest = With(machines, j, -1), cycle
		}
	}
	return best
}

// breadth returns how many spreads of one number of machines get a search. Small lines are cheap.
func (c *Cell) breadth() int { return max(breadthOperations/len(c.Operations), 1) }

func (c *Cell) small() bool { return c.breadth() > 2 }

// mostPromising returns the few spreads whose bounds are best. Among equals the earlier stay first.
func (c *Cell) mostPromising(spreads [][]int) [][]int {
	spreads = slices.DeleteFunc(spreads, func(machines []int) bool { return c.boundCycle(machines).Endless() })
	grade := func(machines []int) int {
		return int(math.Log(c.boundCycle(machines).Float()/Ideal(c.work, Total(machines)).Float()) / alike)
	}
	slices.SortStableFunc(spreads, func(a, b []int) int { return cmp.Compare(grade(a), grade(b)) })
	return spreads[:min(len(spreads), c.breadth())]
}

// shifts returns the moves of one machine within the cell that would let operations balance it better.
func (c *Cell) shifts(r Range) [][]int {
	var spreads [][]int
	now := c.bound(r.Present)
	for _, to := range now.Stations {
		for from, n := range r.Present {
			if now.Cycle.Float() > Ideal(c.work, Total(r.Present)).Float()*(1+alike) && from != to && n > max(r.Held[from], 1) {
				spreads = append(spreads, With(With(r.Present, from, -1), to, 1))
			}
		}
	}
	return slices.DeleteFunc(c.mostPromising(spreads), func(machines []int) bool { return !c.boundCycle(machines).Less(now.Cycle) })
}

// walk adds or takes one machine at a time, and returns the fronts on the way.
// A machine goes to the slowest stations first, and leaves by the removal rules.
func (c *Cell) walk(r Range, change int) (all []Configuration) {
	machines := r.Present
	share := balancedShare
	beyond := 0
	if c.small() {
		share, beyond = leastShare, catchUp
	}
	for range maxWalk {
		total := Total(machines) + change
		if total > r.Most || total < 1 || change < 0 && Ideal(c.work, total).Float()*share > r.slackest.Float() {
			break
		}
		var spreads [][]int
		if change < 0 {
			for _, removal := range c.Removals(machines, Cycle{}) {
				if j := removal.Station; machines[j] > max(r.Held[j], 1) || machines[j] > r.Held[j] && c.fixed[j] == 0 && c.small() {
					spreads = append(spreads, With(machines, j, -1))
				}
			}
		} else {
			for j := range machines {
				spreads = append(spreads, With(machines, j, 1))
			}
		}
		// The spread that suits the present layout best tends to need the fewest moves.
		slices.SortStableFunc(spreads, func(a, b []int) int { return c.AsIs(a).Compare(c.AsIs(b)) })
		fastest := Cycle{}
		for _, spread := range c.mostPromising(spreads) {
			front := c.front(spread)
			cycle := c.AsIs(spread)
			if all = append(all, front...); len(front) > 0 {
				cycle, _ = c.meanCycle(front[len(front)-1].Loads, spread)
			}
			if cycle.Stretch(alike).Less(fastest) {
				fastest, machines = cycle, spread
			}
		}
		if change > 0 && fastest.Within(r.busiest) {
			beyond--
		}
		if Total(machines) != total || beyond < 0 {
			break
		}
	}
	return all
}

// front returns the layouts for these machines that are worth their moves, the fastest last.
func (c *Cell) front(machines []int) []Configuration {
	if c.boundCycle(machines).Endless() || c.AsIs(machines).Within(c.boundCycle(machines).Stretch(c.study.tolerance/2)) {
		return nil
	}
	var layouts []Layout
	opts := optimizer.Options{Tolerance: c.study.tolerance / 2, Front: true, Effort: frontEffort}
	if c.fails {
		layouts = c.candidates(machines, frontEffort)
	} else if r, err := c.solve(machines, opts); err == nil {
		for x, point := range r.Front {
			layouts = append(layouts, Layout{Assignment: r.Assignments[x], Point: point})
		}
	}
	var front []Configuration
	slowest := c.AsIs(machines)
	for _, l := range layouts {
		if l.Bottleneck.Stretch(c.study.tolerance / 2).Less(slowest) {
			front = append(front, Configuration{machines, l.Assignment, c.loadsOf(l.Assignment), false, l.Cost})
			slowest = l.Bottleneck
		}
	}
	// Of a long front, points at even intervals will do.
	if n := len(front); n > maxFront {
		for x := range maxFront {
			front[x] = front[x*(n-1)/(maxFront-1)]
		}
		front = front[:maxFront]
	}
	return front
}

// markDominated marks each configuration that another beats or equals in machines, arrivals, moves and cycle alike.
func (c *Cell) markDominated(list, others []Configuration, present []int) []Configuration {
	type figures struct {
		total, arrivals int
		cost            int64
		cycle           Cycle
	}
	var all []figures
	for _, m := range slices.Concat(others, list) {
		f := figures{total: Total(m.Machines), cost: m.cost}
		f.cycle, _ = c.meanCycle(m.Loads, m.Machines)
		for j, n := range m.Machines {
			f.arrivals += max(n-present[j], 0)
		}
		all = append(all, f)
	}
	for x := range list {
		f := all[len(others)+x]
		beats := func(g figures) bool {
			return g != f && g.total <= f.total && g.arrivals <= f.arrivals && g.cost <= f.cost && g.cycle.Within(f.cycle)
		}
		list[x].Dominated = slices.ContainsFunc(all, beats) || slices.Contains(all[:len(others)+x], f)
	}
	return list
}
