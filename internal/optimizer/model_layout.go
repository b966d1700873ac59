package optimizer

import (
	"math"
	"slices"
)

// layout is an assignment under search. It keeps loads, cost and tool counts
// up to date move by move, and allocates nothing once its lists have grown.
type layout struct {
	*model
	at     []int   // each job's station
	load   []int64 // per station
	cost   int64
	jobsAt [][]int   // the movable jobs at each station, in no order
	slot   []int     // each movable job's index in jobsAt
	inUse  []toolSet // per station
}

// toolSet is the tools and machine types that the jobs at one station need.
type toolSet struct {
	users        []int32 // per tool
	kinds, types int     // tools and types with a user
	firstType    int
}

func (m *model) toolSet() toolSet {
	return toolSet{users: make([]int32, m.toolKinds), firstType: m.firstType}
}

func (t *toolSet) count(tool, change int) {
	if tool < t.firstType {
		t.kinds += change
	} else {
		t.types += change
	}
}

func (t *toolSet) add(tools []int) {
	for _, tool := range tools {
		if t.users[tool]++; t.users[tool] == 1 {
			t.count(tool, 1)
		}
	}
}

func (t *toolSet) remove(tools []int) {
	for _, tool := range tools {
		if t.users[tool]--; t.users[tool] == 0 {
			t.count(tool, -1)
		}
	}
}

// excess returns how many tools and types are too many for a station with this magazine.
func (t *toolSet) excess(magazine int) int { return max(t.kinds-magazine, 0) + max(t.types-1, 0) }

// takes reports whether there is no excess with these tools too.
func (t *toolSet) takes(tools []int, magazine int) bool {
	with := toolSet{kinds: t.kinds, types: t.types, firstType: t.firstType}
	for _, tool := range tools {
		if t.users[tool] == 0 {
			with.count(tool, 1)
		}
	}
	return with.kinds <= magazine && with.types <= 1
}

func (m *model) layout(at []int) *layout {
	stations := len(m.machines)
	l := &layout{
		model: m, at: slices.Clone(at), load: make([]int64, stations),
		jobsAt: make([][]int, stations), slot: make([]int, len(at)), inUse: make([]toolSet, stations),
	}
	for j := range l.inUse {
		l.inUse[j] = m.toolSet()
	}
	for i, j := range at {
		l.load[j] += m.time[i]
		l.cost += m.moveCost(i, j)
		l.inUse[j].add(m.tools[i])
	}
	for _, i := range m.movable {
		l.slot[i] = len(l.jobsAt[at[i]])
		l.jobsAt[at[i]] = append(l.jobsAt[at[i]], i)
	}
	return l
}

// move puts a movable job on an eligible station, whatever the other rules say.
func (l *layout) move(job, to int) {
	from := l.at[job]
	l.moveForRules(job, to)
	l.load[from] -= l.time[job]
	l.load[to] += l.time[job]
	l.cost += l.moveCost(job, to) - l.moveCost(job, from)

	left := l.jobsAt[from]
	filler := last(left)
	left[l.slot[job]], l.slot[filler] = filler, l.slot[job]
	l.jobsAt[from] = left[:len(left)-1]
	l.slot[job] = len(l.jobsAt[to])
	l.jobsAt[to] = append(l.jobsAt[to], job)
}

// moveForRules moves a job only as far as the rules can see. The caller must
// move it back in the same way before the next move.
func (l *layout) moveForRules(job, to int) {
	if l.toolKinds > 0 {
		l.inUse[l.at[job]].remove(l.tools[job])
		l.inUse[to].add(l.tools[job])
	}
	l.at[job] = to
}

// reset makes the layout equal to an assignment.
func (l *layout) reset(at []int) {
	for _, i := range l.movable {
		if l.at[i] != at[i] {
			l.move(i, at[i])
		}
	}
}

// window returns the first and last station that precedence leaves the job
// while all others stay.
func (l *layout) window(job int) (first, final int) {
	final = len(l.load) - 1
	for _, p := range l.predecessors[job] {
		first = max(first, l.at[p])
	}
	for _, s := range l.successors[job] {
		final = min(final, l.at[s])
	}
	return first, final
}

// choices returns the job's eligible stations within its window.
func (l *layout) choices(job int) []int {
	all := l.eligible[job]
	if !l.hasPrecedence {
		return all
	}
	first, final := l.window(job)
	if last(all)-all[0] == len(all)-1 {
		return all[max(first-all[0], 0) : min(final, last(all))-all[0]+1]
	}
	from, _ := slices.BinarySearch(all, first)
	to, _ := slices.BinarySearch(all, final+1)
	return all[from:to]
}

// canMove reports whether the job alone can go to the station with every rule kept.
func (l *layout) canMove(job, station int) bool {
	if l.moveCost(job, station) == ineligible {
		return false
	}
	return !l.hasRules || l.inUse[station].takes(l.tools[job], l.magazine[station]) && l.blocker(job, station) < 0
}

// blocker returns a job whose place forbids the station to this one, or -1.
func (l *layout) blocker(job, station int) int {
	for _, p := range l.predecessors[job] {
		if l.at[p] > station {
			return p
		}
	}
	for _, s := range l.successors[job] {
		if l.at[s] < station {
			return s
		}
	}
	for _, other := range l.apart[job] {
		if l.at[other] == station {
			return other
		}
	}
	return -1
}

// allows tries a pair of moves to eligible stations on the rules alone. It leaves the loads as they are, and the lists in their order.
func (l *layout) allows(p pair) bool {
	if !l.hasRules {
		return true
	} else if p.other < 0 {
		return l.canMove(p.job, p.to)
	}
	from, origin := l.at[p.job], l.at[p.other]
	l.moveForRules(p.job, p.to)
	l.moveForRules(p.other, p.then)
	ok := l.keepsRules(p.job) && l.keepsRules(p.other)
	l.moveForRules(p.other, origin)
	l.moveForRules(p.job, from)
	return ok
}

// keepsRules reports whether the job breaks no rule where it is.
func (l *layout) keepsRules(job int) bool { return l.canMove(job, l.at[job]) }

func (l *layout) feasible() bool {
	for i := range l.at {
		if !l.keepsRules(i) {
			return false
		}
	}
	return true
}

// bottleneck is C_B of equation 10.
func (l *layout) bottleneck() Cycle {
	load, machines := int64(0), int64(1)
	for _, j := range l.working {
		if n := int64(l.machines[j]); l.load[j]*machines > load*n {
			load, machines = l.load[j], n
		}
	}
	return Cycle{load * l.unit, machines}
}

// balance returns U of equation 9 and C_B, in the model's unit.
func (l *layout) balance() (imbalance, bottleneck float64) {
	for _, j := range l.working {
		c := float64(l.load[j]) / float64(l.machines[j])
		imbalance += math.Abs(c - l.ideal)
		bottleneck = max(bottleneck, c)
	}
	return imbalance, bottleneck
}

// overloaded appends the stations above their cap to list[:0].
func (l *layout) overloaded(caps []int64, list []int) []int {
	list = list[:0]
	for j, load := range l.load {
		if load > caps[j] {
			list = append(list, j)
		}
	}
	return list
}
