// Package agent runs the one loop that owns the state.
//
// For each input it stores the decision, applies it, and only then acknowledges
// the input. Senders follow the journal on their own, so an output is sent after
// it is stored, and a broker that is down holds up nothing but itself.
package agent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/clock"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/journal"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/transport/streams"
)

// Config is what an agent works with.
type Config struct {
	settings.Settings
	// PlantFile is the plant file as read at the start, or PlantFileErr why it could not be.
	PlantFile    plant.Plant
	PlantFileErr error

	Journal, Clients *nats.Conn // the same connection to an outside server
	MQTTRemote       transport.Remote
	Witness          journal.Witness
	// SyncJournal, unless nil, does what the journal's server leaves undone for a write to outlast a power cut.
	SyncJournal func() error
	// Node names this agent among those that share a journal. It must be secret
	// if the MQTT broker is embedded, where it guards the agent's session.
	Node string
	// Guarded reports whether there are users, whom the embedded brokers hold to their subjects.
	Guarded func() bool
	// Sender, unless nil, returns who published a message. It is called once for each.
	Sender func(events.Message) transport.Sender
	Log    *zap.Logger

	// A simulation sets these.
	Clock         clock.Clock
	Brokers       Brokers
	Tag           string // of a new journal
	SnapshotEvery uint64 // about the most records that a start replays
}

// OwnSession returns the id of the agent's session at its embedded MQTT broker.
func (c Config) OwnSession() string { return "retakt-" + c.Node }

// View is the state at one moment. Nothing may change it.
type View struct {
	*engine.State
	Active  bool
	Changed <-chan struct{} // closed when there is a newer view

	seq     uint64 // of the journal
	changed chan struct{}
}

// Agent is active, or stands by for one that is.
type Agent struct {
	// ReadPlant reads the plant file again. Set it before Run; until then it gives the reading at the start.
	ReadPlant func() (plant.Plant, error)

	config     Config
	log        *zap.Logger
	metrics    *metrics
	background background
	clock      clock.Clock
	brokers    Brokers
	memo       capacity.Memo

	view      atomic.Pointer[View]
	term      atomic.Pointer[term]
	journal   atomic.Pointer[journal.Journal]
	plantFile atomic.Pointer[plantFile]
	reloads   chan struct{}
}

// New returns an agent that has not started.
func New(c Config) *Agent {
	c.Tag, c.SnapshotEvery = cmp.Or(c.Tag, NewTag()), cmp.Or(c.SnapshotEvery, snapshotEvery)
	a := &Agent{config: c, log: c.Log, reloads: make(chan struct{}, 1)}
	a.clock, a.brokers = cmp.Or[clock.Clock](c.Clock, clock.Machine{}), cmp.Or[Brokers](c.Brokers, connections{&a.config})
	a.background.turn, a.background.queue = make(chan struct{}, 1), make(chan struct{}, maxWaiting)
	a.metrics = newMetrics(a)
	a.ReadPlant = func() (plant.Plant, error) { return c.PlantFile, c.PlantFileErr }
	a.plantFile.Store(&plantFile{plant: c.PlantFile, err: c.PlantFileErr})
	a.publish(nil, 0, false)
	return a
}

// View returns the latest view. Its State is nil until the journal has been read.
func (a *Agent) View() *View { return a.view.Load() }

func (a *Agent) publish(state *engine.State, seq uint64, active bool) {
	next := &View{Active: active, seq: seq, changed: make(chan struct{})}
	next.Changed = next.changed
	if state != nil && state.Number > 0 {
		next.State = state.Copy()
	}
	if old := a.view.Swap(next); old != nil {
		close(old.changed)
	}
}

// Ready returns nil if the agent is active and subscribed to both brokers, and else what it lacks.
func (a *Agent) Ready() error {
	t := a.term.Load()
	switch {
	case !a.brokers.Connected():
		return errors.New("not connected to NATS")
	case t == nil && a.View().State != nil:
		return ErrStandby
	case t == nil:
		return errors.New("reading the journal")
	case !t.reading.Load():
		return errors.New("not subscribed to NATS")
	case !t.mqtt.Up():
		return errors.New("not subscribed to MQTT")
	}
	return nil
}

// ErrStandby refuses an input to an agent that is not the active one.
var ErrStandby = errors.New("this agent is standing by; another is active, or none can be yet")

// Submission is an input that came by HTTP.
type Submission struct {
	Message events.Message
	Kind    events.Kind   // of the agent's own format; empty for a source's route
	Reply   *events.Reply // in place of a body
	Ask     *events.Move  // likewise
	By      string        // who sent it, if that is proven
	Cells   []string      // see engine.Arrival
	barred  bool          // see transport.Sender
	// May, unless nil, says which kinds of input the sender may give through a source.
	May func(events.Kind) bool
}

// Submit returns once the input's effect is stored. After an error it may or may not be.
func (a *Agent) Submit(ctx context.Context, s Submission) (events.Verdict, error) {
	t := a.term.Load()
	if t == nil {
		return events.Verdict{}, ErrStandby
	}
	var verdict events.Verdict
	if err := t.inLoop(ctx, func(ctx context.Context) error {
		return t.take(ctx, queuedInput{s, func(v events.Verdict) { verdict = v }})
	}); err != nil {
		return events.Verdict{}, err
	}
	return verdict, nil
}

