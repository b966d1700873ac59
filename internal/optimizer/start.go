package optimizer

import (
	"context"
	"math"
)

// greedy keeps precedence and eligibility, and fills the stations about evenly.
func (m *model) greedy() *layout {
	at, load := make([]int, len(m.time)), make([]int64, len(m.machines))
	ideal := m.ideal()
	for i, choices := range m.eligible {
		first, least := 0, math.Inf(1)
		for _, p := range m.before[i] {
			first = max(first, at[p])
		}
		for _, j := range choices {
			c := (float64(load[j]) + float64(m.time[i])/2) / float64(m.machines[j])
			if m.ordered {
				c = max(c, ideal) // any station with room will do, so the earliest wins
			}
			if j >= first && c < least {
				at[i], least = j, c
			}
		}
		load[at[i]] += m.time[i]
	}
	return m.layout(at)
}

// begin puts a first plan in the ledger. It reports false if there is none or
// the effort ran out; only in the first case is the floor endless.
func (s *solver) begin(ctx context.Context) bool {
	greedy := s.greedy()
	starts := []*layout{s.layout(s.home), greedy}
	if s.Start != nil {
		at := make([]int, len(s.time))
		for op, job := range s.jobOf {
			at[job] = s.Start[op]
		}
		starts = append(starts, s.layout(at))
	}
	for _, l := range starts {
		if l.legal() {
			s.enter(news{plan: l.plan()})
		}
	}
	if len(s.front) > 0 {
		return true
	}
	if !s.separable() {
		s.enter(news{fact: fact{anyCost, Cycle{}}})
		return false
	}
	s.race(ctx, s.left, s.legalise(greedy), func(lane *lane) bool {
		r := s.repair(lane, Cycle{})
		r.budget = anyCost
		if r.search() {
			return r.found
		}
		lane.prove(anyCost, Cycle{})
		return true
	})
	return len(s.front) > 0
}

// separable is a quick test that each apart group finds a station for every
// member, and each tool a place in some magazine.
func (m *model) separable() bool {
	ones, places := make([]int64, len(m.machines)), make([]int64, len(m.machines))
	for j := range ones {
		ones[j], places[j] = 1, int64(min(m.magazine[j], m.toolKinds))
	}
	for _, group := range m.line.Apart {
		net := newNetwork(len(ones))
		for _, op := range group {
			net.add(1, m.eligible[m.jobOf[op]])
		}
		if crowded, _ := net.route(ones); crowded != nil {
			return false
		}
	}
	narrowest := make([][]int, m.toolKinds)
	for i, tools := range m.tools {
		for _, tool := range tools {
			if narrowest[tool] == nil || len(m.eligible[i]) < len(narrowest[tool]) {
				narrowest[tool] = m.eligible[i]
			}
		}
	}
	net := newNetwork(len(ones))
	for _, stations := range narrowest {
		if stations != nil {
			net.add(1, stations)
		}
	}
	crowded, _ := net.route(places)
	return crowded == nil
}

// legalise anneals away the breaches of apart groups and magazines.
func (m *model) legalise(l *layout) search {
	// crowding also rewards gathering a tool's users, since a place in a
	// magazine comes free only when the last of them has left.
	crowding := func(job, from, to int) float64 {
		var sum float64
		for _, j := range [2]int{from, to} {
			sum += float64(max(l.kinds[j]-m.magazine[j], 0))
			for _, tool := range m.tools[job] {
				sum += 0.7 * math.Sqrt(float64(l.users[j*m.toolKinds+tool]))
			}
		}
		for _, other := range m.apart[job] {
			if l.at[other] == l.at[job] {
				sum += 2
			}
		}
		return sum
	}
	return func(lane *lane) bool {
		period := 50 * len(m.movable)
		for turn := 0; len(m.movable) > 0 && lane.spend(60); turn++ {
			if turn%len(m.movable) == 0 && l.legal() {
				lane.offer(l)
				return true
			}
			if turn == period {
				turn, period = 0, period+period/2
			}
			i := m.movable[lane.IntN(len(m.movable))]
			choices := l.choices(i)
			from, to := l.at[i], choices[lane.IntN(len(choices))]
			before := crowding(i, from, to)
			l.move(i, to)
			if heat := 0.6 * (1 - float64(turn)/float64(period)); crowding(i, from, to) > before+heat*lane.ExpFloat64() {
				l.move(i, from)
			}
		}
		return false
	}
}
