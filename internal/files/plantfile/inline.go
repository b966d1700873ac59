package plantfile

import (
	"regexp"
	"slices"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/files/yamlfile"
	"github.com/retakt/retakt/internal/plant"
)

// toolCodes finds a list such as "T1 T2". Other words are one tool's name.
var toolCodes = regexp.MustCompile(`^\pL+-?[0-9]\S*(?: +\pL+-?[0-9]\S*)+$`)

func isInlineTool(name string) bool { return name != "" && !toolCodes.MatchString(name) }

// inlineRouting reads operations that are written into the plant file.
func inlineRouting(list yamlfile.Node, stations []string) routing {
	var rows []yamlfile.Map
	keys, ids := operationKeys(), map[string]bool{}
	for _, node := range list.List() {
		m := node.Map(append(timeKeys(node), keys...)...)
		id := m.Get("id").String()
		if ids[id] || len(m.Keys) < 2 {
			node.Waste()
		}
		rows, ids[id] = append(rows, m), true
	}
	r := routing{at: func(i int, field string) textfile.Position { return rows[i].Get(field).Position() }}
	for _, m := range rows {
		// A list may be written as in a table's cell.
		names := func(key string, known func(string) bool) []string {
			if node := m.Get(key); node.IsScalar() {
				return sheet.Split(node.String(), "", known)
			}
			return m.Get(key).Strings()
		}
		op := plant.Operation{
			ID: m.Get("id").String(), Name: m.Get("name").String(), Time: toMillis(m.Get("seconds").Float()),
			Station:  m.Get("station").String(),
			Eligible: names("eligible", func(id string) bool { return slices.Contains(stations, id) }),
			After:    names("after", func(id string) bool { return ids[id] }),
			Together: names("together", isGroup), Apart: names("apart", isGroup), Tools: names("tools", isInlineTool),
			Pinned: m.Get("pinned").Bool(), MoveCost: 1, Times: inlineTimes(m), MachineType: m.Get("machine_type").String(),
		}
		if m.Get("move_cost").Given() {
			op.MoveCost = m.Get("move_cost").Float()
		}
		if op.Eligible == nil && op.Station != "" {
			op.Eligible = []string{op.Station}
		} else if op.Eligible != nil && op.Eligible[0] == "*" {
			op.Eligible = nil
		}
		for _, list := range []*[]string{&op.Eligible, &op.Together, &op.Apart} {
			slices.SortFunc(*list, plant.CompareIDs)
			*list = slices.Compact(*list)
		}
		r.operations = append(r.operations, op)
	}
	return r
}
