package planner

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/config"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

const day, week = 24 * time.Hour, 7 * 24 * time.Hour

// dated is a forecast of so many parts in some days, counted from monday.
func dated(product string, quantity float64, first, last plant.Date) demand.Forecast {
	today := plant.DateOf(monday)
	return demand.Forecast{Product: product, Rate: plant.Rate{Quantity: quantity}, From: today + first, To: today + last}
}

// Winston's Sailco, Operations Research, as four weeks: the book's 78,450 less 190 parts at 400.
func TestSailco(t *testing.T) {
	c := cell("boat", 3600, []int{1}, []int{1})
	c.Calendar.HoursPerDay, c.Operations[0].Time, c.Overtime, c.Demand = 8, 3_600_000, 100, plant.Rate{}
	s := situation(plant.Plant{
		Cells: []plant.Cell{c}, Costs: &plant.Costs{OvertimeHour: 50, Holding: 20}, Listed: []plant.Product{{ID: "boat", OnHand: 10}},
	})
	s.Policy.Horizon = 4 * week
	s.Book = s.Book.With(0, dated("boat", 40, 0, 6), dated("boat", 60, 7, 13), dated("boat", 75, 14, 20), dated("boat", 25, 21, 27))
	h := mustPlan(t, s).Horizon
	var made []float64
	for _, w := range h.Weeks {
		made = append(made, w.Cells[0].Make["boat"])
	}
	if h.Cost != 2450 || h.LowerBound != 2450 || !slices.Equal(made, []float64{40, 50, 75, 25}) {
		t.Errorf("cost %v, bound %v, made %v", h.Cost, h.LowerBound, made)
	}
}

// means says in a few words what a plan uses.
func means(h *plan.Horizon) string {
	var used []string
	for x, cost := range []float64{h.ByKind.Holding, h.ByKind.Overtime, h.ByKind.OperationMoves, h.ByKind.MachineMoves, h.ByKind.Late} {
		if cost > 0.01 {
			used = append(used, []string{"stock", "overtime", "operations", "machines", "late"}[x])
		}
	}
	return strings.Join(used, " ")
}

func TestTheExampleShopIsPlannedAsAPlannerWould(t *testing.T) {
	const weekly = 41_535 * 7 / 365.0 // what nine machines make at best
	rate := func(product string, share float64) demand.Forecast {
		return demand.Forecast{Product: product, Rate: plant.Rate{Quantity: share * 41_535, Per: plant.Year}}
	}
	stop := func(hours int) func(*Situation) {
		return func(s *Situation) {
			until := monday.Add(time.Duration(hours) * time.Hour)
			s.Out, s.Stops = map[string]bool{"u2-m4": true}, map[string]Stop{"u2-m4": {monday, until}}
		}
	}
	forecasts := func(all ...demand.Forecast) func(*Situation) {
		return func(s *Situation) { s.Book = s.Book.With(0, all...) }
	}
	for name, c := range map[string]struct {
		change func(*Situation)
		want   string
	}{
		"one day over":  {forecasts(rate("block-a", 0.75), dated("block-a", weekly/7+30, 23, 23)), ""},
		"one week over": {forecasts(rate("block-a", 0.75), dated("block-a", 1.11*weekly, 21, 27)), "stock"},
		"two peaks": {forecasts(rate("block-a", 0.8), rate("block-b", 0.8),
			dated("block-a", 1.15*weekly, 14, 20), dated("block-b", 1.15*weekly, 28, 34)), "stock"},
		"a peak in week 6":         {forecasts(rate("block-a", 0.85), dated("block-a", 1.5*weekly, 35, 41)), "stock"},
		"a small rise for a while": {forecasts(dated("block-a", 6*1.04*weekly, 0, 41), rate("block-b", 0.7)), "stock overtime operations"},
		"a large and lasting rise": {forecasts(rate("block-a", 1.11), rate("block-b", 0.7)), "stock overtime operations machines"},
		"a stop of 3 hours":        {stop(3), ""},
		"a stop of 20 hours":       {stop(20), ""},
		"a stop of 12 weeks, spare": {func(s *Situation) { stop(2000)(s); s.Plant.Spares = []plant.Machine{{ID: "spare"}} },
			"overtime machines"},
	} {
		shop, err := config.Plant()
		if err != nil {
			t.Fatal(err)
		}
		shop.Costs = &plant.Costs{MachineMove: 8000, OperationMove: 600, OvertimeHour: 250, Holding: 0.5, Late: 30}
		for i := range shop.Cells {
			shop.Cells[i].Overtime, shop.Cells[i].Demand.Quantity = 16, 38_000
		}
		s := situation(shop)
		c.change(&s)
		if h := mustPlan(t, s).Horizon; means(h) != c.want {
			t.Errorf("%s: it uses %q, want %q. %s", name, means(h), c.want, h.Reason)
		}
	}
}

