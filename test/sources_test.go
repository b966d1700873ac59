//go:build unix

package test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/retakt/retakt/internal/testkit/testbed"
)

// All messages here are invented. The settings are those of the pages in docs/formats.

func counted(a *testbed.Agent, source, outcome string) float64 {
	return a.Metric(fmt.Sprintf(`retakt_inputs_total{outcome=%q,source=%q}`, outcome, source))
}

// blocks returns the fenced blocks of a language on the page of a format.
func (s shop) blocks(page, language string) (found []string) {
	text, err := os.ReadFile(filepath.Join(testbed.Root(), "docs", "formats", page))
	s.must(err)
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		found = append(found, match[1])
	}
	return found
}

const hookSecret = "an invented secret"

// withSources prepares an agent with the sources of some pages.
func (s shop) withSources(pages []string, flags ...string) *testbed.Agent {
	settings := "sources:\n"
	for _, page := range pages {
		settings += strings.TrimPrefix(s.blocks(page, "yaml")[0], "sources:\n")
	}
	a := s.prepare(append(flags, "--config", s.write("sources.yaml", settings))...)
	a.Env = append(a.Env, "ERPNEXT_SECRET="+hookSecret)
	s.must(a.Up(s.ctx))
	return a
}

func TestEachFormatPageShowsWhatDecodePrints(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(testbed.Root(), "docs", "formats", "*.md"))
	if err != nil || len(pages) == 0 {
		t.Fatal("no pages: ", err)
	}
	for _, path := range pages {
		page := filepath.Base(path)
		t.Run(page, func(t *testing.T) {
			s := newShop(t)
			s.write("agent.yaml", s.blocks(page, "yaml")[0])
			s.must(os.Symlink(binaries.Agent, filepath.Join(s.Dir, "retakt")))
			cmd := exec.Command("sh", "-c", s.blocks(page, "sh")[0])
			cmd.Dir, cmd.Env = s.Dir, append(os.Environ(), "PATH="+s.Dir+":"+os.Getenv("PATH"))
			out, err := cmd.CombinedOutput()
			if want := s.blocks(page, "text")[0]; err != nil || strings.TrimSpace(string(out)) != strings.TrimSpace(want) {
				t.Errorf("it prints (%v):\n%s\nThe page has:\n%s", err, out, want)
			}
		})
	}
}

func TestDecodeSaysWhyItRefuses(t *testing.T) {
	s := newShop(t)
	s.write("agent.yaml", s.blocks("packml.md", "yaml")[0])
	const topic, plant = "works/hall/mill-4/Status/StateCurrent=-", "--plant"
	example := filepath.Join(testbed.Root(), "config", "plant.yaml")
	s.has(s.command(1, "77", "decode", topic), `refused: "77" is not a PackML state`)
	s.has(s.command(0, "9", "decode", "--json", plant, example, topic), `"status": "down"`)
	s.has(s.command(0, "9", "decode", "works/hall/oven/Status/StateCurrent=-"), "no machine is mapped", "ignored")
	s.has(s.command(1, "9", "decode", "elsewhere/9=-"), "no source takes")
	s.has(s.command(1, "{}", "decode", plant, example, "--jq", `{product: "gearbox", quantity: 1, per: "year"}`, "-"), "unknown product")
	s.has(s.command(1, "{}", "decode", "--format", "sap", "--header", "Ce-Specversion=1.0", "-"), "needs an id")
	s.has(s.command(2, "", "decode", "--source", "erp", "-"), `no source "erp"`)
}

func TestASignedWebhookSetsDemandOnce(t *testing.T) {
	s := newShop(t)
	a := s.withSources([]string{"erpnext.md"})
	now := time.Now().UTC()
	body := fmt.Sprintf(`{"modified":%q,"items":[{"item_code":"BLK-A","delivery_date":%[2]q,"demand_qty":"2000"},
		{"item_code":"BLK-A","delivery_date":%[2]q,"demand_qty":"1500.0"},{"item_code":"PUMP","delivery_date":%[2]q,"demand_qty":7}]}`,
		now.Format("2006-01-02 15:04:05.000000"), now.AddDate(0, 2, 0).Format(time.DateOnly))
	post := func(status int, secret, body string) string {
		mac := hmac.New(sha256.New, []byte(secret))
		mac.Write([]byte(body))
		return s.do(a, status, http.MethodPost, "/hooks/erpnext", body, "X-Frappe-Webhook-Signature",
			base64.StdEncoding.EncodeToString(mac.Sum(nil))).Body
	}
	s.do(a, http.StatusUnauthorized, http.MethodPost, "/hooks/erpnext", body)
	post(http.StatusUnauthorized, "another secret", body)
	for _, outcome := range []string{"accepted", "ignored", "ignored"} {
		s.has(post(http.StatusOK, hookSecret, body), outcome)
	}
	s.has(post(http.StatusUnprocessableEntity, hookSecret, `{"items":`), "not valid JSON")
	s.until("it has planned", func() bool { return strings.Contains(s.get(a, "/api/v1/plans"), "Forecast for block-a: 3,500 from") })
	for outcome, want := range map[string]float64{"accepted": 1, "ignored": 2, "rejected": 3} { // two for their signatures
		if got := counted(a, "erpnext", outcome); got != want {
			t.Errorf("%v are %s, want %v", got, outcome, want)
		}
	}
}

