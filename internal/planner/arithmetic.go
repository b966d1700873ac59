package planner

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// maxOutlook is the most periods in a capacity message: two years of weeks.
const maxOutlook = 106

func index(shop plant.Plant) map[string]plant.Cell {
	cells := make(map[string]plant.Cell, len(shop.Cells))
	for _, c := range shop.Cells {
		cells[c.ID] = c
	}
	return cells
}

// yearly returns the i-th cell's share as parts a year.
func yearly(share capacity.Share, i int) float64 {
	return math.Round(share.Parts*float64(share.Of.Year[i])/float64(max(share.Time, 1))*100) / 100
}

// requiredOf returns the i-th cell's part of the machines that its pool requires. Among cells that share several
// products, those may be for another split than the one shown, so the part is held to the share on the cell's machines.
func requiredOf(pool *capacity.Pool, i int, required []int, share capacity.Share, has []int) int {
	n := capacity.Total(pool.Of(i, required))
	if !pool.SharesProducts() {
		return n
	}
	if share.Cycle.Within(share.Takt) {
		n = min(n, capacity.Total(has))
	}
	work := pool.Cells[i].Work()
	if products := capacity.ProductsOf(pool.Cells[i].Cell, share.Mix, has, 0); products != nil {
		work = products.Work()
	}
	return max(n, capacity.Machines(work, share.Takt))
}

// arithmetic describes each cell before and after, in the order of the plant.
func (p *planning) arithmetic(d *draft, end plant.Plant) []plan.CellPlan {
	before, after := index(d.base), index(end)
	plans := map[string]plan.CellPlan{}
	for _, pool := range d.pools {
		required := pool.Required(pool.Need)
		for i, share := range pool.In(after, p.Out).SharesSince(pool.AsIs(pool.Working), pool.Need) {
			was, now := before[pool.Cells[i].ID], after[pool.Cells[i].ID]
			had, has := was.Working(p.Out), now.Working(p.Out)
			products := capacity.ProductsOf(now, share.Mix, has, yearly(share, i))
			work := was.Work()
			if products != nil {
				work = products.Work()
			}
			c := plan.CellPlan{
				ID: was.ID, Product: was.Product, Products: products, Demand: yearly(share, i), Year: share.Of.Year[i].Seconds(),
				Takt: capacity.SecondsOf(share.Takt), Work: work.Seconds(), Minimum: capacity.Machines(work, share.Takt),
				Required: requiredOf(pool, i, required, share, has), Proven: true,
				OtherMixes: len(pool.Need.Others), Flow: was.Flow, Changeover: plan.Rounded(was.ChangeoverPerPart() / 1000),
			}
			c.Ideal = capacity.SecondsOf(capacity.Ideal(work, c.Required))
			for k := range was.Operations {
				if was.Operations[k].Station != now.Operations[k].Station {
					c.Moves++
				}
			}
			if layout := d.layouts[c.ID]; layout.Moves > 0 {
				c.Proven = layout.Proven
				c.Bound = capacity.SecondsOf(layout.Bound)
			}
			if c.Moves > 0 || !slices.Equal(had, has) {
				c.Before = capacity.LayoutOf(was.At(share.Mix), had)
				c.After = capacity.LayoutOf(now.At(share.Mix), has)
			} else {
				c.Before = capacity.BriefLayoutOf(was, share.Mix, had)
				c.After = c.Before
			}
			plans[c.ID] = c
		}
	}
	cells := make([]plan.CellPlan, len(d.base.Cells))
	for i, c := range d.base.Cells {
		cells[i] = plans[c.ID]
	}
	return cells
}

// size starts to work out the machines that the plant's pools require, now and in each levelled period ahead. See draft.outlooks.
func (p *planning) size(pools []*capacity.Pool) func() [][][]int {
	return parallel.Start(func() [][][]int {
		type question struct{ pool, period int }
		var questions []question
		required := make([][][]int, len(pools))
		outlooks := make([]func(int) []int, len(pools))
		for x, g := range p.groups {
			required[x] = make([][]int, min(len(g.levelled), maxOutlook))
			for t := range required[x] {
				questions = append(questions, question{x, t})
			}
		}
		parallel.Each(len(pools), func(x int) {
			pools[x].Required(pools[x].Need)
			outlooks[x] = pools[x].Outlook(p.groups[x].levelled[:len(required[x])])
		})
		parallel.Each(len(questions), func(x int) {
			q := questions[x]
			required[q.pool][q.period] = outlooks[q.pool](q.period)
		})
		return required
	})
}

