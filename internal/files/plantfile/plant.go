package plantfile

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/files/yamlfile"
	"github.com/retakt/retakt/internal/plant"
)

const (
	// maxOperations is more than a memory holds once they are planned. A shared table counts each time that it is used.
	maxOperations = 50_000_000
	// maxShifts of a minute each fill a day.
	maxShifts  = 24 * 60
	maxRetired = 10_000
)

// Read reads a plant file and the tables that it names. The notes say what was
// assumed. The error lists every fault, as textfile.Faults.
func Read(path string) (plant.Plant, textfile.Faults, error) { return ReadWith(path, sheet.Options{}) }

// ReadWith is Read with options for the tables, as far as the plant file gives them none.
func ReadWith(path string, opts sheet.Options) (p plant.Plant, notes textfile.Faults, err error) {
	data, err := textfile.Bytes(path)
	if err != nil {
		return p, nil, err
	}
	text, err := textfile.Decode(path, data, "")
	if err != nil {
		return p, nil, err
	}
	p, notes, err = parse(path, text, textfile.Bytes, opts)
	return p, append(textfile.Guessed(path, data, ""), notes...), err
}

// Parse is Read for text in hand. open returns the content of a table.
func Parse(path, text string, open func(path string) ([]byte, error)) (plant.Plant, textfile.Faults, error) {
	return parse(path, text, open, sheet.Options{})
}

func parse(path, text string, open func(path string) ([]byte, error), opts sheet.Options) (plant.Plant, textfile.Faults, error) {
	tables := map[string]routing{}
	reader := func(file *yamlfile.File) *plantReader { return newPlantReader(file, open, opts, tables) }
	file, root, err := yamlfile.ParseLong(path, text, func(head *yamlfile.File, root yamlfile.Node) { reader(head).plant(root) })
	if err != nil {
		return plant.Plant{}, nil, err
	}
	r := reader(file)
	p := r.plant(root)
	if r.Spent() {
		return plant.Plant{}, nil, r.Refusal()
	}
	r.place(p)
	r.check(p)
	return p, textfile.At(textfile.Position{}, r.notes.Err()), file.Faults.Err() // each note once: cells may share a table
}

func newPlantReader(file *yamlfile.File, open func(string) ([]byte, error), opts sheet.Options, tables map[string]routing) *plantReader {
	return &plantReader{
		File: file, open: open, options: opts, tables: tables,
		spots: map[plant.Spot]textfile.Position{}, named: map[[2]string]bool{},
	}
}

func (r *plantReader) plant(root yamlfile.Node) plant.Plant {
	top := root.Map("name", "calendar", "demand_calendar", "cells", "spares", "retired", "maintenance", "costs", "downtime", "products",
		"shift_patterns", "purchases", "lead_times")
	r.mark(plant.Spot{}, top)
	p := plant.Plant{Name: top.Get("name").String()}
	calendar := r.calendar(top.Get("calendar"), calendarText{})
	for i, node := range top.Get("cells").List() {
		if !r.Spent() {
			p.Cells = append(p.Cells, r.cell(node, plant.Spot{Cell: i + 1}, calendar))
		}
	}
	p.Spares = r.machines(top.Get("spares"), plant.Spot{})
	for _, node := range top.Get("retired").ListOf(maxRetired) {
		p.Retired = append(p.Retired, node.String())
	}
	p.Maintenance = r.maintenance(top.Get("maintenance"))
	p.DemandCalendar = demandCalendar(top.Get("demand_calendar"))
	r.levers(top, &p)
	r.costs(top, &p)
	return p
}

type plantReader struct {
	*yamlfile.File
	open     func(path string) ([]byte, error)
	options  sheet.Options
	spots    map[plant.Spot]textfile.Position
	routings []routing // per cell
	tables   map[string]routing
	notes    textfile.Faults

	named          map[[2]string]bool // by kind and id
	operationCount int
}

// name counts a cell, a machine or a product as waste if its id is taken. The plant's check reports it.
func (r *plantReader) name(node yamlfile.Node, kind, id string) {
	if r.named[[2]string{kind, id}] {
		node.Waste()
	}
	r.named[[2]string{kind, id}] = true
}

func (r *plantReader) mark(spot plant.Spot, m yamlfile.Map) {
	r.spots[spot] = m.Position()
	for _, key := range m.Keys {
		spot.Field = key
		r.spots[spot] = m.Get(key).Position()
	}
}

