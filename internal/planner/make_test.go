package planner

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

var monday = time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)

const workingDay = 10 * 3600 // seconds

// cell works 10 hours on weekdays. Each station has so many machines, and so many operations of 10 s that can run anywhere.
func cell(id string, takt float64, machines, operations []int) plant.Cell {
	c := generate.Uniform(id, machines, operations)
	c.Efficiency = 1
	c.Calendar = plant.Calendar{Weekdays: []time.Weekday{1, 2, 3, 4, 5}, HoursPerDay: 10}
	return atTakt(c, takt)
}

func atTakt(c plant.Cell, seconds float64) plant.Cell {
	c.Demand = plant.Rate{Quantity: math.Floor(workingDay / seconds), Per: plant.Day}
	return c
}

func taktOf(c plant.Cell) float64 { return workingDay / c.Demand.Quantity }

// shortAndSurplus is a plant where a needs a third machine, and b can spare b12 once an operation has moved.
func shortAndSurplus() plant.Plant {
	return plant.Plant{Cells: []plant.Cell{cell("a", 20, []int{1, 1}, []int{3, 3}), cell("b", 20, []int{2, 1}, []int{3, 1})}}
}

func situation(p plant.Plant) Situation {
	s := Situation{Now: monday, Policy: DefaultPolicy(), Plant: p, PlanID: "P1", Tag: "T"}
	s.Policy.ForecastError = 0 // see spread_test.go
	return s
}

// long marks a test of many searches.
func long(t *testing.T) {
	if testing.Short() {
		t.Skip("a long search")
	}
}

