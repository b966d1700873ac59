package verify

import (
	"testing"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

func TestCoolDownsAndRefusalsForbidMoves(t *testing.T) {
	const day = 24 * time.Hour
	now := time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)
	list := func(orders ...order.Order) []order.Order { return orders }
	later := func(o order.Order, days int) order.Order { o.Start = now.AddDate(0, 0, days); return o }
	spare := func(machine, to string) order.Order {
		o := moveMachine("", machine, "a1", to)
		o.From = &plant.Place{}
		return o
	}
	home := moveMachine("", "moved", "a1", "b1")
	home.Purpose = order.Restore
	twice := list(moveMachine("", "m1", "a1", "b1"), moveMachine("", "m2", "a2", "b1"))
	operations := list(moveOperation("", "p", "1", "2"), moveOperation("", "q", "1", "2"))
	for name, c := range map[string]struct {
		refused []order.Order
		order   order.Order
		allowed bool
	}{
		"a machine that rests":             {nil, moveMachine("", "moved", "a1", "b1"), false},
		"once it has rested":               {nil, later(moveMachine("", "moved", "a1", "b1"), 6), true},
		"on its way home":                  {nil, home, true},
		"a refused machine":                {twice[:1], moveMachine("", "m1", "a1", "c1"), false},
		"once the refusal is forgotten":    {twice[:1], later(moveMachine("", "m1", "a1", "b1"), 14), true},
		"another machine after one":        {twice[:1], moveMachine("", "m3", "a1", "b1"), true},
		"another machine after two":        {twice, moveMachine("", "m3", "a1", "b1"), false},
		"to a third cell after two":        {twice, moveMachine("", "m3", "a1", "c1"), false},
		"within the donor after two":       {twice, moveMachine("", "m3", "a1", "a2"), true},
		"from another donor after two":     {twice, moveMachine("", "m3", "c1", "b1"), true},
		"a third spare":                    {list(spare("s1", "b1"), spare("s2", "b2")), spare("s3", "b1"), false},
		"a spare to another cell":          {list(spare("s1", "b1"), spare("s2", "b2")), spare("s3", "c1"), true},
		"a refused operation":              {operations[:1], moveOperation("", "p", "1", "2"), false},
		"that operation to another place":  {operations[:1], moveOperation("", "p", "1", "3"), true},
		"any operation after two refusals": {operations, moveOperation("", "r", "1", "2"), false},
	} {
		limits := Limits{Now: now, Moved: map[string]time.Time{"moved": now.Add(-day)}, CoolDown: 7 * day, RefusalMemory: 14 * day}
		for _, o := range c.refused {
			o.Updated = now
			limits.Refusals = append(limits.Refusals, o)
		}
		if err := Moves(limits, list(c.order)); (err == nil) != c.allowed {
			t.Errorf("%s: %v", name, err)
		}
	}
}
