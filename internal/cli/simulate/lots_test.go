package simulate

import (
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// A boat takes an hour at station 1 and half an hour at station 2, and a raft the other way round. A week has 40 hours.
const mixedShop = `
calendar: {weekdays: [mon, tue, wed, thu, fri], shifts: ["08:00-16:00"]}
costs: {machine_move: 1e6, operation_move: 1e6, overtime_hour: 50, holding: 20, late: 500}
products: [{id: raft, late: 100}]
cells:
  - id: yard
    products: [boat, raft]
    operations:
      - {id: a, "seconds:boat": 3600, "seconds:raft": 1800, station: "1"}
      - {id: b, "seconds:boat": 1800, "seconds:raft": 3600, station: "2"}
    stations: [{id: "1", machines: [m1]}, {id: "2", machines: [m2]}]
`

func mixed(t *testing.T, more string, boats, rafts []float64) Scenario {
	t.Helper()
	s := small(t, len(boats), weekly("demand", boats...)+strings.ReplaceAll(weekly("demand", rafts...), "boat", "raft"))
	var err error
	if s.Plant, _, err = plantfile.Parse("plant.yaml", mixedShop+more, nil); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestInMixedFlowLightPartsMakeUpForHeavyOnes(t *testing.T) {
	s := mixed(t, "", []float64{26}, []float64{26})
	s.check(t, Never, plan.Bill{})
	// In batches the two need 52 hours, and the raft is the cheaper to owe.
	s.Plant.Cells[0].Flow = plant.Batches
	s.check(t, Never, plan.Bill{Late: 12 * 100})
	// A changeover adds a quarter of an hour to each part, so there is time for 32.
	s.Plant.Cells[0].Changeover, s.Plant.Cells[0].Batch = 3_600_000, 4
	s.check(t, Never, plan.Bill{Late: 20 * 100})
}

func TestACellsOvertimeServesAllItsProducts(t *testing.T) {
	// Station 1 needs 36 + 10 hours.
	s := mixed(t, "    overtime: {hours_per_week: 4}\n", []float64{36}, []float64{20})
	for _, strategy := range []Strategy{Rule{}.Beside(Never), planner.Make} {
		s.check(t, strategy, plan.Bill{Overtime: 4 * 50, Late: 4 * 100})
	}
}

func TestAProductGoesToTheCellThatHasTimeForIt(t *testing.T) {
	dock := `  - {id: dock, product: raft, operations: [{id: a, seconds: 7200, station: "1"}], stations: [{id: "1", machines: [m3]}]}`
	mixed(t, dock, []float64{35}, []float64{30}).check(t, Never, plan.Bill{})
	mixed(t, dock, []float64{35}, []float64{33}).check(t, Never, plan.Bill{Late: 3 * 100})
}

func TestAStoppedMachineHoldsUpOnlyTheProductsThatNeedIt(t *testing.T) {
	s := mixed(t, "", []float64{10}, []float64{30})
	s.Events = append(s.Events, small(t, 1, status("2027-03-01T00", "down")).Events...)
	delete(s.Plant.Cells[0].Operations[0].Times, "raft")
	s.check(t, Never, plan.Bill{Late: 10 * 500})
}

func TestTheAgentAndHindsightBuildAheadWhatFreesTheBottleneck(t *testing.T) {
	// The second week lacks 6 hours at station 1: six boats in stock, and not twelve rafts.
	rows, err := Compare(t.Context(), mixed(t, "", []float64{10, 36}, []float64{10, 20}))
	costs := map[string]float64{}
	for _, row := range rows {
		costs[row.Key] = row.Cost
	}
	if err != nil || costs["retakt"] != 6*20 || costs["hindsight"] != 6*20 || costs["never"] <= 6*20 {
		t.Error(costs, err)
	}
}

func TestThePapersMethodBalancesTheMeanTimesOfEachMix(t *testing.T) {
	// At the second mix station 1 needs 47 hours, unless c leaves it.
	s := mixed(t, "", []float64{10, 30, 30}, []float64{30, 4, 4})
	c := &s.Plant.Cells[0]
	c.Operations = append(c.Operations, plant.Operation{ID: "c", Time: 1, Times: map[string]plant.Millis{"boat": 1_800_000}, Station: "1"})
	s.Plant.Costs, s.Plant.Listed, s.Policy.LookAhead = nil, nil, 0
	paper, never := s.check(t, Paper(), plan.Bill{}), s.check(t, Never, plan.Bill{})
	if paper.OperationMoves == 0 || paper.Owed > 0 || never.Owed == 0 {
		t.Errorf("the paper moves %d and owes %v; never moving owes %v", paper.OperationMoves, paper.Owed, never.Owed)
	}
}
