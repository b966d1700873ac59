package planner

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/config"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/order"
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

func overtimeOf(made plan.Plan) (orders []order.Order) {
	return slices.DeleteFunc(slices.Clone(made.Orders), func(o order.Order) bool { return o.Kind != order.Overtime })
}

// twoShifts is heads from 06:00 to 22:00, in a time zone.
func twoShifts(weekly float64, zone string) Situation {
	s := heads(weekly)
	calendar := &s.Plant.Cells[0].Calendar
	calendar.HoursPerDay, calendar.Shifts, calendar.TimeZone = 0, []plant.Shift{{Start: 360, End: 840}, {Start: 840, End: 1320}}, zone
	return s
}

func TestACallOffIsDueOnItsDay(t *testing.T) {
	s := twoShifts(0, "")
	s.Book = s.Book.With(0, dated("heads", 1500, 1, 1))
	made := mustPlan(t, s)
	// Two days make 640, and a day's notice leaves Tuesday's 8 free hours.
	tuesday := plant.DateOf(monday) + 1
	if want := []plan.Day{{Date: tuesday, Product: "heads", Demand: 1500, Owed: 700}}; !slices.Equal(made.Horizon.Days, want) {
		t.Errorf("the days are %+v", made.Horizon.Days)
	}
	if len(made.Alerts) != 1 || made.Alerts[0].Shortfall.FirstMissed != tuesday ||
		!strings.Contains(made.Alerts[0].Message, "would be 860") {
		t.Errorf("the alerts are %+v", made.Alerts)
	}
	orders := overtimeOf(made)
	if len(orders) != 1 || !slices.Equal(orders[0].Needed, []order.Deadline{{By: monday.AddDate(0, 0, 2), Hours: 8}}) {
		t.Fatalf("the orders are %+v", orders)
	}
	s.Open = []order.Order{orders[0].Become(order.Acknowledged, s.Now, "", "")}
	s.Past = s.Answered(s.Open[0], time.UTC)
	if again := mustPlan(t, s); len(again.Orders) > 0 || again.Horizon.Cost != made.Horizon.Cost {
		t.Errorf("once that is taken on it costs %v, not %v, and orders %q", again.Horizon.Cost, made.Horizon.Cost, brief(again.Orders))
	}
}

func TestTodaysCallOffIsDueInWholeUntilItIsShipped(t *testing.T) {
	s := twoShifts(0, "")
	s.Now, s.Plant.Listed = monday.Add(23*time.Hour), []plant.Product{{ID: "heads", OnHand: 200}}
	s.Book = s.Book.With(0, dated("heads", 500, 0, 0))
	if days := mustPlan(t, s).Horizon.Days; len(days) != 1 || days[0].Owed != 300 {
		t.Errorf("the days are %+v", days)
	}
	s.Ledger = s.Ledger.Advanced(s.Shop(), monday)
	shipped := ledger.Report{Product: "heads",
		Entry: ledger.Entry{From: monday.Add(9 * time.Hour), To: monday.Add(10 * time.Hour), Parts: 120}}
	s.Ledger = s.Ledger.With(s.Shop(), []ledger.Report{shipped}, s.Now)
	if days := mustPlan(t, s).Horizon.Days; len(days) != 1 || days[0].Demand != 380 {
		t.Errorf("once 120 have left, the days are %+v", days)
	}
}

