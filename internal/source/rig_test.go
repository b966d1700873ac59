package source

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/config"
	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/jq"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// All messages in these tests are invented, except those of samples_test.go.

// cnc is a machine of the example shop whose station has a second one.
const cnc = "u3-m4"

var monday = time.Date(2027, time.January, 4, 6, 0, 0, 0, time.UTC)

func onCNC(name string) map[string]string { return map[string]string{name: cnc} }

// rig is one source and the engine on a virtual clock, joined as the agent joins them.
type rig struct {
	testing.TB
	config   Config
	now      time.Time
	state    *engine.State
	router   *Router
	journal  [][]byte
	alerts   []alert.Alert
	commands []Command
}

// result is what became of a message.
type result struct {
	Reading
	events.Verdict
}

// setup is a source's entry in the settings.
type setup struct {
	Format, Filter, HookSecret, Field, Alarm, Numbering, JQ, Stream, URL string
	Via                                                                  events.Via
	Machines, Products, States, Match, Counters, Cells                   map[string]string
	Units, Each                                                          map[string]float64
	Rebirth                                                              bool
	Period                                                               plant.Per
}

func (s setup) Text(key string) string {
	return map[string]string{
		"field": s.Field, "alarm": s.Alarm, "numbering": s.Numbering, "jq": s.JQ, "stream": s.Stream, "url": s.URL,
		"security": string(UANone),
	}[key]
}

func (s setup) Table(key string) map[string]string {
	return map[string]map[string]string{
		"machines": s.Machines, "products": s.Products, "states": s.States, "match": s.Match, "counters": s.Counters, "cells": s.Cells,
	}[key]
}

func (setup) Path(string) string                                   { return "" }
func (setup) Secret(string) (string, bool)                         { return "", false }
func (s setup) Flag(string) bool                                   { return s.Rebirth }
func (s setup) Per(string) plant.Per                               { return s.Period }
func (setup) Duration(_ string, usual time.Duration) time.Duration { return usual }

func (s setup) Numbers(key string) map[string]float64 {
	return map[string]map[string]float64{"units": s.Units, "parts-per-count": s.Each}[key]
}

func (s setup) configure() (Config, error) {
	c := Config{Name: "test", Format: s.Format, Via: cmp.Or(s.Via, events.MQTT), Filter: cmp.Or(s.Filter, "in"), Secret: s.HookSecret}
	c.RunJQ = func(call jq.Call) ([][]byte, error) {
		call.Limit = time.Minute
		return jq.Run(call)
	}
	err := c.Configure(s, "retakt")
	return c, err
}

// plainly returns the least that a source of a format needs, and the names of the blocks.
func plainly(format string) setup { return setup{Format: format, Products: blocks, JQ: "."} }

// newRig starts on the example shop, eight hours east of UTC and with no grace for a stop.
func newRig(t testing.TB, c setup, edits ...func(*plant.Plant)) *rig {
	t.Helper()
	r := &rig{TB: t, now: monday, state: &engine.State{}}
	p, err := config.Plant()
	r.must(err)
	for x := range p.Cells {
		p.Cells[x].Calendar.TimeZone = "Asia/Shanghai"
	}
	for _, edit := range edits {
		edit(&p)
	}
	r.config, err = c.configure()
	r.must(err)
	r.must(r.config.CheckNames(p))
	policy := engine.DefaultPolicy()
	policy.DownGrace, policy.Settle = 0, 0
	r.store(r.state.Begin("T", p, policy, r.now))
	r.restart()
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) store(record *engine.Record) {
	for ; record != nil; record = r.state.Tick(r.now) {
		data, err := json.Marshal(record)
		r.must(err)
		r.must(r.state.Apply(record))
		r.journal, r.alerts = append(r.journal, data), append(r.alerts, record.Alerts...)
	}
}

// restart keeps nothing but the journal.
func (r *rig) restart() {
	r.state = &engine.State{}
	for _, data := range r.journal {
		var record engine.Record
		r.must(json.Unmarshal(data, &record))
		r.must(r.state.Apply(&record))
	}
	var err error
	r.router, err = NewRouter("retakt", []Config{r.config}, r.state, r.now)
	r.must(err)
	r.router.Explain = true
}

