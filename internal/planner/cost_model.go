package planner

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// problem is a situation in the numbers of package model, on top of some standing orders.
type problem struct {
	*floor
	model.Problem
	standing []order.Order
	// By pool:
	groups []*group
	cells  [][]*problemCell
	stocks [][]plan.Stock

	byID   map[string]*problemCell
	starts []time.Time // of each period, and the end of the last
	// The first periods that a new transfer can be in time for: of any kind, of a machine, and of operations.
	first, firstMove, firstRelay int
	class                        map[machineKind]int // machines are of one class if the rules let them go to the same stations
	samples                      []move              // by class: one of its machines, and where that is
	tight                        bool                // some cell would fall short if nothing moved
	// sunk is the cost of the standing orders, and of the overtime that is taken on.
	sunk float64
}

// problem describes some of the plant's groups.
func (p *planning) problem(standing []order.Order, groups []*group) *problem {
	costs, downtime := p.Plant.Costs, p.Plant.Downtime
	m := &problem{floor: p.floorAfter(standing), standing: standing, groups: groups, byID: map[string]*problemCell{}}
	m.Problem = model.Problem{
		MachineMove: costs.MachineMove, OvertimeHour: costs.OvertimeHour, DeadBand: p.Policy.DeadBand,
		MoveDowntime: downtime.MachineMove.Hours(), ChangeDowntime: downtime.OperationChange.Hours(),
	}
	m.divideForTransfers()
	cells := index(m.base)
	for _, g := range groups {
		m.addPool(g, p.cellsOf(g, cells))
	}
	m.Hurdle = m.hurdle()
	m.classify()
	for x, cells := range m.cells {
		kept := m.keptForLaunch(groups[x])
		for _, c := range cells {
			c.Periods = m.periodsOf(c.Cell, kept[c.ID])
			c.Rent = m.rents()
			m.addPatterns(c, &m.Pools[x])
		}
	}
	m.placeStanding()
	m.configure()
	return m
}

// divideForTransfers begins a period wherever one may start: with a week, at the first chance, and with a standing order.
func (m *problem) divideForTransfers() {
	cuts := []time.Time{m.firstChance(order.Machine), m.firstChance(order.Operations)}
	for _, o := range m.standing {
		cuts = append(cuts, o.Start)
	}
	m.divide(cuts)
	for t := range m.Periods {
		m.Periods[t].Rested, _ = slices.BinarySearchFunc(m.starts, m.rested(m.starts[t]), time.Time.Compare)
	}
	m.firstMove, _ = slices.BinarySearchFunc(m.starts, cuts[0], time.Time.Compare)
	m.firstRelay, _ = slices.BinarySearchFunc(m.starts, cuts[1], time.Time.Compare)
	if m.first = min(m.firstMove, m.firstRelay); m.Frozen {
		m.first = len(m.starts)
	}
}

// keptForLaunch returns the machines that a group's cells keep for a launch whose peak the horizon does not reach.
func (m *problem) keptForLaunch(g *group) map[string]int {
	if g.launch.Parts == 0 || g.launch.To != 0 && g.launch.To <= m.objective.looksTo(g.window) {
		return nil
	} else if g.launch.To == 0 && g.launch.From+28 <= m.objective.looksTo(g.window) {
		return nil
	}
	return g.atLaunch(m.pool(g, index(m.base)))
}

// addPool adds a group, with its cells at the mix of the whole horizon.
func (m *problem) addPool(g *group, cells []plant.Cell) {
	pool := model.Pool{Priority: math.MinInt, Hours: m.usualHours(g.products[0])}
	totals := map[string]float64{}
	var stocks []plan.Stock
	for x, product := range g.products {
		stocks = append(stocks, m.Stock(product))
		stocks[x].Daily, stocks[x].AtOnce = m.daily(product), m.atOnce(product)
		if m.Plant.Product(product).SafetyDays > 0 {
			own := m.item(stocks[x])
			stocks[x].Safety = math.Round(own.SafetyAt(0))
		}
		item := m.echelon(stocks[x], false)
		pool.Items = append(pool.Items, item)
		totals[product] = model.Sum(item.Demand)
	}
	var own []*problemCell
	for i, c := range cells {
		own = append(own, m.newCell(g, c, totals))
		m.byID[c.ID] = own[i]
		pool.Cells = append(pool.Cells, own[i].numbers)
		if filed, known := m.Filed.Cell(c.ID); known {
			pool.Lent += model.Sum(filed.Working(nil)) - model.Sum(c.Working(nil))
		}
		pool.Priority = max(pool.Priority, c.Priority)
	}
	m.Pools = append(m.Pools, pool)
	m.cells = append(m.cells, own)
	m.stocks = append(m.stocks, stocks)
}