func TestStockIsBuiltForACallOffNearOrFar(t *testing.T) {
	for _, weeks := range []plant.Date{1, 2, 9} {
		s := twoShifts(0, "")
		s.Book = s.Book.With(0, dated("heads", 1500, 7*weeks+1, 7*weeks+1))
		if h := mustPlan(t, s).Horizon; means(h) != "stock" || math.Round(h.Weeks[weeks-1].Products[0].Stock) != 860 {
			t.Errorf("%d weeks ahead it uses %q, and has %v", weeks, means(h), h.Weeks[weeks-1].Products[0].Stock)
		}
	}
	s := twoShifts(1550, "")
	s.Book = s.Book.With(0, dated("heads", 1500, 28, 28), dated("heads", 0, 29, 34))
	if h := mustPlan(t, s).Horizon; means(h) != "stock overtime" || math.Round(h.Weeks[3].Products[0].Stock) < 1500-320-160 {
		t.Errorf("with few hours to spare it uses %q, and has %v", means(h), h.Weeks[3].Products[0].Stock)
	}
	s = twoShifts(0, "")
	s.Now, s.Book = monday.Add(29*time.Hour), s.Book.With(0, dated("heads", 1000, 0, 1), dated("heads", 700, 4, 7))
	if h := mustPlan(t, s).Horizon; len(h.Days) != 2 || h.Days[0].Owed != 680 || h.Days[1].Demand != 700 {
		t.Errorf("call-offs of several days are %+v", h.Days)
	}
	s = twoShifts(0, "")
	s.Book = s.Book.With(0, dated("heads", 1700, 0, 4))
	if h := mustPlan(t, s).Horizon; h.Days != nil || means(h) != "overtime" {
		t.Errorf("Monday to Friday is no week: %+v", h.Days)
	}
}

func TestOvertimeIsCostedAsItIsOrdered(t *testing.T) {
	for name, c := range map[string]struct {
		terms       plant.OvertimeTerms
		now         time.Duration
		hours, cost float64 // of the first week
		start       time.Duration
	}{
		"in whole hours":                     {plant.OvertimeTerms{}, 0, 4, 4 * 320, day},
		"in blocks":                          {plant.OvertimeTerms{Block: 8}, 0, 8, 8 * 320, day},
		"at the cell's price":                {plant.OvertimeTerms{Price: new(380.0), Notice: new(3 * day)}, 0, 4, 4 * 380, 3 * day},
		"not with too long a notice":         {plant.OvertimeTerms{Notice: new(week)}, 0, 0, 0, 0},
		"not on a Saturday for that weekend": {plant.OvertimeTerms{}, 5*day + 11*time.Hour, 0, 0, 0},
	} {
		s := twoShifts(1600, "")
		s.Now, s.Policy.Horizon, s.Plant.Listed = monday.Add(c.now), week-c.now, []plant.Product{{ID: "heads", OnHand: -63.6}}
		s.Plant.Cells[0].OvertimeTerms = c.terms
		s.Plant.Cells[0].Overtime = 16
		made := mustPlan(t, s)
		if got := made.Horizon.Weeks[0].Cells[0].Overtime; got != c.hours || made.Horizon.ByKind.Overtime != c.cost {
			t.Errorf("%s: %v h for %v", name, got, made.Horizon.ByKind.Overtime)
		}
		if orders := made.Orders; len(orders) > 0 != (c.hours > 0) ||
			c.hours > 0 && (orders[0].Hours != c.hours || !orders[0].Start.Equal(monday.Add(c.start))) {
			t.Errorf("%s: the orders are %+v", name, orders)
		}
	}
}

func TestEveryWeekHasWholeBlocks(t *testing.T) {
	for _, assumed := range []float64{0, 0.1} {
		s := twoShifts(1660, "")
		s.Policy.ForecastError, s.Plant.Cells[0].Block, s.Plant.Cells[0].Overtime = assumed, 8, 22
		h := mustPlan(t, s).Horizon
		var total float64
		for _, w := range h.Weeks {
			if hours := w.Cells[0].Overtime; hours != 0 && hours != 8 && hours != 16 {
				t.Errorf("error %v: %v h in the week of %s", assumed, hours, w.From)
			}
			total += w.Cells[0].Overtime
		}
		if h.ByKind.Late > 0 || total < 78 || total > 78+8+600*assumed {
			t.Errorf("error %v: %v h in all, where 78 are needed. %s", assumed, total, h.Reason)
		}
	}
}

