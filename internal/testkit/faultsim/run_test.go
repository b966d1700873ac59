package faultsim

import (
	"fmt"
	"strings"
	"testing"
)

// `go run ./cmd/bench simulation` is the long form.
func TestThePromisesHold(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes 24 runs")
	}
	seen, orders := map[Fault]int{}, 0
	for seed := range uint64(24) {
		result, err := Run{Seed: seed, Faults: 50, Data: t.TempDir()}.Do()
		if err != nil {
			t.Errorf("`go run ./cmd/bench simulation -seed %d -count 50` repeats this: %.1000v", seed, err)
		}
		for fault, times := range result.Faults {
			seen[fault] += times
		}
		orders += result.Orders
	}
	if len(seen) != 10 || orders < 200 {
		t.Errorf("%d orders under these faults prove too little: %v", orders, seen)
	}
}

// In this run a standby falls behind the trimming three times, far apart.
func TestAStandbyThatFallsBehindStaysOn(t *testing.T) {
	if _, err := (Run{Seed: 446, Faults: 50, Data: t.TempDir()}).Do(); err != nil {
		t.Error(err)
	}
}

func TestASeedRepeatsItsRun(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes four runs")
	}
	told := map[string]bool{}
	for _, seed := range []uint64{2, 3, 2, 3} {
		told[fmt.Sprint(Run{Seed: seed, Faults: 50, Data: t.TempDir()}.Do())] = true
	}
	if len(told) != 2 {
		t.Errorf("two seeds give %d runs: %v", len(told), told)
	}
}

func TestEachDefectIsFound(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many runs")
	}
	for defect, want := range map[Defect]string{UnsyncedWrites: "is lost", UnfencedWrites: "gave up", DroppedOutputs: "is undelivered"} {
		// Few runs show a defect in just this way, and which do changes with the engine.
		var err error
		for seed := uint64(0); seed < 200 && !strings.Contains(fmt.Sprint(err), want); seed++ {
			_, err = Run{Seed: seed, Faults: 30, Defect: defect, Data: t.TempDir()}.Do()
		}
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s, and the last run ends with %v", defect, err)
		}
	}
}
