package planner

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/search"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/verify"
)

// byTakt is the objective of a plant without costs: meet the peak of the window, move the fewest machines, move the fewest operations.
type byTakt struct{ *planning }

// allocation is a draft by takt, with what its reasons are made from.
type allocation struct {
	*planning
	*draft
	transfers []search.Transfer
	obstacles map[*capacity.Pool][]search.Option
}

func (b byTakt) countsOnRepairs() bool { return false }

func (b byTakt) looksTo(w window) plant.Date { return w.last }

func (b byTakt) keepsPostponed(order.Order) bool { return true }

func (b byTakt) draft(ctx context.Context) *draft {
	out := b.Out
	b.meetNearStops()
	b.waitForShortStops()
	b.swinging = b.swings()
	a := b.allocateAfterUndoing(ctx, b.review(ctx))
	if b.dropSuperseded(a.draft) {
		a = b.allocateAfterUndoing(ctx, b.review(ctx))
	}
	a.outlooks = b.size(a.pools)
	a.conclude = func(made *plan.Plan, end plant.Plant) ([]verify.Claim, error) {
		made.Choices = a.choices()
		made.Alerts = b.shortfalls(a.draft, end, out)
		return a.claims(made), verify.Demands(end, b.Out, a.demands(end, made))
	}
	return a.draft
}

// waitForShortStops counts on each machine that says it will be back before an
// order to cover it would fall due, unless such an order is open and due in time.
func (p *planning) waitForShortStops() {
	out, paused := maps.Clone(p.Out), map[string]bool{}
	maps.Copy(paused, p.Paused)
	for machine, stop := range p.Stops {
		_, at, _ := p.Plant.Machine(machine)
		if !stop.Until.After(p.Now) || at.Spare() {
			continue
		}
		covered := slices.ContainsFunc(p.Open, func(o order.Order) bool {
			return o.Temporary && o.Due.Before(stop.Until) && p.groupOf[served(o)] == p.groupOf[at.Cell]
		})
		if !covered && !p.due(p.poolOf(at.Cell, p.Plant)).Before(stop.Until) {
			out[machine], paused[machine] = false, true
		}
	}
	p.Out, p.Paused = out, paused
}

// allocate gives out machines, and then lays out each cell that must change.
func (p *planning) allocate(ctx context.Context, standing []order.Order) *allocation {
	f := p.floorAfter(standing)
	a := &allocation{planning: p, draft: &draft{standing: standing, base: f.base, pools: p.poolsIn(f.base)}}
	parallel.Each(len(a.pools), func(x int) {
		if pool := a.pools[x]; !pool.Fits(pool.Counts, pool.Reserve) {
			pool.Fits(pool.Counts, pool.Need) // the search asks this first
		}
	})
	a.transfers, a.obstacles = search.Allocate(ctx, search.Shop{
		Pools: a.pools, Spares: f.base.Spares, Bars: f.bars, DeadBand: p.Policy.DeadBand, Tolerance: p.Policy.Tolerance,
		Room: f.room(), Full: &full,
	})
	layouts := make([][]capacity.Layout, len(a.pools))
	parallel.Each(len(a.pools), func(x int) {
		pool := a.pools[x]
		need := pool.Need
		if slices.ContainsFunc(a.transfers, func(t search.Transfer) bool { return t.Donor == pool && t.Receiver != pool }) {
			need = pool.Reserve
		}
		layouts[x] = pool.Balance(pool.Counts, need, search.Temporary(pool, a.transfers), 2*search.Effort(len(a.transfers)))
	})
	a.layouts = map[string]capacity.Layout{}
	for x, pool := range a.pools {
		for i, c := range pool.Cells {
			a.layouts[c.ID] = layouts[x][i]
		}
	}
	a.orders = Sequence(f.base, p.Out, standing, a.change())
	p.requalify(a.orders)
	return a
}

// requalify gives each of some transfers, which are in sequence, the lead time of its kind, and none is then due before one that
// it waits for.
func (p *planning) requalify(orders []order.Order) {
	if p.Plant.LeadTimes == (plant.LeadTimes{}) {
		return
	}
	due := map[string]time.Time{}
	for x, o := range orders {
		c, _ := p.Plant.Cell(served(o))
		for _, id := range o.After {
			o.Due = plant.Later(o.Due, due[id])
		}
		orders[x].Due = plan.Policy{LeadTime: p.leadTime(o.Kind)}.Due(o.Due, p.Now, c.Calendar)
		due[o.ID] = orders[x].Due
	}
}

// lines returns a pool's once the draft is carried out.
func (a *allocation) lines(pool *capacity.Pool) capacity.Lines {
	layouts := make([]capacity.Layout, len(pool.Cells))
	for i, c := range pool.Cells {
		layouts[i] = a.layouts[c.ID]
	}
	return pool.Laid(pool.Counts, layouts)
}

