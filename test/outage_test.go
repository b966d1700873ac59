//go:build unix

package test

import (
	"errors"
	"net/http"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/transport"
)

func (s shop) notReady(a *testbed.Agent, why string) {
	s.Helper()
	s.until("it is not ready because of "+why, func() bool { err := a.Ready(); return err != nil && strings.Contains(err.Error(), why) })
	s.get(a, "/healthz")
}

func TestBrokersMayBeAbsentAtTheStartOrVanish(t *testing.T) {
	s := newShop(t)
	nats, mqtt := s.natsServer(), s.mosquitto()
	tablet := s.mqtt(mqtt.URL)
	nats.Stop()
	mqtt.Stop()
	a := s.prepare("--nats-url", nats.URL, "--mqtt-url", mqtt.URL, "--lease", "2s")
	s.must(a.Start())
	s.notReady(a, "NATS")
	s.must(nats.Up(s.ctx))
	s.notReady(a, "MQTT")

	// A dead MQTT broker does not hold up NATS, and gets what it is owed once, even after a restart.
	erp := s.nats(nats.URL, true)
	s.send(erp, "demand", shift)
	s.hear(erp, "/order/unit-1", `"kind":"operations"`)
	a.Stop()
	s.must(mqtt.Up(s.ctx))
	s.must(a.Up(s.ctx))
	s.drain(erp, tablet, "first")
	if n := len(tablet.Heard("/order/")); n != 4 {
		t.Errorf("%d order messages over MQTT, want 4", n)
	}

	// What comes over MQTT while NATS is away is not acknowledged, and so not lost.
	nats.Kill()
	s.notReady(a, "NATS")
	s.send(tablet, "order", reply(tablet.Orders()[0].ID, "complete"))
	s.logs(a, "lease has lapsed")
	s.must(nats.Up(s.ctx))
	s.hear(erp, "/order/unit-2", `"completed"`)
	s.drain(erp, tablet, "second")

	// A broker that comes back with no memory gets the subscription and the retained messages again.
	if strings.Contains(a.Log(), "session-lost") {
		t.Error("an outage is taken for a lost session")
	}
	mqtt.Kill()
	s.notReady(a, "MQTT")
	s.must(os.RemoveAll(mqtt.Store + "/mosquitto.db"))
	s.must(mqtt.Up(s.ctx))
	s.must(testbed.Await(s.ctx, a.Ready))
	s.hear(s.mqtt(mqtt.URL), "/capacity/unit-4")
	s.hear(erp, "/alert", "session-lost")
	s.drain(tablet, erp, "third")
}

func TestInputsSentWhileTheAgentIsDownAreTaken(t *testing.T) {
	s := newShop(t)
	a := s.start("--nats-url", s.natsServer().URL, "--mqtt-url", s.mosquitto().URL)
	erp, mes := s.nats(a.NATS, false), s.mqtt(a.MQTT)
	a.Kill()
	s.send(erp, "demand", `{"product":"block-b","quantity":35000,"per":"year"}`)
	s.send(mes, "demand", `{"product":"block-a","quantity":45000,"per":"year"}`)
	s.must(a.Up(s.ctx))
	s.orders(a, 3)
}

func TestARetainedStopGivesNoSecondOrderAfterARestart(t *testing.T) {
	s := newShop(t)
	a := s.start("--down-grace", "0s")
	machine, err := transport.DialMQTT(s.ctx, transport.Remote{URL: a.MQTT}, transport.Session{ID: "u3-m4"})
	s.must(err)
	defer machine.Close()
	down := []byte(`{"machine":"u3-m4","status":"down"}`)
	s.must(machine.Publish(s.ctx, transport.Publication{Topic: "retakt/in/machine/u3-m4", Body: down, QoS: 1, Retain: true}))
	s.orders(a, 1)
	a.Kill()
	s.must(a.Up(s.ctx))
	s.until("the retained message has come again", func() bool { return a.Metric(`retakt_inputs_total{outcome="ignored"`) > 0 })
	s.has(s.get(a, "/api/v1/cells/unit-3"), `"working":8`)
	s.orders(a, 1)
}

func TestAStandbyServesThePageAndTakesOver(t *testing.T) {
	s := newShop(t)
	flags := []string{"--nats-url", s.natsServer().URL, "--mqtt-url", s.mosquitto().URL}
	active, standby := s.start(flags...), s.prepare(flags...)
	s.must(standby.Start())
	s.notReady(standby, "standing by")
	s.do(active, http.StatusOK, http.MethodPost, "/api/v1/demand", shift)
	first := s.orders(standby, 3)[0].ID
	page := s.get(standby, "/cells/unit-2")
	if !strings.Contains(page, "standing by") || !strings.Contains(page, first) || strings.Contains(page, "data-post") {
		t.Errorf("the standby's page is not a read-only copy:\n%s", page)
	}
	s.do(standby, http.StatusServiceUnavailable, http.MethodPost, "/api/v1/orders/"+first+"/complete", "")
	s.do(standby, http.StatusServiceUnavailable, http.MethodPost, "/api/v1/reload", "")
	active.Stop()
	s.must(testbed.Await(s.ctx, standby.Ready))
	s.do(standby, http.StatusOK, http.MethodPost, "/api/v1/orders/"+first+"/complete", "")
}

