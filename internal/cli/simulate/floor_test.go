package simulate

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/results"
)

var monday = time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)

// A machine makes a part in an hour, so the cell makes 40 a week, or 80 with the spare.
const smallShop = `
calendar: {weekdays: [mon, tue, wed, thu, fri], shifts: ["08:00-16:00"]}
costs: {machine_move: 1000, operation_move: 100, overtime_hour: 50, holding: 20, late: 500}
downtime: {machine_move: 8h, operation_change: 2h}
products: [{id: boat, stock: {on_hand: 10}}]
cells:
  - id: yard
    product: boat
    demand: {quantity: 0, per: week}
    operations: operations.csv
    stations: [{id: "1", machines: [m1]}]
spares: [spare]
`

// weekly returns a line with a quantity for each week from the first Monday on.
func weekly(kind string, quantities ...float64) string {
	var forecasts []string
	for x, q := range quantities {
		from := plant.DateOf(monday) + plant.Date(7*x)
		forecasts = append(forecasts, fmt.Sprintf(`{"product":"boat","quantity":%v,"from":"%s","to":"%s"}`, q, from, from+6))
	}
	return `{"at":"2027-03-01","kind":"` + kind + `","data":{"forecasts":[` + strings.Join(forecasts, ",") + "]}}\n"
}

func status(at, is string) string {
	return `{"at":"` + at + `:00:00Z","kind":"machine","data":{"machine":"m1","status":"` + is + `"}}` + "\n"
}

func small(t *testing.T, weeks int, text string) Scenario {
	t.Helper()
	shop, _, err := plantfile.Parse("plant.yaml", smallShop, func(string) ([]byte, error) {
		return []byte("id,seconds,station\na,1800,1\nb,1800,1\n"), nil
	})
	if err != nil {
		t.Fatal(err)
	}
	all, err := Parse("events", text, time.UTC)
	if err != nil {
		t.Fatal(err)
	}
	s := Scenario{Plant: shop, Policy: engine.DefaultPolicy(), Events: all, End: monday.AddDate(0, 0, 7*weeks), OrderTime: time.Hour}
	s.Policy.ForecastError = 0
	return s
}

func (s Scenario) check(t *testing.T, strategy Strategy, want plan.Bill) Result {
	t.Helper()
	r, err := Run(t.Context(), s, strategy)
	if err != nil || r.ByKind != want || r.Cost != want.Total() {
		t.Errorf("it cost %v: %+v, want %+v; %v", r.Cost, r.ByKind, want, err)
	}
	return r
}

func TestWhatIsOwedIsChargedEachWeekUntilItIsMade(t *testing.T) {
	// With 10 on hand, the weeks end with 20, 15 and 0 owed.
	s := small(t, 3, weekly("demand", 70, 35, 10))
	if r := s.check(t, Never, plan.Bill{Late: 35 * 500}); math.Abs(r.Made-95) > 1e-6 || math.Abs(r.Demanded-115) > 1e-6 || r.Stock != 0 {
		t.Errorf("%+v", r)
	}
	s.Plant.Costs, s.Plant.Listed = nil, nil
	if r := s.check(t, Never, plan.Bill{}); math.Abs(r.Met-85.0/115) > 1e-6 {
		t.Errorf("without costs: %+v", r)
	}
}

func TestTheRuleWorksOvertimeToItsFloorAndSpareHoursToItsTarget(t *testing.T) {
	// A week of demand is 32 parts. The first week lacks 7 and a floor of 8; the others have 8 hours to spare.
	s := small(t, 3, weekly("demand", 57, 32, 32, 32, 32, 32, 32))
	s.Plant.Cells[0].Overtime = 20
	rule := Rule{Rule: results.Rule{Target: 0.625, Floor: 0.25}}
	s.check(t, rule.Beside(Never), plan.Bill{Overtime: 15 * 50, Holding: (8 + 16 + 20) * 20})
}

func TestABaselineOrdersOvertimeOnTheForecastAndMayBuildAhead(t *testing.T) {
	s := small(t, 2, weekly("actual", 56)+weekly("demand", 50, 40))
	s.Plant.Cells[0].Overtime = 8
	s.check(t, Rule{}.Beside(Never), plan.Bill{Late: 6 * 500, Overtime: 6 * 50})
	peak := small(t, 2, weekly("demand", 30, 55))
	peak.check(t, Rule{}.Beside(Never), plan.Bill{Holding: 15 * 20})
	peak.check(t, Rule{Myopic: true}.Beside(Never), plan.Bill{Late: 15 * 500})
}

