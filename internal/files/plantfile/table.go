// Package plantfile reads and writes plant files and operations tables, and
// reports every fault by file, line and cause.
package plantfile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/plant"
)

var timeColumn = sheet.Column{Name: "seconds", Required: true, Timed: true,
	Headers: "time,duration,cycle time,op time,operation time,process time,processing time,machining time," +
		"mach time,machine time,task time,standard time,std time,zeit,dauer,时间,工时,加工时间,操作时间",
	Weak: "cycle,ct,run time,t"}

// operationColumns are the fields of an operation.
var operationColumns = []sheet.Column{
	{Name: "id", Required: true,
		Headers: "op id,operation id,op no,op nr,op number,op #,operation no,operation number,operation #," +
			"operation code,op code,task id,task no,编号,操作编号,工序号,工序编号,工步号",
		Weak: "no,nr,number,#,code,step,序号"},
	{Name: "name",
		Headers: "description,operation name,op name,operation description,op description,task name,content," +
			"bezeichnung,beschreibung,操作内容,工序名称,工序内容,名称,内容",
		Weak: "operation,op,task,desc,text,操作,工序"},
	timeColumn,
	{Name: "station",
		Headers: "current station,station id,station no,station number,station now,assigned station,workstation,工位,工位号,原工位,当前工位,所在工位",
		Weak:    "stn,work center,work centre,arbeitsplatz"},
	{Name: "eligible",
		Headers: "eligible stations,eligible station,eligibility,allowed stations,possible stations,feasible stations,candidate stations," +
			"capable stations,can run at,can run on,mögliche stationen,可加工工位号,可加工工位,可选工位",
		Weak: "stations,allowed"},
	{Name: "after", Headers: "predecessors,predecessor,comes after,depends on,precedence,vorgänger,紧前工序,紧前操作,前序"},
	{Name: "together", Headers: "together group,same station,同工位"},
	{Name: "apart", Headers: "apart group,separate stations,异工位"},
	{Name: "pinned", Headers: "pin,locked,锁定"},
	{Name: "tools", Headers: "tool,tool ids,tool list,werkzeuge,刀具"},
	{Name: "move_cost", Headers: "move weight,cost of move,转移成本"},
	{Name: "machine_type", Headers: "needs machine type,required machine type,所需机床类型"},
}

// tableColumns are those of an operations table.
var tableColumns = func() []sheet.Column {
	columns := append(slices.Clone(operationColumns), sheet.Column{Name: "successors"})
	hasTime := func(t *sheet.Table) bool { return claimProductTimes(t) != nil || inferTime(t, timeColumn) }
	times := &columns[slices.Index(operationKeys(), "seconds")]
	times.Infer, times.Advice = hasTime, "; the times of one of several products are "+plant.TimePrefix+"PRODUCT"
	columns[slices.Index(operationKeys(), "id")].Infer = func(t *sheet.Table) bool {
		if hasTime(t) {
			inferIDs(t)
		}
		return true
	}
	return columns
}()

func operationKeys() []string {
	keys := make([]string, len(operationColumns))
	for x, c := range operationColumns {
		keys[x] = c.Name
	}
	return keys
}

// routing is an operations table, with where each part of it was written.
type routing struct {
	operations []plant.Operation
	eligible   [][]string // the lists of stations, each in the order written
	products   []productTimes
	declared   []string // the products of a table that is read alone, if they are not those of its columns
	// at gives the position of an operation's field.
	at     func(operation int, field string) textfile.Position
	faults textfile.Faults
	notes  textfile.Faults

	// What a benchmark instance gives, if anything:
	stationCount int
	cycle        plant.Millis
}

// tableReader turns rows into operations. Once they are taken, Rows and times have one entry for each.
type tableReader struct {
	*sheet.Table
	routing
	operationFinder
	times    []timeRead // per row
	stations map[string]bool
	spilt    []int           // the further columns of eligible stations
	types    []string        // of machines, each as the stations or else the first row spell it
	present  []plant.Station // a plant's, in the order of the line; nil for a table that is read alone
}

