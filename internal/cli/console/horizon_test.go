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
