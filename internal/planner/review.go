package planner

import (
	"context"
	"slices"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// review returns the open orders that stand, and notes in p.dropped why each
// other does not. Frozen orders always stand. An order that is dropped here
// still stays if the new plan asks for the very same. A person's own order is never needless.
func (p *planning) review(ctx context.Context) []order.Order {
	frozen := order.Frozen(p.Open)
	for {
		standing, end := p.feasible(frozen)
		before := len(p.dropped)
		verdicts := p.objective.judge(ctx, standing, end)
		clear(p.needless)
		for _, o := range standing {
			switch why, needless := verdicts[o.ID]; {
			case !needless || o.Purpose == order.Manual || o.Purpose == order.Restore:
			case frozen[o.ID]:
				p.needless[o.ID] = why
			default:
				p.dropped[o.ID] = why
			}
		}
		if len(p.dropped) == before {
			return standing
		}
	}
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

// reviewOvertime returns the open orders for overtime that are taken on already. It drops the others.
func (p *planning) reviewOvertime() (taken []order.Order) {
	for _, o := range p.overtime {
		over := !(o.Week + 7).Start(p.zone()).After(p.Now)
		if o.Status == order.Acknowledged || over && o.Status == order.Issued && p.Now.Before(o.Due) { // it may yet be reported
			taken = append(taken, o)
		} else if !over {
			p.dropped[o.ID] = phrase.Of("{1} needs other overtime now, or none.", o.Cell)
		} else {
			p.dropped[o.ID] = phrase.Of("Its week is over.")
		}
	}
	return taken
}

// reviewCommitments returns the open orders for shifts and purchases that are approved. It drops the others.
func (p *planning) reviewCommitments() (approved []order.Order) {
	for _, o := range p.committing {
		if o.Status != order.Proposed {
			approved = append(approved, o)
		} else if p.today() > o.OrderBy {
			p.dropped[o.ID] = phrase.Of("It was not approved by {1}.", o.OrderBy.String())
		} else {
			p.dropped[o.ID] = phrase.Of("The plan now needs it at another time, or not at all.")
		}
	}
	return approved
}

// apartFrom returns the orders that are not among some others.
func apartFrom(orders, others []order.Order) []order.Order {
	return slices.DeleteFunc(slices.Clone(orders), func(o order.Order) bool {
		return slices.ContainsFunc(others, func(other order.Order) bool { return other.ID == o.ID })
	})
}
