package results

import (
	"testing"
	"time"

	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// The invented cell can make 1,600 a week by its file, and is always behind. It makes 1,440 for twelve weeks, and then 1,280.
func TestTheRuleHasThePaceOfEachWeekAndNotTodays(t *testing.T) {
	p := plant.Plant{Costs: &plant.Costs{Late: 1}, Cells: []plant.Cell{{
		ID: "heads", Product: "head", Efficiency: 1, Demand: plant.Rate{Quantity: 1500, Per: plant.Week},
		Calendar:   plant.Calendar{Weekdays: []time.Weekday{1, 2, 3, 4, 5}, HoursPerDay: 16},
		Stations:   []plant.Station{{ID: "10", Machines: []plant.Machine{{ID: "m1"}, {ID: "m2"}}}},
		Operations: []plant.Operation{{ID: "a", Time: 360_000, Station: "10"}},
	}}}
	shop, now := &ledger.Shop{Plant: p, Filed: p}, firstMonday.Start(time.UTC)
	l := ledger.Ledger{}.Advanced(shop, now)
	var owed float64
	for week := range 24 {
		made := ledger.Entry{From: now, To: now.AddDate(0, 0, 7), Parts: float64(1440 - 160*(week/12))}
		now, owed = made.To, owed+1500-made.Parts
		reports := []ledger.Report{{Product: "head", Cell: "heads", Entry: made}, {Product: "head", Entry: made}}
		l = l.Advanced(shop, now).With(shop, reports, now)
		l = l.Counted(shop, map[string]plan.Count{"head": {Owed: new(owed), At: now}}, now)
	}
	h := LearntHistory(l, shop, now)
	for week, want := range map[int]float64{0: 0.9, 11: 0.9, 12: 0.8, 23: 0.8} {
		if got := h.Cells[0].Paces[week]; got != want {
			t.Errorf("week %d has a pace of %v, want %v", week, got, want)
		}
	}
	// Neither could have done anything else.
	if total := Of(h).Report(ByWeek, "").Total; total.Cost.Late != 60*78+12*720+220*78 || total.Saving() != 0 {
		t.Errorf("it has cost %+v, and the rule %+v", total.Cost, total.RuleCost)
	}
}
