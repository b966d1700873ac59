package capacity

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plant"
)

// Study holds what the cells of one pool share. It is for one goroutine.
type Study struct {
	search    func(optimizer.Line, optimizer.Options) (optimizer.Result, error) // under the plan's context
	searchMix func(optimizer.Line, optimizer.Mix, optimizer.MixOptions) optimizer.MixFront
	cancelled func() bool
	memo      *Memo
	tolerance float64
	spent     *int64 // steps
}

// NewStudy starts a study. Once ctx ends, its answers are worthless. memo may be nil.
func NewStudy(ctx context.Context, tolerance float64, memo *Memo) *Study {
	return &Study{
		tolerance: tolerance, memo: memo, spent: new(int64), cancelled: func() bool { return ctx.Err() != nil },
		search: func(line optimizer.Line, opts optimizer.Options) (optimizer.Result, error) {
			return optimizer.Solve(ctx, line, opts)
		},
		searchMix: func(line optimizer.Line, m optimizer.Mix, opts optimizer.MixOptions) optimizer.MixFront {
			return optimizer.SolveMix(ctx, line, m, opts)
		},
	}
}

// Fork returns a study like this one, for another goroutine.
func (s Study) Fork() *Study {
	s.spent = new(int64)
	return &s
}

// Cell is a cell under study. It remembers what it has learnt about each
// spread of machines over its stations.
type Cell struct {
	plant.Cell
	Working []int

	study        *Study
	barred       []plant.Move
	fails        bool              // so its cycles are mean ones, and its layouts candidates
	line         *Line             // built on first use
	digest       [sha256.Size]byte // of that line
	loads, fixed []plant.Millis
	transferable []int
	work         plant.Millis
	fewest       map[Cycle]int // see fewestMachines
	known        map[string]*known

	// In a pool with several products, on first use: its loads as they are, its ideal line, and its lines of mean times.
	present, ideal mix.Line
	times          optimizer.Mix // see mix
	mixes          map[string]*Cell
	failing        map[string][][]float64 // see withFailures
}

type known struct {
	bound      *optimizer.Bound
	reached    Cycle // the shortest bottleneck seen
	missed     Cycle // the longest takt not met
	assignment []int // the one with that shortest bottleneck; nil for the present one
	searched   bool  // for the best bottleneck
	balanced   map[question]Layout
	asIs       Cycle    // the present layout's
	level      Cycle    // see levelled
	candidates []Layout // of a cell that fails,
	weighed    int64    // and the effort that found them
}

type question struct {
	takt   Cycle
	fewest bool
	effort int64
}

// Layout is a cell's operations on its stations. If the cell fails, its Bottleneck is the mean cycle.
type Layout struct {
	Assignment []int // nil if nothing moves
	optimizer.Point
	Bound Cycle
	Mix   plant.Mix // at which a cell with several products has these
}

// Cell starts on a cell. No plan will make the barred moves.
func (s *Study) Cell(c plant.Cell, out map[string]bool, barred []plant.Move) *Cell {
	n := len(c.Stations)
	cell := &Cell{
		Cell: c, Working: c.Working(out), study: s, barred: barred, fails: c.Fails(), known: map[string]*known{}, fewest: map[Cycle]int{},
		loads: make([]plant.Millis, n), fixed: make([]plant.Millis, n), transferable: make([]int, n), failing: map[string][][]float64{},
	}
	for i := range c.Operations {
		op := &c.Operations[i]
		j := c.StationIndex(op.Station)
		cell.loads[j] += op.Time
		cell.work += op.Time
		if op.Fixed() {
			cell.fixed[j] += op.Time
		} else {
			cell.transferable[j]++
		}
	}
	return cell
}

func (c *Cell) lineWith(machines []int) Line {
	if c.line == nil {
		line := LineOf(c.Cell, nil)
		for _, move := range c.barred {
			i := slices.IndexFunc(c.Operations, func(op plant.Operation) bool { return op.ID == move.ID })
			if i < 0 || move.To == c.Operations[i].Station || c.Operations[i].Pinned {
				continue
			}
			var open []int
			for j, s := range c.Stations {
				if s.ID != move.To && (line.Ops[i].Eligible == nil || slices.Contains(line.Ops[i].Eligible, j)) {
					open = append(open, j)
				}
			}
			line.Ops[i].Eligible = open
		}
		c.line, c.digest = &line, digest(line.Line)
	}
	line := *c.line
	line.Machines = machines
	return line
}

func key[N int | plant.Millis](numbers []N) string {
	return string(appendKey(make([]byte, 0, 64), numbers))
}

func appendKey[N int | plant.Millis](b []byte, numbers []N) []byte {
	for _, n := range numbers {
		b = binary.AppendUvarint(b, uint64(n))
	}
	return b
}

func appendFloats(b []byte, numbers []float64) []byte {
	for _, x := range numbers {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(x))
	}
	return b
}

// solve asks the optimizer, or the memo. The study is charged alike for both.
func (c *Cell) solve(machines []int, o optimizer.Options) (*optimizer.Result, error) {
	line := c.lineWith(machines).Line
	q := request{c.digest, key(machines), key(o.Start), o.Objective, o.Takt, o.Tolerance, o.AnyWithin, o.Front, o.Effort}
	a := c.study.memo.recall(q, func() (answer, bool) {
		r, err := c.study.search(line, o)
		return answer{result: &r, err: err}, !c.study.cancelled()
	})
	if *c.study.spent += a.result.Effort + int64(solveSteps*len(line.Ops)); a.err != nil {
		*c.study.spent += o.Effort
	}
	return a.result, a.err
}

