// Package model has the values of planning: the question, the ways to run a cell, and the
// answer. It knows numbers, not factories; docs/costs.md states the model. Times are in hours.
//
// The simple case is the general one at size one: a product of its own is a pool of one item, and a sure demand has an error of 0.
//
//   - problem.go: periods, pools, items and cells.
//   - mode.go: the ways to run a cell, the transitions between them, and which are allowed.
//   - layout.go: operations on stations, and the price of moving them.
//   - rule.go: a reason why a machine may not go somewhere.
//   - hours.go: what a cell has to work with in a period, after downtime and breakdowns.
//   - weights.go: what counts beyond the plant's own prices.
//   - solution.go: the answer.
package model

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
)

// Problem is a plant over some periods, which may be of any length.
type Problem struct {
	Periods []Period
	Pools   []Pool
	// Machines counts those of each class, spares included. Machines are of one class if the rules let them go to the same stations.
	Machines []int

	MachineMove, OvertimeHour    float64
	MoveDowntime, ChangeDowntime float64

	// DeadBand is the share of their cost that pools must save to leave the standing plan.
	DeadBand float64
	// Hurdle is the share of its price that a transition must save beyond that. It is for good, and the demand may turn.
	Hurdle float64
	// Values are what the standing plan found a machine worth in each period. They may be nil.
	Values []float64
}

// Period is what holds for the whole plant in one of them.
type Period struct {
	Weeks    float64 // its share of its week's working time
	EndsWeek bool    // stock is charged only then
	Left     float64 // the weeks for which a machine that is bought as it starts is paid
	Rested   int     // the first period in which a cell may undo what it does in this one: give a machine, or move an operation again
}

// Pool is some items, and the cells that share them.
type Pool struct {
	Items    []Item
	Cells    []*Cell
	Priority int
	Lent     int     // the machines that its cells have fewer than in the plant file; negative if they have more
	Hours    float64 // of an ordinary week, in which its items' After is counted
}

// Item is a product.
type Item struct {
	Demand []float64 // by period
	Due    []bool    // by period, or nil: what is owed at its end is late, even within a week
	After  float64   // for each working hour once the horizon is over
	// Uses are the items of its pool that it is made from. Drawn is the most of it that could go into others.
	Uses  []Use
	Drawn float64

	Stock         float64   // now; negative for parts owed
	Max           float64   // may be +Inf
	Ceiling       []float64 // by period, or nil: the most stock that its supplies allow
	Holding, Late float64   // for a part and a week. Without a price, lateness is avoided at any cost
	// Safety is the stock that is wished for at the end of each period, or nil. It falls by no more than a period's demand.
	Safety []float64
	Error  Error
	// Base is, for each period and then for After, the demand of which the error is a share. If it is nil, that is the one given.
	Base []float64
}

// Use is the parts of an item that go into one part, good or not.
type Use struct {
	Item  int
	Parts float64
}

// Error is how far a week's demand may be from the one given, in shares of it. The zero value is a sure demand.
type Error struct {
	Noise       float64 // the standard deviation of the part that is gone the next week
	Shift       float64 // that of the part which lasts
	Persistence float64 // what is left of that after a week; less than 1
	Still       float64 // the share of weeks in which that gets nothing new, so that it jumps in the others; less than 1
	Doubt       float64 // the share by which each further week counts less
}

// Plus returns the sum of two errors that owe nothing to each other.
func (e Error) Plus(other Error) Error {
	sum := Error{Noise: math.Hypot(e.Noise, other.Noise), Shift: math.Hypot(e.Shift, other.Shift), Doubt: e.Doubt + other.Doubt}
	if sum.Shift > 0 {
		share := e.Shift * e.Shift / (sum.Shift * sum.Shift)
		sum.Persistence = share*e.Persistence + (1-share)*other.Persistence
		sum.Still = share*e.Still + (1-share)*other.Still
	}
	return sum
}

