package api

import (
	"testing"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

func TestAMachineInItsGraceMakesNothing(t *testing.T) {
	now := time.Date(2027, time.January, 4, 6, 0, 0, 0, time.UTC)
	s := engine.Start("T", plant.Plant{Cells: []plant.Cell{{
		ID: "a", Product: "a", Efficiency: 1, Calendar: plant.Calendar{DaysPerYear: 250, HoursPerDay: 8},
		Demand:     plant.Rate{Quantity: 800, Per: plant.Day},
		Stations:   []plant.Station{{ID: "1", Machines: []plant.Machine{{ID: "m1"}, {ID: "m2"}}}},
		Operations: []plant.Operation{{ID: "cut", Time: 60_000, Station: "1"}},
	}}}, engine.DefaultPolicy(), now)
	s.Capacity["a"] = planner.Survey(t.Context(), s.Request(now).Situation)[0]
	for _, step := range []struct {
		stops, summary string
		capacity       float64
	}{{"", "Meets demand", 240_000}, {"m1", "Misses its takt", 120_000}, {"m2", "Line stopped", 0}} {
		s.Machines[step.stops] = engine.Machine{Status: events.Down, Since: now}
		c := StatusOf(s, true, now).Cells[0]
		if c.Summary().String() != step.summary || c.Capacity.Capacity != step.capacity || c.Working != 2 {
			t.Errorf("after %q stops: %v, %v parts, %d counted on", step.stops, c.Summary(), c.Capacity.Capacity, c.Working)
		}
	}
}
