//go:build unix

package test

import (
	"archive/zip"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/web/api"
)

func (s shop) jetStream(url string) jetstream.JetStream {
	conn, err := transport.DialNATS(transport.Remote{URL: url})
	s.must(err)
	s.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	s.must(err)
	return js
}

func (s shop) endsWith(a *testbed.Agent, message string) {
	s.Helper()
	if status := a.Exit(); status != 1 {
		s.Errorf("the agent ends with %d, want 1", status)
	}
	s.logs(a, message)
}

func TestTheDataFolderTakesOneAgent(t *testing.T) {
	s := newShop(t)
	second := s.prepare("--data", s.start().Data)
	s.must(second.Start())
	s.endsWith(second, "another agent is using the data folder")
}

func TestAnEmbeddedNATSTakesASecondAgentOnlyForAnotherPlant(t *testing.T) {
	s := newShop(t)
	first := s.start()
	second := s.prepare("--nats-url", first.NATS)
	s.must(second.Start())
	s.endsWith(second, "names the embedded server of an agent with the same prefix")
	s.has(s.command(1, "", "backup", "copy", "--nats-url", first.NATS), "keeps its journal to itself")
	if _, err := s.jetStream(first.NATS).Stream(s.ctx, "retakt_journal"); !errors.Is(err, jetstream.ErrStreamNotFound) {
		t.Errorf("a second journal was started: %v", err)
	}
	s.start("--nats-url", first.NATS, "--prefix", "other")
	s.shiftAndComplete(first)
}

func TestAPortInUseIsAnError(t *testing.T) {
	s := newShop(t)
	first := s.start()
	for flag, url := range map[string]string{"--nats-port": first.NATS, "--mqtt-port": first.MQTT, "--http-port": first.URL} {
		second := s.prepare(flag, url[strings.LastIndex(url, ":")+1:])
		s.must(second.Start())
		s.endsWith(second, "address already in use")
	}
}

func TestADamagedJournalStopsTheAgent(t *testing.T) {
	for message, damage := range map[string]func(shop, jetstream.JetStream, jetstream.Stream){
		"has format 99, and this version reads up to": func(s shop, js jetstream.JetStream, _ jetstream.Stream) {
			_, err := js.Publish(s.ctx, "_retakt.retakt.journal", []byte(`{"format":99,"number":"of another kind"}`))
			s.must(err)
		},
		"it has a hole": func(s shop, js jetstream.JetStream, journal jetstream.Stream) {
			s.must(js.DeleteStream(s.ctx, "retakt_snapshots"))
			s.must(journal.Purge(s.ctx, jetstream.WithPurgeSequence(3)))
		},
		"it ends at message 0": func(s shop, js jetstream.JetStream, _ jetstream.Stream) {
			s.must(js.DeleteStream(s.ctx, "retakt_journal"))
		},
		"it is empty, but this data folder has seen one": func(s shop, js jetstream.JetStream, _ jetstream.Stream) {
			s.must(errors.Join(js.DeleteStream(s.ctx, "retakt_journal"), js.DeleteStream(s.ctx, "retakt_snapshots"),
				js.DeleteKeyValue(s.ctx, "retakt_marks")))
		},
		"the journal cannot be written": func(s shop, js jetstream.JetStream, journal jetstream.Stream) {
			full := journal.CachedInfo().Config
			full.MaxMsgs = int64(journal.CachedInfo().State.Msgs)
			_, err := js.UpdateStream(s.ctx, full)
			s.must(err)
		},
	} {
		t.Run(message, func(t *testing.T) {
			s := newShop(t)
			a := s.start("--nats-url", s.natsServer().URL)
			s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand", shift)
			s.orders(a, 3)
			a.Stop()
			js := s.jetStream(a.NATS)
			journal, err := js.Stream(s.ctx, "retakt_journal")
			s.must(err)
			damage(s, js, journal)
			s.must(a.Start())
			s.endsWith(a, message)
		})
	}
}

// A limit on the size of files makes writes fail as a full disk does, and needs no privileges.
func TestAFullDiskStopsTheAgentAndLosesNothingAcknowledged(t *testing.T) {
	s := newShop(t)
	a := s.prepare("--log-level", "error")
	a.Path, a.Args = "sh", append([]string{"-c", `ulimit -f 300; exec "$0" "$@"`, a.Path}, a.Args...)
	s.must(a.Up(s.ctx))
	stored := 0
	for quantity := 37_000; quantity < 40_000; quantity++ {
		reply, err := a.Do(http.MethodPost, "/api/v1/demand", fmt.Sprintf(`{"product":"block-c","quantity":%d,"per":"year"}`, quantity))
		if err != nil || reply.Status != http.StatusOK {
			break
		}
		stored = quantity
	}
	s.endsWith(a, "file too large")
	a.Path, a.Args = a.Args[2], a.Args[3:]
	s.must(a.Up(s.ctx))
	s.has(s.get(a, "/api/v1/history?kind=demand&limit=2"), fmt.Sprintf("37,%03d", stored-37_000))
}

