package plantfile

import (
	"math"

	"go.yaml.in/yaml/v3"

	"github.com/retakt/retakt/internal/files/yamlfile"
	"github.com/retakt/retakt/internal/plant"
)

// date reads one, or returns 0 if none is given.
func date(node yamlfile.Node) plant.Date {
	if !node.Given() {
		return 0
	}
	d, err := plant.ParseDate(node.String())
	node.Check(err)
	return d
}

// periods reads those of a cell whose other keys are read.
func (r *plantReader) periods(list yamlfile.Node, spot plant.Spot, c plant.Cell, usual calendarText) (periods []plant.Period) {
	for x, node := range list.ListOf(plant.MaxPeriods) {
		m := node.Map("from", "to", "efficiency", "calendar", "overtime")
		spot.Period = x + 1
		r.mark(spot, m)
		p := plant.Period{From: date(m.Get("from")), To: date(m.Get("to"))}
		if efficiency := share(m.Get("efficiency")); efficiency != nil && *efficiency == 0 {
			m.Get("efficiency").Fault("efficiency must be at least 1%; for days without work, give the calendar holidays")
		} else if efficiency != nil && c.Efficiency > 0 {
			p.Pace = *efficiency / c.Efficiency
		}
		if m.Get("calendar").Given() {
			p.Calendar = new(r.calendar(m.Get("calendar"), usual).Calendar)
		}
		if m.Get("overtime").Given() {
			p.Overtime = new(r.overtime(m, spot, c.OvertimeTerms))
		}
		periods = append(periods, p)
	}
	return periods
}

// overtime reads the key of that name over some other terms.
func (r *plantReader) overtime(parent yamlfile.Map, spot plant.Spot, terms plant.OvertimeTerms) plant.OvertimeTerms {
	m := r.section(parent, spot, "overtime", "hours_per_week", "block", "notice", "price", "in_shutdown")
	if _, own := r.spots[withField(spot, "overtime.block")]; !own && m.Given() {
		r.spots[withField(spot, "overtime.block")] = m.Position()
	}
	if given := m.Get("hours_per_week"); given.Given() {
		terms.Overtime = given.Float()
	}
	if given := m.Get("block"); given.Given() {
		terms.Block = workingTime(given).Hours()
	}
	if given := m.Get("notice"); given.Given() {
		terms.Notice = length(given)
	}
	if given := m.Get("price"); given.Given() {
		terms.Price = amount(given)
	}
	if given := m.Get("in_shutdown"); given.Given() {
		terms.InShutdown = given.Bool()
	}
	return terms
}

func withField(spot plant.Spot, field string) plant.Spot {
	spot.Field = field
	return spot
}

func (r *plantReader) maintenance(list yamlfile.Node) (stops []plant.Maintenance) {
	for x, node := range list.ListOf(plant.MaxMaintenance) {
		m := node.Map("machine", "from", "to", "reason")
		r.mark(plant.Spot{Stop: x + 1}, m)
		stops = append(stops, plant.Maintenance{
			Machine: m.Get("machine").String(), From: date(m.Get("from")), To: date(m.Get("to")), Reason: m.Get("reason").String(),
		})
	}
	return stops
}

func (m mapping) date(key string, d plant.Date) {
	if d != 0 {
		m.node(key, &yaml.Node{Kind: yaml.ScalarNode, Value: d.String()})
	}
}

// overtimeNode writes what differs from the terms that a reader starts from.
func overtimeNode(terms, base plant.OvertimeTerms) *yaml.Node {
	m := newMapping(yaml.FlowStyle)
	m.number("hours_per_week", terms.Overtime, base.Overtime)
	if terms.Block != base.Block {
		m.text("block", number(terms.Block)+"h")
	}
	m.length("notice", terms.Notice)
	m.amount("price", terms.Price)
	if m.flag("in_shutdown", terms.InShutdown); base.InShutdown && !terms.InShutdown {
		m.node("in_shutdown", &yaml.Node{Kind: yaml.ScalarNode, Value: "false"})
	}
	return m.Node
}

// asWritten returns a multiple of a cell's efficiency without its yield.
func asWritten(times float64, c plant.Cell) float64 {
	if times == 1 && c.Yield == 0 {
		return c.Efficiency
	}
	return math.Round(times*c.Efficiency/c.Good()*1e9) / 1e9
}

func periodsNode(c plant.Cell) *yaml.Node {
	return list(c.Calendar.Periods, 0, func(p plant.Period) *yaml.Node {
		m := newMapping(yaml.FlowStyle)
		m.date("from", p.From)
		m.date("to", p.To)
		m.number("efficiency", asWritten(p.Pace, c), 0)
		if p.Calendar != nil {
			own := mapping{calendarNode(*p.Calendar)}
			if len(p.Calendar.Holidays) == 0 && len(c.Calendar.Holidays) > 0 { // or it would have the cell's
				own.Content = append(own.Content, text("holidays"), &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle})
			}
			m.node("calendar", own.Node)
		}
		if p.Overtime != nil {
			m.node("overtime", overtimeNode(*p.Overtime, c.OvertimeTerms))
		}
		return m.Node
	})
}

func maintenanceNode(stop plant.Maintenance) *yaml.Node {
	m := newMapping(yaml.FlowStyle)
	m.text("machine", stop.Machine)
	m.date("from", stop.From)
	m.date("to", stop.To)
	m.text("reason", stop.Reason)
	return m.Node
}