func TestTheAgentLearnsOfASlowFloorFromItsReports(t *testing.T) {
	slow := `{"at":"2027-03-01","kind":"floor","data":{"cell":"yard","efficiency":0.8,"scrap":0.05}}`
	s := small(t, 8, weekly("demand", 36, 36, 36, 36, 36, 36, 36, 36, 36)+slow)
	s.Plant.Cells[0].Overtime, s.Plant.Spares = 16, nil
	r, err := Run(t.Context(), s, planner.Make)
	if err != nil {
		t.Fatal(err)
	}
	learnt := r.end.Request(s.End).Learnt().Cells["yard"]
	alerted := slices.ContainsFunc(r.end.Conditions, func(a alert.Alert) bool { return a.Kind == alert.PaceDiffers })
	if math.Abs(learnt.Pace-0.8) > 0.01 || math.Abs(learnt.Scrap-0.05) > 0.005 || r.Owed > 0.5 || !alerted {
		t.Errorf("it has learnt %+v, owes %v, and has %v", learnt, r.Owed, r.end.Conditions)
	}
	if known := r.end.Stock("boat", s.End).Net(); math.Abs(known-(r.Stock-r.Owed)) > 0.01 {
		t.Errorf("the ledger has %v in stock, and the floor %v", known, r.Stock-r.Owed)
	}
}

func TestALateMoveAndAStockAreWorthWhatTheySaveAfterTheRun(t *testing.T) {
	s := small(t, 2, weekly("demand", 10, 10, 70, 70, 70, 70))
	to := plant.Place{Cell: "yard", Station: "1"}
	move := order.Order{Kind: order.Machine, Machine: "spare", From: &plant.Place{}, To: &to, Start: monday.AddDate(0, 0, 7)}
	stocked := &plan.Horizon{Weeks: []plan.Week{{To: plant.DateOf(monday) + 13, Products: []plan.WeekProduct{{ID: "boat", Stock: 6}}}}}
	for want, strategy := range map[float64]Strategy{0: Never, 961.54: script([]order.Order{move}, nil), 6 * 50: script(nil, stocked)} {
		r, err := Run(t.Context(), s, strategy)
		if left, failed := s.left(t.Context(), r); err != nil || failed != nil || left != want {
			t.Errorf("it leaves %v, want %v; %v, %v", left, want, err, failed)
		}
	}
}

func TestAStoppedMachineLosesItsWorkingHoursOnly(t *testing.T) {
	stop := status("2027-03-02T14", "down") + status("2027-03-03T09", "up")
	small(t, 1, weekly("demand", 50)+stop).check(t, Never, plan.Bill{Late: 3 * 500})
}

func TestTheAgentHearsOfActualDemandOnlyOnceItsWeekIsOver(t *testing.T) {
	s := small(t, 2, weekly("actual", 56)+weekly("demand", 50, 40))
	s.Plant.Cells[0].Overtime = 8
	s.check(t, planner.Make, plan.Bill{Late: 6 * 500, Overtime: 6 * 50})
}

