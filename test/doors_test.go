//go:build unix

package test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/nats-io/nats.go"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/transport"
)

// entry waits until the history has an entry with a text, and returns its name and how that is known.
func (s shop) entry(a *testbed.Agent, text string) string {
	s.Helper()
	var history struct{ Entries []engine.Entry }
	s.until("the history has "+text, func() bool {
		s.must(json.Unmarshal([]byte(s.get(a, "/api/v1/history?q="+url.QueryEscape(text))), &history))
		return len(history.Entries) > 0
	})
	return fmt.Sprint(history.Entries[0].By, " ", history.Entries[0].Identity)
}

func down(machine, reason string) string {
	return fmt.Sprintf(`{"machine":%q,"status":"down","reason":%q}`, machine, reason)
}

func TestTheFirstUserShutsTheBrokersToAnonymousClients(t *testing.T) {
	s := newShop(t)
	a := s.start()
	overNATS, err := nats.Connect(a.NATS, nats.NoReconnect(), nats.Timeout(testbed.Patience))
	s.must(err)
	defer overNATS.Close()
	overMQTT := paho.NewClient(paho.NewClientOptions().AddBroker(a.MQTT).SetClientID("anybody").SetAutoReconnect(false).
		SetWill("retakt/in/machine", down("u1-m1", "by a will"), 1, false))
	s.until("MQTT is connected", func() bool { return overMQTT.Connect().WaitTimeout(testbed.Patience) && overMQTT.IsConnected() })
	defer overMQTT.Disconnect(0)
	var watchers []*testbed.Process
	for _, flags := range [][]string{{"--nats-url", a.NATS}, {"--mqtt-url", a.MQTT}} {
		watch := s.Process(binaries.Agent, append([]string{"watch"}, flags...)...)
		s.must(watch.Start())
		s.until("watch is connected", func() bool { return strings.Contains(watch.Log(), "Watching") })
		watchers = append(watchers, watch)
	}

	a.Token = s.enrol(a, "ops", "planner")
	// These race with the end of their connections, and must lose either way.
	_ = overNATS.Publish("retakt.in.machine", []byte(down("u1-m2", "by the last word")))
	overMQTT.Publish("retakt/in/machine", 1, false, down("u1-m3", "by the last word"))
	s.until("both are cut off", func() bool { return overNATS.IsClosed() && !overMQTT.IsConnected() })
	for _, watch := range watchers {
		s.until("watch ends", func() bool { return !watch.Running() })
		s.has(watch.Log(), "RETAKT_TOKEN")
	}
	_, natsErr := transport.DialNATS(transport.Remote{URL: a.NATS})
	_, mqttErr := transport.DialMQTT(s.ctx, transport.Remote{URL: a.MQTT}, transport.Session{ID: "late"})
	if !transport.Denied(natsErr) || !transport.Denied(mqttErr) {
		t.Errorf("without credentials: NATS %v, MQTT %v", natsErr, mqttErr)
	}

	token := s.write("token", a.Token)
	for machine, flags := range map[string][]string{
		"u2-m1": {"--nats-port", a.NATS[strings.LastIndex(a.NATS, ":")+1:]},
		"u2-m2": {"--mqtt-port", a.MQTT[strings.LastIndex(a.MQTT, ":")+1:], "--mqtt-user", "ops"},
	} {
		send := append([]string{"send", "machine", machine, "down"}, flags...)
		s.has(s.command(1, "", send...), "RETAKT_TOKEN")
		s.command(0, "", append(send, "--token-file", token)...)
		s.has(s.entry(a, machine), "ops authenticated")
	}
	if history := s.get(a, "/api/v1/history?kind=machine"); strings.Contains(history, "u1-m") {
		t.Errorf("an anonymous client was heard: %s", history)
	}
}

