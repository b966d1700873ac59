package results

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// By is the length of a report's periods.
type By string

// The lengths. A week belongs to the month of its Thursday, so that months have whole weeks.
const (
	ByWeek  By = "week"
	ByMonth By = "month"
)

// Report is the results of a plant, or of one of its products.
type Report struct {
	By      By         `json:"by"`
	Product string     `json:"product,omitempty"`
	Since   plant.Date `json:"since"` // see History

	Periods []Period `json:"periods"` // of the weeks that are over, the oldest first
	Total   Period   `json:"total"`
	Running Period   `json:"running"` // the present week so far, beside its whole plan; it has no cost yet

	Products []ProductTotal `json:"products,omitempty"` // unless the report is of one
	Accuracy []Accuracy     `json:"accuracy"`
	Rule     *Rule          `json:"rule,omitempty"` // nil without costs, or until a whole week is over

	Summary string      `json:"summary"`
	Why     phrase.Text `json:"why"` // Summary, for translation
}

// ProductTotal is a product in all the weeks that are over.
type ProductTotal struct {
	Product string `json:"product"`
	Period
	Accuracy *Accuracy `json:"accuracy,omitempty"` // of its last forecasts
}

// Figures are what a period was planned to have, or has had.
type Figures struct {
	Output   float64 `json:"output"` // good parts
	Demand   float64 `json:"demand"`
	Stock    float64 `json:"stock"` // at its end
	Owed     float64 `json:"owed"`  // the most at the end of any of its weeks
	Overtime float64 `json:"overtime_h"`
}

// Period is some weeks in a row.
type Period struct {
	Name  string     `json:"name,omitempty"`
	From  plant.Date `json:"from,omitzero"`
	To    plant.Date `json:"to,omitzero"`
	Weeks int        `json:"weeks"`
	// BeforeLedger says that all of it is, so that its stock, parts owed and overtime are unknown.
	BeforeLedger bool `json:"before_ledger,omitempty"`

	// Planned has only PlannedWeeks of the weeks. Without a plan by cost, a cell is to make just what is forecast.
	Planned      Figures `json:"planned"`
	PlannedWeeks int     `json:"planned_weeks"`
	Actual       Figures `json:"actual"`
	Scrap        float64 `json:"scrap"`
	OwedAtEnd    float64 `json:"owed_at_end"`
	// Forecast is the last ones as they were stated, and Came the demand, of the weeks whose shipments are reported.
	Forecast float64 `json:"forecast"`
	Came     float64 `json:"came"`
	// The parts of Actual that nobody has reported, and that are taken from the plan.
	ProjectedOutput float64 `json:"projected_output"`
	ProjectedDemand float64 `json:"projected_demand"`
	// Nothing is projected for the time before the ledger, so Actual lacks what nobody has reported of that.
	UnreportedOutput Unreported `json:"unreported_output,omitempty"`
	UnreportedDemand Unreported `json:"unreported_demand,omitempty"`

	Cost     *plan.Bill `json:"cost,omitempty"`
	RuleCost *plan.Bill `json:"rule_cost,omitempty"`
	// RuleStock is what the rule would have had at its end, less what it would have owed.
	RuleStock float64 `json:"rule_stock,omitempty"`
}

// Unreported says how much of a figure is unknown. It is empty if none is.
type Unreported string

// The amounts.
const (
	Partly Unreported = "partly"
	Wholly Unreported = "wholly"
)

// unreportedOf returns that of the sum of some figures.
func unreportedOf(figures ...ledger.Figure) Unreported {
	switch {
	case !slices.ContainsFunc(figures, func(f ledger.Figure) bool { return !f.Known() }):
		return ""
	case slices.ContainsFunc(figures, func(f ledger.Figure) bool { return f.Reported > 0 || f.Parts != 0 }):
		return Partly
	}
	return Wholly
}

// and returns that of the sum of two figures.
func (u Unreported) and(other Unreported) Unreported {
	if u != other {
		return Partly
	}
	return u
}

// Count writes a figure with a question mark for what is unknown of it.
func (u Unreported) Count(parts float64) string {
	switch u {
	case Wholly:
		return "?"
	case Partly:
		return phrase.Count(parts) + "+?"
	}
	return phrase.Count(parts)
}

// Incomplete reports whether some of its output or demand is unknown.
func (p Period) Incomplete() bool { return p.UnreportedOutput != "" || p.UnreportedDemand != "" }

// Saving returns by how much the rule would have been dearer. It is negative for a loss.
func (p Period) Saving() float64 {
	if p.RuleCost == nil {
		return 0
	}
	return p.RuleCost.Total() - p.Cost.Total()
}

