package setup

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/draft"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

const (
	routing = "id,name,seconds,station,eligible\n10,Mill,150,1,\n20,Drill,60,1,1 2\n30,Bore,140,2,\n"
	shop    = "\ufeff# Ours.\r\ncalendar: {days_per_year: 250, hours_per_day: 16}\r\ncells:\r\n" +
		"  - id: a\r\n    product: p\r\n    operations: routing.csv # from the ERP\r\n" +
		"    stations: [{id: 1, machines: [m1]}, {id: 2, machines: [m2]}]\r\n"
	answers = "cell=b&product=q&weekdays=mon&weekdays=tue&hours_per_day=8&per=year"
)

// bench is a folder, and an agent that takes its plant file.
type bench struct {
	*testing.T
	*Folder
	dir     string
	state   *engine.State
	edit    engine.Edit // the last
	refusal string      // of the next reading
}

func newBench(t *testing.T, files map[string]string) *bench {
	b := &bench{T: t, dir: t.TempDir()}
	b.Folder = &Folder{Plant: filepath.Join(b.dir, "plant.yaml"), Data: "journal", Check: func(plant.Plant) error { return nil }}
	b.Take = func(_ context.Context, edit engine.Edit) (v events.Verdict, err error) {
		if v.Detail, b.refusal = b.refusal, ""; v.Detail != "" {
			v.Outcome = events.Rejected
			return v, nil
		}
		b.edit = edit
		p, _, err := plantfile.Read(b.Plant)
		b.state = engine.Start("T", p, engine.DefaultPolicy(), time.Now())
		return v, err
	}
	for name, text := range files {
		b.write(name, text)
	}
	if files["plant.yaml"] != "" {
		_, err := b.Take(t.Context(), engine.Edit{})
		filetest.Must(t, err)
	}
	return b
}

func running(t *testing.T) *bench {
	return newBench(t, map[string]string{"plant.yaml": shop, "routing.csv": routing})
}

func (b *bench) write(name, text string) {
	filetest.Must(b, os.WriteFile(filepath.Join(b.dir, name), []byte(text), 0o600))
}

func (b *bench) files() map[string]string {
	entries, err := os.ReadDir(b.dir)
	files := map[string]string{}
	for _, e := range entries {
		data, _ := os.ReadFile(filepath.Join(b.dir, e.Name()))
		files[e.Name()] = string(data)
	}
	filetest.Must(b, err)
	return files
}

// preview uploads a table. Of two answers to one question, the first counts.
func (b *bench) preview(name, table, query string) View {
	form, err := url.ParseQuery(query + "&step=preview")
	filetest.Must(b, err)
	form.Set("upload", b.Upload(draft.File{Name: name, Data: []byte(table)}, draft.File{}))
	return b.Show(b.Context(), form, b.state)
}

func (b *bench) save(v View) View {
	v.Form.Set("seen", v.Preview.Digest)
	return b.Save(b.Context(), v.Form, b.state, "")
}

func (b *bench) saved(v View) {
	b.Helper()
	if v = b.save(v); !v.Finished {
		b.Fatal(v.Problem, v.Faults)
	}
}

// refuses saves, and wants that to be refused with nothing written.
func (b *bench) refuses(v View, cause string) {
	b.Helper()
	before := b.files()
	if v = b.save(v); v.Finished || !strings.Contains(fmt.Sprint(v.Problem, v.Faults), cause) || !maps.Equal(before, b.files()) {
		b.Errorf("want %q and no change, but: %v %v %q", cause, v.Problem, v.Faults, b.files())
	}
}

func TestAFirstPlantHasTheAnswers(t *testing.T) {
	b := newBench(t, nil)
	v := b.preview("line.csv", "Nr;Hand;Auto;Platz\n10;9;2,5;1\n20;9;1,5;2\n",
		"column.id=A&column.seconds=C&column.station=D&time_unit=min&machines.2=3&spares=1&mode=approval&efficiency=50&"+
			"quantity=200&per=day&shifts=06:00-14:00&holidays=2027-01-04..2027-01-05,2027-05-03&time_zone=Asia/Shanghai&"+answers)
	if len(b.files()) != 0 {
		t.Error("a preview writes")
	}
	b.saved(v)
	b.saved(v)
	c := b.state.Plant.Cells[0]
	got := fmt.Sprint(c.Loads(), c.Working(nil), c.Demand.Quantity, c.Calendar.Weekdays, len(c.Calendar.Holidays), c.Calendar.Zone(),
		len(b.state.Plant.Spares), slices.Sorted(maps.Keys(b.files())))
	if want := "[150000 90000] [3 3] 200 [Monday Tuesday] 3 Asia/Shanghai 1 [agent.yaml line.csv plant.yaml]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if config := b.files()["agent.yaml"]; !strings.Contains(config, "mode: approval\n") || !strings.Contains(config, "data: journal\n") {
		t.Error(config)
	}
}

