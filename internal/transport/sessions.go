package transport

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/events"
)

// The streams in which the embedded MQTT broker keeps its sessions.
const (
	sessionStream  = "$MQTT_sess"
	queueStream    = "$MQTT_msgs"
	retainedStream = "$MQTT_rmsgs"
)

// inspect calls visit with one of the MQTT broker's streams, unless no client has caused it yet.
func (b *Embedded) inspect(ctx context.Context, name string, visit func(context.Context, jetstream.Stream) error) error {
	conn, err := b.connect("")
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, authSeconds*time.Second)
	defer cancel()
	stream, err := js.Stream(ctx, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	return visit(ctx, stream)
}

// resetRedelivery makes the MQTT broker send an absent client's unacknowledged messages
// first when it returns. By itself it resends them on a timer, behind newer
// ones, and an old status would then overwrite a new.
func (b *Embedded) resetRedelivery(ctx context.Context) error {
	return b.eachQueue(ctx, func(stream jetstream.Stream, c *jetstream.ConsumerInfo) (err error) {
		if c.Delivered.Stream > c.AckFloor.Stream && !c.PushBound {
			_, err = stream.ResetConsumer(ctx, c.Name)
		}
		return err
	})
}

// eachQueue visits the queue of each subscription of each session.
func (b *Embedded) eachQueue(ctx context.Context, visit func(jetstream.Stream, *jetstream.ConsumerInfo) error) error {
	return b.inspect(ctx, queueStream, func(ctx context.Context, stream jetstream.Stream) (err error) {
		consumers := stream.ListConsumers(ctx)
		for c := range consumers.Info() {
			if err == nil {
				err = visit(stream, c)
			}
		}
		return errors.Join(err, consumers.Err())
	})
}

// subscribedFile has a line for each filter that the agent's session has been subscribed to.
const subscribedFile = "subscribed"

// freshFilters returns the line for each of a session's filters, and the filters that it has never had.
func (b *Embedded) freshFilters(session string, filters []string) (lines, fresh []string) {
	known, _ := os.ReadFile(filepath.Join(b.listener.Dir, subscribedFile)) // without it, all are subscribed to again
	for _, filter := range filters {
		sum := sha256.Sum256([]byte(session + " " + filter)) // the session's id is secret
		if lines = append(lines, hex.EncodeToString(sum[:])); !strings.Contains(string(known), lines[len(lines)-1]) {
			fresh = append(fresh, filter)
		}
	}
	return lines, fresh
}

// presubscribe subscribes a persistent session to those filters that it has never had.
func (b *Embedded) presubscribe(ctx context.Context, own Remote, session string, filters []string) error {
	lines, fresh := b.freshFilters(session, filters)
	if fresh == nil {
		return nil
	}
	client, err := DialMQTT(ctx, own, Session{ID: session, Persistent: true, Handle: func(m events.Message, ack func()) {
		if m.Retained {
			ack() // it comes again at each subscription
		}
	}})
	if err != nil {
		return err
	}
	b.newSession.Store(!client.Resumed)
	err = client.Subscribe(ctx, fresh...)
	client.Close()
	// What it was sent can be reset only once the broker has seen it leave.
	for bound := true; bound && err == nil; time.Sleep(time.Millisecond) {
		bound = false
		err = b.eachQueue(ctx, func(_ jetstream.Stream, c *jetstream.ConsumerInfo) error {
			bound = bound || c.PushBound
			return nil
		})
	}
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(b.listener.Dir, subscribedFile), []byte(strings.Join(lines, "\n")), 0o600)
}

// absence is how long the broker has run without seeing a session's client.
type absence struct {
	Connection uint64        `json:"visit"` // the sequence of the session's record, which each connection writes anew
	For        time.Duration `json:"for"`
}

// Expiry ends the sessions that clients of the embedded MQTT broker have abandoned.
//
// The server's own threshold will not do. It drops the queue but keeps the
// session, so a client that returns is told that it is subscribed, and never
// gets a message again.
type Expiry struct {
	Own    Remote // from StartMQTT
	After  time.Duration
	Exempt string // starts the ids of sessions that never end
	Log    *zap.Logger
}

// Run works until ctx ends. Absences add up over restarts; while the broker is down they stand still.
func (e Expiry) Run(ctx context.Context) {
	path, away := filepath.Join(e.Own.embedded.listener.Dir, "absent.json"), map[string]absence{}
	if data, err := os.ReadFile(path); err == nil {
		_ = json.Unmarshal(data, &away) // without it, absences count from now
	}
	step := min(e.After/10, 10*time.Minute)
	for Sleep(ctx, step) {
		next, err := e.sweep(ctx, away, step)
		if err == nil && len(away)+len(next) > 0 {
			data, _ := json.Marshal(next) // it holds only numbers
			away, err = next, os.WriteFile(path, data, 0o600)
		}
		if err != nil && ctx.Err() == nil {
			e.Log.Warn("could not look for abandoned MQTT sessions; it will be tried again", zap.Error(err))
		}
	}
}

