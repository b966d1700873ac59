package search

import (
	"slices"

	"github.com/retakt/retakt/internal/planner/model"
)

// solution carries the schedules out. A schedule has only the machines that its cell
// needs; the others stay where they are until some cell asks for one.
func (s *search) solution() model.Solution {
	solution := model.Solution{Pools: make([]model.PoolSolution, len(s.pools)), Weight: costOf(s.pools)}
	var paths []model.Schedule
	paths, solution.Transfers = s.transfers()
	for x, p := range s.pools {
		own := &solution.Pools[x]
		own.Lots = p.Lots(paths[:len(p.cells)])
		own.Cost = s.CostOf(p.Pool.Pool, own.Lots)
		for i, c := range p.cells {
			own.Has = append(own.Has, c.modesOf(paths[i]))
			own.Needs = append(own.Needs, c.modesOf(c.schedule()))
			own.Cost += s.priceOf(c, paths[i])
		}
		paths = paths[len(p.cells):]
		solution.Cost += own.Cost
	}
	return solution
}

// priceOf returns that of a schedule's transitions and patterns.
func (s *search) priceOf(c *cell, path model.Schedule) (price float64) {
	for t, to := range path {
		change := c.Transition(path.Before(t), to)
		price += float64(change.Arrivals)*s.MachineMove + change.Operations + change.Shifts + change.Rent*s.Periods[t].Left
	}
	return price + c.manning(path) - c.Modes[path[len(path)-1]].Regret
}

// scheduleOf takes modes of the same cell in any search.
func (c *cell) scheduleOf(modes []model.Mode) model.Schedule {
	path := make(model.Schedule, len(modes))
	for t, mode := range modes {
		if t > 0 && &mode.Slots[0] == &modes[t-1].Slots[0] {
			path[t] = path[t-1]
		} else {
			path[t] = c.ModeIn(mode.Slots, c.Layout(mode.Assignment), mode.Pattern)
		}
	}
	return path
}

func (c *cell) modesOf(path model.Schedule) []model.Mode {
	modes := make([]model.Mode, len(path))
	for t, mode := range path {
		modes[t] = c.Modes[mode]
	}
	return modes
}

// transfers says who gives a machine to whom, and returns the modes that each cell then has.
func (s *search) transfers() (paths []model.Schedule, transfers []model.Transfer) {
	classes := len(s.Machines)
	var places []model.Station // of each cell
	var has [][]int
	spares := slices.Clone(s.Machines)
	for x, p := range s.pools {
		for i, c := range p.cells {
			places = append(places, model.Station{Pool: x, Cell: i})
			has = append(has, slices.Clone(c.Modes[0].Slots))
			paths = append(paths, make(model.Schedule, len(s.Periods)))
			for class, n := range c.Modes[0].Uses {
				spares[class] -= n
			}
		}
	}
	station := func(cell, slot int) model.Station {
		return model.Station{Pool: places[cell].Pool, Cell: places[cell].Cell, Index: slot / classes}
	}
	for t := range s.Periods {
		for x, c := range s.cells {
			for slot, wanted := range c.Modes[c.schedule()[t]].Slots {
				for ; has[x][slot] < wanted; has[x][slot]++ {
					transfer := model.Transfer{Period: t, Class: slot % classes, From: model.Station{Pool: -1}, To: station(x, slot)}
					if spares[transfer.Class] > 0 {
						spares[transfer.Class]--
					} else {
						y, from := s.surplus(has, t, transfer.Class)
						has[y][from]--
						transfer.From = station(y, from)
					}
					transfers = append(transfers, transfer)
				}
			}
		}
		for x, c := range s.cells {
			needs := &c.Modes[c.schedule()[t]]
			paths[x][t] = c.ModeIn(has[x], needs.Layout, needs.Pattern)
		}
	}
	return paths, transfers
}

// surplus returns the cell and the slot with a machine of this class that its
// schedule does without for longest from period t on. Among equals it is the
// station that would be least busy without it.
func (s *search) surplus(has [][]int, t, class int) (cell, slot int) {
	longest, leastBusy := 0, 0.0
	for x, c := range s.cells {
		path := c.schedule()
		for at := class; at < len(has[x]); at += len(s.Machines) {
			periods := 0
			for t+periods < len(path) && c.Modes[path[t+periods]].Slots[at] < has[x][at] {
				periods++
			}
			if periods == 0 || periods < longest {
				continue
			}
			var load float64
			for item, loads := range c.Modes[path[t]].Loads {
				if loads != nil {
					load += c.demand(t)[item] * loads[at/len(s.Machines)]
				}
			}
			if busy := load / (float64(has[x][at]-1) + 1e-9); periods > longest || busy < leastBusy {
				cell, slot = x, at
				longest, leastBusy = periods, busy
			}
		}
	}
	return cell, slot
}
