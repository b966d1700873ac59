package search

import (
	"context"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/planner/hedge"
	"github.com/retakt/retakt/internal/planner/model"
)

// Scales weigh solutions across the likely futures of a problem whose demand is not sure. They are for one goroutine.
type Scales struct {
	*search
	known   []map[uint64]*hedge.Pool // by pool, and a digest of its schedules
	caution Caution
}

// Caution says how transfers are confirmed.
type Caution struct {
	Distrust float64 // how little the forecasts tell of the far weeks, from 0 to 1
	Untested bool    // nothing is known of them yet, so a transfer may be put off but is not given up
}

// NewScales takes the problem with the demand that is expected.
func NewScales(ctx context.Context, p *model.Problem) *Scales {
	s := &Scales{search: newSearch(p.Clone(), cancelledBy(ctx))}
	for range s.pools {
		s.known = append(s.known, map[uint64]*hedge.Pool{})
	}
	return s
}

// option is the schedules of each cell of each of some pools.
type option [][]model.Schedule

// optionOf returns the modes that a solution's cells have.
func (s *Scales) optionOf(solution model.Solution) option {
	all := make(option, len(s.pools))
	for x, p := range s.pools {
		for i, c := range p.cells {
			all[x] = append(all[x], c.scheduleOf(solution.Pools[x].Has[i]))
		}
	}
	return all
}

func (s *Scales) hedged(x int, schedules []model.Schedule) *hedge.Pool {
	key := digestOf(schedules, -1)
	if s.known[x][key] == nil {
		s.known[x][key] = hedge.NewPool(s.Problem, s.pools[x].Pool, slices.Clone(schedules), uint64(x))
	}
	return s.known[x][key]
}

// weigh returns what some pools are expected to weigh on an option, and the part of that which is for transitions and patterns.
func (s *Scales) weigh(pools []int, o option) (weight, outlay float64) {
	for _, x := range pools {
		weight += s.hedged(x, o[x]).Weight()
		for i, c := range s.pools[x].cells {
			for t, to := range o[x][i] {
				from := o[x][i].Before(t)
				if own := s.weightAt(c.Transition(from, to), t) + c.Manned(t, to); own > 0 {
					outlay += own * s.hedged(x, o[x]).Counts(t)
				}
			}
		}
	}
	return weight + outlay, outlay
}

// Choose returns the best of some solutions for the same pools, without the transitions that do not pay across the futures.
// Those that would be ordered now, since they start in one of the first due periods, wait a week if it pays to know more.
// The first solution stays unless another saves the dead band. The lots that come with it are for the expected demand.
func (s *Scales) Choose(due int, solutions ...model.Solution) model.Solution {
	var best option
	var least float64
	for x, solution := range solutions {
		o := s.optionOf(solution)
		if x > 0 && !slices.ContainsFunc(o, moves) {
			continue
		}
		trades := trading(solution)
		savings := make([]float64, len(trades))
		parallel.Each(len(trades), func(y int) { savings[y] = s.sift(trades[y], o, s.from(trades[y], o, len(s.Periods)), due) })
		if weight := -model.Sum(savings); best == nil || weight < least-s.band(s.Move, s.DeadBand) {
			best, least = o, weight
		}
	}
	return s.solutionOf(best, solutions[0].Values)
}

// Confirm returns a solution with only those transfers that also pay on these scales, against one that has none.
func (s *Scales) Confirm(due int, caution Caution, solution, unmoved model.Solution) model.Solution {
	s.caution = caution
	o, other := s.optionOf(solution), s.optionOf(unmoved)
	trades := slices.DeleteFunc(trading(solution), func(pools []int) bool { return !slices.ContainsFunc(pools, solution.Changes) })
	parallel.Each(len(trades), func(y int) { s.sift(trades[y], o, other, due) })
	return s.solutionOf(o, solution.Values)
}

func (s *Scales) solutionOf(o option, values []float64) model.Solution {
	s.take(o)
	solution := s.solution()
	solution.Values = values
	return solution
}

func (s *Scales) take(o option) {
	for x, p := range s.pools {
		for i, c := range p.cells {
			s.assign(c, o[x][i])
		}
		p.cost = s.evaluate(p, math.Inf(1))
	}
}

// Weight returns what a solution is expected to weigh.
func (s *Scales) Weight(solution model.Solution) (weight float64) {
	o := s.optionOf(solution)
	for x := range o {
		own, _ := s.weigh([]int{x}, o)
		weight += own
	}
	return weight
}