// sweep adds a step to each absence, and ends the sessions that have been away too long.
func (e Expiry) sweep(ctx context.Context, before map[string]absence, step time.Duration) (map[string]absence, error) {
	away, err := e.Own.embedded.absent(ctx)
	if err != nil {
		return nil, err
	}
	for id, now := range away {
		if was, known := before[id]; known && was.Connection == now.Connection {
			now.For = was.For + step
		}
		away[id] = now
		switch {
		case strings.HasPrefix(id, e.Exempt):
			delete(away, id)
		case now.For >= e.After:
			if err := endSession(ctx, e.Own, id); err != nil {
				return nil, err
			}
			delete(away, id)
			e.Log.Warn("ended an abandoned MQTT session, and dropped its messages", zap.String("client", id))
		}
	}
	return away, nil
}

// sessionRecord is what is needed of the server's own record of a session. No public interface says which queues are
// whose, so a test holds this format.
type sessionRecord struct {
	ID   string                              `json:"id"`
	Cons map[string]jetstream.ConsumerConfig `json:"cons"`
}

// absent returns the sessions that have queues and no client to take from them,
// by their ids. It goes by the queues, since the server's list of connections
// races with a client that is connecting.
func (b *Embedded) absent(ctx context.Context) (map[string]absence, error) {
	away := map[string]absence{}
	return away, b.eachSession(ctx, func(id string, sequence uint64, queues []*jetstream.ConsumerInfo) {
		if len(queues) > 0 && !slices.ContainsFunc(queues, func(q *jetstream.ConsumerInfo) bool { return q != nil && q.PushBound }) {
			away[id] = absence{Connection: sequence}
		}
	})
}

// eachSession visits each session with the sequence of its record, and the queue of each subscription: nil if that is gone.
func (b *Embedded) eachSession(ctx context.Context, visit func(id string, sequence uint64, queues []*jetstream.ConsumerInfo)) error {
	all := map[string]*jetstream.ConsumerInfo{}
	err := b.eachQueue(ctx, func(_ jetstream.Stream, c *jetstream.ConsumerInfo) error {
		all[c.Name] = c
		return nil
	})
	if err != nil {
		return err
	}
	return b.inspect(ctx, sessionStream, func(ctx context.Context, stream jetstream.Stream) error {
		for seq := uint64(1); ; {
			record, err := stream.GetMsg(ctx, seq, jetstream.WithGetMsgSubject(">"))
			if errors.Is(err, jetstream.ErrMsgNotFound) {
				return nil
			} else if err != nil {
				return err
			}
			var session sessionRecord
			if err := json.Unmarshal(record.Data, &session); err != nil {
				return err
			}
			var queues []*jetstream.ConsumerInfo
			for _, queue := range session.Cons {
				queues = append(queues, all[queue.Durable])
			}
			visit(session.ID, record.Sequence, queues)
			seq = record.Sequence + 1
		}
	})
}

// endDeafSessions ends each session that has lost a queue: its client would be told that it is subscribed, and get nothing.
// A kill amid an unsubscription can leave one so. The agent never unsubscribes, so the loss of its own queue or session is damage.
func (b *Embedded) endDeafSessions(ctx context.Context, own Remote, session string, filters []string, log *zap.Logger) error {
	var deaf []string
	_, fresh := b.freshFilters(session, filters)
	missing := len(fresh) < len(filters)
	err := b.eachSession(ctx, func(id string, _ uint64, queues []*jetstream.ConsumerInfo) {
		if missing = missing && id != session; slices.Contains(queues, nil) {
			deaf = append(deaf, id)
		}
	})
	if err == nil && (missing || slices.Contains(deaf, session)) {
		dir := b.listener.Dir
		return fmt.Errorf("%s is damaged: the agent's session or the queue of its inputs is missing. %s", dir, mqttWayOut(dir))
	}
	for x := 0; x < len(deaf) && err == nil; x++ {
		log.Warn("ending an MQTT session that has lost a queue; its client must subscribe again", zap.String("client", deaf[x]))
		err = endSession(ctx, own, deaf[x])
	}
	return err
}

// endSession connects with a clean session, which is MQTT's own way to end one.
func endSession(ctx context.Context, own Remote, id string) error {
	client, err := DialMQTT(ctx, own, Session{ID: id})
	if err == nil {
		client.Close()
	}
	return err
}
