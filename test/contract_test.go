//go:build unix

package test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/web"
)

// contract holds JSON to the documents in api/.
type contract struct {
	shop
	documents map[string]any
	compiler  *jsonschema.Compiler
}

func (s shop) contract() contract {
	c := contract{s, map[string]any{}, jsonschema.NewCompiler()}
	c.compiler.AssertFormat()
	for _, name := range []string{"openapi.yaml", "asyncapi.yaml", "schemas.yaml"} {
		text, err := os.ReadFile(filepath.Join(testbed.Root(), "api", name))
		s.must(err)
		var document any
		s.must(yaml.Unmarshal(text, &document))
		if name == "schemas.yaml" {
			closeUp(document.(map[string]any)["$defs"], "")
		}
		c.documents[name] = document
		s.must(c.compiler.AddResource("file:///"+name, document))
	}
	return c
}

// closeUp makes a property that the schemas do not describe an error. Those
// that others extend are closed where they are extended.
func closeUp(node any, key string) {
	m, _ := node.(map[string]any)
	if m["properties"] != nil && !slices.Contains([]string{"if", "Machine", "Capacity", "Cell", "Source", "PeriodFigures"}, key) {
		m["unevaluatedProperties"] = false
	}
	for key, child := range m {
		closeUp(child, key)
	}
}

func (c contract) at(document string, path ...string) map[string]any {
	node, _ := c.documents[document].(map[string]any)
	for _, key := range path {
		node, _ = node[key].(map[string]any)
	}
	return node
}

func (c contract) fits(body, document string, path ...string) error {
	c.Helper()
	location := "file:///" + document + "#"
	for _, key := range path {
		location += "/" + strings.NewReplacer("/", "~1", "{", "%7B", "}", "%7D").Replace(key)
	}
	schema, err := c.compiler.Compile(location)
	c.must(err)
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(body))
	c.must(err)
	return schema.Validate(value)
}

// call makes a request, and holds it and its reply to the description of its route.
func (c contract) call(a *testbed.Agent, called map[string]bool, status int, method, path, body string) string {
	c.Helper()
	var route string
	for template := range c.at("openapi.yaml", "paths") {
		form := regexp.MustCompile("^" + regexp.MustCompile(`\{\w+\}`).ReplaceAllString(template, "[^/]+") + `(\?|$)`)
		if form.MatchString(path) && c.at("openapi.yaml", "paths", template, strings.ToLower(method)) != nil {
			route = template
		}
	}
	called[method+" "+route] = true
	operation := []string{"paths", route, strings.ToLower(method)}
	if body != "" && status < 400 {
		c.must(c.fits(body, "openapi.yaml", append(operation, "requestBody", "content", "application/json", "schema")...))
	}
	got := c.do(a, status, method, path, body)
	response := append(operation, "responses", cmp.Or(console.If(status < 400, fmt.Sprint(status)), "default"))
	if ref, shared := c.at("openapi.yaml", response...)["$ref"].(string); shared {
		response = strings.Split(ref, "/")[1:]
	}
	media, _, _ := mime.ParseMediaType(got.Header.Get("Content-Type"))
	if described := c.at("openapi.yaml", append(response, "content", media)...); described == nil {
		c.Errorf("%s %s answers %d with %s, which is not described", method, path, status, media)
	} else if described["schema"] != nil {
		if err := c.fits(got.Body, "openapi.yaml", append(response, "content", media, "schema")...); err != nil {
			c.Errorf("%s %s: %v", method, path, err)
		}
	}
	return got.Body
}

// outputsFit holds all that a client has heard, and at least one message of each kind, to the description of its channel.
func (c contract) outputsFit(listener *testbed.Client) {
	c.Helper()
	for _, channel := range []string{"order", "plan", "capacity", "alert"} {
		c.hear(listener, "/out/"+channel)
		for _, h := range listener.Heard("/out/" + channel) {
			address := strings.Replace(c.at("asyncapi.yaml", "channels", channel)["address"].(string), "{cell}", h.Subject, 1)
			if err := c.fits(h.Body, "asyncapi.yaml", "channels", channel, "messages", "event", "payload"); err != nil ||
				address != h.Topic {
				c.Errorf("%s, described as %s: %v", h.Topic, address, err)
			}
		}
	}
}

