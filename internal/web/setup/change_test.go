package setup

import (
	"fmt"
	"maps"
	"net/url"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
	"github.com/retakt/retakt/internal/web/forms"
)

const twoCells = `# Ours.
calendar:
  weekdays: [Monday, tue, wed, thu, fri]
  holidays:
    - 2027-01-01  # New Year
  hours_per_day: 16
  time_zone: Asia/Shanghai
cells:
  - id: a
    product: p
    efficiency: 0.85  # measured
    operations: routing.csv
    stations:
      - {id: 1, machines: [m1]}
      - {id: 2, machines: [m2, m3]}
  - id: b
    product: q
    operations: routing.csv
    stations: [{id: 1, machines: [b1]}, {id: 2, machines: [b2, b3]}]
products: [{id: q, forecast_error: 5%}]
`

func settled(t *testing.T) *bench {
	return newBench(t, map[string]string{"plant.yaml": twoCells, "routing.csv": routing})
}

// opened returns a form as a browser would send it untouched. name is the form's, with a cell after a space.
func (b *bench) opened(name string) Asked {
	name, cell, _ := strings.Cut(name, " ")
	form, known := forms.Named(name)
	if !known {
		b.Fatal("there is no form", name)
	}
	asked := Asked{Form: form, Cell: cell, By: "sam"}
	sent := url.Values{}
	for _, section := range b.Change(b.Context(), asked, b.state).Sheet.Sections {
		for _, row := range section.Rows {
			for _, in := range row.Inputs {
				sent.Set(in.Name, in.Value)
				sent.Set(in.WasName(), in.Was)
			}
		}
	}
	asked.Sent = sent
	return asked
}

// send types into a form, previews that, and saves it if it can be. Each of typed is a name, = and a value.
func (b *bench) send(asked Asked, typed ...string) Change {
	for _, pair := range typed {
		name, value, _ := strings.Cut(pair, "=")
		asked.Sent.Set(forms.Prefix+name, value)
	}
	before := b.files()
	c := b.Change(b.Context(), asked, b.state)
	if !maps.Equal(before, b.files()) {
		b.Error("a preview writes")
	}
	if !c.Ready() {
		return c
	}
	asked.Sent.Set("seen", c.Digest)
	return b.Change(b.Context(), asked, b.state)
}

// changes saves a form, and wants the history to be told something.
func (b *bench) changes(form, said string, typed ...string) {
	b.Helper()
	if c := b.send(b.opened(form), typed...); !c.Finished {
		b.Fatal(c.Problem, c.Faults, c.Wrong)
	}
	if got := b.edit.What.String(); !strings.Contains(got, said) || b.edit.By != "sam" {
		b.Errorf("the history has %q by %q, want %q", got, b.edit.By, said)
	}
}

