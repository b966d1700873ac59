package optimizer

import (
	"cmp"
	"slices"
)

// repair is the exact search for cheap plans. It starts with every job at
// home, picks something that is wrong, and branches on which job is the first
// to move for it and where to. A job moves at most once.
type repair struct {
	*layout
	lane    *lane
	caps    []int64
	limit   Cycle
	budget  int64
	tighten bool // after a find, go on for a faster plan instead of stopping
	found   bool

	decided  []bool
	trail    []int   // decided jobs, oldest first
	suspects []int   // jobs that have moved or broke a rule at home
	toll     []int64 // each job's lowest price
	leavers  [][]int // per station: its own jobs, most time per toll first
	arrivers [][]int // per station: others' jobs that it can take, longest first
	targets  []int   // a stack of the stations still to try at each depth
	gains    []int64
}

func (m *model) repair(lane *lane, limit Cycle) *repair {
	r := &repair{
		layout: m.layout(m.home), lane: lane, limit: limit, caps: m.caps(limit),
		decided: make([]bool, len(m.time)), toll: make([]int64, len(m.time)),
		leavers: make([][]int, len(m.machines)), arrivers: make([][]int, len(m.machines)),
	}
	byTime := slices.Clone(m.movable)
	slices.SortStableFunc(byTime, func(a, b int) int { return cmp.Compare(m.time[b], m.time[a]) })
	for _, i := range byTime {
		r.toll[i] = anyCost
		for _, j := range m.eligible[i] {
			if j != m.home[i] {
				r.toll[i] = min(r.toll[i], m.price(i, j))
				r.arrivers[j] = append(r.arrivers[j], i)
			}
		}
		r.leavers[m.home[i]] = append(r.leavers[m.home[i]], i)
		lane.spend(8 + 2*len(m.eligible[i]))
	}
	for _, list := range r.leavers {
		slices.SortStableFunc(list, func(a, b int) int {
			return Cycle{r.toll[a], m.time[a]}.Compare(Cycle{r.toll[b], m.time[b]})
		})
	}
	for i := range m.time {
		if !r.rests(i) {
			r.suspects = append(r.suspects, i)
		}
	}
	return r
}

// deepen looks for a plan within limit that is cheaper than known, at rising cost.
func (m *model) deepen(limit Cycle, least, known int64) search {
	return func(lane *lane) bool {
		r := m.repair(lane, limit)
		for budget := least; least < known; budget = min(budget+(m.stride+1)/2, known-1) {
			r.budget = budget
			if r.search() {
				return r.found
			}
			lane.prove(budget, m.above(limit))
			least = budget + 1
		}
		return true
	}
}

// squeeze finds the fastest plan that costs no more than p.
func (m *model) squeeze(p *plan) search {
	return func(lane *lane) bool {
		r := m.repair(lane, m.below(p.cycle))
		r.budget, r.tighten = p.cost, true
		if r.search() {
			return false
		}
		lane.prove(p.cost, m.above(r.limit))
		return true
	}
}

// search reports whether it stopped before the end of the tree.
func (r *repair) search() bool {
	if !r.lane.spend(8 + 3*len(r.load)) {
		return true
	}
	worst := -1
	var need, excess, slack, most int64
	for j, load := range r.load {
		over := load - r.caps[j]
		slack -= over
		if over > 0 {
			if need += r.shed(j, over); r.cost+need > r.budget {
				return false
			}
			excess += over
			if over > most {
				worst, most = j, over
			}
		}
	}
	if slack < 0 || excess > 0 && !r.absorbs(excess) {
		return false
	}
	if r.ruled {
		r.lane.steps += int64(4 * len(r.suspects))
		for _, i := range r.suspects {
			if other := r.rival(i, r.at[i]); other >= 0 {
				return r.branch([]int{i, other}, -1, 0)
			}
			if j := r.at[i]; r.kinds[j] > r.magazine[j] {
				return r.branch(r.toolUsers(j), -1, 0)
			}
		}
	}
	if worst >= 0 {
		return r.branch(r.leavers[worst], worst, need-r.shed(worst, most))
	}
	r.found = true
	r.lane.offer(r.layout)
	if !r.tighten {
		return true
	}
	r.limit = r.below(r.bottleneck())
	r.caps = r.model.caps(r.limit)
	return r.search()
}

