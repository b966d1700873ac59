package optimizer

import (
	"math"
	"slices"
)

// layout is an assignment under search. It keeps loads, cost and tool counts
// up to date move by move, and allocates nothing once its lists have grown.
type layout struct {
	*model
	at    []int   // each job's station
	load  []int64 // per station
	cost  int64
	guest [][]int // the movable jobs at each station, in no order
	slot  []int   // each movable job's index in guest
	users []int32 // station*toolKinds+tool: jobs there that use the tool
	kinds []int   // per station: tools in use
}

func (m *model) layout(at []int) *layout {
	stations := len(m.machines)
	l := &layout{
		model: m, at: slices.Clone(at), load: make([]int64, stations),
		guest: make([][]int, stations), slot: make([]int, len(at)),
		users: make([]int32, stations*m.toolKinds), kinds: make([]int, stations),
	}
	for i, j := range at {
		l.load[j] += m.time[i]
		l.cost += m.price(i, j)
		l.mount(i, j)
	}
	for _, i := range m.movable {
		l.slot[i] = len(l.guest[at[i]])
		l.guest[at[i]] = append(l.guest[at[i]], i)
	}
	return l
}

// move puts a movable job on an eligible station, whatever the other rules say.
func (l *layout) move(job, to int) {
	from := l.at[job]
	l.pretend(job, to)
	l.load[from] -= l.time[job]
	l.load[to] += l.time[job]
	l.cost += l.price(job, to) - l.price(job, from)

	left := l.guest[from]
	filler := last(left)
	left[l.slot[job]], l.slot[filler] = filler, l.slot[job]
	l.guest[from] = left[:len(left)-1]
	l.slot[job] = len(l.guest[to])
	l.guest[to] = append(l.guest[to], job)
}

// pretend moves a job as far as the rules can see. The caller must pretend it
// back before the next move.
func (l *layout) pretend(job, to int) {
	from := l.at[job]
	l.at[job] = to
	if l.toolKinds == 0 {
		return
	}
	for _, tool := range l.tools[job] {
		if l.users[from*l.toolKinds+tool]--; l.users[from*l.toolKinds+tool] == 0 {
			l.kinds[from]--
		}
	}
	l.mount(job, to)
}

func (l *layout) mount(job, station int) {
	for _, tool := range l.tools[job] {
		if l.users[station*l.toolKinds+tool]++; l.users[station*l.toolKinds+tool] == 1 {
			l.kinds[station]++
		}
	}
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
	for _, p := range l.before[job] {
		first = max(first, l.at[p])
	}
	for _, s := range l.behind[job] {
		final = min(final, l.at[s])
	}
	return first, final
}

// choices returns the job's eligible stations within its window.
func (l *layout) choices(job int) []int {
	all := l.eligible[job]
	if !l.ordered {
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

// may reports whether the job alone can go to the station with every rule kept.
func (l *layout) may(job, station int) bool {
	if l.price(job, station) == barred {
		return false
	}
	if !l.ruled {
		return true
	}
	kinds := l.kinds[station]
	for _, tool := range l.tools[job] {
		if l.users[station*l.toolKinds+tool] == 0 {
			kinds++
		}
	}
	return kinds <= l.magazine[station] && l.rival(job, station) < 0
}

// rival returns a job whose place forbids the station to this one, or -1.
func (l *layout) rival(job, station int) int {
	for _, p := range l.before[job] {
		if l.at[p] > station {
			return p
		}
	}
	for _, s := range l.behind[job] {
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

// rests reports whether the job breaks no rule where it is.
func (l *layout) rests(job int) bool { return l.may(job, l.at[job]) }

func (l *layout) legal() bool {
	for i := range l.at {
		if !l.rests(i) {
			return false
		}
	}
	return true
}

// bottleneck is C_B of equation 10.
func (l *layout) bottleneck() Cycle {
	load, machines := int64(0), int64(1)
	for _, j := range l.staffed {
		if n := int64(l.machines[j]); l.load[j]*machines > load*n {
			load, machines = l.load[j], n
		}
	}
	return Cycle{load * l.unit, machines}
}

// spread returns U of equation 9 and C_B, in steps of time.
func (l *layout) spread(ideal float64) (imbalance, bottleneck float64) {
	for _, j := range l.staffed {
		c := float64(l.load[j]) / float64(l.machines[j])
		imbalance += math.Abs(c - ideal)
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
