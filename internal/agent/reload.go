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

	// Only Run's goroutine uses these.
	base    *plant.Plant // the journal's plant file when this one was read
	reloads int          // the journal's count when base was last compared
	taken   bool         // the journal has had this one, or a later one
}

// noteReloads notes whether the active agent has taken a file since this one was read.
// A standby must not undo that when it takes over.
func (f *plantFile) noteReloads(state *engine.State) {
	switch {
	case state.Number == 0 || f.taken:
	case f.base == nil:
		f.base, f.reloads = new(state.Filed), state.Counts.Reloads
	case f.reloads != state.Counts.Reloads:
		f.taken, f.reloads = !engine.SamePlant(*f.base, state.Filed), state.Counts.Reloads
	}
}

// Reload hands over a new reading of the plant file, and returns what became of it.
// A standby returns ErrStandby, and keeps the reading for when it takes over. One call may run at a time.
func (a *Agent) Reload(ctx context.Context, p plant.Plant, fileErr error, edit engine.Edit) (events.Verdict, error) {
	taken := a.OfferPlant(p, fileErr, edit)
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
func (a *Agent) OfferPlant(p plant.Plant, fileErr error, edit engine.Edit) <-chan events.Verdict {
	file := &plantFile{plant: p, err: fileErr, edit: edit, verdict: make(chan events.Verdict, 1)}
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
	file.noteReloads(t.state)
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
