package plantfile

import (
	"fmt"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

// reading is an invented table, with | for a line end, and what must come of it.
type reading struct {
	table   string
	columns string // as the flags give them: "id=A seconds=C"
	want    string // as brief writes it, or after ! a part of the refusal
	note    string // a part of the notes
}

// brief writes each operation as ID=SECONDS, and after < those that it follows.
func brief(operations []plant.Operation) string {
	var all []string
	for _, op := range operations {
		all = append(all, strings.TrimSuffix(fmt.Sprint(op.ID, "=", op.Time.Seconds(), "<", strings.Join(op.After, ",")), "<"))
	}
	return strings.Join(all, " ")
}

func (c reading) options() sheet.Options {
	opts := sheet.Options{Columns: map[string]string{}}
	for choice := range strings.FieldsSeq(c.columns) {
		name, header, _ := strings.Cut(choice, "=")
		opts.Columns[name] = header
	}
	return opts
}

func (c reading) write(t *testing.T) string {
	t.Helper()
	return filetest.Write(t, "t.csv", strings.ReplaceAll(c.table, "|", "\n")+"\n")
}

func (c reading) judge(t *testing.T, got string, notes, err error) {
	t.Helper()
	if cause, refused := strings.CutPrefix(c.want, "!"); refused {
		filetest.Says(t, err, cause)
		return
	}
	filetest.Must(t, err)
	same(t, got, c.want)
	if c.note != "" {
		filetest.Says(t, notes, c.note)
	}
}

func (c reading) read(t *testing.T, path string, opts sheet.Options) {
	t.Helper()
	stations := 1
	if strings.Contains(c.table, "station") {
		stations = 0
	}
	read, err := Propose(path, stations, opts)
	c.judge(t, brief(read.Line.Operations), read.Notes.Err(), err)
	if err == nil {
		// Whatever was proposed, its mapping must give the same with nothing to propose.
		again, err := Propose(path, stations, read.Mapping)
		filetest.Must(t, err)
		same(t, again.Line, read.Line)
	}
}

func readAll(t *testing.T, cases []reading) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.table, func(t *testing.T) { c.read(t, c.write(t), c.options()) })
	}
}

func TestTotalsAreKnownByTheirSum(t *testing.T) {
	const three, read = "id,name,time (s)|10,Cut,20|20,Bend,30|30,Weld,45|", "10=20 20=30 30=45"
	readAll(t, []reading{
		{three + "合計,,95", "", read, "as a total"},
		{three + "Toplam,,95", "", read, "as a total"},
		{three + ",Итого,95", "", read, "as a total"},
		{three + "Razem,wszystkie operacje,95", "", read, "as a total"},
		{three + "40,,95", "", read, "as a total"},
		{three + "Yhteensä,,95|Keskiarvo,,31.7|Tahti,,60", "", read, `"Tahti" as a summary`},
		{"id,name,time (s)|Totaal,,95|10,Cut,20|20,Bend,30|30,Weld,45", "", read, "times below"},
		{"id,time (s)|1,20|2,30|∑,50", "", "1=20 2=30", ""},
		{three + ",Pack,45", "", "!has no id", ""},
		{"id,time (s)|A,20|B,30|합계,50", "", "A=20 B=30", ""},
		{"id,time (s)|OP1,20|OP2,30|Ara toplam 1,50|OP3,5|Ara toplam 2,5|Genel toplam,55", "", "OP1=20 OP2=30 OP3=5", ""},
		{"id,time (min)|1,0.33|2,1.33|3,1.33|Suma,2.995", "", "1=19.8 2=79.8 3=79.8", ""},
		{"station,id,name,time|1,10,Cut,20|1,20,Bend,30|1,,小計,50|2,30,Weld,45|2,,小計,45|,,Celkem,95", "", read, ""},
		{"id,time,station,eligible|10,20,1,1 2|20,30,1,1|30,45,2,2|Toplam,95,,", "", read, ""},
		{"id,time,station|1,5,1|2,6,2|Ara,11,|3,7,2|4,8,3|Ara,15,", "", "1=5 2=6 3=7 4=8", ""},
		{"name,time|Cut,20|Bend,30|Weld,45|Toplam,95", "", "Cut=20 Bend=30 Weld=45", "as a total"},
		{"name,time|Cut,20|Bend,30|Delsumma,50|Weld,45|Pack,5|Delsumma,50", "", "Cut=20 Bend=30 Weld=45 Pack=5", ""},
	})
}