// Bias returns the share by which demand came above its forecasts. It needs a Forecast.
func (p Period) Bias() float64 { return p.Came/p.Forecast - 1 }

// Net returns the stock at its end, less what was owed then.
func (p Period) Net() float64 { return p.Actual.Stock - p.OwedAtEnd }

// Projected returns the share of its output and demand that is.
func (p Period) Projected() float64 {
	return min((math.Abs(p.ProjectedOutput)+p.ProjectedDemand)/max(p.Actual.Output+p.Actual.Demand, 1), 1)
}

// roughly is the share of a figure that may be projected before that is worth a mark.
const roughly = 0.05

// RoughOutput reports whether much of the output is only projected.
func (p Period) RoughOutput() bool { return p.ProjectedOutput > roughly*p.Actual.Output }

// RoughDemand reports whether much of the demand is only projected.
func (p Period) RoughDemand() bool { return p.ProjectedDemand > roughly*p.Actual.Demand }

// Rough reports whether the stock and the cost rest on such figures.
func (p Period) Rough() bool { return p.RoughOutput() || p.RoughDemand() }

func (f *Figures) addFlows(other Figures) {
	f.Output += other.Output
	f.Demand += other.Demand
	f.Overtime += other.Overtime
}

func added(sum, b *plan.Bill) *plan.Bill {
	if b == nil {
		return sum
	} else if sum == nil {
		return new(*b)
	}
	sum.MachineMoves += b.MachineMoves
	sum.OperationMoves += b.OperationMoves
	sum.Overtime += b.Overtime
	sum.Holding += b.Holding
	sum.Late += b.Late
	sum.Shifts += b.Shifts
	sum.Purchases += b.Purchases
	return sum
}

// addSums adds what adds up over both products and weeks.
func (p *Period) addSums(other *Period) {
	if p.Weeks == 0 {
		p.UnreportedOutput, p.UnreportedDemand = other.UnreportedOutput, other.UnreportedDemand
	}
	p.UnreportedOutput = p.UnreportedOutput.and(other.UnreportedOutput)
	p.UnreportedDemand = p.UnreportedDemand.and(other.UnreportedDemand)
	p.Planned.addFlows(other.Planned)
	p.Actual.addFlows(other.Actual)
	p.Scrap += other.Scrap
	p.Forecast += other.Forecast
	p.Came += other.Came
	p.ProjectedOutput += other.ProjectedOutput
	p.ProjectedDemand += other.ProjectedDemand
	p.Cost, p.RuleCost = added(p.Cost, other.Cost), added(p.RuleCost, other.RuleCost)
}

// addProduct adds the same week of another product.
func (p *Period) addProduct(other *Period) {
	p.addSums(other)
	p.From, p.To = other.From, other.To
	p.BeforeLedger = other.BeforeLedger
	p.Weeks, p.PlannedWeeks = 1, max(p.PlannedWeeks, other.PlannedWeeks)
	p.Planned.Stock += other.Planned.Stock
	p.Planned.Owed += other.Planned.Owed
	p.Actual.Stock += other.Actual.Stock
	p.Actual.Owed += other.Actual.Owed
	p.OwedAtEnd += other.OwedAtEnd
	p.RuleStock += other.RuleStock
}

// joined returns some weeks as one period, with its figures rounded.
func joined(name string, weeks []Period) Period {
	p := Period{Name: name}
	for t := range weeks {
		w := &weeks[t]
		p.addSums(w)
		p.Weeks++
		p.From, p.To = weeks[0].From, w.To
		p.BeforeLedger = w.BeforeLedger
		p.PlannedWeeks += w.PlannedWeeks
		p.Planned.Stock, p.Planned.Owed = w.Planned.Stock, max(p.Planned.Owed, w.Planned.Owed)
		p.Actual.Stock, p.Actual.Owed = w.Actual.Stock, max(p.Actual.Owed, w.Actual.Owed)
		p.OwedAtEnd, p.RuleStock = w.OwedAtEnd, w.RuleStock
	}
	figures := []*float64{&p.Scrap, &p.OwedAtEnd, &p.Forecast, &p.Came, &p.ProjectedOutput, &p.ProjectedDemand, &p.RuleStock}
	for _, f := range []*Figures{&p.Planned, &p.Actual} {
		figures = append(figures, &f.Output, &f.Demand, &f.Stock, &f.Owed, &f.Overtime)
	}
	for _, b := range []*plan.Bill{p.Cost, p.RuleCost} {
		if b != nil {
			figures = append(figures, &b.MachineMoves, &b.OperationMoves, &b.Overtime, &b.Holding, &b.Late, &b.Shifts, &b.Purchases)
		}
	}
	for _, figure := range figures {
		*figure = math.Round(*figure*100)/100 + 0
	}
	return p
}

