//go:build unix

package test

import (
	"encoding/hex"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/testkit/mtagent"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/web/api"
)

func (s shop) mtconnect(devices ...string) *mtagent.Agent {
	a := mtagent.Start(mtagent.Options{}, devices...)
	s.Cleanup(a.Close)
	return a
}

// machineIs waits for the status of a machine of unit-3.
func (s shop) machineIs(a *testbed.Agent, id string, status events.MachineStatus) {
	s.Helper()
	s.until(fmt.Sprint(id, " is ", status), func() bool {
		cell, _ := api.Get[api.CellDetail](s.ctx, a.Client, "/api/v1/cells/unit-3")
		for _, m := range cell.Machines {
			if m.ID == id {
				return m.Status == status
			}
		}
		return false
	})
}

// probed returns the settings that a probe prints.
func (s shop) probed(args ...string) (all, settings string) {
	s.Helper()
	all = s.command(0, "", append([]string{"probe", "--plant", filepath.Join(testbed.Root(), "config", "plant.yaml")}, args...)...)
	s.has(all, "\nsources:\n")
	return all, all[strings.Index(all, "\nsources:\n"):]
}

func TestAProbedMTConnectAgentIsFollowedThroughARestart(t *testing.T) {
	s := newShop(t)
	mill := s.mtconnect("u3-m4", "stranger")
	all, settings := s.probed(mill.URL)
	s.has(all, "MTConnect 2.2", "stranger", "ACTIVE")
	a := s.start("--config", s.write("sources.yaml", settings), "--down-grace", "0s")
	mill.Set("u3-m4", mtagent.System, "Fault")
	s.orders(a, 1)
	mill.Restart("u3-m4")
	s.machineIs(a, "u3-m4", events.Up)
}

func TestAServerThatHangsHoldsUpNothingElse(t *testing.T) {
	s := newShop(t)
	hangs, works := s.mtconnect("u3-m4"), s.mtconnect("u3-m5")
	a := s.start("--config", s.write("sources.yaml", fmt.Sprintf(`sources:
  - {name: hangs, format: mtconnect, url: %q, machines: {u3-m4: u3-m4}, timeout: 1s, alert-after: 1s}
  - {name: works, format: mtconnect, url: %q}`, hangs.URL, works.URL)))
	heard := s.mqtt(a.MQTT)
	s.until("both are read", func() bool { return a.Metric("retakt_source_up") == 2 })
	hangs.Hang(true)
	s.machineIs(a, "u3-m4", events.Unknown)
	works.Set("u3-m5", mtagent.EmergencyStop, "TRIGGERED")
	s.machineIs(a, "u3-m5", events.Down)
	s.hear(heard, "/alert", "source-failed", "hangs")
	s.has(s.get(a, "/api/v1/sources/hangs"), "has not answered within 1s")
	hangs.Hang(false)
	s.machineIs(a, "u3-m4", events.Up)
	s.until("the notice is gone", func() bool { return !strings.Contains(s.get(a, "/"), "has not answered") })
}

func TestAMachineThatAReloadAddsIsReadAtOnce(t *testing.T) {
	s := newShop(t)
	mill := s.mtconnect("m1", "u3-m4")
	mill.Set("u3-m4", mtagent.System, "Fault")
	shop := func(machines string) string {
		return s.write("plant.yaml", `{calendar: {days_per_year: 250, hours_per_day: 8}, cells: [{id: unit-3, product: p,
  operations: [{id: a, seconds: 1, station: 1}], stations: [{id: 1, machines: [`+machines+`]}]}]}`)
	}
	a := s.start("--plant", shop("m1"), "--config",
		s.write("sources.yaml", fmt.Sprintf("sources: [{name: mill, format: mtconnect, url: %q}]", mill.URL)))
	s.until("it is read", func() bool { return a.Metric("retakt_source_up") == 1 })
	shop("m1, u3-m4")
	s.command(0, "", "reload", "--url", a.URL)
	s.machineIs(a, "u3-m4", events.Down)
	if history := s.get(a, "/api/v1/history"); strings.Contains(history, "unknown") {
		t.Error(history)
	}
}

func TestOnlyTheActiveAgentConnects(t *testing.T) {
	s := newShop(t)
	flags := []string{"--nats-url", s.natsServer().URL, "--mqtt-url", s.mosquitto().URL, "--config"}
	mill := s.mtconnect("u3-m4")
	active := s.start(append(flags, s.write("first.yaml", "{}"))...)
	standby := s.prepare(append(flags, s.write("second.yaml",
		fmt.Sprintf("sources: [{name: mill, format: mtconnect, url: %q}]", mill.URL)))...)
	s.must(standby.Start())
	s.until("it stands by", func() bool { return strings.Contains(standby.Log(), "standing by") })
	mill.Set("u3-m4", mtagent.System, "Fault")
	s.shifted(active)
	if asked := mill.Requests(); len(asked) > 0 {
		t.Errorf("the standby has asked for %v", asked)
	}
	active.Stop()
	s.machineIs(standby, "u3-m4", events.Down)
}

