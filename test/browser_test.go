//go:build unix

package test

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/testkit/testbed"
)

// shifted sends the paper's case, and returns its orders: unit-2's operations, the machine, and unit-1's operations.
func (s shop) shifted(a *testbed.Agent) []order.Order {
	s.Helper()
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand", shift)
	return s.orders(a, 3)
}

func TestBrowserShowsAForecastWithoutAReload(t *testing.T) {
	s := newShop(t)
	a := s.start()
	b := s.tab(a.URL)
	b.open("/")
	b.sees("#cell-unit-1", "Meets demand", "40,000")
	evaluate[bool](b, "window.sameDocument = true")
	erp := s.mqtt(a.MQTT)
	s.send(erp, "demand", shift)
	b.sees("#cell-unit-1", "45,000", "Machines short: 1", "Notices: 2")
	b.sees(".transfers", "u2-m5", "unit-2 station 3", "unit-1 station 2")
	s.send(erp, "machine", `{"machine":"u3-m4","status":"down"}`)
	b.sees("#cell-unit-3", "u3-m4 down", "Counted as working until the grace time ends")
	april := fmt.Sprint(time.Now().Year()+2, "-04")
	s.send(erp, "demand", fmt.Sprintf(`{"product":"block-d","quantity":4200,"from":"%s-01","to":"%[1]s-30"}`, april))
	b.sees("#outlook", april+"-01", "▲")
	if !evaluate[bool](b, "window.sameDocument === true") {
		t.Error("the page was reloaded")
	}
}

func TestBrowserTwoSupervisorsCompleteATransfer(t *testing.T) {
	s := newShop(t)
	a := s.staffed()
	donor, receiver := s.signedIn(a, "unit-2-days", "/"), s.signedIn(a, "unit-1-days", "/")
	donor.sees("h1", "unit-2")
	receiver.sees(".notices", "There is nothing to do.")
	orders := s.shifted(a)
	prepare, move, settle := orders[0].ID, orders[1].ID, orders[2].ID
	donor.sees(".charts", "cycle 385.21 s", "After the open orders", "cycle 421.83 s")
	receiver.sees("#order-"+move, "u2-m5", "unit-2 station 3", "unit-1 station 2", "Waits for", prepare)
	if moved := donor.count(".charts rect.moved"); moved != 2*7 || receiver.count("#complete-"+move+":disabled") != 1 {
		t.Errorf("%d moved operations in the two charts, want 14; or an order that waits can be completed", moved)
	}

	donor.press("#acknowledge-" + prepare)
	donor.sees("#order-"+prepare, "Acknowledged", "unit-2-days")
	donor.holds(`document.activeElement.id === "order-` + prepare + `"`)
	donor.press("#complete-" + prepare)
	receiver.press("#complete-" + move)
	receiver.press("#complete-" + settle)
	for b, cycle := range map[*tab]string{donor: "cycle 421.83 s", receiver: "cycle 338.12 s"} {
		b.sees(".notices", "There is nothing to do.")
		b.sees(".charts figure", "Now", cycle)
		if charts, moved := b.count(".charts figure"), b.count(".charts rect.moved"); charts != 1 || moved != 0 {
			t.Errorf("%d charts and %d moved operations are left, want 1 and 0", charts, moved)
		}
	}
	receiver.sees(".stations", "u2-m5")
	receiver.open("/history")
	receiver.fill("[name=q]", "unit-1-days\r")
	receiver.holds(`location.search.includes("unit-1-days") && document.querySelectorAll(".history tbody tr").length === 2`)
	receiver.sees(".history", "Order "+move+" was completed.", "Order "+settle+" was completed.")
}

func TestBrowserARejectionBringsANewPlan(t *testing.T) {
	s := newShop(t)
	a := s.start()
	move := s.shifted(a)[1]
	b := s.tab(a.URL)
	b.open("/cells/unit-1")
	b.reject(move.ID, "The crane is away")
	b.sees("#closed", "Rejected", "The crane is away", "It depends on order "+move.ID+", which was rejected.")
	b.sees(".notices", "Move machine")
	if notices := evaluate[string](b, query(".notices")+".innerText"); strings.Contains(notices, "Move machine "+move.Machine) {
		t.Errorf("the refused machine is asked for again:\n%s", notices)
	}
	b.press(`.notice a[href^="/plans/"]`)
	b.sees(".causes", "Order "+move.ID+" was rejected.")
}