func (c *Cell) knownOf(machines []int) *known {
	id := key(machines)
	k := c.known[id]
	if k == nil {
		asIs, _ := c.meanCycle(c.loads, machines)
		k = &known{asIs: asIs, reached: asIs, missed: Cycle{Per: 1}}
		c.known[id] = k
	}
	return k
}

// AsIs returns the mean cycle on these machines if no operation moves.
func (c *Cell) AsIs(machines []int) Cycle {
	if c.fails {
		return c.knownOf(machines).asIs
	}
	cycle, _ := Bottleneck(c.loads, machines)
	return cycle
}

func (c *Cell) bound(machines []int) optimizer.Bound {
	k := c.knownOf(machines)
	if k.bound == nil {
		parts, perMachine := c.available(machines)
		k.bound = new(c.boundOn(parts))
		k.bound.Cycle.Time *= int64(perMachine)
	}
	return *k.bound
}

// boundOn is bound as if nothing failed.
func (c *Cell) boundOn(machines []int) optimizer.Bound {
	line := c.lineWith(machines).Line
	*c.study.spent += int64(boundSteps * len(c.Operations))
	return c.study.memo.recall(request{line: c.digest, machines: key(machines)}, func() (answer, bool) {
		return answer{bound: optimizer.LowerBound(line)}, true
	}).bound
}

// ask puts a question to the optimizer, starting from the best answer so far.
func (c *Cell) ask(machines []int, opts optimizer.Options) (Layout, bool) {
	k := c.knownOf(machines)
	opts.Start = k.assignment
	r, err := c.solve(machines, opts)
	if err == nil && r.Bottleneck.Less(k.reached) {
		k.reached, k.assignment = r.Bottleneck, r.Assignment
	}
	return Layout{Assignment: r.Assignment, Point: r.Point, Bound: r.Bound}, err == nil
}

// fits reports whether the optimizer finds a way to meet the takt on these machines.
func (c *Cell) fits(machines []int, takt Cycle) bool {
	k := c.knownOf(machines)
	switch {
	case k.reached.Within(takt):
		return true
	case takt.Within(k.missed) || Total(machines) < Machines(c.work, takt) || takt.Less(c.bound(machines).Cycle):
		return false
	case c.fails:
		return c.levelled(machines, takt) && c.fastest(machines).Within(takt)
	}
	c.ask(machines, optimizer.Options{Objective: optimizer.Fit, Takt: takt, Effort: fitEffort})
	if !k.reached.Within(takt) {
		k.missed = takt
	}
	return k.reached.Within(takt)
}

// best returns the shortest bottleneck found on these machines. Asking for it
// as a takt always fits.
func (c *Cell) best(machines []int) Cycle {
	if c.fails {
		return c.fastest(machines)
	}
	k := c.knownOf(machines)
	if bound := c.bound(machines).Cycle; !k.searched && !bound.Endless() {
		k.searched = true
		if !c.fits(machines, bound.Stretch(c.study.tolerance/nearBound)) {
			c.ask(machines, optimizer.Options{Objective: optimizer.Bottleneck, Effort: fitEffort})
		}
	}
	return k.reached
}

// balance returns the layout for these machines. Nothing moves if the takt is
// met as it is, or is out of reach and moves would gain no more than the
// tolerance. Otherwise it is the fewest moves for a near-best balance, or, if
// q.fewest, for the takt.
func (c *Cell) balance(machines []int, q question) Layout {
	asIs := Layout{Point: optimizer.Point{Bottleneck: c.AsIs(machines), Proven: true}}
	k := c.knownOf(machines)
	if layout, ok := k.balanced[q]; ok {
		return layout
	}
	if asIs.Bottleneck.Within(q.takt) || c.bound(machines).Cycle.Endless() {
		return asIs
	}
	var layout Layout
	ok := c.fails
	if c.fails {
		layout = c.choose(machines, q)
	} else {
		layout, ok = c.ask(machines, optimizer.Options{Takt: q.takt, Tolerance: c.study.tolerance, AnyWithin: q.fewest, Effort: q.effort})
	}
	if !ok || !layout.Bottleneck.Within(q.takt) && asIs.Bottleneck.Within(layout.Bottleneck.Stretch(c.study.tolerance)) {
		layout = asIs
	}
	if k.balanced == nil {
		k.balanced = map[question]Layout{}
	}
	k.balanced[q] = layout
	return layout
}

// Mover returns what moves single operations within the cell's rules; nil if none can.
func (c *Cell) Mover() *optimizer.Mover {
	return optimizer.NewMover(c.lineWith(slices.Repeat([]int{1}, len(c.Stations))).Line)
}

// Conflict names the rules that keep the line from running on its working machines.
func (c *Cell) Conflict() []string {
	line := c.lineWith(c.Working)
	_, err := c.solve(c.Working, optimizer.Options{Objective: optimizer.Fit, Effort: fitEffort})
	if conflict, ok := errors.AsType[*optimizer.Conflict](err); ok {
		return line.Describe(conflict)
	}
	return nil
}
