package planner

import (
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// review returns the open orders that stand, and notes in p.dropped why each
// other does not. Frozen orders always stand. An order that is dropped here
// still stays if the new plan asks for the very same. A person's own order is never needless.
func (p *planning) review() []order.Order {
	frozen := order.Frozen(p.Open)
	for {
		standing, end := p.feasible(frozen)
		before := len(p.dropped)
		judged := map[string]bool{} // one drop may settle the case of a group's other orders
		for x, o := range slices.Backward(standing) {
			group := p.groupOf(o.Cells()[len(o.Cells())-1])
			if frozen[o.ID] || o.Purpose == order.Manual || judged[group] {
				continue
			}
			if why, obsolete := p.obsolete(standing, x, end); obsolete {
				p.dropped[o.ID], judged[group] = why, true
			}
		}
		if len(p.dropped) == before {
			p.noteNeedless(standing, frozen, end)
			return standing
		}
	}
}

// noteNeedless judges the frozen orders as review does the others.
func (p *planning) noteNeedless(standing []order.Order, frozen map[string]bool, end plant.Plant) {
	for x, o := range standing {
		if !frozen[o.ID] || o.Purpose == order.Manual || o.Purpose == order.Restore {
			continue
		}
		if why, obsolete := p.obsolete(standing, x, end); obsolete {
			p.needless[o.ID] = why
		}
	}
}

// outlived reports whether an order covers a breakdown that is over, in cells that are to be put back or need nothing.
func (p *planning) outlived(o order.Order) bool {
	served := p.cellsWith(o.Cells()[len(o.Cells())-1], p.Plant)
	if !o.Temporary || o.Purpose == order.Prepare || slices.ContainsFunc(served, func(c plant.Cell) bool { return p.broken(c) != nil }) {
		return false
	}
	pool := p.pool(served)
	return pool.AsIs(pool.Working).Meets(pool.Need) || slices.ContainsFunc(served, func(c plant.Cell) bool { return p.Detours[c.ID] != nil })
}

// feasible drops the orders that cannot be carried out, and returns the rest
// with the plant that they lead to.
func (p *planning) feasible(frozen map[string]bool) (standing []order.Order, end plant.Plant) {
	end = p.Plant
	for _, o := range p.Open {
		if _, gone := p.dropped[o.ID]; gone {
			continue
		}
		next, err := o.Apply(end)
		lost := slices.IndexFunc(o.After, func(id string) bool { _, gone := p.dropped[id]; return gone })
		switch {
		case lost >= 0:
			p.dropped[o.ID] = phrase.Of("It waits for order {1}, which is withdrawn.", o.After[lost])
		case err != nil:
			p.dropped[o.ID] = phrase.Of("It can no longer be carried out: {1}.", err.Error())
		case !frozen[o.ID] && (p.Out[o.Machine] || p.Unknown[o.Machine]):
			p.dropped[o.ID] = phrase.Of("Machine {1} is not running.", o.Machine)
		case !frozen[o.ID] && p.reliesOnUnknown(o, end):
			p.dropped[o.ID] = phrase.Of("No machine that would stay at {1} station {2} is known to be running.",
				o.From.Cell, o.From.Station)
		case !frozen[o.ID] && !o.ListsTools(end, next):
			p.dropped[o.ID] = phrase.Of("The tools of its operations have changed.")
		case !frozen[o.ID] && o.Purpose == order.Restore:
			p.dropped[o.ID] = phrase.Of("The temporary change is needed again.")
		default:
			standing, end = append(standing, o), next
		}
	}
	return standing, end
}

// reliesOnUnknown reports whether an order moves a machine of unknown status, or leaves
// its station with no others but such.
func (s Situation) reliesOnUnknown(o order.Order, in plant.Plant) bool {
	if o.Kind != order.Machine || o.From.Spare() || s.Unknown[o.Machine] {
		return s.Unknown[o.Machine]
	}
	c, _ := in.Cell(o.From.Cell)
	staying := slices.DeleteFunc(slices.Clone(c.Stations[c.StationIndex(o.From.Station)].Machines), func(m plant.Machine) bool {
		return m.ID == o.Machine || s.Out[m.ID]
	})
	return len(staying) > 0 && !slices.ContainsFunc(staying, func(m plant.Machine) bool { return !s.Unknown[m.ID] })
}

// leavesShort reports whether a machine order takes from another product, of no lower
// priority, that then misses its demand in the plant given. A plan by cost may mean it to.
func (p *planning) leavesShort(o order.Order, end plant.Plant) bool {
	if p.Plant.Costs != nil || o.Kind != order.Machine || o.From.Spare() || p.groupOf(o.From.Cell) == p.groupOf(o.To.Cell) {
		return false
	}
	donor := p.poolOf(o.From.Cell, end)
	outranked := o.Purpose == order.Supply && donor.Priority < p.poolOf(o.To.Cell, end).Priority
	return !outranked && !donor.AsIs(donor.Working).Meets(donor.Reserve)
}

func (p *planning) poolOf(cell string, in plant.Plant) *capacity.Pool {
	return p.pool(p.cellsWith(cell, in))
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
	case order.Operations, order.Overtime:
	}
	if o.Purpose == order.Prepare {
		return phrase.Of("The machine move that it prepares is withdrawn."), !prepares(o, standing[x+1:])
	}
	with := p.poolOf(o.Cell, end)
	without := p.poolOf(o.Cell, order.Project(p.Plant, slices.Concat(standing[:x], standing[x+1:])))
	now, then := without.AsIs(without.Working), with.AsIs(with.Working)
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
	} else if p.leavesShort(o, end) {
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
		if o.Purpose == order.Balance && changed[p.groupOf(o.Cell)] && !spared[o.ID] {
			p.dropped[o.ID] = phrase.Of("{1} needs another layout now.", o.Cell)
		}
	}
	return len(p.dropped) > before
}
