package planner

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// withThirdShift returns heads, which may work 24 hours a day after four weeks' notice.
func withThirdShift(weekly, cost float64) Situation {
	s := heads(weekly)
	s.Plant.Patterns = []plant.ShiftPattern{
		{ID: "three", Keys: plant.Calendar{HoursPerDay: 24}, CostPerWeek: cost, ChangeCost: 5000, Notice: 4 * week, MinStay: 12 * week},
	}
	s.Plant.Cells[0].Patterns = []string{"three"}
	return s
}

// decided writes each decision as its kind, its pattern and its week.
func decided(h *plan.Horizon) string {
	var all []string
	for _, d := range h.Decisions {
		all = append(all, fmt.Sprintf("%s %s %d", d.Kind, d.Pattern+d.Purchase, (d.From-plant.DateOf(monday))/7))
	}
	return strings.Join(all, "; ")
}

func TestAThirdShiftReplacesOvertimeWhereItIsCheaper(t *testing.T) {
	p := mustPlan(t, withThirdShift(1900, 3000))
	if decided(p.Horizon) != "shifts three 4" || p.Horizon.Weeks[3].Cells[0].Overtime != 15 || p.Horizon.Weeks[4].Cells[0].Overtime != 0 {
		t.Errorf("it decides %q, with %+v", decided(p.Horizon), p.Horizon.ByKind)
	}
	if !slices.ContainsFunc(p.Orders, func(o order.Order) bool { return o.Kind == order.Shifts && o.OrderBy == plant.DateOf(monday) }) {
		t.Errorf("the orders are %+v", p.Orders)
	}
	if h := mustPlan(t, withThirdShift(1900, 20_000)).Horizon; decided(h) != "" || means(h) != "overtime" {
		t.Errorf("at a high price it decides %q, and uses %q", decided(h), means(h))
	}
}

func TestAShiftIsTakenUpAsAReserveWhereDemandIsUnsure(t *testing.T) {
	planned := func(assumed float64) *plan.Horizon {
		s := withThirdShift(1595, 500)
		s.Plant.Cells[0].Overtime, s.Policy.ForecastError = 0, assumed
		return mustPlan(t, s).Horizon
	}
	if sure, unsure := planned(0), planned(0.1); decided(sure) != "" || decided(unsure) != "shifts three 4" {
		t.Errorf("for a sure demand it decides %q, and else %q. %s", decided(sure), decided(unsure), unsure.Reason)
	}
}

func TestAShiftIsDroppedWhenDemandIsLow(t *testing.T) {
	s := withThirdShift(700, -2500)
	s.Plant.Patterns[0].ID, s.Plant.Patterns[0].Keys.HoursPerDay, s.Plant.Cells[0].Patterns = "one", 8, []string{"one"}
	if h := mustPlan(t, s).Horizon; decided(h) != "shifts one 4" || h.Cost != 5000-22*2500 {
		t.Errorf("it decides %q, and costs %v", decided(h), h.Cost)
	}
}

func TestNoShiftIsDroppedForTheTimeAfterTheForecasts(t *testing.T) {
	s := withThirdShift(0, 3000)
	s.Plant.Cells[0].Demand.Unstated = true
	s.Book = s.Book.With(0, dated("heads", 18*1900, 0, 18*7-1))
	if p := mustPlan(t, s); decided(p.Horizon) != "shifts three 4" || !strings.Contains(fmt.Sprint(p.Alerts), "forecasts for heads end") {
		t.Errorf("it decides %q, with the alerts %v", decided(p.Horizon), p.Alerts)
	}
}

func TestAMachineIsBoughtOnlyWhereItsStationHasRoom(t *testing.T) {
	for most, want := range map[int]int{2: 0, 3: 1} {
		s := heads(1500)
		s.Book = s.Book.With(0, dated("heads", 16*2300, 70, 181))
		s.Plant.Purchases = []plant.Purchase{{ID: "hmc", CostPerWeek: 2500, LeadTime: 8 * week, Most: 2}}
		s.Plant.Cells[0].Stations[0].Most = most
		h := mustPlan(t, s).Horizon
		if len(h.Decisions) != want || want > 0 && (h.Decisions[0].OrderBy != h.Decisions[0].From-56 || h.Decisions[0].PartsShort == 0) {
			t.Errorf("with room for %d it decides %+v", most, h.Decisions)
		}
	}
}

