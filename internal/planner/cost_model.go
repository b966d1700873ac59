package planner

import (
	"cmp"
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

	byID    map[string]*problemCell
	starts  []time.Time         // of each period, and the end of the last
	first   int                 // the first period that a new transfer can be in time for
	period  map[string]int      // by standing order: the one in which it starts
	class   map[machineKind]int // machines are of one class if the rules let them go to the same stations
	samples []move              // by class: one of its machines, and where that is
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
	m.divide()
	cells := index(m.base)
	for _, g := range groups {
		m.addPool(g, p.cellsOf(g, cells))
	}
	m.Hurdle = m.hurdle()
	m.classify()
	for _, cells := range m.cells {
		for _, c := range cells {
			c.Periods = m.periodsOf(c.Cell)
		}
	}
	m.placeStanding()
	m.configure()
	return m
}

// divide cuts the horizon into weeks. It cuts again where a standing order starts,
// and at the end of the lead time if there is cause to act in mid-week: a
// breakdown, or a transfer of the standing plan that was not ordered in time.
func (m *problem) divide() {
	ready := m.Now.Add(m.Policy.LeadTime)
	monday := plant.DateOf(m.Now.In(m.zone())).Monday()
	m.starts = []time.Time{m.Now}
	// Counted in dates, so that a change to summer time adds no week.
	end := m.Now.In(m.zone()).AddDate(0, 0, int(m.horizon()/(24*time.Hour))).Add(m.horizon() % (24 * time.Hour))
	for ; m.starts[len(m.starts)-1].Before(end); monday += 7 {
		m.starts = append(m.starts, (monday + 7).Start(m.zone()).UTC())
	}
	weeks := slices.Clone(m.starts)
	cut := func(at time.Time) {
		if x, known := slices.BinarySearchFunc(m.starts, at, time.Time.Compare); !known && x > 0 && x < len(m.starts) {
			m.starts = slices.Insert(m.starts, x, at)
		}
	}
	for _, c := range m.Plant.Cells {
		for _, machine := range m.broken(c) {
			if m.back(machine).After(m.dueAfter(ready, c.Calendar)) {
				cut(ready)
			}
		}
	}
	overdue := func(t plan.Transfer) bool { return !t.Ordered && t.Start.Before(ready) }
	if m.Standing != nil && slices.ContainsFunc(m.Standing.Transfers, overdue) {
		cut(ready)
	}
	for _, o := range m.standing {
		cut(o.Start)
	}
	customers := m.windows[m.planning.groups[0].products[0]].customers
	for t, end := range m.starts[1:] {
		// An hour's leeway, for a week in which summer time begins.
		rested, _ := slices.BinarySearchFunc(m.starts, m.starts[t].Add(m.Policy.CoolDown-time.Hour), time.Time.Compare)
		share := workedShare(customers, m.starts[t], m.weekOf(t), m.zone()) - workedShare(customers, end, m.weekOf(t), m.zone())
		m.Periods = append(m.Periods, model.Period{Weeks: share, EndsWeek: slices.ContainsFunc(weeks, end.Equal), Rested: rested})
	}
	if m.first, _ = slices.BinarySearchFunc(m.starts, ready, time.Time.Compare); m.Frozen {
		m.first = len(m.starts)
	}
}

// workedShare returns the share of some cells' working time in a week that is left at some moment, or else that of all its time.
func workedShare(cells []plant.Cell, from time.Time, monday plant.Date, zone *time.Location) float64 {
	begins, ends := monday.Start(zone), (monday + 7).Start(zone)
	var left, whole float64
	for i := range cells {
		left += cells[i].Calendar.Between(from, ends)
		whole += cells[i].Calendar.Between(begins, ends)
	}
	if whole == 0 {
		return ends.Sub(from).Hours() / ends.Sub(begins).Hours()
	}
	return left / whole
}

