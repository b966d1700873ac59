package results

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

var firstMonday, _ = plant.ParseDate("2027-03-01")

// week is one of an invented cell that makes 20 parts an hour for 80 hours, and for up to 16 more at 320 each.
// A part costs 0.6 in stock, and 120 when it is late.
type week struct{ forecast, demand, made, overtime, lost, move float64 }

// addCell adds such a cell, whose forecasts never change. The last week is the running one.
func (h *History) addCell(net float64, weeks ...week) *History {
	id := fmt.Sprint(len(h.Cells))
	p, c := Product{ID: "p" + id, Max: math.Inf(1)}, Cell{ID: "c" + id, Products: []int{len(h.Products)}}
	for t, w := range weeks {
		net += w.made - w.demand
		made := ledger.Output{Figure: ledger.Figure{Parts: w.made, Reported: 1}, Planned: w.forecast, Rate: 20, Unmoved: 20}
		own := ledger.Week{
			Monday: firstMonday + plant.Date(7*t), Planned: &ledger.Planned{Demand: w.forecast},
			Made:    map[string]ledger.Output{c.ID: made},
			Shipped: ledger.Figure{Parts: w.demand, Reported: 1}, Demand: w.demand,
			OnHand: max(net, 0), Owed: max(-net, 0), Holding: 0.6, Late: 120,
		}
		for range min(t+1, ledger.Leads+1) {
			own.Forecasts = append(own.Forecasts, w.forecast)
		}
		p.Weeks, c.Paces = append(p.Weeks, own), append(c.Paces, 1)
		c.Weeks = append(c.Weeks, ledger.CellWeek{
			Hours: 80, Lost: w.lost, Overtime: w.overtime, Allowed: 16, Price: 320, MachineMoves: w.move,
		})
	}
	h.Costs, h.Since = true, firstMonday
	h.Products, h.Cells = append(h.Products, p), append(h.Cells, c)
	return h
}

func cellWith(net float64, weeks ...week) *History {
	return new(History).addCell(net, append(weeks, week{})...)
}

func reportOf(h *History, by By) Report { return Of(*h).Report(by, "") }

func ruleCost(h *History, rule Rule) float64 {
	bills, _, _ := h.paid()
	return replayOf(h, bills).play(rule, math.Inf(1), nil)
}

func TestTheRuleCostsWhatItDoesByHand(t *testing.T) {
	steady := week{forecast: 1400, demand: 1400, made: 1400}
	slow := cellWith(0, week{forecast: 1600, demand: 1600, made: 1440})
	slow.Cells[0].Paces[0] = 0.9
	capped := cellWith(0, steady, steady)
	capped.Products[0].Max = 50
	short := cellWith(500, steady, steady) // a count finds 400 fewer
	short.Products[0].Weeks[1].OnHand = 100
	moved := cellWith(0, week{forecast: 2400, demand: 2400, made: 2400, move: 35000})
	moved.Products[0].Weeks[0].Made["c0"] = ledger.Output{Figure: ledger.Figure{Parts: 2400}, Rate: 30, Unmoved: 20}
	peak := week{forecast: 2100, demand: 2100}
	for name, c := range map[string]struct {
		history *History
		rule    Rule
		want    float64
	}{
		"it builds up in spare hours":          {new(History).addCell(0, steady, steady, steady), Rule{0.25, 0}, 0.6 * (200 + 350)},
		"it buys its floor with overtime":      {cellWith(0, week{forecast: 1600, demand: 1600}), Rule{0.1, 0.1}, 8*320 + 0.6*160},
		"it orders before it knows the demand": {cellWith(0, week{forecast: 1400, demand: 1700, made: 1700}), Rule{}, 120 * 100},
		"it suffers the stops":                 {cellWith(0, week{forecast: 1400, demand: 1400, lost: 20}), Rule{}, 120 * 200},
		"it suffers the real pace":             {slow, Rule{}, 9 * 320},
		"it keeps to the max":                  {capped, Rule{1, 0}, 0.6 * 50},
		"it loses what a count did not find":   {short, Rule{}, 120 * 200},
		"it has no moved machine":              {moved, Rule{}, 16*320 + 120*480},
		"it builds ahead for a peak":           {cellWith(0, steady, steady, peak), Rule{}, 0.6*200 + 15*320},
	} {
		if got := ruleCost(c.history, c.rule); math.Abs(got-c.want) > 1e-6 {
			t.Errorf("%s: it costs %v, want %v", name, got, c.want)
		}
	}
}

