package plantfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

const fullPlant = `name: Werk Süd
calendar:
  weekdays: [mon, Tuesday]
  holidays: [2027-01-01, 2027-02-05..2027-02-06]
  shifts: ["06:00-14:00", "22:00-06:00"]
  time_zone: Europe/Berlin
cells:
  - id: "010"
    product: block
    priority: 2
    efficiency: 85%
    demand: {quantity: 900, per: week}
    operations: tables\ops.csv
    stations:
      - {id: 1, machines: [{id: m1, type: hmc, pinned: true}], accepts: [hmc], magazine: 4, setup: "Face: down"}
      - {id: 2, machines: [m2, "no"]}
  - id: second
    product: head
    calendar: {days_per_year: 250, hours_per_day: 7.5}
    operations:
      - {id: a, seconds: 1.25, station: s, eligible: "*", move_cost: 0}
    stations:
      - {id: s, vacant: true}
spares: [{id: spare, type: vmc}]
`

// readPlant reads a plant file that has a table at tables/ops.csv.
func readPlant(t *testing.T, text, table string) (plant.Plant, error) {
	t.Helper()
	path := filetest.Write(t, "plant.yaml", text)
	tables := filepath.Join(filepath.Dir(path), "tables")
	filetest.Must(t, os.Mkdir(tables, 0o700), os.WriteFile(filepath.Join(tables, "ops.csv"), []byte(table), 0o600))
	p, _, err := Read(path)
	return p, err
}

func TestEveryKeyIsRead(t *testing.T) {
	p, err := readPlant(t, fullPlant, cleanTable)
	filetest.Must(t, err)
	newYear := plant.DateOf(time.Date(2027, time.January, 1, 0, 0, 0, 0, time.UTC))
	same(t, p, plant.Plant{Name: "Werk Süd", Spares: []plant.Machine{{ID: "spare", Type: "vmc"}}, Cells: []plant.Cell{{
		ID: "010", Product: "block", Priority: 2, Efficiency: 0.85, Demand: plant.Rate{Quantity: 900, Per: plant.Week},
		Operations: cleanOperations,
		Calendar: plant.Calendar{
			Weekdays: []time.Weekday{time.Monday, time.Tuesday}, Holidays: []plant.Date{newYear, newYear + 35, newYear + 36},
			Shifts: []plant.Shift{{Start: 360, End: 840}, {Start: 1320, End: 360}}, TimeZone: "Europe/Berlin",
		},
		Stations: []plant.Station{
			{ID: "1", Setup: "Face: down", Machines: []plant.Machine{{ID: "m1", Type: "hmc", Pinned: true}},
				Accepts: []string{"hmc"}, Magazine: 4},
			{ID: "2", Machines: []plant.Machine{{ID: "m2"}, {ID: "no"}}},
		},
	}, {
		ID: "second", Product: "head", Efficiency: 1, Demand: plant.Rate{Per: plant.Year, Unstated: true},
		Stations:   []plant.Station{{ID: "s"}},
		Calendar:   plant.Calendar{DaysPerYear: 250, HoursPerDay: 7.5, TimeZone: "Europe/Berlin"},
		Operations: []plant.Operation{{ID: "a", Time: 1250, Station: "s"}},
	}}})
}

func TestPlantFileSurvivesWindowsEditors(t *testing.T) {
	want, err := readPlant(t, fullPlant, cleanTable)
	filetest.Must(t, err)
	crlf := strings.ReplaceAll(fullPlant, "\n", "\r\n")
	for name, text := range map[string]string{
		"BOM":             "\ufeff" + crlf,
		"UTF-16":          encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf),
		"ANSI":            encode(t, charmap.Windows1252, crlf),
		"curly quotes":    strings.Replace(crlf, `"010"`, "“010”", 1),
		"no-break spaces": strings.ReplaceAll(crlf, "  ", "\u00a0\u00a0"),
	} {
		t.Run(name, func(t *testing.T) {
			got, err := readPlant(t, text, cleanTable)
			filetest.Must(t, err)
			same(t, got, want)
		})
	}
}