type timeRead struct {
	seconds float64
	err     error
}

// readTable reads an operations table. stations are a plant's, or nil. open returns the path
// and the content of a file that the options name, or for "" those of the table itself.
func readTable(open func(name string) (string, []byte, error), opts sheet.Options, stations []plant.Station) (routing, error) {
	path, data, err := open("")
	if err != nil {
		return routing{}, err
	}
	t, err := sheet.Parse(path, data, opts, columnsFor(opts))
	if err != nil {
		return routing{}, err
	}
	r := &tableReader{Table: t, stations: map[string]bool{}, present: stations}
	for _, s := range stations {
		r.stations[s.ID], r.types = true, append(r.types, s.Offers()...)
	}
	r.products = claimProductTimes(t)
	r.takeRows()
	for _, op := range r.operations {
		if stations == nil && op.Station != "" {
			r.stations[op.Station] = true
		}
	}
	if len(r.operations) > 0 {
		r.operationFinder = r.finder()
		r.claimSpiltStations()
		r.readPrecedence()
		r.readSecondTable(open)
		r.readRules()
		r.noteListsOfTypes()
		t.NoteColumns()
		r.dropDummies()
	}
	r.at = func(i int, field string) textfile.Position { return t.Position(t.Rows[i], t.Column(field)) }
	r.notes, r.faults = t.Notes, t.Faults
	return r.routing, nil
}

// takeRows reads the id, name, time and station of each row that is an operation, and drops the others.
func (r *tableReader) takeRows() {
	style := r.idStyle()
	r.cutFooter(style)
	r.times = make([]timeRead, len(r.Rows))
	for x, row := range r.Rows {
		r.times[x] = r.readTime(row)
	}
	totals, blocks, station := r.newTotals(style), r.inBlocks(), ""
	unnumbered := map[string]int{}
	kept := 0
	rows, times := slices.Clone(r.Rows), slices.Clone(r.times)
	for x, row := range r.Rows {
		own, err := r.ID(row, r.Column("station"))
		if !r.stations[own] {
			own = sheet.Whole(own)
		}
		if totals.is(x) {
			continue
		}
		if own != "" || !blocks {
			if own != station {
				totals.block = sum{}
			}
			station = own
		}
		if row.Filled() == 1 && own != "" && !row.At(r.Column("station")).Merged || r.Remark(row) {
			continue
		}
		r.Check(row, "station", err)
		op := plant.Operation{Name: strings.Join(strings.Fields(r.Text(row, "name")), " "), Station: station, MoveCost: 1}
		op.ID, err = r.ID(row, r.Column("id"))
		r.Check(row, "id", err)
		if op.ID == "×" || (op.ID == "" || sheet.None(op.ID)) && sheet.None(r.Text(row, "eligible")) {
			unnumbered[station]++
			op.ID = fmt.Sprintf("F%s-%d", station, unnumbered[station])
		}
		op.Time = toMillis(r.times[x].seconds)
		totals.add(x)
		r.operations, rows[kept], times[kept] = append(r.operations, op), row, r.times[x]
		kept++
	}
	if r.Rows, r.times = rows[:kept], times[:kept]; r.Column("id") < 0 {
		r.nameOperations()
	}
}

// readRules reads what is left of each row.
func (r *tableReader) readRules() {
	for i, row := range r.Rows {
		if err := r.Overrun(row); err != nil {
			r.Check(row, "", err)
			continue
		}
		if r.products == nil {
			r.Check(row, "seconds", r.times[i].err)
		} else {
			r.readProductTimes(&r.operations[i], row)
		}
		r.addRules(&r.operations[i], row)
	}
}

