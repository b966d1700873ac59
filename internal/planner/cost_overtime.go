package planner

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// An open order for overtime stays if it is off by no more than a block, or by a fifth of its hours.
// A hedge gets a further block for a quarter of one.
const overtimeBand, worthABlock = 0.2, 0.25

// offer is the overtime that a cell can still be asked for in a week.
type offer struct {
	plant.OvertimeTerms
	week       plant.Date
	start, end time.Time
	hours      float64
	taken      bool         // it has taken on some already
	pending    *order.Order // an open one that it has not
}

func (p *planning) offer(c *plant.Cell, week plant.Date) offer {
	o := offer{OvertimeTerms: c.OvertimeIn(week), week: week, start: week.Start(p.zone()).UTC(), end: (week + 7).Start(p.zone()).UTC()}
	left := o.Overtime
	if left == 0 || p.refused.barsOvertime(c.ID, week, plant.Later(o.start, p.Now)) {
		return o
	}
	for _, taken := range p.Overtime {
		if taken.Cell == c.ID && taken.Week == week {
			left, o.taken = left-taken.Total(), true
		}
	}
	free := func(from time.Time) float64 {
		return math.Floor(c.Calendar.Free(from, o.end) - p.OvertimeWorked(*c, plant.Sooner(from, o.end), o.end) + 1e-9)
	}
	o.start = plant.Later(o.start, o.Earliest(c.Calendar, p.Now))
	o.hours = min(left, free(o.start))
	for x, open := range p.overtime {
		if open.Cell == c.ID && open.Week == week && open.Status != order.Acknowledged { // it has given the notice
			o.pending, o.start = &p.overtime[x], plant.Sooner(o.start, plant.Later(open.Start, p.Now))
			o.hours = max(o.hours, min(left, open.Hours, free(o.start)))
		}
	}
	o.hours = o.Most(max(o.hours, 0))
	return o
}

// orderedAt returns when the overtime of a week is ordered: as transfers are, or a day ahead of its notice if that is longer.
func (p *planning) orderedAt(terms plant.OvertimeTerms, week plant.Date) time.Time {
	return week.Start(p.zone()).Add(-max(p.Policy.LeadTime, terms.Lead()) - notice)
}

// hasCallOffs reports whether parts are due at the end of any of some periods.
func (m *problem) hasCallOffs(first, last int) bool {
	return len(m.Pools) == 1 && slices.ContainsFunc(m.Pools[0].Items, func(item model.Item) bool {
		return item.Due != nil && slices.Contains(item.Due[first:last+1], true)
	})
}

// allot shares out an offer among the periods of its week. Where call-offs are due, the
// earliest hours serve best. Otherwise it goes by the working hours, as an order is worked.
func (m *problem) allot(c *plant.Cell, o offer, first, last int) []float64 {
	hours := make([]float64, last-first+1)
	if o.hours == 0 || first == last {
		hours[0] = o.hours
		return hours
	} else if !m.hasCallOffs(first, last) {
		return m.asWorked(c, order.Order{Cell: c.ID, Week: o.week, Start: o.start, Hours: o.hours}, first, last)
	}
	for x, left := 0, o.hours; x < len(hours); x++ {
		from, to := plant.Later(m.starts[first+x], o.start), m.starts[first+x+1]
		if hours[x] = left; x < len(hours)-1 {
			hours[x] = min(left, max(c.Calendar.Free(from, to)-m.OvertimeWorked(*c, plant.Sooner(from, to), to), 0))
		}
		left -= hours[x]
	}
	return hours
}

// asWorked returns the hours of an order in each period of its week, if it is taken on now.
func (m *problem) asWorked(c *plant.Cell, o order.Order, first, last int) (hours []float64) {
	taken := plan.Past{Overtime: []plan.Overtime{plan.OvertimeOf(o, m.Now, m.zone())}}
	for t := first; t <= last; t++ {
		hours = append(hours, taken.OvertimeWorked(*c, m.starts[t], m.starts[t+1]))
	}
	return hours
}

// booking turns a course's overtime into orders, week by week.
type booking struct {
	*course
	sizer *lots.Pool
	// In booked, the overtime that is settled is ordered. A hedge is settled from the start, and its stock is wished for.
	booked  model.Pool
	settled [][]float64 // by cell and period
	lots    *model.Lots // of booked; nil if they must be worked out again
	changed bool
}

