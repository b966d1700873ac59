package optimizer

import (
	"cmp"
	"slices"
)

// course is a line as a station-by-station search sees it: the stations in the
// order in which they are filled, and the jobs by rank, most urgent first.
// Everything here is indexed by rank and by step.
type course struct {
	*model
	stations []int
	job      []int   // the job of each rank
	span     []int64 // its time
	needs    [][]int // ranks that must be placed no later
	feeds    [][]int // ranks that must be placed no earlier
	heirs    []bitset
	tail     []int64  // its time and that of all its heirs
	steps    []bitset // where it is eligible
	final    []int    // the last of those
	plain    []bool   // only time and precedence decide where it fits
	anywhere bool     // every job is plain and eligible at every step
	keys     []uint64
}

// maxCourseJobs bounds the size of a course, whose memory grows with the
// square of the jobs. Longer lines are left to local search.
const maxCourseJobs = 20_000

// courses returns the two ways to go through the line. With precedence they
// are forwards and backwards. Without it, any order of stations will do.
func (m *model) courses() [2]*course {
	backwards := slices.Clone(m.staffed)
	slices.Reverse(backwards)
	if m.ordered {
		return [2]*course{m.course(m.staffed, alongPrecedence), m.course(backwards, againstPrecedence)}
	}
	return [2]*course{m.course(m.narrowFirst(), alongPrecedence), m.course(backwards, alongPrecedence)}
}

// narrowFirst orders the stations so that each has the fewest jobs to choose
// from that no earlier station has decided.
func (m *model) narrowFirst() []int {
	options := make([]int, len(m.machines))
	for _, i := range m.movable {
		for _, j := range m.eligible[i] {
			options[j]++
		}
	}
	left := make([]int, len(m.time))
	for i := range left {
		left[i] = len(m.eligible[i])
	}
	order := slices.Clone(m.staffed)
	for x := range order {
		slices.SortStableFunc(order[x:], func(a, b int) int { return options[a] - options[b] })
		for _, i := range m.movable {
			if m.price(i, order[x]) == barred {
				continue
			}
			if left[i]--; left[i] == 1 {
				for _, j := range m.eligible[i] {
					options[j]--
				}
			}
		}
	}
	return order
}

type direction int

const (
	alongPrecedence direction = iota
	againstPrecedence
)

func (m *model) course(stations []int, d direction) *course {
	n, needs, feeds := len(m.time), m.before, m.behind
	// Jobs are numbered along precedence, so one direction or the other
	// reaches each job's heirs before the job.
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	if d == againstPrecedence {
		needs, feeds = feeds, needs
		slices.Reverse(order)
	}
	heirs, tail := make([]bitset, n), slices.Clone(m.time)
	for _, i := range slices.Backward(order) {
		if len(feeds[i]) > 0 {
			heirs[i] = newBitset(n)
		}
		for _, s := range feeds[i] {
			heirs[i].add(s)
			heirs[i].join(heirs[s])
		}
		for s := range heirs[i].each {
			tail[i] += m.time[s]
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(tail[b], tail[a]) })
	rank := make([]int, n)
	for r, i := range order {
		rank[i] = r
	}
	ranked := func(jobs []int) []int {
		out := make([]int, len(jobs))
		for x, i := range jobs {
			out[x] = rank[i]
		}
		return out
	}
	c := &course{model: m, stations: stations, job: order, anywhere: true}
	key := uint64(0)
	for _, i := range order {
		steps, final := newBitset(len(stations)), 0
		for step, j := range stations {
			if m.price(i, j) != barred {
				steps.add(step)
				final = step
			}
		}
		key += 0x9e3779b97f4a7c15
		c.keys = append(c.keys, scramble(key))
		c.span, c.tail, c.heirs = append(c.span, m.time[i]), append(c.tail, tail[i]), append(c.heirs, heirs[i])
		c.needs, c.feeds = append(c.needs, ranked(needs[i])), append(c.feeds, ranked(feeds[i]))
		c.steps, c.final, c.plain = append(c.steps, steps), append(c.final, final), append(c.plain, m.plain(i))
		c.anywhere = c.anywhere && m.plain(i) && len(m.eligible[i]) == len(stations)
	}
	return c
}

func scramble(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// dominates is Jackson's rule: where both fit, taking a now and leaving b for
// a's later place is never worse than the reverse.
func (c *course) dominates(a, b int) bool {
	if c.span[a] < c.span[b] || !c.anywhere && (!c.plain[a] || !c.plain[b] || !c.steps[b].covers(c.steps[a])) {
		return false
	}
	return c.heirs[b] == nil || c.heirs[a] != nil && c.heirs[a].covers(c.heirs[b])
}

// assemble turns the sets of jobs placed up to each step into a layout.
func (c *course) assemble(sets []bitset) *layout {
	at := make([]int, len(c.job))
	for step, set := range slices.Backward(sets) {
		for r := range set.each {
			at[c.job[r]] = c.stations[step]
		}
	}
	return c.layout(at)
}

// frame is a course under a limit on the cycle.
type frame struct {
	*course
	caps     []int64 // per step
	capsFrom []int64 // the sum of caps from each step on
	due      []int   // the last step at which each job leaves room for its heirs; -1 if none
}

func (c *course) frame(limit Cycle) *frame {
	byStation, steps := c.caps(limit), len(c.stations)
	f := &frame{course: c, caps: make([]int64, steps), capsFrom: make([]int64, steps+1), due: make([]int, len(c.job))}
	for step, j := range slices.Backward(c.stations) {
		f.caps[step] = byStation[j]
		f.capsFrom[step] = f.capsFrom[step+1] + byStation[j]
	}
	f.schedule()
	return f
}

// maxScheduled bounds the jobs for which schedule, which is quadratic, is worth its time.
const maxScheduled = 400

// schedule works out due by Johnson's bound. Measured in load from the end of
// the line, a job ends no sooner than its heirs can all be done, one after the
// other and each no sooner than its own end; and it cannot straddle two stations.
func (f *frame) schedule() {
	end := make([]int64, len(f.job))
	var byEnd []int
	for r := range slices.Backward(f.job) {
		due := f.final[r]
		end[r] = f.tail[r] - f.span[r]
		for _, s := range f.feeds[r] {
			due, end[r] = min(due, f.due[s]), max(end[r], end[s]+f.span[s])
		}
		if len(f.job) <= maxScheduled && f.heirs[r] != nil {
			var busy int64
			for _, h := range byEnd {
				if f.heirs[r].has(f.job[h]) {
					busy = max(busy, end[h]) + f.span[h]
				}
			}
			end[r] = max(end[r], busy)
		}
		for due >= 0 && (max(end[r], f.capsFrom[due+1])+f.span[r] > f.capsFrom[due] || !f.steps[r].has(due)) {
			due--
		}
		f.due[r], end[r] = due, max(end[r], f.capsFrom[due+1])
		if len(f.job) <= maxScheduled && f.ordered {
			at, _ := slices.BinarySearchFunc(byEnd, end[r], func(h int, e int64) int { return cmp.Compare(end[h], e) })
			byEnd = slices.Insert(byEnd, at, r)
		}
	}
}
