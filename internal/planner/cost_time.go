package planner

import (
	"iter"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// dayWeeks is in how many weeks, this one included, every call-off is planned to its day.
const dayWeeks = 3

// end returns that of the horizon, before it is taken to a week's. It is counted in dates, so that a change to summer time adds no week.
func (p *planning) end() time.Time {
	return p.Now.In(p.zone()).AddDate(0, 0, int(p.horizon()/(24*time.Hour))).Add(p.horizon() % (24 * time.Hour))
}

// mondays returns the plan's start, and the end of each of its weeks.
func (p *planning) mondays() []time.Time {
	starts, end := []time.Time{p.Now}, p.end()
	for monday := plant.DateOf(p.Now.In(p.zone())).Monday(); starts[len(starts)-1].Before(end); monday += 7 {
		starts = append(starts, (monday + 7).Start(p.zone()).UTC())
	}
	return starts
}

// divide cuts the horizon into weeks, and again at some moments.
func (m *problem) divide(cuts []time.Time) {
	weeks := m.mondays()
	m.starts = slices.Clone(weeks)
	for _, at := range cuts {
		if x, known := slices.BinarySearchFunc(m.starts, at, time.Time.Compare); !known && x > 0 && x < len(m.starts) {
			m.starts = slices.Insert(m.starts, x, at.UTC())
		}
	}
	customers := m.windows[m.planning.groups[0].products[0]].customers
	for t, end := range m.starts[1:] {
		share := workedShare(customers, m.starts[t], m.weekOf(t), m.zone()) - workedShare(customers, end, m.weekOf(t), m.zone())
		m.Periods = append(m.Periods, model.Period{Weeks: share, EndsWeek: slices.ContainsFunc(weeks, end.Equal)})
		m.Periods[t].Left = float64(len(weeks)-1) - float64(m.weekOf(t)-m.weekOf(0))/7
	}
}

// firstChance returns when a transfer of some kind that is ordered now can start: once the lead time is over and some cell works.
// If none works again in that week, it is the next week's start.
func (p *planning) firstChance(kind order.Kind) time.Time {
	ready := p.Now.Add(p.leadTime(kind))
	monday := plant.DateOf(ready.In(p.zone())).Monday()
	if ready.Equal(p.Now) || ready.Equal(monday.Start(p.zone())) {
		return ready
	}
	first := (monday + 7).Start(p.zone())
	for i := range p.Plant.Cells {
		first = plant.Sooner(first, p.Plant.Cells[i].Calendar.Working(ready))
	}
	return first.UTC()
}

// rested returns from when on a cell may undo a change that starts at some moment.
func (p *planning) rested(start time.Time) time.Time {
	if hours := max(p.Plant.Downtime.MachineMove, p.Plant.Downtime.OperationChange).Hours(); hours > 0 {
		first, _ := p.Plant.Cell(p.groups[0].cells[0])
		start = first.Calendar.After(start, hours)
	}
	return start.Add(p.Policy.CoolDown - time.Hour) // an hour's leeway, for a week in which summer time begins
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

// periodAt returns the period that a moment lies in, or the nearest.
func (m *problem) periodAt(at time.Time) int {
	t, starts := slices.BinarySearchFunc(m.starts, at, time.Time.Compare)
	if !starts {
		t--
	}
	return min(max(t, 0), len(m.Periods)-1)
}

func (m *problem) weekOf(t int) plant.Date { return plant.DateOf(m.starts[t].In(m.zone())).Monday() }

// weeks yields the first and the last period of each.
func (m *problem) weeks() iter.Seq2[int, int] {
	return func(yield func(first, last int) bool) {
		for first := 0; first < len(m.Periods); {
			_, last := m.Week(first)
			if !yield(first, last) {
				return
			}
			first = last + 1
		}
	}
}

// hoursOf returns a cell's time in each period, and its overtime.
func (m *problem) hoursOf(c plant.Cell) []model.CellPeriod {
	periods := make([]model.CellPeriod, len(m.Periods))
	for first, last := range m.weeks() {
		offered := m.offer(&c, m.weekOf(first))
		price := m.Plant.Costs.PriceOf(offered.OvertimeTerms)
		for x, overtime := range m.allot(&c, offered, first, last) {
			from, to := m.starts[first+x], m.starts[first+x+1]
			ordered, period := m.OvertimeWorked(c, from, to), &periods[first+x]
			period.Pace = c.Calendar.Pace(from, to)
			period.Hours = period.Worth(c.Calendar.Between(from, to))
			period.Ordered = period.Worth(ordered)
			period.Overtime = period.Worth(overtime)
			period.Premium = price/period.Pace - m.OvertimeHour
			m.sunk += ordered * price
		}
	}
	return periods
}
