package optimizer

import (
	"cmp"
	"math"
	"slices"
)

// search works on the front for about so many steps, and reports whether it is proven.
func (x *mixing) search(effort int64) bool {
	if len(x.movable) == 0 || x.satisfied() {
		return len(x.movable) == 0
	} else if len(x.movable) > maxMixBranchJobs {
		x.annealFront(effort)
		return false
	} else if x.branch(effort / 4) {
		return x.enough == 0
	}
	x.annealFront(effort / 2)
	return !x.satisfied() && x.branch(effort/4) && x.enough == 0
}

// branch goes through all layouts that the front does not beat, the longest jobs first, and reports whether the effort was enough.
func (x *mixing) branch(effort int64) bool {
	x.load(x.home)
	ideal := make([]float64, x.rows)
	decided := slices.Repeat([]bool{true}, len(x.at))
	for at, time := range x.times {
		ideal[at%x.rows] += time / float64(x.machinesAt(x.working))
	}
	jobs := slices.Clone(x.movable)
	for _, job := range jobs {
		x.carry(job, x.at[job], -1)
		decided[job] = false
	}
	length := func(job int) float64 { return x.timeAt(x.times[job*x.rows:][:x.rows]) }
	slices.SortStableFunc(jobs, func(a, b int) int { return cmp.Compare(length(b), length(a)) })
	deadline := x.worker.steps + effort
	var place func(depth int, price int64) bool
	place = func(depth int, price int64) bool {
		if !x.worker.spend(10+len(x.loads)) || x.worker.steps > deadline {
			return false
		}
		busy := x.busy(ideal)
		if x.satisfied() || x.beaten(price, busy) || x.enough > 0 && busy > x.enough {
			return true
		} else if depth == len(jobs) {
			if x.feasible() {
				x.offer(price, busy)
			}
			return true
		}
		job, complete := jobs[depth], true
		try := func(j int, price int64) {
			if other := x.blocker(job, j); complete && (other < 0 || !decided[other]) {
				x.moveForRules(job, j)
				x.carry(job, j, 1)
				complete = place(depth+1, price)
				x.carry(job, j, -1)
			}
		}
		decided[job] = true
		try(x.home[job], price)
		for _, j := range x.eligible[job] {
			if j != x.home[job] {
				try(j, price+x.moveCost(job, j)*int64(len(x.at)+1)+1)
			}
		}
		decided[job] = false
		x.moveForRules(job, x.home[job])
		return complete
	}
	return place(0, 0)
}

// annealFront anneals (Kirkpatrick, Gelatt and Vecchi 1983) at several prices of a move, each time from
// the layout that is best at that price. The first is for the best balance, and has half of the effort.
func (x *mixing) annealFront(effort int64) {
	if x.enough > 0 {
		x.load(last(x.front).at)
		x.anneal(0, effort)
		return
	}
	for run := range mixMovePrices {
		price, steps := 0.0, effort/2
		if run > 0 {
			price = mixDearestMove * math.Pow(3, float64(run+1-mixMovePrices)) / float64(x.meanMoveCost)
			steps /= mixMovePrices - 1
		}
		score := func(p mixPlan) float64 { return p.busy/last(x.front).busy + price*float64(p.price/int64(len(x.at)+1)) }
		x.load(slices.MinFunc(x.front, func(a, b mixPlan) int { return cmp.Compare(score(a), score(b)) }).at)
		x.anneal(price, steps)
	}
}

// softness is a line's cycles in a form that leads a search where the bottleneck alone is level, and
// that two stations can change without a look at the others: for each row, the sum of their 32nd powers.
type softness struct {
	scale, sums, trial []float64 // by row
}

func power32(x float64) float64 {
	x *= x
	x *= x
	x *= x
	x *= x
	return x * x
}

func root32(x float64) float64 { return math.Sqrt(math.Sqrt(math.Sqrt(math.Sqrt(math.Sqrt(x))))) }

// soften starts it from the present layout.
func (x *mixing) soften(s *softness) {
	busy := x.busy(nil)
	for row, cycle := range x.cycles {
		if !x.Batches {
			cycle = busy
		}
		s.scale[row], s.sums[row] = 1/math.Max(cycle, math.SmallestNonzeroFloat32), 0
		for _, j := range x.working {
			s.sums[row] += power32(x.loads[j*x.rows+row] * x.per[j] * s.scale[row])
		}
	}
}

// softTime is busy for some sums.
func (x *mixing) softTime(s *softness, sums []float64) float64 {
	if !x.Batches {
		var all float64
		for _, sum := range sums {
			all += sum
		}
		return root32(math.Abs(all)) / s.scale[0]
	}
	for row, sum := range sums {
		x.cycles[row] = root32(math.Abs(sum)) / s.scale[row]
	}
	return x.timeAt(x.cycles)
}

// anneal moves a job, and often another in return. Every layout that it takes on is offered to the front.
// price is that of a unit of move cost, as a share of the line's time.
func (x *mixing) anneal(price float64, effort int64) {
	w, unit := x.worker, last(x.front).busy
	s := &softness{make([]float64, x.rows), make([]float64, x.rows), make([]float64, x.rows)}
	x.soften(s)
	now, temperature := x.softTime(s, s.sums), 0.0
	for turn, deadline := 0, w.steps+effort; w.steps < deadline && !x.satisfied() && w.spend(8); turn++ {
		if turn%64 == 0 {
			temperature = mixCold * math.Pow(mixHot/mixCold, float64(deadline-w.steps)/float64(effort))
		}
		job := x.movable[w.IntN(len(x.movable))]
		from := x.at[job]
		to := x.eligible[job][w.IntN(len(x.eligible[job]))]
		other := -1
		if to == from {
			continue
		}
		cost := x.moveCost(job, to) - x.moveCost(job, from)
		if there := x.jobsAt[to]; len(there) > 0 && w.IntN(4) > 0 {
			if k := there[w.IntN(len(there))]; x.moveCost(k, from) != ineligible {
				other, cost = k, cost+x.moveCost(k, from)-x.moveCost(k, to)
			}
		}
		for row, sum := range s.sums {
			shift := x.times[job*x.rows+row]
			if other >= 0 {
				shift -= x.times[other*x.rows+row]
			}
			here, there := x.loads[from*x.rows+row], x.loads[to*x.rows+row]
			a, b := x.per[from]*s.scale[row], x.per[to]*s.scale[row]
			s.trial[row] = sum + power32((here-shift)*a) - power32(here*a) + power32((there+shift)*b) - power32(there*b)
		}
		w.steps += int64(6 + 5*x.rows)
		rise := (x.softTime(s, s.trial)-now)/unit + price*float64(cost)
		tooSteep := rise > 0 && (rise > 10*temperature || rise > temperature*w.ExpFloat64())
		if tooSteep || !x.allows(pair{job: job, to: to, other: other, then: from}) {
			continue
		}
		x.shift(job, to)
		if other >= 0 {
			x.shift(other, from)
		}
		x.offer(x.price(), x.busy(nil))
		x.soften(s)
		now = x.softTime(s, s.sums)
		w.steps += int64(20 + 4*len(x.loads))
	}
}

func (x *mixing) shift(job, to int) {
	if x.at[job] == x.home[job] {
		x.moved++
	} else if to == x.home[job] {
		x.moved--
	}
	x.carry(job, x.at[job], -1)
	x.carry(job, to, 1)
	x.move(job, to)
}