// claimSpiltStations takes the columns without a header into which the lists of eligible stations run on.
func (r *tableReader) claimSpiltStations() {
	unused := r.Unused()
	for column := r.Column("eligible") + 1; column > 0 && column < len(r.Header.Cells) && r.Header.At(column).Text == ""; column++ {
		if !slices.Contains(unused, column) || slices.ContainsFunc(r.Rows, func(row sheet.Row) bool {
			text := sheet.Whole(row.At(column).Text)
			return text != "" && (!r.stations[text] || !r.stations[sheet.Whole(row.At(column-1).Text)])
		}) {
			return
		}
		r.Claim("eligible", column)
		r.spilt = append(r.spilt, column)
	}
}

func toMillis(seconds float64) plant.Millis {
	return plant.Millis(math.Round(max(min(seconds, 1e12), -1e12) * 1000))
}

// inBlocks reports whether the table names each station once for a block of
// rows. If it repeats them, an empty station is an oversight.
func (r *tableReader) inBlocks() bool {
	column, previous := r.Column("station"), ""
	for _, row := range r.Rows {
		c := row.At(column)
		if c.Text != "" && c.Text == previous && !c.Merged {
			return false
		}
		previous = c.Text
	}
	return true
}

var (
	stationRange = regexp.MustCompile(`^([0-9]{1,4})[-–~]([0-9]{1,4})$`)
	manyDigits   = regexp.MustCompile(`^[0-9]{2,}$`)
)

func (r *tableReader) readEligible(op *plant.Operation, row sheet.Row) {
	text := r.Text(row, "eligible")
	all := []string{"*", "all", "any", "全部"}
	if !r.stations[text] && (slices.Contains(all, strings.ToLower(text)) || text == "" && op.Station == "") {
		return
	}
	listed, err := r.List(row, r.Column("eligible"), func(id string) bool { return r.stations[id] })
	if len(listed) == 1 && op.Station != "" && !r.stations[listed[0]] && manyDigits.MatchString(listed[0]) {
		err = fmt.Errorf("%s is not a station, and may be a list that a spreadsheet turned into a number or a date; %s",
			text, sheet.Retype)
	}
	r.Check(row, "eligible", err)
	for _, column := range r.spilt {
		if id := sheet.Whole(row.At(column).Text); id != "" {
			listed = append(listed, id)
		}
	}
	for _, id := range listed {
		if r.stations[id] || !stationRange.MatchString(id) {
			op.Eligible = append(op.Eligible, id)
			continue
		}
		ends := stationRange.FindStringSubmatch(id)
		from, _ := strconv.Atoi(ends[1])
		to, _ := strconv.Atoi(ends[2])
		if to != from+1 {
			r.Check(row, "eligible", fmt.Errorf("%s could be two stations or all from %d to %d; "+
				"list them with spaces, or set list_separator (--list-separator) to \"-\"", id, from, to))
		}
		op.Eligible = append(op.Eligible, ends[1], ends[2])
	}
	r.eligible = append(r.eligible, slices.Clone(op.Eligible))
	slices.SortFunc(op.Eligible, plant.CompareIDs)
	if op.Eligible = slices.Compact(op.Eligible); len(op.Eligible) == 0 && op.Station != "" {
		op.Eligible = []string{op.Station}
	}
}

// A group's name may have spaces; a tool's may not.
func isGroup(name string) bool { return name != "" }
func isTool(name string) bool  { return name != "" && !strings.Contains(name, " ") }

func (r *tableReader) addRules(op *plant.Operation, row sheet.Row) {
	r.readEligible(op, row)
	var err error
	names := func(field string, known func(string) bool) []string {
		text, err := r.ID(row, r.Column(field))
		r.Check(row, field, err)
		if text != "" && text != "-" {
			return sheet.Split(sheet.Whole(text), r.ListSeparator, known)
		}
		return nil
	}
	op.Together, op.Apart, op.Tools = names("together", isGroup), names("apart", isGroup), names("tools", isTool)
	op.MachineType = r.machineType(row)
	op.Pinned, err = sheet.Yes(r.Text(row, "pinned"))
	r.Check(row, "pinned", err)
	if r.Text(row, "move_cost") != "" {
		op.MoveCost, err = r.Weight(row, r.Column("move_cost"))
		r.Check(row, "move_cost", err)
	}
}