// Journal returns the journal, or nil until it has been read.
func (a *Agent) Journal() *journal.Journal { return a.journal.Load() }

// Backup writes the journal to one file.
func (a *Agent) Backup(ctx context.Context, w io.Writer) error {
	view := a.View()
	if view.State == nil {
		return errors.New("the journal has not been read yet")
	}
	return a.journal.Load().Backup(ctx, w, view.State, view.seq, Destinations(a.config.Settings))
}

// Run works until ctx ends. It returns an error only if the agent must not act
// any more: the journal is damaged, of a newer format, or cannot be written.
func (a *Agent) Run(ctx context.Context) error {
	ctx = clock.With(ctx, a.clock)
	var highest uint64
	// A standby that reads while the active agent trims may see what looks like damage.
	for damaged := 0; ; {
		err := a.serve(ctx, &highest)
		damaged++
		if !errors.Is(err, journal.ErrDamaged) {
			damaged = 0
		}
		switch {
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, errFatal), errors.Is(err, journal.ErrNewerFormat), errors.Is(err, journal.ErrStorage):
			return err
		case damaged > 0 && a.config.NATS.URL == "":
			return fmt.Errorf("%w. %s", err, transport.JournalWayOut(filepath.Join(a.config.Data, string(events.NATS))))
		case damaged > 2:
			return fmt.Errorf("%w; restore a backup, or what `retakt backup --salvage FILE` saves of it", err)
		}
		a.log.Warn("not acting; starting over", zap.Error(err))
		clock.Sleep(ctx, pollEvery)
	}
}

// errFatal marks what no retry will mend.
var errFatal = errors.New("the agent cannot go on")

// pollEvery is how often a standby looks at the lease and the journal.
const pollEvery = 250 * time.Millisecond

// serve reads the journal, stands by until it has the lease, and acts until it loses that.
func (a *Agent) serve(ctx context.Context, highest *uint64) error {
	js, err := a.brokers.Store(ctx)
	if err != nil {
		return err
	}
	j, err := journal.Open(ctx, js, a.config.Prefix, a.config.Replicas)
	if err != nil {
		return setupError(err)
	}
	state, err := j.Load(ctx)
	if err != nil {
		return err
	}
	if state.Number < *highest {
		return fmt.Errorf("%w: it ends at record %d, but has had %d; NATS has lost it", journal.ErrDamaged, state.Number, *highest)
	}
	if err := a.config.Witness.Check(state); err != nil {
		return err
	}
	if err := a.config.Witness.Note(state); err != nil {
		return err
	}
	defer func() { *highest = state.Number }()
	a.journal.Store(j)
	var lease *journal.Lease
	if a.config.NATS.URL != "" {
		lease = j.Lease(a.leaseName(), a.config.Lease)
		if err := a.standBy(ctx, j, lease, state); err != nil {
			return err
		}
	}
	return a.lead(ctx, j, lease, state)
}

func (a *Agent) syncJournal() error {
	if a.config.SyncJournal != nil {
		if err := a.config.SyncJournal(); err != nil {
			return fmt.Errorf("%w: %w", journal.ErrStorage, err)
		}
	}
	return nil
}

// setupError makes a server's refusal to set up a stream final.
func setupError(err error) error {
	if _, refused := errors.AsType[*jetstream.APIError](err); refused && !streams.Transient(err) {
		return fmt.Errorf("%w: NATS refuses %w", errFatal, err)
	}
	return err
}

func (a *Agent) standBy(ctx context.Context, j *journal.Journal, lease *journal.Lease, state *engine.State) error {
	for known := ""; ; {
		taken, holder, _ := lease.Try(ctx) // an error is an outage, or a rival who was quicker
		// A bounded wait, so that the lease is watched during an election too.
		bounded, cancel := a.clock.WithTimeout(ctx, a.config.Lease/2)
		err := j.CatchUp(bounded, state)
		cancel()
		if errors.Is(err, journal.ErrDamaged) {
			// The active agent may have trimmed what we had yet to read. If it is damage, the next Load finds it.
			return fmt.Errorf("cannot follow the journal: %v", err) //nolint:errorlint // it must not count as damage
		} else if err != nil && !streams.Transient(err) {
			return err
		}
		a.noteReloads(state)
		if taken && err == nil {
			return nil
		}
		if view := a.View(); view.State == nil && state.Number > 0 || view.State != nil && (view.Number != state.Number || view.Active) {
			a.publish(state, j.End(), false)
		}
		if holder != known && holder != "" && !taken {
			known = holder
			a.log.Info("standing by", zap.String("active", holder))
			if a.config.MQTT.URL == "" {
				a.log.Warn("a standby's embedded MQTT broker gets no orders, and nobody reads its inputs; give both agents one mqtt-url")
			}
		}
		if !clock.Sleep(ctx, pollEvery) {
			return context.Cause(ctx)
		}
	}
}
