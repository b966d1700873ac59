package verify

import (
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// twoWeeks is a sound schedule, worked out by hand. In 40 hours a makes 4,800 and b makes 1,600. In the second week
// a stands for 2 hours, and then a2 takes 10 to move, so b makes 80 in the first two and 2,640 in the rest.
func twoWeeks() (plant.Plant, Schedule) {
	p := shop()
	p.Costs = &plant.Costs{MachineMove: 1000, OperationMove: 100, OvertimeHour: 10, Holding: 1, Late: 5}
	p.Downtime, p.Listed = plant.Downtime{MachineMove: 36_000_000, OperationChange: 7_200_000}, []plant.Product{{ID: "p", Max: new(500.0)}}
	for i := range p.Cells {
		p.Cells[i].Efficiency, p.Cells[i].Overtime = 1, 5
		p.Cells[i].Calendar = plant.Calendar{Weekdays: []time.Weekday{1, 2, 3, 4, 5}, HoursPerDay: 8}
	}
	p.Cells[0].Operations[0].MoveCost = 2
	monday := time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)
	next, sunday := monday.AddDate(0, 0, 7), monday.AddDate(0, 0, 14)
	prepared := next.Add(6 * time.Hour)
	supply := moveMachine("O2", "a2", "a1", "b1")
	supply.After = []string{"O1"}
	return p, Schedule{
		Stock: map[string]float64{"p": 100, "q": 0}, Cost: 50 + 400 + 1000 + 1000 + 200,
		Transfers: []Transfer{{moveOperation("O1", "free", "1", "2"), next}, {supply, prepared}},
		Runs: [][]Period{{
			{monday, next, true, []Cell{{"a", 0, parts{"p": 4800}}}, []Product{{"p", 4500, 400, false}}},
			{next, prepared, false, []Cell{{"a", 0, nil}}, []Product{{"p", 0, 400, false}}},
			{prepared, sunday, true, []Cell{{"a", 0, parts{"p": 3420}}}, []Product{{"p", 3820, 0, false}}},
		}, {
			{monday, next, true, []Cell{{"b", 5, parts{"q": 1800}}}, []Product{{"q", 2000, -200, false}}},
			{next, prepared, false, []Cell{{"b", 0, parts{"q": 80}}}, []Product{{"q", 0, -120, false}}},
			{prepared, sunday, true, []Cell{{"b", 0, parts{"q": 2640}}}, []Product{{"q", 2520, 0, false}}},
		}},
	}
}

func TestEachRuleRefusesASchedule(t *testing.T) {
	if err := Horizon(twoWeeks()); err != nil {
		t.Fatal(err)
	}
	type spoiling struct {
		*plant.Plant
		*Schedule
		a, b []Period
	}
	for want, spoil := range map[string]func(x spoiling){
		"the weeks cost 2650, not": func(x spoiling) { x.Cost -= 0.1 },
		"the weeks cost 3250, not": func(x spoiling) { x.b[1].Products[0].Due = true },
		"the weeks cost 2655, not": func(x spoiling) { x.Cells[1].Price = new(11.0) },
		"a period, a cell":         func(x spoiling) { x.a[1].Start = x.a[1].Start.Add(time.Hour) },
		"or a product is missing":  func(x spoiling) { x.Runs = x.Runs[:1] },
		"there is no cell z":       func(x spoiling) { x.b[0].Cells[0].ID = "z" },
		"makes -1 parts":           func(x spoiling) { x.a[0].Cells[0].Make["p"] = -1 },
		"and may work 4":           func(x spoiling) { x.Cells[1].Overtime = 4 },
		"and may work 3": func(x spoiling) {
			x.Cells[1].Calendar.Periods = []plant.Period{{From: plant.DateOf(x.a[0].Start) + 5,
				Overtime: &plant.OvertimeTerms{Overtime: 3}}}
		},
		"and may work 0": func(x spoiling) {
			x.b[0].Cells[0].Overtime, x.b[0].Cells[0].Make = 1, nil
			for day := range plant.Date(7) {
				x.Cells[1].Calendar.Holidays = append(x.Cells[1].Calendar.Holidays, plant.DateOf(x.b[0].Start)+day)
			}
		},
		"for 4801 parts": func(x spoiling) { x.a[0].Cells[0].Make["p"]++ },
		"for 1800 parts": func(x spoiling) { x.Cells[1].Efficiency = 0.99 },
		"for 80 parts": func(x spoiling) {
			x.Cells[1].Calendar.Periods = []plant.Period{{From: plant.DateOf(x.b[1].Start), Pace: 0.99}}
		},
		"for 2640 parts":            func(x spoiling) { x.Downtime.MachineMove += 60_000 },
		"O2 begins before O1":       func(x spoiling) { x.Downtime.OperationChange += 60_000 },
		"for 1 parts":               func(x spoiling) { x.a[1].Cells[0].Make = parts{"p": 1} },
		"a changes within a period": func(x spoiling) { x.Transfers[1].Begins = x.Transfers[1].Begins.Add(time.Hour) },
		"stock of 400, not 399":     func(x spoiling) { x.a[0].Products[0].Stock-- },
		"stock of -200, not -199":   func(x spoiling) { x.b[0].Products[0].Stock++ },
		"above its max of 399":      func(x spoiling) { x.Listed[0].Max = new(399.0) },
		"machine a2 is pinned":      func(x spoiling) { x.Cells[0].Stations[0].Machines[1].Pinned = true },
		"for 4800 parts": func(x spoiling) {
			x.Stops = map[string][]Stop{"a1": {{x.a[0].Start.Add(time.Hour), x.a[0].Start.Add(2 * time.Hour)}}}
		},
		"lack their notice": func(x spoiling) { x.Commitments = []order.Order{shifts(x.Plant, x.a[0].Start, "long")} },
		"leaves its shifts of": func(x spoiling) {
			x.Commitments = []order.Order{shifts(x.Plant, x.a[1].Start, "long"), shifts(x.Plant, x.a[2].End, "")}
		},
		"the weeks cost 2657, not": func(x spoiling) { x.Commitments = []order.Order{shifts(x.Plant, x.a[1].Start, "long")} },
		"cannot be there by": func(x spoiling) {
			x.Purchases = []plant.Purchase{{ID: "hmc", LeadTime: 8 * 24 * time.Hour, Most: 1}}
			x.Commitments = []order.Order{{Kind: order.Purchase, Purchase: "hmc", Machine: "hmc-1", Arrives: plant.DateOf(x.a[1].Start)}}
		},
		"has its most machines": func(x spoiling) { x.Cells[1].Stations[0].Most = 1 },
		"a2 is moved while":     func(x spoiling) { x.Stops = map[string][]Stop{"a2": {{x.a[2].Start, x.a[2].End}}} },
	} {
		p, s := twoWeeks()
		spoil(spoiling{&p, &s, s.Runs[0], s.Runs[1]})
		if err := Horizon(p, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// shifts gives b a pattern with a day's notice and a least stay of two weeks, and returns an order for it or against it.
func shifts(p *plant.Plant, from time.Time, pattern string) order.Order {
	const day = 24 * time.Hour
	p.Patterns = []plant.ShiftPattern{{ID: "long", Keys: plant.Calendar{HoursPerDay: 8}, CostPerWeek: 7, Notice: day, MinStay: 14 * day}}
	p.Cells[1].Patterns = []string{"long"}
	return order.Order{Kind: order.Shifts, Cell: "b", Pattern: pattern, Week: plant.DateOf(from)}
}

type parts = map[string]float64
