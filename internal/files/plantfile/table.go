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
		Weak: "no,nr,number,#,code,step,vornr,序号"},
	{Name: "name",
		Headers: "description,operation name,op name,operation description,op description,task name,content," +
			"bezeichnung,beschreibung,操作内容,工序名称,工序内容,名称,内容",
		Weak: "operation,op,task,desc,text,ltxa1,操作,工序"},
	timeColumn,
	{Name: "station",
		Headers: "current station,station id,station no,station number,station now,assigned station,workstation,工位,工位号,原工位,当前工位,所在工位",
		Weak:    "stn,work center,work centre,arbeitsplatz,arbpl"},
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
var tableColumns = append(slices.Clone(operationColumns), sheet.Column{Name: "successors"},
	sheet.Column{Name: "pieces", Chosen: true}, sheet.Column{Name: "frequency", Chosen: true},
	sheet.Column{Name: "unit", Chosen: true}, sheet.Column{Name: "product", Chosen: true})

// use is what a table is read for.
type use struct {
	present []plant.Station // a plant's, in the order of the line; nil for a table that is read alone
	makes   []string        // the products, if they are known
	running bool            // a plant file names the table, so nobody is there to answer
}

// parseTable finds the sheet and the columns that a routing cannot do without. models may head columns of times.
func (u use) parseTable(path string, data []byte, opts sheet.Options, models []string) (*sheet.Table, error) {
	columns := columnsFor(opts)
	times := &columns[slices.Index(operationKeys(), "seconds")]
	times.Infer = func(t *sheet.Table) bool { return u.proposeTime(t, models) }
	times.Fit = func(t *sheet.Table) bool { return t.Column("seconds") < 0 || holdsTimes(t, t.Column("seconds")) }
	times.Advice = "; the times of one of several products are " + plant.TimePrefix + "PRODUCT"
	columns[slices.Index(operationKeys(), "id")].Infer = func(t *sheet.Table) bool {
		if t.Strict || !u.proposeTime(t, models) {
			return true
		}
		inferIDs(t)
		// A time for each product is a target, and no routing.
		label := max(t.Column("id"), t.Column("name"))
		targets := min(t.Column("id"), t.Column("name")) < 0 && t.Says(label, modelWords) && !t.HoldsValues(label)
		return u.running || t.Declined("id") || !targets
	}
	return sheet.Parse(path, data, opts, columns)
}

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
	read   sheet.Reading
	// byProducts says that a cell with other products might read the table otherwise.
	byProducts bool

	// What a benchmark instance gives, if anything:
	stationCount int
	cycle        plant.Millis
}

// tableReader turns rows into operations. Once they are taken, Rows and times have one entry for each.
type tableReader struct {
	*sheet.Table
	use
	routing
	operationFinder
	times    []timeRead // per row
	stations map[string]bool
	spilt    []int    // the further columns of eligible stations
	types    []string // of machines, each as the stations or else the first row spell it
	open     opener
}

type timeRead struct {
	seconds float64
	err     error
}

// opener returns the path and the content of a file that the options name, or for "" those of the table itself.
type opener func(name string) (path string, data []byte, err error)

