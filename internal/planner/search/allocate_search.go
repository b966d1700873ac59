package search

import (
	"cmp"
	"iter"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/plant"
)

// solve adds the fewest transfers that bring the short pools to their goals
// and leave no other under its own. It is iterative deepening (IDA*; Korf 1985)
// over single moves. The bound is the machines missing, as a move supplies at most one.
func (a *allocator) solve(short []*party) bool {
	if !a.enoughMachines() {
		return false
	}
	missing := 0
	for _, p := range short {
		p.missing, _ = p.Missing(p.Counts, p.goal.Need)
		missing += p.missing
	}
	a.deadline = a.spent + int64(missing+1)*searchEffort
	a.failed = map[uint64]int{}
	for moves := missing; moves <= missing+maxSlack && a.spent < a.deadline; moves++ {
		if a.extend(short, moves-missing) {
			return true
		}
	}
	for _, p := range short {
		p.missing = 0
	}
	return false
}

// enoughMachines reports whether the machines that can move could cover the goals,
// whatever their types and places.
func (a *allocator) enoughMachines() bool {
	over := 0
	for _, m := range a.Spares {
		if a.movable(m, plant.Place{}) {
			over++
		}
	}
	for _, p := range a.parties {
		if p.goal.role == unserved && p.Priority > a.preemptible {
			continue
		}
		spare := capacity.Total(p.Counts)
		if p.MayEmpty && p.Priority > a.preemptible {
			spare -= p.Fewest(p.goal.Need)
		} else if p.Priority > a.preemptible {
			spare -= capacity.Total(p.Required(p.goal.Need))
		}
		if spare > 0 && p.Priority > a.preemptible && a.keepsBand(p) {
			spare = min(spare, max(capacity.Total(p.Counts)-capacity.Total(p.Required(p.Reserve.Scale(1+a.DeadBand))), 0))
		}
		if spare > 0 {
			spare = min(spare, a.countMovable(p))
		}
		over += spare
	}
	return over >= 0
}

func (a *allocator) movable(m plant.Machine, from plant.Place) bool {
	return !a.taken[m.ID] && a.Bars(m, from, from) == nil
}

// countMovable counts the machines that the pool could physically give.
func (a *allocator) countMovable(p *party) int {
	countMovable := 0
	for at := range p.Counts {
		n := 0
		for _, m := range p.Station(at).Machines {
			if a.movable(m, p.Place(at)) {
				n++
			}
		}
		if p.Reserve.Parts > 0 {
			n = min(n, max(p.Counts[at]-1, 0))
		}
		countMovable += n
	}
	return countMovable
}

// extend places machines until no pool misses one. It may waste slack moves
// that do not lower the number missing.
func (a *allocator) extend(short []*party, slack int) bool {
	x := slices.IndexFunc(short, func(p *party) bool { return p.missing > 0 })
	if x < 0 {
		return true
	}
	key := a.key()
	if most, seen := a.failed[key]; seen && slack <= most {
		return false
	}
	a.failed[key] = slack
	p := short[x]
	missing := p.missing
	for _, to := range p.Binding(p.Counts, p.goal.Need) {
		if a.spent += nodeSteps; a.spent > a.deadline || a.cancelled() {
			return false
		}
		rest, _ := p.MissingUpTo(capacity.With(p.Counts, to, 1), p.goal.Need, missing-1, missing-1+slack)
		if rest == capacity.Unreachable {
			continue
		}
		for t := range a.branches(p, to, slack-(rest-missing+1)) {
			if a.try(t, short, slack, rest) {
				return true
			}
			if a.spent += nodeSteps; a.spent > a.deadline {
				return false
			}
		}
	}
	return false
}

// key identifies which machines have left and which stations have got one, in whatever sequence.
func (a *allocator) key() (key uint64) {
	for _, t := range a.transfers {
		var name uint64
		for _, letter := range []byte(t.Machine.ID) {
			name = stir(name, uint64(letter))
		}
		key += stir(name, 1) + stir(stir(stir(uint64(t.receiver.index), 2), uint64(t.to)), 3)
	}
	return key
}

// try makes a transfer after which the receiver alone would miss rest, and goes on from there.
func (a *allocator) try(t Transfer, short []*party, slack, rest int) bool {
	p, q := t.receiver, t.donor
	missing := p.missing
	a.push(t)
	p.missing, slack = rest, slack-(rest-missing+1)
	if q == nil || q.Priority <= a.preemptible {
		if a.extend(short, slack) {
			return true
		}
	} else {
		before := q.missing
		if q.missing, _ = q.MissingUpTo(q.Counts, q.goal.Need, before, before+slack); q.missing != capacity.Unreachable {
			if q.missing > 0 && !slices.Contains(short, q) {
				short = append(slices.Clip(short), q)
			}
			if a.extend(short, slack-(q.missing-before)) {
				return true
			}
		}
		q.missing = before
	}
	p.missing = missing
	a.rewind(len(a.transfers) - 1)
	return false
}

