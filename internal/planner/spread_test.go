package planner

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// heads makes 1,600 parts a week on two machines, and has a demand of so many.
func heads(weekly float64) Situation {
	c := cell("heads", 1, []int{2}, []int{1})
	c.Calendar.HoursPerDay, c.Operations[0].Time, c.Overtime = 16, 360_000, 16
	c.Demand = plant.Rate{Quantity: weekly, Per: plant.Week}
	return situation(plant.Plant{
		Cells:    []plant.Cell{c},
		Costs:    &plant.Costs{MachineMove: 35_000, OperationMove: 4000, OvertimeHour: 320, Holding: 0.6, Late: 120},
		Downtime: plant.Downtime{MachineMove: 60 * hour, OperationChange: 8 * hour},
	})
}

func TestASafetyStockIsAWish(t *testing.T) {
	s := heads(1400)
	s.Plant.Listed, s.Plant.Spares = []plant.Product{{ID: "heads", OnHand: 2000, Safety: 2000}}, []plant.Machine{{ID: "spare"}}
	s.Out, s.Stops = map[string]bool{"heads12": true}, map[string]Stop{"heads12": {monday, monday.Add(3 * week)}}
	if h := mustPlan(t, s).Horizon; means(h) != "stock" || h.Weeks[25].Products[0].Stock != 2000 {
		t.Errorf("a stop that the stock covers uses %q. %s", means(h), h.Reason)
	}

	s = heads(0)
	s.Plant.Listed, s.Book = []plant.Product{{ID: "heads", Safety: 2000}}, s.Book.With(0, dated("heads", 14_000, 154, 223))
	if h := mustPlan(t, s).Horizon; means(h) != "stock" || h.Weeks[15].Products[0].Stock > 0 || h.Weeks[21].Products[0].Stock != 2000 {
		t.Errorf("a demand that begins in five months uses %q: %+v", means(h), h.Of("heads", time.UTC))
	}

	s = heads(0)
	s.Plant.Listed, s.Book = []plant.Product{{ID: "heads", OnHand: 800, Safety: 800}}, s.Book.With(0, dated("heads", 3600, 0, 13))
	if h := mustPlan(t, s).Horizon; means(h) != "stock" || h.Weeks[1].Products[0].Stock > 0 {
		t.Errorf("a demand that ends uses %q: %+v", means(h), h.Of("heads", time.UTC))
	}

	s = heads(1000)
	s.Plant.Listed = []plant.Product{{ID: "heads", SafetyDays: 10}}
	if h := mustPlan(t, s).Horizon; math.Abs(h.Weeks[8].Products[0].Stock-2000) > 1 || h.Stocks[0].Safety != 2000 {
		t.Errorf("ten days of cover are %v parts", h.Weeks[8].Products[0].Stock)
	}
}

func TestAPlanHedgesAsFarAsItsCellIsBusyAndSaysSo(t *testing.T) {
	planned := func(weekly, assumed float64, own *float64) *plan.Horizon {
		s := heads(weekly)
		s.Policy.ForecastError, s.Plant.Listed = assumed, []plant.Product{{ID: "heads", ForecastError: own}}
		return mustPlan(t, s).Horizon
	}
	busy, idle, sure := planned(1480, 0.1, nil), planned(900, 0.1, nil), planned(1480, 0.1, new(0.0))
	tenth := busy.Weeks[10].Products[0]
	if tenth.Hedge < 200 || tenth.Hedge != math.Round(tenth.Stock) || tenth.Likely.Low >= tenth.Stock || tenth.LateChance > 0.02 {
		t.Errorf("a busy cell's week is %+v, %+v", tenth, tenth.Likely)
	}
	if *busy.Expected <= busy.Cost || !strings.Contains(busy.Stocks[0].Reason, "catch up about 120 parts") {
		t.Errorf("it costs %v, and is expected to cost %v. %s", busy.Cost, *busy.Expected, busy.Stocks[0].Reason)
	}
	if idle.Cost != 0 || sure.Cost != 0 || sure.Expected != nil || planned(1480, 0, new(0.1)).Cost != busy.Cost {
		t.Errorf("with time to spare it costs %v, and with a sure demand %v", idle.Cost, sure.Cost)
	}
}

