package search

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
)

// search is the state of one search over a horizon: a schedule for each cell.
type search struct {
	*model.Problem // its own
	model.Weights
	pools []*pool
	cells []*cell
	used  []int // machines, by period and class

	// path finds a cell's schedule among some modes; see shortestPath.
	path func(c *cell, view *lots.View, among *kernel, charges []float64, cutoff float64) model.Schedule
	labelling
	charges []float64
	wide    bool // every question is put to all the modes that are given
	uses    []int

	random    *rand.Rand
	spent     int
	cancelled func() bool
}

type pool struct {
	*lots.Pool
	cells     []*cell
	schedules []model.Schedule
	cost      float64 // of those, by the weights
	ideal     float64 // its cost if machines were there for the asking; 0 until it is known
	known     map[uint64]lotsCost
	columns   []*column
	byUses    map[uint64]*column
}

// lotsCost is what the lots of some schedules cost, or else a lower bound on that.
type lotsCost struct {
	cost  float64
	exact bool
}

type cell struct {
	*model.Cell
	pool *pool
	at   int // among the pool's
	// given has every mode that is worth a look, and promising those that a good path has had.
	given, promising kernel

	givenLayouts int
	movable      []int       // operations
	demands      [][]float64 // see demand
	view         *lots.View
	viewOf       uint64          // a digest of the other cells' schedules
	settled      map[uint64]bool // digests of the questions on which its schedule stayed
}

func (c *cell) schedule() model.Schedule { return c.pool.schedules[c.at] }

// newSearch starts from the plan that moves nothing. It takes the problem over.
func newSearch(p *model.Problem, cancelled func() bool) *search {
	s := &search{
		Problem: p, Weights: p.Weights(), used: make([]int, len(p.Periods)*len(p.Machines)),
		random: rand.New(rand.NewPCG(1, 1)), cancelled: cancelled,
	}
	s.path = s.shortestPath
	for x := range p.Pools {
		own := &pool{Pool: lots.New(p, &p.Pools[x], s.Items[x], s.Hour), known: map[uint64]lotsCost{}, byUses: map[uint64]*column{}}
		for i, given := range own.Cells {
			c := &cell{Cell: given, pool: own, at: i, settled: map[uint64]bool{}}
			for mode := range c.Modes {
				c.given.add(mode)
			}
			c.promising.add(0)
			c.givenLayouts = len(c.Layouts)
			for op := 0; op < len(c.Operations) && c.Mover != nil; op++ {
				if len(c.Mover.Stations(op)) > 1 {
					c.movable = append(c.movable, op)
				}
			}
			own.schedules = append(own.schedules, nil)
			s.assign(c, make(model.Schedule, len(p.Periods)))
			own.cells = append(own.cells, c)
		}
		own.cost = s.evaluate(own, math.Inf(1))
		s.pools = append(s.pools, own)
		s.cells = append(s.cells, own.cells...)
	}
	return s
}

// assign gives a cell a schedule, and leaves its pool's cost to the caller.
func (s *search) assign(c *cell, next model.Schedule) {
	was, classes := c.schedule(), len(s.Machines)
	for t, mode := range next {
		if was != nil && was[t] == mode {
			continue
		}
		for class, n := range c.Modes[mode].Uses {
			if s.used[t*classes+class] += n; was != nil {
				s.used[t*classes+class] -= c.Modes[was[t]].Uses[class]
			}
		}
	}
	c.pool.schedules[c.at] = next
}

// excess returns by how many machines a period and class is overdrawn.
func (s *search) excess(at int) int { return s.used[at] - s.Machines[at%len(s.Machines)] }

// overdrawn returns the first period and class that is, or -1.
func (s *search) overdrawn() int {
	for at := 0; at < len(s.used); {
		for _, most := range s.Machines {
			if s.used[at] > most {
				return at
			}
			at++
		}
	}
	return -1
}

func (s *search) feasible() bool { return s.overdrawn() < 0 }

// changes returns the weight of a schedule's transitions.
func (s *search) changes(c *cell, path model.Schedule) (weight float64) {
	for t, to := range path {
		if from := path.Before(t); from != to {
			weight += s.weightAt(c.Transition(from, to), t)
		}
	}
	return weight
}

