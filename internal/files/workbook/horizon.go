package workbook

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

// cost adds a sheet with what a plan by cost and its alternatives cost, and why it won.
func (b *Book) cost(h plan.Horizon) {
	say := func(p phrase.Phrase) value { return text(p.In(b.language)) }
	rows := [][]value{b.heads(phrase.Of("This plan"), phrase.Of("Cost"))}
	for _, charge := range h.ByKind.Charges() {
		rows = append(rows, []value{say(charge.Title), decimal(charge.Cost)})
	}
	total := []value{say(phrase.Of("Total")), decimal(h.Cost)}
	total[0].bold, total[1].bold = true, true
	rows = append(rows, total)
	if h.Expected != nil {
		rows = append(rows, []value{say(phrase.Of("Expected, across the likely futures")), decimal(*h.Expected)})
	}
	if h.LowerBound > 0 {
		rows = append(rows, []value{say(phrase.Of("Lower bound")), decimal(h.LowerBound)})
	}
	rows = append(rows, nil, b.heads(
		phrase.Of("Alternative"), phrase.Of("Cost"), phrase.Of("Most owed"), phrase.Of("Machine moves"), phrase.Of("Operation moves")))
	// extend adds to the last row.
	extend := func(more ...value) { rows[len(rows)-1] = append(rows[len(rows)-1], more...) }
	if h.Expected != nil {
		extend(b.heads(phrase.Of("Expected cost"))...)
	}
	for _, a := range h.Alternatives {
		rows = append(rows, []value{say(a.Title()), decimal(a.Cost), whole(a.MostOwed), whole(a.MachineMoves), whole(a.OperationMoves)})
		if a.PartsShort > 0 {
			rows[len(rows)-1][1] = say(phrase.Of("Falls {1} parts short", phrase.Count(a.PartsShort)))
		} else if a.Expected != nil {
			extend(decimal(*a.Expected))
		}
	}
	rows = append(rows, nil, b.heads(phrase.Of("Why")))
	for _, sentence := range h.Why {
		rows = append(rows, []value{say(sentence)})
	}
	if len(h.Idle) > 0 {
		rows = append(rows, nil, b.heads(phrase.Of("Machines that no week needs")), []value{text(strings.Join(h.Idle, ", "))})
	}
	rows = append(rows, nil, b.heads(phrase.Of("Product"), phrase.Of("Stock at the start"), phrase.Of("Safety stock"), phrase.Phrase{}))
	for _, s := range h.Stocks {
		row := []value{text(s.Product), whole(s.Quantity), whole(s.Safety), {}}
		if s.Estimate {
			row[3] = say(phrase.Of("Estimate"))
		}
		rows = append(rows, row)
	}
	if h.Expected != nil {
		rows = append(rows, nil, b.heads(phrase.Of("Why"), phrase.Of("Product"), phrase.Of("Hedge"), phrase.Of("Chance of being late")))
	}
	for _, s := range h.Stocks {
		if s.Why != nil {
			rows = append(rows, []value{text(s.Why.In(b.language)), text(s.Product), whole(s.Hedge), share(s.LateChance)})
		}
	}
	b.sheet(phrase.Of("Plan").In(b.language), []float64{70, 19, 19, 19, 19, 19}, 1, rows)
}

// levers adds a sheet with the decisions that a plan counts on, and one with the cells' shift patterns, if there are any.
func (b *Book) levers(h plan.Horizon) {
	rows := [][]value{b.heads(
		phrase.Of("Approve by"), phrase.Of("Cell"), phrase.Of("What"), phrase.Of("First day"), phrase.Of("Cost"), phrase.Of("Net saving"),
		phrase.Of("Parts short without it"), phrase.Of("Why"),
	)}
	for _, d := range h.Decisions {
		saving, short := decimal(d.Saving), value{}
		if d.PartsShort > 0 {
			saving, short = value{}, whole(d.PartsShort)
		}
		rows = append(rows, []value{
			text(d.OrderBy.String()), text(d.Cell), text(d.Order().Summary().In(b.language)), text(d.From.String()), decimal(d.Cost),
			saving, short, text(d.Why.In(b.language)),
		})
	}
	if len(rows) > 1 {
		b.sheet(phrase.Of("Decisions ahead").In(b.language), []float64{14, 16, 54, 14, 14, 14, 24, 70}, 1, rows)
	}
	rows = [][]value{b.heads(phrase.Of("Cell"), phrase.Of("Pattern"), phrase.Of("First day"), phrase.Of("Last day"))}
	for _, s := range capacity.StintsOf(h) {
		rows = append(rows, []value{text(s.Cell), text(s.Pattern), text(s.From.String()), text(s.To.String())})
	}
	if len(rows) > 1 {
		b.sheet(phrase.Of("Shifts by cell").In(b.language), []float64{24, 24, 14, 14}, 1, rows)
	}
}

