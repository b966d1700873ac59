// Package api has the HTTP API's replies, and a client for them.
package api

import (
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Status is the plant at a glance.
type Status struct {
	Plant      string        `json:"plant"`
	Mode       engine.Mode   `json:"mode"`
	Active     bool          `json:"active"` // false for a standby
	Revision   uint64        `json:"revision"`
	Planning   bool          `json:"planning"` // a plan is due
	OpenOrders int           `json:"open_orders"`
	Cells      []Cell        `json:"cells"`
	Spares     []Machine     `json:"spares"`
	Alerts     []alert.Alert `json:"alerts"` // the conditions that hold, the gravest first

	Stocks []Stock `json:"stocks,omitempty"`
}

// Cell is a cell's capacity, brought up to the moment, and its machines.
type Cell struct {
	plan.Capacity
	Machines []Machine `json:"machines"`
}

// Machine is a machine and what is known of it.
type Machine struct {
	plant.Machine
	Station string               `json:"station,omitempty"`
	Status  events.MachineStatus `json:"status"`
	Out     bool                 `json:"out"` // plans no longer count on it
	Since   time.Time            `json:"since,omitzero"`
	Until   time.Time            `json:"until,omitzero"`
	Reason  string               `json:"reason,omitempty"`
	Ahead   []Stop               `json:"stops_ahead,omitempty"`
	Reliability
}

// Stop is one that is planned.
type Stop struct {
	From   time.Time `json:"from"`
	Until  time.Time `json:"until,omitzero"`
	Reason string    `json:"reason,omitempty"`
}

// CellDetail adds a cell's routing, and its layout now and once the open orders are done.
type CellDetail struct {
	Cell
	Operations []plant.Operation `json:"operations"`
	Now        plan.Layout       `json:"now"`
	After      plan.Layout       `json:"after"`
	Orders     []order.Order     `json:"orders"`

	Change plan.Change `json:"-"`
}

// Orders is one page of orders, oldest first. Next, if set, is the address of the page before it in time.
type Orders struct {
	Orders []order.Order `json:"orders"`
	Next   string        `json:"next,omitempty"`
}

// Plans is one page of plans, newest first.
type Plans struct {
	Plans []plan.Plan `json:"plans"`
	Next  string      `json:"next,omitempty"`
}

// Problem is an error, as RFC 9457 has it.
type Problem struct {
	Type   string `json:"type"`
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`
}

func (p Problem) Error() string { return p.Detail }

// view is what all the cells of a state are described by.
type view struct {
	*engine.State
	now      time.Time
	out      map[string]bool
	bookings map[string][]engine.Booking
}

func viewOf(s *engine.State, now time.Time) view { return view{s, now, s.Out(), s.Bookings(now)} }

func (s view) machines(station plant.Station) []Machine {
	all := make([]Machine, len(station.Machines))
	for x, m := range station.Machines {
		own := s.Machine(m.ID)
		all[x] = Machine{m, station.ID, own.Status, own.Out, own.Since, own.Until, own.Reason, nil, reliabilityOf(station, own)}
		for _, b := range s.bookings[m.ID] {
			if b.From.After(s.now) {
				all[x].Ahead = append(all[x].Ahead, Stop{b.From, b.Until, b.Reason})
			}
		}
	}
	return all
}

// cellOf takes demand from the last plan and the rest from the plant, which an
// order may have changed since.
func (s view) cellOf(c plant.Cell, pace float64) Cell {
	planned, surveyed := s.Capacity[c.ID]
	cell := Cell{planned, []Machine{}}
	if !surveyed {
		cell.Capacity = plan.Capacity{Cell: c.ID, Product: c.Product, Takt: capacity.SecondsOf(capacity.Cycle{}),
			Outlook: []plan.Period{}}
	}
	for _, station := range c.Stations {
		cell.Machines = append(cell.Machines, s.machines(station)...)
	}
	cell.Present, cell.Working = len(cell.Machines), capacity.Total(c.Working(s.out))
	if cell.Shortfall = max(cell.Required-cell.Working, 0); !cell.ByCost && !cell.Unforecast {
		cell.Surplus = max(cell.Working-max(cell.Required, cell.AtLaunch), 0)
	}
	cell.Capacity = AsItRuns(s.State, cell.Capacity, pace, s.now)
	return cell
}

// AsItRuns gives a cell's capacity the pace of the machines that run now. Plans count on a
// machine during its grace, and so does Working, but it makes nothing. pace is the cell's learn.Cell.Output.
func AsItRuns(s *engine.State, planned plan.Capacity, pace float64, now time.Time) plan.Capacity {
	c, _ := s.Plant.Cell(planned.Cell)
	c.Efficiency *= pace * c.Calendar.Strength(plant.DateOf(now.In(c.Calendar.Zone())))
	out, idle := map[string]bool{}, map[string]bool{}
	for _, station := range c.Stations {
		for _, m := range station.Machines {
			known := s.Machine(m.ID)
			out[m.ID], idle[m.ID] = known.Out, known.Out || known.Stopped()
		}
	}
	mix, running := planned.Products.Mix(), c.Working(idle)
	mean, _ := capacity.CycleAt(c, mix, running)
	if counted, _ := capacity.CycleAt(c, mix, c.Working(out)); capacity.SecondsOf(mean) > capacity.SecondsOf(counted) {
		planned.Covered, planned.Surplus = false, 0
	}
	planned.Products = capacity.ProductsOf(c, mix, running, planned.Demand)
	planned.Bottleneck = capacity.SecondsOf(capacity.BottleneckAt(c, mix, running))
	year := c.Productive(c.Calendar.DaysPer(plant.Year, plant.DateOf(now)))
	planned.Capacity = math.Floor(capacity.Output(year, mean))
	if capacity.SecondsOf(mean) != planned.MeanCycle {
		planned.Failures = capacity.FailuresOf(c, mix, running)
	}
	return planned
}

// StatusOf describes a state.
func StatusOf(s *engine.State, active bool, now time.Time) Status {
	all := viewOf(s, now)
	status := Status{
		Plant: s.Plant.Name, Mode: s.Policy.Mode, Active: active, Revision: s.Number, Planning: s.Pending.Count > 0,
		OpenOrders: len(s.Open), Spares: all.machines(plant.Station{Machines: s.Plant.Spares}),
		Alerts: append([]alert.Alert{}, s.Conditions...), Stocks: StocksOf(s, now),
	}
	kinds := alert.Conditions()
	paces := Paces(s, s.Plant.Cells, now)
	for _, c := range s.Plant.Cells {
		status.Cells = append(status.Cells, all.cellOf(c, paces[c.ID].Output()))
	}
	slices.SortStableFunc(status.Alerts, func(a, b alert.Alert) int { return slices.Index(kinds, a.Kind) - slices.Index(kinds, b.Kind) })
	return status
}

// CellDetailOf describes one cell of a state.
func CellDetailOf(s *engine.State, id string, now time.Time) (CellDetail, bool) {
	c, known := s.Plant.Cell(id)
	if !known {
		return CellDetail{}, false
	}
	broken, pace := s.Out(), Paces(s, []plant.Cell{c}, now)[id].Output()
	after, _ := order.Project(s.Plant, s.Open).Cell(id)
	c, after = c.At(s.Capacity[id].Products.Mix()), after.At(s.Capacity[id].Products.Mix())
	d := CellDetail{
		Cell: viewOf(s, now).cellOf(c, pace), Operations: c.Operations,
		Change: plan.Change{Before: c, After: after, MachinesBefore: c.Working(broken), MachinesAfter: after.Working(broken)},
		Orders: slices.DeleteFunc(append([]order.Order{}, s.Open...), func(o order.Order) bool { return !o.Touches(id) }),
	}
	d.Now, d.After = capacity.LayoutOf(c, d.Change.MachinesBefore), capacity.LayoutOf(after, d.Change.MachinesAfter)
	return d, true
}
