package plan

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Horizon is a plan by cost, week by week. Beyond its orders it is a forecast.
type Horizon struct {
	Start time.Time `json:"start"`
	Cost  float64   `json:"cost"` // of the weeks shown, open orders included
	// Expected is the mean cost across the likely futures, where Cost is that of the expected demand. It is nil if all demand is sure.
	Expected *float64 `json:"expected_cost,omitempty"`
	// Searched is what the search found, if a hedge or the orders make Cost another. The next plan tells by it how much has changed.
	Searched   float64 `json:"searched_cost,omitempty"`
	LowerBound float64 `json:"lower_bound"`
	ByKind     Bill    `json:"by_kind"`

	Stocks       []Stock       `json:"stocks"` // at the start
	Weeks        []Week        `json:"weeks"`
	Days         []Day         `json:"days,omitempty"` // of the call-offs in the first weeks, in order
	Transfers    []Transfer    `json:"transfers"`
	Decisions    []Decision    `json:"decisions,omitempty"`     // by their last days
	Idle         []string      `json:"idle_machines,omitempty"` // that no period needs
	Alternatives []Alternative `json:"alternatives"`

	Reason string      `json:"reason"`
	Why    phrase.Text `json:"why"` // Reason, for translation
}

// Bill is a cost by kind.
type Bill struct {
	MachineMoves   float64 `json:"machine_moves"`
	OperationMoves float64 `json:"operation_moves"`
	Overtime       float64 `json:"overtime"`
	Holding        float64 `json:"holding"`
	Late           float64 `json:"late"`
	Shifts         float64 `json:"shifts,omitempty"` // against the cells' own calendars, so it may be negative
	Purchases      float64 `json:"purchases,omitempty"`
}

// Total adds the kinds up.
func (b Bill) Total() float64 {
	return b.MachineMoves + b.OperationMoves + b.Overtime + b.Holding + b.Late + b.Shifts + b.Purchases
}

// Stock is what a plan takes a product to have at its start.
type Stock struct {
	Product  string  `json:"product"`
	Quantity float64 `json:"quantity"` // negative for parts owed
	// Quantity is what is on hand less what is owed. Owed is given only if there is both.
	Owed     float64   `json:"owed,omitempty"`
	Safety   float64   `json:"safety,omitempty"`
	Counted  time.Time `json:"counted,omitzero"`
	Estimate bool      `json:"estimate"` // some of it is projected
	// Rates are the parts that each cell makes in a working hour, as it stands.
	Rates map[string]float64 `json:"rates"`
	// Daily is the demand of each day, from the plan's start until the next plan is due at the latest.
	Daily []float64 `json:"daily,omitempty"`
	// AtOnce is, for the same days, the part of that which leaves only as they end. It is nil if none does.
	AtOnce []float64 `json:"at_once,omitempty"`

	// The most of each in the next weeks, and why; see WeekProduct.
	Hedge      float64     `json:"hedge,omitempty"`
	LateChance float64     `json:"late_chance,omitempty"`
	Reason     string      `json:"reason,omitempty"`
	Why        phrase.Text `json:"why,omitempty"` // Reason, for translation
}

// Day is a product at the end of a day on which a call-off is due.
type Day struct {
	Date    plant.Date `json:"date"`
	Product string     `json:"product"`
	Demand  float64    `json:"demand"` // since the last such day, or since the week began
	Stock   float64    `json:"stock"`
	Owed    float64    `json:"owed"`
}

// Week is one week of a plan. The first begins at the plan's start.
type Week struct {
	From     plant.Date    `json:"from"`
	To       plant.Date    `json:"to"`
	Cells    []WeekCell    `json:"cells"`
	Products []WeekProduct `json:"products"`
	// MachineValue is about what one more machine would save in this week, if it cost nothing to move.
	MachineValue float64 `json:"machine_value"`
}