// check adds the plant's own faults, but none that merely follows from what could not be read.
func (r *plantReader) check(p plant.Plant) {
	broken := unreadOf(r.Faults)
	for _, f := range p.Check() {
		at, ok := r.spots[f.Spot]
		if !ok {
			whole := f.Spot
			whole.Field = ""
			at = r.spots[whole]
		}
		if f.Spot.Cell > 0 {
			table := r.routings[f.Spot.Cell-1]
			at = table.locate(f.Spot, at)
			if f.Spot.Field == "operations" && len(table.faults) > 0 {
				continue
			}
		}
		// One line of YAML can hold several values, each with its own fault.
		if !broken.has(at) || at.Cell == "" && f.Spot.Machine > 0 {
			r.Faults.Add(at, f.Cause)
		}
	}
}

func (r *plantReader) cell(node yamlfile.Node, spot plant.Spot, shared calendarText) plant.Cell {
	m := node.Map("id", "product", "priority", "efficiency", "calendar", "demand", "operations", "stations", "overtime",
		"products", "flow", "changeover", "batch", "periods", "shift_patterns", "shift_changes", "yield")
	calendar := r.calendar(m.Get("calendar"), shared)
	for _, field := range calendarKeys {
		spot := spot
		spot.Field = field
		r.spots[spot] = cmp.Or(calendar.at[field], calendar.whole, m.Position())
	}
	r.mark(spot, m)
	c := plant.Cell{
		ID: m.Get("id").String(), Product: m.Get("product").String(), Priority: m.Get("priority").Int(),
		Efficiency: 1, Calendar: calendar.Calendar,
	}
	c.OvertimeTerms = r.overtime(m, spot, plant.OvertimeTerms{})
	r.products(m, &c)
	if given := m.Get("efficiency"); given.Given() {
		var err error
		c.Efficiency, err = ParseShare(given.String())
		given.Check(err)
	}
	c.Calendar.Periods = r.periods(m.Get("periods"), spot, c, calendar)
	cellLevers(m, &c)
	for j, node := range m.Get("stations").ListOf(plant.MaxStations) {
		spot.Station = j + 1
		c.Stations = append(c.Stations, r.station(node, spot))
	}
	table := r.operations(m.Get("operations"), c.Stations, c.Products())
	if r.operationCount += len(table.operations); r.operationCount > maxOperations {
		node.GiveUp(fmt.Sprintf("the plant has more than %d operations", maxOperations))
	}
	if r.name(node, "cell", c.ID); len(c.Stations) == 0 || len(table.operations) == 0 {
		node.Waste()
	}
	if r.Faults.Full() {
		node.GiveUp("there are too many faults, so the rest of the file is not read")
	}
	c = table.withProducts(c)
	r.routings = append(r.routings, table)
	r.Faults.Take(node.Position(), table.faults)
	r.notes.Take(node.Position(), table.notes)
	r.dropUnofferedTypes(c, table, m.Get("operations").IsList())
	return c.KeepingTypes()
}

// ParseShare reads 0.85 or 85%.
func ParseShare(text string) (float64, error) {
	number, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	if percent {
		number = strings.TrimSpace(number) + "e-2"
	}
	share, err := strconv.ParseFloat(number, 64)
	if err != nil || !(share >= 0 && share <= 1) {
		return 0, fmt.Errorf("%.40q is not a share from 0 to 1 or a percentage such as 5%%", text)
	}
	return share, nil
}

// pointedThousands is 40.000, which few would write for forty.
var pointedThousands = regexp.MustCompile(`^[1-9][0-9]{0,2}\.[0-9]{2}0$`)

// CheckThousands refuses a quantity whose point could mark thousands.
func CheckThousands(text string) error {
	if pointedThousands.MatchString(text) {
		return fmt.Errorf("%s could have decimals or thousands; write it without a thousands mark or a final 0", text)
	}
	return nil
}

func rate(node yamlfile.Node) plant.Rate {
	if !node.Given() {
		return plant.Rate{Per: plant.Year, Unstated: true}
	}
	m := node.Map("quantity", "per")
	if !m.Get("quantity").Given() || !m.Get("per").Given() {
		m.Fault("demand needs a quantity and a period, as in {quantity: 40000, per: year}")
		return plant.Rate{Per: plant.Year}
	}
	m.Get("quantity").Check(CheckThousands(m.Get("quantity").String()))
	per, err := plant.ParsePer(m.Get("per").String())
	m.Get("per").Check(err)
	return plant.Rate{Quantity: m.Get("quantity").Float(), Per: per}
}

