package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// goal is the demand that a pool's machines must fit while transfers are sought.
type goal struct {
	demand.Need
	role role
}

// role is why a pool has its goal.
type role int

const (
	unserved  role = iota // it is short, and neither gives nor is served; it has no goal
	donor                 // it meets its demand, and gives what it can spare
	receiving             // it is served for its demand, or for a part of it
)

// Shop is a problem of one period, the peak, in which nothing is kept in stock or owed.
type Shop struct {
	Pools  []*capacity.Pool
	Spares []plant.Machine
	// Bars returns the rule that keeps a machine from going between two places, or nil.
	// If they are the same, it returns one that keeps it from going anywhere.
	Bars                func(m plant.Machine, from, to plant.Place) *model.Rule
	DeadBand, Tolerance float64
	// Room has, for each station with a limit, the machines that may still come. Full is the rule that then bars one more.
	Room map[plant.Place]int
	Full *model.Rule
}

// party is a pool that may give or get machines.
type party struct {
	*capacity.Pool
	goal    goal // what its Counts must fit
	missing int  // machines that they are short of that
	index   int
	ranked  map[ranking][]capacity.Removal
}

// ranking is the question which of a pool's stations should give a machine.
type ranking struct {
	counts uint64
	parts  float64
}

// donors ranks the pool's stations as they are now.
func (p *party) donors(need demand.Need) []capacity.Removal {
	q := ranking{parts: need.Parts / float64(max(need.Time[0], 1))}
	for _, n := range p.Counts {
		q.counts = stir(q.counts, uint64(n))
	}
	if p.ranked[q] == nil {
		p.ranked[q] = p.Removals(p.Counts, need)
	}
	return p.ranked[q]
}

// Transfer moves one machine.
type Transfer struct {
	Machine  plant.Machine
	From, To plant.Place
	// Donor is nil for a spare, and the same as Receiver for a move within the pool.
	Donor, Receiver *capacity.Pool
	// Preempts says that the donor falls short for a pool of higher priority.
	Preempts bool
	// Sources and Targets are the choices that were weighed, the chosen one included.
	Sources, Targets []Option

	donor, receiver *party
	from, to        int // slots
}

// newTransfer returns a transfer between two slots, of no machine yet. A nil donor is the spares.
func newTransfer(donor *party, from int, receiver *party, to int) Transfer {
	t := Transfer{donor: donor, from: from, receiver: receiver, to: to, To: receiver.Place(to)}
	if donor != nil {
		t.From = donor.Place(from)
	}
	return t
}

type allocator struct {
	Shop
	parties   []*party
	spent     int64 // steps, those of the pools included
	cancelled func() bool
	transfers []Transfer
	taken     map[string]bool
	// Pools of at most this priority may be left short by the search under way.
	preemptible int
	deadline    int64
	// failed has the most slack with which the search under way found no way on from a state; see key.
	failed map[uint64]int
}

// bars is Bars for a station that the other transfers may have filled.
func (a *allocator) bars(m plant.Machine, from, to plant.Place) *model.Rule {
	if room, limited := a.Room[to]; limited {
		for _, t := range a.transfers {
			if t.To == to && t.Machine.ID != m.ID {
				room--
			}
		}
		if room <= 0 {
			return a.Full
		}
	}
	return a.Bars(m, from, to)
}

// noPriority is below every pool's.
const noPriority = math.MinInt

// Allocate meets the most demand, by priority, with the fewest machine moves,
// and then picks the stations that take the fewest operation moves. It sets
// each pool's Counts. It also returns, for each pool left short, why no
// other could help.
func Allocate(ctx context.Context, shop Shop) ([]Transfer, map[*capacity.Pool][]Option) {
	a := &allocator{Shop: shop, cancelled: cancelledBy(ctx), taken: map[string]bool{}, preemptible: noPriority}
	for x, p := range shop.Pools {
		a.parties = append(a.parties, &party{Pool: p, index: x, ranked: map[ranking][]capacity.Removal{}})
		p.ChargeTo(&a.spent)
		defer p.ChargeTo(new(int64))
	}
	var short []*party
	for _, p := range a.parties {
		a.protect(p)
		if !p.Fits(p.Counts, p.Need) {
			short, p.MayEmpty = append(short, p), p.stopped()
		}
	}
	if len(short) == 0 {
		return nil, nil
	}
	a.rank(short)
	if !a.serveAll(short) {
		a.serveByPriority()
	}
	for x := range a.transfers {
		a.chooseStation(x)
	}
	for x := range a.transfers {
		a.chooseDonor(x)
	}
	obstacles := map[*capacity.Pool][]Option{}
	for _, p := range a.parties {
		if !p.Fits(p.Counts, p.Need) {
			obstacles[p.Pool] = a.obstacles(p)
		}
	}
	for x, t := range a.transfers {
		if a.transfers[x].Receiver = t.receiver.Pool; t.donor != nil {
			a.transfers[x].Donor = t.donor.Pool
		}
	}
	return a.transfers, obstacles
}

// protect lets a pool give what it can spare, if it meets its demand.
func (a *allocator) protect(p *party) {
	p.goal, p.missing = goal{}, 0
	if p.Fits(p.Counts, p.Reserve) {
		p.goal = goal{p.Reserve, donor}
	}
}

func (p *party) stopped() bool { return p.Most(p.Counts, p.Need) == 0 }

