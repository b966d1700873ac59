package planner

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
)

// chainsOf returns the sets of some groups that supply each other, by their indexes. Each group is in one.
func (p *planning) chainsOf(groups []*group) [][]int {
	chains, in := make([][]int, len(groups)), map[string]int{}
	for x, g := range groups {
		chains[x] = []int{x}
		for _, product := range g.products {
			in[product] = x
		}
	}
	for _, product := range p.Plant.Listed {
		for used := range product.Uses {
			from, to := max(in[used], in[product.ID]), min(in[used], in[product.ID])
			if from == to {
				continue
			}
			chains[to], chains[from] = slices.Sorted(slices.Values(append(chains[to], chains[from]...))), nil
			for id := range in {
				if in[id] == from {
					in[id] = to
				}
			}
		}
	}
	return slices.DeleteFunc(chains, func(chain []int) bool { return chain == nil })
}

// joined returns the course of a chain, in which a cell makes only what it is supplied with.
// Where demand is not sure, it follows the overtime and the hedges of its pools.
func (c *costing) joined(chain []int, parts []*course, cuts []time.Time) *course {
	k := c.newCourse(cuts)
	for _, part := range parts {
		k.products, k.prices = append(k.products, part.products...), append(k.prices, part.prices...)
		k.members, k.schedules = append(k.members, part.members...), append(k.schedules, part.schedules...)
		k.sunk += part.sunk
	}
	for x, part := range parts {
		for _, own := range part.pool.Cells {
			k.pool.Cells = append(k.pool.Cells, widened(own, len(k.pool.Items), len(k.products)))
		}
		for y, stock := range c.stocks[chain[x]] {
			item, whole := k.dated(stock, true), part.pool.Items[y]
			item.After, item.Drawn = whole.After, model.Sum(whole.Demand)+slices.Max(append(whole.Safety, 0))+max(-whole.Stock,
				0)+item.Stock
			if part.spread != nil {
				item.Drawn += max(slices.Max(part.Stock[y]), 0)
			}
			uses := c.Plant.Product(stock.Product).Uses
			for _, id := range slices.Sorted(maps.Keys(uses)) {
				item.Uses = append(item.Uses, model.Use{Item: slices.Index(k.products, id), Parts: uses[id]})
			}
			k.pool.Items = append(k.pool.Items, item)
		}
	}
	var risk float64
	if slices.ContainsFunc(parts, func(part *course) bool { return part.spread != nil }) {
		risk = k.follow(parts)
	} else {
		k.Lots = lots.New(&k.Problem, k.pool, k.prices, k.hour).Lots(k.schedules)
	}
	wished := k.Stock
	k.book(k.spread != nil)
	k.starve(wished)
	k.setCosts(risk)
	return k
}

// widened returns a cell for a pool of so many items, among which its own begin at first.
func widened(c *model.Cell, first, items int) *model.Cell {
	wide := *c
	wide.Modes = slices.Clone(c.Modes)
	for x, mode := range c.Modes {
		loads, rates := make([][]float64, items), make([]float64, items)
		copy(loads[first:], mode.Loads)
		copy(rates[first:], mode.Rates)
		wide.Modes[x].Line = mix.Line{Loads: loads, Machines: mode.Machines, Batches: mode.Batches, Changeover: mode.Changeover}
		wide.Modes[x].Rates = rates
	}
	return &wide
}

// follow gives a chain the overtime, the stocks and the spread of its pools, and returns what their futures cost beyond the expected one.
func (k *course) follow(parts []*course) (risk float64) {
	k.spread = &model.Spread{Early: make([][]float64, len(k.Periods))}
	for _, part := range parts {
		k.Overtime, risk = append(k.Overtime, part.Overtime...), risk+part.expected-part.cost
		for item, stocks := range part.Stock {
			likely := make([]model.Likely, len(stocks))
			for t, stock := range stocks {
				if likely[t] = (model.Likely{Low: stock, High: stock}); part.spread != nil {
					likely[t] = part.spread.Items[item][t]
				}
			}
			k.Stock, k.spread.Items = append(k.Stock, slices.Clone(stocks)), append(k.spread.Items, likely)
		}
		for t := range k.Periods {
			for i := range part.members {
				if k.spread.Early[t] = append(k.spread.Early[t], part.Overtime[i][t]); part.spread != nil {
					k.spread.Early[t][len(k.spread.Early[t])-1] = part.spread.Early[t][i]
				}
			}
		}
	}
	// An echelon's stock has that of the products which use it.
	for _, product := range k.Plant.UpstreamFirst() {
		item := slices.Index(k.products, product)
		for _, user := range k.Plant.Users(product) {
			for t := 0; t < len(k.Periods) && item >= 0; t++ {
				other, own := slices.Index(k.products, user.Product), &k.spread.Items[item][t]
				k.Stock[item][t] -= user.Parts * k.Stock[other][t]
				own.Hedge = max(own.Hedge-user.Parts*k.spread.Items[other][t].Hedge, 0)
				own.Target = min(max(own.Target-user.Parts*math.Max(k.spread.Items[other][t].Target, k.Stock[other][t]), 0),
					k.pool.Items[item].Max)
				own.Low = max(own.Low-user.Parts*k.spread.Items[other][t].Low, 0)
				own.High = min(max(own.High-user.Parts*k.spread.Items[other][t].High, 0), k.pool.Items[item].Max)
				own.Late = 0
			}
		}
	}
	return risk
}

// chained reports whether some of a course's products are made from others.
func (k *course) chained() bool {
	return slices.ContainsFunc(k.pool.Items, func(item model.Item) bool { return item.Uses != nil })
}

// starve lowers the likely stocks of what is made from other products by the parts that its cells could not make for want of those.
func (k *course) starve(wished [][]float64) {
	const deviations = 2.563 // between the lowest and the highest likely stock, if that is normally distributed
	for item := 0; item < len(k.Stock) && k.spread != nil; item++ {
		for t, stock := range k.Stock[item] {
			own, lost := &k.spread.Items[item][t], wished[item][t]-stock
			if k.pool.Items[item].Uses == nil || lost < plan.OnTime {
				continue
			}
			own.Low, own.High = own.Low-lost, own.High-lost
			deviation := max((own.High-own.Low)/deviations, 1e-9)
			own.Late = max(own.Late, math.Erfc((stock+plan.OnTime)/deviation/math.Sqrt2)/2)
		}
	}
}

// starving returns the item whose cells keep another short in a period: of that one and the supplies that have run out,
// the one that could make the least more.
func (k *course) starving(item, t int) int {
	cause := item
	for _, use := range k.pool.Items[item].Uses {
		if k.Stock[use.Item][t] >= plan.OnTime {
			continue
		}
		if supplier := k.starving(use.Item, t); k.slack(supplier, t) <= k.slack(cause, t)-plan.OnTime {
			cause = supplier
		}
	}
	return cause
}

// slack returns the further parts of an item that its cells could make in a period, with all their overtime.
func (k *course) slack(item, t int) (parts float64) {
	for i, c := range k.pool.Cells {
		period := &c.Periods[t]
		regular := period.Hours + period.Ordered - period.Stand
		parts += k.Regular[i][item][t]*(regular+period.Overtime)/max(regular, 1e-9) - k.Make[i][item][t]
	}
	return parts
}
