package workbook

import (
	"slices"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/results"
	"github.com/retakt/retakt/internal/web/api"
)

// mostPeriods is the most rows that a sheet of each product's periods may have. A larger one is left out.
const mostPeriods = 8000

// Results adds the sheets of a plant's results, or of one product's.
func (b *Book) Results(all *results.Results, product string) {
	monthly, weekly := all.Report(results.ByMonth, product), all.Report(results.ByWeek, product)
	summary := b.verdict(monthly)
	byMonth, byWeek := []results.Report{monthly}, []results.Report{weekly}
	for _, p := range monthly.Products {
		if len(monthly.Products) > 1 && len(monthly.Products)*len(monthly.Periods) <= mostPeriods {
			byMonth = append(byMonth, all.Report(results.ByMonth, p.Product))
		}
		if len(monthly.Products) > 1 && len(monthly.Products)*len(weekly.Periods) <= mostPeriods {
			byWeek = append(byWeek, all.Report(results.ByWeek, p.Product))
		}
	}
	if len(monthly.Products) > 1 && len(byWeek) == 1 {
		note := phrase.Of("There are too many products to list each one's periods. Choose a product to get its own.")
		summary = append(summary, nil, []value{text(note.In(b.language))})
	}
	b.sheet(phrase.Of("Results").In(b.language), []float64{80, 19, 19}, 1, summary)
	b.periods(phrase.Of("By month"), byMonth)
	b.periods(phrase.Of("By week"), byWeek)
	if len(monthly.Products) > 1 {
		rows := [][]value{b.periodHeads()}
		for _, p := range monthly.Products {
			rows = append(rows, periodRow(p.Product, phrase.Of("Total").In(b.language), p.Period))
		}
		b.sheet(phrase.Of("By product").In(b.language), periodWidths(rows), 1, rows)
	}
	rows := [][]value{b.heads(
		phrase.Of("Product"), phrase.Of("Weeks ahead"), phrase.Of("Weeks compared"),
		phrase.Of("Bias"), phrase.Of("Spread"),
	)}
	add := func(name string, a results.Accuracy) {
		row := []value{text(name), whole(a.Ahead), whole(a.Weeks), share(a.Bias)}
		if a.Spread != nil {
			row = append(row, share(*a.Spread))
		}
		rows = append(rows, row)
	}
	for _, report := range byMonth {
		for _, a := range report.Accuracy {
			add(b.productName(report), a)
		}
	}
	for _, p := range monthly.Products {
		if len(byMonth) == 1 && len(monthly.Products) > 1 && p.Accuracy != nil {
			add(p.Product, *p.Accuracy)
		}
	}
	b.sheet(phrase.Of("Forecast accuracy").In(b.language), []float64{24, 14, 14, 14, 14}, 1, rows)
}

func (b *Book) productName(report results.Report) string {
	if report.Product == "" {
		return phrase.Of("All products").In(b.language)
	}
	return report.Product
}

func (b *Book) verdict(report results.Report) [][]value {
	rows := [][]value{b.heads(phrase.Of("Results"))}
	for _, sentence := range report.Why {
		rows = append(rows, []value{text(sentence.In(b.language))})
	}
	total := report.Total
	if total.Cost == nil {
		return rows
	}
	rows = append(rows, nil, b.heads(phrase.Of("Cost by kind"), phrase.Of("Cost"), phrase.Of("The rule")))
	actual, rule := billValues(total.Cost), billValues(total.RuleCost)
	for x, title := range billTitles() {
		rows = append(rows, []value{text(title.In(b.language)), actual[x], rule[x]})
	}
	return rows
}

// everyKind is a bill that has each kind of cost.
var everyKind = plan.Bill{Shifts: 1, Purchases: 1}

// billTitles name the kinds of cost, and then their total.
func billTitles() (titles []phrase.Phrase) {
	for _, charge := range everyKind.Charges() {
		titles = append(titles, charge.Title)
	}
	return append(titles, phrase.Of("Total"))
}

// billValues are empty for no bill.
func billValues(bill *plan.Bill) (values []value) {
	if bill == nil {
		return make([]value, len(billTitles()))
	}
	for _, charge := range bill.ChargesOf(everyKind) {
		values = append(values, whole(charge.Cost))
	}
	return append(values, whole(bill.Total()))
}

func (b *Book) periods(title phrase.Phrase, reports []results.Report) {
	rows := [][]value{b.periodHeads()}
	for _, report := range reports {
		for _, p := range report.Periods {
			rows = append(rows, periodRow(b.productName(report), p.Name, p))
		}
		if report.By == results.ByWeek {
			name := report.Running.Name + " " + phrase.Of("so far").In(b.language)
			rows = append(rows, periodRow(b.productName(report), name, report.Running))
		}
	}
	b.sheet(title.In(b.language), periodWidths(rows), 1, rows)
}