func TestOperationsWithNoStationArePlaced(t *testing.T) {
	const table = "id,seconds\n1,30\n2,20\n3,10\n"
	b := newBench(t, nil)
	b.refuses(b.preview("t.csv", table, answers), "names no stations")
	b.saved(b.preview("t.csv", table, "stations=2&"+answers))
	b.saved(b.preview("t.csv", table+"4,20\n", "replace=b"))
	loads := slices.Sorted(slices.Values(b.state.Plant.Cells[0].Loads()))
	if !slices.Equal(loads, []plant.Millis{30_000, 50_000}) || b.files()["b-2.csv"] == "" {
		t.Error(loads, b.files())
	}
}

func TestAReplacedRoutingMovesNothingButTheNewOperation(t *testing.T) {
	b := running(t)
	const table = "id,name,seconds,station,eligible,after\n10,Mill,150,1,,\n20,Drill,60,1,1 2,\n30,Bore,10,2,,\n"
	b.refuses(b.preview("t.csv", table+"40,Wash,9,,1,30\n", "replace=a"), "no station can take 40")
	v := b.preview("t.csv", table+"40,Wash,9,,1 2,\n", "replace=a")
	if got, want := fmt.Sprint(v.Preview.Differences), "[{30 Time of one part 140 s 10 s} {40 Added  Wash · 9 s}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	b.saved(v)
	if loads := b.state.Plant.Cells[0].Loads(); !slices.Equal(loads, []plant.Millis{210_000, 19_000}) {
		t.Error(loads)
	}
}

func TestSettingsThatAreThereGainThePlantFile(t *testing.T) {
	b := newBench(t, map[string]string{"own.yaml": "{settle: 1s}"})
	b.Settings = filepath.Join(b.dir, "own.yaml")
	b.refuses(b.preview("t.csv", routing, answers), "cannot take the line")
	b.write("own.yaml", "settle: 1s # ours")
	b.saved(b.preview("t.csv", routing, answers))
	if files := b.files(); files["own.yaml"] != "settle: 1s # ours\nplant: plant.yaml\n" || len(files) != 3 {
		t.Error(files)
	}
}

func TestWrongAnswersWriteNothing(t *testing.T) {
	b := running(t)
	for query, cause := range map[string]string{
		"cell=a": "twice", "cell=../x": "../x", "product=": "product", "machines.1=0": "station 1", "efficiency=0": "efficiency",
		"quantity=-1": "demand", "quantity=NaN": "demand", "quantity=40.000": "thousands", "quantity=99000000": "machines at one station",
		"hours_per_day=25": "hours_per_day", "shifts=late": "shifts", "time_zone=Mars": "time zone", "holidays=soon": "holidays",
		"calendar=z": "no cell", "replace=z": "no cell z", "column.seconds=B": "t.csv:2: cell B2", "time_unit=ages": "time_unit",
	} {
		b.refuses(b.preview("t.csv", routing, query+"&"+answers), cause)
	}
	b.refuses(b.preview("t.csv", routing+"40,Wash,9,3,\n", "replace=a"), "t.csv:5")
	b.refuses(b.preview("t.csv", "", answers), "empty")
	b.refuses(b.preview("t.xlsx", "PK\x03\x04", answers), "t.xlsx")
}

func TestACellIsAddedAndARoutingReplaced(t *testing.T) {
	b := running(t)
	b.saved(b.preview("routing.csv", routing, "calendar=a&"+answers))
	if files := b.files(); len(files) != 2 || !strings.HasPrefix(files["plant.yaml"], shop) ||
		strings.Count(files["plant.yaml"], "calendar") != 1 {
		t.Errorf("the table and the calendar are not shared, or the file is changed: %q", files)
	}
	v := b.preview("routing.csv", "id,name,seconds,station,eligible\n10,Mill,155,1,\n20,Drill,60,2,1 2\n40,Wash,9,2,\n", "replace=a")
	want := "[{10 Time of one part 150 s 155 s} {20 Station 1 2} {40 Added  Wash · 9 s} {30 Removed Bore · 140 s }]"
	if got := fmt.Sprint(v.Preview.Differences); got != want || v.Preview.Unread {
		t.Errorf("got %s, want %s", got, want)
	}
	b.saved(v)
	if files := b.files(); !strings.HasPrefix(files["plant.yaml"],
		strings.Replace(shop, "routing.csv", "{file: routing-2.csv, strict: true}", 1)) ||
		files["routing.csv"] != routing {
		t.Errorf("%q", files)
	}
}