// book makes the overtime of each week what an order would ask: where that goes out now, and wherever a cell works in blocks.
// wished says that its lots are only wishes so far, with no more than stocks and overtime.
func (k *course) book(wished bool) {
	b := &booking{course: k, booked: k.Problem.Clone().Pools[0], lots: &k.Lots, changed: wished}
	for i := range k.pool.Cells {
		b.settled = append(b.settled, make([]float64, len(k.Periods)))
		for t := 0; t < len(k.Periods) && k.spread != nil; t++ {
			b.settle(i, t, k.Overtime[i][t])
			b.booked.Cells[i].Periods[t].Overtime -= k.Overtime[i][t]
		}
	}
	for item := 0; item < len(k.Stock) && k.spread != nil; item++ {
		b.booked.Items[item].Safety = make([]float64, len(k.Periods))
		for t, stock := range k.Stock[item] {
			b.booked.Items[item].Safety[t] = min(max(stock, 0), k.Room(&k.pool.Items[item], t))
		}
	}
	if b.sizer = lots.New(&k.Problem, &b.booked, k.prices, k.hour); wished {
		b.lots = nil
		b.dropIdle()
	}
	over := make([]float64, len(k.pool.Cells)) // the hours by which the blocks so far exceed a hedge's
	for first, last := range k.weeks() {
		for i := range over {
			over[i] = b.week(i, first, last, over[i])
		}
	}
	if b.changed {
		k.Lots = *b.current()
	}
}

// dropIdle takes back the settled overtime in which a cell would make nothing, since it is starved or has nobody to supply.
func (b *booking) dropIdle() {
	lots, made := b.current(), make([]float64, len(b.booked.Items))
	var hours model.Hours
	for i, c := range b.booked.Cells {
		for t, mode := range b.schedules[i] {
			for item := range made {
				made[item] = lots.Make[i][item][t]
			}
			b.Hours(&hours, c, t, mode, mode)
			if idle := min(hours.Regular-hours.Time(made), b.settled[i][t]); idle > 1e-6 {
				b.settle(i, t, b.settled[i][t]-idle)
				c.Periods[t].Overtime += idle
				b.lots = nil
			}
		}
	}
	if b.lots == nil {
		b.sizer = b.sizer.With(&b.booked)
	}
}

func (b *booking) settle(i, t int, hours float64) {
	b.settled[i][t] = hours
	b.booked.Cells[i].Periods[t].Ordered = b.pool.Cells[i].Periods[t].Ordered + hours
}

// current returns the lots as things are booked, as if none of the overtime that is settled were ordered yet.
func (b *booking) current() *model.Lots {
	if b.lots != nil {
		return b.lots
	}
	b.lots = new(b.sizer.Lots(b.schedules))
	for i, c := range b.booked.Cells {
		for t, hours := range b.settled[i] {
			b.lots.Overtime[i][t] += hours
			b.lots.Weight += hours * b.sizer.Hour(c, t)
			for _, regular := range b.lots.Regular[i] {
				all := c.Periods[t].Hours + c.Periods[t].Ordered - c.Periods[t].Stand
				regular[t] *= max(all-hours, 0) / max(all, 1e-9)
			}
		}
	}
	return b.lots
}

// late adds up the parts that are late in the lots as things are booked.
func (b *booking) late() (parts float64) {
	for item, stocks := range b.current().Stock {
		for t, stock := range stocks {
			if b.charged(item, t) {
				parts += max(-stock, 0)
			}
		}
	}
	return parts
}

// onTheClock returns the sum of a cell's hours in some periods, as hours of the clock.
func (b *booking) onTheClock(i, first, last int, hours func(t int) float64) (sum float64) {
	for t := first; t <= last; t++ {
		sum += hours(t) / b.pool.Cells[i].Periods[t].Pace
	}
	return plan.Rounded(sum)
}

// week books a cell's. It takes and returns the hours by which its blocks exceed those of a hedge.
func (b *booking) week(i, first, last int, over float64) float64 {
	c := &b.members[i].Cell
	if !slices.ContainsFunc(b.pool.Cells[i].Periods[first:last+1], func(t model.CellPeriod) bool { return t.Overtime > 0 }) {
		return over
	}
	o := b.offer(c, b.weekOf(first))
	goesOut := !b.Now.Before(b.orderedAt(o.OvertimeTerms, o.week))
	if !goesOut && o.Block == 0 {
		return over
	}
	found := b.current()
	wanted := max(b.onTheClock(i, first, last, func(t int) float64 { return found.Overtime[i][t] })-over, 0)
	least, waits := wanted, goesOut && b.canWait(c, o, first, last)
	if waits {
		least = min(wanted, b.onTheClock(i, first, last, func(t int) float64 { return b.spread.Early[t][i] }))
		if goesOut = least >= model.LeastOvertime; !goesOut && o.Block == 0 {
			return over
		}
	}
	var choices []order.Order
	amounts := b.amounts(o, wanted, least, waits && goesOut)
	// An order is worked through the week, perhaps in part where it makes less.
	if more := slices.Max(amounts) + cmp.Or(o.Block, 1); first < last && wanted > 0 && more <= o.hours {
		amounts = append(amounts, more)
	}
	for _, hours := range amounts {
		choices = append(choices, b.orderFor(i, o, hours, found, first, last))
	}
	if open := o.pending; open != nil && goesOut && least > 0 && open.Hours <= o.hours && o.Most(open.Hours) == open.Hours &&
		math.Abs(open.Hours-least) <= max(cmp.Or(o.Block, 1), overtimeBand*open.Hours) {
		choices = slices.Insert(choices, 0, *open)
	}
	chosen := b.choose(i, o, choices, first, last)
	if goesOut && chosen.Hours > 0 {
		b.orders = append(b.orders, chosen)
	}
	if b.spread == nil || o.Block == 0 {
		return 0
	}
	return over + chosen.Hours - b.onTheClock(i, first, last, func(t int) float64 { return b.Overtime[i][t] })
}

