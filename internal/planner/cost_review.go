package planner

import (
	"context"
	"slices"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner/horizon"
)

// reviewByCost is review for a plan by cost. Orders that wait for each other are
// withdrawn together, if the plan would be cheaper without them by a share of their price.
func (p *planning) reviewByCost(ctx context.Context) []order.Order {
	frozen := order.Frozen(p.Open)
	standing, _ := p.feasible(frozen)
	for _, chain := range chains(standing) {
		open, linked := p.withdrawable(ctx, chain, standing), p.linked(chain)
		if len(open) > 0 &&
			p.costWith(ctx, apartFrom(standing, open), linked) < p.costWith(ctx, standing, linked)-p.Policy.DeadBand*p.price(open) {
			for _, o := range open {
				p.dropped[o.ID] = phrase.Of("The plan is now cheaper without it.")
			}
			standing, _ = p.feasible(frozen)
		}
	}
	for _, chain := range chains(standing) {
		p.noteUseless(ctx, chain, standing, frozen)
	}
	return standing
}

// noteUseless marks a chain's frozen orders as needless if the plan would save nearly all their price without the chain.
func (p *planning) noteUseless(ctx context.Context, chain, standing []order.Order, frozen map[string]bool) {
	if !slices.ContainsFunc(chain, func(o order.Order) bool { return frozen[o.ID] }) ||
		slices.ContainsFunc(chain, func(o order.Order) bool { return o.Purpose == order.Manual }) {
		return
	}
	linked := p.linked(chain)
	if p.costWith(ctx, apartFrom(standing, chain), linked) <= p.costWith(ctx, standing, linked)-(1-p.Policy.DeadBand)*p.price(chain) {
		for _, o := range chain {
			p.needless[o.ID] = phrase.Of("The plan is now cheaper without it.")
		}
	}
}

// costWith returns what the standing plan would cost for some products, on top of these orders.
func (p *planning) costWith(ctx context.Context, orders []order.Order, products []string) float64 {
	m := p.model(orders, products)
	return m.sunk + horizon.Revise(ctx, &m.Problem)
}

// apartFrom returns the orders that are not among some others.
func apartFrom(orders, others []order.Order) []order.Order {
	return slices.DeleteFunc(slices.Clone(orders), func(o order.Order) bool {
		return slices.ContainsFunc(others, func(other order.Order) bool { return other.ID == o.ID })
	})
}

// linked returns the products that some orders touch, and those that the standing plan trades machines with them.
func (p *planning) linked(orders []order.Order) []string {
	touched, linked := map[string]bool{}, map[string]bool{}
	for _, o := range orders {
		for _, cell := range o.Cells() {
			touched[p.groupOf(cell)] = true
		}
	}
	if p.Standing != nil {
		for _, t := range p.Standing.Transfers {
			if t.Kind == order.Machine && (touched[p.groupOf(t.From.Cell)] || touched[p.groupOf(t.To.Cell)]) {
				linked[p.groupOf(t.From.Cell)], linked[p.groupOf(t.To.Cell)] = true, true
			}
		}
	}
	return slices.DeleteFunc(p.Plant.Products(), func(product string) bool { return !touched[product] && !linked[product] })
}

// price returns the cost of some transfers.
func (p *planning) price(orders []order.Order) (cost float64) {
	for _, o := range orders {
		c, _ := p.Plant.Cell(o.Cell)
		if cost += p.Plant.Costs.MoveCost(c, o.Operations); o.Kind == order.Machine {
			cost += p.Plant.Costs.MachineMove
		}
	}
	return cost
}

// withdrawable returns the orders of a chain that a plan by cost may weigh again. What a person has acknowledged
// or ordered stands. So does what is postponed, as long as another transfer would take its place
// and no machine of its cells has broken since.
func (p *planning) withdrawable(ctx context.Context, chain, standing []order.Order) []order.Order {
	kept := order.WithAwaited(p.Open, func(o order.Order) bool { return o.Status == order.Acknowledged || o.Purpose == order.Manual })
	open := slices.DeleteFunc(slices.Clone(chain), func(o order.Order) bool { return kept[o.ID] })
	if !slices.ContainsFunc(open, func(o order.Order) bool { return o.PutOff(p.Now) && !p.brokeSince(o) }) {
		return open
	}
	instead := horizon.Solve(ctx, &p.model(apartFrom(standing, open), p.linked(chain)).Problem)
	rebalances := slices.ContainsFunc(instead.Pools, func(pool horizon.PoolPlan) bool {
		return slices.ContainsFunc(pool.Cells, func(c horizon.CellPlan) bool { return slices.Max(c.Layouts) > 0 })
	})
	if rebalances || len(instead.Transfers) > 0 {
		return nil
	}
	return open
}

func (p *planning) brokeSince(o order.Order) bool {
	return slices.ContainsFunc(o.Cells(), func(id string) bool {
		c, _ := p.Plant.Cell(id)
		return slices.ContainsFunc(p.broken(c), func(machine string) bool { return !p.Stops[machine].Since.Before(o.Updated) })
	})
}
