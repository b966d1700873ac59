package optimizer

import "context"

func (s *solver) running(ctx context.Context) bool { return s.left > 0 && ctx.Err() == nil }

// part returns one of so many parts of the effort left, so that a stage leaves some for the next.
func (s *solver) part(parts int64) int64 { return max(s.left/parts, minPartSteps) }

func (s *solver) evolution(objective Objective, limit Cycle) evolution {
	return evolution{Genetics: s.Genetics, objective: objective, limit: limit, start: s.front[0]}
}

// geneticAlone runs one of the paper's algorithms with no help. Moves takes two
// runs, since its limit depends on the best bottleneck.
func (s *solver) geneticAlone(ctx context.Context) {
	algorithm := s.iiga
	if s.Algorithm == GA {
		algorithm = s.ga
	}
	e := s.evolution(s.Objective, s.Takt)
	if s.Objective == Moves {
		s.run(ctx, s.left, algorithm(s.evolution(Bottleneck, s.Takt)))
		e.limit = s.limit(s.fastest().cycle)
	}
	e.observe = s.Observe
	s.run(ctx, s.left, algorithm(e))
}

// auto lets IIGA find a good plan, then works in rounds until the answer is proven.
func (s *solver) auto(ctx context.Context) {
	bySize := int64(stepsPerJob * len(s.movable))
	if _, proven := s.answer(); !proven && s.aboveTarget() {
		s.run(ctx, min(geneticSteps, bySize, s.left/geneticPart), s.iiga(s.evolution(Bottleneck, Cycle{})))
	}
	for budget := min(firstRoundSteps, bySize); s.running(ctx); budget = min(2*budget, 1<<40) {
		_, proven := s.answer()
		if !proven {
			s.round(ctx, budget)
		}
		if (!s.Front || s.proveFront(ctx, budget)) && proven {
			break
		}
	}
	if s.Objective == Bottleneck {
		// Among equally fast plans, one with fewer moves serves better.
		s.minimiseCost(ctx, firstRoundSteps, s.fastest().cycle)
	}
}

// target is a bottleneck short enough that a shorter one would not change the answer.
func (s *solver) target() Cycle {
	bound := s.cycleBound(anyCost)
	switch {
	case s.Takt.Less(bound) && s.Objective != Moves || s.Objective == Bottleneck:
		return bound
	case s.Objective != Moves || s.AnyWithin && bound.Within(s.Takt):
		return s.Takt
	}
	// The limit needs the best bottleneck only roughly, until a plan falls
	// between what the bound and what the best plan would allow.
	rough := bound.Stretch(s.Tolerance / tolerancePart)
	if bound.Within(s.Takt) {
		rough = Shorter(rough, s.Takt)
	}
	if p, _ := s.answer(); s.fastest().cycle.Within(rough) && !p.cycle.Within(s.limit(bound)) {
		return bound
	}
	return rough
}

func (s *solver) aboveTarget() bool { return s.target().Less(s.fastest().cycle) }

func (s *solver) round(ctx context.Context, budget int64) {
	if s.aboveTarget() {
		s.minimiseCycle(ctx, min(budget, s.part(cyclePart)), s.target())
	}
	switch {
	case s.Objective == Moves:
		s.minimiseCost(ctx, min(budget, s.part(costPart)), s.limit(s.fastest().cycle))
		p, _ := s.answer()
		if s.costBound(s.limit(s.fastest().cycle)) < p.cost {
			budget /= unprovenCostPart
		}
		s.minimiseCycleAtCost(ctx, budget, p)
	case s.Objective == Balance && s.bestBalanced != nil:
		anneal := s.annealForBalance(s.bestBalanced, s.Takt)
		beside := anneal
		if s.buildSequences() {
			beside = s.sequences[0].branchForBalance(s.bestBalanced, s.Takt, s.cycleBound(anyCost))
		}
		s.balanceProven = s.run(ctx, budget, anneal, beside)
	}
}

