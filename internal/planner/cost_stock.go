package planner

import (
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Shop returns what the ledger needs to know of the situation.
func (s *Situation) Shop() *ledger.Shop {
	return &ledger.Shop{Plant: s.Plant, Filed: s.Plant, Book: s.Book, Standing: s.Standing, Past: s.Past, Counts: s.Stocks}
}

// Stock returns a product's stock now, as it follows from the ledger.
func (s Situation) Stock(product string) plan.Stock {
	makers := s.Plant.Makers(product)
	account := s.Ledger.Account(s.Shop(), product, makers, s.Now)
	balance, counted := account.Balance(makers), s.Stocks[product].At
	stock := plan.Stock{
		Product: product, Quantity: plan.Rounded(balance.Net()), Safety: s.Plant.Product(product).Safety,
		Counted: counted, Rates: map[string]float64{},
	}
	if balance.OnHand > 0 {
		stock.Owed = plan.Rounded(balance.Owed)
	}
	stock.Estimate = s.Standing != nil && s.Now.Sub(plant.Later(counted, account.ReportedUntil(makers))) > freshCount
	for _, c := range makers {
		cycle, _ := capacity.MeanCycle(c, c.Loads(), c.Working(s.Out))
		stock.Rates[c.ID] = capacity.Output(3_600_000, cycle) * c.Efficiency
	}
	return stock
}

// daily returns the demand of each day that is left of this week, and of the next.
func (p *planning) daily(product string) []float64 {
	var days []float64
	today := plant.DateOf(p.Now.In(p.zone()))
	for d := today; d < today.Monday()+14; d++ {
		parts := p.windows[product].parts(plant.Later(d.Start(p.zone()), p.Now), (d + 1).Start(p.zone()))
		days = append(days, plan.Rounded(parts*p.expect(product, d).demand))
	}
	return days
}

// atOnce returns, for the same days, the part of each one's demand that leaves only as it ends; nil if none does.
func (p *planning) atOnce(product string) (days []float64) {
	today := p.today()
	count := int(today.Monday() + 14 - today)
	for _, period := range p.windows[product].asked {
		if day := int(period.To - today); period.Due && day >= 0 && day < count {
			days = add(days, count, day, plan.Rounded(period.CallOff*p.expect(product, period.To).demand))
		}
	}
	return days
}

// freshCount is how long a count is shown as such, and not as an estimate.
const freshCount = time.Minute

func (s *Situation) today() plant.Date { return plant.DateOf(s.Now.In(s.zone())) }

func (s *Situation) zone() *time.Location { return s.Plant.Cells[0].Calendar.Zone() }
