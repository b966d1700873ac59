package balance

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/verify"
)

// Effort for lines with several products, in the optimizer's steps.
const (
	firstEffort = 100_000    // for one line, in the first round
	effortRise  = 4          // from one round to the next
	meanEffort  = 60_000_000 // for sizing the line of mean times, where batches start from
)

// cycleOf returns so many milliseconds as a cycle.
func cycleOf(millis float64) capacity.Cycle {
	return capacity.Cycle{Time: int64(math.Round(millis * 1e6)), Per: 1e6}
}

// Enough returns at least these machines, and enough for a takt if no operation moves, or else over most at a station.
// Batches are slower than the mean times say.
func Enough(c plant.Cell, machines []int, takt capacity.Cycle, most int) []int {
	for machines = slices.Clone(machines); slices.Max(machines) <= most; {
		cycle, slowest := capacity.CycleAt(c, c.Shown(), machines)
		if cycle.Within(takt) {
			break
		}
		machines[slowest]++
	}
	return machines
}

// cycleIn returns the time for each part of a cell's mix, in a layout. It is endless if that breaks a rule.
func cycleIn(c plant.Cell, machines, assignment []int) capacity.Cycle {
	laid, err := verify.Assignment(c, machines, assignment)
	if err != nil {
		return capacity.Cycle{}
	}
	return capacity.BottleneckAt(laid, c.Shown(), machines)
}

// searchMixed is search for a cell that lists its products. In mixed flow the line of mean
// times is the very line, but for their rounding. For batches it is a start and a bound.
func searchMixed(ctx context.Context, c plant.Cell, machines []int, opts optimizer.Options) (optimizer.Result, error) {
	if c.Flow != plant.Batches {
		r, err := search(ctx, c, machines, opts)
		if met := r.Bottleneck.Within(opts.Takt); err != nil {
			return r, err
		} else if r = exactly(c, machines, r); r.Bottleneck.Within(opts.Takt) == met {
			return r, nil
		}
		opts.Start = r.Assignment
	}
	l := newMixedLine(c, machines)
	l.seed(opts.Start)
	var home []int
	for _, op := range l.problem.Ops {
		home = append(home, op.Home)
	}
	l.seed(home)
	for effort := int64(firstEffort); ; effort *= effortRise {
		last := ctx.Err() != nil || opts.Effort > 0 && 2*effortRise*effort > opts.Effort
		if err := l.improve(ctx, opts.Seed, effort); err != nil && (last || !errors.Is(err, errNoLayout)) {
			return optimizer.Result{}, err
		} else if err != nil {
			continue
		}
		r := l.result(opts)
		if opts.Progress != nil {
			opts.Progress(r.Progress)
		}
		if last || r.Proven {
			return r, nil
		}
	}
}

// exactly returns a result for the line of mean times with the cycles that the products' own times give.
func exactly(c plant.Cell, machines []int, r optimizer.Result) optimizer.Result {
	cycle := cycleIn(c, machines, r.Assignment)
	if !r.Bound.Less(r.Bottleneck) || cycle.Less(r.Bound) {
		r.Bound = cycle
	}
	r.Bottleneck = cycle
	for x, assignment := range r.Assignments {
		r.Front[x].Bottleneck = cycleIn(c, machines, assignment)
	}
	return r
}

// mixedLine is the search of a cell with several products on some machines.
type mixedLine struct {
	cell      plant.Cell
	problem   optimizer.Line
	mix       optimizer.Mix
	seeds     [][]int
	front     optimizer.MixFront
	bound     float64 // in milliseconds
	immovable bool
}

func newMixedLine(c plant.Cell, machines []int) *mixedLine {
	shares := c.Shown()
	l := &mixedLine{cell: c, problem: capacity.LineOf(c, machines).Line, mix: capacity.MixOf(c, shares.Of(c.Products()))}
	for _, product := range c.Products() {
		alone, skipped := l.problem, 0.0
		alone.Ops = slices.Clone(alone.Ops)
		for i, op := range c.Operations {
			if alone.Ops[i].Time = max(int64(op.TimeOf(product)), 1); op.TimeOf(product) == 0 {
				skipped++
			}
		}
		if l.mix.Batches && shares[product] > 0 {
			l.bound += shares[product] * (optimizer.LowerBound(alone).Cycle.Float() - skipped + l.mix.Changeover)
		}
	}
	return l
}

// seed lets the search start from a layout too, if that keeps the rules.
func (l *mixedLine) seed(assignment []int) {
	if !cycleIn(l.cell, l.problem.Machines, assignment).Endless() {
		l.seeds = append(l.seeds, assignment)
	}
}

// improve searches the line of mean times, and goes on from its answer with each product's own.
func (l *mixedLine) improve(ctx context.Context, seed uint64, effort int64) error {
	r, err := search(ctx, l.cell, l.problem.Machines, optimizer.Options{Objective: optimizer.Bottleneck, Seed: seed, Effort: effort})
	if err == nil {
		// Each mean time is rounded by under a millisecond.
		l.bound = max(l.bound, r.Bound.Float()-float64(len(l.cell.Operations))+l.mix.Changeover)
		l.seeds = append(l.seeds, r.Assignment)
		l.immovable = r.Immovable
	} else if l.seeds == nil {
		return err
	}
	l.front = optimizer.SolveMix(ctx, l.problem, l.mix, optimizer.MixOptions{Starts: l.seeds, Effort: effort})
	l.seeds = nil
	for _, layout := range l.front.Layouts {
		l.seeds = append(l.seeds, layout.Assignment)
	}
	if l.front.Proven {
		l.bound = l.fastest().Busy
	}
	return nil
}

func (l *mixedLine) fastest() optimizer.MixLayout { return l.front.Layouts[len(l.front.Layouts)-1] }

// result returns the layout of the front that the objective asks for.
func (l *mixedLine) result(opts optimizer.Options) (r optimizer.Result) {
	best := cycleOf(l.fastest().Busy)
	limit := best
	if opts.Objective == optimizer.Moves {
		if limit = best.Stretch(opts.Tolerance); best.Within(opts.Takt) && (opts.AnyWithin || opts.Takt.Less(limit)) {
			limit = cmp.Or(opts.Takt, limit)
		}
	}
	for _, layout := range l.front.Layouts {
		point := optimizer.Point{Moves: layout.Moves, Cost: layout.Cost, Bottleneck: cycleOf(layout.Busy), Proven: l.front.Proven}
		if r.Assignment == nil && point.Bottleneck.Within(limit) {
			r.Point, r.Assignment = point, layout.Assignment
		}
		if opts.Front {
			r.Front = append(r.Front, point)
			r.Level = append(r.Level, l.front.Proven)
		}
	}
	r.Bound = optimizer.Shorter(cycleOf(l.bound), best)
	r.Immovable = l.immovable
	r.Stage = optimizer.StageLocal
	if r.Imbalance = imbalance(l.cell, l.problem.Machines, r.Assignment); r.Proven {
		r.Stage = optimizer.StageExact
	}
	return r
}

// imbalance returns U of the paper's equation 9, for the mean times.
func imbalance(c plant.Cell, machines, assignment []int) (u float64) {
	loads := make([]float64, len(machines))
	for i, j := range assignment {
		loads[j] += float64(c.Operations[i].Time)
	}
	for j, n := range machines {
		if n > 0 {
			u += math.Abs(loads[j]/float64(n) - capacity.Ideal(c.Work(), capacity.Total(machines)).Float())
		}
	}
	return u
}
