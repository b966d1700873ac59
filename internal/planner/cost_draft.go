package planner

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/planner/search"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/verify"
)

// byCost is the objective of a plant with costs: the cheapest horizon.
type byCost struct{ *planning }

// costing is a plan by cost in the making.
type costing struct {
	*problem
	found    model.Solution
	bound    func() float64
	searched float64 // see plan.Horizon
	doubted  bool    // moves were given up since the forecasts may be worse than they have been
	weights  model.Weights
	chains   [][]int              // of pools
	known    map[string][]*course // by what is done to a chain
	// The plan, and its alternatives: do nothing, overtime only, move now.
	best, idle, unmoved, atOnce *variant
}

// draft plans the horizon, and makes orders of what starts within the lead time.
func (b byCost) draft(ctx context.Context) *draft {
	standing := b.review(ctx)
	c := &costing{problem: b.problem(standing, b.groups)}
	c.weights, c.chains, c.known = c.Weights(), b.chainsOf(c.groups), map[string][]*course{}
	d := &draft{standing: standing, base: order.Project(b.Plant, standing), pools: b.poolsIn(c.base)}
	d.outlooks = b.size(d.pools)
	if c.solve(ctx); ctx.Err() != nil {
		return d
	}
	if len(b.Loans)+len(b.Detours) > 0 { // a plan by cost moves things back where that pays
		for _, cell := range b.Plant.Cells {
			d.permanent = append(d.permanent, cell.ID)
		}
	}
	for _, o := range b.toOrder(c.best.transfers) {
		o.Why = c.whyTransfer(o)
		d.orders = append(d.orders, o)
	}
	d.proposals = c.proposals()
	b.setDue(standing, d.orders)
	for _, k := range c.best.courses {
		for _, o := range k.orders {
			if o.ID == "" {
				o.Why = k.whyOvertime(o)
			}
			d.overtime = append(d.overtime, o)
		}
	}
	d.overtime = sortedBy(d.overtime, func(o order.Order) figures { return figures{float64(c.filed[o.Cell])} })
	d.conclude = func(made *plan.Plan, end plant.Plant) (_ []verify.Claim, err error) {
		if made.Horizon, err = c.result(); err == nil {
			made.Alerts = c.lateness(ctx, d, end, made.Horizon)
			c.explain(made.Horizon)
		}
		return nil, err
	}
	return d
}

// solve searches, and beside that works out the alternatives and the bound.
func (c *costing) solve(ctx context.Context) {
	opts := search.Options{Effort: c.Effort}
	if was := c.Standing; was != nil && len(was.Weeks) > 0 && was.Weeks[0].To == c.weekOf(0)+6 {
		c.Values = c.standingValues()
		opts.Expected = cmp.Or(was.Searched, was.Cost) - c.sunk
	}
	var atOnce, unmoved model.Solution
	opts.Rival = parallel.Start(func() model.Solution {
		atOnce, unmoved = search.MoveNow(ctx, &c.Problem), search.Unmoved(ctx, &c.Problem)
		if unmoved.Weight < atOnce.Weight && c.Plant.Patterns != nil {
			return unmoved
		}
		return atOnce
	})
	c.found = search.Solve(ctx, &c.Problem, opts)
	c.searched = plan.Rounded(c.found.Cost + c.sunk)
	c.supplyChains(ctx, opts)
	if c.Unsure() {
		c.found = c.choose(ctx, c.found, atOnce, unmoved)
	}
	c.bound = parallel.Start(func() float64 {
		if c.Plant.Patterns != nil || c.Plant.UpstreamFirst() != nil {
			return math.Inf(-1) // its relaxation knows neither
		}
		return search.Bound(ctx, &c.Problem, c.found)
	})
	c.best, c.atOnce = c.variantFor(c.found), c.variantFor(atOnce)
	c.unmoved, c.idle = c.variantFor(unmoved), c.variantOf(unmoved, nil, nil)
	c.idle.idle = true
	if c.run(ctx, c.best, c.atOnce, c.unmoved, c.idle); ctx.Err() != nil {
		return
	}
	// The search did not see the orders follow each other, nor whole hours, nor one cell starve another.
	if c.Standing == nil && !c.Unsure() && c.beats(c.atOnce, c.best) {
		c.best = c.atOnce
	}
	if (!c.Unsure() || c.Plant.UpstreamFirst() != nil) && c.beats(c.unmoved, c.best) {
		c.best = c.unmoved
	}
	c.decide(ctx)
}