// moves reports whether any of some cells leaves its first mode.
func moves(schedules []model.Schedule) bool {
	return slices.ContainsFunc(schedules, func(path model.Schedule) bool { return slices.Max(path) > 0 })
}

// trading returns the sets of pools that give machines to each other. Each pool is in one.
func trading(solution model.Solution) [][]int {
	sets := make([][]int, len(solution.Pools))
	in := make([]int, len(sets))
	for x := range sets {
		sets[x], in[x] = []int{x}, x
	}
	for _, t := range solution.Transfers {
		if t.From.Pool < 0 || in[t.From.Pool] == in[t.To.Pool] {
			continue
		}
		from, to := in[t.From.Pool], in[t.To.Pool]
		for _, x := range sets[from] {
			in[x] = to
		}
		sets[to], sets[from] = append(sets[to], sets[from]...), nil
	}
	return slices.DeleteFunc(sets, func(set []int) bool { return set == nil })
}

// sift leaves some pools of an option as they are, puts their first transition off, or gives them the schedules of an option
// that moves nothing. It returns what is then expected to be saved against that.
func (s *Scales) sift(pools []int, o, unmoved option, due int) (saving float64) {
	first := len(s.Periods)
	for _, x := range pools {
		for _, path := range o[x] {
			if t := slices.IndexFunc(path, func(mode int) bool { return mode > 0 }); t >= 0 {
				first = min(first, t)
			}
		}
	}
	if first == len(s.Periods) {
		return 0
	}
	stays, _ := s.weigh(pools, unmoved)
	weight, _ := s.weigh(pools, o)
	chosen := o
	if !slices.ContainsFunc(pools, func(x int) bool { return s.Pools[x].Unsure() }) {
		return stays - weight
	}
	if _, last := s.Week(first); first < due && last+1 < len(s.Periods) {
		later := last + 1
		if delayed := s.from(pools, o, later); s.permits(pools, delayed) {
			if waiting := s.waiting(pools, delayed, unmoved, later); waiting < weight {
				chosen = delayed
				weight, _ = s.weigh(pools, delayed)
			}
		}
	}
	if !s.caution.Untested && !s.pays(pools, chosen, unmoved) {
		chosen, weight = unmoved, stays
	}
	for _, x := range pools {
		o[x] = chosen[x]
	}
	return stays - weight
}

// pays reports whether an option is better for some pools than another. As far as the forecasts are distrusted, a
// pool's gain counts less and its loss more, unless they come of machines that go back to where the plant file has them.
func (s *Scales) pays(pools []int, o, other option) bool {
	var saving float64
	for _, x := range pools {
		with, outlay := s.weigh([]int{x}, o)
		without, usual := s.weigh([]int{x}, other)
		gain, lent := (without-usual)-(with-outlay), s.Pools[x].Lent
		if gain > 0 && lent <= 0 {
			gain /= 1 + doubtedGain*s.caution.Distrust
		} else if gain < 0 && lent >= 0 {
			gain *= 1 + fearedLoss*s.caution.Distrust
		}
		saving += gain - (outlay - usual)
	}
	return saving > 0
}

// from returns an option in which some pools change nothing before a period.
func (s *Scales) from(pools []int, o option, start int) option {
	later := make(option, len(o))
	for _, x := range pools {
		for _, path := range o[x] {
			path = slices.Clone(path)
			clear(path[:start])
			later[x] = append(later[x], path)
		}
	}
	return later
}

func (s *Scales) permits(pools []int, o option) bool {
	for _, x := range pools {
		p := s.pools[x]
		for i, c := range p.cells {
			if !s.Permits(c.Cell, o[x][i]) {
				return false
			}
		}
		if math.IsInf(p.Cost(o[x], math.Inf(1)), 1) {
			return false
		}
	}
	return true
}

// waiting returns what some pools are expected to weigh if an option that starts in some period is then taken only where it pays.
func (s *Scales) waiting(pools []int, delayed, unmoved option, start int) float64 {
	weight, outlay := s.weigh(pools, delayed)
	_, usual := s.weigh(pools, unmoved)
	var regrets []float64 // by future
	for _, x := range pools {
		own := s.hedged(x, delayed[x]).Beyond(s.hedged(x, unmoved[x]), start)
		if regrets == nil {
			regrets = slices.Repeat([]float64{outlay - usual}, len(own))
		}
		for future, more := range own {
			regrets[future] += more
		}
	}
	for _, regret := range regrets {
		weight -= max(regret, 0) / float64(len(regrets))
	}
	return weight
}