func TestAStarvedCellMakesNothing(t *testing.T) {
	s := heads(1200)
	rough := cell("rough", 1, []int{1}, []int{1})
	rough.Calendar, rough.Operations[0].Time, rough.Demand = s.Plant.Cells[0].Calendar, 180_000, plant.Rate{}
	s.Plant.Cells = append(s.Plant.Cells, rough)
	s.Plant.Listed = []plant.Product{{ID: "heads", Uses: map[string]float64{"rough": 1}}}
	s.Ahead = map[string][]Stop{rough.Stations[0].Machines[0].ID: {{monday, monday.Add(week)}}}
	p := mustPlan(t, s)
	for x, want := range []float64{0, 1600, 1600, 1600, 1200} {
		cells := p.Horizon.Weeks[x].Cells
		if math.Round(cells[0].Make["heads"]) != want || math.Round(cells[1].Make["rough"]) != want {
			t.Errorf("week %d makes %+v, want %v in both", x, cells, want)
		}
	}
	if !strings.Contains(fmt.Sprint(p.Alerts), "The cause is rough") {
		t.Errorf("the alerts are %v", p.Alerts)
	}
	s.Policy.ForecastError = 0.1
	if first := mustPlan(t, s).Horizon.Weeks[0].Products[0]; first.LateChance < 0.99 || first.Likely.High > 0 {
		t.Errorf("with unsure demand its week is %+v, and likely %+v", first, first.Likely)
	}
}

func TestACellGetsTheShiftThatTheNextNeedsToBuildAhead(t *testing.T) {
	s := withThirdShift(1500, 3000)
	rough := cell("rough", 1, []int{1}, []int{1})
	rough.Calendar, rough.Operations[0].Time = s.Plant.Cells[0].Calendar, 180_000
	rough.Demand, rough.Patterns = plant.Rate{}, []string{"three"}
	s.Plant.Cells[0].Operations[0].Time, s.Plant.Cells[0].Patterns = 180_000, nil
	s.Plant.Cells, s.Plant.Listed = append(s.Plant.Cells, rough), []plant.Product{{ID: "heads", Uses: map[string]float64{"rough": 1}}}
	s.Plant.Costs.MachineMove, s.Ahead = 1e7, map[string][]Stop{}
	for _, m := range s.Plant.Cells[0].Stations[0].Machines {
		s.Ahead[m.ID] = []Stop{{monday.Add(10 * week), monday.Add(12 * week)}}
	}
	if h := mustPlan(t, s).Horizon; h.ByKind.Late > 0 || !strings.HasPrefix(decided(h), "shifts three") {
		t.Errorf("it decides %q. %s", decided(h), h.Reason)
	}
}

func TestAChainIsHeldBackByItsTightestCellAndWorksNoIdleOvertime(t *testing.T) {
	s := heads(1850)
	s.Plant.Costs.MachineMove, s.Policy.ForecastError = 1e8, 0.1
	for id, overtime := range map[string]float64{"middle": 4, "rough": 16} {
		c := cell(id, 1, []int{1}, []int{1})
		c.Calendar, c.Operations[0].Time, c.Demand, c.Overtime = s.Plant.Cells[0].Calendar, 180_000, plant.Rate{}, overtime
		s.Plant.Cells = append(s.Plant.Cells, c)
	}
	s.Plant.Listed = []plant.Product{
		{ID: "heads", Uses: map[string]float64{"middle": 1}}, {ID: "middle", Uses: map[string]float64{"rough": 1}},
		{ID: "rough", Max: new(0.0)},
	}
	p := mustPlan(t, s)
	for _, c := range p.Horizon.Weeks[10].Cells {
		if math.Abs(c.Overtime-4) > 0.01 {
			t.Errorf("%s works %v h of overtime", c.ID, c.Overtime)
		}
	}
	if !strings.Contains(fmt.Sprint(p.Alerts), "The cause is middle") {
		t.Errorf("the alerts are %v", p.Alerts)
	}
}

func TestASpareMakesNoChainDearer(t *testing.T) {
	s := withThirdShift(1800, 3000)
	rough := cell("rough", 1, []int{1}, []int{1})
	s.Plant.Cells[0].Stations[0].Machines = s.Plant.Cells[0].Stations[0].Machines[:1]
	s.Plant.Cells[0].Operations[0].Time, s.Plant.Cells[0].Overtime = 180_000, 0
	rough.Calendar, rough.Operations[0].Time = s.Plant.Cells[0].Calendar, 180_000
	rough.Demand, rough.Patterns = plant.Rate{}, []string{"three"}
	s.Plant.Cells, s.Plant.Listed = append(s.Plant.Cells, rough), []plant.Product{{ID: "heads", Uses: map[string]float64{"rough": 1}}}
	s.Plant.Costs.MachineMove, s.Plant.Downtime, s.Policy.ForecastError = 8000, plant.Downtime{}, 0.1
	without := mustPlan(t, s).Horizon
	s.Plant.Spares = []plant.Machine{{ID: "s1"}}
	if with := mustPlan(t, s).Horizon; with.Cost > 1.005*without.Cost {
		t.Errorf("it costs %v with a spare, and %v without", with.Cost, without.Cost)
	}
}

