package engine

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Reporting overtime done adds the parts of its remaining hours to the estimate of the stock, and the
// next plan writes that estimate in the ledger. So taking the report back must take them out of it.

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
		if more := after.Stock(product).Quantity - before.Stock(product).Quantity; more != 0 {
			parts = merged(parts, map[string]float64{product: more})
		}
	}
	return parts
}

// unmadeBy returns the parts that the ledger has, and would not if an order had never been done.
func (s *State) unmadeBy(done, reopened order.Order) (parts map[string]float64) {
	x := s.overtimeOf(done.ID)
	if x < 0 || s.Horizon == nil {
		return nil
	}
	own := plan.Past{Overtime: s.Past.Overtime[x : x+1]}
	c, _ := s.Plant.Cell(done.Cell)
	for product, quantity := range own.Overtime[0].Made {
		account := s.Ledger.Account(s.Shop(), product, s.Plant.Makers(product), s.Horizon.Start)
		counted := own.OvertimeWorked(c, done.Updated, account.Through)
		// Overtime that stays acknowledged has gone on being worked meanwhile.
		worked := own.Answered(reopened, s.Zone()).OvertimeWorked(c, done.Updated, account.Through)
		truth := plant.Later(s.Stocks[product].At, account.Reported(c.ID).Last().To) // a later count or report has it
		if counted != 0 && !truth.After(done.Updated) {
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
	if r.Unmade != nil {
		s.Ledger = s.Ledger.Unmade(s.Shop(), r.Orders[0].Cell, r.Unmade)
	}
}
