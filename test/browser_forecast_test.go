//go:build unix

package test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

func named(name string) string { return `[name="` + name + `"]` }

func TestBrowserSubmitsAFileAndTypedFiguresAsOne(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", s.costed(), "--horizon", "70d")
	b := s.tab(a.URL)
	b.open("/forecast")
	b.press("#uploading summary")
	b.act(chromedp.SetUploadFiles("#file", []string{s.write("sales.csv",
		"product;month;quantity\nblock-c;"+month(2)[:7]+";2650\nunit-4;"+month(2)[:7]+";2600\n")}))
	b.set(named(month(2)+".block-d"), "2700")
	b.set(named("stock.block-a"), "42")
	for _, button := range []string{"#read", "#preview"} {
		b.press(button)
		b.holds(`!document.querySelector("#result.stale")`)
		b.sees("#changes", "2,650", "2,700", "42", "from the table: 2. Typed: 2.", "concerns 1 of")
	}

	b.press("#clear")
	b.holds("!" + query("#submit") + ".checkVisibility()")
	b.set("#table", "product\tmonth\tquantity\nblock-c\t"+month(2)[:7]+"\t2650\n")
	b.press("#preview")
	b.sees("#result:not(.stale)", "from the table: 1. Typed: 2.")

	// A colleague is quicker, so nothing of the preview is stored.
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand", `{"product":"block-c","quantity":39000,"per":"year"}`)
	b.press("#submit")
	b.sees("#toast", "has changed since")
	if history := s.demandHistory(a); strings.Contains(history, "block-a") || strings.Contains(history, "block-d") {
		t.Errorf("part of it was stored: %s", history)
	}
	b.press("#preview")
	b.holds(`!document.querySelector("#result.stale")`)
	b.press("#submit")
	b.sees("#stocks", "42", "Counted at")
	s.has(s.demandHistory(a), "block-c: 2,650", "block-d: 2,700")
}

func TestBrowserSaysWhatIsHeldBeforeAndAfter(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", s.costed(), "--horizon", "70d")
	b := s.tab(a.URL)
	b.open("/forecast")
	b.set(named("stock.block-a"), "420000")
	b.set(named(month(1)+".block-b"), "3100")
	b.set(named(month(2)+".block-b"), "3200")
	b.press("#preview")
	b.sees("#doubts", "420,000", "no plan is made")
	b.sees(".follows", "only once they are approved")
	b.legible("a preview that would be held")
	b.press("#submit")
	b.sees("#approvals", "The stock of block-a is 420,000.", "block-b: 2 periods")
	b.press("#approvals summary")
	b.sees("#approvals details", "3,100 from "+month(1), "3,200 from "+month(2))
	b.legible("a hold")
	b.press(`#approvals [id^="approve-"]`)
	s.until("all of it is entered", func() bool {
		return strings.Contains(s.get(a, "/api/v1/history"), "approved") && strings.Contains(s.get(a, "/forecast"), `placeholder="3,200"`)
	})
}

func TestBrowserAsksWhatADemandTableLeavesOpen(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", s.costed(), "--horizon", "70d")
	b := s.tab(a.URL)
	b.open("/forecast")
	b.paste(named("stock.block-a"), "block-b\t3,100\t3,200\n")
	b.holds(query(named(month(0)+".block-b")) + `.value === "3,100" && ` + query(named("rate.block-b")) + `.value === ""`)
	b.paste(named("stock.block-a"), "Part\t"+month(2)[:7]+"\nblock-d\t2,750\n")
	b.sees("#changes", "block-d", "2,750", "3,200")

	b.set("#table", "")
	b.act(chromedp.SetUploadFiles("#file", []string{s.write("orders.csv", "Order,Part,Month,Status,Qty,Sales unit\n"+
		"S-1,block-c,"+month(2)[:7]+",A,100,Box\nS-2,block-c,"+month(2)[:7]+",X,900,Box\n")}))
	b.press("#read")
	b.sees("#questions", "Which of them count?")
	b.legible("the questions")
	b.fill(`#questions [value="only=Status=A"]`, " ")
	b.press("#again")
	b.sees("#questions", "How many parts is one?")
	b.holds(`!document.querySelector("#submit") && !` + query("#result") + `.innerText.includes("--")`)
	b.set("#questions .typed", "24")
	b.press("#again")
	b.sees("#changes", "block-c", "2,400")
	b.legible("the answers")

	// The answers were for that file alone.
	b.act(chromedp.SetUploadFiles("#file", []string{s.write("other.csv", "Part,Month,Qty\nblock-c,"+month(2)[:7]+",2650\n")}))
	b.press("#read")
	b.sees("#changes", "2,650")
}
