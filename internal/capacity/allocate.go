package capacity

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/plant"
)

// Party is a pool with what the plan asks of it.
type Party struct {
	*Pool
	Need demand.Need // the peak that a transfer can still be in time for
	Keep demand.Need // the peak from today on, which a donor must still meet
	Due  plant.Date  // when it first falls short
	// Broken says that machines are out of service, so that the fewest changes will do.
	Broken bool
	// Gained says that its last machine move was inward, so that the dead band holds.
	Gained bool

	// Counts are the working machines once the transfers are done.
	Counts []int
	goal   *demand.Need // what Counts must fit; nil while it is short and gives nothing
	lack   int
}

// Restraint is why a machine may not go somewhere.
type Restraint int

// The restraints.
const (
	Free       Restraint = iota
	Pinned               // in the plant file
	NotRunning           // down, in maintenance or unknown
	InTransit            // an open order moves it
	Cooling              // it was moved lately
	Refused              // a supervisor said no
	WrongType            // the station does not accept it
)

// Shop is everything that Allocate works on.
type Shop struct {
	Parties  []*Party
	Spares   []plant.Machine
	Out      map[string]bool // machines that count for nothing
	DeadBand float64
	// Restrains returns what keeps a machine from going between two places, apart
	// from its pin and its type.
	Restrains func(machine string, from, to plant.Place) Restraint
}

// Transfer moves one machine.
type Transfer struct {
	Machine  plant.Machine
	From, To plant.Place
	// Donor is nil for a spare, and the same as Receiver for a move within the pool.
	Donor, Receiver *Party
	// Sacrifice says that the donor falls short for a party of higher priority.
	Sacrifice bool
	// Sources and Targets are the choices that were weighed, the chosen one included.
	Sources, Targets []Option

	from, to int // slots
}

type allocator struct {
	Shop
	study     *Study
	transfers []Transfer
	taken     map[string]bool
	// Parties of at most this priority may be left short by the search under way.
	expendable int
	deadline   int64
}

const (
	nobody = math.MinInt
	// trickle is a share of demand that any line meets if it runs at all.
	trickle = 0.001
)

// Allocate meets the most demand, by priority, with the fewest machine moves,
// and then picks the stations that take the fewest operation moves. It sets
// each party's Counts. It also returns, for each party left short, why no
// other could help.
func (s *Study) Allocate(shop Shop) ([]Transfer, map[*Party][]Option) {
	a := &allocator{Shop: shop, study: s, taken: map[string]bool{}, expendable: nobody}
	s.transfers = 0
	var short []*Party
	for _, p := range a.Parties {
		p.Counts = p.Working
		a.protect(p)
		if !p.Fits(p.Counts, p.Need) {
			short, p.stranded = append(short, p), p.stopped()
		}
	}
	if len(short) == 0 {
		return nil, nil
	}
	a.rank(short)
	if !a.serveAll(short) {
		a.serveByPriority()
	}
	s.transfers = len(a.transfers)
	for x := range a.transfers {
		a.chooseStation(x)
	}
	for x := range a.transfers {
		a.chooseDonor(x)
	}
	obstacles := map[*Party][]Option{}
	for _, p := range a.Parties {
		if !p.Fits(p.Counts, p.Need) {
			obstacles[p] = a.obstacles(p)
		}
	}
	return a.transfers, obstacles
}

// protect lets a party give what it can spare, if it meets its demand.
func (a *allocator) protect(p *Party) {
	p.goal, p.lack = nil, 0
	if p.Fits(p.Counts, p.Keep) {
		p.goal = &p.Keep
	}
}

// protected reports whether the party's goal is the one that protect gave it,
// rather than one that it is being served for.
func (p *Party) protected() bool { return p.goal == &p.Keep }

func (p *Party) stopped() bool { return p.output(p.Counts, p.Need, (*Cell).floor) == 0 }

// rank orders short parties by priority, then by how soon they fall short, and
// then so that as many as possible are served.
func (a *allocator) rank(short []*Party) {
	lack := map[*Party]int{}
	for _, p := range short {
		lack[p], _ = p.Lack(p.Counts, p.Need)
	}
	slices.SortStableFunc(short, func(p, q *Party) int {
		return cmp.Or(cmp.Compare(q.Priority, p.Priority), cmp.Compare(p.Due, q.Due), cmp.Compare(lack[p], lack[q]))
	})
}

func (a *allocator) serveAll(short []*Party) bool {
	for _, p := range short {
		p.goal = &p.Need
	}
	if a.solve(short) {
		return true
	}
	for _, p := range short {
		p.goal, p.lack = nil, 0
	}
	return false
}

