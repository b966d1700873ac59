package optimizer

import (
	"context"
	"math"
)

// greedy keeps precedence and eligibility, and fills the stations about evenly.
func (m *model) greedy() *layout {
	at, load := make([]int, len(m.time)), make([]int64, len(m.machines))
	for i, choices := range m.eligible {
		first, least := 0, math.Inf(1)
		for _, p := range m.predecessors[i] {
			first = max(first, at[p])
		}
		for _, j := range choices {
			c := (float64(load[j]) + float64(m.time[i])/2) / float64(m.machines[j])
			if m.hasPrecedence {
				c = max(c, m.ideal) // any station with room will do, so the earliest wins
			}
			if j >= first && c < least {
				at[i], least = j, c
			}
		}
		load[at[i]] += m.time[i]
	}
	return m.layout(at)
}

// findFirstPlan puts a plan in the archive. It reports false if there is none or
// the steps ran out; only in the first case is the bound on the cycle endless.
func (s *solver) findFirstPlan(ctx context.Context, budget int64) bool {
	greedy := s.greedy()
	starts := []*layout{s.layout(s.home), greedy}
	if s.Start != nil {
		starts = append(starts, s.layout(s.jobsOf(s.Start)))
	}
	for _, l := range starts {
		if l.feasible() {
			s.record(finding{plan: l.plan(StageStart)})
		}
	}
	if len(s.front) > 0 {
		return true
	}
	if !s.matchable() {
		s.proofs = append(s.proofs, proof{anyCost, Cycle{}})
		return false
	}
	if s.toolKinds > s.firstType && s.run(ctx, min(budget/2, fillSteps), s.fillForFeasibility()) {
		return true
	}
	s.run(ctx, budget, s.annealForFeasibility(greedy), s.branchForCost(Cycle{}, anyCost, anyCost+1, StageStart))
	return len(s.front) > 0
}

// matchable is a quick test of two things that any plan needs, each a bipartite
// matching: a station for every member of an apart group, and for every tool a
// place in a magazine that its most restricted user can reach.
func (m *model) matchable() bool {
	ones, places := make([]int64, len(m.machines)), make([]int64, len(m.machines))
	for j := range ones {
		ones[j], places[j] = 1, int64(min(m.magazine[j], m.toolKinds))
	}
	for _, group := range m.line.Apart {
		net := newNetwork(len(ones))
		for _, op := range group {
			net.add(1, m.eligible[m.jobOf[op]])
		}
		if cut, _ := net.route(ones); cut != nil {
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
	for _, stations := range narrowest[:m.firstType] {
		if stations != nil {
			net.add(1, stations)
		}
	}
	cut, _ := net.route(places)
	return cut == nil
}

// annealForFeasibility is simulated annealing on the breaches of apart groups and magazines.
func (m *model) annealForFeasibility(l *layout) search {
	// penalty also rewards gathering a tool's users, since a place in a
	// magazine comes free only when the last of them has left.
	penalty := func(job, from, to int) float64 {
		var sum float64
		for _, j := range [2]int{from, to} {
			sum += float64(l.inUse[j].excess(m.magazine[j]))
			for _, tool := range m.tools[job] {
				sum += spreadToolPenalty * math.Sqrt(float64(l.inUse[j].users[tool]))
			}
		}
		for _, other := range m.apart[job] {
			if l.at[other] == l.at[job] {
				sum += apartPenalty
			}
		}
		return sum
	}
	return func(w *worker) {
		period := feasibleTurns * len(m.movable)
		for turn := 0; len(m.movable) > 0 && w.spend(60); turn++ {
			if turn%len(m.movable) == 0 && l.feasible() {
				w.offer(l, StageStart)
				return
			}
			if turn == period {
				turn, period = 0, period+period/2
			}
			i := m.movable[w.IntN(len(m.movable))]
			choices := l.choices(i)
			from, to := l.at[i], choices[w.IntN(len(choices))]
			before := penalty(i, from, to)
			l.move(i, to)
			temperature := feasibleTemperature * (1 - float64(turn)/float64(period))
			if penalty(i, from, to) > before+temperature*w.ExpFloat64() {
				l.move(i, from)
			}
		}
		w.stopped = true // if no job can move, the proof is left to the search beside it
	}
}