// change writes the draft as orders, those for the most urgent pool first.
func (a *allocation) change() (orders []order.Order) {
	pools := slices.Clone(a.pools)
	slices.SortFunc(pools, func(p, q *capacity.Pool) int {
		return cmp.Or(cmp.Compare(q.Priority, p.Priority), cmp.Compare(p.Due, q.Due), a.filed[p.Cells[0].ID]-a.filed[q.Cells[0].ID])
	})
	for _, pool := range pools {
		for _, t := range a.transfers {
			if t.Receiver == pool {
				// Copies: a pointer into t would keep the whole study in memory as long as the order.
				orders = append(orders, order.Order{
					Kind: order.Machine, Machine: t.Machine.ID, From: new(t.From), To: new(t.To), Purpose: order.Supply,
					Due: a.due(pool), Demand: pool.Need.Yearly(), Temporary: pool.Broken, Why: a.whyMachine(t),
				})
			}
		}
		for i, c := range pool.Cells {
			if a.layouts[c.ID].Moves > 0 {
				orders = append(orders, a.balanceOrder(pool, i))
			}
		}
	}
	return orders
}

func (a *allocation) balanceOrder(pool *capacity.Pool, cell int) order.Order {
	c, _ := a.base.Cell(pool.Cells[cell].ID)
	o := operationsOrder(c, pool.Cells[cell].MovesTo(a.layouts[c.ID].Assignment))
	o.Purpose, o.Due = order.Balance, a.due(pool)
	o.Demand, o.Temporary = pool.Need.Yearly(), pool.Broken
	given := slices.DeleteFunc(slices.Clone(a.transfers), func(t search.Transfer) bool { return t.From.Cell != c.ID || t.Receiver == pool })
	if len(given) > 0 {
		o.Purpose, o.Due = order.Prepare, a.due(given[0].Receiver)
		o.Temporary = search.Temporary(pool, a.transfers)
	}
	for _, t := range given {
		o.Due = plant.Sooner(o.Due, a.due(t.Receiver))
	}
	o.Due = c.Calendar.Working(o.Due).UTC()
	o.Why = a.whyOperations(pool, cell, given)
	return o
}

// due is when a pool's orders must be done: when it would first fall short.
func (p *planning) due(pool *capacity.Pool) time.Time {
	return plan.Policy{LeadTime: p.soonest()}.Due(pool.Due.Start(p.groupOf[pool.Cells[0].ID].zone), p.Now, pool.Cells[0].Calendar)
}

// short returns the cells that a plan's alerts say will miss their demand.
func short(made *plan.Plan) map[string]bool {
	cells := map[string]bool{}
	for _, a := range made.Alerts {
		cells[a.Cell] = cells[a.Cell] || a.Kind == alert.Shortfall || a.Kind == alert.LineStopped
	}
	return cells
}

// claims lists the mean cycle that the search promised for each cell, and the takt of each that no alert calls short.
func (a *allocation) claims(made *plan.Plan) (claims []verify.Claim) {
	missing := short(made)
	for _, c := range made.Cells {
		promised := a.layouts[c.ID]
		cycle := capacity.Seconds(promised.Bottleneck)
		claims = append(claims, verify.Claim{Cell: c.ID, Cycle: cycle, Mix: promised.Mix, Takt: math.Inf(1)})
		if !missing[c.ID] {
			claims = append(claims,
				verify.Claim{Cell: c.ID, Cycle: float64(c.After.Cycle()), Mix: c.Products.Mix(), Takt: float64(c.Takt) * (1 + 1e-6)})
		}
	}
	return claims
}

// demands lists, for the checker, how the groups with several products meet every period of their windows.
// It leaves out those that an alert calls short.
func (a *allocation) demands(end plant.Plant, made *plan.Plan) (demands []verify.Demand) {
	missing, cells := short(made), index(end)
	for _, pool := range a.pools {
		if pool.Products == nil || slices.ContainsFunc(pool.Cells, func(c *capacity.Cell) bool { return missing[c.ID] }) {
			continue
		}
		for _, need := range pool.Need.Each() {
			claim := verify.Demand{Parts: map[string]float64{}}
			split := pool.In(cells, a.Out).Split(need)
			for x, q := range need.Quantities() {
				claim.Parts[pool.Products[x]] = q
			}
			for i, c := range pool.Cells {
				work := verify.Work{Cell: c.ID, Hours: need.Time[i].Hours(), Make: map[string]float64{}}
				for x, q := range split.Quantities[i] {
					work.Make[pool.Products[x]] = q
				}
				claim.Work = append(claim.Work, work)
			}
			demands = append(demands, claim)
		}
	}
	return demands
}
