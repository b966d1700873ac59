//go:build unix

package test

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/retakt/retakt/internal/plant"
)

func (b *tab) paste(selector, text string) {
	b.Helper()
	b.focus(selector)
	evaluate[bool](b, fmt.Sprintf(`(() => {
		const clipboardData = new DataTransfer();
		clipboardData.setData("text/plain", %s);
		return document.activeElement.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
	})()`, strconv.Quote(text)))
}

// month returns the first date of the month so many after this one.
func month(ahead int) string {
	now := time.Now().UTC()
	return time.Date(now.Year(), now.Month()+time.Month(ahead), 1, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

func TestBrowserEditsPastesAndUploadsAForecast(t *testing.T) {
	s := newShop(t)
	a := s.staffed("--plant", s.costed(), "--horizon", "70d")
	b, field := s.signedIn(a, "planning", "/forecast"), func(name string) string { return `[name="` + name + `"]` }
	b.paste(field(month(11)+".block-d"), "1\t2\n3\t4\n")
	b.sees("#toast", "does not fit")
	b.paste(field(month(1)+".block-a"), "3,100\t3200\r\n\t2900\r\n")
	b.fill(field("stock.block-c"), "4.200\r")
	b.sees("#result", "block-c, stock", "decimals or thousands")
	b.set(field("stock.block-c"), "42")
	b.press("#preview")
	b.sees("#changes", month(1), "3,100", "3,200", "block-b", "2,900", "Stock", "42")
	b.sees("#cost", "Do nothing")
	b.legible("the forecast")
	if history := s.get(a, "/api/v1/history?kind=demand"); strings.Contains(history, "block") {
		t.Errorf("the preview was stored: %s", history)
	}
	b.press("#submit")
	b.sees("#stocks", "42", "Counted at")
	b.open("/forecast")
	b.holds(query(field(month(2)+".block-b")) + `.placeholder === "2,900"`)

	b.paste(field("rate.block-a"), "Material\t"+month(3)[:7]+"\nblock-d\t2750\n")
	b.sees("#changes", "block-d", month(3), "2,750")
	b.set("#table", "")
	b.act(chromedp.SetUploadFiles("#file", []string{s.write("sales.csv", "product;month;quantity\nblock-x;"+month(2)[:7]+";5\n")}))
	b.press("#read")
	b.sees("#result", "sales.csv:2", `unknown product "block-x"`)
	b.act(chromedp.SetUploadFiles("#file", []string{s.write("better.csv", "product;month;quantity\nblock-c;"+month(2)[:7]+";2650\n")}))
	b.press("#read")
	b.sees("#changes", "block-c", "2,650")
	b.press("#submit")
	b.sees("#courses")
	s.has(s.get(a, "/api/v1/history?kind=demand"), "block-c: 2,650 from "+month(2), `"by":"planning"`)

	b.become("unit-1-days", "/forecast")
	if b.count(`nav a[href="/forecast"], main button`) != 0 {
		t.Error("a supervisor is offered the forecast")
	}
}

func TestBrowserTriesAForecastForSomeDates(t *testing.T) {
	s := newShop(t)
	a := s.start()
	b, from := s.tab(a.URL), plant.DateOf(time.Now().UTC())+90
	b.open("/what-if")
	b.set("[name=from]", from.String())
	b.set("[name=to]", (from + 29).String())
	b.fill(`[name="demand.block-a"]`, "4000\r")
	b.sees("#outlook", from.String(), "▲")
	b.press("#submit")
	b.asked(fmt.Sprintf("block-a: 4,000 from %s to %s.", from, from+29))
	b.sees(".summary")
	b.sees("#outlook", from.String(), "▲")
}

func TestBrowserListsOrdersAndApprovalsOfAllCells(t *testing.T) {
	s := newShop(t)
	a := s.staffed("--mode", "approval")
	orders := s.shifted(a)
	b := s.signedIn(a, "planning", "/orders")
	b.sees("#approvals", orders[0].ID, orders[1].ID, orders[2].ID)
	b.sees("#timeline", "Move machine u2-m5", "Proposed")
	b.legible("the orders")
	b.press("#approve-" + orders[0].Plan)
	b.sees("#open", orders[0].ID, orders[1].ID, orders[2].ID)
	b.fill("#only", "unit-1")
	b.holds(`location.search === "?cell=unit-1" && document.querySelectorAll("#timeline rect.sure").length === 2`)

	b.become("unit-2-days", "/orders")
	b.press("#complete-" + orders[0].ID)
	b.sees("#closed", orders[0].ID)
	b.sees("#order-"+orders[2].ID, "Only a supervisor of unit-1")
}

func TestBrowserManagesUsersFromTheFirstOn(t *testing.T) {
	s := newShop(t)
	a := s.start()
	b := s.tab(a.URL)
	b.open("/users")
	b.fill("#add [name=name]", "planning")
	b.fill("#add [name=password]", pagePassword+"\r")
	b.sees(".who", "planning")
	s.do(a, http.StatusUnauthorized, http.MethodGet, "/api/v1/status", "")

	b.fill("#add [name=name]", "nights")
	b.fill("#add [name=password]", pagePassword+"\r")
	b.sees("main .banner", "Tick at least one cell for a supervisor.")
	b.fill("#add [value=unit-3]", " ")
	b.fill("#add [name=password]", pagePassword+"\r")
	b.sees("#users", "nights", "Supervisor · unit-3")

	b.fill("#add [name=name]", "sap")
	b.set("#add [name=role]", "erp")
	b.fill("#add [name=token]", " ")
	b.press("#add button")
	b.sees("#token", "retakt_")
	a.Token = evaluate[string](b, query("#token")+".innerText")
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand", shift)
	s.do(a, http.StatusForbidden, http.MethodPost, "/users", "action=remove&name=nights")
	b.press(`[data-user=sap] summary`)
	b.legible("the users")
	b.press(`[data-user=sap] [value=remove]`)
	b.holds(`document.querySelectorAll("[data-user]").length === 2`)
	s.do(a, http.StatusUnauthorized, http.MethodGet, "/api/v1/status", "")

	b.press(`[data-user=nights] summary`)
	b.set(`[data-user=nights] [name=role]`, "viewer")
	b.press(`[data-user=nights] button[value=role]`)
	b.sees("[data-user=nights]:not([open])", "Viewer")
	b.become("nights", "/users")
	b.sees("main", "Only a planner")
	for _, path := range []string{"/orders", "/machines/u3-m1", "/cells/unit-3", "/cells/unit-3/routing?at.306=5", "/forecast"} {
		if b.open(path); b.count("main button") != 0 {
			t.Errorf("a viewer has buttons at %s", path)
		}
	}
}

func TestBrowserSwitchesTheLanguageAndHasAPageForAWrongAddress(t *testing.T) {
	s := newShop(t)
	a := s.start()
	b := s.tab(a.URL)
	b.open("/nowhere?x=1")
	b.sees("main", "There is no such page", "Orders")
	b.press("#language")
	b.sees("main", "页面不存在")
	b.holds(`location.search === "?x=1"`)
	b.open("/cells/unit-1")
	b.sees(".notices", "暂无待办事项")
	b.press("#language")
	b.sees(".notices", "There is nothing to do.")
	s.do(a, http.StatusNotFound, http.MethodGet, "/nowhere", "", "Accept", "text/html")
	s.has(s.do(a, http.StatusNotFound, http.MethodGet, "/api/v1/nowhere", "", "Accept", "text/html").Body, `"status":404`)
}
