package simulate

import (
	"testing"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

func TestTheFloorMakesOnlyWhatIsSupplied(t *testing.T) {
	s := small(t, 2, weekly("demand", 30, 30))
	supplier := s.Plant.Cells[0]
	supplier.ID, supplier.Product, supplier.Overtime = "hulls", "hull", 0
	supplier.Stations = []plant.Station{{ID: "1", Machines: []plant.Machine{{ID: "h1"}}}}
	s.Plant.Cells, s.Plant.Spares = append(s.Plant.Cells, supplier), nil
	s.Plant.Cells[0].Overtime, s.Plant.Listed[0].Uses = 0, map[string]float64{"hull": 2}
	// Forty hulls a week make 20 boats. With 10 on hand, the second week ends with 10 owed.
	s.check(t, Never, plan.Bill{Late: 10 * 500})
}
