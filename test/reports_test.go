//go:build unix

package test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/web/api"
)

// position returns a product's stock, or the zero one while the agent does not answer.
func (s shop) position(a *testbed.Agent, product string) ledger.Position {
	status, _ := api.Get[api.Status](s.ctx, a.Client, "/api/v1/status")
	for _, p := range status.Stocks {
		if p.Product == product {
			return p.Position
		}
	}
	return ledger.Position{}
}

func (s shop) stocked(a *testbed.Agent, product string, onHand, owed float64) {
	s.Helper()
	s.must(testbed.Await(s.ctx, func() error {
		if p := s.position(a, product); p.OnHand != onHand || p.Owed != owed {
			return fmt.Errorf("%s stands at %+v, want %v on hand and %v owed", product, p, onHand, owed)
		}
		return nil
	}))
}

// The reports are all alike, and have neither an id nor a time: only the broker can tell them apart.
func TestKillsLoseAndDoubleNoReport(t *testing.T) {
	for _, way := range []string{"embedded MQTT", "mosquitto", "embedded NATS"} {
		t.Run(way, func(t *testing.T) {
			s := newShop(t)
			flags := []string{"--plant", s.write("plant.yaml", costedShop)}
			if way == "mosquitto" {
				flags = append(flags, "--mqtt-url", s.mosquitto().URL)
			}
			a := s.start(flags...)
			counter := s.mqtt(a.MQTT)
			if way == "embedded NATS" {
				counter = s.nats(a.NATS, false)
			}
			s.do(a, http.StatusOK, http.MethodPost, "/api/v1/stock", `{"product":"shaft","quantity":100}`)
			const rounds, burst = 6, 60
			for round := 1; round <= rounds; round++ {
				s.until("the counter is connected", counter.Up)
				if way == "mosquitto" { // it queues them, so that the kill comes amid a backlog
					a.Kill()
				}
				for range burst {
					s.must(counter.Send(s.ctx, "retakt/in/cell/shafts/output", `{"cell":"shafts","good":1}`))
				}
				if way == "mosquitto" {
					s.must(a.Start())
					s.until("the agent takes some", func() bool { return s.position(a, "shaft").OnHand > float64(100+(round-1)*burst) })
				}
				a.Kill()
				s.must(a.Up(s.ctx))
				s.until("the counter is connected", func() bool { return counter.Send(s.ctx, "retakt/in/machine", `{}`) == nil })
			}
			s.send(counter, "stock", `{"product":"shaft","owed":7}`)
			s.until("the last message is taken", func() bool { return s.position(a, "shaft").Owed == 7 })
			s.stocked(a, "shaft", 100+rounds*burst, 7)
		})
	}
}

func TestARetainedReportCountsOnce(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", s.write("plant.yaml", costedShop), "--mqtt-url", s.mosquitto().URL)
	counter := s.mqtt(a.MQTT)
	s.must(counter.Retain(s.ctx, "retakt/in/output", `{"cell":"shafts","good":5}`))
	s.stocked(a, "shaft", 5, 0)
	a.Kill()
	s.must(counter.Retain(s.ctx, "retakt/in/output", `{"cell":"shafts","good":6}`))
	s.must(a.Up(s.ctx))
	s.until("the retained copy has come", func() bool { return a.Metric(`retakt_inputs_total{outcome="ignored"`) > 0 })
	s.stocked(a, "shaft", 11, 0)
}

func TestEachRoleSendsOnlyItsOwnReports(t *testing.T) {
	s := newQuickShop(t)
	a := s.prepare("--plant", s.write("plant.yaml", costedShop))
	tokens := map[string]string{}
	for _, role := range []string{"viewer", "machine", "erp", "supervisor"} {
		add := []string{"user", "add", role, "--data", a.Data, "--role", role, "--token"}
		if role == "supervisor" {
			add = append(add, "--cell", "shafts")
		}
		tokens[role] = strings.TrimSpace(s.command(0, "", add...))
	}
	s.must(a.Up(s.ctx))
	const shafts, hubs, shipped = `{"cell":"shafts","good":10}`, `{"cell":"hubs","good":10}`, `{"product":"shaft","quantity":1}`
	for _, c := range []struct {
		role, kind, body string
		status           int
	}{
		{"viewer", "output", shafts, 403}, {"supervisor", "output", hubs, 403}, {"supervisor", "shipment", shipped, 403},
		{"machine", "shipment", shipped, 403},
		{"supervisor", "output", shafts, 200}, {"machine", "output", shafts, 200}, {"erp", "shipment", shipped, 200},
	} {
		a.Token = tokens[c.role]
		s.do(a, c.status, http.MethodPost, "/api/v1/"+c.kind, c.body)
	}
	s.stocked(a, "shaft", 19, 0)

	tablet, err := s.MQTTClient(s.ctx, transport.Remote{URL: a.MQTT, User: "supervisor", Password: tokens["supervisor"]})
	s.must(err)
	s.send(tablet, "output", shafts) // the broker drops these two
	s.send(tablet, "cell/hubs/output", hubs)
	s.send(tablet, "cell/shafts/output", hubs)
	s.hear(tablet, "/alert", "rejected-input", "their own cells")
	s.send(tablet, "cell/shafts/output", shafts)
	s.stocked(a, "shaft", 29, 0)
	s.stocked(a, "hub", 3, 0)
	s.has(s.get(a, "/api/v1/history?kind=output"), `"by":"supervisor","identity":"authenticated"`, "10 good")
	if parts := a.Metric(`retakt_stock_parts{figure="on_hand",product="shaft"}`); parts != 29 {
		t.Errorf("the metric is %v", parts)
	}
}

func TestBrowserReportsOutputShipmentsAndHours(t *testing.T) {
	s := newShop(t)
	a := s.staffed("--plant", s.costed(), "--horizon", "56d")
	today := time.Now().UTC().Truncate(24 * time.Hour)
	shift := fmt.Sprint(today.AddDate(0, 0, -1).Unix(), "-block-a")

	b := s.signedIn(a, "unit-1-days", "/cells/unit-1")
	b.press("#output")
	report := func(good, scrap string) {
		b.press("#book-" + shift)
		b.fill("#good-"+shift, good)
		b.fill("#scrap-"+shift, scrap+"\r")
	}
	report("1410000", "9")
	b.sees("#toast", "implausible")
	b.sees(".alerts", "1,410,009 parts")
	report("141", "9")
	b.sees("#booking-"+shift, "141 good, 9 scrap", "Correct")
	b.holds(`!document.querySelector(".alerts")`)
	report("114", "0")
	b.sees("#booking-"+shift, "114 good, 0 scrap")
	b.legible("a cell's output")
	b.open("/cells/unit-2/output")
	b.sees("main", "A supervisor of this cell or a planner can report its output.")

	b.become("planning", "/products/block-a")
	b.press("#book-" + shift)
	b.fill("#quantity-"+shift, "120\r")
	b.sees("#booking-"+shift, "120 shipped")
	b.fill("#owed", "600\r")
	b.sees("#owed-now", "600")
	b.fill("#quantity", "25\r")
	b.sees("#on-hand", "25")
	b.sees("#owed-now", "600")
	b.legible("a product")

	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand", `{"product":"block-a","quantity":42000,"per":"year"}`)
	b.open("/cells/unit-1")
	b.sees("#stocks", "On hand", "Owed", "600", "Counted at")
	b.press(".notice [id^=worked-]")
	b.fill(".notice [name=hours]", "2.5\r")
	b.sees("#closed", "2.5 h have been worked.")
}