func (b *bench) fileHas(parts ...string) {
	b.Helper()
	for _, part := range parts {
		if text := b.files()["plant.yaml"]; !strings.Contains(text, part) {
			b.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func TestAnUntouchedFormChangesNothing(t *testing.T) {
	b := settled(t)
	for _, form := range forms.All {
		if c := b.send(b.opened(form.Name + " a")); c.Ready() || c.Changes != nil || c.Problem != nil || c.Wrong != nil {
			t.Errorf("%s: %+v", form.Name, c)
		}
	}
}

// A key that the reader does not know would be refused only once somebody fills it in.
func TestTheReaderKnowsEveryFieldsKey(t *testing.T) {
	b := settled(t)
	for _, form := range forms.All {
		for _, part := range form.Parts {
			for _, field := range part.Fields {
				file, err := plantfile.Open(twoCells)
				filetest.Must(t, err)
				place := file.Value
				if form.OfCell {
					place = place.At("cells").Item("a")
				}
				if part.PerStation {
					place = place.At("stations").Item("1")
				}
				if part.List != "" {
					place = place.At(strings.Split(part.List, ".")...).NewItem()
				}
				place.At(strings.Split(field.Key, ".")...).Set("1")
				text, err := file.Text()
				filetest.Must(t, err)
				if _, err := (&proposal{Folder: b.Folder}).parse(text); strings.Contains(fmt.Sprint(err), "unknown key") {
					t.Errorf("%s: %v", form.Name, err)
				}
			}
		}
	}
}

func TestPricesAreTurnedOnAndOff(t *testing.T) {
	b := settled(t)
	b.changes("prices", "Prices · Moving a machine is set to 8000.",
		"costs.machine_move=8,000", "costs.late=30", "downtime.machine_move=16")
	b.fileHas(twoCells + "costs:\n  machine_move: 8000\n  late: 30\ndowntime:\n  machine_move: 16h\n")
	b.changes("prices", "For a machine move, h goes from 16 to 90m.", "downtime.machine_move=90 min")
	b.changes("prices", "is cleared; it was 30.", "costs.machine_move=", "costs.late=", "downtime.machine_move=")
	if text := b.files()["plant.yaml"]; text != twoCells {
		t.Error(text)
	}
}

func TestCalendarsProductsAndCellsAreChanged(t *testing.T) {
	b := settled(t)
	b.changes("calendar", "Holidays now has 2027-08-02..2027-08-03.", "calendar.holidays=2027-01-01\r\n2027-08-02 .. 2027-08-03")
	b.changes("calendar", "They stop when the plant does is turned on.", "demand_calendar=yes")
	b.changes("calendar", "is turned off.", "demand_calendar.weekdays=mon")
	b.changes("cell-calendar b", "Cell b · Its own calendar · Holidays is set to -.", "calendar.holidays=-")
	b.changes("products", "Product p · Safety stock is set to 5d.", "products/p/stock.safety=5d", "products/q/forecast_error=12.5")
	b.changes("overtime a", "Efficiency, % goes from 85 to 90.", "efficiency=90", "overtime.hours_per_week=12")
	b.changes("failures a", "Station 2 · MTBF, h is set to 80.", "stations/2/mtbf=80", "stations/2/mttr=45")
	b.fileHas("[Monday, tue,", "    - 2027-01-01  # New Year\n    - 2027-08-02..2027-08-03\n", "demand_calendar: {weekdays: [mon]}",
		"[{id: q, forecast_error: 12.5%}, {id: p, stock: {safety: 5d}}]", "efficiency: 90%  # measured", "m3], mtbf: 80h, mttr: 45m}")
	if a, other := b.state.Plant.Cells[0], b.state.Plant.Cells[1]; len(a.Calendar.Holidays) != 3 || other.Calendar.Holidays != nil {
		t.Error(a.Calendar, other.Calendar)
	}
}

func TestMachinesAreNamedAddedAndRetired(t *testing.T) {
	b := settled(t)
	b.changes("machines a", "Cell a · Station 2 · Machine m2 · Name goes from m2 to HMC 7.",
		"2/machines/m2/id=HMC 7", "2/machines/m2/type=hmc", "2/machines/m3/?remove=yes", "1/machines/?0/id=m4")
	b.fileHas("[m1, m4]", "[{id: HMC 7, type: hmc, was: m2}]", "retired: [m3]")
	b.changes("spares", "Spare machine m3 is added.", "spares/?0/id=m3", "spares/?1/id=s2", "spares/?1/pinned=yes")
	b.changes("stations a", "Station 1b is added.", "stations/?0/id=1b", "stations/?0/?before=2")
	b.fileHas("spares:\n  - m3\n  - {id: s2, pinned: true}\n", "m4]}\n      - {id: 1b, vacant: true}\n      - {id: 2,")
	b.changes("machines a", "is added.", "1b/machines/?0/id=m5")
	b.changes("stations a", "Machine m5 becomes a spare.", "stations/1b/?remove=yes")
	if p := b.state.Plant; len(p.Spares) != 3 || p.Retired != nil || len(p.Cells[0].Stations) != 2 {
		t.Error(b.files())
	}
}

func TestDatesAreGivenToCellsAndMachines(t *testing.T) {
	b := settled(t)
	b.changes("overtime a", "Notice, days is set to 3.", "overtime.hours_per_week=16", "overtime.block=8", "overtime.notice=3")
	b.changes("periods a", "Period from 2027-09-01 is added.", "periods/?0/from=2027-09-01", "periods/?0/efficiency=60")
	b.changes("periods a", "Last day is set to 2027-10-15.", "periods/2027-09-01/to=2027-10-15",
		"periods/?0/from=2027-11-01", "periods/?0/calendar.shifts=06:00-14:00", "periods/?0/overtime.hours_per_week=0")
	b.changes("spares", "Arrives on is set to 2027-06-01.", "spares/?0/id=m9", "spares/?0/from=2027-06-01")
	for _, stop := range [][]string{{"m2", "2027-05-03"}, {"m2", "2027-06-07"}, {"m3", "2027-05-03"}} {
		b.changes("maintenance", "Stop of "+stop[0]+", "+stop[1]+" is added.",
			"maintenance/?0/machine="+stop[0], "maintenance/?0/from="+stop[1], "maintenance/?0/to="+stop[1])
	}
	b.changes("maintenance", "is removed.", "maintenance/m2%2C%202027-05-03/?remove=yes")
	b.changes("machines a", "", "2/machines/m2/id=borer", "2/machines/m3/?remove=yes")
	b.fileHas("{hours_per_week: 16, block: 8h, notice: 3d}", "{from: 2027-09-01, efficiency: 60%, to: 2027-10-15}",
		"\n      - {from: 2027-11-01, overtime: {hours_per_week: 0},",
		"maintenance:\n  - {machine: borer, from: 2027-06-07, to: 2027-06-07}\n")
	if p := b.state.Plant; len(p.Maintenance) != 1 || len(p.Cells[0].Calendar.Periods) != 2 {
		t.Error(b.files())
	}
}

func TestLeversAndChainsAreEntered(t *testing.T) {
	b := settled(t)
	b.changes("shift-patterns", "Shift pattern one · Cost a week is set to -3000.", "shift_patterns/?0/id=one",
		"shift_patterns/?0/shifts=06:00-14:00", "shift_patterns/?0/cost_per_week=-3,000", "shift_patterns/?0/notice=28")
	b.changes("shifts a", "Change of shifts on 2027-03-01 is added.",
		"shift_patterns=one", "shift_changes/?0/from=2027-03-01", "shift_changes/?0/pattern=one")
	b.changes("purchases", "Purchase hmc is added.", "purchases/?0/id=hmc", "purchases/?0/cost_per_week=2500", "purchases/?0/lead_time=180")
	b.changes("lead-times", "is set to 42.", "lead_times.machine_move=42")
	b.changes("overtime a", "Good parts, % is set to 98.", "yield=98")
	b.changes("stations a", "Most machines is set to 3.", "stations/2/max_machines=3")
	b.changes("chains", "Product p · One part uses is set to q: 1.", "products/p/uses=q")
	b.changes("chains", "now has q: 2.", "products/p/uses=q：2")
	b.fileHas("cost_per_week: -3000, notice: 28d}", "shift_patterns: [one]", "{id: hmc, cost_per_week: 2500, lead_time: 180d}",
		"machine_move: 42d", "yield: 98%", "max_machines: 3", "{id: p, uses: {q: 2}}")
	if c := b.send(b.opened("chains"), "products/q/uses=p"); !strings.Contains(fmt.Sprint(c.Faults), "loop") {
		t.Error(c.Problem, c.Faults)
	}
	b.changes("chains", "is cleared; it was q: 2.", "products/p/uses=")
}

func TestARemovedCellsMachinesStayWhereTheyStand(t *testing.T) {
	b := settled(t)
	var err error
	b.state.Plant, err = b.state.Plant.MoveMachine("b3", plant.Place{Cell: "b", Station: "2"}, plant.Place{Cell: "a", Station: "1"})
	filetest.Must(t, err)
	b.changes("remove b", "Cell b is removed. Machine b1 becomes a spare.", "?remove=yes")
	b.fileHas("[m1, b3]", "spares:\n  - b1\n  - b2\n")
	if c := b.send(b.opened("remove a"), "?remove=yes"); c.Problem.String() != "A plant needs at least one cell." {
		t.Error(c.Problem, c.Faults)
	}
}

func TestAWrongSettingIsRefusedWithItsPlaceAndKept(t *testing.T) {
	b := settled(t)
	for _, c := range []struct{ form, typed, cause string }{
		{"prices", "costs.late=lots", "Prices · A part late for a week · “lots” cannot be read."},
		{"prices", "costs.late=-1", "from 0 up"},
		{"prices", "costs.late=40.000", "cannot be read"},
		{"prices", "downtime.machine_move=100", "plant.yaml:22: a downtime of 100 h"},
		{"calendar", "calendar.holidays=2027-02-30", "Holidays · “2027-02-30”"},
		{"calendar", "calendar.days_per_year=250", "both days_per_year and weekdays"},
		{"spares", "spares/?0/id=m1", "listed twice"},
		{"spares", "spares/?0/type=hmc", "Name · This must be filled in."},
		{"purchases", "purchases/?0/id=hmc", "Cost a week · This must be filled in."},
		{"shift-patterns", "shift_patterns/?0/id=nights", "Cost a week · This must be filled in."},
		{"machines a", "1/machines/m1/id=", "Machine m1 · Name · This must be filled in."},
		{"stations a", "stations/2/?remove=yes", "does not exist"},
		{"failures a", "stations/1/mtbf=80", "without mttr"},
	} {
		asked := b.opened(c.form)
		got := b.send(asked, c.typed)
		if said := fmt.Sprint(got.Wrong, got.Faults); got.Ready() || !strings.Contains(said, c.cause) || !got.Sheet.Changed() {
			t.Errorf("%s: want %q, but: %s", c.typed, c.cause, said)
		}
	}
	if text := b.files()["plant.yaml"]; text != twoCells {
		t.Error(text)
	}
}

func TestWhatOthersChangeMeanwhileStays(t *testing.T) {
	b := settled(t)
	mine := b.opened("prices")
	mine.Sent.Set(forms.Prefix+"costs.late", "30")
	seen := b.Change(t.Context(), mine, b.state).Digest
	b.changes("prices", "", "costs.holding=2")
	mine.Sent.Set("seen", seen)
	if c := b.Change(t.Context(), mine, b.state); c.Finished || !strings.Contains(c.Problem.String(), "changed since the preview") {
		t.Error(c.Problem)
	}
	mine.Sent.Del("seen")
	if c := b.send(mine); !c.Finished || *b.state.Plant.Costs != (plant.Costs{Holding: 2, Late: 30}) {
		t.Error(c.Problem, b.files())
	}
}

func TestAPreviewHasEachPlaceThatChanges(t *testing.T) {
	var got []string
	for _, line := range changedLines(twoCells, strings.NewReplacer("# Ours.\n", "", "5%", "6%").Replace(twoCells)) {
		if line.Added || line.Removed || line == (Line{}) {
			got = append(got, fmt.Sprint(line.Number, line.Text[:min(len(line.Text), 8)]))
		}
	}
	if fmt.Sprint(got) != "[0# Ours. 0 0products 19products]" {
		t.Error(got)
	}
}

func TestAFirstPlantHasItsMachinesNamesAndItsPrices(t *testing.T) {
	b := newBench(t, nil)
	const named = "machines.1=2&names.1=m2&names.2=HMC 1, HMC 2&"
	b.refuses(b.preview("t.csv", routing, "machines.2=1&"+named+answers), "more names than machines")
	if v := b.preview("t.csv", routing, "set/costs.late=x&"+answers); v.Step != CellStep || len(v.Wrong) != 1 {
		t.Error(v.Step, v.Wrong)
	}
	b.saved(b.preview("t.csv", routing, "set/costs.late=30&set/overtime.hours_per_week=8&"+named+answers))
	b.fileHas("[m2, m1]", "[HMC 1, HMC 2]", "overtime: {hours_per_week: 8}", "costs:\n  late: 30\n")
	if text := b.files()["plant.yaml"]; strings.Contains(text, "# costs") {
		t.Error(text)
	}
}

func TestANewCellsOwnCalendarHasThePlantsZoneAndNotItsHolidays(t *testing.T) {
	t.Setenv("TZ", "America/Chicago")
	b := settled(t)
	if zone := b.preview("t.csv", routing, "").Form.Get("time_zone"); zone != "Asia/Shanghai" {
		t.Errorf("the form suggests %q", zone)
	}
	b.saved(b.preview("t.csv", routing, "cell=c&"+answers))
	if own := b.state.Plant.Cells[2].Calendar; own.Holidays != nil || own.TimeZone != "Asia/Shanghai" {
		t.Errorf("%+v", own)
	}
}