func TestSendersAddUpAcrossARestart(t *testing.T) {
	s := newShop(t)
	a := s.withSources([]string{"catena-x.md"})
	send := func(args ...string) {
		s.has(s.command(0, "", append([]string{"send", "demand", "--nats-url", a.NATS}, args...)...), "accepted")
	}
	demand := func(want string) {
		s.until("the demand is "+want, func() bool { return strings.Contains(s.get(a, "/api/v1/cells/unit-2"), `"demand":`+want+",") })
	}
	send("--stream", "north", "block-b=20000/year")
	send("--stream", "south", "block-b=9000/year")
	demand("29000")
	week := time.Now().AddDate(0, 6, 0).Format(time.DateOnly)
	customer := func(changed, more string) string {
		return s.do(a, http.StatusOK, http.MethodPost, "/hooks/catena-x", fmt.Sprintf(`{"materialDemandId":"1","changedAt":%q,%s
			"materialNumberSupplier":"MNR-4711","demandSeries":[{"demands":[{"demand":90,"pointInTime":%q}]}]}`, changed, more, week)).Body
	}
	s.has(customer("2026-01-02T00:00:00Z", ""), "accepted")

	a.Stop()
	s.must(a.Up(s.ctx))
	send("--stream", "north", "block-b=15000/year")
	demand("24000")
	send("--stream", "south", "--withdraw")
	demand("15000")
	s.has(customer("2026-01-01T00:00:00Z", ""), "stale")
	s.has(customer("2026-01-03T00:00:00Z", `"materialDemandIsInactive":true,`), "accepted")
}

func TestASharedSubscriptionOnAnOutsideBroker(t *testing.T) {
	s := newShop(t)
	broker := s.mosquitto()
	const settings = "sources: [{name: hall, format: packml, topic: $share/retakt/hall/#}]"
	a := s.start("--config", s.write("sources.yaml", settings), "--mqtt-url", broker.URL)
	s.must(s.mqtt(broker.URL).Send(s.ctx, "hall/u3-m4/State", "Aborted"))
	s.until("it is read", func() bool { return counted(a, "hall", "accepted") == 1 })
}

func TestABareValueTopicOutlastsAFlood(t *testing.T) {
	s := newShop(t)
	a := s.withSources([]string{"jq.md", "packml.md"}, "--down-grace", "0s")
	c := s.mqtt(a.MQTT)
	s.until("the first plan is made", func() bool { return strings.Contains(s.get(a, "/api/v1/status"), `"planning":false`) })
	before := a.Metric("retakt_journal_records_total")
	for n := range 100 {
		s.must(c.Send(s.ctx, "hall/mill-4/run", []string{"RUN", "IDLE"}[n%2]))
	}
	s.until("all are read", func() bool { return counted(a, "run-lamps", "ignored") == 100 })
	if after := a.Metric("retakt_journal_records_total"); after != before {
		t.Errorf("%v records were written for no change", after-before)
	}

	for n := range 300 {
		s.must(c.Send(s.ctx, "hall/mill-4/run", fmt.Sprint("NOISE-", n)))
	}
	s.must(c.Send(s.ctx, "works/hall/mill-4/Status/StateCurrent", "77"))
	s.must(c.Send(s.ctx, "hall/mill-4/run", "FAULT"))
	s.hear(c, "/order/unit-3", `"issued"`)
	s.hear(c, "/alert", "not a PackML state") // one source's flood does not hide another's fault
	alerts := a.Metric(`retakt_alerts_total{kind="rejected-input"`)
	rejected, accepted := counted(a, "run-lamps", "rejected"), counted(a, "run-lamps", "accepted")
	if alerts > 25 || rejected != 300 || accepted != 1 || counted(a, "packml", "rejected") != 1 {
		t.Errorf("%v alerts for %v rejected and %v accepted inputs", alerts, rejected, accepted)
	}
}