// readTable reads an operations table. What the options leave open is proposed, and the routing has the whole mapping.
func readTable(open opener, opts sheet.Options, u use) (routing, error) {
	path, data, err := open("")
	if err != nil {
		return routing{}, err
	}
	if opts.Product != "" {
		u.makes = []string{opts.Product}
	}
	var models []string
	if len(u.makes) > 1 {
		models = u.makes
	}
	t, err := u.parseTable(path, data, opts, models)
	asksForSheet := func(f textfile.Fault) bool {
		return f.Doubt != nil && len(f.Doubt.Choices) > 0 && f.Doubt.Choices[0].Key == "sheet"
	}
	if models == nil && !opts.Strict && slices.ContainsFunc(textfile.At(textfile.Position{}, err), asksForSheet) {
		if models = modelsIn(path, data, opts); len(models) > 1 {
			t, err = u.parseTable(path, data, opts, models)
		}
	}
	if err != nil {
		return routing{}, err
	}
	r := &tableReader{Table: t, use: u, open: open, stations: map[string]bool{}}
	for _, s := range u.present {
		r.stations[s.ID], r.types = true, append(r.types, s.Offers()...)
	}
	r.products = claimProductTimes(t)
	r.byProducts = r.products != nil || r.Column("product") >= 0
	r.proposeFactors()
	if r.products == nil {
		r.proposeProducts(u.makes)
	}
	switch {
	case len(t.Faults) > 0: // the rows cannot be judged before the questions are answered
		return routing{read: t.Reading(), notes: t.Notes}, t.Faults.Err()
	case r.Column("product") >= 0 && r.products == nil:
		r.readByProduct(u.makes)
	default:
		r.readOperations()
	}
	if len(r.operations) > 0 {
		r.audit()
		t.NoteOthers()
		t.NoteColumns()
	}
	r.at = func(i int, field string) textfile.Position { return t.Position(t.Rows[i], t.Column(field)) }
	r.notes, r.faults, r.read = t.Notes, t.Faults, t.Reading()
	return r.routing, nil
}

func (r *tableReader) readOperations() {
	r.takeRows()
	for _, op := range r.operations {
		if r.present == nil && op.Station != "" {
			r.stations[op.Station] = true
		}
	}
	if len(r.operations) == 0 {
		return
	}
	r.operationFinder = r.finder()
	r.claimSpiltStations()
	r.readPrecedence()
	if r.open != nil {
		r.readSecondTable()
	} else if r.Precedence+r.PrecedenceSheet != "" {
		r.Fault(r.Header, -1, "a second table cannot give the precedence of several products; give it a column in this one")
	}
	r.readRules()
	r.noteListsOfTypes()
	r.dropDummies()
}

// dropSpareRows passes over the rows of a form that nobody has filled in: they have no name, time or rule, whatever else it fills in.
func (r *tableReader) dropSpareRows() {
	named := r.Column("name") >= 0 && slices.ContainsFunc(r.Rows, func(row sheet.Row) bool { return r.Text(row, "name") != "" })
	r.Rows = slices.DeleteFunc(r.Rows, func(row sheet.Row) bool {
		id, time := r.Text(row, "id"), r.timeCell(row).Text
		untimed := strings.Trim(time, "0.,:-") == "" || strings.HasPrefix(time, "#")
		heading := row.Filled() == 1 && id == "" && time == "" // a station above its block, or a remark
		spare := untimed && strings.Trim(r.Text(row, "name"), "-–") == "" && !r.hasRules(row) && !heading
		if spare && id != "" && named && !digit.MatchString(time) && codeForm.MatchString(id) {
			r.Note(row, -1, "passed over row %s, which has neither a name nor a time", id)
			return true
		}
		return spare && id == "" && max(r.Column("id"), r.Column("name")) >= 0
	})
}

// takeRows reads the id, name, time and station of each row that is an operation, and drops the others.
func (r *tableReader) takeRows() {
	style := r.idStyle()
	r.cutFooter(style)
	r.dropSpareRows()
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
	for column := r.Column("eligible") + 1; column > 0 && column < len(r.Header.Cells) && r.Header.At(column).Text == ""; column++ {
		filled := slices.ContainsFunc(r.Rows, func(row sheet.Row) bool { return row.At(column).Text != "" })
		if name := r.Claimed(column); !filled || name != "" && name != "eligible" || slices.ContainsFunc(r.Rows, func(row sheet.Row) bool {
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
			cause := fmt.Sprintf("%s could be two stations or all from %d to %d; list them with spaces", id, from, to)
			r.Check(row, "eligible", sheet.Separates("-", id, cause))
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
