package verify

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// Schedule is what a plan by cost says of the coming weeks.
type Schedule struct {
	Commitments []order.Order // the changes of shifts and the purchases that it counts on
	Transfers   []Transfer    // in sequence
	// Runs have the periods of some cells and their products. Each cell and each product is in one of them.
	Runs  [][]Period
	Stock map[string]float64 // per product, at the start; negative for parts owed
	Stops map[string][]Stop  // per machine; they do not overlap
	// Taken is, per cell, the overtime that supervisors have taken on already, whatever the limit is now.
	Taken map[string]float64
	// Mixes are, per cell in mixed flow, the mix at which the cost of its failures is taken.
	Mixes map[string]plant.Mix
	Cost  float64
}

// Transfer is an order, and when its work begins. One that is open already has a status, and may have had its downtime.
type Transfer struct {
	order.Order
	Begins time.Time
}

// Stop is some time in which a machine is out of service.
type Stop struct{ Since, Until time.Time }

// Period is a week, or a part of one.
type Period struct {
	Start, End time.Time
	EndsWeek   bool
	Cells      []Cell
	Products   []Product
}

// Cell is a cell's work in a period.
type Cell struct {
	ID       string
	Overtime float64
	Make     map[string]float64 // by product
}

// Product is a product's demand in a period, and its stock at the end.
type Product struct {
	ID            string
	Demand, Stock float64
	Due           bool // a call-off is, as the period ends
}

// rounding is what figures may be off by, as parts or hours and as a share.
const rounding = 1e-4

func exceeds(a, b float64) bool { return !(a <= b+rounding+math.Abs(b)*1e-9) }

// paper is a schedule as it is being carried out.
type paper struct {
	Schedule
	plant    plant.Plant
	states   map[string][]state // by cell, from the start on
	cost     float64
	stock    map[string]float64
	ordered  map[string]float64 // by product: its customers' demand so far
	overtime map[string]float64 // by cell, in the present week
}

// state is a cell from some moment on, and the transfer that has made it so.
type state struct {
	plant.Cell
	loads []plant.Millis
	by    Transfer
}

// Horizon carries a schedule out on paper, and returns the first thing that is wrong.
func Horizon(p plant.Plant, s Schedule) error {
	on := &paper{Schedule: s, plant: p, states: map[string][]state{}, stock: maps.Clone(s.Stock), overtime: map[string]float64{}}
	on.ordered = map[string]float64{}
	if err := on.commit(); err != nil {
		return err
	} else if err := on.transfer(); err != nil {
		return err
	}
	cells, products := map[string]bool{}, map[string]bool{}
	var listed int
	for _, run := range s.Runs {
		for x, period := range run {
			if err := on.period(period, run[max(x-1, 0)], x == 0); err != nil {
				return fmt.Errorf("from %s: %w", period.Start.Format(time.DateTime), err)
			}
		}
		for _, c := range run[0].Cells {
			cells[c.ID], listed = true, listed+1
		}
		for _, product := range run[0].Products {
			products[product.ID], listed = true, listed+1
		}
		if first := s.Runs[0]; !run[0].Start.Equal(first[0].Start) || !run[len(run)-1].End.Equal(first[len(first)-1].End) {
			return errMissing
		}
	}
	if len(cells) != len(p.Cells) || len(products) != len(s.Stock) || listed != len(cells)+len(products) {
		return errMissing
	} else if !(math.Abs(on.cost-s.Cost) <= 0.01+1e-9*math.Abs(on.cost)) {
		return fmt.Errorf("the weeks cost %v, not %v", on.cost, s.Cost)
	}
	return nil
}

var errMissing = errors.New("a period, a cell or a product is missing")

// transfer goes through the transfers, and notes what they make of each cell.
func (on *paper) transfer() error {
	p, earlier := on.plant, map[string]Transfer{}
	for _, c := range p.Cells {
		on.states[c.ID] = []state{{Cell: c, loads: c.Loads()}}
	}
	for _, t := range on.Transfers {
		was, _ := p.Cell(t.Cell)
		var err error
		if p, err = t.Apply(p); err != nil {
			return err
		}
		switch t.Kind {
		case order.Machine:
			on.cost += p.Costs.MachineMove
		case order.Operations:
			on.cost += p.Costs.MoveCost(was, t.Operations)
		case order.Overtime, order.Shifts, order.Purchase:
			return fmt.Errorf("%s is given as a transfer", t.Kind)
		}
		if t.Kind == order.Machine && t.Status == "" {
			if m, _, _ := p.Machine(t.Machine); m.From > plant.DateOf(t.Begins.In(on.zone())) {
				return fmt.Errorf("machine %s arrives only on %s", m.ID, m.From)
			}
		}
		for _, stop := range on.Stops[t.Machine] {
			if t.Status == "" && !t.Begins.Before(stop.Since) && t.Begins.Before(stop.Until) {
				return fmt.Errorf("machine %s is moved while it is out of service", t.Machine)
			}
		}
		for _, id := range t.After {
			if first, known := earlier[id]; known && (t.Begins.Before(first.Begins) || exceeds(on.left(first, t.Begins), 0)) {
				return fmt.Errorf("order %s begins before %s is done", t.ID, id)
			}
		}
		for _, id := range t.Cells() {
			c, _ := p.Cell(id)
			on.states[id] = append(on.states[id], state{c, c.Loads(), t})
		}
		earlier[t.ID] = t
	}
	return nil
}

