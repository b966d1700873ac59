//go:build unix

package test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/testbed"
)

// costed writes the example shop with invented costs, and returns its file.
func (s shop) costed() string {
	s.Helper()
	s.must(os.CopyFS(filepath.Join(s.Dir, "config"), os.DirFS(filepath.Join(testbed.Root(), "config"))))
	file, err := os.ReadFile(filepath.Join(s.Dir, "config", "plant.yaml"))
	s.must(err)
	const operations = "    operations: operations.csv\n"
	const overtime = "    overtime: {hours_per_week: 12, notice: 0s}\n"
	return s.write("config/plant.yaml", strings.ReplaceAll(string(file), operations, operations+overtime)+
		"costs: {machine_move: 8000, operation_move: 600, overtime_hour: 250, holding: 0.5, late: 30}\n"+
		"products: [{id: block-a, stock: {on_hand: 50, max: 100}}, {id: block-c, stock: {max: 100}}]\n")
}

func TestBrowserShowsAPlanByCost(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", s.costed(), "--horizon", "112d")
	today := plant.DateOf(time.Now().UTC())
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand", fmt.Sprintf(`{"forecasts":[`+
		`{"product":"block-a","quantity":2400,"from":"%s","to":"%s"},{"product":"block-c","quantity":11000,"from":"%s","to":"%[4]s"},`+
		`{"product":"block-d","quantity":4000,"from":"%[3]s","to":"%[4]s"}]}`, today, today+13, today+42, today+111))
	b := s.tab(a.URL)
	b.open("/cells/unit-1")
	b.sees(".notices", "h of overtime in unit-1", "Report by")
	b.sees("#product-block-a", "Capacity in regular hours", "Made in overtime")
	b.legible("a cell")
	b.open("/")
	b.sees("#stocks", "block-a", "On hand")
	b.sees("#courses", "block-a", "Most owed")
	b.press("#all-weeks")
	b.sees("#foreseen", "Move machine")
	b.sees("#product-block-c", "◇ Transfer, foreseen only")
	b.legible("the weeks")
	for _, path := range []string{"/plans/latest", "/what-if?stock.block-a=-300"} {
		b.open(path)
		b.sees("#cost", "Total", "Do nothing", "Late parts")
		b.holds(`!document.body.innerText.includes("The curves are being worked out")`)
		b.legible(path)
		if text := evaluate[string](b, query("main")+".innerText"); strings.Contains(strings.ToLower(text), "takt") {
			t.Errorf("%s speaks of a takt:\n%s", path, text)
		}
	}
	b.sees("#product-block-a", "300 owed")

	const tried = `{"stocks":[{"product":"block-b","quantity":77}],"down":["u2-m2"],"until":"%s"}`
	s.has(s.do(a, http.StatusOK, http.MethodPost, "/api/v1/what-if", fmt.Sprintf(tried, today+2)).Body, `"product":"block-b","quantity":77`)
	s.has(s.do(a, http.StatusUnprocessableEntity, http.MethodPost, "/api/v1/what-if", fmt.Sprintf(tried, today-2)).Body, "has passed")
}

func TestBrowserShowsAndApprovesShiftsAndPurchases(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", leversPlant())
	b := s.tab(a.URL)
	b.open("/weeks")
	b.sees("#decisions-ahead", "Put heads on shift pattern two from", "for blocks, to arrive by", "Approve by")
	b.sees("#stints", "heads", "two")
	b.sees("#idle-machines", "c2")
	b.sees("#cost", "parts short", "Machines bought")
	b.legible("the weeks")
	b.open("/")
	b.sees("#courses", "head")
	b.sees("#deadlines", "Put heads on shift pattern two from", "Buy machine hmc-1", "Approve by")
	b.holds(`!/Outlook|Required/.test(document.body.innerText)`)

	b.open("/orders")
	b.sees("#approvals", "First day", "To arrive by", "Approve by")
	b.legible("the orders")
	for _, title := range []string{"Put heads", "Buy machine"} {
		id := evaluate[string](b, fmt.Sprintf(`[...document.querySelectorAll("#approvals .notice")]`+
			`.find(n => n.querySelector("h3").innerText.startsWith(%q)).querySelector(".id").innerText`, title))
		b.press("#approve-" + id)
		b.sees("#open #order-"+id, title, "Report by", "Acknowledge", "Reject")
		if b.count("#postpone-"+id)+b.count("#order-"+id+" .route") > 0 {
			t.Errorf("order %s has a route, or can be postponed", id)
		}
		b.open("/orders/" + id)
		b.sees(".checklist", title)
		b.holds(`!document.body.innerText.includes("inspection")`)
		b.open("/orders")
	}
}