func TestWithoutCostsADaysSpikeMovesNothing(t *testing.T) {
	s := situation(shortAndSurplus())
	s.Plant.Cells[0] = atTakt(s.Plant.Cells[0], 40) // 900 a day of 1,200
	s.Book = s.Book.With(0, dated("a", 2400, 9, 9))
	if made := mustPlan(t, s); len(made.Orders)+len(made.Alerts) > 0 {
		t.Errorf("orders %q, alerts %q", brief(made.Orders), kinds(made.Alerts))
	}
	s.Book, s.Plant.Cells = s.Book.With(0, dated("a", 2500, 9, 9)), s.Plant.Cells[:1]
	if alerts := mustPlan(t, s).Alerts; len(alerts) != 1 ||
		!strings.HasPrefix(alerts[0].Message, "a falls short by 100 parts from 2027-03-08 to") {
		t.Errorf("the alerts are %v", alerts)
	}
}

func TestOrdersFallDueInWorkingTime(t *testing.T) {
	s := situation(shortAndSurplus())
	for i := range s.Plant.Cells {
		s.Plant.Cells[i].Calendar.HoursPerDay, s.Plant.Cells[i].Calendar.Shifts = 0, []plant.Shift{{Start: 360, End: 960}}
	}
	s.Now = monday.AddDate(0, 0, 3).Add(9 * time.Hour)
	orders := mustPlan(t, s).Orders
	if late := slices.IndexFunc(orders, func(o order.Order) bool {
		return !o.Due.Equal(monday.Add(week +
			6*time.Hour))
	}); len(orders) != 3 || late >= 0 {
		t.Errorf("the orders are %v", orders)
	}
}

// awkward returns a plant by cost with types, pins, breakdowns, refusals and shared products, at some moment of a week.
func awkward(seed uint64) Situation {
	random := rand.New(rand.NewPCG(seed, 7))
	p := generate.Costed(2+random.IntN(2), generate.Shape{Operations: 6, Stations: 2, Seed: 10 * seed}, random.IntN(2) == 0)
	s := situation(p)
	s.Now, s.Policy.Horizon = monday.Add(time.Duration(random.IntN(7*24))*time.Hour), 6*week
	s.Policy.LeadTime, s.Policy.CoolDown = time.Duration(random.IntN(4))*60*time.Hour, time.Duration(random.IntN(3))*week
	s.Plant.Costs.MachineMove /= 5
	s.Book = s.Book.With(0, generate.Swings(p, plant.DateOf(monday), 7, 0.6, seed)...)
	s.Out, s.Stops, s.Paused, s.Moved = map[string]bool{}, map[string]Stop{}, map[string]bool{}, map[string]time.Time{}
	if random.IntN(4) == 0 {
		p.Cells[1].Product, s.Plant.Listed = p.Cells[0].Product, nil
	}
	for i, c := range p.Cells {
		p.Cells[i].Priority = random.IntN(5) / 4
		for j, station := range c.Stations {
			kind := []string{"", "", "mill", "lathe"}[random.IntN(4)]
			if kind != "" && random.IntN(2) == 0 {
				c.Stations[j].Accepts = []string{kind}
			}
			for k, m := range station.Machines {
				station.Machines[k].Type, station.Machines[k].Pinned = kind, random.IntN(9) == 0
				switch random.IntN(14) {
				case 0:
					s.Out[m.ID], s.Stops[m.ID] = true, Stop{Until: s.Now.Add(time.Duration(random.IntN(900)) * time.Hour)}
				case 1:
					s.Paused[m.ID] = true
				case 2:
					s.Moved[m.ID] = s.Now
				case 3:
					s.Refusals = append(s.Refusals, order.Order{Kind: order.Machine, Machine: m.ID,
						From: &plant.Place{Cell: m.ID}, To: &plant.Place{}, Updated: s.Now})
				}
			}
		}
	}
	return s
}

