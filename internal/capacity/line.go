package capacity

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plant"
)

// MoveUnit is the optimizer's cost of one ordinary move.
const MoveUnit = 1000

// Line is a cell in the optimizer's integers.
type Line struct {
	optimizer.Line
	cell            plant.Cell
	together, apart []string // the names of the groups
	types           []string // of machines, where the optimizer chooses them
}

// LineOf translates a cell that has no routing faults.
func LineOf(c plant.Cell, machines []int) Line {
	l := Line{cell: c}
	l.Machines = machines
	l.Magazines = make([]int, len(c.Stations))
	l.Ops = make([]optimizer.Op, len(c.Operations))
	stations := map[string]int{"": optimizer.Nowhere}
	for j, s := range c.Stations {
		stations[s.ID], l.Magazines[j] = j, s.Magazine
	}
	var operations map[string]int
	tools := map[string]int{}
	together := map[string]int{}
	apart := map[string]int{}
	for i, op := range c.Operations {
		o := optimizer.Op{Time: int64(op.Time), Home: stations[op.Station], MoveCost: int64(math.Round(op.MoveCost * MoveUnit))}
		o.Eligible = lookUp(stations, op.Eligible)
		if op.Pinned {
			o.Eligible = []int{o.Home}
		}
		if op.MachineType != "" {
			l.needType(&o, op)
		}
		if len(op.After) > 0 && operations == nil {
			operations = make(map[string]int, len(c.Operations))
			for k := range c.Operations {
				operations[c.Operations[k].ID] = k
			}
		}
		o.After = lookUp(operations, op.After)
		for _, tool := range op.Tools {
			if _, known := tools[tool]; !known {
				tools[tool] = len(tools)
			}
		}
		o.Tools = lookUp(tools, op.Tools)
		join(i, op.Together, together, &l.together, &l.Together)
		join(i, op.Apart, apart, &l.apart, &l.Apart)
		l.Ops[i] = o
	}
	return l
}

// needType keeps an operation to the stations that offer its machine type, or has the optimizer choose their types.
func (l *Line) needType(o *optimizer.Op, op plant.Operation) {
	if l.cell.Unequipped() {
		if !slices.Contains(l.types, op.MachineType) {
			l.types = append(l.types, op.MachineType)
		}
		o.MachineType = slices.Index(l.types, op.MachineType) + 1
		return
	}
	suited := []int{}
	for j, s := range l.cell.Stations {
		if s.Suits(op) && (o.Eligible == nil || slices.Contains(o.Eligible, j)) {
			suited = append(suited, j)
		}
	}
	o.Eligible = suited
}

func lookUp(index map[string]int, ids []string) []int {
	if ids == nil {
		return nil
	}
	found := make([]int, len(ids))
	for x, id := range ids {
		found[x] = index[id]
	}
	return found
}

func join(op int, wanted []string, index map[string]int, names *[]string, groups *[][]int) {
	for _, name := range wanted {
		if _, known := index[name]; !known {
			index[name] = len(index)
			*names = append(*names, name)
			*groups = append(*groups, nil)
		}
		(*groups)[index[name]] = append((*groups)[index[name]], op)
	}
}

// Describe names the rules of a conflict in the plant's words, one each.
func (l Line) Describe(c *optimizer.Conflict) []string {
	ops := l.cell.Operations
	members := func(group []int) string {
		ids := make([]string, len(group))
		for x, i := range group {
			ids[x] = ops[i].ID
		}
		return strings.Join(ids, ", ")
	}
	var rules []string
	for _, r := range c.Rules {
		var rule string
		switch r.Kind {
		case optimizer.Eligibility:
			rule = l.describePlace(r.Of)
		case optimizer.Precedence:
			rule = fmt.Sprintf("operation %s comes after %s", ops[r.Of].ID, ops[r.Other].ID)
		case optimizer.Together:
			rule = fmt.Sprintf("operations %s are together (%s)", members(l.Together[r.Of]), l.together[r.Of])
		case optimizer.Apart:
			rule = fmt.Sprintf("operations %s are apart (%s)", members(l.Apart[r.Of]), l.apart[r.Of])
		case optimizer.Tools:
			rule = fmt.Sprintf("operation %s needs tools %s", ops[r.Of].ID, strings.Join(ops[r.Of].Tools, " "))
		case optimizer.MachineType:
			rule = fmt.Sprintf("operation %s needs a machine of type %s, and a station has one type", ops[r.Of].ID, ops[r.Of].MachineType)
		case optimizer.Magazine:
			rule = fmt.Sprintf("the magazine of station %s holds %d tools", l.cell.Stations[r.Of].ID, l.Magazines[r.Of])
		}
		rules = append(rules, rule)
	}
	var empty []string
	for j, n := range l.Machines {
		if n == 0 && !c.Loop {
			empty = append(empty, l.cell.Stations[j].ID)
		}
	}
	if len(empty) > 0 {
		rules = append(rules, "there is no working machine at station "+strings.Join(empty, ", "))
	}
	return rules
}

func (l Line) describePlace(i int) string {
	op := l.cell.Operations[i]
	if len(l.Ops[i].Eligible) == 0 {
		return fmt.Sprintf("operation %s needs a machine of type %s, which none of its eligible stations offers", op.ID, op.MachineType)
	}
	if op.Pinned {
		return fmt.Sprintf("operation %s is pinned to station %s", op.ID, op.Station)
	}
	var ids []string
	for _, j := range l.Ops[i].Eligible {
		ids = append(ids, l.cell.Stations[j].ID)
	}
	return fmt.Sprintf("operation %s runs only at station %s", op.ID, strings.Join(ids, " or "))
}
