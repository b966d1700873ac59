package planner

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Stock returns a product's stock now: its last count, projected along the
// standing plan. The cells are taken to make what that plan says, as far as
// their machines and the overtime that they took on allow.
func (s Situation) Stock(product string) plan.Stock {
	terms := s.Plant.Product(product)
	makers := s.Plant.Makers(product)
	count, counted := s.Stocks[product]
	if !counted {
		count.Quantity = terms.OnHand
	}
	stock := plan.Stock{Product: product, Quantity: count.Quantity, Safety: terms.Safety, Counted: count.At, Rates: map[string]float64{}}
	for _, c := range makers {
		cycle, _ := capacity.MeanCycle(c, c.Loads(), c.Working(s.Out))
		stock.Rates[c.ID] = capacity.Output(3_600_000, cycle) * c.Efficiency
	}
	if s.Standing == nil {
		return stock
	}
	x := slices.IndexFunc(s.Standing.Stocks, func(was plan.Stock) bool { return was.Product == product })
	if x < 0 {
		return stock
	}
	was := s.Standing.Stocks[x]
	from := plant.Later(count.At, s.Standing.Start)
	if was.Counted.Equal(count.At) {
		stock.Quantity, stock.Estimate = was.Quantity, was.Estimate
	}
	most := max(*terms.Max, stock.Quantity) // max limits what is built, not what is there
	for _, week := range s.Standing.Weeks {
		begins := plant.Later(week.From.Start(s.zone()), s.Standing.Start)
		ends := (week.To + 1).Start(s.zone())
		since := plant.Later(begins, from)
		until := plant.Sooner(ends, s.Now)
		if !since.Before(until) {
			continue
		}
		for _, c := range makers {
			if y := slices.IndexFunc(week.Cells, func(planned plan.WeekCell) bool { return planned.ID == c.ID }); y >= 0 {
				parts := week.Cells[y].Make[product]
				rate := was.Rates[c.ID]
				hours := c.Calendar.Between(since, until)
				regular := min(parts*worked([]plant.Cell{c}, begins, ends, since, until), rate*hours)
				stock.Quantity += min(regular+rate*s.OvertimeWorked(c, since, until), parts)
			}
		}
		y := slices.IndexFunc(week.Products, func(planned plan.WeekProduct) bool { return planned.ID == product })
		if day := int(week.From - s.Standing.Weeks[0].From); day+int(week.To-week.From) < len(was.Daily) {
			for d := week.From; d <= week.To; d, day = d+1, day+1 {
				morning := plant.Later(d.Start(s.zone()), begins)
				stock.Quantity -= was.Daily[day] * worked(makers, morning, (d+1).Start(s.zone()), since, until)
			}
		} else if y >= 0 {
			stock.Quantity -= week.Products[y].Demand * worked(makers, begins, ends, since, until)
		}
		stock.Estimate = stock.Estimate || s.Now.Sub(count.At) > freshCount
	}
	stock.Quantity = min(plan.Rounded(stock.Quantity), most)
	return stock
}

// worked returns the share of the cells' working time from begins to ends that lies between since and until.
func worked(cells []plant.Cell, begins, ends, since, until time.Time) float64 {
	var part, whole float64
	for _, c := range cells {
		part += c.Calendar.Between(plant.Later(begins, since), plant.Sooner(ends, until))
		whole += c.Calendar.Between(begins, ends)
	}
	if whole == 0 {
		return 0
	}
	return part / whole
}

// daily returns the demand of each day that is left of this week, and of the next.
func (p *planning) daily(product string) []float64 {
	var days []float64
	today := plant.DateOf(p.Now.In(p.zone()))
	for d := today; d < today.Monday()+14; d++ {
		days = append(days, plan.Rounded(p.windows[product].parts(plant.Later(d.Start(p.zone()), p.Now), (d+1).Start(p.zone()))))
	}
	return days
}

// freshCount is how long a count is shown as such, and not as an estimate.
const freshCount = time.Minute

func (s *Situation) zone() *time.Location { return s.Plant.Cells[0].Calendar.Zone() }
