// Package service wires a running agent: its data folder, its brokers, its loop and its web server.
package service

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/retakt/retakt/internal/agent"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/journal"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/web"
	"github.com/retakt/retakt/internal/web/access"
	"github.com/retakt/retakt/internal/web/setup"
)

// Service is an agent with all that it listens on.
type Service struct {
	*agent.Agent
	// Where clients reach it.
	NATS, MQTT, URL string

	config    agent.Config
	gate      *access.Gate
	folder    *setup.Folder
	refusals  *prometheus.CounterVec
	reloading sync.Mutex
	brokers   map[events.Via]*transport.Embedded
	server    *http.Server
	listener  net.Listener // nil if First serves the port
	closers   []func()
}

func newService(c agent.Config) *Service {
	refusals := prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "retakt_broker_refusals_total", Help: "Clients and messages that an embedded broker has refused or dropped.",
	}, []string{"broker", "reason"})
	return &Service{config: c, gate: &access.Gate{}, refusals: refusals, brokers: map[events.Via]*transport.Embedded{}}
}

// Open takes the data folder and the ports. The caller must call Run or Close.
// fileErr is why the plant file could not be read; a journal's own plant then stays in force.
func Open(s settings.Settings, file plant.Plant, fileErr error, log *zap.Logger) (*Service, error) {
	v := newService(agent.Config{Settings: s, PlantFile: file, PlantFileErr: fileErr, Log: log})
	if s.Plant != "" {
		v.folder = newFolder(s, s.Plant, v.take)
	}
	if err := v.open(); err != nil {
		return nil, err
	}
	return v, nil
}

func newFolder(s settings.Settings, file string, take func(context.Context, engine.Edit) (events.Verdict, error)) *setup.Folder {
	return &setup.Folder{Plant: file, Take: take, Check: func(p plant.Plant) error { return CheckNames(s, p) }}
}

// open takes all but the HTTP port if the service has a URL already.
func (v *Service) open() (err error) {
	s, log := v.config.Settings, v.config.Log
	if err := errors.Join(Check(s), s.Missing); err != nil {
		return err
	}
	defer func() {
		if err != nil {
			v.Close()
			err = blameDisk(s.Data, err)
		}
	}()
	listenTLS, _ := s.TLS.Server() // Check has tried it
	if err := v.openFolder(); err != nil {
		return err
	}
	for _, note := range Notes(s, v.config.PlantFile) {
		log.Warn(note)
	}
	if v.URL == "" {
		if v.listener, v.URL, err = listen(s); err != nil {
			return err
		}
		v.closers = append(v.closers, func() { _ = v.listener.Close() })
	}
	if err := v.openNATS(listenTLS); err != nil {
		return err
	}
	if err := v.openMQTT(listenTLS); err != nil {
		return err
	}
	v.config.Guarded = v.gate.Guarded
	v.config.Sender = v.sender
	v.Agent = agent.New(v.config)
	v.Metrics().MustRegister(v.refusals)
	v.server = web.New(web.Config{Agent: v.Agent, Gate: v.gate, Names: hostNames(s), Sources: s.Sources,
		Reload: v.Reload, Setup: v.folder, Log: log})
	v.server.TLSConfig = listenTLS.Clone()
	log.Info("listening", zap.String("http", v.URL), zap.String("nats", v.NATS), zap.String("mqtt", v.MQTT), zap.String("data", s.Data))
	return nil
}

func listen(s settings.Settings) (listener net.Listener, url string, err error) {
	if listener, err = net.Listen("tcp", s.HTTP.Address()); err != nil {
		return nil, "", fmt.Errorf("%w; choose another port with --http-port", err)
	}
	scheme := "http://"
	if listenTLS, _ := s.TLS.Server(); listenTLS != nil {
		scheme = "https://"
	}
	return listener, scheme + transport.Dialable(listener.Addr().String()), nil
}

func hostNames(s settings.Settings) []string {
	host, _ := os.Hostname()
	return append(slices.Clone(s.HTTPNames), host)
}

func (v *Service) openFolder() error {
	s := v.config.Settings
	release, err := lock(s.Data)
	if err != nil {
		return err
	}
	v.closers = append(v.closers, release)
	if v.config.Node, err = secret(s.Data, "node"); err != nil {
		return err
	}
	v.config.Witness = witness(s)
	key, err := secret(s.Data, "session.key")
	if err != nil {
		return err
	}
	v.gate, err = openGate(s, key, v.config.Log)
	return err
}

func openGate(s settings.Settings, key string, log *zap.Logger) (*access.Gate, error) {
	gate, err := access.NewGate(s.Users, filepath.Join(s.Data, "signed-out.json"), []byte(cmp.Or(s.SignInKey, key)), func(err error) {
		log.Error("nobody can sign in until the users file can be read", zap.Error(err))
	})
	if err != nil || gate.Guarded() {
		return gate, err
	}
	return gate, needsUsers(s)
}

func (v *Service) embedded(via events.Via, listen settings.Listen, listenTLS *tls.Config) transport.Listener {
	s := v.config.Settings
	for _, r := range transport.Refusals() {
		v.refusals.WithLabelValues(string(via), r.Reason)
	}
	return transport.Listener{
		Dir: filepath.Join(s.Data, string(via)), Host: listen.Host, Port: listen.Port, TLS: listenTLS, Admit: admit(s, v.gate, via, listen),
		Prefix: s.Prefix, Inputs: via.Widest(v.config.Filters(via)),
		Refused: func(reason string) { v.refusals.WithLabelValues(string(via), reason).Inc() },
	}
}