func TestAnOperationMayEqualASumByChance(t *testing.T) {
	readAll(t, []reading{
		{"id,name,time|10,Cut,20|20,Bend,30|30,Weld,50", "", "10=20 20=30 30=50", "is read as an operation"},
		{"id,time|1,10|2,20|3,30|4,60", "", "1=10 2=20 3=30 4=60", "is read as an operation"},
		{"id,time|1,10|2,10|3,20|4,40|5,7", "", "1=10 2=10 3=20 4=40 5=7", ""},
		{"id,name,time|10,Cut,20|20,Bend,30|WASH,Wash,50|40,Pack,5", "", "10=20 20=30 WASH=50 40=5", ""},
		{"id,time|cut,20|bend,30|weld,50", "", "cut=20 bend=30 weld=50", ""},
		{"name,time|Cut,20|Bend,30|Weld,50|Total runout,4|Pack,5", "", "Cut=20 Bend=30 Weld=50 Total runout=4 Pack=5", ""},
		{"id,time,after|1,10,|2,20,1|3,30,2|pack,60,3", "", "1=10 2=20<1 3=30<2 pack=60<3", ""},
		{"id,time,station|cut,10,1|bend,20,1|weld,30,2|pack,60,2", "", "cut=10 bend=20 weld=30 pack=60", ""},
		{"id,time,station|10,20,1|20,30,1|wash,50,2|30,5,2", "", "10=20 20=30 wash=50 30=5", ""},
		{"id,time|10,20|20,30|wash,50|30,5", "", "10=20 20=30 wash=50 30=5", "is read as an operation"},
		{"station,id,name,time,eligible|1,,Mill,20,×|1,5,Bore,30,1|1,,Tap,50,×", "", "F1-1=20 5=30 F1-2=50", ""},
	})
}

func TestFootersAndStepsOfNoTime(t *testing.T) {
	const two, read = "id,name,time (s)|10,Cut,20|20,Bend,35|", "10=20 20=35"
	readAll(t, []reading{
		{two + ",,|Issued by,Planning,|Revision,C,|Shifts per day,2,", "", read, `from here ("Issued by") to line 7`},
		{two + "|Erstellt,,AV|Schichten,,2||Datum,,04.03.2027", "", read, "footer"},
		{two + "Geprüft von,QS,", "", read, "footer"},
		{two + "|,Takt (s),60|,Demand,400", "", read, "footer"},
		{"id,time|1,20|2,35||Shifts per day,2", "", "1=20 2=35", "footer"},
		{"name,time|Cut,20|Bend,35||Author,Planning|Shifts,2", "", "Cut=20 Bend=35", "footer"},
		{two + "|30,Weld,5||PACK,Pack,7", "", read + " 30=5 PACK=7", ""},
		{"name,time|Cut,20||Bend,35|Weld,5", "", "Cut=20 Bend=35 Weld=5", ""},
		{two + "|30,Weld,", "", "!the time is missing", ""},
		{two + "Checked,QA,|30,Weld,5", "", "!the time is missing", ""},
		{"id,time,after|1,20,|2,0,1|3,0,2|4,5,3", "", "1=20 4=5<1", "operation 2, which takes no time"},
		{"id,time,after|Start,0,|A,5,Start|B,6,Start|M,0.0,A B|C,7,M|D,8,M A|End,0:00,C D", "", "A=5 B=6 C=7<A,B D=8<A,B", ""},
		{"id,time,after|1,5,2|2,0,1", "", "!loop", ""},
		{"id,time|1,5|1,0", "", "!listed twice", ""},
		{"id,time|1,0", "", "!no operations", ""},
	})
}

