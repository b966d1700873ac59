package planner

import (
	"slices"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

func TestACallOffComesAfterTheOtherDemandOfTheDaysBefore(t *testing.T) {
	s := heads(1400)
	s.Book = s.Book.With(0, dated("heads", 1500, 1, 1))
	want := []plan.Day{{Date: plant.DateOf(monday) + 1, Product: "heads", Demand: 280 + 1500, Owed: 980}}
	if days := mustPlan(t, s).Horizon.Days; !slices.Equal(days, want) {
		t.Errorf("the days are %+v, want %+v", days, want)
	}
}

func TestOvertimeIsReportedWhenSomeoneIsThere(t *testing.T) {
	for name, c := range map[string]struct {
		situation Situation
		want      time.Duration
	}{
		"with shifts":    {twoShifts(1700, ""), 7 * time.Hour},
		"without shifts": {heads(1700), 12 * time.Hour},
	} {
		orders := overtimeOf(mustPlan(t, c.situation))
		if want := monday.Add(week + c.want); len(orders) != 1 || !orders[0].Due.Equal(want) {
			t.Errorf("%s: the orders are %+v, want one that is due at %v", name, orders, want)
		}
	}
}
