package simulate

import (
	"math"
	"testing"
	"time"

	"github.com/retakt/retakt/config"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

func TestOvertimeIsWorkedInTimeForACallOff(t *testing.T) {
	// With 10 in stock, three days make 24. The free hours of Tuesday and Wednesday allow 12 more, at the cell's price.
	s := small(t, 1, `{"at":"2027-03-01","kind":"demand","data":{"product":"boat","quantity":50,"from":"2027-03-03","to":"2027-03-03"}}`)
	s.Plant.Spares, s.Plant.Cells[0].OvertimeTerms = nil, plant.OvertimeTerms{Overtime: 12, Price: new(60.0)}
	s.check(t, planner.Make, plan.Bill{Overtime: 12 * 60, Late: 4 * 500})
}

func TestTheFloorKeepsPlannedStopsAndPeriods(t *testing.T) {
	stop := `{"at":"2027-03-01","kind":"machine","data":{"machine":"m1","status":"maintenance","from":"2027-03-15","until":"2027-03-17"}}`
	s := small(t, 4, weekly("demand", 40, 30, 30, 30)+stop)
	s.Plant.Spares = nil
	s.Plant.Cells[0].Calendar.Periods = []plant.Period{{From: plant.DateOf(monday) + 21, Pace: 0.5}}
	// The third week makes 24 and the fourth 20, so the weeks end with 6, 16, 10 and 0.
	s.check(t, planner.Make, plan.Bill{Holding: (6 + 16 + 10) * 20})
}

// Its orders follow each other, on the floor as in the plan.
func TestAChangeCostsOnTheFloorWhatItsPlanSays(t *testing.T) {
	shop, err := config.Plant()
	if err != nil {
		t.Fatal(err)
	}
	shop.Costs = &plant.Costs{MachineMove: 8000, OperationMove: 600, Holding: 0.5, Late: 60}
	shop.Downtime = plant.Downtime{MachineMove: 16 * 3_600_000, OperationChange: 4 * 3_600_000}
	shop.Cells[0].Demand.Quantity, shop.Cells[3].Demand.Quantity = 45_000, 33_000
	s := Scenario{Plant: shop, Policy: engine.DefaultPolicy(), Events: []Event{{At: monday}}, End: monday.AddDate(0, 0, 84)}
	s.Policy.ForecastError, s.Policy.Horizon = 0, 84*24*time.Hour
	outcome, err := planner.Make(t.Context(), engine.Start("T", shop, s.Policy, monday).Request(monday).Situation)
	if err != nil {
		t.Fatal(err)
	}
	planned := outcome.Plan.Horizon
	r, err := Run(t.Context(), s, script(outcome.Plan.Orders, planned))
	if err != nil || len(outcome.Plan.Orders) != 3 || planned.ByKind.Late == 0 || math.Abs(r.Cost/planned.Cost-1) > 0.005 {
		t.Errorf("the plan costs %+v, and the floor %+v; %v", planned.ByKind, r.ByKind, err)
	}
}