// minimiseCost works on the cheapest plan within limit, of which one must be known.
func (s *solver) minimiseCost(ctx context.Context, budget int64, limit Cycle) {
	for s.running(ctx) {
		known, bound := s.cheapestWithin(limit), s.costBound(limit)
		if bound >= known.cost ||
			!s.run(ctx, budget, s.branchForCost(limit, bound, known.cost, StageExact), s.tabuForCost(s.front[0], known, limit, bound)) {
			return
		}
	}
}

// minimiseCycleAtCost works on the fastest plan that costs no more than p.
func (s *solver) minimiseCycleAtCost(ctx context.Context, budget int64, p *plan) {
	if !s.fastestAtCost(p) && s.running(ctx) {
		s.run(ctx, budget, s.branchForCycle(p), s.tabuForCycle(p, s.cycleBound(p.cost)))
	}
}

// proveFront works along the front from its cheap end, and reports whether all
// of it is proven. The first point in doubt gets most of the effort.
func (s *solver) proveFront(ctx context.Context, budget int64) bool {
	if bound := s.cycleBound(anyCost); bound.Less(s.fastest().cycle) {
		s.minimiseCycle(ctx, budget/frontCyclePart, bound)
	}
	proven := true
	for limit := (Cycle{}); s.running(ctx); {
		s.minimiseCost(ctx, budget, limit)
		s.minimiseCycleAtCost(ctx, budget, s.cheapestWithin(limit))
		p := s.cheapestWithin(limit)
		if proven && (!s.fastestAtCost(p) || s.costBound(limit) < p.cost) {
			proven, budget = false, max(budget/unprovenFrontPart, firstRoundSteps)
		}
		if p == s.fastest() {
			return proven && p.cycle.Within(s.cycleBound(anyCost))
		}
		limit = s.below(p.cycle)
	}
	return false
}

// minimiseCycle gives one round to the bottleneck: local search, then beams from
// both ends of the line. It stops early when a plan reaches target.
func (s *solver) minimiseCycle(ctx context.Context, budget int64, target Cycle) {
	// least is as short as is worth trying.
	least := func() Cycle { return Longer(target, s.cycleBound(anyCost)) }
	open := func() bool {
		_, proven := s.answer()
		return s.running(ctx) && least().Less(s.fastest().cycle) && (s.Objective != Fit || !proven)
	}
	before, local, sparse := s.fastest(), budget, s.sparse()
	sweeps := sparse && budget >= minSweepSteps
	switch {
	case sweeps:
		local /= sweepingBreakoutPart
	case s.hasPrecedence:
		local >>= min(s.stalledRounds, maxHalvings)
	}
	breakout := s.breakoutForCycle(before, least())
	s.run(ctx, local, breakout, breakout)
	if sweeps && open() {
		sweep := s.sweepForCycle(s.fastest(), least())
		s.run(ctx, budget, sweep, sweep)
	}
	// Beams that come to nothing get few steps while local search gains, and many after.
	switch {
	case s.fastest().cycle.Less(before.cycle):
		s.stalledRounds, s.beamDebt = 0, s.beamDebt-budget/gainingBeamPart
	case s.hasPrecedence && !sweeps:
		s.stalledRounds, s.beamDebt = s.stalledRounds+1, 0
	default:
		s.stalledRounds, s.beamDebt = s.stalledRounds+1, s.beamDebt-budget
	}
	if open() {
		s.coverRound(ctx, budget, least())
	}
	if !open() || s.beamDebt > 0 || budget < s.leastBeam() || !s.buildSequences() {
		return
	}
	s.beamRounds++
	wide := s.wideBeam(budget)
	// A trial cycle lies at some fraction of the gap from the least to the best.
	trialAt := func(fraction float64) Cycle {
		if fraction == 1 {
			return s.below(s.fastest().cycle)
		}
		return s.between(least(), s.fastest().cycle, fraction)
	}
	// try reports whether the beams found a plan or a proof.
	try := func(fraction float64, question beamQuestion) bool {
		left := s.left
		question.limit = trialAt(fraction)
		answered := s.runBeams(ctx, question)
		s.beamDebt += left - s.left
		if answered {
			s.beamDebt = -beamCredit * budget
		}
		return answered
	}
	// Without precedence local search is the better finder while it gains, and
	// the beams are there for the proof.
	if !s.hasPrecedence && s.stalledRounds == 0 {
		try(0, wide)
		return
	}
	// A failure costs a whole beam, and a success or a proof seldom does. So from
	// each end of the gap, go further in each time until one fails.
	descend := func(question beamQuestion) {
		for fraction := 1.0; open(); {
			switch {
			case s.Objective == Fit:
				try(0, question)
				return
			case try(fraction, question):
				fraction = max(2*fraction-1-firstTrialFraction, 0.5)
			case trialAt(fraction).Less(s.below(s.fastest().cycle)):
				fraction = 1
			default:
				return
			}
		}
	}
	rising, onlyOne := wide, s.Objective == Fit || trialAt(0).Compare(s.below(s.fastest().cycle)) == 0
	rising.width /= risingPart
	for fraction := 0.0; !onlyOne && open() && try(fraction, rising); {
		fraction = min(2*fraction+firstTrialFraction, 0.5)
	}
	// Many narrow beams in different styles find more than one wide one, which is there for the proof.
	for end := s.left - budget; open() && s.hasPrecedence && !sparse; s.narrowBeams++ {
		style := narrowStyles[s.narrowBeams%len(narrowStyles)]
		narrow := beamQuestion{width: narrowWidth + s.narrowBeams*narrowWidth/narrowGrowth, style: style}
		if steps := narrow.steps(len(s.working)); steps > narrowRounds*budget || s.left < end {
			break
		}
		descend(narrow)
	}
	descend(wide)
}

