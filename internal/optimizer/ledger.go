package optimizer

import "slices"

// anyCost is a cost that no plan exceeds.
const anyCost = roomy

// plan is an assignment of jobs that keeps every rule.
type plan struct {
	at        []int
	cost      int64
	cycle     Cycle
	imbalance float64 // in steps of time
	stage     Stage
}

func (l *layout) plan() *plan {
	imbalance, _ := l.spread(l.ideal())
	return &plan{at: slices.Clone(l.at), cost: l.cost, cycle: l.bottleneck(), imbalance: imbalance}
}

// fact says that no plan of at most this cost has a bottleneck under floor.
type fact struct {
	cost  int64
	floor Cycle
}

// ledger is all that the searches have found and proved. Every objective reads
// its answer, and whether that is proven, from here.
type ledger struct {
	front   []*plan // none beats another; by rising cost and falling bottleneck
	facts   []fact
	evenest *plan // the least W within the takt
}

func (g *ledger) add(p *plan) {
	if slices.ContainsFunc(g.front, func(q *plan) bool { return q.cost <= p.cost && q.cycle.Within(p.cycle) }) {
		return
	}
	g.front = slices.DeleteFunc(g.front, func(q *plan) bool { return p.cost <= q.cost && p.cycle.Within(q.cycle) })
	place, _ := slices.BinarySearchFunc(g.front, p.cost, func(q *plan, cost int64) int { return int(q.cost - cost) })
	g.front = slices.Insert(g.front, place, p)
}

func (g *ledger) fastest() *plan { return last(g.front) }

// cheapestWithin returns the cheapest known plan within limit, or nil.
func (g *ledger) cheapestWithin(limit Cycle) *plan {
	for _, p := range g.front {
		if p.cycle.Within(limit) {
			return p
		}
	}
	return nil
}

// floor returns a bound on the bottleneck of plans of at most this cost.
func (g *ledger) floor(cost int64) Cycle {
	floor := Cycle{0, 1}
	for _, f := range g.facts {
		if f.cost >= cost {
			floor = Longer(floor, f.floor)
		}
	}
	return floor
}

// leastCost returns a bound on the cost of plans within limit.
func (g *ledger) leastCost(limit Cycle) int64 {
	var least int64
	for _, f := range g.facts {
		if limit.Less(f.floor) || f.floor.Endless() {
			least = max(least, f.cost+1)
		}
	}
	return least
}

// tight reports whether no plan as cheap as p is faster.
func (g *ledger) tight(p *plan) bool { return p.cycle.Within(g.floor(p.cost)) }