func TestAStandbyKeepsAnEditThatTheActiveAgentTook(t *testing.T) {
	s := newShop(t)
	path, edit := s.editablePlant()
	flags := []string{"--nats-url", s.natsServer().URL, "--mqtt-url", s.mosquitto().URL, "--plant", path}
	active, standby := s.start(flags...), s.prepare(flags...)
	s.must(standby.Start())
	s.notReady(standby, "standing by")
	edit("[u1-m1]", "[u1-m1, u1-new]")
	active.Signal(syscall.SIGHUP)
	s.until("the edit is taken", func() bool { return strings.Contains(s.get(active, "/api/v1/plant"), "u1-new") })
	active.Stop()
	s.must(testbed.Await(s.ctx, standby.Ready))
	s.has(s.get(standby, "/api/v1/plant"), "u1-new")
}

func TestAStandbyKeepsAnEditThatWasTakenWhileItStarted(t *testing.T) {
	s := newShop(t)
	path, edit := s.editablePlant()
	server := s.natsServer()
	proxy, err := s.Proxy(server)
	s.must(err)
	proxy.Cut.Store(true)
	flags := []string{"--mqtt-url", s.mosquitto().URL, "--plant", path, "--nats-url"}
	active := s.start(append(flags, server.URL)...)
	standby := s.prepare(append(flags, proxy.URL)...)
	s.must(standby.Start())
	s.notReady(standby, "not connected to NATS")
	edit("[u1-m1]", "[u1-m1, u1-new]")
	s.do(active, http.StatusOK, http.MethodPost, "/api/v1/reload", "")
	proxy.Cut.Store(false)
	s.notReady(standby, "standing by")
	active.Stop()
	s.must(testbed.Await(s.ctx, standby.Ready))
	s.has(s.get(standby, "/api/v1/plant"), "u1-new")
}

func TestTheEmbeddedBrokerKeepsInputsFromItsVeryFirstStart(t *testing.T) {
	s := newShop(t)
	server := s.natsServer()
	server.Stop()
	a := s.prepare("--nats-url", server.URL)
	s.must(a.Start())
	s.send(s.mqtt(a.MQTT), "demand", shift)
	s.must(server.Up(s.ctx))
	s.orders(a, 3)
}

func TestDeletedStreamsOfInputsAndOutputsAreMadeAgain(t *testing.T) {
	s := newShop(t)
	a := s.start("--nats-url", s.natsServer().URL)
	erp, js := s.nats(a.NATS, false), s.jetStream(a.NATS)
	s.must(js.DeleteStream(s.ctx, "retakt_out"))
	s.drain(erp, erp, "out")
	s.drain(erp, erp, "behind") // a plain subscriber hears even what no stream takes, but not what waits behind it
	s.must(js.DeleteStream(s.ctx, "retakt_in"))
	s.drain(erp, erp, "in")
}

func TestAnIntegratorsOwnStreamMustTakeAllOutputs(t *testing.T) {
	s := newShop(t)
	url := s.natsServer().URL
	js, theirs := s.jetStream(url), jetstream.StreamConfig{Name: "theirs", Subjects: []string{"retakt.out.order.>"}}
	_, err := js.CreateStream(s.ctx, theirs)
	s.must(err)
	a := s.prepare("--nats-url", url)
	s.must(a.Start())
	s.endsWith(a, "give that one retakt.out.>")
	theirs.Subjects = []string{"retakt.out.>"}
	_, err = js.UpdateStream(s.ctx, theirs)
	s.must(errors.Join(err, a.Up(s.ctx)))
	erp := s.nats(url, false)
	s.drain(erp, erp, "theirs")
}

func TestASessionThatIsLostWhileTheAgentIsAwayRaisesOneAlert(t *testing.T) {
	for name, outside := range map[string]bool{"mosquitto": true, "embedded": false} {
		t.Run(name, func(t *testing.T) {
			s := newShop(t)
			a := s.prepare()
			lose := func() { s.must(os.RemoveAll(a.Data + "/mqtt")) }
			if outside {
				broker := s.mosquitto()
				a, lose = s.prepare("--mqtt-url", broker.URL), func() {
					// Ending just one of its two sessions is enough. A clean connection does, as a broker's expiry would.
					id := regexp.MustCompile(`retakt-\S+-exp`).FindString(broker.Log())
					client, err := transport.DialMQTT(s.ctx, transport.Remote{URL: broker.URL}, transport.Session{ID: id})
					s.must(err)
					client.Close()
				}
			}
			for start, want := range []int{0, 0, 1, 1} {
				s.must(a.Up(s.ctx))
				if got := strings.Count(s.get(a, "/api/v1/alerts"), "session-lost"); got != want {
					t.Fatalf("%d alerts after start %d, want %d", got, start+1, want)
				}
				if a.Stop(); start == 1 {
					lose()
				}
			}
		})
	}
}