// weightAt returns that of a transition at the start of a period.
func (s *search) weightAt(change model.Transition, t int) float64 {
	return s.dated(s.Of(change), t) + change.Rent*s.Periods[t].Left
}

// manning returns what the patterns of a schedule weigh.
func (c *cell) manning(path model.Schedule) (cost float64) {
	for t := 0; t < len(path) && c.Patterns != nil; t++ {
		cost += c.Manned(t, path[t])
	}
	return cost
}

// dated adds to a transition's weight what it costs to commit as early as period t. To leave a machine idle commits to nothing.
func (s *search) dated(weight float64, t int) float64 {
	if weight == 0 {
		return 0
	}
	return weight + s.Early*float64(len(s.Periods)-t)
}

// outlay returns the weight of a pool's schedules without their lots.
func (s *search) outlay(p *pool) (weight float64) {
	for i, c := range p.cells {
		var machines int
		for _, mode := range p.schedules[i] {
			machines += model.Sum(c.Modes[mode].Uses)
		}
		weight += s.changes(c, p.schedules[i]) + c.manning(p.schedules[i]) + s.Keep*float64(machines)
	}
	return weight
}

// evaluate returns the weight of a pool's schedules. If that is over the cutoff, any figure over it may stand for it.
func (s *search) evaluate(p *pool, cutoff float64) float64 {
	outlay, key := s.outlay(p), p.digest(-1)
	known := p.known[key]
	if cutoff -= outlay; !known.exact && known.cost <= cutoff {
		known.cost = p.Cost(p.schedules, cutoff)
		known.exact = known.cost <= cutoff
		p.known[key] = known
		if s.collect(p); known.exact {
			s.note(p, outlay+known.cost)
		}
	}
	s.spent += 2 * len(p.cells) * len(s.Periods)
	return outlay + known.cost
}

// collect charges the search with what a pool's lots have taken.
func (s *search) collect(p *pool) {
	s.spent += p.Spent
	p.Spent = 0
}

func stir(digest, value uint64) uint64 {
	return bits.RotateLeft64(digest^value, 23)*0x9e3779b97f4a7c15 + 1
}

// digest identifies the schedules of the pool's cells, apart from one, which may be -1.
func (p *pool) digest(apart int) uint64 { return digestOf(p.schedules, apart) }

func digestOf(schedules []model.Schedule, apart int) (digest uint64) {
	for i, schedule := range schedules {
		if i != apart {
			for _, mode := range schedule {
				digest = stir(digest, uint64(mode))
			}
		}
	}
	return digest
}

// snapshot is a copy of the state of some pools.
type snapshot []savedPool

type savedPool struct {
	*pool
	schedules []model.Schedule
	cost      float64
}

func save(pools []*pool) snapshot {
	saved := make(snapshot, len(pools))
	for x, p := range pools {
		saved[x] = savedPool{p, slices.Clone(p.schedules), p.cost}
	}
	return saved
}

func (s *search) restore(saved snapshot) {
	for _, was := range saved {
		for i, c := range was.cells {
			if &c.schedule()[0] != &was.schedules[i][0] {
				s.assign(c, was.schedules[i])
			}
		}
		was.pool.cost = was.cost
	}
}

// saves reports whether the pools of a snapshot are cheaper now, by a share of the cost that differs.
func (s *search) saves(saved snapshot, share float64) bool {
	var was, now float64
	for _, p := range saved {
		if p.pool.cost != p.cost {
			was += p.cost
			now += p.pool.cost
		}
	}
	return now < was-s.band(was, share)-s.Keep/2
}

// band returns the least saving that is worth a change of something with this cost.
func (s *search) band(cost, share float64) float64 { return share * min(cost, bandMoves*s.Move) }

func costOf(pools []*pool) (cost float64) {
	for _, p := range pools {
		cost += p.cost
	}
	return cost
}

// poolsOf returns those of some cells, each once.
func poolsOf(cells []*cell) (pools []*pool) {
	for _, c := range cells {
		if !slices.Contains(pools, c.pool) {
			pools = append(pools, c.pool)
		}
	}
	return pools
}
