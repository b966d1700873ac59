package optimizer

import (
	"math"
	"slices"
)

// ineligible is the move cost of a station that cannot take the job.
const ineligible = -1

// model is a line made ready for search, and never changed after. Operations
// that must share a station are one job. Jobs are numbered so that each comes
// after its predecessors, and times and move costs are divided by their common factor.
type model struct {
	line     Line
	machines []int
	working  []int // stations with a machine
	jobOf    []int // per operation

	unit     int64   // the common factor of the times, in the line's unit
	time     []int64 // per job
	work     int64
	ideal    float64 // the cycle of a perfect balance (equation 3)
	eligible [][]int // per job, ascending
	movable  []int   // jobs with a choice of station

	home         []int   // each job's cheapest station
	moveCosts    []int64 // job*stations+station: the cost above that of home, or ineligible
	minMoveCost  int64   // of any move
	meanMoveCost int64   // at least 1

	predecessors, successors, apart, tools [][]int // per job
	magazine                               []int
	// A machine type counts as a tool that takes no place, of which a station has one. They are numbered from firstType on.
	firstType     int
	toolKinds     int
	hasPrecedence bool
	alike         bool // see Line.alike
	hasRules      bool // precedence, apart groups or tools
}

// compile returns nil when it finds that no assignment keeps the rules. A
// model may still have none because of apart groups and magazines.
func compile(line Line) *model {
	m := &model{line: line, machines: line.Machines, alike: line.alike()}
	for j, n := range line.Machines {
		if n > 0 {
			m.working = append(m.working, j)
		}
	}
	var jobs int
	m.jobOf, jobs = mergeJobs(line)
	m.addTimes(jobs)
	if !m.addRules() || !m.addEligibility() || !m.narrowByPrecedence() {
		return nil
	}
	m.addMoveCosts()
	return m
}

func (m *model) moveCost(job, station int) int64 { return m.moveCosts[job*len(m.machines)+station] }

// jobsOf returns each job's station in an assignment of operations.
func (m *model) jobsOf(assignment []int) []int {
	at := make([]int, len(m.time))
	for op, job := range m.jobOf {
		at[job] = assignment[op]
	}
	return at
}

func (m *model) addTimes(jobs int) {
	m.time = make([]int64, jobs)
	for i, op := range m.line.Ops {
		m.time[m.jobOf[i]] += op.Time
	}
	for _, t := range m.time {
		m.unit = gcd(m.unit, t)
	}
	m.unit = max(m.unit, 1)
	for i := range m.time {
		m.time[i] /= m.unit
		m.work += m.time[i]
	}
	m.ideal = float64(m.work) / float64(max(m.machinesAt(m.working), 1))
}

func (m *model) addRules() bool {
	jobs := len(m.time)
	m.predecessors, m.successors = make([][]int, jobs), make([][]int, jobs)
	m.apart, m.tools = make([][]int, jobs), make([][]int, jobs)
	limited := slices.ContainsFunc(m.line.Magazines, func(n int) bool { return n > 0 })
	for i, op := range m.line.Ops {
		job := m.jobOf[i]
		for _, p := range op.After {
			if first := m.jobOf[p]; first != job {
				m.predecessors[job] = append(m.predecessors[job], first)
				m.successors[first] = append(m.successors[first], job)
				m.hasPrecedence, m.hasRules = true, true
			}
		}
		if limited && len(op.Tools) > 0 {
			m.tools[job] = append(m.tools[job], op.Tools...)
			m.toolKinds = max(m.toolKinds, slices.Max(op.Tools)+1)
			m.hasRules = true
		}
	}
	m.firstType = m.toolKinds
	for i, op := range m.line.Ops {
		if op.MachineType != 0 {
			m.tools[m.jobOf[i]] = append(m.tools[m.jobOf[i]], m.firstType+op.MachineType-1)
			m.toolKinds, m.hasRules = max(m.toolKinds, m.firstType+op.MachineType), true
		}
	}
	for _, group := range m.line.Apart {
		if len(group) > max(len(m.working), 1) {
			return false
		}
		for x, a := range group {
			for _, b := range group[:x] {
				a, b := m.jobOf[a], m.jobOf[b]
				if a == b {
					return false
				}
				m.apart[a], m.apart[b] = append(m.apart[a], b), append(m.apart[b], a)
				m.hasRules = true
			}
		}
	}
	for _, lists := range [][][]int{m.predecessors, m.successors, m.apart, m.tools} {
		for i, list := range lists {
			slices.Sort(list)
			lists[i] = slices.Compact(list)
		}
	}
	m.magazine = make([]int, len(m.machines))
	for j := range m.magazine {
		m.magazine[j] = math.MaxInt
		if limited && m.line.Magazines[j] > 0 {
			m.magazine[j] = m.line.Magazines[j]
		}
	}
	return true
}

