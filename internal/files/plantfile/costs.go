package plantfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/retakt/retakt/internal/files/yamlfile"
	"github.com/retakt/retakt/internal/plant"
)

// CostKeys is what a plant file needs for a plan by cost, as comments to append to it.
const CostKeys = `
# With costs, Retakt plans stock, overtime and moves by their prices, in any one currency.
# costs:
#   machine_move: 8000
#   operation_move: 600   # times the operation's move_cost
#   overtime_hour: 250    # for one cell
#   holding: 0.5          # a part in stock at the end of a week
#   late: 30              # a part owed at the end of a week
# downtime:               # working time
#   machine_move: 16h     # the moved machine makes nothing
#   operation_change: 2h  # the cell stands, for each order of operations
# products:
#   - id: %q
#     stock: {on_hand: 0, safety: 0, max: 1500}
#
# A cell may work overtime if it has this key:
#     overtime: {hours_per_week: 16}
`

// section reads a map of its own under a spot, and marks each of its keys as name.key.
func (r *plantReader) section(parent yamlfile.Map, spot plant.Spot, name string, keys ...string) yamlfile.Map {
	m := parent.Get(name).Map(keys...)
	for _, key := range m.Keys {
		spot.Field = name + "." + key
		r.spots[spot] = m.Get(key).Position()
	}
	return m
}

// amount reads a number, or returns nil if none is given.
func amount(node yamlfile.Node) *float64 {
	if !node.Given() {
		return nil
	}
	node.Check(CheckThousands(node.String()))
	return new(node.Float())
}

func amountOrZero(node yamlfile.Node) float64 {
	if given := amount(node); given != nil {
		return *given
	}
	return 0
}

// share reads one such as 10% or 0.1, or returns nil if none is given.
func share(node yamlfile.Node) *float64 {
	if !node.Given() {
		return nil
	}
	value, err := ParseShare(node.String())
	node.Check(err)
	return &value
}

// safety reads parts, or days of cover such as 5d.
func safety(node yamlfile.Node) (parts, days float64) {
	if !node.Given() || !strings.HasSuffix(node.String(), "d") {
		return amountOrZero(node), 0
	}
	days, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(node.String(), "d")), 64)
	if err != nil {
		node.Fault(fmt.Sprintf("%.40q is not a number of parts, or of days such as 5d", node.String()))
	}
	return 0, days
}

func workingTime(node yamlfile.Node) plant.Millis {
	if !node.Given() {
		return 0
	}
	length, err := time.ParseDuration(node.String())
	if err != nil {
		node.Fault(fmt.Sprintf("%.40q is not a working time such as 16h or 90m", node.String()))
	}
	return plant.Millis(length.Milliseconds())
}

// costs reads the keys of a plant that is planned by cost.
func (r *plantReader) costs(top yamlfile.Map, p *plant.Plant) {
	if top.Get("costs").Given() {
		m := r.section(top, plant.Spot{}, "costs", "machine_move", "operation_move", "overtime_hour", "holding", "late")
		p.Costs = &plant.Costs{
			MachineMove: amountOrZero(m.Get("machine_move")), OperationMove: amountOrZero(m.Get("operation_move")),
			OvertimeHour: amountOrZero(m.Get("overtime_hour")), Holding: amountOrZero(m.Get("holding")), Late: amountOrZero(m.Get("late")),
		}
	}
	m := r.section(top, plant.Spot{}, "downtime", "machine_move", "operation_change")
	p.Downtime = plant.Downtime{MachineMove: workingTime(m.Get("machine_move")), OperationChange: workingTime(m.Get("operation_change"))}
	for x, node := range top.Get("products").List() {
		m, spot := node.Map("id", "holding", "late", "stock", "forecast_error", "uses"), plant.Spot{Product: x + 1}
		r.mark(spot, m)
		r.name(node, "product", m.Get("id").String())
		stock := r.section(m, spot, "stock", "on_hand", "safety", "max")
		product := plant.Product{
			ID: m.Get("id").String(), Holding: amount(m.Get("holding")), Late: amount(m.Get("late")),
			OnHand: amountOrZero(stock.Get("on_hand")), Max: amount(stock.Get("max")), ForecastError: share(m.Get("forecast_error")),
		}
		product.Uses = uses(m.Get("uses"))
		product.Safety, product.SafetyDays = safety(stock.Get("safety"))
		p.Listed = append(p.Listed, product)
	}
	priced := func(product plant.Product) bool {
		return product.Holding != nil || product.Late != nil || product.Max != nil || product.OnHand != 0 ||
			product.Safety+product.SafetyDays != 0
	}
	if p.Costs == nil && (slices.ContainsFunc(p.Listed, priced) || p.Downtime != plant.Downtime{} ||
		slices.ContainsFunc(p.Cells, func(c plant.Cell) bool { return c.Overtime > 0 })) {
		r.notes.Add(top.Position(), "stock, overtime and downtime count only in a plan by cost; add the key costs")
	}
	if p.Costs == nil && len(p.Patterns)+len(p.Purchases) > 0 {
		r.notes.Add(top.Position(), "shift patterns and purchases are chosen only in a plan by cost; add the key costs")
	}
}

func (m mapping) amount(key string, x *float64) {
	if x != nil {
		m.node(key, &yaml.Node{Kind: yaml.ScalarNode, Value: number(*x)})
	}
}

func (m mapping) workingTime(key string, length plant.Millis) {
	if length > 0 {
		m.text(key, number(length.Hours())+"h")
	}
}

// costs writes what plantReader.costs reads.
func (m mapping) costs(p plant.Plant) {
	costs, downtime := newMapping(0), newMapping(yaml.FlowStyle)
	if c := p.Costs; c != nil {
		costs.amount("machine_move", &c.MachineMove)
		costs.amount("operation_move", &c.OperationMove)
		costs.amount("overtime_hour", &c.OvertimeHour)
		costs.amount("holding", &c.Holding)
		costs.amount("late", &c.Late)
	}
	downtime.workingTime("machine_move", p.Downtime.MachineMove)
	downtime.workingTime("operation_change", p.Downtime.OperationChange)
	m.node("costs", costs.Node)
	m.node("downtime", downtime.Node)
	m.node("products", list(p.Listed, 0, func(product plant.Product) *yaml.Node {
		m, stock := newMapping(0), newMapping(yaml.FlowStyle)
		m.text("id", product.ID)
		m.amount("holding", product.Holding)
		m.amount("late", product.Late)
		m.amount("forecast_error", product.ForecastError)
		stock.number("on_hand", product.OnHand, 0)
		stock.number("safety", product.Safety, 0)
		if product.SafetyDays > 0 {
			stock.text("safety", number(product.SafetyDays)+"d")
		}
		stock.amount("max", product.Max)
		m.node("stock", stock.Node)
		m.node("uses", usesNode(product.Uses))
		return m.Node
	}))
}
