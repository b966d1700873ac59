package engine

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// Scenario is a change to try.
type Scenario struct {
	Forecasts []demand.Forecast
	Stocks    []events.Stock
	Down      []string
	From      time.Time // when those stop; zero is now
	Until     time.Time // when they are back; may be zero
	Spares    []string  // the type of each spare to add; may be empty
}

// After returns the state as a record would leave it, for trying that out. It shares nothing with this one.
func (s *State) After(r *Record) (*State, error) {
	brief := *s
	brief.History, brief.Plans = nil, nil // no plan depends on them
	stored, err := json.Marshal(&brief)
	if err != nil {
		return nil, err
	}
	then := &State{}
	if err := json.Unmarshal(stored, then); err != nil {
		return nil, err
	}
	return then, then.Apply(r)
}

// WhatIf returns the situation if the scenario came true. No cap holds back its
// orders, and their ids are not those of any real order. The state is not changed.
func (s *State) WhatIf(c Scenario, now time.Time) (planner.Situation, error) {
	situation := s.Request(now).Situation
	situation.Policy.MaxOpenOrders, situation.Tag, situation.PlanID, situation.Orders = 0, "IF", "IF-P1", 0
	forecasts, err := Resolve(c.Forecasts, s.Plant, now)
	if err != nil {
		return situation, err
	}
	for x := range forecasts {
		forecasts[x].Stamp.Received = now.Add(time.Nanosecond) // after all that is known
	}
	situation.Book = s.bookWith(now, forecasts)
	counts, err := resolveStocks(c.Stocks, s.Plant, demand.Stamp{Received: situation.Now})
	if err != nil {
		return situation, err
	}
	situation.Ledger = situation.Ledger.Counted(s.Shop(), counts, situation.Now)
	situation.Stocks = s.withCounts(counts)
	for _, id := range c.Down {
		if _, _, ok := s.Plant.Machine(id); !ok {
			return situation, fmt.Errorf("unknown machine %.60q", id)
		}
		if c.From.After(now) {
			situation.Ahead[id] = append(situation.Ahead[id], planner.Stop{Since: c.From, Until: c.Until})
			continue
		}
		situation.Out[id], situation.Paused[id], situation.Stops[id] = true, false, planner.Stop{Until: c.Until}
	}
	for n, added := 1, 0; added < len(c.Spares); n++ {
		spare := plant.Machine{ID: fmt.Sprintf("new-%d", n), Type: c.Spares[added]}
		if _, _, taken := s.Plant.Machine(spare.ID); !taken {
			situation.Plant.Spares, added = append(slices.Clip(situation.Plant.Spares), spare), added+1
		}
	}
	return situation, nil
}
