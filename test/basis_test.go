//go:build unix

package test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/testkit/testbed"
)

const oneSpare = `name: shop
calendar: {days_per_year: 250, hours_per_day: 16}
cells:
  - {id: a, product: pa, demand: {quantity: 100, per: day}, stations: [{id: 1, machines: [a1]}],
     operations: [{id: o, seconds: 500, station: 1}]}
  - {id: b, product: pb, demand: {quantity: 100, per: day}, stations: [{id: 1, machines: [b1]}],
     operations: [{id: o, seconds: 500, station: 1}]}
spares: [s1]
`

// spareSent returns an agent whose only spare has gone to cell a.
func (s shop) spareSent(flags ...string) *testbed.Agent {
	a := s.start(append(flags, "--plant", s.write("plant.yaml", oneSpare))...)
	s.do(a, 200, http.MethodPost, "/api/v1/demand", `{"product":"pa","quantity":200,"per":"day"}`)
	s.do(a, 200, http.MethodPost, "/api/v1/orders/"+s.orders(a, 1)[0].ID+"/complete", "")
	s.write("edited.yaml", strings.NewReplacer("[b1]", "[b1, s1]", "spares: [s1]", "").Replace(oneSpare))
	return a
}

func (s shop) knowsTheSpareIsGone(from string, way ...string) {
	s.Helper()
	plan := s.command(0, "", append([]string{"plan", "--plant", "plant.yaml", "--demand", "pb=200/day"}, way...)...)
	if s.has(plan, "From the files and the "+from); strings.Contains(plan, "machine s1") {
		s.Errorf("with %v, the spare is moved again:\n%s", way, plan)
	}
	s.has(s.command(1, "", append([]string{"check", "--plant", "edited.yaml"}, way...)...), "would refuse", "completed transfer", "s1")
}

func TestPlanAndCheckKnowOfCompletedOrders(t *testing.T) {
	s := newShop(t)
	a := s.spareSent()
	s.knowsTheSpareIsGone("agent", "--url", a.URL)
	s.knowsTheSpareIsGone("journal", "--data", a.Data)
	a.Kill()
	s.knowsTheSpareIsGone("journal", "--data", a.Data)

	s.has(s.command(0, "", "plan", "--plant", "plant.yaml", "--demand", "pb=200/day", "--data", a.Data, "--files-only"),
		"From the files alone", "Move spare machine s1")
	s.has(s.command(0, "", "check", "--plant", filepath.Join(testbed.Root(), "config", "plant.yaml"), "--data", a.Data), "of another plant")
	s.has(s.command(1, "", "check", "--plant", "plant.yaml", "--url", a.URL), "no agent answers", "--files-only")
	s.must(os.RemoveAll(filepath.Join(a.Data, "nats", "jetstream")))
	s.has(s.command(1, "", "check", "--plant", "plant.yaml", "--data", a.Data), "cannot be read")
}

func TestPlanAndCheckReadAnOutsideJournal(t *testing.T) {
	s := newShop(t)
	url := s.natsServer().URL
	s.spareSent("--nats-url", url)
	s.knowsTheSpareIsGone("journal", "--nats-url", url)
}
