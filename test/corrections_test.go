//go:build unix

package test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/web/api"
)

func TestCorrectionsComeByEveryWayAndSurviveACrash(t *testing.T) {
	s := newQuickShop(t)
	a := s.prepare()
	ops, two := s.enrol(a, "ops", "planner"), s.enrol(a, "two", "supervisor", "--cell", "unit-2")
	s.must(a.Up(s.ctx))
	tablet, err := s.MQTTClient(s.ctx, transport.Remote{URL: a.MQTT, User: "ops", Password: ops})
	s.must(err)
	nights := s.write("token", s.enrol(a, "nights", "planner"))
	post := func(token string, status int, path, body string) string {
		s.Helper()
		a.Token = token
		return s.do(a, status, http.MethodPost, "/api/v1/"+path, body).Body
	}
	send := func(status int, args ...string) string {
		s.Helper()
		return s.command(status, "", append(append([]string{"send"}, args...), "--nats-url", a.NATS, "--nats-password-file", nights)...)
	}
	post(ops, 200, "demand", shift)
	orders := s.orders(a, 3)
	first, machine, ticked := orders[0].ID, orders[1].ID, orders[0].Operations[0]

	s.has(send(0, "order", first, "complete", "--operations", ticked.ID), "accepted")
	post(two, 200, "orders/"+first+"/complete", "")
	post(two, 200, "orders/"+machine+"/complete", "")
	post(two, 400, "orders/"+machine+"/reopen", "")
	s.has(post(two, 409, "orders/"+first+"/reopen", `{"reason":"wrong tap"}`), machine, "rests on it")
	post(two, 200, "orders/"+machine+"/reopen", `{"reason":"wrong tap"}`)
	s.has(send(0, "order", first, "reopen", "--reason", "only one is moved", "--by", "nights"), "accepted")
	s.hear(tablet, "/order/unit-2", `"id":"`+first+`"`, `"amended":"reopened"`, "only one is moved")
	day := time.Now().AddDate(0, 0, 9).Format(time.DateOnly)
	s.has(send(0, "order", machine, "postpone", "--until", day, "--reason", "no crane"), "accepted")

	s.has(send(0, "move", "unit-3", "307=5", "--by", "nights"), "accepted")
	s.has(send(1, "move", "u4-m5", "unit-3", "2", "--cell", "unit-2"), "the output of their own cells")
	s.has(s.command(1, "", "send", "machine", "u2-m4", "down", "--nats-url", a.NATS, "--nats-password-file", s.write("two", two)), "--cell")
	post(two, 403, "move", `{"machine":"u4-m5","to":{"cell":"unit-3","station":"2"}}`)
	post(two, 403, "orders", `{"cell":"unit-2","operation":"307","to":"5"}`)
	s.has(post(ops, 200, "orders", `{"cell":"unit-4","operation":"308","to":"5","reason":"one tool less"}`), `"order":"`)

	post(two, 403, "machine", `{"machine":"u1-m2","status":"down"}`)
	post(two, 200, "machine", `{"machine":"u2-m2","status":"down","reason":"coolant"}`)
	post(ops, 200, "machine", `{"machine":"u2-m2","status":"up"}`)
	s.send(tablet, "cell/unit-2/machine", `{"machine":"u1-m2","status":"down"}`)
	s.hear(tablet, "/alert", "the output of their own cells")
	s.send(tablet, "move", `{"machine":"u4-m5","to":{"cell":"unit-3","station":"2"},"by":"riggers","reason":"a rush job"}`)
	s.hear(tablet, "/capacity/unit-3", `"present":10`)

	a.Kill()
	s.must(a.Up(s.ctx))
	shop, err := api.Get[plant.Plant](s.ctx, a.Client, "/api/v1/plant")
	s.must(err)
	where := func(cell, id string) string {
		c, _ := shop.Cell(cell)
		return c.Operations[slices.IndexFunc(c.Operations, func(op plant.Operation) bool { return op.ID == id })].Station
	}
	_, stayed, _ := shop.Machine(orders[1].Machine)
	_, moved, _ := shop.Machine("u4-m5")
	left := orders[0].Operations[1]
	if got, want := fmt.Sprint(stayed, moved, where("unit-2", ticked.ID), where("unit-2", left.ID), where("unit-3", "307")),
		fmt.Sprint(*orders[1].From, plant.Place{Cell: "unit-3", Station: "2"}, ticked.To, left.From, "5"); got != want {
		t.Errorf("after a crash things are at %s, want %s", got, want)
	}
	if o := s.order(a, first); o.Status != order.Acknowledged || !slices.Equal(o.Done, []string{ticked.ID}) {
		t.Errorf("the order that was done in part is %+v", o)
	}
	if o := s.order(a, machine); o.Status != order.Issued || !o.Postponed || o.Start.Format(time.DateOnly) != day || !o.Due.After(o.Start) {
		t.Errorf("the postponed order is %+v", o)
	}
	s.has(s.get(a, "/api/v1/orders?status=open"), `"purpose":"manual"`)
	s.has(s.get(a, "/api/v1/history?q=reopened"), `"by":"two"`, "wrong tap", `"by":"nights"`)
	s.has(s.get(a, "/api/v1/history?kind=move"), `"by":"ops"`, "a rush job", "Operation 307 of unit-3")
}
