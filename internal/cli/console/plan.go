package console

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
)

// Reasoning explains a plan: its cause, the arithmetic, the choices and the result.
func (p *Page) Reasoning(made plan.Plan) {
	if made.Cause != "" {
		p.Heading("Cause")
		p.Wrap(2, made.Cause)
	}
	changed := slices.DeleteFunc(slices.Clone(made.Cells), func(c plan.CellPlan) bool { return !c.Changed() })
	defer p.plannedLimits(made)
	if made.Horizon == nil {
		p.needs(made)
	} else if p.horizon(*made.Horizon); len(changed) > mostInDetail {
		return
	}
	for _, c := range changed {
		p.Heading("Station cycles of ", c.ID, ": ", count(c.Moves, "operation"), " moved",
			If(c.Proven && c.Moves > 0 && c.Bound > 0, ", proven the fewest"))
		p.mixedBars(c.Before, c.After, made.Takt(c.ID), c.Products)
	}
}

// mixedBars is Bars for a line that may have several products: at their mix, and then for each alone.
func (p *Page) mixedBars(before, after plan.Layout, takt plan.Seconds, products plan.Products) {
	if len(products) < 2 {
		p.Bars(before, after, takt)
		return
	}
	p.Wrap(2, "For a mean part, at the mix "+products.Describe()+":")
	p.Bars(before, after, takt)
	for _, product := range products {
		p.Line()
		p.Wrap(2, product.ID+" alone:")
		p.Bars(before.For(product.ID), after.For(product.ID), plan.Seconds(math.Inf(1)))
	}
}

// needs gives the arithmetic and the choices of a plan by takt.
func (p *Page) needs(made plan.Plan) {
	p.Heading("What each cell needs")
	rows := [][]string{{"cell", "parts a year", "takt", "work", "work ÷ takt", "required", "working", "cycle"}}
	for _, c := range made.Cells {
		working, cycle := phrase.Count(c.Before.Machines), c.Before.Cycle().String()
		if c.After.Machines != c.Before.Machines {
			working += " → " + phrase.Count(c.After.Machines)
		}
		if c.Changed() {
			cycle += " → " + c.After.Cycle().String()
		}
		rows = append(rows, []string{
			c.ID, phrase.Count(c.Demand), c.Takt.String() + " s", phrase.Decimal(c.Work) + " s",
			phrase.Count(c.Minimum), phrase.Count(c.Required), working, cycle + " s",
		})
	}
	p.Table(2, "lrrrrrrr", rows)
	for _, c := range made.Cells {
		if c.Changed() || c.Required > c.After.Machines || len(c.Products) > 1 {
			p.Line()
			p.Wrap(2, c.Arithmetic().String())
		}
	}
	for _, choice := range made.Choices {
		p.Heading(choice.Question)
		for _, o := range choice.Options {
			p.Line(cmp.Or(If(o.Chosen, "  ✓ "), "    "), o.Name().String())
			p.Wrap(6, o.Reason)
		}
	}
}

// Plan is Reasoning, then the plan's orders and alerts.
func (p *Page) Plan(made plan.Plan) {
	p.Reasoning(made)
	if len(made.Withdrawn) > 0 {
		p.Heading("Withdrawn")
	}
	for _, w := range made.Withdrawn {
		p.Wrap(2, w.Order+": "+w.Reason)
	}
	p.Heading("Orders")
	if len(made.Orders) == 0 && made.Foresees() {
		p.Line("  None yet. What the plan foresees is ordered once it is within its lead time.")
	} else if len(made.Orders) == 0 && len(made.Standing) > 0 {
		p.Line("  No new ones.")
	} else if len(made.Orders) == 0 && len(made.Ahead) > 0 {
		p.Wrap(2, "None yet. "+made.Ahead.String())
	} else if len(made.Orders) == 0 {
		p.Line("  None are needed, or none would help.")
	}
	p.orders(made.Orders)
	if len(made.Standing) > 0 {
		p.Wrap(2, "These earlier orders stand: "+strings.Join(made.Standing, ", ")+".")
	}
	p.Alerts(made.Alerts)
}

// Alerts lists alerts, if there are any.
func (p *Page) Alerts(alerts []alert.Alert) {
	if len(alerts) > 0 {
		p.Heading("Alerts")
	}
	for _, a := range alerts {
		p.Wrap(2, string(a.Kind)+": "+a.Message)
	}
}

