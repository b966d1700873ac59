package journal_test

import (
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/goleak"
	"go.uber.org/zap"

	"github.com/retakt/retakt/config"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/journal"
	"github.com/retakt/retakt/internal/transport"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// writers starts the embedded server, and returns a way to open its journal anew.
func writers(t *testing.T) func() (*journal.Journal, *engine.State) {
	broker := must(transport.StartNATS(transport.Listener{Dir: t.TempDir(), Host: "127.0.0.1"}, zap.NewNop()))
	t.Cleanup(broker.Stop)
	conn := must(broker.Journal())
	t.Cleanup(conn.Close)
	return func() (*journal.Journal, *engine.State) {
		j := must(journal.Open(t.Context(), must(jetstream.New(conn)), "retakt", 1))
		return j, must(j.Load(t.Context()))
	}
}

func write(t *testing.T, j *journal.Journal, s *engine.State, r *engine.Record) {
	t.Helper()
	if err := errors.Join(j.Append(t.Context(), r), s.Apply(r)); err != nil {
		t.Fatal(err)
	}
}

func TestOfTwoWritersOnlyOneDecides(t *testing.T) {
	open := writers(t)
	first, state := open()
	write(t, first, state, state.Begin("T", must(config.Plant()), engine.DefaultPolicy(), time.Now()))
	second, theirs := open()
	write(t, second, theirs, theirs.Resume(time.Now()))
	if err := first.Append(t.Context(), state.Resume(time.Now())); !errors.Is(err, journal.ErrFenced) {
		t.Errorf("the deposed writer gets %v", err)
	}
	if err := first.Snapshot(t.Context(), state, first.End()); !errors.Is(err, journal.ErrFenced) {
		t.Errorf("for a snapshot, it gets %v", err)
	}
	if _, replayed := open(); replayed.Number != 2 {
		t.Errorf("%d records", replayed.Number)
	}
}

func TestARecordAndASnapshotMayExceedOneMessage(t *testing.T) {
	open := writers(t)
	j, state := open()
	shop, noise := must(config.Plant()), strings.Builder{}
	for noise.Len() < 3<<20 {
		noise.WriteString(rand.Text())
	}
	shop.Name = noise.String()
	write(t, j, state, state.Begin("T", shop, engine.DefaultPolicy(), time.Now()))
	if _, replayed := open(); j.End() < 2 || replayed.Plant.Name != shop.Name {
		t.Fatalf("the record took %d messages, and came back otherwise", j.End())
	}
	if err := errors.Join(j.Snapshot(t.Context(), state, j.End()), j.Trim(t.Context(), j.End())); err != nil {
		t.Fatal(err)
	}
	write(t, j, state, state.Resume(time.Now()))
	if _, replayed := open(); replayed.Number != 2 || replayed.Plant.Name != shop.Name {
		t.Errorf("after the snapshot, %d records", replayed.Number)
	}
}

func TestAnInterruptedRestoreCanBeRunAgain(t *testing.T) {
	j, state := writers(t)()
	first := state.Begin("T", must(config.Plant()), engine.DefaultPolicy(), time.Now())
	write(t, j, state, first)
	write(t, j, state, state.Resume(time.Now()))
	var backup bytes.Buffer
	if err := j.Backup(t.Context(), &backup, state, j.End(), []string{"mqtt"}); err != nil {
		t.Fatal(err)
	}
	restoreAfter := func(left *engine.Record) (*journal.Journal, error) {
		open := writers(t)
		target, theirs := open()
		write(t, target, theirs, left)
		target, _ = open()
		_, err := target.Restore(t.Context(), bytes.NewReader(backup.Bytes()), func() string { return "U" })
		return target, err
	}
	if target, err := restoreAfter(first); err != nil || target.End() != 2 || must(target.Load(t.Context())).Tag != "U" {
		t.Errorf("the journal ends at %d: %v", target.End(), err)
	}
	another := *first
	another.At = first.At.Add(time.Hour)
	if _, err := restoreAfter(&another); err == nil {
		t.Error("another agent's journal was overwritten")
	}
}

func TestOnlyTheCursorsInUseAreKept(t *testing.T) {
	j, _ := writers(t)()
	ctx := t.Context()
	set := errors.Join(j.SetCursor(ctx, "mqtt", 7), j.SetCursor(ctx, "webhook-old", 3))
	if err := errors.Join(set, j.KeepCursors(ctx, []string{"mqtt"})); err != nil {
		t.Fatal(err)
	}
	seq, _, _ := j.Cursor(ctx, "mqtt")
	if _, known, err := j.Cursor(ctx, "webhook-old"); seq != 7 || known || err != nil {
		t.Errorf("the one in use is at %d; the other is known: %v, %v", seq, known, err)
	}
}

func TestABackupThatUnpacksWithoutEndIsRefused(t *testing.T) {
	for want, content := range map[string]string{
		"times its size":       strings.Repeat(" ", 33<<20),
		"values for each byte": `{"format":2,"records":[` + strings.Repeat("{},", 1_000_000) + "{}]}",
		"holds no plant":       `{"format":2}` + strings.Repeat(" ", 31<<20), // it is read, as release 0a4b784 reads it
	} {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		must(w.Write([]byte(content)))
		must(0, w.Close())
		if _, err := journal.StateOf(packed.Bytes()); err == nil || !strings.Contains(err.Error(), want) {
			t.Error(want, err)
		}
	}
}
