package capacity

import (
	"maps"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/plan"
)

func TestProductsShareTheirCellsOvertimeByTheirHours(t *testing.T) {
	h := plan.Horizon{
		Stocks: []plan.Stock{
			{Product: "small", Rates: map[string]float64{"shared": 20}},
			{Product: "large", Rates: map[string]float64{"shared": 10, "own": 10}},
			{Product: "idle", Rates: map[string]float64{"shared": 10}},
		},
		Weeks: []plan.Week{{Cells: []plan.WeekCell{
			{ID: "shared", Overtime: 8, Make: map[string]float64{"small": 1200, "large": 200, "idle": 0}},
			{ID: "own", Overtime: 3, Make: map[string]float64{"large": 800}},
		}}},
	}
	hours := map[string]float64{}
	for _, course := range CoursesOf(h, time.UTC) {
		hours[course.Product] = course.Overtime
	}
	if want := (map[string]float64{"small": 6, "large": 2 + 3, "idle": 0}); !maps.Equal(hours, want) {
		t.Errorf("got %v, want %v", hours, want)
	}
}