func weekOf(w *ledger.Week) Period {
	made := output(w)
	p := Period{From: w.Monday, To: w.Monday + 6, Weeks: 1, Scrap: made.Scrap, OwedAtEnd: w.Owed}
	p.Actual = Figures{Output: made.Total(), Demand: w.Demand, Stock: w.OnHand, Owed: w.Owed}
	p.ProjectedOutput, p.ProjectedDemand = made.Projected, min(w.Shipped.Projected, w.Demand)
	switch {
	case w.Planned != nil:
		p.Planned, p.PlannedWeeks = Figures{Output: made.Planned, Demand: w.Planned.Demand, Stock: w.Planned.Stock, Owed: w.Planned.Owed}, 1
	case w.Forecasts != nil:
		p.Planned, p.PlannedWeeks = Figures{Output: w.Forecasts[0], Demand: w.Forecasts[0]}, 1
	}
	return p
}

// Results are all of a history's, from which reports are drawn.
type Results struct {
	history History
	weeks   [][]Period // by product
	rule    *Rule
}

// Of works them out. The rule's two numbers are the best for the whole plant, whichever product is reported on.
func Of(h History) *Results {
	r := &Results{history: h}
	bills, hours, plannedHours := h.paid()
	var played [][]outcome
	if h.Costs {
		r.rule, played = bestRule(&h, bills)
	}
	for x, p := range h.Products {
		weeks := make([]Period, len(p.Weeks))
		for t := range weeks {
			w := &weeks[t]
			*w = weekOf(&p.Weeks[t])
			if w.BeforeLedger = w.From < h.Since; w.BeforeLedger {
				w.UnreportedOutput = unreportedOf(h.outputs(x, t)...)
				w.UnreportedDemand = unreportedOf(p.Weeks[t].Shipped)
			}
			if own := &p.Weeks[t]; own.Shipped.Known() && own.Forecasts != nil && t < h.over() {
				w.Forecast, w.Came = own.Forecasts[0], own.Demand
			}
			w.Actual.Overtime, w.Planned.Overtime = hours[x][t], plannedHours[x][t]
			if !h.Costs || t == h.over() || w.BeforeLedger {
				continue
			}
			if w.Cost = &bills[x][t]; r.rule != nil {
				w.RuleCost, w.RuleStock = &played[x][t].bill, played[x][t].net
				w.RuleCost.Shifts = w.Cost.Shifts // it has had their hours
			}
		}
		r.weeks = append(r.weeks, weeks)
	}
	return r
}

// Report returns that of a product, or with none that of the plant. The plant must make the product.
func (r *Results) Report(by By, product string) Report {
	h := &r.history
	report := Report{By: by, Product: product, Since: h.Since, Periods: []Period{}, Rule: r.rule}
	weeks := make([]Period, h.over()+1)
	var chosen []Product
	for x, p := range h.Products {
		if product != "" && product != p.ID {
			continue
		}
		chosen = append(chosen, p)
		for t := range weeks {
			weeks[t].addProduct(&r.weeks[x][t])
		}
		if product == "" {
			total := ProductTotal{Product: p.ID, Period: joined("", r.weeks[x][:h.over()])}
			if last, found := accuracyOf([]Product{p}, 0); found {
				total.Accuracy = &last
			}
			report.Products = append(report.Products, total)
		}
	}
	over := weeks[:h.over()]
	report.Total, report.Running = joined("", over), joined(ByWeek.name(weeks[h.over()].From), weeks[h.over():])
	for len(over) > 0 {
		name, length := by.name(over[0].From), len(over)
		if next := slices.IndexFunc(over, func(w Period) bool { return by.name(w.From) != name }); next >= 0 {
			length = next
		}
		report.Periods, over = append(report.Periods, joined(name, over[:length])), over[length:]
	}
	report.Accuracy = accuracies(chosen)
	report.Why = report.words(h.Costs)
	report.Summary = report.Why.String()
	return report
}

func (by By) name(monday plant.Date) string {
	thursday := (monday + 3).Start(time.UTC)
	if by == ByMonth {
		return thursday.Format("2006-01")
	}
	year, week := thursday.ISOWeek()
	return fmt.Sprintf("%d-W%02d", year, week)
}
