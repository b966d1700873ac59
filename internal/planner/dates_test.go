package planner

import (
	"math"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// shut returns heads, closed in its fifth and sixth weeks.
func shut(weekly float64) Situation {
	s := heads(weekly)
	for day := range plant.Date(14) {
		s.Plant.Cells[0].Calendar.Holidays = append(s.Plant.Cells[0].Calendar.Holidays, plant.DateOf(monday)+28+day)
	}
	return s
}

func demanded(h *plan.Horizon) (parts float64) {
	for _, w := range h.Weeks {
		parts += w.Products[0].Demand
	}
	return math.Round(parts)
}

func TestCustomersGoOnCollectingInAShutdown(t *testing.T) {
	s := shut(0)
	s.Book = s.Book.With(0, dated("heads", 3200, 28, 55))
	if h := mustPlan(t, s).Horizon; math.Round(h.Weeks[3].Products[0].Stock) != 1600 || means(h) != "stock" {
		t.Errorf("it uses %q, and has %v in stock before the shutdown", means(h), h.Weeks[3].Products[0].Stock)
	}
	for want, customers := range map[float64]plant.DemandCalendar{
		26 * 1200:     {},
		24 * 1200:     {AsPlant: true},
		26*1200 - 240: {Holidays: []plant.Date{plant.DateOf(monday) + 1}},
	} {
		s = shut(1200)
		s.Plant.DemandCalendar = customers
		if got := demanded(mustPlan(t, s).Horizon); got != want {
			t.Errorf("with %+v the demand is %v, want %v", customers, got, want)
		}
	}
}

func TestPartsForClosedDaysAreBuiltAhead(t *testing.T) {
	for _, customers := range []plant.DemandCalendar{{}, {AsPlant: true}} {
		s := shut(0)
		s.Plant.DemandCalendar = customers
		s.Book = s.Book.With(0, dated("heads", 300, 30, 30), dated("heads", 70, 33, 34), dated("heads", 20, 5, 5))
		if h := mustPlan(t, s).Horizon; demanded(h) != 390 || means(h) != "stock" || math.Round(h.Weeks[3].Products[0].Stock) != 370 {
			t.Errorf("with %+v the demand is %v, and it uses %q", customers, demanded(h), means(h))
		}
	}
}

func TestAClosedWeekHasOvertimeOnlyWhereThatIsAllowed(t *testing.T) {
	for _, allowed := range []bool{false, true} {
		s := shut(1500)
		s.Plant.Cells[0].InShutdown = allowed
		if hours := mustPlan(t, s).Horizon.Weeks[5].Cells[0].Overtime; hours > 0 != allowed {
			t.Errorf("allowed %v: it works %v h", allowed, hours)
		}
	}
}

func TestWithoutCostsPartsForClosedDaysJoinTheWeeksBefore(t *testing.T) {
	s := shut(1000)
	s.Plant.Costs = nil
	s.Book = s.Book.With(0, dated("heads", 800, 28, 34))
	weeks := s.Weekly("heads", 7)
	for x, want := range []float64{1200, 1200, 1200, 1200, 0, 0, 1000} {
		if math.Abs(weeks[x]-want) > 0.01 {
			t.Fatalf("the weeks have %v", weeks)
		}
	}
	s.Now = s.Now.Add(4 * week)
	if weeks = s.Weekly("heads", 7); math.Abs(weeks[2]+weeks[3]+weeks[4]+weeks[5]+weeks[6]-5800) > 0.01 {
		t.Errorf("once the shutdown has begun, the weeks have %v", weeks)
	}
}

func TestWhereForecastsEndNoMachineLeaves(t *testing.T) {
	for _, costs := range []*plant.Costs{nil, {MachineMove: 100, OperationMove: 10, Late: 30}} {
		for _, unstated := range []bool{true, false} {
			s := situation(shortAndSurplus())
			s.Plant.Costs, s.Plant.Cells[1].Demand = costs, plant.Rate{Per: plant.Year, Unstated: unstated}
			s.Book = s.Book.With(0, dated("b", 100, 0, 6))
			made := mustPlan(t, s)
			gives := strings.Contains(brief(made.Orders), "supply b") || made.Horizon != nil && made.Horizon.ByKind.MachineMoves > 0
			if told := strings.Contains(kinds(made.Alerts), "forecast-ends b"); gives == unstated || told != unstated {
				t.Errorf("costs %v, unstated %v: orders %q, alerts %q", costs, unstated, brief(made.Orders), kinds(made.Alerts))
			}
		}
	}
}
