//go:build unix

package test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/api"
	"github.com/retakt/retakt/internal/web/forms"
)

// setting returns the selector of a field in a form of the plant file.
func setting(name string) string { return fmt.Sprintf("[id=%q]", forms.Prefix+name) }

// saves previews the open form, wants the texts in the preview, and saves it.
func (b *tab) saves(what string, texts ...string) {
	b.Helper()
	b.press("#preview")
	b.sees("#result", texts...)
	b.legible(what)
	b.press("#save")
	b.sees("#saved")
}

func TestBrowserGoesFromASpreadsheetToTheResultsOfAPlantWithCosts(t *testing.T) {
	s := newShop(t)
	a := s.plantless()
	b := s.tab(a.URL)
	monday := plant.DateOf(time.Now().UTC()).Monday()
	b.open("/")
	b.read(inventedRouting(t, 4), "600.00")
	for name, value := range map[string]string{
		"cell": "blocks", "product": "block", "time_zone": "UTC", "names.1": "Mill", "names.2": "Borer", "quantity": "900", "per": "week",
	} {
		b.set(fmt.Sprintf("[name=%q]", name), value)
	}
	b.press("#price")
	b.sees("#costs", "rigging", "0.4 %")
	for key, price := range map[string]string{"machine_move": "800", "overtime_hour": "250", "holding": "0.5", "late": "lots"} {
		b.set(setting("costs."+key), price)
	}
	b.press("#next")
	b.sees("#wrong", "A part late for a week", "“lots”")
	b.set(setting("costs.late"), "30")
	b.legible("the first prices")
	b.press("#next")
	b.press("#save")
	b.sees("#cell-blocks", "Mill", "Borer")

	b.press(`nav a[href="/settings"]`)
	b.press("#form-calendar")
	holiday := (monday + 23).String()
	b.fill(setting("calendar.holidays"), holiday)
	b.saves("the calendar", "Holidays is set to "+holiday, "holidays: ["+holiday+"]", "The plan that would follow")

	b.press("#form-spares")
	b.fill(setting("spares/?0/id"), "Old borer")
	b.saves("the spares", "Spare machine Old borer is added.", "blocks station 2")
	b.sees("#changed", "Old borer is added", holiday)
	b.legible("the settings")

	b.open("/cells/blocks/output")
	b.press("#another")
	b.set("#from", (monday-7).String()+"T00:00")
	b.set("#to", monday.String()+"T00:00")
	b.fill("#good", "731\r")
	s.reads(a, "/history?kind=output", "731")

	var move order.Order
	s.until("the spare is ordered", func() bool {
		list, _ := api.Get[api.Orders](s.ctx, a.Client, "/api/v1/orders?status=open")
		for _, o := range list.Orders {
			if o.Machine == "Old borer" {
				move = o
			}
		}
		return move.ID != ""
	})
	b.open("/cells/blocks")
	b.press("#complete-" + move.ID)
	b.sees("#closed", move.ID, "Completed")
	b.sees(".stations", "Old borer")
	b.press(`nav a[href="/results"]`)
	b.press("#by-week")
	b.sees("#periods", "731")
	b.legible("the first results")
	file, err := os.ReadFile(filepath.Join(s.Dir, "plant.yaml"))
	s.must(err)
	s.has(string(file), "# A first plant file.", "late: 30", holiday, "- Old borer")
}

func TestBrowserChangesACellAndKeepsWhatIsTyped(t *testing.T) {
	s := newShop(t)
	a := s.staffed("--plant", s.costed(), "--horizon", "56d")
	b := s.signedIn(a, "planning", "/settings")
	b.press("#form-machines-unit-2")
	b.set(setting("2/machines/u2-m2/id"), "u2-m3")
	b.fill(setting("2/machines/u2-m2/pinned"), " ")
	b.press("#language")
	b.sees("h1", "机床")
	b.press("#preview")
	b.sees("#problem", "已有名为 u2-m3 的机床")
	b.legible("a refused change")
	b.set(setting("2/machines/u2-m2/id"), "<b>HMC 7")
	b.press("#preview")
	b.sees("#changes", "由 u2-m2 改为 <b>HMC 7", "已开启")
	b.set(setting("2/machines/u2-m2/type"), "hmc")
	b.holds("!" + query("#save") + ".checkVisibility()")
	b.saves("the machines", "type: hmc", "was: u2-m2")
	b.press("#language")
	b.sees("#language", "中文")
	b.press("#form-remove-unit-4")
	b.fill(setting("?remove"), " ")
	b.saves("the removal", "Cell unit-4 is removed.", "Machine u4-m1 becomes a spare.")
	b.open("/history?cell=unit-2&kind=plant")
	b.sees(".history", "planning", "Machine u2-m2 · Name goes from u2-m2 to <b>HMC 7.")
	for _, form := range forms.All {
		b.open("/settings/" + form.Name + "?cell=unit-1")
		b.legible("the form " + form.Name)
	}

	b.become("unit-1-days", "/settings/prices")
	b.sees("main", "Only a planner")
	s.do(a, http.StatusNotFound, http.MethodGet, "/settings/machines?cell=unit-4", "")
}

func TestBrowserGroupsTheNavigationForEachRole(t *testing.T) {
	s := newShop(t)
	a := s.staffed("--mode", "approval")
	s.shifted(a)
	b := s.signedIn(a, "planning", "/")
	b.sees("main > :is(h2, section)", "To decide", "wait for approval")
	b.sees("nav", "Forecast", "Results", "Settings", "Users")
	b.legible("a planner's first screen")
	b.become("unit-1-days", "/")
	b.sees("nav > :first-child[aria-current]", "unit-1")
	b.sees("main > h2", "Notices")
	if b.count(`#decide, nav [href="/settings"], nav [href="/users"]`) != 0 {
		t.Error("a supervisor is offered what is a planner's")
	}
	b.legible("a supervisor's first screen")

	b.act(chromedp.EmulateViewport(390, 800))
	b.holds(`!document.querySelector('nav [href="/history"]').checkVisibility()`)
	b.press("#show-more")
	b.sees("#more", "Looking back", "Results", "History")
	b.holds(`[...document.querySelectorAll("nav a")].every((link) => {
		const text = document.createRange();
		text.selectNodeContents(link);
		const box = link.getBoundingClientRect();
		return box.height >= 38 && (link.closest("#more") || box.width - text.getBoundingClientRect().width >= 16);
	})`)
	b.legible("the menu")
	b.press(`nav [href="/history"]`)
	b.sees("h1", "History")
}
