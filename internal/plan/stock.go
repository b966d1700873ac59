package plan

import (
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// Count is a product's stock as someone stated it.
type Count struct {
	Quantity float64   `json:"quantity"` // on hand; negative for parts owed
	Owed     *float64  `json:"owed,omitempty"`
	OwedOnly bool      `json:"owed_only,omitempty"` // it has no Quantity
	Polled   bool      `json:"polled,omitempty"`    // the agent has read it from a server
	At       time.Time `json:"at"`
	Stated   time.Time `json:"stated,omitzero"` // by its sender's clock
}

// Says reports whether two counts state the same figures.
func (c Count) Says(other Count) bool {
	sameOwed := c.Owed == other.Owed || c.Owed != nil && other.Owed != nil && *c.Owed == *other.Owed
	return c.Quantity == other.Quantity && c.OwedOnly == other.OwedOnly && sameOwed
}

// Overtime is overtime that a supervisor has taken on. Its hours are taken to be
// worked evenly from then to the end of their week, and the rest of them when it is reported done.
type Overtime struct {
	Order  string     `json:"order"`
	Cell   string     `json:"cell"`
	Week   plant.Date `json:"week"`
	Hours  float64    `json:"hours"`
	From   time.Time  `json:"from"`
	To     time.Time  `json:"to"`
	Done   time.Time  `json:"done,omitzero"`
	Worked *float64   `json:"worked,omitempty"` // the hours, if its completion says
	// Needed are the order's. Between them its hours are worked evenly.
	Needed []order.Deadline `json:"needed,omitempty"`
	// Made are the parts of each product that its being done added to the estimates.
	Made map[string]float64 `json:"made,omitempty"`
}

// Total returns the hours that were worked, as far as is known.
func (o Overtime) Total() float64 {
	if o.Worked != nil {
		return *o.Worked
	}
	return o.Hours
}

// OvertimeWorked returns the overtime of a cell between two moments.
func (p Past) OvertimeWorked(c plant.Cell, from, to time.Time) float64 {
	var hours float64
	for _, o := range p.Overtime {
		if o.Cell == c.ID {
			hours += o.workedBy(c, to) - o.workedBy(c, from)
		}
	}
	return hours
}

// OvertimeOf returns an order as it is worked if it is taken on at some moment. zone is the plant's.
func OvertimeOf(o order.Order, at time.Time, zone *time.Location) Overtime {
	return Overtime{
		Order: o.ID, Cell: o.Cell, Week: o.Week, Hours: o.Hours, Needed: o.Needed,
		From: plant.Later(o.Start, at), To: (o.Week + 7).Start(zone).UTC(),
	}
}

func (o Overtime) workedBy(c plant.Cell, t time.Time) float64 {
	if !o.Done.IsZero() && t.After(o.Done) {
		return o.Total()
	}
	last, next := order.Deadline{By: o.From}, order.Deadline{By: o.To, Hours: o.Hours}
	for _, d := range o.Needed {
		if d.By.After(o.From) && d.By.Before(t) {
			last = d
		} else if d.By.After(o.From) {
			next = d
			break
		}
	}
	t = plant.Sooner(t, next.By)
	var share float64
	switch whole := c.Calendar.Between(last.By, next.By); {
	case !t.After(last.By):
	case whole > 0:
		share = c.Calendar.Between(last.By, t) / whole
	default:
		share = t.Sub(last.By).Hours() / next.By.Sub(last.By).Hours()
	}
	return last.Hours + share*(next.Hours-last.Hours)
}