func mustPlan(t *testing.T, s Situation) plan.Plan {
	t.Helper()
	outcome, err := Make(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return outcome.Plan
}

// brief writes each order as its purpose, its machine or cell, and what it waits for.
func brief(orders []order.Order) string {
	var lines []string
	for _, o := range orders {
		lines = append(lines, fmt.Sprint(o.Purpose, " ", o.Machine+o.Cell, o.After))
	}
	return strings.Join(lines, ", ")
}

func kinds(alerts []alert.Alert) string {
	var all []string
	for _, a := range alerts {
		all = append(all, strings.TrimSpace(string(a.Kind)+" "+a.Cell))
	}
	return strings.Join(all, ", ")
}

const wholeTransfer = "prepare b[], supply b12[T-1], balance a[T-2]"

func TestWhatKeepsAMachineWhereItIs(t *testing.T) {
	refusal := func(machine string, age time.Duration) order.Order {
		from, to := plant.Place{Cell: "b", Station: "1"}, plant.Place{Cell: "a", Station: "1"}
		return order.Order{Kind: order.Machine, Machine: machine, From: &from, To: &to, Updated: monday.Add(-age)}
	}
	const other = "prepare b[], supply b11[T-1], balance a[T-2]"
	for name, c := range map[string]struct {
		change         func(*Situation)
		orders, alerts string
	}{
		"nothing":   {func(*Situation) {}, wholeTransfer, ""},
		"cool-down": {func(s *Situation) { s.Moved = map[string]time.Time{"b12": monday.Add(-time.Hour)} }, other, ""},
		"cool-down is over": {func(s *Situation) { s.Moved = map[string]time.Time{"b12": monday.Add(-s.Policy.CoolDown)} },
			wholeTransfer, ""},
		"one refusal":       {func(s *Situation) { s.Refusals = []order.Order{refusal("b12", 0)} }, other, ""},
		"an old refusal":    {func(s *Situation) { s.Refusals = []order.Order{refusal("b12", s.Policy.RefusalMemory)} }, wholeTransfer, ""},
		"two refusals":      {func(s *Situation) { s.Refusals = []order.Order{refusal("x", 0), refusal("y", 0)} }, "", "shortfall a"},
		"a short stop":      {func(s *Situation) { s.Paused = map[string]bool{"b12": true} }, "", "shortfall a"},
		"the cap on orders": {func(s *Situation) { s.Policy.MaxOpenOrders = 2 }, "prepare b[], supply b12[T-1]", "orders-deferred"},
	} {
		s := situation(shortAndSurplus())
		c.change(&s)
		if made := mustPlan(t, s); brief(made.Orders) != c.orders || kinds(made.Alerts) != c.alerts {
			t.Errorf("%s: orders %q and alerts %q", name, brief(made.Orders), kinds(made.Alerts))
		}
	}
}

func TestOpenOrdersStandOrAreWithdrawn(t *testing.T) {
	for name, c := range map[string]struct {
		takt         float64
		acknowledged bool
		standing     int
	}{
		"still needed":         {20, false, 3},
		"no longer needed":     {30, false, 0},
		"acknowledged is kept": {30, true, 2},
	} {
		s := situation(shortAndSurplus())
		s.Open, s.Orders = mustPlan(t, s).Orders, 3
		s.Plant.Cells[0] = atTakt(s.Plant.Cells[0], c.takt)
		if c.acknowledged {
			s.Open[1].Status = order.Acknowledged
		}
		made := mustPlan(t, s)
		if len(made.Standing) != c.standing || len(made.Withdrawn) != 3-c.standing || len(made.Orders) > 0 {
			t.Errorf("%s: standing %v, withdrawn %v, new %q", name, made.Standing, made.Withdrawn, brief(made.Orders))
		}
	}
}

func TestAnAcknowledgedOrderThatWouldDoHarmIsAtRisk(t *testing.T) {
	s := situation(shortAndSurplus())
	s.Open = mustPlan(t, s).Orders
	s.Open[1].Status, s.Plant.Cells[1] = order.Acknowledged, atTakt(s.Plant.Cells[1], 15)
	if got := kinds(mustPlan(t, s).Alerts); !strings.Contains(got, "order-at-risk b") {
		t.Errorf("the alerts are %q", got)
	}
}

func TestABreakdownIsCoveredAndThenUndone(t *testing.T) {
	p := plant.Plant{Cells: []plant.Cell{cell("a", 20, []int{1, 1}, []int{2, 2})}, Spares: []plant.Machine{{ID: "spare"}}}
	s := situation(p)
	s.Out = map[string]bool{"a11": true}
	cover := mustPlan(t, s).Orders
	if brief(cover) != "supply spare[]" || !cover[0].Temporary {
		t.Fatalf("the cover is %q", brief(cover))
	}
	s.Plant, s.Past, s.Out = order.Project(p, cover), s.Completed(cover[0], monday), nil
	if undo := mustPlan(t, s).Orders; brief(undo) != "restore spare[]" || !undo[0].To.Spare() {
		t.Errorf("the undoing is %q", brief(undo))
	}
}

func TestAStoppedLineNamesItsFixedOperations(t *testing.T) {
	s := situation(plant.Plant{Cells: []plant.Cell{cell("a", 100, []int{1, 1}, []int{1, 1})}})
	s.Plant.Cells[0].Operations[0].Pinned, s.Out = true, map[string]bool{"a11": true}
	s.Plant.Cells[0].Stations[1].Machines[0].Pinned = true
	if alerts := mustPlan(t, s).Alerts; kinds(alerts) != "line-stopped a" || !slices.Equal(alerts[0].Shortfall.Operations, []string{"0"}) {
		t.Errorf("the alerts are %v", alerts)
	}
}

func TestAPeakIsPlannedForOnceItIsInTheWindow(t *testing.T) {
	s := situation(shortAndSurplus())
	s.Plant.Cells[0] = atTakt(s.Plant.Cells[0], 30)
	from := plant.DateOf(monday) + 35
	s.Book = s.Book.With(0, demand.Forecast{Product: "a", Rate: plant.Rate{Quantity: 1800, Per: plant.Day}, From: from, To: from + 27})
	early, err := Make(t.Context(), s)
	if err != nil || len(early.Plan.Orders) > 0 || !early.Revisit.Equal(monday.AddDate(0, 0, 5)) {
		t.Fatalf("orders %q, revisit %v, error %v", brief(early.Plan.Orders), early.Revisit, err)
	}
	s.Now = early.Revisit
	if orders := mustPlan(t, s).Orders; brief(orders) != wholeTransfer || plant.DateOf(orders[1].Due) != from {
		t.Errorf("orders %q", brief(orders))
	}
}

func TestRecheckRefusesAPlanThatWouldNowDoHarm(t *testing.T) {
	for want, change := range map[string]func(*Situation){
		"":                      func(*Situation) {},
		"out of service":        func(s *Situation) { s.Out = map[string]bool{"b12": true} },
		"b12 has stopped":       func(s *Situation) { s.Paused = map[string]bool{"b12": true} },
		"b can no longer spare": func(s *Situation) { s.Plant.Cells[1] = atTakt(s.Plant.Cells[1], 15) },
		"orders have changed":   func(s *Situation) { s.Open = []order.Order{{ID: "other"}} },
	} {
		s := situation(shortAndSurplus())
		made := mustPlan(t, s)
		change(&s)
		if err := Recheck(t.Context(), s, made); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
