package plantfile

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

func TestPrecedenceIsKnownByItsIDs(t *testing.T) {
	const chain, numbers = "A=5 B=6<A C=7<A,B", "1=5 2=6<1 3=7<2"
	readAll(t, []reading{
		{"id,time,Immediate Predecessors|A,5,|B,6,A|C,7,A B", "", chain, ""},
		{"id,time,Öncül|A,5,yok|B,6,A|C,7,A+B", "", chain, "such as A before B"},
		{"id,time,Suivantes|A,5,B C|B,6,C|C,7,-", "", chain, `successors = C`},
		{"id,time,Successors|C,7,|A,5,B C|B,6,C", "", "C=7<A,B A=5 B=6<A", ""},
		{"id,time,Predecessors,Successors|A,5,,B C|B,6,A,C|C,7,A and B,", "", chain, ""},
		{"id,time,Then|A,5,B C|B,6,C|C,7,", "successors=Then", chain, ""},
		{"id,time,Öncül 1,Öncül 2|A,5,,|B,6,A,|C,7,A,B", "", chain, ""},
		{"id,time,after,|A,5,,|B,6,A,|C,7,A,B", "", chain, `after = C "after" and D`},
		{"id,after,time,|A,,5,|B,A,6,|C,A,7,B", "", chain, ""},
		{"id,time,after|A,5,|B,6,A|C,7,A,B", "", chain, ""},
		{"id,time,Anterior|1,5,0|2,6,1|3,7,2", "", numbers, ""},
		{"No,Task,time,after|1,A,5,|2,B,6,a|3,C,7,b", "", numbers, ""},
		{"No,Kod,time,after|1,A,5,|2,B,6,A|3,C,7,B", "", numbers, ""},
		{"id,time,after|10.0,5,|20.0,6,10|30.0,7,10 20", "", "10.0=5 20.0=6<10.0 30.0=7<10.0,20.0", ""},
		{"id,time,after|1,5,nan|2,6,1.0|3,7,2.0", "", numbers, ""},
		{"id,time,after|0010,5,|0020,6,10", "", "0010=5 0020=6<0010", ""},
		{"id,time,after|1,5,NA|2,6,1|3,7,2", "", numbers, ""},
		{"id,time,after|1,5,keine|2,6,1|3,7,2", "", numbers, `"keine" in this column is no operation`},
		{"id,time,after|0,5,|1,6,0|NA,7,1|3,8,NA", "", "0=5 1=6<0 NA=7<1 3=8<NA", ""},
		{"id,time,after|1,5,|2,6,one|3,7,2", "", "!comes after one, which does not exist", ""},
		{"id,time,after|1,5,?|2,6,1", "", "!comes after ?", ""},
		{"id,time,after|010,5,|0010,6,|3,7,10", "", "!comes after 10", ""},
		{"id,time,Öncül|A,5,|B,6,A|C,7,B|D,8,Z", "", "!comes after Z", ""},
		{"id,time,Link|A,5,C|B,6,A|C,7,", "", "!from rows above and below", ""},
		{"id,after,time|A,,5|B,A,6|C,A,B,7", "", "!the row has 4 cells", ""},
	})
}

func TestOtherColumnsAreNoPrecedence(t *testing.T) {
	const numbers, letters = "1=5 2=6 3=7 4=8", "A=5 B=6 C=7"
	readAll(t, []reading{
		{"id,time,Personen|1,5,2|2,6,1|3,7,1|4,8,2", "", numbers, ""},
		{"id,time,Estación|1,5,1|2,6,1|3,7,2|4,8,", "", numbers, ""},
		{"id,time,Scrap|1,5,0|2,6,1|3,7,2|4,8,0", "", numbers, ""},
		{"id,time,Hurda|1,5,|2,6,1|3,7,|4,8,1", "", numbers, "has other operations' ids, but is left out"},
		{"id,time,Warten (min)|1,5,|2,6,1|3,7,2|4,8,3", "", numbers, ""},
		{"id,time,Remark|A,5,|B,6,same tool as A|C,7,", "", letters, ""},
		{"id,time,Zone|A,5,B|B,6,A|C,7,", "", letters, "is left out"},
		{"id,time,Parallel with|A,5,|B,6,A|C,7,", "", letters, "is left out"},
		{"id,time,Öncül|A,5,|B,6,A|C,7,B", "after=", letters, ""},
		{"id,time,after,Zurück|A,5,,|B,6,A,|C,7,,B", "", "A=5 B=6<A C=7", "is left out"},
		{"id,time,after,|A,5,,|B,6,A,new|C,7,,", "", "A=5 B=6<A C=7", "column D has no header"},
	})
}

