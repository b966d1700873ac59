package optimizer

import "slices"

// level is the local search for a short bottleneck. It resplits pairs of
// stations and pulls chains of moves to get under the best bottleneck so far,
// and weighs a station more the longer it stays over. It ends on reaching enough.
func (m *model) level(start *plan, enough Cycle) search {
	return func(lane *lane) bool {
		s := m.splitter(lane, start)
		weight := slices.Repeat([]float64{1}, len(m.machines))
		caps := m.caps(m.below(start.cycle))
		over := s.overloaded(caps, nil)
		strain := func(j int, more int64) float64 {
			now := s.load[j] - caps[j]
			return weight[j] * float64(max(now+more, 0)-max(now, 0))
		}
		chains := &chainer{layout: s.layout, lane: lane, seen: make([]int, len(m.time))}
		var chained int64 // steps; chains get up to half of all
		for turn := 1; lane.spend(10); turn++ {
			if len(over) == 0 {
				lane.offer(s.layout)
				if s.bottleneck().Within(enough) {
					return true
				}
				caps = m.caps(m.below(s.bottleneck()))
				over = s.overloaded(caps, over)
				lane.steps += int64(30 * len(caps))
			}
			if turn%(16*len(weight)) == 0 {
				for j := range weight {
					weight[j] = 1 + (weight[j]-1)*0.7
				}
			}
			if a, before := over[lane.IntN(len(over))], lane.steps; 2*chained < before && len(s.guest[a]) > 0 {
				if job := s.guest[a][lane.IntN(len(s.guest[a]))]; m.time[job] > 0 && s.held[job] <= before && chains.relieve(job, caps) {
					over = s.overloaded(caps, over)
				}
				chained += lane.steps - before + 20
				continue
			}
			a := m.staffed[lane.IntN(len(m.staffed))]
			if turn%3 == 0 {
				a = over[lane.IntN(len(over))]
			}
			if !s.propose(a) {
				continue
			}
			b := s.b
			want, overload := s.levelling(), max(s.load[a]-caps[a], 0)+max(s.load[b]-caps[b], 0)
			shift := s.aim(want)
			change := strain(a, -shift) + strain(b, shift)
			// An exchange that leaves the overload as it is may still gather
			// room, or waste it. Mostly take those that level the two.
			wasteful := max(shift-want, want-shift) > max(want, -want) && lane.IntN(8) > 0
			if change > 0 || change == 0 && wasteful || !s.apply() {
				if s.load[a] > caps[a] {
					weight[a] = min(weight[a]*1.005, 1e9)
				}
				continue
			}
			// A job that was forced out must stay out while the others make room for it.
			if after := max(s.load[a]-caps[a], 0) + max(s.load[b]-caps[b], 0); after > overload {
				s.held[s.picked[0]] = lane.steps + int64(len(weight))*(1000<<lane.IntN(8))
			}
			over = slices.DeleteFunc(over, func(j int) bool { return j == a || j == b })
			for _, j := range [2]int{a, b} {
				if s.load[j] > caps[j] {
					over = append(over, j)
				}
			}
		}
		return false
	}
}
