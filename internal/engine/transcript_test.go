package engine_test

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

var update = flag.Bool("update", false, "rewrite the transcripts in testdata, to be reviewed as a diff")

// A transcript has comments (#), commands (>) and under each what the engine
// made of it. The plant is testdata/shop.yaml, unless edits change it.
// Forecasts are taken as true, unless a command says otherwise.
func TestTranscripts(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("there are no transcripts")
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			want, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			s := &script{t: t}
			for line := range strings.Lines(string(want)) {
				if command, ok := strings.CutPrefix(line, "> "); ok {
					s.out.WriteString(line)
					s.run(strings.TrimSpace(command))
				} else if !strings.HasPrefix(line, "  ") {
					s.out.WriteString(line)
				}
			}
			if *update {
				s.must(os.WriteFile(path, []byte(s.out.String()), 0o644))
			} else if s.out.String() != string(want) {
				t.Errorf("the transcript differs; run with -update and review the diff:\n%s", s.out.String())
			}
		})
	}
}

type script struct {
	*rig
	t       *testing.T
	out     strings.Builder
	yaml    string
	shown   string // the last moment printed
	loud    bool   // print capacity messages
	request engine.Request
	outcome planner.Outcome
}

func (s *script) say(format string, args ...any) {
	if now := s.now.Format("Jan 2 15:04:05"); now != s.shown {
		s.shown = now
		fmt.Fprintf(&s.out, "  (%s)\n", now)
	}
	fmt.Fprintf(&s.out, "  %s\n", strings.ReplaceAll(fmt.Sprintf(format, args...), "\n", "\n    "))
}

func (s *script) plant() (plant.Plant, error) {
	p, _, err := plantfile.Parse("shop.yaml", s.yaml, nil)
	return p, err
}

func (s *script) policy(args string) engine.Policy {
	flags := pflag.NewFlagSet("", pflag.PanicOnError)
	settings.AddFlags(flags, settings.Running)
	_ = flags.Parse(strings.Fields("--forecast-error=0 " + args))
	loaded, err := settings.Load(flags, settings.Running)
	if err != nil {
		s.t.Fatal(err)
	}
	return loaded.Policy
}

func (s *script) run(command string) {
	verb, rest, _ := strings.Cut(command, " ")
	switch verb {
	case "shop":
		text, _ := os.ReadFile("testdata/shop.yaml")
		s.yaml, s.rig, s.loud = string(text), nil, false
	case "edit":
		old, replacement, _ := strings.Cut(strings.ReplaceAll(rest, `\n`, "\n"), " => ")
		if !strings.Contains(s.yaml, old) {
			s.t.Fatalf("the plant file has no %q", old)
		}
		s.yaml = strings.Replace(s.yaml, old, replacement, 1)
	case "start":
		p, err := s.plant()
		if err != nil {
			s.t.Fatal(err)
		}
		s.rig = newRig(s.t, p, s.policy(rest), s.print)
		s.wait(s.state.Policy.Settle)
	default:
		s.act(verb, rest)
		s.checkReplay()
	}
}

func (s *script) verdict(v events.Verdict) {
	if v.Outcome == events.Ignored || v.Outcome == events.Held {
		s.say("%s: %s", v.Outcome, v.Detail)
	}
}