// rank orders short pools by priority, then by how soon they fall short, then
// so that as many as possible are served, and then by the share that they lack.
func (a *allocator) rank(short []*party) {
	missing, met := map[*party]int{}, map[*party]float64{}
	for _, p := range short {
		missing[p], _ = p.Missing(p.Counts, p.Need)
		met[p] = p.AsIs(p.Counts).Output(p.Need) / p.Need.Parts
	}
	slices.SortStableFunc(short, func(p, q *party) int {
		return cmp.Or(cmp.Compare(q.Priority, p.Priority), cmp.Compare(p.Due, q.Due), missing[p]-missing[q], cmp.Compare(met[p], met[q]))
	})
}

func (a *allocator) serveAll(short []*party) bool {
	for _, p := range short {
		p.goal = goal{p.Need, receiving}
	}
	if a.solve(short) {
		return true
	}
	for _, p := range short {
		p.goal, p.missing = goal{}, 0
	}
	return false
}

// serveByPriority takes the pools of one priority at a time: first it
// restarts stopped lines, then serves in full whom it can, then shares out the rest.
func (a *allocator) serveByPriority() {
	for _, priority := range slices.Backward(a.priorities(math.MaxInt)) {
		var short []*party
		for _, p := range a.parties {
			if p.Priority == priority && !p.Fits(p.Counts, p.Need) {
				short = append(short, p)
			}
		}
		a.rank(short)
		for _, p := range short {
			if p.stopped() && !a.serve(p, p.Need) {
				a.serve(p, p.Need.Scale(restartShare))
			}
		}
		// A pool that is served may have machines left over for one before it.
		for again := true; again; {
			before := len(short)
			short = slices.DeleteFunc(short, func(p *party) bool { return a.serve(p, p.Need) })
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
	for _, p := range a.parties {
		if p.Priority < under {
			all = append(all, p.Priority)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// serve adds transfers that let p meet a need, at the cost of as few
// priorities below its own as it can. If it fails, nothing has changed.
func (a *allocator) serve(p *party, need demand.Need) bool {
	before := p.goal
	p.goal = goal{need, receiving}
	if a.solve([]*party{p}) || a.solveAfresh(p) {
		return true
	}
	defer func() { a.preemptible = noPriority }()
	for _, priority := range a.priorities(p.Priority) {
		a.preemptible = priority
		if a.solve([]*party{p}) {
			for _, t := range a.transfers {
				if t.Preempts {
					a.protect(t.donor)
				}
			}
			return true
		}
	}
	p.goal, p.missing = before, 0
	return false
}

// solveAfresh plans the pools served so far together with p, in case an
// earlier one took the only machine that p can use.
func (a *allocator) solveAfresh(p *party) bool {
	earlier := slices.Clone(a.transfers)
	if len(earlier) == 0 || slices.ContainsFunc(earlier, func(t Transfer) bool { return t.Preempts }) || !a.enoughMachines() {
		return false
	}
	served := []*party{p}
	for _, t := range earlier {
		if !slices.Contains(served, t.receiver) && t.receiver.goal.role != unserved {
			served = append(served, t.receiver)
		}
	}
	a.rewind(0)
	if a.solve(served) {
		return true
	}
	a.push(earlier...)
	return false
}

// serveInPart finds, by bisection, about the most that p can be brought to make.
// No machine moves for a gain within the tolerance.
func (a *allocator) serveInPart(p *party) {
	type state struct {
		goal    goal
		missing int
	}
	earlier := slices.Clone(a.transfers)
	states := make([]state, len(a.parties))
	for x, q := range a.parties {
		states[x] = state{q.goal, q.missing}
	}
	share := func() float64 { return p.Best(p.Counts, p.Need) / p.Need.Parts }
	factor := 1 + max(a.Tolerance, minGain)
	now := share()
	reached, missed := now, 1.0
	for try := max(now*factor, restartShare); try < missed; try = max(reached*factor, (reached+missed)/2, restartShare) {
		if !a.serve(p, p.Need.Scale(try)) {
			missed = try
			continue
		}
		reached = max(share(), try)
		a.rewind(0)
		a.push(earlier...)
		for x, q := range a.parties {
			q.goal, q.missing = states[x].goal, states[x].missing
		}
	}
	if reached > now && !a.serve(p, p.Need.Scale(max(reached/factor, now*factor))) {
		return
	}
	// It keeps what it has from those that come after it.
	p.goal = goal{p.Need.Scale(share() / factor), receiving}
}

func (a *allocator) push(transfers ...Transfer) {
	for _, t := range transfers {
		a.place(t)
	}
	a.transfers = append(a.transfers, transfers...)
}

func (a *allocator) place(t Transfer) {
	if t.donor != nil {
		t.donor.Counts = capacity.With(t.donor.Counts, t.from, -1)
	}
	t.receiver.Counts = capacity.With(t.receiver.Counts, t.to, 1)
	a.taken[t.Machine.ID] = true
}

// rewind takes back all transfers but the first so many.
func (a *allocator) rewind(keep int) {
	for _, t := range a.transfers[keep:] {
		a.unplace(t)
	}
	a.transfers = a.transfers[:keep]
}

func (a *allocator) unplace(t Transfer) {
	if t.donor != nil {
		t.donor.Counts = capacity.With(t.donor.Counts, t.from, 1)
	}
	t.receiver.Counts = capacity.With(t.receiver.Counts, t.to, -1)
	delete(a.taken, t.Machine.ID)
}
