package search

import (
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// Verdict is what became of an option.
type Verdict int

// The verdicts.
const (
	Chosen       Verdict = iota
	NoSurplus            // the cell needs every machine; Place has no station
	ByRule               // removal rule 1 excludes it; see Removal
	Restricted           // see Rule
	InDeadBand           // the cell could only just spare it
	MissesTakt           // the optimizer found no way to meet the takt
	MoreMoves            // it takes more operation moves
	WorseBalance         // its bottleneck is beyond the tolerance of the chosen one's
	NoBetter             // the rules rank it lower, and it is not strictly better
	NotTried             // the effort ran out
	NoGain               // the machine is to be had, but alone it would not raise the output
)

// Option is a station that was weighed as the donor or receiver of a machine.
type Option struct {
	Place   plant.Place
	Verdict Verdict
	Removal capacity.Removal // donors only
	Rule    *model.Rule      // nil if its machines are all being moved already
	Machine string           // the one that is held
	// Moves is the trial's result for the option's pool, and Bottleneck that for its cell. The
	// bottleneck is endless if there was none.
	Moves      int
	Bottleneck capacity.Cycle
}

// trial is how a pool would fare on some machines.
type trial struct {
	moves  int
	cost   int64
	output float64
	cycle  capacity.Cycle
	cycles map[string]capacity.Cycle // by cell
}

func (a *allocator) trial(p *party, counts []int, fewest bool) trial {
	need := p.Need
	if p.goal.role == donor {
		need = p.Reserve
	}
	t := trial{cycle: capacity.Cycle{Per: 1}, cycles: map[string]capacity.Cycle{}}
	layouts := p.Balance(counts, need, fewest, trialEffort)
	for i, l := range layouts {
		t.moves += l.Moves
		t.cost += l.Cost
		t.cycles[p.Cells[i].ID] = l.Bottleneck
		if t.cycle.Less(l.Bottleneck) {
			t.cycle = l.Bottleneck
		}
	}
	t.output = p.Laid(counts, layouts).Output(need)
	return t
}

// against returns Chosen if the challenger is strictly better, or why it loses.
func (a *allocator) against(challenger, holder trial, balance bool) Verdict {
	near := 1 + a.Tolerance
	switch {
	case balance && challenger.output*near < holder.output:
		return WorseBalance
	case balance && holder.output*near < challenger.output, challenger.cost < holder.cost:
		return Chosen
	case challenger.cost > holder.cost:
		return MoreMoves
	}
	return NoBetter
}

// judge compares two spreads of one pool's machines. Balance counts before
// moves, unless the fewest changes are wanted or one of the two moves nothing.
// Where machines fail, every station costs output, so that also decides between equal moves.
func (a *allocator) judge(p *party, challenger, holder trial, fewest bool) Verdict {
	short := p.goal.role == unserved || p.goal.Parts < p.Need.Parts && p.goal.role != donor
	tied := challenger.cost == holder.cost && p.Fails()
	return a.against(challenger, holder, short || tied || !fewest && challenger.moves > 0 && holder.moves > 0)
}

// Temporary reports whether p should change as little as will meet its takt,
// because the change only covers a breakdown.
func Temporary(p *capacity.Pool, transfers []Transfer) bool {
	gives := false
	for _, t := range transfers {
		donor := t.donor != nil && t.donor.Pool == p
		if donor && !t.receiver.Broken || t.receiver.Pool == p && !p.Broken {
			return p.Broken
		}
		gives = gives || donor
	}
	return p.Broken || gives
}

// Effort returns the steps that each of a plan's transfers has for weighing one of its ends.
func Effort(transfers int) int64 { return max(planEffort/int64(max(transfers, 1)), leastEffort) }

// chooseStation tries the x-th machine at the receiver's other stations.
func (a *allocator) chooseStation(x int) {
	t := a.transfers[x]
	p := t.receiver
	fewest := Temporary(t.receiver.Pool, a.transfers)
	if p.goal.role == unserved {
		return
	}
	without := capacity.With(p.Counts, t.to, -1)
	deadline := a.spent + Effort(len(a.transfers))
	trials := map[int]trial{t.to: a.trial(p, p.Counts, fewest)}
	options := make([]Option, len(without))
	for _, to := range p.Slowest(without, p.goal.Need, nil) {
		o := Option{Place: p.Place(to)}
		counts := capacity.With(without, to, 1)
		switch {
		case to == a.transfers[x].to:
		case o.Place == t.From:
			o.Verdict = MissesTakt
		case a.bars(t.Machine, t.From, o.Place) != nil:
			o.Verdict = Restricted
			o.Rule = a.bars(t.Machine, t.From, o.Place)
			o.Machine = t.Machine.ID
		case a.spent > deadline:
			o.Verdict = NotTried
		case !p.Fits(counts, p.goal.Need):
			o.Verdict = MissesTakt
		default:
			if trials[to] = a.trial(p, counts, fewest); a.judge(p, trials[to], trials[t.to], fewest) == Chosen {
				t.to, t.To = to, o.Place
			}
		}
		options[to] = o
	}
	for to, tried := range trials {
		options[to].Moves, options[to].Bottleneck = tried.moves, tried.cycles[options[to].Place.Cell]
		if to != t.to {
			options[to].Verdict = loser(a.judge(p, tried, trials[t.to], fewest))
		}
	}
	t.Targets = shortlist(options)
	a.unplace(a.transfers[x])
	a.place(t)
	a.transfers[x] = t
}

// loser covers the rare option that beats the winner but lost to an earlier holder.
func loser(v Verdict) Verdict {
	if v == Chosen {
		return NoBetter
	}
	return v
}

// shortlist drops the least telling options from a long list.
func shortlist(options []Option) []Option {
	for _, verdict := range []Verdict{NoSurplus, NotTried, ByRule, MissesTakt} {
		for x := len(options) - 1; x >= 0 && len(options) > maxOptions; x-- {
			if options[x].Verdict == verdict {
				options = slices.Delete(options, x, x+1)
			}
		}
	}
	return options
}

// candidate is an option for the source of a transfer.
type candidate struct {
	Option
	transfer Transfer
	trial    trial
	extra    int64 // the cost of moves beyond what the pool has anyway
}

// chooseDonor tries the x-th machine from other stations and pools. The
// removal rules rank them, and a later one wins only if it is strictly better.
func (a *allocator) chooseDonor(x int) {
	t := a.transfers[x]
	if t.donor == nil {
		return
	}
	a.unplace(t)
	t.receiver.Counts = capacity.With(t.receiver.Counts, t.to, 1)
	deadline := a.spent + Effort(len(a.transfers))
	donors := []*party{t.donor}
	if t.donor != t.receiver && !t.Preempts {
		involved := func(q *party) bool { return q == t.donor || q == t.receiver }
		donors = append(donors, slices.DeleteFunc(slices.Clone(a.parties), involved)...)
	}
	var candidates []candidate
	best := -1
	for _, q := range donors {
		for _, d := range a.screen(q, t) {
			incumbent := d.Place == t.From
			if incumbent {
				d.transfer, d.Verdict = t, Chosen
			}
			switch {
			case d.Verdict != Chosen:
			case !incumbent && a.spent > deadline:
				d.Verdict = NotTried
			case !incumbent && !t.Preempts && !q.Fits(capacity.With(q.Counts, d.transfer.from, -1), q.goal.Need):
				d.Verdict = MissesTakt
			default:
				a.weigh(&d)
				if best < 0 || a.compare(d, candidates[best]) == Chosen {
					best = len(candidates)
				}
			}
			candidates = append(candidates, d)
		}
	}
	options := make([]Option, len(candidates))
	for n, d := range candidates {
		options[n] = d.Option
		if d.Verdict == Chosen && n != best {
			options[n].Verdict = loser(a.compare(d, candidates[best]))
		}
	}
	t.receiver.Counts = capacity.With(t.receiver.Counts, t.to, -1)
	t = candidates[best].transfer
	t.Sources = shortlist(options)
	a.place(t)
	a.transfers[x] = t
}

func (a *allocator) weigh(d *candidate) {
	q, fewest := d.transfer.donor, d.transfer.receiver.Broken || d.transfer.donor.Broken
	d.trial = a.trial(q, capacity.With(q.Counts, d.transfer.from, -1), fewest)
	d.Moves = d.trial.moves
	d.Bottleneck = d.trial.cycles[d.Place.Cell]
	d.extra = d.trial.cost
	if q != d.transfer.receiver {
		d.extra -= a.trial(q, q.Counts, fewest).cost
	}
}

func (a *allocator) compare(challenger, holder candidate) Verdict {
	if q := holder.transfer.donor; q == challenger.transfer.donor {
		return a.judge(q, challenger.trial, holder.trial, q.Broken || holder.transfer.receiver.Broken)
	}
	return a.against(trial{cost: challenger.extra}, trial{cost: holder.extra}, false)
}

// screen applies all that needs no search to q's stations as the source of t.
// Those that pass are marked Chosen.
func (a *allocator) screen(q *party, t Transfer) []candidate {
	if q != t.donor && (q.goal.role != donor || capacity.Total(q.Required(q.Reserve)) >= capacity.Total(q.Counts)) {
		return []candidate{{Option: Option{Place: plant.Place{Cell: q.Cells[0].ID}, Verdict: NoSurplus}}}
	}
	need := q.Reserve
	if t.Preempts {
		need = need.Scale(0)
	} else if q.goal.role != unserved {
		need = q.goal.Need
	}
	var candidates []candidate
	for _, r := range q.donors(need) {
		t.donor = q
		t.from = r.Station
		t.From = q.Place(r.Station)
		d := candidate{Option: Option{Place: t.From, Removal: r, Verdict: Restricted}}
		switch {
		case t.From == t.To:
			continue
		case r.Rule >= capacity.FixedWork || q.goal.role == unserved && !t.Preempts:
			d.Verdict = ByRule
		case q != t.receiver && !t.Preempts && a.deadBand(q, r.Station, t.receiver):
			d.Verdict = InDeadBand
		default:
			a.findMachine(&d, t)
		}
		candidates = append(candidates, d)
	}
	return candidates
}

// findMachine gives d the transfer t with a machine that is free, or says what holds them.
func (a *allocator) findMachine(d *candidate, t Transfer) {
	for _, m := range slices.Backward(a.machinesAt(t)) {
		t.Machine = m
		if a.taken[t.Machine.ID] {
			continue
		}
		rule := a.bars(m, t.From, t.To)
		if rule == nil {
			d.Verdict, d.Rule = Chosen, nil
			d.transfer = t
			return
		} else if d.Rule == nil || d.Rule.Lasting {
			d.Rule, d.Machine = rule, m.ID
		}
	}
}

// obstacles says why each other pool and each spare gives p nothing more.
func (a *allocator) obstacles(p *party) []Option {
	t := newTransfer(nil, 0, p, p.Binding(p.Counts, p.Need)[0])
	var options []Option
	for _, m := range a.Spares {
		if rule := a.bars(m, t.From, t.To); rule != nil && !a.taken[m.ID] {
			options = append(options, Option{Verdict: Restricted, Rule: rule, Machine: m.ID})
		}
	}
	for _, q := range a.parties {
		if q == p {
			continue
		}
		for _, d := range a.screen(q, t) {
			if d.Verdict == Chosen {
				d.Verdict = MissesTakt
				if q.Fits(capacity.With(q.Counts, d.transfer.from, -1), q.Reserve) {
					d.Verdict = NoGain
				}
			}
			options = append(options, d.Option)
		}
	}
	return shortlist(options)
}
