package plan

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/phrase"
)

// Charge is one kind of cost.
type Charge struct {
	Title phrase.Phrase
	Cost  float64
}

// Charges lists the kinds. Shifts and purchases are among them only if it has any.
func (b Bill) Charges() []Charge { return b.ChargesOf(b) }

// ChargesOf lists the kinds that another bill does.
func (b Bill) ChargesOf(other Bill) []Charge {
	charges := []Charge{
		{phrase.Of("Machine moves"), b.MachineMoves}, {phrase.Of("Operation moves"), b.OperationMoves},
		{phrase.Of("Overtime"), b.Overtime}, {phrase.Of("Stock"), b.Holding}, {phrase.Of("Late parts"), b.Late},
	}
	if other.Shifts != 0 {
		charges = append(charges, Charge{phrase.Of("Shifts"), b.Shifts})
	}
	if other.Purchases != 0 {
		charges = append(charges, Charge{phrase.Of("Machines bought"), b.Purchases})
	}
	return charges
}

// Title names the alternative for people.
func (a Alternative) Title() phrase.Phrase {
	if a.Name == OvertimeOnly && a.ShiftChanges > 0 {
		return phrase.Of("Shifts, overtime and stock only")
	}
	return map[string]phrase.Phrase{
		DoNothing: phrase.Of("Do nothing"), OvertimeOnly: phrase.Of("Overtime and stock only"), MoveNow: phrase.Of("Move now"),
	}[a.Name]
}

// Foreseen returns the transfers that are not orders yet.
func (h Horizon) Foreseen() []Transfer {
	return slices.DeleteFunc(slices.Clone(h.Transfers), func(t Transfer) bool { return t.Ordered })
}

// Course is a product over the whole horizon.
type Course struct {
	Stock
	Weeks []ProductWeek
	Days  []Day

	Demand, Overtime, MostStock, MostOwed float64
	Transfers                             int
}

// Courses returns one for each product: the late ones first, and last those that are Plain. zone is the plant's.
func (h Horizon) Courses(zone *time.Location) []Course {
	courses := make([]Course, len(h.Stocks))
	for x, stock := range h.Stocks {
		courses[x] = h.Course(stock, zone)
	}
	rank := func(c Course) int {
		switch {
		case c.Late():
			return 0
		case c.Transfers > 0:
			return 1
		case c.Overtime > 0:
			return 2
		case !c.Plain():
			return 3
		}
		return 4
	}
	slices.SortStableFunc(courses, func(a, b Course) int { return cmp.Compare(rank(a), rank(b)) })
	return courses
}

// Course returns that of the stock's product.
func (h Horizon) Course(stock Stock, zone *time.Location) Course {
	c := Course{Stock: stock, Weeks: h.Of(stock.Product, zone)}
	for _, w := range c.Weeks {
		c.Demand += w.Demand
		c.Overtime += w.Overtime
		c.Transfers += len(w.Transfers)
		c.MostStock = max(c.MostStock, w.Stock)
		c.MostOwed = max(c.MostOwed, w.Owed)
	}
	for _, day := range h.Days {
		if day.Product == stock.Product {
			c.Days = append(c.Days, day)
			c.MostOwed = max(c.MostOwed, day.Owed)
		}
	}
	return c
}

// BuildTo returns the stock up to which the week's regular hours should be used.
func (w WeekProduct) BuildTo() float64 { return max(w.Target, w.Stock) }

// Unsure reports whether the plan has weighed several futures for the product.
func (c Course) Unsure() bool { return len(c.Weeks) > 0 && c.Weeks[0].Likely != nil }

// Late reports whether any week or call-off ends with parts owed.
func (c Course) Late() bool { return c.MostOwed >= OnTime }

// Misses reports whether any call-off does.
func (c Course) Misses() bool {
	return slices.ContainsFunc(c.Days, func(day Day) bool { return day.Owed >= OnTime })
}

// Plain reports whether every week is.
func (c Course) Plain() bool {
	return !slices.ContainsFunc(c.Weeks, func(w ProductWeek) bool { return !w.Plain() })
}

// Plain reports whether the week makes just its own demand, in regular hours and with no transfer.
func (w ProductWeek) Plain() bool {
	within := OnTime
	if w.Likely != nil { // a hedge drifts by a few parts
		within = max(OnTime, 0.01*w.Demand)
	}
	return w.Overtime == 0 && w.Transfers == nil && w.Owed+w.Missed < OnTime && math.Abs(w.Make-w.Demand) < within
}

// Describe gives the quantity, and says if it is an estimate.
func (s Stock) Describe() phrase.Phrase {
	switch parts := phrase.Count(max(s.Quantity, -s.Quantity)); {
	case s.Owed >= OnTime && s.Estimate:
		return phrase.Of("about {1} in stock and {2} owed (an estimate)", phrase.Count(s.Quantity+s.Owed), phrase.Count(s.Owed))
	case s.Owed >= OnTime:
		return phrase.Of("{1} in stock and {2} owed", phrase.Count(s.Quantity+s.Owed), phrase.Count(s.Owed))
	case s.Quantity <= -OnTime && s.Estimate:
		return phrase.Of("about {1} owed (an estimate)", parts)
	case s.Quantity <= -OnTime:
		return phrase.Of("{1} owed", parts)
	case s.Estimate:
		return phrase.Of("about {1} in stock (an estimate)", parts)
	default:
		return phrase.Of("{1} in stock", parts)
	}
}

// Takt returns the takt that the plan holds a cell to. A plan by cost holds it to none, which is an endless one.
func (p Plan) Takt(cell string) Seconds {
	if p.Horizon != nil {
		return Seconds(math.Inf(1))
	}
	return p.Cell(cell).Takt
}

// OnTime is the parts owed that are no more than rounding.
const OnTime = 0.5
