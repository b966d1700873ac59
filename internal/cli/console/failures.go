package console

import (
	"slices"

	"github.com/retakt/retakt/internal/plan"
)

// limits says, of each cell whose machines fail, what limits it now.
func (p *Page) limits(cells []plan.Capacity) {
	for _, c := range cells {
		if text := c.Limits(c.Cell); text != nil {
			p.Line()
			p.Wrap(2, text.String())
		}
	}
}

// plannedLimits says the same of each cell once a plan is carried out.
func (p *Page) plannedLimits(made plan.Plan) {
	if slices.ContainsFunc(made.Cells, func(c plan.CellPlan) bool { return c.After.MeanCycle > 0 }) {
		p.Heading("Failures and buffers, once the orders are done")
	}
	for _, c := range made.Cells {
		if text := c.After.Limits(c.ID); text != nil {
			p.Wrap(2, text.String())
		}
	}
}
