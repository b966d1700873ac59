package verify

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

// In 10 hours of mixed flow, this cell makes 100 small and 100 large parts. In batches that takes 12 hours and two changeovers.
func twoProducts(flow plant.Flow) plant.Plant {
	c := plant.Cell{
		ID: "a", Product: "small", Parts: []plant.Part{{Product: "small"}, {Product: "large"}}, Flow: flow, Efficiency: 1,
		Calendar: plant.Calendar{Weekdays: []time.Weekday{time.Monday}, HoursPerDay: 10}, OvertimeTerms: plant.OvertimeTerms{Overtime: 3},
		Stations: []plant.Station{{ID: "1", Machines: []plant.Machine{{ID: "a1"}}}, {ID: "2", Machines: []plant.Machine{{ID: "a2"}}}},
		Operations: []plant.Operation{
			{ID: "x", Station: "1", Times: map[string]plant.Millis{"small": 216_000, "large": 144_000}},
			{ID: "y", Station: "2", Times: map[string]plant.Millis{"large": 216_000}},
		},
	}
	if flow == plant.Batches {
		c.Changeover, c.Batch = 1_800_000, 100
	}
	return plant.Plant{Cells: []plant.Cell{c}, Costs: &plant.Costs{}}
}

func TestSeveralProductsAreChecked(t *testing.T) {
	both, monday := parts{"small": 100, "large": 100}, time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)
	demands := func(flow plant.Flow, hours float64, made parts) error {
		return Demands(twoProducts(flow), nil, []Demand{{both, []Work{{"a", hours, made}}}})
	}
	horizon := func(flow plant.Flow, overtime float64, made parts) error {
		return Horizon(twoProducts(flow), Schedule{Stock: parts{"small": 0, "large": 0}, Runs: [][]Period{{{
			Start: monday, End: monday.AddDate(0, 0, 7), EndsWeek: true,
			Cells: []Cell{{"a", overtime, made}}, Products: []Product{{"small", 100, 0, false}, {"large", 100, 0, false}},
		}}}})
	}
	claim := func(cycle float64) error {
		return Plan(twoProducts(plant.Batches), nil, nil, []Claim{{"a", cycle, math.Inf(1), plant.Mix{"small": 0.5, "large": 0.5}}})
	}
	for _, err := range []error{
		demands(plant.Mixed, 10, both), demands(plant.Batches, 13, both),
		horizon(plant.Mixed, 0, both), horizon(plant.Batches, 3, both), claim(234),
	} {
		if err != nil {
			t.Error(err)
		}
	}
	for want, err := range map[string]error{
		"and has 9.99":          demands(plant.Mixed, 9.99, both),
		"and has 12.99":         demands(plant.Batches, 12.99, both),
		"99 of large are made":  demands(plant.Mixed, 10, parts{"small": 100, "large": 99}),
		"of other, which it":    demands(plant.Mixed, 10, parts{"other": 1}),
		"and has 12.9":          horizon(plant.Batches, 2.9, both),
		"and has 10":            horizon(plant.Mixed, 0, parts{"small": 101, "large": 100}),
		"small would have a st": horizon(plant.Mixed, 0, parts{"small": 99, "large": 101}),
		"not 180 s":             claim(180),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