func noisy(h *History, seed uint64, weeks int) *History {
	random := rand.New(rand.NewPCG(seed, 1))
	all := make([]week, weeks)
	for t := range all {
		all[t].forecast = 1450 + 150*math.Sin(float64(t)/8+float64(seed))
		all[t].demand = math.Round(all[t].forecast * (1 + 0.12*random.NormFloat64()))
		all[t].made = min(all[max(t-1, 0)].demand, 1600)
	}
	return h.addCell(300, all...)
}

func TestNoRuleOnAFineGridIsMuchCheaperThanTheOneShown(t *testing.T) {
	for seed := range uint64(4) {
		h := noisy(new(History), seed, 80)
		report := reportOf(h, ByMonth)
		shown := report.Total.RuleCost.Total()
		if played := ruleCost(h, *report.Rule); math.Abs(played-shown) > 0.1 {
			t.Errorf("seed %d: the weeks add up to %v, and the rule costs %v", seed, shown, played)
		}
		bills, _, _ := h.paid()
		r := replayOf(h, bills)
		for target := 0.0; target < 3; target += 0.05 {
			for floor := 0.0; floor <= target; floor += 0.05 {
				if cost := r.play(Rule{target, floor}, shown, nil); cost < 0.99*shown {
					t.Fatalf("seed %d: %+v costs %v, and (%v, %v) only %v", seed, *report.Rule, shown, target, floor, cost)
				}
			}
		}
	}
}

func TestALossIsShownAsReadilyAsASaving(t *testing.T) {
	steady := week{forecast: 1400, demand: 1400, made: 1400}
	needless := steady
	needless.move = 35000
	if got := reportOf(cellWith(0, steady, needless), ByWeek); got.Total.Saving() != -35000 ||
		!strings.Contains(got.Summary, "a loss of 35,000") {
		t.Errorf("a needless move: %s", got.Summary)
	}
	high := week{forecast: 2400, demand: 2400, made: 2400}
	first := high
	first.move = 35000
	// The rule makes 1,920 a week at best, and so owes 480 and then 960.
	if got := reportOf(cellWith(0, first, high), ByWeek); got.Total.Saving() != 2*16*320+120*(480+960)-35000 ||
		!strings.Contains(got.Summary, "a saving of 148,040") {
		t.Errorf("a move that pays: %s", got.Summary)
	}
}

func TestAMoveInAPartWeekCountsAgainstThePlantAlone(t *testing.T) {
	steady := week{forecast: 1400, demand: 1400, made: 1400}
	h := cellWith(100, week{move: 35000, overtime: 2}, steady)
	h.Products[0].Weeks[0].Forecasts = nil
	first := reportOf(h, ByWeek).Periods[0]
	if *first.Cost != (plan.Bill{MachineMoves: 35000, Overtime: 640, Holding: 60}) ||
		*first.RuleCost != (plan.Bill{Overtime: 640, Holding: 60}) {
		t.Errorf("it costs %+v, and the rule %+v", first.Cost, first.RuleCost)
	}
}

func TestWeeksBeforeTheLedgerHaveNoCostAndSaySo(t *testing.T) {
	h := cellWith(0, week{demand: 900, made: 900}, week{forecast: 1400, demand: 1400, made: 1400})
	h.Since += 7
	h.Products[0].Weeks[0].Forecasts, h.Products[0].Weeks[0].Planned = nil, nil
	got := reportOf(h, ByWeek)
	if first := got.Periods[0]; first.Cost != nil || first.Actual.Output != 900 || !strings.Contains(got.Summary, "before 2027-03-08") {
		t.Errorf("the first is %+v, and it says: %s", first, got.Summary)
	}
	if !got.Periods[0].BeforeLedger || got.Periods[1].BeforeLedger || got.Total.BeforeLedger {
		t.Errorf("only the first week lies before the ledger: %+v", got.Periods)
	}
}

func TestAWeekThatNobodyReportedIsNoZero(t *testing.T) {
	h := cellWith(0, week{demand: 900, made: 900}, week{}, week{}, week{made: 800}, week{forecast: 1400, demand: 1400, made: 1400})
	h.Since += 4 * 7
	weeks := h.Products[0].Weeks
	weeks[2] = ledger.Week{Monday: weeks[2].Monday}
	weeks[3].Shipped = ledger.Figure{}
	var got []string
	for _, p := range append(reportOf(h, ByWeek).Periods, reportOf(h, ByMonth).Periods...) {
		got = append(got, p.UnreportedOutput.Count(p.Actual.Output)+" "+p.UnreportedDemand.Count(p.Actual.Demand))
	}
	if want := "900 900; 0 0; ? ?; 800 ?; 1,400 1,400; 1,700+? 900+?; 1,400 1,400"; strings.Join(got, "; ") != want {
		t.Errorf("the weeks and months are %q, want %q", got, want)
	}
}

