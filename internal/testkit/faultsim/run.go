// Package faultsim runs whole agents on a virtual clock, against simulated servers that fail as a seed decides.
//
// The loop, the engine, the planner, the journal, the lease and the senders are the real ones. The traffic and the
// checker are those of package chaos, which tries real brokers and real processes far fewer times.
package faultsim

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/agent"
	"github.com/retakt/retakt/internal/clock"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/journal"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/chaos"
	"github.com/retakt/retakt/internal/testkit/testbed"
	"github.com/retakt/retakt/internal/transport/webhook"
)

// Run is one simulation. With an odd seed it has one agent with embedded brokers, and else an active and a standby.
type Run struct {
	Seed   uint64
	Faults int
	Defect Defect
	Data   string      // a folder for the agents' notes
	Log    *zap.Logger // may be nil
}

// Result says what a run went through.
type Result struct {
	Faults                  map[Fault]int
	Inputs, Orders, Replies int
	Time                    time.Duration
	Digest                  [sha256.Size]byte // of the last state
}

const (
	lease = 2 * time.Second
	// Once the faults end, the promises must hold within patience.
	patience = 5 * time.Minute
)

type world struct {
	Run
	embedded         bool
	store            store
	nats, mqtt, hook broker
	nodes            []*node
	clients          *caller
	traffic          chaos.Traffic
	filed            plant.Plant
	faults           map[Fault]int
	failure          error
}

// node is a machine with an agent, over all its starts.
type node struct {
	*caller
	name  string
	agent *agent.Agent
	stop  context.CancelFunc
}

func (n *node) running() bool { return n.agent != nil && !n.dead }

func (n *node) start() {
	w := n.world
	n.caller = &caller{process: &process{scheduler: w.clients.scheduler, skew: w.clients.skew}, world: w}
	c := agent.Config{
		PlantFile: w.filed, Node: n.name, Guarded: func() bool { return false }, Clock: n.process, Brokers: n.caller, Tag: "T",
		SnapshotEvery: 40,
		Log:           cmp.Or(w.Log, zap.NewNop()).Named(n.name).WithOptions(zap.WithClock(logClock{n.process})),
	}
	c.Data, c.Prefix, c.Replicas, c.Lease, c.KeepRecords, c.KeepInputs = w.Data, prefix, 1, lease, 20, 20
	c.Policy = engine.DefaultPolicy()
	c.Policy.Settle, c.Policy.CoolDown, c.Policy.DeadBand = 200*time.Millisecond, 0, 0
	c.Webhooks = []webhook.Config{{Name: "hook", URL: "http://hook.invalid", Transport: n.caller}}
	if !w.embedded {
		c.NATS.URL, c.MQTT.URL = "nats://simulated", "tcp://simulated"
	}
	ctx, stop := context.WithCancel(context.Background())
	a, p := agent.New(c), n.process
	a.ReadPlant = func() (plant.Plant, error) { return w.filed, nil }
	n.agent, n.stop = a, stop
	p.Go(func() {
		if err := a.Run(ctx); err != nil {
			w.failure = fmt.Errorf("%s gave up: %w", n.name, err)
		}
		p.after(0, func() {
			if !p.dead {
				p.kill()
				p.after(p.upTo(time.Second), n.start)
			}
		})
	})
}

type logClock struct{ *process }

func (logClock) NewTicker(d time.Duration) *time.Ticker { return time.NewTicker(d) }

func (w *world) active() *node {
	for _, n := range w.nodes {
		if n.running() && n.agent.View().Active && n.frozenUntil <= n.uptime {
			return n
		}
	}
	return nil
}

// shop is that of package chaos, with a routing that is quick to balance.
func shop() (plant.Plant, error) {
	p, err := chaos.Shop()
	for x := range len(p.Cells) - 1 {
		c := &p.Cells[x]
		machines := slices.Concat(c.Stations[0].Machines, c.Stations[1].Machines, c.Stations[2].Machines,
			c.Stations[3].Machines, c.Stations[4].Machines)
		c.Stations, c.Operations = []plant.Station{{ID: "1", Machines: machines[:4:4]}, {ID: "2", Machines: machines[4:]}}, nil
		for y, seconds := range []plant.Millis{1300, 210, 100, 90, 190, 1510} {
			station := []string{"1", "2"}[min(y/2, 1)]
			o := plant.Operation{ID: fmt.Sprint("op", y), Time: 1000 * seconds, Station: station, Eligible: []string{"1", "2"}, MoveCost: 1}
			if seconds > 1000 {
				o.Eligible = []string{station}
			}
			c.Operations = append(c.Operations, o)
		}
	}
	return p, err
}

// Do runs it, and returns every way in which a promise was broken.
func (r Run) Do() (Result, error) {
	s := &scheduler{random: rand.New(rand.NewPCG(r.Seed, 0))}
	w, err := newWorld(r, s)
	if err != nil {
		return Result{}, err
	}
	result, done := Result{Faults: w.faults}, false
	w.clients.Go(func() {
		err, done = w.play(clock.With(context.Background(), w.clients.process), &result), true
	})
	if !s.run(time.Duration(r.Faults)*time.Minute+2*patience, func() bool { return done || w.failure != nil }) {
		err = errors.New("the run is stuck")
	}
	for _, n := range w.nodes {
		n.kill()
	}
	w.clients.kill()
	result.Time = s.uptime
	return result, cmp.Or(w.failure, err)
}

