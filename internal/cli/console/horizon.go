package console

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
)

// How much of a plan by cost a terminal is given. The workbook and the JSON have all of it.
const (
	mostRows     = 10 // of products, and of foreseen transfers
	mostInDetail = 4  // products week by week, cells as bars, and overtime orders in full
)

// horizon explains a plan by cost.
func (p *Page) horizon(h plan.Horizon) {
	p.Heading("Cost")
	p.Wrap(2, h.Reason)
	if len(h.Weeks) == 0 {
		p.Line("  The weeks of an old plan are not kept.")
	} else {
		p.courses(capacity.CoursesOf(h, time.Local))
	}
	p.levers(h)
	foreseen := h.Foreseen()
	if len(foreseen) == 0 {
		return
	}
	p.Heading("Foreseen: these are not orders yet, and may still change")
	var rows [][]string
	for _, t := range foreseen[:min(len(foreseen), mostRows)] {
		rows = append(rows, []string{clock(t.Start), t.Order().Summary().String()})
	}
	p.Table(2, "ll", rows)
	if more := len(foreseen) - mostRows; more > 0 {
		p.Line("  and ", count(more, "later transfer"), "; --xlsx or --json has all.")
	}
}

// levers lists every decision, since each has a last day, and the machines that the plan can do without.
func (p *Page) levers(h plan.Horizon) {
	if len(h.Decisions) > 0 {
		p.Heading("Decisions: the plan counts on these, and each needs approval")
	}
	for _, d := range h.Decisions {
		p.Line("  by ", d.OrderBy.String(), "  ", d.Order().Summary().String())
		p.Wrap(6, d.Reason)
	}
	if stints := capacity.StintsOf(h); stints != nil {
		p.Heading("Shift patterns")
		rows := [][]string{{"cell", "pattern", "from", "to"}}
		for _, s := range stints {
			rows = append(rows, []string{s.Cell, s.Pattern, s.From.String(), s.To.String()})
		}
		p.Table(2, "llll", rows)
	}
	if len(h.Idle) > 0 {
		p.Heading("Machines that no week needs")
		p.Wrap(2, strings.Join(h.Idle, ", "))
	}
}

func (p *Page) courses(all []plan.Course) {
	p.Heading("Products, over ", count(len(all[0].Weeks), "week"))
	rows := [][]string{{"product", "demand", "overtime h", "transfers", "most stock", "most owed", "at the start"}}
	for _, c := range all[:min(len(all), mostRows)] {
		rows = append(rows, []string{
			c.Product, phrase.Count(c.Demand), dash(phrase.Number(c.Overtime)), dash(phrase.Count(c.Transfers)),
			dash(phrase.Count(c.MostStock)), dash(phrase.Count(c.MostOwed)), c.Describe().String(),
		})
	}
	p.Table(2, "lrrrrrl", rows)
	eventful := slices.DeleteFunc(slices.Clone(all), plan.Course.Plain)
	if more := len(all) - mostRows; more > 0 {
		p.Line("  and ", count(more, "more product"), ".")
	}
	p.hedges(all)
	p.days(all)
	if len(eventful) > mostInDetail {
		p.Line("  --xlsx, --report or --json has each product's weeks.")
		return
	}
	for _, c := range eventful {
		p.weeks(c)
	}
}

// hedges says for the products that are most likely to be late how much of their stock is a hedge, and why.
func (p *Page) hedges(all []plan.Course) {
	unsure := slices.DeleteFunc(slices.Clone(all), func(c plan.Course) bool { return c.Reason == "" })
	if len(unsure) == 0 {
		return
	}
	slices.SortStableFunc(unsure, func(a, b plan.Course) int { return cmp.Compare(b.LateChance, a.LateChance) })
	p.Heading("Hedges")
	for _, c := range unsure[:min(len(unsure), mostInDetail)] {
		p.Wrap(2, c.Reason)
	}
	if more := len(unsure) - mostInDetail; more > 0 {
		p.Line("  and ", count(more, "more product"), " with no higher chance.")
	}
}

// days lists the call-offs of the products that will miss one.
func (p *Page) days(all []plan.Course) {
	missed := slices.DeleteFunc(slices.Clone(all), func(c plan.Course) bool { return !c.Misses() })
	for _, c := range missed[:min(len(missed), mostInDetail)] {
		p.Heading("Call-offs of ", c.Product)
		rows := [][]string{{"due", "demand", "stock", "missing"}}
		for _, day := range c.Days {
			rows = append(rows, []string{
				day.Date.Weekday().String()[:3] + " " + day.Date.String(),
				phrase.Count(day.Demand), dash(phrase.Count(day.Stock)), dash(phrase.Count(day.Owed)),
			})
		}
		p.Table(2, "lrrr", rows)
	}
}

// weeks gives a run of plain weeks one line.
func (p *Page) weeks(c plan.Course) {
	p.Heading("Weeks of ", c.Product)
	rows := [][]string{{"from", "demand", "capacity", "make", "overtime h", "stock", "owed", ""}}
	layout := "lrrrrrrl"
	// add puts in the columns that only an unsure demand has.
	add := func(w plan.ProductWeek, row ...string) {
		if w.Likely != nil {
			likely := phrase.Count(w.Likely.Low) + " to " + phrase.Count(w.Likely.High)
			row = slices.Insert(row, len(row)-1, dash(phrase.Count(w.BuildTo())), likely, phrase.Chance(w.LateChance))
		}
		rows = append(rows, row)
	}
	if c.Unsure() {
		rows[0], layout = slices.Insert(rows[0], len(rows[0])-1, "build to", "likely stock", "late"), "lrrrrrrrrrl"
	}
	for x := 0; x < len(c.Weeks); x++ {
		w, run := c.Weeks[x], 1
		for w.Plain() && x+1 < len(c.Weeks) && c.Weeks[x+1].Plain() {
			x, run = x+1, run+1
		}
		stock, note := dash(phrase.Count(w.Stock)), If(w.Transfers != nil, count(len(w.Transfers), "transfer"))
		if run > 1 {
			add(w, w.From.String(), "", "", "", "", stock, "", count(run, "week")+" that make their own demand")
			continue
		}
		add(w, w.From.String(), phrase.Count(w.Demand), phrase.Count(w.Capacity), phrase.Count(w.Make), dash(phrase.Number(w.Overtime)),
			stock, dash(phrase.Count(w.Owed)), note)
	}
	p.Table(2, layout, rows)
}

// orders lists a plan's orders. If many are of overtime, each of those gets one line.
func (p *Page) orders(orders []order.Order) {
	overtime := slices.DeleteFunc(slices.Clone(orders), func(o order.Order) bool { return o.Kind != order.Overtime })
	var rows [][]string
	for _, o := range orders {
		if o.Kind == order.Overtime && len(overtime) > mostInDetail {
			rows = append(rows, []string{o.ID, o.Summary().String() + " (" + string(o.Status) + ")"})
		} else {
			p.Order(o)
		}
	}
	p.Table(2, "ll", rows)
}

func dash(number string) string { return cmp.Or(If(number == "0", "-"), number) }

func clock(t time.Time) string { return t.Local().Format("2006-01-02 15:04") }