func TestACountInTheFileCorrectsTheFloor(t *testing.T) {
	count := `{"at":"2027-03-06","kind":"stock","data":{"product":"yard","quantity":-3}}`
	s := small(t, 2, weekly("demand", 20, 41)+count)
	s.check(t, Never, plan.Bill{Late: (3 + 4) * 500})
	s.Plant.Cells[0].Overtime, s.Plant.Costs.Late = 2, 60
	if r, err := s.replay(t.Context(), nil, math.Inf(1)); err != nil || r.Owed > 2 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestACountAboveMaxStaysOnTheFloor(t *testing.T) {
	count := `{"at":"2027-03-01","kind":"stock","data":{"product":"boat","quantity":50}}`
	s := small(t, 2, weekly("demand", 10, 10)+count)
	s.Plant.Listed[0].Max = new(15.0)
	for _, strategy := range []Strategy{Never, planner.Make} {
		s.check(t, strategy, plan.Bill{Holding: (40 + 30) * 20})
	}
}

func TestATransferWaitsForItsStartAndTakesItsDowntime(t *testing.T) {
	// The second week has 40 hours of one machine and 32 of the other.
	s := small(t, 2, weekly("demand", 51, 80))
	to := plant.Place{Cell: "yard", Station: "1"}
	move := order.Order{Kind: order.Machine, Machine: "spare", From: &plant.Place{}, To: &to, Start: monday.AddDate(0, 0, 7)}
	s.check(t, script([]order.Order{move}, nil), plan.Bill{MachineMoves: 1000, Late: (1 + 9) * 500})
}

func TestACellStandsWhileItsOperationsMove(t *testing.T) {
	// The cell stands for 2 hours, and then makes 2 parts an hour.
	s := small(t, 1, weekly("demand", 90))
	c := &s.Plant.Cells[0]
	c.Stations, c.Operations[1].Eligible = append(c.Stations, plant.Station{ID: "2", Machines: []plant.Machine{{ID: "m2"}}}), nil
	c.Operations[1].MoveCost = 3
	move := order.Order{Kind: order.Operations, Cell: "yard", Operations: c.MovesTo([]int{0, 1}), Start: monday.Add(8 * time.Hour)}
	s.check(t, script([]order.Order{move}, nil), plan.Bill{OperationMoves: 300, Late: 4 * 500})
}

func TestCellsThatShareAProductAddUpAcrossNightShiftsAndSummerTime(t *testing.T) {
	// Summer time begins in the fourth week. Each week 80 parts are made, and 8 more in overtime.
	s := small(t, 0, weekly("demand", 0, 0, 0, 100, 90))
	first := &s.Plant.Cells[0]
	first.Calendar.TimeZone = "Europe/Berlin"
	second := *first
	second.ID, second.Overtime, second.Calendar.Shifts = "night", 8, []plant.Shift{{Start: 22 * 60, End: 6 * 60}}
	second.Stations = []plant.Station{{ID: "1", Machines: []plant.Machine{{ID: "m2"}}}}
	s.Plant.Cells, s.Plant.Listed, s.End = append(s.Plant.Cells, second), nil, (plant.DateOf(monday) + 35).Start(first.Calendar.Zone())
	s.check(t, Rule{Myopic: true}.Beside(Never), plan.Bill{Overtime: 16 * 50, Late: (12 + 14) * 500})
	s.check(t, planner.Make, plan.Bill{Holding: 30*20 + 10*20})
}

func TestOrderedOvertimeIsPaidThoughNotNeeded(t *testing.T) {
	overtime := order.Order{Kind: order.Overtime, Cell: "yard", Week: plant.DateOf(monday), Hours: 5}
	small(t, 1, weekly("demand", 52)).check(t, script([]order.Order{overtime}, &plan.Horizon{}), plan.Bill{Overtime: 250})
}

// Sailco is from Winston's Operations Research; its least cost is 2,450.
func TestSailcoCostsWhatTheBookSaysOnTheFloorAndInHindsight(t *testing.T) {
	s := small(t, 4, weekly("demand", 40, 60, 75, 25))
	s.Plant.Cells[0].Overtime, s.Plant.Spares = 100, nil
	s.check(t, planner.Make, plan.Bill{Overtime: 2250, Holding: 200})
	if r, err := s.replay(t.Context(), nil, math.Inf(1)); err != nil || r.Cost != 2450 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestHindsightKnowsWhatTheAgentCannot(t *testing.T) {
	// A stop takes 8 parts of the second week.
	stop := small(t, 2, weekly("demand", 30, 40)+status("2027-03-09T08", "down")+status("2027-03-09T16", "up"))
	// No forecast tells of the shift, for which the spare is just in time.
	shift := small(t, 4, weekly("actual", 30, 40, 72, 80)+weekly("demand", 30, 40, 40, 40))
	for want, s := range map[plan.Bill]Scenario{{Holding: 8 * 20}: stop, {MachineMoves: 1000}: shift} {
		rows, err := Compare(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		if best := rows[len(rows)-1]; best.ByKind != want || rows[0].Cost <= best.Cost {
			t.Errorf("%+v, want %+v; the agent has %+v", best.ByKind, want, rows[0].ByKind)
		}
	}
}

func TestActualDemandNeedsDatesThatHaveNotPassed(t *testing.T) {
	for line, want := range map[string]string{
		`{"at":"2027-03-02","kind":"actual","data":{"product":"boat","quantity":5,"per":"week"}}`:                          "from and to",
		`{"at":"2027-03-09","kind":"actual","data":{"product":"boat","quantity":5,"from":"2027-03-01","to":"2027-03-07"}}`: "too late",
	} {
		_, err := Run(t.Context(), small(t, 2, weekly("demand", 1)+line), Never)
		if err == nil || !strings.Contains(err.Error(), "events:2") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func TestAPlanHasChangedOnlyIfAForeseenTransferLeavesItsWeek(t *testing.T) {
	on := func(day int) *plan.Horizon {
		transfer := plan.Transfer{Kind: order.Operations, Cell: "yard", Start: monday.AddDate(0, 0, day)}
		return &plan.Horizon{Start: monday, Transfers: []plan.Transfer{transfer}}
	}
	var c Calm
	for _, days := range [][2]int{{7, 7}, {7, 9}, {7, 14}, {35, 28}} {
		c.notePlan(on(days[0]), on(days[1]), time.UTC)
	}
	if c != (Calm{Plans: 4, Changed: 2, ChangedSoon: 1}) {
		t.Errorf("%+v", c)
	}
}
