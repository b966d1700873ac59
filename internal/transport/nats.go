package transport

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/journal"
)

// VerdictHeader names an inbox to which the agent reports what became of an input.
const VerdictHeader = "Retakt-Verdict-To"

const (
	// maxBacklog is the most unread inputs. Beyond it a publisher gets an error.
	maxBacklog = 5_000_000
	// The outputs kept for durable subscribers.
	keptOutputs   = 100_000
	keptOutputAge = 30 * 24 * time.Hour

	streamID = "retakt-id"
)

func (r Remote) natsOptions() []nats.Option {
	opts := []nats.Option{nats.Name("retakt")}
	switch {
	case r.Creds != "":
		opts = append(opts, nats.UserCredentials(r.Creds))
	case r.User != "":
		opts = append(opts, nats.UserInfo(r.User, r.Password))
	case r.Password != "":
		opts = append(opts, nats.Token(r.Password))
	}
	if r.TLS != nil {
		opts = append(opts, nats.Secure(r.TLS))
	}
	return opts
}

// DialNATS connects once, for a command that a person waits on.
func DialNATS(r Remote) (*nats.Conn, error) {
	conn, err := nats.Connect(r.URL, append(r.natsOptions(), nats.MaxReconnects(-1), nats.ReconnectWait(retryEvery))...)
	if err != nil {
		return nil, fmt.Errorf("NATS at %s: %w", r, redact(err))
	}
	return conn, nil
}

// redact keeps a URL that does not parse, and the password in it, out of an error.
func redact(err error) error {
	if strings.HasPrefix(err.Error(), "parse ") {
		return errors.New("the URL is not valid")
	}
	return err
}

// KeepNATS returns a connection that keeps trying for ever. It may not be up yet.
func KeepNATS(r Remote, log *zap.Logger) (*nats.Conn, error) {
	log = log.With(zap.Stringer("url", r))
	complain := everySoOften(log)
	conn, err := nats.Connect(r.URL, append(r.natsOptions(),
		nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.ReconnectWait(retryEvery), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(2*time.Second), nats.MaxPingsOutstanding(2), nats.FlusherTimeout(5*time.Second),
		// A write that was held back could land after its writer has been deposed.
		nats.ReconnectBufSize(-1),
		nats.ConnectHandler(func(*nats.Conn) { log.Info("connected to NATS") }),
		nats.ReconnectHandler(func(*nats.Conn) { log.Info("connected to NATS again") }),
		nats.ReconnectErrHandler(func(_ *nats.Conn, err error) { complain("cannot reach NATS; still trying", err) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { complain("NATS reports an error", err) }),
	)...)
	if err != nil {
		return nil, fmt.Errorf("NATS at %s: %w", r, redact(err))
	}
	return conn, nil
}

// NATS is the agent's side of the subjects that others use.
type NATS struct {
	js      jetstream.JetStream
	prefix  events.Prefix
	inputs  jetstream.Stream
	Stream  string // tells this input stream from an earlier one of its name
	Backlog uint64 // the last input at the time of opening
}

// OpenNATS sets up the streams of inputs and outputs. extra are the subjects of
// the sources. It waits for the server until ctx ends.
func OpenNATS(ctx context.Context, js jetstream.JetStream, prefix events.Prefix, replicas int, extra []string) (*NATS, error) {
	subjects := events.NATS.Widest(append([]string{prefix.On(events.NATS, "in", ">")}, extra...))
	inputs, err := journal.Ensure(ctx, js, jetstream.StreamConfig{
		Name: prefix.Stream("in"), Subjects: subjects, Replicas: replicas, Storage: jetstream.FileStorage,
		MaxMsgs: maxBacklog, Discard: jetstream.DiscardNew, Metadata: map[string]string{streamID: rand.Text()[:8]},
	})
	if err != nil {
		return nil, err
	}
	if config := inputs.CachedInfo().Config; !slices.Equal(config.Subjects, subjects) {
		config.Subjects = subjects
		if inputs, err = js.UpdateStream(ctx, config); err != nil {
			return nil, fmt.Errorf("stream %s: %w", config.Name, err)
		}
	}
	_, err = journal.Ensure(ctx, js, jetstream.StreamConfig{
		Name: prefix.Stream("out"), Subjects: []string{prefix.On(events.NATS, "out", ">")}, Replicas: replicas,
		Storage: jetstream.FileStorage, MaxMsgs: keptOutputs, MaxAge: keptOutputAge,
	})
	// An integrator's own stream on the outputs serves as well as ours.
	const subjectsOverlap = 10065
	if api, ok := errors.AsType[*jetstream.APIError](err); err != nil && (!ok || api.ErrorCode != subjectsOverlap) {
		return nil, err
	}
	info := inputs.CachedInfo()
	n := &NATS{js: js, prefix: prefix, inputs: inputs, Stream: info.Config.Metadata[streamID]}
	if info.State.Msgs > 0 {
		n.Backlog = info.State.LastSeq
	}
	return n, nil
}

// Read hands over each input after a sequence, in order and once, until ctx
// ends. Nothing is acknowledged to the server: the journal knows how far we are.
func (n *NATS) Read(ctx context.Context, after uint64, started func(), handle func(events.Message)) error {
	setup, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	consumer, err := n.inputs.CreateConsumer(setup, jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: after + 1, AckPolicy: jetstream.AckNonePolicy,
		MemoryStorage: true, Replicas: 1, InactiveThreshold: time.Minute,
	})
	if err != nil {
		return err
	}
	messages, err := consumer.Messages(jetstream.PullMaxMessages(256), jetstream.PullExpiry(4*time.Second), jetstream.PullHeartbeat(time.Second))
	if err != nil {
		return err
	}
	defer messages.Stop()
	defer context.AfterFunc(ctx, messages.Stop)()
	started()
	for delivered := uint64(1); ; delivered++ {
		msg, err := messages.Next()
		if err != nil {
			return err
		}
		meta, err := msg.Metadata()
		if err != nil {
			return err
		}
		if meta.Sequence.Consumer != delivered {
			return errors.New("a delivery was lost on the way")
		}
		m := events.Message{Via: events.NATS, Subject: msg.Subject(), Body: msg.Data(), Sequence: meta.Sequence.Stream}
		if len(msg.Headers()) > 0 {
			m.Header = make(map[string]string, len(msg.Headers()))
			for name, values := range msg.Headers() {
				m.Header[strings.ToLower(name)] = strings.Join(values, ",")
			}
		}
		handle(m)
	}
}

