package simulate

import (
	"fmt"
	"math"
	"testing"

	"github.com/retakt/retakt/internal/files/plantfile"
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

func TestACellMakesThePartsThatItUsesItself(t *testing.T) {
	// Each product takes an hour, so a boat with its three hulls takes four, and a week makes 10.
	const shop = `
calendar: {weekdays: [mon, tue, wed, thu, fri], shifts: ["08:00-16:00"]}
costs: {late: 500}
products: [{id: boat, uses: {hull: 3}}, {id: hull, stock: {on_hand: %d, max: 0}}]
cells:
  - {id: yard, products: [%s], stations: [{id: 1, machines: [m1]}], operations: [{id: a, seconds: 3600, station: 1}]}
`
	for name, c := range map[string]struct {
		products     string
		hulls        int
		demand, owed float64
	}{
		"at half load":          {"hull, boat", 0, 5, 0},
		"listed the other way":  {"boat, hull", 0, 5, 0},
		"overloaded":            {"hull, boat", 0, 16, 6},
		"with hulls in a store": {"hull, boat", 12, 16, 3},
	} {
		t.Run(name, func(t *testing.T) {
			s := small(t, 1, weekly("demand", c.demand))
			var err error
			if s.Plant, _, err = plantfile.Parse("plant.yaml", fmt.Sprintf(shop, c.hulls, c.products), nil); err != nil {
				t.Fatal(err)
			}
			r, err := Run(t.Context(), s, Never)
			if owed := r.ByKind.Late / 500; err != nil || math.Abs(owed-c.owed) > 1e-3 {
				t.Errorf("%v boats are owed, want %v; %v", owed, c.owed, err)
			}
		})
	}
}