func TestBrowserKeepsAHalfWrittenReasonAndTheFocusOverAnUpdate(t *testing.T) {
	s := newShop(t)
	a := s.start()
	id := s.shifted(a)[0].ID
	b := s.tab(a.URL)
	b.open("/cells/unit-2")
	stop := func(machine string) {
		s.do(a, http.StatusOK, http.MethodPost, "/api/v1/machine", fmt.Sprintf(`{"machine":%q,"status":"down"}`, machine))
		b.sees(".stations", machine+" down")
	}
	b.press("#reject-" + id)
	b.fill("#reason-"+id, "No fixture")
	stop("u2-m2")
	b.act(chromedp.KeyEvent(" yet"))
	if typed := evaluate[string](b, query("#reason-"+id)+".value"); typed != "No fixture yet" {
		t.Errorf("the reason reads %q", typed)
	}
	b.focus(`a[href="/orders/` + id + `"]`)
	stop("u2-m6")
	b.act(chromedp.KeyEvent("\r"))
	b.sees(".checklist", "Order "+id, "The first part has passed inspection.")
}

func TestBrowserApprovalMode(t *testing.T) {
	s := newShop(t)
	a := s.staffed("--mode", "approval")
	first := s.shifted(a)[0]
	supervisor, planner := s.signedIn(a, "unit-2-days", "/"), s.signedIn(a, "planning", "/plans/latest")
	supervisor.sees("#order-"+first.ID, "Proposed", "waits for a planner's approval")
	if buttons := supervisor.count("main button"); buttons != 0 {
		t.Errorf("a supervisor has %d buttons before approval", buttons)
	}
	planner.sees("main", "Forecast for block-a: 45,000 a year.", "Which station gives unit-1 a machine?", "Chosen: 7 moves, 421.83 s")
	planner.press("#approve-" + first.Plan)
	supervisor.sees("#order-"+first.ID, "Issued", "Acknowledge")

	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand",
		`{"forecasts":[{"product":"block-c","quantity":45000,"per":"year"},{"product":"block-d","quantity":35000,"per":"year"}]}`)
	second := s.orders(a, 6)[4]
	planner.sees("h1", second.Plan)
	planner.sees("#curves-"+second.Plan, "unit-3", "unit-4")
	planner.reject(second.Plan, "Not before the audit")
	s.until("the plan is rejected", func() bool { return strings.Contains(s.get(a, "/api/v1/orders/"+second.ID), `"status":"rejected"`) })
	s.has(s.get(a, "/api/v1/orders/"+second.ID), `"by":"planning"`, "Not before the audit")
}

func TestBrowserAWhatIfLeavesNoTraceUntilItIsSubmitted(t *testing.T) {
	s := newShop(t)
	a := s.start()
	listener := s.mqtt(a.MQTT)
	s.until("the first plan is made", func() bool { return strings.Contains(s.get(a, "/api/v1/status"), `"planning":false`) })
	trace := func() string {
		return fmt.Sprint(a.Metric("retakt_journal_records_total"),
			s.get(a, "/api/v1/status"), s.get(a, "/api/v1/history"), s.get(a, "/api/v1/plans"))
	}
	before := trace()
	b := s.tab(a.URL)
	b.open("/what-if")
	b.fill(`[name="demand.block-a"]`, "45000")
	b.fill(`[name="demand.block-b"]`, "35000\r")
	b.sees("#result", "Beside today", "45,000", "338.12", "Move machine u2-m5")
	b.open("/what-if?down=u3-m1")
	b.sees("#result", "Misses its takt", "Line stopped", "Out of service: u3-m1.")
	b.open("/what-if?down=u3-m1&spares=1")
	b.sees("#result", "The spares", "unit-3 station 1")
	if after := trace(); after != before {
		t.Errorf("the state was\n%s\nand is\n%s", before, after)
	}
	s.drain(listener, listener, "mark")
	if sent := len(listener.Heard("/order/")) + len(listener.Heard("/plan")); sent != 0 {
		t.Errorf("%d orders and plans were sent", sent)
	}

	b.open("/what-if?demand.block-a=45000&demand.block-b=35000")
	b.press("#submit")
	b.sees(".transfers", "u2-m5", "Issued")
}