// Cell returns the week of one, or the zero value.
func (w Week) Cell(id string) WeekCell {
	if x := slices.IndexFunc(w.Cells, func(c WeekCell) bool { return c.ID == id }); x >= 0 {
		return w.Cells[x]
	}
	return WeekCell{}
}

// Product returns the week of one, or the zero value.
func (w Week) Product(id string) WeekProduct {
	if x := slices.IndexFunc(w.Products, func(p WeekProduct) bool { return p.ID == id }); x >= 0 {
		return w.Products[x]
	}
	return WeekProduct{}
}

// WeekCell is a cell in a week.
type WeekCell struct {
	ID       string             `json:"id"`
	Machines map[string]int     `json:"machines"` // by station, at the week's end, working or not
	Overtime float64            `json:"overtime_h"`
	Make     map[string]float64 `json:"make"`
	Pattern  string             `json:"shift_pattern,omitempty"` // none is its own calendar
}

// WeekProduct is a product in a week.
type WeekProduct struct {
	ID       string   `json:"id"`
	Demand   float64  `json:"demand"`             // as expected
	Used     float64  `json:"used,omitempty"`     // of that, for other products
	Forecast *float64 `json:"forecast,omitempty"` // as stated, once the product's history may make them differ
	Capacity float64  `json:"capacity"`           // without overtime
	Stock    float64  `json:"stock"`              // at the week's end
	Owed     float64  `json:"owed"`
	// Missed adds up what is owed at the ends of its Days, apart from the week's own end.
	Missed float64 `json:"missed,omitempty"`
	// Target is the stock up to which hours that are to spare should be used, if that is more than Stock.
	Target float64 `json:"target,omitempty"`
	// Hedge is the part of Stock that a sure demand would not call for.
	Hedge      float64 `json:"hedge,omitempty"`
	LateChance float64 `json:"late_chance,omitempty"` // that the week ends with parts owed
	Likely     *Likely `json:"likely,omitempty"`      // nil if the demand is sure
}

// Likely is the stocks between which a week ends in eight futures of ten. They are negative for parts owed.
type Likely struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// Transfer is a move of a machine or of operations that a plan foresees.
type Transfer struct {
	Start   time.Time  `json:"start"`
	Kind    order.Kind `json:"kind"`
	Ordered bool       `json:"ordered"` // otherwise it may still change

	Cell       string       `json:"cell,omitempty"`
	Operations []plant.Move `json:"operations,omitempty"`
	Machine    string       `json:"machine,omitempty"`
	From       *plant.Place `json:"from,omitempty"`
	To         *plant.Place `json:"to,omitempty"`
}

// TransferOf returns an order as a plan foresees it.
func TransferOf(o order.Order) Transfer {
	return Transfer{Start: o.Start, Kind: o.Kind, Cell: o.Cell, Operations: o.Operations, Machine: o.Machine, From: o.From, To: o.To}
}

// Order returns the transfer as the order that it would become.
func (t Transfer) Order() order.Order {
	return order.Order{Start: t.Start, Kind: t.Kind, Cell: t.Cell, Operations: t.Operations, Machine: t.Machine, From: t.From, To: t.To}
}

// Decision is a change of shifts, or a purchase, that a plan counts on and nobody has approved yet.
type Decision struct {
	Kind     order.Kind `json:"kind"`
	Cell     string     `json:"cell"`
	Pattern  string     `json:"shift_pattern,omitempty"`
	Purchase string     `json:"purchase,omitempty"`
	Machine  string     `json:"machine,omitempty"`
	From     plant.Date `json:"from"`     // the first day of the shifts, or the machine's arrival
	OrderBy  plant.Date `json:"order_by"` // the last day to approve it
	// Cost is its own, up to the next change or the end of the horizon. Saving is what the plan would cost more without it,
	// unless PartsShort would then be late for long.
	Cost       float64     `json:"cost"`
	Saving     float64     `json:"saving,omitempty"`
	PartsShort float64     `json:"parts_short,omitempty"`
	Reason     string      `json:"reason"`
	Why        phrase.Text `json:"why"` // Reason, for translation
}

