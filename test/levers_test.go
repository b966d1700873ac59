//go:build unix

package test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/web/api"
)

// leversAtNoon writes the plant in a zone where it is about noon, so that no last day for an approval ends during a test.
func (s shop) leversAtNoon() string {
	text, err := os.ReadFile(leversPlant())
	s.must(err)
	zone := fmt.Sprintf("time_zone: Etc/GMT%+d", time.Now().UTC().Hour()-12)
	// At this demand the second shift is needed in every week, so that one order is enough.
	edits := strings.NewReplacer("time_zone: UTC", zone, "head\n    demand: {quantity: 600", "head\n    demand: {quantity: 800")
	return s.write("plant.yaml", edits.Replace(string(text)))
}

// audience is an agent with a listener on each of its outputs.
type audience struct {
	shop
	agent            *testbed.Agent
	nats, mqtt, hook *testbed.Client
}

func (s shop) audience(plantFile string) audience {
	all := audience{shop: s, hook: &testbed.Client{}}
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a post that is cut short is sent again
		all.hook.Hear(r.URL.Path, body, false)
	}))
	s.Cleanup(receiver.Close)
	settings := fmt.Sprintf("webhooks: [{name: erp, url: %s/erp}, {name: chat, url: %[1]s/chat, template: slack}]\n", receiver.URL)
	bus, broker := s.natsServer(), s.mosquitto()
	all.mqtt = s.mqtt(broker.URL) // before the first plan, which the broker would keep for nobody
	all.agent = s.start("--plant", plantFile, "--config", s.write("agent.yaml", settings), "--mode", "automatic",
		"--b2mml-orders", "--nats-url", bus.URL, "--mqtt-url", broker.URL)
	all.nats = s.nats(bus.URL, true)
	return all
}

// hears waits until each output has told of an order in some status.
func (all audience) hears(o order.Order, status order.Status, chat string, b2mml ...string) {
	all.Helper()
	// A status follows its order's kind, and so is not taken for that of another.
	event := []string{fmt.Sprintf(`"id":%q`, o.ID), fmt.Sprintf(`"kind":%q,"status":%q`, o.Kind, status)}
	for _, broker := range []*testbed.Client{all.nats, all.mqtt} {
		heard := all.hear(broker, "/out/order/"+o.Cell, event...)
		all.must(all.contract().fits(heard.Body, "asyncapi.yaml", "channels", "order", "messages", "event", "payload"))
		all.hear(broker, "/out/b2mml/"+o.Cell, append(b2mml, "<ID>"+o.ID+"</ID>")...)
	}
	all.hear(all.hook, "/erp", event...)
	all.hear(all.hook, "/chat", o.ID+" "+chat, o.Summary().String())
}

func (all audience) plant() plant.Plant {
	all.Helper()
	p, err := api.Get[plant.Plant](all.ctx, all.agent.Client, "/api/v1/plant")
	all.must(err)
	return p
}

func TestShiftsAndPurchasesWaitForApprovalReachEveryOutputAndTakeEffect(t *testing.T) {
	for kind, segment := range map[order.Kind]string{order.Shifts: "ChangeShifts", order.Purchase: "BuyMachine"} {
		t.Run(string(kind), func(t *testing.T) {
			s := newShop(t)
			all := s.audience(s.leversAtNoon())
			ofKind := func() []order.Order {
				return slices.DeleteFunc(all.nats.Orders(), func(o order.Order) bool { return o.Kind != kind })
			}
			s.until("it is proposed", func() bool { return len(ofKind()) > 0 })
			o := ofKind()[0]
			state := func(name string) []string {
				return []string{"<RequestState>" + name + "<", "<ProcessSegmentID>" + segment + "<", ">" + o.OrderBy.String() + "<"}
			}

			all.hears(o, order.Proposed, "was proposed", state("Forecast")...)
			early := s.do(all.agent, http.StatusConflict, http.MethodPost, "/api/v1/orders/"+o.ID+"/complete", "")
			s.has(early.Body, "has not been approved yet")
			if inForce(all.plant(), o) {
				t.Fatal("it counts before its approval")
			}

			s.send(all.mqtt, "order", reply(o.ID, "approve"))
			all.hears(o, order.Issued, "was issued", state("Released")...)
			s.until("it counts once it is approved", func() bool { return inForce(all.plant(), o) })

			s.send(all.nats, "order", reply(o.ID, "complete"))
			all.hears(o, order.Completed, "was completed", state("Completed")...)

			// A plan after a restart builds on it.
			all.agent.Stop()
			s.must(all.agent.Up(s.ctx))
			if !inForce(all.plant(), o) {
				t.Error("it no longer counts once it is completed")
			}
			made := s.do(all.agent, http.StatusOK, http.MethodPost, "/api/v1/what-if", "{}").Body
			if strings.Contains(made, fmt.Sprintf(`"kind":%q`, kind)) {
				t.Errorf("a further plan asks for it again:\n%.3000s", made)
			}
		})
	}
}

// inForce reports whether a plant has the shifts or the machine of an order.
func inForce(p plant.Plant, o order.Order) bool {
	if o.Kind == order.Purchase {
		m, _, bought := p.Machine(o.Machine)
		return bought && m.From == o.Arrives
	}
	c, _ := p.Cell(o.Cell)
	return slices.ContainsFunc(c.Calendar.Shifted, func(change plant.ShiftChange) bool {
		return change.From == o.Week && change.Pattern == o.Pattern
	})
}