func TestCapacityHasDates(t *testing.T) {
	today := plant.DateOf(monday)
	for name, c := range map[string]struct {
		change   func(*Situation)
		capacity float64 // in the seventh week
	}{
		"maintenance": {func(s *Situation) {
			s.Ahead = map[string][]Stop{"heads12": {{monday.Add(6 * week), monday.Add(6*week + 5*day)}}}
		}, 800},
		"a lower efficiency from Thursday": {func(s *Situation) {
			s.Plant.Cells[0].Calendar.Periods = []plant.Period{{From: today + 45, To: today + 48, Pace: 0.25}}
		}, 1120},
		"one shift": {func(s *Situation) {
			one := s.Plant.Cells[0].Calendar
			one.Shifts = one.Shifts[:1]
			s.Plant.Cells[0].Calendar.Periods = []plant.Period{{From: today + 42, To: today + 48, Calendar: &one}}
		}, 800},
	} {
		s := twoShifts(1400, "")
		s.Plant.Spares = []plant.Machine{{ID: "spare"}}
		c.change(&s)
		h := mustPlan(t, s).Horizon
		if before, then := h.Weeks[5].Products[0], h.Weeks[6].Products[0]; means(h) != "stock" || demanded(h) != 26*1400 ||
			then.Capacity != c.capacity || before.Stock != 1400-c.capacity || h.Weeks[0].Products[0].Capacity != 1600 {
			t.Errorf("%s: it uses %q, with %+v and then %+v", name, means(h), before, then)
		}
	}
}

func TestWithoutCostsAPeriodChangesTheTakt(t *testing.T) {
	s := situation(shortAndSurplus())
	s.Plant.Cells[0] = atTakt(s.Plant.Cells[0], 31)
	if made := mustPlan(t, s); len(made.Orders) > 0 {
		t.Fatalf("it orders %q", brief(made.Orders))
	}
	s.Plant.Cells[0].Calendar.Periods = []plant.Period{{From: plant.DateOf(monday) + 14, Pace: 2.0 / 3}}
	made := mustPlan(t, s)
	if !strings.Contains(brief(made.Orders), "supply b") || math.Abs(float64(made.Cells[0].Takt)-31*2.0/3) > 0.01 {
		t.Errorf("at a takt of %v it orders %q", made.Cells[0].Takt, brief(made.Orders))
	}
}

func TestASpareServesOnceItHasArrived(t *testing.T) {
	s := twoShifts(2200, "")
	s.Plant.Spares = []plant.Machine{{ID: "m9", From: plant.DateOf(monday) + 30}}
	if got := mustPlan(t, s).Horizon.Transfers; len(got) != 1 || !got[0].Start.Equal(monday.Add(5*week)) {
		t.Errorf("the transfers are %+v", got)
	}
}

func TestACellKeepsTheMachinesOfItsLaunch(t *testing.T) {
	for _, costs := range []*plant.Costs{nil, {MachineMove: 100, OperationMove: 10, Late: 30}} {
		for launch, kept := range map[float64]int{2300: 3, 1700: 2} {
			s := situation(shortAndSurplus())
			s.Plant.Costs, s.Plant.Cells[1].Demand.Quantity = costs, 0
			s.Plant.Cells[0] = atTakt(s.Plant.Cells[0], 12)
			s.Book = s.Book.With(0, dated("b", 20*launch, 280, 307))
			outcome, err := Make(t.Context(), s)
			if err != nil {
				t.Fatal(err)
			}
			b, _ := order.Project(s.Plant, outcome.Plan.Orders).Cell("b")
			if own := outcome.Capacity[1]; capacity.Total(b.Working(nil)) < kept || own.AtLaunch != kept || own.Surplus != 3-kept {
				t.Errorf("costs %v, launch %v: %+v, and it orders %q", costs, launch, own, brief(outcome.Plan.Orders))
			}
		}
	}
}

// rising is the example shop with costs, on the Monday on which the demand of unit 1 rises for good.
func rising(t *testing.T) Situation {
	shop, err := config.Plant()
	if err != nil {
		t.Fatal(err)
	}
	shop.Costs = &plant.Costs{MachineMove: 8000, OperationMove: 600, Holding: 0.5, Late: 60}
	shop.Downtime = plant.Downtime{MachineMove: 16 * hour, OperationChange: 2 * hour}
	shop.Cells[0].Demand.Quantity, shop.Cells[3].Demand.Quantity = 45_000, 33_000
	return situation(shop)
}

