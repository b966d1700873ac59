package planner

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

// fourFailing has four stations of one machine and 10 s, whose operations stay. MTTR is 10 cycles, and MTBF 9 times that.
func fourFailing(takt float64, buffer int) plant.Plant {
	c := cell("a", takt, []int{1, 1, 1, 1}, []int{1, 1, 1, 1})
	for j := range c.Stations {
		c.Stations[j].MTBF, c.Stations[j].MTTR, c.Stations[j].Buffer, c.Operations[j].Pinned = 900_000, 100_000, buffer, true
	}
	return plant.Plant{Cells: []plant.Cell{c}}
}

func TestCapacityAndRequiredMachinesFollowPartsPerHour(t *testing.T) {
	for _, c := range []struct {
		buffer, required int
		share            float64
		alerts           string
	}{{0, 6, 0.696, "shortfall a"}, {10, 5, 0.784, "shortfall a"}, {1e6, 4, 0.9, ""}} {
		outcome, err := Make(t.Context(), situation(fourFailing(12.5, c.buffer)))
		if err != nil {
			t.Fatal(err)
		}
		plan, now := outcome.Plan.Cells[0], outcome.Capacity[0]
		rate := *plan.Before.PartsPerHour
		if math.Abs(rate/360-c.share) > 0.001 || math.Abs(now.Capacity-rate*plan.Year/3600) > 1 || now.Bottleneck != 10 {
			t.Errorf("%d places: %v parts an hour, %v a year, at a bottleneck of %v s", c.buffer, rate, now.Capacity, now.Bottleneck)
		}
		if plan.Required != c.required || kinds(outcome.Plan.Alerts) != c.alerts || now.Short() != (c.alerts != "") {
			t.Errorf("%d places: %d machines required, %v, alerts %q", c.buffer, plan.Required, now.Summary(), kinds(outcome.Plan.Alerts))
		}
	}
}

func TestPartsPerHourWithoutFailuresIsTheBottlenecks(t *testing.T) {
	c := mustPlan(t, situation(shortAndSurplus())).Cell("a")
	if *c.Before.PartsPerHour != 120 || *c.After.PartsPerHour != 180 || c.After.Limits("a") != nil {
		t.Errorf("%v parts an hour before and %v after; %v", *c.Before.PartsPerHour, *c.After.PartsPerHour, c.After.Limits("a"))
	}
}

func TestASpareGoesToTheStationThatFailsMost(t *testing.T) {
	p := fourFailing(14, 5)
	p.Cells[0].Stations[2].MTBF, p.Spares = 200_000, []plant.Machine{{ID: "spare"}}
	plan := mustPlan(t, situation(p))
	if len(plan.Orders) != 1 || plan.Orders[0].To.Station != "3" || len(plan.Alerts) > 0 {
		t.Errorf("orders %v, alerts %q", plan.Orders, kinds(plan.Alerts))
	}
	if got := plan.Cells[0].Before.Limits("a").String(); !strings.Contains(got, "Station 3 limits it. The buffer after station 2 would") {
		t.Error(got)
	}
}

func TestWorkMovesOffTheStationThatFails(t *testing.T) {
	c := cell("a", 125, []int{1, 1}, []int{10, 10})
	c.Stations[0].MTBF, c.Stations[0].MTTR, c.Stations[0].Buffer = 600_000, 300_000, 1000
	plan := mustPlan(t, situation(plant.Plant{Cells: []plant.Cell{c}}))
	if got := plan.Cells[0]; got.Moves != 2 || got.After.Stations[0].Load != 80 || len(plan.Alerts) > 0 {
		t.Errorf("%d moves give %+v; alerts %q", got.Moves, got.After, kinds(plan.Alerts))
	}
}

// fewestMachines tries every spread of machines and every layout.
func fewestMachines(c plant.Cell, most int) int {
	var layouts [][]plant.Millis
	each(len(c.Operations), 0, len(c.Stations)-1, func(assignment []int) {
		if moved, err := c.Moved(c.MovesTo(assignment)); err == nil {
			layouts = append(layouts, moved.Loads())
		}
	})
	each(len(c.Stations), 1, most, func(machines []int) {
		if capacity.Total(machines) < most && slices.ContainsFunc(layouts, func(loads []plant.Millis) bool {
			line := capacity.Flow(c, loads, machines)
			return line[line.Limiting()].Rate()*1000*taktOf(c) >= 1 && line.Rate()*1000*taktOf(c) >= 1
		}) {
			most = capacity.Total(machines)
		}
	})
	return most
}

// The optimizer's layouts are not made for the mean cycle, so now and then another would save a machine.
func TestSizingWithFailuresAgainstBruteForce(t *testing.T) {
	var cells, over, moving int
	for seed := range uint64(60) {
		p := generate.Failing(tinyPlant(rand.New(rand.NewPCG(seed, 2))), seed)
		plan := mustPlan(t, situation(p))
		for i, c := range p.Cells {
			got := plan.Cells[i].Required
			want := fewestMachines(c, got+1)
			if cells, over = cells+1, over+got-want; got < want || got > want+1 {
				t.Errorf("seed %d: %s requires %d machines, and by brute force %d", seed, c.ID, got, want)
			}
		}
		moving += min(len(plan.Orders), 1)
		if again := mustPlan(t, situation(order.Project(p, plan.Orders))); len(plan.Alerts) == 0 && len(again.Orders) > 0 {
			t.Errorf("seed %d: after its orders, a second plan issues %s", seed, brief(again.Orders))
		}
	}
	if t.Logf("%d cells, %d over, %d plans move", cells, over, moving); over*20 > cells || moving < 20 {
		t.Errorf("%d of %d cells require a machine too many; %d plans move anything", over, cells, moving)
	}
}

func TestAPlanByCostMakesUpForFailuresInOvertime(t *testing.T) {
	s := situation(fourFailing(12.5, 0))
	s.Plant.Costs, s.Plant.Cells[0].Overtime = &plant.Costs{OvertimeHour: 10, Holding: 1, Late: 30}, 20
	s.Policy.Horizon = 4 * week
	// 14,400 parts at 0.696 × 360 an hour take 57.45 hours, where the week has 50.
	if got := mustPlan(t, s).Horizon.Weeks[1].Cells[0].Overtime; got < 7.2 || got > 7.7 {
		t.Errorf("%v hours of overtime in a week, want about 7.45", got)
	}
}

// Make has the checker confirm each week's output.
func TestPlansByCostWithFailuresPassTheChecker(t *testing.T) {
	long(t)
	moved := 0
	for seed := range uint64(8) {
		s := situation(generate.Failing(generate.Costed(3, generate.Shape{Operations: 9, Stations: 3, Seed: seed}, seed%2 == 0), seed))
		s.Plant.Spares, s.Policy.Horizon = []plant.Machine{{ID: "spare"}}, 10*week
		s.Book = s.Book.With(0, generate.Swings(s.Plant, plant.DateOf(monday), 10, 0.3, seed)...)
		h := mustPlan(t, s).Horizon
		if moved += len(h.Transfers); h.LowerBound > h.Cost+0.01 {
			t.Errorf("seed %d: a cost of %v is under the bound of %v", seed, h.Cost, h.LowerBound)
		}
	}
	if moved == 0 {
		t.Error("no plan moves anything")
	}
}
