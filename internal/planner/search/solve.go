package search

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/planner/model"
)

func cancelledBy(ctx context.Context) func() bool { return func() bool { return ctx.Err() != nil } }

// Options say how hard Solve tries.
type Options struct {
	// Effort multiplies the steps that a search may take. 0 is 1.
	Effort float64
	// Expected is what the standing plan was to cost. It counts if the problem has Values.
	Expected float64
	// Rival returns a solution that the answer must match. It may be nil, and is called late.
	Rival func() model.Solution
}

// Solve returns the cheapest plan that it finds, or the standing one if that is
// nearly as cheap. Once ctx ends, the answer is worthless.
//
// A standing plan is revised with an effort that grows with what there is to gain.
func Solve(ctx context.Context, p *model.Problem, o Options) model.Solution {
	s := newSearch(p.Clone(), cancelledBy(ctx))
	scaled := func(steps int) int { return int(float64(steps) * max(o.Effort, 1)) }
	unchanged, values := save(s.pools), p.Values
	var standing snapshot
	var resumed float64 // its cost before any revision
	if s.resume() {
		resumed = costOf(s.pools)
		on := strictly(true)
		on.share = p.DeadBand
		s.improve(s.cells, on)
		standing = save(s.pools)
	}
	switch dearer := s.solution().Cost - o.Expected; {
	case standing == nil:
		s.restore(unchanged)
		values = s.afresh(p, scaled)
	case values != nil && dearer <= s.band(o.Expected, p.DeadBand):
		s.explore(scaled(nearEffort))
	case values != nil && len(s.cells) > smallPlant:
		s.explore(scaled(int(min(nearEffort+againEffort*dearer/s.Move, mostEffort))))
	default:
		values, _ = s.price(scaled(pricingEffort*len(s.cells)), pricingRounds/3)
		s.explore(scaled(max(againEffort, cellEffort*(len(s.cells)-smallPlant))))
	}
	// A plan that is to change by much is worth the effort of a first one.
	if len(s.cells) <= smallPlant && !p.Unsure() && resumed-costOf(s.pools) > max(upsetShare*resumed, upsetMoves*s.Move) {
		revised := s.solution()
		s.restore(unchanged)
		values = s.afresh(p, scaled)
		s.match(revised)
	}
	if o.Rival != nil {
		s.match(o.Rival())
	}
	if standing != nil && !s.saves(unchanged, 0) {
		s.restore(unchanged)
	} else if standing != nil {
		s.calm(standing)
	}
	solution := s.solution()
	solution.Values = values
	return solution
}

// afresh searches from the plan that moves nothing, and returns the values of machines. Where that is left to
// chance in a small plant, a second search with other draws runs beside it. p is the problem as it was given.
func (s *search) afresh(p *model.Problem, scaled func(int) int) []float64 {
	values, settled := s.price(scaled(pricingEffort*max(len(s.cells), smallPlant)), pricingRounds)
	if settled && !slices.ContainsFunc(s.cells, hasMore) || s.needy() == nil {
		s.explore(scaled(nearEffort))
		return values
	}
	stake := max(float64(s.transitions()), costOf(s.pools)/(stakeMoves*s.Move))
	effort := max(int(min(changeEffort*(1+stake), mostEffort)), cellEffort*len(s.cells))
	searches := []*search{s}
	if !slices.ContainsFunc(s.cells, hasMore) {
		effort = max(effort/plainShare, cellEffort*len(s.cells))
	}
	if len(s.cells) <= smallPlant {
		twin := newSearch(p.Clone(), s.cancelled)
		twin.random = rand.New(rand.NewPCG(2, 2))
		searches = append(searches, twin)
	}
	parallel.Each(len(searches), func(x int) {
		own := searches[x]
		if own != s {
			own.price(scaled(pricingEffort*smallPlant), pricingRounds/3)
		}
		for _, c := range own.cells {
			own.broaden(c)
		}
		own.explore(scaled(effort))
		own.improve(own.cells, strictly(true))
	})
	for _, twin := range searches[1:] {
		s.match(twin.solution())
	}
	return values
}

// hasMore reports whether a cell may well have better schedules than its shortest path finds among the modes that are given.
func hasMore(c *cell) bool {
	return c.Mover != nil || c.Failing != nil || len(c.pool.cells) > 1 || len(c.pool.Items) > 1 || len(c.Modes[0].Uses) > 1
}

// transitions counts those of the present schedules that cost anything.
func (s *search) transitions() (count int) {
	for _, c := range s.cells {
		for t, to := range c.schedule() {
			change := c.Transition(c.schedule().Before(t), to)
			if count += change.Arrivals; change.Relaid || change.Shifted {
				count++
			}
		}
	}
	return count
}

// adopt gives the cells the schedules of a solution for the same pools.
func (s *search) adopt(pools []model.PoolSolution) {
	for x, p := range s.pools {
		for i, c := range p.cells {
			s.assign(c, c.scheduleOf(pools[x].Needs[i]))
		}
		p.cost = s.evaluate(p, math.Inf(1))
	}
}

// match goes on from another solution, if that is better.
func (s *search) match(rival model.Solution) {
	if rival.Weight < costOf(s.pools) && !s.cancelled() {
		s.adopt(rival.Pools)
		s.improve(s.cells, strictly(true))
	}
}

// calm goes back to the standing plan where leaving it saves too little: as a whole, or else pool by pool.
func (s *search) calm(standing snapshot) {
	if !s.saves(standing, s.DeadBand) {
		s.restore(standing)
		return
	}
	for x, p := range s.pools {
		now := save(s.pools[x : x+1])
		if p.cost < standing[x].cost && !s.saves(standing[x:x+1], s.DeadBand) {
			if s.restore(standing[x : x+1]); !s.feasible() {
				s.restore(now)
			}
		}
	}
}

// Revise returns the standing plan, once each cell has made the best of it.
func Revise(ctx context.Context, p *model.Problem) model.Solution {
	s := newSearch(p.Clone(), cancelledBy(ctx))
	if unchanged := save(s.pools); !s.resume() {
		s.restore(unchanged)
	}
	s.improve(s.cells, strictly(true))
	return s.solution()
}

// Carry returns what the schedules of a solution come to in a problem with the same cells.
func Carry(ctx context.Context, p *model.Problem, solution model.Solution) model.Solution {
	s := newSearch(p.Clone(), cancelledBy(ctx))
	s.adopt(solution.Pools)
	return s.solution()
}

// resume takes up the standing plan, and reports whether there is one that can still be carried out.
func (s *search) resume() bool {
	if !slices.ContainsFunc(s.cells, func(c *cell) bool { return c.Standing != nil }) {
		return false
	}
	for _, c := range s.cells {
		if c.Standing == nil || !s.Permits(c.Cell, c.Standing) {
			continue
		}
		before := save([]*pool{c.pool})
		s.assign(c, c.Standing)
		if c.pool.cost = s.evaluate(c.pool, math.Inf(1)); math.IsInf(c.pool.cost, 1) {
			s.restore(before)
		}
	}
	for _, c := range s.cells {
		if !s.feasible() { // so that each knows how it could give way
			s.reschedule(c, terms{penalty: s.Move / float64(len(s.Periods)), wide: true})
		}
	}
	return s.repair(s.cells, nil, s.Move/float64(len(s.Periods)))
}
