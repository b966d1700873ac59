package planner

import (
	"cmp"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// echelon returns a stock's product as if what is made from it were still a part of it: with the demand, the stock and the wishes of
// all that lies downstream (Clark and Scarf 1960). So the cells of a chain can be planned apart.
func (m *problem) echelon(stock plan.Stock, byDay bool) model.Item {
	item := m.dated(stock, byDay)
	most := model.Sum(item.Demand)
	for _, user := range m.Plant.Downstream(stock.Product) {
		other := m.dated(m.Stock(user.Product), byDay)
		plus := func(own, more []float64) []float64 {
			for t := range more {
				own = add(own, len(more), t, user.Parts*more[t])
			}
			return own
		}
		item.Demand, item.Base = plus(item.Demand, other.Demand), plus(item.Base, other.Base)
		item.Safety = plus(item.Safety, other.Safety)
		item.After += user.Parts * other.After * m.usualHours(user.Product) / m.usualHours(stock.Product)
		item.Stock += user.Parts * other.Stock
		item.Max += user.Parts * other.Max
		if item.Late > 0 || other.Late > 0 {
			item.Late = max(item.Late, other.Late/user.Parts)
		}
		if parts := user.Parts * model.Sum(other.Demand); parts > most {
			most, item.Error = parts, other.Error
		}
		for t, due := range other.Due {
			item.Due = append(item.Due, make([]bool, len(other.Due)-len(item.Due))...)
			item.Due[t] = item.Due[t] || due
		}
	}
	return item
}

// weekHours returns a cell's in an ordinary week.
func (p *planning) weekHours(c plant.Cell) float64 {
	return c.Calendar.Hours() * c.Calendar.DaysPer(plant.Week, p.today())
}

// usualHours is that for the first cell of a product's group.
func (p *planning) usualHours(product string) float64 {
	return p.weekHours(p.Plant.Cells[p.filed[p.groupOf[p.windows[product].cells[0].ID].cells[0]]])
}

// dated is item with its call-offs. Without byDay, what a week's hours cannot make in time for its own is due the week before.
func (m *problem) dated(stock plan.Stock, byDay bool) model.Item {
	item := m.item(stock)
	if due := m.dueAt(stock); byDay && due != nil {
		for _, end := range m.starts[1:] {
			item.Due = append(item.Due, slices.ContainsFunc(due, end.Equal))
		}
	}
	for first, last := range m.weeks() {
		if byDay || first == 0 {
			continue
		}
		_, lack := m.tightest(stock, m.weekOf(first))
		for t := first; t <= last && lack > 0; t++ {
			ahead := min(lack, item.Demand[t])
			item.Demand[first-1], item.Demand[t] = item.Demand[first-1]+ahead, item.Demand[t]-ahead
			lack -= ahead
		}
	}
	return item
}

// dueAt returns when those of a product's call-offs are that count by day: all in the first weeks, and after that each week's tightest.
func (m *problem) dueAt(stock plan.Stock) (moments []time.Time) {
	w := m.windows[stock.Product]
	far := m.weekOf(0) + 7*dayWeeks
	days := w.dueDays(0, far-1)
	for week := far; week <= m.weekOf(len(m.Periods)-1); week += 7 {
		if day, _ := m.tightest(stock, week); day != 0 {
			days = append(days, day)
		}
	}
	for _, day := range days {
		moments = append(moments, (day + 1).Start(w.zone))
	}
	return moments
}

// tightest returns the day of a week by which its regular hours are furthest behind a product's call-offs, and the
// parts by which that is more than at the week's end. The day is 0 if they never are.
func (m *problem) tightest(stock plan.Stock, monday plant.Date) (tightest plant.Date, most float64) {
	w := m.windows[stock.Product]
	days := w.dueDays(monday, monday+5)
	if days == nil {
		return 0, 0
	}
	from, end := monday.Start(w.zone), (monday + 7).Start(w.zone)
	behind := func(to time.Time) float64 {
		lack := w.parts(from, to) * m.expect(stock.Product, monday).demand
		for _, c := range w.cells {
			lack -= m.shareOf(stock.Product, c.ID, from, end) * stock.Rates[c.ID] * c.Calendar.Between(from, to) * c.Calendar.Pace(from, to)
		}
		return lack
	}
	atEnd := max(behind(end), 0)
	for _, day := range days {
		if lack := plan.Rounded(behind((day + 1).Start(w.zone)) - atEnd); lack > most {
			tightest, most = day, lack
		}
	}
	return tightest, most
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
		item.After = w.parts(end, end.AddDate(0, 0, 28)) / hours * m.weekHours(w.customers[0]) / m.usualHours(stock.Product)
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

// shareOf returns a product's of all that is asked of a cell's group between two moments.
func (m *problem) shareOf(product, cell string, from, to time.Time) float64 {
	var all float64
	for _, other := range m.groupOf[cell].products {
		all += m.windows[other].parts(from, to)
	}
	return m.windows[product].parts(from, to) / max(all, 1e-9)
}