// Answer sends the verdict on an input, if its sender asked for one.
func (n *NATS) Answer(m events.Message, verdict events.Verdict) {
	// Only to an inbox, or a sender could make us publish on any subject.
	if inbox := m.Header[strings.ToLower(VerdictHeader)]; strings.HasPrefix(inbox, nats.InboxPrefix) && !strings.ContainsAny(inbox, " \t*>") {
		data, _ := json.Marshal(verdict)
		_ = n.js.Conn().Publish(inbox, data) // the sender times out if this is lost
	}
}

// Trim drops the inputs before a sequence.
func (n *NATS) Trim(ctx context.Context, seq uint64) error {
	if seq <= 1 {
		return nil // the server would take it for "all"
	}
	return n.inputs.Purge(ctx, jetstream.WithPurgeSequence(seq))
}

// Send returns once the server has stored the output.
func (n *NATS) Send(ctx context.Context, o events.Output) error {
	body, err := o.Encode(n.prefix)
	if err != nil {
		return err
	}
	msg := nats.NewMsg(n.prefix.On(events.NATS, "out", string(o.Topic), o.Cell))
	msg.Data = body
	msg.Header.Set("Content-Type", o.ContentType())
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	_, err = n.js.PublishMsg(ctx, msg, jetstream.WithMsgID(o.ID), jetstream.WithRetryAttempts(0))
	// An order is never given up on, but the plan of a vast plant must not block those behind it.
	if errors.Is(err, nats.ErrMaxPayload) && o.Topic != events.OrderTopic {
		return ErrTooLarge
	}
	return err
}

// ErrTooLarge marks an output that the server will never take.
var ErrTooLarge = errors.New("the message is larger than the NATS server's max_payload")
