package workbook

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

// change moves the operation 0010 from station 1 to station 2.
func change(id string) plan.Change {
	before := plant.Cell{ID: id, Stations: []plant.Station{{ID: "1"}, {ID: "2"}}, Operations: []plant.Operation{
		{ID: "F1", Name: "Mill", Time: 50_000, Station: "1", Eligible: []string{"1"}},
		{ID: "0010", Name: "=1+1", Time: 9490, Station: "1", Eligible: []string{"1", "2"}},
		{ID: "201", Name: "Bore", Time: 30_000, Station: "2"},
	}}
	after := before
	after.Operations = slices.Clone(before.Operations)
	after.Operations[1].Station = "2"
	return plan.Change{Before: before, After: after, MachinesBefore: []int{2, 1}, MachinesAfter: []int{1, 1}}
}

func reopen(t *testing.T, b *Book) *excelize.File {
	t.Helper()
	var data bytes.Buffer
	filetest.Must(t, b.Write(&data))
	f, err := excelize.OpenReader(&data)
	filetest.Must(t, err)
	t.Cleanup(func() { filetest.Must(t, f.Close()) })
	return f
}

func expect(t *testing.T, f *excelize.File, sheet string, want ...string) {
	t.Helper()
	rows, err := f.GetRows(sheet)
	filetest.Must(t, err)
	var got []string
	for _, row := range rows {
		got = append(got, strings.TrimRight(strings.Join(row, "|"), "|"))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestChangeShowsBeforeAndAfter(t *testing.T) {
	b := New(phrase.English)
	b.Change(change("unit"))
	f := reopen(t, b)
	expect(t, f, "unit",
		"unit|Before||||After",
		"Station|Operation|Eligible stations|Name|Time, s|Operation|Eligible stations|Name|Time, s|Came from",
		"1|F1|×|Mill|50.00|F1|×|Mill|50.00",
		"1|0010|1 2|=1+1|9.49",
		"1|||Total; machines: 2, cycle 29.75 s|59.49|||Total; machines: 1, cycle 50.00 s|50.00",
		"2|201|*|Bore|30.00|0010|1 2|=1+1|9.49|1",
		"2|||||201|*|Bore|30.00",
		"2|||Total; machines: 1, cycle 30.00 s|30.00|||Total; machines: 1, cycle 39.49 s|39.49")
	for cell, moved := range map[string]bool{"F6": true, "F7": false} {
		id, err1 := f.GetCellStyle("unit", cell)
		style, err2 := f.GetStyle(id)
		filetest.Must(t, err1, err2)
		if style.Font.Bold != moved {
			t.Errorf("%s: bold is %v", cell, style.Font.Bold)
		}
	}
}

func TestTextStaysTextAndTimesAreNumbers(t *testing.T) {
	b := New(phrase.English)
	b.Change(change("unit"))
	f := reopen(t, b)
	for cell, want := range map[string]excelize.CellType{
		"B4": excelize.CellTypeSharedString, "D4": excelize.CellTypeSharedString, "E4": excelize.CellTypeUnset,
	} {
		kind, err1 := f.GetCellType("unit", cell)
		formula, err2 := f.GetCellFormula("unit", cell)
		filetest.Must(t, err1, err2)
		if kind != want || formula != "" {
			t.Errorf("%s has the type %v and the formula %q", cell, kind, formula)
		}
	}
}

func TestPlanListsCellsAndOrders(t *testing.T) {
	c, due := change("unit"), time.Date(2027, time.March, 1, 6, 0, 0, 0, time.UTC)
	b := New(phrase.English)
	b.Plan(plan.Plan{
		Cells: []plan.CellPlan{{
			ID: "unit", Product: "@block", Demand: 35000.4, Takt: 444.34, Required: 2, Moves: 1,
			Before: capacity.LayoutOf(c.Before, c.MachinesBefore), After: capacity.LayoutOf(c.After, c.MachinesAfter),
		}},
		Orders: []order.Order{{
			ID: "T-1", Status: order.Issued, Due: due, Cell: "unit", Why: phrase.Text{{Pattern: "Frees m2."}},
			Operations: []plant.Move{{ID: "0010", Name: "=1+1", From: "1", To: "2"}},
			Tools:      []order.ToolChange{{Station: "1", Unload: []string{"T7"}}, {Station: "2", Load: []string{"T7", "T8"}}},
		}, {
			ID: "T-2", Kind: order.Machine, Status: order.Issued, Due: due, After: []string{"T-1"},
			Machine: "m2", From: &plant.Place{Cell: "unit", Station: "1"}, To: &plant.Place{Cell: "other", Station: "3"},
		}},
	}, plant.Plant{Cells: []plant.Cell{c.Before}})
	f := reopen(t, b)
	if got := f.GetSheetList(); !slices.Equal(got, []string{"Plan", "Orders", "unit"}) {
		t.Errorf("the sheets are %q", got)
	}
	expect(t, f, "Plan",
		"Cell|Product|Parts a year|Takt, s|Required|Machines before|Machines after|Cycle before, s|Cycle after, s|Operations moved",
		"unit|@block|35,000|444.34|2|3|2|30.00|50.00|1")
	expect(t, f, "Orders",
		"Order|Status|Waits for|Due|Machine|Operation|Name|From|To|Why|Start|Overtime, h|Hours worked",
		"T-1|Issued||2027-03-01 06:00 UTC||0010|=1+1|unit station 1|unit station 2|Frees m2.",
		"T-1|Issued||2027-03-01 06:00 UTC|||Unload at 1: T7",
		"T-1|Issued||2027-03-01 06:00 UTC|||Load at 2: T7 T8",
		"T-2|Issued|T-1|2027-03-01 06:00 UTC|m2|||unit station 1|other station 3")
}

func TestAPlanByCostHasItsWeeksAndSaysWhatIsOnlyForeseen(t *testing.T) {
	start := time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)
	monday, b := plant.DateOf(start), New(phrase.English)
	b.Plan(plan.Plan{
		Orders: []order.Order{
			{ID: "T-1", Kind: order.Overtime, Status: order.Issued, Cell: "unit", Hours: 7.5, Week: monday, Start: start},
		},
		Horizon: &plan.Horizon{
			Cost: 1900, LowerBound: 1800, ByKind: plan.Bill{Overtime: 1875, Holding: 25}, Why: phrase.Text{{Pattern: "It is cheapest."}},
			Stocks:       []plan.Stock{{Product: "block", Quantity: 20, Estimate: true}},
			Alternatives: []plan.Alternative{{Name: plan.DoNothing, Cost: 4000, MostOwed: 70}},
			Weeks: []plan.Week{{
				From: monday, To: monday + 6, Products: []plan.WeekProduct{{ID: "block", Demand: 800, Capacity: 760, Stock: 50}},
				Cells: []plan.WeekCell{{ID: "unit", Overtime: 7.5, Make: map[string]float64{"block": 830}}},
			}},
			Transfers: []plan.Transfer{
				{Start: start, Kind: order.Operations, Cell: "unit", Operations: []plant.Move{{ID: "10", From: "1", To: "2"}}},
			},
		},
	}, plant.Plant{Cells: []plant.Cell{change("unit").Before}})
	f := reopen(t, b)
	expect(t, f, "Plan", "This plan|Cost", "Machine moves|0.00", "Operation moves|0.00", "Overtime|1875.00", "Stock|25.00",
		"Late parts|0.00", "Total|1900.00", "Lower bound|1800.00", "",
		"Alternative|Cost|Most owed|Machine moves|Operation moves", "Do nothing|4000.00|70|0|0", "", "Why", "It is cheapest.", "",
		"Product|Stock at the start|Safety stock", "block|20|0|Estimate")
	expect(t, f, "Weeks", "Product|First day|Last day|Demand|Capacity|Make|Overtime, h|Stock|Owed",
		"block|2027-03-01|2027-03-07|800|760|830|7.50|50|0")
	expect(t, f, "Transfers", "Start|Status|What|Operations",
		"2027-03-01 00:00 UTC|Foreseen, not an order yet|Move 1 operation in unit|10 (1 → 2)")
	expect(t, f, "Orders", "Order|Status|Waits for|Due|Machine|Operation|Name|From|To|Why|Start|Overtime, h|Hours worked",
		"T-1|Issued|||||Work 7.5 h of overtime in unit in the week of 2027-03-01||||2027-03-01 00:00 UTC|7.50")
}

func TestTimesAreThePlants(t *testing.T) {
	start := time.Date(2027, time.February, 28, 16, 0, 0, 0, time.UTC)
	o := order.Order{
		ID: "T-1", Kind: order.Operations, Status: order.Issued, Cell: "u", Start: start, Due: start.Add(time.Hour),
		Operations: []plant.Move{{ID: "10", From: "1", To: "2"}},
	}
	b := New(phrase.English)
	b.Plan(plan.Plan{Orders: []order.Order{o}, Horizon: &plan.Horizon{Transfers: []plan.Transfer{plan.TransferOf(o)}}},
		plant.Plant{Cells: []plant.Cell{{Calendar: plant.Calendar{TimeZone: "Asia/Shanghai"}}}})
	f := reopen(t, b)
	expect(t, f, "Transfers", "Start|Status|What|Operations",
		"2027-03-01 00:00 CST|Foreseen, not an order yet|Move 1 operation in u|10 (1 → 2)")
	expect(t, f, "Orders", "Order|Status|Waits for|Due|Machine|Operation|Name|From|To|Why|Start|Overtime, h|Hours worked",
		"T-1|Issued||2027-03-01 01:00 CST||10||u station 1|u station 2||2027-03-01 00:00 CST")
}

func TestAnOperationThatIsDoneSaysSo(t *testing.T) {
	b := New(phrase.English)
	b.Orders([]order.Order{{
		ID: "T-1", Kind: order.Operations, Status: order.Acknowledged, Cell: "u", Done: []string{"10"},
		Operations: []plant.Move{{ID: "10", From: "1", To: "2"}, {ID: "20", From: "1", To: "2"}},
	}}, time.UTC)
	expect(t, reopen(t, b), "Orders", "Order|Status|Waits for|Due|Machine|Operation|Name|From|To|Why|Start|Overtime, h|Hours worked",
		"T-1|Completed||||10||u station 1|u station 2", "T-1|Acknowledged||||20||u station 1|u station 2")
}

func TestAnyCellGetsASheetOfItsOwn(t *testing.T) {
	long := strings.Repeat("缸", 40)
	b := New(phrase.English)
	for _, id := range []string{"Sheet1", "a:b[1]", "A_B_1_", long + "1", long + "2", "'😀'"} {
		b.Change(change(id))
	}
	want := []string{"Sheet1", "a_b_1_", "A_B_1_ 2", long[:75] + "…", long[:75] + "… 2", "___"}
	if got := reopen(t, b).GetSheetList(); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTextComesBackAsItWasWritten(t *testing.T) {
	b := New(phrase.English)
	texts := []string{" <a> & \"b\" ", "two\nlines", "_x0041_", "钻孔 Ø13", strings.Repeat("é", 40_000)}
	row := make([]value, 23, 28)
	for _, s := range texts {
		row = append(row, text(s))
	}
	b.sheet("a&b", slices.Repeat([]float64{10}, len(row)), 1, [][]value{row})
	f := reopen(t, b)
	texts[4] = strings.Repeat("é", excelize.TotalCellChars)
	for x, cell := range []string{"X1", "Y1", "Z1", "AA1", "AB1"} {
		if got, err := f.GetCellValue("a&b", cell); err != nil || got != texts[x] {
			t.Errorf("%s is %.40q, %v; want %.40q", cell, got, err, texts[x])
		}
	}
}

func TestAChangeGivesTheCycleOfALineInBatchesOrWithFailures(t *testing.T) {
	c := change("unit")
	for _, cell := range []*plant.Cell{&c.Before, &c.After} {
		cell.Product, cell.Parts = "a", []plant.Part{{Product: "a"}}
		cell.Flow, cell.Changeover, cell.Batch = plant.Batches, 600_000, 100
		cell.Stations[0].MTBF, cell.Stations[0].MTTR, cell.Stations[0].Buffer = 9_000_000, 1_000_000, 1000
	}
	b := New(phrase.English)
	b.Change(c)
	rows, err := reopen(t, b).GetRows("unit")
	filetest.Must(t, err)
	// Station 1 limits the line, and is up nine tenths of the time.
	for x, want := range []string{
		"|||Changeovers, for each part|6.00|||Changeovers, for each part|6.00",
		"|||The line's cycle in batches|36.00|||The line's cycle in batches|56.00",
		"|||The line's cycle with failures|39.05|||The line's cycle with failures|61.56",
	} {
		if got := strings.Join(rows[len(rows)-3+x], "|"); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAPlanHasItsDecisionsAndNoPriceForWhatFallsShort(t *testing.T) {
	monday, b, vast := plant.DateOf(time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)), New(phrase.English), 152e6
	b.Plan(plan.Plan{Horizon: &plan.Horizon{
		Cost: 500, ByKind: plan.Bill{Shifts: -2000, Purchases: 2500}, Idle: []string{"d5", "d7"}, Stocks: []plan.Stock{{Product: "raw"}},
		Alternatives: []plan.Alternative{{Name: plan.DoNothing, Cost: vast, Expected: &vast, MostOwed: 7000, PartsShort: 7000}},
		Decisions: []plan.Decision{
			{Kind: order.Shifts, Cell: "unit", Pattern: "one", From: monday, OrderBy: monday - 28, Cost: -2000, Saving: 900},
			{Kind: order.Purchase, Cell: "unit", Machine: "hmc-1", From: monday + 1, OrderBy: monday - 1, Cost: 2500, PartsShort: 60},
		},
		Weeks: []plan.Week{{
			From: monday, To: monday + 6, Products: []plan.WeekProduct{{ID: "raw", Demand: 800, Used: 700}},
			Cells: []plan.WeekCell{{ID: "unit", Pattern: "one"}},
		}},
	}}, plant.Plant{Cells: []plant.Cell{change("unit").Before}})
	f := reopen(t, b)
	expect(t, f, "Plan", "This plan|Cost", "Machine moves|0.00", "Operation moves|0.00", "Overtime|0.00", "Stock|0.00",
		"Late parts|0.00", "Shifts|-2000.00", "Machines bought|2500.00", "Total|500.00", "",
		"Alternative|Cost|Most owed|Machine moves|Operation moves", "Do nothing|Falls 7,000 parts short|7,000|0|0", "", "Why", "",
		"Machines that no week needs", "d5, d7", "", "Product|Stock at the start|Safety stock", "raw|0|0")
	expect(t, f, "Decisions ahead", "Approve by|Cell|What|First day|Cost|Net saving|Parts short without it|Why",
		"2027-02-01|unit|Put unit on shift pattern one from 2027-03-01|2027-03-01|-2000.00|900.00",
		"2027-02-28|unit|Buy machine hmc-1 for unit, to arrive by 2027-03-02|2027-03-02|2500.00||60")
	expect(t, f, "Shifts by cell", "Cell|Pattern|First day|Last day", "unit|one|2027-03-01|2027-03-07")
	expect(t, f, "Weeks", "Product|First day|Last day|Demand|Capacity|Make|Overtime, h|Stock|Owed|Used in other products",
		"raw|2027-03-01|2027-03-07|800|0|0|0.00|0|0|700")
}