// branches yields the transfers to one of p's stations, the preferred first: from
// p itself, a spare, another pool's surplus, a station's last machine, and at
// the end from a preemptible pool. A last machine goes only where there is no
// demand, where the line is stopped anyway, or where slack pays for its replacement.
func (a *allocator) branches(p *party, to, slack int) iter.Seq[Transfer] {
	return func(yield func(Transfer) bool) {
		from := func(q *party, last bool) bool {
			for _, r := range q.donors(q.goal.Need) {
				if (r.Rule == capacity.LastMachine) != last || q == p && r.Station == to || q != p && a.deadBand(q, r.Station, p) {
					continue
				}
				if !a.pick(newTransfer(q, r.Station, p, to), yield) {
					return false
				}
			}
			return true
		}
		gives := func(q *party) bool {
			return q != p && q.goal.role != unserved && q.Priority > a.preemptible &&
				q.Fewest(q.goal.Need) < capacity.Total(q.Counts)+q.missing+slack &&
				(q.goal.role == donor || q.goal.Equal(q.Reserve))
		}
		if !from(p, false) || !a.pick(newTransfer(nil, 0, p, to), yield) {
			return
		}
		for _, last := range []bool{false, true} {
			for _, q := range a.parties {
				if gives(q) && (!last || q.Reserve.Parts == 0 || slack > 0) && !from(q, last) {
					return
				}
			}
		}
		if (p.MayEmpty || slack > 0) && !from(p, true) {
			return
		}
		for _, t := range a.preemptions(p, to) {
			if !a.pick(t, yield) {
				return
			}
		}
	}
}

// pick yields t with one machine of each kind that can make it, the last listed first.
func (a *allocator) pick(t Transfer, yield func(Transfer) bool) bool {
	var kinds []plant.Machine
	for _, m := range slices.Backward(a.machinesAt(t)) {
		t.Machine = m
		if !slices.Contains(kinds, m.Kind()) && !a.taken[m.ID] && a.bars(m, t.From, t.To) == nil {
			kinds = append(kinds, m.Kind())
			if !yield(t) {
				return false
			}
		}
	}
	return true
}

// machinesAt returns the machines at a transfer's source before any transfer.
func (a *allocator) machinesAt(t Transfer) []plant.Machine {
	if t.donor == nil {
		spares := slices.Clone(a.Spares)
		slices.Reverse(spares) // so that they go in the order listed
		return spares
	}
	return t.donor.Station(t.from).Machines
}

// deadBand reports whether q keeps a machine that it could only just spare,
// because it got one lately and p's claim is no stronger.
func (a *allocator) deadBand(q *party, from int, p *party) bool {
	return q.Gained && a.DeadBand > 0 && q.Counts[from] > 0 && !a.outclaims(p, q) &&
		!q.Fits(capacity.With(q.Counts, from, -1), q.Reserve.Scale(1+a.DeadBand))
}

// outclaims reports whether p's claim on a machine is stronger than q's dead band.
func (a *allocator) outclaims(p, q *party) bool {
	return p.Priority > q.Priority || p.Priority == q.Priority && !p.Fits(p.Working, p.Need.Scale(1/(1+a.DeadBand)))
}

// keepsBand reports whether a pool's dead band holds against every other that has a goal.
func (a *allocator) keepsBand(q *party) bool {
	return q.Gained && a.DeadBand > 0 &&
		!slices.ContainsFunc(a.parties, func(p *party) bool { return p != q && p.goal.role != unserved && a.outclaims(p, q) })
}

// preemptions returns the transfers from preemptible pools, the least harmful first.
func (a *allocator) preemptions(p *party, to int) []Transfer {
	type loss struct {
		Transfer
		left float64 // the share of its demand that the donor could still make
	}
	var losses []loss
	for _, q := range a.parties {
		if q.Priority > a.preemptible || q.Priority >= p.Priority {
			continue
		}
		for _, r := range q.donors(q.Reserve) {
			if r.Rule == capacity.LastMachine && (q.Reserve.Parts > 0 || q.Counts[r.Station] == 0) {
				continue
			}
			l := loss{newTransfer(q, r.Station, p, to), 2}
			if counts := capacity.With(q.Counts, r.Station, -1); !q.Fits(counts, q.Reserve) {
				l.Preempts = true
				l.left = q.Most(counts, q.Reserve) / q.Reserve.Parts
			}
			losses = append(losses, l)
		}
	}
	harm := func(l loss) int {
		if l.Preempts {
			return l.donor.Priority
		}
		return noPriority
	}
	slices.SortStableFunc(losses, func(x, y loss) int { return cmp.Or(cmp.Compare(harm(x), harm(y)), cmp.Compare(y.left, x.left)) })
	transfers := make([]Transfer, len(losses))
	for x, l := range losses {
		transfers[x] = l.Transfer
	}
	return transfers
}
