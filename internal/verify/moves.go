package verify

import (
	"fmt"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

// Limits is what earlier orders forbid.
type Limits struct {
	Now           time.Time
	Moved         map[string]time.Time // by machine: when it last arrived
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

func repeats(o, refused order.Order) bool {
	if o.Machine != "" {
		return o.Machine == refused.Machine
	}
	return o.Cell == refused.Cell && slices.ContainsFunc(o.Operations, func(m plant.Move) bool {
		return slices.ContainsFunc(refused.Operations, func(was plant.Move) bool { return was.ID == m.ID && was.To == m.To })
	})
}
