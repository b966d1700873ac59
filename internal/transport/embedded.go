// Package transport carries messages: the embedded brokers, and the agent's
// connections to NATS and MQTT.
package transport

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"regexp"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/events"
)

// Accounts of the embedded NATS server. Their names are folders of the store.
const (
	journalAccount = "JOURNAL" // only the agent gets in
	clientAccount  = "CLIENTS"
)

// Listener configures an embedded broker.
type Listener struct {
	// Prefix is that of the agent whose journal a NATS server keeps.
	Prefix events.Prefix

	Dir   string
	Host  string
	Port  int         // 0 is any free one
	TLS   *tls.Config // nil for plain TCP
	Admit Admission   // nil lets every client do anything
	// Inputs are the filters of the messages whose Sender is wanted. They must not overlap.
	Inputs []string
	// Refused, unless nil, is told the Reason of each Refusal.
	Refused func(reason string)
}

// Embedded is a broker of our own that speaks NATS or MQTT. They are two servers,
// since in one they would share their subjects and each message would arrive twice.
type Embedded struct {
	server     *server.Server
	via        events.Via
	listener   Listener
	guests     guests
	tap        tap
	address    string
	secret     string // the agent's own
	accounts   map[string]*server.Account
	started    chan struct{} // closed once open is set
	open       bool          // clients may come in
	failed     chan error
	newSession atomic.Bool // it had no session of the agent's at its start, and the agent has not heard so
}

// StartNATS starts the embedded NATS server.
func StartNATS(l Listener, log *zap.Logger) (*Embedded, error) {
	opts := &server.Options{
		ServerName: embeddedName(l.Prefix), Host: l.Host, Port: cmp.Or(l.Port, server.RANDOM_PORT), TLSConfig: l.TLS, TLSTimeout: 5,
		// A ping after 2 s could overtake the check of a password, and nats.go gives up on one that comes before the answer.
		DisableShortFirstPing: true,
	}
	opts.TLSVerify = l.TLS != nil && l.TLS.ClientAuth == tls.RequireAndVerifyClientCert
	b, err := start(l, events.NATS, opts, log, func(b *Embedded) error {
		b.address = b.server.Addr().String()
		return b.openTap(b.accounts[clientAccount])
	}, journalAccount, clientAccount)
	if err != nil {
		return nil, fmt.Errorf("the embedded NATS server: %w", err)
	}
	return b, nil
}

func embeddedName(prefix events.Prefix) string { return "retakt-embedded:" + string(prefix) }

// CheckOutside refuses a connection to the embedded server of an agent with the same prefix. That agent's journal
// cannot be reached there, so a second one would be started beside it.
func CheckOutside(conn *nats.Conn, prefix events.Prefix) error {
	if conn.ConnectedServerName() != embeddedName(prefix) {
		return nil
	}
	return fmt.Errorf("nats-url names the embedded server of an agent with the same prefix, %s, which keeps its journal to itself. "+
		"For a standby, give both agents an outside NATS; for another plant, choose another prefix", prefix)
}

// StartMQTT starts the embedded MQTT broker, and also returns how the agent
// reaches it. It connects as every other client does.
//
// No client comes in before a session has been subscribed to the filters, since
// the broker acknowledges what nobody is subscribed to and drops it.
func StartMQTT(l Listener, session string, filters []string, log *zap.Logger) (b *Embedded, own Remote, err error) {
	if l.TLS != nil {
		l.TLS = l.TLS.Clone()
		if own.TLS, err = trustEachOther(l.TLS); err != nil {
			return nil, own, err
		}
	}
	opts := &server.Options{ServerName: "retakt", DontListen: true, MQTT: server.MQTTOpts{
		Host: l.Host, Port: cmp.Or(l.Port, server.RANDOM_PORT), TLSConfig: l.TLS, TLSTimeout: 5, AuthTimeout: authSeconds,
		MaxAckPending: inFlight(len(filters)),
	}}
	opts.JetStreamLimits.DefaultMaxConsumers = -1 // each subscription of each client is one
	b, err = start(l, events.MQTT, opts, log, func(b *Embedded) error {
		b.address = net.JoinHostPort(l.Host, strconv.Itoa(opts.MQTT.Port))
		own.URL, own.User, own.Password, own.embedded = "tcp://"+Dialable(b.address), "retakt", b.secret, b
		ctx := context.Background() // each exchange has a time limit of its own
		if err := b.endDeafSessions(ctx, own, session, filters, log); err != nil {
			return err
		} else if err := b.presubscribe(ctx, own, session, filters); err != nil {
			return err
		}
		return errors.Join(b.resetRedelivery(ctx), b.awaitRetained(ctx, own), b.openTap(b.server.GlobalAccount()))
	})
	if err != nil {
		return nil, own, fmt.Errorf("the embedded MQTT broker: %w", err)
	}
	return b, own, nil
}