func periodWidths(rows [][]value) []float64 {
	return append([]float64{22, 19}, slices.Repeat([]float64{14}, len(rows[0])-2)...)
}

func (b *Book) periodHeads() []value {
	titles := []phrase.Phrase{
		phrase.Of("Product"), phrase.Of("When"), phrase.Of("First day"), phrase.Of("Number of weeks"),
		phrase.Of("Weeks with a plan"),
	}
	for _, figure := range []phrase.Phrase{
		phrase.Of("Output"), phrase.Of("Demand"), phrase.Of("Stock at the end"), phrase.Of("Most owed"), phrase.Of("Overtime, h"),
	} {
		titles = append(titles, phrase.Of("{1}: planned", figure.In(b.language)), phrase.Of("{1}: actual", figure.In(b.language)))
	}
	titles = append(titles, phrase.Of("Bias"), phrase.Of("Scrap"),
		phrase.Of("Output that is only projected"), phrase.Of("Demand that is only projected"))
	for _, title := range billTitles() {
		titles = append(titles, phrase.Of("Cost: {1}", title.In(b.language)))
	}
	return b.heads(append(titles, phrase.Of("The rule"), phrase.Of("Saved or lost"), phrase.Of("Not all reported"))...)
}

func periodRow(product, name string, p results.Period) []value {
	row := []value{text(product), text(name), {}, whole(p.Weeks), whole(p.PlannedWeeks)}
	if p.Weeks > 0 {
		row[2] = text(p.From.String())
	}
	figures := func(f results.Figures) []value {
		return []value{whole(f.Output), whole(f.Demand), whole(f.Stock), whole(f.Owed), decimal(f.Overtime)}
	}
	planned := figures(p.Planned)
	if p.PlannedWeeks == 0 {
		clear(planned)
	}
	actual := figures(p.Actual)
	if p.BeforeLedger {
		clear(actual[2:]) // all but output and demand
	}
	for x, unreported := range []results.Unreported{p.UnreportedOutput, p.UnreportedDemand} {
		if unreported == results.Wholly {
			actual[x] = text(unreported.Count(0))
		}
	}
	for x := range actual {
		row = append(row, planned[x], actual[x])
	}
	var bias value
	if p.Forecast > 0 {
		bias = share(p.Bias())
	}
	var scrap value
	if p.UnreportedOutput != results.Wholly {
		scrap = whole(p.Scrap)
	}
	row = slices.Concat(row, []value{bias, scrap, whole(p.ProjectedOutput), whole(p.ProjectedDemand)}, billValues(p.Cost))
	against := make([]value, 2)
	if p.RuleCost != nil {
		against = []value{whole(p.RuleCost.Total()), whole(p.Saving())}
	}
	row = append(row, against...)
	if p.Incomplete() { // a figure that is known in part stays a number, so that it can be added up
		row = append(row, text("?"))
	}
	return row
}

// Learnt adds a sheet with what is learnt of cells and forecasts, beside the plant file's figures.
func (b *Book) Learnt(l api.Learnt) {
	rows := [][]value{b.heads(
		phrase.Of("Cell"), phrase.Of("Good parts an hour"), phrase.Of("In the plant file"), phrase.Of("Pace"), phrase.Of("Number of weeks"),
		phrase.Of("Scrap rate"), phrase.Of("Weeks with a breakdown"), phrase.Of("Hours lost in each"),
	)}
	for _, c := range l.Cells {
		rows = append(rows, []value{
			text(c.ID), decimal(c.Planned), decimal(c.Filed), share(c.Pace), whole(c.Weeks), share(c.Scrap),
			share(c.StopChance), share(c.StopLoss),
		})
	}
	rows = append(rows, nil, b.heads(
		phrase.Of("Product"), phrase.Of("Spread"), phrase.Of("Assumed"), phrase.Of("Bias"), phrase.Of("Number of weeks"),
		phrase.Of("Spread in 4 weeks"), phrase.Of("Error left a week later"),
	))
	for _, p := range l.Products {
		rows = append(rows, []value{
			text(p.ID), share(p.Spread), share(p.Assumed), share(p.Bias), whole(p.Weeks), share(p.LaterSpread), share(p.Persistence),
		})
	}
	b.sheet(phrase.Of("What is learnt").In(b.language), slices.Repeat([]float64{22}, 8), 1, rows)
}
