package capacity

import (
	"cmp"
	"iter"
	"slices"

	"github.com/retakt/retakt/internal/plant"
)

const (
	// maxSlack is how many moves beyond the bound the search will consider, for
	// chains such as a spare to one cell and that cell's machine to another.
	maxSlack = 4
	// searchEffort bounds one search, for each machine that it must place.
	searchEffort = 30_000_000
)

// solve adds the fewest transfers that bring the short parties to their goals
// and leave no other under its own. It deepens a search over single moves, with
// the machines that each party lacks as the bound.
func (a *allocator) solve(short []*Party) bool {
	if !a.supplied() {
		return false
	}
	lack := 0
	for _, p := range short {
		p.lack, _ = p.Lack(p.Counts, *p.goal)
		lack += p.lack
	}
	a.deadline = a.study.spent + int64(lack+1)*searchEffort
	for moves := lack; moves <= lack+maxSlack && a.study.spent < a.deadline; moves++ {
		if a.extend(short, moves-lack) {
			return true
		}
	}
	for _, p := range short {
		p.lack = 0
	}
	return false
}

// supplied reports whether the machines that can move could cover the goals,
// whatever their types and places.
func (a *allocator) supplied() bool {
	over := 0
	for _, m := range a.Spares {
		if a.movable(m, plant.Place{}) {
			over++
		}
	}
	for _, p := range a.Parties {
		if p.goal == nil && p.Priority > a.expendable {
			continue
		}
		spare := Total(p.Counts)
		if p.stranded && p.Priority > a.expendable {
			spare -= p.fewest(*p.goal)
		} else if p.Priority > a.expendable {
			spare -= p.required(*p.goal)
		}
		if spare > 0 {
			spare = min(spare, a.loose(p))
		}
		over += spare
	}
	return over >= 0
}

func (a *allocator) movable(m plant.Machine, from plant.Place) bool {
	return !m.Pinned && !a.taken[m.ID] && a.Restrains(m.ID, from, from) == Free
}

// loose counts the machines that the party could physically give.
func (a *allocator) loose(p *Party) int {
	loose := 0
	for at := range p.Counts {
		n := 0
		for _, m := range p.station(at).Machines {
			if a.movable(m, p.Place(at)) {
				n++
			}
		}
		if p.Keep.Parts > 0 {
			n = min(n, max(p.Counts[at]-1, 0))
		}
		loose += n
	}
	return loose
}

// extend places machines until no party lacks one. It may waste slack moves
// that do not lower the total lack.
func (a *allocator) extend(short []*Party, slack int) bool {
	x := slices.IndexFunc(short, func(p *Party) bool { return p.lack > 0 })
	if x < 0 {
		return true
	}
	p := short[x]
	lack := p.lack
	for _, to := range p.wants(p.Counts, *p.goal) {
		if a.study.spent += 2000; a.study.spent > a.deadline || a.study.cancelled() {
			return false
		}
		rest, _ := p.lackUpTo(with(p.Counts, to, 1), *p.goal, lack-1, lack-1+slack)
		if rest == hopeless {
			continue
		}
		for t := range a.offers(p, to, slack-(rest-lack+1)) {
			if a.try(t, short, slack, rest) {
				return true
			}
			if a.study.spent += 2000; a.study.spent > a.deadline {
				return false
			}
		}
	}
	return false
}

// try makes a transfer after which the receiver alone would lack rest, and goes on from there.
func (a *allocator) try(t Transfer, short []*Party, slack, rest int) bool {
	p, q := t.Receiver, t.Donor
	lack := p.lack
	a.push(t)
	p.lack, slack = rest, slack-(rest-lack+1)
	if q == nil || q.Priority <= a.expendable {
		if a.extend(short, slack) {
			return true
		}
	} else {
		before := q.lack
		if q.lack, _ = q.lackUpTo(q.Counts, *q.goal, before, before+slack); q.lack != hopeless {
			if q.lack > 0 && !slices.Contains(short, q) {
				short = append(slices.Clip(short), q)
			}
			if a.extend(short, slack-(q.lack-before)) {
				return true
			}
		}
		q.lack = before
	}
	p.lack = lack
	a.rewind(len(a.transfers) - 1)
	return false
}