func (s *script) act(verb, rest string) {
	words := strings.Fields(rest)
	switch verb {
	case "demand", "stock", "output", "shipment", "machine", "order", "move":
		s.verdict(s.send(events.Kind(verb), "%s", rest))
	case "rate": // rate a=100 b=200, in parts a day
		for _, word := range words {
			product, quantity, _ := strings.Cut(word, "=")
			s.verdict(s.send(events.DemandKind, `{"product":%q,"quantity":%s,"per":"day"}`, product, quantity))
		}
	case "up", "down", "maintenance", "unknown":
		s.verdict(s.send(events.MachineKind, `{"machine":%q,"status":%q}`, rest, verb))
	case "approve", "acknowledge", "complete", "reject":
		s.verdict(s.send(events.OrderKind, `{"order":%q,"action":%q}`, rest, verb))
	case "reopen", "tick": // tick ORDER OPERATION...
		reply := events.Reply{Order: words[0], Action: events.Complete}
		if verb == "reopen" {
			reply.Action, reply.Reason = events.Reopen, "a mistake"
		}
		reply.Operations = append(reply.Operations, words[1:]...)
		s.verdict(s.send(events.OrderKind, "%s", s.marshal(reply)))
	case "postpone":
		s.verdict(s.send(events.OrderKind, `{"order":%q,"action":"postpone","until":%q}`, words[0], words[1]))
	case "own":
		s.verdict(s.ask(rest))
	case "as": // as CELL [KIND] JSON
		kind := events.OrderKind
		if len(words) > 2 {
			kind = events.Kind(words[1])
		}
		s.verdict(s.take(events.Message{Subject: "page", Body: []byte(words[len(words)-1])}, kind, words[:1]))
	case "history": // the last so many entries
		count, err := strconv.Atoi(rest)
		s.must(err)
		for _, e := range s.state.History[len(s.state.History)-count:] {
			s.say("%s by %q: %s", e.Kind, e.By, e.What)
		}
	case "mqtt", "retained", "queued":
		m := events.Message{Via: events.MQTT, Subject: "retakt/in/" + words[0], Body: []byte(words[1]), Retained: verb != "mqtt"}
		m.Queued = verb == "queued"
		s.verdict(s.take(m, events.Kind(words[0]), nil))
	case "packet", "again": // packet NUMBER KIND JSON, at QoS 1; again is that with the DUP flag
		number, err := strconv.ParseUint(words[0], 10, 64)
		s.must(err)
		m := events.Message{Via: events.MQTT, Subject: "retakt/in/" + words[1], Body: []byte(words[2]), Delivery: number}
		m.Again = verb == "again"
		s.verdict(s.take(m, events.Kind(words[1]), nil))
	case "wait", "skip":
		d, err := plantfile.ParseDuration(rest)
		s.must(err)
		if verb == "skip" {
			s.now = s.now.Add(d) // while the planner is at work
		} else {
			s.wait(d)
		}
	case "finish":
		s.finish()
		s.wait(s.state.Policy.Settle)
	case "restart":
		s.store(s.state.Flush(s.now))
		s.restart()
	case "set":
		s.store(s.state.SetPolicy(s.policy(rest), s.now))
	case "sources": // sources NAME,ADDRESS,STREAM[,MACHINE]...
		var sources []engine.Source
		for _, word := range words {
			fields, machines := strings.Split(word, ","), map[string]string{}
			for _, id := range fields[3:] {
				machines["outside "+id] = id
			}
			sources = append(sources, engine.NewSource(fields[0], fields[1], fields[2], machines))
		}
		s.store(s.state.SetSources(sources, s.now))
	case "ledger": // ledger PRODUCT
		b := s.state.Stock(rest, s.now)
		s.say("%s: %s on hand, %s owed", rest, phrase.Count(b.OnHand), phrase.Count(b.Owed))
	case "weeks": // weeks PRODUCT
		situation := s.state.Request(s.now)
		for _, w := range situation.Ledger.History(situation.Shop(), rest, s.state.Plant.Makers(rest), s.now) {
			cell := s.state.Plant.Makers(rest)[0].ID
			own := situation.Ledger.CellWeek(cell, w.Monday)
			s.say("%s: forecasts %v, demand %v; made %+v; shipped %+v; on hand %v, owed %v; hours %v + %v - %v",
				w.Monday, w.Forecasts, w.Demand, w.Made[cell].Figure, w.Shipped, w.OnHand, w.Owed, own.Hours, own.Overtime, own.Lost)
		}
	case "counter": // counter SOURCE CELL PARTS
		parts, err := strconv.ParseFloat(words[2], 64)
		s.must(err)
		a := engine.Arrival{Source: words[0]}
		a.Reports = []events.Report{{Kind: events.OutputReport, Cell: words[1], Parts: parts}}
		record, verdict := s.state.Take(a, s.now)
		s.store(record)
		s.verdict(verdict)
	case "from": // from SOURCE MACHINE STATUS
		a := engine.Arrival{Source: words[0]}
		a.Machines = []events.MachineReport{{Machine: words[1], Status: events.MachineStatus(words[2])}}
		record, _ := s.state.Take(a, s.now)
		s.store(record)
	case "back": // the clock is set back
		d, err := plantfile.ParseDuration(rest)
		s.must(err)
		s.now = s.now.Add(-d)
		s.store(s.state.Resume(s.now))
	case "reload":
		p, err := s.plant()
		s.must(err)
		record, err := s.state.Reload(p, s.now)
		if err != nil {
			record = s.state.RefusePlant(err, s.now)
		}
		s.store(record)
	case "solve":
		s.request, s.outcome = s.solve()
	case "commit":
		record, err := s.state.Commit(context.Background(), s.request, s.outcome, s.now)
		if err != nil {
			s.say("dropped: %v", err)
		}
		s.store(record)
	default:
		s.show(verb)
	}
}

