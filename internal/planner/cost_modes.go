package planner

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/planner/search"
	"github.com/retakt/retakt/internal/plant"
)

// configure gives each cell the modes that are worth a look, those of the standing plan among them.
func (m *problem) configure() {
	cells := slices.Concat(m.cells...)
	for _, c := range cells {
		c.Mode(m.slotsOf(c, c.Cell, nil), 0)
	}
	var demands [][][]float64
	for x := range m.Pools {
		own, short := m.demands(x, &m.Pools[x])
		demands = append(demands, own...)
		m.tight = m.tight || short || slices.ContainsFunc(m.cells[x], (*problemCell).couldSave)
	}
	parallel.Each(len(cells), func(i int) {
		// While every cell keeps up, no move could save anything.
		c := cells[i]
		if m.tight && c.First < len(m.Periods) {
			m.addModes(c, demands[i])
		}
		c.addPatternModes()
	})
	m.resume()
}

// addPatternModes offers each of a cell's modes in each of its patterns.
func (c *problemCell) addPatternModes() {
	for _, mode := range slices.Clip(c.Modes) {
		for pattern := 1; pattern < len(c.patterns); pattern++ {
			c.ModeIn(mode.Slots, mode.Layout, pattern)
		}
	}
}

// configureReserves gives modes to those cells of some pools that have none yet, since they all keep up with the expected demand.
func (m *problem) configureReserves(pools []int) {
	for _, x := range pools {
		demands, _ := m.demands(x, m.Pools[x].Raised(search.MostReserve))
		for i, c := range m.cells[x] {
			if !m.tight && c.First < len(m.Periods) {
				m.addModes(c, demands[i])
				c.addPatternModes()
			}
		}
	}
}

// demands returns what each of a pool's cells might have to make of each of its products in each period,
// for an hour of productive time. It notes where a cell is wanted, and reports whether any would fall short if nothing moved.
//
// What the stock lacks is made up in the first week. Of one product a cell makes what the others leave;
// of several, its part of an even split, since what the others could leave depends on the mix.
func (m *problem) demands(x int, pool *model.Pool) (demands [][][]float64, short bool) {
	cells := m.cells[x]
	demands = make([][][]float64, len(cells))
	running := make([]mix.Line, len(cells))
	present := make([]mix.Line, len(cells))
	for i, c := range cells {
		present[i] = c.Modes[0].Line
		if running[i] = present[i]; m.broken(c.Cell) != nil {
			running[i] = c.lineIn(c.Cell, m.Out)
		}
	}
	for t := range m.Periods {
		short = short || slices.ContainsFunc(cells, func(c *problemCell) bool { return m.stopsIn(c, t) })
		hours := make([]float64, len(cells))
		quantities := make([]float64, len(pool.Items))
		for i, c := range cells {
			hours[i] = c.Periods[t].Hours
		}
		if slices.Max(hours) == 0 {
			short = short || slices.ContainsFunc(pool.Items, func(item model.Item) bool { return item.Demand[t] > 0 })
			continue
		}
		for y, item := range pool.Items {
			if quantities[y] = item.Demand[t]; m.starts[t].Sub(m.Now).Hours() < 7*24 {
				week := cells[0].Calendar.Hours() * cells[0].Calendar.DaysPer(plant.Week, m.weekOf(t))
				quantities[y] += max(item.SafetyAt(t)-item.Stock, 0) * min(slices.Max(hours)/week, 1)
			}
		}
		short = short || slices.Max(mix.ShareDownTo(math.Inf(1), running, hours, quantities).Busy) > 1+1e-9
		for i, own := range mix.Share(present, hours, quantities).Quantities {
			if len(own) == 1 {
				own[0] = quantities[0]
				for k := range cells {
					if k != i {
						own[0] -= hours[k] / running[k].Alone(0)
					}
				}
			}
			var hourly []float64
			for _, product := range cells[i].Products() {
				hourly = append(hourly, max(own[slices.Index(m.groups[x].products, product)], 0)/(hours[i]*cells[i].Efficiency))
			}
			if hours[i] > 0 {
				demands[i] = append(demands[i], hourly)
				cells[i].Periods[t].Wanted = slices.Max(hourly) > 0 && !cells[i].brokenDown(t)
			}
		}
		// Cells that could each do it all must not both give way to a higher priority.
		outranked := slices.ContainsFunc(m.Pools, func(other model.Pool) bool { return other.Priority > pool.Priority })
		wanted := func(c *problemCell) bool { return c.Periods[t].Wanted }
		if outranked && slices.Max(quantities) > 0 && !slices.ContainsFunc(cells, wanted) {
			cells[0].Periods[t].Wanted = true
		}
	}
	return demands, short
}

// stopsIn reports whether a cell loses machines in a period although none is out of service now.
func (m *problem) stopsIn(c *problemCell, t int) bool {
	return c.Periods[t].Out != nil && m.broken(c.Cell) == nil
}

// brokenDown reports whether all the machines of some station are out of service in a period, or in part of it.
func (c *problemCell) brokenDown(t int) bool {
	for j, out := range c.Periods[t].Out {
		if out > c.Modes[0].Machines[j]-1 && out > 0 {
			return true
		}
	}
	return false
}