func TestATransferStartsOnTheFirstWorkingDayOfItsLeadTime(t *testing.T) {
	long(t)
	for _, assumed := range []float64{0, 0.1} {
		s := rising(t)
		s.Policy.ForecastError = assumed
		made := mustPlan(t, s)
		if len(made.Orders) != 3 || len(made.Horizon.Foreseen()) > 0 {
			t.Fatalf("error %v: it orders %q, and foresees %+v", assumed, brief(made.Orders), made.Horizon.Foreseen())
		}
		for x, o := range made.Orders {
			if !o.Start.Equal(monday.Add(2*day)) || x > 0 && !o.Due.After(made.Orders[x-1].Due) {
				t.Errorf("error %v: %s starts at %v, and is due at %v", assumed, o.ID, o.Start, o.Due)
			}
		}
	}
}

func TestDowntimeRunsOnIntoTheNextWeek(t *testing.T) {
	s := twoShifts(2200, "")
	s.Now, s.Plant.Spares = monday.Add(day), []plant.Machine{{ID: "spare"}}
	h := mustPlan(t, s).Horizon
	// Of its 60 hours, Thursday and Friday take 32.
	if got := h.Transfers; len(got) != 1 || !got[0].Start.Equal(monday.Add(3*day+6*time.Hour)) ||
		h.Weeks[0].Products[0].Capacity != 1280 || h.Weeks[1].Products[0].Capacity != 2400-280 {
		t.Errorf("the transfers are %+v, and the weeks %+v", got, h.Of("heads", time.UTC)[:2])
	}
}

func TestWeeksKeepTheirHoursThroughTheYear(t *testing.T) {
	berlin, _ := time.LoadLocation("Europe/Berlin")
	for name, start := range map[string]time.Time{
		"week 53":            time.Date(2026, time.December, 21, 0, 0, 0, 0, berlin),
		"summer time begins": time.Date(2027, time.March, 22, 0, 0, 0, 0, berlin),
		"summer time ends":   time.Date(2027, time.October, 25, 0, 0, 0, 0, berlin),
	} {
		s := twoShifts(0, "Europe/Berlin")
		nights := s.Plant.Cells[0]
		nights.ID, nights.Product, nights.Stations = "nights", "nights", []plant.Station{{ID: "1", Machines: []plant.Machine{{ID: "n"}}}}
		nights.Calendar.Shifts, nights.Calendar.TimeZone = []plant.Shift{{Start: 22 * 60, End: 6 * 60}}, "Asia/Shanghai"
		s.Plant.Cells, s.Now, s.Policy.Horizon = append(s.Plant.Cells, nights), start.UTC(), 3*week
		next := plant.DateOf(start) + 7 - plant.DateOf(monday)
		s.Book = s.Book.With(0, dated("heads", 2000, next, next), dated("nights", 500, next, next))
		h := mustPlan(t, s).Horizon
		for x, w := range h.Weeks {
			if w.From != plant.DateOf(start)+plant.Date(7*x) || w.Products[0].Capacity != 1600 || w.Products[1].Capacity != 400 {
				t.Errorf("%s: %+v", name, w)
			}
		}
		// Monday makes 320 and 80 more, in each cell's own zone.
		if len(h.Weeks) != 3 || len(h.Days) != 2 || h.Days[0].Date != plant.DateOf(start)+7 || h.Days[1].Date != h.Days[0].Date ||
			h.ByKind.Late > 0 || math.Abs(h.ByKind.Overtime-(4+2)*320) > 320 {
			t.Errorf("%s: %d weeks, the days %+v. %s", name, len(h.Weeks), h.Days, h.Reason)
		}
	}
}

// withDates gives a situation call-offs, periods, stops ahead, terms of overtime and a spare that is yet to arrive.
func withDates(s Situation, seed uint64) Situation {
	random := rand.New(rand.NewPCG(seed, 11))
	today := plant.DateOf(monday)
	s.Ahead, s.Policy.ForecastError = map[string][]Stop{}, 0.1*float64(random.IntN(2))
	s.Plant.Spares = append(s.Plant.Spares, plant.Machine{ID: "ordered", From: today + plant.Date(random.IntN(30))})
	s.Plant.Downtime = plant.Downtime{MachineMove: plant.Millis(random.IntN(60)) * hour,
		OperationChange: plant.Millis(random.IntN(9)) * hour}
	for i := range s.Plant.Cells {
		c := &s.Plant.Cells[i]
		c.Block, c.Notice = float64(4*random.IntN(3)), new(time.Duration(random.IntN(4))*40*time.Hour)
		c.Price = new(float64(100 * random.IntN(5)))
		fewer, from := c.Calendar, today+plant.Date(random.IntN(20))
		fewer.HoursPerDay = 8
		c.Calendar.Periods = []plant.Period{
			{From: from, To: from + 9, Pace: 0.6}, {From: from + 12, To: from + 20, Calendar: &fewer, Overtime: &plant.OvertimeTerms{}},
		}[:random.IntN(3)]
		since := s.Now.Add(time.Duration(1+random.IntN(700)) * time.Hour)
		s.Ahead[c.Stations[0].Machines[0].ID] = []Stop{{since, since.Add(time.Duration(random.IntN(300)) * time.Hour)}}
		for range random.IntN(6) {
			day := plant.Date(random.IntN(35))
			s.Book = s.Book.With(0, dated(c.Product, 0.4*s.Weekly(c.Product, 2)[1], day, day+plant.Date(random.IntN(2))))
		}
	}
	return s
}