// MeanError returns the error with the mean variance and doubt of some.
func MeanError(errors ...Error) (mean Error) {
	share := 1 / float64(len(errors))
	for _, e := range errors {
		e.Noise *= math.Sqrt(share)
		e.Shift *= math.Sqrt(share)
		e.Doubt *= share
		mean = mean.Plus(e)
	}
	return mean
}

// BaseAt returns Base for a period, or for the one after the last.
func (i *Item) BaseAt(t int) float64 {
	switch {
	case i.Base != nil:
		return i.Base[t]
	case t < len(i.Demand):
		return i.Demand[t]
	}
	return i.After
}

// SafetyAt returns the stock that is wished for at the end of a period; 0 before the first.
func (i *Item) SafetyAt(t int) float64 {
	if i.Safety == nil || t < 0 {
		return 0
	}
	return i.Safety[t]
}

// DueAt returns Due for a period.
func (i *Item) DueAt(t int) bool { return i.Due != nil && i.Due[t] }

// Room returns the most stock of an item at the end of a period. What leaves later in the week does not count against its Max.
func (p *Problem) Room(item *Item, t int) float64 {
	_, last := p.Week(t)
	room := item.Max + Sum(item.Demand[t+1:last+1])
	if item.Ceiling != nil {
		room = min(room, item.Ceiling[t])
	}
	return room
}

// Under returns the item whose stock cannot be above some figures. Where one is negative, so much of the demand is put off.
func (i Item) Under(ceiling []float64) Item {
	i.Demand, i.Safety = slices.Clone(i.Demand), slices.Clone(i.Safety)
	i.Ceiling = make([]float64, len(ceiling))
	var waiting float64
	for t, most := range ceiling {
		due := i.Demand[t] + waiting
		waiting = min(max(-most, 0), due)
		i.Demand[t], i.Ceiling[t] = due-waiting, max(most, 0)
		if i.Safety != nil {
			i.Safety[t] = min(i.Safety[t], i.Ceiling[t])
		}
	}
	return i
}

// Week returns the first and the last period of the week that one lies in.
func (p *Problem) Week(t int) (first, last int) {
	first, last = t, t
	for first > 0 && !p.Periods[first-1].EndsWeek {
		first--
	}
	for last+1 < len(p.Periods) && !p.Periods[last].EndsWeek {
		last++
	}
	return first, last
}

// Unsure reports whether any pool is.
func (p *Problem) Unsure() bool {
	return slices.ContainsFunc(p.Pools, func(pool Pool) bool { return pool.Unsure() })
}

// Unsure reports whether any of its demand is.
func (p *Pool) Unsure() bool {
	return slices.ContainsFunc(p.Items, func(item Item) bool { return item.Error != Error{} })
}

// Raised returns the pool with each item's demand higher by so many of its standard deviations.
func (p *Pool) Raised(deviations float64) *Pool {
	raised := *p
	raised.Items = slices.Clone(p.Items)
	for x := range raised.Items {
		item := &raised.Items[x]
		item.Demand = slices.Clone(item.Demand)
		for t := range item.Demand {
			item.Demand[t] *= 1 + deviations*math.Hypot(item.Error.Noise, item.Error.Shift)
		}
	}
	return &raised
}

// Cell is a cell's choices and its calendar. It is for one goroutine; see Problem.Clone.
type Cell struct {
	StationCount int
	Operations   []Operation
	Mover        Mover // nil if none is to move
	// Cheapest is the least that any change of layout could cost; +Inf if no operation can move.
	Cheapest float64

	// Those known so far. The first of each is the one that it has once the open orders are done.
	Layouts []Layout
	Modes   []Mode

	Batches    bool
	Changeover float64 // each part's share
	// Failing returns a line's loads with what failures cost. It is nil if nothing fails, and must be safe on any goroutine.
	Failing func(mix.Line) Loads

	// Stops is the chance that breakdowns take hours from a week, and Loss the share that they then take.
	// They count only in a pool that is unsure.
	Stops, Loss float64

	Scrap    float64   // the share of its parts that are not good, and so not counted
	Most     []int     // by station, or nil: the machines that it has room for; 0 is any number
	Patterns []Pattern // nil if it has no choice. It starts in the first
	Tail     Tail      // counts only with those
	Rent     []float64 // by class, or nil: what a machine that is yet to be bought costs a week

	Periods []CellPeriod
	// First is the first period that may start with a transfer. Machines and operations may each have a later one.
	First, FirstMove, FirstRelay int
	Standing                     Schedule // that of the standing plan; nil if there is none

	index map[string]int // of the layouts and modes
	key   []byte
}

