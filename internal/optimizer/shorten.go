package optimizer

import "context"

// shorten gives one round to the bottleneck: local search, then beams from both
// ends of the line. It stops early when a plan reaches goal.
func (s *solver) shorten(ctx context.Context, budget int64, goal Cycle) {
	// least is as short as is worth trying.
	least := func() Cycle { return Longer(goal, s.floor(anyCost)) }
	open := func() bool {
		_, proven := s.answer()
		return s.running(ctx) && least().Less(s.fastest().cycle) && (s.Objective != Fit || !proven)
	}
	before := s.fastest()
	level := as(StageLocal, s.level(before, least()))
	local := budget
	if s.ordered {
		local >>= min(s.stale, 4)
	}
	s.race(ctx, local, level, level)
	s.stale++
	if s.fastest().cycle.Less(before.cycle) {
		s.stale = 0
	}
	// Beams that come to nothing get a small share while local search gains, and a large one after.
	switch {
	case s.stale == 0:
		s.lead -= budget / 4
	case s.ordered:
		s.lead = 0
	default:
		s.lead -= budget
	}
	width := int(budget / int64(len(s.staffed)) / stateSteps(s.sweeps+1))
	if !open() || s.lead > 0 || budget < int64(1500*len(s.staffed)) && !s.ordered || !s.chartCourses() {
		return
	}
	s.sweeps++
	// probe sends the beams at a cycle so far from the least to the best, and
	// reports whether they found a plan or a proof.
	probe := func(share float64, width int) bool {
		limit := s.between(least(), s.fastest().cycle, share)
		before := s.left
		fruitful := s.race(ctx, s.share(2),
			as(StageBeam, s.ways[0].sweep(limit, width, s.sweeps)),
			as(StageBeam, s.ways[1].sweep(limit, width, s.sweeps)))
		s.lead += before - s.left
		if fruitful {
			s.lead = -8 * budget
		}
		return fruitful
	}
	// Without precedence local search is the better finder while it gains, and
	// the beams are there for the proof.
	if s.Objective == Fit || !s.ordered && s.stale == 0 {
		probe(0, width)
		return
	}
	// A failure costs a whole beam, and a success or a proof seldom does. So from
	// each end, take longer strides until one fails.
	lone := s.between(least(), s.fastest().cycle, 0).Compare(s.below(s.fastest().cycle)) == 0
	for share := 0.0; !lone && open() && probe(share, width/2); {
		share = min(2*share+0.125, 0.5)
	}
	for share := 1.0; open(); {
		switch {
		case probe(share, width):
			share = max(2*share-1.125, 0.5)
		case s.between(least(), s.fastest().cycle, share).Less(s.below(s.fastest().cycle)):
			share = 1
		default:
			return
		}
	}
}
