package optimizer

import (
	"math"
	"math/bits"
	"slices"
)

// tableWords bounds the subset-sum tables of one search: 2 MB.
const tableWords = 1 << 18

// packer lists the loads that one station can take, given the jobs placed so far.
type packer struct {
	*frame
	lane  *lane
	words int // the most that its tables may hold

	// set and key are the placed jobs, those of the current load included.
	set  bitset
	key  uint64
	load []int // the current load's ranks

	step      int
	lo, hi    int64 // on the load; the callback may raise lo
	maximal   bool
	deadline  int64 // the lane's step count at which to break off
	brokenOff bool
	emit      func(load int64)

	options []int    // the ranks that could be in the load
	sums    []bitset // per option: what it and the later ones can add up to; nil if too large
	total   []int64  // per option: what they add up to in all
	lastDue int      // the last option that must be in the load
	passed  []int    // options that were ready and left out
	head    []int64  // per rank: the least load that includes it; -1 if it cannot be in
	table   bitset
	users   []int32
	kinds   int
	present []bool // per job: in the current load
}

func (f *frame) packer(lane *lane, words int) *packer {
	n := len(f.job)
	return &packer{
		frame: f, lane: lane, words: words, set: newBitset(n), head: make([]int64, n),
		users: make([]int32, f.toolKinds), present: make([]bool, n),
	}
}

// every emits each load from lo to hi.
func (p *packer) every(placed bitset, step int, lo, hi int64, emit func(load int64)) {
	p.maximal, p.emit = false, emit
	p.list(placed, step, lo, hi, math.MaxInt64/4)
}

// full emits the loads of at least lo that no other load dominates: nothing
// more fits, and no job can give way to a better one. It reports false if it
// broke off after so many steps.
func (p *packer) full(placed bitset, step int, lo, steps int64, emit func(load int64)) bool {
	p.maximal, p.emit = true, emit
	p.list(placed, step, lo, p.caps[step], steps)
	return !p.brokenOff
}

func (p *packer) list(placed bitset, step int, lo, hi, steps int64) {
	copy(p.set, placed)
	p.step, p.lo, p.hi, p.key, p.brokenOff = step, max(lo, 0), hi, 0, false
	if p.lo <= hi && p.gather() {
		p.tabulate(steps)
		p.deadline = p.lane.steps + steps
		p.extend(0, 0, 0)
	}
}

// gather finds the options. It reports false if a job that is due is not one.
func (p *packer) gather() bool {
	p.options, p.lastDue = p.options[:0], -1
	seen := 0
	for w, word := range p.set {
		for word = ^word; word != 0; word &= word - 1 {
			r := w<<6 + bits.TrailingZeros64(word)
			if r >= len(p.job) {
				break
			}
			seen++
			var head int64
			for _, q := range p.needs[r] {
				if p.set.has(q) {
					continue
				}
				if p.head[q] < 0 {
					head = roomy
					break
				}
				head = max(head, p.head[q])
			}
			if head += p.span[r]; head > p.hi || !p.anywhere && !p.steps[r].has(p.step) {
				p.head[r] = -1
				if p.due[r] <= p.step {
					p.lane.steps += int64(2 * seen)
					return false
				}
				continue
			}
			if p.due[r] <= p.step {
				p.lastDue = len(p.options)
			}
			p.head[r], p.options = head, append(p.options, r)
		}
	}
	return p.lane.spend(20 + 2*seen)
}

// tabulate works out which sums the options can make, precedence aside, as far
// back from the last as so many steps allow.
func (p *packer) tabulate(steps int64) {
	n := len(p.options)
	p.sums, p.total = slices.Grow(p.sums[:0], n+1)[:n+1], slices.Grow(p.total[:0], n+1)[:n+1]
	words := 1 + int(min(int64(p.words), int64(n)*(p.hi>>6+1), 2*steps))
	p.table = slices.Grow(p.table[:0], words)[:words]
	room := p.table[1:]
	p.table[0], p.sums[n], p.total[n] = 1, p.table[:1], 0
	for x, r := range slices.Backward(p.options) {
		p.total[x], p.sums[x] = p.total[x+1]+p.span[r], nil
		size := int(min(p.total[x], p.hi)>>6 + 1)
		if p.sums[x+1] == nil || size > len(room) {
			continue
		}
		p.sums[x], room = room[:size], room[size:]
		copied := 0
		if p.due[r] > p.step {
			copied = copy(p.sums[x], p.sums[x+1])
		}
		clear(p.sums[x][copied:])
		p.sums[x].joinShifted(p.sums[x+1], p.span[r])
		p.lane.steps += int64(6 + size/2)
	}
}

// extend adds options from the x-th on to a load. The finished load must be
// at least least, or one that was passed over would dominate it.
func (p *packer) extend(x int, load, least int64) {
	mark := len(p.passed)
	for ; ; x++ {
		missing := max(least, p.lo) - load
		if !p.lane.spend(4) || p.lane.steps > p.deadline {
			p.brokenOff = true
			break
		}
		if missing > min(p.total[x], p.hi-load) || missing > 0 && p.sums[x] != nil && !p.sums[x].meets(missing, p.hi-load) {
			break
		}
		if x == len(p.options) {
			p.emit(load)
			break
		}
		r := p.options[x]
		if load+p.span[r] <= p.hi && p.ready(r) {
			if floor := p.undominated(r, least); floor <= p.hi && p.take(r) {
				p.extend(x+1, load+p.span[r], floor)
				p.drop(r)
			}
			if p.maximal && p.plain[r] {
				least = max(least, p.hi-p.span[r]+1)
				p.passed = append(p.passed, r)
			}
		}
		if x <= p.lastDue && p.due[r] <= p.step {
			break
		}
	}
	p.passed = p.passed[:mark]
}

func (p *packer) ready(r int) bool {
	for _, q := range p.needs[r] {
		if !p.set.has(q) {
			return false
		}
	}
	return true
}

// undominated raises least to the load at which no passed option could take r's place.
func (p *packer) undominated(r int, least int64) int64 {
	for _, q := range p.passed {
		if floor := p.hi - p.span[q] + p.span[r] + 1; floor > least && p.dominates(q, r) {
			least = floor
		}
	}
	p.lane.steps += int64(6 + len(p.passed))
	return least
}

// take adds r to the load unless an apart group or the magazine forbids it.
func (p *packer) take(r int) bool {
	if !p.plain[r] {
		job, kinds := p.job[r], p.kinds
		for _, tool := range p.tools[job] {
			if p.users[tool] == 0 {
				kinds++
			}
		}
		if kinds > p.magazine[p.stations[p.step]] || slices.ContainsFunc(p.apart[job], func(k int) bool { return p.present[k] }) {
			return false
		}
		for _, tool := range p.tools[job] {
			p.users[tool]++
		}
		p.kinds, p.present[job] = kinds, true
	}
	p.set.flip(r)
	p.key ^= p.keys[r]
	p.load = append(p.load, r)
	return true
}

func (p *packer) drop(r int) {
	p.set.flip(r)
	p.key ^= p.keys[r]
	p.load = p.load[:len(p.load)-1]
	if !p.plain[r] {
		job := p.job[r]
		for _, tool := range p.tools[job] {
			if p.users[tool]--; p.users[tool] == 0 {
				p.kinds--
			}
		}
		p.present[job] = false
	}
}
