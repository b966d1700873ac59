package service

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/retakt/retakt/internal/agent"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/draft"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/web"
	"github.com/retakt/retakt/internal/web/access"
	"github.com/retakt/retakt/internal/web/setup"
)

// HasJournal reports whether an agent has run on the data folder.
func HasJournal(s settings.Settings) bool {
	_, err := os.Stat(filepath.Join(s.Data, "node"))
	return err == nil
}

// newPlantFile returns where the set-up page would write the plant file of settings that name none.
func newPlantFile(s settings.Settings) string {
	return filepath.Join(filepath.Dir(s.File), draft.PlantFile)
}

// NoSetUp returns why settings that name no plant file get no set-up page, if they do not.
// A new plant must never be put over one that has merely not been named.
func NoSetUp(s settings.Settings) error {
	_, err := os.Lstat(newPlantFile(s))
	switch {
	case HasJournal(s):
		return fmt.Errorf("%s has a journal already", s.Data)
	case err == nil:
		return fmt.Errorf("%s is there already", newPlantFile(s))
	case s.NATS.URL != "":
		return errors.New("the outside NATS may have a journal already")
	case !s.HTTP.Loopback():
		return errors.New("http-host is beyond loopback")
	}
	return nil
}

// First is an agent that has no plant yet.
type First struct {
	Settings settings.Settings
	Mode     string // if a flag or a variable sets it
	Log      *zap.Logger
	// Load and Read return the settings and the plant, once their files are written.
	Load func() (settings.Settings, error)
	Read func(settings.Settings) (plant.Plant, error)
	// Opened is given the agent before it runs.
	Opened func(*Service, settings.Settings)
}

// Run serves the set-up page until a plant is saved, and from then on that plant, without letting go of the port.
// Until then it leaves nothing behind.
func (f First) Run(ctx context.Context) error {
	s := f.Settings
	if err := errors.Join(Check(s), s.Missing, needsPorts(s)); err != nil {
		return err
	}
	gate, err := f.gate()
	if err != nil {
		return err
	}
	listener, url, err := listen(s)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	var running atomic.Pointer[Service]
	folder := newFolder(s, newPlantFile(s), nil)
	folder.Settings, folder.Data, folder.Mode = s.File, s.Data, f.Mode
	folder.Take = func(asking context.Context, edit engine.Edit) (events.Verdict, error) {
		if v := running.Load(); v != nil {
			return v.take(asking, edit)
		}
		v, err := f.open(url, folder)
		if err != nil {
			group.Go(func() error { return err })
			return events.Verdict{}, err
		}
		group.Go(func() error { return v.Run(ctx) })
		for !v.View().Active && ctx.Err() == nil && asking.Err() == nil {
			transport.Sleep(asking, 10*time.Millisecond)
		}
		running.Store(v)
		return events.Verdict{}, context.Cause(ctx)
	}
	server := web.NewFirst(web.Config{Gate: gate, Names: hostNames(s), Setup: folder, Log: f.Log})
	server.TLSConfig, _ = s.TLS.Server() // Check has tried it
	setUp := server.Handler
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if v := running.Load(); v != nil {
			v.server.Handler.ServeHTTP(w, r)
		} else {
			setUp.ServeHTTP(w, r)
		}
	})
	f.Log.Info("there is no plant yet; open this address to set one up", zap.String("http", url))
	defer f.Log.Info("stopped")
	serve(ctx, group, server, listener)
	return group.Wait()
}

func (f First) open(url string, folder *setup.Folder) (*Service, error) {
	s, err := f.Load()
	if err != nil {
		return nil, err
	}
	p, err := f.Read(s)
	if err != nil {
		return nil, err
	}
	v := newService(agent.Config{Settings: s, PlantFile: p, Log: f.Log})
	v.URL, v.folder = url, folder
	if err := v.open(); err != nil {
		return nil, err
	}
	f.Opened(v, s)
	return v, nil
}

// gate lets in the users that there are already. Their sign-ins go on in the plant if it has the same key.
func (f First) gate() (*access.Gate, error) {
	s, key := f.Settings, rand.Text()
	if _, err := os.Stat(s.Data); err == nil {
		if key, err = secret(s.Data, "session.key"); err != nil {
			return nil, err
		}
	}
	return openGate(s, key, f.Log)
}

// needsPorts finds a broker's port taken before a person has done the work of setting up.
func needsPorts(s settings.Settings) error {
	for name, l := range listeners(s) {
		if name == "http" || !l.Loopback() {
			continue
		}
		taken, err := net.Listen("tcp", l.Address())
		if err != nil {
			return fmt.Errorf("%w; choose another port with --%s-port", err, name)
		}
		_ = taken.Close()
	}
	return nil
}
