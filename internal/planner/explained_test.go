package planner

import (
	"slices"
	"testing"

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
