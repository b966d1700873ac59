package planner

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
	"github.com/retakt/retakt/internal/verify"
)

// trial is a plant with its forecasts.
type trial struct {
	Plant     plant.Plant
	Forecasts []demand.Forecast
}

// eachTrial calls visit with plants of every kind. Each is a copy of its own.
func eachTrial(t *testing.T, visit func(t *testing.T, fresh func() trial)) {
	seeds := uint64(20)
	if testing.Short() {
		seeds = 2
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			visit(t, func() trial {
				p := generate.Assorted(seed)
				return trial{p, generate.Swings(p, plant.DateOf(monday), 8, 0.3, seed)}
			})
		})
	}
}

func (x trial) situation() Situation {
	s := situation(x.Plant)
	s.Policy.Horizon = 8 * week
	s.Book = s.Book.With(0, x.Forecasts...)
	return s
}

func (x trial) plan(t *testing.T) plan.Plan { return mustPlan(t, x.situation()) }

// backwards lists the cells, products and machines the other way round, and the stations where their order means nothing.
func (x trial) backwards() trial {
	slices.Reverse(x.Plant.Cells)
	slices.Reverse(x.Plant.Listed)
	slices.Reverse(x.Plant.Spares)
	slices.Reverse(x.Forecasts)
	for i := range x.Plant.Cells {
		c := &x.Plant.Cells[i]
		if slices.Reverse(c.Parts); c.Parts != nil {
			c.Product = c.Parts[0].Product
		}
		for _, s := range c.Stations {
			slices.Reverse(s.Machines)
		}
		if !c.Fails() && !slices.ContainsFunc(c.Operations, func(op plant.Operation) bool { return op.After != nil }) {
			slices.Reverse(c.Stations)
		}
	}
	return x
}

// renamed gives the cells, stations, products and machines names that sort the other way round.
func (x trial) renamed() trial {
	other := func(name string) string {
		letters := []rune(name)
		for k := range letters {
			letters[k] = '龥' - letters[k]
		}
		return string(letters)
	}
	machines := func(list []plant.Machine) {
		for k := range list {
			list[k].ID = other(list[k].ID)
		}
	}
	machines(x.Plant.Spares)
	for k := range x.Forecasts {
		x.Forecasts[k].Product = other(x.Forecasts[k].Product)
	}
	for k := range x.Plant.Listed {
		x.Plant.Listed[k].ID = other(x.Plant.Listed[k].ID)
	}
	for i := range x.Plant.Cells {
		var c plant.Cell // shares nothing with its twins
		if text, _ := json.Marshal(x.Plant.Cells[i]); json.Unmarshal(text, &c) != nil {
			panic(string(text))
		}
		c.ID, c.Product = other(c.ID), other(c.Product)
		for k := range c.Parts {
			c.Parts[k].Product = other(c.Parts[k].Product)
		}
		for j := range c.Stations {
			c.Stations[j].ID = other(c.Stations[j].ID)
			machines(c.Stations[j].Machines)
		}
		for k := range c.Operations {
			op := &c.Operations[k]
			op.Station = other(op.Station)
			for j := range op.Eligible {
				op.Eligible[j] = other(op.Eligible[j])
			}
			if times := op.Times; times != nil {
				op.Times = map[string]plant.Millis{}
				for product, time := range times {
					op.Times[other(product)] = time
				}
			}
		}
		x.Plant.Cells[i] = c
	}
	return x
}

func TestOrderAndNamesDoNotChangeTheCost(t *testing.T) {
	eachTrial(t, func(t *testing.T, fresh func() trial) {
		want := fresh().plan(t).Horizon.Cost
		for name, x := range map[string]trial{"backwards": fresh().backwards(), "renamed": fresh().renamed()} {
			if got := x.plan(t).Horizon.Cost; math.Abs(got-want) > 0.01+1e-6*want {
				t.Errorf("%s the plant costs %v, not %v", name, got, want)
			}
		}
	})
}

func TestOrderAndNamesDoNotChangeTheMovesOfAPlanByTakt(t *testing.T) {
	moves := func(x trial) (machines, operations int) {
		x.Plant.Costs, x.Plant.Listed = nil, nil
		for _, o := range x.plan(t).Orders {
			if operations += len(o.Operations); o.Kind == order.Machine {
				machines++
			}
		}
		return machines, operations
	}
	eachTrial(t, func(t *testing.T, fresh func() trial) {
		machines, operations := moves(fresh())
		for name, x := range map[string]trial{"backwards": fresh().backwards(), "renamed": fresh().renamed()} {
			if m, o := moves(x); m != machines || o != operations {
				t.Errorf("%s %d machines and %d operations move, not %d and %d", name, m, o, machines, operations)
			}
		}
	})
}

