package agent

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/clock"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/journal"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/transport"
)

// queuedInput is an input on its way to the loop. done is called once its effect is stored.
type queuedInput struct {
	Submission
	done func(events.Verdict)
}

// Filters returns the subjects or topics of all inputs.
func (c Config) Filters(via events.Via) []string {
	filters := []string{c.Prefix.On(via, "in", via.Rest())}
	for _, s := range c.Sources {
		if s.Via == via {
			filters = append(filters, s.Filter)
		}
	}
	return filters
}

// reportTopics returns the filters of output and shipments in the agent's own format.
func (c Config) reportTopics() []string {
	rest := events.MQTT.Rest()
	return []string{
		c.Prefix.On(events.MQTT, "in", string(events.OutputReport), rest),
		c.Prefix.On(events.MQTT, "in", string(events.ShipmentReport), rest),
		c.Prefix.On(events.MQTT, "in", events.CellLevel, "+", string(events.OutputReport), rest),
	}
}

func (t *term) newMQTT(ctx context.Context, end context.CancelCauseFunc) *transport.MQTT {
	// Active and standby share one session of an outside broker. Its name must
	// fit the 23 characters that every broker takes, with four added.
	session := t.config.OwnSession()
	var priority []string // the embedded broker syncs each message, so no flood outruns us there
	if t.config.MQTT.URL != "" {
		sum := sha256.Sum256([]byte(t.config.Prefix))
		session = "retakt-" + t.state.Origin + "-" + hex.EncodeToString(sum[:3])
		for _, kind := range []events.Kind{events.DemandKind, events.StockKind, events.OrderKind, events.MoveKind} {
			priority = append(priority, t.config.Prefix.On(events.MQTT, "in", string(kind), events.MQTT.Rest()))
		}
		priority = append(priority, t.config.reportTopics()...) // they must keep their place among the counts
	}
	counted := t.config.reportTopics()
	for _, s := range t.config.Sources {
		if s.Via == events.MQTT && s.AddsUp() {
			counted = append(counted, s.Filter)
		}
	}
	used := t.toMQTT.saved.Load() > 0 || t.state.Tag != t.state.Origin // a broker has had our retained messages
	check := t.sessionCheck(session)
	return &transport.MQTT{
		Remote: t.config.MQTTRemote, Prefix: t.config.Prefix, Filters: t.config.Filters(events.MQTT), Priority: priority, Counted: counted,
		Log: t.log,
		Session: transport.Session{ID: session, Persistent: true, Handle: func(m events.Message, ack func()) {
			t.deliver(ctx, m, func(events.Verdict) { ack() })
		}},
		Connected: func(resumed bool) {
			if !resumed && used {
				clock.Notify(t.toMQTT.lostRetained)
			}
			used = true
			if err := check(ctx, resumed); err != nil {
				end(err)
			}
		},
	}
}

// sessionKey is where the journal keeps a digest of the id of the MQTT session that a broker should have.
const sessionKey = "mqtt-session"

// sessionCheck returns what to do after each connection to MQTT: raise an alert if the broker once had the
// session and has it no more. One that keeps no sessions at all causes one alert a minute at most.
func (t *term) sessionCheck(id string) func(ctx context.Context, resumed bool) error {
	sum := sha256.Sum256([]byte(id))
	digest, quietUntil := hex.EncodeToString(sum[:]), time.Duration(0)
	return func(ctx context.Context, resumed bool) error {
		switch had, err := journal.Value[string](ctx, t.journal, sessionKey); {
		case err != nil:
			return err
		case had != digest:
			return journal.SetValue(ctx, t.journal, sessionKey, digest)
		case resumed || t.clock.Uptime() < quietUntil:
			return nil
		}
		quietUntil = t.clock.Uptime() + time.Minute
		return t.raise(ctx, alert.New(alert.SessionLost, "",
			phrase.Of("The MQTT broker no longer had the agent's session, so inputs published while the agent was away may be lost."),
			phrase.Of("Send recent forecasts, machine status and replies again.")))
	}
}

func (t *term) deliver(ctx context.Context, m events.Message, done func(events.Verdict)) {
	var sender transport.Sender
	if t.config.Sender != nil {
		sender = t.config.Sender(m)
	}
	t.inbox.put(ctx, t.clock, nil, queuedInput{Submission{Message: m, By: sender.User, barred: sender.Barred}, done})
}

// readNATS returns when ctx ends, or when the stream is gone and a new term must set it up.
func (t *term) readNATS(ctx context.Context) error {
	for after := t.read.Load(); ctx.Err() == nil; {
		err := t.nats.Read(ctx, after, func() { t.reading.Store(true) }, func(m events.Message) {
			after = m.Sequence
			t.deliver(ctx, m, func(verdict events.Verdict) {
				t.read.Store(m.Sequence)
				t.nats.Answer(m, verdict)
			})
		})
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			return fmt.Errorf("the NATS inputs: %w", err)
		}
		if t.reading.Swap(false) && ctx.Err() == nil {
			t.log.Warn("lost the NATS inputs; subscribing again", zap.Error(err))
		}
		clock.Sleep(ctx, pollEvery)
	}
	return context.Cause(ctx)
}

// sendCommands publishes sources' commands. They are not journalled: a source asks again if it must.
func (t *term) sendCommands(ctx context.Context) {
	for t.clock.Wait(ctx, t.commands.filled) != nil {
		c := t.commands.take()
		if err := t.mqtt.Publish(ctx, transport.Publication{Topic: c.Topic, Body: c.Body}); err != nil {
			t.log.Warn("could not send a source's command", zap.String("topic", c.Topic), zap.Error(err))
		}
	}
}