func TestAllFaultsComeAtOnce(t *testing.T) {
	text := strings.NewReplacer("Tuesday", "someday", "22:00-06:00", "13:00-21:00", "Europe/Berlin", "Mars/Base",
		"priority", "priorty", "85%", "85",
		"quantity: 900", "quantity: 40.000", "type: hmc", "type: lathe", "id: second", "id: a.b", "seconds: 1.25", "seconds: 0",
		", vacant: true", "", "id: spare", "id: m2").Replace(fullPlant)
	_, err := readPlant(t, text, cleanTable+"203,a,soon,2,2\n204,a,5,2,2 9\n")
	want := []string{
		`plant.yaml:3: "someday" is not a weekday`,
		"plant.yaml:5: shifts 06:00-14:00 and 13:00-21:00 overlap",
		`plant.yaml:6: "Mars/Base" is not a time zone`,
		`plant.yaml:10: unknown key "priorty"`,
		`plant.yaml:11: efficiency: "85" is not a share`,
		"plant.yaml:12: quantity: 40.000 could have decimals or thousands",
		`plant.yaml:15: machine m1 is of type "lathe"`,
		`plant.yaml:17: cell id "a.b" may not contain '.'`,
		"plant.yaml:21: operation a takes 0 s",
		"plant.yaml:23: station s has no machines",
		"plant.yaml:24: machine m2 is listed twice",
		`ops.csv:6: cell C6: "soon" is not a number`,
		"ops.csv:7: cell E7: operation 204 is eligible for station 9, which does not exist",
	}
	filetest.Says(t, err, want...)
	if faults, _ := errors.AsType[textfile.Faults](err); len(faults) != len(want) {
		t.Errorf("want %d faults, got:\n%v", len(want), err)
	}
}

func TestFaultsOfTablesAndRules(t *testing.T) {
	for want, c := range map[string]struct{ from, to, table string }{
		"plant.yaml:13: cannot read the operations table":       {"ops.csv", "gone.csv", cleanTable},
		"plant.yaml:15: station 1 needs 2 tools":                {"magazine: 4", "magazine: 1", ruledTable},
		"plant.yaml:4: there are more than 10000 holidays":      {"2027-01-01,", strings.Repeat("2027-01-01..2027-12-31,", 30), cleanTable},
		"cell D2: operation a is at station 1, but must come":   {"", "", "id,seconds,station,after\na,1,1,b\nb,1,2,\n"},
		"cell D3: operations a and b must be together":          {"", "", "id,seconds,station,together\na,1,1,g\nb,1,2,g\n"},
		"cell D3: operations a and b must be apart":             {"", "", "id,seconds,station,apart\na,1,1,g\nb,1,1,g\n"},
		"cell C2: operation a is at station 3, which does not":  {"", "", "id,seconds,station\na,1,3\n"},
		"ops.csv:1: there is no column seconds among id, stamp": {"", "", "id,stamp\na,1\n"},
	} {
		_, err := readPlant(t, strings.Replace(fullPlant, c.from, c.to, 1), c.table)
		filetest.Says(t, err, want)
	}
}

func TestInlineListsMayBeWrittenAsInATable(t *testing.T) {
	p, err := readPlant(t, `calendar: {days_per_year: 250, hours_per_day: 8}
cells:
  - id: u
    product: p
    stations: [{id: 1, machines: [m1]}, {id: 2, machines: [m2]}]
    operations:
      - {id: a, seconds: 1, station: 1, eligible: 1 2, tools: T1 T2; Face mill 100, apart: left side; g2}
`, "")
	filetest.Must(t, err)
	op := p.Cells[0].Operations[0]
	same(t, [][]string{op.Eligible, op.Tools, op.Apart}, [][]string{{"1", "2"}, {"T1", "T2", "Face mill 100"}, {"g2", "left side"}})
}

