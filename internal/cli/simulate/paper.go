package simulate

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// Paper returns the baseline that applies the paper's method afresh at each
// event: equation 2, the removal rules, and IIGA from random chromosomes for
// each cell whose takt, mix or machines have changed.
//
// Where the paper is silent it gets the benefit: it has the same look-ahead,
// takes spares first, and puts a machine where the optimizer's bound is best.
func Paper() Strategy {
	last := map[string]string{} // per cell: the takt, machines and mix that it was last balanced for
	return func(ctx context.Context, s planner.Situation) (planner.Outcome, error) {
		base := order.Project(s.Plant, s.Open)
		shop, takts := paced(base, s.Needs())
		var orders []order.Order
		for i := range shop.Cells {
			for surplus(shop.Cells[i], s, takts) < 0 {
				o, found := supply(ctx, shop, shop.Cells[i], s, takts, orders)
				if !found {
					break
				}
				shop = order.Project(shop, []order.Order{o})
				orders = append(orders, o)
			}
		}
		for i, c := range shop.Cells {
			machines := c.Working(s.Out)
			facts := fmt.Sprint(takts[c.ID], machines, c.Mix)
			_, known := last[c.ID]
			if asIs, _ := capacity.Bottleneck(c.Loads(), machines); last[c.ID] != facts && (known || !asIs.Within(takts[c.ID])) {
				seed := uint64(s.Now.Unix()) + uint64(i)
				opts := optimizer.Options{Objective: optimizer.Balance, Algorithm: optimizer.IIGA, Takt: takts[c.ID], Seed: seed}
				// A line that cannot run at all has no balance.
				if r, err := optimizer.Solve(ctx, capacity.LineOf(c, machines).Line, opts); err == nil && r.Moves > 0 {
					orders = append(orders, order.Order{Kind: order.Operations, Cell: c.ID, Operations: c.MovesTo(r.Assignment)})
				}
			}
			last[c.ID] = facts
		}
		made := plan.Plan{ID: s.PlanID, Orders: planner.Sequence(base, s.Out, s.Open, orders)}
		for x, o := range made.Orders {
			o.Plan, o.Due = s.PlanID, s.Now.Add(s.Policy.LeadTime)
			made.Orders[x] = o.Become(order.Issued, s.Now, "", "")
		}
		planner.Number(made.Orders, s.Tag, s.Orders)
		return planner.Outcome{Plan: made, Revisit: s.Revisit()}, ctx.Err()
	}
}

// paced returns each cell's takt, and the shop with the mean times of each cell's mix. A product's makers get equal parts of it.
func paced(shop plant.Plant, needs map[string]demand.Need) (plant.Plant, map[string]capacity.Cycle) {
	takts := map[string]capacity.Cycle{}
	makers := shop.MakersByProduct()
	shop.Cells = slices.Clone(shop.Cells)
	for i, c := range shop.Cells {
		var time plant.Millis // the first product's, in which all are counted
		var parts []float64
		var total float64
		for _, product := range c.Products() {
			need := needs[product]
			own := need.Time[slices.IndexFunc(makers[product], func(maker plant.Cell) bool { return maker.ID == c.ID })]
			time = cmp.Or(time, own)
			share := need.Parts / float64(len(makers[product])) * (float64(time) / float64(max(own, 1)))
			parts, total = append(parts, share), total+share
		}
		shop.Cells[i] = c.At(plant.MixOf(c.Products(), parts))
		takts[c.ID] = capacity.Takt(time, total)
	}
	return shop, takts
}

func surplus(c plant.Cell, s planner.Situation, takts map[string]capacity.Cycle) int {
	return capacity.Total(c.Working(s.Out)) - capacity.Machines(c.Work(), takts[c.ID])
}

// supply finds one machine for a cell.
func supply(ctx context.Context, shop plant.Plant, receiver plant.Cell, s planner.Situation,
	takts map[string]capacity.Cycle, made []order.Order) (order.Order, bool) {
	to, best := 0, capacity.Cycle{}
	var slowest capacity.Cycle
	for j, load := range receiver.Loads() {
		machines := receiver.Working(s.Out)
		pace := capacity.Ideal(load, machines[j])
		machines[j]++
		bound := optimizer.LowerBound(capacity.LineOf(receiver, machines).Line).Cycle
		if j == 0 || bound.Stretch(0.001).Less(best) || bound.Within(best.Stretch(0.001)) && slowest.Less(pace) {
			to, best, slowest = j, bound, pace
		}
	}
	pick := func(machines []plant.Machine, from plant.Place) (order.Order, bool) {
		for _, m := range slices.Backward(machines) {
			busy := slices.ContainsFunc(slices.Concat(s.Open, made), func(o order.Order) bool { return o.Machine == m.ID })
			arrived := m.From <= plant.DateOf(s.Now.In(receiver.Calendar.Zone()))
			if !busy && arrived && !m.Pinned && !s.Out[m.ID] && !s.Paused[m.ID] && receiver.Stations[to].Takes(m) {
				place := plant.Place{Cell: receiver.ID, Station: receiver.Stations[to].ID}
				return order.Order{Kind: order.Machine, Machine: m.ID, From: &from, To: &place}, true
			}
		}
		return order.Order{}, false
	}
	if o, found := pick(shop.Spares, plant.Place{}); found {
		return o, true
	}
	for _, c := range shop.Cells {
		if surplus(c, s, takts) <= 0 {
			continue
		}
		for _, r := range capacity.NewStudy(ctx, 0, nil).Cell(c, s.Out, nil).Removals(c.Working(s.Out), takts[c.ID]) {
			station := c.Stations[r.Station]
			if o, found := pick(station.Machines, plant.Place{Cell: c.ID, Station: station.ID}); found && r.Rule < capacity.FixedWork {
				return o, true
			}
		}
	}
	return order.Order{}, false
}
