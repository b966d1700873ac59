package plantfile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/plant"
)

// TableFile is the table that a written plant file names for a cell.
type TableFile struct {
	File    string
	Options sheet.Options
}

// mapping builds YAML, and leaves out what is empty.
type mapping struct{ *yaml.Node }

func newMapping(style yaml.Style) mapping {
	return mapping{&yaml.Node{Kind: yaml.MappingNode, Style: style}}
}

func text(value string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: value}
}

func number(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func (m mapping) node(key string, value *yaml.Node) {
	if value.Value != "" || len(value.Content) > 0 {
		m.Content = append(m.Content, text(key), value)
	}
}

func (m mapping) text(key, value string) { m.node(key, text(value)) }

// number writes x unless it is what a reader would assume.
func (m mapping) number(key string, x, assumed float64) {
	if x != assumed {
		m.node(key, &yaml.Node{Kind: yaml.ScalarNode, Value: number(x)})
	}
}

func (m mapping) flag(key string, on bool) {
	if on {
		m.node(key, &yaml.Node{Kind: yaml.ScalarNode, Value: "true"})
	}
}

func list[T any](items []T, style yaml.Style, write func(T) *yaml.Node) *yaml.Node {
	n := &yaml.Node{Kind: yaml.SequenceNode, Style: style}
	for _, item := range items {
		n.Content = append(n.Content, write(item))
	}
	return n
}

func (m mapping) texts(key string, values []string) { m.node(key, list(values, yaml.FlowStyle, text)) }

// Marshal writes a plant file that reads back as p. A cell that has no entry in
// tables gets its operations written into the file.
func Marshal(p plant.Plant, tables map[string]TableFile) ([]byte, error) {
	top := newMapping(0)
	top.text("name", p.Name)
	shared := len(p.Cells) > 0 &&
		!slices.ContainsFunc(p.Cells, func(c plant.Cell) bool {
			return !reflect.DeepEqual(c.Calendar.Usual(), p.Cells[0].Calendar.Usual())
		})
	if shared {
		top.node("calendar", calendarNode(p.Cells[0].Calendar))
	}
	if customers := p.DemandCalendar; customers.AsPlant {
		top.text("demand_calendar", "plant")
	} else {
		top.node("demand_calendar", calendarNode(plant.Calendar{Weekdays: customers.Weekdays, Holidays: customers.Holidays}))
	}
	top.costs(p)
	top.levers(p)
	top.node("cells", list(p.Cells, 0, func(c plant.Cell) *yaml.Node {
		return cellNode(c, tables[c.ID], shared)
	}))
	top.node("spares", list(p.Spares, yaml.FlowStyle, machineNode))
	top.texts("retired", p.Retired)
	top.node("maintenance", list(p.Maintenance, 0, maintenanceNode))
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(top.Node), encoder.Close())
	return out.Bytes(), err
}

func cellNode(c plant.Cell, table TableFile, sharedCalendar bool) *yaml.Node {
	m := newMapping(0)
	m.text("id", c.ID)
	m.products(c)
	m.number("priority", float64(c.Priority), 0)
	m.number("efficiency", asWritten(1, c), 1)
	if !sharedCalendar {
		m.node("calendar", calendarNode(c.Calendar))
	}
	m.node("demand", demandNode(c))
	m.node("overtime", overtimeNode(c.OvertimeTerms, plant.OvertimeTerms{}))
	m.node("periods", periodsNode(c))
	m.cellLevers(c)
	m.node("stations", list(c.Stations, 0, stationNode))
	if table.File == "" {
		m.node("operations", list(c.Operations, 0, operationNode))
	} else {
		m.node("operations", tableNode(table))
	}
	return m.Node
}

func tableNode(s TableFile) *yaml.Node {
	m, columns := newMapping(yaml.FlowStyle), newMapping(yaml.FlowStyle)
	m.text("file", s.File)
	m.flag("strict", s.Options.Strict)
	for _, setting := range s.Options.Settings(sheet.Times | sheet.Precedence) {
		m.text(setting.Key, *setting.Value)
	}
	place := func(name string) int {
		return slices.IndexFunc(tableColumns, func(c sheet.Column) bool { return strings.HasPrefix(name, c.Name) })
	}
	names := slices.Sorted(maps.Keys(s.Options.Columns))
	slices.SortStableFunc(names, func(a, b string) int { return place(a) - place(b) })
	for _, name := range names {
		columns.Content = append(columns.Content, text(name), text(s.Options.Columns[name])) // even as nothing
	}
	m.node("columns", columns.Node)
	for _, l := range s.Options.Lists() {
		m.texts(l.Key, *l.Values)
	}
	if len(m.Content) == 2 {
		return text(s.File)
	}
	return m.Node
}