// capacities describes each cell as it is now, with no open order done.
func (p *planning) capacities(d *draft, made plan.Plan, end plant.Plant) []plan.Capacity {
	plans, late := made.Cells, map[*group]bool{}
	for _, a := range made.Alerts {
		late[p.groupOf[a.Cell]] = late[p.groupOf[a.Cell]] || a.Kind == alert.Shortfall
	}
	outlooks, after := map[string][]plan.Period{}, index(end)
	atLaunch := map[string]int{}
	for g, pool := range d.pools {
		maps.Copy(atLaunch, p.groups[g].atLaunch(pool))
		lines := pool.In(after, p.Out)
		for x, required := range d.outlooks()[g] {
			period := p.groups[g].levelled[x]
			var shares []capacity.Share
			if pool.SharesProducts() {
				shares = lines.SharesSince(pool.AsIs(pool.Working), period.Need)
			} else {
				shares = pool.Ideal(required).Shares(period.Need)
			}
			for i, share := range shares {
				row := plan.Period{
					From:     period.From,
					To:       period.To,
					Demand:   yearly(share, i),
					Takt:     capacity.SecondsOf(share.Takt),
					Required: requiredOf(pool, i, required, share, after[pool.Cells[i].ID].Working(p.Out)),
					Mix:      share.Mix,
				}
				if x == 0 {
					row.From = 0
				}
				outlooks[pool.Cells[i].ID] = append(outlooks[pool.Cells[i].ID], row)
			}
		}
	}
	idle := map[string]bool{}
	for _, id := range cmp.Or(made.Horizon, &plan.Horizon{}).Idle {
		idle[id] = true
	}
	capacities := make([]plan.Capacity, len(plans))
	for i, c := range p.Plant.Cells {
		own, working := plans[i], c.Working(p.Out)
		bottleneck := capacity.BottleneckAt(c, own.Products.Mix(), working)
		cycle, _ := capacity.CycleAt(c, own.Products.Mix(), working)
		capacities[i] = plan.Capacity{
			Cell: c.ID, Product: c.Product, Demand: own.Demand, Takt: own.Takt, Bottleneck: capacity.SecondsOf(bottleneck),
			Capacity: math.Floor(capacity.Output(plant.Millis(math.Round(own.Year*1000)), cycle)),
			Required: own.Required, Present: capacity.Total(c.Working(nil)), Working: capacity.Total(working),
			AtLaunch: atLaunch[c.ID], Surplus: max(capacity.Total(working)-max(own.Required, atLaunch[c.ID]), 0),
			Shortfall: max(own.Required-capacity.Total(working), 0),
			Outlook:   outlooks[c.ID], Covered: made.Horizon != nil && !late[p.groupOf[c.ID]],
			Failures: capacity.FailuresOf(c, own.Products.Mix(), working),
			Products: capacity.ProductsOf(c, own.Products.Mix(), working, own.Demand),
		}
		if p.unforecast[p.groupOf[c.ID]] != nil {
			capacities[i].Unforecast, capacities[i].Surplus = true, 0
		}
		if capacities[i].ByCost = made.Horizon != nil; capacities[i].ByCost && capacities[i].AtLaunch == 0 {
			capacities[i].Surplus = len(among(c, idle))
		}
	}
	return capacities
}

// atLaunch returns the machines that each of a group's cells will require, if it waits for its launch.
func (g *group) atLaunch(pool *capacity.Pool) map[string]int {
	if g.launch.Parts == 0 {
		return nil
	}
	machines, required := map[string]int{}, pool.Required(g.launch.Need)
	for i, c := range pool.Cells {
		machines[c.ID] = capacity.Total(pool.Of(i, required))
	}
	return machines
}

// whyMix says at which mix a cell is planned, if it has several products.
func whyMix(c plant.Cell, mix plant.Mix) phrase.Text {
	if len(c.Parts) < 2 {
		return nil
	}
	return phrase.Text{phrase.Of("The mix of {1} is {2}.", c.ID, describeMix(c, mix))}
}

func describeMix(c plant.Cell, mix plant.Mix) string {
	return capacity.ProductsOf(c, mix, c.Working(nil), 0).Describe()
}
