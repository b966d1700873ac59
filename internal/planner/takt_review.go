package planner

import (
	"context"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// judge finds at most one order in a group that can be dropped, since that may settle the case of the others.
func (b byTakt) judge(_ context.Context, standing []order.Order, end plant.Plant) map[string]phrase.Phrase {
	verdicts := map[string]phrase.Phrase{}
	judged := map[*group]bool{}
	frozen := order.Frozen(b.Open)
	for x, o := range slices.Backward(standing) {
		g := b.groupOf[served(o)]
		if o.Purpose == order.Manual || o.Purpose == order.Restore || judged[g] {
			continue
		}
		if why, obsolete := b.obsolete(standing, x, end); obsolete {
			verdicts[o.ID], judged[g] = why, !frozen[o.ID]
		}
	}
	return verdicts
}

// outlived reports whether an order covers a breakdown that is over, in cells that are to be put back or need nothing.
func (p *planning) outlived(o order.Order) bool {
	cells := p.cellsWith(served(o), p.Plant)
	if !o.Temporary || o.Purpose == order.Prepare || slices.ContainsFunc(cells, func(c plant.Cell) bool { return p.broken(c) != nil }) {
		return false
	}
	pool := p.poolOf(served(o), p.Plant)
	return pool.AsIs(pool.Working).Meets(pool.Need) || slices.ContainsFunc(cells, func(c plant.Cell) bool { return p.Detours[c.ID] != nil })
}

// leavesShort reports whether a machine order takes from another product, of no lower
// priority, that then misses its demand in the plant given.
func (b byTakt) leavesShort(o order.Order, end plant.Plant) bool {
	if o.Kind != order.Machine || o.From.Spare() || b.groupOf[o.From.Cell] == b.groupOf[o.To.Cell] {
		return false
	}
	donor := b.poolOf(o.From.Cell, end)
	outranked := o.Purpose == order.Supply && donor.Priority < b.poolOf(o.To.Cell, end).Priority
	return !outranked && !donor.AsIs(donor.Working).Meets(donor.Reserve)
}

// obsolete says why the x-th standing order no longer fits, if it does not.
func (p *planning) obsolete(standing []order.Order, x int, end plant.Plant) (phrase.Phrase, bool) {
	o := standing[x]
	if p.outlived(o) {
		return phrase.Of("The breakdown that it covers is over."), true
	}
	switch o.Kind {
	case order.Machine:
		return p.machineObsolete(o, end)
	case order.Operations, order.Overtime, order.Shifts, order.Purchase:
	}
	if o.Purpose == order.Prepare {
		return phrase.Of("The machine move that it prepares is withdrawn."), !prepares(o, standing[x+1:])
	}
	buildsOn := func(later order.Order) bool { return later.Cell == o.Cell && slices.Contains(later.After, o.ID) }
	if slices.ContainsFunc(standing[x+1:], buildsOn) {
		return phrase.Phrase{}, false // the later layout is judged for both
	}
	with := p.poolOf(o.Cell, end)
	without := p.poolOf(o.Cell, order.Project(p.Plant, slices.Concat(standing[:x], standing[x+1:])))
	now := without.AsIs(without.Working)
	then := with.AsIs(with.Working)
	if now.Meets(with.Need) && (!p.inDeadBand(o, with) || !then.Meets(with.Need)) {
		return phrase.Of("{1} meets its takt without it.", o.Cell), true
	}
	return phrase.Of("It no longer helps {1}.", o.Cell), !then.Gains(now, with.Need)
}

// prepares reports whether any of some orders takes a machine once an order of operations is done.
func prepares(o order.Order, orders []order.Order) bool {
	return slices.ContainsFunc(orders, func(later order.Order) bool {
		return later.Kind == order.Machine && later.Purpose != order.Restore && slices.Contains(later.After, o.ID)
	})
}

func (p *planning) machineObsolete(o order.Order, end plant.Plant) (phrase.Phrase, bool) {
	receiver := p.poolOf(o.To.Cell, end)
	without := slices.Clone(receiver.Working)
	if without[receiver.Slot(*o.To)] == 0 {
		return phrase.Phrase{}, false // a later order takes this station's machine on
	}
	without[receiver.Slot(*o.To)]--
	if from := receiver.Slot(*o.From); from >= 0 {
		without[from]++
	} else if p.objective.leavesShort(o, end) {
		return phrase.Of("{1} can no longer spare the machine.", o.From.Cell), true
	}
	needless := receiver.Fits(without, receiver.Need) && !p.inDeadBand(o, receiver)
	return phrase.Of("{1} can meet its takt without the machine.", o.To.Cell), needless
}

// inDeadBand reports whether demand has fallen since the order was made, but by
// no more than the dead band.
func (p *planning) inDeadBand(o order.Order, pool *capacity.Pool) bool {
	now := pool.Need.Yearly()
	return !o.Temporary && now < o.Demand && now >= o.Demand*(1-p.Policy.DeadBand)
}

// dropSuperseded drops each order for operations that nobody has acknowledged,
// for a product whose cells the draft changes again: one order is better than two.
// It spares what a person has ordered or postponed, and what that waits for.
func (p *planning) dropSuperseded(d *draft) bool {
	changed := p.groupsOf(slices.DeleteFunc(slices.Clone(d.orders), func(o order.Order) bool { return o.Purpose == order.Restore }))
	before := len(p.dropped)
	spared := order.WithAwaited(p.Open, func(o order.Order) bool {
		return o.Status == order.Acknowledged || o.Purpose == order.Manual || o.PutOff(p.Now)
	})
	for _, o := range d.standing {
		if o.Purpose == order.Balance && changed[p.groupOf[o.Cell]] && !spared[o.ID] {
			p.dropped[o.ID] = phrase.Of("{1} needs another layout now.", o.Cell)
		}
	}
	return len(p.dropped) > before
}