func TestMonthsProductsAndWeeksAddUpAlike(t *testing.T) {
	h := noisy(noisy(new(History), 1, 60), 2, 60)
	weekly, monthly := reportOf(h, ByWeek), reportOf(h, ByMonth)
	if len(weekly.Periods) != 59 || weekly.Periods[0].Name != "2027-W09" || weekly.Running.Cost != nil {
		t.Errorf("%d weeks from %s, and the running one costs %v", len(weekly.Periods), weekly.Periods[0].Name, weekly.Running.Cost)
	}
	// The week of 29 March has its Thursday in April.
	if march, april := monthly.Periods[0], monthly.Periods[1]; march.Name != "2027-03" || march.Weeks != 4 || april.Weeks != 5 ||
		march.Actual.Stock != weekly.Periods[3].Actual.Stock {
		t.Errorf("March is %+v, and April %+v", march, april)
	}
	var products []Period
	for _, p := range weekly.Products {
		products = append(products, p.Period)
	}
	for name, parts := range map[string][]Period{"weeks": weekly.Periods, "months": monthly.Periods, "products": products} {
		sum := joined("", parts)
		if math.Abs(sum.Saving()-weekly.Total.Saving()) > 1 || sum.Actual.Demand != weekly.Total.Actual.Demand {
			t.Errorf("the %s add up to %+v, want %+v", name, sum, weekly.Total)
		}
	}
	if one := Of(*h).Report(ByMonth, "p1"); one.Total.Saving() != products[1].Saving() || *one.Rule != *weekly.Rule {
		t.Errorf("a product's own report has %+v", one.Total)
	}
}

func TestProductsShareTheirCellsHoursAndCosts(t *testing.T) {
	h := cellWith(0, week{forecast: 1350, demand: 1350, made: 1350, overtime: 10})
	h.addCell(0, week{forecast: 450, demand: 450, made: 450}, week{})
	h.Products[1].Weeks[0].Made["c0"] = h.Products[1].Weeks[0].Made["c1"]
	delete(h.Products[1].Weeks[0].Made, "c1")
	h.Cells[0].Products, h.Cells = []int{0, 1}, h.Cells[:1]
	got := reportOf(h, ByWeek)
	if got.Products[0].Cost.Overtime != 2400 || got.Products[1].Cost.Overtime != 800 || *got.Total.RuleCost != (plan.Bill{Overtime: 3200}) {
		t.Errorf("they cost %+v and %+v, and the rule %+v", got.Products[0].Cost, got.Products[1].Cost, got.Total.RuleCost)
	}
}

func TestAccuracyIsOfReportedWeeksAndByLead(t *testing.T) {
	h := cellWith(0, week{forecast: 1000, demand: 5000}, week{forecast: 1000, demand: 1000}, week{forecast: 1000, demand: 1100},
		week{forecast: 1000, demand: 1200})
	weeks := h.Products[0].Weeks
	weeks[0].Shipped = ledger.Figure{Projected: 5000}
	weeks[3].Forecasts[3] = 800
	got := reportOf(h, ByWeek)
	if last := got.Accuracy[0]; last.Weeks != 3 || last.Bias != 0.1 || *last.Spread != 0.1 {
		t.Errorf("the last forecasts: %+v", last)
	}
	if early := got.Accuracy[3]; len(got.Accuracy) != 4 || early.Weeks != 1 || early.Bias != 0.5 || early.Spread != nil {
		t.Errorf("all leads: %+v", got.Accuracy)
	}
	if got.Periods[0].Forecast != 0 || got.Periods[3].Came != 1200 || got.Total.Forecast != 3000 || got.Total.Came != 3300 {
		t.Errorf("the weeks are %+v", got.Periods)
	}
	if !got.Periods[0].RoughDemand() || got.Periods[1].Rough() || !strings.Contains(got.Summary, "60 % of the output and demand was not") {
		t.Errorf("it does not say what is projected: %s", got.Summary)
	}
}

func BenchmarkThreeYearsOf400Cells(b *testing.B) {
	h := new(History)
	for seed := range uint64(400) {
		noisy(h, seed, ledger.KeptWeeks)
	}
	for b.Loop() {
		reportOf(h, ByWeek)
	}
}