func TestHeadersThatAreMissingOrUnknown(t *testing.T) {
	const letters = "id=A name=B seconds=C"
	readAll(t, []reading{
		{"Description,Time (s)|Unpack frame,30|Mount motor,45", "", "Unpack frame=30 Mount motor=45", "go by their names"},
		{"Description,Time (s)|Wash,30|Drill,45|Wash,20", "", "1=30 2=45 3=20", "numbered from 1"},
		{"Description,Time (s),Predecessors|Wash,30,|Drill,45,1", "", "Wash=30 Drill=45<Wash", ""},
		{"Task,Time (s)|A,30|B,45|Toplam,75", "", "A=30 B=45", `id = A "Task"`},
		{"Línea 2|Tarea;Descripción;Tiempo (min);Antes|1;Cortar;0,5;|2;Doblar;1;1", "", "1=30 2=60<1", `name = B "Descripción"`},
		{"Op No.,Setup (min)|1,15", "", "!there is no column seconds", ""},
		{"Op No.,Asetus (min),Koneistus|1,15,40", "", "!there is no column seconds", ""},
		{"10,Clamp,45|20,Bore,30", letters, "10=45 20=30", "no header row"},
		{"Routing 7|10,Clamp,45|20,Pin,30", letters, "10=45 20=30", "no header row"},
		{"A;Clamp, left;4,5|B;Bore, deep;3,5", letters, "A=4.5 B=3.5", "no header row"},
		{"A,20,|B,55,A", "id=A seconds=B after=C", "A=20 B=55<A", ""},
		{"Clamp,1:30|Bore,0:45", "name=A seconds=B", "Clamp=90 Bore=45", ""},
		{"10,Clamp,45|20,Bore,tbd|30,Tap,5", letters, `!"tbd" is not a number`, ""},
		{"10,Clamp,tbd|20,Bore,5", letters, `!"tbd" is not a number`, ""},
		{"10,Clamp,45|20,Bore,30", "", "!no header row", ""},
		{"Kod,,Süre|10,Clamp,45|20,Bore,30", letters, "10=45 20=30", ""},
		{"Tâche,1,2|10,30,41|20,25,37", "id=A seconds=C", "10=41 20=37", ""},
		{"Op No.,A,B|10,30,41|20,25,37", "seconds=A", "10=30 20=25", `seconds = B "A"`},
		{"Op No.,A,B|10,30,41|20,25,37", "seconds=B", "10=41 20=37", ""},
		{"Op No.,A,B|10,30,41|20,25,37", "seconds=C", "10=41 20=37", ""},
		{"id,time (s),|1,5,|2,6,new", "", "1=5 2=6", `cell C3: column C has no header`},
	})
}

func TestUnitsOfTimes(t *testing.T) {
	for header, want := range map[string]string{
		"Höchstzeit": "2", "Time Model H": "2", "Time Model S": "2", "Operator's time": "2", "分配时间": "2", "Время с наладкой": "2",
		"Süre (dk)": "120", "Время, мин": "120", "DurationMin": "120", "time_min": "120", "工时(分)": "120", "Min per piece": "120",
		"Time (h)": "7200", "time_h": "7200", "Süre h": "7200", "TIME H": "7200", "Time Model H (s)": "2", "Time 2027 (min)": "120",
		"Hours per 100": "72", "h per 100 pcs": "72", "Zeit (Std/100)": "72", "min/1000 pcs": "0.12", "Zeit je 100 Stück (min)": "1.2",
		"Time (s/2 pcs)": "1", "hours per hundred": "72", "每百件工时(h)": "72", "hours_per_1000": "7.2", "min per dozen": "10",
		"Time H": "!", "time_model_h": "!", "Süre (dkk)": "!", "Time per 100": "!", "pcs/h": "!", "Pieces per hour": "!",
		"Hours per lot": "!", "Time (h) x100": "!", "100 Stück (min)": "!", "Time (1/100 min)": "!", "Time (min per 8 h)": "!",
	} {
		c := reading{table: "id\t" + header + "|1\t2", columns: "seconds=B", want: "1=" + want}
		if want == "!" {
			c.want = "!--time-unit"
		}
		readAll(t, []reading{c})
	}
	readAll(t, []reading{
		{"id,Time (H),Time (L)|1,2,3", "seconds=B", "!--time-unit", ""},
		{"id,Time min,Time max|1,2,3", "seconds=B", "!--time-unit", ""},
		{"id,Time shift 2 (s)|1,2", "", "1=2", "has more than a unit"},
		{"All times in minutes|id,time|1,2", "", "1=120", "the title has"},
		{"id,Base Qty,Time (min)|1,100,50|2,1,2", "", "1=30 2=120", `pieces = B "Base Qty"`},
		{"id,name,Time|,,min|1,Wind,2", "", "1=120", "units of the header"},
		{"id,name,Time|[-],[-],[h/100]|1,Wind,2", "", "1=72", ""},
		{"id,Setup,Time|Unit,min,s|1,9,2", "", "1=2", ""},
		{"No;Ad;Süre|;;(dk)|1;Kesme;2", "", "1=120", ""},
		{"id,name,Time|,,cmin|1,Wind,2", "", "!--time-unit", ""},
		{"id,name,Time (s)|,,min|1,Wind,2", "", "!--time-unit", ""},
		{"id,name,Time|1,Wind,tbd|2,Lace,2", "", `!"tbd" is not a number`, ""},
		{"id,Setup,Unit,Time,Unit|1,15,MIN,40,S|2,1,H,2,MIN", "", "1=40 2=120", `in the units of E`},
		{"id,Time,Unit,Setup,Unit|1,40,S,15,MIN", "", "1=40", ""},
		{"id,name,Unit,Setup,Unit,Time|1,Saw,MIN,15,S,40", "", "1=40", ""},
		{"id,Setup,Time,Setup unit,Time unit|1,15,2,h,min", "", "1=120", ""},
		{"id,Rüsten,Birim,Zeit,Birim|1,1,h,2,min", "", "1=120", ""},
		{"id,Time,|1,2,min", "", "1=120", ""},
		{"id,Setup,Unit,Time (s)|1,15,MIN,40", "", "1=40", ""},
		{"id,Setup,Unit,Time|1,15,MIN,40", "", "!belongs to other values", ""},
		{"id,Time,Teardown,Unit|1,2,15,MIN", "", "1=120", "all the values on their left"},
		{"id,Unit,name,Time|1,min,Saw,2", "", "1=120", ""},
		{"id,Time,Unit of measure|1,2,days", "", `!"days" in column C`, ""},
		{"id,Time,Skill|1,2,H|2,3,M", "", "1=2 2=3", ""},
	})
}

