//go:build unix

package test

import (
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/testbed"
)

// These tests read what the page says, which needs no browser.

// reads waits until a page has all the texts, and returns it.
func (s shop) reads(a *testbed.Agent, path string, texts ...string) (page string) {
	s.Helper()
	s.must(testbed.Await(s.ctx, func() error {
		page = html.UnescapeString(s.do(a, http.StatusOK, http.MethodGet, path, "", "X-Fragment", "1").Body)
		for _, text := range texts {
			if !strings.Contains(page, text) {
				return fmt.Errorf("%s lacks %q:\n%.3000s", path, text, regexp.MustCompile(`(<[^>]*>|\s)+`).ReplaceAllString(page, " "))
			}
		}
		return nil
	}))
	return page
}

func (s shop) lacks(text string, parts ...string) {
	s.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			s.Errorf("%q is in:\n%.3000s", part, text)
		}
	}
}

func (s shop) post(a *testbed.Agent, path, body string) {
	s.Helper()
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/"+path, body)
}

func (s shop) submit(a *testbed.Agent, status int, path string, form url.Values) testbed.Reply {
	s.Helper()
	return s.do(a, status, http.MethodPost, path, form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
}

func TestAMixThatLiesAheadIsNotShownAsTodays(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", s.write("plant.yaml", twoProducts), "--mode", "advisory")
	from := plant.DateOf(time.Now().UTC()) + 10
	const forecast = `{"product":%q,"quantity":%d,"per":"day","from":"%s","to":"%s"}`
	s.post(a, "demand", `{"forecasts":[`+fmt.Sprintf(forecast+",", "small", 300, from, from+60)+
		fmt.Sprintf(forecast, "large", 400, from, from+60)+`]}`)
	const today, ahead = `<p class="hint">small 85.7 %, large 14.3 %</p>`, "The mix will be small 42.9 %, large 57.1 %."
	s.lacks(s.reads(a, "/", today, ahead, "Falls short from "+from.String()), "Misses its takt")
	s.reads(a, "/cells/housings", today, "This is for the demand from "+from.String())
	s.reads(a, "/what-if?spares=1", `placeholder="150,000"`, `placeholder="25,000"`, "figures are for the demand from "+from.String())
}

func TestAWhatIfTakesAFigureWithDatesForTheirTotal(t *testing.T) {
	s := newQuickShop(t)
	a := s.start("--plant", s.write("plant.yaml", costedShop))
	from := plant.DateOf(time.Now().UTC()) + 14
	page := s.reads(a, fmt.Sprintf("/what-if?demand.hub=60&per=&from=%s&to=%s&down=s1&spares=2", from, from+6), `id="tried"`)
	s.has(page, fmt.Sprintf("<li>Forecast for hub: 60 from %s to %s.</li>", from, from+6), `>42</td><td class="num"><b>60</b>`,
		"is left out, so the plan will differ from the one shown:\nMachines that fail: s1.\nSpares that are added: 2.")
	s.reads(a, "/what-if?demand.hub=2400&per=", "Forecast for hub: 2,400 a year.")
	s.reads(a, "/what-if?demand.hub=60&per=&from="+from.String(), "Give both the first and the last day.")
}

// An invented cell with costs, whose operation drill may run at either station.
const costedLine = `calendar: {days_per_year: 365, hours_per_day: 10}
costs: {machine_move: 9000000, operation_move: 600, holding: 0.5, late: 30}
cells:
  - id: line
    product: part
    demand: {quantity: 300, per: day}
    stations: [{id: "1", machines: [m1]}, {id: "2", machines: [m2]}]
    operations:
      - {id: face, seconds: 70, station: "1"}
      - {id: drill, seconds: 20, station: "1", eligible: ["1", "2"]}
      - {id: bore, seconds: 60, station: "2", eligible: ["1", "2"]}
      - {id: wash, seconds: 5, station: "2"}
spares: [x1]
`

func TestTheLatestPlanAndTheWeeksAgreeOrSaySo(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", s.write("plant.yaml", costedLine), "--horizon", "56d")
	s.post(a, "orders", `{"cell":"line","operations":[{"id":"drill","to":"2"}],"reason":"A trial"}`)
	id := s.orders(a, 1)[0].ID
	s.reads(a, "/plans", "Order "+id+" was issued.")
	page := s.reads(a, "/plans/latest", "Order "+id+" was issued.", "The plan rests on the orders that are open.")
	s.lacks(page, "None are needed", `id="overtaken"`)
	total := regexp.MustCompile(`<td>Total</td><td class="num">[\d,]+</td>`).FindString(page)
	s.reads(a, "/weeks", "<td>Total</td>", total)
	s.post(a, "orders/"+id+"/complete", "")
	s.reads(a, "/plans/latest", "The weeks were planned again at")
}

func TestAPlantWithCostsExplainsItselfWithoutATakt(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", s.write("plant.yaml", costedLine), "--horizon", "56d", "--down-grace", "1ms")
	s.lacks(s.reads(a, "/cells/line/routing?at.bore=1", "make 87,600 parts a year, where its demand reaches 109,500"), "takt")
	back := time.Now().Add(72 * time.Hour).Format(time.RFC3339)
	s.post(a, "machine", `{"machine":"m1","status":"down","until":"`+back+`"}`)
	s.reads(a, "/cells/line", "Line stopped", "No machine is ordered", "would come in time and pay for itself", "What was weighed")
}

func TestTheHistorySaysWhatAnOrderMoves(t *testing.T) {
	s := newShop(t)
	a := s.start()
	orders := s.shifted(a)
	s.post(a, "orders/"+orders[0].ID+"/complete", "")
	s.post(a, "orders/"+orders[1].ID+"/complete", "")
	s.reads(a, "/history?kind=order&q=u2-m5", "Order "+orders[1].ID+" was completed.")
	moved := orders[0].Operations[0]
	s.has(s.get(a, "/api/v1/history.csv?kind=order"), "Move machine u2-m5 from unit-2", moved.ID+": "+moved.From+" → "+moved.To)
	s.reads(a, "/orders", "To take back "+orders[0].ID+", first take back order "+orders[1].ID)
}

func TestAnOrderForARejectedMachinesTwinSaysWhy(t *testing.T) {
	s := newShop(t)
	a := s.start()
	orders := s.shifted(a)
	s.post(a, "orders/"+orders[1].ID+"/reject", `{"reason":"No crane"}`)
	s.reads(a, "/orders", "Order "+orders[1].ID+" was rejected. That rules out only machine u2-m5, so this order takes another.")
}

func TestARejectedOrderShowsWhatOfItIsDone(t *testing.T) {
	s := newShop(t)
	a := s.start()
	first := s.shifted(a)[0]
	s.post(a, "orders/"+first.ID+"/complete", fmt.Sprintf(`{"operations":[%q]}`, first.Operations[0].ID))
	s.post(a, "orders/"+first.ID+"/reject", `{"reason":"No tools"}`)
	s.reads(a, "/orders", "1 of 7 done", "These stay moved: "+first.Operations[0].ID+".")
}

func TestUsersAreChangedOnceAndThatIsConfirmed(t *testing.T) {
	s := newShop(t)
	a := s.staffed()
	mark := regexp.MustCompile(`name="replaces" value="([^"]+)"`).FindStringSubmatch(s.reads(a, "/users"))[1]
	renewal := url.Values{"action": {"token"}, "name": {"planning"}, "replaces": {mark}}
	a.Token = regexp.MustCompile(`retakt_\w+`).FindString(s.submit(a, http.StatusOK, "/users", renewal).Body)
	s.has(s.submit(a, http.StatusUnprocessableEntity, "/users", renewal).Body, "the new one stays in force")
	s.get(a, "/api/v1/status")

	twin := url.Values{"action": {"add"}, "name": {"Planning"}, "role": {"viewer"}, "token": {"on"}}
	s.has(s.submit(a, http.StatusUnprocessableEntity, "/users", twin).Body, "There is a user “planning” already.")
	s.has(s.command(1, "", "user", "add", "SCRIPT", "--role", "viewer", "--token", "--data", a.Data), `there is a user "script" already`)
	set := s.submit(a, http.StatusSeeOther, "/users", url.Values{"action": {"password"}, "name": {"script"}, "password": {pagePassword}})
	s.reads(a, set.Header.Get("Location"), "The password of script is set.")
}

func TestANewCellHasItsDemandBeforeAnyPlan(t *testing.T) {
	s := newQuickShop(t)
	a := s.start("--plant", s.write("plant.yaml", costedShop), "--settle", "1h")
	s.write("plant.yaml", strings.Replace(costedShop, "spares:", `  - {id: gears, product: gear, demand: {quantity: 1234, per: year},
     stations: [{id: "1", machines: [g1]}], operations: [{id: hob, seconds: 60, station: "1"}]}`+"\nspares:", 1))
	s.post(a, "reload", "")
	s.has(s.get(a, "/"), "Demand <b>1,234</b>")
}
