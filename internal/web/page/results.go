package page

import (
	"cmp"
	"slices"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/results"
	"github.com/retakt/retakt/internal/web/api"
)

// Results is the view of what happened, beside what was planned.
type Results struct {
	results.Report
	Learnt  api.Learnt
	Choices []string // the plant's products
	Charts  []PeriodChart
	Latest  []results.Period // the periods, the latest first
	Charges []ChargeRow
}

// ChargeRow is one kind of cost, beside the rule's.
type ChargeRow struct {
	plan.Charge
	Rule float64
}

func (Results) template() string { return "results" }

// ResultsOf builds it. The products that have lost most against the rule come first.
func ResultsOf(report results.Report, learnt api.Learnt, products []string) Results {
	v := Results{Report: report, Learnt: learnt, Choices: products, Latest: slices.Clone(report.Periods)}
	slices.Reverse(v.Latest)
	slices.SortStableFunc(v.Products, func(a, b results.ProductTotal) int { return cmp.Compare(a.Saving(), b.Saving()) })
	if report.Total.Cost != nil {
		rule := cmp.Or(report.Total.RuleCost, &plan.Bill{}).ChargesOf(*report.Total.Cost)
		for x, charge := range report.Total.Cost.Charges() {
			v.Charges = append(v.Charges, ChargeRow{charge, rule[x].Cost})
		}
	}
	if len(report.Periods) == 0 {
		return v
	}
	against := func(title phrase.Phrase, column func(results.Period) periodColumn) {
		v.Charts = append(v.Charts, periodChart(title, report.Periods, func(p results.Period) periodColumn {
			c := column(p)
			c.Planned, c.Tone = p.PlannedWeeks == p.Weeks, "free"
			return c
		}))
	}
	kept := func(p results.Period, actual, planned float64) periodColumn {
		if p.BeforeLedger {
			return periodColumn{Unreported: results.Wholly}
		}
		return periodColumn{Value: actual, Plan: planned, Rough: p.Rough()}
	}
	against(phrase.Of("Output"), func(p results.Period) periodColumn {
		return periodColumn{Value: p.Actual.Output, Plan: p.Planned.Output, Rough: p.RoughOutput(), Unreported: p.UnreportedOutput}
	})
	against(phrase.Of("Demand"), func(p results.Period) periodColumn {
		return periodColumn{Value: p.Actual.Demand, Plan: p.Planned.Demand, Rough: p.RoughDemand(), Unreported: p.UnreportedDemand}
	})
	against(phrase.Of("Stock at the end"), func(p results.Period) periodColumn { return kept(p, p.Actual.Stock, p.Planned.Stock) })
	against(phrase.Of("Most owed"), func(p results.Period) periodColumn { return kept(p, p.Actual.Owed, p.Planned.Owed) })
	if report.Rule == nil {
		return v
	}
	var saved float64
	title := phrase.Of("Saved against the rule so far; below the line, lost")
	v.Charts = append(v.Charts, periodChart(title, report.Periods, func(p results.Period) periodColumn {
		if saved += p.Saving(); saved < 0 {
			return periodColumn{Value: saved, Rough: p.Rough(), Tone: "owed"}
		}
		return periodColumn{Value: saved, Rough: p.Rough(), Tone: "held"}
	}))
	return v
}

// PeriodChart has a bar for each period, and a mark for its plan.
type PeriodChart struct {
	axis
	Title   phrase.Phrase
	ZeroY   float64
	Columns []periodColumn
}

type periodColumn struct {
	Name           string
	Value, Plan    float64
	Planned, Rough bool
	Unreported     results.Unreported
	Tone           string // the class of its bar

	Labelled                   bool
	Left, Right, Mid, X, Width float64 // in per cent
	Bar                        span
	PlanY                      float64
}

const (
	periodLeft   = 17.0 // per cent, for the figures of the axis on a phone
	periodHeight = 130.0
	periodLabels = 4
	fewPeriods   = 8 // fewer still get bars no wider than these
)

func periodChart(title phrase.Phrase, periods []results.Period, column func(results.Period) periodColumn) PeriodChart {
	chart := PeriodChart{Title: title, axis: axis{hi: 10, top: 10, height: periodHeight}}
	for _, p := range periods {
		c := column(p)
		c.Name = p.Name
		chart.lo, chart.hi = min(chart.lo, c.Value), max(chart.hi, c.Value, c.Plan)
		chart.Columns = append(chart.Columns, c)
	}
	chart.axis = chart.ticked(4)
	chart.ZeroY = chart.y(0)
	slots := max(len(periods), fewPeriods)
	slot, every := (100-periodLeft)/float64(slots), (slots+periodLabels-1)/periodLabels
	for x := range chart.Columns {
		c := &chart.Columns[x]
		c.Left = periodLeft + slot*float64(x)
		c.Right, c.Mid = c.Left+slot, c.Left+slot/2
		c.X, c.Width = c.Left+0.1*slot, 0.8*slot
		c.Bar, c.PlanY = chart.span(min(c.Value, 0), max(c.Value, 0)), chart.y(c.Plan)
		c.Labelled = x%every == 0 && c.Mid < 90
	}
	return chart
}