const authSeconds = 30

// start calls prepare while only the agent can come in.
func start(l Listener, via events.Via, opts *server.Options, log *zap.Logger, prepare func(*Embedded) error,
	accounts ...string) (*Embedded, error) {
	log = log.Named(string(via))
	if err := checkStore(l.Dir); err != nil {
		return nil, err
	}
	b := &Embedded{
		via: via, listener: l, secret: rand.Text(), accounts: map[string]*server.Account{},
		started: make(chan struct{}), failed: make(chan error, 1),
	}
	opts.NoSigs, opts.JetStream, opts.StoreDir = true, true, l.Dir
	opts.SyncAlways, opts.MaxPayload, opts.AuthTimeout = true, events.MaxMessage, authSeconds
	opts.CustomClientAuthentication = b
	for _, name := range accounts {
		opts.Accounts = append(opts.Accounts, server.NewAccount(name))
	}
	var err error
	if b.server, err = server.NewServer(opts); err != nil {
		return nil, err
	}
	b.server.SetLogger(serverLog{log.WithOptions(zap.WithCaller(false)).Sugar(), b.failed, l.Refused}, false, false)
	b.server.Start()
	for err == nil && !b.server.ReadyForConnections(time.Millisecond) {
		select {
		case err = <-b.failed:
		case <-time.After(time.Millisecond):
		}
	}
	for _, name := range accounts {
		if err == nil {
			b.accounts[name], err = b.server.LookupAccount(name)
		}
		if err == nil {
			err = b.accounts[name].EnableJetStream(nil, nil)
		}
	}
	if err == nil {
		// Among the options, it would take JetStream from the MQTT broker's only account.
		b.accounts[tapAccount], err = b.server.RegisterAccount(tapAccount)
	}
	if err == nil {
		err = prepare(b)
	}
	// Shutdown waits for the clients that wait for this.
	b.open = err == nil
	close(b.started)
	if err != nil {
		b.tap.conn.Close()
		b.server.Shutdown()
		return nil, err
	}
	return b, nil
}

// Address returns the host and port that the broker listens on.
func (b *Embedded) Address() string { return b.address }

// Watch holds the clients to their passes. It returns when ctx ends, or with an error when the broker can no longer store.
func (b *Embedded) Watch(ctx context.Context) error {
	for reviews := time.Tick(reviewEvery); ; {
		select {
		case <-ctx.Done():
			return nil
		case now := <-reviews:
			b.guests.review(b.server, now)
		case err := <-b.failed:
			return fmt.Errorf("the embedded broker cannot store in %s: %w", b.listener.Dir, err)
		}
	}
}

// Stop shuts the broker down and waits for it.
func (b *Embedded) Stop() {
	b.tap.conn.Close()
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

// Journal connects in process to the account that no client can reach.
func (b *Embedded) Journal() (*nats.Conn, error) { return b.connect(journalAccount) }

// Clients connects in process to the account that clients use.
func (b *Embedded) Clients() (*nats.Conn, error) { return b.connect(clientAccount) }

func (b *Embedded) connect(account string) (*nats.Conn, error) {
	return nats.Connect("", nats.InProcessServer(b.server), nats.UserInfo(account, b.secret),
		nats.MaxReconnects(-1), nats.ReconnectWait(retryEvery), nats.Timeout(authSeconds*time.Second))
}

// serverLog passes a server's warnings on, and turns what would end the
// process or the store into an error.
type serverLog struct {
	*zap.SugaredLogger
	failed  chan error
	refused func(reason string)
}

func (l serverLog) fail(message string) {
	select {
	case l.failed <- errors.New(message):
	default:
	}
}

func (l serverLog) Noticef(format string, v ...any) { l.Debugf(format, v...) }
func (l serverLog) Tracef(string, ...any)           {}
func (l serverLog) Fatalf(format string, v ...any)  { l.fail(fmt.Sprintf(format, v...)) }

func (l serverLog) Errorf(format string, v ...any) {
	message := fmt.Sprintf(format, v...)
	if repeated.MatchString(message) {
		return
	}
	// Refusals come first, since they quote a client's own words, which must not pass for a disk fault.
	for _, r := range refusals {
		if r.logged.MatchString(message) {
			l.Warnw("the embedded broker refused a client or its message", "reason", r.Reason, "advice", r.advice, "detail", message)
			if l.refused != nil {
				l.refused(r.Reason)
			}
			return
		}
	}
	l.Warn(message)
	if diskFault.MatchString(message) {
		l.fail("the disk is full or failing: " + message)
	}
}

var diskFault = regexp.MustCompile(
	`(?i)no space left|not enough space|out of (file )?resources|resource limits exceeded|critical write error|file too large`)
