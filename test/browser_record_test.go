//go:build unix

package test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/retakt/retakt/internal/plant"
)

func TestBrowserTakesBackADone(t *testing.T) {
	s := newShop(t)
	a := s.staffed()
	orders := s.shifted(a)
	prepare, move := orders[0].ID, orders[1].ID
	b := s.signedIn(a, "unit-2-days", "/")
	b.press("#complete-" + prepare)
	b.press("#complete-" + move)
	b.sees("#reopen-" + move)
	if b.count("#reopen-"+prepare) != 0 {
		t.Error("an order on which a later one rests can be taken back")
	}
	b.press("#reopen-" + move)
	b.fill("#mistake-"+move, "Wrong tablet\r")
	b.sees("#order-"+move, "Issued", "unit-2-days", "Wrong tablet")
	b.sees(".stations", "u2-m5")
	b.sees("#reopen-" + prepare)
}

func TestBrowserCompletesAnOrderInPart(t *testing.T) {
	s := newShop(t)
	a := s.staffed()
	o := s.shifted(a)[0]
	b := s.signedIn(a, "unit-2-days", "/")
	b.fill("#tick-"+o.ID+"-0", " ")
	b.holds("!" + query("#complete-"+o.ID) + ".checkVisibility()")
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/machine", `{"machine":"u2-m2","status":"unknown"}`)
	b.sees(".stations", "u2-m2 unknown") // the tick outlasts an update
	b.press("#complete-part-" + o.ID)
	b.sees("#order-"+o.ID, "1 of 7 done", "✓ "+o.Operations[0].ID)
	b.legible("an order that is done in part")
	b.press("#complete-" + o.ID)
	b.sees("#closed", o.ID, "Completed")
}

func TestBrowserPostponesAnOrder(t *testing.T) {
	s := newShop(t)
	a := s.staffed()
	move, day := s.shifted(a)[1], plant.DateOf(time.Now().UTC())+9
	b := s.signedIn(a, "unit-1-days", "/")
	b.press("#postpone-" + move.ID)
	b.set("#until-"+move.ID, day.String())
	b.fill("#delay-"+move.ID, "The crane is away\r")
	b.sees("#order-"+move.ID, "Postponed", "Not until", day.String(), "The crane is away", move.Machine)
	s.orders(a, 3)
}

func TestBrowserRefusesInTheReadersLanguageAndKeepsWhatIsTyped(t *testing.T) {
	s := newShop(t)
	a := s.start()
	id := s.shifted(a)[1].ID
	b := s.tab(a.URL)
	b.open("/orders")
	b.press("#postpone-" + id)
	b.set("#until-"+id, "2020-01-01")
	b.fill("#delay-"+id, "The crane is away\r")
	b.sees("#toast", "2020-01-01", "has passed. Give a later time.")
	b.press("#language")
	b.sees("h1", "调整单")
	b.holds(query("#delay-"+id) + `.value === "The crane is away"`)
	b.press("#defer-" + id)
	b.sees("#toast", "2020-01-01", "请填写更晚的时间")
}

// historyAsCSV asks for what the history's button does, since the browser would save that as a file.
func (b *tab) historyAsCSV() string {
	b.Helper()
	return evaluate[string](b, `(() => {
		const button = document.getElementById("download");
		return fetch(button.formAction + "?" + new URLSearchParams(new FormData(button.form, button))).then((reply) => reply.text());
	})()`)
}

func TestBrowserDownloadsTheHistoryByTheFilterAsItIsTyped(t *testing.T) {
	s := newShop(t)
	a := s.start()
	s.shifted(a)
	b := s.tab(a.URL)
	b.open("/history")
	b.fill("[name=q]", "u2-m5")
	table := b.historyAsCSV()
	s.has(table, "Move machine u2-m5")
	s.lacks(table, "Forecast for")
}

