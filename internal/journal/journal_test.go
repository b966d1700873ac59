package journal_test

import (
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
