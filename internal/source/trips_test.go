package source

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// Each test here is a fault that has been reported against another system.
// The two that need real brokers are in test/sources_test.go.

func TestTripRetainedMessageAfterARestart(t *testing.T) {
	for format, m := range map[string]events.Message{
		"packml":    {Subject: "mill/Status/StateCurrentStr", Body: []byte("Aborted"), Retained: true},
		"mtconnect": {Subject: current, Body: []byte(mtStreams(1, mtCondition("Fault", 1, "A"))), Retained: true},
	} {
		t.Run(format, func(t *testing.T) {
			r := newRig(t, setup{Format: format, Machines: onCNC("mill")})
			r.outcome(r.take(m), events.Accepted)
			orders, records := r.plan(), len(r.journal)
			r.restart()
			r.outcome(r.take(m), events.Ignored)
			r.is(events.Down)
			if orders == 0 || r.plan() != orders || len(r.journal) != records {
				t.Errorf("%d orders in %d records became %d in %d", orders, records, len(r.state.Open), len(r.journal))
			}
		})
	}
}

func TestTripAliasesWithoutABirth(t *testing.T) {
	r := newRig(t, sparkplugSetup())
	for seq := range 29 {
		r.expect(events.Unknown, ddata, spSeq(40+seq)+spState("FAULT"))
		r.wait(time.Second)
	}
	if len(r.commands) != 1 || r.commands[0].Topic != "spBv1.0/Hall 1/NCMD/gate" {
		t.Fatalf("commands: %q", r.commands)
	}
	if want := spTime(monday) + spMetric(nested(1, "Node Control/Rebirth"), varint(4, 11),
		varint(14, 1)); string(r.commands[0].Body) != want {
		t.Errorf("the request is %q, want %q", r.commands[0].Body, want)
	}
	r.wait(time.Second)
	r.expect(events.Unknown, ddata, spSeq(69)+spState("FAULT"))
	if len(r.commands) != 2 {
		t.Errorf("after 30 s there are %d requests, want 2", len(r.commands))
	}
}

func TestTripNegativeIntegerWithoutADatatype(t *testing.T) {
	r := born(t)
	r.noted(r.expect(events.Down, ddata, spSeq(2)+spMetric(nested(1, "Alarm"), varint(2, 2), varint(10, 4294967284))), "Alarm = -12")
}

func TestTripDeathCarriesTheTimeOfConnecting(t *testing.T) {
	r := born(t)
	r.wait(time.Hour)
	r.expect(events.Up, ddata, spTime(r.now)+spSeq(2)+spState("READY"))
	r.expect(events.Unknown, ndeath, spTime(monday.Add(-time.Second))+spSession(7))
}

func TestTripDeathWithoutOrWithAnotherBdSeq(t *testing.T) {
	r := born(t)
	r.expect(events.Up, ndeath, spSession(6))
	r.expect(events.Unknown, ndeath, spTime(r.now))
}

func TestTripDeathSentOnRebirth(t *testing.T) {
	r := born(t)
	r.expect(events.Unknown, ndeath, spSession(7))
	r.wait(500 * time.Millisecond)
	r.plan()
	r.expect(events.Unknown, nbirth, spSeq(0)+spSession(7))
	r.expect(events.Up, dbirth, spSeq(1)+spBirth("ACTIVE"))
	r.plan()
	if r.state.Counts.Orders != 0 {
		t.Errorf("%d orders were made", r.state.Counts.Orders)
	}
}

func TestTripSecondsInPlaceOfMilliseconds(t *testing.T) {
	for _, count := range []int64{monday.Unix(), monday.UnixMilli(), monday.UnixMicro(), monday.UnixNano()} {
		if got := umhRig(t).expect(events.Down, umhTopic, umhState(180000, count)); !got.Machines[0].Time.Equal(monday) {
			t.Errorf("UMH reads %d as %v", count, got.Machines[0].Time)
		}
		if p, err := parsePayload([]byte(varint(1, uint64(count)))); err != nil || !p.time.Equal(monday) {
			t.Errorf("Sparkplug reads %d as %v, %v", count, p.time, err)
		}
		r := newRig(t, setup{Format: "jq", JQ: `{machine: "u3-m4", status: "down", time: .}`})
		if got := r.expect(events.Down, "in", fmt.Sprint(count)); !got.Machines[0].Time.Equal(monday) {
			t.Errorf("jq reads %d as %v", count, got.Machines[0].Time)
		}
	}
}

func TestTripSeveralConditionsOnOneItem(t *testing.T) {
	r := mtRig(t)
	r.expect(events.Down, sample, mtStreams(1, mtCondition("Fault", 1, "A")))
	r.expect(events.Down, sample, mtStreams(1, mtCondition("Fault", 2, "B")))
	r.restart()
	r.expect(events.Down, sample, mtStreams(1, mtCondition("Normal", 3, "A")))
	r.expect(events.Down, sample, mtStreams(1, mtCondition("Fault", 4, "C")))
	r.expect(events.Up, sample, mtStreams(1, mtCondition("Normal", 5, "")))
}

func TestTripBareTextUnderProbe(t *testing.T) {
	for _, level := range []string{"Available", "Availability"} {
		r := mtRig(t)
		r.expect(events.Up, "MTConnect/Probe/agent-1/"+level, "AVAILABLE")
		r.expect(events.Unknown, "MTConnect/Probe/agent-1/"+level, "UNAVAILABLE")
	}
}

func TestTripRepeatedOrBadStateHoldsNothingUp(t *testing.T) {
	r := umhRig(t)
	down := umhState(180000, monday.UnixMilli())
	r.outcome(r.send(umhTopic, down), events.Accepted)
	r.outcome(r.send(umhTopic, down), events.Ignored)
	r.refuses(umhTopic, `{"state":"broken"}`, "state must be a number")
	r.expect(events.Up, umhTopic, umhState(10000, monday.UnixMilli()+1))
}

func TestTripWebhookFiresThreeTimes(t *testing.T) {
	r := newRig(t, setup{Format: "jq", Via: events.HTTP, Filter: "/hooks/erp", Products: blocks,
		JQ: `{product: .item, quantity: .qty, from: "2027-03-01", to: "2027-03-31"}`})
	for _, want := range []events.Outcome{events.Accepted, events.Ignored, events.Ignored} {
		r.outcome(r.send("/hooks/erp", `{"item":"BLK-A","qty":3500}`), want)
		r.wait(time.Second)
	}
	var march float64
	for f := range r.state.Book.Of("block-a") {
		if f.From != 0 {
			march += f.Quantity
		}
	}
	if march != 3500 {
		t.Errorf("demand in March is %v, want 3500", march)
	}
}

func TestTripEveryOperationIsPinned(t *testing.T) {
	r := newRig(t, setup{Format: "jq", JQ: "."}, func(p *plant.Plant) {
		for x := range p.Cells {
			p.Cells[x].Operations = slices.Clone(p.Cells[x].Operations)
			for y := range p.Cells[x].Operations {
				p.Cells[x].Operations[y].Pinned = true
			}
		}
	})
	r.outcome(r.send("in", `{"product":"block-a","quantity":45000,"per":"year"}`), events.Accepted)
	orders, short := r.plan(), r.raised(alert.Shortfall)
	if orders != 0 || len(short) != 1 || !strings.Contains(short[0].Message, "unit-1") || short[0].Shortfall.Station == "" {
		t.Errorf("%d orders, want none and a reason; alerts: %+v", orders, r.alerts)
	}
}