func TestBrowserReportsAMachineAndRecordsItsMove(t *testing.T) {
	s := newShop(t)
	a := s.staffed()
	back := (plant.DateOf(time.Now().UTC()) + 2).String()
	b := s.signedIn(a, "unit-1-days", "/")
	b.press(`.stations a[href$="u1-m3"]`)
	b.fill("#is-maintenance", " ")
	b.set("#until", back+"T14:30")
	b.legible("a machine")
	b.fill("#why", "Spindle\r")
	b.sees("main", "u1-m3 maintenance", back+" 14:30", "Spindle")
	b.open("/machines/u1-m3")
	b.fill("#is-up", " ")
	b.press("#send")
	b.holds(`location.pathname === "/cells/unit-1" && !document.querySelector(".machine.maintenance")`)

	b.open("/machines/u4-m5")
	if b.count("#report") != 0 || b.count("#to option") != 1+5 {
		t.Error("a supervisor can report another cell's machine, or move it anywhere but to their own five stations")
	}
	b.press("#moved")
	b.set("#to", `{"cell":"unit-1","station":"2"}`)
	b.fill("#why-moved", "Moved on Saturday\r")
	b.sees(".title", "unit-1 station 2")
	b.open("/history?kind=move")
	b.sees(".history", "unit-1-days", "u4-m5", "Moved on Saturday")

	b.become("planning", "/machines/u3-m2")
	b.fill("#is-down", " ")
	b.press("#send")
	b.sees(".stations", "u3-m2 down")
}

func TestBrowserPlansChangesAndCallsOffAStop(t *testing.T) {
	s := newShop(t)
	a := s.staffed()
	today := plant.DateOf(time.Now().UTC())
	b := s.signedIn(a, "unit-1-days", "/")
	for _, from := range []plant.Date{today + 40, today + 50} {
		b.open("/machines/u1-m3")
		b.fill("#is-maintenance", " ")
		b.set("#from", from.String()+"T06:00")
		b.set("#until", (from+2).String()+"T22:00")
		b.fill("#why", "Spindle\r")
		b.sees(".planned-stop", "u1-m3", from.String()+" 06:00", "Spindle")
	}
	if b.count(".planned-stop") != 1 || b.count(".machine.maintenance") != 0 {
		t.Error("the second stop has not replaced the first, or the machine is out already")
	}
	b.open("/machines/u1-m3")
	b.sees("#report", "replaces the one from "+(today+50).String())
	b.legible("a planned stop")
	b.press("#call-off")
	b.holds(`!document.getElementById("planned")`)
	s.has(s.get(a, "/api/v1/history?kind=machine"), "is called off", "unit-1-days")
}

// centre returns the middle of an element, once it is in sight.
func (b *tab) centre(selector string) (x, y float64) {
	b.Helper()
	b.holds(query(selector) + " !== null")
	at := evaluate[[]float64](b, fmt.Sprintf(`(() => {
		%s.scrollIntoView({block: "center"});
		const box = %[1]s.getBoundingClientRect();
		return [box.x + box.width / 2, box.y + box.height / 2];
	})()`, query(selector)))
	return at[0], at[1]
}

func TestBrowserMovesAnOperationInTheRouting(t *testing.T) {
	s := newShop(t)
	a := s.staffed()
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand", `{"product":"block-c","quantity":30000,"per":"year"}`)
	b := s.signedIn(a, "planning", "/cells/unit-3")
	b.sees(".meter", "30,000")
	b.press("#routing")
	b.fill("#at-306", "5")
	b.fill("#why", "A trial")
	b.fill("#at-306", "4")
	b.sees("#breaches", "Wrong station", "Operation 306 cannot run at station 4")
	b.holds(`document.activeElement.id === "at-306" && !document.querySelector("#send")`)
	b.legible("a routing")

	x, y := b.centre(`[data-drag="at-306"]`)
	b.act(chromedp.MouseEvent("mousePressed", x, y, chromedp.ButtonLeft))
	x, y = b.centre(`.loads [data-station="5"]`)
	b.act(chromedp.MouseEvent("mouseMoved", x, y, chromedp.ButtonLeft), chromedp.MouseEvent("mouseReleased", x, y, chromedp.ButtonLeft))
	b.sees("#cycle", "385.21 → ", "→ 5")
	b.holds(query("#why") + `.value === "A trial"`)
	b.set("#why", "")
	b.fill("#why", "A trial of the new fixture\r")
	b.sees(".notices", "Move 1 operation in unit-3", "306", "A trial of the new fixture")

	b.become("unit-1-days", "/cells/unit-3/routing?at.306=2")
	if b.count("main button") != 0 {
		t.Error("a supervisor can change another cell's routing")
	}
	b.open("/cells/unit-1/routing?at.306=5")
	b.fill("#why", "Done last week\r")
	b.sees("h2", "Notices")
	s.has(s.get(a, "/api/v1/history?kind=move"), "unit-1-days", "306", "Done last week")
	if strings.Contains(s.get(a, "/api/v1/orders?cell=unit-1"), "Done last week") {
		t.Error("what was recorded as done became an order")
	}
}
