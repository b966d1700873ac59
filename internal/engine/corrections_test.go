package engine_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// inspectOrders finds an order that is listed twice or ahead of one that it waits for, or overdue while it is put off.
func (i *inspector) inspectOrders() {
	all := slices.Concat(i.state.Open, i.state.Closed)
	if len(all) != i.state.Counts.Orders {
		i.t.Fatalf("%d orders were made, and %d are listed", i.state.Counts.Orders, len(all))
	}
	for x, o := range i.state.Open {
		if slices.ContainsFunc(i.state.Open[x:], func(later order.Order) bool { return slices.Contains(o.After, later.ID) }) {
			i.t.Fatalf("order %s comes before one of %v", o.ID, o.After)
		}
		if o.Postponed && o.Due.Before(o.Start) {
			i.t.Fatalf("order %s is due at %v, and postponed until %v", o.ID, o.Due, o.Start)
		}
	}
}

// whereabouts says where each machine and operation is.
func whereabouts(p plant.Plant) map[string]plant.Place {
	places := map[string]plant.Place{}
	for m, at := range p.Machines() {
		places[m.ID] = at
	}
	for _, c := range p.Cells {
		for _, op := range c.Operations {
			places[c.ID+" "+op.ID] = plant.Place{Cell: c.ID, Station: op.Station}
		}
	}
	return places
}

// correct makes one correction, which may well be refused.
func (i *inspector) correct(t *rapid.T) {
	c := rapid.SampledFrom(i.state.Plant.Cells).Draw(t, "cell")
	op, station := rapid.SampledFrom(c.Operations).Draw(t, "operation").ID, rapid.SampledFrom(c.Stations).Draw(t, "station").ID
	placing, before := fmt.Sprintf(`{"cell":%q,"operation":%q,"to":%q}`, c.ID, op, station), whereabouts(i.state.Plant)
	recorded := func(what string, verdict events.Verdict) {
		if verdict.Outcome != events.Rejected {
			before[what] = plant.Place{Cell: c.ID, Station: station}
		}
		if now := whereabouts(i.state.Plant); !maps.Equal(now, before) {
			t.Fatalf("a move of %s is %s, and leaves %v, want %v", what, verdict.Outcome, now, before)
		}
	}
	all := slices.Concat(i.state.Open, i.state.Closed[max(len(i.state.Closed)-3, 0):])
	switch kind := rapid.IntRange(0, 7).Draw(t, "correction"); {
	case kind == 0:
		machine := rapid.SampledFrom(i.machines).Draw(t, "machine")
		recorded(machine, i.send(events.MoveKind, `{"machine":%q,"to":{"cell":%q,"station":%q}}`, machine, c.ID, station))
	case kind == 1:
		recorded(c.ID+" "+op, i.send(events.MoveKind, "%s", placing))
	case kind == 2 || len(all) == 0:
		i.ask(placing)
	default:
		i.amend(t, rapid.SampledFrom(all).Draw(t, "order"))
	}
}

func (i *inspector) amend(t *rapid.T, o order.Order) {
	reply := events.Reply{Order: o.ID, Reason: "a mistake"}
	if len(o.Operations) > 0 && rapid.Bool().Draw(t, "in part") {
		reply.Operations = []string{rapid.SampledFrom(o.Operations).Draw(t, "ticked").ID}
	}
	answer := func(action events.Action) bool {
		reply.Action = action
		return i.send(events.OrderKind, "%s", i.marshal(reply)).Outcome == events.Accepted
	}
	switch rapid.SampledFrom([]string{"slip", "tick", "reopen", "postpone", "as a move"}).Draw(t, "amendment") {
	case "slip": // and its correction, which must leave no trace
		places, past := whereabouts(i.state.Plant), i.marshal(i.state.Past)
		if !answer(events.Complete) {
			return
		} else if !answer(events.Reopen) {
			// Only what was recorded out of sequence can rest on it already.
			if !slices.ContainsFunc(i.state.Open, func(other order.Order) bool { return other.ID != o.ID && len(other.Done) > 0 }) {
				t.Fatalf("order %s has just been completed, and cannot be reopened", o.ID)
			}
			return
		}
		now, _ := i.state.Order(o.ID)
		if len(o.Done) == 0 && (now.Status != o.Status || string(past) != string(i.marshal(i.state.Past))) ||
			!maps.Equal(places, whereabouts(i.state.Plant)) {
			t.Fatalf("reopening leaves %+v as %+v, and the past %s as %s", o, now, past, i.marshal(i.state.Past))
		}
	case "tick":
		answer(events.Complete)
	case "reopen":
		if foreseen := i.state.Reopens(o); reply.Operations == nil && answer(events.Reopen) != (foreseen == nil) {
			t.Fatalf("Reopens is wrong about order %s: %v", o.ID, foreseen)
		} else if reply.Operations != nil {
			answer(events.Reopen)
		}
	case "postpone":
		reply.Until = i.now.Add(time.Duration(rapid.IntRange(1, 300).Draw(t, "hours")) * time.Hour)
		answer(events.Postpone)
	default:
		switch o.Kind {
		case order.Overtime, order.Shifts, order.Purchase:
		case order.Machine:
			i.send(events.MoveKind, "%s", i.marshal(events.Move{Machine: o.Machine, To: o.To}))
		case order.Operations:
			i.send(events.MoveKind, `{"cell":%q,"operation":%q,"to":%q}`, o.Cell, o.Operations[0].ID, o.Operations[0].To)
		}
	}
}

func TestAPostponementBringsNoOtherOrderAndNoAlertOfLateness(t *testing.T) {
	postponed := 0
	rapid.Check(t, func(t *rapid.T) {
		p := smallPlant(t, true)
		p.Cells[0].Demand.Quantity = float64(int(fullRate(p.Cells[0], nil) * 1.3))
		r := newRig(t, p, engine.DefaultPolicy(), func(*engine.Record) {})
		r.wait(time.Minute)
		if len(r.state.Open) == 0 {
			return
		}
		o, made := rapid.SampledFrom(r.state.Open).Draw(t, "order"), r.state.Counts.Orders
		r.send(events.OrderKind, `{"order":%q,"action":"postpone","until":"2027-01-12"}`, o.ID)
		r.wait(7 * 24 * time.Hour)
		overdue := slices.ContainsFunc(r.state.Alerts, func(a alert.Alert) bool { return a.Kind == alert.OrderOverdue && a.Order == o.ID })
		if postponed++; overdue || len(r.state.Open) != made || r.state.Counts.Orders != made {
			t.Fatalf("order %s is overdue: %v; %d orders have become %+v", o.ID, overdue, made, r.state.Open)
		}
	})
	if postponed == 0 {
		t.Error("no plant needed an order")
	}
}
