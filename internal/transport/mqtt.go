package transport

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/events"
)

// resubscribeEvery is the pause before a refused subscription is asked for again.
const resubscribeEvery = 2 * time.Second

// MQTT is the agent's side of a broker: a persistent session for inputs, and
// connections of their own for what it publishes. A broker refuses a message by
// closing the connection, which must hold up neither the inputs nor the orders.
type MQTT struct {
	Remote  Remote
	Prefix  events.Prefix
	Session Session
	Filters []string
	// Priority filters, which lie within Filters, have a session of their own, so
	// that their messages never queue at the broker behind the rest.
	Priority []string
	// Counted filters take the messages that must be known if they come again, even after the embedded broker's restart.
	Counted []string
	// Connected is called each time that it has subscribed, with whether the broker still had its sessions.
	Connected func(resumed bool)
	Log       *zap.Logger

	publishers  atomic.Pointer[publishers] // nil unless it is connected
	subscribed  atomic.Bool
	sessionLost bool // and Connected has not been told yet
}

// publishers last as long as the connection for inputs, and so does what they learn of the broker.
type publishers struct {
	orders, outputs, commands *publisher
	capacities                retainer
}

// Up reports whether it is connected and has all its subscriptions.
func (m *MQTT) Up() bool { return m.subscribed.Load() }

// Run stays connected until ctx ends.
func (m *MQTT) Run(ctx context.Context) {
	log := m.Log.With(zap.Stringer("url", m.Remote))
	warn := rateLimited(log)
	for running := true; running; running = Sleep(ctx, retryEvery) {
		if err := m.serve(ctx, log); ctx.Err() == nil {
			warn("no connection to MQTT; still trying", err)
		}
	}
}

// receiver is a connection for inputs, and the filters that the broker has yet to grant it.
type receiver struct {
	*MQTTClient
	pending []string
}

// subscribe asks for the pending filters. The error is errFilterRefused if the connection lives on.
func (r *receiver) subscribe(ctx context.Context) (refusals error) {
	var refused []string
	for _, filter := range r.pending {
		if err := r.Subscribe(ctx, filter); errors.Is(err, errFilterRefused) {
			refused, refusals = append(refused, filter), errors.Join(refusals, err)
		} else if err != nil {
			return err
		}
	}
	r.pending = refused
	return refusals
}

func (m *MQTT) serve(ctx context.Context, log *zap.Logger) error {
	if own := m.Remote.embedded; own != nil {
		m.sessionLost = own.newSession.Swap(false) || m.sessionLost
		if err := own.resetRedelivery(ctx); err != nil {
			return err
		}
	}
	ctx, lose := context.WithCancelCause(ctx)
	defer lose(nil)
	var receivers []*receiver
	for _, plan := range m.sessions() {
		if own := m.Remote.embedded; own != nil && m.Counted != nil {
			known, err := own.openDeliveries(ctx, m.Session.ID, m.Counted)
			if err != nil {
				return err
			}
			plan.Handle = known.before(ctx, lose, plan.Handle)
		}
		plan.Handle = behindQueue(ctx, plan.Handle)
		client, err := DialMQTT(ctx, m.Remote, plan.Session)
		if err != nil {
			return err
		}
		defer client.Close()
		go func() { lose(client.Wait(ctx)) }()
		m.sessionLost = m.sessionLost || !client.Resumed
		r := &receiver{client, plan.filters}
		if err := r.subscribe(ctx); err != nil && !errors.Is(err, errFilterRefused) {
			return err
		}
		receivers = append(receivers, r)
	}
	resumed, onlyQoS0 := !m.sessionLost, receivers[0].grantedQoS0
	if onlyQoS0 {
		log.Warn("the MQTT broker grants only QoS 0, so it keeps no input while the agent is away; allow QoS 1")
	}
	open := func(suffix string) *publisher {
		return &publisher{remote: m.Remote, id: m.Session.ID + suffix, alive: ctx, mayUseQoS0: onlyQoS0, log: log}
	}
	all := &publishers{open("-ord"), open("-out"), open("-cmd"), retainer{broker: m.Remote.embedded, to: open("-cap")}}
	defer func() {
		lose(nil)
		for _, p := range []*publisher{all.orders, all.outputs, all.commands, all.capacities.to} {
			p.close()
		}
	}()
	m.publishers.Store(all)
	defer m.publishers.Store(nil)
	m.sessionLost = false
	m.Connected(resumed)

	// The other inputs and all outputs flow while a filter is refused.
	warn := rateLimited(log)
	for _, r := range receivers {
		for err := r.subscribe(ctx); err != nil; err = r.subscribe(ctx) {
			if !errors.Is(err, errFilterRefused) {
				return err
			}
			warn("not subscribed to all of MQTT; still asking", err)
			Sleep(ctx, resubscribeEvery)
		}
	}
	m.subscribed.Store(true)
	defer m.subscribed.Store(false)
	log.Info("subscribed to MQTT", zap.Bool("resumed", resumed))
	<-ctx.Done()
	return context.Cause(ctx)
}

type sessionPlan struct {
	Session
	filters []string
}

// sessions returns the priority session first, so that it has all that the other passes over.
func (m *MQTT) sessions() []sessionPlan {
	priority, rest := sessionPlan{m.Session, m.Priority}, sessionPlan{m.Session, events.MQTT.Widest(m.Filters)}
	if len(m.Priority) == 0 {
		return []sessionPlan{rest}
	}
	priority.ID += "-exp"
	rest.Handle = func(message events.Message, ack func()) {
		if slices.ContainsFunc(m.Priority, func(filter string) bool { return events.MQTT.Matches(filter, message.Subject) }) {
			ack()
		} else {
			m.Session.Handle(message, ack)
		}
	}
	return []sessionPlan{priority, rest}
}

var errNotConnected = errors.New("not connected")

// Publish makes one try at a message that is no output.
func (m *MQTT) Publish(ctx context.Context, p Publication) error {
	all := m.publishers.Load()
	if all == nil {
		return errNotConnected
	}
	client, err := all.commands.connect()
	if err != nil {
		return err
	}
	return client.Publish(ctx, p)
}

// Send returns once the broker has the output. One goroutine may send orders, and one the rest.
func (m *MQTT) Send(ctx context.Context, o events.Output) error {
	body, err := o.Encode(m.Prefix)
	if err != nil {
		return err
	}
	all := m.publishers.Load()
	if all == nil {
		return errNotConnected
	}
	topic := m.Prefix.On(events.MQTT, "out", string(o.Kind), o.Cell)
	switch p := (Publication{Topic: topic, Body: body, QoS: 1, Retain: o.Kind == events.CapacityOutput}); {
	case o.IsOrder():
		return all.orders.send(ctx, p)
	case p.Retain && m.Remote.embedded != nil:
		return all.capacities.send(ctx, p)
	default:
		return all.outputs.send(ctx, p)
	}
}
