//go:build unix

package test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/testkit/testbed"
)

func TestAnUnknownFieldIsRefusedByNameOnEveryRoute(t *testing.T) {
	s := newShop(t)
	a := s.start()
	id := s.shifted(a)[0].ID
	for path, body := range map[string]string{
		"demand":                        `{"product":"block-c","quantity":40000,"per":"year"`,
		"stock":                         `{"product":"block-c","quantity":4`,
		"output":                        `{"cell":"unit-3","good":4`,
		"shipment":                      `{"product":"block-c","quantity":4`,
		"machine":                       `{"machine":"u3-m1","status":"up"`,
		"move":                          `{"cell":"unit-3","operation":"307","to":"5"`,
		"orders":                        `{"cell":"unit-4","operation":"308","to":"5"`,
		"orders/" + id + "/acknowledge": `{"by":"days"`,
		"what-if":                       `{"spares":1`,
	} {
		s.has(s.do(a, http.StatusUnprocessableEntity, http.MethodPost, "/api/v1/"+path, body+`,"calendar":1}`).Body, `field \"calendar\"`)
		s.do(a, http.StatusOK, http.MethodPost, "/api/v1/"+path, body+`,"meta":{"calendar":1}}`)
	}
	s.has(s.command(1, "", "send", "stock", `{"product":"block-c","quantity":4,"bin":3}`, "--nats-url", a.NATS), `unknown field "bin"`)
}

func TestAnOrderFromBeforeARestoreGoesOnAboveEveryRevisionSent(t *testing.T) {
	s := newShop(t)
	a := s.start()
	tablet, id := s.mqtt(a.MQTT), s.shifted(a)[0].ID
	backup := s.write("plant.backup", s.get(a, "/api/v1/backup"))
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/orders/"+id+"/acknowledge", "")
	sent, revision := s.hear(tablet, "/order/unit-2", id, `"acknowledged"`), s.order(a, id).Revision
	a.Kill()

	s.command(0, "", "restore", backup, "--data", "restored")
	a = s.start("--data", filepath.Join(s.Dir, "restored"))
	tablet = s.mqtt(a.MQTT)
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand", `{"product":"block-a","quantity":40000,"per":"year"}`)
	withdrawal := s.hear(tablet, "/order/unit-2", `"id":"`+id+`"`, `"withdrawn"`)
	if o := s.order(a, id); withdrawal.ID == sent.ID || o.Revision <= revision {
		t.Errorf("the withdrawal is event %s with revision %d, after %s with %d", withdrawal.ID, o.Revision, sent.ID, revision)
	}
}

func TestASourceThatIsRenamedOrRemovedLeavesNothingWrong(t *testing.T) {
	s := newShop(t)
	const erp = "  - {name: %[1]s, format: jq, jq: ., route: /hooks/erp, stream: %[1]s}\n"
	a := s.start("--config", s.write("agent.yaml", "sources:\n"+fmt.Sprintf(erp, "sap")+
		"  - {name: lamps, format: packml, topic: hall/+/State, machines: {mill: u3-m1}}\n"))
	send := func(quantity int) {
		s.do(a, http.StatusOK, http.MethodPost, "/hooks/erp", fmt.Sprintf(`{"product":"block-d","quantity":%d,"per":"year"}`, quantity))
		s.until("the demand is as sent", func() bool {
			return strings.Contains(s.get(a, "/api/v1/cells/unit-4"), fmt.Sprint(`"demand":`, quantity))
		})
	}
	send(19000)
	s.must(s.mqtt(a.MQTT).Send(s.ctx, "hall/mill/State", "Aborted"))
	s.until("the machine is down", func() bool { return strings.Contains(s.get(a, "/api/v1/cells/unit-3"), `"status":"down"`) })
	a.Kill()

	s.write("agent.yaml", "sources:\n"+fmt.Sprintf(erp, "s4"))
	s.must(a.Up(s.ctx))
	send(18000)
	s.has(s.get(a, "/api/v1/cells/unit-3"), `"id":"u3-m1","station":"1","status":"unknown"`)
}

// Each postponement corrects a cell that the plan acts in, and they come faster than plans are made.
func TestARunOfCorrectionsCannotStarveThePlanner(t *testing.T) {
	const most = 4
	s := newShop(t)
	a := s.start("--plant", s.costed(), "--horizon", "364d", "--settle", "20ms", "--forecast-error", "0")
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/orders", `{"cell":"unit-1","operation":"308","to":"5"}`)
	own := s.orders(a, 1)[0].ID
	next := strings.TrimSuffix(own, "1") + "2"
	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand", shift)
	for x := 0; !strings.Contains(a.Log(), next); x++ {
		if dropped := strings.Count(a.Log(), "dropped a plan"); dropped > most {
			t.Fatalf("%d plans were dropped, and nothing is ordered", dropped)
		}
		until := time.Now().Add(24*time.Hour + time.Duration(x)*time.Minute).Format(time.RFC3339)
		s.do(a, http.StatusOK, http.MethodPost, "/api/v1/orders/"+own+"/postpone", fmt.Sprintf(`{"until":%q}`, until))
	}
}

func (s shop) demandHistory(a *testbed.Agent) string {
	s.Helper()
	return s.get(a, "/api/v1/history?kind=demand") + s.get(a, "/api/v1/history?kind=stock")
}
