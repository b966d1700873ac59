package plantfile

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

func TestTheTimesAreFoundUnderAnyHeader(t *testing.T) {
	readAll(t, []reading{
		{"op_no,op_name,setup_min,processing_time_min_per_unit|10,Saw,20,1|20,Turn,35,2", "", "10=60 20=120", ""},
		{"Op,Queue (h),Run hours per piece,Cost rate|10,4,0.5,80", "", "10=1800", ""},
		{"Nr;Rüstzeit (min);Stückzeit (min)|10;20;1,5", "", "10=90", ""},
		{"Op,Operators,Tiempo de ciclo (s)|10,2,45", "", "10=45", ""},
		{"Op,Name,Kesto|10,Saw,45", "", "10=45", "only one with figures"},
		{"Step,Std. minutes,Setup minutes|1,2,10", "", "1=120", ""},
		{"Step,Activity,SMV|1,Sew,0.5", "", "1=30", ""},
		{"PLNNR,VORNR,LTXA1,BMSCH,VGW02,VGE02|5001,0010,Turn,100,50,MIN", "", "0010=30", ""},
		{"Op,Target time (s)|1,5", "", "1=5", ""},
		{"Item No.,Description,Time (s)|1,Saw,5", "", "1=5", ""},
		{"Op;Tiempo de preparación (min);Minutos|10;30;1,5", "", "10=90", ""},
		{"Op;Temps de réglage (min);TU (min)|10;30;1,5", "", "10=90", ""},
		{"Op;Ställtid (min);Stycktid (min)|10;30;1,5", "", "10=90", ""},
		{"Op,Name,UPH|10,Saw,45", "", "!there is no column seconds", ""},
		{"Op,Name,Qty|10,Saw,45", "", "!there is no column seconds", ""},
		{"Op,Time A,Time B|10,4,5", "", "!there is no column seconds", ""},
		{"Model,Cycle time|Compact,45|Tall,55", "", "!there is no column id", ""},
	})
}

func TestColumnsThatChangeTheTimes(t *testing.T) {
	readAll(t, []reading{
		{"id,Time (s),Frequency|1,10,1|2,5,8|3,300,0.02", "", "1=10 2=40 3=6", "how often"},
		{"id,Time (s),Occurrences per part|1,10,|2,300,1/50|3,100,5%|4,50,every 25", "", "1=10 2=6 3=5 4=2", ""},
		{"id,Time (s),Frequency|1,10,often|2,5,8", "", "!not all of it is figures", ""},
		{"id,Time (s),Inspection frequency,Loss|1,10,1/50,3|2,5,8,4", "", "1=10 2=5", "Inspection frequency"},
		{"id,Time (s),Rating|1,10,110%|2,5,90%", "", "1=10 2=5", `"Rating" has figures`},
		{"id,Time (s),Frequency|1,10,1|2,5,8", "frequency=", "1=10 2=5", ""},
		{"id,Observed time,Freq,Standard time|1,10,1,11|2,5,8,44", "", "1=11 2=44", "one part already"},
		{"id,Cycle time (s),Parts per cycle|1,240,4|2,50,1", "", "1=60 2=50", "number of parts"},
		{"id,Cycle time (s),Cavities|1,240,4|2,50,1", "", "1=60 2=50", ""},
		{"id,Time (s),base_quantity (BMSCH)|1,240,100", "", "1=2.4", ""},
		{"id,Time per piece (s),Parts per cycle|1,60,4", "", "1=60", "one part already"},
		{"id,Minutes per batch,Batch size|1,10,20", "", "1=30", ""},
		{"id,Time (s),Batch size|1,600,20", "", `!--column "pieces=Batch size"`, ""},
		{"id,Time (s),Batch size|1,600,20", "pieces=C", "1=30", ""},
		{"id,Setup (min),Time (s),Lot size|1,15,30,20", "", "1=30", "Lot size"},
		{"id,Time (s),Batch size|1,30,1", "", "1=30", ""},
		{"op_sequence,op_name,machine_id,minutes_per_unit|1,Cut,M1,2|1,Cut,M2,3|2,Mill,M3,4", "", "!a choice of machines", ""},
		{"id,Time (s),No. of parts|1,30,2|2,40,1", "", "1=30 2=40", `"No. of parts" has figures`},
		{"Type,id,Time (s)|a,1,3|a,2,4|b,3,5|b,4,6", "", "1=3 2=4 3=5 4=6", `"Type" sorts the rows`},
		{"id;Tempo ciclo (s);Pezzi per ciclo|1;240;4|2;50;1", "", "1=60 2=50", "number of parts"},
		{"id,Time (s),Components per tool|1,30,2|2,40,1", "", "1=30 2=40", `"Components per tool" has figures`},
		{"id,Time (s),Fixture capacity|1,30,2|2,40,1", "", "1=30 2=40", `"Fixture capacity" has figures`},
		{"id,Time (s),Pieces #|1,30,2|2,40,1", "", "1=30 2=40", `"Pieces #" has figures`},
		{"id,Time (s),No of passes|1,30,2|2,40,1", "", "1=30 2=40", `"No of passes" has figures`},
		{"id,Time (s),Transfer qty|1,30,2|2,40,1", "", "1=30 2=40", `"Transfer qty" has figures`},
		{"id,Time (s),Tool change time (s)|1,30,2|2,40,5", "", "1=30 2=40", `"Tool change time (s)" has figures`},
		{"Qty,Op,Time (s)|4,10,30|1,20,40", "", "10=30 20=40", `"Qty" has figures`},
		{"id,Time (s),Deleted|1,30,|2,40,X", "", "1=30 2=40", "--skip Deleted=X"},
		{"Drawing no,id,Time (s)|4711,1,3|4711,2,4|4712,3,5|4712,4,6", "", "!name products", ""},
		{"id,Time (s),Kerroin|1,30,2|2,40,1", "", "1=30 2=40", `C "Kerroin" has figures`},
		{"id,Time (s),Status|1,30,Active|2,40,Deleted", "", "1=30 2=40", `C "Status" sorts the rows`},
	})
}

