package ledger

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

const (
	// KeptWeeks is three years, and the present week.
	KeptWeeks = 158
	// openWeeks is how many past weeks keep their reports and counts. Of older ones only the sums are kept.
	openWeeks = 5
	// Leads is from how many weeks ahead a week's forecasts are kept.
	Leads = 8
)

// Week is a product's week. Its figures are filled in by [Ledger.History].
type Week struct {
	Monday plant.Date `json:"monday"`
	// Forecasts are those for it: as its Monday ended, and as each of the weeks before it did.
	// They are nil if the ledger was not kept for all of it.
	Forecasts []float64 `json:"forecasts,omitempty"`
	Planned   *Planned  `json:"planned,omitempty"` // as its Monday ended; nil without a plan by cost

	Made    map[string]Output `json:"made,omitempty"` // by cell; never changed in place
	Shipped Figure            `json:"shipped,omitzero"`
	// At its end, or now. Both are 0 in a week before the ledger's first.
	OnHand float64 `json:"on_hand,omitempty"`
	Owed   float64 `json:"owed,omitempty"`
	// Demand is what was shipped, and what more is owed than before. It is a projection unless Shipped is known.
	Demand float64 `json:"demand,omitempty"`
	// The prices of a part in stock and of one owed.
	Holding float64 `json:"holding,omitempty"`
	Late    float64 `json:"late,omitempty"`
}

// Planned is what a plan wanted of a product's week.
type Planned struct {
	Demand float64 `json:"demand,omitempty"`
	Stock  float64 `json:"stock,omitempty"`
	Target float64 `json:"target,omitempty"`
	Owed   float64 `json:"owed,omitempty"`
}

// Output is what a cell made of a product in a week.
type Output struct {
	Figure
	Planned float64 `json:"planned,omitempty"`
	// Rate is the parts in a working hour by the plant file's times, if all that hour went to the product at the planned mix.
	// Unmoved is that of the cell as the file has it, with no transfer done. Either is 0 for a line that stands.
	Rate    float64 `json:"rate,omitempty"`
	Unmoved float64 `json:"unmoved,omitempty"`
}

// CellWeek is a cell's week.
type CellWeek struct {
	Monday   plant.Date `json:"monday"`
	Hours    float64    `json:"hours,omitempty"`    // regular ones
	Lost     float64    `json:"lost,omitempty"`     // of those, by stopped machines, as hours of the whole line
	Serviced float64    `json:"serviced,omitempty"` // of those that are lost, by stops that were planned
	Overtime float64    `json:"overtime,omitempty"` // as reported, or else as taken on
	Planned  float64    `json:"planned,omitempty"`  // overtime
	Allowed  float64    `json:"allowed,omitempty"`  // overtime
	Price    float64    `json:"price,omitempty"`    // of an hour of it
	// Changed says that a transfer was done in it. The costs are those of the machines that came, and of its operations.
	Changed        bool    `json:"changed,omitempty"`
	MachineMoves   float64 `json:"machine_moves,omitempty"`
	OperationMoves float64 `json:"operation_moves,omitempty"`
	// What its shift pattern and its bought machines cost. The first cell has those among the spares too.
	Shifts    float64 `json:"shifts,omitempty"`
	Purchases float64 `json:"purchases,omitempty"`
}

func (l Ledger) openFrom(zone *time.Location) time.Time { return (l.Week - 7*openWeeks).Start(zone) }

// Due returns when [Ledger.Advanced] next has something to do.
func (l Ledger) Due(zone *time.Location) time.Time {
	if l.Noted {
		return (l.Week + 7).Start(zone)
	}
	return (l.Week + 1).Start(zone)
}

// Advanced returns the ledger at a later moment. The shop must be as it has been since the ledger was last advanced.
func (l Ledger) Advanced(s *Shop, now time.Time) Ledger {
	monday := plant.DateOf(now.In(s.zone())).Monday()
	if l.Week == 0 {
		l.Since, l.Week = now, monday
	}
	l.Week = max(l.Week, monday-7*KeptWeeks)
	for due := l.Due(s.zone()); !due.After(now); due = l.Due(s.zone()) {
		if l.Noted {
			l = l.closed(s, due)
		} else {
			l = l.Planned(s, plant.Later(due, l.Since))
			l.Noted = true
		}
	}
	return l
}

