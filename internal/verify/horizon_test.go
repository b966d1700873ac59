package verify

import (
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// twoWeeks is a sound schedule, worked out by hand. In 40 hours a makes 4,800 and b makes 1,600; with a2 and its
// downtime, b makes 2,800.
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
	return p, Schedule{Stock: map[string]float64{"p": 100, "q": 0}, Cost: 50 + 400 + 1000 + 1000 + 200, Periods: []Period{{
		Start: monday, End: monday.AddDate(0, 0, 7), EndsWeek: true,
		Cells: []Cell{{"a", 0, parts{"p": 4800}}, {"b", 5, parts{"q": 1800}}}, Products: []Product{{"p", 4500, 400}, {"q", 2000, -200}},
	}, {
		Start: monday.AddDate(0, 0, 7), End: monday.AddDate(0, 0, 14), EndsWeek: true,
		Orders: []order.Order{moveOperation("O1", "free", "1", "2"), moveMachine("O2", "a2", "a1", "b1")},
		Cells:  []Cell{{"a", 0, parts{"p": 3420}}, {"b", 0, parts{"q": 2800}}}, Products: []Product{{"p", 3820, 0}, {"q", 2600, 0}},
	}}}
}

func TestEachRuleRefusesASchedule(t *testing.T) {
	if err := Horizon(twoWeeks()); err != nil {
		t.Fatal(err)
	}
	for want, spoil := range map[string]func(p *plant.Plant, s *Schedule, first, second *Period){
		"the weeks cost 2650, not": func(_ *plant.Plant, s *Schedule, _, _ *Period) { s.Cost -= 0.1 },
		"a period, a cell":         func(_ *plant.Plant, _ *Schedule, _, second *Period) { second.Start = second.Start.Add(time.Hour) },
		"or a product is missing":  func(_ *plant.Plant, _ *Schedule, first, _ *Period) { first.Products = first.Products[:1] },
		"there is no cell z":       func(_ *plant.Plant, _ *Schedule, first, _ *Period) { first.Cells[1].ID = "z" },
		"makes -1 parts":           func(_ *plant.Plant, _ *Schedule, first, _ *Period) { first.Cells[0].Make["p"] = -1 },
		"and may work 4":           func(p *plant.Plant, _ *Schedule, _, _ *Period) { p.Cells[1].Overtime = 4 },
		"and may work 0": func(p *plant.Plant, s *Schedule, first, _ *Period) {
			first.Cells[1].Overtime, first.Cells[1].Make = 1, nil
			for day := range plant.Date(7) {
				p.Cells[1].Calendar.Holidays = append(p.Cells[1].Calendar.Holidays, plant.DateOf(first.Start)+day)
			}
		},
		"for 4801 parts":          func(_ *plant.Plant, _ *Schedule, first, _ *Period) { first.Cells[0].Make["p"]++ },
		"for 1800 parts":          func(p *plant.Plant, _ *Schedule, _, _ *Period) { p.Cells[1].Efficiency = 0.99 },
		"for 2800 parts":          func(p *plant.Plant, _ *Schedule, _, _ *Period) { p.Downtime.MachineMove += 60_000 },
		"for 3420 parts":          func(p *plant.Plant, _ *Schedule, _, _ *Period) { p.Downtime.OperationChange += 60_000 },
		"stock of 400, not 399":   func(_ *plant.Plant, _ *Schedule, first, _ *Period) { first.Products[0].Stock-- },
		"stock of -200, not -199": func(_ *plant.Plant, _ *Schedule, first, _ *Period) { first.Products[1].Stock++ },
		"above its max of 399":    func(p *plant.Plant, _ *Schedule, _, _ *Period) { p.Listed[0].Max = new(399.0) },
		"machine a2 is pinned":    func(p *plant.Plant, _ *Schedule, _, _ *Period) { p.Cells[0].Stations[0].Machines[1].Pinned = true },
		"for 4800 parts": func(_ *plant.Plant, s *Schedule, first, _ *Period) {
			s.Back = map[string]time.Time{"a1": first.Start.Add(time.Hour)}
		},
		"a2 is moved while": func(_ *plant.Plant, s *Schedule, first, second *Period) {
			s.Back, first.Orders = map[string]time.Time{"a2": second.Start}, second.Orders
		},
	} {
		p, s := twoWeeks()
		spoil(&p, &s, &s.Periods[0], &s.Periods[1])
		if err := Horizon(p, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

type parts = map[string]float64