func (r *repair) toolUsers(station int) []int {
	r.lane.steps += int64(2 * len(r.leavers[station]))
	return slices.DeleteFunc(slices.Clone(r.leavers[station]), func(i int) bool { return len(r.tools[i]) == 0 })
}

// branch tries each of the jobs as the first of them to move. If they are the
// leavers of an overloaded station, elsewhere is what the other stations need.
func (r *repair) branch(jobs []int, station int, elsewhere int64) (stopped bool) {
	mark := len(r.trail)
	for _, i := range jobs {
		if r.decided[i] || len(r.eligible[i]) == 1 {
			continue
		}
		if station >= 0 && r.cost+elsewhere+r.shed(station, r.load[station]-r.caps[station]) > r.budget {
			break
		}
		r.decided[i], r.trail = true, append(r.trail, i)
		if stopped = r.place(i); stopped {
			break
		}
	}
	for _, i := range r.trail[mark:] {
		r.decided[i] = false
	}
	r.trail = r.trail[:mark]
	return stopped
}

// place tries the job at each other station, the roomiest first.
func (r *repair) place(job int) (stopped bool) {
	base := len(r.targets)
	for _, j := range r.eligible[job] {
		if j == r.home[job] || r.cost+r.price(job, j) > r.budget {
			continue
		}
		x := len(r.targets)
		r.targets = append(r.targets, j)
		for ; x > base && r.caps[j]-r.load[j] > r.caps[r.targets[x-1]]-r.load[r.targets[x-1]]; x-- {
			r.targets[x], r.targets[x-1] = r.targets[x-1], j
		}
	}
	r.lane.steps += int64(4 * len(r.eligible[job]))
	r.suspects = append(r.suspects, job)
	for x, end := base, len(r.targets); x < end && !stopped; x++ {
		r.move(job, r.targets[x])
		stopped = r.search()
	}
	r.move(job, r.home[job])
	r.suspects, r.targets = r.suspects[:len(r.suspects)-1], r.targets[:base]
	return stopped
}

// shed bounds the cost of taking so much load off a station.
func (r *repair) shed(station int, over int64) int64 {
	var cost int64
	for x, i := range r.leavers[station] {
		if r.decided[i] {
			continue
		}
		if r.time[i] >= over {
			r.lane.steps += int64(x)
			if r.toll[i] <= 1 {
				return cost + r.toll[i]
			}
			return cost + max(1, int64(float64(r.toll[i])*float64(over)/float64(r.time[i])))
		}
		cost, over = cost+r.toll[i], over-r.time[i]
	}
	return 2 * anyCost
}

// absorbs reports whether the moves left could fill enough of the stations
// that have room to take up the excess of the others.
func (r *repair) absorbs(excess int64) bool {
	if r.cheapest == 0 || r.budget == anyCost {
		return true
	}
	moves := int((r.budget - r.cost) / r.cheapest)
	gains := r.gains[:0]
	for j, load := range r.load {
		room, taken := r.caps[j]-load, 0
		for x := 0; room > 0 && taken < moves && x < len(r.arrivers[j]); x++ {
			if i := r.arrivers[j][x]; !r.decided[i] {
				gains = append(gains, min(room, r.time[i]))
				room, taken = room-r.time[i], taken+1
			}
		}
	}
	r.gains = gains
	r.lane.steps += int64(4 * len(gains))
	if len(gains) > moves {
		slices.Sort(gains)
		gains = gains[len(gains)-moves:]
	}
	for _, gain := range gains {
		excess -= gain
	}
	return excess <= 0
}
