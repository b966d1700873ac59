package page

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/api"
)

// Routing is a cell's operations by station, with some of them tried elsewhere.
type Routing struct {
	Cell string
	Card Card
	// Done says that the moves have been made on the floor, and so start from the layout as it is recorded.
	// Otherwise they are to be ordered, and start from where the open orders end.
	Done, MayRecord, Pending bool
	Stations                 []routingStation
	Products                 plan.Products // if it lists them
	Takt, Was, Bottleneck    plan.Seconds
	Moves                    []plant.Move
	Breaches                 []breach
	Refusal                  string // why there could be no such order
	Body                     string // the moves as JSON, if the reader may send them
}

type routingStation struct {
	plan.Station
	Setup        string
	Filled, Mark float64 // its cycle and the takt, in per cent of the bar
	Over         bool
	Rows         []routingRow
}

type routingRow struct {
	plant.Operation
	Home   string // where it is before the trial
	Broken bool
}

type breach struct {
	Rule  phrase.Phrase
	Cause string
}

// RoutingOf builds it. tried gives an operation's station in the trial, or "".
func RoutingOf(f Frame, s *engine.State, d api.CellDetail, done bool, tried func(operation string) string) Routing {
	v := Routing{Cell: d.Cell.Cell, Card: cardOf(s, d.Cell), Takt: d.Takt, MayRecord: !f.Standby && f.User.Answers([]string{d.Cell.Cell})}
	v.Done = v.MayRecord && (done || !f.User.Plans())
	base, machines := d.Change.After, d.Change.MachinesAfter
	if v.Done {
		base, machines = d.Change.Before, d.Change.MachinesBefore
	}
	v.Pending = !v.Done && slices.ContainsFunc(d.Orders, func(o order.Order) bool { return o.Kind.Transfers() })
	if s.Plant.Costs != nil {
		v.Takt = plan.Seconds(math.Inf(1))
	}
	trial, move := base, events.Move{Cell: v.Cell}
	trial.Operations = slices.Clone(base.Operations)
	for i, op := range base.Operations {
		if to := tried(op.ID); to != op.Station && !op.Pinned && base.StationIndex(to) >= 0 {
			trial.Operations[i].Station = to
			v.Moves = append(v.Moves, plant.Move{ID: op.ID, Name: op.Name, From: op.Station, To: to})
			move.Operations = append(move.Operations, events.Placing{ID: op.ID, To: to})
		}
	}
	v.Products = capacity.ProductsOf(base, base.Shown(), machines, 0)
	v.Was = capacity.LayoutOf(base, machines).Cycle()
	v.lay(base, trial, capacity.LayoutOf(trial, machines))
	if len(v.Moves) == 0 || len(v.Breaches) > 0 || !v.MayRecord {
		return v
	}
	if !v.Done {
		if _, err := s.OwnOrder(move, f.Now); err != nil {
			v.Refusal = err.Error()
			return v
		}
	}
	body, _ := json.Marshal(move)
	v.Body = string(body)
	return v
}

// lay fills in the stations and the broken rules of the trial.
func (v *Routing) lay(base, trial plant.Cell, layout plan.Layout) {
	broken := map[int]bool{}
	for _, fault := range trial.Breaches() {
		broken[fault.Spot.Operation-1] = true
		v.Breaches = append(v.Breaches, breach{map[string]phrase.Phrase{
			"eligible": phrase.Of("Wrong station"), "after": phrase.Of("Wrong sequence"), "together": phrase.Of("Must be together"),
			"apart": phrase.Of("Must be apart"), "magazine": phrase.Of("Too many tools"),
		}[fault.Spot.Field], fault.Cause})
	}
	longest := 1.0
	for _, station := range append(layout.Stations, plan.Station{Cycle: v.Takt}) {
		if !station.Cycle.Endless() {
			longest = max(longest, station.Cycle.Float()*1.05)
		}
	}
	v.Bottleneck = layout.Cycle()
	for j, station := range layout.Stations {
		row := routingStation{Station: station, Setup: trial.Stations[j].Setup, Over: station.Cycle > v.Takt || station.Cycle.Endless()}
		if row.Filled = min(100*station.Cycle.Float()/longest, 100); !v.Takt.Endless() {
			row.Mark = 100 * v.Takt.Float() / longest
		}
		for i, op := range trial.Operations {
			if op.Station == station.ID {
				row.Rows = append(row.Rows, routingRow{op, base.Operations[i].Station, broken[i]})
			}
		}
		v.Stations = append(v.Stations, row)
	}
}