// classify sorts the machines of the cells, and the spares that can go, into classes.
func (m *problem) classify() {
	m.class = map[machineKind]int{}
	var places []plant.Place
	for _, c := range slices.Concat(m.cells...) {
		for _, s := range c.Stations {
			places = append(places, plant.Place{Cell: c.ID, Station: s.ID})
		}
	}
	classes := map[string]int{}
	count := func(machine plant.Machine, at plant.Place) {
		kind := m.kindOf(machine, at)
		if _, known := m.class[kind]; !known {
			sample := move{machine: machine, from: at}
			arrives := max(machine.From, plant.DateOf(m.Now.In(m.zone())))
			there := plant.Later(m.Now, arrives.Start(m.zone()))
			key := fmt.Sprint(kind.Bought, arrives, m.barred(sample, places, there),
				m.barred(sample, places, plant.Later(there, m.refused.until.Add(1))))
			if _, known := classes[key]; !known {
				classes[key] = len(classes)
				m.Machines = append(m.Machines, 0)
				m.samples = append(m.samples, sample)
			}
			m.class[kind] = classes[key]
		}
		m.Machines[m.class[kind]]++
	}
	for _, at := range places {
		for _, machine := range m.stations[at].Machines {
			count(machine, at)
		}
	}
	for _, spare := range m.base.Spares {
		if m.holds(spare, plant.Place{}, m.starts[min(max(m.first, m.firstMove), len(m.Periods)-1)]) == nil {
			count(spare, plant.Place{})
		}
	}
	if m.Machines == nil {
		m.Machines, m.samples = []int{0}, []move{{}}
	}
}

// barred says of each of some places whether the rules keep a machine from it at some time.
func (m *problem) barred(sample move, places []plant.Place, start time.Time) []bool {
	barred := make([]bool, len(places))
	for x, to := range places {
		sample.to, sample.start = to, start
		barred[x] = m.firstOf(arrivalRules, sample) != nil
	}
	return barred
}

// slot returns where a machine counts among those of a cell's mode, when it is at one of its stations. It was at a place in the base.
func (m *problem) slot(station int, machine plant.Machine, at plant.Place) int {
	return station*len(m.Machines) + m.class[m.kindOf(machine, at)]
}

// periodsOf returns a cell's time, and what it cannot count on, give or get. It keeps so many machines in any case.
func (m *problem) periodsOf(c plant.Cell, kept int) []model.CellPeriod {
	periods := m.hoursOf(c)
	slots, present := len(c.Stations)*len(m.Machines), model.Sum(c.Working(nil))
	for t := range periods {
		from, to := m.starts[t], m.starts[t+1]
		period := &periods[t]
		period.Spills = t+1 < len(periods) && m.Periods[t].Weeks < 1-1e-9
		if t >= m.first {
			period.Least, period.Rests = min(kept, present), m.resting(c, from)
			if m.firstOf(givingRules, move{from: plant.Place{Cell: c.ID}, start: from}) != nil {
				period.Least = present
			}
		}
		for j, s := range c.Stations {
			if out := m.outOfService(c.Calendar, s, from, to); out > 0 {
				period.Out = add(period.Out, len(c.Stations), j, out)
			}
			if t < m.first {
				continue
			}
			at := plant.Place{Cell: c.ID, Station: s.ID}
			for _, machine := range s.Machines {
				if m.holds(machine, at, from) != nil {
					period.Held = add(period.Held, slots, m.slot(j, machine, at), 1)
				}
			}
			for class, sample := range m.samples {
				if m.barred(sample, []plant.Place{at}, from)[0] {
					period.Barred = append(period.Barred, make([]bool, slots-len(period.Barred))...)
					period.Barred[j*len(m.Machines)+class] = true
				}
			}
		}
	}
	return periods
}

// add returns the list with one entry added to, and makes it if it is nil.
func add[N int | float64](list []N, length, at int, n N) []N {
	if list == nil {
		list = make([]N, length)
	}
	list[at] += n
	return list
}

// placeStanding enters the standing orders: their cost, their downtime, and each cell's line until they start.
// As with new ones, those of one change are taken to start together.
func (m *problem) placeStanding() {
	last := map[string]int{} // by cell: the period of its latest order
	shop := m.Plant
	for _, o := range m.standing {
		t := m.periodAt(o.Start)
		for _, id := range o.Cells() {
			t = max(t, last[id])
		}
		for _, id := range o.Cells() {
			c, known := m.byID[id]
			if !known {
				continue
			}
			was, _ := shop.Cell(id)
			for earlier := last[id]; earlier < t; earlier++ {
				c.Periods[earlier].Earlier = new(c.lineIn(was, nil))
			}
			last[id], c.First = t, max(c.First, t)
			if id == served(o) {
				m.charge(c, c.Periods, m.jobOf(m.Plant, o, m.starts[t]))
			}
			if id == o.Cells()[0] {
				m.sunk += m.price(o)
			}
		}
		shop = order.Project(shop, []order.Order{o})
	}
}
