package planner

import (
	"cmp"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/plant"
)

// window is a product's demand as far as a plan looks.
type window struct {
	periods  []demand.Period
	levelled []demand.Period // the same, but with what is shorter than a week spread over its week
	zone     *time.Location
	// An order placed now is done by ready. The window runs from there to last.
	today, ready, last plant.Date
	need               demand.Need // the peak from ready to last
	reserve            demand.Need // the peak from today to last
	// launch is the peak of all that is known ahead, if there is no demand up to last. Only a group's window has it.
	launch demand.Period

	// asked is the demand as it falls on the customers' calendar. The periods above have it on the cells' own, with what other
	// products use.
	asked     []demand.Period
	customers []plant.Cell
	unknown   plant.Date // from which on nothing is known of it, or 0

	cells []plant.Cell // that make the product, in the order of its needs' times
	work  []float64    // in a part of each product, if it is the window of several
}

// lookAhead returns the window of the product that some cells make. They must be all that do.
func (s *Situation) lookAhead(cells []plant.Cell) window {
	w := window{zone: cells[0].Calendar.Zone(), cells: cells}
	now := s.Now.In(w.zone)
	w.today = plant.DateOf(now)
	w.ready = plant.DateOf(now.Add(s.soonest()))
	w.last = plant.DateOf(now.Add(s.longest() + s.Policy.LookAhead))
	own := s.Book.Periods(cells, w.today)
	w.asked = demand.MadeAhead(own, cells)
	w.periods, w.unknown = w.asked, unknownFrom(own)
	if downstream := s.Plant.Downstream(cells[0].Product); downstream != nil {
		w.unknown = 0 // it needs no demand of its own
		for _, user := range downstream {
			makers := s.Plant.Makers(user.Product)
			theirs := s.Book.Periods(makers, w.today)
			own = demand.Plus(own, cells, theirs, makers, user.Parts)
			if from := unknownFrom(theirs); from != 0 && s.Plant.Users(user.Product) == nil {
				w.unknown = min(cmp.Or(w.unknown, from), from)
			}
		}
		w.periods = demand.MadeAhead(own, cells)
	}
	if w.customers = cells; s.Plant.Costs != nil {
		w.customers = plant.Customers(cells)
		w.asked = s.Book.Periods(w.customers, w.today)
		w.takeOffShipped(s.Ledger.Accounts[cells[0].Product], s.Now)
	}
	w.levelled = level(w.periods, cells)
	w.need, w.reserve = w.peak(w.ready, w.last).Need, w.peak(w.today, w.last).Need
	return w
}

// takeOffShipped reduces a call-off that has begun, and is due in whole until its last day ends, by what is reported to have left for it.
func (w *window) takeOffShipped(account ledger.Account, now time.Time) {
	if x := slices.IndexFunc(w.asked, func(p demand.Period) bool { return p.Due && p.Since <= w.today }); x >= 0 {
		p := &w.asked[x]
		p.CallOff = max(p.CallOff-account.ShippedBetween(p.Since.Start(w.zone), now, w.cells), 0)
	}
}

// dueDays returns the dates between two, both included, at whose ends call-offs are due.
func (w window) dueDays(from, to plant.Date) (days []plant.Date) {
	for _, p := range w.asked {
		if p.Due && from <= p.To && p.To <= to {
			days = append(days, p.To)
		}
	}
	return days
}

// launchYears is how far ahead a launch is looked for.
const launchYears = 20

// paced returns the window of a group with the time that its cells really have, and with its launch.
func (w window) paced(cells []plant.Cell) window {
	w.periods, w.levelled = demand.Paced(w.periods, cells), demand.Paced(w.levelled, cells)
	w.need, w.reserve = w.peak(w.ready, w.last).Need, w.peak(w.today, w.last).Need
	if w.reserve.Parts == 0 {
		w.launch = w.peak(w.last+1, w.last+366*launchYears)
	}
	return w
}

// joined returns one window for all of a group's products, which have these.
func joined(g plant.Group, windows map[string]window) window {
	joint := windows[g.Products[0]]
	var periods, levelled [][]demand.Period
	for _, product := range g.Products {
		// Cells in other time zones may be on another date.
		own := windows[product]
		own.periods = slices.Clone(own.periods)
		own.levelled = slices.Clone(own.levelled)
		own.periods[0].From, own.levelled[0].From = joint.today, joint.today
		periods = append(periods, own.periods)
		levelled = append(levelled, own.levelled)
		joint.work = append(joint.work, float64(own.cells[0].Work()))
	}
	joint.periods = demand.Join(g, periods)
	joint.levelled = demand.Join(g, levelled)
	return joint
}

