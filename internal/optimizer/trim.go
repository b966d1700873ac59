package optimizer

import (
	"math"
	"slices"
)

// trimmer is the tabu search for cheap plans. It holds the cost under an
// allowance and lowers the overload, each station's weighted by how long it
// has been overloaded. A step moves a job off an overloaded station, and with
// it may push a job on from where that lands, or send a moved job home.
type trimmer struct {
	*layout
	lane      *lane
	caps      []int64
	allowance int64
	weight    []float64
	tabu      []int // per job: the step until which it stays
	step      int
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

func (m *model) trimmer(lane *lane, start *plan, limit Cycle) *trimmer {
	t := &trimmer{
		layout: m.layout(start.at), lane: lane, caps: m.caps(limit),
		weight: make([]float64, len(m.machines)), tabu: make([]int, len(m.time)),
	}
	t.restart(start)
	return t
}

// trim looks for plans within limit that are cheaper than known. It builds them
// up from start, the cheapest plan of any speed, and ends on reaching least.
func (m *model) trim(start, known *plan, limit Cycle, least int64) search {
	return func(lane *lane) bool {
		t := m.trimmer(lane, start, limit)
		for patience, goal := 100, known.cost-1; goal >= least; {
			if !t.descend(goal, patience) {
				if lane.stopped {
					return false
				}
				patience += patience / 2
				if lane.IntN(3) == 0 {
					t.restart(known)
				} else {
					t.restart(start)
				}
				continue
			}
			lane.offer(t.layout)
			known = last(lane.news).plan
			goal = known.cost - 1
		}
		return true
	}
}

// quicken looks for plans that are faster than p and cost no more.
func (m *model) quicken(p *plan, floor Cycle) search {
	return func(lane *lane) bool {
		t := m.trimmer(lane, p, m.below(p.cycle))
		for best := p; floor.Less(best.cycle); {
			t.caps = m.caps(m.below(best.cycle))
			switch {
			case t.descend(p.cost, 500):
				lane.offer(t.layout)
				best = last(lane.news).plan
			case lane.stopped:
				return false
			default:
				t.restart(best)
			}
		}
		return true
	}
}

func (t *trimmer) restart(from *plan) {
	t.reset(from.at)
	t.allowance = t.cost
	t.moved = t.moved[:0]
	for _, i := range t.movable {
		if t.price(i, t.at[i]) > 0 {
			t.moved = append(t.moved, i)
		}
	}
	for j := range t.weight {
		t.weight[j] = 1
	}
	t.lane.spend(4 * len(t.at))
}

// descend searches for a layout within the caps that costs at most goal. It
// gives up after so many steps at the full allowance.
func (t *trimmer) descend(goal int64, patience int) bool {
	for t.cost > goal {
		if !t.retract() {
			return false
		}
	}
	for t.allowance = min(t.allowance, goal); patience > 0 && t.lane.spend(10+3*len(t.load)); {
		if t.over = t.overloaded(t.caps, t.over); len(t.over) == 0 {
			return true
		}
		t.step++
		if t.allowance == goal {
			patience--
		} else if t.cost+t.stride > t.allowance || t.step%8 == 0 {
			t.allowance = min(t.allowance+t.stride, goal)
		}
		t.best = pair{job: -1, change: math.Inf(1)}
		t.relieve(t.over[t.lane.IntN(len(t.over))])
		if t.best.job >= 0 {
			t.take(t.best.job, t.best.to)
			if t.best.other >= 0 {
				t.take(t.best.other, t.best.then)
			}
		}
		for j, load := range t.load {
			if load > t.caps[j] {
				t.weight[j] = min(t.weight[j]*1.15, 1e6)
			} else {
				t.weight[j] = 1 + (t.weight[j]-1)*0.9
			}
		}
	}
	return false
}

// retract sends home the moved job that is least missed.
func (t *trimmer) retract() bool {
	best, least := -1, math.Inf(1)
	for _, i := range t.moved {
		if change := t.shift(i, t.at[i], t.home[i]); change < least && t.may(i, t.home[i]) {
			best, least = i, change
		}
	}
	if best >= 0 {
		t.take(best, t.home[best])
	}
	return t.lane.spend(10+6*len(t.moved)) && best >= 0
}

func (t *trimmer) take(job, to int) {
	if x := slices.Index(t.moved, job); x >= 0 {
		t.moved = slices.Delete(t.moved, x, x+1)
	}
	if t.price(job, to) > 0 {
		t.moved = append(t.moved, job)
	}
	t.move(job, to)
	t.tabu[job] = t.step + 1 + t.lane.IntN(4)
}

// add returns what more load at a station adds to the weighted overload.
func (t *trimmer) add(station int, load int64) float64 {
	over := t.load[station] - t.caps[station]
	return t.weight[station] * float64(max(over+load, 0)-max(over, 0))
}

func (t *trimmer) shift(job, from, to int) float64 {
	return t.add(from, -t.time[job]) + t.add(to, t.time[job])
}

// relieve finds the best step that takes a job off the station.
func (t *trimmer) relieve(from int) {
	for _, i := range t.guest[from] {
		if t.tabu[i] >= t.step {
			continue
		}
		for _, to := range t.choices(i) {
			if to == from {
				continue
			}
			first := pair{job: i, to: to, other: -1, change: t.shift(i, from, to)}
			spare := t.allowance - t.cost - t.price(i, to) + t.price(i, from)
			if spare >= 0 && first.change < t.best.change {
				t.consider(first)
			}
			t.load[from] -= t.time[i]
			t.load[to] += t.time[i]
			if spare < 0 {
				t.payFor(first, -spare)
			} else if t.load[to] > t.caps[to] {
				t.pushOn(first, spare)
			}
			t.load[from] += t.time[i]
			t.load[to] -= t.time[i]
			t.lane.steps += 8
		}
	}
}

// payFor pairs a move with sending a job home that frees the cost.
func (t *trimmer) payFor(p pair, cost int64) {
	for _, k := range t.moved {
		change := p.change + t.shift(k, t.at[k], t.home[k])
		if change < t.best.change && k != p.job && t.tabu[k] < t.step && t.price(k, t.at[k]) >= cost {
			t.consider(pair{p.job, p.to, k, t.home[k], change})
		}
	}
	t.lane.steps += int64(2 * len(t.moved))
}

// pushOn pairs a move with one that leaves the station where it lands.
func (t *trimmer) pushOn(p pair, spare int64) {
	for _, k := range t.guest[p.to] {
		t.lane.steps += 2
		left := p.change + t.add(p.to, -t.time[k])
		afford := spare + t.price(k, p.to)
		if left >= t.best.change || t.tabu[k] >= t.step || afford < t.cheapest && t.home[k] == p.to {
			continue
		}
		choices := t.choices(k)
		for _, then := range choices {
			change := left + t.add(then, t.time[k])
			if change < t.best.change && then != p.to && t.price(k, then) <= afford {
				t.consider(pair{p.job, p.to, k, then, change})
			}
		}
		t.lane.steps += int64(2 + 2*len(choices))
	}
}

// consider makes p the best step if it keeps the rules.
func (t *trimmer) consider(p pair) {
	if !t.ruled || t.allows(p) {
		t.best = p
	}
}

// allows tries the pair on the rules alone: loads are in use by the caller,
// and the lists that it ranges over must keep their order.
func (t *trimmer) allows(p pair) bool {
	t.lane.steps += 20
	if p.other < 0 {
		return t.may(p.job, p.to)
	}
	from, origin := t.at[p.job], t.at[p.other]
	t.pretend(p.job, p.to)
	t.pretend(p.other, p.then)
	ok := t.rests(p.job) && t.rests(p.other)
	t.pretend(p.other, origin)
	t.pretend(p.job, from)
	return ok
}
