package planner

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/plant"
)

// Count is a product's stock as someone stated it. It is negative for parts owed.
type Count struct {
	Quantity float64   `json:"quantity"`
	At       time.Time `json:"at"`
	Stated   time.Time `json:"stated,omitzero"` // by its sender's clock
}

// Stock returns a product's stock now: its last count, projected along the
// standing plan. The cells are taken to make what that plan says, as far as
// their machines and the overtime that they took on allow.
func (s Situation) Stock(product string) Stock {
	terms, makers := s.Plant.Product(product), s.Plant.Makers(product)
	count, counted := s.Stocks[product]
	if !counted {
		count.Quantity = terms.OnHand
	}
	stock := Stock{Product: product, Quantity: count.Quantity, Safety: terms.Safety, Counted: count.At, Rates: map[string]float64{}}
	for _, c := range makers {
		cycle, _ := capacity.MeanCycle(c, c.Loads(), c.Working(s.Out))
		stock.Rates[c.ID] = capacity.Output(3_600_000, cycle) * c.Efficiency
	}
	if s.Standing == nil {
		return stock
	}
	x := slices.IndexFunc(s.Standing.Stocks, func(was Stock) bool { return was.Product == product })
	if x < 0 {
		return stock
	}
	was, from := s.Standing.Stocks[x], later(count.At, s.Standing.Start)
	if was.Counted.Equal(count.At) {
		stock.Quantity, stock.Estimate = was.Quantity, was.Estimate
	}
	most := max(*terms.Max, stock.Quantity) // max limits what is built, not what is there
	for _, week := range s.Standing.Weeks {
		begins, ends := later(week.From.Start(s.zone()), s.Standing.Start), (week.To + 1).Start(s.zone())
		since, until := later(begins, from), sooner(ends, s.Now)
		if !since.Before(until) {
			continue
		}
		for _, c := range makers {
			if y := slices.IndexFunc(week.Cells, func(planned WeekCell) bool { return planned.ID == c.ID }); y >= 0 {
				parts, rate, hours := week.Cells[y].Make[product], was.Rates[c.ID], c.Calendar.Between(since, until)
				regular := min(parts*worked([]plant.Cell{c}, begins, ends, since, until), rate*hours)
				stock.Quantity += min(regular+rate*s.OvertimeWorked(c, since, until), parts)
			}
		}
		y := slices.IndexFunc(week.Products, func(planned WeekProduct) bool { return planned.ID == product })
		if day := int(week.From - s.Standing.Weeks[0].From); day+int(week.To-week.From) < len(was.Daily) {
			for d := week.From; d <= week.To; d, day = d+1, day+1 {
				stock.Quantity -= was.Daily[day] * worked(makers, later(d.Start(s.zone()), begins), (d+1).Start(s.zone()), since, until)
			}
		} else if y >= 0 {
			stock.Quantity -= week.Products[y].Demand * worked(makers, begins, ends, since, until)
		}
		stock.Estimate = stock.Estimate || s.Now.Sub(count.At) > freshCount
	}
	stock.Quantity = min(rounded(stock.Quantity), most)
	return stock
}

// worked returns the share of the cells' working time from begins to ends that lies between since and until.
func worked(cells []plant.Cell, begins, ends, since, until time.Time) float64 {
	var part, whole float64
	for _, c := range cells {
		part, whole = part+c.Calendar.Between(later(begins, since), sooner(ends, until)), whole+c.Calendar.Between(begins, ends)
	}
	if whole == 0 {
		return 0
	}
	return part / whole
}

// daily returns the demand of each day that is left of this week, and of the next.
func (p *planning) daily(product string) []float64 {
	var days []float64
	today, makers := plant.DateOf(p.Now.In(p.zone())), p.Plant.Makers(product)
	for d := today; d < today.Monday()+14; d++ {
		days = append(days, rounded(p.windows[product].parts(makers, later(d.Start(p.zone()), p.Now), (d+1).Start(p.zone()))))
	}
	return days
}

// freshCount is how long a count is shown as such, and not as an estimate.
const freshCount = time.Minute

// Overtime is overtime that a supervisor has taken on. Its hours are taken to be
// worked evenly from then to the end of their week, and the rest of them when it is reported done.
type Overtime struct {
	Order string     `json:"order"`
	Cell  string     `json:"cell"`
	Week  plant.Date `json:"week"`
	Hours float64    `json:"hours"`
	From  time.Time  `json:"from"`
	To    time.Time  `json:"to"`
	Done  time.Time  `json:"done,omitzero"`
	// Made are the parts of each product that its being done added to the estimates.
	Made map[string]float64 `json:"made,omitempty"`
}

// OvertimeWorked returns the overtime of a cell between two moments.
func (p Past) OvertimeWorked(c plant.Cell, from, to time.Time) float64 {
	var hours float64
	for _, o := range p.Overtime {
		if o.Cell == c.ID {
			hours += o.workedBy(c, to) - o.workedBy(c, from)
		}
	}
	return hours
}

func (o Overtime) workedBy(c plant.Cell, t time.Time) float64 {
	switch whole := c.Calendar.Between(o.From, o.To); {
	case !o.Done.IsZero() && t.After(o.Done):
		return o.Hours
	case !t.After(o.From) || !o.From.Before(o.To):
		return 0
	case whole > 0:
		return o.Hours * c.Calendar.Between(o.From, sooner(t, o.To)) / whole
	}
	return o.Hours * sooner(t, o.To).Sub(o.From).Hours() / o.To.Sub(o.From).Hours()
}

func (s Situation) zone() *time.Location { return s.Plant.Cells[0].Calendar.Zone() }

func later(a, b time.Time) time.Time {
	if a.Before(b) {
		return b
	}
	return a
}

func sooner(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
