package console

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// peaks returns the text of a plan of 26 weeks in which each cell works overtime in the first, and has a transfer foreseen.
func peaks(cells int) string {
	start := time.Date(2027, time.March, 1, 12, 0, 0, 0, time.Local)
	h := &plan.Horizon{Weeks: make([]plan.Week, 26), Reason: "It is cheapest."}
	made := plan.Plan{Horizon: h}
	for c := range cells {
		id := fmt.Sprint("unit-", c)
		h.Stocks = append(h.Stocks, plan.Stock{Product: id, Quantity: 20, Estimate: true})
		h.Transfers = append(h.Transfers,
			plan.Transfer{Start: start, Kind: order.Operations, Cell: id, Operations: make([]plant.Move, 2)})
		made.Cells = append(made.Cells, plan.CellPlan{ID: id, Takt: 400, Required: 9})
		made.Orders = append(made.Orders, order.Order{ID: "T-1", Kind: order.Overtime, Cell: id, Hours: 8, Week: plant.DateOf(start)})
		for x := range h.Weeks {
			w := &h.Weeks[x]
			w.From, w.To = plant.DateOf(start)+plant.Date(7*x), plant.DateOf(start)+plant.Date(7*x+6)
			w.Products = append(w.Products, plan.WeekProduct{ID: id, Demand: 800, Capacity: 800})
			w.Cells = append(w.Cells, plan.WeekCell{ID: id, Make: map[string]float64{id: 800}})
		}
		h.Weeks[0].Cells[c].Overtime = 8
	}
	var p Page
	p.Plan(made)
	return p.text.String()
}

func TestAPlanByCostShowsItsWeeksAndNoTakt(t *testing.T) {
	text := peaks(1)
	for _, want := range []string{
		"It is cheapest.", "about 20 in stock (an estimate)", "Weeks of unit-0", "25 weeks that make their own demand",
		"not orders yet", "2027-03-01 12:00  Move 2 operations in unit-0", "Work 8 h of overtime in unit-0", "report by",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%s", want, text)
		}
	}
	if strings.Contains(text, "takt") {
		t.Errorf("it speaks of a takt:\n%s", text)
	}
}

func TestAPlanByCostOfFortyCellsIsShort(t *testing.T) {
	text := peaks(40)
	if lines := strings.Count(text, "\n"); lines > 40+35 || strings.Count(text, "Work 8 h") != 40 {
		t.Errorf("%d lines, want one for each of 40 orders and 35 more at most:\n%s", lines, text)
	}
}

func TestAnOrderSaysWhatIsDoneAndUntilWhenItWaits(t *testing.T) {
	var p Page
	p.Order(order.Order{
		Kind: order.Operations, Postponed: true, Start: time.Date(2027, time.March, 9, 0, 0, 0, 0, time.Local), Done: []string{"10"},
		Operations: []plant.Move{{ID: "10", From: "1", To: "2"}, {ID: "20", From: "1", To: "3"}},
	})
	for _, want := range []string{"not until 2027-03-09 00:00", "1 → 2  ✓ done\n", "1 → 3\n"} {
		if text := p.text.String(); !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%s", want, text)
		}
	}
}

func shows(t *testing.T, p *Page, wanted ...string) {
	t.Helper()
	text := strings.Join(strings.Fields(p.text.String()), " ")
	for _, want := range wanted {
		if absent, negated := strings.CutPrefix(want, "!"); strings.Contains(text, absent) == negated {
			t.Errorf("want %q of:\n%s", want, p.text.String())
		}
	}
}

func TestAPlanListsItsDecisionsPatternsAndIdleMachines(t *testing.T) {
	monday := plant.DateOf(time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC))
	h := &plan.Horizon{Stocks: []plan.Stock{{Product: "head"}}, Idle: []string{"d5", "d7"}, Decisions: []plan.Decision{
		{Kind: order.Shifts, Cell: "heads", Pattern: "three", From: monday + 7, OrderBy: monday, Reason: "It saves 900."},
		{Kind: order.Purchase, Cell: "heads", Machine: "hmc-1", From: monday + 31, OrderBy: monday + 1},
	}}
	for x, pattern := range []string{"", "three", "three", "", "three", "one"} {
		from := monday + plant.Date(7*x)
		h.Weeks = append(h.Weeks, plan.Week{From: from, To: from + 6, Cells: []plan.WeekCell{{ID: "heads", Pattern: pattern}}})
	}
	shifts, purchase := h.Decisions[0].Order(), h.Decisions[1].Order()
	shifts.Status, purchase.Status = order.Proposed, order.Issued
	var p Page
	p.Plan(plan.Plan{Horizon: h, Orders: []order.Order{shifts, purchase}})
	shows(t, &p, "by 2027-03-01 Put heads on shift pattern three from 2027-03-08 It saves 900.",
		"by 2027-03-02 Buy machine hmc-1 for heads, to arrive by 2027-04-01", "no week needs d5, d7",
		"to heads three 2027-03-08 2027-03-21 heads three 2027-03-29 2027-04-04 heads one 2027-04-05 2027-04-11",
		"(proposed, approve by 2027-03-01)", "(issued, order by 2027-03-02)")
}

func TestOnlyAPlantWithoutCostsRequiresMachinesByTakt(t *testing.T) {
	cells := []plan.Capacity{{
		Cell: "heads", Product: "head", Takt: 400, Bottleneck: 300, Required: 9, Present: 11, Working: 10,
		Outlook: []plan.Period{{Required: 9}, {From: 21000, Required: 12}},
	}}
	var byTakt, byCost Page
	byTakt.Capacity(cells)
	byTakt.Outlook(cells)
	shows(t, &byTakt, "takt cycle required present", "400.00 300.00 9 11 10", "Outlook", "!forecast")
	cells[0].ByCost, cells[0].Covered, cells[0].Unforecast = true, true, true
	byCost.Capacity(cells)
	byCost.Outlook(cells)
	shows(t, &byCost, "capacity cycle present working", "0 300.00 11 10 Meets demand", "!takt", "!required", "to spare in heads")
}