// Order shows an order in full.
func (p *Page) Order(o order.Order) {
	after := ""
	if len(o.After) > 0 {
		after = ", after " + strings.Join(o.After, " and ")
	}
	when := If(!o.Start.IsZero(), cmp.Or(If(o.Postponed, ", not until "), ", start ")+clock(o.Start)) + ", due " + clock(o.Due)
	if o.Worked != nil {
		after += ", " + phrase.Number(*o.Worked) + " h worked"
	}
	switch {
	case o.Kind.Commits() && (o.Status == order.Proposed || o.Status == order.Advised):
		when = ", approve by " + o.OrderBy.String()
	case o.Kind == order.Purchase:
		when = ", order by " + o.OrderBy.String()
	case o.Kind == order.Overtime || o.Kind == order.Shifts:
		when = ", report by " + clock(o.Due)
	}
	p.Line("  ", o.ID, "  ", o.Summary().String(), " (", string(o.Status), after, when, ")")
	p.Wrap(6, o.Reason)
	var rows [][]string
	for _, m := range o.Operations {
		done := If(slices.Contains(o.Done, m.ID), "✓ done")
		rows = append(rows, []string{m.ID, phrase.Clip(m.Name, 50), "station " + m.From + " → " + m.To, done})
	}
	p.Table(6, "llll", rows)
	p.tools(6, o.Tools)
	if o.By != "" || o.Note != "" {
		change := cmp.Or(string(o.Amended), string(o.Status))
		p.Wrap(6, fmt.Sprintf("%s at %s %s",
			change, o.Updated.Local().Format(time.DateTime), strings.Trim(If(o.By != "", "by "+o.By)+": "+o.Note, ": ")))
	}
}

func (p *Page) tools(indent int, changes []order.ToolChange) {
	for _, change := range changes {
		if len(change.Load) > 0 {
			p.Wrap(indent, "Load at station "+change.Station+": "+strings.Join(change.Load, " "))
		}
		if len(change.Unload) > 0 {
			p.Wrap(indent, "Unload at station "+change.Station+": "+strings.Join(change.Unload, " "))
		}
	}
}

// Capacity shows each cell against its demand. A plan by cost holds none to a takt, so none then requires machines.
func (p *Page) Capacity(cells []plan.Capacity) {
	rows := [][]string{{"cell", "product", "demand", "capacity", "takt", "cycle", "required", "present", "working", ""}}
	for _, c := range cells {
		rows = append(rows, []string{
			c.Cell, cmp.Or(c.Products.Describe(), c.Product), phrase.Count(c.Demand), phrase.Count(c.Capacity),
			c.Takt.String(), c.Cycle().String(),
			phrase.Count(c.Required), phrase.Count(c.Present), phrase.Count(c.Working), c.Summary().String(),
		})
	}
	layout := "llrrrrrrrl"
	if slices.ContainsFunc(cells, func(c plan.Capacity) bool { return c.ByCost }) {
		const takt, required = 4, 6
		for x, row := range rows {
			rows[x] = slices.Concat(row[:takt], row[takt+1:required], row[required+1:])
		}
		layout = "llrrrrrl"
	}
	p.Table(2, layout, rows)
	var unforecast []string
	for _, c := range cells {
		if c.Unforecast {
			unforecast = append(unforecast, c.Cell)
		}
	}
	if unforecast != nil {
		p.Line()
		p.Wrap(2, "The forecast ends sooner than plans look, so no machine is to spare in "+strings.Join(unforecast, ", ")+".")
	}
	p.limits(cells)
}

// Outlook shows the machines that each cell will need by takt, where that changes and no plan is by cost.
func (p *Page) Outlook(cells []plan.Capacity) {
	var rows [][]string
	for _, c := range cells {
		var changes []string
		for x, period := range c.Outlook {
			if x == 0 {
				changes = append(changes, phrase.Count(period.Required)+" now")
			} else if period.Required != c.Outlook[x-1].Required {
				changes = append(changes, phrase.Count(period.Required)+" from "+period.From.String())
			}
		}
		if len(changes) > 1 && !c.ByCost {
			rows = append(rows, []string{c.Cell, strings.Join(changes, ", ")})
		}
	}
	if rows != nil {
		p.Heading("Outlook: machines required")
		p.Table(2, "ll", rows)
	}
}
