package planner

import (
	"cmp"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// move is a machine's going somewhere, as a search thinks of it.
type move struct {
	machine  plant.Machine
	from, to plant.Place
	start    time.Time
}

// machineRule is a rule with its test.
type machineRule struct {
	model.Rule
	forbids func(*floor, move) bool
}

// leavingRules keep a machine where it is. Their tests do not look at where it would go.
var leavingRules = []machineRule{
	{
		model.Rule{Lasting: true, Why: func(machine string) phrase.Phrase { return phrase.Of("Machine {1} is pinned.", machine) }},
		func(_ *floor, m move) bool { return m.machine.Pinned },
	},
	{
		model.Rule{Why: whyStopped},
		func(f *floor, m move) bool { return !f.runs(m.machine.ID, m.start) },
	},
	{
		model.Rule{Why: whyMoving},
		func(f *floor, m move) bool {
			o, ordered := f.moving[m.machine.ID]
			return ordered && !isProvisional(o) && m.start.Before(plant.Later(o.Start, f.orderBy()).Add(max(f.Policy.CoolDown-notice, 1)))
		},
	},
	{
		model.Rule{Why: func(machine string) phrase.Phrase {
			return phrase.Of("Machine {1} was moved lately (cool-down).", machine)
		}},
		func(f *floor, m move) bool {
			homeward := isProvisional(f.moving[m.machine.ID]) // if it is wanted, it is not sent home after all
			return !homeward && m.start.Before(f.Moved[m.machine.ID].Add(f.Policy.CoolDown))
		},
	},
	{
		model.Rule{Why: whyRefused},
		func(f *floor, m move) bool {
			return m.start.Before(f.refused.until) && f.refused.machines[m.machine.ID]
		},
	},
}

// givingRules keep a cell from giving up any machine. Their tests look only at where it is.
var givingRules = []machineRule{
	{
		model.Rule{Why: func(machine string) phrase.Phrase {
			return phrase.Of("The forecasts for the cell of machine {1} end, so it may still be needed there.", machine)
		}},
		func(f *floor, m move) bool { return f.unforecast[f.groupOf[m.from.Cell]] != nil },
	},
	{
		model.Rule{Why: func(machine string) phrase.Phrase {
			return phrase.Of("The cell of machine {1} has got a machine lately (cool-down).", machine)
		}},
		func(f *floor, m move) bool { return m.start.Before(f.keeps[m.from.Cell]) },
	},
}

// covering keeps a machine that runs beside one that is counted on but does not, so that the station does not hang on its return.
var covering = model.Rule{Why: whyStopped}

// full keeps a machine from a station that has its most. A search must count for itself.
var full = model.Rule{Lasting: true, Why: func(machine string) phrase.Phrase {
	return phrase.Of("The station has no room for machine {1} (max_machines).", machine)
}}

// arrivalRules keep a machine from a station. Their tests do not look at the machine's id.
var arrivalRules = []machineRule{
	{
		model.Rule{Why: func(machine string) phrase.Phrase { return phrase.Of("Machine {1} has not arrived yet.", machine) }},
		func(f *floor, m move) bool {
			return m.machine.From != 0 && m.start.Before(m.machine.From.Start(f.zone()))
		},
	},
	{
		model.Rule{Why: whyRefused},
		func(f *floor, m move) bool {
			return m.start.Before(f.refused.until) && f.refused.barsRoute(m.from, m.to)
		},
	},
	{
		model.Rule{Lasting: true, Why: func(machine string) phrase.Phrase {
			return phrase.Of("Machine {1} is of a type that the station does not accept.", machine)
		}},
		func(f *floor, m move) bool { return !f.stations[m.to].Takes(m.machine) },
	},
	{
		model.Rule{Why: func(string) phrase.Phrase {
			return phrase.Of("The rise is within the usual swings of the demand, so no machine moves for it.")
		}},
		func(f *floor, m move) bool { return f.swinging[f.groupOf[m.to.Cell]] },
	},
}

func whyStopped(machine string) phrase.Phrase {
	return phrase.Of("Machine {1}, or the one that would stay, is not running.", machine)
}

func whyMoving(string) phrase.Phrase { return phrase.Of("Its machines are already being moved.") }

func whyRefused(machine string) phrase.Phrase {
	return phrase.Of("A supervisor refused this move of machine {1}.", machine)
}

// floor is the plant once some standing orders are done, and answers for the rules on it.
type floor struct {
	*planning
	base     plant.Plant
	stations map[plant.Place]plant.Station
	moving   map[string]order.Order // by machine: its last standing order
	keeps    map[string]time.Time   // by cell: until when it keeps the machine that it has got
	// rests has, by cell and operation, until when it stays where it has been moved.
	rests map[string]map[string]time.Time
}

func (p *planning) floorAfter(standing []order.Order) *floor {
	f := &floor{
		planning: p,
		base:     order.Project(p.Plant, standing),
		stations: map[plant.Place]plant.Station{},
		moving:   map[string]order.Order{},
		keeps:    map[string]time.Time{},
		rests:    map[string]map[string]time.Time{},
	}
	for m, at := range p.Plant.Machines() {
		if arrived, moved := p.Moved[m.ID]; moved && p.Gained[at.Cell] {
			f.keeps[at.Cell] = plant.Later(f.keeps[at.Cell], arrived.Add(p.Policy.CoolDown))
		}
	}
	rest := func(cell, operation string, until time.Time) {
		if f.rests[cell] == nil {
			f.rests[cell] = map[string]time.Time{}
		}
		f.rests[cell][operation] = plant.Later(f.rests[cell][operation], until)
	}
	for cell, relays := range p.Relaid {
		for operation, relay := range relays {
			rest(cell, operation, relay.At.Add(p.Policy.CoolDown))
		}
	}
	f.base.Spares = slices.Concat(f.base.Spares, p.forSale)
	for _, c := range f.base.Cells {
		for _, s := range c.Stations {
			f.stations[plant.Place{Cell: c.ID, Station: s.ID}] = s
		}
	}
	for _, o := range standing {
		if f.moving[o.Machine] = o; o.Temporary || o.Purpose == order.Restore || p.Policy.CoolDown == 0 {
			continue
		}
		until := p.rested(plant.Later(o.Start, p.Now))
		for _, moved := range o.Operations {
			rest(o.Cell, moved.ID, until)
		}
		if o.Kind == order.Machine && o.From.Cell != o.To.Cell && !o.To.Spare() {
			f.keeps[o.To.Cell] = plant.Later(f.keeps[o.To.Cell], until)
		}
	}
	return f
}

func (f *floor) firstOf(rules []machineRule, m move) *model.Rule {
	for x := range rules {
		if rules[x].forbids(f, m) {
			return &rules[x].Rule
		}
	}
	return nil
}

// holds returns the rule that keeps a machine from leaving its place at some time, or nil.
func (f *floor) holds(machine plant.Machine, from plant.Place, start time.Time) *model.Rule {
	if rule := f.firstOf(leavingRules, move{machine: machine, from: from, start: start}); rule != nil {
		return rule
	}
	beside := f.stations[from].Machines
	awaited := func(m plant.Machine) bool {
		return !f.runs(m.ID, start) && (!f.Out[m.ID] || f.objective.countsOnRepairs())
	}
	if !slices.ContainsFunc(beside, awaited) || f.groupOf[from.Cell].reserve.Parts == 0 {
		return nil
	}
	// The first that runs is the one to stay, unless another stays in any case.
	var first string
	for _, m := range slices.Backward(beside) {
		if !f.runs(m.ID, start) {
			continue
		} else if first = m.ID; f.firstOf(leavingRules, move{machine: m, from: from, start: start}) != nil {
			return nil
		}
	}
	if first == machine.ID {
		return &covering
	}
	return nil
}

// bars returns the rule that keeps a machine from going between two places now, or from leaving if they are the same; or nil.
func (f *floor) bars(machine plant.Machine, from, to plant.Place) *model.Rule {
	if rule := f.holds(machine, from, f.Now); rule != nil || from == to {
		return rule
	}
	m := move{machine, from, to, f.Now}
	if rule := f.firstOf(givingRules, m); rule != nil && from.Cell != to.Cell {
		return rule
	}
	return f.firstOf(arrivalRules, m)
}

// room returns the machines that may still come to each station with a limit.
func (f *floor) room() map[plant.Place]int {
	room := map[plant.Place]int{}
	for at, s := range f.stations {
		if s.Most > 0 {
			room[at] = s.Most - len(s.Machines)
		}
	}
	return room
}

// resting returns those of a cell's operations that may not move at some time. A breakdown frees them all.
func (f *floor) resting(c plant.Cell, at time.Time) (operations []int) {
	for i := 0; i < len(c.Operations) && f.rests[c.ID] != nil; i++ {
		if at.Before(f.rests[c.ID][c.Operations[i].ID]) {
			operations = append(operations, i)
		}
	}
	if operations != nil && f.broken(c) != nil {
		return nil
	}
	return operations
}

// waysBack returns the moves that would undo those which a cell has made lately, unless it has a breakdown.
func (p *planning) waysBack(c plant.Cell) (moves []plant.Move) {
	for i := 0; i < len(c.Operations) && p.Relaid[c.ID] != nil; i++ {
		op := &c.Operations[i]
		if relay, moved := p.Relaid[c.ID][op.ID]; moved && p.Now.Before(relay.At.Add(p.Policy.CoolDown)) && relay.From != op.Station {
			moves = append(moves, plant.Move{ID: op.ID, From: op.Station, To: relay.From})
		}
	}
	if p.broken(c) != nil {
		return nil
	}
	return moves
}

// machineKind is all that arrivalRules can tell of a machine.
type machineKind struct {
	plant.Machine         // without its name
	refusedFrom   *string // the cell that it is in, if transfers from there were refused
}

func (f *floor) kindOf(machine plant.Machine, at plant.Place) machineKind {
	if !f.isForSale(machine.ID) {
		machine.Bought = ""
	}
	return machineKind{machine.Kind(), f.refused.sources[at.Cell]}
}

// notice is how long before the lead time a transfer is ordered, so that an
// agent that is away for some hours does not miss the week.
const notice = 24 * time.Hour

// leadTime returns how long before its start a transfer of some kind is ordered.
func (s *Situation) leadTime(kind order.Kind) time.Duration {
	if kind == order.Machine {
		return *cmp.Or(s.Plant.LeadTimes.MachineMove, &s.Policy.LeadTime)
	}
	return *cmp.Or(s.Plant.LeadTimes.OperationChange, &s.Policy.LeadTime)
}

// soonest returns the shorter of the two.
func (s *Situation) soonest() time.Duration {
	return min(s.leadTime(order.Machine), s.leadTime(order.Operations))
}

// longest returns the longer.
func (s *Situation) longest() time.Duration {
	return max(s.leadTime(order.Machine), s.leadTime(order.Operations))
}

// orderBy is the latest start of any transfer that is ordered now.
func (s *Situation) orderBy() time.Time { return s.Now.Add(s.longest() + notice) }