func TestTheHistoryNamesWhoWasAuthenticatedAndMarksAClaim(t *testing.T) {
	s := newQuickShop(t)
	a := s.start("--config", s.write("sources.yaml", "sources: [{name: hall, format: jq, topic: 'hall/v1.0/#', jq: .}]"))
	move := func(to, reason string) string {
		return fmt.Sprintf(`{"cell":"unit-3","operation":"306","to":%q,"by":"ops","reason":%q}`, to, reason)
	}
	s.send(s.mqtt(a.MQTT), "move", move("5", "said on MQTT"))
	s.has(s.entry(a, "said on MQTT"), "ops claimed")
	s.do(a, 200, "POST", "/api/v1/move", move("3", "said by HTTP"))
	s.has(s.entry(a, "said by HTTP"), "ops claimed")

	a.Token = s.enrol(a, "ops", "planner")
	anna, ben := s.enrol(a, "anna", "planner"), s.enrol(a, "ben", "planner")
	overNATS, err := s.NATSClient(s.ctx, transport.Remote{URL: a.NATS, Password: anna}, false)
	s.must(err)
	overMQTT, err := s.MQTTClient(s.ctx, transport.Remote{URL: a.MQTT, User: "ben", Password: ben})
	s.must(err)
	s.send(overNATS, "move", move("5", "proven on NATS"))
	s.has(s.entry(a, "proven on NATS"), "anna authenticated")
	s.send(overMQTT, "move", move("3", "proven on MQTT"))
	s.has(s.entry(a, "proven on MQTT"), "ben authenticated")
	s.do(a, 200, "POST", "/api/v1/move", move("5", "proven by HTTP"))
	s.has(s.entry(a, "proven by HTTP"), "ops authenticated")
	s.must(overMQTT.Send(s.ctx, "hall/v1.0/lathe", down("u1-m1", "through a source")))
	s.has(s.entry(a, "through a source"), "ben authenticated")

	conn, err := transport.DialNATS(transport.Remote{URL: a.NATS, User: "anna", Password: anna})
	s.must(err)
	defer conn.Close()
	for id := range 40 { // one of these is the connection of another
		stamp := nats.Header{"Nats-Request-Info": {fmt.Sprintf(`{"user":"ops","id":%d}`, id)}}
		body := fmt.Sprintf(`{"product":"block-a","quantity":%d}`, 100+id)
		s.must(conn.PublishMsg(&nats.Msg{Subject: "retakt.in.stock", Header: stamp, Data: []byte(body)}))
	}
	s.entry(a, "139")
	if stock := s.get(a, "/api/v1/history.csv?kind=stock"); strings.Count(stock, ",anna,") != 40 {
		t.Errorf("a header has changed the sender:\n%s", stock)
	}

	a.Kill()
	s.must(a.Up(s.ctx))
	s.has(s.get(a, "/api/v1/history.csv"), "reason,identity", "said on MQTT,claimed", "proven on MQTT,authenticated")
	if marks := strings.Count(s.get(a, "/history?kind=move"), ">claimed<"); marks != 2 {
		t.Errorf("the page marks %d claims, want 2", marks)
	}

	s.until("the client is back", overMQTT.Up)
	s.command(0, "", "user", "remove", "ben", "--data", a.Data)
	s.until("a removed user is cut off", func() bool { return !overMQTT.Up() })
}

// throughProxy asks an agent for a path through a reverse proxy on this machine, and returns the status.
func (s shop) throughProxy(a *testbed.Agent, path string) int {
	target, err := url.Parse(a.URL)
	s.must(err)
	proxy := httptest.NewServer(httputil.NewSingleHostReverseProxy(target))
	defer proxy.Close()
	front := testbed.Agent{Client: a.Client}
	front.URL = proxy.URL
	reply, err := front.Do("GET", path, "")
	s.must(err)
	return reply.Status
}

