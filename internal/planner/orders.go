package planner

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// operationsOrder returns the order for some moves in a cell, with the tools that they take.
func operationsOrder(c plant.Cell, moves []plant.Move) order.Order {
	o := order.Order{Kind: order.Operations, Cell: c.ID, Operations: moves}
	if moved, err := c.Moved(moves); err == nil { // the checker reports an error
		o.Tools = order.ToolChanges(c, moved)
	}
	return o
}

// issue makes the orders this plan's. But one that asks what a dropped order
// asked, and waits for the same, is that order: it stands after all.
func (p *planning) issue(orders []order.Order) []order.Order {
	ids := map[string]string{}
	all := slices.Concat(p.Open, p.overtime, p.committing)
	open := func(id string) bool {
		return slices.ContainsFunc(p.Open, func(o order.Order) bool { return o.ID == id })
	}
	for x, o := range orders {
		for n, id := range o.After {
			o.After[n] = cmp.Or(ids[id], id)
		}
		same := slices.IndexFunc(all, func(old order.Order) bool {
			_, dropped := p.dropped[old.ID]
			waits := slices.DeleteFunc(slices.Clone(old.After), func(id string) bool { return !open(id) })
			slices.Sort(waits)
			postponed := old.Postponed && p.objective.keepsPostponed(old)
			return dropped && old.Asks(o) && old.Purpose == o.Purpose && (postponed || old.Start.Equal(o.Start)) &&
				slices.Equal(waits, slices.Sorted(slices.Values(o.After)))
		})
		if same >= 0 {
			orders[x] = all[same]
			delete(p.dropped, orders[x].ID)
		} else {
			orders[x].ID = cmp.Or(o.ID, fmt.Sprint(provisional, "order ", x))
			orders[x].Plan, orders[x].Reason = p.PlanID, o.Why.String()
			orders[x] = orders[x].Become(order.Issued, p.Now, "", "")
		}
		ids[o.ID] = orders[x].ID
	}
	return orders
}

// admit enters in the plan what stands, what is withdrawn, and as many new
// orders as the cap allows. Orders that wait for each other are admitted
// together, unless that would leave nothing open at all.
func (p *planning) admit(made *plan.Plan, standing, orders []order.Order) {
	var fresh []order.Order
	for _, o := range slices.Concat(standing, orders) {
		if isProvisional(o) {
			fresh = append(fresh, o)
		} else {
			made.Standing = append(made.Standing, o.ID)
		}
	}
	for _, o := range slices.Concat(p.Open, p.overtime, p.committing) {
		if why, dropped := p.dropped[o.ID]; dropped {
			made.Withdrawn = append(made.Withdrawn, plan.Withdrawal{Order: o.ID, Reason: why.String(), Why: why})
		}
	}
	room := len(fresh)
	if p.Policy.MaxOpenOrders > 0 {
		room = max(p.Policy.MaxOpenOrders-len(made.Standing), 0)
	}
	for _, chain := range chains(fresh) {
		if len(made.Standing)+len(made.Orders) == 0 {
			chain = chain[:min(len(chain), room)]
			// Nothing in the plan would explain operations moved for a machine that is not asked for yet.
			for len(chain) > 1 && chain[len(chain)-1].Purpose == order.Prepare {
				chain = chain[:len(chain)-1]
			}
		}
		if len(made.Orders)+len(chain) > room {
			break
		}
		made.Orders = append(made.Orders, chain...)
	}
	if deferred := len(fresh) - len(made.Orders); deferred > 0 {
		made.Alerts = append(made.Alerts, alert.New(alert.OrdersDeferred, "",
			phrase.Of("Orders are waiting because at most {1} may be open.", phrase.Count(p.Policy.MaxOpenOrders)),
			phrase.Of("Waiting: {1}.", phrase.Count(deferred))))
	}
	Number(made.Orders, p.Tag, p.Orders)
}

// chains groups the orders that wait for each other, and keeps their sequence.
func chains(orders []order.Order) [][]order.Order {
	first, index := make([]int, len(orders)), map[string]int{}
	var root func(x int) int
	root = func(x int) int {
		if first[x] != x {
			first[x] = root(first[x])
		}
		return first[x]
	}
	for x, o := range orders {
		first[x], index[o.ID] = x, x
		for _, id := range o.After {
			if y, ok := index[id]; ok {
				a, b := root(x), root(y)
				first[max(a, b)] = min(a, b)
			}
		}
	}
	groups := make([][]order.Order, len(orders))
	for x, o := range orders {
		groups[root(x)] = append(groups[root(x)], o)
	}
	return slices.DeleteFunc(groups, func(g []order.Order) bool { return g == nil })
}

// Number replaces provisional ids by ones that run on from count.
func Number(orders []order.Order, tag string, count int) {
	ids := map[string]string{}
	for x, o := range orders {
		ids[o.ID] = fmt.Sprintf("%s-%d", tag, count+x+1)
		orders[x].ID = ids[o.ID]
		for n, id := range o.After {
			o.After[n] = cmp.Or(ids[id], id)
		}
	}
}
