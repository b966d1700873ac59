package planner

import (
	"context"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/planner/search"
)

// A search plans the cells of a chain apart, each for the customers' demand. That is wrong where one cell catches up or builds
// ahead faster than the cell before it can supply. The search is then repeated on views in which each knows what the other does.

// starvedShare is the share of a week's demand, or of a solution's weight, that starving must come to for that.
const starvedShare = 0.01

// view is a problem, and what was found for it.
type view struct {
	*model.Problem
	found model.Solution
}

// furtherViews returns those that the chains need: the suppliers adapt to their users, or the users to their suppliers first.
func (c *costing) furtherViews(ctx context.Context, opts search.Options) (views []view) {
	again := func(p *model.Problem, carried model.Solution) {
		opts.Rival = func() model.Solution { return carried }
		views = append(views, view{p, search.Solve(ctx, p, opts)})
	}
	adapt := func(v view) {
		p := c.supplying(v)
		if carried := search.Carry(ctx, p, v.found); carried.Weight > (1+starvedShare)*v.found.Weight {
			again(p, carried)
		}
	}
	adapt(view{&c.Problem, c.found})
	if p, starved := c.supplied(c.found); starved {
		again(p, search.Carry(ctx, p, c.found))
		adapt(views[len(views)-1])
	}
	return views
}

// supplyChains goes on with the view whose solution is best once the cells starve each other.
func (c *costing) supplyChains(ctx context.Context, opts search.Options) {
	if c.Plant.UpstreamFirst() == nil || ctx.Err() != nil {
		return
	}
	views := c.furtherViews(ctx, opts)
	if views == nil || ctx.Err() != nil {
		return
	}
	variants := []*variant{c.variantFor(c.found)}
	for _, v := range views {
		variants = append(variants, c.variantFor(v.found))
	}
	if c.run(ctx, variants...); ctx.Err() != nil {
		return
	}
	best := variants[0]
	for x, v := range views {
		if c.beats(variants[x+1], best) {
			best, c.found = variants[x+1], v.found
			for y := range c.Pools {
				c.Pools[y].Items = v.Pools[y].Items
			}
		}
	}
}

// byProduct adds up, for each product and period, some figure of each cell that makes it.
func (m *problem) byProduct(solution model.Solution, figure func(lots *model.Lots, cell, item, t int) float64) map[string][]float64 {
	sums := map[string][]float64{}
	for x := range solution.Pools {
		for y, product := range m.groups[x].products {
			sums[product] = make([]float64, len(m.Periods))
			for i := range m.cells[x] {
				for t := range m.Periods {
					sums[product][t] += figure(&solution.Pools[x].Lots, i, y, t)
				}
			}
		}
	}
	return sums
}

// supplied returns the problem in which no cell makes more than a solution's cells before it could have supplied, and whether that
// solution does. Demand that they cannot supply in time is put off, since it is charged to them.
func (m *problem) supplied(solution model.Solution) (p *model.Problem, starved bool) {
	most := m.byProduct(solution, func(lots *model.Lots, i, y, t int) float64 { return max(lots.Regular[i][y][t], lots.Make[i][y][t]) })
	leads := map[string][]float64{} // by how many parts each product's echelon could be ahead of its demand
	p = m.Clone()
	for _, product := range m.Plant.UpstreamFirst() {
		x := m.poolOfProduct(product)
		if x < 0 {
			continue
		}
		y := slices.Index(m.groups[x].products, product)
		item := &p.Pools[x].Items[y]
		ceiling := slices.Repeat([]float64{math.Inf(1)}, len(m.Periods))
		for used, lead := range leads {
			for _, user := range m.Plant.Users(used) {
				for t := 0; t < len(lead) && user.Product == product; t++ {
					ceiling[t] = min(ceiling[t], lead[t]/user.Parts)
				}
			}
		}
		stock := item.Stock
		for t, parts := range most[product] {
			before := stock
			stock = min(stock+parts-item.Demand[t], ceiling[t], item.Max)
			stock = max(stock, before-item.Demand[t])
			leads[product] = append(leads[product], stock)
			starved = starved || solution.Pools[x].Stock[y][t] > ceiling[t]+starvedShare*item.Demand[t]+1
		}
		if m.Plant.Product(product).Uses != nil {
			*item = item.Under(ceiling)
		}
	}
	return p, starved
}

// poolOfProduct returns the index of a product's pool, or -1 if the problem is without it.
func (m *problem) poolOfProduct(product string) int {
	return slices.IndexFunc(m.groups, func(g *group) bool { return slices.Contains(g.products, product) })
}

// supplying returns a view's problem, in which a product that others are made from is no echelon. It has its own stock, and must be
// there when the solution's cells use it, which is sooner than the customers need it if they build ahead.
func (m *problem) supplying(v view) *model.Problem {
	made := m.byProduct(v.found, func(lots *model.Lots, i, y, t int) float64 { return lots.Make[i][y][t] })
	p := v.Clone()
	for x, stocks := range m.stocks {
		for y, stock := range stocks {
			users, item := m.Plant.Users(stock.Product), &p.Pools[x].Items[y]
			if users == nil {
				continue
			}
			own := m.dated(stock, false)
			item.Stock, item.Max, item.Ceiling = own.Stock, own.Max, nil
			item.Demand, item.Safety = own.Demand, own.Safety
			for _, user := range users {
				for t, parts := range made[user.Product] {
					item.Demand[t] += user.Parts * parts
				}
			}
		}
	}
	return p
}
