package optimizer

import (
	"math"
	"slices"
)

// tabuSearch holds the cost under a limit and lowers the overload, each
// station's weighted by how long it has been overloaded. An iteration moves a
// job off an overloaded station, and with it may eject a job from where that
// lands, or send a moved job home.
type tabuSearch struct {
	*layout
	worker    *worker
	caps      []int64
	costLimit int64
	weight    []float64
	tabuUntil []int // per job: the iteration until which it stays
	iteration int
	moved     []int // jobs that cost something where they are
	over      []int
	best      pair
}

// pair is one or two moves and what they change the weighted overload by.
type pair struct {
	job, to     int
	other, then int // other < 0: one move only
	change      float64
}

func (m *model) tabuSearch(w *worker, start *plan, limit Cycle) *tabuSearch {
	t := &tabuSearch{
		layout: m.layout(start.at), worker: w, caps: m.caps(limit),
		weight: make([]float64, len(m.machines)), tabuUntil: make([]int, len(m.time)),
	}
	t.restart(start)
	return t
}

// tabuForCost looks for plans within limit that are cheaper than known. It builds
// them up from start, the cheapest plan of any speed, and ends on reaching bound.
func (m *model) tabuForCost(start, known *plan, limit Cycle, bound int64) search {
	return func(w *worker) {
		t := m.tabuSearch(w, start, limit)
		for best, patience := known, tabuCostPatience; best.cost > bound && !w.stopped; {
			if t.descend(best.cost-1, patience) {
				best = w.offer(t.layout, StageLocal)
				continue
			}
			patience += patience / 2
			if w.IntN(tabuRestartAtBest) == 0 {
				t.restart(best)
			} else {
				t.restart(start)
			}
		}
	}
}

// tabuForCycle looks for plans that are faster than p and cost no more. It ends on reaching bound.
func (m *model) tabuForCycle(p *plan, bound Cycle) search {
	return func(w *worker) {
		t := m.tabuSearch(w, p, m.below(p.cycle))
		for best := p; bound.Less(best.cycle) && !w.stopped; {
			t.caps = m.caps(m.below(best.cycle))
			if t.descend(p.cost, tabuCyclePatience) {
				best = w.offer(t.layout, StageLocal)
			} else {
				t.restart(best)
			}
		}
	}
}

func (t *tabuSearch) restart(from *plan) {
	t.reset(from.at)
	t.costLimit = t.cost
	t.moved = t.moved[:0]
	for _, i := range t.movable {
		if t.moveCost(i, t.at[i]) > 0 {
			t.moved = append(t.moved, i)
		}
	}
	for j := range t.weight {
		t.weight[j] = 1
	}
	t.worker.spend(4 * len(t.at))
}

// descend searches for a layout within the caps that costs at most maxCost. It
// raises the cost limit to that gradually, and gives up after so many iterations there.
func (t *tabuSearch) descend(maxCost int64, patience int) bool {
	for t.cost > maxCost {
		if !t.undoMove() {
			return false
		}
	}
	for t.costLimit = min(t.costLimit, maxCost); patience > 0 && t.worker.spend(10+3*len(t.load)); {
		if t.over = t.overloaded(t.caps, t.over); len(t.over) == 0 {
			return true
		}
		t.iteration++
		if t.costLimit == maxCost {
			patience--
		} else if t.cost+t.meanMoveCost > t.costLimit || t.iteration%tabuRaiseEvery == 0 {
			t.costLimit = min(t.costLimit+t.meanMoveCost, maxCost)
		}
		t.best = pair{job: -1, change: math.Inf(1)}
		t.relieve(t.over[t.worker.IntN(len(t.over))])
		if t.best.job >= 0 {
			t.apply(t.best.job, t.best.to)
			if t.best.other >= 0 {
				t.apply(t.best.other, t.best.then)
			}
		}
		for j, load := range t.load {
			if load > t.caps[j] {
				t.weight[j] = min(t.weight[j]*tabuGrowth, tabuMaxWeight)
			} else {
				t.weight[j] = 1 + (t.weight[j]-1)*tabuDecay
			}
		}
	}
	return false
}