// offers yields the transfers to one of p's stations, the preferred first: from
// p itself, a spare, another party's surplus, a station's last machine, and at
// the end from an expendable party. A last machine goes only where there is no
// demand, where the line is stopped anyway, or where slack pays for its replacement.
func (a *allocator) offers(p *Party, to, slack int) iter.Seq[Transfer] {
	return func(yield func(Transfer) bool) {
		from := func(q *Party, last bool) bool {
			for _, r := range q.removals(q.Counts, *q.goal) {
				if (r.Rule == LastMachine) != last || q == p && r.Station == to || q != p && a.deadBand(q, r.Station, p) {
					continue
				}
				if !a.pick(Transfer{Donor: q, from: r.Station, From: q.Place(r.Station), Receiver: p, to: to, To: p.Place(to)}, yield) {
					return false
				}
			}
			return true
		}
		gives := func(q *Party) bool {
			return q != p && q.goal != nil && q.Priority > a.expendable && q.fewest(*q.goal) < Total(q.Counts)+q.lack+slack &&
				(q.protected() || q.goal.Equal(q.Keep))
		}
		if !from(p, false) || !a.pick(Transfer{Receiver: p, to: to, To: p.Place(to)}, yield) {
			return
		}
		for _, last := range []bool{false, true} {
			for _, q := range a.Parties {
				if gives(q) && (!last || q.Keep.Parts == 0 || slack > 0) && !from(q, last) {
					return
				}
			}
		}
		if (p.stranded || slack > 0) && !from(p, true) {
			return
		}
		for _, t := range a.sacrifices(p, to) {
			if !a.pick(t, yield) {
				return
			}
		}
	}
}

// pick yields t with one machine of each type that can make it, the last listed first.
func (a *allocator) pick(t Transfer, yield func(Transfer) bool) bool {
	var types []string
	for _, m := range slices.Backward(a.stock(t)) {
		t.Machine = m
		if !slices.Contains(types, m.Type) && !a.taken[m.ID] && a.restraint(t) == Free {
			types = append(types, m.Type)
			if !yield(t) {
				return false
			}
		}
	}
	return true
}

// stock returns the machines at a transfer's source before any transfer.
func (a *allocator) stock(t Transfer) []plant.Machine {
	if t.Donor == nil {
		spares := slices.Clone(a.Spares)
		slices.Reverse(spares) // so that they go in the order listed
		return spares
	}
	return t.Donor.station(t.from).Machines
}

func (a *allocator) restraint(t Transfer) Restraint {
	if t.Machine.Pinned {
		return Pinned
	}
	if restraint := a.Restrains(t.Machine.ID, t.From, t.To); restraint != Free {
		return restraint
	}
	if !t.Receiver.station(t.to).Takes(t.Machine) {
		return WrongType
	}
	if t.Donor != nil && t.Donor.Keep.Parts > 0 && t.Donor.Counts[t.from] > 1 {
		// A machine that has just stopped still counts as working, but its
		// station must not be left with it alone.
		running := t.Donor.Counts[t.from]
		for _, m := range a.stock(t) {
			if !a.Out[m.ID] && a.Restrains(m.ID, t.From, t.From) == NotRunning {
				running--
			}
		}
		if running < 2 {
			return NotRunning
		}
	}
	return Free
}

// deadBand reports whether q keeps a machine that it could only just spare,
// because it got one lately and p's claim is no stronger.
func (a *allocator) deadBand(q *Party, from int, p *Party) bool {
	if !q.Gained || a.DeadBand == 0 || q.Counts[from] == 0 || q.Fits(with(q.Counts, from, -1), q.Keep.Scale(1+a.DeadBand)) {
		return false
	}
	return q.Priority > p.Priority || q.Priority == p.Priority && p.Fits(p.Working, p.Need.Scale(1/(1+a.DeadBand)))
}

// sacrifices returns the transfers from expendable parties, the least harmful first.
func (a *allocator) sacrifices(p *Party, to int) []Transfer {
	type loss struct {
		Transfer
		left float64 // the share of its demand that the donor could still make
	}
	var losses []loss
	for _, q := range a.Parties {
		if q.Priority > a.expendable || q.Priority >= p.Priority {
			continue
		}
		for _, r := range q.removals(q.Counts, q.Keep) {
			if r.Rule == LastMachine && (q.Keep.Parts > 0 || q.Counts[r.Station] == 0) {
				continue
			}
			l := loss{Transfer{Donor: q, from: r.Station, From: q.Place(r.Station), Receiver: p, to: to, To: p.Place(to)}, 2}
			if counts := with(q.Counts, r.Station, -1); !q.Fits(counts, q.Keep) {
				l.Sacrifice, l.left = true, q.output(counts, q.Keep, (*Cell).floor)/q.Keep.Parts
			}
			losses = append(losses, l)
		}
	}
	harm := func(l loss) int {
		if l.Sacrifice {
			return l.Donor.Priority
		}
		return nobody
	}
	slices.SortStableFunc(losses, func(x, y loss) int { return cmp.Or(cmp.Compare(harm(x), harm(y)), cmp.Compare(y.left, x.left)) })
	transfers := make([]Transfer, len(losses))
	for x, l := range losses {
		transfers[x] = l.Transfer
	}
	return transfers
}