func (v *Service) openNATS(listenTLS *tls.Config) error {
	c := &v.config
	if c.NATS.URL != "" {
		remote, err := c.NATS.Remote()
		if err != nil {
			return err
		}
		if c.Journal, err = transport.KeepNATS(remote, c.Log); err != nil {
			return err
		}
		c.Clients, v.NATS, v.closers = c.Journal, remote.String(), append(v.closers, c.Journal.Close)
		return nil
	}
	broker, err := transport.StartNATS(v.embedded(events.NATS, c.NATS.Listen, listenTLS), c.Log)
	if err != nil {
		return err
	}
	v.NATS = "nats://" + transport.Dialable(broker.Address())
	v.brokers[events.NATS] = broker
	v.closers = append(v.closers, broker.Stop)
	c.SyncJournal = broker.JournalFolders().Sync
	if c.Journal, err = broker.Journal(); err != nil {
		return err
	}
	v.closers = append(v.closers, c.Journal.Close)
	if c.Clients, err = broker.Clients(); err == nil {
		v.closers = append(v.closers, c.Clients.Close)
	}
	return err
}

func (v *Service) openMQTT(listenTLS *tls.Config) (err error) {
	c := &v.config
	if c.MQTT.URL != "" {
		if c.MQTTRemote, err = c.MQTT.Remote(); err == nil {
			v.MQTT = c.MQTTRemote.String()
		}
		return err
	}
	filters := events.MQTT.Widest(c.Filters(events.MQTT))
	broker, own, err := transport.StartMQTT(v.embedded(events.MQTT, c.MQTT.Listen, listenTLS), c.OwnSession(), filters, c.Log)
	if err == nil {
		c.MQTTRemote = own
		v.MQTT = own.String()
		v.brokers[events.MQTT] = broker
		v.closers = append(v.closers, broker.Stop)
	}
	return err
}

// Run works until ctx ends or the agent must stop, and then closes everything.
func (v *Service) Run(ctx context.Context) error {
	defer v.Close()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return v.Agent.Run(ctx) })
	for _, broker := range v.brokers {
		group.Go(func() error { return broker.Watch(ctx) })
	}
	if v.config.NATS.URL != "" {
		group.Go(func() error { v.shareSignOuts(ctx); return nil })
	}
	if c := v.config; c.MQTT.URL == "" {
		// The agent's own session holds inputs that the broker has acknowledged.
		expiry := transport.Expiry{Own: c.MQTTRemote, After: c.SessionExpiry, Exempt: c.OwnSession(), Log: c.Log}
		group.Go(func() error { expiry.Run(ctx); return nil })
	}
	if v.listener != nil {
		serve(ctx, group, v.server, v.listener)
	}
	return blameDisk(v.config.Data, group.Wait())
}

// serve has a group run a server until ctx ends.
func serve(ctx context.Context, group *errgroup.Group, server *http.Server, listener net.Listener) {
	server.BaseContext = func(net.Listener) context.Context { return ctx }
	group.Go(func() error {
		serve := func() error { return server.Serve(listener) }
		if server.TLSConfig != nil {
			serve = func() error { return server.ServeTLS(listener, "", "") }
		}
		if err := serve(); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	group.Go(func() error {
		<-ctx.Done()
		stopping, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = server.Shutdown(stopping) // whoever is still there is cut off next
		return server.Close()
	})
}

// Reload has the agent read the plant file again, and returns what became of that. by is who asks, if that is known.
func (v *Service) Reload(ctx context.Context, by string) (events.Verdict, error) {
	return v.take(ctx, engine.Edit{By: by})
}

func (v *Service) take(ctx context.Context, edit engine.Edit) (events.Verdict, error) {
	if v.folder == nil {
		return events.Verdict{Outcome: events.Rejected, Detail: "this agent has no plant file"}, nil
	}
	v.reloading.Lock()
	defer v.reloading.Unlock()
	return v.Agent.Reload(ctx, edit)
}

// shareSignOuts exchanges sign-outs with the journal's other agents, and with those that come later on an empty
// data folder. If two overwrite each other, each adds its own again in the next round.
func (v *Service) shareSignOuts(ctx context.Context) {
	const key, every = "signed-out", 500 * time.Millisecond
	for failing := false; transport.Sleep(ctx, every); {
		j := v.Journal()
		if j == nil {
			continue
		}
		shared, err := journal.Value[access.SignedOut](ctx, j, key)
		all, notSaved := v.gate.Merge(shared, time.Now())
		if err == nil && !all.Same(shared) {
			err = journal.SetValue(ctx, j, key, all)
		}
		if err = errors.Join(err, notSaved); err != nil && !failing && ctx.Err() == nil {
			v.config.Log.Warn("could not share sign-outs; it will be tried again", zap.Error(err))
		}
		failing = err != nil
	}
}

// Close lets go of all that Open took.
func (v *Service) Close() {
	for _, closer := range slices.Backward(v.closers) {
		closer()
	}
	v.closers = nil
}
