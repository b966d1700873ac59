package planner

import (
	"slices"
	"strings"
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

func TestAStopIsToldByThePartsThatItLoses(t *testing.T) {
	for want, stops := range map[string]map[string]Stop{
		"a falls short by 400 parts until 2027-03-05 00:00 UTC.": {"a11": {monday, monday.Add(4 * day)}},
		"a falls short by 500 parts until 2027-03-08 00:00 UTC.": {"a11": {monday, monday.Add(week)}},
		"a falls short by 4,100 parts until 2027-03-08 00:00 UTC.": {
			"a11": {monday, monday.Add(week)},
			"a12": {monday, monday.Add(3 * day)},
		},
		"a falls short by 500 parts a week while the stop lasts.": {"a11": {Since: monday}},
	} {
		c := cell("a", 1, []int{3}, []int{3}) // each machine makes 1,200 a day
		c.Demand.Quantity = 2500
		s := situation(plant.Plant{Cells: []plant.Cell{c}})
		s.Out, s.Stops = map[string]bool{}, stops
		for machine := range stops {
			s.Out[machine] = true
		}
		if alerts := mustPlan(t, s).Alerts; len(alerts) != 1 || !strings.HasPrefix(alerts[0].Message, want) {
			t.Errorf("the alerts are %v, want %q", alerts, want)
		}
	}
}

func TestAPlanDatesItsFirstMove(t *testing.T) {
	s := heads(2300)
	s.Plant.Cells[0].Overtime = 0
	s.Plant.Spares = []plant.Machine{{ID: "spare"}}
	if h := mustPlan(t, s).Horizon; !strings.Contains(h.Reason, "Its first move starts on 2027-03-03.") {
		t.Error(h.Reason)
	}
}

func TestOneOfAThingIsExplainedInTheSingular(t *testing.T) {
	if got := whyHedged(1).String(); got != "Of that stock, 1 part is a hedge against a higher demand." {
		t.Error(got)
	}
	if got := whyIdle([]string{"m3"}).String(); got != "No week needs machine m3." {
		t.Error(got)
	}
}
