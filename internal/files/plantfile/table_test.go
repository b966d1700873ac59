package plantfile

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

const cleanTable = "id,name,seconds,station,eligible\nF1-1,Mill,90,1,1\n101,Hole Ø12,7.5,1,1 2\n201,Bore,45,2,1 2\n202,Tap,6,2,2\n"

var cleanOperations = []plant.Operation{
	{ID: "F1-1", Name: "Mill", Time: 90_000, Station: "1", Eligible: []string{"1"}, MoveCost: 1},
	{ID: "101", Name: "Hole Ø12", Time: 7500, Station: "1", Eligible: []string{"1", "2"}, MoveCost: 1},
	{ID: "201", Name: "Bore", Time: 45_000, Station: "2", Eligible: []string{"1", "2"}, MoveCost: 1},
	{ID: "202", Name: "Tap", Time: 6000, Station: "2", Eligible: []string{"2"}, MoveCost: 1},
}

func encode(t testing.TB, enc encoding.Encoding, text string) string {
	t.Helper()
	data, err := enc.NewEncoder().String(text)
	filetest.Must(t, err)
	return data
}

func readLine(t *testing.T, content string) (line plant.Cell, notes, err error) {
	t.Helper()
	line, said, err := ReadLine(filetest.Write(t, "ops.csv", content), 0, sheet.Options{})
	return line, said.Err(), err
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	const paper = "表2 操作分配\n工位,编号,操作内容,时间/s,可加工工位号\n1,,Mill,90,×\n,101,Hole Ø12,7.5,\"1,2\"\n" +
		",,小计,97.5,×\n2,201,Bore,45,1、2\n,202,Tap,6,×\n合计,,,148.5,\n"
	clock := func(seconds float64) filetest.Formatted {
		return filetest.Formatted{Value: seconds / 86400, Code: "mm:ss.0"}
	}
	for name, content := range map[string]string{
		"clean":                cleanTable,
		"BOM and CRLF":         "\ufeff" + strings.ReplaceAll(cleanTable, "\n", "\r\n"),
		"CR, no last line end": strings.ReplaceAll(strings.TrimSpace(cleanTable), "\n", "\r"),
		"UTF-16 with tabs":     encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(cleanTable, ",", "\t")),
		"German Excel": encode(t, charmap.Windows1252,
			"sep=;\n"+strings.NewReplacer(",", ";", ".", ",", "1 2", "1,2").Replace(cleanTable)),
		"title, gaps, total": "Routing of the block,,,,\n,,,,\n" + strings.Replace(cleanTable, "201", "\n,,,,\n201", 1) +
			"Total,,148.5,,\nChecked by: QA\n",
		"total without label": cleanTable + ",,148.5,,\n",
		"numbered total":      cleanTable + "203,Total,148.5,,\n",
		"total among dashes":  cleanTable + "-,Total,148.5,-,-\n",
		"other headers": "Allowed Stations,Cost,WORKSTATION,Cycle Time [min],Description,Op No.\n" +
			",9,1,1.5,Mill,F1-1\n1/2,9,1,0.125,Hole Ø12,101\n2;1,9,2,0.75,Bore,201\n-,9,2,0.1,Tap,202\n",
		"units in cells": strings.NewReplacer(",90,", ",1:30,", "7.5", "7.5 s",
			",45,", ",0.75 min,", ",6,", ",0:06,").Replace(cleanTable),
		"station on own row": "station,id,name,seconds,eligible\n" +
			"1\n,F1-1,Mill,90,1\n,101,Hole Ø12,7.5,1-2\n2\n,201,Bore,45,1 2\n,202,Tap,6,2\n",
		"the paper's":          paper,
		"the paper's, GB18030": encode(t, simplifiedchinese.GB18030, paper),
		"the paper's, merged": string(filetest.XLSX(t, [][]any{
			{"表2 操作分配"}, {"工位", "编号", "操作内容", "时间/s", "可加工工位号"},
			{1, "×", "Mill", 90, "×"}, {nil, 101, "Hole Ø12", 7.5, "1,2"},
			{2, 201, "Bore", 45, "1，2"}, {nil, 202, "Tap", 6, 2}, {"合计", nil, nil, 148.5},
		}, "A1:E1", "A3:A4", "A5:A6", "A7:C7")),
		"workbook with mm:ss": string(filetest.XLSX(t, [][]any{
			{}, {nil, "id", "name", "time", "station", "eligible"},
			{nil, "F1-1", "Mill", clock(90), 1, 1}, {nil, 101, "Hole Ø12", clock(7.5), 1, "1 2"},
			{nil, 201, "Bore", clock(45), 2, "1 2"}, {nil, 202, "Tap", clock(6), 2},
		})),
	} {
		t.Run(name, func(t *testing.T) {
			line, _, err := readLine(t, content)
			filetest.Must(t, err)
			same(t, line.Operations, cleanOperations)
		})
	}
}

