package engine

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
)

// Reporting overtime done adds the parts of its remaining hours to the estimate of the stock, and the
// next plan starts from that estimate. So taking the report back must take them out of the standing plan.

// madeBy returns the parts of each product that a completed order adds to the estimates, or nil.
func (s *State) madeBy(done order.Order) (parts map[string]float64) {
	if done.Kind != order.Overtime {
		return nil
	}
	before := s.Request(done.Updated.Add(time.Nanosecond)).Situation
	after := before
	after.Past = before.Answered(done, s.Zone())
	c, _ := s.Plant.Cell(done.Cell)
	for _, product := range c.Products() {
		if more := after.Stock(product).Quantity - before.Stock(product).Quantity; more > 0 {
			parts = merged(parts, map[string]float64{product: more})
		}
	}
	return parts
}

// unmadeBy returns the parts that the standing plan starts with, and would not if an order had never been done.
func (s *State) unmadeBy(done, reopened order.Order) (parts map[string]float64) {
	x := s.overtimeOf(done.ID)
	if x < 0 || s.Horizon == nil || !s.Horizon.Start.After(done.Updated) {
		return nil
	}
	own := plan.Past{Overtime: s.Past.Overtime[x : x+1]}
	c, _ := s.Plant.Cell(done.Cell)
	counted := own.OvertimeWorked(c, done.Updated, s.Horizon.Start)
	if counted == 0 {
		return nil
	}
	// Overtime that stays acknowledged has gone on being worked meanwhile.
	worked := own.Answered(reopened, s.Zone()).OvertimeWorked(c, done.Updated, s.Horizon.Start)
	for product, quantity := range own.Overtime[0].Made {
		if !s.Stocks[product].At.After(done.Updated) { // a later count has the truth
			parts = merged(parts, map[string]float64{product: quantity * (1 - worked/counted)})
		}
	}
	return parts
}

func (s *State) overtimeOf(id string) int {
	return slices.IndexFunc(s.Past.Overtime, func(o plan.Overtime) bool { return o.Order == id })
}

// applyOvertime must follow the record's orders.
func (s *State) applyOvertime(r *Record) {
	for _, o := range r.Orders {
		if x := s.overtimeOf(o.ID); x >= 0 {
			s.Past.Overtime = slices.Clone(s.Past.Overtime)
			s.Past.Overtime[x].Made = r.Made
		}
	}
	if r.Unmade == nil {
		return
	}
	standing := *s.Horizon
	standing.Stocks = slices.Clone(standing.Stocks)
	for x, stock := range standing.Stocks {
		standing.Stocks[x].Quantity -= r.Unmade[stock.Product]
	}
	s.Horizon = &standing
}
