//go:build unix

package test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/chaos"
	"github.com/retakt/retakt/internal/testkit/testbed"
)

// `go run ./cmd/bench crash`, `damage` and `cluster` are the long forms of these.

func (s shop) checked(e chaos.Evidence, err error) chaos.Evidence {
	s.Helper()
	s.must(err)
	s.must(e.Check())
	if e.Inputs() < 20 || len(e.Replies) == 0 {
		s.Fatalf("%d inputs and %d replies prove too little", e.Inputs(), len(e.Replies))
	}
	return e
}

func TestKillsLoseAndDoubleNothing(t *testing.T) {
	s := newShop(t)
	e := s.checked(chaos.Run{Binaries: binaries, Rounds: 10, Seed: 1}.Node(s.ctx, s.Bed))

	// Each promise, broken in the evidence, is found.
	withID, without := e.Series[0], e.Series[1]
	twin := e.Heard["nats"][0]
	var o order.Order
	s.must(json.Unmarshal(twin.Data, &o))
	o.ID, twin.ID = "twin", "twin.1"
	twin.Data, _ = json.Marshal(o)
	for want, spoil := range map[string]func(*chaos.Evidence){
		"input is lost": func(e *chaos.Evidence) {
			e.History = slices.DeleteFunc(slices.Clone(e.History), func(line string) bool { return line == withID.Inputs[3].Line })
		},
		"took effect again":       func(e *chaos.Evidence) { e.History = append(slices.Clip(e.History), withID.Inputs[0].Line) },
		"has overwritten a newer": func(e *chaos.Evidence) { e.History = append(slices.Clip(e.History), without.Inputs[1].Line) },
		"nobody sent":             func(e *chaos.Evidence) { e.History = append(slices.Clip(e.History), withID.Mark) },
		"reload is lost":          func(e *chaos.Evidence) { e.Final.Name = e.First.Name },
		"is lost: never heard": func(e *chaos.Evidence) {
			e.Replies = []events.Reply{{Order: "none", Reason: "never heard"}}
		},
		"has two ids": func(e *chaos.Evidence) {
			e.Heard = map[string][]testbed.Heard{"nats": append(slices.Clip(e.Heard["nats"]), twin)}
		},
		"is undelivered":    func(e *chaos.Evidence) { e.Heard = map[string][]testbed.Heard{"nats": e.Heard["nats"][1:]} },
		"not in its one pl": func(e *chaos.Evidence) { e.Final.Spares = []plant.Machine{{ID: "u4-m1"}} },
	} {
		spoilt := e
		spoil(&spoilt)
		if spoilt.Check() == nil || !strings.Contains(spoilt.Check().Error(), want) {
			t.Errorf("the checker misses %q: %v", want, spoilt.Check())
		}
	}
}

func TestKillsWithMosquittoRestartsLoseAndDoubleNothing(t *testing.T) {
	s := newShop(t)
	s.checked(chaos.Run{Binaries: binaries, Rounds: 10, Seed: 2, Mosquitto: true}.Node(s.ctx, s.Bed))
}

func TestPowerCutsLoseAndDoubleNothing(t *testing.T) {
	s := newShop(t)
	s.checked(chaos.Run{Binaries: binaries, Rounds: 10, Seed: 4, PowerCuts: true}.Node(s.ctx, s.Bed))
}

func TestDamageToAnyFileIsOutlastedOrNamed(t *testing.T) {
	s := newShop(t)
	outcomes, err := chaos.Run{Binaries: binaries, Rounds: 1, Seed: 1}.Damage(s.ctx, s.Bed)
	s.must(err)
	blocks := "nats/jetstream/JOURNAL/streams/retakt_journal/msgs/*.blk"
	flipped, torn := outcomes[chaos.Harm{File: blocks, How: chaos.Flipped}], outcomes[chaos.Harm{File: blocks, How: chaos.Torn}]
	if flipped.Stopped != 1 || torn.Stopped != 1 {
		t.Errorf("a flipped bit in the journal, and a lost end, should be named: %v", outcomes)
	}
}

func TestTheCheckerFailsWhenTheStoreForgets(t *testing.T) {
	s := newShop(t)
	e, err := chaos.Run{Binaries: binaries, Rounds: 6, Seed: 3, Sabotage: true}.Node(s.ctx, s.Bed)
	s.must(err)
	if e.Check() == nil || !strings.Contains(e.Check().Error(), "an acknowledged input is lost") {
		t.Errorf("the data folder was put back, and the checker says: %v", e.Check())
	}
}

func TestAClusterOutlivesEachFault(t *testing.T) {
	s := newShop(t)
	e, outages, err := chaos.Run{Binaries: binaries, Rounds: 4, Seed: 1, Lease: 4 * time.Second}.Cluster(s.ctx, s.Bed)
	s.checked(e, err)
	t.Log(outages)
}
