package balance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

const (
	firstSpreads = 16  // of one number of machines get a search in the first round. Each round doubles it
	growShare    = 0.4 // of the machines that a layout lacks are added between two searches
)

// mixedSizing is the search for the fewest machines of a cell with several products. It adds machines to the
// line of mean times until the takt is met, and then tries the spreads of one machine fewer, the most promising first.
type mixedSizing struct {
	ctx  context.Context
	cell plant.Cell
	opts optimizer.Options
	all  []plant.Station // that it may have
	open bool            // it has only the first so many of them
	most int             // machines at a station

	shares []float64
	spent  int64
}

// spread is some machines, and the fastest layout known for them.
type spread struct {
	machines, assignment []int
	cycle                capacity.Cycle
	short                bool // it is proven that no layout meets the takt
}

// parallelInBatches returns the machines side by side that the products' longest operations need, and says why. It is 0 in mixed flow.
func parallelInBatches(c plant.Cell, takt capacity.Cycle) (int, string) {
	if c.Flow != plant.Batches {
		return 0, ""
	}
	var mean float64
	shares := c.Shown()
	for _, product := range c.Products() {
		var longest plant.Millis
		for _, op := range c.Operations {
			longest = max(longest, op.TimeOf(product))
		}
		mean += shares[product] * float64(longest)
	}
	left := takt.Float() - c.ChangeoverPerPart()
	n := int(math.Ceil(min(mean/left-1e-9, optimizer.MaxMachines)))
	return n, fmt.Sprintf("In batches each product waits for its longest operation, %s s at this mix, and changeovers leave %s s "+
		"of the takt: that needs %d machines in parallel.", plan.Seconds(mean/1000), plan.Seconds(left/1000), n)
}

// from returns the cell with its stations, and the answer. r is that for the line of mean times.
func (s *mixedSizing) from(r optimizer.Result) (plant.Cell, optimizer.Result, error) {
	if s.cell.Flow != plant.Batches {
		if exact := exactly(s.cell, r.Configuration, r); exact.Bottleneck.Within(s.opts.Takt) {
			return s.cell, exact, nil
		}
	}
	s.shares = s.cell.Shown().Of(s.cell.Products())
	best, err := s.grow(spread{machines: r.Configuration, assignment: r.Assignment})
	if err != nil {
		return s.cell, r, err
	}
	bound := min(r.MachinesBound, capacity.Total(best.machines))
	for effort, spreads := int64(firstEffort), firstSpreads; bound < capacity.Total(best.machines) && !s.over(); {
		switch fewer, short := s.shrink(best, effort, spreads); {
		case fewer.machines != nil:
			best = fewer
		case short:
			bound = capacity.Total(best.machines)
		default:
			effort, spreads = 2*effort, 2*spreads
		}
		if s.opts.Progress != nil {
			s.opts.Progress(optimizer.Progress{Machines: capacity.Total(best.machines), MachinesBound: bound})
		}
	}
	best = s.lay(s.fastest(best), effortRise*effortRise*firstEffort)
	c := s.on(best.machines)
	total := capacity.Total(best.machines)
	least := capacity.Ideal(c.Work(), total).Float() - float64(len(c.Operations))/float64(total) + c.ChangeoverPerPart()
	r = optimizer.Result{Assignment: best.assignment, Configuration: slices.Clone(best.machines)}
	r.Machines = total
	r.MachinesBound = bound
	r.Proven = bound == total
	r.Stage = optimizer.StageLocal
	r.Bottleneck = best.cycle
	r.Bound = optimizer.Shorter(cycleOf(least), best.cycle)
	r.Imbalance = imbalance(c, best.machines, best.assignment)
	for i, op := range capacity.LineOf(c, best.machines).Ops {
		if op.Home != optimizer.Nowhere && op.Home != best.assignment[i] {
			r.Moves, r.Cost = r.Moves+1, r.Cost+op.MoveCost
		}
	}
	return c, r, nil
}

func (s *mixedSizing) over() bool {
	return s.ctx.Err() != nil || s.opts.Effort > 0 && s.spent > s.opts.Effort
}

// on returns the cell with the stations of some machines.
func (s *mixedSizing) on(machines []int) plant.Cell {
	c := s.cell
	c.Stations = s.all[:len(machines)]
	return c
}

// lay searches a spread for its fastest layout, however many operations that moves.
func (s *mixedSizing) lay(from spread, effort int64) spread {
	l := newMixedLine(s.on(from.machines), from.machines)
	for i := range l.problem.Ops {
		l.problem.Ops[i].Home = optimizer.Nowhere
	}
	l.seed(from.assignment)
	s.spent += 2 * effort
	if err := l.improve(s.ctx, s.opts.Seed, effort); err != nil {
		return spread{machines: from.machines, short: errors.Is(err, errConflict)}
	}
	return spread{from.machines, l.fastest().Assignment, cycleOf(l.fastest().Busy), s.opts.Takt.Less(cycleOf(l.bound))}
}

