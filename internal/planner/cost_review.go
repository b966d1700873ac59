package planner

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner/search"
	"github.com/retakt/retakt/internal/plant"
)

// judge weighs orders that wait for each other together. Those that nobody has taken on go if the plan would be
// cheaper without them by a share of their price. Others are needless only if it would save nearly all of it.
func (b byCost) judge(ctx context.Context, standing []order.Order, _ plant.Plant) map[string]phrase.Phrase {
	verdicts := map[string]phrase.Phrase{}
	judged := map[*group]bool{}
	frozen := order.Frozen(b.Open)
	all := chains(standing)
	for _, chain := range all {
		linked := b.linked(chain)
		if ctx.Err() != nil || slices.ContainsFunc(linked, func(g *group) bool { return judged[g] }) {
			continue // what is dropped may settle its case
		}
		near := b.bearingOn(linked, all, standing)
		with := sync.OnceValue(func() weight { return b.weightWith(ctx, near, linked, nil) })
		saves := func(orders []order.Order, share float64) bool {
			return len(orders) > 0 && b.weightWith(ctx, apartFrom(near, orders), linked, nil).under(with(), share*b.price(orders...))
		}
		// It is no cause to withdraw them that much the same could start a few days later.
		pointless := func(orders []order.Order) bool {
			return b.weightWith(ctx, apartFrom(near, orders), linked, orders).under(with(), b.Policy.DeadBand*b.price(orders...))
		}
		needless := b.withdrawable(ctx, chain, standing)
		if saves(needless, b.Policy.DeadBand) && (pointless(needless) || saves(needless, replaceShare)) {
			for _, g := range linked {
				judged[g] = true
			}
		} else {
			needless = slices.DeleteFunc(slices.Clone(chain), func(o order.Order) bool { return !frozen[o.ID] })
			if len(needless) == 0 || slices.ContainsFunc(chain, isManual) || !saves(chain, 1-b.Policy.DeadBand) {
				continue
			}
		}
		for _, o := range needless {
			verdicts[o.ID] = phrase.Of("The plan is now cheaper without it.")
		}
	}
	return verdicts
}

// bearingOn returns the standing orders without those of their chains that touch neither some groups nor the spares.
func (b byCost) bearingOn(groups []*group, chains [][]order.Order, standing []order.Order) []order.Order {
	touches := func(o order.Order) bool {
		return o.Kind == order.Machine && (o.From.Spare() || o.To.Spare()) ||
			slices.ContainsFunc(o.Cells(), func(id string) bool { return slices.Contains(groups, b.groupOf[id]) })
	}
	kept := map[string]bool{}
	for _, chain := range chains {
		bears := slices.ContainsFunc(chain, touches)
		for _, o := range chain {
			kept[o.ID] = bears
		}
	}
	return slices.DeleteFunc(slices.Clone(standing), func(o order.Order) bool { return !kept[o.ID] })
}

// replaceShare is the share of their price that other orders must save, if they are to replace some in the same week.
const replaceShare = 0.5

func isManual(o order.Order) bool { return o.Purpose == order.Manual }

// leavesShort is false: a plan by cost may mean a donor to fall short.
func (b byCost) leavesShort(order.Order, plant.Plant) bool { return false }

func (b byCost) countsOnRepairs() bool { return true }

func (b byCost) looksTo(w window) plant.Date {
	return plant.DateOf(b.end().Add(-1).In(w.zone))
}

func (b byCost) keepsPostponed(o order.Order) bool { return !b.brokeSince(o) }

// weightWith returns what the standing plan would weigh for some groups, on top of these orders.
// The cells of the orders that are forgone get no transfer for a week from their start.
func (b byCost) weightWith(ctx context.Context, orders []order.Order, groups []*group, forgone []order.Order) weight {
	m := b.problem(orders, groups)
	for _, o := range forgone {
		later, _ := slices.BinarySearchFunc(m.starts, plant.Later(o.Start, m.Now).AddDate(0, 0, 7), time.Time.Compare)
		if c, known := m.byID[served(o)]; known {
			c.First = max(c.First, later)
		}
	}
	p := &m.Problem
	revised := search.Revise(ctx, p)
	if m.Plant.UpstreamFirst() != nil { // on every view, so that weights with and without an order mean the same
		supplied, _ := m.supplied(revised)
		p = m.supplying(view{supplied, search.Carry(ctx, supplied, revised)})
		revised = search.Carry(ctx, p, revised)
	}
	own := weight{sure: m.sunk + revised.Weight}
	own.expected = sync.OnceValue(func() float64 {
		if !p.Unsure() {
			return own.sure
		}
		return m.sunk + search.NewScales(ctx, p).Weight(revised)
	})
	return own
}

// weight is that of a plan for the expected demand, and across the likely futures.
type weight struct {
	sure     float64
	expected func() float64
}

// under reports whether it is less than another by some margin in both.
func (w weight) under(other weight, margin float64) bool {
	return w.sure < other.sure-margin && w.expected() < other.expected()-margin
}

// linked returns the groups that some orders touch, those that the standing plan trades machines with them, and their chains.
func (b byCost) linked(orders []order.Order) []*group {
	touched, linked := b.groupsOf(orders), map[*group]bool{}
	if b.Standing != nil {
		for _, t := range b.Standing.Transfers {
			if t.Kind != order.Machine {
				continue
			}
			if from, to := b.groupOf[t.From.Cell], b.groupOf[t.To.Cell]; touched[from] || touched[to] {
				linked[from], linked[to] = true, true
			}
		}
	}
	for _, chain := range b.chainsOf(b.groups) {
		if slices.ContainsFunc(chain, func(x int) bool { return touched[b.groups[x]] || linked[b.groups[x]] }) {
			for _, x := range chain {
				linked[b.groups[x]] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(b.groups), func(g *group) bool { return !linked[g] })
}

// price returns the cost of some transfers.
func (p *planning) price(orders ...order.Order) (cost float64) {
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
func (b byCost) withdrawable(ctx context.Context, chain, standing []order.Order) []order.Order {
	kept := order.WithAwaited(b.Open, func(o order.Order) bool { return o.Status == order.Acknowledged || isManual(o) })
	open := slices.DeleteFunc(slices.Clone(chain), func(o order.Order) bool { return kept[o.ID] })
	if !slices.ContainsFunc(open, func(o order.Order) bool { return o.PutOff(b.Now) && !b.brokeSince(o) }) {
		return open
	}
	instead := search.Solve(ctx, &b.problem(apartFrom(standing, open), b.linked(chain)).Problem, search.Options{})
	if instead.Moves() {
		return nil
	}
	return open
}

func (b byCost) brokeSince(o order.Order) bool {
	return slices.ContainsFunc(o.Cells(), func(id string) bool {
		c, _ := b.Plant.Cell(id)
		return slices.ContainsFunc(b.broken(c), func(machine string) bool { return !b.Stops[machine].Since.Before(o.Updated) })
	})
}