// Every plan passes the checker, shows its overtime as it is ordered, and gives back nothing within the cool-down.
func TestPlantsWithDatesKeepEveryRuleAsTimeGoesOn(t *testing.T) {
	long(t)
	var transfers, overtime int
	for seed := range uint64(40) {
		s := withDates(awkward(seed), seed)
		for round := range 3 {
			outcome, err := Make(t.Context(), s)
			if err != nil {
				t.Fatalf("seed %d, round %d: %v", seed, round, err)
			}
			made := outcome.Plan
			s.Open = append(slices.DeleteFunc(s.Open, func(o order.Order) bool { return !slices.Contains(made.Standing, o.ID) }),
				made.Orders...)
			for _, o := range overtimeOf(made) {
				overtime++
				x := slices.IndexFunc(made.Horizon.Weeks, func(w plan.Week) bool { return w.To == o.Week+6 })
				if shown := made.Horizon.Weeks[x].Cell(o.Cell).Overtime; shown != o.Hours && s.Overtime == nil {
					t.Errorf("seed %d, round %d: an order of %v h is shown as %v", seed, round, o.Hours, shown)
				}
			}
			last := map[string]time.Time{} // by operation: its move
			for _, transfer := range made.Horizon.Transfers {
				for _, move := range transfer.Operations {
					if id := transfer.Cell + move.ID; round == 0 && transfer.Start.Before(last[id].Add(s.Policy.CoolDown-time.Hour)) {
						t.Errorf("seed %d: %s moves again too soon", seed, id)
					}
					last[transfer.Cell+move.ID] = transfer.Start
				}
				transfers++
			}
			moveOn(&s, made, round == 1)
		}
	}
	if transfers < 50 || overtime < 30 {
		t.Errorf("only %d transfers and %d orders for overtime", transfers, overtime)
	}
}

func TestNoCellGivesBackWhatItHasJustGot(t *testing.T) {
	for _, costs := range []*plant.Costs{nil, {MachineMove: 100, OperationMove: 10, Late: 30}} {
		s := situation(shortAndSurplus())
		s.Plant.Costs, s.Gained, s.Moved = costs, map[string]bool{"b": true}, map[string]time.Time{"b21": monday}
		if made := mustPlan(t, s); strings.Contains(brief(made.Orders), "supply b") {
			t.Errorf("costs %v: it orders %q", costs, brief(made.Orders))
		}
		s.Now = monday.Add(week)
		if made := mustPlan(t, s); !strings.Contains(brief(made.Orders), "supply b") {
			t.Errorf("costs %v: a week later it orders %q", costs, brief(made.Orders))
		}
	}
	s := situation(plant.Plant{Cells: []plant.Cell{cell("a", 20, []int{1, 1}, []int{3, 1})}})
	s.Plant.Costs, s.Relaid = &plant.Costs{OperationMove: 10, Late: 30}, map[string]map[string]plan.Relay{"a": {}}
	for _, op := range s.Plant.Cells[0].Operations {
		s.Relaid["a"][op.ID] = plan.Relay{From: "2", At: monday}
	}
	if got := mustPlan(t, s).Horizon.Transfers; len(got) != 1 || !got[0].Start.Equal(monday.Add(week)) {
		t.Errorf("with operations that rest, the transfers are %+v", got)
	}
}
