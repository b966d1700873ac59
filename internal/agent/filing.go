package agent

import (
	"context"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/plant"
)

// filing is one reading of the plant file.
type filing struct {
	plant plant.Plant
	err   error

	// Only Run's goroutine uses these.
	base    *plant.Plant // the journal's plant file when this one was read
	reloads int          // the journal's count when base was last compared
	spent   bool         // the journal has had this one, or a later one
}

// follow notes whether the active agent has taken a file since this one was read.
// A standby must not undo that when it takes over.
func (f *filing) follow(state *engine.State) {
	switch {
	case state.Number == 0 || f.spent:
	case f.base == nil:
		f.base, f.reloads = new(state.Filed), state.Counts.Reloads
	case f.reloads != state.Counts.Reloads:
		f.spent, f.reloads = !engine.SamePlant(*f.base, state.Filed), state.Counts.Reloads
	}
}

// Refile hands over a new reading of the plant file.
func (a *Agent) Refile(p plant.Plant, err error) {
	a.filed.Store(&filing{plant: p, err: err})
	nudge(a.refiled)
}

// refile takes the latest reading of the plant file, or records why not.
func (t *term) refile(ctx context.Context) error {
	filed := t.filed.Load()
	if filed.spent {
		return nil
	}
	filed.follow(t.state)
	var r *engine.Record
	refusal := filed.err
	if refusal == nil {
		r, refusal = t.state.Reload(filed.plant, time.Now())
	}
	if refusal != nil {
		t.metrics.plantTaken.Set(0)
		return t.store(ctx, t.state.RefusePlant(refusal, time.Now()))
	}
	t.metrics.plantTaken.Set(1)
	if r != nil {
		t.log.Info("took the edited plant file")
	}
	err := t.store(ctx, r)
	filed.spent = err == nil
	return err
}