func TestAMoveMustPayByMoreThanItsPrice(t *testing.T) {
	moves := func(weekly, assumed float64) bool {
		s := heads(weekly)
		s.Policy.ForecastError, s.Plant.Spares = assumed, []plant.Machine{{ID: "spare"}}
		s.Plant.Cells[0].Overtime, s.Plant.Costs.Late = 40, 20
		s.Book = s.Book.With(0, dated("heads", 1000*10, 126, 195)) // the rise lasts 18 weeks
		return mustPlan(t, s).Horizon.ByKind.MachineMoves > 0
	}
	if !moves(1750, 0) || moves(1750, 0.1) || !moves(1900, 0.1) {
		t.Errorf("for a sure small rise %v, for an unsure one %v, for a large one %v", moves(1750, 0), moves(1750, 0.1), moves(1900, 0.1))
	}
}

func TestADonorWithLittleRoomGivesOnlyOnceForecastsHaveComeTrue(t *testing.T) {
	after := func(weeks int, off float64) *plan.Horizon {
		s := heads(1900)
		donor := cell("donor", 1, []int{3}, []int{1})
		donor.Calendar, donor.Operations[0].Time = s.Plant.Cells[0].Calendar, 360_000
		donor.Demand = plant.Rate{Quantity: 1450, Per: plant.Week}
		s.Plant.Cells, s.Policy.ForecastError = append(s.Plant.Cells, donor), 0.1
		s.Plant.Cells[0].Overtime = 40
		s.Ledger = ledger.Ledger{}.Advanced(s.Shop(), s.Now)
		for range weeks {
			var reports []ledger.Report
			for _, c := range s.Plant.Cells {
				entry := ledger.Entry{From: s.Now, To: s.Now.Add(week), Parts: c.Demand.Quantity}
				if c.ID == "heads" {
					entry.Parts *= 1 + off
				}
				reports = append(reports, ledger.Report{Product: c.Product, Entry: entry})
			}
			s.Now = s.Now.Add(week)
			s.Ledger = s.Ledger.Advanced(s.Shop(), s.Now).With(s.Shop(), reports, s.Now)
		}
		s.Stocks = map[string]plan.Count{"heads": {At: s.Now}, "donor": {At: s.Now}}
		s.Ledger = s.Ledger.Counted(s.Shop(), s.Stocks, s.Now)
		return mustPlan(t, s).Horizon
	}
	if h := after(1, 0.1); h.ByKind.MachineMoves > 0 || !strings.Contains(h.Reason, "the forecasts are not sure enough") {
		t.Errorf("after a week that was a tenth off: %s", h.Reason)
	}
	for _, weeks := range []int{0, 1, 10} { // with no report at all it may only wait
		if h := after(weeks, 0); h.ByKind.MachineMoves == 0 {
			t.Errorf("after %d weeks that came true: %s", weeks, h.Reason)
		}
	}
}

func TestASpareIsOrderedAsAReserveAndTheOrderStands(t *testing.T) {
	s := heads(1595)
	s.Plant.Cells[0].Overtime, s.Plant.Costs.MachineMove, s.Plant.Downtime = 0, 3000, plant.Downtime{}
	s.Plant.Spares = []plant.Machine{{ID: "spare"}}
	if sure := mustPlan(t, s); len(sure.Orders) > 0 {
		t.Errorf("for a sure demand it orders %+v", sure.Orders)
	}
	s.Policy.ForecastError = 0.1
	first := mustPlan(t, s)
	if len(first.Orders) != 1 || first.Orders[0].Machine != "spare" {
		t.Fatalf("it orders %+v. %s", first.Orders, first.Horizon.Reason)
	}
	s.Open, s.Standing, s.Orders = first.Orders, first.Horizon, 1
	if next := mustPlan(t, s); len(next.Orders) > 0 || len(next.Standing) != 1 {
		t.Errorf("the next plan orders %+v, and keeps %v", next.Orders, next.Standing)
	}
}