// peaks is peak for several products.
func (w window) peaks(from, to plant.Date) demand.Period {
	levelled := demand.Peaks(w.levelled, from, to, w.work)
	stated := demand.Peaks(w.periods, from, to, w.work)
	if stated.Effort(w.work) < levelled.Effort(w.work)*(1-1e-6) {
		return stated
	}
	return levelled
}

// periodOf returns the period between two dates that has a need, or else the one given.
func (w window) periodOf(need demand.Need, from plant.Date, otherwise demand.Period) demand.Period {
	for _, p := range slices.Concat(w.levelled, w.periods) {
		if w.work != nil && (p.To == 0 || p.To >= from) && p.Equal(need) {
			return p
		}
	}
	return otherwise
}

// peak returns the busiest period between two dates. Levelling never raises it: a spike before them is no cause to act.
func (w window) peak(from, to plant.Date) demand.Period {
	if w.work != nil {
		return w.peaks(from, to)
	}
	levelled := demand.Peak(w.levelled, from, to)
	stated := demand.Peak(w.periods, from, to)
	if stated.Yearly() <= levelled.Yearly()*(1+1e-6) { // a stated takt is exact
		return stated
	}
	return levelled
}

// level gives one need to each week that has a period of under seven days in it.
// Parts for one day can be made on the others.
func level(periods []demand.Period, cells []plant.Cell) []demand.Period {
	today := periods[0].From
	uneven := map[plant.Date]bool{}
	for _, p := range periods {
		// A period that ends its week and has only been cut short by today is the whole of what is left.
		if p.To != 0 && p.To-p.From < 6 && (p.From > today || p.To.Weekday() != time.Sunday) {
			uneven[p.From.Monday()], uneven[p.To.Monday()] = true, true
		}
	}
	var levelled []demand.Period
	for _, p := range periods {
		if n := len(levelled); n > 0 {
			p.From = max(p.From, levelled[n-1].To+1)
		}
		for p.To == 0 || p.From <= p.To {
			if monday := p.From.Monday(); uneven[monday] {
				week := demand.Period{From: p.From, To: monday + 6, Need: demand.Need{Year: p.Year}}
				zone := cells[0].Calendar.Zone()
				week.Parts = demand.Parts(periods, cells, week.From.Start(zone), (week.To + 1).Start(zone))
				for _, c := range cells {
					week.Time = append(week.Time, max(c.Productive(c.Calendar.Days(week.From, week.To)), 1))
				}
				levelled, p.From = append(levelled, week), week.To+1
				continue
			}
			rest := p
			if p.To != 0 && uneven[p.To.Monday()] {
				rest.To = p.To.Monday() - 1
			}
			if levelled = append(levelled, rest); rest.To == 0 {
				break
			}
			p.From = rest.To + 1
		}
	}
	return levelled
}

// parts returns those that are asked for between two moments.
func (w window) parts(from, to time.Time) float64 {
	return demand.Parts(w.asked, w.customers, from, to)
}

// Demand returns the parts of a product that are asked for from now to a later moment.
func (s Situation) Demand(product string, until time.Time) float64 {
	return s.lookAhead(s.Plant.Makers(product)).parts(s.Now, until)
}

// unknownFrom returns the first date of the days from which on nothing is known of a demand, or 0.
func unknownFrom(periods []demand.Period) (from plant.Date) {
	for _, p := range slices.Backward(periods) {
		if !p.Unknown {
			break
		}
		from = p.From
	}
	return from
}

// Weekly returns the parts of a product that are forecast, or go into others, in the rest of this week and in each of the next.
func (s Situation) Weekly(product string, weeks int) []float64 {
	parts := make([]float64, weeks)
	for _, user := range append(s.Plant.Downstream(product), plant.Draw{Product: product, Parts: 1}) {
		w := s.lookAhead(s.Plant.Makers(user.Product))
		for t := range parts {
			monday := w.today.Monday() + plant.Date(7*t)
			parts[t] += user.Parts * w.parts(plant.Later(monday.Start(w.zone), s.Now), (monday+7).Start(w.zone))
		}
	}
	return parts
}

// Needs returns, for each product, the peak that a plan made now would serve.
func (s Situation) Needs() map[string]demand.Need {
	needs := map[string]demand.Need{}
	for product, makers := range s.Plant.MakersByProduct() {
		needs[product] = s.lookAhead(makers).need
	}
	return needs
}

// firstShort returns the first date of the window on which some lines
// miss the demand, or its first date if they never do.
func (w window) firstShort(lines capacity.Lines) plant.Date {
	for _, p := range w.levelled {
		if p.From <= w.last && (p.To == 0 || p.To >= w.ready) && !lines.Meets(p.Need) {
			return max(p.From, w.ready)
		}
	}
	return w.ready
}