// standingValues returns the standing plan's value of a machine in each period.
func (m *problem) standingValues() []float64 {
	values := make([]float64, len(m.Periods))
	for _, week := range m.Standing.Weeks {
		if t := m.periodAt((week.To + 1).Start(m.zone()).Add(-1)); m.weekOf(t)+6 == week.To {
			values[t] = week.MachineValue
		}
	}
	return values
}

// arrival is a machine's latest move within a plan.
type arrival struct {
	at    time.Time
	class int
}

// transfersOf returns a solution's, in sequence. All those of one change have its start.
func (m *problem) transfersOf(solution model.Solution) (all []order.Order) {
	shop, moved := m.base, map[string]arrival{}
	for t := range m.Periods {
		if orders, after := m.ordersOf(solution, t, shop, moved); orders != nil {
			all = append(all, Sequence(shop, m.Out, slices.Concat(m.standing, all), orders)...)
			shop = after
		}
	}
	return all
}

// ordersOf returns the transfers that a period starts with, and the plant once they are done.
func (m *problem) ordersOf(solution model.Solution, t int, shop plant.Plant, moved map[string]arrival) ([]order.Order, plant.Plant) {
	var orders []order.Order
	add := func(o order.Order) {
		o.Start = m.starts[t].Truncate(time.Second)
		orders = append(orders, o)
		shop = order.Project(shop, []order.Order{o}) // the checker reports an error
	}
	gives := map[string]bool{}
	for _, transfer := range solution.Transfers {
		if transfer.Period == t {
			from, to := m.place(transfer.From), m.place(transfer.To)
			o := order.Order{Kind: order.Machine, Machine: m.pick(shop, from, transfer, moved), From: &from, To: &to, Purpose: order.Supply}
			moved[o.Machine] = arrival{m.starts[t], transfer.Class}
			gives[from.Cell] = from.Cell != to.Cell
			add(o)
		}
	}
	for x, cells := range m.cells {
		for i, cell := range cells {
			modes := solution.Pools[x].Has[i]
			if t == 0 && modes[t].Layout == 0 || t > 0 && modes[t].Layout == modes[t-1].Layout {
				continue
			}
			was, _ := shop.Cell(cell.ID)
			o := operationsOrder(was, cell.movesTo(was, modes[t]))
			if o.Purpose = order.Balance; gives[cell.ID] {
				o.Purpose = order.Prepare
			}
			add(o)
		}
	}
	return orders, shop
}

func (m *problem) place(s model.Station) plant.Place {
	if s.Pool < 0 {
		return plant.Place{}
	}
	c := m.cells[s.Pool][s.Cell]
	return plant.Place{Cell: c.ID, Station: c.Stations[s.Index].ID}
}

// pick returns the machine for a transfer: of those that may leave, the one that has rested longest, and has no stop ahead.
func (m *problem) pick(shop plant.Plant, from plant.Place, t model.Transfer, moved map[string]arrival) string {
	machines := shop.Spares
	if c, known := shop.Cell(from.Cell); known {
		machines = slices.Clone(c.Stations[c.StationIndex(from.Station)].Machines)
		slices.Reverse(machines)
	}
	var chosen string
	for _, machine := range machines {
		last, arrived := moved[machine.ID]
		class, counted := m.class[m.kindOf(machine, from)]
		free := last.class == t.Class
		if !arrived {
			free = counted && class == t.Class && m.holds(machine, from, m.starts[t.Period]) == nil
		}
		better := cmp.Or(last.at.Compare(moved[chosen].at), len(m.Ahead[machine.ID])-len(m.Ahead[chosen])) < 0
		if free && (chosen == "" || better) {
			chosen = machine.ID
		}
	}
	return chosen
}