func (r *rig) decide(m events.Message, reading Reading) result {
	arrival := engine.Arrival{Message: m, Source: reading.Source, Input: reading.Input, Err: reading.Err, Ordered: reading.Ordered}
	record, verdict := r.state.Take(arrival, r.now)
	r.store(record)
	r.commands = append(r.commands, reading.Commands...)
	return result{reading, verdict}
}

func (r *rig) take(m events.Message) result {
	m.Via = r.config.Via
	return r.decide(m, r.router.ReadAs(0, m, r.now))
}

func (r *rig) send(topic, body string) result {
	return r.take(events.Message{Subject: topic, Body: []byte(body)})
}

// expect sends a message that must be read, and checks the status of cnc after it.
func (r *rig) expect(want events.MachineStatus, topic, body string) result {
	r.Helper()
	got := r.send(topic, body)
	if got.Outcome == events.Rejected {
		r.Fatalf("%s %.200q is rejected: %s", topic, body, got.Detail)
	}
	if status := r.state.Machine(cnc).Status; status != want {
		r.Fatalf("after %s %.200q the machine is %s, want %s; notes: %q", topic, body, status, want, got.Notes)
	}
	return got
}

func (r *rig) is(want events.MachineStatus) {
	r.Helper()
	if m := r.state.Machine(cnc); m.Status != want {
		r.Fatalf("the machine is %+v, want %s", m, want)
	}
}

func (r *rig) refuses(topic, body, cause string) {
	r.Helper()
	if got := r.send(topic, body); got.Outcome != events.Rejected || !strings.Contains(got.Detail, cause) {
		r.Errorf("%.200q is %s (%s), want a refusal with %q", body, got.Outcome, got.Detail, cause)
	}
}

func (r *rig) outcome(got result, want events.Outcome) {
	r.Helper()
	if got.Outcome != want {
		r.Errorf("the message is %s (%s), want %s; notes: %q", got.Outcome, got.Detail, want, got.Notes)
	}
}

func (r *rig) noted(got result, parts ...string) {
	r.Helper()
	for _, part := range parts {
		if !strings.Contains(strings.Join(got.Notes, "\n"), part) {
			r.Errorf("no note has %q: %q (%s %s)", part, got.Notes, got.Outcome, got.Detail)
		}
	}
}

// demands checks the forecasts of a message, each as "product quantity from to" or "product quantity per".
func (r *rig) demands(got result, want ...string) {
	r.Helper()
	var said []string
	for _, f := range events.DemandOf(got.Forecasts).Forecasts {
		if f.Withdraw {
			said = append(said, f.Product+" withdrawn")
			continue
		}
		said = append(said, strings.Join(strings.Fields(fmt.Sprint(f.Product, " ", *f.Quantity, " ", f.Per, " ", f.From, " ", f.To)), " "))
	}
	if got.Outcome == events.Rejected || strings.Join(said, "; ") != strings.Join(want, "; ") {
		r.Errorf("demand is %q (%s %s), want %q", said, got.Outcome, got.Detail, want)
	}
}

// wait lets time pass, and takes what the source makes of it.
func (r *rig) wait(d time.Duration) {
	r.now = r.now.Add(d)
	for _, reading := range r.router.Tick(r.now) {
		r.decide(events.Message{Subject: reading.Source}, reading)
	}
	r.store(r.state.Tick(r.now))
}

// plan makes a plan if one is due, and returns how many orders are open.
func (r *rig) plan() int {
	if !r.state.PlanAt().IsZero() {
		request := r.state.Request(r.now)
		outcome, err := planner.Make(r.Context(), request.Situation)
		r.must(err)
		record, err := r.state.Commit(r.Context(), request, outcome, r.now)
		r.must(err)
		r.store(record)
	}
	return len(r.state.Open)
}

func (r *rig) raised(kind alert.Kind) (found []alert.Alert) {
	for _, a := range r.alerts {
		if a.Kind == kind {
			found = append(found, a)
		}
	}
	return found
}
