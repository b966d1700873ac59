package optimizer

import (
	"cmp"
	"slices"
)

// keep adds the packer's current set as a state, unless the tier has it.
func (b *beam) keep(s state) {
	if b.holds(s.key, b.set, -1, -1) {
		return
	}
	s.slot = int32(len(b.next.states))
	b.enter(s)
	b.next.states, b.next.sets = append(b.next.states, s), append(b.next.sets, b.set...)
	b.lane.steps += 30
	switch n := len(b.next.states); {
	case n >= 3*b.width:
		b.cull()
		b.reindex(len(b.index))
	case 2*n > len(b.index):
		b.reindex(4 * len(b.index))
	}
}

func (b *beam) reindex(size int) {
	b.index = slices.Grow(b.index[:0], size)[:size]
	for at := range b.index {
		b.index[at].slot = -1
	}
	for _, s := range b.next.states {
		b.enter(s)
	}
}

func (b *beam) enter(s state) {
	at := int(s.key) & (len(b.index) - 1)
	for b.index[at].slot >= 0 {
		at = (at + 1) & (len(b.index) - 1)
	}
	b.index[at] = entry{s.key, s.slot}
}

// cull sorts the next tier, best first, drops the states that others outdo, and cuts it to the beam's width.
func (b *beam) cull() {
	states := b.next.states
	slices.SortFunc(states, func(x, y state) int { return cmp.Compare(x.score, y.score) })
	b.lane.steps += int64(60 * len(states))
	kept := tier{b.spare.states[:0], b.spare.sets[:0]}
	for _, s := range states {
		if len(kept.states) == b.width {
			b.exact, b.cutoff = false, s.score
			break
		}
		if set := b.setOf(&b.next, s); !b.late(set) && !b.outdone(s, set) {
			s.slot = int32(len(kept.states))
			kept.states, kept.sets = append(kept.states, s), append(kept.sets, set...)
		}
	}
	b.next, b.spare = kept, b.next
}

// late reports whether more work is due by some later step than the stations up to there can hold.
func (b *beam) late(set bitset) bool {
	if !b.lateness.worthwhile() {
		return false
	}
	b.dueWork = append(b.dueWork[:0], make([]int64, len(b.caps))...)
	for r, due := range b.due {
		if !set.has(r) {
			b.dueWork[due] += b.span[r]
		}
	}
	b.lane.steps += int64(len(b.due))
	var work int64
	for step := b.step + 1; step < len(b.caps); step++ {
		if work += b.dueWork[step]; work > b.capsFrom[b.step+1]-b.capsFrom[step+1] {
			b.lateness.finds++
			return true
		}
	}
	return false
}

// maxLeaves bounds the swaps that outdone tries. Without precedence every job is a leaf.
const maxLeaves = 32

// outdone reports whether the next tier has a state with one job more, or with
// a job that dominates in place of one of these.
func (b *beam) outdone(s state, set bitset) bool {
	if !b.outdoing.worthwhile() {
		return false
	}
	b.lane.steps += int64(len(b.job))
	b.leaves = b.leaves[:0]
	for r := range set.each {
		if len(b.leaves) < maxLeaves && b.plain[r] && !slices.ContainsFunc(b.feeds[r], set.has) {
			b.leaves = append(b.leaves, r)
		}
	}
	for r := range b.job {
		if set.has(r) || slices.ContainsFunc(b.needs[r], func(q int) bool { return !set.has(q) }) {
			continue
		}
		found := b.holds(s.key^b.keys[r], set, r, -1)
		for x := len(b.leaves) - 1; x >= 0 && b.leaves[x] > r && !found; x-- {
			b.lane.steps += 2
			q := b.leaves[x]
			found = b.span[r] >= b.span[q] && b.holds(s.key^b.keys[r]^b.keys[q], set, r, q) && b.dominates(r, q)
		}
		b.lane.steps += 4
		if found {
			b.outdoing.finds++
			return true
		}
	}
	return false
}

// holds reports whether the next tier has the set with one job more and, unless it is -1, another less.
func (b *beam) holds(key uint64, set bitset, more, less int) bool {
	mask := len(b.index) - 1
	for at := int(key) & mask; b.index[at].slot >= 0; at = (at + 1) & mask {
		if b.index[at].key != key {
			continue
		}
		other := b.setOf(&b.next, state{slot: b.index[at].slot})
		want := append(b.wanted[:0], set...)
		b.wanted = want
		if more >= 0 {
			want.flip(more)
		}
		if less >= 0 {
			want.flip(less)
		}
		if slices.Equal(other, want) {
			return true
		}
	}
	return false
}

// yield keeps a costly test for the lines on which it pays.
type yield struct{ looks, finds int }

func (y *yield) worthwhile() bool {
	y.looks++
	return y.looks <= 200+20*y.finds || y.looks%32 == 0
}
