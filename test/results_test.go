//go:build unix

package test

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/testbed"
)

// seasoned starts an agent on costedShop that has run for ten weeks. In each the demand for hubs was 42 as forecast, and 45
// were made. That for shafts was 49, and 42 were made.
func (s shop) seasoned() *testbed.Agent {
	path := s.write("plant.yaml", costedShop)
	p, _, err := plantfile.Read(path)
	s.must(err)
	const weeks = 10
	now := (plant.DateOf(time.Now().UTC()).Monday() - 7*weeks).Start(time.UTC)
	state := engine.Start("T", p, engine.DefaultPolicy(), now)
	for week := 1.0; week <= weeks; week++ {
		from := now
		now = now.AddDate(0, 0, 7)
		for _, in := range []events.Input{
			{Reports: []events.Report{
				{Kind: events.OutputReport, Cell: "hubs", Parts: 45, Scrap: 1, From: from, To: now},
				{Kind: events.OutputReport, Cell: "shafts", Parts: 42, From: from, To: now},
				{Kind: events.ShipmentReport, Product: "hub", Parts: 42, From: from, To: now},
				{Kind: events.ShipmentReport, Product: "shaft", Parts: 42, From: from, To: now},
			}},
			{Stocks: []events.Stock{{Product: "shaft", Owed: new(7 * week)}}},
		} {
			record, _ := state.Take(engine.Arrival{Input: in}, now)
			s.must(state.Apply(record))
		}
	}
	file, err := os.Create(filepath.Join(s.Dir, "backup"))
	s.must(err)
	zipped := gzip.NewWriter(file)
	s.must(json.NewEncoder(zipped).Encode(map[string]any{"format": engine.Format, "state": state}))
	s.must(zipped.Close())
	s.must(file.Close())
	a := s.prepare("--plant", path)
	s.command(0, "", "restore", file.Name(), "--data", a.Data)
	s.must(a.Up(s.ctx))
	return a
}

func TestTheReportSetsTenWeeksAgainstTheRule(t *testing.T) {
	s := newQuickShop(t)
	a := s.seasoned()
	// Hubs in stock cost 6 + 9 + ... + 33, and shafts that are late 30 * (7 + 14 + ... + 70).
	s.has(s.command(0, "", "report", "--url", a.URL, "--by", "week", "--xlsx", "results.xlsx"),
		"These weeks have cost 11,745", "a loss of", "+17 %", "11,550")
	s.has(s.command(1, "", "report", "--url", a.URL, "--product", "gear"), `there is no product "gear"`)
	s.has(s.command(2, "", "report", "--url", a.URL, "--by", "day"), "use week or month")
	body := s.contract().call(a, map[string]bool{}, http.StatusOK, http.MethodGet, "/api/v1/results?by=week", "")
	s.has(body, `"actual":{"output":870,"demand":910,"stock":33,"owed":70,`, `"rule_cost"`, `"spread"`)

	s.has(s.contract().call(a, map[string]bool{}, http.StatusOK, http.MethodGet, "/api/v1/learnt", ""),
		`"id":"shaft","assumed_error":0.1,"weeks":10,"bias":0.167`)
	s.until("a plan stands", func() bool { return strings.Contains(s.get(a, "/api/v1/status"), `"target"`) })
	s.contract().call(a, map[string]bool{}, http.StatusOK, http.MethodGet, "/api/v1/status", "")
	s.has(s.command(0, "", "status", "--url", a.URL), "build to", "Learnt, and planned with", "+17 %", "forecast-biased", "pace-differs")
	s.has(s.get(a, "/api/v1/cells/shafts"), `"capacity":2190,`) // 6 a day, where the plant file says 8

	send := func(status int, args ...string) string {
		return s.command(status, "", append(append([]string{"send"}, args...), "--nats-url", a.NATS)...)
	}
	last := plant.DateOf(time.Now().UTC()).Monday() - 7
	s.has(send(0, "output", "hubs=44", "--scrap", "2", "--from", last.String(), "--to", (last+6).String()), "accepted")
	s.has(send(0, "shipment", "hub", "40", "--from", last.String(), "--to", (last+6).String()), "accepted")
	s.has(s.command(0, "", "report", "--url", a.URL, "--product", "hub", "--json"), `"output": 449`, `"demand": 418`, `"scrap": 11`)
	s.has(send(0, "output", "hubs=1", "--from", (last-49).String(), "--to", (last-49).String()), "ignored", "the whole week")
	s.has(send(0, "stock", "hub=12", "--owed", "hub=3", "--owed", "shaft=0"), "accepted")
	s.stocked(a, "hub", 12, 3)
	s.has(s.command(0, "", "status", "--url", a.URL), "on hand  owed")
	s.has(send(2, "output", "hubs=-4"), "is negative")
	s.has(send(2, "shipment", "hub=4", "--from", last.String()), "from and to must both be given")
	s.has(send(1, "output", "gears=4"), fmt.Sprintf("unknown cell %q", "gears"))
	s.has(send(2, "order", "T-1", "reject", "--hours", "3"), "--hours is for complete")
}

func TestTheStatusOfAPlantWithoutANameBeginsWithAWord(t *testing.T) {
	s := newQuickShop(t)
	a := s.prepare("--plant", s.write("plant.yaml", strings.Replace(costedShop, "name: costed-shop\n", "", 1)))
	s.must(a.Up(s.ctx))
	s.has(s.command(0, "", "status", "--url", a.URL), "Retakt: active")
}

func TestBrowserShowsTheResults(t *testing.T) {
	s := newShop(t)
	b := s.tab(s.seasoned().URL)
	b.open("/results")
	b.sees("#verdict", "11,745", "a loss of", "weeks of demand")
	b.sees("#kinds", "Late parts", "11,550")
	b.press("#each-cost")
	b.sees("#costs", "Late parts")
	b.legible("the results")
	b.press("#products a[href$=shaft]")
	b.sees("#accuracy", "+17 %")
	b.press("#by-week")
	b.holds(`document.querySelectorAll("#periods tbody tr").length === 12`)
	b.open("/cells/shafts")
	b.sees("#stocks", "Build up to")
	b.sees("#learnt", "in the file: 1", "assumed: 10 %", "+17 %")
	b.sees("#product-shaft", "hedge", "Likely range", "Forecast as stated")
	b.legible("a cell with what is learnt")
	b.open("/weeks")
	b.sees("#cost", "Expected cost")
	b.speak("zh")
	b.open("/results?by=week")
	b.sees("#verdict", "多花")
	b.legible("the results in Chinese")
}