func TestTheDocumentsDescribeTheRealRepliesAndMessages(t *testing.T) {
	s := newQuickShop(t)
	c, called := s.contract(), map[string]bool{}
	a := s.start("--mode", "approval", "--down-grace", "0s", "--config",
		s.write("retakt.yaml", "sources: [{name: mes, format: jq, route: /hooks/mes, jq: .}]"))
	listener := s.mqtt(a.MQTT)
	post := func(status int, path, body string) string {
		return c.call(a, called, status, http.MethodPost, "/api/v1/"+path, body)
	}
	post(200, "demand", shift)
	orders := s.orders(a, 3)
	plan, first := orders[0].Plan, orders[0].ID
	post(200, "plans/"+plan+"/approve", "")
	post(409, "orders/"+orders[2].ID+"/complete", "")
	post(200, "orders/"+first+"/complete", fmt.Sprintf(`{"operations":[%q]}`, orders[0].Operations[0].ID))
	post(200, "orders/"+first+"/complete", "")
	post(200, "orders/"+first+"/reopen", `{"reason":"wrong tap"}`)
	post(200, "orders/"+first+"/complete", `{"by":"day shift"}`)
	post(200, "orders/"+orders[1].ID+"/postpone", fmt.Sprintf(`{"until":%q}`, time.Now().AddDate(0, 0, 5).Format(time.DateOnly)))
	post(200, "move", `{"cell":"unit-3","operation":"306","to":"5"}`)
	post(200, "move", `{"machine":"u4-m5","to":{"cell":"unit-3","station":"2"},"reason":"night shift"}`)
	post(422, "orders", `{"cell":"unit-3","operation":"306","to":"nowhere"}`)
	post(200, "orders", `{"cell":"unit-3","operations":[{"id":"306","to":"3"}]}`)
	post(200, "orders/"+orders[1].ID+"/reject", `{"reason":"no crane"}`)
	post(200, "demand", `{"cell":"unit-3","quantity":3000,"from":"2040-01-01","to":"2040-01-31"}`)
	post(202, "demand", `{"product":"block-d","quantity":400000,"per":"year"}`)
	post(200, "holds/"+strings.Split(first, "-")[0]+"-H1/approve", "")
	post(200, "machine", `{"machine":"u3-m1","status":"maintenance","until":"2040-01-01T00:00:00Z","reason":"spindle"}`)
	post(422, "machine", `{"machine":"nobody","status":"up"}`)
	post(200, "what-if", `{"forecasts":[{"product":"block-d","quantity":0,"per":"year"}],"down":["u1-m2"],"spares":1}`)
	post(400, "what-if", `[]`)
	post(200, "reload", "")
	post(200, "stock", `{"product":"block-a","quantity":420}`)
	post(200, "stock", `{"product":"block-a","owed":35}`)
	post(200, "output", `{"cell":"unit-1","good":41,"scrap":2}`)
	post(202, "output", `{"outputs":[{"cell":"unit-2","product":"block-b","good":"4100000"}]}`)
	post(422, "output", `{"cell":"unit-1","good":-1}`)
	yesterday := time.Now().AddDate(0, 0, -2).Format(time.DateOnly)
	post(200, "shipment", fmt.Sprintf(`{"product":"block-a","quantity":38,"from":%q,"to":%[1]q}`, yesterday))
	s.do(a, 422, http.MethodPost, "/hooks/mes", `{"product":"nothing","quantity":5,"per":"day"}`)
	s.do(a, 200, http.MethodPost, "/hooks/mes", `{"machine":"u1-m1","status":"up"}`)
	s.hear(listener, "/alert", `"shortfall":{`)
	for _, path := range []string{
		"status", "plant", "cells/unit-1", "cells/unit-3", "orders?status=open", "orders.xlsx", "orders/" + first, "plans", "plans/latest",
		"plans/" + plan + "/xlsx", "plans/" + plan + "/curves", "alerts", "history", "history.csv", "backup", "openapi.json",
		"sources", "sources/mes", "results", "results.xlsx", "learnt", "review", "review.xlsx",
	} {
		c.call(a, called, 200, http.MethodGet, "/api/v1/"+path, "")
	}
	for path, status := range map[string]int{
		"cells/none": 404, "sources/none": 404, "orders?limit=0": 400, "history?from=soon": 400,
		"results?by=day": 400, "results?product=x": 404, "review?case=soon": 400,
	} {
		c.call(a, called, status, http.MethodGet, "/api/v1/"+path, "")
	}
	s.has(s.do(a, 200, http.MethodHead, "/api/v1/events", "").Header.Get("Content-Type"), "text/event-stream")
	called["GET /api/v1/events"] = true
	for _, route := range web.Routes() {
		if !called[route] {
			t.Errorf("%s is not described, or not tried here", route)
		}
	}
	described := 0
	for path := range c.at("openapi.yaml", "paths") {
		described += len(c.at("openapi.yaml", "paths", path))
	}
	if described != len(web.Routes()) {
		t.Errorf("%d routes are described, and %d served", described, len(web.Routes()))
	}

	var paged []string
	for next := "/api/v1/orders?limit=2"; next != ""; {
		var page struct {
			Orders []struct{ ID string }
			Next   string
		}
		s.must(json.Unmarshal([]byte(s.get(a, next)), &page))
		for _, o := range slices.Backward(page.Orders) {
			paged = append(paged, o.ID)
		}
		next = page.Next
	}
	if len(paged) < 3 || paged[len(paged)-1] != first || len(slices.Compact(slices.Sorted(slices.Values(paged)))) != len(paged) {
		t.Errorf("the pages hold %v", paged)
	}

	c.outputsFit(listener)
	s.must(c.fits(reply(first, "complete"), "asyncapi.yaml", "channels", "reply", "messages", "bare", "payload"))
	for _, kind := range alert.Kinds() {
		s.must(c.fits(fmt.Sprintf("%q", kind), "schemas.yaml", "$defs", "AlertKind"))
	}
	if spoilt := strings.Replace(s.get(a, "/api/v1/orders/"+first), `"id"`, `"extra":1,"id"`, 1); c.fits(spoilt, "schemas.yaml", "$defs",
		"Order") == nil {
		t.Error("a property that is not described passes")
	}
}