func TestARequestThroughAProxyIsNotLocal(t *testing.T) {
	s := newQuickShop(t)
	a := s.start("--http-names", "retakt.plant.example")
	statuses := func() string {
		return fmt.Sprint(s.throughProxy(a, "/readyz"), s.throughProxy(a, "/api/v1/backup"),
			s.throughProxy(a, "/metrics"), s.throughProxy(a, "/"))
	}
	s.has(statuses(), "200 403 403 403")
	for name, value := range map[string]string{
		"Forwarded": "for=203.0.113.9", "X-Forwarded-Proto": "https", "X-Real-IP": "203.0.113.9", "Via": "1.1 gateway",
		"X-Forwarded-For": "127.0.0.1", "Host": "retakt.plant.example",
	} {
		s.has(s.do(a, 403, "GET", "/api/v1/status", "", name, value).Body, "proxy", "user add")
	}
	s.do(a, 200, "GET", "/api/v1/status", "", "Host", "localhost:8080")
	conn, err := net.DialTimeout("tcp", strings.TrimPrefix(a.URL, "http://"), time.Minute)
	s.must(err)
	defer func() { _ = conn.Close() }()
	_, err = io.WriteString(conn, "GET /api/v1/status HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
	s.must(err)
	line, _ := bufio.NewReader(conn).ReadString('\n') // an empty one fails below
	s.has(line, "403")

	token := s.enrol(a, "ops", "planner")
	s.has(statuses(), "200 401 401 303")
	s.get(a, "/metrics")
	a.Token = token
	s.has(statuses(), "200 200 200 200")
}

func TestAWebhookThatIsRefusedUnreadLeavesATrace(t *testing.T) {
	s := newQuickShop(t)
	a := s.prepare("--config", s.write("sources.yaml", `sources:
  - {name: erp, format: jq, route: /hooks/erp, secret-env: ERP, jq: .}
  - {name: mes, format: jq, route: /hooks/mes, jq: .}
`))
	a.Env = []string{"ERP=right"}
	viewer, planner := s.enrol(a, "wall", "viewer"), s.enrol(a, "ops", "planner")
	s.must(a.Up(s.ctx))
	body := down("u1-m1", "a stranger's words")
	for range 30 {
		s.do(a, 401, "POST", "/hooks/erp?secret=mistyped", body)
	}
	s.do(a, 401, "POST", "/hooks/mes", body)
	s.do(a, 403, "POST", "/hooks/mes", body, "Authorization", "Bearer "+viewer)
	a.Token = planner
	s.do(a, 413, "POST", "/hooks/mes", strings.Repeat(" ", 8<<20+1))

	erp, mes := s.get(a, "/api/v1/sources/erp"), s.get(a, "/api/v1/sources/mes")
	s.has(erp, `"health":"rejected"`, `"rejected":30`, "HMAC")
	s.has(mes, `"rejected":3`, "8 MB")
	s.has(s.get(a, "/sources"), "2 of 2 need attention", "HMAC")
	s.has(s.get(a, "/metrics"), `retakt_route_refusals_total{reason="credentials",source="erp"} 30`,
		`{reason="credentials",source="mes"} 1`, `{reason="role",source="mes"} 1`, `{reason="too-large",source="mes"} 1`)
	s.logs(a, `"source":"erp","reason":"credentials"`, `"source":"mes","reason":"role"`)
	if shown := erp + mes + a.Log(); strings.Contains(shown, "mistyped") || strings.Contains(shown, "stranger") {
		t.Errorf("a refused message is shown: %s", shown)
	}
	if lines := strings.Count(a.Log(), `"source":"erp","reason"`); lines >= 30 {
		t.Errorf("a sender can fill the log: %d lines", lines)
	}
	s.do(a, 200, "POST", "/hooks/erp?secret=right", body)
	s.has(s.get(a, "/api/v1/sources/erp"), `"health":"working"`, `"last_rejected"`)
}

func TestABodyThatIsTooLargeIsToldTheLimit(t *testing.T) {
	s := newShop(t)
	a := s.start()
	tooLarge := func(path, limit string, size int) {
		t.Helper()
		reply := s.do(a, http.StatusRequestEntityTooLarge, "POST", path, strings.Repeat("a", size+1),
			"Content-Type", "application/x-www-form-urlencoded")
		s.has(reply.Body, limit)
	}
	for _, path := range []string{"demand", "stock", "machine", "move", "orders", "orders/X/complete", "what-if"} {
		tooLarge("/api/v1/"+path, "8 MB", 8<<20)
	}
	tooLarge("/users", "8 MB", 8<<20)
	tooLarge("/setup", "8 MB", 8<<20)
	tooLarge("/sign-in", "16 KB", 16<<10)
	tooLarge("/language", "16 KB", 16<<10)
}