// Order returns what the decision asks for.
func (d Decision) Order() order.Order {
	o := order.Order{
		Kind: d.Kind, Cell: d.Cell, Pattern: d.Pattern, Purchase: d.Purchase, Machine: d.Machine, Purpose: order.Produce, After: []string{},
		OrderBy: d.OrderBy, Saving: d.Saving, PartsShort: d.PartsShort, Why: d.Why,
	}
	if d.Kind == order.Shifts {
		o.Week = d.From
	} else {
		o.Arrives = d.From
	}
	return o
}

// Alternative is an obvious other plan.
type Alternative struct {
	Name     string   `json:"name"` // do-nothing, overtime-only or move-now
	Cost     float64  `json:"cost"`
	Expected *float64 `json:"expected_cost,omitempty"`
	MostOwed float64  `json:"most_owed"` // parts, in any week
	// PartsShort is MostOwed if it cannot meet the demand. Its costs then say little.
	PartsShort     float64 `json:"parts_short,omitempty"`
	ShiftChanges   int     `json:"shift_changes,omitempty"`
	MachineMoves   int     `json:"machine_moves"`
	OperationMoves int     `json:"operation_moves"`
}

// The alternatives.
const (
	DoNothing    = "do-nothing"
	OvertimeOnly = "overtime-only"
	MoveNow      = "move-now"
)

// Brief returns the plan without its weeks.
func (h Horizon) Brief() *Horizon {
	h.Weeks, h.Days = []Week{}, nil
	return &h
}

// ProductWeek is all that a plan says of one product in one week.
type ProductWeek struct {
	WeekProduct
	From, To       plant.Date
	Make, Overtime float64
	Transfers      []Transfer // that start in it, and touch a cell that makes the product
}

// Of returns the weeks of one product. zone is the plant's.
func (h Horizon) Of(product string, zone *time.Location) []ProductWeek {
	weeks := make([]ProductWeek, len(h.Weeks))
	for x, week := range h.Weeks {
		w := ProductWeek{WeekProduct: week.Product(product), From: week.From, To: week.To}
		makers := map[string]bool{}
		for _, c := range week.Cells {
			if parts, makes := c.Make[product]; makes {
				w.Make += parts
				w.Overtime += c.Overtime
				makers[c.ID] = true
			}
		}
		for _, t := range h.Transfers {
			day := plant.DateOf(t.Start.In(zone))
			cells := t.Order().Cells()
			if week.From <= day && day <= week.To && (makers[cells[0]] || makers[cells[len(cells)-1]]) {
				w.Transfers = append(w.Transfers, t)
			}
		}
		weeks[x] = w
	}
	return weeks
}

// MarkOrdered notes which of the transfers have become orders.
func (h *Horizon) MarkOrdered(orders []order.Order) {
	for _, o := range orders {
		x := slices.IndexFunc(h.Transfers, func(t Transfer) bool {
			return !t.Ordered && t.Kind == o.Kind && t.Machine == o.Machine && t.Cell == o.Cell
		})
		if x >= 0 {
			h.Transfers[x].Ordered = true
		}
	}
}

// Foresees reports whether a plan without new orders has a transfer, overtime, shifts or a purchase that is yet to be ordered.
func (p Plan) Foresees() bool {
	h := p.Horizon
	switch {
	case h == nil:
		return false
	case slices.ContainsFunc(h.Transfers, func(t Transfer) bool { return !t.Ordered }):
		return true
	case len(p.Standing) > 0: // only transfers are marked as ordered, so these may be the orders for all else
		return false
	case len(h.Decisions) > 0:
		return true
	case len(h.Weeks) == 0: // see Brief
		return h.ByKind.Overtime > 0
	}
	// The overtime of the week under way is never left for later.
	return slices.ContainsFunc(h.Weeks[1:], func(w Week) bool {
		return slices.ContainsFunc(w.Cells, func(c WeekCell) bool { return c.Overtime > 0 })
	})
}