func (m *model) addEligibility() bool {
	m.eligible = make([][]int, len(m.time))
	empty := m.toolSet()
	for i, op := range m.line.Ops {
		job := m.jobOf[i]
		own := m.working
		if op.Eligible != nil {
			own = slices.Clone(op.Eligible)
			slices.Sort(own)
			own = slices.Compact(own)
		}
		sofar := m.eligible[job]
		unfit := func(j int) bool {
			_, shared := slices.BinarySearch(sofar, j)
			return m.machines[j] == 0 || !empty.takes(m.tools[job], m.magazine[j]) || sofar != nil && !shared
		}
		if slices.ContainsFunc(own, unfit) {
			own = slices.DeleteFunc(slices.Clone(own), unfit)
		}
		if len(own) == 0 {
			return false
		}
		m.eligible[job] = own
	}
	return true
}

// narrowByPrecedence drops the stations that precedence rules out: a job
// is no earlier than a predecessor's first station, and no later than a
// successor's last. After it, every job at its first station keeps precedence,
// and so does every job at its last.
func (m *model) narrowByPrecedence() bool {
	for i := range m.eligible {
		for _, p := range m.predecessors[i] {
			from, _ := slices.BinarySearch(m.eligible[i], m.eligible[p][0])
			if m.eligible[i] = m.eligible[i][from:]; len(m.eligible[i]) == 0 {
				return false
			}
		}
	}
	for i := range slices.Backward(m.eligible) {
		for _, s := range m.successors[i] {
			to, _ := slices.BinarySearch(m.eligible[i], last(m.eligible[s])+1)
			m.eligible[i] = m.eligible[i][:to]
		}
	}
	return true
}

func (m *model) addMoveCosts() {
	stations := len(m.machines)
	saved := make([]int64, len(m.time)*stations) // by a job staying at a station
	for i, op := range m.line.Ops {
		if op.Home != Nowhere {
			saved[m.jobOf[i]*stations+op.Home] += op.MoveCost
		}
	}
	m.home, m.moveCosts = make([]int, len(m.time)), saved
	var unit, sum, count int64
	for i, choices := range m.eligible {
		row := saved[i*stations:][:stations]
		m.home[i] = choices[0]
		for _, j := range choices {
			if row[j] > row[m.home[i]] {
				m.home[i] = j
			}
		}
		most, next := row[m.home[i]], 0
		for j := range row {
			if next == len(choices) || choices[next] != j {
				row[j] = ineligible
				continue
			}
			next++
			row[j] = most - row[j]
			unit = gcd(unit, row[j])
		}
		if len(choices) > 1 {
			m.movable = append(m.movable, i)
		}
	}
	m.minMoveCost = unlimited
	for _, i := range m.movable {
		for _, j := range m.eligible[i] {
			if j != m.home[i] {
				m.moveCosts[i*stations+j] /= max(unit, 1)
				m.minMoveCost = min(m.minMoveCost, m.moveCost(i, j))
				sum, count = sum+m.moveCost(i, j), count+1
			}
		}
	}
	m.meanMoveCost = max(1, sum/max(count, 1))
}

// caps returns the load that each station may carry within limit.
func (m *model) caps(limit Cycle) []int64 {
	caps := make([]int64, len(m.machines))
	for _, j := range m.working {
		caps[j] = min(limit.Holds(m.machines[j])/m.unit, m.work)
	}
	return caps
}

func (m *model) cycle(load int64, station int) Cycle {
	return Cycle{load * m.unit, int64(m.machines[station])}
}

// above returns the shortest cycle longer than c that a station could have.
func (m *model) above(c Cycle) Cycle {
	var next Cycle
	if c.Endless() {
		return next
	}
	for _, j := range m.working {
		next = Shorter(next, m.cycle(c.Holds(m.machines[j])/m.unit+1, j))
	}
	return next
}

// below returns the longest cycle shorter than c that a station could have.
// c must be finite and above zero.
func (m *model) below(c Cycle) Cycle {
	prev := Cycle{0, 1}
	for _, j := range m.working {
		load := c.Holds(m.machines[j]) / m.unit
		if !m.cycle(load, j).Less(c) {
			load--
		}
		prev = Longer(prev, m.cycle(max(load, 0), j))
	}
	return prev
}

// between returns a cycle that a station could have, at the given fraction of the
// way from lo to hi. It is at least lo and less than hi.
func (m *model) between(lo, hi Cycle, fraction float64) Cycle {
	j := slices.Index(m.machines, slices.Max(m.machines))
	load := (lo.Float() + fraction*(hi.Float()-lo.Float())) * float64(m.machines[j]) / float64(m.unit)
	return Longer(lo, Shorter(m.cycle(int64(load), j), m.below(hi)))
}

func (m *model) machinesAt(stations []int) (total int64) {
	for _, j := range stations {
		total += int64(m.machines[j])
	}
	return total
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func last[T any](list []T) T { return list[len(list)-1] }
