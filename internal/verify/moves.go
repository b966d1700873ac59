package verify

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Limits is what earlier orders forbid.
type Limits struct {
	Now           time.Time
	LeadTime      time.Duration // unless the plant has its own
	Plant         plant.Plant   // once the standing orders are done
	Out           map[string]bool
	Moved         map[string]time.Time // by machine: when it last arrived
	Gained        map[string]bool      // cells whose last machine move was inward
	Relaid        map[string]map[string]plan.Relay
	CoolDown      time.Duration
	Refusals      []order.Order // that were rejected when they were last updated
	RefusalMemory time.Duration
}

// Moves returns the first of some new transfers that a cool-down or a refusal forbids. To undo a temporary change is always allowed.
func Moves(l Limits, orders []order.Order) error {
	for _, o := range orders {
		start := slices.MaxFunc([]time.Time{l.Now, o.Start}, time.Time.Compare)
		if o.Purpose == order.Restore {
			continue
		} else if rests := l.Moved[o.Machine].Add(l.CoolDown).Truncate(time.Second); start.Before(rests) {
			return fmt.Errorf("machine %s rests until %s", o.Machine, rests.Format(time.DateTime))
		}
		if err := l.tooSoon(o, start, orders); err != nil {
			return err
		}
		routes, inCell := map[string]int{}, 0 // the refusals of transfers from its cell, by where they led, and of operations in it
		for _, refused := range l.Refusals {
			if refused.Kind != o.Kind || !start.Before(refused.Updated.Add(l.RefusalMemory).Truncate(time.Second)) {
				continue
			} else if repeats(o, refused) {
				return fmt.Errorf("%q asks again for what order %s was refused for", o.Summary().String(), refused.ID)
			}
			if o.Kind == order.Machine && refused.From.Cell == o.From.Cell {
				routes[refused.To.Cell]++
			} else if o.Kind == order.Operations && refused.Cell == o.Cell {
				inCell++
			}
		}
		if inCell > 1 {
			return fmt.Errorf("%s has twice refused to move operations", o.Cell)
		}
		for to, count := range routes {
			gives := !o.From.Spare() && to != o.From.Cell && o.To.Cell != o.From.Cell
			if count > 1 && (to == o.To.Cell || gives) {
				return fmt.Errorf("two transfers from %s were refused, yet machine %s is to go", o.From, o.Machine)
			}
		}
	}
	return nil
}

// tooSoon returns why one of some new transfers cannot start yet, apart from its machine's own cool-down.
func (l Limits) tooSoon(o order.Order, start time.Time, all []order.Order) error {
	lead := map[order.Kind]*time.Duration{order.Machine: l.Plant.LeadTimes.MachineMove, order.Operations: l.Plant.LeadTimes.OperationChange}
	if earliest := l.Now.Add(*cmp.Or(lead[o.Kind], &l.LeadTime)).Truncate(time.Second); cmp.Or(o.Start, o.Due, earliest).Before(earliest) {
		return fmt.Errorf("%q lacks its lead time", o.Summary().String())
	}
	rests := func(since time.Time) bool { return start.Before(since.Add(l.CoolDown).Truncate(time.Second)) }
	if o.Kind == order.Operations {
		c, _ := l.Plant.Cell(o.Cell)
		for _, move := range o.Operations {
			last := l.Relaid[o.Cell][move.ID]
			if l.Plant.Costs != nil && rests(last.At) && slices.Equal(c.Working(l.Out), c.Working(nil)) {
				return fmt.Errorf("operation %s has only just left station %s", move.ID, last.From)
			}
		}
		return nil
	}
	if m, _, _ := l.Plant.Machine(o.Machine); m.From != 0 && start.Before(m.From.Start(l.Plant.Cells[0].Calendar.Zone())) {
		return fmt.Errorf("machine %s arrives only on %s", m.ID, m.From)
	}
	var given int
	for _, other := range all {
		if other.Kind != order.Machine || other.From.Cell == other.To.Cell || other.Start.After(o.Start) {
			continue
		} else if other.From.Cell == o.From.Cell {
			given++
		} else if other.To.Cell == o.From.Cell {
			given--
		}
	}
	for m, at := range l.Plant.Machines() {
		if given > 0 && l.Gained[o.From.Cell] && at.Cell == o.From.Cell && rests(l.Moved[m.ID]) {
			return fmt.Errorf("%s gives a machine, and has only just got %s", at.Cell, m.ID)
		}
	}
	return nil
}

// Overtime returns the first of some orders for it that a cell could not work. One that replaces an open one has had its notice.
func Overtime(l Limits, open, orders []order.Order) error {
	for _, o := range orders {
		if o.Status != "" { // it is an open one
			continue
		}
		c, _ := l.Plant.Cell(o.Cell)
		terms := c.OvertimeIn(o.Week)
		announced := slices.ContainsFunc(open, func(other order.Order) bool { return other.Cell == o.Cell && other.Week == o.Week })
		switch {
		case !announced && o.Start.Before(l.Now.Add(terms.Lead()).Truncate(time.Second)):
			return fmt.Errorf("the overtime of %s from %s lacks its notice of %v", c.ID, o.Start.Format(time.DateTime), terms.Lead())
		case terms.Block > 0 && math.Abs(math.Remainder(o.Hours, terms.Block)) > rounding:
			return fmt.Errorf("%v h of overtime in %s are no whole blocks of %v h", o.Hours, c.ID, terms.Block)
		}
		whole := order.Deadline{By: (o.Week + 7).Start(l.Plant.Cells[0].Calendar.Zone()), Hours: o.Hours}
		for _, needed := range append(slices.Clip(o.Needed), whole) {
			if free := needed.By.Sub(o.Start).Hours() - c.Calendar.Between(o.Start, needed.By); needed.Hours > free+0.01 {
				return fmt.Errorf("%s is to work %v h of overtime in %.4g free hours", c.ID, needed.Hours, free)
			}
		}
	}
	return nil
}

func repeats(o, refused order.Order) bool {
	if o.Machine != "" {
		return o.Machine == refused.Machine
	}
	return o.Cell == refused.Cell && slices.ContainsFunc(o.Operations, func(m plant.Move) bool {
		return slices.ContainsFunc(refused.Operations, func(was plant.Move) bool { return was.ID == m.ID && was.To == m.To })
	})
}
