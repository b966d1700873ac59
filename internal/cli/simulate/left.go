package simulate

import (
	"cmp"
	"context"
	"math"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// left returns what a run hands on is worth: what its stock and its layout save over the next horizon, on the forecasts as it ends.
// Against that stand no stock and the plant as filed, and nothing moves any more.
//
// A part is worth no more than the overtime that would make it. A transfer is worth no more than the share of its
// price that is for the part of a horizon which the run has not seen. Parts owed are worth less than nothing.
func (s Scenario) left(ctx context.Context, r Result) (float64, error) {
	ahead := func(shop plant.Plant, stocks map[string]float64) (float64, *plan.Horizon, error) {
		then := planner.Situation{Now: s.End, Policy: s.Policy.Policy, Plant: shop, Book: r.end.Book, Frozen: true}
		then.Policy.ForecastError, then.Stocks = 0, map[string]plan.Count{}
		for _, id := range shop.Products() {
			then.Stocks[id] = plan.Count{Quantity: stocks[id], At: s.End}
		}
		outcome, err := planner.Make(ctx, then)
		if err != nil {
			return 0, nil, err
		}
		h := outcome.Plan.Horizon
		return *cmp.Or(h.Expected, &h.Cost), h, nil
	}
	own, h, err := ahead(r.end.Plant, r.stocks)
	empty, _, failed := ahead(r.end.Plant, nil)
	if err = cmp.Or(err, failed); err != nil {
		return 0, err
	}
	var most, least, unused float64
	for _, stock := range h.Stocks {
		var fastest float64
		for _, rate := range stock.Rates {
			fastest = max(fastest, rate)
		}
		price := min(s.Plant.Costs.OvertimeHour/max(fastest, crumb), cmp.Or(*s.Plant.Product(stock.Product).Late, plant.MaxPrice))
		most += price * max(stock.Quantity, 0)
		least += price * min(stock.Quantity, 0)
	}
	for _, o := range r.transfers {
		c, _ := s.Plant.Cell(o.Cell)
		price := s.Plant.Costs.MoveCost(c, o.Operations)
		if o.Kind == order.Machine {
			price = s.Plant.Costs.MachineMove
		}
		unused += price * max(1-s.End.Sub(o.Start).Hours()/s.Policy.Horizon.Hours(), 0)
	}
	worth := min(max(empty-own, least), most)
	if least == 0 {
		worth = max(worth, 0)
	}
	if unused > 0 {
		filed, _, err := ahead(s.Plant, nil)
		if err != nil {
			return 0, err
		}
		worth += min(max(filed-empty, 0), unused)
	}
	return math.Round(100*worth)/100 + 0, nil
}
