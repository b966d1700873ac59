package review

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

const (
	week  = 7 * 24 * time.Hour
	costs = "costs: {machine_move: 1000, operation_move: 100, overtime_hour: 300, holding: 1, late: 50}\n"
)

// tables make a line of 20 parts an hour at full efficiency, which is 800 a week.
var tables = map[string]string{
	"one.csv": "id,seconds,station,eligible\n1,90,10,10\n2,180,20,20\n",
	"two.csv": "id,seconds:a,seconds:b,station,eligible\n1,90,360,10,10\n2,180,90,20,20\n",
}

// cell writes one with a machine at each station.
func cell(id, table, keys string) string {
	return fmt.Sprintf("  - {id: %[1]s, operations: %s, stations: [{id: 10, machines: [%[1]s1]}, {id: 20, machines: [%[1]s2]}], %[3]s}\n",
		id, table, keys)
}

func weekly(id string, parts int) string {
	return cell(id, "one.csv", fmt.Sprintf("product: p-%s, efficiency: 100%%, demand: {quantity: %d, per: week}", id, parts))
}

// situation is on Monday 2027-02-01, so that the first month has four weeks of 40 hours.
func situation(t *testing.T, text string) planner.Situation {
	t.Helper()
	const calendar = "calendar: {weekdays: [mon, tue, wed, thu, fri], shifts: [\"06:00-14:00\"], time_zone: Europe/Berlin}\n"
	p, _, err := plantfile.Parse("plant.yaml", "name: shop\n"+calendar+text, func(path string) ([]byte, error) {
		return []byte(tables[path]), nil
	})
	filetest.Must(t, err)
	s := planner.Situation{Now: time.Date(2027, 2, 1, 0, 0, 0, 0, p.Cells[0].Calendar.Zone()), Policy: planner.DefaultPolicy(), Plant: p}
	s.Policy.ForecastError = 0
	return s
}

func reviewOf(t *testing.T, s planner.Situation, horizon time.Duration, cases ...Case) Review {
	t.Helper()
	r, err := Make(t.Context(), s, horizon, cases)
	filetest.Must(t, err)
	return r
}

