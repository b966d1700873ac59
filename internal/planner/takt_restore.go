package planner

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// restoring undoes temporary changes, on the plant as the standing orders leave it.
type restoring struct {
	*planning
	past      plan.Past
	shop      plant.Plant
	busy      map[*group]bool // groups that have lasting changes under way or ahead
	orders    []order.Order
	permanent []string
}

// allocateAfterUndoing plans on the plant as it was before its breakdowns, since a temporary
// layout is no base for a lasting one. A group that must change anyway is not put back first.
func (p *planning) allocateAfterUndoing(ctx context.Context, standing []order.Order) *allocation {
	changing := map[*group]bool{}
	for {
		undo, permanent := p.restore(standing, changing)
		a := p.allocate(ctx, slices.Concat(standing, undo))
		changed, again := p.groupsOf(a.orders), false
		for g := range p.groupsOf(undo) {
			if changed[g] {
				changing[g], again = true, true
			}
		}
		if again {
			continue
		}
		a.standing = standing
		a.base = order.Project(p.Plant, standing)
		a.orders = slices.Concat(undo, a.orders)
		a.permanent = slices.DeleteFunc(permanent, func(cell string) bool { return changed[p.groupOf[cell]] })
		return a
	}
}

// restore returns the orders that undo what breakdowns changed, in cells where every machine
// is back and that are not changing. It also returns the cells that now need their temporary changes for good.
func (p *planning) restore(standing []order.Order, changing map[*group]bool) (undo []order.Order, permanent []string) {
	base := order.Project(p.Plant, standing)
	r := &restoring{planning: p, past: p.Past, shop: base}
	for _, o := range standing {
		r.past = r.past.Completed(o, p.Now)
	}
	if len(r.past.Loans)+len(r.past.Detours) == 0 {
		return nil, nil
	}
	r.busy = p.groupsOf(slices.DeleteFunc(slices.Clone(standing), func(o order.Order) bool {
		_, needless := p.needless[o.ID]
		return o.Purpose == order.Restore || o.Temporary && needless
	}))
	maps.Copy(r.busy, changing)
	for _, g := range base.Groups() {
		r.returnLoans(g.Cells)
	}
	for _, cell := range slices.Sorted(maps.Keys(r.past.Detours)) {
		lent := slices.ContainsFunc(r.past.Loans, func(l plan.Loan) bool { return l.Home.Cell == cell || l.At.Cell == cell })
		if !lent && r.recovered(cell) && !r.attempt(cell, r.operationsBack(cell)) {
			r.permanent = append(r.permanent, cell)
		}
	}
	return Sequence(base, p.Out, standing, r.orders), r.permanent
}

// recovered reports whether the cells of a cell's group have all their
// machines back and no other orders. A short stop puts off an undoing, but does
// not end one that is under way.
func (r *restoring) recovered(cell string) bool {
	makers := r.cellsWith(cell, r.shop)
	underWay := slices.ContainsFunc(r.Open, func(o order.Order) bool {
		return o.Purpose == order.Restore && slices.ContainsFunc(makers, func(c plant.Cell) bool { return o.Touches(c.ID) })
	})
	for _, c := range makers {
		if r.busy[r.groupOf[c.ID]] || len(r.broken(c)) > 0 || !underWay && r.paused(c) {
			return false
		}
	}
	return true
}

// paused reports whether a machine of the cell has stopped, but not for longer than the grace.
func (s Situation) paused(c plant.Cell) bool {
	return slices.ContainsFunc(among(c, s.Paused), func(id string) bool { return !s.Unknown[id] })
}

// returnLoans returns the machines that the cells of one group have borrowed,
// with their operations as they were if it can, or else as they are.
func (r *restoring) returnLoans(makers []plant.Cell) {
	var operations, returns []order.Order
	var borrowers []string
	for _, c := range makers {
		borrows, lends := false, false
		for _, l := range r.past.Loans {
			lends = lends || l.Home.Cell == c.ID
			if l.At.Cell != c.ID {
				continue
			}
			o := order.Order{Kind: order.Machine, Machine: l.Machine, From: &l.At, To: &l.Home}
			if !r.recovered(c.ID) || r.busy[r.groupOf[l.Home.Cell]] || r.reliesOnUnknown(o, r.shop) {
				return
			}
			borrows = true
			returns = append(returns, r.order(o, phrase.Of("{1} has all its machines back, so {2} goes home.",
				c.ID, l.Machine)))
		}
		if borrows {
			borrowers = append(borrowers, c.ID)
		}
		if borrows || !lends {
			operations = append(operations, r.operationsBack(c.ID)...)
		}
	}
	if cell := makers[0].ID; len(returns) > 0 && !r.attempt(cell, append(operations, returns...)) && !r.attempt(cell, returns) {
		r.permanent = append(r.permanent, borrowers...)
		r.past = r.past.Permanent(borrowers)
	}
}

// operationsBack returns the order, if any, that puts a cell's operations back.
func (r *restoring) operationsBack(cell string) []order.Order {
	c, _ := r.shop.Cell(cell)
	var moves []plant.Move
	for _, op := range c.Operations {
		if home, away := r.past.Detours[cell][op.ID]; away && home != op.Station {
			moves = append(moves, plant.Move{ID: op.ID, Name: op.Name, From: op.Station, To: home})
		}
	}
	if moves == nil {
		return nil
	}
	o := operationsOrder(c, moves)
	return []order.Order{r.order(o, phrase.Of("The breakdown is over, so the operations of {1} go back to where they were.", cell))}
}

func (r *restoring) order(o order.Order, why phrase.Phrase) order.Order {
	c, _ := r.shop.Cell(o.Cells()[0])
	o.Purpose = order.Restore
	o.Why = phrase.Text{why}
	o.Due = r.Policy.Due(time.Time{}, r.Now, c.Calendar)
	return o
}

// attempt takes on the orders if they can be done and leave the cell meeting
// its demand, or at least no slower.
func (r *restoring) attempt(cell string, orders []order.Order) bool {
	shop, past := r.shop, r.past
	for _, o := range orders {
		var err error
		if shop, err = o.Apply(shop); err != nil {
			return false
		}
		past = past.Completed(o, r.Now)
	}
	if len(orders) == 0 {
		return false
	}
	before := r.poolOf(cell, r.shop)
	after := r.poolOf(cell, shop)
	now := before.AsIs(before.Working)
	then := after.AsIs(after.Working)
	if !then.Meets(after.Reserve) && now.Gains(then, after.Reserve) {
		return false
	}
	r.shop = shop
	r.past = past
	r.orders = append(r.orders, orders...)
	return true
}