// leastBeam returns the steps under which a round has no beam. Without precedence it is
// there for the proof, which takes long where many jobs can move.
func (s *solver) leastBeam() int64 {
	if s.hasPrecedence {
		return 0
	} else if len(s.movable) > manyJobs {
		return int64(max(minBeamSteps*len(s.working), manyJobsBeamSteps))
	}
	return int64(minBeamSteps * len(s.working))
}

// coverRound gives one round to the bound by linear programming, on the lines where that can pay.
func (s *solver) coverRound(ctx context.Context, budget int64, least Cycle) {
	if setUp := int64(len(s.time) * len(s.time)); s.covering == nil && s.coverable() && budget >= setUp {
		s.covering, s.left = s.cover(), s.left-setUp
	}
	if s.covering != nil && !s.covering.spent {
		known := s.fastest().cycle
		if s.Objective == Fit {
			known = s.above(s.Takt)
		}
		s.run(ctx, min(coverRounds*budget, s.part(cyclePart)), s.covering.boundCycle(least, known))
	}
}

// wideBeam returns this round's beam, as wide as the budget allows.
func (s *solver) wideBeam(budget int64) beamQuestion {
	style := wideStyles[s.beamRounds%len(wideStyles)]
	return beamQuestion{width: int(budget / int64(len(s.working)) / style.stateSteps), style: style}
}

// runBeams asks from both ends of the line, and reports whether it got a plan or a proof.
func (s *solver) runBeams(ctx context.Context, question beamQuestion) bool {
	return s.run(ctx, s.part(beamPart), s.sequences[0].beamForCycle(question), s.sequences[1].beamForCycle(question))
}

// buildSequences builds them on first use. It reports false if the line is too long for them.
func (s *solver) buildSequences() bool {
	if s.sequences[0] == nil && len(s.time) <= maxSequenceJobs {
		s.sequences = s.bothSequences()
		s.left -= int64(100 * len(s.time))
	}
	return s.sequences[0] != nil
}