// left returns the hours of a transfer's downtime that are still to come at some moment.
func (on *paper) left(t Transfer, at time.Time) float64 {
	if t.Status != "" || t.Kind == "" {
		return 0
	}
	cells := t.Cells()
	return max(t.Downtime(on.plant.Downtime)-on.states[cells[len(cells)-1]][0].Calendar.Between(t.Begins, at), 0)
}

func (on *paper) period(period, before Period, first bool) error {
	if !first && !period.Start.Equal(before.End) || len(period.Cells) != len(before.Cells) || len(period.Products) != len(before.Products) {
		return errMissing
	}
	for _, work := range period.Cells {
		if err := on.work(period, work); err != nil {
			return err
		}
		if period.EndsWeek {
			delete(on.overtime, work.ID)
		}
	}
	for _, product := range period.Products {
		terms, left := on.plant.Product(product.ID), on.stock[product.ID]-product.Demand
		if exceeds(left, product.Stock) || exceeds(product.Stock, left) {
			return fmt.Errorf("%s would have a stock of %v, not %v", product.ID, left, product.Stock)
		} else if on.ordered[product.ID] += product.Demand; exceeds(-product.Stock, on.ordered[product.ID]+max(-on.Stock[product.ID], 0)) {
			return fmt.Errorf("more of %s is used than there is", product.ID)
		} else if period.EndsWeek && exceeds(product.Stock, max(*terms.Max, on.Stock[product.ID])) {
			return fmt.Errorf("the stock of %s, %v, is above its max of %v", product.ID, product.Stock, *terms.Max)
		}
		if on.stock[product.ID] = product.Stock; period.EndsWeek {
			on.cost += max(product.Stock, 0) * *terms.Holding
		}
		if period.EndsWeek || product.Due {
			on.cost += max(-product.Stock, 0) * *terms.Late
		}
	}
	return nil
}

// work checks what a cell does in a period.
func (on *paper) work(period Period, work Cell) error {
	states := on.states[work.ID]
	if states == nil {
		return fmt.Errorf("there is no cell %s", work.ID)
	}
	c := states[0]
	extra, moving := work.Overtime, map[string]float64{} // hours: of the whole cell, and of machines by station
	for _, next := range states[1:] {
		if t := next.by; t.Begins.After(period.Start) && t.Begins.Before(period.End) {
			return fmt.Errorf("%s changes within a period", c.ID)
		} else if t.Begins.After(period.Start) {
			continue
		}
		c = next
		if hours := on.left(c.by, period.Start) - on.left(c.by, period.End); c.by.Kind == order.Operations {
			extra -= hours
		} else if c.by.To.Cell == c.ID {
			moving[c.by.To.Station] += hours
		}
	}
	terms := c.OvertimeIn(plant.DateOf(period.Start.In(on.zone())).Monday())
	on.overtime[c.ID] += work.Overtime
	on.cost += work.Overtime * on.plant.Costs.PriceOf(terms)
	if err := checkMake(c.Cell, work.Make); err != nil {
		return err
	} else if work.Overtime < 0 {
		return fmt.Errorf("%s works %v h of overtime", c.ID, work.Overtime)
	} else if exceeds(on.overtime[c.ID], max(terms.Overtime, on.Taken[c.ID])) {
		return fmt.Errorf("%s works %v h of overtime in a week, and may work %v", c.ID, on.overtime[c.ID], terms.Overtime)
	}
	for product, parts := range work.Make {
		on.stock[product] += parts
		for used, each := range on.plant.Product(product).Uses {
			on.stock[used] -= parts * each / c.Good()
		}
	}
	c.Efficiency *= c.Calendar.Pace(period.Start, period.End)
	var stations []float64
	for _, station := range c.Stations {
		stations = append(stations, on.stationHours(c.Calendar, station, period, extra)-moving[station.ID])
	}
	if !c.Plain() {
		return checkMixed(c.Cell, on.Mixes[c.ID], work.Make, c.Calendar.Between(period.Start, period.End)+extra, stations)
	}
	slowed, parts := 1.0, work.Make[c.Product]
	if c.Fails() && !math.IsInf(Bottleneck(c.Cell, c.Working(nil)), 1) {
		slowed = meanCycle(c.Cell, nil, c.Working(nil)) / Bottleneck(c.Cell, c.Working(nil))
	}
	for j, hours := range stations {
		if needed := parts * c.loads[j].Hours() * slowed / c.Efficiency; exceeds(needed, max(hours, 0)+parts*1e-9) {
			return fmt.Errorf("%s station %s needs %v machine hours for %v parts, and has %v", c.ID, c.Stations[j].ID, needed, parts, hours)
		}
	}
	return nil
}

// stationHours returns the hours of a station's machines in a period that is longer by extra.
// One that is out of service loses the share of them that its stops take.
func (s Schedule) stationHours(calendar plant.Calendar, station plant.Station, period Period, extra float64) float64 {
	regular, machines := calendar.Between(period.Start, period.End), float64(len(station.Machines))
	for _, m := range station.Machines {
		var lost float64
		for _, stop := range s.Stops[m.ID] {
			from, to := plant.Later(stop.Since, period.Start), plant.Sooner(stop.Until, period.End)
			if regular > 0 {
				lost += calendar.Between(from, to) / regular
			} else if from.Before(to) {
				lost = 1
			}
		}
		machines -= lost
	}
	return (regular + extra) * machines
}
