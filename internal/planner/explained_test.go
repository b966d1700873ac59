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

func TestTheOutlookSpreadsADaysDemandOverItsWeek(t *testing.T) {
	s := situation(plant.Plant{Cells: []plant.Cell{cell("a", 40, []int{1, 1}, []int{3, 3})}}) // 900 a day of 1,200
	s.Book = s.Book.With(0, dated("a", 0, 7, 13), dated("a", 5000, 9, 9))
	outcome, err := Make(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	outlook := outcome.Capacity[0].Outlook
	if len(outlook) != 3 || outlook[1].From != plant.DateOf(monday)+7 || outlook[1].Required != 2 {
		t.Errorf("the outlook is %+v", outlook)
	}
}
