package ledger

import (
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Ledger is the accounts of a plant's products, and the weeks of its cells.
type Ledger struct {
	Since    time.Time             `json:"since,omitzero"`
	Week     plant.Date            `json:"week,omitzero"`   // the Monday of the present one
	Noted    bool                  `json:"noted,omitempty"` // its forecasts and its plan are written down
	Accounts map[string]Account    `json:"accounts,omitempty"`
	Cells    map[string][]CellWeek `json:"cells,omitempty"` // without a gap, up to the present week
}

// Report is parts that a cell has made, or without a cell that have been shipped.
type Report struct {
	Product string `json:"product"`
	Cell    string `json:"cell,omitempty"`
	Entry
	// Adds says that its parts come on top of those reported. Otherwise they replace all that is known of their time.
	Adds bool `json:"adds,omitempty"`
}

// Hides reports whether it states the parts of all the time that another report speaks of.
func (r Report) Hides(other Report) bool {
	return !r.Adds && r.Product == other.Product && r.Cell == other.Cell && !r.From.After(other.From) && !r.To.Before(other.To)
}

// Account returns a product's, with its projections up to now. makers are the cells that make it.
func (l Ledger) Account(s *Shop, product string, makers []plant.Cell, now time.Time) Account {
	a, kept := l.Accounts[product]
	if !kept {
		a = s.open(product, now)
	}
	return a.projected(s, product, makers, now)
}

// Balance returns the stock once all that the account has is counted in.
func (a *Account) Balance(makers []plant.Cell) Balance {
	return a.from(a.Opening, plant.Later(a.Through, a.Latest()), calendarsOf(makers))
}

// each returns the ledger with the account of each of the plant's products changed. It drops those of other products.
func (l Ledger) each(s *Shop, now time.Time, change func(a Account, product string, makers []plant.Cell) Account) Ledger {
	accounts := make(map[string]Account, len(l.Accounts))
	for product, makers := range s.Plant.MakersByProduct() {
		accounts[product] = change(l.Account(s, product, makers, now), product, makers)
	}
	l.Accounts = accounts
	return l
}

// Projected returns the ledger with what the standing plan expects up to a moment, at which another takes its place.
func (l Ledger) Projected(s *Shop, until time.Time) Ledger {
	return l.each(s, until, func(a Account, _ string, _ []plant.Cell) Account { return a })
}

// Counted returns the ledger with some counts, which are not yet among the shop's.
func (l Ledger) Counted(s *Shop, counts map[string]plan.Count, now time.Time) Ledger {
	accounts := make(map[string]Account, len(l.Accounts))
	maps.Copy(accounts, l.Accounts)
	for product, c := range counts {
		makers := s.Plant.Makers(product)
		if makers == nil {
			continue
		}
		a := l.Account(s, product, makers, now)
		if !c.At.Before(now) {
			c.At = plant.Later(c.At, a.Latest()) // after all that was reported in the same instant
		}
		accounts[product] = a.withCount(c, calendarsOf(makers))
	}
	l.Accounts = accounts
	return l
}

// With returns the ledger with some reports.
func (l Ledger) With(s *Shop, reports []Report, now time.Time) Ledger {
	accounts := make(map[string]Account, len(l.Accounts))
	maps.Copy(accounts, l.Accounts)
	makers := s.Plant.MakersByProduct()
	reports = slices.Concat(reports, s.drawn(reports))
	for _, r := range reports {
		if makers[r.Product] == nil { // it was held while the plant changed
			continue
		}
		a, kept := accounts[r.Product]
		if !kept {
			a = s.open(r.Product, now)
		}
		calendar := calendarsOf(makers[r.Product]).of(r.Cell)
		a = a.withWeeks(plant.DateOf(r.From.In(s.zone())).Monday(), l.Week)
		if start := l.openFrom(s.zone()); r.From.Before(start) {
			a = a.withOld(r, calendar, s.zone(), l.Week-7*openWeeks)
			if r.Entry = r.cut(calendar, start, r.To); !r.To.After(start) {
				accounts[r.Product] = a
				continue
			}
		}
		flow := a.flow(r.Cell)
		if r.Adds {
			flow.Reported = flow.Reported.plus(r.Entry)
		} else {
			flow.Reported = flow.Reported.replaced(calendar, r.Entry)
		}
		// Entries are not joined while further corrections may follow, each of which would replace the whole of one.
		if !flow.Reported.Last().To.After(r.To) {
			flow.Reported = flow.Reported.shortened(a.LastCount())
		}
		accounts[r.Product] = a.withFlow(r.Cell, flow)
	}
	for _, r := range reports {
		a := accounts[r.Product]
		if flow := a.flow(r.Cell); len(flow.Reported) > mostEntries {
			flow.Reported = slices.Clone(flow.Reported).shortened(a.LastCount())
			accounts[r.Product] = a.withFlow(r.Cell, flow)
		}
	}
	l.Accounts = accounts
	return l
}

// Unmade returns the ledger without some parts of each product, which a cell was projected to have made.
func (l Ledger) Unmade(s *Shop, cell string, parts map[string]float64) Ledger {
	for product, quantity := range parts {
		a, kept := l.Accounts[product]
		if !kept {
			a = s.open(product, s.Standing.Start)
		}
		flow := a.Made[cell]
		at := plant.Later(a.Through, a.Opening.At.Add(1))
		flow.Projected = append(slices.Clip(flow.Projected), Entry{From: at, To: at, Parts: -quantity, Lump: true})
		a.Through = at
		l.Accounts = with(l.Accounts, product, a.withFlow(cell, flow))
	}
	return l
}

// Rewound returns the ledger once the clock is set back: what lies ahead of now has happened by now.
func (l Ledger) Rewound(s *Shop, now time.Time) Ledger {
	monday := plant.DateOf(now.In(s.zone())).Monday()
	back := func(t Tally) Tally {
		t = slices.Clone(t)
		for x := range t {
			t[x].From, t[x].To = plant.Sooner(t[x].From, now), plant.Sooner(t[x].To, now)
		}
		return t
	}
	l = l.each(s, now, func(a Account, _ string, makers []plant.Cell) Account {
		calendars := calendarsOf(makers)
		if !a.Opening.At.Before(now) { // all the open weeks lie ahead
			a = Account{Opening: a.Balance(makers), Weeks: a.Weeks, Outlooks: a.Outlooks}
		}
		for _, cell := range slices.Concat(a.Cells(), a.uses(), []string{""}) {
			flow := a.flow(cell)
			a = a.withFlow(cell, Flow{back(flow.Reported), flow.Projected.until(calendars.of(cell), now)})
		}
		a.Counts = slices.Clone(a.Counts)
		for x := range a.Counts {
			a.Counts[x].At = plant.Sooner(a.Counts[x].At, now)
		}
		a.Opening.At, a.Through = plant.Sooner(a.Opening.At, now), now
		a.Weeks = slices.DeleteFunc(slices.Clone(a.Weeks), func(w Week) bool { return w.Monday > monday })
		return a
	})
	l.Cells = maps.Clone(l.Cells)
	for id, weeks := range l.Cells {
		l.Cells[id] = slices.DeleteFunc(slices.Clone(weeks), func(w CellWeek) bool { return w.Monday > monday })
	}
	l.Since, l.Week = plant.Sooner(l.Since, now), min(l.Week, monday)
	return l
}