const fourTasks, diamond = "id,time (s)|1,5|2,6|3,7|4,8", "1=5 2=6<1 3=7<1 4=8<2,3"

func TestPrecedenceFromASecondFile(t *testing.T) {
	for _, c := range []reading{
		{table: "from,to|1,2|1,3|2,4|3,4", note: "4 pairs, such as 1 before 2"},
		{table: "1,2|1,3|2,4|3,4|-1,-1"},
		{table: "Line 7|Önce;Sonra|1;2|1;3|2;4|3;4"},
		{table: "Successor,Predecessor|2,1|3,1|4,2|4,3"},
		{table: "Task,Predecessor|2,1|3,1|4,2|4,3"},
		{table: "Tarea,Requiere|1,|2,1|3,1|4,\"2,3\""},
		{table: "id,after|1,-|2,1|3,1|4,2 3"},
		{table: "Task,Successors|1,2;3|2,4|3,4|4,"},
		{table: "Task,Predecessors,Successors|1,,2 3|2,1,4|3,1,4|4,2 3,"},
		{table: "No,From,To,Weight|1,1,2,1|2,1,3,1|3,2,4,1|4,3,4,1"},
		{table: "Sıra,Önce,Sonra|1,1,2|2,1,3|3,2,4|4,3,4"},
		{table: "From,To|-,1|1.0E+00,2|1,3|2,4|3,4", note: `"-" is no operation`},
		{table: "1,2,3|2,4|3,4"},
		{table: "1 2|1 3|2 4|3 4"},
		{table: "Arcs|1 -> 2 -> 4|1 -> 3 -> 4"},
		{table: ",1,2,3,4|1,0,1,1,0|2,0,0,0,1|3,0,0,0,1|4,0,0,0,0"},
		{table: "Task,1,2,3,4|1,,,,|2,x,,,|3,x,,,|4,,x,x,"},
		{table: "from,to|4,1", want: "1=5<4 2=6 3=7 4=8"},
		{table: "from,to|1,2|2,9|3,4", want: `!t.csv:3: cell B3: there is no operation "9"`},
		{table: "from,to|8,9|1,2|3,4", want: `!there is no operation "8"`},
		{table: "from,to|1,2|2,1", want: "!loop"},
		{table: "from,to|1,2|,3", want: "!must name one operation"},
		{table: "Left,Middle,Right|2,3,4|1,2,3", want: "!a third with ids"},
		{table: "from,to|x,y", want: "!no pairs here that match"},
	} {
		if c.want == "" {
			c.want = diamond
		}
		t.Run(c.table, func(t *testing.T) {
			c.read(t, reading{table: fourTasks}.write(t), sheet.Options{Precedence: c.write(t)})
		})
	}
}

// book writes a workbook of the four tasks and further sheets, each given as "name: table".
func book(t *testing.T, sheets ...string) string {
	t.Helper()
	var all []filetest.NamedSheet
	for _, text := range append([]string{"Tasks: " + fourTasks}, sheets...) {
		name, table, _ := strings.Cut(text, ": ")
		s := filetest.NamedSheet{Name: name}
		for line := range strings.SplitSeq(table, "|") {
			s.Rows = append(s.Rows, strings.Split(line, ","))
		}
		all = append(all, s)
	}
	return filetest.Write(t, "line.xlsx", filetest.Workbook(t, all...))
}

func TestPrecedenceFromASecondSheet(t *testing.T) {
	const pairs, others, free = "a,b|1,2|1,3|2,4|3,4", "a,b|1,4", "1=5 2=6 3=7 4=8"
	for name, c := range map[string]struct {
		sheets []string
		opts   sheet.Options
		reading
	}{
		"found": {[]string{"Sayfa2: " + pairs, "Notes: by,me"}, sheet.Options{},
			reading{want: diamond, note: `read from "Sayfa2"`}},
		"beside --sheet": {[]string{"Sayfa2: " + pairs}, sheet.Options{Sheet: "Tasks"}, reading{want: diamond}},
		"by its name": {[]string{"incompatible: " + others, "precedence_relations: pairs|1;2|1;3|2;4|3;4", "X: " + others},
			sheet.Options{}, reading{want: diamond, note: `"incompatible" is left out`}},
		"two":         {[]string{"X: " + pairs, "Y: " + others}, sheet.Options{}, reading{want: "!--precedence-sheet"}},
		"named":       {[]string{"X: " + pairs, "Y: " + others}, sheet.Options{PrecedenceSheet: "x"}, reading{want: diamond}},
		"misnamed":    {[]string{"X: " + pairs}, sheet.Options{PrecedenceSheet: "Z"}, reading{want: `!there is no sheet "Z"`}},
		"with a typo": {[]string{"Precedence: " + pairs + "|3,5"}, sheet.Options{}, reading{want: "!cell Precedence!B6"}},
		"with a slip": {[]string{"X: " + pairs + "|3,5"}, sheet.Options{}, reading{want: free, note: `"X" is left out`}},
		"declined":    {[]string{"X: " + pairs}, reading{columns: "after="}.options(), reading{want: free}},
		"not an order": {[]string{"Crew: Task,People|1,2|2,1|3,1|4,2", "Now: Task,Station|2,1|3,1|4,2"},
			sheet.Options{}, reading{want: free}},
		"another line": {[]string{"Other: id,time,after|1,1,|2,1,1"}, sheet.Options{Sheet: "Tasks"}, reading{want: free}},
	} {
		t.Run(name, func(t *testing.T) { c.read(t, book(t, c.sheets...), c.opts) })
	}
}

