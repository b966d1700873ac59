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
		f.make(b)
	}
	for _, p := range f.products {
		p.shipped -= max(p.stock, 0) // what was there or was made, and is not there now
	}
}

// intend takes a stretch's demand from a group's stocks, and returns what its cells would make. That is the week's demand, what is
// owed and the target stock, or what they can of that, each at full pace and in the mix of its part. drawn has what other cells will
// use of each product in the rest of the week.
func (f *floor) intend(g plant.Group, s stretch, drawn map[string]float64) batch {
	end := f.weekEnd()
	b := batch{Group: g}
	wants := make([]want, len(g.Products))
	demand := make([]float64, len(g.Products))
	for x, id := range g.Products {
		p := f.product(id)
		makers, target := plant.Customers(s.shop.Makers(id)), s.targets[id]
		demand[x] = f.demanded(p, makers, end) + drawn[id]
		wants[x] = want{max(target+demand[x]-p.stock, 0), max(demand[x]-p.stock, 0), *p.Late}
		now := f.demanded(p, makers, s.until)
		b.products, b.most = append(b.products, p), append(b.most, max(*p.Max+demand[x]-now, p.stock-now))
		p.shipped += max(p.stock, 0)
		p.stock -= now
		f.Demanded += now
		f.week.products[id].demand += now
	}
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
				drawn[id] += parts * each / g.Cells[i].Good()
			}
			if parts > 0 {
				own[x] *= share
			}
		}
	}
	return b
}

// make carries a batch out. A cell that lacks what it makes a part from makes none.
func (f *floor) make(b batch) {
	for i, own := range b.parts {
		c := &b.Cells[i]
		for x, parts := range own {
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
