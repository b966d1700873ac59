package agent

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/clock"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// plantFile is one reading of the plant file.
type plantFile struct {
	plant   plant.Plant
	err     error
	edit    engine.Edit
	verdict chan events.Verdict // gets what became of it; nil for the reading at the start

	// Once it is offered, only Run's goroutine uses these.
	base    *plant.Plant // the journal's plant file before this one was read; nil if the journal was not known
	reloads int          // the journal's count when base was last compared
	taken   bool         // the journal has had this one, or a later one
}

// read reads the plant file after the journal has reached state, which is nil if that is not known.
func (a *Agent) read(state *engine.State, edit engine.Edit) *plantFile {
	file := &plantFile{edit: edit, verdict: make(chan events.Verdict, 1)}
	if state != nil {
		file.base, file.reloads = new(state.Filed), state.Counts.Reloads
	}
	file.plant, file.err = a.ReadPlant()
	return file
}

// noteReloads notes whether the active agent has taken a file since this one was read.
// A standby must not undo that when it takes over.
func (a *Agent) noteReloads(state *engine.State) {
	switch f := a.plantFile.Load(); {
	case state.Number == 0 || f.taken:
	case f.base == nil:
		// The journal may have had a newer file while it was being loaded.
		a.plantFile.CompareAndSwap(f, a.read(state, f.edit))
	case f.reloads != state.Counts.Reloads:
		f.taken, f.reloads = !engine.SamePlant(*f.base, state.Filed), state.Counts.Reloads
	}
}

// Reload reads the plant file again, and returns what became of it.
// A standby returns ErrStandby, and keeps the reading for when it takes over. One call may run at a time.
func (a *Agent) Reload(ctx context.Context, edit engine.Edit) (events.Verdict, error) {
	taken := a.OfferPlant(edit)
	t := a.term.Load()
	if t == nil {
		return events.Verdict{}, ErrStandby
	}
	select {
	case verdict := <-taken:
		return verdict, nil
	case <-t.ended:
		return events.Verdict{}, ErrStandby
	case <-ctx.Done():
		return events.Verdict{}, context.Cause(ctx)
	}
}

// OfferPlant is Reload without the wait.
func (a *Agent) OfferPlant(edit engine.Edit) <-chan events.Verdict {
	file := a.read(a.View().State, edit)
	a.plantFile.Store(file)
	clock.Notify(a.reloads)
	return file.verdict
}

// reload takes the latest reading of the plant file, or records why not.
func (t *term) reload(ctx context.Context) error {
	file := t.plantFile.Load()
	if file.taken {
		return nil
	}
	var r *engine.Record
	refusal, verdict := file.err, events.Verdict{Outcome: events.Ignored, Detail: "the plant file says what it did"}
	if refusal == nil {
		r, refusal = t.state.Reload(file.plant, t.clock.Now())
	}
	if refusal != nil {
		r, verdict = t.state.RefusePlant(refusal, t.clock.Now()), events.Verdict{Outcome: events.Rejected, Detail: refusal.Error()}
	} else if r != nil {
		verdict = events.Verdict{Outcome: events.Accepted, Detail: "the edited plant file is in force"}
		t.log.Info("took the edited plant file")
	}
	if r != nil {
		r.Credit(file.edit)
	}
	t.metrics.plantTaken.Set(oneIf(refusal == nil))
	if err := t.store(ctx, r); err != nil {
		return err
	}
	if refusal == nil {
		if err := t.store(ctx, t.state.Survey(ctx, t.clock.Now())); err != nil {
			return err
		}
		for _, link := range t.links {
			link.Refresh() // it may have passed over a machine or a product that is the plant's now
		}
	}
	file.taken = refusal == nil
	t.noteCells(t.state)
	select {
	case file.verdict <- verdict:
	default:
	}
	return nil
}

// cellsFile, in the data folder, lists the cells of the plant in force, for commands that cannot read the journal.
const cellsFile = "cells"

func (a *Agent) noteCells(state *engine.State) {
	var ids strings.Builder
	for _, c := range state.Plant.Cells {
		ids.WriteString(c.ID + "\n")
	}
	if err := os.WriteFile(filepath.Join(a.config.Data, cellsFile), []byte(ids.String()), 0o600); err != nil {
		a.log.Warn("could not note the cells in the data folder", zap.Error(err))
	}
}

// NotedCells returns the cells of the plant that an agent last ran on a data folder, if any has.
func NotedCells(data string) []string {
	ids, _ := os.ReadFile(filepath.Join(data, cellsFile)) // then none are known
	return strings.Fields(string(ids))
}
