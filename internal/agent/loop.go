package agent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/clock"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/source"
)

// loop is the only code that changes the state. It returns nil when stop comes.
func (t *term) loop(ctx context.Context, stop clock.Signal) error {
	defer t.stopPlanner()
	var wake clock.Signal
	wakeAt, second := time.Duration(0), t.clock.After(time.Second)
	for review, seen := true, uint64(0); ; {
		if review || t.state.Number != seen {
			next, err := t.review(ctx)
			if err != nil {
				return err
			}
			// What is further off is left to a later second.
			wait := next.Sub(t.clock.Now())
			if at := t.clock.Uptime() + wait; !next.IsZero() && wait <= time.Second && (wake == nil || at < wakeAt) {
				wake, wakeAt = t.clock.After(wait), at
			}
			review, seen = false, t.state.Number
		}
		var err error
		requests, inputs := t.intake()
		switch t.clock.Wait(ctx, stop, requests, inputs, t.planning.working, t.reloads, wake, second) {
		case nil:
			return context.Cause(ctx)
		case stop:
			return nil
		case t.requests.filled:
			err = t.requests.take()(ctx)
		case t.inbox.filled:
			e := t.inbox.take()
			err, review = t.take(ctx, e), e.Message.Sequence > 0 && e.Message.Sequence == t.nats.Backlog()
		case t.planning.working:
			t.solved()
			review = true
		case t.reloads:
			err = t.reload(ctx)
		case wake:
			wake, review = nil, true
		case second:
			// This also catches up with a wall clock that has jumped.
			second = t.clock.After(time.Second)
			err, review = t.checkSilence(ctx, t.clock.Now()), true
		}
		if err != nil {
			return err
		}
	}
}

// inLoop has the loop do some work, and returns once that has succeeded. After an error it may or may not be done.
func (t *term) inLoop(ctx context.Context, work func(context.Context) error) error {
	done := make(chan struct{})
	queued := t.requests.put(ctx, t.clock, t.ended, func(ctx context.Context) error {
		err := work(ctx)
		if err == nil {
			close(done)
		}
		return err
	})
	if queued && t.clock.Wait(ctx, done, t.ended) == done {
		return nil
	}
	return cmp.Or(context.Cause(ctx), ErrStandby)
}

// raise returns once the loop has stored an alert. It is for the other goroutines.
func (t *term) raise(ctx context.Context, a alert.Alert) error {
	return t.inLoop(ctx, func(ctx context.Context) error { return t.store(ctx, t.state.Raise(a, t.clock.Now())) })
}

// review does what is due, and returns when it should look again, or the zero time.
func (t *term) review(ctx context.Context) (time.Time, error) {
	wake, err := t.tick(ctx)
	if err != nil {
		return wake, err
	}
	next, err := t.plan(ctx)
	return sooner(wake, next), err
}

// tick stores what the time has brought about, and returns when it next may.
func (t *term) tick(ctx context.Context) (time.Time, error) {
	for {
		now := t.clock.Now()
		r := t.state.Tick(now)
		if r == nil {
			return t.state.Wake(now), nil
		}
		if err := t.store(ctx, r); err != nil {
			return time.Time{}, err
		}
	}
}

// checkSilence takes what sources make of silence, and of servers that fail.
func (t *term) checkSilence(ctx context.Context, now time.Time) error {
	for _, reading := range t.router.Tick(now) {
		if _, err := t.decide(ctx, engine.Arrival{Message: events.Message{Subject: reading.Source}}, reading, now); err != nil {
			return err
		}
	}
	return t.checkLinks(ctx, now)
}