func TestAStartOnAFullDiskNamesTheDisk(t *testing.T) {
	s := newShop(t)
	a := s.prepare()
	// With no room at all the agent's own files fail, and with a little the brokers'.
	for _, blocks := range []string{"0", "1"} {
		start := exec.CommandContext(s.ctx, "sh", append([]string{"-c", "ulimit -f " + blocks + `; exec "$0" "$@"`, a.Path}, a.Args...)...)
		said, _ := start.CombinedOutput() // it must say why it failed
		s.has(string(said), "the disk that holds the data folder "+a.Data+" is full")
	}
	s.must(a.Up(s.ctx))
}

func TestHistoryIsTrimmedBehindSnapshots(t *testing.T) {
	s := newShop(t)
	a := s.start("--nats-url", s.natsServer().URL, "--keep-records", "10", "--keep-inputs", "10")
	erp, js := s.nats(a.NATS, false), s.jetStream(a.NATS)
	for n := range 1600 {
		s.send(erp, "machine", fmt.Sprintf(`{"machine":"u1-m2","status":%q}`, []string{"up", "down"}[n%2]))
	}
	for _, name := range []string{"retakt_journal", "retakt_in"} {
		s.until(name+" is trimmed", func() bool {
			stream, err := js.Stream(s.ctx, name)
			return err == nil && stream.CachedInfo().State.FirstSeq > 1000
		})
	}
	s.drain(erp, erp, "end")
	a.Kill()
	s.must(a.Up(s.ctx))
	s.has(s.get(a, "/api/v1/cells/unit-1"), `"id":"u1-m2","station":"2","status":"down"`)
}

func TestABackupRestoresToAFolderAndToACluster(t *testing.T) {
	s := newShop(t)
	mqtt := s.mosquitto()
	tablet := s.mqtt(mqtt.URL)
	a := s.start("--mqtt-url", mqtt.URL)
	s.send(tablet, "demand", shift)
	orders := s.orders(a, 3)
	s.drain(tablet, tablet, "sent")
	mqtt.Stop()
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/orders/"+orders[0].ID+"/complete", "")
	s.command(0, "", "backup", "running.backup", "--data", a.Data, "--http-port", a.URL[strings.LastIndex(a.URL, ":")+1:])
	a.Stop()
	s.command(0, "", "backup", "stopped.backup", "--data", a.Data)
	s.has(s.command(1, "", "restore", "stopped.backup", "--data", a.Data), "there is a journal here already")
	s.has(s.command(1, "", "restore", s.write("junk", "junk"), "--data", "elsewhere"), "not a whole backup")
	s.has(s.command(1, "", "backup", "none.backup", "--data", "typo"), "there is no journal here")
	if _, err := os.Stat(filepath.Join(s.Dir, "typo")); err == nil {
		t.Error("a backup has made a data folder")
	}

	copied := s.prepare()
	s.command(0, "", "restore", "running.backup", "--data", copied.Data)
	s.must(copied.Up(s.ctx))
	if got := s.orders(copied, 3); got[0].Status != order.Completed || got[1].ID != orders[1].ID {
		t.Errorf("restored orders: %+v", got)
	}
	s.hear(s.mqtt(copied.MQTT), "/capacity/unit-4")

	nodes, err := s.NATS(binaries.NATS, 3)
	s.must(err)
	for _, broker := range append(nodes, mqtt) {
		s.must(broker.Up(s.ctx))
	}
	flags := []string{"--nats-url", nodes[0].URL + "," + nodes[1].URL, "--replicas", "3"}
	s.command(0, "", append([]string{"restore", "stopped.backup"}, flags[:2]...)...)
	clustered := s.start(append(flags, "--mqtt-url", mqtt.URL)...)
	for _, name := range []string{"retakt_journal", "retakt_snapshots", "KV_retakt_marks"} {
		s.until(name+", restored with one replica, has three", func() bool {
			stream, err := s.jetStream(nodes[2].URL).Stream(s.ctx, name)
			return err == nil && stream.CachedInfo().Config.Replicas == 3
		})
	}
	s.hear(tablet, "/order/", orders[0].ID, `"completed"`) // it was still owed
	s.send(tablet, "order", reply(orders[1].ID, "reject"))
	for _, o := range s.orders(clustered, 5) {
		if fresh := o.Plan != orders[0].Plan; fresh == (o.ID[:3] == orders[0].ID[:3]) {
			t.Errorf("order %s: only those from before the restore may have the old tag", o.ID)
		}
	}
}

