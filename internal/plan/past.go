package plan

import (
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// Past is what earlier orders mean for later plans.
type Past struct {
	Moved    map[string]time.Time `json:"moved,omitempty"`  // per machine: when it last arrived
	Gained   map[string]bool      `json:"gained,omitempty"` // cells whose last machine move was inward
	Refusals []order.Order        `json:"refusals,omitempty"`
	Loans    []Loan               `json:"loans,omitempty"`
	// Detours holds, per cell and operation, where it was before a breakdown moved it.
	Detours  map[string]map[string]string `json:"detours,omitempty"`
	Overtime []Overtime                   `json:"overtime,omitempty"`
	// Relaid holds, per cell and operation, its last move that was meant to last.
	Relaid map[string]map[string]Relay `json:"relaid,omitempty"`
}

// Relay is when an operation left a station.
type Relay struct {
	From string    `json:"from"`
	At   time.Time `json:"at"`
}

// Loan is a machine that stands in for a broken one.
type Loan struct {
	Machine string      `json:"machine"`
	Home    plant.Place `json:"home"`
	At      plant.Place `json:"at"`
}

func with[V any](m map[string]V, key string, value V) map[string]V {
	next := make(map[string]V, len(m)+1)
	maps.Copy(next, m)
	next[key] = value
	return next
}

func without[V any](m map[string]V, key string) map[string]V {
	m = maps.Clone(m)
	delete(m, key)
	return m
}

// Completed returns the past once an order is done. p itself is not changed.
func (p Past) Completed(o order.Order, at time.Time) Past {
	switch o.Kind {
	case order.Operations:
		p = p.operationsMoved(o).relaid(o, at)
	case order.Machine:
		p = p.machineMoved(o, at)
	case order.Overtime, order.Shifts, order.Purchase: // for overtime, see Answered
	}
	return p
}

// Answered returns the past once an order of overtime has a new status. It counts
// from when it is first acknowledged or completed. zone is the plant's.
func (p Past) Answered(o order.Order, zone *time.Location) Past {
	x := slices.IndexFunc(p.Overtime, func(taken Overtime) bool { return taken.Order == o.ID })
	var done time.Time
	if o.Status == order.Completed && !o.Updated.Before(o.Week.Start(zone)) { // before its week, it can only be arranged
		done = o.Updated
	}
	switch taken := o.Status == order.Acknowledged || o.Status == order.Completed; {
	case x >= 0 && !taken:
		p.Overtime = slices.Concat(p.Overtime[:x], p.Overtime[x+1:])
	case x >= 0:
		p.Overtime = slices.Clone(p.Overtime)
		p.Overtime[x].Done, p.Overtime[x].Worked = done, o.Worked
	case taken && o.Kind == order.Overtime:
		fresh := OvertimeOf(o, o.Updated, zone)
		fresh.Done, fresh.Worked = done, o.Worked
		forgotten := func(old Overtime) bool { return old.Week < o.Week-keptWeeks*7 }
		p.Overtime = append(slices.DeleteFunc(slices.Clone(p.Overtime), forgotten), fresh)
	}
	return p
}

// keptWeeks is for how long overtime is remembered: the stock is projected at least once a week.
const keptWeeks = 4

func (p Past) machineMoved(o order.Order, at time.Time) Past {
	home, lent := *o.From, false
	if x := slices.IndexFunc(p.Loans, func(l Loan) bool { return l.Machine == o.Machine }); x >= 0 {
		home = p.Loans[x].Home
		lent = true
		p.Loans = slices.Concat(p.Loans[:x], p.Loans[x+1:])
	}
	if o.Purpose == order.Restore || o.Purpose == order.Manual && lent && home == *o.To {
		// A machine that is back home has not been reassigned, so it may stand in again at once.
		p.Moved = without(p.Moved, o.Machine)
		return p
	}
	p.Moved = with(p.Moved, o.Machine, at)
	switch {
	case o.Temporary && home != *o.To:
		p.Loans = append(slices.Clip(p.Loans), Loan{o.Machine, home, *o.To})
	case !o.Temporary && o.From.Cell != o.To.Cell:
		p.Gained = with(without(p.Gained, o.From.Cell), o.To.Cell, true)
	}
	return p
}

func (p Past) operationsMoved(o order.Order) Past {
	homes := map[string]string{}
	if o.Temporary || o.Purpose == order.Restore || o.Purpose == order.Manual {
		maps.Copy(homes, p.Detours[o.Cell])
		for _, move := range o.Operations {
			if home, away := homes[move.ID]; !away && o.Temporary {
				homes[move.ID] = move.From
			} else if home == move.To || o.Purpose == order.Manual { // it stays where a person has put it
				delete(homes, move.ID)
			}
		}
	}
	p.Detours = without(p.Detours, o.Cell)
	if len(homes) > 0 {
		p.Detours = with(p.Detours, o.Cell, homes)
	}
	return p
}

func (p Past) relaid(o order.Order, at time.Time) Past {
	if o.Temporary || o.Purpose == order.Restore {
		return p
	}
	relays := map[string]Relay{}
	maps.Copy(relays, p.Relaid[o.Cell])
	for _, move := range o.Operations {
		relays[move.ID] = Relay{move.From, at}
	}
	p.Relaid = with(p.Relaid, o.Cell, relays)
	return p
}

// Concerning returns the part of the past that completing an order replaces.
func (p Past) Concerning(o order.Order) Past {
	return Past{}.Reopened(o, p)
}

// Reopened returns the past once an order is no longer done. before is what Concerning
// returned ahead of it, or empty if that is lost: the order then tells what it was to undo.
func (p Past) Reopened(o order.Order, before Past) Past {
	switch o.Kind {
	case order.Machine:
		p.Moved = copied(p.Moved, before.Moved, o.Machine)
		p.Gained = copied(copied(p.Gained, before.Gained, o.From.Cell), before.Gained, o.To.Cell)
		p.Loans = slices.DeleteFunc(slices.Clone(p.Loans), func(l Loan) bool { return l.Machine == o.Machine })
		if x := slices.IndexFunc(before.Loans, func(l Loan) bool { return l.Machine == o.Machine }); x >= 0 {
			p.Loans = append(p.Loans, before.Loans[x])
		} else if o.Purpose == order.Restore {
			p.Loans = append(p.Loans, Loan{o.Machine, *o.To, *o.From})
		}
	case order.Operations:
		if o.Purpose == order.Restore && before.Detours == nil {
			away := o.Reversed()
			away.Temporary = true
			return p.operationsMoved(away)
		}
		p.Detours = copied(p.Detours, before.Detours, o.Cell)
		p.Relaid = copied(p.Relaid, before.Relaid, o.Cell)
	case order.Overtime, order.Shifts, order.Purchase: // for overtime, see Answered
	}
	return p
}

// copied returns m with what another map has for a key, or lacks.
func copied[V any](m, from map[string]V, key string) map[string]V {
	if value, known := from[key]; known {
		return with(m, key, value)
	}
	return without(m, key)
}

// Refused returns the past once an order is rejected. What it would have undone
// stays for good. Refusals that are older than memory are forgotten.
func (p Past) Refused(o order.Order, memory time.Duration) Past {
	if o.Purpose == order.Restore {
		p.Detours = without(p.Detours, o.Cell)
		p.Loans = slices.DeleteFunc(slices.Clone(p.Loans), func(l Loan) bool { return l.Machine == o.Machine })
		return p
	}
	p.Refusals = slices.DeleteFunc(append(slices.Clone(p.Refusals), o), func(r order.Order) bool {
		return r.Updated.Add(memory).Before(o.Updated)
	})
	return p
}

// Permanent returns the past with the temporary changes of some cells made permanent.
func (p Past) Permanent(cells []string) Past {
	for _, cell := range cells {
		p.Detours = without(p.Detours, cell)
		p.Loans = slices.DeleteFunc(slices.Clone(p.Loans), func(l Loan) bool { return l.At.Cell == cell })
	}
	return p
}
