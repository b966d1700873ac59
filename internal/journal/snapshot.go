package journal

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/retakt/retakt/internal/engine"
)

// snapshot is the state after the entry at Seq.
type snapshot struct {
	Format int           `json:"format"`
	Seq    uint64        `json:"seq"`
	State  *engine.State `json:"state"`
}

func (j *Journal) latestSnapshot(ctx context.Context) (snapshot, error) {
	s := snapshot{State: &engine.State{}}
	data, _, err := j.snapshots.latest(ctx)
	if err == nil && data != nil {
		err = decode(data, &s, func() int { return s.Format }, "the snapshot")
	}
	return s, err
}

// Snapshot stores the state after the entry at seq, and drops older snapshots.
func (j *Journal) Snapshot(ctx context.Context, state *engine.State, seq uint64) error {
	data, err := json.Marshal(snapshot{engine.Format, seq, state})
	if err != nil {
		return err
	}
	_, last, err := j.snapshots.span(ctx)
	if err == nil {
		_, err = j.snapshots.append(ctx, last, data)
	}
	if err != nil {
		return fmt.Errorf("storing a snapshot: %w", err)
	}
	return j.snapshots.trim(ctx, last+1)
}

// Trim drops the entries up to the one at seq. A snapshot must cover them, and
// every reader must be past them.
func (j *Journal) Trim(ctx context.Context, seq uint64) error { return j.records.trim(ctx, seq+1) }

// Start returns the Seq after which the journal's entries begin.
func (j *Journal) Start(ctx context.Context) (uint64, error) {
	first, _, err := j.records.span(ctx)
	return max(first, 1) - 1, err
}

const cursorKey = "cursor."

// Cursor returns how far a named reader has got, and whether it has ever said.
// A cursor may lag, never lead.
func (j *Journal) Cursor(ctx context.Context, name string) (seq uint64, known bool, err error) {
	entry, err := retry(ctx, func(ctx context.Context) (jetstream.KeyValueEntry, error) { return j.marks.Get(ctx, cursorKey+name) })
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return 0, false, nil
	}
	if err != nil {
		return 0, false, err
	}
	if seq, err = strconv.ParseUint(string(entry.Value()), 10, 64); err != nil {
		return 0, false, fmt.Errorf("%w: cursor %s: %w", ErrDamaged, name, err)
	}
	return seq, true, nil
}

// SetCursor stores how far a named reader has got.
func (j *Journal) SetCursor(ctx context.Context, name string, seq uint64) error {
	_, err := retry(ctx, func(ctx context.Context) (uint64, error) {
		return j.marks.PutString(ctx, cursorKey+name, strconv.FormatUint(seq, 10))
	})
	return err
}