// The fixture was written by format 1 and killed with records after its last
// snapshot. Every later version must open it, so it is never made anew.
func TestADataFolderOfFormat1Opens(t *testing.T) {
	s := newQuickShop(t)
	fixture, err := zip.OpenReader(filepath.Join("testdata", "format-1.zip"))
	s.must(err)
	defer func() { _ = fixture.Close() }()
	s.must(os.CopyFS(filepath.Join(s.Dir, "old"), fixture))
	// A long settle time keeps today's date from bringing new plans.
	a := s.start("--config", filepath.Join(s.Dir, "old", "agent.yaml"), "--plant", filepath.Join(s.Dir, "old", "plant.yaml"),
		"--data", filepath.Join(s.Dir, "old", "data"), "--settle", "1h")
	s.do(a, http.StatusUnauthorized, http.MethodGet, "/api/v1/orders", "")
	token, err := os.ReadFile(filepath.Join(s.Dir, "old", "token"))
	s.must(err)
	a.Token = strings.TrimSpace(string(token))
	var statuses []string
	orders := s.orders(a, 5)
	for _, o := range orders {
		statuses = append(statuses, string(o.Status))
	}
	s.has(strings.Join(statuses, " "), "completed rejected withdrawn completed acknowledged")
	s.has(s.get(a, "/api/v1/status"), "demand-held", `"id":"u1-m1","station":"1","status":"unknown"`)
	s.has(s.get(a, "/api/v1/cells/unit-1"), "u2-m4", `"present":10`, `"from":"2040-01-01"`)
	s.has(s.get(a, "/plans/"+orders[0].Plan), "444.34")
	s.has(s.get(a, "/api/v1/history.csv"), "the crane is away")
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/orders/"+orders[4].ID+"/complete", "")
	s.has(s.get(a, "/api/v1/cells/unit-1"), `"bottleneck_s":338.12`)
	s.command(0, "", "restore", filepath.Join(s.Dir, "old", "format-1.backup"), "--data", "restored")
}

// Like that of format 1, this fixture is never made anew. It has costs, streams, stock, overtime and each correction.
func TestADataFolderOfFormat2Opens(t *testing.T) {
	s := newQuickShop(t)
	fixture, err := zip.OpenReader(filepath.Join("testdata", "format-2.zip"))
	s.must(err)
	defer func() { _ = fixture.Close() }()
	old := filepath.Join(s.Dir, "old")
	s.must(os.CopyFS(old, fixture))
	a := s.start("--config", filepath.Join(old, "agent.yaml"), "--plant", filepath.Join(old, "plant.yaml"),
		"--data", filepath.Join(old, "data"), "--settle", "1h")
	var orders []string
	for _, o := range s.orders(a, 4) {
		orders = append(orders, fmt.Sprint(o.Kind, " ", o.Status, " ", o.Hours, o.Done, o.Postponed))
	}
	s.has(strings.Join(orders, ", "),
		"machine acknowledged 0 [] false, machine issued 0 [] true, overtime acknowledged 10 [] false, operations acknowledged 0 [q] false")
	s.has(s.get(a, "/api/v1/plans/VXN-P3"), `"cost":45337.8509`, `"quantity":-380`, `"overtime_h":10`)
	s.has(s.get(a, "/api/v1/cells/A"), `"demand":112500`)
	s.has(s.get(a, "/api/v1/cells/B"), `"stops":1`)
	s.has(s.get(a, "/api/v1/cells/C"), "small", "large")
	s.has(s.get(a, "/api/v1/history.csv"), "wrong tap", "Operation r of B was moved")
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/orders/VXN-1/complete", "")
	s.has(s.get(a, "/api/v1/cells/A"), `"present":5`)
	s.command(0, "", "restore", filepath.Join(old, "format-2.backup"), "--data", "restored")
}

