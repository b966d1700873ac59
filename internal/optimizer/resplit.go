package optimizer

import "slices"

// resplitJobs is the most jobs that one resplit chooses among: 4,096 subsets.
const resplitJobs = 12

// splitter shares jobs anew between two stations. It finds the subset whose
// exchange shifts the load closest to a wanted amount by meeting in the
// middle, so its cost does not depend on how fine the times are.
type splitter struct {
	*layout
	lane   *lane
	a, b   int
	picked []int // the jobs on offer; the first always changes station
	chosen uint  // which of them change, as bits
	halves [2][]subset
	merged []subset
	// A job stays where it is until the lane has taken so many steps.
	held []int64
}

func (m *model) splitter(lane *lane, start *plan) *splitter {
	return &splitter{layout: m.layout(start.at), lane: lane, held: make([]int64, len(m.time))}
}

// subset is some of the picked jobs and the load that they shift from a to b.
type subset struct {
	shift int64
	jobs  uint
}

// propose picks a neighbour of station a and jobs to exchange with it. It
// reports false if the job that it drew cannot move.
func (s *splitter) propose(a int) bool {
	s.lane.steps += 20
	if len(s.guest[a]) == 0 {
		return false
	}
	lead := s.guest[a][s.lane.IntN(len(s.guest[a]))]
	choices := s.choices(lead)
	if len(choices) < 2 || s.held[lead] > s.lane.steps {
		return false
	}
	x := s.lane.IntN(len(choices) - 1)
	if choices[x] >= a {
		x++
	}
	s.a, s.b, s.picked = a, choices[x], append(s.picked[:0], lead)
	// Small exchanges are cheap and more often keep the rules; large ones fit finer.
	size := 2 + s.lane.IntN(resplitJobs)
	s.pick(s.b, s.a, 1+size/2)
	s.pick(s.a, s.b, size)
	return true
}

// pick adds jobs that can go from one station to the other whichever of the
// rest go too, until there are size.
func (s *splitter) pick(from, to, size int) {
	guests := s.guest[from]
	if len(guests) == 0 {
		return
	}
	x := s.lane.IntN(len(guests))
	for range guests {
		if len(s.picked) >= size {
			return
		}
		if x++; x == len(guests) {
			x = 0
		}
		s.lane.steps += 3
		if i := guests[x]; s.price(i, to) != barred && i != s.picked[0] && s.held[i] <= s.lane.steps && (!s.ordered || s.free(i, to)) {
			s.picked = append(s.picked, i)
		}
	}
}

func (s *splitter) free(job, to int) bool {
	s.lane.steps += 6
	if first, final := s.window(job); to < first || to > final {
		return false
	}
	return !slices.ContainsFunc(s.picked, func(k int) bool {
		return slices.Contains(s.before[job], k) || slices.Contains(s.behind[job], k)
	})
}

func (s *splitter) signed(job int) int64 {
	if s.at[job] == s.a {
		return s.time[job]
	}
	return -s.time[job]
}

// aim chooses the exchange that shifts the load closest to want from a to b,
// and returns the load that it shifts.
func (s *splitter) aim(want int64) int64 {
	middle := (len(s.picked) + 1) / 2
	low := s.sums(0, subset{s.signed(s.picked[0]), 1}, 1, middle)
	high := s.sums(1, subset{}, middle, len(s.picked))
	best, miss := subset{}, int64(1<<62)
	for x, y := 0, len(high)-1; x < len(low) && y >= 0; {
		shift := low[x].shift + high[y].shift
		if off := max(shift-want, want-shift); off < miss {
			best, miss = subset{shift, low[x].jobs | high[y].jobs}, off
		}
		if shift < want {
			x++
		} else {
			y--
		}
	}
	s.lane.steps += int64(6 * (len(low) + len(high)))
	s.chosen = best.jobs
	return best.shift
}

// sums returns base joined with each subset of picked[from:to], sorted by shift.
func (s *splitter) sums(half int, base subset, from, to int) []subset {
	list := append(s.halves[half][:0], base)
	for x := from; x < to; x++ {
		shift, bit := s.signed(s.picked[x]), uint(1)<<x
		merged, plain := s.merged[:0], 0
		for _, with := range list {
			with = subset{with.shift + shift, with.jobs | bit}
			for ; plain < len(list) && list[plain].shift < with.shift; plain++ {
				merged = append(merged, list[plain])
			}
			merged = append(merged, with)
		}
		s.merged, list = list, append(merged, list[plain:]...)
	}
	s.halves[half] = list
	return list
}

// apply makes the chosen exchange, unless it breaks a rule.
func (s *splitter) apply() bool {
	s.exchange()
	if s.ruled {
		for x, i := range s.picked {
			if s.chosen>>x&1 == 1 && !s.rests(i) {
				s.exchange()
				return false
			}
		}
	}
	return true
}

// exchange is its own inverse.
func (s *splitter) exchange() {
	for x, i := range s.picked {
		if s.chosen>>x&1 == 1 {
			s.move(i, s.a+s.b-s.at[i])
			s.lane.steps += 12
		}
	}
}

// levelling returns the load to shift from a to b that gives both one cycle.
func (s *splitter) levelling() int64 {
	ma, mb := int64(s.machines[s.a]), int64(s.machines[s.b])
	surplus := s.load[s.a]*mb - s.load[s.b]*ma
	if surplus < 0 {
		return -((-surplus + s.lane.Int64N(ma+mb)) / (ma + mb))
	}
	return (surplus + s.lane.Int64N(ma+mb)) / (ma + mb)
}