func newWorld(r Run, s *scheduler) (w *world, err error) {
	w = &world{Run: r, embedded: r.Seed%2 == 1, faults: map[Fault]int{}}
	w.store.streams, w.store.values = map[string]*stream{}, map[string]entry{}
	for _, b := range []*broker{&w.nats, &w.mqtt} {
		b.arrived, b.retained = make(chan struct{}), map[string]events.Message{}
	}
	w.clients = &caller{process: &process{scheduler: s}, world: w}
	for x := range 2 - r.Seed%2 {
		w.nodes = append(w.nodes, &node{caller: &caller{process: &process{scheduler: s}, world: w}, name: fmt.Sprint("agent-", x+1)})
	}
	w.filed, err = shop()
	t := &w.traffic
	t.Clock, t.Pause, t.Plant, t.Send, t.Reload, t.Orders = w.clients.process, 200*time.Millisecond, w.filed, w.send, w.reload,
		w.mqtt.subscriber.Orders
	return w, err
}

// play is the clients' part: traffic, faults, and then calm until the promises hold.
func (w *world) play(ctx context.Context, result *Result) (err error) {
	for _, n := range w.nodes {
		n.start()
	}
	for w.active() == nil || !w.mqtt.session {
		clock.Sleep(ctx, 10*time.Millisecond)
	}
	w.traffic.Start(ctx)
	// Some runs have time to recover between faults, and in others the faults overlap.
	gap := []time.Duration{time.Second, 3 * time.Second, 8 * time.Second}[w.Seed/2%3]
	for struck := 0; struck < w.Faults; {
		clock.Sleep(ctx, w.clients.upTo(gap))
		w.strike()
		struck = 0
		for _, times := range w.faults {
			struck += times
		}
	}
	w.traffic.Stop()
	for end := w.clients.uptime + patience; w.clients.uptime < end; {
		clock.Sleep(ctx, 10*time.Second)
		if err = w.check(ctx, result); err == nil {
			break
		}
	}
	return err
}

// send is a client's. Its connection keeps the order of what it sends, so none of its requests is late.
func (w *world) send(ctx context.Context, in chaos.Input) error {
	m := events.Message{Via: in.Via, Subject: strings.ReplaceAll(in.Topic, "/", in.Via.Separator()), Body: []byte(in.Body)}
	if in.Via == events.HTTP {
		return w.ask(ctx, func(ctx context.Context, n *node) error {
			_, err := n.agent.Submit(ctx, agent.Submission{Message: m, Kind: in.Kind})
			return err
		})
	}
	b := map[events.Via]*broker{events.NATS: &w.nats, events.MQTT: &w.mqtt}[in.Via]
	if len(b.mishaps) > 0 && b.mishaps[0] == LateRequest {
		return errDisconnected
	}
	return w.clients.send(ctx, &b.server, func() { b.take(m, in.Retain) })
}

// ask is an HTTP request. A client waits for its answer as long as the agent lives.
func (w *world) ask(ctx context.Context, handle func(context.Context, *node) error) error {
	n := w.active()
	if n == nil {
		return agent.ErrStandby
	}
	err, done := errDisconnected, make(chan struct{})
	p, began := n.process, false
	p.Go(func() {
		defer close(done)
		began = true
		err = handle(context.Background(), n)
	})
	for ctx = context.WithoutCancel(ctx); w.clients.Wait(ctx, done, w.clients.After(time.Second)) != done && (began || !p.dead); {
	}
	return err
}

// reload writes the file that all nodes share, and tells the active agent.
func (w *world) reload(ctx context.Context, p plant.Plant) error {
	w.filed = p
	return w.ask(ctx, func(ctx context.Context, n *node) error {
		verdict := n.agent.OfferPlant(engine.Edit{})
		for range 100 {
			if clock.Sleep(clock.With(ctx, n.process), 10*time.Millisecond); len(verdict) > 0 {
				return nil
			}
		}
		return agent.ErrStandby
	})
}

func (w *world) check(ctx context.Context, result *Result) error {
	n := w.active()
	if n == nil {
		return errors.New("no agent is active")
	}
	state := n.agent.View().State
	e := chaos.Evidence{Sent: w.traffic.Sent(), Orders: slices.Concat(state.Closed, state.Open), First: w.traffic.Plant, Final: state.Plant}
	e.Heard = map[string][]testbed.Heard{"nats": w.nats.subscriber.Heard(""), "mqtt": w.mqtt.subscriber.Heard("")}
	e.Notices = append([]testbed.Heard{}, w.hook.subscriber.Heard("")...)
	for _, entry := range state.History {
		e.History = append(e.History, entry.What.In(phrase.English))
	}
	held, err := json.Marshal(state)
	result.Inputs, result.Orders, result.Replies, result.Digest = e.Inputs(), len(e.Orders), len(e.Replies), sha256.Sum256(held)
	if err = cmp.Or(err, e.Check()); err != nil {
		return err
	}
	// What a new start would read must be what the agent plans from.
	j, err := journal.Open(ctx, storeClient{c: w.clients}, prefix, 1)
	if err != nil {
		return err
	}
	loaded, err := j.Load(ctx)
	if stored, _ := json.Marshal(loaded); err == nil && !bytes.Equal(stored, held) {
		return fmt.Errorf("the journal's state at record %d is not the agent's at %d", loaded.Number, state.Number)
	}
	return err
}