// leastWork is the working hours that a transfer is given before it is overdue, if its downtime is shorter.
const leastWork = 8

// dueAfter returns when transfers that start together must be done: a machine's, and the operations' at both ends.
func (m *problem) dueAfter(start time.Time, calendar plant.Calendar) time.Time {
	return calendar.After(start, max(m.MoveDowntime+2*m.ChangeDowntime, leastWork)).UTC()
}

// periodAt returns the period that a moment lies in, or the nearest.
func (m *problem) periodAt(at time.Time) int {
	t, starts := slices.BinarySearchFunc(m.starts, at, time.Time.Compare)
	if !starts {
		t--
	}
	return min(max(t, 0), len(m.Periods)-1)
}

func (m *problem) weekOf(t int) plant.Date { return plant.DateOf(m.starts[t].In(m.zone())).Monday() }

// addPool adds a group, with its cells at the mix of the whole horizon.
func (m *problem) addPool(g *group, cells []plant.Cell) {
	pool := model.Pool{Priority: math.MinInt}
	totals := map[string]float64{}
	var stocks []plan.Stock
	for x, product := range g.products {
		stocks = append(stocks, m.Stock(product))
		stocks[x].Daily = m.daily(product)
		item := m.item(stocks[x])
		stocks[x].Safety = cmp.Or(stocks[x].Safety, math.Round(item.SafetyAt(0)))
		pool.Items = append(pool.Items, item)
		totals[product] = model.Sum(item.Demand)
	}
	var own []*problemCell
	for i, c := range cells {
		own = append(own, m.newCell(g, c, totals))
		m.byID[c.ID] = own[i]
		pool.Cells = append(pool.Cells, own[i].numbers)
		pool.Priority = max(pool.Priority, c.Priority)
	}
	m.Pools = append(m.Pools, pool)
	m.cells = append(m.cells, own)
	m.stocks = append(m.stocks, stocks)
}

// item returns the terms and the demand of a stock's product.
func (m *problem) item(stock plan.Stock) model.Item {
	terms := m.Plant.Product(stock.Product)
	w := m.windows[stock.Product]
	learnt := m.learnt.Forecasts[stock.Product]
	item := model.Item{Stock: stock.Quantity, Max: *terms.Max, Holding: *terms.Holding, Late: *terms.Late}
	item.Error = model.Error{
		Noise: learnt.Caution * learnt.Noise, Shift: learnt.Caution * learnt.Shift,
		Persistence: learnt.Persistence, Still: learnt.Still, Doubt: learnt.Doubt,
	}
	for t := range m.Periods {
		parts, expected := w.parts(m.starts[t], m.starts[t+1]), m.expect(stock.Product, m.weekOf(t))
		item.Demand = append(item.Demand, plan.Rounded(parts*expected.demand))
		item.Base = append(item.Base, parts*expected.base)
	}
	end, expected := m.starts[len(m.Periods)], m.expect(stock.Product, m.weekOf(len(m.Periods)-1)+7)
	if hours := w.customers[0].Calendar.Between(end, end.AddDate(0, 0, 28)); hours > 0 {
		item.After = w.parts(end, end.AddDate(0, 0, 28)) / hours
	}
	item.Base = append(item.Base, item.After*expected.base)
	item.After *= expected.demand
	if terms.Safety+terms.SafetyDays > 0 {
		item.Safety = m.safety(terms, item.Demand)
	}
	return item
}

