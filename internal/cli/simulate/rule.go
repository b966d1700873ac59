package simulate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/results"
)

// Rule is a planner's rule of thumb. It orders a week's overtime as that begins.
type Rule struct {
	results.Rule
	// Myopic says that it builds nothing ahead for a peak that it is told of.
	Myopic bool
}

const (
	ruleAhead = 1 + ledger.Leads // weeks of forecasts that it looks at
	ruleCover = 4                // weeks whose mean is a week of demand
)

// ruleFor returns the rule that would have cost least on a run's history.
func (s Scenario) ruleFor(r Result) Rule {
	end := r.end.Request(s.End)
	history := results.HistoryOf(end.Ledger, r.end.Shop(), s.End, func(cell string) float64 { return r.output[cell] })
	return Rule{Rule: *cmp.Or(results.Of(history).Report(results.ByMonth, "").Rule, &results.Rule{})}
}

// Beside returns the strategy that takes its transfers from another, and its stock and overtime from the rule.
func (r Rule) Beside(transfers Strategy) Strategy {
	return func(ctx context.Context, s planner.Situation) (planner.Outcome, error) {
		isOvertime := func(o order.Order) bool { return o.Kind == order.Overtime }
		open := s.Open
		s.Open = slices.DeleteFunc(slices.Clone(open), isOvertime)
		outcome, err := transfers(ctx, s)
		if err != nil || s.Plant.Costs == nil {
			return outcome, err
		}
		zone := s.Plant.Cells[0].Calendar.Zone()
		today := plant.DateOf(s.Now.In(zone))
		h := &plan.Horizon{Start: s.Now, Weeks: []plan.Week{{From: today, To: today.Monday() + 6}}}
		made := &outcome.Plan
		given := len(made.Orders)
		learnt := s.Learnt()
		for _, g := range s.Plant.Groups() {
			for i, c := range g.Cells { // a planner too comes to know a slow cell
				g.Cells[i].Efficiency *= learnt.Cells[c.ID].Output()
			}
			for i, hours := range r.week(s, g, h) {
				c, terms := g.Cells[i], g.Cells[i].OvertimeIn(today.Monday())
				o := order.Order{Kind: order.Overtime, Cell: c.ID, Week: today.Monday(), Start: terms.Earliest(c.Calendar, s.Now)}
				left, block := terms.Overtime, cmp.Or(terms.Block, 1)
				for _, other := range open {
					if isOvertime(other) && other.Cell == c.ID && other.Week == o.Week {
						left -= other.Hours
					}
				}
				adds := left < terms.Overtime
				left = terms.Most(max(min(left, math.Floor(c.Calendar.Free(o.Start, (o.Week+7).Start(zone)))), 0))
				// As the agent does, it gives notice, orders whole blocks, and adds to an order only for more than one.
				if hours = min(hours, left); hours >= block || hours >= block/4 && !adds {
					o.Hours = min(block*math.Ceil(hours/block), left)
					o.Due = (o.Week + 8).Start(zone)
					made.Orders = append(made.Orders, o.Become(order.Issued, s.Now, "", ""))
				}
			}
		}
		planner.Number(made.Orders[given:], s.Tag, s.Orders+given)
		made.ID, made.Horizon = s.PlanID, h
		if monday := (today.Monday() + 7).Start(zone); outcome.Revisit.IsZero() || monday.Before(outcome.Revisit) {
			outcome.Revisit = monday
		}
		return outcome, nil
	}
}

// week adds a group to the one week of a plan, and returns the further overtime that each of its cells needs in it.
func (r Rule) week(s planner.Situation, g plant.Group, h *plan.Horizon) []float64 {
	week, zone := &h.Weeks[0], g.Cells[0].Calendar.Zone()
	demands := make([][]float64, ruleAhead) // by week and product
	for _, id := range g.Products {
		for t, parts := range s.Weekly(id, ruleAhead) {
			demands[t] = append(demands[t], parts)
		}
	}
	lines := make([]mix.Line, len(g.Cells))
	for i, c := range g.Cells {
		lines[i] = lineOf(c, g.Products, demands[1])
	}
	regular := func(t int) (hours []float64) {
		from, to := plant.Later((week.To+1+plant.Date(7*t-7)).Start(zone), s.Now), (week.To + 1 + plant.Date(7*t)).Start(zone)
		for _, c := range g.Cells {
			hours = append(hours, c.Calendar.Pace(from, to)*(c.Calendar.Between(from, to)+s.OvertimeWorked(c, from, to)))
		}
		return hours
	}
	// The hours that later weeks lack: with all their overtime, and with none.
	must, should := make([]float64, len(lines)), make([]float64, len(lines))
	for t := ruleAhead - 1; t > 0 && !r.Myopic; t-- {
		hours := regular(t)
		for i, own := range split(lines, hours, demands[t]) {
			lack := min(lines[i].Time(own), 1e6) - hours[i]
			must[i] = max(must[i]+lack-g.Cells[i].OvertimeIn(week.To-6+plant.Date(7*t)).Overtime, 0)
			should[i] = max(should[i]+lack, 0)
		}
	}
	usual := make([]float64, len(g.Products))
	for _, later := range demands[1 : 1+ruleCover] {
		for x, parts := range later {
			usual[x] += parts / ruleCover
		}
	}
	ahead := func(hours []float64, x int) (parts float64) {
		for i, own := range split(lines, regular(1), usual) {
			parts += hours[i] * own[x] / max(lines[i].Time(own), crumb)
		}
		return parts
	}
	needed, wanted := make([]float64, len(usual)), make([]float64, len(usual))
	for x, id := range g.Products {
		stock, terms := s.Stock(id), s.Plant.Product(id)
		floor := min(r.Floor*usual[x]+ahead(must, x), *terms.Max)
		target := min(max(r.Target*usual[x], r.Floor*usual[x]+ahead(should, x), terms.Safety), *terms.Max)
		needed[x], wanted[x] = max(floor+demands[0][x]-stock.Quantity, 0), max(target+demands[0][x]-stock.Quantity, 0)
		h.Stocks = append(h.Stocks, stock)
		week.Products = append(week.Products, plan.WeekProduct{ID: id, Demand: demands[0][x], Target: target})
	}
	hours := regular(0)
	overtime := make([]float64, len(lines))
	for i, own := range split(lines, hours, needed) {
		overtime[i] = lines[i].Time(own) - hours[i]
	}
	for i, own := range split(lines, hours, wanted) {
		cell := plan.WeekCell{ID: g.Cells[i].ID, Make: map[string]float64{}}
		share := min((hours[i]+min(max(overtime[i], 0), g.Cells[i].OvertimeIn(week.To-6).Overtime))/max(lines[i].Time(own), crumb), 1)
		for x, parts := range own {
			cell.Make[g.Products[x]] = share * parts
		}
		week.Cells = append(week.Cells, cell)
	}
	return overtime
}

// split shares out some quantities among lines with so many hours, which may be none.
func split(lines []mix.Line, hours, quantities []float64) [][]float64 {
	hours = slices.Clone(hours)
	for i := range hours {
		hours[i] += 1e-3
	}
	return mix.Share(lines, hours, quantities).Quantities
}
