package verify

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

func TestOutputThatFailuresWouldTakeIsRefused(t *testing.T) {
	p, schedule := twoWeeks()
	// The bottleneck of b, at 90 s, is now up for nine tenths of the time, and the buffer keeps the other station out of its way.
	s := &p.Cells[1].Stations[0]
	s.MTBF, s.MTTR, s.Buffer = 900_000, 100_000, 1000
	if err := Plan(p, nil, nil, []Claim{{"b", 100, 100, nil}}); err != nil {
		t.Error(err)
	}
	for want, err := range map[string]error{
		"s, not 90 s":           Plan(p, nil, nil, []Claim{{"b", 90, math.Inf(1), nil}}),
		"miss its takt of 95 s": Plan(p, nil, nil, []Claim{{"b", 100, 95, nil}}),
		"for 1800 parts":        Horizon(p, schedule),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFailuresCountForSeveralProducts(t *testing.T) {
	both, half := parts{"small": 100, "large": 100}, plant.Mix{"small": 0.5, "large": 0.5}
	monday := time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)
	// Station 1 is up for four fifths of the time. In mixed flow it then needs 12.5 hours; in batches it holds up only the small parts.
	for flow, hours := range map[plant.Flow]float64{plant.Mixed: 12.5, plant.Batches: 14.5} {
		p := twoProducts(flow)
		c := &p.Cells[0]
		c.Stations[0].MTBF, c.Stations[0].MTTR, c.Stations[0].Buffer, c.Overtime = 800_000, 200_000, 1000, 5
		for _, less := range []float64{0, 0.05} {
			for name, err := range map[string]error{
				"plan":    Plan(p, nil, nil, []Claim{{"a", 18 * (hours - less), math.Inf(1), half}}),
				"demands": Demands(p, nil, []Demand{{both, []Work{{"a", hours - less, both}}}}),
				"horizon": Horizon(p, Schedule{Stock: parts{"small": 0, "large": 0}, Mixes: map[string]plant.Mix{"a": half},
					Runs: [][]Period{{{
						Start: monday, End: monday.AddDate(0, 0, 7), EndsWeek: true,
						Cells:    []Cell{{"a", hours - less - 10, both}},
						Products: []Product{{"small", 100, 0, false}, {"large", 100, 0, false}},
					}}}}),
			} {
				if (err == nil) != (less == 0) {
					t.Errorf("%s, %s, %v hours: %v", flow, name, hours-less, err)
				}
			}
		}
	}
}