func TestTableFaultsNameCellAndCause(t *testing.T) {
	for row, want := range map[string]string{
		"203,a,5,2,1.2":       "ops.csv:6: cell E6: 1.2 may be a list that a spreadsheet turned into a number",
		"203,a,5,2,2-Jan":     `cell E6: "2-Jan" is a list that a spreadsheet turned into a date`,
		"203,a,5,2,46024":     "cell E6: 46024 is not a station, and may be a list",
		"203,a,5,2,2-5":       "cell E6: 2-5 could be two stations or all from 2 to 5",
		"203,a,5,2,1,2":       "ops.csv:6: the row has 6 cells and the header 5",
		"203,a,5,2,1":         "cell E6: operation 203 is at station 2, which is not among",
		"203,a,5,,":           "cell D6: operation 203 has neither a station nor eligible stations",
		"203,a,,2,2":          "cell C6: the time is missing",
		"203,a,-5,2,2":        "cell C6: operation 203 takes -5 s",
		"202,a,5,2,2":         "cell A6: operation 202 is listed twice",
		",a,5,2,2":            "cell A6: the operation has no id",
		"#REF!,a,5,2,2":       "cell A6: the formula here gives #REF!",
		"203,a,1:30:00,2,1 2": "cell C6: 1:30:00 is stored as hours and minutes",
	} {
		t.Run(row, func(t *testing.T) {
			_, _, err := readLine(t, cleanTable+row+"\n")
			filetest.Says(t, err, want)
			if strings.Contains(err.Error(), "\n") {
				t.Errorf("one mistake gives several faults:\n%v", err)
			}
		})
	}
}

func TestWhatIsPassedOverIsNoted(t *testing.T) {
	line, notes, err := readLine(t, "id,time,station,eligible,pind\na,5,1,1,\nTotal runout,3,1,1 2,yes\nTotal line 1,8,,,\nDrawn by: me\n")
	filetest.Must(t, err)
	same(t, len(line.Operations), 2)
	filetest.Says(t, notes, `left out: E "pind"`, "read as seconds", `"Total line 1" as a total`, `remark "Drawn by: me"`)

	_, notes, err = readLine(t, "id,seconds,station,after\na,5,rough,\nb,5,finish,a\n")
	filetest.Must(t, err)
	filetest.Says(t, notes, "as the table does: rough, finish")
}

const ruledTable = "id,name,seconds,station,eligible,after,together,apart,pinned,tools,move_cost\n" +
	"a,'=1+1,5,1,*,,bore pair,,yes,T1 T2,2.5\nb 1,\"b, deep\",6,1,1 2,a,bore pair,heat,,T2,\nc,c,7,2,2,a; b 1,,heat,,,0\n"

func TestWordsThatOnlyLookLikeUnitsOrTotals(t *testing.T) {
	for table, want := range map[string]string{
		"id,Std Time,station\na,90,1\n":                         "a 90",
		"id,Std. time (sec),station\na,90,1\n":                  "a 90",
		"id,Time (min incl. loading),station\na,1.5,1\n":        "a 90",
		"id,Zeit (Std),station\na,0.5,1\n":                      "a 1800",
		"id,time,unit,station\na,1:30,h,1\n":                    "a 5400",
		"id;time (s);station\na;1.125;1\nb;950;1\n":             "a 1.125b 950",
		"id,name,time,station,eligible\nSUM,Sump face,30,1,1\n": "SUM 30",
		"id,name,time,station\na,Mill,50,1\nb,Bore,70,\nStation 1 sum,,120,\n共计,,120,\nAverage,,60,\nTakt,,400,\n": "a 50b 70",
	} {
		line, _, err := readLine(t, table)
		filetest.Must(t, err)
		var got string
		for _, op := range line.Operations {
			got += fmt.Sprint(op.ID, " ", op.Time.Seconds())
		}
		same(t, got, want)
	}
	for table, cause := range map[string]string{
		"id,Time (std),station\na,90,1\n":           "not a plain unit",
		"id,时间(0.01分),station\na,90,1\n":            "not a plain unit",
		"id;time (s);station\na;1.200;1\nb;950;1\n": "decimals or thousands",
	} {
		_, _, err := readLine(t, table)
		filetest.Says(t, err, cause)
	}
	_, notes, err := readLine(t, "id,time (s),station,eligible,remark\na,5,1,1,2,\nb,5,2,2,\n")
	filetest.Must(t, err)
	filetest.Says(t, notes, ":2: the row has 6 cells")
}