// serveByPriority takes the parties of one priority at a time: first it
// restarts stopped lines, then serves in full whom it can, then shares out the rest.
func (a *allocator) serveByPriority() {
	for _, priority := range slices.Backward(a.priorities(math.MaxInt)) {
		var short []*Party
		for _, p := range a.Parties {
			if p.Priority == priority && !p.Fits(p.Counts, p.Need) {
				short = append(short, p)
			}
		}
		a.rank(short)
		for _, p := range short {
			if p.stopped() && !a.serve(p, p.Need) {
				a.serve(p, p.Need.Scale(trickle))
			}
		}
		// A party that is served may have machines left over for one before it.
		for again := true; again; {
			before := len(short)
			short = slices.DeleteFunc(short, func(p *Party) bool { return a.serve(p, p.Need) })
			again = len(short) < before
		}
		for _, p := range short {
			a.serveInPart(p)
		}
	}
}

// priorities returns those in use under a limit, lowest first.
func (a *allocator) priorities(under int) []int {
	var all []int
	for _, p := range a.Parties {
		if p.Priority < under {
			all = append(all, p.Priority)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// serve adds transfers that let p meet a goal, at the cost of as few
// priorities below its own as it can. If it fails, nothing has changed.
func (a *allocator) serve(p *Party, goal demand.Need) bool {
	before := p.goal
	p.goal = &goal
	if a.solve([]*Party{p}) || a.solveAfresh(p) {
		return true
	}
	defer func() { a.expendable = nobody }()
	for _, priority := range a.priorities(p.Priority) {
		a.expendable = priority
		if a.solve([]*Party{p}) {
			for _, t := range a.transfers {
				if t.Sacrifice {
					a.protect(t.Donor)
				}
			}
			return true
		}
	}
	p.goal, p.lack = before, 0
	return false
}

// solveAfresh plans the parties served so far together with p, in case an
// earlier one took the only machine that p can use.
func (a *allocator) solveAfresh(p *Party) bool {
	earlier := slices.Clone(a.transfers)
	if len(earlier) == 0 || slices.ContainsFunc(earlier, func(t Transfer) bool { return t.Sacrifice }) || !a.supplied() {
		return false
	}
	served := []*Party{p}
	for _, t := range earlier {
		if !slices.Contains(served, t.Receiver) && t.Receiver.goal != nil {
			served = append(served, t.Receiver)
		}
	}
	a.rewind(0)
	if a.solve(served) {
		return true
	}
	a.replay(earlier)
	return false
}

// serveInPart finds, by halving, about the most that p can be brought to make.
// No machine moves for a gain within the tolerance.
func (a *allocator) serveInPart(p *Party) {
	type state struct {
		goal *demand.Need
		lack int
	}
	earlier, states := slices.Clone(a.transfers), make([]state, len(a.Parties))
	for x, q := range a.Parties {
		states[x] = state{q.goal, q.lack}
	}
	share := func() float64 { return p.output(p.Counts, p.Need, (*Cell).best) / p.Need.Parts }
	step := 1 + max(a.study.tolerance, 0.001)
	now := share()
	reached, missed := now, 1.0
	for try := max(now*step, trickle); try < missed; try = max(reached*step, (reached+missed)/2, trickle) {
		if !a.serve(p, p.Need.Scale(try)) {
			missed = try
			continue
		}
		reached = max(share(), try)
		a.rewind(0)
		a.replay(earlier)
		for x, q := range a.Parties {
			q.goal, q.lack = states[x].goal, states[x].lack
		}
	}
	if reached > now && !a.serve(p, p.Need.Scale(max(reached/step, now*step))) {
		return
	}
	// It keeps what it has from those that come after it.
	kept := p.Need.Scale(share() / step)
	p.goal = &kept
}

func (a *allocator) push(t Transfer) {
	a.place(t)
	a.transfers = append(a.transfers, t)
}

func (a *allocator) place(t Transfer) {
	if t.Donor != nil {
		t.Donor.Counts = with(t.Donor.Counts, t.from, -1)
	}
	t.Receiver.Counts = with(t.Receiver.Counts, t.to, 1)
	a.taken[t.Machine.ID] = true
}

// rewind takes back all transfers but the first so many.
func (a *allocator) rewind(keep int) {
	for _, t := range a.transfers[keep:] {
		a.lift(t)
	}
	a.transfers = a.transfers[:keep]
}

func (a *allocator) lift(t Transfer) {
	if t.Donor != nil {
		t.Donor.Counts = with(t.Donor.Counts, t.from, 1)
	}
	t.Receiver.Counts = with(t.Receiver.Counts, t.to, -1)
	delete(a.taken, t.Machine.ID)
}

func (a *allocator) replay(transfers []Transfer) {
	for _, t := range transfers {
		a.push(t)
	}
}