// HasPlan reports whether a plan is written down for the present week. In the ledger's first week, one for no demand at all
// does not count: a new agent plans before it has been sent a forecast.
func (l Ledger) HasPlan(s *Shop) bool {
	var demand float64
	for _, a := range l.Accounts {
		n := len(a.Weeks)
		if n == 0 || a.Weeks[n-1].Monday != l.Week || a.Weeks[n-1].Planned == nil {
			return false
		}
		demand += a.Weeks[n-1].Planned.Demand
	}
	return len(l.Accounts) > 0 && (demand > 0 || l.Since.Before(l.Week.Start(s.zone())))
}

// Planned returns the ledger with what is forecast and planned for the present week.
func (l Ledger) Planned(s *Shop, now time.Time) Ledger {
	begins, ends := l.Week.Start(s.zone()), (l.Week + 7).Start(s.zone())
	var planned plan.Week
	if s.Standing != nil {
		if x := slices.IndexFunc(s.Standing.Weeks, func(w plan.Week) bool { return w.To == l.Week+6 }); x >= 0 {
			planned = s.Standing.Weeks[x]
		}
	}
	rates, unmoved := ratesOf(s.Plant, planned, begins, ends), ratesOf(s.Filed, planned, begins, ends)
	l = l.each(s, now, func(a Account, product string, makers []plant.Cell) Account {
		a = a.withWeeks(l.Week, l.Week)
		a.Weeks = slices.Clone(a.Weeks)
		week, terms := &a.Weeks[len(a.Weeks)-1], s.Plant.Product(product)
		week.Holding, week.Late = *terms.Holding, *terms.Late
		if !l.Noted && l.Since.Before(begins.Add(24*time.Hour)) {
			week.Forecasts = []float64{rounded(s.forecast(makers, begins)(begins, ends))}
			for lead, outlook := range a.Outlooks {
				week.Forecasts = append(week.Forecasts, outlook[lead])
			}
		}
		before := func(cell string) float64 { // the plan's week began with the plan
			if planned.To == 0 {
				return 0
			}
			return a.flow(cell).Projected.sum(calendarsOf(makers).of(cell), begins, s.Standing.Start).Parts
		}
		if own := planned.Product(product); own.ID != "" {
			week.Planned = &Planned{rounded(before("") + own.Demand - own.Used), rounded(own.Stock), rounded(own.BuildTo()),
				rounded(own.Owed)}
		}
		week.Made = map[string]Output{}
		for _, c := range makers {
			week.Made[c.ID] = Output{
				Planned: rounded(before(c.ID) + planned.Cell(c.ID).Make[product]),
				Rate:    rates[c.ID][product], Unmoved: unmoved[c.ID][product],
			}
		}
		return a
	})
	rents := map[string]float64{}
	for m, at := range s.Plant.Machines() {
		rents[cmp.Or(at.Cell, s.Plant.Cells[0].ID)] += s.Plant.Rent(m, l.Week)
	}
	return l.eachCell(s, func(week *CellWeek, c plant.Cell) {
		week.Hours = c.Calendar.Between(begins, ends)
		week.Shifts, week.Purchases = s.Plant.ShiftCost(&c, l.Week), rents[c.ID]
		week.Overtime = overtimeIn(s.Past, c.ID, l.Week)
		if s.Plant.Costs != nil {
			week.Planned = rounded(planned.Cell(c.ID).Overtime)
			terms := c.OvertimeIn(l.Week)
			week.Allowed, week.Price = terms.Most(terms.Overtime), s.Plant.Costs.PriceOf(terms)
		}
	})
}

