package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/retakt/retakt/config"
	"github.com/retakt/retakt/internal/service"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/transport"
)

// start runs an agent on the example shop until stop is called or the test ends.
func (p product) start(data string) (v *service.Service, stop func()) {
	shop, err := config.Plant()
	p.must(err)
	s, err := p.load("{data: '" + data + "', http-port: 0, nats-port: 0, mqtt-port: 0, settle: 0s, b2mml-orders: true}")
	p.must(err)
	v, err = service.Open(s, shop, nil, zap.NewNop())
	p.must(err)
	ctx, cancel := context.WithCancel(p.Context())
	ended := make(chan struct{})
	go func() { _ = v.Run(ctx); close(ended) }() // a failure shows in what it lacks
	stop = func() { cancel(); <-ended }
	p.Cleanup(stop)
	p.must(testbed.Await(ctx, v.Ready))
	return v, stop
}

// addRunningAgent lists what shows only in a running agent: subjects, topics, streams, metrics, routes and their replies.
func (p product) addRunningAgent() {
	data := p.TempDir()
	v, stop := p.start(data)
	p.addMessages(v)
	metrics, err := v.Metrics().Gather()
	p.must(err)
	for _, family := range metrics {
		p.add("metrics", family.GetName())
		for _, series := range family.GetMetric() {
			for _, label := range series.GetLabel() {
				p.add("metric "+family.GetName(), label.GetName()+"="+label.GetValue())
			}
		}
	}
	stop()
	p.addStreams(filepath.Join(data, "nats"))
	v, _ = p.start(data)
	p.addRoutes(v.URL)
}

// strangers are inputs with a name that the plant lacks. Only the decoder of their kind knows which field has it.
// Each raises an alert on each broker, and the agent raises twenty in a row.
var strangers = map[string]string{
	"retakt/in/demand":              `{"product":%q,"quantity":1,"per":"year"}`,
	"retakt/in/stock":               `{"product":%q,"quantity":1}`,
	"retakt/in/machine":             `{"machine":%q,"status":"up"}`,
	"retakt/in/machine/hall-2":      `{"machine":%q,"status":"up"}`,
	"retakt/in/order":               `{"order":%q,"action":"complete"}`,
	"retakt/in/order/unit-1":        `{"order":%q,"action":"complete"}`,
	"retakt/in/move":                `{"machine":%q,"to":{}}`,
	"retakt/in/cell/unit-1/machine": `{"machine":%q,"status":"up"}`,
	"retakt/in/cell/unit-1/order":   `{"order":%q,"action":"complete"}`,
}

// addMessages sends each kind of input over both brokers, and lists where the answers come.
func (p product) addMessages(v *service.Service) {
	ctx := p.Context()
	bed, err := testbed.New()
	p.must(err)
	defer bed.Close()
	overNATS, err := bed.NATSClient(ctx, transport.Remote{URL: v.NATS}, true)
	p.must(err)
	overMQTT, err := bed.MQTTClient(ctx, transport.Remote{URL: v.MQTT})
	p.must(err)
	clients := map[string]*testbed.Client{"subject": overNATS, "topic": overMQTT}
	shift := `{"forecasts":[{"product":"block-b","quantity":35000,"per":"year"},{"product":"block-a","quantity":45000,"per":"year"}]}`
	p.must(overNATS.Send(ctx, "retakt/in/demand", shift))
	for place, client := range clients {
		_, err := client.Await(ctx, "/out/plan", `"orders":[{`)
		p.must(err)
		for topic, body := range strangers {
			stranger := fmt.Sprint("stranger-", len(p.listed[place]), "-by-", place)
			p.must(client.Send(ctx, topic, fmt.Sprintf(body, stranger)))
			_, err := client.Await(ctx, "/out/alert", stranger)
			p.must(err)
			p.add(place, topic)
		}
		for _, h := range client.Heard("") {
			p.add(place, h.Topic)
			p.add("event-type", h.Type)
		}
	}
	for x, topic := range p.listed["subject"] {
		p.listed["subject"][x] = strings.ReplaceAll(topic, "/", ".")
	}
	p.add("header", transport.VerdictHeader)
}

// addStreams lists the streams in a stopped agent's store.
func (p product) addStreams(dir string) {
	broker, err := transport.StartNATS(transport.Listener{Dir: dir, Host: "127.0.0.1"}, zap.NewNop())
	p.must(err)
	defer broker.Stop()
	journal, err := broker.Journal()
	p.must(err)
	defer journal.Close()
	clients, err := broker.Clients()
	p.must(err)
	defer clients.Close()
	private, err := jetstream.New(journal)
	p.must(err)
	public, err := jetstream.New(clients)
	p.must(err)
	for _, js := range []jetstream.JetStream{private, public} {
		for info := range js.ListStreams(p.Context()).Info() {
			p.add("stream "+info.Config.Name, info.Config.Subjects...)
		}
	}
}

// bodies have enough for each route to read on, and a name for which it stores nothing.
var bodies = map[string]string{
	"/api/v1/demand":  `"product":"stranger","quantity":1,"per":"year"`,
	"/api/v1/stock":   `"product":"stranger","quantity":1`,
	"/api/v1/machine": `"machine":"stranger","status":"down"`,
	"/api/v1/move":    `"machine":"stranger","to":{}`,
	"/api/v1/orders":  `"cell":"stranger","operation":"1","to":"1"`,
	"/api/v1/what-if": `"down":["stranger"]`,
}

func (p product) addRoutes(url string) {
	ask := func(method, path, body string) (int, []byte) {
		request, err := http.NewRequestWithContext(p.Context(), method, url+path, strings.NewReader(body))
		p.must(err)
		response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
		p.must(err)
		defer func() { _ = response.Body.Close() }()
		if response.Header.Get("Content-Type") == "text/event-stream" {
			return response.StatusCode, nil
		}
		reply, err := io.ReadAll(response.Body)
		p.must(err)
		return response.StatusCode, reply
	}
	_, unrouted := ask(http.MethodGet, "/no/such/route", "")
	p.probes["route"] = func(method, path string) bool {
		status, reply := ask(method, path, "")
		return status != http.StatusMethodNotAllowed && !bytes.Equal(reply, unrouted)
	}
	// A key is read if a value that suits no key is answered otherwise than under a key that nobody knows.
	p.probes["body"] = func(path, key string) bool {
		const unknown = "key-that-nobody-knows"
		send := func(key string) []byte {
			_, reply := ask(http.MethodPost, path, fmt.Sprintf(`{%s,%q:[[1]]}`, bodies[path], key))
			return reply
		}
		return !bytes.Equal(send(key), bytes.ReplaceAll(send(unknown), []byte(unknown), []byte(key)))
	}
	for _, path := range []string{"alerts?limit=1", "history?limit=1", "plans/latest/curves"} {
		_, reply := ask(http.MethodGet, "/api/v1/"+path, "")
		for key, value := range p.addKeysOf("reply "+path, reply) {
			var list []json.RawMessage
			if json.Unmarshal(value, &list) == nil && len(list) > 0 && key == "entries" {
				p.addKeysOf("reply "+path+" "+key+"[]", list[0])
			}
		}
	}
}