func TestHarmlessColumnsRaiseNoDoubt(t *testing.T) {
	const table = "id,seconds,Rating,Load,Cost,Setup (min),Machine\n1,20,1,0.2,4,15,Bench\n2,45,1,0.45,7,20,Lathe\n"
	_, notes, err := ReadLine(filetest.Write(t, "t.csv", table), 1, sheet.Options{})
	if filetest.Must(t, err); len(notes) != 1 {
		t.Errorf("there is more to note than the columns:\n%v", notes)
	}
}

func TestSpareRowsOfAForm(t *testing.T) {
	readAll(t, []reading{
		{"Operation,Rating,Time (s),Load|Turn,1,45,0.45|Tap,1,5,0.05|,1,,0|,1,0,0|,1,#DIV/0!,0|Total,,50,0.5", "", "Turn=45 Tap=5", ""},
		{"No,Description,Time (s)|1,Turn,45|2,,|3,,", "", "1=45", "neither a name nor a time"},
		{"No,Description,Time (s)|1,Turn,45|2,Tap,", "", "!the time is missing", ""},
	})
}

func timesOf(line plant.Cell) string {
	var all []string
	for _, op := range line.Operations {
		all = append(all, strings.TrimPrefix(fmt.Sprint(op.ID, op.After, op.Times), "map"))
	}
	return strings.NewReplacer("map", "", "[]", "").Replace(strings.Join(all, " "))
}

const twoRoutings = "Product,Op,Description,Station,Time (s),Predecessors\n" +
	"hub,10,Turn,1,60,\nhub,20,Drill,2,40,10\npulley,10,Turn,1,90,\npulley,20,Broach,2,30,10\n"

func TestRoutingsOfSeveralProductsInOneTable(t *testing.T) {
	const want = "10[hub:60000 pulley:90000] 20[10] [hub:40000] pulley-20[10] [pulley:30000]"
	for _, table := range []string{twoRoutings, strings.NewReplacer("hub,20", ",20", "pulley,20", ",20").Replace(twoRoutings)} {
		read, err := Propose(filetest.Write(t, "t.csv", table), 0, sheet.Options{})
		filetest.Must(t, err)
		same(t, strings.ReplaceAll(timesOf(read.Line), " [hub:60000", "[hub:60000"), want)
	}
	path := filetest.Write(t, "t.csv", twoRoutings)
	text := "calendar: {days_per_year: 250, hours_per_day: 16}\ncells:\n"
	for x, product := range []string{"hub", "pulley"} {
		text += fmt.Sprintf("  - {id: c%d, product: %s, operations: t.csv, stations: [{id: 1, machines: [a%[1]d]}, {id: 2, "+
			"machines: [b%[1]d]}]}\n",
			x, product)
	}
	p, _, err := Parse(filepath.Join(filepath.Dir(path), "plant.yaml"), text,
		func(string) ([]byte, error) { return []byte(twoRoutings), nil })
	filetest.Must(t, err)
	same(t, brief(p.Cells[0].Operations)+", "+brief(p.Cells[1].Operations), "10=60 20=40<10, 10=90 20=30<10")
	readAll(t, []reading{
		{"Part,Op,Time (s)|case,10,5|case,20,6|lid,30,7|lid,40,8", "", "!a routing of their own?", ""},
		{"Part,Op,Time (s)|case,10,5|case,20,6|lid,30,7|lid,40,8", "product=", "10=5 20=6 30=7 40=8", ""},
		{"Tuote,id,Time (s)|a,10,5|a,20,6|b,10,7", "", "!a routing of their own?", ""},
		{"Product,id,Time (s)|a,10,5|a,20,6", "", "10=5 20=6", ""},
	})
}

