package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/journal"
	"github.com/retakt/retakt/internal/transport"
)

// copyAttempts allows for a running agent that takes a snapshot while its journal is copied.
const copyAttempts = 3

// Recorded returns the state in the journal that the settings name, or nil if there is none.
// Of a data folder it opens only a copy, so an agent may run or start on it meanwhile.
func Recorded(ctx context.Context, s settings.Settings) (state *engine.State, err error) {
	if s.NATS.URL != "" {
		return load(ctx, s)
	}
	if info, err := os.Stat(s.Data); err == nil && !info.IsDir() || lacksStore(s) {
		return nil, nil
	}
	if _, err := os.ReadDir(filepath.Join(s.Data, string(events.NATS))); err != nil {
		return nil, err
	}
	for range copyAttempts {
		if state, err = loadCopy(ctx, s); err == nil {
			break
		}
	}
	return state, err
}

func loadCopy(ctx context.Context, s settings.Settings) (*engine.State, error) {
	dir, err := os.MkdirTemp("", "retakt-journal-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	copied := s
	copied.Data = dir
	// The witness goes first, since it must not be ahead of the journal.
	seen, err := os.ReadFile(string(witness(s)))
	if err == nil {
		err = os.WriteFile(string(witness(copied)), seen, 0o600)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err := transport.SalvageJournal(filepath.Join(s.Data, string(events.NATS)), filepath.Join(dir, string(events.NATS))); err != nil {
		return nil, err
	}
	state, err := load(ctx, copied)
	if err == nil && witness(copied).Check(cmp.Or(state, &engine.State{})) != nil {
		return nil, fmt.Errorf("%w: it ends before the last record that %s has seen", journal.ErrDamaged, s.Data)
	}
	return state, err
}

func load(ctx context.Context, s settings.Settings) (*engine.State, error) {
	state := &engine.State{}
	err := withStore(ctx, s, func(ctx context.Context, js jetstream.JetStream) error {
		// Open creates what is missing, which a copy needs and an outside server must be spared.
		if exists, err := journal.Exists(ctx, js, s.Prefix); !exists && s.NATS.URL != "" {
			return err
		}
		j, err := journal.Open(ctx, js, s.Prefix, 1)
		if err == nil {
			state, err = j.Load(ctx)
		}
		return err
	})
	if err != nil || state.Number == 0 {
		return nil, err
	}
	return state, nil
}
