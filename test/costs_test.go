//go:build unix

package test

import (
	"net/http"
	"slices"
	"testing"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/web/api"
)

// costedShop is invented. It works every day, so that no test depends on the day that it runs; a machine makes 8 parts in one.
const costedShop = `
name: costed-shop
calendar: {days_per_year: 365, hours_per_day: 8}
costs: {machine_move: 20000, operation_move: 600, overtime_hour: 10, holding: 0.5, late: 30}
downtime: {machine_move: 4h, operation_change: 1h}
products:
  - {id: hub, holding: 1, late: 200, stock: {on_hand: 3, safety: 2, max: 500}}
cells:
  - id: hubs
    product: hub
    demand: {quantity: 6, per: day}
    overtime: {hours_per_week: 24}
    stations: [{id: "1", machines: [h1]}]
    operations: [{id: turn, seconds: 3600, station: "1"}]
  - id: shafts
    product: shaft
    demand: {quantity: 6, per: day}
    stations: [{id: "1", machines: [s1]}]
    operations: [{id: turn, seconds: 3600, station: "1"}]
spares: [x1]
`

func (s shop) order(a *testbed.Agent, id string) order.Order {
	s.Helper()
	o, err := api.Get[order.Order](s.ctx, a.Client, "/api/v1/orders/"+id)
	s.must(err)
	return o
}

func TestStockAndOvertimeSurviveRestarts(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", s.write("plant.yaml", costedShop), "--mode", "approval", "--lead-time", "7d",
		"--nats-url", s.natsServer().URL, "--mqtt-url", s.mosquitto().URL)
	erp, tablet := s.nats(a.NATS, true), s.mqtt(a.MQTT)
	crash := func() {
		a.Kill()
		s.must(a.Up(s.ctx))
	}

	s.send(erp, "stock", `{"product":"shaft","quantity":11}`)
	s.hear(tablet, "/plan", "The stock of shaft is 11.")
	s.send(tablet, "stock", `{"stocks":[{"product":"shaft","quantity":99},{"product":"hub","quantity":1e30}]}`)
	s.send(tablet, "stock", `{"product":"hub","quantity":12}`)
	s.hear(erp, "/alert", "rejected-input", "is beyond")
	s.hear(erp, "/plan", "The stock of hub is 12.")
	s.has(s.do(a, 422, http.MethodPost, "/api/v1/stock", `{"product":"gear","quantity":1}`).Body, "unknown product")
	s.do(a, 200, http.MethodPost, "/api/v1/stock", `{"product":"hub","quantity":-20}`)
	crash()

	s.send(erp, "demand", `{"product":"hub","quantity":10,"per":"day"}`)
	s.hear(tablet, "/plan", "hub", "10 a day")
	made, err := api.Get[plan.Plan](s.ctx, a.Client, "/api/v1/plans/latest")
	s.must(err)
	if stocks := made.Horizon.Stocks; stocks[0].Quantity > -19 || stocks[0].Quantity < -21 || int(stocks[1].Quantity+0.5) != 11 {
		t.Fatalf("after a restart the stocks are %+v, want -20 and 11", stocks)
	}

	open, err := api.Get[api.Orders](s.ctx, a.Client, "/api/v1/orders?status=open")
	s.must(err)
	x := slices.IndexFunc(open.Orders, func(o order.Order) bool { return o.Kind == order.Overtime && o.Week == made.Horizon.Weeks[1].From })
	if x < 0 {
		t.Fatalf("no overtime is ordered for next week: %+v", open.Orders)
	}
	asked := open.Orders[x]
	s.do(a, 200, http.MethodPost, "/api/v1/orders/"+asked.ID+"/approve", "")
	s.send(tablet, "order", reply(asked.ID, "acknowledge"))
	s.hear(erp, "/order/hubs", `"id":"`+asked.ID+`"`, `"acknowledged"`)
	crash()
	s.send(erp, "order", reply(asked.ID, "complete"))
	s.hear(tablet, "/order/hubs", `"id":"`+asked.ID+`"`, `"completed"`)
	crash()

	// With stock in plenty, only overtime that has been taken on is left in the plan.
	s.send(erp, "stock", `{"product":"hub","quantity":500}`)
	s.hear(tablet, "/plan", "The stock of hub is 500.")
	made, err = api.Get[plan.Plan](s.ctx, a.Client, "/api/v1/plans/latest")
	s.must(err)
	done, week := s.order(a, asked.ID), made.Horizon.Weeks[1]
	if done.Status != order.Completed || done.Revision != 4 || week.From != asked.Week || week.Cells[0].Overtime != asked.Hours {
		t.Errorf("the order ends as %+v, and its week as %+v", done, week)
	}
}