func TestMoreMeansNeverMakeAPlanDearer(t *testing.T) {
	eachTrial(t, func(t *testing.T, fresh func() trial) {
		spare, overtime := fresh(), fresh()
		further := plant.Machine{ID: "further", Type: spare.Plant.Cells[0].Stations[0].Machines[0].Type}
		spare.Plant.Spares = append(spare.Plant.Spares, further)
		for i := range overtime.Plant.Cells {
			overtime.Plant.Cells[i].Overtime += 4
		}
		h := fresh().plan(t).Horizon
		for name, x := range map[string]trial{"a further spare": spare, "more overtime": overtime} {
			if got := x.plan(t).Horizon.Cost; got > 1.005*h.Cost+0.01 {
				t.Errorf("%s raises the cost from %v to %v", name, h.Cost, got)
			}
		}
		for _, a := range h.Alternatives {
			if a.Cost < h.Cost-0.01 {
				t.Errorf("the plan costs %v, and %s %v", h.Cost, a.Name, a.Cost)
			}
		}
	})
}

func TestWithErrorsOrderDoesNotMatterAndNoAlternativeIsMuchCheaper(t *testing.T) {
	eachTrial(t, func(t *testing.T, fresh func() trial) {
		unsure := func(x trial) *plan.Horizon {
			s := x.situation()
			s.Policy.ForecastError = 0.1
			return mustPlan(t, s).Horizon
		}
		h, other := unsure(fresh()), unsure(fresh().backwards().renamed())
		if math.Abs(other.Cost-h.Cost) > 0.01+1e-6*h.Cost || math.Abs(*other.Expected-*h.Expected) > 1 {
			t.Errorf("backwards and renamed it costs %v and %v, not %v and %v", other.Cost, *other.Expected, h.Cost, *h.Expected)
		}
		// Transfers have a hurdle, and the weeks after the horizon count too.
		for _, a := range h.Alternatives[1:] {
			if *a.Expected < 0.8**h.Expected {
				t.Errorf("the plan is expected to cost %v, and %s %v", *h.Expected, a.Name, *a.Expected)
			}
		}
	})
}

func TestAfterABreakdownAStandingPlanIsRevisedNearlyAsWellAsAFreshOneIsMade(t *testing.T) {
	eachTrial(t, func(t *testing.T, fresh func() trial) {
		s := fresh().situation()
		first := mustPlan(t, s)
		machine := s.Plant.Cells[0].Stations[1].Machines[0].ID
		s.Out, s.Stops = map[string]bool{machine: true}, map[string]Stop{machine: {Since: monday, Until: monday.Add(4 * week)}}
		s.Open, s.Orders = first.Orders, len(first.Orders)
		want := mustPlan(t, s).Horizon.Cost
		s.Standing = first.Horizon
		if got := mustPlan(t, s).Horizon.Cost; got > 1.15*want+s.Plant.Costs.MachineMove {
			t.Errorf("revised it costs %v, and afresh %v", got, want)
		}
	})
}

func TestNoPlanStopsALineThatHasDemandForAHigherPriority(t *testing.T) {
	eachTrial(t, func(t *testing.T, fresh func() trial) {
		x := fresh()
		first := &x.Plant.Cells[0]
		first.Priority = 1
		for k, f := range x.Forecasts {
			if first.Makes(f.Product) {
				x.Forecasts[k].Quantity *= 2
			}
		}
		shop := x.Plant
		for _, transfer := range x.plan(t).Horizon.Transfers {
			shop = order.Project(shop, []order.Order{transfer.Order()})
		}
		for _, g := range shop.Groups() {
			runs := func(c plant.Cell) bool { return !math.IsInf(verify.Bottleneck(c, c.Working(nil)), 1) }
			if !slices.ContainsFunc(g.Cells, runs) {
				t.Errorf("no line is left to make %v", g.Products)
			}
		}
	})
}

func TestListingACellsOnlyProductDoesNotChangeTheCost(t *testing.T) {
	for seed := range uint64(6) {
		p := generate.Failing(generate.Costed(3, generate.Shape{Operations: 9, Stations: 3, Seed: seed}, false), seed)
		p.Costs.MachineMove /= 5
		x := trial{p, generate.Swings(p, plant.DateOf(monday), 8, 0.6, seed)}
		want := x.plan(t).Horizon.Cost
		for i, c := range p.Cells {
			p.Cells[i].Parts = []plant.Part{{Product: c.Product, Demand: c.Demand}}
		}
		if got := x.plan(t).Horizon.Cost; math.Abs(got-want) > 0.01 {
			t.Errorf("seed %d: listed it costs %v, not %v", seed, got, want)
		}
	}
}
