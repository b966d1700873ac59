package optimizer

import "slices"

// fillForFeasibility fills one station after another with all the jobs that it can take. Where
// stations have one machine type each, that is a plan as soon as the types come in a good order.
// Each station starts with the job that has most changes of type behind it, give or take some chance.
func (m *model) fillForFeasibility() search {
	changes := make([]int, len(m.time))
	for i := range slices.Backward(m.time) {
		for _, next := range m.successors[i] {
			changes[i] = max(changes[i], changes[next])
			if alone := m.toolSet(); len(m.tools[i]) > 0 {
				if alone.add(m.tools[i]); !alone.takes(m.tools[next], len(alone.users)) {
					changes[i] = max(changes[i], changes[next]+1)
				}
			}
		}
	}
	return func(w *worker) {
		for try := 0; w.spend(4 * len(m.time) * len(m.working)); try++ {
			if at := m.fill(func(i int) float64 { return float64(changes[i]) + float64(try%fillNoises)*w.Float64() }); at != nil {
				w.offer(m.layout(at), StageStart)
				return
			}
		}
	}
}

// fill returns an assignment that keeps the rules, or nil.
func (m *model) fill(urgency func(job int) float64) []int {
	at := slices.Repeat([]int{Nowhere}, len(m.time))
	for _, j := range m.working {
		inUse := m.toolSet()
		fits := func(i int) bool {
			return at[i] == Nowhere && m.moveCost(i, j) != ineligible && inUse.takes(m.tools[i], m.magazine[j]) &&
				!slices.ContainsFunc(m.predecessors[i], func(k int) bool { return at[k] == Nowhere }) &&
				!slices.ContainsFunc(m.apart[i], func(k int) bool { return at[k] == j })
		}
		first, highest := -1, -1.0
		for i := range at {
			if !fits(i) {
				continue
			}
			own := urgency(i)
			if len(m.tools[i]) == 0 { // it settles nothing
				at[i] = j
			} else if last(m.eligible[i]) == j {
				first, highest = i, float64(len(at)+fillNoises)
			} else if own > highest {
				first, highest = i, own
			}
		}
		if first >= 0 && fits(first) {
			at[first] = j
			inUse.add(m.tools[first])
		}
		for i := range at {
			if fits(i) {
				at[i] = j
				inUse.add(m.tools[i])
			}
		}
	}
	if slices.Contains(at, Nowhere) {
		return nil
	}
	return at
}
