package optimizer

import (
	"context"
	"math"
	"slices"
)

// Mix is what a line with several products is to make, in place of its operations' own times.
type Mix struct {
	Times [][]float64 // by operation and product
	// Demands are quantities by product, each for one unit of time. One layout serves them all.
	Demands [][]float64
	// Batches run one at a time, each at its own bottleneck. Otherwise a station's light parts make up for its heavy ones.
	Batches    bool
	Changeover float64 // each part's share
}

// MixOptions say what SolveMix is to look for.
type MixOptions struct {
	Starts [][]int // assignments to build on; those that break a rule are passed over
	// Enough, unless it is 0, asks only for a layout that is no busier, whatever it moves.
	Enough float64
	Effort int64
}

// MixLayout is a station for each operation.
type MixLayout struct {
	Assignment []int
	Cost       int64
	Moves      int
	Busy       float64 // the most time that any of the demands needs
}

// MixFront is the layouts that are worth their moves: the cheapest, and then each dearer and less busy than the one before.
type MixFront struct {
	Layouts []MixLayout // none if no layout was found that keeps the rules
	Proven  bool        // no layout is missing from them
	Effort  int64       // the steps spent
}

// SolveMix is Solve for several products. It keeps the same rules, through the same model.
func SolveMix(ctx context.Context, line Line, mix Mix, opts MixOptions) MixFront {
	m := compile(line)
	if m == nil {
		return MixFront{Proven: true}
	}
	s := newSolver(m, Options{Effort: opts.Effort})
	x := &mixing{layout: m.layout(m.home), Mix: mix, enough: opts.Enough}
	x.addRows()
	for _, assignment := range opts.Starts {
		x.startAt(m.jobsOf(assignment))
	}
	if x.front == nil || opts.Enough == 0 {
		if !s.findFirstPlan(ctx, s.left) && x.front == nil {
			return MixFront{Effort: opts.Effort - s.left}
		}
		for _, p := range s.front {
			x.startAt(p.at)
		}
	}
	var front MixFront
	s.run(ctx, s.left, func(w *worker) {
		x.worker = w
		front.Proven = x.search(s.left)
	})
	front.Effort = opts.Effort - s.left + int64(compileSteps*len(line.Ops))
	for _, found := range x.front {
		p := &plan{at: found.at}
		point := s.point(p, false)
		front.Layouts = append(front.Layouts, MixLayout{s.assignment(p), point.Cost, point.Moves, found.busy})
	}
	return front
}

// mixing is a layout under search for several products, and the front so far.
//
// Its rows are the ways in which the line is loaded: in batches by each product, and otherwise by each demand.
type mixing struct {
	*layout
	Mix
	worker *worker
	enough float64

	rows   int
	times  []float64 // job*rows+row
	loads  []float64 // station*rows+row
	per    []float64 // by station: one over its machines, or 0
	cycles []float64 // by row; a buffer
	moved  int64     // jobs away from home
	front  []mixPlan
}

type mixPlan struct {
	at    []int
	price int64
	busy  float64
}

func (x *mixing) addRows() {
	if x.rows = len(x.Demands); x.Batches {
		x.rows = len(x.Times[0])
	}
	x.times = make([]float64, len(x.time)*x.rows)
	x.cycles = make([]float64, x.rows)
	for op, times := range x.Times {
		own := x.times[x.jobOf[op]*x.rows:][:x.rows]
		for row := range own {
			if x.Batches {
				own[row] += times[row]
				continue
			}
			for product, quantity := range x.Demands[row] {
				own[row] += quantity * times[product]
			}
		}
	}
	x.loads = make([]float64, len(x.machines)*x.rows)
	x.per = make([]float64, len(x.machines))
	for _, j := range x.working {
		x.per[j] = 1 / float64(x.machines[j])
	}
}

// carry adds a job's times to a station's loads, or with a sign of -1 takes them off.
func (x *mixing) carry(job, station int, sign float64) {
	loads := x.loads[station*x.rows:][:x.rows]
	for row, time := range x.times[job*x.rows:][:x.rows] {
		loads[row] += sign * time
	}
}

// load makes the layout equal to an assignment of eligible stations.
func (x *mixing) load(at []int) {
	x.reset(at)
	clear(x.loads)
	x.moved = 0
	for job, j := range x.at {
		if x.carry(job, j, 1); j != x.home[job] {
			x.moved++
		}
	}
}

func (x *mixing) startAt(at []int) {
	if x.model.layout(at).feasible() {
		x.load(at)
		x.offer(x.price(), x.busy(nil))
	}
}

// price is the cost of the moves, and then their number.
func (x *mixing) price() int64 { return x.cost*int64(len(x.at)+1) + x.moved }

// busy returns the time that the hardest demand needs, if no row's cycle is under its least. That may be nil.
func (x *mixing) busy(least []float64) float64 {
	clear(x.cycles)
	copy(x.cycles, least)
	for _, j := range x.working {
		for row, load := range x.loads[j*x.rows:][:x.rows] {
			if cycle := load * x.per[j]; cycle > x.cycles[row] {
				x.cycles[row] = cycle
			}
		}
	}
	return x.timeAt(x.cycles)
}

// timeAt returns the time that the hardest demand needs at a cycle for each row.
func (x *mixing) timeAt(cycles []float64) (busy float64) {
	if !x.Batches {
		return slices.Max(cycles)
	}
	for _, quantities := range x.Demands {
		var time float64
		for product, quantity := range quantities {
			time += quantity * (cycles[product] + x.Changeover)
		}
		busy = math.Max(busy, time)
	}
	return busy
}

// mixRounding is the share by which two times may differ and still be equal.
const mixRounding = 1e-11

// beaten reports whether the front has a layout that is no dearer and no busier than this.
func (x *mixing) beaten(price int64, busy float64) bool {
	for _, p := range x.front {
		if p.price > price && x.enough == 0 {
			return false
		} else if p.busy <= busy*(1+mixRounding) {
			return true
		}
	}
	return false
}

// offer enters the present layout in the front, unless it is beaten.
func (x *mixing) offer(price int64, busy float64) {
	if x.beaten(price, busy) {
		return
	}
	x.front = slices.DeleteFunc(x.front, func(p mixPlan) bool { return p.price >= price && busy <= p.busy*(1+mixRounding) })
	at := 0
	for at < len(x.front) && x.front[at].price < price {
		at++
	}
	x.front = slices.Insert(x.front, at, mixPlan{slices.Clone(x.at), price, busy})
}

func (x *mixing) satisfied() bool { return last(x.front).busy <= x.enough }
