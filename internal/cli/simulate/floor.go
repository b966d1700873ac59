package simulate

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// floor is what really happens in the shop.
type floor struct {
	Scenario
	Result
	prices   plant.Costs // all zero if the plant has none
	zone     *time.Location
	now      time.Time
	products []*product

	forecasts, actual demand.Book
	short             float64            // parts that were not there by the end of their week
	worked            map[string]float64 // this week's overtime, by order
	week              week
	paces             map[string]Pace // of the cells that do not run as the plant file says
	reports           []events.Report // this week's output
}

type product struct {
	plant.Product
	stock   float64 // negative for parts owed
	owed    float64 // when the week began
	shipped float64 // this week
	// asked caches each date's true demand.
	asked map[plant.Date][]demand.Period
}

// week is what a week asked and allowed, whatever was made in it.
type week struct {
	from, monday time.Time // its start, and that of the next
	share        float64   // of a week's prices: less than 1 if the run ends in it
	products     map[string]*productWeek
	intervals    []interval
	latest       map[string]int // by cell: the interval that goes on while its line stays as it is
}

// productWeek starts again from each count in the file.
type productWeek struct {
	counted *float64
	since   int // the first interval after the count
	demand  float64
	lost    float64 // regular output, by stopped machines
}

// stretch is the shop from now until some moment of the same day.
type stretch struct {
	until                     time.Time
	shop                      plant.Plant
	stopped, moving, standing map[string]bool // machines, machines and cells
	overtime                  []order.Order   // under way
	// targets are the stocks up to which a plan by cost wants the cells to run.
	targets map[string]float64
}

func newFloor(s Scenario) *floor {
	f := &floor{Scenario: s, prices: *cmp.Or(s.Plant.Costs, &plant.Costs{}), zone: s.Plant.Cells[0].Calendar.Zone(), now: s.Events[0].At}
	f.paces = map[string]Pace{}
	for _, id := range s.Plant.Products() {
		terms := s.Plant.Product(id)
		if s.Plant.Costs == nil {
			terms = plant.Plant{Listed: []plant.Product{{ID: id, Uses: terms.Uses}}}.Product(id)
		}
		f.products = append(f.products, &product{Product: terms, stock: terms.OnHand, asked: map[plant.Date][]demand.Period{}})
	}
	f.openWeek()
	return f
}

func (f *floor) today() plant.Date { return plant.DateOf(f.now.In(f.zone)) }

func (f *floor) nextMonday() time.Time { return (f.today().Monday() + 7).Start(f.zone) }

// weekEnd is the next Monday, or the end of the run.
func (f *floor) weekEnd() time.Time {
	return slices.MinFunc([]time.Time{f.nextMonday(), f.End}, time.Time.Compare)
}

// expect takes the forecasts, which come true where no actual demand is given.
func (f *floor) expect(forecasts demand.Book) {
	f.forecasts = forecasts
	for _, p := range f.products {
		clear(p.asked)
	}
}

// learn takes actual demand.
func (f *floor) learn(actual []demand.Forecast) error {
	actual, err := engine.Resolve(actual, f.Plant, f.now)
	if err != nil {
		return err
	}
	for x, a := range actual {
		if a.From == 0 || a.Cell != "" || a.Stream != "" {
			return fmt.Errorf("the actual demand for %s must be all of the product's, with from and to", a.Product)
		} else if a.From < f.today() && f.Events[0].At.Before(f.today().Start(f.zone)) {
			return fmt.Errorf("the actual demand for %s from %s comes too late; give its line a time by that date", a.Product, a.From)
		}
		actual[x].Stamp = demand.Stamp{Received: f.now}
	}
	f.actual = f.actual.With(f.today(), actual...)
	f.expect(f.forecasts)
	return nil
}

// slow takes how a cell really runs from now on.
func (f *floor) slow(pace Pace) error {
	c, known := f.Plant.Cell(pace.Cell)
	if !known {
		return fmt.Errorf("unknown cell %.60q", pace.Cell)
	}
	was := f.paces[c.ID]
	pace.Efficiency, pace.Scrap = cmp.Or(pace.Efficiency, was.Efficiency, new(c.Efficiency/c.Good())), cmp.Or(pace.Scrap, was.Scrap,
		new(1-c.Good()))
	f.paces[c.ID] = pace
	f.expect(f.forecasts)
	return nil
}

