package agent

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/clock"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/journal"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport/endpoint"
)

// shutdownWait bounds what a stopping agent waits for: the write under way, the
// outputs that it owes, and a snapshot.
const shutdownWait = 3 * time.Second

// term is one stretch of being the active agent.
type term struct {
	*Agent
	journal *journal.Journal
	lease   *journal.Lease // nil with the embedded server, where a lock on the folder does its job
	state   *engine.State
	router  *source.Router
	nats    NATS
	mqtt    MQTT
	senders []*sender
	toMQTT  *sender                   // one of them
	links   map[string]*endpoint.Link // per source with a url

	inbox    queue[queuedInput]
	requests queue[func(context.Context) error] // of people and of the workers; no flood fills it
	commands queue[source.Command]
	ended    chan struct{}
	reading  atomic.Bool
	read     atomic.Uint64 // the last NATS input that is dealt with

	planning     planning
	housekeeping housekeeping
}

func (a *Agent) leaseName() string {
	host, _ := os.Hostname()
	sum := sha256.Sum256([]byte(a.config.Node))
	return host + "/" + hex.EncodeToString(sum[:4])
}

// lead acts until stop ends or the agent is deposed.
func (a *Agent) lead(stop context.Context, j *journal.Journal, lease *journal.Lease, state *engine.State) error {
	t := &term{
		Agent: a, journal: j, lease: lease, state: state, ended: make(chan struct{}),
		housekeeping: housekeeping{snapshot: j.Snapshotted(), due: make(chan struct{}, 1), idle: make(chan struct{}, 1)},
		inbox:        newQueue[queuedInput](256), requests: newQueue[func(context.Context) error](1),
		commands: newQueue[source.Command](64),
	}
	clock.Notify(t.housekeeping.idle)
	// ctx outlasts stop by shutdownWait, and ends at once if the lease is lost.
	ctx, end := context.WithCancelCause(context.WithoutCancel(stop))
	workers, keeper := clock.Group{Clock: a.clock}, clock.Group{Clock: a.clock}
	workers.Go(func() {
		if a.clock.Wait(ctx, stop.Done()) != nil && clock.Sleep(ctx, shutdownWait) {
			end(context.DeadlineExceeded)
		}
	})
	if lease != nil {
		// The lease goes last, so that no successor starts while we still send.
		held, release := context.WithCancel(context.WithoutCancel(stop))
		keeper.Go(func() { end(lease.Keep(held)) })
		defer func() { release(); keeper.Wait() }()
	}
	defer func() {
		a.term.Store(nil)
		close(t.ended)
		end(nil)
		workers.Wait()
		a.publish(t.state, j.End(), false)
	}()
	if err := t.begin(ctx); err != nil {
		return err
	}
	t.startWorkers(ctx, &workers, end)
	a.term.Store(t)
	a.log.Info("active", zap.String("plant", state.Plant.Name), zap.Uint64("record", state.Number), zap.Int("open_orders", len(state.Open)))
	if err := t.loop(ctx, stop.Done()); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	t.shutDown(ctx)
	return nil
}

// begin writes the term's first record, which fences any earlier writer, and takes the settings and the plant.
func (t *term) begin(ctx context.Context) (err error) {
	if t.nats, err = t.brokers.NATS(ctx); err != nil {
		return setupError(err)
	}
	read, _, err := t.journal.Cursor(ctx, inputCursor+t.nats.Stream())
	if err != nil {
		return err
	}
	t.read.Store(read)
	if t.state.Input.Stream == t.nats.Stream() {
		t.read.Store(max(read, t.state.Input.Sequence))
	}
	if err := t.nats.Reaches(t.read.Load()); err != nil {
		return fmt.Errorf("%w: %w", errFatal, err)
	}
	if err := t.openSenders(ctx); err != nil {
		return err
	}
	first := t.state.Resume(t.clock.Now())
	if file := t.plantFile.Load(); t.state.Number == 0 {
		if file.err != nil {
			return fmt.Errorf("%w:\n%w", errFatal, file.err)
		}
		first = t.state.Begin(t.config.Tag, file.plant, t.config.Policy, t.clock.Now())
	}
	if err := t.store(ctx, first); err != nil {
		return err
	}
	if err := t.journal.KeepCursors(ctx, append(Destinations(t.config.Settings), inputCursor+t.nats.Stream())); err != nil {
		return err
	}
	if err := t.store(ctx, t.state.SetPolicy(t.config.Policy, t.clock.Now())); err != nil {
		return err
	}
	if err := t.reload(ctx); err != nil {
		return err
	}
	if err := t.store(ctx, t.state.SetSources(sourcesOf(t.config.Sources), t.clock.Now())); err != nil {
		return err
	}
	if t.router, err = source.NewRouter(t.config.Prefix, t.config.Sources, t.state, t.clock.Now()); err != nil {
		return fmt.Errorf("%w: %w", errFatal, err)
	}
	err = t.store(ctx, t.state.Survey(ctx, t.clock.Now()))
	t.planning.notBefore = t.clock.Uptime() + t.state.Policy.Settle
	return err
}

func sourcesOf(configs []source.Config) (sources []engine.Source) {
	for _, c := range configs {
		sources = append(sources, engine.NewSource(c.Name, c.Address(), c.Stream(), c.Machines))
	}
	return sources
}

// store journals a record and applies it. A nil record is nothing to do.
func (t *term) store(ctx context.Context, r *engine.Record) error {
	if r == nil {
		return nil
	}
	if t.lease != nil && !t.lease.Held() {
		return journal.ErrLeaseLost
	}
	if err := t.journal.Append(ctx, r); err != nil {
		return err
	}
	if err := t.syncJournal(); err != nil {
		return err
	}
	if err := t.state.Apply(r); err != nil {
		return fmt.Errorf("%w: %w", errFatal, err)
	}
	if err := t.config.Witness.Note(t.state); err != nil {
		return err
	}
	t.observe(r)
	t.planning.lastRecord = t.clock.Uptime()
	t.publish(t.state, t.journal.End(), true)
	if r.Number%t.config.SnapshotEvery == 0 {
		clock.Notify(t.housekeeping.due)
	}
	return nil
}

func (t *term) startWorkers(ctx context.Context, workers *clock.Group, end context.CancelCauseFunc) {
	t.mqtt = t.brokers.MQTT(t.newMQTT(ctx, end))
	workers.Go(func() { t.mqtt.Run(ctx) })
	workers.Go(func() { end(t.readNATS(ctx)) })
	workers.Go(func() { t.sendCommands(ctx) })
	workers.Go(func() { t.runHousekeeping(ctx) })
	t.connect(ctx, workers)
	for _, s := range t.senders {
		workers.Go(func() { end(t.follow(ctx, s)) })
		if s.hook == nil {
			workers.Go(func() { end(t.followOrders(ctx, s)) })
		}
	}
}

// shutDown saves what makes the next start quick and quiet. All of it is optional.
func (t *term) shutDown(ctx context.Context) {
	t.term.Store(nil)
	err := t.store(ctx, t.state.Flush(t.clock.Now()))
	// Half the time is for what is owed; a broker that is down gets it at the next start.
	end := t.clock.Uptime() + shutdownWait/2
	for _, s := range t.senders {
		for s.cursor.Load() < t.journal.End() && s.reachable() && t.clock.Uptime() < end && ctx.Err() == nil {
			clock.Sleep(ctx, time.Millisecond)
		}
	}
	if err = errors.Join(err, t.checkpoint(ctx, 1)); err != nil {
		t.log.Warn("stopped without tidying up; the next start will take longer", zap.Error(err))
	}
}