func TestAProbedOPCUAServerIsReadOverASecureChannel(t *testing.T) {
	s := newShop(t)
	server, err := s.OPCUA(testbed.UAOptions{Policies: []string{"Basic256Sha256"}})
	s.must(err)
	s.must(server.Up(s.ctx))
	s.command(0, "", "certificate")
	own, err := os.ReadFile(filepath.Join(s.Dir, "retakt.der"))
	s.must(err)
	do := func(command string, query ...string) { _, err := server.Do(command, query...); s.must(err) }
	do("trust", "certificate", hex.EncodeToString(own))
	do("add", "machine", "u3-m4")

	// With no trust given, a probe shows the certificate to trust, and sends no password.
	login := []string{server.URL, "--user", testbed.UAUser, "--password-file", s.write("ua.secret", testbed.UAPassword+"\n"),
		"--cert", "retakt.pem", "--key", "retakt.key"}
	_, settings := s.probed(login...)
	_, fingerprint, _ := strings.Cut(settings, "fingerprint: ")
	seen, _ := server.Do("seen")
	s.has(seen, `"logins":0`)
	all, settings := s.probed(append(login, "--fingerprint", strings.Trim(strings.Fields(fingerprint)[0], `"`))...)
	s.has(all, "SN-20417", "MachineryItemState", "Washer")

	a := s.start("--log-level", "debug", "--config", s.write("sources.yaml", settings))
	do("set", "field", "u3-m4/MachineryItemState", "value", "OutOfService")
	s.machineIs(a, "u3-m4", events.Down)
	server.Kill()
	s.machineIs(a, "u3-m4", events.Unknown)
	if strings.Contains(all+a.Log(), testbed.UAPassword) {
		t.Error("the password is shown")
	}
}

// erp is an invented SAP gateway with two pages of demand and one of stock.
type erp struct {
	url          string
	broken       atomic.Bool // its second page
	march, polls atomic.Int64
}

const erpPassword = "an-invented-password"

func (s shop) erp() *erp {
	e := &erp{}
	e.march.Store(3100)
	row := func(month int, quantity int64) string {
		return fmt.Sprintf(`{"Product":"BLK-A","PeriodType":"M","PlndIndepRqmtPeriod":"%d%02d","PlannedQuantity":"%d"}`,
			time.Now().Year()+2, month, quantity)
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch _, password, _ := r.BasicAuth(); {
		case password != erpPassword:
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/stock":
			_, _ = fmt.Fprint(w, `{"d":{"results":[{"Material":"block-b","MatlWrhsStkQtyInMatlBaseUnit":"420.000"},
				{"Material":"<b>BLK-X</b>","MatlWrhsStkQtyInMatlBaseUnit":"1"}]}}`)
		case r.FormValue("$skiptoken") == "":
			e.polls.Add(1)
			_, _ = fmt.Fprintf(w, `{"d":{"results":[%s],"__next":"demand?$skiptoken=1"}}`, row(3, e.march.Load()))
		case e.broken.Load():
			http.Error(w, `{"error":{"message":"No memory for `+erpPassword+`"}}`, http.StatusInternalServerError)
		default:
			_, _ = fmt.Fprintf(w, `{"d":{"results":[%s]}}`, row(4, 3200))
		}
	}))
	s.Cleanup(server.Close)
	e.url = server.URL
	s.write("sap.secret", erpPassword+"\n")
	return e
}

func (e *erp) sources() string {
	return fmt.Sprintf(`sources:
  - {name: demand, format: sap, url: "%s/demand", every: 100ms, user: retakt, password-file: sap.secret, products: {BLK-A: block-a},
     alert-after: 1s}
  - {name: stock, format: sap, url: "%[1]s/stock?sap-client=100", user: retakt, password-file: sap.secret}
`, e.url)
}

