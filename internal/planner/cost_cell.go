package planner

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
)

// problemCell is a cell of a problem's base, in the plant's terms and in numbers.
type problemCell struct {
	plant.Cell // as searches see it
	*numbers
	group *group
	mix   plant.Mix // of the whole horizon, at which the cost of its failures is taken
	// patterns are the ids of those in numbers.
	patterns []string
}

const hour = plant.Millis(3_600_000)

type numbers = model.Cell

// newCell starts a cell in its present layout. totals has the demand for each product.
func (m *problem) newCell(g *group, c plant.Cell, totals plant.Mix) *problemCell {
	own := &problemCell{Cell: c, group: g, mix: c.At(plant.MixOf(c.Products(), totals.Of(c.Products()))).Shown()}
	perHour := float64(hour) * c.Efficiency // productive milliseconds
	own.numbers = &model.Cell{
		StationCount: len(c.Stations), Cheapest: math.Inf(1), First: m.first, FirstMove: m.firstMove, FirstRelay: m.firstRelay,
		Batches: c.Flow == plant.Batches, Changeover: c.ChangeoverPerPart() / perHour,
	}
	own.Stops, own.Loss = m.learnt.Cells[c.ID].Stops, m.learnt.Cells[c.ID].Loss
	for j, s := range c.Stations {
		if s.Most > 0 {
			own.Most = add(own.Most, len(c.Stations), j, s.Most)
		}
	}
	hours := make([]float64, len(c.Operations)*len(g.products))
	products := c.Products()
	for i, op := range c.Operations {
		times := hours[i*len(g.products):][:len(g.products)]
		for _, product := range products {
			times[slices.Index(g.products, product)] = float64(op.TimeOf(product)) / perHour
		}
		price := op.MoveCost * m.Plant.Costs.OperationMove
		if own.numbers.Operations = append(own.numbers.Operations, model.Operation{Hours: times, Price: price}); !op.Fixed() {
			own.Cheapest = min(own.Cheapest, price)
		}
	}
	if own.Layout(own.assignmentIn(c)); c.Fails() {
		shares := own.mix.Of(g.products)
		own.Failing = func(line mix.Line) model.Loads { return capacity.Slowed(c, line, shares, perHour) }
	}
	return own
}

// assignmentIn returns each operation's station in another state of the cell.
func (c *problemCell) assignmentIn(state plant.Cell) []int {
	assignment := make([]int, len(state.Operations))
	for i := range state.Operations {
		assignment[i] = c.StationIndex(state.Operations[i].Station)
	}
	return assignment
}

// machinesIn counts those at each station in another state of the cell, without the ones that are out.
func (c *problemCell) machinesIn(state plant.Cell, out map[string]bool) []int {
	machines := make([]int, len(c.Stations))
	for j, n := range state.Working(out) {
		machines[c.StationIndex(state.Stations[j].ID)] = n
	}
	return machines
}

// lineIn returns the line of those.
func (c *problemCell) lineIn(state plant.Cell, out map[string]bool) mix.Line {
	return c.Line(c.machinesIn(state, out), c.LoadsOf(c.assignmentIn(state)))
}

// movesTo returns the moves that take some state of the cell to a mode's layout.
func (c *problemCell) movesTo(state plant.Cell, mode model.Mode) []plant.Move {
	state.Stations = c.Stations
	return state.MovesTo(mode.Assignment)
}