func TestLoadsAreThoseWorkedOutByHand(t *testing.T) {
	const full = "efficiency: 100%, "
	for name, c := range map[string]struct{ plant, want string }{
		"one cell":   {"cells:\n" + weekly("x", 600), "x 75 at 20"},
		"no demand":  {"cells:\n" + weekly("x", 0), "x 0 at "},
		"efficiency": {"cells:\n" + cell("x", "one.csv", "product: a, efficiency: 50%, demand: {quantity: 600, per: week}"), "x 150 at 20"},
		"a mix, whose bottleneck is another": {
			"cells:\n" + cell("x", "two.csv",
				full+"products: [a, b], demand: {a: {quantity: 400, per: week}, b: {quantity: 200, per: week}}"), "x 75 at 10",
		},
		"a chain, with the yield": {
			costs + "products: [{id: b, uses: {a: 2}}]\ncells:\n" + cell("x", "one.csv", full+"product: a") +
				cell("y", "one.csv", full+"product: b, yield: 80%, demand: {quantity: 160, per: week}"), "x 50 at 20, y 25 at 20",
		},
		"two makers are as busy as each other": {
			"cells:\n" + cell("x", "one.csv", full+"product: a, demand: {quantity: 900, per: week}") +
				cell("y", "one.csv", "efficiency: 50%, product: a, demand: {quantity: 0, per: week}"), "x 75 at 20, y 75 at 20",
		},
	} {
		t.Run(name, func(t *testing.T) {
			var got []string
			for _, l := range reviewOf(t, situation(t, c.plant), 4*week).Months[0].Cells {
				got = append(got, l.ID+" "+l.Percent()+" at "+l.Station)
			}
			if strings.Join(got, ", ") != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestAReviewCoversEighteenMonthsAndWithoutCostsOnlyTheLoad(t *testing.T) {
	s := situation(t, "cells:\n"+weekly("x", 600))
	r := reviewOf(t, s, 0, Case{Demand: 0.15})
	if len(r.Months) != 18 || r.Months[0].Month != "2027-02" || r.To.String() != "2028-07-31" {
		t.Errorf("%d months from %s to %s", len(r.Months), r.Months[0].Month, r.To)
	}
	if len(r.Cases) > 0 || !strings.Contains(r.Summary().String(), "has no costs") {
		t.Errorf("%d cases, and the summary %q", len(r.Cases), r.Summary())
	}
	// The clocks go forward within these weeks.
	if r = reviewOf(t, s, 10*week); len(r.Months) != 3 || r.To.String() != "2027-04-11" {
		t.Errorf("ten weeks are %d months, to %s", len(r.Months), r.To)
	}
}

func TestDemandInAShutMonthHasNoFiniteLoad(t *testing.T) {
	shut := "product: a, efficiency: 100%, demand: {quantity: 100, per: week}, calendar: {holidays: [2027-03-01..2027-03-31]}"
	r := reviewOf(t, situation(t, costs+"cells:\n"+cell("x", "one.csv", shut)), 12*week)
	if l := r.Months[1].Cells[0]; l.Load != nil || l.Heat() != Over || l.Parts != 460 {
		t.Errorf("March is %+v", l)
	}
	_, err := json.Marshal(r)
	filetest.Must(t, err)
}

func TestAShortfallNamesTheCellUpstream(t *testing.T) {
	r := reviewOf(t, situation(t, costs+"products: [{id: b, uses: {a: 2}}]\ncells:\n"+cell("x", "one.csv", "efficiency: 100%, product: a")+
		cell("y", "one.csv", "efficiency: 100%, product: b, demand: {quantity: 500, per: week}")), 8*week)
	if len(r.Shortfalls) != 1 {
		t.Fatalf("shortfalls: %+v", r.Shortfalls)
	}
	const want = "From 2027-02-01 to 2027-03-28, up to 800 parts are short. The cause is x, at station 20."
	if got := r.Shortfalls[0].Describe().String(); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if o := r.Cases[0]; o.PartsShort != 800 || o.ByKind.Late == 0 || o.Cost >= o.ByKind.Late {
		t.Errorf("the parts short must stand in place of their price: %+v", o)
	}
}

func TestEachCaseHasItsOwnPlan(t *testing.T) {
	s := situation(t, costs+"purchases: [{id: hmc, cost_per_week: 100, lead_time: 28d, most: 1}]\ncells:\n"+weekly("x", 700))
	from := plant.DateOf(s.Now) + 70
	s.Book = s.Book.With(0, demand.Forecast{Product: "p-x", Rate: plant.Rate{Quantity: 1200, Per: plant.Week}, From: from, To: from + 400})
	r := reviewOf(t, s, 26*week, Case{NoPurchase: true}, Case{Demand: -0.5})
	if len(r.Decisions) != 1 || r.Decisions[0].Kind != order.Purchase || r.Decisions[0].OrderBy == 0 || len(r.Shortfalls) > 0 {
		t.Fatalf("decisions %+v, shortfalls %+v", r.Decisions, r.Shortfalls)
	}
	var got []string
	for _, o := range r.Cases {
		got = append(got, fmt.Sprintf("%s: buys %d, short %t", o.Name, o.Purchases, o.PartsShort > 0))
	}
	want := []string{"As forecast: buys 1, short false", "No purchase: buys 0, short true", "Demand -50 %: buys 0, short false"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestACaseScalesEveryDemandAndChangesNothingGiven(t *testing.T) {
	s := situation(t, costs+"purchases: [{id: hmc, cost_per_week: 100, most: 1}]\ncells:\n"+weekly("x", 700)+weekly("y", 0)+
		cell("z", "two.csv", "efficiency: 100%, products: [a, b], demand: {a: {quantity: 400, per: week}, b: {quantity: 200, per: week}}"))
	s.Book = s.Book.With(0, demand.Forecast{Product: "p-y", Rate: plant.Rate{Quantity: 300, Per: plant.Week}})
	more, end := Case{Demand: 0.5, NoPurchase: true}.applied(s), s.Now.Add(week)
	for product, parts := range map[string]float64{"p-x": 700, "p-y": 300, "a": 400, "b": 200} {
		if was, now := s.Demand(product, end), more.Demand(product, end); math.Round(was) != parts || math.Round(now) != 1.5*parts {
			t.Errorf("%s: %v became %v", product, was, now)
		}
	}
	if s.Plant.Purchases[0].Most != 1 {
		t.Error("the given plant can no longer buy")
	}
}

func TestMachinesThatNoPeriodNeedsAreNamed(t *testing.T) {
	if r := reviewOf(t, situation(t, costs+"spares: [s1]\ncells:\n"+weekly("x", 600)), 8*week); !slices.Equal(r.Idle, []string{"s1"}) {
		t.Errorf("idle: %v", r.Idle)
	}
}

func TestACancelledReviewFails(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Make(ctx, situation(t, costs+"cells:\n"+weekly("x", 600)), 0, []Case{{NoPurchase: true}}); !errors.Is(err,
		context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestParseCase(t *testing.T) {
	for text, want := range map[string]Case{
		"demand+15%": {Demand: 0.15}, "demand -10 %": {Demand: -0.1}, "no-purchase": {NoPurchase: true},
		"no-purchase,demand+50%": {Demand: 0.5, NoPurchase: true},
	} {
		if got, err := ParseCase(text); got != want || err != nil {
			t.Errorf("%q is %+v, %v", text, got, err)
		}
	}
	for _, text := range []string{
		"", "demand%", "demand15%", "demand+15", "+15%", "demand-101%", "demand+inf%", "demandnan%", "demand+1%,demand+2%",
	} {
		if got, err := ParseCase(text); err == nil {
			t.Errorf("%q is taken as %+v", text, got)
		}
	}
}

func TestHeatFollowsTheNumberShown(t *testing.T) {
	for load, want := range map[float64]Heat{0.594: Slack, 0.596: Easy, 0.896: Tight, 1.004: Tight, 1.006: Over} {
		if got := (Load{Load: &load}).Heat(); got != want {
			t.Errorf("%v is %s", load, got.Title())
		}
	}
}

func TestTheTitleOfAPlantWithoutAName(t *testing.T) {
	s := situation(t, "cells:\n"+weekly("a", 400))
	s.Plant.Name = ""
	if title := reviewOf(t, s, 4*week).Title().String(); !strings.HasPrefix(title, "Review, 2027-02-01 to ") {
		t.Error(title)
	}
}
