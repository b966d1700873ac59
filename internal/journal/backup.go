package journal

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/retakt/retakt/internal/engine"
)

// backup is a journal in one file: the state, and the records whose outputs some follower still owes.
type backup struct {
	Format  int               `json:"format"`
	State   *engine.State     `json:"state"`
	Records []*engine.Record  `json:"records"`
	Cursors map[string]uint64 `json:"cursors"` // how many of Records each follower is past
}

// Backup writes a state, which must be that after the entry at end, and what the named followers owe.
func (j *Journal) Backup(ctx context.Context, w io.Writer, state *engine.State, end uint64, followers []string) error {
	start, err := j.Start(ctx)
	if err != nil {
		return err
	}
	return j.backup(ctx, w, state, start, end, followers)
}

// backup takes nothing for owed up to the entry at start.
func (j *Journal) backup(ctx context.Context, w io.Writer, state *engine.State, start, end uint64, followers []string) error {
	b := backup{Format: engine.Format, State: state, Cursors: map[string]uint64{}}
	cursors, from := map[string]uint64{}, end
	for _, name := range followers {
		seq, _, err := j.Cursor(ctx, name)
		if err != nil {
			return err
		}
		cursors[name], b.Cursors[name], from = seq, 0, min(from, max(seq, start))
	}
	for from < end {
		entry, err := j.Read(ctx, from)
		if err != nil {
			return err
		}
		b.Records, from = append(b.Records, entry.Record), entry.Seq
		for name, seq := range cursors {
			if seq >= entry.Seq {
				b.Cursors[name]++
			}
		}
	}
	zipped := gzip.NewWriter(w)
	return errors.Join(json.NewEncoder(zipped).Encode(b), zipped.Close())
}

// Salvaged says how far a salvaged journal goes.
type Salvaged struct {
	Number uint64    // of its last record
	At     time.Time // of its last entry in the history
	Known  uint64    // the last record that the journal is known to have had
}

// Salvage writes a backup of the last whole snapshot and the records that follow it with no gap.
func (j *Journal) Salvage(ctx context.Context, w io.Writer, witness Witness, followers []string) (Salvaged, error) {
	state, err := j.Load(ctx)
	if err != nil && !errors.Is(err, errMissing) {
		return Salvaged{}, err
	} else if state == nil || len(state.History) == 0 {
		return Salvaged{}, errors.Join(err, errors.New("no state is left to save: neither a whole snapshot nor the first record"))
	}
	saved, end := Salvaged{Number: state.Number, At: state.History[len(state.History)-1].At}, j.End()
	if number, tag, _ := witness.read(); tag == state.Tag {
		saved.Known = number
	}
	_, last, err := j.records.span(ctx)
	if entry, err := j.read(ctx, max(last, 1)-1, last); err == nil && entry.Record != nil {
		saved.Known = max(saved.Known, entry.Record.Number)
	}
	// What lies before a gap can no longer be sent.
	start := end
	for ; err == nil && start > 0; start-- {
		var msg *jetstream.RawStreamMsg
		if msg, err = j.records.get(ctx, start); msg == nil {
			break
		}
	}
	if err != nil {
		return saved, err
	}
	return saved, j.backup(ctx, w, state, start, end, followers)
}

// A backup is refused if it unpacks to more than both of these. Real ones shrink to a twentieth or so.
const (
	plainBackup  = 32 << 20
	maxUnpacking = 300 // times its size
)

// A list that repeats one short item packs to next to nothing, and fills the memory once it is read.
// So a backup is also refused if it has more values than both of these.
const (
	plainValues   = 500_000
	valuesPerByte = maxUnpacking / 2 // a value and its comma
)

func readBackup(zipped []byte) (b backup, err error) {
	most := max(plainBackup, maxUnpacking*int64(len(zipped)))
	reader, err := gzip.NewReader(bytes.NewReader(zipped))
	if err == nil {
		_, err = io.CopyN(io.Discard, reader, most+1)
	}
	if err == nil {
		return b, fmt.Errorf("this is not a backup: it unpacks to over %d times its size", maxUnpacking)
	}
	data, err := unzip(bytes.NewReader(zipped))
	if err != nil {
		return b, fmt.Errorf("this is not a whole backup: %w", err)
	}
	if bytes.Count(data, []byte(",")) > max(plainValues, valuesPerByte*len(zipped)) {
		return b, fmt.Errorf("this is not a backup: it unpacks to over %d values for each byte", valuesPerByte)
	}
	if err := decode(data, &b, func() int { return b.Format }, "the backup"); err != nil {
		return b, err
	}
	switch {
	case b.State == nil || len(b.State.Plant.Cells) == 0:
		return b, errors.New("the backup holds no plant")
	case slices.Contains(b.Records, nil):
		return b, fmt.Errorf("%w: a record of the backup is empty", ErrDamaged)
	}
	return b, nil
}

// StateOf returns the state in a backup.
func StateOf(backup []byte) (*engine.State, error) {
	b, err := readBackup(backup)
	if err != nil {
		return nil, err
	}
	return b.State, nil
}

// Restore fills an empty journal from a backup, and returns the state, which repeats no id; see engine.State.Restored.
func (j *Journal) Restore(ctx context.Context, r io.Reader, newTag func() string) (*engine.State, error) {
	zipped, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	b, err := readBackup(zipped)
	if err != nil {
		return nil, err
	}
	seqs, err := j.restored(ctx, b.Records)
	if err != nil {
		return nil, err
	}
	for _, record := range b.Records[len(seqs)-1:] {
		if err := j.Append(ctx, record); err != nil {
			return nil, err
		}
		seqs = append(seqs, j.End())
	}
	for name, past := range b.Cursors {
		if err := j.SetCursor(ctx, name, seqs[min(past, uint64(len(b.Records)))]); err != nil {
			return nil, err
		}
	}
	b.State.Restored(newTag, j.clock.Now())
	return b.State, j.Snapshot(ctx, b.State, j.End())
}

// restored returns 0 and the Seq of each of the records that an interrupted
// restore has left. The journal must hold nothing else.
func (j *Journal) restored(ctx context.Context, records []*engine.Record) ([]uint64, error) {
	occupied := errors.New("there is a journal here already; restore needs an empty data folder, or a prefix that NATS has not seen")
	snapshot, err := j.snapshots.latest(ctx)
	if err != nil {
		return nil, err
	}
	_, end, err := j.records.span(ctx)
	if err != nil {
		return nil, err
	}
	for seqs := []uint64{0}; snapshot == nil; {
		entry, err := j.read(ctx, seqs[len(seqs)-1], end)
		switch x := len(seqs) - 1; {
		case err != nil:
			return nil, errors.Join(occupied, err)
		case entry.Record == nil:
			j.end, j.whole = end, seqs[x]
			return seqs, nil
		case x == len(records) || entry.Record.Number != records[x].Number || !entry.Record.At.Equal(records[x].At):
			return nil, occupied
		}
		seqs = append(seqs, entry.Seq)
	}
	return nil, occupied
}