// real returns a plant whose cells make as many good parts as they really do, at their usual pace.
func (f *floor) real(p plant.Plant) plant.Plant {
	p.Cells = slices.Clone(p.Cells)
	for i, c := range p.Cells {
		if pace, differs := f.paces[c.ID]; differs {
			p.Cells[i].Yield = 1 - *pace.Scrap
			p.Cells[i].Efficiency = *pace.Efficiency * p.Cells[i].Yield
		}
	}
	return p
}

// correct sets a stock to what the file has counted. stillOwed says that a count of what is on hand leaves what is owed.
func (f *floor) correct(count events.Stock, stillOwed bool) {
	p := f.product(count.Product)
	stock := count.Quantity
	if count.OwedOnly {
		stock = max(p.stock, 0)
	}
	if count.Owed != nil {
		stock -= *count.Owed
	} else if stock >= 0 && stillOwed {
		stock -= max(-p.stock, 0)
	}
	p.stock, p.owed = stock, max(-stock, 0)
	f.week.products[p.ID] = &productWeek{counted: &stock, since: len(f.week.intervals)}
	clear(f.week.latest)
}

func (f *floor) product(id string) *product {
	return f.products[slices.IndexFunc(f.products, func(p *product) bool { return p.ID == id })]
}

// demanded returns the true demand from now to a later moment. It comes evenly over the customers' working time.
func (f *floor) demanded(p *product, customers []plant.Cell, until time.Time) (parts float64) {
	for date, from := f.today(), f.now; from.Before(until); date++ {
		if p.asked[date] == nil {
			book := f.forecasts
			if slices.ContainsFunc(f.actual.Stream(p.ID, ""), func(a demand.Forecast) bool { return a.From <= date && date <= a.To }) {
				book = f.actual
			}
			p.asked[date] = book.Split(customers, date)[:1]
		}
		to := plant.Sooner((date + 1).Start(f.zone), until)
		parts += demand.Parts(p.asked[date], customers, from, to)
		from = to
	}
	return parts
}

// work lets a stretch pass. If a week ends with it, it returns what the agent is told.
func (f *floor) work(s stretch) (told []events.Input) {
	end := f.weekEnd()
	f.produce(s)
	monday := f.nextMonday()
	if s.until.Before(monday) {
		f.missCallOffs(s)
	}
	if f.now = s.until; f.now.Equal(end) {
		told = f.weekly()
		f.closeWeek(s.shop, 1-monday.Sub(end).Hours()/(7*24))
	}
	return told
}

// missCallOffs charges for what is owed, if a stretch ends a day on which a call-off is due.
func (f *floor) missCallOffs(s stretch) {
	for _, p := range f.products {
		if asked := p.asked[f.today()]; asked != nil && asked[0].Due && asked[0].To == f.today() &&
			s.until.Equal((f.today() + 1).Start(f.zone)) {
			f.ByKind.Late += *p.Late * max(-p.stock, 0)
		}
	}
}

// weekly returns what the floor tells the agent as a week ends: output and shipments, and then the parts owed.
func (f *floor) weekly() []events.Input {
	made, owed := events.Input{Reports: f.reports}, events.Input{}
	for _, p := range f.products {
		made.Reports = append(made.Reports, events.Report{Kind: events.ShipmentReport, Product: p.ID, Parts: max(p.shipped, 0)})
		owed.Stocks = append(owed.Stocks, events.Stock{Product: p.ID, Owed: new(plan.Rounded(max(-p.stock, 0))), OwedOnly: true})
	}
	for x := range made.Reports {
		made.Reports[x].From, made.Reports[x].To = f.week.from, f.now
	}
	return []events.Input{made, owed}
}

// note adds to a cell's latest interval, or begins another.
func (w *week) note(s interval) {
	if x, goesOn := w.latest[s.cell]; goesOn && reflect.DeepEqual(w.intervals[x].line, s.line) {
		w.intervals[x].regular, w.intervals[x].free = w.intervals[x].regular+s.regular, w.intervals[x].free+s.free
		return
	}
	w.latest[s.cell], w.intervals = len(w.intervals), append(w.intervals, s)
}

