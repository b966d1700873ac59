package plan

import (
	"time"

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

func (o Overtime) workedBy(c plant.Cell, t time.Time) float64 {
	switch whole := c.Calendar.Between(o.From, o.To); {
	case !o.Done.IsZero() && t.After(o.Done):
		return o.Total()
	case !t.After(o.From) || !o.From.Before(o.To):
		return 0
	case whole > 0:
		return o.Hours * c.Calendar.Between(o.From, plant.Sooner(t, o.To)) / whole
	}
	return o.Hours * plant.Sooner(t, o.To).Sub(o.From).Hours() / o.To.Sub(o.From).Hours()
}