func TestOneLineSaysHowTheColumnsWereRead(t *testing.T) {
	_, notes, err := ReadLine(filetest.Write(t, "t.csv", "Op No.,Cost,Time (min),Needs\nA,4,1,\nB,4,2,A\n"), 1, sheet.Options{})
	filetest.Must(t, err)
	same(t, notes[0].Cause, `columns: id = A "Op No.", seconds = C "Time (min)" in minutes, after = D "Needs"; `+
		`left out: B "Cost" (to use one: --column NAME=HEADER)`)
}

func TestOrderOfStations(t *testing.T) {
	for rows, want := range map[string]string{
		"1,Roughing,,|2,Drilling,,1|3,Finishing,,2":               "Roughing Drilling Finishing",
		"1,Lathe 1,,|2,Mill 1,,|3,Drill 1,,":                      "Lathe 1 Mill 1 Drill 1",
		"1,车,,|2,钻,,|3,磨,,":                                       "车 钻 磨",
		"3,Finishing,,2|1,Roughing,,|2,Drilling,,1":               "Roughing Drilling Finishing",
		"1,Saw,Saw Mill,|2,Wash,Mill Wash,":                       "Saw Mill Wash",
		"1,OP10 turn,,|2,OP2 saw,,":                               "OP2 saw OP10 turn",
		"1,Station B,,|2,Station A,,":                             "Station A Station B",
		"1,Rough,,|2,Finish,,1|3,Rough,Rough Finish,2|4,Finish,,": "Rough Finish",
	} {
		table := "id,station,eligible,after,time\n" + strings.ReplaceAll(rows+"|", "|", ",5\n")
		line, _, err := readLine(t, table)
		filetest.Must(t, err)
		var ids []string
		for _, s := range line.Stations {
			ids = append(ids, s.ID)
		}
		same(t, strings.Join(ids, " "), want)
	}
}

func TestEligibleStationsMaySpillIntoTheNextColumn(t *testing.T) {
	line, _, err := readLine(t, "id,time,station,eligible,\n1,5,1,1,\n2,5,1,1,2\n3,5,2,2,\n")
	filetest.Must(t, err)
	same(t, line.Operations[1].Eligible, []string{"1", "2"})
	same(t, brief(line.Operations), "1=5 2=5 3=5")
}

func TestInstancesAreKnownByTheirContent(t *testing.T) {
	for _, text := range []string{
		"\ufeff\r\n<number of tasks>\r\n2\r\n<task times>\r\n1 3\r\n2 9\r\n<precedence relations>\r\n1,2\r\n<end>\r\n",
		"2\n3\n9\n1,2\n-1,-1\n",
	} {
		reading{want: "1=3 2=9<1"}.read(t, filetest.Write(t, "instance.txt", text), sheet.Options{})
	}
}