// yearOf is a B2MML schedule for the 365 days from today.
func yearOf(blockA, blockB int) string {
	now, schedule := time.Now().UTC(), `<OperationsSchedule xmlns="http://www.mesa.org/xml/B2MML">`
	for material, quantity := range map[string]int{"BLK-A": blockA, "BLK-B": blockB} {
		schedule += fmt.Sprintf(`<OperationsRequest><StartTime>%s</StartTime><EndTime>%s</EndTime><SegmentRequirement><MaterialRequirement>
			<MaterialDefinitionID>%s</MaterialDefinitionID><MaterialUse>Produced</MaterialUse><Quantity><QuantityString>`+
			`%d</QuantityString></Quantity>
			</MaterialRequirement></SegmentRequirement></OperationsRequest>`, now.Format(time.DateOnly),
			now.AddDate(0, 0, 364).Format(time.DateOnly), material, quantity)
	}
	return schedule + "</OperationsSchedule>"
}

func TestAB2MMLScheduleBecomesB2MMLOrders(t *testing.T) {
	s := newShop(t)
	a := s.withSources([]string{"b2mml.md"}, "--b2mml-orders")
	mes := s.nats(a.NATS, true)
	s.must(mes.Send(s.ctx, "mes/schedule", yearOf(45000, 35000)))
	move := s.hear(mes, "/out/b2mml/unit-1", "MoveMachine")
	s.has(move.Body, `<OperationsSchedule xmlns="http://www.mesa.org/xml/B2MML">`, "<RequestState>Released<", "<ValueString>u2-m5<")

	// Neither an empty schedule nor an order that an MES echoes is demand.
	s.must(mes.Send(s.ctx, "mes/schedule", "<OperationsSchedule/>"))
	s.must(mes.Send(s.ctx, "mes/schedule", move.Body))
	s.until("both are ignored", func() bool { return counted(a, "mes", "ignored") == 2 })
	s.orders(a, 3)
}

func TestCloudEventsInBinaryMode(t *testing.T) {
	s := newShop(t)
	a := s.withSources([]string{"b2mml.md"})
	conn := s.jetStream(a.NATS).Conn()
	header := nats.Header{"ce-specversion": {"1.0"}, "CE-ID": {"1"}, "ce-source": {"/mes%201"}, "ce-type": {"schedule"}}
	for _, quantity := range []int{39000, 38000} {
		s.must(conn.PublishMsg(&nats.Msg{Subject: "mes.schedule", Header: header, Data: []byte(yearOf(quantity, quantity))}))
	}
	s.until("the second is taken for a repeat",
		func() bool { return counted(a, "mes", "accepted") == 1 && counted(a, "mes", "ignored") == 1 })
	for id, want := range map[string]string{"1": "repeats an earlier message", "2": "accepted"} {
		s.has(s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand", shift, "Ce-Specversion", "1.0", "Ce-Id", id, "Ce-Source",
			"/mes 1").Body, want)
	}
}

func TestTripInputIsDeadAfterABrokerRestart(t *testing.T) {
	s := newShop(t)
	bus, broker := s.natsServer(), s.mosquitto()
	a := s.withSources([]string{"jq.md", "b2mml.md"}, "--nats-url", bus.URL, "--mqtt-url", broker.URL)
	for name, b := range map[string]*testbed.Broker{"NATS": bus, "MQTT": broker} {
		b.Stop()
		s.notReady(a, name)
		s.must(b.Up(s.ctx))
		s.must(testbed.Await(s.ctx, a.Ready))
	}
	s.must(s.mqtt(broker.URL).Send(s.ctx, "hall/mill-4/run", "FAULT"))
	s.must(s.nats(bus.URL, false).Send(s.ctx, "mes/schedule", yearOf(39000, 39000)))
	s.until("both sources are read", func() bool { return counted(a, "run-lamps", "accepted") == 1 && counted(a, "mes", "accepted") == 1 })
}

func TestTripOrderIsLoggedAsSentDuringAnOutage(t *testing.T) {
	s := newShop(t)
	broker := s.mosquitto()
	a, tablet := s.withSources([]string{"b2mml.md"}, "--mqtt-url", broker.URL), s.mqtt(broker.URL)
	broker.Stop()
	s.notReady(a, "MQTT")
	s.must(s.nats(a.NATS, false).Send(s.ctx, "mes/schedule", yearOf(45000, 35000)))
	s.orders(a, 3)
	a.Stop()
	s.must(broker.Up(s.ctx))
	s.must(a.Up(s.ctx))
	s.drain(tablet, tablet, "mark")
	// The transfer goes to both of its cells.
	if n := len(tablet.Heard("/order/")); n != 4 {
		t.Errorf("%d order messages, want 4", n)
	}
}