func TestAwkwardPlantsKeepEveryRuleAsTimeGoesOn(t *testing.T) {
	long(t)
	var transfers, ordered int
	for seed := range uint64(60) {
		s := awkward(seed)
		for round := range 4 {
			outcome, err := Make(t.Context(), s)
			if err != nil {
				t.Fatalf("seed %d, round %d: %v", seed, round, err)
			}
			made := outcome.Plan
			if h := made.Horizon; h.LowerBound > h.Cost || h.LowerBound < 0 || math.IsNaN(h.LowerBound) || !outcome.Revisit.After(s.Now) {
				t.Errorf("seed %d: cost %v, bound %v, revisit %v", seed, h.Cost, h.LowerBound, outcome.Revisit)
			}
			for _, o := range made.Orders {
				refused := slices.ContainsFunc(s.Refusals,
					func(r order.Order) bool { return r.Machine == o.Machine && o.Start.Before(r.Updated.Add(2*week)) })
				early := o.Kind != order.Overtime && o.Start.Before(s.Now.Add(s.Policy.LeadTime))
				if refused || early || s.Paused[o.Machine] || o.Start.Before(s.Moved[o.Machine].Add(s.Policy.CoolDown)) ||
					o.Kind != order.Overtime && o.Start.After(s.orderBy()) {
					t.Errorf("seed %d at %v: %+v", seed, s.Now, o)
				}
			}
			transfers, ordered = transfers+len(made.Horizon.Transfers), ordered+len(made.Orders)
			s.Open = append(slices.DeleteFunc(s.Open, func(o order.Order) bool { return !slices.Contains(made.Standing, o.ID) }),
				made.Orders...)
			moveOn(&s, made, round%2 == 1)
		}
	}
	if transfers < 100 || ordered < 100 {
		t.Errorf("only %d transfers and %d orders", transfers, ordered)
	}
}

// moveOn lets 50 hours pass after a plan, in which the first open order may be acknowledged.
func moveOn(s *Situation, made plan.Plan, acknowledged bool) {
	if len(s.Open) > 0 && acknowledged {
		s.Open[0] = s.Open[0].Become(order.Acknowledged, s.Now, "", "")
		s.Past = s.Answered(s.Open[0], time.UTC)
	}
	s.Now, s.Standing, s.Orders = s.Now.Add(50*time.Hour), made.Horizon, s.Orders+len(made.Orders)
}

func TestAMemoChangesNoPlan(t *testing.T) {
	long(t)
	memo := &capacity.Memo{}
	for seed := range uint64(6) {
		s := awkward(seed)
		if seed%2 == 0 {
			s.Plant.Costs = nil
		}
		want := mustPlan(t, s)
		for s.Memo = memo; s.Orders < 2; s.Orders++ {
			again := s
			if again.Orders = 0; !reflect.DeepEqual(mustPlan(t, again), want) {
				t.Errorf("seed %d: plan %d with a memo differs", seed, s.Orders+1)
			}
		}
	}
}

func TestTheSameFactsAMinuteLaterChangeNothing(t *testing.T) {
	long(t)
	for seed := range uint64(25) {
		s := awkward(seed)
		s.Now, s.Out, s.Stops = monday.Add(5*24*time.Hour-time.Hour), nil, nil
		first := mustPlan(t, s)
		s.Now, s.Open, s.Standing = s.Now.Add(time.Minute), first.Orders, first.Horizon
		next := mustPlan(t, s)
		foreseen := func(h *plan.Horizon) (all []string) {
			for _, transfer := range h.Transfers {
				all = append(all, fmt.Sprint(plant.DateOf(transfer.Start), transfer.Kind, transfer.To, transfer.Cell))
			}
			return slices.Sorted(slices.Values(all))
		}
		if len(next.Orders)+len(next.Withdrawn) > 0 || !slices.Equal(foreseen(first.Horizon), foreseen(next.Horizon)) {
			t.Errorf("seed %d: new %q, withdrawn %v, costs %v then %v",
				seed, brief(next.Orders), next.Withdrawn, first.Horizon.Cost, next.Horizon.Cost)
		}
	}
}
