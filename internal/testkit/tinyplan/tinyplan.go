// Package tinyplan invents planning problems that are small enough for brute force, and has that brute force.
package tinyplan

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/retakt/retakt/internal/planner/model"
)

func weeks(n int) []model.Period {
	periods := make([]model.Period, n)
	for t := range periods {
		periods[t] = model.Period{Weeks: 1, EndsWeek: true, Rested: t + 1}
	}
	return periods
}

// Whole returns three weeks of so many pools, each of one or two items and one or two cells. A cell is one
// station whose machines each make a part in an hour, and all figures are whole, so some best plan makes whole parts.
func Whole(random *rand.Rand, pools int) *model.Problem {
	whole := func(from, to int) float64 { return float64(from + random.IntN(to-from+1)) }
	p := &model.Problem{
		Periods:      weeks(3),
		Machines:     []int{0},
		MachineMove:  whole(2, 30),
		OvertimeHour: whole(2, 12),
		MoveDowntime: whole(0, 1),
	}
	for range pools {
		var pool model.Pool
		for range 1 + random.IntN(2) {
			pool.Items = append(pool.Items, model.Item{
				Demand: []float64{whole(0, 4), whole(0, 6), whole(0, 6)},
				Stock:  whole(-2, 2), Max: whole(2, 5), Holding: whole(1, 2), Late: whole(13, 20),
			})
		}
		for i := range 1 + random.IntN(2) {
			hours := slices.Repeat([]float64{1}, len(pool.Items))
			if i > 0 && len(hours) > 1 {
				hours[0] = 0
			}
			c := &model.Cell{StationCount: 1, Operations: []model.Operation{{Hours: hours}}, Cheapest: math.Inf(1), First: 1}
			c.Periods = slices.Repeat([]model.CellPeriod{{Hours: 2, Overtime: whole(0, 1)}}, 3)
			for _, n := range []int{1, 0, 2, 3} {
				c.Mode([]int{n}, c.Layout([]int{0}))
			}
			pool.Cells = append(pool.Cells, c)
			p.Machines[0]++
		}
		p.Pools = append(p.Pools, pool)
	}
	p.Machines[0] += random.IntN(2)
	return p
}

// Cheapest returns the least cost of the lots of one of Whole's pools. It tries every whole number of parts in every week.
func Cheapest(p *model.Problem, pool *model.Pool, schedules []model.Schedule) float64 {
	type stocks [2]float64
	var start stocks
	for x, item := range pool.Items {
		start[x] = item.Stock
	}
	costs := map[stocks]float64{start: 0}
	keep := func(in map[stocks]float64, s stocks, cost float64) {
		if known, has := in[s]; !has || cost < known {
			in[s] = cost
		}
	}
	for t := range p.Periods {
		for i, c := range pool.Cells {
			has, had := float64(c.Modes[schedules[i][t]].Slots[0]), float64(c.Modes[schedules[i].Before(t)].Slots[0])
			regular := c.Periods[t].Hours*has - p.MoveDowntime*max(has-had, 0)
			most, next := regular+c.Periods[t].Overtime*has, map[stocks]float64{}
			limits := stocks{}
			for x, hours := range c.Operations[0].Hours {
				limits[x] = most * hours
			}
			for s, cost := range costs {
				for a := 0.0; a <= limits[0]; a++ {
					for b := 0.0; b <= min(limits[1], most-a); b++ {
						keep(next, stocks{s[0] + a, s[1] + b}, cost+p.OvertimeHour*max(a+b-regular, 0)/max(has, 1))
					}
				}
			}
			costs = next
		}
		next := map[stocks]float64{}
		for s, cost := range costs {
			for x, item := range pool.Items {
				s[x] -= item.Demand[t]
				if cost += item.Holding*max(s[x], 0) + item.Late*max(-s[x], 0); s[x] > item.Max {
					cost = math.Inf(1)
				}
			}
			keep(next, s, cost)
		}
		costs = next
	}
	least := math.Inf(1)
	for _, cost := range costs {
		least = min(least, cost)
	}
	return least
}

// anywhere lets every operation go to either of two stations.
type anywhere struct{}

func (anywhere) Stations(int) []int { return []int{0, 1} }

func (anywhere) Move(assignment []int, operation, station int) []int {
	return slices.Replace(slices.Clone(assignment), operation, operation+1, station)
}

// Lines returns so many weeks of so many pools, each of one to three items and one or two cells. A cell has two stations
// and three operations that can move, and knows some of its modes. There are downtimes, breakdowns and safety stocks.
func Lines(random *rand.Rand, pools, periods int) *model.Problem {
	between := func(from, to float64) float64 { return from + (to-from)*random.Float64() }
	p := &model.Problem{
		Periods: weeks(periods), Machines: []int{0}, MachineMove: between(50, 500), OvertimeHour: between(5, 40),
		MoveDowntime: between(0, 30), ChangeDowntime: between(0, 3),
	}
	for range pools {
		var pool model.Pool
		items, cells := 1+random.IntN(3), 1+random.IntN(2)
		for range items {
			item := model.Item{
				Stock:   between(-5, 20),
				Safety:  slices.Repeat([]float64{float64(10 * random.IntN(2))}, periods),
				Max:     between(15, 90),
				Holding: between(0, 2),
				Late:    between(5, 60),
			}
			for range periods {
				item.Demand = append(item.Demand, between(10, 70)*float64(cells)/float64(items))
			}
			item.After = item.Demand[0] / 40
			pool.Items = append(pool.Items, item)
		}
		for range cells {
			c := &model.Cell{StationCount: 2, Mover: anywhere{}, Cheapest: 5, First: 1, Batches: random.IntN(3) == 0}
			for range 3 {
				op := model.Operation{Price: between(5, 100)}
				for range items {
					op.Hours = append(op.Hours, between(0.3, 1.3))
				}
				c.Operations = append(c.Operations, op)
			}
			c.Periods = slices.Repeat([]model.CellPeriod{{Hours: 40, Overtime: float64(8 * random.IntN(2))}}, periods)
			if random.IntN(4) == 0 {
				c.Periods[1].Out = []float64{0.5, 0}
			}
			for _, assignment := range [][]int{{0, 0, 1}, {0, 1, 1}} {
				for _, slots := range [][]int{{2, 1}, {1, 1}, {1, 2}, {2, 2}} {
					c.Mode(slots, c.Layout(assignment))
				}
			}
			pool.Cells = append(pool.Cells, c)
			p.Machines[0] += 3
		}
		p.Pools = append(p.Pools, pool)
	}
	return p
}