// addModes asks once for the machines that are held at first, once for those held for
// good, and for each stop that a transfer could be in time for as if its machines were gone.
func (m *problem) addModes(c *problemCell, demands [][]float64) {
	study := m.studied(m.study.Fork(), c.group, c.Cell, nil)
	present := c.Working(nil)
	demands = c.inEachPattern(demands)
	if mover := study.Mover(); mover != nil {
		c.Mover = mover
	}
	ask := func(held, broken []int) {
		r := capacity.Range{Present: slices.Clone(present), Held: make([]int, len(present)), Most: model.Sum(m.Machines) + 1}
		r.Each = len(m.Machines) > 1
		for slot, n := range held {
			r.Held[slot/len(m.Machines)] += n
		}
		for j, n := range broken {
			r.Present[j], r.Held[j] = present[j]-n, max(r.Held[j]-n, 0)
		}
		for _, found := range study.Configurations(r, demands) {
			if c.Most != nil && slices.ContainsFunc(c.Stations, func(s plant.Station) bool {
				return s.Most > 0 && found.Machines[c.StationIndex(s.ID)] > s.Most
			}) {
				continue
			}
			layout, machines := 0, slices.Clone(found.Machines)
			if found.Assignment != nil {
				layout = c.Layout(found.Assignment)
			}
			for j, n := range broken {
				machines[j] += n
			}
			for preferred := 0; preferred < len(m.Machines) && !found.Dominated; preferred++ {
				if slots := m.spread(c, machines, held, preferred); slots != nil {
					c.Mode(slots, layout)
				}
			}
		}
	}
	first := c.Periods[c.First]
	last := c.Periods[len(c.Periods)-1]
	if ask(last.Held, nil); !slices.Equal(first.Held, last.Held) {
		ask(first.Held, nil)
	}
	var asked [][]int
	for _, period := range c.Periods[c.First:] {
		if period.Out == nil {
			continue
		}
		broken := make([]int, len(present))
		for j, out := range period.Out {
			broken[j] = int(math.Ceil(out))
		}
		if len(asked) < mostStops && !slices.ContainsFunc(asked, func(other []int) bool { return slices.Equal(other, broken) }) {
			ask(period.Held, broken)
			asked = append(asked, broken)
		}
	}
}

// mostStops is for how many of a cell's stops its modes are sought beforehand. The search finds others as it goes.
const mostStops = 3

// slotsOf returns the machines in some state of a cell. came has the places in the base of those that have come since.
func (m *problem) slotsOf(c *problemCell, state plant.Cell, came map[string]plant.Place) []int {
	slots := make([]int, len(state.Stations)*len(m.Machines))
	for _, s := range state.Stations {
		for _, machine := range s.Machines {
			at, moved := came[machine.ID]
			if !moved {
				at = plant.Place{Cell: c.ID, Station: s.ID}
			}
			slots[m.slot(c.StationIndex(s.ID), machine, at)]++
		}
	}
	return slots
}

// spread returns so many machines at each station as slots, or nil if a station accepts none.
// Those that come or go are of the preferred class where they can be.
func (m *problem) spread(c *problemCell, machines, held []int, preferred int) []int {
	slots := slices.Clone(c.Modes[0].Slots)
	classes := len(m.Machines)
	barred := c.Periods[len(c.Periods)-1].Barred
	for j, wanted := range machines {
		change := wanted - int(c.Modes[0].Machines[j])
		for x := 0; x < classes && change != 0; x++ {
			class := (preferred + x) % classes
			slot := j*classes + class
			var can int
			if change > 0 && (barred == nil || !barred[slot]) {
				can = min(change, m.Machines[class]+1-slots[slot]) // one more, to tell what that would save
			} else if can = max(min(change, 0), -slots[slot]); held != nil {
				can = max(can, held[slot]-slots[slot])
			}
			slots[slot] += can
			change -= can
		}
		if change != 0 {
			return nil
		}
	}
	return slots
}

// resume carries out on paper the standing plan's transfers that are not ordered
// yet, as far as they still can be, and notes each cell's mode in each period.
func (m *problem) resume() {
	if m.Standing == nil {
		return
	}
	for _, c := range m.byID {
		c.Standing = make(model.Schedule, len(m.Periods))
	}
	shop, came := m.base, map[string]plant.Place{}
	for _, transfer := range m.Standing.Transfers {
		if transfer.Ordered {
			continue
		}
		o := transfer.Order()
		next, err := o.Apply(shop)
		if err != nil || o.Kind == order.Operations && m.refused.barsMoves(o) {
			continue
		}
		if _, moved := came[o.Machine]; o.Kind == order.Machine && !moved {
			came[o.Machine] = *o.From
		}
		shop = next
		for _, id := range o.Cells() {
			if c, known := m.byID[id]; known {
				now, _ := shop.Cell(id)
				mode := c.Mode(m.slotsOf(c, now, came), c.Layout(c.assignmentIn(now)))
				for t := max(m.periodAt(transfer.Start), c.First); t < len(c.Standing); t++ {
					c.Standing[t] = mode
				}
			}
		}
	}
	for _, c := range m.byID {
		m.resumePatterns(c)
	}
}