func (s *script) show(what string) {
	switch what {
	case "capacity":
		s.loud = true
	case "layout":
		for _, c := range s.state.Plant.Cells {
			var stations []string
			for j, station := range capacity.LayoutOf(c, c.Working(nil)).Stations {
				var machines []string
				for _, m := range c.Stations[j].Machines {
					machines = append(machines, m.ID)
				}
				stations = append(stations, fmt.Sprint(machines, station.Operations))
			}
			s.say("%s: %s", c.ID, strings.Join(stations, " | "))
		}
	case "past":
		past := s.state.Past
		s.say("moved %v, gained %v, loans %v, detours %v, overtime %d",
			slices.Sorted(maps.Keys(past.Moved)), past.Gained, past.Loans, past.Detours, len(past.Overtime))
	case "stocks":
		var stocks []string
		for _, product := range s.state.Plant.Products() {
			stocks = append(stocks, product+" "+phrase.Count(s.state.Request(s.now).Stock(product).Quantity))
		}
		s.say("stocks: %s", strings.Join(stocks, "; "))
	case "machines":
		for _, id := range slices.Sorted(maps.Keys(s.state.Machines)) {
			m := s.state.Machines[id]
			until := console.If(!m.Until.IsZero(), ", until "+m.Until.Format("Jan 2 15:04"))
			s.say("%s %s%s%s%s", id, m.Status, console.If(m.Out, ", out"), until, console.If(m.Reason != "", ": "+m.Reason))
		}
	case "conditions":
		for _, a := range s.state.Conditions {
			s.say("%s: %s", a.Kind, a.Message)
		}
	case "demands":
		var rates []string
		for _, c := range s.state.Today().Cells {
			rates = append(rates, fmt.Sprint(c.Product, " ", c.Demand.Quantity))
		}
		s.say("demands: %s", strings.Join(rates, "; "))
	case "forget": // as for orders that were completed long ago
		s.state.Reversals, s.replica.Reversals = nil, nil
	case "explain":
		for _, choice := range s.state.Plans[len(s.state.Plans)-1].Choices {
			s.say("%s", choice.Question)
			for _, o := range choice.Options {
				s.say("  %s%s: %s", console.If(o.Chosen, "* "), o.Name(), o.Reason)
			}
		}
	default:
		s.t.Fatalf("unknown command %q", what)
	}
}

func (s *script) print(r *engine.Record) {
	if s.rig == nil {
		return
	}
	if r.Plan != nil {
		s.say("plan %s: %s", r.Plan.ID, r.Plan.Cause)
		for _, o := range r.Plan.Orders {
			if o.Status == order.Advised {
				s.printOrder(o)
			}
		}
	}
	for _, o := range r.Orders {
		s.printOrder(o)
	}
	for _, a := range r.Alerts {
		s.say("alert %s: %s", a.Kind, a.Message)
	}
	for _, c := range r.Capacity {
		if s.loud {
			var outlook []string
			for _, p := range c.Outlook[1:] {
				outlook = append(outlook, fmt.Sprintf(", %d from %s", p.Required, p.From))
			}
			s.say("capacity %s: demand %v, takt %s, required %d, present %d, working %d, surplus %d, shortfall %d%s",
				c.Cell, c.Demand, c.Takt, c.Required, c.Present, c.Working, c.Surplus, c.Shortfall, strings.Join(outlook, ""))
		}
	}
}

func (s *script) printOrder(o order.Order) {
	if o.Revision > 1 {
		amended := map[order.Amendment]string{
			order.PartDone: fmt.Sprint(", done ", o.Done), order.Reopened: fmt.Sprint(" again, done ", o.Done),
			order.Postponed:   ", not until " + o.Start.Format("Jan 2 15:04") + ", due " + o.Due.Format("Jan 2 15:04"),
			order.Renamed:     ", now of " + o.Machine,
			order.Resequenced: ", now after " + strings.Join(o.After, " "),
		}[o.Amended]
		s.say("%s", strings.TrimSuffix(fmt.Sprintf("%s %s%s: %s", o.ID, o.Status, amended, o.Note), ": "))
		return
	}
	what := o.Cell + ":"
	switch o.Kind {
	case order.Operations:
	case order.Machine:
		what = fmt.Sprintf("%s from %s to %s", o.Machine, o.From, o.To)
	case order.Overtime:
		what += fmt.Sprintf(" %v h in the week of %s", o.Hours, o.Week)
	case order.Shifts:
		what += fmt.Sprintf(" pattern %q from %s", o.Pattern, o.Week)
	case order.Purchase:
		what += fmt.Sprintf(" buy %s, to arrive on %s", o.Machine, o.Arrives)
	}
	for _, m := range o.Operations {
		what += fmt.Sprintf(" %s %s>%s", m.ID, m.From, m.To)
	}
	for _, change := range o.Tools {
		what += fmt.Sprintf(", station %s loads %v unloads %v", change.Station, change.Load, change.Unload)
	}
	if len(o.After) > 0 {
		what += ", after " + strings.Join(o.After, " ")
	}
	s.say("%s %s (%s%s, due %s) %s", o.ID, o.Status, o.Purpose, console.If(o.Temporary, ", temporary"), o.Due.Format("Jan 2 15:04"), what)
}

func TestAnInputThatChangedNothingIsNotTakenAgainOnTopOfALaterOne(t *testing.T) {
	shop, _, err := plantfile.Read("testdata/shop.yaml")
	if err != nil {
		t.Fatal(err)
	}
	r := newRig(t, shop, engine.DefaultPolicy(), func(*engine.Record) {})
	up := events.Message{Via: events.NATS, Sequence: 1, Body: []byte(`{"machine":"a1","status":"up"}`)}
	r.take(up, events.MachineKind, nil)
	r.take(events.Message{Via: events.HTTP, Body: []byte(`{"machine":"a1","status":"down"}`)}, events.MachineKind, nil)
	r.restart()
	r.take(up, events.MachineKind, nil)
	if r.state.Machine("a1").Status != events.Down {
		t.Error("after a crash, the older input undid the newer")
	}
}
