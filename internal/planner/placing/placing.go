// Package placing finds a station for each operation that a table gives none. It moves no other: that takes an order.
package placing

import (
	"context"
	"fmt"
	"slices"

	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
)

// effort is fixed, so the same table always gives the same layout.
const effort = 100_000_000

// Unplaced returns the operations that have no station.
func Unplaced(c plant.Cell) (ids []string) {
	for _, op := range c.Operations {
		if op.Station == "" {
			ids = append(ids, op.ID)
		}
	}
	return ids
}

// Fill places the operations that have no station, for the shortest cycle on so many machines. The cell must have no routing faults.
func Fill(ctx context.Context, c plant.Cell, machines []int) (plant.Cell, error) {
	open := Unplaced(c)
	if open == nil {
		return c, nil
	}
	held := c
	held.Operations = slices.Clone(c.Operations)
	machines = slices.Clone(machines)
	for i, op := range held.Operations {
		if j := c.StationIndex(op.Station); j >= 0 {
			held.Operations[i].Pinned = true
			machines[j] = max(machines[j], 1) // a vacant station keeps its work
		}
	}
	answer, err := balance.Solve(ctx, held, machines, optimizer.Options{Objective: optimizer.Bottleneck, Effort: effort})
	if err != nil && len(open) < len(c.Operations) {
		return c, fmt.Errorf("no station can take %s while the other operations stay where they are; order their move first: %w",
			phrase.Clip(phrase.List(open), 200), err)
	} else if err != nil {
		return c, err
	}
	c.Operations = slices.Clone(c.Operations)
	for i, op := range c.Operations {
		c.Operations[i].Station = answer.Assignment[op.ID]
	}
	return c, nil
}

// OnTheFloor returns an edited cell as it will run. filed is the cell as its files were, and live as it runs now.
// An operation stays where it runs unless the edit gives it another station, and new ones are placed among those.
func OnTheFloor(ctx context.Context, filed, live, edited plant.Cell) (plant.Cell, error) {
	was, now := stationsOf(filed), stationsOf(live)
	edited.Operations = slices.Clone(edited.Operations)
	for i, op := range edited.Operations {
		if op.Station == "" || op.Station == was[op.ID] {
			edited.Operations[i].Station = now[op.ID]
		}
	}
	if faults := append(edited.CheckRouting(), edited.Breaches()...); len(faults) > 0 {
		return edited, fmt.Errorf("with the operations where they run now, %w", faults[0])
	}
	machines := edited.Working(nil)
	for _, s := range live.Stations {
		if j := edited.StationIndex(s.ID); j >= 0 {
			machines[j] += len(s.Machines)
		}
	}
	for _, s := range filed.Stations {
		if j := edited.StationIndex(s.ID); j >= 0 {
			machines[j] = max(machines[j]-len(s.Machines), 0)
		}
	}
	return Fill(ctx, edited, machines)
}

// Settle replaces the stations that were Guessed from the files alone. A known operation gets the one that it
// was first given, so no later edit moves it. A new one is placed in the line as it runs now.
func Settle(ctx context.Context, filed, live, edited plant.Plant) (plant.Plant, error) {
	edited.Cells = slices.Clone(edited.Cells)
	for x, c := range edited.Cells {
		before, known := filed.Cell(c.ID)
		if !known || !slices.ContainsFunc(c.Operations, func(op plant.Operation) bool { return op.Guessed }) {
			continue
		}
		was := stationsOf(before)
		c.Operations = slices.Clone(c.Operations)
		for i, op := range c.Operations {
			if op.Guessed {
				c.Operations[i].Station = was[op.ID]
			}
		}
		running, _ := live.Cell(c.ID)
		placed, err := OnTheFloor(ctx, before, running, c)
		if err != nil {
			return edited, fmt.Errorf("in %s: %w", c.ID, err)
		}
		for i, op := range c.Operations {
			if op.Station == "" {
				c.Operations[i].Station = placed.Operations[i].Station
			}
		}
		edited.Cells[x] = c
	}
	return edited, nil
}

func stationsOf(c plant.Cell) map[string]string {
	stations := make(map[string]string, len(c.Operations))
	for _, op := range c.Operations {
		stations[op.ID] = op.Station
	}
	return stations
}