// ratesOf returns each Output.Rate, by cell and product.
func ratesOf(p plant.Plant, planned plan.Week, begins, ends time.Time) map[string]map[string]float64 {
	rates := map[string]map[string]float64{}
	for _, c := range p.Cells {
		products := c.Products()
		c = c.At(plant.MixOf(products, plant.Mix(planned.Cell(c.ID).Make).Of(products)))
		cycle, _ := capacity.MeanCycle(c, c.Loads(), c.Working(nil))
		rate := capacity.Output(3_600_000, cycle) * c.Efficiency * c.Calendar.Pace(begins, ends)
		rates[c.ID] = map[string]float64{}
		for _, product := range products { // the hour goes to the products by their work
			rates[c.ID][product] = math.Round(1e4*rate*float64(c.Work())/float64(max(c.For(product).Work(), 1))) / 1e4
		}
	}
	return rates
}

func overtimeIn(past plan.Past, cell string, week plant.Date) (hours float64) {
	for _, o := range past.Overtime {
		if o.Cell == cell && o.Week == week {
			hours += o.Total()
		}
	}
	return hours
}

func rounded(parts float64) float64 { return math.Round(parts*10) / 10 }

// closed returns the ledger as the present week ends.
func (l Ledger) closed(s *Shop, ends time.Time) Ledger {
	for machine, stop := range s.Stopped {
		_, at, _ := s.Plant.Machine(machine)
		if c, placed := s.Plant.Cell(at.Cell); placed {
			l = l.Stopped(c, machine, stop, ends, s.zone())
		}
	}
	l.Week += 7
	l.Noted = false
	return l.each(s, ends, func(a Account, _ string, makers []plant.Cell) Account {
		forecast, outlook := s.forecast(makers, ends), make([]float64, Leads)
		for lead := range outlook {
			monday := l.Week + plant.Date(7*lead)
			outlook[lead] = rounded(forecast(monday.Start(s.zone()), (monday + 7).Start(s.zone())))
		}
		a.Outlooks = append([][]float64{outlook}, a.Outlooks[:min(len(a.Outlooks), Leads-1)]...)
		a = a.withWeeks(l.Week, l.Week)

		// The oldest open week keeps only its sums.
		start, calendars := l.openFrom(s.zone()), calendarsOf(makers)
		a.Weeks = a.filled(calendars, s.zone(), l.Week-7*openWeeks-7, l.Week-7*openWeeks-7)
		a.Opening = a.from(a.Opening, start, calendars)
		a.Counts = slices.DeleteFunc(slices.Clone(a.Counts), func(c plan.Count) bool { return !c.At.After(start) })
		open := func(flows map[string]Flow) (kept map[string]Flow) {
			for cell, flow := range flows {
				if flow = flow.since(calendars.of(cell), start); len(flow.Reported)+len(flow.Projected) > 0 {
					kept = with(kept, cell, flow)
				}
			}
			return kept
		}
		a.Made, a.Used = open(a.Made), open(a.Used)
		a.Shipped = a.Shipped.since(calendars.first, start)
		return a
	})
}

// withWeeks returns the account with a week for each Monday from one to another, and none that is too old.
func (a Account) withWeeks(first, last plant.Date) Account {
	a.Weeks = spanning(a.Weeks, first, last, func(w *Week) *plant.Date { return &w.Monday })
	return a
}

func spanning[W Week | CellWeek](weeks []W, first, last plant.Date, mondayOf func(*W) *plant.Date) []W {
	oldest := last - 7*(KeptWeeks-1)
	known := first
	if len(weeks) > 0 {
		known = *mondayOf(&weeks[0])
	}
	first = max(min(first, known), oldest)
	if first == known && int(last-first)/7+1 == len(weeks) {
		return weeks
	}
	all := make([]W, max(last-first, 0)/7+1)
	for x := range all {
		monday := first + plant.Date(7*x)
		if y := int(monday-known) / 7; y >= 0 && y < len(weeks) {
			all[x] = weeks[y]
		}
		*mondayOf(&all[x]) = monday
	}
	return all
}

