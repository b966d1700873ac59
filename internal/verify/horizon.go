package verify

import (
	"fmt"
	"math"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// Schedule is what a plan by cost says of the coming weeks.
type Schedule struct {
	Periods []Period
	Stock   map[string]float64   // per product, at the start; negative for parts owed
	Back    map[string]time.Time // per machine that is out of service
	// Taken is, per cell, the overtime that supervisors have taken on already, whatever the limit is now.
	Taken map[string]float64
	// Mixes are, per cell in mixed flow, the mix at which the cost of its failures is taken.
	Mixes map[string]plant.Mix
	Cost  float64
}

// Period is a week, or a part of one.
type Period struct {
	Start, End time.Time
	EndsWeek   bool
	// Orders are the transfers that it starts with. Those that are open already have a
	// status, and may have had their downtime.
	Orders   []order.Order
	Cells    []Cell
	Products []Product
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
}

// rounding is what figures may be off by, as parts or hours and as a share.
const rounding = 1e-4

func exceeds(a, b float64) bool { return !(a <= b+rounding+math.Abs(b)*1e-9) }

// Horizon carries a schedule out on paper, and returns the first thing that is wrong.
func Horizon(p plant.Plant, s Schedule) error {
	var cost float64
	overtime, stock := map[string]float64{}, map[string]float64{}
	for product, quantity := range s.Stock {
		stock[product] = quantity
	}
	cells, loads := map[string]int{}, make([][]plant.Millis, len(p.Cells))
	for i, c := range p.Cells {
		cells[c.ID], loads[i] = i, c.Loads()
	}
	for x, period := range s.Periods {
		fail := func(err error) error { return fmt.Errorf("from %s: %w", period.Start.Format(time.DateTime), err) }
		if x > 0 && !period.Start.Equal(s.Periods[x-1].End) || len(period.Cells) != len(p.Cells) || len(period.Products) != len(stock) {
			return fail(fmt.Errorf("a period, a cell or a product is missing"))
		}
		arrived, stands := map[plant.Place]float64{}, map[string]float64{}
		for _, o := range period.Orders {
			was, _ := p.Cell(o.Cell)
			var err error
			if p, err = o.Apply(p); err != nil {
				return fail(err)
			}
			switch fresh := o.Status == ""; o.Kind {
			case order.Machine:
				if cost += p.Costs.MachineMove; fresh && s.Back[o.Machine].After(period.Start) {
					return fail(fmt.Errorf("machine %s is moved while it is out of service", o.Machine))
				} else if fresh {
					arrived[*o.To] += p.Downtime.MachineMove.Hours()
				}
			case order.Operations:
				if cost, loads[cells[o.Cell]] = cost+p.Costs.MoveCost(was, o.Operations), p.Cells[cells[o.Cell]].Loads(); fresh {
					stands[o.Cell] += p.Downtime.OperationChange.Hours()
				}
			case order.Overtime:
				return fail(fmt.Errorf("overtime is given as a transfer"))
			}
		}
		for _, work := range period.Cells {
			i, known := cells[work.ID]
			if !known {
				return fail(fmt.Errorf("there is no cell %s", work.ID))
			}
			c := p.Cells[i]
			for product, parts := range work.Make {
				stock[product] += parts
			}
			overtime[c.ID], cost = overtime[c.ID]+work.Overtime, cost+work.Overtime*p.Costs.OvertimeHour
			allowed := c.OvertimeIn(plant.DateOf(period.Start.In(p.Cells[0].Calendar.Zone())).Monday())
			if err := checkMake(c, work.Make); err != nil {
				return fail(err)
			} else if work.Overtime < 0 {
				return fail(fmt.Errorf("%s works %v h of overtime", c.ID, work.Overtime))
			} else if exceeds(overtime[c.ID], max(allowed, s.Taken[c.ID])) {
				return fail(fmt.Errorf("%s works %v h of overtime in a week, and may work %v", c.ID, overtime[c.ID], allowed))
			}
			slowed, parts := 1.0, work.Make[c.Product]
			if c.Fails() && c.Plain() && !math.IsInf(Bottleneck(c, c.Working(nil)), 1) {
				slowed = meanCycle(c, nil, c.Working(nil)) / Bottleneck(c, c.Working(nil))
			}
			var stations []float64
			for j, station := range c.Stations {
				hours := s.stationHours(c.Calendar, station, period,
					work.Overtime-stands[c.ID]) - arrived[plant.Place{Cell: c.ID, Station: station.ID}]
				if !c.Plain() {
					stations = append(stations, hours)
				} else if needed := parts * loads[i][j].Hours() * slowed / c.Efficiency; exceeds(needed, max(hours, 0)+parts*1e-9) {
					return fail(fmt.Errorf("%s station %s needs %v machine hours for %v parts, and has %v",
						c.ID, station.ID, needed, parts, hours))
				}
			}
			if !c.Plain() {
				hours := c.Calendar.Between(period.Start, period.End) + work.Overtime - stands[c.ID]
				if err := checkMixed(c, s.Mixes[c.ID], work.Make, hours, stations); err != nil {
					return fail(err)
				}
			}
		}
		for _, product := range period.Products {
			terms, left := p.Product(product.ID), stock[product.ID]-product.Demand
			if exceeds(left, product.Stock) || exceeds(product.Stock, left) {
				return fail(fmt.Errorf("%s would have a stock of %v, not %v", product.ID, left, product.Stock))
			} else if exceeds(product.Stock, max(*terms.Max, s.Stock[product.ID])) {
				return fail(fmt.Errorf("the stock of %s, %v, is above its max of %v", product.ID, product.Stock, *terms.Max))
			}
			if stock[product.ID] = product.Stock; period.EndsWeek {
				cost += max(product.Stock, 0)**terms.Holding + max(-product.Stock, 0)**terms.Late
			}
		}
		if period.EndsWeek {
			clear(overtime)
		}
	}
	if !(math.Abs(cost-s.Cost) <= 0.01+1e-9*cost) {
		return fmt.Errorf("the weeks cost %v, not %v", cost, s.Cost)
	}
	return nil
}

// stationHours returns the hours of a station's machines in a period that is longer by extra.
// One that is out of service loses the share of them that passes before it is back.
func (s Schedule) stationHours(calendar plant.Calendar, station plant.Station, period Period, extra float64) float64 {
	regular, machines := calendar.Between(period.Start, period.End), float64(len(station.Machines))
	for _, m := range station.Machines {
		if back := s.Back[m.ID]; back.After(period.Start) && (regular == 0 || !back.Before(period.End)) {
			machines--
		} else if back.After(period.Start) {
			machines -= calendar.Between(period.Start, back) / regular
		}
	}
	return (regular + extra) * machines
}