func TestPrecedenceInAPlantFile(t *testing.T) {
	read := func(operations string, files map[string]string) (string, error, error) {
		text := "calendar: {days_per_year: 250, hours_per_day: 8}\ncells: [{id: c, product: p, operations: " + operations +
			", stations: [{id: 1, machines: [a]}, {id: 2, machines: [b]}]}]"
		p, notes, err := Parse("plant.yaml", text, func(path string) ([]byte, error) {
			if content, ok := files[path]; ok {
				return []byte(content), nil
			}
			return nil, os.ErrNotExist
		})
		return brief(p.Cells[0].Operations), notes.Err(), err
	}
	table := TableFile{"ops.csv", sheet.Options{Precedence: "pairs.csv", Columns: map[string]string{"after": ""}}}
	got, notes, err := read(table.String(), map[string]string{"ops.csv": "id,time,station\nA,5,1\nB,6,2\n", "pairs.csv": "A,B\n"})
	reading{want: "A=5 B=6<A"}.judge(t, got, notes, err)

	// What is merely inferred does not keep a plant from starting.
	got, notes, err = read("ops.csv", map[string]string{"ops.csv": "id,time,station,Ref\nA,5,2,\nB,6,1,A\n"})
	reading{want: "A=5 B=6", note: "looks like precedence, but is left out: operation B is at station 1"}.judge(t, got, notes, err)
}

// BenchmarkTenfoldInferredTable has no id header, a row of units, subtotals, steps of no time, precedence
// under an unknown header that spills into the next column, stations with names, and a footer.
func BenchmarkTenfoldInferredTable(b *testing.B) {
	filetest.Tenfold(b, 5000, func(n int) func() error {
		var text strings.Builder
		text.WriteString("Kod,Ad,Süre,station,Öncül,\n,,dk,,,\nT0,Op,1,Bay aa,,\nT1,Op 1,1,Bay aa,T0,\nAra toplam,,2,,,\n")
		for i := 2; i < n; i++ {
			fmt.Fprintf(&text, "T%d,Op %[1]d,%d,Bay a%c,T%d,T%d\n", i, min(i%10, 1), 'a'+10*i/n, i-1, i-2)
			if i%100 == 1 {
				text.WriteString("Ara toplam,,90,,,\n\n")
			}
		}
		return readingOf(b, "ops.csv", text.String()+"\nHazırlayan,Planlama\n")
	})
}

func BenchmarkTenfoldSecondSheet(b *testing.B) {
	filetest.Tenfold(b, 5000, func(n int) func() error {
		tasks, arcs := [][]string{{"Task", "Time (s)"}}, [][]string{{"Önce", "Sonra"}}
		for i := range n {
			tasks, arcs = append(tasks, []string{fmt.Sprint(i + 1), "5"}), append(arcs, []string{fmt.Sprint(i/2 + 1), fmt.Sprint(i + 2)})
		}
		data := filetest.Workbook(b, filetest.NamedSheet{Name: "A", Rows: tasks}, filetest.NamedSheet{Name: "Edges", Rows: arcs[:n]})
		return readingOf(b, "ops.xlsx", string(data))
	})
}

func FuzzPairs(f *testing.F) {
	f.Add("from,to\n1,2\n2,3 4\n")
	f.Add(",1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n")
	f.Add("1 -> 2 -> 4\n")
	f.Fuzz(func(t *testing.T, text string) {
		r, err := readTable(func(name string) (string, []byte, error) {
			return "f", []byte(map[string]string{"": strings.ReplaceAll(fourTasks, "|", "\n"), "pairs": text}[name]), nil
		}, sheet.Options{Precedence: "pairs"}, use{})
		filetest.Must(t, err)
		if line, err := r.line("f", 1); err == nil && !strings.Contains(brief(line.Operations), "<") {
			t.Error("a table of precedence was accepted, but gave none")
		}
	})
}
