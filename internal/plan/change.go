package plan

import (
	"slices"

	"github.com/retakt/retakt/internal/plant"
)

// Change is a cell before and after, with its machines at each station.
type Change struct {
	Before, After                 plant.Cell
	MachinesBefore, MachinesAfter []int
}

// For returns the change as one product sees it, without the operations that it skips.
func (c Change) For(product string) Change {
	for _, cell := range []*plant.Cell{&c.Before, &c.After} {
		*cell = cell.For(product)
		cell.Operations = slices.DeleteFunc(slices.Clone(cell.Operations), func(op plant.Operation) bool { return op.Time == 0 })
	}
	return c
}

// Changes returns the cells that the plan changes, as far as a plant still has their routing.
func (p Plan) Changes(shop plant.Plant) []Change {
	var changes []Change
	for _, c := range p.Cells {
		if cell, known := shop.Cell(c.ID); known && c.Changed() {
			cell = cell.At(c.Products.Mix())
			before, had, same := c.Before.apply(cell)
			if after, has, _ := c.After.apply(cell); same {
				changes = append(changes, Change{before, after, had, has})
			}
		}
	}
	return changes
}

// apply returns a cell with its operations where the layout has them, and the
// machines of each station. It reports false if the routing has changed since.
func (l Layout) apply(c plant.Cell) (plant.Cell, []int, bool) {
	at := map[string]string{}
	machines := make([]int, len(l.Stations))
	for j, s := range l.Stations {
		machines[j] = s.Machines
		for _, id := range s.Operations {
			at[id] = s.ID
		}
	}
	c.Operations = slices.Clone(c.Operations)
	for i, op := range c.Operations {
		c.Operations[i].Station = at[op.ID]
	}
	same := len(at) == len(c.Operations) && len(c.Stations) == len(l.Stations)
	for _, product := range c.Products() {
		own := l
		if c.Parts != nil {
			own = l.For(product)
		}
		for j, load := range c.For(product).Loads() {
			same = same && l.Stations[j].ID == c.Stations[j].ID && own.Stations[j].Load == load.Seconds()
		}
	}
	return c, machines, same
}

// Cell returns the arithmetic of one cell.
func (p Plan) Cell(id string) CellPlan {
	if x := slices.IndexFunc(p.Cells, func(c CellPlan) bool { return c.ID == id }); x >= 0 {
		return p.Cells[x]
	}
	return CellPlan{}
}
