package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/cli/simulate"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

// The one cell makes so many parts in an hour by its plant file, and has so many hours in a week.
const cellRate, cellHours, cellOvertime = 20, 80, 16

// oneCell is a mix of load, error, bias and prices.
type oneCell struct {
	load, deviation float64 // of the true demand: its mean as a share of the true regular output, and its error
	forecast        float64 // as a share of that mean
	pace            float64 // as a share of the plant file's
	costs           plant.Costs
}

func oneCells() []oneCell {
	usual := plant.Costs{OvertimeHour: 320, Holding: 0.6, Late: 120}
	lenient := plant.Costs{OvertimeHour: 250, Holding: 0.5, Late: 30}
	bulky := plant.Costs{OvertimeHour: 200, Holding: 3, Late: 60}
	return []oneCell{
		{0.8, 0.1, 1, 1, usual}, {0.9, 0.1, 1, 1, usual}, {0.97, 0.1, 1, 1, usual}, {0.9, 0.05, 1, 1, lenient},
		{0.85, 0.15, 1, 1, usual}, {0.95, 0.15, 1, 1, lenient}, {0.8, 0.25, 1, 1, bulky}, {1.03, 0.1, 1, 1, bulky},
		{0.95, 0.1, 0.9, 1, usual}, {0.88, 0.15, 0.9, 1, lenient}, {0.88, 0.1, 1.1, 1, usual}, {0.92, 0.2, 1.15, 1, bulky},
		{0.9, 0.1, 1, 0.9, usual}, {0.97, 0.1, 1, 0.9, lenient}, {0.88, 0.15, 0.9, 0.9, bulky},
	}
}

func (m oneCell) String() string {
	return fmt.Sprintf("load %.0f, error %.0f, forecast %.0f, pace %.0f, late %.0f.",
		100*m.load, 100*m.deviation, 100*m.forecast, 100*m.pace, m.costs.Late)
}

func (m oneCell) mean() float64 { return m.load * m.pace * cellRate * cellHours }

func (m oneCell) plant() plant.Plant {
	c := generate.Uniform("heads", []int{2}, []int{1})
	c.Operations[0].Time, c.Efficiency, c.Overtime = 2*3_600_000/cellRate, 1, cellOvertime
	c.Calendar = plant.Calendar{Weekdays: []time.Weekday{1, 2, 3, 4, 5}, HoursPerDay: cellHours / 5}
	c.Demand = plant.Rate{Quantity: m.forecast * m.mean(), Per: plant.Week}
	return plant.Plant{Cells: []plant.Cell{c}, Costs: &m.costs}
}

// bestPolicy is the overtime for each stock, and the stock to build up to, of the least cost in the long run.
type bestPolicy struct {
	oneCell
	lowest int   // of the stocks, which are counted in hours of output
	hours  []int // by stock
	target int
}

// best iterates values over the net stock. It shares no code with the planner.
func (m oneCell) best() bestPolicy {
	const lowest, stocks, rounds = -150, 450, 400
	hour := m.pace * cellRate
	mean, deviation := m.mean()/hour, m.deviation*m.mean()/hour
	var chances []float64 // by demand
	var total float64
	for d := 0.0; d < mean+5*deviation; d++ {
		z := (d - mean) / deviation
		chances = append(chances, math.Exp(-z*z/2))
		total += chances[len(chances)-1]
	}
	p := bestPolicy{oneCell: m, lowest: lowest, hours: make([]int, stocks)}
	values, ending := make([]float64, stocks), make([]float64, stocks)
	for range rounds {
		for k := range ending {
			stock := hour * float64(lowest+k)
			ending[k] = values[k] + m.costs.Holding*max(stock, 0) + m.costs.Late*max(-stock, 0)
		}
		p.target = slices.Index(ending, slices.Min(ending))
		for k := range values {
			values[k] = math.Inf(1)
			for overtime := range cellOvertime + 1 {
				cost := m.costs.OvertimeHour * float64(overtime)
				for d, chance := range chances {
					cost += chance / total * ending[max(k-d, min(k-d+cellHours+overtime, p.target), 0)]
				}
				if cost >= values[k] {
					break
				}
				values[k], p.hours[k] = cost, overtime
			}
		}
	}
	return p
}

// cost returns the policy's on some weeks of demand, from no stock.
func (p bestPolicy) cost(demands []float64) (cost float64) {
	var stock float64
	hour := p.pace * cellRate
	for _, demand := range demands {
		overtime := float64(p.hours[min(max(int(math.Round(stock/hour))-p.lowest, 0), len(p.hours)-1)])
		stock = max(stock-demand, min(stock-demand+hour*(cellHours+overtime), hour*float64(p.target+p.lowest)))
		cost += p.costs.OvertimeHour*overtime + p.costs.Holding*max(stock, 0) + p.costs.Late*max(-stock, 0)
	}
	return cost
}

// policy simulates three years of one cell for each mix, and sets the agent's cost against the best policy's on the same demand.
func policy(ctx context.Context, o options) error {
	const weeks = 156
	mixes := slices.DeleteFunc(oneCells(), func(m oneCell) bool { return !o.wants(m.String()) })
	runs := cmp.Or(o.count, 3)
	results, errs := make([]simulate.Result, len(mixes)*runs), make([]error, len(mixes)*runs)
	policies, least := make([]bestPolicy, len(mixes)), make([]float64, len(results))
	parallel.Each(len(mixes), func(x int) { policies[x] = mixes[x].best() })
	parallel.Each(len(results), func(x int) {
		m := mixes[x/runs]
		demands := generate.Draws(m.mean(), m.deviation, weeks, 1000*o.seed+uint64(x))
		floor := fmt.Appendf(nil, `{"at":"2027-01-04","kind":"floor","data":{"cell":"heads","efficiency":%v}}`, m.pace)
		scenario, err := trial{m.String(), m.plant(), append(generate.Actuals("heads", demands), floor...)}.scenario(weeks)
		if errs[x], least[x] = err, policies[x/runs].cost(demands); err == nil {
			results[x], errs[x] = simulate.Run(ctx, scenario, planner.Make)
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	lines := [][]string{{"mix", "best policy", "Retakt", "overtime", "stock", "late", "ratio"}}
	var ratios []float64
	for x, m := range mixes {
		var best, ours, overtime, holding, late float64
		for y := x * runs; y < (x+1)*runs; y++ {
			best += least[y] / float64(runs)
			ours += results[y].Cost / float64(runs)
			overtime += results[y].ByKind.Overtime / float64(runs)
			holding += results[y].ByKind.Holding / float64(runs)
			late += results[y].ByKind.Late / float64(runs)
		}
		ratios = append(ratios, ours/best)
		lines = append(lines, []string{m.String(), whole(best), whole(ours), whole(overtime), whole(holding), whole(late),
			fmt.Sprintf("%.2f", ours/best)})
	}
	table(lines...)
	fmt.Printf("\nTo the best policy: %.3f on average, %.2f for the worst mix, %.3f over all.\n",
		average(ratios), slices.Max(ratios), totalOf(results)/average(least)/float64(len(least)))
	return nil
}

func whole(figure float64) string { return fmt.Sprintf("%.0f", figure) }

func average(figures []float64) (mean float64) {
	for _, figure := range figures {
		mean += figure / float64(len(figures))
	}
	return mean
}
