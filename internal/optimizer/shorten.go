package optimizer

import "context"

// shorten gives one round to the bottleneck: local search, then beams from both
// ends of the line at cycles between the bound and the best plan. It stops
// early when a plan reaches goal.
func (s *solver) shorten(ctx context.Context, budget int64, goal Cycle) {
	open := func() bool {
		_, proven := s.answer()
		return s.running(ctx) && Longer(goal, s.floor(anyCost)).Less(s.fastest().cycle) && (s.Objective != Fit || !proven)
	}
	before := s.fastest()
	level := as(StageLocal, s.level(before, Longer(goal, s.floor(anyCost))))
	s.race(ctx, budget>>min(s.stale, 4), level, level)
	if s.stale++; s.fastest().cycle.Less(before.cycle) {
		s.stale = 0
	}
	if !open() || !s.chartCourses() {
		return
	}
	s.sweeps++
	width := int(budget / int64(len(s.staffed)*stateSteps))
	if width == 0 && !s.ordered {
		return
	}
	// from rises past each cycle at which the beams fail. The first try is the
	// goal itself, which is often within reach and ends the round.
	for from, share := goal, 0.0; open(); share = 0.5 {
		if from = Longer(from, s.floor(anyCost)); !from.Less(s.fastest().cycle) {
			return
		}
		probe := s.between(from, s.fastest().cycle, share)
		if !s.race(ctx, s.share(2),
			as(StageBeam, s.ways[0].sweep(probe, width, s.sweeps)),
			as(StageBeam, s.ways[1].sweep(probe, width, s.sweeps))) {
			from = s.above(probe)
			// Without precedence local search is the better finder, and the
			// beams are there for the proof.
			if s.Objective == Fit || !s.ordered && s.stale == 0 {
				return
			}
		}
	}
}