func TestADonorKeepsTheRoomThatItsErrorsNeed(t *testing.T) {
	moves := func(donorError float64) bool {
		s := heads(1850)
		donor := cell("donor", 1, []int{3}, []int{1})
		donor.Calendar, donor.Operations[0].Time = s.Plant.Cells[0].Calendar, 360_000
		donor.Demand = plant.Rate{Quantity: 1590, Per: plant.Week}
		s.Plant.Cells = append(s.Plant.Cells, donor)
		s.Plant.Listed = []plant.Product{{ID: "donor", ForecastError: &donorError}}
		return mustPlan(t, s).Horizon.ByKind.MachineMoves > 0
	}
	if !moves(0.01) || moves(0.2) {
		t.Errorf("a steady donor gives: %v; a wild one: %v", moves(0.01), moves(0.2))
	}
}

func TestOvertimeThatIsOnlyAHedgeWaitsForItsWeek(t *testing.T) {
	s := heads(1650)
	s.Policy.ForecastError, s.Now = 0.1, monday.AddDate(0, 0, 4).Add(time.Hour)
	s.Plant.Listed = []plant.Product{{ID: "heads", OnHand: 300}}
	ordered := func() (hours float64) {
		for _, o := range mustPlan(t, s).Orders {
			if o.Week > plant.DateOf(monday) {
				hours += o.Hours
			}
		}
		return hours
	}
	soon := ordered()
	s.Plant.Cells[0].Notice = new(week - time.Hour)
	if all := ordered(); soon == 0 || soon > all-2 {
		t.Errorf("it orders %v h for next week, and %v if the notice does not let it wait", soon, all)
	}
}

func TestNoOvertimeIsOrderedForAHedgeThatCanWaitOrJustBecauseItIsFree(t *testing.T) {
	s := heads(1480)
	s.Policy.ForecastError, s.Now = 0.1, monday.AddDate(0, 0, 6)
	for _, o := range mustPlan(t, s).Orders {
		if o.Week == plant.DateOf(monday) {
			t.Errorf("on Sunday it orders %v h for that week", o.Hours)
		}
	}
	s.Now, s.Plant.Costs.OvertimeHour = monday, 0
	if hours := mustPlan(t, s).Horizon.Weeks[10].Cells[0].Overtime; hours > 4 {
		t.Errorf("it plans %v h of free overtime in a week that needs none", hours)
	}
}

// lived returns a situation some weeks on, in each of which the first cell's forecast was so many times its plant file's.
func lived(s Situation, factors []float64) Situation {
	c := s.Plant.Cells[0]
	s.Ledger = ledger.Ledger{}.Advanced(s.Shop(), s.Now)
	for x, factor := range factors {
		rate := plant.Rate{Quantity: factor * c.Demand.Quantity, Per: c.Demand.Per}
		s.Book = s.Book.With(0, demand.Forecast{Product: c.Product, Rate: rate, Stamp: demand.Stamp{Received: s.Now}})
		if x+1 < len(factors) {
			s.Now = s.Now.Add(week)
			s.Ledger = s.Ledger.Advanced(s.Shop(), s.Now)
		}
	}
	return s
}

func TestWithoutCostsARiseThatPastNoiseExplainsMovesNoMachine(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var noisy, steady []float64
	for range 20 {
		noisy, steady = append(noisy, 1+0.12*random.NormFloat64()), append(steady, 1+0.01*random.NormFloat64())
	}
	for name, c := range map[string]struct {
		weeks   []float64
		assumed float64
		moves   bool
	}{
		"after noisy weeks":      {append(slices.Clip(noisy), 1.15), 0.1, false},
		"after steady ones":      {append(slices.Clip(steady), 1.15), 0.1, true},
		"a rise beyond that":     {append(slices.Clip(noisy), 1.45), 0.1, true},
		"a rise that has lasted": {append(slices.Clip(noisy), 1.15, 1.15, 1.15, 1.15, 1.15), 0.1, true},
		"forecasts are believed": {append(slices.Clip(noisy), 1.15), 0, true},
	} {
		s := situation(shortAndSurplus())
		s.Plant.Cells[0], s.Policy.ForecastError = atTakt(s.Plant.Cells[0], 32), c.assumed // it can make one in 30 s
		made := mustPlan(t, lived(s, c.weeks))
		if moves := slices.ContainsFunc(made.Orders, func(o order.Order) bool { return o.Kind == order.Machine }); moves != c.moves {
			t.Errorf("%s: the orders are %q", name, brief(made.Orders))
		}
	}
}