func TestRuleColumnsAndTheirRoundTrip(t *testing.T) {
	line, _, err := readLine(t, ruledTable)
	filetest.Must(t, err)
	same(t, line.Operations, []plant.Operation{
		{ID: "a", Name: "=1+1", Time: 5000, Station: "1", Together: []string{"bore pair"}, Pinned: true,
			Tools: []string{"T1", "T2"}, MoveCost: 2.5},
		{ID: "b 1", Name: "b, deep", Time: 6000, Station: "1", Eligible: []string{"1", "2"}, After: []string{"a"},
			Together: []string{"bore pair"}, Apart: []string{"heat"}, Tools: []string{"T2"}, MoveCost: 1},
		{ID: "c", Name: "c", Time: 7000, Station: "2", Eligible: []string{"2"}, After: []string{"a", "b 1"}, Apart: []string{"heat"}},
	})
	same(t, string(MarshalTable(line.Operations)), ruledTable)
	same(t, string(MarshalTable(cleanOperations)), cleanTable)
}

func TestPrecedenceLoopIsNamedByItsMembers(t *testing.T) {
	_, _, err := readLine(t, "id,seconds,station,after\nfree,1,1,\na,1,1,c\nb,1,1,a\nc,1,1,b\n")
	filetest.Says(t, err, "cell D3: precedence goes round in a loop: a after c after b after a")
}

func TestCountOfStationsMustSuit(t *testing.T) {
	_, _, err := ReadLine(filetest.Write(t, "ops.csv", cleanTable), 3, sheet.Options{})
	filetest.Says(t, err, "the table has 2 (1, 2), but 3 were given")
	_, _, err = readLine(t, "id,seconds\na,1\n")
	filetest.Says(t, err, "names none")
}

// longTable writes n operations in a chain, over ten stations, as CSV and as a workbook's rows.
func longTable(n int) (text string, rows [][]any) {
	var b strings.Builder
	b.WriteString("id,name,seconds,station,eligible,after\n")
	rows = [][]any{{"id", "name", "seconds", "station", "eligible", "after"}}
	for i, after := 0, ""; i < n; i++ {
		station := 1 + 10*i/n
		row := []any{fmt.Sprint("op", i), fmt.Sprint("Hole ", i), 5.25, station, fmt.Sprint(station, " 10"), after}
		fmt.Fprintf(&b, "%v,%v,%v,%v,%v,%v\n", row...)
		rows, after = append(rows, row), fmt.Sprint("op", i)
	}
	return b.String(), rows
}

func TestFiftyThousandRowsAreRead(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	text, rows := longTable(50_000)
	fromText, _, err1 := readLine(t, text)
	fromBook, _, err2 := readLine(t, string(filetest.XLSX(t, rows)))
	filetest.Must(t, err1, err2)
	if len(fromText.Operations) != 50_000 || !reflect.DeepEqual(fromText, fromBook) {
		t.Errorf("CSV gives %d operations and XLSX %d, or they differ", len(fromText.Operations), len(fromBook.Operations))
	}
}

func FuzzOperations(f *testing.F) {
	f.Add(cleanTable + "Total,,148.5,,\n")
	f.Add(ruledTable)
	f.Add("工位;编号;时间/s;可加工工位号\n1;×;1,5;×\n;2;1:30;1-2\n")
	f.Fuzz(func(t *testing.T, text string) {
		r, err := readTable(func(string) (string, []byte, error) { return "f", []byte(text), nil }, sheet.Options{}, use{})
		if err != nil {
			return
		}
		line, err := r.line("f", 0)
		misplaced := func(op plant.Operation) bool { return op.Station != "" && !op.RunsAt(op.Station) }
		if err == nil && (line.CheckRouting() != nil || slices.ContainsFunc(line.Operations, misplaced)) {
			t.Errorf("accepted a faulty line: %+v", line)
		}
	})
}

func readingOf(b *testing.B, name, content string) func() error {
	b.Helper()
	path := filetest.Write(b, name, content)
	return func() error { _, _, err := ReadLine(path, 10, sheet.Options{}); return err }
}

func BenchmarkTenfoldOperationsCSV(b *testing.B) {
	filetest.Tenfold(b, 5000, func(n int) func() error {
		text, _ := longTable(n)
		return readingOf(b, "ops.csv", text)
	})
}

func BenchmarkTenfoldOperationsXLSX(b *testing.B) {
	filetest.Tenfold(b, 5000, func(n int) func() error {
		_, rows := longTable(n)
		return readingOf(b, "ops.xlsx", string(filetest.XLSX(b, rows)))
	})
}
