package planner

import (
	"context"
	"fmt"
	"slices"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/verify"
)

// Recheck returns why a plan that was made for an earlier situation would do
// harm in this one, or nil. It does not search, so it is quick; the plan may
// no longer be the best.
func Recheck(ctx context.Context, s Situation, made plan.Plan) error {
	frozen, open := order.Frozen(s.Open), slices.Clone(s.Open)
	for _, w := range made.Withdrawn {
		x := slices.IndexFunc(open, func(o order.Order) bool { return o.ID == w.Order })
		if x < 0 || frozen[w.Order] {
			return fmt.Errorf("order %s has been answered", w.Order)
		}
		open = slices.Delete(open, x, x+1)
	}
	if len(open) != len(made.Standing) {
		return fmt.Errorf("the open orders have changed")
	}
	orders := slices.Concat(open, made.Orders)
	if err := verify.Plan(s.Plant, s.Out, orders, nil); err != nil || len(made.Orders) == 0 {
		return err
	}
	p := start(ctx, s)
	end := order.Project(p.Plant, orders)
	for _, o := range made.Orders {
		if s.Paused[o.Machine] {
			return fmt.Errorf("machine %s has stopped", o.Machine)
		}
		if cell := o.Cells()[0]; o.Purpose == order.Restore && slices.ContainsFunc(p.cellsWith(cell, s.Plant), s.paused) {
			return fmt.Errorf("a machine that %s relies on has stopped", cell)
		}
		if o.Purpose == order.Supply && p.objective.leavesShort(o, end) {
			return fmt.Errorf("%s can no longer spare a machine", o.From.Cell)
		}
	}
	return nil
}