func (t *term) take(ctx context.Context, e queuedInput) error {
	now := t.clock.Now()
	arrival := engine.Arrival{Message: e.Message, Stream: t.nats.Stream(), By: e.By, Cells: e.Cells}
	// What a person enters is answered on the spot. A system's refused input needs an alert, or nobody would see it.
	// A poll that is refused again has had one.
	arrival.Answered = e.Reply != nil || e.Ask != nil || e.Kind == events.MoveKind || e.Cells != nil || t.failing(e.Message)
	reading := t.decode(e.Submission, now)
	switch levels := t.config.Prefix.Input(e.Message.Via, e.Message.Subject); {
	case e.barred:
	case len(levels) > 2 && levels[0] == events.CellLevel && reading.Source == source.Native:
		arrival.Cells, reading = levels[1:2], t.decode(Submission{Message: e.Message, Kind: events.Kind(levels[2])}, now)
	case len(levels) > 1 && reading.Reply != nil && t.scoped(e.Message.Via):
		arrival.Cells = levels[1:2]
	}
	verdict, err := t.decide(ctx, arrival, reading, now)
	if err != nil {
		return err
	}
	if !e.Message.Lost {
		t.metrics.inputs.WithLabelValues(reading.Source, string(verdict.Outcome)).Inc()
		reading.Decided(e.Message, verdict)
	}
	e.done(verdict)
	return nil
}

// scoped reports whether a broker lets only a cell's supervisors publish on that cell's subject.
func (t *term) scoped(via events.Via) bool {
	outside := map[events.Via]string{events.NATS: t.config.NATS.URL, events.MQTT: t.config.MQTT.URL}[via] != ""
	return via != events.HTTP && (t.config.ScopedReplies || !outside && t.config.Guarded())
}

// decode turns a decoder's panic into a refusal. Otherwise the message would
// come again after the restart, for ever.
func (t *term) decode(s Submission, now time.Time) (reading source.Reading) {
	defer func() {
		if cause := recover(); cause != nil {
			t.log.Error("a decoder failed", zap.String("subject", s.Message.Subject), zap.ByteString("stack", debug.Stack()))
			reading = source.Reading{Source: source.Native, Err: fmt.Errorf("its decoder failed: %v", cause)}
		}
	}()
	reading.Source = source.Native
	switch {
	case s.barred:
		reading.Err = errors.New("it came without credentials, which the broker needs now that there are users")
	case s.Reply != nil || s.Ask != nil:
		reading.Reply, reading.Ask = s.Reply, s.Ask
	case s.Kind != "":
		reading.Input, reading.Err = source.ReadNative(s.Message, s.Kind, t.state.Zone())
	default:
		reading = t.router.Read(s.Message, now)
		if s.May != nil {
			reading.Restrict(s.May)
		}
	}
	return reading
}

func (t *term) decide(ctx context.Context, a engine.Arrival, reading source.Reading, now time.Time) (events.Verdict, error) {
	a.Source, a.Input, a.Err, a.Ordered = reading.Source, reading.Input, reading.Err, reading.Ordered
	r, verdict := t.state.Take(a, now)
	if r != nil {
		r.Identify(a.By)
	}
	for _, command := range reading.Commands {
		if len(t.commands.room) > 0 { // else the source asks again if it must
			t.commands.put(ctx, t.clock, nil, command)
		}
	}
	return verdict, t.store(ctx, r)
}

// observe logs and counts what a record has decided.
func (t *term) observe(r *engine.Record) {
	t.metrics.records.Inc()
	if r.Plan != nil {
		t.metrics.plans.Inc()
		t.log.Info("plan", zap.String("id", r.Plan.ID), zap.String("cause", r.Plan.Cause), zap.Int("orders", len(r.Plan.Orders)))
	}
	for _, o := range r.Orders {
		t.metrics.orders.WithLabelValues(string(o.Status)).Inc()
		t.log.Info("order", zap.String("id", o.ID), zap.String("status", string(o.Status)),
			zap.Stringer("what", o.Summary()), zap.String("by", o.By))
	}
	for _, a := range r.Alerts {
		t.metrics.alerts.WithLabelValues(string(a.Kind)).Inc()
		t.log.Warn("alert", zap.String("kind", string(a.Kind)), zap.String("cell", a.Cell), zap.String("message", a.Message))
	}
}
