package transport

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/retakt/retakt/internal/events"
)

// queuedPrefix starts the subject under which the embedded MQTT broker queues a topic's messages.
const queuedPrefix = "$MQTT.msgs."

// deliveries tells apart equal messages on one connection to the embedded MQTT broker. After a restart that broker
// sends what was not acknowledged as if it were new, so a message is known by when it was queued.
type deliveries struct {
	queue   jetstream.Stream
	filters []string
	floors  map[string]uint64 // by the subject of each subscription: all up to here was acknowledged before the connection
	reached map[string]uint64 // by topic: the place of its last message
	packets map[uint64]uint64 // the Delivery that each packet identifier last stood for
}

// openDeliveries must come before the session connects. What it opens lasts until ctx ends.
func (b *Embedded) openDeliveries(ctx context.Context, session string, filters []string) (*deliveries, error) {
	d := &deliveries{filters: filters, floors: map[string]uint64{}, reached: map[string]uint64{}, packets: map[uint64]uint64{}}
	err := b.eachSession(ctx, func(id string, _ uint64, queues []*jetstream.ConsumerInfo) {
		for _, q := range queues {
			if id == session && q != nil {
				d.floors[q.Config.FilterSubject] = q.AckFloor.Stream
			}
		}
	})
	if err != nil {
		return nil, err
	}
	conn, err := b.connect("")
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, conn.Close)
	js, err := jetstream.New(conn)
	if err == nil {
		d.queue, err = js.Stream(ctx, queueStream)
	}
	return d, err
}

// before returns a handler that gives each message of the filters its Delivery. A failure ends the connection.
func (d *deliveries) before(ctx context.Context, lose func(error), handle func(events.Message, func())) func(events.Message, func()) {
	return func(m events.Message, ack func()) {
		counted := func(filter string) bool { return events.MQTT.Matches(filter, m.Subject) }
		if packet := m.Delivery; packet != 0 && !m.Retained && slices.ContainsFunc(d.filters, counted) {
			if !m.Again || d.packets[packet] == 0 {
				var err error
				if d.packets[packet], err = d.find(ctx, m); err != nil {
					lose(fmt.Errorf("reading the embedded broker's queue: %w", err))
					return
				}
			}
			m.Delivery, m.Again = d.packets[packet], true
		}
		handle(m, ack)
	}
}

// find returns when the next message like this one was queued, in nanoseconds, or 0 if there is none.
func (d *deliveries) find(ctx context.Context, m events.Message) (uint64, error) {
	subject, after := queuedPrefix+AsSubject(events.MQTT, m.Subject), d.reached[m.Subject]
	for filter, floor := range d.floors {
		if events.NATS.Matches(filter, subject) {
			after = max(after, floor)
		}
	}
	for {
		queued, err := d.queue.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(subject))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return 0, nil
		} else if err != nil {
			return 0, err
		}
		if after = queued.Sequence; bytes.Equal(queued.Data, m.Body) {
			d.reached[m.Subject] = after
			return uint64(queued.Time.UnixNano()), nil
		}
	}
}