// filled returns the account's weeks, with the figures of some that are open.
func (a *Account) filled(calendars calendars, zone *time.Location, first, last plant.Date) []Week {
	weeks, balance, latest := slices.Clone(a.Weeks), a.Opening, plant.Later(a.Through, a.Latest())
	for x := range weeks {
		week := &weeks[x]
		if week.Monday < first || week.Monday > last {
			continue
		}
		begins, ends := week.Monday.Start(zone), (week.Monday + 7).Start(zone)
		if !ends.After(a.Opening.At) && week.Shipped.Total()+week.Shipped.Reported > 0 {
			continue // it was summed up before the clock was set back
		}
		for _, cell := range a.Cells() {
			output := week.Made[cell]
			output.Figure = a.Made[cell].figure(calendars.of(cell), begins, ends).rounded()
			week.Made = with(week.Made, cell, output)
		}
		week.Shipped = a.Shipped.figure(calendars.first, begins, ends).rounded()
		week.Demand = week.Shipped.Total()
		if !ends.After(a.Opening.At) {
			continue
		}
		before := a.from(balance, begins, calendars)
		balance = a.from(before, plant.Sooner(ends, latest), calendars)
		week.OnHand, week.Owed = rounded(balance.OnHand), rounded(balance.Owed)
		if week.Shipped.Known() {
			week.Demand = max(rounded(week.Demand+balance.Owed-before.Owed), 0)
		}
	}
	return weeks
}

func (f Figure) rounded() Figure {
	return Figure{rounded(f.Parts), rounded(f.Scrap), rounded(f.Projected), math.Round(f.Reported*1000)/1000 + 0}
}

// withOld returns the account with what a report says of the weeks before the first open one. It changes no stock.
func (a Account) withOld(r Report, c *plant.Calendar, zone *time.Location, firstOpen plant.Date) Account {
	a.Weeks = slices.Clone(a.Weeks)
	for x := range a.Weeks {
		week := &a.Weeks[x]
		whole := Entry{From: week.Monday.Start(zone), To: (week.Monday + 7).Start(zone)}
		if isUse(r.Cell) || week.Monday >= firstOpen || !r.To.After(whole.From) || !r.From.Before(whole.To) {
			continue
		}
		own, share := r.cut(c, whole.From, whole.To), whole.share(c, r.From, r.To)
		corrected := func(was Figure) Figure {
			if was.Reported == 1 && !r.Adds && partial(share) { // nothing says how much of the sum it replaces
				return was
			}
			// The report fills the time that was not reported, and replaces as much as it must of the rest.
			reported, stays := min(was.Reported+share, 1), 1.0
			if was.Reported > 0 && !r.Adds {
				stays = (reported - share) / was.Reported
			}
			projected := was.Projected * (1 - reported) / max(1-was.Reported, 1e-9)
			return Figure{was.Parts*stays + own.Parts, was.Scrap*stays + own.Scrap, projected, reported}.rounded()
		}
		if r.Cell == "" {
			was := week.Shipped
			week.Shipped = corrected(was)
			week.Demand = max(rounded(week.Demand+week.Shipped.Total()-was.Total()), 0)
			continue
		}
		output := week.Made[r.Cell]
		output.Figure = corrected(output.Figure)
		week.Made = with(week.Made, r.Cell, output)
	}
	return a
}

func partial(share float64) bool { return share > 0 && share < 0.999 }

// Summed reports whether a report is for a part of a week that is reported, and of which only the sum is kept.
// Such a report changes nothing.
func (l Ledger) Summed(r Report, makers []plant.Cell) bool {
	calendar := calendarsOf(makers).of(r.Cell)
	monday := plant.DateOf(r.From.In(makers[0].Calendar.Zone())).Monday()
	whole := Entry{From: monday.Start(makers[0].Calendar.Zone()), To: (monday + 7).Start(makers[0].Calendar.Zone())}
	if r.Adds || monday >= l.Week-7*openWeeks || r.To.After(whole.To) || !partial(whole.share(calendar, r.From, r.To)) {
		return false
	}
	return slices.ContainsFunc(l.Accounts[r.Product].Weeks, func(w Week) bool {
		return w.Monday == monday && (r.Cell == "" && w.Shipped.Reported == 1 || w.Made[r.Cell].Reported == 1)
	})
}

