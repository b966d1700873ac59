package plant

import "time"

// DemandCalendar is when customers collect. It counts only in a plant with costs.
type DemandCalendar struct {
	AsPlant  bool           `json:"as_plant,omitempty"` // just when the cells work
	Weekdays []time.Weekday `json:"weekdays,omitempty"` // none means each cell's
	Holidays []Date         `json:"holidays,omitempty"` // sorted
}

// maker returns a cell as if it made only one of its products, and with the calendar of that product's demand.
// By default customers go on collecting in the plant's holidays.
func (p *Plant) maker(c *Cell, product string) Cell {
	maker := c.For(product)
	if p.Costs == nil {
		return maker
	}
	collected := c.Calendar.Usual()
	if !p.DemandCalendar.AsPlant {
		collected.Holidays = p.DemandCalendar.Holidays
	}
	if len(p.DemandCalendar.Weekdays) > 0 {
		collected.Weekdays, collected.DaysPerYear = p.DemandCalendar.Weekdays, 0
	}
	maker.collected = &collected
	return maker
}

// Collected returns the calendar on which the demand of one of [Plant.Makers] falls.
func (c *Cell) Collected() *Calendar {
	if c.collected == nil {
		return new(c.Calendar.Usual())
	}
	return c.collected
}

// Customers returns some makers as if they worked just when their demand falls.
func Customers(makers []Cell) []Cell {
	customers := make([]Cell, len(makers))
	for i, c := range makers {
		customers[i] = c
		customers[i].Calendar = *c.Collected()
		customers[i].Collects = c.collected != nil
	}
	return customers
}

func (p Plant) checkDemandCalendar() []Fault {
	var fs faults
	for _, c := range p.Cells {
		if len(p.DemandCalendar.Holidays) > 0 && len(p.DemandCalendar.Weekdays)+len(c.Calendar.Weekdays) == 0 {
			fs.add(Spot{}, "demand_calendar", "the customers' holidays need weekdays, since the calendar of "+c.ID+" has none")
			break
		}
	}
	return fs
}