func TestWhatTheAgentRefusesIsNotLeftOnDisk(t *testing.T) {
	b := running(t)
	b.refusal = "an order was completed just now"
	b.refuses(b.preview("t.csv", routing, answers), "completed just now")

	// Operation 20 has been transferred to a station where the new routing does not allow it.
	b.state.Plant, _, _ = plantfile.Read(b.Plant)
	b.state.Plant.Cells[0].Operations[1].Station = "2"
	b.refuses(b.preview("t.csv", strings.Replace(routing, "1 2", "1", 1), "replace=a"), "after the completed transfers")
}

func TestEditsByHandAreNeitherLostNorHidden(t *testing.T) {
	b := running(t)
	v := b.preview("t.csv", routing, answers)
	b.write("plant.yaml", shop+"spares: [s1]\r\n")
	b.refuses(v, "changed since the preview")
	if v = b.preview("t.csv", routing, answers); !v.Preview.Unread {
		t.Error("the preview does not tell of the spare")
	}
	b.write("plant.yaml", shop+"spare: [s1]\r\n")
	b.refuses(v, "faults already")
	b.write("plant.yaml", strings.Replace(shop, "- id: a", "- &a\r\n    id: a", 1)+
		"  - {<<: *a, id: z, stations: [{id: 1, machines: [z1]}, {id: 2, machines: [z2]}]}\r\n")
	b.refuses(b.preview("t.csv", routing+"40,Wash,9,2,\n", "replace=a"), "by an anchor")
}

func TestUploadsBecomeTablesInThePlantsFolder(t *testing.T) {
	for name, want := range map[string]string{
		"../../up.csv": "up.csv", `C:\temp\工艺 2.CSV`: "工艺-2.csv", "agent.yaml": "agent.csv", ".profile": "routing.csv", "..": "routing.csv",
	} {
		b := running(t)
		filetest.Must(t, os.Rename(filepath.Join(b.dir, "routing.csv"), filepath.Join(b.dir, "old.csv")))
		b.saved(b.preview(name, routing, "replace=a"))
		if files := b.files(); files[want] != routing || len(files) != 3 {
			t.Errorf("%s is not %s: %q", name, want, files)
		}
	}
	b := running(t)
	elsewhere := filepath.Join(t.TempDir(), "plant.yaml")
	filetest.Must(t, os.Rename(b.Plant, elsewhere), os.Symlink(elsewhere, b.Plant))
	b.refuses(b.preview("t.csv", routing, answers), "it is a link")
}

func TestOldUploadsAreForgotten(t *testing.T) {
	b := running(t)
	v := b.preview("t.csv", routing, answers)
	for range keptUploads {
		b.Upload(draft.File{Name: "t.csv"}, draft.File{})
	}
	b.refuses(v, "Choose the file again")
}