func TestAnERPIsPolledForAllItsPagesOrNone(t *testing.T) {
	s := newShop(t)
	e := s.erp()
	all, _ := s.probed(e.url+"/demand", "--format", "sap", "--user", "retakt", "--password-file", "sap.secret",
		"--match", "Product=BLK-A", "--units", "BOX=12")
	s.has(all, "BLK-A", "6,300 parts", "2 pages", "match: {Product: BLK-A}", "stream: sap")
	a := s.start("--log-level", "debug", "--config", s.write("sources.yaml", e.sources()))
	history := func() string { return s.get(a, "/api/v1/history") }
	s.until("the same answer has come again", func() bool {
		return counted(a, "demand", "ignored") > 1 &&
			counted(a, "stock", "accepted") > 0
	})
	s.has(history(), "Forecasts for block-a: 2 periods.", "The stock of block-b is 420.")

	e.broken.Store(true)
	polls := e.polls.Load()
	s.until("the poll under way is over", func() bool { return e.polls.Load() > polls })
	e.march.Store(3300)
	s.until("there is an alert", func() bool { return strings.Contains(s.get(a, "/api/v1/alerts"), "source-failed") })
	shown := s.get(a, "/api/v1/alerts") + s.get(a, "/api/v1/sources") + s.get(a, "/sources/demand") + a.Log()
	if s.has(shown, "page 2: the server answers 500"); strings.Contains(shown, erpPassword) || counted(a, "demand", "accepted") != 1 {
		t.Errorf("the password is shown, or half an answer was taken: %s", history())
	}
	e.broken.Store(false)
	s.until("the new answer is taken", func() bool { return counted(a, "demand", "accepted") == 2 })
}

func TestASourceThatCannotConnectIsRefusedWithItsPlace(t *testing.T) {
	s := newShop(t)
	s.write("secret", "hush")
	for keys, want := range map[string]string{
		`format: sap, url: "http://u:hush@127.0.0.1:1"`:                           "give them as user and password-file",
		`format: sap, url: "ftp://127.0.0.1:1"`:                                   "starts with http://",
		`format: sap, url: "http://127.0.0.1:1", every: 1ms`:                      "every must be",
		`format: sap, url: "http://127.0.0.1:1", password-file: secret`:           "a password needs a user",
		`format: sap, url: "http://127.0.0.1:1", token-url: "http://127.0.0.1:1"`: "OAuth needs",
		`format: sap, url: "http://127.0.0.1:1", user: u, token-file: secret`:     "signs in by one of",
		`format: sap, url: "http://127.0.0.1:1", route: /hooks/a`:                 "url",
		`format: packml, url: "http://127.0.0.1:1"`:                               "url",
		`format: opcua, url: "opc.tcp://127.0.0.1:1"`:                             "trust the server",
		`format: sap, url: "http://127.0.0.1:1", stream: s}
  - {name: b, format: sap, route: /hooks/b, stream: s`: "give each its own",
	} {
		said := s.command(1, "", "check", "--plant", filepath.Join(testbed.Root(), "config", "plant.yaml"),
			"--config", s.write("bad.yaml", "sources:\n  - {name: a, "+keys+"}"))
		if s.has(said, fmt.Sprint("bad.yaml:", 2+strings.Count(keys, "\n")), want); strings.Contains(said, "hush") {
			t.Errorf("it shows the secret: %s", said)
		}
	}
}

func TestBrowserShowsHowEachSourceFares(t *testing.T) {
	s := newShop(t)
	e, mill := s.erp(), s.mtconnect("u3-m4", "stranger")
	a := s.staffed("--config", s.write("sources.yaml", e.sources()+fmt.Sprintf("  - {name: mill, format: mtconnect, url: %q}", mill.URL)))
	b := s.signedIn(a, "planning", "/sources")
	b.sees("main", "Healthy", "Names that match nothing: 1")
	e.broken.Store(true)
	b.sees("main", "the server answers 500")
	b.legible("sources")
	b.open("/sources/demand")
	b.sees("main", "BLK-A: 3100", "2 pages")
	b.open("/sources/stock")
	b.sees("main", "<b>BLK-X</b>", "420")
	b.legible("source")
}

func TestAJQRouteWithNoNamesTakesFromEachRoleWhatItMaySend(t *testing.T) {
	s := newShop(t)
	a := s.prepare("--config", s.write("sources.yaml", `sources:
  - {name: erp, format: jq, route: /hooks/erp, jq: '{product: .item, quantity: .qty, per: "year"}'}
  - {name: any, format: jq, route: /hooks/any, jq: '.data'}`))
	erp, gateway, viewer := s.enrol(a, "sap", "erp"), s.enrol(a, "gateway", "machine"), s.enrol(a, "viewer", "viewer")
	s.must(a.Up(s.ctx))
	const demand, status = `{"data":{"product":"block-b","quantity":31000,"per":"year"}}`, `{"data":{"machine":"u3-m4","status":"down"}}`
	for _, c := range []struct {
		token, path, body string
		status            int
	}{
		{erp, "/hooks/erp", `{"item":"block-a","qty":41000}`, 200}, {gateway, "/hooks/erp", `{"item":"block-a","qty":42000}`, 403},
		{erp, "/hooks/any", status, 403}, {gateway, "/hooks/any", demand, 403}, {viewer, "/hooks/any", "{}", 403},
		{erp, "/hooks/any", demand, 200}, {gateway, "/hooks/any", status, 200},
	} {
		a.Token = c.token
		s.do(a, c.status, "POST", c.path, c.body)
	}
	s.machineIs(a, "u3-m4", events.Down)
}