func TestASheetOfTargetsIsNoRouting(t *testing.T) {
	targets := filetest.NamedSheet{Name: "targets", Rows: [][]string{{"Model", "Cycle time"}, {"Compact", "45"}, {"Tall", "55"}}}
	tasks := filetest.NamedSheet{Name: "tasks", Rows: [][]string{{"Task", "Compact", "Tall"}, {"1", "12", "13"}, {"2", "30", "34"}}}
	read, err := Propose(filetest.Write(t, "t.xlsx", filetest.Workbook(t, targets, tasks)), 1, sheet.Options{})
	filetest.Must(t, err)
	same(t, read.Mapping.Sheet, "tasks")
	same(t, read.Line.For("Tall").Work(), 47_000)
}

func TestPairsMayCallOperationsByTheirRows(t *testing.T) {
	for _, pairs := range []string{"From,To\n1,2\n2,3\n", "From,To\n0,1\n1,2\n"} {
		reading{want: "Load=20 Solder=50<Load Coat=30<Solder"}.read(t,
			filetest.Write(t, "t.csv", "Task,Time (s)\nLoad,20\nSolder,50\nCoat,30\n"),
			sheet.Options{Precedence: filetest.Write(t, "pairs.csv", pairs)})
	}
}

func TestHiddenRowsAreNotedOrSkipped(t *testing.T) {
	f, err := excelize.OpenReader(strings.NewReader(string(filetest.XLSX(t, [][]any{{"id", "seconds"}, {1, 5}, {2, 6}, {3, 7}}))))
	filetest.Must(t, err, f.SetRowVisible(filetest.Sheet, 3, false))
	data, err := f.WriteToBuffer()
	filetest.Must(t, err)
	path := filetest.Write(t, "t.xlsx", data.Bytes())
	reading{want: "1=5 2=6 3=7", note: "hidden, and are read like the others: 3"}.read(t, path, sheet.Options{})
	reading{want: "1=5 3=7"}.read(t, path, sheet.Options{Hidden: "skip"})
}

func TestAStrictMappingGuessesNothing(t *testing.T) {
	read, err := Propose(filetest.Write(t, "t.csv", "Task,Kesto,Needs\nA,5,\nB,6,A\n"), 1, sheet.Options{})
	filetest.Must(t, err)
	same(t, TableFile{"t.csv", read.Mapping}.String(),
		"{file: t.csv, strict: true, time_unit: s, columns: {id: Task, seconds: Kesto, after: Needs}}")
	for _, c := range []reading{
		{table: "Needs,Kesto,Task,Cost|,5,A,1|A,6,B,2", want: "A=5 B=6<A"},
		{table: "Task,Kesto,Needs,Locked|A,5,,|B,6,A,maybe", want: "!neither yes nor no"},
		{table: "Task,Time (min),Needs|A,5,|B,6,A", want: `!there is no column seconds ("Kesto")`},
		{table: "Task,Kesto,Needs,Frequency|A,5,,2|B,6,A,1", want: "!--column frequency=Frequency"},
	} {
		c.read(t, c.write(t), read.Mapping)
	}
}

func TestAnOlderPlantFileStartsDespiteADoubt(t *testing.T) {
	const text = "calendar: {days_per_year: 250, hours_per_day: 16}\n" +
		"cells: [{id: c, product: p, operations: %s, stations: [{id: 1, machines: [m]}]}]\n"
	open := func(string) ([]byte, error) { return []byte("id,seconds,station,Batch size\n1,5,1,20\n"), nil }
	_, notes, err := Parse("plant.yaml", fmt.Sprintf(text, "t.csv"), open)
	filetest.Must(t, err)
	filetest.Says(t, notes, "Batch size", "it is left out")
	_, _, err = Parse("plant.yaml", fmt.Sprintf(text, "{file: t.csv, strict: true}"), open)
	filetest.Says(t, err, "Batch size")
	_, _, err = Parse("plant.yaml", fmt.Sprintf(text, "{file: t.csv, strict: true, ignore: [Batch size]}"), open)
	filetest.Must(t, err)
}