// undoMove sends home the moved job that is least missed.
func (t *tabuSearch) undoMove() bool {
	best, least := -1, math.Inf(1)
	for _, i := range t.moved {
		if change := t.movePenalty(i, t.at[i], t.home[i]); change < least && t.canMove(i, t.home[i]) {
			best, least = i, change
		}
	}
	if best >= 0 {
		t.apply(best, t.home[best])
	}
	return t.worker.spend(10+6*len(t.moved)) && best >= 0
}

func (t *tabuSearch) apply(job, to int) {
	if x := slices.Index(t.moved, job); x >= 0 {
		t.moved = slices.Delete(t.moved, x, x+1)
	}
	if t.moveCost(job, to) > 0 {
		t.moved = append(t.moved, job)
	}
	t.move(job, to)
	t.tabuUntil[job] = t.iteration + 1 + t.worker.IntN(tabuTenure)
}

// penalty returns what more load at a station adds to the weighted overload.
func (t *tabuSearch) penalty(station int, load int64) float64 {
	over := t.load[station] - t.caps[station]
	return t.weight[station] * float64(max(over+load, 0)-max(over, 0))
}

func (t *tabuSearch) movePenalty(job, from, to int) float64 {
	return t.penalty(from, -t.time[job]) + t.penalty(to, t.time[job])
}

// relieve finds the best pair that takes a job off the station.
func (t *tabuSearch) relieve(from int) {
	for _, i := range t.jobsAt[from] {
		if t.tabuUntil[i] >= t.iteration {
			continue
		}
		for _, to := range t.choices(i) {
			if to == from {
				continue
			}
			first := pair{job: i, to: to, other: -1, change: t.movePenalty(i, from, to)}
			spare := t.costLimit - t.cost - t.moveCost(i, to) + t.moveCost(i, from)
			if spare >= 0 && first.change < t.best.change {
				t.consider(first)
			}
			t.load[from] -= t.time[i]
			t.load[to] += t.time[i]
			if spare < 0 {
				t.payFor(first, -spare)
			} else if t.load[to] > t.caps[to] {
				t.eject(first, spare)
			}
			t.load[from] += t.time[i]
			t.load[to] -= t.time[i]
			t.worker.steps += 8
		}
	}
}

// payFor pairs a move with sending a job home that frees the cost.
func (t *tabuSearch) payFor(p pair, cost int64) {
	for _, k := range t.moved {
		change := p.change + t.movePenalty(k, t.at[k], t.home[k])
		if change < t.best.change && k != p.job && t.tabuUntil[k] < t.iteration && t.moveCost(k, t.at[k]) >= cost {
			t.consider(pair{p.job, p.to, k, t.home[k], change})
		}
	}
	t.worker.steps += int64(2 * len(t.moved))
}

// eject pairs a move with one that leaves the station where it lands.
func (t *tabuSearch) eject(p pair, spare int64) {
	for _, k := range t.jobsAt[p.to] {
		t.worker.steps += 2
		left := p.change + t.penalty(p.to, -t.time[k])
		afford := spare + t.moveCost(k, p.to)
		if left >= t.best.change || t.tabuUntil[k] >= t.iteration || afford < t.minMoveCost && t.home[k] == p.to {
			continue
		}
		choices := t.choices(k)
		for _, then := range choices {
			change := left + t.penalty(then, t.time[k])
			if change < t.best.change && then != p.to && t.moveCost(k, then) <= afford {
				t.consider(pair{p.job, p.to, k, then, change})
			}
		}
		t.worker.steps += int64(2 + 2*len(choices))
	}
}

// consider makes p the best pair if it keeps the rules.
func (t *tabuSearch) consider(p pair) {
	if t.hasRules {
		t.worker.steps += 20
	}
	if t.allows(p) {
		t.best = p
	}
}