// weeks adds a sheet with a row for each product and week, and one with the transfers. An old plan has no weeks.
func (b *Book) weeks(h plan.Horizon, zone *time.Location) {
	rows := [][]value{b.heads(
		phrase.Of("Product"), phrase.Of("First day"), phrase.Of("Last day"), phrase.Of("Demand"), phrase.Of("Capacity"), phrase.Of("Make"),
		phrase.Of("Overtime, h"), phrase.Of("Stock"), phrase.Of("Owed"),
	)}
	if h.Expected != nil {
		rows[0] = append(rows[0], b.heads(phrase.Of("Forecast as stated"), phrase.Of("Build up to"), phrase.Of("Hedge"),
			phrase.Of("Likely stock, from"), phrase.Of("Likely stock, to"), phrase.Of("Chance of being late"))...)
	}
	chained := slices.ContainsFunc(h.Weeks, func(w plan.Week) bool {
		return slices.ContainsFunc(w.Products, func(p plan.WeekProduct) bool { return p.Used > 0 })
	})
	if chained {
		rows[0] = append(rows[0], b.heads(phrase.Of("Used in other products"))...)
	}
	for _, s := range h.Stocks {
		for _, w := range capacity.CourseOf(h, s, zone).Weeks {
			rows = append(rows, []value{
				text(s.Product), text(w.From.String()), text(w.To.String()), whole(w.Demand), whole(w.Capacity), whole(w.Make),
				decimal(w.Overtime), whole(w.Stock), whole(w.Owed),
			})
			if w.Likely != nil {
				rows[len(rows)-1] = append(rows[len(rows)-1], whole(*cmp.Or(w.Forecast, &w.Demand)), whole(w.BuildTo()), whole(w.Hedge),
					whole(w.Likely.Low), whole(w.Likely.High), share(w.LateChance))
			}
			if row := rows[len(rows)-1]; chained {
				rows[len(rows)-1] = slices.Concat(row, make([]value, max(len(rows[0])-len(row)-1, 0)), []value{whole(w.Used)})
			}
		}
	}
	if len(rows) > 1 {
		b.sheet(phrase.Of("Weeks").In(b.language), append([]float64{24}, slices.Repeat([]float64{14}, len(rows[0])-1)...), 1, rows)
	}
	b.days(h)
	rows = [][]value{b.heads(phrase.Of("Start"), phrase.Of("Status"), phrase.Of("What"), phrase.Of("Operations"))}
	for _, t := range h.Transfers {
		status := phrase.Of("Foreseen, not an order yet")
		if t.Ordered {
			status = phrase.Of("Ordered")
		}
		rows = append(rows, []value{
			moment(t.Start, zone), text(status.In(b.language)), text(t.Order().Summary().In(b.language)), text(operationsOf(t.Order())),
		})
	}
	if len(rows) > 1 {
		b.sheet(phrase.Of("Transfers").In(b.language), []float64{23, 28, 64, 50}, 1, rows)
	}
}

// days adds a sheet with the call-offs of the first weeks, if there are any.
func (b *Book) days(h plan.Horizon) {
	rows := [][]value{b.heads(phrase.Of("Day"), phrase.Of("Product"), phrase.Of("Demand"), phrase.Of("Stock"), phrase.Of("Missing"))}
	for _, day := range h.Days {
		rows = append(rows, []value{text(day.Date.String()), text(day.Product), whole(day.Demand), whole(day.Stock), whole(day.Owed)})
	}
	if len(rows) > 1 {
		b.sheet(phrase.Of("Call-offs").In(b.language), []float64{14, 24, 14, 14, 14}, 1, rows)
	}
}

func operationsOf(o order.Order) (list string) {
	for x, m := range o.Operations {
		if x > 0 {
			list += ", "
		}
		list += m.ID + " (" + m.From + " → " + m.To + ")"
	}
	return list
}

func moment(t time.Time, zone *time.Location) value {
	if t.IsZero() {
		return value{}
	}
	return text(t.In(zone).Format("2006-01-02 15:04 MST"))
}
