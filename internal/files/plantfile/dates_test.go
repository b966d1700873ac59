package plantfile

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

const datedPlant = `calendar: {weekdays: [mon, tue, wed, thu, fri], shifts: ["06:00-14:00", "14:00-22:00"], holidays: [2027-11-02]}
costs: {overtime_hour: 320}
cells:
  - id: heads
    product: head
    efficiency: 80%
    overtime: {hours_per_week: 16, block: 8h, notice: 3d, price: 380, in_shutdown: true}
    periods:
      - {from: 2027-09-01, to: 2027-10-15, efficiency: 60%}
      - {from: 2027-11-01, calendar: {shifts: ["06:00-14:00"]}, overtime: {hours_per_week: 0, in_shutdown: false}}
    stations: [{id: 10, machines: [m1, m2]}]
    operations: [{id: a, seconds: 360, station: 10}]
spares: [{id: m9, from: 2027-06-01}]
maintenance:
  - {machine: m2, from: 2027-04-12, to: 2027-04-16, reason: spindle}
  - {machine: m2, from: 2027-05-12, to: 2027-05-12}
`

func TestDatesAreReadAndWrittenBack(t *testing.T) {
	p, _, err := Parse("plant.yaml", datedPlant, nil)
	if err != nil {
		t.Fatal(err)
	}
	c := p.Cells[0]
	at := func(month time.Month, day int) time.Time { return time.Date(2027, month, day, 0, 0, 0, 0, time.UTC) }
	if hours := c.Calendar.Between(at(10, 28), at(11, 4)); hours != 2*16+2*8 {
		t.Errorf("it works %v h around the change of shifts", hours)
	}
	if pace := c.Calendar.Pace(at(8, 30), at(9, 6)); pace < 0.8499 || pace > 0.8501 {
		t.Errorf("its pace is %v in the week in which the period begins", pace)
	}
	if before, after := c.OvertimeIn(plant.DateOf(at(10, 25))), c.OvertimeIn(plant.DateOf(at(11, 1))); before.Overtime != 16 ||
		before.Block != 8 || before.Lead() != 72*time.Hour || after.Overtime != 0 || *after.Price != 380 {
		t.Errorf("its overtime is %+v, and then %+v", before, after)
	}
	text, err := Marshal(p, nil)
	again, _, failed := Parse("plant.yaml", string(text), nil)
	if err != nil || failed != nil || !reflect.DeepEqual(again, p) {
		t.Errorf("%v, %v, from\n%s", err, failed, text)
	}
}

func TestBadDatesAreRefusedWithTheirPlace(t *testing.T) {
	for _, c := range [][3]string{
		{"from: 2027-11-01", "from: 2027-10-15", "plant.yaml:10: the period from 2027-10-15 overlaps the one from 2027-09-01"},
		{"to: 2027-10-15", "to: 2027-08-15", "plant.yaml:9: the period ends (2027-08-15) before it starts"},
		{"from: 2027-09-01, ", "", "plant.yaml:9: the period needs a date in from"},
		{"efficiency: 60%", "efficiency: 0%", "plant.yaml:9: efficiency must be at least 1%"},
		{"block: 8h", "block: 20h", "plant.yaml:7: a block of 20 h is above the week's limit of 16 h"},
		{"hours_per_week: 0", "hours_per_week: 4", "plant.yaml:10: a block of 8 h is above the week's limit of 4 h"},
		{"notice: 3d", "notice: 3", `plant.yaml:7: notice: "3" is not a length of time`},
		{"price: 380", "price: -1", "plant.yaml:7: overtime.price is -1"},
		{`{shifts: ["06:00-14:00"]}`, "{time_zone: Asia/Tokyo}", "plant.yaml:10: a period cannot change the cell's time zone"},
		{"from: 2027-06-01", "from: June", `plant.yaml:13: from: "June" is not a date`},
		{"machine: m2, from: 2027-04", "machine: m7, from: 2027-04", `plant.yaml:15: unknown machine "m7"`},
		{"to: 2027-04-16", "to: 2027-04-11", "plant.yaml:15: the maintenance ends (2027-04-11) before it starts"},
		{"from: 2027-05-12", "from: 2027-04-16", "plant.yaml:16: the maintenance of m2 from 2027-04-16 overlaps"},
	} {
		_, _, err := Parse("plant.yaml", strings.Replace(datedPlant, c[0], c[1], 1), nil)
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s gives %v, want %s", c[1], err, c[2])
		}
	}
}
