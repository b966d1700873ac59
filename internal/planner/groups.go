package planner

import (
	"cmp"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// group is cells that are tied by their products.
//
// A search that is cut short depends on the sequence of what it is given. So groups, cells, products and stations
// reach every search sorted by their figures, and neither their names nor their places in the plant file change a plan's cost.
type group struct {
	cells, products []string
	mixed           bool
	window          // of all its products together
}

// figures describe something without its name.
type figures []float64

// sortedBy returns a list in the order of some figures. Things that are alike keep their order.
func sortedBy[T any](list []T, of func(T) figures) []T {
	keys := make([]figures, len(list))
	order := make([]int, len(list))
	for x := range list {
		keys[x], order[x] = of(list[x]), x
	}
	slices.SortStableFunc(order, func(a, b int) int { return slices.Compare(keys[a], keys[b]) })
	sorted := make([]T, len(list))
	for x, from := range order {
		sorted[x] = list[from]
	}
	return sorted
}

// arrange sorts the plant into groups, and gives each product and group its window.
func (p *planning) arrange() {
	products := map[string]figures{}
	cells := map[string]figures{}
	for product, makers := range p.Plant.MakersByProduct() {
		products[product] = p.figuresOf(product, makers)
	}
	groups := p.Plant.Groups()
	for x := range groups {
		g := &groups[x]
		g.Products = sortedBy(g.Products, func(product string) figures { return products[product] })
		for _, c := range g.Cells {
			own := slices.Concat(sortedBy(p.stationFigures(c), func(f figures) figures { return f })...)
			own = append(own, float64(c.Priority), c.Overtime, c.Efficiency, c.Calendar.Hours(), float64(len(c.Calendar.Weekdays)))
			for _, product := range g.Products {
				if c.Makes(product) {
					own = append(own, products[product]...)
				}
			}
			cells[c.ID] = own
		}
		g.Cells = sortedBy(g.Cells, func(c plant.Cell) figures { return cells[c.ID] })
	}
	for _, g := range sortedBy(groups, func(g plant.Group) figures { return cells[g.Cells[0].ID] }) {
		alone := p.Plant
		alone.Cells = g.Cells
		own := &group{products: g.Products, mixed: g.Mixed()}
		for _, c := range g.Cells {
			own.cells = append(own.cells, c.ID)
			p.groupOf[c.ID] = own
		}
		for _, product := range g.Products {
			p.windows[product] = p.lookAhead(alone.Makers(product))
		}
		if own.window = p.windows[g.Products[0]]; own.mixed {
			own.window = joined(g, p.windows)
		}
		own.window = own.paced(g.Cells)
		p.groups = append(p.groups, own)
	}
}

func (p *planning) figuresOf(product string, makers []plant.Cell) figures {
	var work plant.Millis
	var filed, forecast float64
	for _, c := range makers {
		work += c.Work()
		filed = max(filed, c.Demand.Quantity)
	}
	for f := range p.Book.Of(product) {
		forecast += f.Quantity * float64(f.From)
	}
	terms := p.Plant.Product(product)
	return figures{
		float64(work), filed, *terms.Holding, *terms.Late, terms.Safety, *terms.Max,
		forecast, terms.OnHand, p.Stocks[product].Quantity,
	}
}

// stationFigures has those of each station. The ones that seldom change come first, so that one plan sorts as the one before.
func (p *planning) stationFigures(c plant.Cell) []figures {
	const fixed, eligible, load = 0, 1, 2
	all := make([]figures, len(c.Stations))
	working := c.Working(p.Out)
	for j, s := range c.Stations {
		all[j] = figures{0, 0, 0, float64(len(s.Machines)), float64(working[j]), float64(len(s.Accepts)), float64(s.MTBF)}
	}
	for _, op := range c.Operations {
		var time plant.Millis
		for _, own := range op.Times {
			time += own
		}
		home := all[c.StationIndex(op.Station)]
		weight := float64(cmp.Or(time, op.Time))
		if home[load] += weight; op.Fixed() {
			home[fixed] += weight
			continue
		}
		for _, id := range op.Eligible {
			all[c.StationIndex(id)][eligible] += weight
		}
	}
	return all
}

// cellsOf returns a group's cells in some state of the plant, as searches are to see them. A line whose
// stations depend on each other, through precedence or buffers, keeps their order.
func (p *planning) cellsOf(g *group, in map[string]plant.Cell) []plant.Cell {
	cells := make([]plant.Cell, len(g.cells))
	for i, id := range g.cells {
		c := in[id]
		if c.Parts != nil {
			c.Parts = sortedBy(c.Parts, func(part plant.Part) figures { return figures{float64(slices.Index(g.products, part.Product))} })
			c.Product = c.Parts[0].Product
		}
		if !c.Fails() && !slices.ContainsFunc(c.Operations, func(op plant.Operation) bool { return len(op.After) > 0 }) {
			own := p.stationFigures(c)
			c.Stations = sortedBy(c.Stations, func(s plant.Station) figures { return own[c.StationIndex(s.ID)] })
		}
		cells[i] = c
	}
	return cells
}

// studied starts the study of one of a group's cells.
func (p *planning) studied(study *capacity.Study, g *group, c plant.Cell, out map[string]bool, barred ...plant.Move) *capacity.Cell {
	if !g.mixed {
		c = c.For(g.products[0])
	}
	return study.Cell(p.refused.restrict(c), out, slices.Concat(p.refused.moves[c.ID], barred))
}

// pool starts the study of a group in some state of the plant. Without costs there is no stock on which to wait, so
// operations rest only in that they do not go back, and only while their cells meet the demand.
func (p *planning) pool(g *group, in map[string]plant.Cell) *capacity.Pool {
	pool := p.poolBarring(g, in, func(plant.Cell) []plant.Move { return nil })
	rests := func(id string) bool { return p.waysBack(in[id]) != nil }
	if p.Plant.Costs == nil && slices.ContainsFunc(g.cells, rests) && pool.AsIs(pool.Working).Meets(pool.Need) {
		return p.poolBarring(g, in, p.waysBack)
	}
	return pool
}

func (p *planning) poolBarring(g *group, in map[string]plant.Cell, barred func(plant.Cell) []plant.Move) *capacity.Pool {
	study := p.study.Fork()
	var cells []*capacity.Cell
	for _, c := range p.cellsOf(g, in) {
		cells = append(cells, p.studied(study, g, c, p.Out, barred(c)...))
	}
	var products []string
	if g.mixed {
		products = g.products
	}
	pool := capacity.NewPool(products, cells...)
	if pool.Need, pool.Reserve = g.need, g.reserve; g.launch.Parts > 0 {
		pool.Reserve = g.launch.Need
	}
	pool.Due = g.firstShort(pool.AsIs(pool.Working))
	pool.Broken = slices.ContainsFunc(g.cells, func(id string) bool { return p.broken(in[id]) != nil })
	pool.Gained = slices.ContainsFunc(g.cells, func(id string) bool { return p.Gained[id] })
	return pool
}

func (p *planning) poolsIn(shop plant.Plant) []*capacity.Pool {
	pools := make([]*capacity.Pool, len(p.groups))
	cells := index(shop)
	for x, g := range p.groups {
		pools[x] = p.pool(g, cells)
	}
	return pools
}

func (p *planning) poolOf(cell string, in plant.Plant) *capacity.Pool {
	return p.pool(p.groupOf[cell], index(plant.Plant{Cells: p.cellsWith(cell, in)}))
}

// cellsWith returns the cells of a cell's group, in some state of the plant and in its order.
func (p *planning) cellsWith(cell string, in plant.Plant) (cells []plant.Cell) {
	for i := range in.Cells {
		if slices.Contains(p.groupOf[cell].cells, in.Cells[i].ID) {
			cells = append(cells, in.Cells[i])
		}
	}
	return cells
}

// groupsOf returns the groups that some orders touch.
func (p *planning) groupsOf(orders []order.Order) map[*group]bool {
	groups := map[*group]bool{}
	for _, o := range orders {
		for _, cell := range o.Cells() {
			groups[p.groupOf[cell]] = true
		}
	}
	return groups
}

// served returns the cell for whose sake an order is made: the last that it touches.
func served(o order.Order) string { return o.Cells()[len(o.Cells())-1] }

// listed returns a group's products in the order of the plant, for people.
func (p *planning) listed(g *group) []string {
	return plant.Plant{Cells: p.cellsWith(g.cells[0], p.Plant)}.Products()
}