// This fixture is not made anew once a release has its format. It was restored, its clock was set back, a source and a machine
// were renamed and two sources removed, overtime was done twice, and a count is held.
func TestADataFolderOfFormat3Opens(t *testing.T) {
	s := newQuickShop(t)
	a, old := s.startOn("format-3.zip")
	status := s.get(a, "/api/v1/status")
	s.has(status, `"id":"mill-1","was":"b1","station":"1","status":"down"`, "spindle", "source lamps no longer reports it",
		"The stream shop still counts for b", "All of this waits: Forecast for a: 340 a day. The stock of b is 420,000.")
	s.has(s.get(a, "/api/v1/cells/B"), `"demand":20000`)
	s.has(s.get(a, "/api/v1/plant"), `"retired":["x9"]`)
	s.has(s.get(a, "/api/v1/history"), "set back by", "The stream sap is now called s4", "wrong tap", "The stock of b is 150.",
		`"identity":"authenticated"`)
	done, err := api.Get[api.Orders](s.ctx, a.Client, "/api/v1/orders?status=completed")
	if s.must(err); len(done.Orders) != 1 || done.Orders[0].Revision < 100_000_000 {
		t.Fatalf("the completed orders are %+v, want the overtime with a revision from after the restore", done.Orders)
	}
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/orders/"+done.Orders[0].ID+"/reopen", `{"reason":"not worked"}`)
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/holds/"+regexp.MustCompile(`[A-Z]{3}-H\d+`).FindString(status)+"/approve", "")
	s.has(s.get(a, "/api/v1/history?kind=demand"), "Forecast for a: 340 a day.", "was approved")
	s.command(0, "", "restore", filepath.Join(old, "format-3.backup"), "--data", "restored")
}

// It has a ledger with reports from three doors, a counter, a confirmation, hours that were worked, and a report that is held.
func TestADataFolderOfFormat4Opens(t *testing.T) {
	s := newQuickShop(t)
	a, old := s.startOn("format-4.zip")
	s.has(s.get(a, "/api/v1/status"), "A report of a has 98,000 parts")
	s.has(s.get(a, "/api/v1/plant"), `"safety_days":2`, `"forecast_error":0.15`)
	s.has(s.get(a, "/api/v1/history"), "The stock of a is 40, with 300 owed.", "Shipped of b: 11.")
	s.has(s.get(a, "/api/v1/orders?status=completed"), `"hours_worked":3.5`)
	if time.Now().Year() < 2029 { // the ledger keeps three years
		s.has(s.get(a, "/api/v1/results?by=week&product=a"), `"scrap":7`, `"from":"2026-10-19"`)
	}
	s.command(0, "", "restore", filepath.Join(old, "format-4.backup"), "--data", "restored")
}

// The agent's own session must outlast the others: it holds inputs that the broker has acknowledged.
func TestAClientThatReturnsAfterItsSessionExpiredHearsAgain(t *testing.T) {
	s := newShop(t)
	server := s.natsServer()
	a := s.start("--nats-url", server.URL, "--session-expiry", "1s", "--lease", "2s")
	erp := s.mqtt(a.MQTT)
	server.Stop()
	s.logs(a, "not acting")
	s.send(erp, "demand", shift)

	var heard atomic.Int64
	join := func() *transport.MQTTClient {
		c, err := transport.DialMQTT(s.ctx, transport.Remote{URL: a.MQTT}, transport.Session{
			ID: "tablet", Persistent: true, Handle: func(_ events.Message, ack func()) { heard.Add(1); ack() },
		})
		s.must(err)
		s.must(c.Subscribe(s.ctx, "retakt/out/order/#"))
		return c
	}
	join().Close()
	s.logs(a, `"client":"tablet"`)
	tablet := join()
	defer tablet.Close()
	if tablet.Resumed {
		t.Error("the tablet is told that its session is still there")
	}
	s.must(server.Up(s.ctx))
	s.until("the tablet hears the orders", func() bool { return heard.Load() >= 4 })
}

// startOn unpacks a fixture that has settings and a token, and starts an agent on it. It also returns the folder.
func (s shop) startOn(name string) (*testbed.Agent, string) {
	fixture, err := zip.OpenReader(filepath.Join("testdata", name))
	s.must(err)
	defer func() { _ = fixture.Close() }()
	old := filepath.Join(s.Dir, "old")
	s.must(os.CopyFS(old, fixture))
	token, err := os.ReadFile(filepath.Join(old, "token"))
	s.must(err)
	a := s.start("--config", filepath.Join(old, "agent.yaml"), "--plant", filepath.Join(old, "plant.yaml"),
		"--data", filepath.Join(old, "data"), "--settle", "1h")
	a.Token = strings.TrimSpace(string(token))
	return a, old
}