// safety returns the stock that the plant file wishes for at each period's end. That is none
// while no demand is near, and no more than the demand will use up.
func (m *problem) safety(terms plant.Product, demand []float64) []float64 {
	const nearDays, farDays = 28, 366
	w := m.windows[terms.ID]
	wished := make([]float64, len(demand))
	last := m.starts[len(demand)]
	most := w.parts(last, last.AddDate(0, 0, farDays))
	for t := range slices.Backward(demand) {
		end := m.starts[t+1]
		if w.parts(end, end.AddDate(0, 0, nearDays)) > 0 {
			covered := w.customers[0].Calendar.After(end, terms.SafetyDays*w.cells[0].Calendar.Hours())
			wished[t] = plan.Rounded(min(cmp.Or(terms.Safety, w.parts(end, covered)), most, *terms.Max))
		}
		most = wished[t] + demand[t]
	}
	return wished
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
			key := fmt.Sprint(m.barred(sample, places, m.Now), m.barred(sample, places, m.refused.until.Add(1)))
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
		if m.holds(spare, plant.Place{}, m.starts[min(m.first, len(m.Periods)-1)]) == nil {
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

// periodsOf returns a cell's time, its overtime, and what it cannot count on, give or get.
func (m *problem) periodsOf(c plant.Cell) []model.CellPeriod {
	periods := make([]model.CellPeriod, len(m.Periods))
	slots := len(c.Stations) * len(m.Machines)
	for t := range periods {
		from, to := m.starts[t], m.starts[t+1]
		period := &periods[t]
		period.Hours = c.Calendar.Between(from, to)
		period.Ordered = m.OvertimeWorked(c, from, to)
		period.Overtime = m.overtimeLeft(c, t, period.Hours)
		m.sunk += period.Ordered * m.OvertimeHour
		for j, s := range c.Stations {
			if out := m.outOfService(c, s, from, to); out > 0 {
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

// outOfService returns how many of a station's machines are expected to be stopped between two moments, on average.
func (m *problem) outOfService(c plant.Cell, s plant.Station, from, to time.Time) float64 {
	var out float64
	for _, machine := range s.Machines {
		if !m.Out[machine.ID] || !m.back(machine.ID).After(from) {
			continue
		}
		if hours := c.Calendar.Between(from, to); hours > 0 {
			out += c.Calendar.Between(from, plant.Sooner(to, m.back(machine.ID))) / hours
		} else {
			out++
		}
	}
	return out
}

// overtimeLeft returns the overtime that may still be added in a period with so many working hours.
func (m *problem) overtimeLeft(c plant.Cell, t int, hours float64) float64 {
	week := m.weekOf(t)
	left := c.OvertimeIn(week)
	if left == 0 || m.refused.barsOvertime(c.ID, week, m.starts[t]) {
		return 0
	}
	for _, o := range m.Overtime {
		if o.Cell == c.ID && o.Week == week {
			left -= o.Total()
		}
	}
	from := plant.Later(week.Start(m.zone()), m.Now)
	to := (week + 7).Start(m.zone())
	whole := c.Calendar.Between(from, to)
	left = max(min(left, to.Sub(from).Hours()-whole), 0) // the week has no more hours
	if whole == 0 {
		return left * m.starts[t+1].Sub(m.starts[t]).Hours() / to.Sub(from).Hours()
	}
	return left * hours / whole
}

// placeStanding enters the standing orders: their cost, their downtime, and each cell's line until they start.
func (m *problem) placeStanding() {
	m.period = map[string]int{}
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
			last[id] = t
			var done float64 // hours
			if o.Status == order.Acknowledged {
				done = c.Calendar.Between(plant.Later(o.Start, o.Updated), m.Now)
			}
			switch period := &c.Periods[t]; o.Kind {
			case order.Operations:
				m.sunk += m.Plant.Costs.MoveCost(was, o.Operations)
				period.Stand += max(m.ChangeDowntime-done, 0)
			case order.Machine:
				if o.To.Cell == id {
					period.Lost = add(period.Lost, len(c.Stations), c.StationIndex(o.To.Station), max(m.MoveDowntime-done, 0))
				}
				if id == o.Cells()[0] {
					m.sunk += m.MachineMove
				}
			case order.Overtime: // they are not among the standing orders
			}
			c.First = max(c.First, t)
		}
		m.period[o.ID] = t
		shop = order.Project(shop, []order.Order{o})
	}
}
