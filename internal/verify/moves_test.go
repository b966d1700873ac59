package verify

import (
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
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

func TestNoCellGivesBackWhatItHasJustGot(t *testing.T) {
	const day = 24 * time.Hour
	now := time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)
	limits := Limits{
		Now: now, Plant: shop(), CoolDown: 7 * day, Moved: map[string]time.Time{"a1": now.Add(-day)}, Gained: map[string]bool{"a": true},
		Relaid: map[string]map[string]plan.Relay{"a": {"free": {From: "2", At: now.Add(-day)}}},
	}
	limits.Plant.Costs = &plant.Costs{}
	limits.Plant.Spares = []plant.Machine{{ID: "new", From: plant.DateOf(now) + 6}}
	spare := moveMachine("", "new", "a1", "b1")
	spare.From = &plant.Place{}
	for want, o := range map[string]order.Order{
		"has only just got a1":         moveMachine("", "a2", "a1", "b1"),
		"has only just left station 2": moveOperation("", "free", "1", "2"),
		"arrives only on 2027-03-07":   spare,
	} {
		if err := Moves(limits, []order.Order{o}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		o.Start = now.Add(6 * day)
		if err := Moves(limits, []order.Order{o}); err != nil {
			t.Errorf("six days later: %v", err)
		}
	}
	limits.Out = map[string]bool{"a1": true}
	if err := Moves(limits, []order.Order{moveOperation("", "free", "1", "2"), moveMachine("", "a2", "a1", "a2")}); err != nil {
		t.Errorf("in a breakdown: %v", err)
	}
}

func TestOvertimeMustBeWorkable(t *testing.T) {
	p, s := twoWeeks()
	monday := s.Runs[0][0].Start
	p.Cells[0].Block = 2
	limits := Limits{Now: monday, Plant: p}
	sound := order.Order{Kind: order.Overtime, Cell: "a", Week: plant.DateOf(monday), Start: monday.AddDate(0, 0, 1), Hours: 4}
	if err := Overtime(limits, nil, []order.Order{sound}); err != nil {
		t.Fatal(err)
	}
	for want, spoil := range map[string]func(o *order.Order){
		"lacks its notice": func(o *order.Order) { o.Start = o.Start.Add(-time.Minute) },
		"no whole blocks":  func(o *order.Order) { o.Hours = 3 },
		"in 3 free hours":  func(o *order.Order) { o.Start = monday.Add(165 * time.Hour) },
		"in 2 free hours":  func(o *order.Order) { o.Needed = []order.Deadline{{By: o.Start.Add(3 * time.Hour), Hours: 3}} },
	} {
		o := sound
		spoil(&o)
		if err := Overtime(limits, nil, []order.Order{o}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
