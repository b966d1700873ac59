package optimizer

import (
	"cmp"
	"math"
	"slices"
)

const (
	// beamBytes bounds the states that one beam keeps.
	beamBytes = 64 << 20
	// stateSteps is the mean effort to list the loads of one state.
	stateSteps = 1500
)

// beam fills station after station and keeps the most promising sets of placed
// jobs at each, every set once. If it never has to drop one or break off a
// listing, it is an exact search, and failure is a proof.
type beam struct {
	*packer
	width int
	worth []float64 // per rank: how much idle time it is worth to have it placed
	bins  binBounds
	exact bool

	tiers  []tier
	next   tier
	index  []int32 // open addressing into next, by key
	cutoff float64 // a state that scores this or more is dropped
	bonus  float64 // the most worth seen in one load of this tier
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
			packer: f.packer(lane, tableWords), bins: f.binBounds(), worth: f.worth(lane, flavour), exact: true,
			width: max(1, min(width, beamBytes/((len(c.stations)+4)*(8*words+48)))),
		}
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
		if b.advance(step); b.lane.stopped || len(b.next.states) == 0 {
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
	end := b.lane.steps + int64(b.width+2)*stateSteps
	for at, parent = range from.states {
		b.lo = parent.work - b.capsFrom[step+1]
		raise()
		share := max(stateSteps/2, 2*(end-b.lane.steps)/int64(len(from.states)-at+1))
		if !b.full(b.setOf(from, parent), step, b.lo, share, emit) {
			b.exact = false
		}
		if b.lane.stopped {
			return
		}
	}
	b.cull()
}

// keep adds the packer's current set as a state, unless the tier has it.
func (b *beam) keep(s state) {
	mask := len(b.index) - 1
	at := int(s.key) & mask
	for ; b.index[at] >= 0; at = (at + 1) & mask {
		if other := b.next.states[b.index[at]]; other.key == s.key && slices.Equal(b.setOf(&b.next, other), b.set) {
			return
		}
	}
	s.slot = int32(len(b.next.states))
	b.index[at] = s.slot
	b.next.states, b.next.sets = append(b.next.states, s), append(b.next.sets, b.set...)
	b.lane.steps += 30
	switch n := len(b.next.states); {
	case n >= 2*b.width:
		b.cull()
		b.reindex(len(b.index))
	case 2*n > len(b.index):
		b.reindex(4 * len(b.index))
	}
}

func (b *beam) reindex(size int) {
	b.index = slices.Grow(b.index[:0], size)[:size]
	for at := range b.index {
		b.index[at] = -1
	}
	for _, s := range b.next.states {
		at := int(s.key) & (size - 1)
		for b.index[at] >= 0 {
			at = (at + 1) & (size - 1)
		}
		b.index[at] = s.slot
	}
}

// cull sorts the next tier, best first, and cuts it to the beam's width.
func (b *beam) cull() {
	states := b.next.states
	slices.SortFunc(states, func(x, y state) int { return cmp.Compare(x.score, y.score) })
	b.lane.steps += int64(60 * len(states))
	if len(states) <= b.width {
		return
	}
	b.exact, b.cutoff = false, states[b.width].score
	states = states[:b.width]
	// The sets of the states that stay fill the slots of those that go.
	dropped := b.next.states[b.width:]
	for x := range states {
		if int(states[x].slot) < b.width {
			continue
		}
		for int(dropped[0].slot) >= b.width {
			dropped = dropped[1:]
		}
		copy(b.setOf(&b.next, dropped[0]), b.setOf(&b.next, states[x]))
		states[x].slot, dropped = dropped[0].slot, dropped[1:]
	}
	b.next.states, b.next.sets = states, b.next.sets[:b.width*len(b.set)]
}
