package optimizer

import (
	"math"
	"slices"
	"sync"
)

// beamBytes bounds the states that one beam keeps.
const beamBytes = 64 << 20

// tables spares each short sweep the making of its packer's largest buffer.
var tables = sync.Pool{New: func() any { return new(bitset) }}

// stateSteps is the mean effort to list the loads of one state. Lines with
// little slack want few states listed in depth, and others the reverse, so rounds take turns.
func stateSteps(flavour int) int64 { return []int64{6000, 1500, 16_000}[flavour%3] }

// beam fills station after station and keeps the most promising sets of placed
// jobs at each, every set once. If it never has to drop one or break off a
// listing, it is an exact search, and failure is a proof.
type beam struct {
	*packer
	width int
	depth int64     // see stateSteps
	worth []float64 // per rank: how much idle time it is worth to have it placed
	bins  binBounds
	exact bool

	tiers       []tier
	next, spare tier
	index       []entry // open addressing into next, by key
	cutoff      float64 // a state that scores this or more is dropped
	bonus       float64 // the most worth seen in one load of this tier

	outdoing, lateness yield
	dueWork            []int64
	leaves             []int
	wanted             bitset
}

type entry struct {
	key  uint64
	slot int32 // -1 if the entry is free
}

// tier holds the states after some number of stations.
type tier struct {
	states []state
	sets   bitset // side by side
}

type state struct {
	key    uint64
	work   int64   // not yet placed
	score  float64 // idle time less worth
	bins   binWeights
	parent int32
	slot   int32 // of its set
}

// sweep looks for a plan within limit with a beam of some width.
func (c *course) sweep(limit Cycle, width, flavour int) search {
	return func(lane *lane) bool {
		f := c.frame(limit)
		words := len(c.job)/64 + 1
		b := &beam{
			packer: f.packer(lane, tableWords), bins: f.binBounds(), worth: f.worth(lane, flavour), exact: true, depth: stateSteps(flavour),
			width: max(1, min(width, beamBytes/((len(c.stations)+12)*(8*words+56)))),
		}
		table := tables.Get().(*bitset)
		b.table = *table
		defer func() { *table = b.table; tables.Put(table) }()
		lane.spend(40*len(c.job) + 10*len(c.stations))
		if found := b.run(); found != nil {
			lane.offer(found)
			return true
		}
		if b.exact && !lane.stopped {
			lane.prove(anyCost, c.above(limit))
		}
		return b.exact
	}
}

// worth rates the jobs that are awkward to place late: long ones, those with
// much work behind them, and those with few stations left.
func (f *frame) worth(lane *lane, flavour int) []float64 {
	widest := float64(max(slices.Max(f.caps), 1))
	long := []float64{0.05, 0.3, 0.01, 0.1}[flavour%4]
	urgent := []float64{0.02, 0.02, 0.02, 0.3}[flavour%4]
	worth := make([]float64, len(f.job))
	for r := range worth {
		t := float64(f.span[r])
		early := 1 - float64(f.due[r]+1)/float64(len(f.caps))
		worth[r] = t * (long*t/widest + urgent*early) * (1 + 0.02*lane.Float64())
	}
	return worth
}

func (b *beam) setOf(t *tier, s state) bitset {
	return t.sets[int(s.slot)*len(b.set):][:len(b.set)]
}

func (b *beam) run() *layout {
	root := state{work: b.work, bins: b.bins.total}
	if slices.Contains(b.due, -1) || !b.bins.fit(root.bins, len(b.caps)) {
		return nil
	}
	b.tiers = []tier{{[]state{root}, newBitset(len(b.job))}}
	for step := range b.caps {
		b.advance(step)
		if b.lane.stopped || len(b.next.states) == 0 {
			return nil
		}
		b.tiers = append(b.tiers, tier{slices.Clone(b.next.states), slices.Clone(b.next.sets)})
	}
	// Every job is due by the last step, so any state left is complete.
	sets := make([]bitset, len(b.caps))
	for step, at := len(sets), int32(0); step > 0; step-- {
		s := b.tiers[step].states[at]
		sets[step-1], at = b.setOf(&b.tiers[step], s), s.parent
	}
	return b.assemble(sets)
}

// advance builds the next tier from the last.
func (b *beam) advance(step int) {
	from := &b.tiers[step]
	b.next.states, b.next.sets = b.next.states[:0], b.next.sets[:0]
	b.cutoff, b.bonus = math.Inf(1), 0
	b.reindex(16)
	var parent state
	var at int
	raise := func() {
		if least := float64(b.caps[step]) + parent.score - b.bonus - b.cutoff; least > float64(b.lo) {
			b.lo = min(int64(least), b.caps[step]+1)
		}
	}
	emit := func(load int64) {
		child := state{key: parent.key ^ b.key, work: parent.work - load, bins: parent.bins, parent: int32(at)}
		var worth float64
		for _, r := range b.load {
			worth += b.worth[r]
			child.bins.remove(b.bins.weights[r])
		}
		b.lane.steps += int64(10 + 3*len(b.load))
		b.bonus = max(b.bonus, worth)
		child.score = parent.score + float64(b.caps[step]-load) - worth
		if child.score < b.cutoff && b.bins.fit(child.bins, len(b.caps)-step-1) {
			b.keep(child)
			raise()
		}
	}
	end := b.lane.steps + int64(b.width+2)*b.depth
	for at, parent = range from.states {
		b.lo = parent.work - b.capsFrom[step+1]
		raise()
		share := max(b.depth/2, 2*(end-b.lane.steps)/int64(len(from.states)-at+1))
		if !b.full(b.setOf(from, parent), step, b.lo, share, emit) {
			b.exact = false
		}
		if b.lane.stopped {
			return
		}
	}
	b.cull()
}