// noteLoss counts what stopped machines cost a cell in some hours, at the mix of the demand.
func (f *floor) noteLoss(c plant.Cell, products []string, demand []float64, hours float64, whole, stopped mix.Line) {
	own := make([]float64, len(demand))
	for x, id := range products {
		if c.Makes(id) {
			own[x] = demand[x] + crumb
		}
	}
	for x, id := range products {
		f.week.products[id].lost += hours * own[x] * (1/whole.Time(own) - 1/stopped.Time(own))
	}
}

// orderedOvertime returns the hours that a cell works by order in a stretch, and from
// its start to the end of the week. They are spread over the free hours left in the week, or up to a call-off that needs them.
func (f *floor) orderedOvertime(c plant.Cell, s stretch) (now, rest float64) {
	for _, o := range s.overtime {
		if left := c.Calendar.Free(f.now, f.nextMonday()); o.Cell == c.ID && left > 0 {
			pace := min(o.Hours-f.worked[o.ID], left) / left
			hours := pace * min(c.Calendar.Free(f.now, s.until), left)
			for _, needed := range o.Needed {
				if free := c.Calendar.Free(f.now, needed.By); free > 0 {
					hours = max(hours, min((needed.Hours-f.worked[o.ID])/free, 1)*min(c.Calendar.Free(f.now, s.until), free))
				}
			}
			now += hours
			rest += pace * c.Calendar.Free(f.now, f.weekEnd())
			f.worked[o.ID] += hours
		}
	}
	return now, rest
}

func (f *floor) openWeek() {
	f.week = week{from: f.now, monday: f.nextMonday(), products: map[string]*productWeek{}, latest: map[string]int{}}
	f.worked = map[string]float64{}
	for _, p := range f.products {
		f.week.products[p.ID] = &productWeek{}
		p.owed, p.shipped = max(-p.stock, 0), 0
	}
	f.reports = nil
	for _, c := range f.Plant.Cells {
		for _, id := range c.Products() {
			f.reports = append(f.reports, events.Report{Kind: events.OutputReport, Cell: c.ID, Product: id})
		}
	}
}

// closeWeek charges for what is in stock and what is owed, for shifts and for bought machines.
func (f *floor) closeWeek(shop plant.Plant, share float64) {
	monday := plant.DateOf(f.week.from.In(f.zone)).Monday()
	for i := range shop.Cells {
		f.ByKind.Shifts += share * shop.ShiftCost(&shop.Cells[i], monday)
	}
	for m := range shop.Machines() {
		f.ByKind.Purchases += share * shop.Rent(m, monday)
	}
	for _, p := range f.products {
		owed := max(-p.stock, 0)
		f.ByKind.Holding += share * *p.Holding * max(p.stock, 0)
		f.ByKind.Late += share * *p.Late * owed
		f.short += max(owed-p.owed, 0)
	}
	f.week.share = share
	f.weeks = append(f.weeks, f.week)
	f.openWeek()
}

// pay counts and charges an order that is done. Overtime is paid by the hours worked.
func (f *floor) pay(o order.Order) {
	switch o.Kind {
	case order.Machine:
		f.MachineMoves++
		f.ByKind.MachineMoves += f.prices.MachineMove
	case order.Operations:
		f.OperationMoves += len(o.Operations)
		c, _ := f.Plant.Cell(o.Cell)
		for _, op := range c.Operations {
			if slices.ContainsFunc(o.Operations, func(m plant.Move) bool { return m.ID == op.ID }) {
				f.ByKind.OperationMoves += f.prices.OperationMove * op.MoveCost
			}
		}
	case order.Overtime, order.Shifts, order.Purchase:
		return
	}
	f.transfers = append(f.transfers, o)
}

func (f *floor) result() Result {
	r := f.Result
	r.Made = r.Demanded - f.short
	r.Met = 1 - f.short/max(r.Demanded, 1)
	r.stocks, r.output = map[string]float64{}, map[string]float64{}
	for i, c := range f.real(f.Plant).Cells {
		r.output[c.ID] = c.Efficiency / f.Plant.Cells[i].Efficiency
	}
	for _, p := range f.products {
		r.stocks[p.ID] = plan.Rounded(p.stock)
		r.Stock += max(p.stock, 0)
		r.Owed += max(-p.stock, 0)
	}
	bill := &r.ByKind
	for _, figure := range []*float64{&r.Stock, &r.Owed, &r.Overtime, &bill.Overtime, &bill.Holding, &bill.Late} {
		*figure = math.Round(*figure*100) / 100
	}
	r.Cost = math.Round(bill.Total()*100) / 100
	return r
}
