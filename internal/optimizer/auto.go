package optimizer

import "context"

const (
	// firstRound is the steps that each search gets at first. Every round gives
	// more, so easy lines are done at once and no search starves another.
	firstRound = 150_000
	// breedingSteps bounds IIGA's part in Auto.
	breedingSteps = 100_000
)

// as marks what a search finds as the work of a stage.
func as(stage Stage, run search) search {
	return func(lane *lane) bool {
		settled := run(lane)
		for _, n := range lane.news {
			if n.plan != nil {
				n.plan.stage = stage
			}
		}
		return settled
	}
}

func (s *solver) running(ctx context.Context) bool { return s.left > 0 && ctx.Err() == nil }

func (s *solver) breeding(objective Objective, limit Cycle) breeding {
	return breeding{Genetics: s.Genetics, objective: objective, limit: limit, start: s.front[0]}
}

// breedAlone runs one of the paper's algorithms with no help. Moves takes two
// runs, since its limit depends on the best bottleneck.
func (s *solver) breedAlone(ctx context.Context) {
	algorithm := s.iiga
	if s.Algorithm == GA {
		algorithm = s.ga
	}
	b := s.breeding(s.Objective, s.Takt)
	if s.Objective == Moves {
		s.race(ctx, s.left, as(StageGenetic, algorithm(s.breeding(Bottleneck, s.Takt))))
		b.limit = s.limit(s.fastest().cycle)
	}
	b.observe = s.Observe
	s.race(ctx, s.left, as(StageGenetic, algorithm(b)))
}

// auto breeds a good plan, then works in rounds until the answer is proven.
func (s *solver) auto(ctx context.Context) {
	if _, proven := s.answer(); !proven && s.inDoubt() {
		s.race(ctx, min(breedingSteps, int64(2000*len(s.movable)), s.left/16), as(StageGenetic, s.iiga(s.breeding(Bottleneck, Cycle{}))))
	}
	for budget := min(firstRound, int64(2000*len(s.movable))); s.running(ctx); budget = min(2*budget, 1<<40) {
		_, proven := s.answer()
		if !proven {
			s.round(ctx, budget)
		}
		if (!s.Front || s.chart(ctx, budget)) && proven {
			break
		}
	}
	if s.Objective == Bottleneck && s.running(ctx) {
		// Among equally fast plans, one with fewer moves serves better.
		s.cheapen(ctx, firstRound, s.fastest().cycle)
	}
}

// goal is a bottleneck short enough that a shorter one would not change the answer.
func (s *solver) goal() Cycle {
	floor := s.floor(anyCost)
	switch {
	case s.Takt.Less(floor) && s.Objective != Moves || s.Objective == Bottleneck:
		return floor
	case s.Objective != Moves || s.AnyWithin && floor.Within(s.Takt):
		return s.Takt
	}
	// The limit needs the best bottleneck only roughly, until a plan falls
	// between what the bound and what the best plan would allow.
	rough := floor.Stretch(s.Tolerance / 20)
	if floor.Within(s.Takt) {
		rough = Shorter(rough, s.Takt)
	}
	if p, _ := s.answer(); s.fastest().cycle.Within(rough) && !p.cycle.Within(s.limit(floor)) {
		return floor
	}
	return rough
}

func (s *solver) inDoubt() bool { return !s.fastest().cycle.Within(s.goal()) }

func (s *solver) round(ctx context.Context, budget int64) {
	if s.inDoubt() {
		s.shorten(ctx, min(budget, s.share(4)), s.goal())
	}
	switch {
	case s.Objective == Moves:
		s.cheapen(ctx, min(budget, s.share(2)), s.limit(s.fastest().cycle))
		p, _ := s.answer()
		if s.leastCost(s.limit(s.fastest().cycle)) < p.cost {
			budget /= 4 // a cheaper plan may yet make this work void
		}
		s.tighten(ctx, budget, p)
	case s.Objective == Balance && s.evenest != nil:
		smooth := as(StageLocal, s.smooth(s.evenest, s.Takt))
		if !s.chartCourses() {
			s.race(ctx, budget, smooth, smooth)
			return
		}
		s.evenProven = s.race(ctx, budget, smooth, as(StageExact, s.ways[0].even(s.evenest, s.Takt, s.floor(anyCost))))
	}
}

// share returns a part of the effort left, so that a stage leaves some for the next.
func (s *solver) share(parts int64) int64 { return max(s.left/parts, firstRound/4) }

// cheapen works on the cheapest plan within limit, of which one must be known.
func (s *solver) cheapen(ctx context.Context, budget int64, limit Cycle) {
	for s.running(ctx) {
		known, least := s.cheapestWithin(limit), s.leastCost(limit)
		if least >= known.cost || !s.race(ctx, budget,
			as(StageExact, s.deepen(limit, least, known.cost)),
			as(StageLocal, s.trim(s.front[0], known, limit, least))) {
			return
		}
	}
}

// tighten works on the fastest plan that costs no more than p.
func (s *solver) tighten(ctx context.Context, budget int64, p *plan) {
	if !s.tight(p) && s.running(ctx) {
		s.race(ctx, budget, as(StageExact, s.squeeze(p)), as(StageLocal, s.quicken(p, s.floor(p.cost))))
	}
}

// chart works along the front from its cheap end, and reports whether all of
// it is proven. The first point in doubt gets most of the effort.
func (s *solver) chart(ctx context.Context, budget int64) bool {
	if floor := s.floor(anyCost); floor.Less(s.fastest().cycle) {
		s.shorten(ctx, budget/4, floor)
	}
	proven := true
	for limit := (Cycle{}); s.running(ctx); {
		s.cheapen(ctx, budget, limit)
		s.tighten(ctx, budget, s.cheapestWithin(limit))
		p := s.cheapestWithin(limit)
		if proven && (!s.tight(p) || s.leastCost(limit) < p.cost) {
			proven, budget = false, max(budget/16, firstRound)
		}
		if p == s.fastest() {
			return proven && p.cycle.Within(s.floor(anyCost))
		}
		limit = s.below(p.cycle)
	}
	return false
}

func (s *solver) chartCourses() bool {
	if s.ways[0] == nil && len(s.time) <= maxCourseJobs {
		s.ways = s.courses()
		s.left -= int64(100 * len(s.time))
	}
	return s.ways[0] != nil
}
