package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/results"
)

// Results shows what happened beside what was planned, and beside what the planner's rule would have cost.
func (p *Page) Results(r results.Report) {
	total := r.Total
	p.Heading("Results", If(r.Product != "", " of "+r.Product), If(total.Weeks > 0, ", "+total.From.String()+" to "+total.To.String()))
	p.Wrap(2, r.Summary)

	p.Heading("Actual, and in brackets planned; ~ is partly projected")
	rows := [][]string{{string(r.By), "output", "", "scrap", "demand", "", "bias", "stock", "", "most owed", "", "overtime h", ""}}
	for _, period := range r.Periods {
		rows = append(rows, figuresRow(period.Name, period))
	}
	if len(r.Periods) > 1 {
		rows = append(rows, figuresRow("total", total))
	}
	p.Table(2, "lrrrrrrrrrrrr", append(rows, figuresRow("this week", r.Running)))

	if total.Cost != nil {
		p.costs(r)
	}
	if len(r.Accuracy) > 0 {
		p.Heading("Forecasts: demand came higher by the bias, give or take the spread")
		rows = [][]string{{"weeks ahead"}, {"bias"}, {"spread"}, {"weeks"}}
		layout := "l"
		for _, a := range r.Accuracy {
			for y, figure := range []string{phrase.Count(a.Ahead), phrase.Signed(a.Bias), spreadOf(a), phrase.Count(a.Weeks)} {
				rows[y] = append(rows[y], figure)
			}
			layout += "r"
		}
		p.Table(2, layout, rows)
	}
	if len(r.Products) > 1 && total.Weeks > 0 {
		p.productResults(r)
	}
}

func spreadOf(a results.Accuracy) string {
	if a.Spread == nil {
		return "-"
	}
	return phrase.Percent(*a.Spread)
}

func figuresRow(name string, p results.Period) []string {
	pair := func(actual string, planned float64, rough bool) []string {
		return []string{If(rough, "~") + actual, If(p.PlannedWeeks == p.Weeks, "("+phrase.Count(planned)+")")}
	}
	kept := slices.Concat(
		pair(phrase.Count(p.Actual.Stock), p.Planned.Stock, p.Rough()),
		pair(phrase.Count(p.Actual.Owed), p.Planned.Owed, p.Rough()),
		pair(phrase.Count(p.Actual.Overtime), p.Planned.Overtime, false))
	if p.BeforeLedger {
		clear(kept)
	}
	return slices.Concat([]string{name},
		pair(p.UnreportedOutput.Count(p.Actual.Output), p.Planned.Output, p.RoughOutput()),
		[]string{If(p.UnreportedOutput != results.Wholly, dash(phrase.Count(p.Scrap)))},
		pair(p.UnreportedDemand.Count(p.Actual.Demand), p.Planned.Demand, p.RoughDemand()),
		[]string{If(p.Forecast > 0, phrase.Signed(p.Bias()))},
		kept)
}

// againstRule returns a period's cost, the rule's, and the difference.
func againstRule(p results.Period) []string {
	row := []string{"", "", ""}
	if p.Cost != nil {
		row[0] = If(p.Rough(), "~") + phrase.Count(p.Cost.Total())
	}
	if p.RuleCost != nil {
		row[1], row[2] = phrase.Count(p.RuleCost.Total()), If(p.Saving() >= 0.5, "+")+phrase.Count(p.Saving())
	}
	return row
}

func (p *Page) costs(r results.Report) {
	p.Heading("Cost")
	rows := [][]string{{string(r.By), "machines", "operations", "overtime", "stock", "late"}}
	for _, charge := range r.Total.Cost.Charges()[len(rows[0])-1:] {
		rows[0] = append(rows[0], strings.ToLower(charge.Title.String()))
	}
	rows[0] = append(rows[0], "in all", "the rule", "saved")
	add := func(name string, period results.Period, rest []string) {
		row := []string{name}
		for _, charge := range period.Cost.ChargesOf(*r.Total.Cost) {
			row = append(row, dash(phrase.Count(charge.Cost)))
		}
		rows = append(rows, append(row, rest...))
	}
	for _, period := range r.Periods {
		if period.Cost != nil {
			add(period.Name, period, againstRule(period))
		}
	}
	add("total", r.Total, againstRule(r.Total))
	if r.Rule != nil {
		rule := results.Period{Cost: r.Total.RuleCost}
		add("the rule", rule, againstRule(rule))
	}
	p.Table(2, "l"+strings.Repeat("r", len(rows[0])-1), rows)
}

// productResults lists first those that have lost most against the rule.
func (p *Page) productResults(r results.Report) {
	products := slices.SortedStableFunc(slices.Values(r.Products), func(a, b results.ProductTotal) int {
		return cmp.Compare(a.Saving(), b.Saving())
	})
	p.Heading("Products")
	rows := [][]string{{"product", "demand", "bias", "spread", "most owed", "cost", "the rule", "saved"}}
	for _, own := range products[:min(len(products), mostRows)] {
		demand := If(own.RoughDemand(), "~") + own.UnreportedDemand.Count(own.Actual.Demand)
		row := []string{own.Product, demand, "-", "-", dash(phrase.Count(own.Actual.Owed))}
		if own.Accuracy != nil {
			row[2], row[3] = phrase.Signed(own.Accuracy.Bias), spreadOf(*own.Accuracy)
		}
		rows = append(rows, append(row, againstRule(own.Period)...))
	}
	p.Table(2, "lrrrrrrr", rows)
	if more := len(products) - mostRows; more > 0 {
		p.Line("  and ", count(more, "more product"), "; --xlsx or --json has all.")
	}
}