// canWait reports whether a hedge's overtime for a week could as well be ordered as that begins, when more is known.
func (b *booking) canWait(c *plant.Cell, o offer, first, last int) bool {
	return b.spread != nil && first > 0 && !b.hasCallOffs(first, last) &&
		c.Calendar.Free(o.Earliest(c.Calendar, b.starts[first]), o.end) >= o.hours
}

// amounts returns the hours that an order might have, the fewest first. If the rest can wait, it may have just the least.
func (b *booking) amounts(o offer, wanted, least float64, restWaits bool) []float64 {
	block := cmp.Or(o.Block, 1)
	most := math.Floor(o.hours*100+1e-6) / 100
	up := func(hours float64) float64 { return min(block*math.Ceil(plan.Rounded(hours/block)), most) }
	down := min(block*math.Floor(plan.Rounded(wanted/block)), most)
	if restWaits {
		return slices.Compact([]float64{up(least), up(wanted)})
	} else if b.spread != nil && wanted-down >= worthABlock*block && (!o.taken || wanted >= block) {
		return []float64{up(wanted)}
	}
	return slices.Compact([]float64{down, up(wanted)})
}

// orderFor returns one for so many hours, which names those that the call-offs of some lots depend on.
func (b *booking) orderFor(i int, o offer, hours float64, found *model.Lots, first, last int) order.Order {
	c := b.members[i]
	made := order.Order{
		Kind: order.Overtime, Cell: c.ID, Week: o.week, Hours: hours, Purpose: order.Produce, After: []string{},
		Start: o.start.Truncate(time.Second),
		Due:   reportBy(c.Calendar, o.end).UTC(),
	}
	var named float64
	for t := first; t < last && hours > 0; t++ {
		spare := math.Inf(1) // the hours that the stock could do without
		for item, rate := range b.pool.Cells[i].Modes[b.schedules[i][t]].Rates {
			if b.pool.Items[item].DueAt(t) && rate > 0 {
				spare = min(spare, max(found.Stock[item][t], 0)/rate/float64(len(b.pool.Cells)))
			}
		}
		needed := b.onTheClock(i, first, t, func(t int) float64 { return found.Overtime[i][t] }) - spare/b.pool.Cells[i].Periods[t].Pace
		free := math.Floor(100*c.Calendar.Free(o.start, b.starts[t+1])+1e-6) / 100
		if needed = min(math.Ceil(plan.Rounded(needed)), free, hours); needed > named {
			made.Needed, named = append(made.Needed, order.Deadline{By: b.starts[t+1], Hours: needed}), needed
		}
	}
	return made
}

// reportBy returns when the overtime of a week that ends at some moment is to be reported: after the next working hour.
// A calendar without shifts does not say when people are there, so it has until noon of that day.
func reportBy(c plant.Calendar, end time.Time) time.Time {
	due := c.After(end, 1)
	if day := plant.DateOf(due.In(c.Zone())); len(c.On(day).Shifts) == 0 {
		return plant.Later(due, day.Start(c.Zone()).Add(12*time.Hour))
	}
	return due
}

// choose books the best of some orders for a cell's week. An open one stays unless it makes parts late.
// Of the others, one that does so must save the price of a block.
func (b *booking) choose(i int, o offer, choices []order.Order, first, last int) order.Order {
	found, lateBefore := b.current(), b.late()
	book := func(choice order.Order) {
		same := true
		for x, hours := range b.asWorked(&b.members[i].Cell, choice, first, last) {
			period := &b.booked.Cells[i].Periods[first+x]
			period.Overtime = 0
			b.settle(i, first+x, period.Worth(hours))
			same = same && math.Abs(period.Worth(hours)-found.Overtime[i][first+x]) < 1e-9
		}
		if b.lots = found; !same {
			b.lots, b.changed = nil, true
		}
	}
	best, least := choices[0], math.Inf(1)
	var tried *model.Lots // of the best
	for x := 0; x < len(choices) && len(choices) > 1; x++ {
		book(choices[x])
		b.lots = nil
		weight := b.current().Weight
		if more := b.late() - lateBefore; more < plan.OnTime && choices[x].ID != "" {
			b.changed = true
			return choices[x]
		} else if plan.Rounded(more) > 0 {
			weight += cmp.Or(o.Block, 1) * b.sizer.Hour(b.pool.Cells[i], first)
		}
		if weight < least {
			best, least, tried = choices[x], weight, b.lots
		}
	}
	if book(best); tried != nil {
		b.lots, b.changed = tried, true
	}
	return best
}