// History returns a product's weeks, the oldest first. The last is the present one, as far as it has gone.
// The ledger must be advanced to now.
func (l Ledger) History(s *Shop, product string, makers []plant.Cell, now time.Time) []Week {
	if l.Week == 0 {
		return nil
	}
	a := l.Account(s, product, makers, now).withWeeks(l.Week, l.Week)
	return a.filled(calendarsOf(makers), s.zone(), l.Week-7*openWeeks, l.Week)
}

// CellWeek returns one of a cell's weeks, or the zero one.
func (l Ledger) CellWeek(cell string, monday plant.Date) CellWeek {
	weeks := l.Cells[cell]
	if len(weeks) == 0 || monday < weeks[0].Monday || monday > weeks[len(weeks)-1].Monday {
		return CellWeek{}
	}
	return weeks[(monday-weeks[0].Monday)/7]
}

// eachCell returns the ledger with the present week of each of the plant's cells changed. It drops the weeks of other cells.
func (l Ledger) eachCell(s *Shop, change func(*CellWeek, plant.Cell)) Ledger {
	cells := make(map[string][]CellWeek, len(s.Plant.Cells))
	for _, c := range s.Plant.Cells {
		cells[c.ID] = l.changed(c.ID, l.Week, func(week *CellWeek) { change(week, c) })
	}
	l.Cells = cells
	return l
}

// changed returns a cell's weeks with one changed, if it is among them.
func (l Ledger) changed(cell string, monday plant.Date, change func(*CellWeek)) []CellWeek {
	weeks := slices.Clone(spanning(l.Cells[cell], l.Week, l.Week, func(w *CellWeek) *plant.Date { return &w.Monday }))
	if x := int(monday-weeks[0].Monday) / 7; x >= 0 && x < len(weeks) {
		change(&weeks[x])
	}
	return weeks
}

func (l Ledger) withCell(cell string, monday plant.Date, change func(*CellWeek)) Ledger {
	l.Cells = with(l.Cells, cell, l.changed(cell, monday, change))
	return l
}

// Stopped returns the ledger with what a machine's stop has cost its cell in the present week.
func (l Ledger) Stopped(c plant.Cell, machine string, stop Stop, to time.Time, zone *time.Location) Ledger {
	hours := c.Calendar.Between(plant.Later(stop.Since, l.Week.Start(zone)), to)
	if hours == 0 {
		return l
	}
	whole, _ := capacity.Bottleneck(c.Loads(), c.Working(nil))
	left, _ := capacity.Bottleneck(c.Loads(), c.Working(map[string]bool{machine: true}))
	share := 1 - capacity.Output(1e9, left)/max(capacity.Output(1e9, whole), 1e-9)
	// In thousandths, so that the order of the stops does not matter.
	more := func(lost float64) float64 { return (math.Round(1000*lost) + math.Round(1000*share*hours)) / 1000 }
	return l.withCell(c.ID, l.Week, func(week *CellWeek) {
		if week.Lost = more(week.Lost); stop.Planned {
			week.Serviced = more(week.Serviced)
		}
	})
}

// Worked returns the ledger with the overtime that a cell has now for the week of an order.
func (l Ledger) Worked(o order.Order, past plan.Past) Ledger {
	return l.withCell(o.Cell, o.Week, func(week *CellWeek) { week.Overtime = overtimeIn(past, o.Cell, o.Week) })
}

// Transferred returns the ledger with a transfer that is done in the present week. times is -1 if it is taken back.
// p is the plant before it.
func (l Ledger) Transferred(p plant.Plant, o order.Order, times float64) Ledger {
	if !o.Kind.Transfers() {
		return l
	}
	cells := o.Cells()
	for _, id := range cells {
		l = l.withCell(id, l.Week, func(week *CellWeek) {
			if week.Changed = true; p.Costs == nil || id != cells[len(cells)-1] {
				return
			}
			switch o.Kind {
			case order.Machine:
				week.MachineMoves += times * p.Costs.MachineMove
			case order.Operations:
				c, _ := p.Cell(id)
				week.OperationMoves += times * p.Costs.MoveCost(c, o.Left())
			case order.Overtime, order.Shifts, order.Purchase:
			}
		})
	}
	return l
}