// levers is the state of heads in a week: its shifts, for how many more weeks it must keep them, and the machines bought.
type levers struct{ third, stay, bought int }

// tryAll returns the least cost of some weeks over every sequence of shifts, every week to buy in and every stock, in tens of parts.
// Both levers take two weeks, and shifts stay for three. The last four weeks' demand must need neither.
func tryAll(demand []int, shift, rent float64) float64 {
	const least, most = -100, 300
	type values [most - least + 1]float64
	var states []levers
	for x := range 12 {
		states = append(states, levers{x % 2, x / 2 % 3, x / 6})
	}
	later := map[levers]*values{}
	for _, s := range states {
		later[s] = new(values)
		for x := range later[s] {
			later[s][x] = 13 * shift * float64(s.third)
		}
	}
	for t, need := range slices.Backward(demand) {
		worked, now := map[levers]*values{}, map[levers]*values{}
		for _, s := range states {
			worked[s] = new(values)
			rate, hours := 2+s.bought, 80+40*s.third
			for stock := least; stock <= most; stock++ {
				best := math.Inf(1)
				for end := max(stock-need, least); end <= min(stock-need+rate*(hours+16), most); end++ {
					overtime := max(float64(end-stock+need)/float64(rate)-float64(hours), 0)
					best = min(best, 320*overtime+max(6*float64(end), -1200*float64(end))+later[s][end-least])
				}
				worked[s][stock-least] = best + shift*float64(s.third) + rent*float64(s.bought)
			}
		}
		for _, s := range states {
			kept := levers{s.third, max(s.stay-1, 0), s.bought}
			choices := map[levers]float64{kept: 0}
			if t >= 2 && s.stay == 0 && t <= len(demand)-4 {
				choices[levers{1 - s.third, 2, s.bought}] = 1000
			}
			now[s] = new(values)
			for x := range now[s] {
				now[s][x] = math.Inf(1)
				for next, price := range choices {
					now[s][x] = min(now[s][x], price+worked[next][x])
					if next.bought = 1; t >= 2 && s.bought == 0 {
						now[s][x] = min(now[s][x], price+2000+worked[next][x])
					}
				}
			}
		}
		later = now
	}
	return later[levers{}][-least]
}

func TestShiftsAndPurchasesMatchBruteForce(t *testing.T) {
	used := map[order.Kind]bool{}
	for seed := range uint64(16) {
		random := rand.New(rand.NewPCG(seed, 24))
		shift, rent := float64(1000+500*random.IntN(8)), float64(500+500*random.IntN(8))
		s := withThirdShift(0, shift)
		pattern := &s.Plant.Patterns[0]
		pattern.ChangeCost, pattern.Notice, pattern.MinStay = 1000, 2*week, 3*week
		s.Plant.Purchases = []plant.Purchase{{ID: "hmc", CostPerWeek: rent, LeadTime: 2 * week, Most: 1}}
		s.Plant.Costs.MachineMove, s.Plant.Downtime, s.Policy.Horizon = 2000, plant.Downtime{}, 14*week
		demand, level := make([]int, 14), 150+random.IntN(100)
		for x := range demand {
			if demand[x] = 100 + random.IntN(50); x >= 2 && x < 10 {
				demand[x] = level + random.IntN(60)
			}
			s.Book = s.Book.With(0, dated("heads", float64(10*demand[x]), plant.Date(7*x), plant.Date(7*x+6)))
		}
		h := mustPlan(t, s).Horizon
		got, want := h.Cost, tryAll(demand, shift, rent)
		if h.Weeks[13].Cells[0].Pattern != "" {
			got += 13 * shift
		}
		if math.Abs(got-want) > 0.005*want+320 {
			t.Errorf("seed %d: %q costs %v, and the best plan %v", seed, decided(h), got, want)
		}
		for _, d := range h.Decisions {
			used[d.Kind] = true
		}
	}
	if len(used) != 2 {
		t.Errorf("the plans use only %v", used)
	}
}