func (r *plantReader) station(node yamlfile.Node, spot plant.Spot) plant.Station {
	m := node.Map("id", "machines", "setup", "accepts", "magazine", "vacant", "mtbf", "mttr", "buffer", "max_machines")
	r.mark(spot, m)
	s := plant.Station{
		ID: m.Get("id").String(), Setup: m.Get("setup").String(), Machines: r.machines(m.Get("machines"), spot),
		Accepts: m.Get("accepts").Strings(), Magazine: m.Get("magazine").Int(), Most: m.Get("max_machines").Int(),
	}
	if m.Get("max_machines").Given() && s.Most == 0 {
		m.Get("max_machines").Fault("max_machines must be 1 or more; leave it out for no limit")
	}
	readFailures(m, &s)
	if s.ID == "" {
		node.Waste()
	}
	if vacant := m.Get("vacant").Bool(); len(s.Machines) == 0 && !vacant {
		m.Fault(fmt.Sprintf("station %s has no machines; add vacant: true if that is meant", s.ID))
	}
	return s
}

func (r *plantReader) machines(list yamlfile.Node, spot plant.Spot) []plant.Machine {
	var machines []plant.Machine
	for k, node := range list.List() {
		spot.Machine = k + 1
		r.spots[spot] = node.Position()
		machines = append(machines, machine(node))
		r.name(node, "machine", machines[k].ID)
	}
	return machines
}

func machine(node yamlfile.Node) plant.Machine {
	if node.IsScalar() {
		return plant.Machine{ID: node.String()}
	}
	m := node.Map("id", "type", "pinned", "was", "from", "purchase")
	return plant.Machine{
		ID: m.Get("id").String(), Type: m.Get("type").String(), Pinned: m.Get("pinned").Bool(),
		Was: m.Get("was").String(), From: date(m.Get("from")), Bought: m.Get("purchase").String(),
	}
}

// operations reads a cell's table: a path, a path with options, or a list.
func (r *plantReader) operations(node yamlfile.Node, stations []plant.Station, products []string) routing {
	var ids, types []string
	line := []plant.Station{}
	for _, s := range stations {
		ids, line = append(ids, s.ID), append(line, plant.Station{ID: s.ID, Accepts: s.Offers()})
		types = append(types, s.Offers()...)
	}
	if node.IsList() || !node.Given() {
		return inlineRouting(node, ids)
	}
	file, opts := tableOptions(node)
	opts = opts.Or(r.options)
	key := fmt.Sprintf("%q %#v %q %q", file, opts, ids, types)
	own := fmt.Sprintf("%s %q", key, products)
	for _, key := range []string{key, own} {
		if table, known := r.tables[key]; known {
			return table
		}
	}
	table, err := readTable(func(name string) (string, []byte, error) {
		path := filepath.FromSlash(strings.ReplaceAll(cmp.Or(name, file), `\`, "/"))
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(r.Path), path)
		}
		data, err := r.open(path)
		if failed, ok := errors.AsType[textfile.Fault](err); ok {
			what := map[bool]string{true: "operations", false: "precedence"}[name == ""]
			err = textfile.Fault{Position: node.Position(), Cause: fmt.Sprintf("cannot read the %s table %s: %s", what, path, failed.Cause)}
		}
		return path, data, err
	}, opts, use{present: line, makes: products, running: true})
	table.faults.Take(node.Position(), err)
	if err != nil {
		table.read.Mapping = opts
	}
	if table.byProducts || err != nil {
		key = own
	}
	r.tables[key] = table
	return table
}

func tableOptions(node yamlfile.Node) (string, sheet.Options) {
	if node.IsScalar() {
		return node.String(), sheet.Options{}
	}
	opts := sheet.Options{Columns: map[string]string{}}
	keys, settings := []string{"file", "strict", "columns"}, opts.Settings(sheet.Times|sheet.Precedence)
	for _, s := range settings {
		keys = append(keys, s.Key)
	}
	for _, l := range opts.Lists() {
		keys = append(keys, l.Key)
	}
	m := node.Map(keys...)
	opts.Strict = m.Get("strict").Bool()
	for _, s := range settings {
		*s.Value = m.Get(s.Key).String()
	}
	for _, l := range opts.Lists() {
		*l.Values = m.Get(l.Key).Strings()
	}
	columns := m.Get("columns").Map()
	for _, name := range columns.Keys {
		opts.Columns[name] = columns.Get(name).String()
	}
	return m.Get("file").String(), opts
}
