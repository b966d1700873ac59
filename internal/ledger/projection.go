package ledger

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Shop is what a ledger needs to know of the agent's state.
type Shop struct {
	Plant    plant.Plant
	Filed    plant.Plant // without the transfers that were done
	Book     demand.Book
	Standing *plan.Horizon // the last plan by cost; may be nil
	Past     plan.Past
	Counts   map[string]plan.Count // the last of each product
	Stopped  map[string]Stop       // the machines that are
}

// Stop is a machine's.
type Stop struct {
	Since   time.Time
	Planned bool
}

func (s *Shop) zone() *time.Location { return s.Plant.Cells[0].Calendar.Zone() }

// planned returns what the standing plan took a product to have at its start.
func (s *Shop) planned(product string) (plan.Stock, bool) {
	if s.Standing == nil {
		return plan.Stock{}, false
	}
	x := slices.IndexFunc(s.Standing.Stocks, func(was plan.Stock) bool { return was.Product == product })
	if x < 0 {
		return plan.Stock{}, false
	}
	return s.Standing.Stocks[x], true
}

// open starts a product's account from the newest that is known of its stock.
func (s *Shop) open(product string, now time.Time) Account {
	opening := balanceOf(s.Plant.Product(product).OnHand, now)
	count, counted := s.Counts[product]
	if was, planned := s.planned(product); planned && was.Counted.Equal(count.At) {
		opening = balanceOf(was.Quantity, s.Standing.Start)
	} else if counted {
		opening = Balance{At: count.At}.counted(count)
	}
	return Account{Opening: opening, Through: opening.At}
}

// Projection is what is expected of a product in some time, by cell, and with no cell for its demand.
type Projection map[string]Tally

// Gain returns what it adds to the stock.
func (p Projection) Gain(makers []plant.Cell) (parts float64) {
	for _, c := range makers {
		for _, e := range p[c.ID] {
			parts += e.Parts
		}
	}
	for _, e := range p[""] {
		parts -= e.Parts
	}
	return parts
}

func (p Projection) add(cell string, from, to time.Time, parts float64) {
	if parts != 0 {
		p[cell] = append(p[cell], Entry{From: from.UTC(), To: to.UTC(), Parts: parts})
	}
}

// Project returns what is expected between two moments. The cells are taken to make what the standing plan says, as
// far as their machines and the overtime that they took on allow. Without a plan they make just what is forecast.
func (s *Shop) Project(product string, makers []plant.Cell, from, to time.Time) Projection {
	p := Projection{}
	was, planned := s.planned(product)
	if !from.Before(to) {
		return p
	} else if s.projectUse(p, product, makers, from, to); !planned {
		parts := s.forecast(makers, from)(from, to)
		p.add("", from, to, parts)
		for _, c := range makers {
			p.add(c.ID, from, to, parts/float64(len(makers)))
		}
		return p
	}
	customers := plant.Customers(makers)
	for _, week := range s.Standing.Weeks {
		begins := plant.Later(week.From.Start(s.zone()), s.Standing.Start)
		ends := (week.To + 1).Start(s.zone())
		since := plant.Later(begins, from)
		until := plant.Sooner(ends, to)
		if !begins.Before(to) {
			break
		} else if !since.Before(until) {
			continue
		}
		for _, c := range makers {
			parts := week.Cell(c.ID).Make[product]
			rate := was.Rates[c.ID] * c.Calendar.Pace(since, until)
			regular := min(parts*worked([]plant.Cell{c}, begins, ends, since, until), rate*c.Calendar.Between(since, until))
			p.add(c.ID, since, until, min(regular+rate*s.Past.OvertimeWorked(c, since, until), parts))
		}
		day := int(week.From - s.Standing.Weeks[0].From)
		if day+int(week.To-week.From) >= len(was.Daily) {
			p.add("", since, until, (week.Product(product).Demand-week.Product(product).Used)*worked(customers, begins, ends, since, until))
			continue
		}
		for d := week.From; d <= week.To; d, day = d+1, day+1 {
			morning := plant.Later(d.Start(s.zone()), begins)
			night := (d + 1).Start(s.zone())
			var atOnce float64
			if day < len(was.AtOnce) {
				atOnce = was.AtOnce[day]
			}
			parts := (was.Daily[day] - atOnce) * worked(customers, morning, night, since, until)
			p.add("", plant.Later(morning, since), plant.Sooner(night, until), parts)
			if night.After(since) && !night.After(until) {
				p.add("", plant.Later(night.Add(-time.Second), since), night, atOnce)
			}
		}
	}
	return p
}

// forecast returns a function for the parts that are forecast between two moments, neither of which is before this one.
func (s *Shop) forecast(makers []plant.Cell, start time.Time) func(from, to time.Time) float64 {
	makers = plant.Customers(makers)
	periods := s.Book.Periods(makers, plant.DateOf(start.In(makers[0].Calendar.Zone())))
	return func(from, to time.Time) float64 { return demand.Parts(periods, makers, from, to) }
}

// worked returns the share of the cells' working time from begins to ends that lies between since and until.
// If they have none, it is the share of all that time.
func worked(cells []plant.Cell, begins, ends, since, until time.Time) float64 {
	var part, whole float64
	for _, c := range cells {
		part += c.Calendar.Between(plant.Later(begins, since), plant.Sooner(ends, until))
		whole += c.Calendar.Between(begins, ends)
	}
	if whole == 0 {
		return max(plant.Sooner(ends, until).Sub(plant.Later(begins, since)).Hours(), 0) / ends.Sub(begins).Hours()
	}
	return part / whole
}

// projected returns the account with its projections carried on to a moment.
func (a Account) projected(s *Shop, product string, makers []plant.Cell, until time.Time) Account {
	for cell, entries := range s.Project(product, makers, a.Through, until) {
		flow := a.flow(cell)
		flow.Projected = slices.Concat(flow.Projected, entries).shortened(a.LastCount())
		a = a.withFlow(cell, flow)
	}
	a.Through = plant.Later(a.Through, until)
	return a
}
