package plantfile

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/retakt/retakt/internal/files/yamlfile"
	"github.com/retakt/retakt/internal/plant"
)

// maxPatterns limits the shift patterns of a plant, and maxShiftChanges those that a cell's entry lists.
const maxPatterns, maxShiftChanges = 200, 1000

// length reads one such as 28d, or returns nil if none is given.
func length(node yamlfile.Node) *time.Duration {
	if !node.Given() {
		return nil
	}
	d, err := ParseDuration(node.String())
	node.Check(err)
	return &d
}

func lengthOrZero(node yamlfile.Node) time.Duration { return *cmp.Or(length(node), new(time.Duration)) }

// levers reads the shift patterns, the purchases and the lead times.
func (r *plantReader) levers(top yamlfile.Map, p *plant.Plant) {
	for x, node := range top.Get("shift_patterns").ListOf(maxPatterns) {
		m := node.Map("id", "days_per_year", "weekdays", "holidays", "hours_per_day", "shifts",
			"cost_per_week", "change_cost", "notice", "min_stay")
		r.mark(plant.Spot{Pattern: x + 1}, m)
		p.Patterns = append(p.Patterns, plant.ShiftPattern{
			ID: m.Get("id").String(), Keys: calendarOver(m, plant.Calendar{}),
			CostPerWeek: amountOrZero(m.Get("cost_per_week")), ChangeCost: amountOrZero(m.Get("change_cost")),
			Notice: lengthOrZero(m.Get("notice")), MinStay: lengthOrZero(m.Get("min_stay")),
		})
	}
	for x, node := range top.Get("purchases").ListOf(plant.MaxPurchases) {
		m := node.Map("id", "type", "cost_per_week", "lead_time", "most")
		r.mark(plant.Spot{Purchase: x + 1}, m)
		purchase := plant.Purchase{
			ID: m.Get("id").String(), Type: m.Get("type").String(),
			CostPerWeek: amountOrZero(m.Get("cost_per_week")), LeadTime: lengthOrZero(m.Get("lead_time")), Most: 1,
		}
		if m.Get("most").Given() {
			purchase.Most = m.Get("most").Int()
		}
		p.Purchases = append(p.Purchases, purchase)
	}
	m := top.Get("lead_times").Map("machine_move", "operation_change")
	p.LeadTimes = plant.LeadTimes{MachineMove: length(m.Get("machine_move")), OperationChange: length(m.Get("operation_change"))}
	for i := range p.Cells {
		for x, change := range p.Cells[i].Calendar.Shifted {
			p.Cells[i].Calendar.Shifted[x].Keys = p.Pattern(change.Pattern).Keys
		}
	}
}

// cellLevers reads a cell's patterns and its yield. It must follow all that goes by the efficiency as written.
func cellLevers(m yamlfile.Map, c *plant.Cell) {
	for _, node := range m.Get("shift_patterns").ListOf(plant.MaxPatterns) {
		c.Patterns = append(c.Patterns, node.String())
	}
	for _, node := range m.Get("shift_changes").ListOf(maxShiftChanges) {
		change := node.Map("from", "pattern")
		c.Calendar.Shifted = append(c.Calendar.Shifted,
			plant.ShiftChange{From: date(change.Get("from")), Pattern: change.Get("pattern").String()})
	}
	if !m.Get("yield").Given() {
		return
	}
	good, err := ParseShare(m.Get("yield").String())
	if err == nil && good == 0 {
		m.Get("yield").Fault("a yield of 0 makes no good part; give a share from 0.01 to 1")
	} else if m.Get("yield").Check(err); err == nil {
		c.Yield, c.Efficiency = good, c.Efficiency*good
	}
}

func uses(node yamlfile.Node) map[string]float64 {
	m := node.Map()
	if len(m.Keys) == 0 {
		return nil
	}
	parts := map[string]float64{}
	for _, id := range m.Keys {
		parts[id] = m.Get(id).Float()
	}
	return parts
}

func (m mapping) length(key string, d *time.Duration) {
	if d != nil {
		m.text(key, DurationText(*d))
	}
}

func (m mapping) someLength(key string, d time.Duration) {
	if d != 0 {
		m.length(key, &d)
	}
}

// levers writes what plantReader.levers reads.
func (m mapping) levers(p plant.Plant) {
	m.node("shift_patterns", list(p.Patterns, 0, func(pattern plant.ShiftPattern) *yaml.Node {
		m := newMapping(yaml.FlowStyle)
		m.text("id", pattern.ID)
		m.Content = append(m.Content, calendarNode(pattern.Keys).Content...)
		m.number("cost_per_week", pattern.CostPerWeek, 0)
		m.number("change_cost", pattern.ChangeCost, 0)
		m.someLength("notice", pattern.Notice)
		m.someLength("min_stay", pattern.MinStay)
		return m.Node
	}))
	m.node("purchases", list(p.Purchases, 0, func(purchase plant.Purchase) *yaml.Node {
		m := newMapping(yaml.FlowStyle)
		m.text("id", purchase.ID)
		m.text("type", purchase.Type)
		m.number("cost_per_week", purchase.CostPerWeek, 0)
		m.someLength("lead_time", purchase.LeadTime)
		m.number("most", float64(purchase.Most), 1)
		return m.Node
	}))
	leads := newMapping(yaml.FlowStyle)
	leads.length("machine_move", p.LeadTimes.MachineMove)
	leads.length("operation_change", p.LeadTimes.OperationChange)
	m.node("lead_times", leads.Node)
}

func (m mapping) cellLevers(c plant.Cell) {
	m.number("yield", c.Yield, 0)
	m.texts("shift_patterns", c.Patterns)
	m.node("shift_changes", list(c.Calendar.Shifted, yaml.FlowStyle, func(change plant.ShiftChange) *yaml.Node {
		m := newMapping(yaml.FlowStyle)
		m.date("from", change.From)
		m.text("pattern", change.Pattern)
		return m.Node
	}))
}

func usesNode(parts map[string]float64) *yaml.Node {
	m := newMapping(yaml.FlowStyle)
	for _, id := range slices.Sorted(maps.Keys(parts)) {
		m.number(id, parts[id], 0)
	}
	return m.Node
}
