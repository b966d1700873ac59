package simulate

import (
	"maps"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// batch is what a group's cells mean to make in a stretch.
type batch struct {
	plant.Group
	products []*product
	most     []float64   // the stocks; max limits what is built, and takes nothing from a count above it
	parts    [][]float64 // by cell and product
	stages   []int       // by product: how many of the group's own come before it in its chain
}

// produce runs the cells through a stretch. Demand passes upstream, and then the parts come down, as far as there are any.
func (f *floor) produce(s stretch) {
	groups, order := s.shop.Groups(), s.shop.UpstreamFirst()
	depth := func(g plant.Group) (last int) {
		for _, id := range g.Products {
			last = max(last, slices.Index(order, id))
		}
		return last
	}
	slices.SortStableFunc(groups, func(a, b plant.Group) int { return depth(a) - depth(b) })
	batches, drawn := make([]batch, len(groups)), map[string]float64{}
	for x, g := range slices.Backward(groups) {
		batches[x] = f.intend(g, s, drawn)
	}
	for _, b := range batches {
		for stage := range slices.Max(b.stages) + 1 {
			f.make(b, stage)
		}
	}
	for _, p := range f.products {
		p.shipped -= max(p.stock, 0) // what was there or was made, and is not there now
	}
}

// intend takes a stretch's demand from a group's stocks, and returns what its cells would make. That is the week's demand, what is
// owed and the target stock, or what they can of that, each at full pace and in the mix of its part. drawn has what other cells will
// use of each product in the rest of the week. What the group uses of its own products depends on what it makes, so schedule adds that.
func (f *floor) intend(g plant.Group, s stretch, drawn map[string]float64) batch {
	end := f.weekEnd()
	b := batch{Group: g}
	wants := make([]want, len(g.Products))
	demand := make([]float64, len(g.Products))
	for x, id := range g.Products {
		p := f.product(id)
		makers, target := plant.Customers(s.shop.Makers(id)), s.targets[id]
		demand[x] = f.demanded(p, makers, end) + drawn[id]
		wants[x] = want{
			parts:  max(target+demand[x]-p.stock, 0),
			urgent: max(demand[x]-p.stock, 0),
			late:   *p.Late,
			kept:   min(max(p.stock-demand[x], 0), target),
			spare:  max(p.stock-demand[x]-target, 0),
		}
		now := f.demanded(p, makers, s.until)
		b.products, b.most = append(b.products, p), append(b.most, max(*p.Max+demand[x]-now, p.stock-now))
		p.shipped += max(p.stock, 0)
		p.stock -= now
		f.Demanded += now
		f.week.products[id].demand += now
	}
	b.link(s.shop.UpstreamFirst(), wants, demand)
	rest := make([]interval, len(g.Cells))
	hours := make([]float64, len(g.Cells))
	for i, c := range g.Cells {
		c.Efficiency *= c.Calendar.Pace(f.now, s.until)
		rest[i].line = lineOf(c, g.Products, demand, s.stopped, s.moving)
		now, left := f.orderedOvertime(c, s)
		f.ByKind.Overtime += now * f.prices.PriceOf(c.OvertimeIn(f.today().Monday()))
		if f.Overtime += now; s.standing[c.ID] {
			f.week.note(interval{cell: c.ID, line: mix.Line{Loads: make([][]float64, len(demand))}, free: c.Calendar.Free(f.now, s.until)})
			continue
		}
		regular := c.Calendar.Between(f.now, s.until)
		hours[i], rest[i].regular = regular+now, c.Calendar.Between(f.now, end)+left
		f.week.note(interval{c.ID, rest[i].line, regular, c.Calendar.Free(f.now, s.until)})
		f.noteLoss(c, g.Products, demand, regular, lineOf(c, g.Products, demand, s.moving), rest[i].line)
	}
	lines := make([]mix.Line, len(rest))
	times := make([]float64, len(rest))
	for i := range rest {
		lines[i], times[i] = rest[i].line, rest[i].regular
	}
	b.parts = mix.Share(lines, times, schedule(wants, rest)).Quantities
	for i, own := range b.parts {
		share := min(hours[i]/lines[i].Time(own), 1)
		for x, parts := range own {
			for id, each := range b.products[x].Uses {
				used := parts * each / g.Cells[i].Good()
				drawn[id] += used
				if y := slices.Index(g.Products, id); y >= 0 {
					b.most[y] += used
				}
			}
			if parts > 0 {
				own[x] *= share
			}
		}
	}
	return b
}

// link notes which of a group's products go into others of its own, and passes their demand on. order is upstream first.
func (b *batch) link(order []string, wants []want, demand []float64) {
	b.stages = make([]int, len(b.Products))
	for _, id := range slices.Backward(order) {
		x := slices.Index(b.Products, id)
		if x < 0 {
			continue
		}
		good := 1.0
		for _, c := range b.Cells {
			if c.Makes(id) {
				good = min(good, c.Good())
			}
		}
		for y, part := range b.Products {
			if each := b.products[x].Uses[part]; each > 0 {
				wants[y].into = append(wants[y].into, use{x, each / good})
				demand[y] += demand[x] * each / good
			}
		}
	}
	for _, id := range order {
		if y := slices.Index(b.Products, id); y >= 0 {
			for _, u := range wants[y].into {
				b.stages[u.product] = max(b.stages[u.product], b.stages[y]+1)
			}
		}
	}
}

// make carries one stage of a batch out. A cell that lacks what it makes a part from makes none.
func (f *floor) make(b batch, stage int) {
	for i, own := range b.parts {
		c := &b.Cells[i]
		for x, parts := range own {
			if b.stages[x] != stage {
				continue
			}
			p := b.products[x]
			used := slices.Sorted(maps.Keys(p.Uses))
			for _, id := range used {
				parts = min(parts, f.product(id).stock*c.Good()/p.Uses[id])
			}
			if parts = min(parts, b.most[x]-p.stock); parts <= 0 {
				continue
			}
			for _, id := range used {
				f.product(id).stock -= parts * p.Uses[id] / c.Good()
				f.product(id).shipped -= parts * p.Uses[id] / c.Good()
			}
			p.stock += parts
			p.shipped += parts
			report := &f.reports[slices.IndexFunc(f.reports, func(r events.Report) bool { return r.Cell == c.ID && r.Product == p.ID })]
			report.Parts += parts
			report.Scrap += parts * (1 - c.Good()) / c.Good()
		}
	}
}
