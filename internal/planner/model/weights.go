package model

import (
	"maps"
	"math"
	"slices"
)

// The order of preference beyond the plant's own prices. Each is a factor on a price.
const (
	unpriced       = 100   // times the dearest price: a part late, if the plant gave no price for that
	priorityWeight = 20    // how much more lateness weighs at the next higher priority
	margin         = 1.01  // makes one price dearer than another
	negligible     = 1e-4  // of the smallest price: what breaks a tie
	wishShare      = 0.005 // of the price of being late: the least that a part of the safety stock is worth for a week
	// LeastOvertime is the hours that are worth an order.
	LeastOvertime = 0.25
	// WeeksLate is how late a part counts as that is owed at the end, by a line that the plan has slowed.
	WeeksLate = 3
	// TailWeeks is for how long after the horizon a cell counts as staying in its last pattern, so that no shift is dropped just
	// to use up stock.
	TailWeeks = 13
)

// Prices are what an item is charged at the end of a week.
type Prices struct {
	Holding, Late float64
	Safety        float64 // parts
	Unsafe        float64 // for each part under the safety stock
	// Owed is Late for the last week, if the line will have no time left to catch up after it.
	Owed float64
}

// Cost returns the charge for a stock.
func (p *Prices) Cost(stock float64) float64 {
	if stock < 0 {
		return p.Unsafe*p.Safety - p.Late*stock
	} else if stock < p.Safety {
		return p.Holding*stock + p.Unsafe*(p.Safety-stock)
	}
	return p.Holding * stock
}

// Plus returns the prices with some multiple of others added. It leaves the safety stock.
func (p Prices) Plus(other Prices, times float64) Prices {
	p.Holding += times * other.Holding
	p.Late += times * other.Late
	p.Unsafe += times * other.Unsafe
	p.Owed += times * other.Owed
	return p
}

// Prices returns the item's as the plant gave them.
func (i Item) Prices() Prices { return Prices{Holding: i.Holding, Late: i.Late, Owed: i.Late} }

// Weights are the prices by which a search compares plans. Nothing is quite free, so that nothing is done for no reason.
type Weights struct {
	Items [][]Prices // by pool

	Move, Hour float64
	Operations float64 // times their price, and that of a change of shifts
	Change     float64 // the least that a change of layout weighs; less is no saving worth a search
	Early      float64 // for each period by which a transition is sooner: of equal plans, the one that commits later is better
	Keep       float64 // for a machine in a period; less is rounding
}

// Of returns the weight of a transition, without what depends on its date.
func (w *Weights) Of(change Transition) float64 {
	weight := float64(change.Arrivals) * w.Move
	if change.Relaid {
		weight += max(w.Operations*change.Operations, w.Change)
	}
	if change.Shifted {
		weight += max(w.Operations*change.Shifts, w.Change)
	}
	return weight
}

// Weights returns the problem's.
//
// A part of the safety stock is worth as much again as it costs to hold, so it is built in hours that are to spare. A machine's
// time is worth far more to a late pool than to any of a lower priority. Parts owed
// at the end must still be made, so putting them off saves no overtime.
func (p *Problem) Weights() Weights {
	tiny := negligible * p.smallestPrice()
	w := Weights{
		Items:      make([][]Prices, len(p.Pools)),
		Move:       max((1+p.Hurdle)*p.MachineMove, 10_000*tiny),
		Operations: 1 + p.Hurdle,
		Hour:       max(p.OvertimeHour, 10*tiny),
		Change:     1000 * tiny,
		Early:      tiny / 5,
		Keep:       tiny / 100,
	}
	byPriority := map[int][]int{}
	for x, pool := range p.Pools {
		byPriority[pool.Priority] = append(byPriority[pool.Priority], x)
	}
	var lower float64 // the highest price of lateness among lower priorities, for a machine hour
	for _, priority := range slices.Sorted(maps.Keys(byPriority)) {
		outranks := priorityWeight * lower
		for _, x := range byPriority[priority] {
			for y, item := range p.Pools[x].Items {
				work, hours := p.Pools[x].effort(y)
				own, overtime := item.Prices(), margin*hours*p.dearestHour(&p.Pools[x])
				if own.Late == 0 {
					own.Late = unpriced * max(p.MachineMove, p.dearestHour(&p.Pools[x]), item.Holding, 1)
				}
				own.Late = max(own.Late, outranks*work)
				own.Holding = max(own.Holding, w.Keep)
				own.Unsafe = own.Holding + min(max(own.Holding, wishShare*item.Late, tiny), own.Late/margin)
				own.Owed = max(own.Late, overtime)
				w.Items[x] = append(w.Items[x], own)
				lower = max(lower, own.Late/work)
			}
		}
	}
	return w
}

// effort returns the most machine hours in a part of an item, and the most overtime that one takes on the present lines.
func (p *Pool) effort(item int) (work, overtime float64) {
	for _, c := range p.Cells {
		present := &c.Modes[0]
		work = max(work, Sum(present.Loads[item]))
		if present.Rates[item] > 0 && slices.ContainsFunc(c.Periods, func(t CellPeriod) bool { return t.Overtime > 0 }) {
			overtime = max(overtime, 1/present.Rates[item])
		}
	}
	return work, overtime
}

// dearestHour returns the highest price of overtime in a pool, or the problem's if that is higher.
func (p *Problem) dearestHour(pool *Pool) float64 {
	var premium float64
	for _, c := range pool.Cells {
		for t := range c.Periods {
			premium = max(premium, c.Periods[t].Premium)
		}
	}
	return p.OvertimeHour + premium
}

// smallestPrice stands for the plant's currency.
func (p *Problem) smallestPrice() float64 {
	prices := []float64{1, p.MachineMove, p.OvertimeHour}
	for _, pool := range p.Pools {
		for _, item := range pool.Items {
			prices = append(prices, item.Holding, item.Late)
		}
	}
	least := math.Inf(1)
	for _, price := range prices {
		if price > 0 {
			least = min(least, price)
		}
	}
	return least
}