func TestACellWithSeveralProductsIsSetUpFromItsOwnHeaders(t *testing.T) {
	const table = "Op,Type A (min),Type B (min),Station\n10,1,2,1\n20,,1,1\n30,2,1,2\n"
	const columns = "column.seconds:small=B&column.seconds:large=C&"
	const cell = columns + "products=small,+large&quantity.small=300&quantity.large=100&per=day&machines.1=1&machines.2=1&flow=batches&"
	b := newBench(t, nil)
	b.refuses(b.preview("t.csv", table, cell+"changeover=10&"+answers), "needs batch")
	b.refuses(b.preview("t.csv", table, "flow=mixed&"+cell+"changeover=10&batch=60&"+answers), "need flow: batches")
	sized := b.preview("t.csv", table, "machines.1=&machines.2=&"+cell+"changeover=50&batch=60&"+answers).Preview
	if sized.Demand == 0 || sized.After.Output < sized.Demand {
		t.Errorf("with no machines given it makes %v of %v", sized.After.Output, sized.Demand)
	}
	b.refuses(b.preview("t.csv", table, "quantity.large=lots&"+cell+answers), "the demand for large")
	v := b.preview("t.csv", table, cell+"changeover=10&batch=60&"+answers)
	if want := 0.75*120 + 0.25*180 + 10; v.Preview.After.Cycle != want {
		t.Errorf("the cycle is %v, want %v; %v", v.Preview.After.Cycle, want, v.Faults)
	}
	b.saved(v)
	b.saved(b.preview("t.csv", table+"40,1,,2\n", columns+"replace=b"))
	c := b.state.Plant.Cells[0]
	got := fmt.Sprint(c.Products(), c.For("small").Loads(), c.For("large").Loads(), c.For("large").Demand.Quantity, c.Changeover, c.Batch)
	if want := "[small large] [60000 180000] [180000 60000] 100 600000 60"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestProductsThatTheHeadersNameShareWhatTheCellCanMake(t *testing.T) {
	b := running(t)
	b.saved(b.preview("t.csv", "id,seconds:x,seconds:y,station\n1,30,90,1\n", "calendar=a&"+answers))
	if c := b.state.Plant.Cells[1]; fmt.Sprint(c.Products(), c.For("y").Demand.Quantity) != "[x y] 108000" {
		t.Errorf("%+v", c.Parts)
	}
}

func TestReplaceStartsFromTheMapping(t *testing.T) {
	const minutes = "Nr,Hand,Auto,Platz\n10,9,2.5,1\n20,9,1.5,2\n"
	for name, c := range map[string]struct {
		was, old, table string
		work            plant.Millis
	}{
		"the same headers": {
			"{file: routing.csv, time_unit: min, columns: {seconds: C, station: Platz}}", minutes,
			strings.Replace(minutes, "2.5", "3", 1), 270_000,
		},
		"columns that have moved": {
			"{file: routing.csv, time_unit: min, columns: {seconds: C, station: Platz}}", minutes,
			"Platz,Nr,Auto,Hand\n1,10,3,9\n2,20,1,9\n", 240_000,
		},
		"a header that has lost its unit": {"routing.csv", "id,Time (min),station\n10,2,1\n20,1,2\n",
			"id,Time,station\n10,30,1\n20,10,2\n", 2_400_000},
		"a header with another unit": {
			"{file: routing.csv, time_unit: min}", "id,Time,station\n10,2,1\n20,1,2\n", "id,Time (s),station\n10,100,1\n20,50,2\n", 150_000,
		},
		"a table that was written anew": {"routing.csv", routing, "id,Time,station\n10,3,1\n20,2,2\n", 300_000},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, map[string]string{"plant.yaml": strings.Replace(shop, "routing.csv", c.was, 1), "routing.csv": c.old})
			b.saved(b.preview("new.csv", c.table, "replace=a"))
			if work := b.state.Plant.Cells[0].Work(); work != c.work {
				t.Errorf("the work is %d ms, and the plant file:\n%s", work, b.files()["plant.yaml"])
			}
		})
	}
}

func TestReplaceKeepsTheSecondTable(t *testing.T) {
	b := newBench(t, map[string]string{
		"plant.yaml":  strings.Replace(shop, "routing.csv", "{file: routing.csv, precedence: pairs.csv}", 1),
		"routing.csv": routing, "pairs.csv": "From,To\n10,30\n",
	})
	b.saved(b.preview("new.csv", strings.Replace(routing, "150", "155", 1), "replace=a"))
	if after := b.state.Plant.Cells[0].Operations[2].After; len(after) != 1 {
		t.Errorf("operation 30 comes after %v", after)
	}
}

func TestADoubtIsAQuestionWhoseAnswerIsWrittenDown(t *testing.T) {
	b := newBench(t, nil)
	v := b.preview("line.csv", "id,Time (s),Batch size,station\n10,600,20,1\n", answers)
	if v.Step != TableStep || !v.Table.Asks() || v.Faults != nil || strings.Contains(fmt.Sprint(v.Table.Questions, v.Table.Notes), "--") {
		t.Fatalf("%s: %v %v", v.Step, v.Faults, v.Table.Questions)
	}
	divide := v.Table.Questions[0].Choices[1]
	v.Form.Set(divide.Field, divide.Value)
	b.saved(b.Show(t.Context(), v.Form, nil))
	const want = "operations: {file: line.csv, strict: true, columns: {seconds: Time (s), pieces: Batch size}}"
	if text := b.files()["plant.yaml"]; !strings.Contains(text, want) || b.state.Plant.Cells[0].Work() != 30_000 {
		t.Error(text)
	}
}