// Pattern is a way to man a cell.
type Pattern struct {
	Strength float64 // its hours in a week, as a multiple of the usual ones
	// Change is the price of taking it up, and of leaving it for the one that is the cell's Own.
	Change float64
	Own    bool
	// Once the horizon is over, a week has so many hours and so much overtime in it, and it costs so much.
	Hours, Overtime, Cost float64
}

// Tail is what a cell's weeks are taken to be once the horizon is over.
type Tail struct {
	Demand     []float64 // by item
	Hour, Late float64   // the price of overtime, and that of a part which even overtime cannot make
}

// Manning is a cell's period in one of its patterns.
type Manning struct {
	Hours, Overtime float64
	Cost            float64 // beyond that of its cheapest pattern
	Opens           bool    // the period may start with a change to it,
	Stays           int     // and this one is then the first that may start with another
}

// CellPeriod is a cell's time in one period, and what the rules leave it. Its hours are ones at the cell's usual pace.
type CellPeriod struct {
	Hours    float64
	Pace     float64 // what an hour of the clock is worth in those; 0 is 1
	Overtime float64 // the most that may be added
	Premium  float64 // what an hour of that costs beyond the problem's OvertimeHour; may be negative
	Ordered  float64 // overtime that is ordered already, and so paid for
	Stand    float64 // the cell stands for open orders
	Wanted   bool    // demand depends on the line, so no transfer may stop it
	// Spills says that it is only part of a week. If it is the cell's First, downtime may run on into the next.
	Spills bool
	// Patterns go by the cell's. Their hours are in place of those above, which are the first one's.
	Patterns []Manning

	// By station, or nil: the machines that are out of service, on average, and
	// the hours that machines lose by open orders.
	Out, Lost []float64
	Earlier   *mix.Line // the line, while an open order that changes it has yet to start

	// By slot, or nil: the machines that may not leave, and where none may arrive.
	Held   []int
	Barred []bool
	Least  int   // machines that the cell keeps
	Rests  []int // operations that stay where its first layout has them
}

// In returns the period in a pattern.
func (t *CellPeriod) In(pattern int) Manning {
	if t.Patterns == nil {
		return Manning{Hours: t.Hours, Overtime: t.Overtime}
	}
	return t.Patterns[pattern]
}

// Worth returns what so many hours of the clock come to.
func (t *CellPeriod) Worth(hours float64) float64 { return hours * cmp.Or(t.Pace, 1) }

// Price returns that of an hour of its overtime, if the problem's weighs so much. It is free only if that is.
func (t *CellPeriod) Price(usual float64) float64 { return max(usual+t.Premium, negligible*usual) }

// Clone returns a problem whose pools, items, cells and their periods can be changed on their own.
func (p *Problem) Clone() *Problem {
	clone := *p
	clone.Pools = slices.Clone(p.Pools)
	for x := range clone.Pools {
		pool := &clone.Pools[x]
		pool.Items = slices.Clone(pool.Items)
		pool.Cells = slices.Clone(pool.Cells)
		for i, given := range pool.Cells {
			c := *given
			c.Layouts = slices.Clip(c.Layouts)
			c.Modes = slices.Clip(c.Modes)
			c.Periods = slices.Clone(c.Periods)
			c.index, c.key = maps.Clone(c.index), nil
			pool.Cells[i] = &c
		}
	}
	return &clone
}

// Sum adds numbers up.
func Sum[N int | float64](numbers []N) N {
	var total N
	for _, n := range numbers {
		total += n
	}
	return total
}