// grow adds machines where the layout is held up most, until the takt is met. It searches again after some part of those that it lacks.
func (s *mixedSizing) grow(now spread) (spread, error) {
	for now = s.lay(now, firstEffort); !now.cycle.Within(s.opts.Takt); now = s.lay(now, firstEffort) {
		lacking := float64(capacity.Total(now.machines)) * min(now.cycle.Float()/s.opts.Takt.Float()-1, 1)
		for added := range max(int(lacking*growShare), 1) {
			if next, fits := s.more(now); fits {
				now = next
			} else if added == 0 {
				return now, fmt.Errorf("no layout was found that meets the takt of %s s with at most %s at a station; raise %s",
					capacity.SecondsOf(s.opts.Takt), machinesOf(s.most), s.remedy())
			}
		}
	}
	return now, nil
}

func (s *mixedSizing) remedy() string {
	if s.ctx.Err() != nil {
		return "--time-limit or --parallel"
	}
	return "--parallel, since in batches each product runs at its own bottleneck"
}

// more returns a spread with one more machine, or reports that there is no place for one.
func (s *mixedSizing) more(now spread) (spread, bool) {
	c := s.on(now.machines)
	laid, _ := c.Moved(c.MovesTo(now.assignment)) // it keeps the rules
	line := capacity.MixLine(laid, c.Products(), now.machines)
	at := -1
	highest := math.Inf(-1)
	opens := len(now.machines) < len(s.all) && s.ctx.Err() == nil // only a search gives a new station work
	for j, n := range now.machines {
		if pressure := line.Pressure(j, s.shares); pressure > highest && (n < s.most || opens) {
			at, highest = j, pressure
		}
	}
	if at < 0 || capacity.Total(now.machines) >= optimizer.MaxMachines {
		return now, false
	}
	if now.machines = slices.Clone(now.machines); now.machines[at] < s.most {
		now.machines[at]++
		return now, true
	}
	// A new station follows the one that is full.
	now.machines = slices.Insert(now.machines, at+1, 1)
	now.assignment = slices.Clone(now.assignment)
	for i, j := range now.assignment {
		if j > at {
			now.assignment[i]++
		}
	}
	return now, true
}

// shrink returns a spread of one machine fewer that meets the takt, if it finds one among
// so many. Otherwise it reports whether it has proven that there is none.
func (s *mixedSizing) shrink(from spread, effort int64, spreads int) (found spread, short bool) {
	q := queue{s, nil, map[string]bool{}}
	q.eachFewer(from.machines, func(fewer []int) { q.add(fewer, from) })
	for short = true; len(q.waiting) > 0 && spreads > 0 && !s.over(); spreads-- {
		tried := s.lay(q.next(), effort)
		if short = short && tried.short; tried.cycle.Within(s.opts.Takt) {
			return tried, false
		}
		q.addNear(tried)
	}
	return spread{}, short && len(q.waiting) == 0 && s.ctx.Err() == nil
}

// fastest tries other spreads of as many machines, since the fastest carries the most demand.
func (s *mixedSizing) fastest(best spread) spread {
	q := queue{s, nil, map[string]bool{fmt.Sprint(best.machines): true}}
	q.addNear(best)
	for left := 2 * firstSpreads; left > 0 && len(q.waiting) > 0 && !s.over(); left-- {
		tried := s.lay(q.next(), firstEffort)
		if q.addNear(tried); tried.cycle.Less(best.cycle) {
			best = tried
		}
	}
	return best
}

// queue holds the spreads that are yet to be searched, each with a layout to start from.
type queue struct {
	*mixedSizing
	waiting []spread
	seen    map[string]bool
}

func (q *queue) add(machines []int, like spread) {
	if q.open {
		machines = slices.DeleteFunc(machines, func(n int) bool { return n == 0 })
	}
	if key := fmt.Sprint(machines); !q.seen[key] && len(machines) <= len(q.all) && capacity.Total(machines) > 0 {
		q.seen[key] = true
		q.waiting = append(q.waiting, spread{machines, like.assignment, cycleIn(q.on(machines), machines, like.assignment), false})
	}
}

// eachFewer visits the machines less one, for each station that has any.
func (q *queue) eachFewer(machines []int, visit func(fewer []int)) {
	for j, n := range machines {
		if n > 0 && q.ctx.Err() == nil {
			visit(slices.Replace(slices.Clone(machines), j, j+1, n-1))
		}
	}
}

// addNear adds the spreads in which one machine stands elsewhere.
func (q *queue) addNear(to spread) {
	q.eachFewer(to.machines, func(fewer []int) {
		if q.open {
			fewer = append(fewer, 0)
		}
		for j, n := range fewer {
			if n < q.most {
				q.add(slices.Replace(slices.Clone(fewer), j, j+1, n+1), to)
			}
		}
	})
}

// next takes the most promising.
func (q *queue) next() (first spread) {
	slices.SortStableFunc(q.waiting, func(a, b spread) int { return a.cycle.Compare(b.cycle) })
	first, q.waiting = q.waiting[0], q.waiting[1:]
	return first
}
