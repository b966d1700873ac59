package plantfile

import (
	"reflect"
	"strings"
	"testing"
)

const leveredPlant = `calendar: {weekdays: [mon, tue, wed, thu, fri], shifts: ["06:00-14:00", "14:00-22:00"]}
costs: {overtime_hour: 320}
shift_patterns:
  - {id: one, shifts: ["06:00-14:00"], cost_per_week: -3000, change_cost: 5000, notice: 28d, min_stay: 84d}
purchases: [{id: hmc, cost_per_week: 2500, lead_time: 180d, most: 4}]
lead_times: {machine_move: 42d, operation_change: 14d}
products:
  - {id: block, uses: {raw: 1}}
  - {id: raw, holding: 1}
cells:
  - id: finishing
    product: block
    yield: 50%
    shift_patterns: [one]
    shift_changes: [{from: 2027-03-01, pattern: one}]
    stations: [{id: 10, machines: [m1, {id: m2, purchase: hmc}], max_machines: 3}]
    operations: [{id: a, seconds: 360, station: 10}]
  - id: roughing
    product: raw
    stations: [{id: 10, machines: [m3]}]
    operations: [{id: a, seconds: 180, station: 10}]
`

func TestLeversAreReadAndWrittenBack(t *testing.T) {
	p, _, err := Parse("plant.yaml", leveredPlant, nil)
	if err != nil {
		t.Fatal(err)
	}
	if c := p.Cells[0]; c.Efficiency != 0.5 || c.Stations[0].Most != 3 || p.Patterns[0].CostPerWeek != -3000 || p.Purchases[0].Most != 4 {
		t.Errorf("it reads %+v", p)
	}
	text, err := Marshal(p, nil)
	again, _, failed := Parse("plant.yaml", string(text), nil)
	if err != nil || failed != nil || !reflect.DeepEqual(again, p) {
		t.Errorf("%v, %v, from\n%s", err, failed, text)
	}
}

func TestAWrongLeverIsRefusedWithItsPlace(t *testing.T) {
	for _, c := range []struct{ old, wrong, place, cause string }{
		{"shift_patterns: [one]", "shift_patterns: [one, two]", ":14:", "unknown shift pattern"},
		{"uses: {raw: 1}", "uses: {cast: 1}", ":8:", "unknown product"},
		{"holding: 1", "uses: {block: 2}", "plant.yaml:", "in a loop"},
		{"yield: 50%", "yield: 120%", ":13:", "120%"},
		{"yield: 50%", "yield: 0", ":13:", "no good part"},
		{"max_machines: 3", "max_machines: 1", ":16:", "max_machines"},
		{"max_machines: 3", "max_machines: 0", ":16:", "1 or more"},
		{"from: 2027-03-01", "from: 2027-03-02", ":15:", "Monday"},
	} {
		_, _, err := Parse("plant.yaml", strings.Replace(leveredPlant, c.old, c.wrong, 1), nil)
		if err == nil || !strings.Contains(err.Error(), c.place) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: %v", c.wrong, err)
		}
	}
}