// String returns the table as a plant file names it.
func (s TableFile) String() string {
	data, _ := yaml.Marshal(tableNode(s)) // it is all text
	return strings.TrimSpace(string(data))
}

func calendarNode(c plant.Calendar) *yaml.Node {
	m := newMapping(yaml.FlowStyle)
	m.number("days_per_year", c.DaysPerYear, 0)
	var days []string
	for _, day := range c.Weekdays {
		days = append(days, strings.ToLower(day.String()[:3]))
	}
	m.texts("weekdays", days)
	m.node("holidays", list(c.Holidays, yaml.FlowStyle, func(d plant.Date) *yaml.Node { return text(d.String()) }))
	m.number("hours_per_day", c.HoursPerDay, 0)
	m.node("shifts", list(c.Shifts, yaml.FlowStyle, func(s plant.Shift) *yaml.Node { return text(s.String()) }))
	m.text("time_zone", c.TimeZone)
	return m.Node
}

func stationNode(s plant.Station) *yaml.Node {
	m := newMapping(yaml.FlowStyle)
	m.text("id", s.ID)
	m.node("machines", list(s.Machines, yaml.FlowStyle, machineNode))
	m.flag("vacant", len(s.Machines) == 0)
	m.texts("accepts", s.Accepts)
	m.number("magazine", float64(s.Magazine), 0)
	m.number("max_machines", float64(s.Most), 0)
	m.failures(s)
	m.text("setup", s.Setup)
	return m.Node
}

func machineNode(machine plant.Machine) *yaml.Node {
	if machine == (plant.Machine{ID: machine.ID}) {
		return text(machine.ID)
	}
	m := newMapping(yaml.FlowStyle)
	m.text("id", machine.ID)
	m.text("type", machine.Type)
	m.flag("pinned", machine.Pinned)
	m.text("was", machine.Was)
	m.date("from", machine.From)
	m.text("purchase", machine.Bought)
	return m.Node
}

func eligible(op plant.Operation) []string {
	if op.Eligible == nil {
		return []string{"*"}
	}
	return op.Eligible
}

func operationNode(op plant.Operation) *yaml.Node {
	m := newMapping(yaml.FlowStyle)
	m.text("id", op.ID)
	m.text("name", op.Name)
	if op.Times == nil {
		m.number("seconds", op.Time.Seconds(), 0)
	}
	for _, product := range productsOf(op) {
		m.number(plant.TimePrefix+product, op.Times[product].Seconds(), 0)
	}
	m.text("station", op.Station)
	m.texts("eligible", eligible(op))
	m.texts("after", op.After)
	m.texts("together", op.Together)
	m.texts("apart", op.Apart)
	m.flag("pinned", op.Pinned)
	m.texts("tools", op.Tools)
	m.number("move_cost", op.MoveCost, 1)
	m.text("machine_type", op.MachineType)
	return m.Node
}

// MarshalTable writes an operations table as CSV, with the optional columns that it needs.
func MarshalTable(operations []plant.Operation) []byte {
	// Spaces survive a spreadsheet, which would take 1,4 for a number.
	join := func(ids []string) string {
		if slices.ContainsFunc(ids, func(id string) bool { return strings.ContainsAny(id, " /") }) {
			return strings.Join(ids, "; ")
		}
		return strings.Join(ids, " ")
	}
	products := productsOf(operations...)
	rows := [][]string{withTimes(operationKeys(), products, func(product string) string { return plant.TimePrefix + product })}
	used := make([]bool, len(rows[0]))
	for x := range slices.Index(rows[0], "eligible") + 1 {
		used[x] = true
	}
	for _, op := range operations {
		var pinned, cost string
		if op.Pinned {
			pinned = "yes"
		}
		if op.MoveCost != 1 {
			cost = number(op.MoveCost)
		}
		row := []string{
			op.ID, op.Name, number(op.Time.Seconds()), op.Station, join(eligible(op)), join(op.After),
			strings.Join(op.Together, "; "), strings.Join(op.Apart, "; "), pinned, join(op.Tools), cost, op.MachineType,
		}
		row = withTimes(row, products, func(product string) string {
			return map[bool]string{true: number(op.TimeOf(product).Seconds())}[op.TimeOf(product) != 0]
		})
		for x := range row {
			row[x], used[x] = sheet.Inert(row[x]), used[x] || row[x] != ""
		}
		rows = append(rows, row)
	}
	var out bytes.Buffer
	writer := csv.NewWriter(&out)
	for _, row := range rows {
		var kept []string
		for x, field := range row {
			if used[x] {
				kept = append(kept, field)
			}
		}
		_ = writer.Write(kept) // a buffer does not fail
	}
	writer.Flush()
	return out.Bytes()
}