func TestTheDocumentsDescribeAPlantWithCosts(t *testing.T) {
	s := newQuickShop(t)
	c, called := s.contract(), map[string]bool{}
	a := s.start("--plant", s.write("plant.yaml", costedShop), "--lead-time", "0s")
	listener := s.mqtt(a.MQTT)
	c.call(a, called, 200, http.MethodPost, "/api/v1/demand", `{"forecasts":[{"product":"hub","quantity":10,"per":"day"},`+
		`{"product":"shaft","quantity":23,"per":"day"}]}`)
	s.hear(listener, "/order/", `"kind":"overtime"`)
	s.hear(listener, "/order/", `"kind":"machine"`, `"start"`)
	s.hear(listener, "/capacity/hubs", `"covered":true`)
	s.hear(listener, "/alert", `"parts"`, `"machine_saves"`)
	counts := `{"stocks":[{"product":"hub","quantity":40},{"product":"shaft","quantity":"-3"}]}`
	s.must(c.fits(counts, "asyncapi.yaml", "channels", "stock", "messages", "bare", "payload"))
	c.call(a, called, 200, http.MethodPost, "/api/v1/stock", counts)
	s.hear(listener, "/plan", `"horizon"`, `"counted"`, "The stock of hub is 40.")
	s.must(c.fits(`{"cell":"hubs","good":4}`, "asyncapi.yaml", "channels", "output", "messages", "bare", "payload"))
	s.must(c.fits(`{"shipments":[{"product":"hub","quantity":4}]}`, "asyncapi.yaml", "channels", "shipment", "messages", "bare", "payload"))
	c.call(a, called, 200, http.MethodPost, "/api/v1/stock", `{"product":"hub","owed":90}`)
	s.hear(listener, "/plan", "Owed of hub: 90.")
	tried := `{"stocks":[{"product":"hub","quantity":77,"owed":0}],"down":["h1"],"until":"2040-01-01T06:00"}`
	s.has(c.call(a, called, 200, http.MethodPost, "/api/v1/what-if", tried), `"product":"hub","quantity":77`, `"capacity":0`)
	for _, path := range []string{"status", "plant", "cells/hubs", "orders", "plans", "alerts", "history?kind=stock", "review"} {
		c.call(a, called, 200, http.MethodGet, "/api/v1/"+path, "")
	}
	c.outputsFit(listener)
}