func TestWrittenPlantReadsBack(t *testing.T) {
	const table = "Key;Span;station\na;1,5;1\n"
	source := TableFile{"tables/ops.csv", sheet.Options{TimeUnit: "min", Decimal: "comma",
		Columns: map[string]string{"id": "Key", "seconds": "B"}}}
	inline, err1 := readPlant(t, fullPlant, ruledTable)
	named, err2 := readPlant(t, strings.Replace(fullPlant, `tables\ops.csv`,
		"{file: tables/ops.csv, time_unit: min, columns: {id: Key, seconds: B}}", 1), table)
	filetest.Must(t, err1, err2)
	same(t, named.Cells[0].Operations[0].Time, 90_000)
	for _, c := range []struct {
		plant   plant.Plant
		sources map[string]TableFile
	}{{inline, nil}, {named, map[string]TableFile{"010": source}}} {
		text, err := Marshal(c.plant, c.sources)
		filetest.Must(t, err)
		got, err := readPlant(t, string(text), table)
		filetest.Must(t, err)
		same(t, got, c.plant)
	}
}

func openClean(string) ([]byte, error) { return []byte(cleanTable), nil }

func FuzzPlant(f *testing.F) {
	f.Add(fullPlant)
	f.Fuzz(func(t *testing.T, text string) {
		p, _, err := Parse("f", text, openClean)
		if err != nil {
			return
		}
		written, err := Marshal(p, nil)
		filetest.Must(t, err)
		again, _, err := Parse("f", string(written), openClean)
		filetest.Must(t, err)
		same(t, again, p)
	})
}

func BenchmarkTenfoldPlant(b *testing.B) {
	filetest.Tenfold(b, 200, func(n int) func() error {
		var text strings.Builder
		text.WriteString("calendar: {days_per_year: 250, hours_per_day: 16}\ncells:\n")
		for i := range n {
			fmt.Fprintf(&text, "- {id: c%d, product: p, operations: t%[1]d.csv, "+
				"stations: [{id: 1, machines: [a%[1]d]}, {id: 2, machines: [b%[1]d]}]}\n", i)
		}
		return func() error { _, _, err := Parse("f", text.String(), openClean); return err }
	})
}

func TestTheCustomersCalendarAndAProductsTermsAreReadAndWrittenBack(t *testing.T) {
	const shop = `
calendar: {weekdays: [mon], hours_per_day: 8}
costs: {late: 1}
cells: [{id: a, product: p, stations: [{id: 1, machines: [m]}], operations: [{id: o, seconds: 5, station: 1}]}]
`
	for keys, fault := range map[string]string{
		"demand_calendar: plant": "",
		"demand_calendar: {weekdays: [mon, sat], holidays: [2027-12-24..2027-12-26]}": "",
		"products: [{id: p, forecast_error: 15%, stock: {safety: 2.5d}}]":             "",
		"demand_calendar: customers":               "plant.yaml:5",
		"demand_calendar: {shifts: [06:00-14:00]}": "shifts",
		"products: [{id: p, stock: {safety: xd}}]": "days such as 5d",
	} {
		p, _, err := Parse("plant.yaml", shop+keys, nil)
		if fault != "" {
			if err == nil || !strings.Contains(err.Error(), fault) {
				t.Errorf("%s gives %v", keys, err)
			}
			continue
		}
		written, _ := Marshal(p, nil)
		again, _, failed := Parse("plant.yaml", string(written), nil)
		without, _, _ := Parse("plant.yaml", shop, nil)
		if err != nil || failed != nil || !reflect.DeepEqual(p, again) || reflect.DeepEqual(p, without) {
			t.Errorf("%s is written as\n%s%v, %v", keys, written, err, failed)
		}
	}
}