func TestBrowserRefusesASupervisorAnotherCellsOrder(t *testing.T) {
	s := newShop(t)
	a := s.staffed()
	orders := s.shifted(a)
	theirs, shared := orders[0].ID, orders[1].ID
	b := s.signedIn(a, "unit-1-days", "/cells/unit-2")
	b.sees("#order-"+theirs, "Only a supervisor of unit-2 or a planner can answer this order.")
	if buttons := b.count("#order-" + theirs + " button"); buttons != 0 {
		t.Errorf("another cell's order has %d buttons", buttons)
	}
	// As on a page that was loaded before the user's cells were changed.
	evaluate[string](b, query("#acknowledge-"+shared)+`.dataset.post = "/api/v1/orders/`+theirs+`/acknowledge"`)
	b.press("#acknowledge-" + shared)
	b.sees("#toast", "You are not allowed to do that")
	s.has(s.get(a, "/api/v1/orders/"+theirs), `"status":"issued"`)

	b.press(".who button")
	b.sees("h1", "Sign in")
	b.open("/cells/unit-1")
	b.sees("h1", "Sign in")
}

func TestBrowserKeepsMarkupAndFormulasAsText(t *testing.T) {
	const name, reason = `<img src=x onerror=alert(1)></title><i>bore</i>`, `=1+1<script>alert(2)</script><i>no</i>`
	s := newShop(t)
	config := os.DirFS(filepath.Join(testbed.Root(), "config"))
	s.must(os.CopyFS(filepath.Join(s.Dir, "config"), config))
	operations, err := os.ReadFile(filepath.Join(s.Dir, "config", "operations.csv"))
	s.must(err)
	s.write("config/operations.csv", strings.Replace(string(operations), "Main oil gallery 2302-2303", name, 1))
	a := s.start("--plant", filepath.Join(s.Dir, "config", "plant.yaml"))
	first := s.shifted(a)[0]
	b := s.tab(a.URL)
	b.open("/cells/unit-2")
	b.sees("#order-"+first.ID, name)
	b.reject(first.ID, reason)
	b.sees("#closed", reason)
	for path, texts := range map[string][]string{
		"/cells/unit-2": {reason}, "/orders/" + first.ID: {name, reason}, "/plans/" + first.Plan: {name, reason},
		"/history?kind=order": {reason},
	} {
		b.open(path)
		b.sees("main", texts...)
		if made := b.count("main :is(img, script, i)"); made != 0 {
			t.Errorf("%s made %d elements of the text", path, made)
		}
	}

	b.open("/history?kind=order")
	download := b.historyAsCSV()
	rows, err := csv.NewReader(strings.NewReader(download)).ReadAll()
	s.must(err)
	if !slices.ContainsFunc(rows, func(row []string) bool { return row[slices.Index(rows[0], "reason")] == "'"+reason }) {
		t.Errorf("no row has the reason behind an apostrophe: %q", rows)
	}
	if slices.ContainsFunc(rows[1:], func(row []string) bool { return row[2] != "order" }) {
		t.Errorf("the download ignores the filter: %q", rows)
	}
}

func TestBrowserShowsALostConnectionAndRecovers(t *testing.T) {
	s := newShop(t)
	a := s.start()
	b := s.tab(a.URL)
	b.open("/")
	b.sees(".live", "Live")
	a.Kill()
	b.sees("#lost", "The connection to the agent is lost.")
	b.sees(".live", "Offline")
	s.must(a.Up(s.ctx))
	s.shifted(a)
	b.sees("#cell-unit-1", "45,000")
	b.holds(query("#lost") + ".hidden")
}

func TestBrowserLanguageFollowsTheBrowser(t *testing.T) {
	s := newShop(t)
	a := s.start()
	move := s.shifted(a)[1]
	b := s.tab(a.URL)
	b.speak("zh-CN,zh,en")
	b.open("/cells/unit-1")
	b.holds(`document.documentElement.lang === "zh-Hans"`)
	b.sees("#order-"+move.ID, "调拨机床 u2-m5", "unit-1 年产 45,000 件需要 10 台机床", "接单")
	b.reject(move.ID, "行车检修")
	b.sees("#closed", "已驳回", "行车检修", "它所依赖的调整单 "+move.ID+" 已被驳回。")
	b.speak("de,en")
	b.open("/cells/unit-1")
	b.sees("#closed", "Rejected", "行车检修")
}
