package main

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/retakt/retakt/config"
	"github.com/retakt/retakt/internal/cli/simulate"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/results"
	"github.com/retakt/retakt/internal/testkit/generate"
)

// firstSalesYear is that of the file's first month.
const firstSalesYear = 2007

// readSales returns the months of each make that has sold in all of them, and at least 300 cars in the mean one.
func readSales(folder string) (makes []string, months map[string][]float64, err error) {
	const years, fewest = 10, 300
	file, err := os.Open(filepath.Join(folder, "car-sales", "norway_new_car_sales_by_make.csv"))
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = file.Close() }() // it is only read
	rows, err := csv.NewReader(file).ReadAll()
	months = map[string][]float64{}
	for _, row := range rows {
		year, _ := strconv.Atoi(row[0])
		month, _ := strconv.Atoi(row[1])
		cars, _ := strconv.ParseFloat(row[3], 64)
		if at := 12*(year-firstSalesYear) + month - 1; at >= 0 && at < 12*years {
			if months[row[2]] == nil {
				months[row[2]], makes = make([]float64, 12*years), append(makes, row[2])
			}
			months[row[2]][at] += cars
		}
	}
	minor := func(name string) bool { return slices.Min(months[name]) == 0 || average(months[name]) < fewest }
	return slices.DeleteFunc(makes, minor), months, err
}

// salesTrials returns years of the pump shop in which each cell's demand follows one make's sales.
// Seed 1 has the years on which the planner was tuned, and any other the later ones.
func salesTrials(o options) (trials []trial, err error) {
	pumps, err := config.Pumps()
	makes, months, failed := readSales(o.data)
	if err = cmp.Or(err, failed); err != nil {
		return nil, err
	}
	for i := range pumps.Cells {
		pumps.Cells[i].Demand.Quantity *= 0.88 // about four fifths of its regular hours
	}
	random := rand.New(rand.NewPCG(o.seed, 1))
	for x := range cmp.Or(o.count, 24) {
		year := 2009 + x%4 + 4*oneIf(o.seed > 1)
		name, series := strconv.Itoa(year), [][]float64{}
		for _, y := range random.Perm(len(makes))[:len(pumps.Cells)] {
			name += " " + makes[y]
			series = append(series, months[makes[y]][:12*(year-firstSalesYear+1)])
		}
		events := generate.SalesYear(pumps, series, generate.Forecasters[x%3], 0.05*float64(x/12%2), random.Uint64())
		if o.wants(name) {
			trials = append(trials, trial{name, pumps, events})
		}
	}
	return trials, nil
}

// playEach plays a year of each trial with a strategy.
func playEach(ctx context.Context, trials []trial, strategy simulate.Strategy) ([]simulate.Result, error) {
	results, errs := make([]simulate.Result, len(trials)), make([]error, len(trials))
	parallel.Each(len(trials), func(x int) {
		var scenario simulate.Scenario
		if scenario, errs[x] = trials[x].scenario(52); errs[x] == nil {
			results[x], errs[x] = simulate.Run(ctx, scenario, strategy)
		}
	})
	return results, cmp.Or(errs...)
}

func totalOf(results []simulate.Result) (cost float64) {
	for _, r := range results {
		cost += r.Cost
	}
	return cost
}

func ruleOf(target, floor float64, myopic bool) simulate.Rule {
	return simulate.Rule{Rule: results.Rule{Target: target, Floor: floor}, Myopic: myopic}
}

// bestRule returns the planner's rule that costs least on all of some trials, and how it fares on each.
// It steps to a better neighbour for as long as there is one.
func bestRule(ctx context.Context, trials []trial) (best simulate.Rule, results []simulate.Result, err error) {
	tried := map[simulate.Rule]bool{}
	next := []simulate.Rule{ruleOf(1, 0.5, false), ruleOf(1, 0.5, true)}
	for step := 0.5; step > 0.1 && err == nil; {
		from := best
		for _, rule := range next {
			if tried[rule] || rule.Floor < 0 || rule.Target < rule.Floor || err != nil {
				continue
			}
			var own []simulate.Result
			if own, err = playEach(ctx, trials, rule.Beside(simulate.Never)); results == nil || totalOf(own) < totalOf(results) {
				best, results = rule, own
			}
			tried[rule] = true
		}
		if best == from {
			step /= 2
		}
		next = nil
		for _, by := range [][2]float64{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
			next = append(next, ruleOf(best.Target+step*by[0], best.Floor+step*by[1], best.Myopic))
		}
	}
	return best, results, err
}

// unmoving is the agent if no transfer could ever be in time.
func unmoving(ctx context.Context, s planner.Situation) (planner.Outcome, error) {
	s.Frozen = true
	return planner.Make(ctx, s)
}

// sales sets the agent against the best rule, and against itself without moves, on real monthly sales.
func sales(ctx context.Context, o options) error {
	trials, err := salesTrials(o)
	if err != nil {
		return err
	}
	ours, err := playEach(ctx, trials, planner.Make)
	unmoved, failed := playEach(ctx, trials, unmoving)
	rule, ruled, unruled := bestRule(ctx, trials)
	if err = cmp.Or(err, failed, unruled); err != nil {
		return err
	}
	lines := [][]string{{"year and makes", "rule", "Retakt", "without moves", "machines", "operations"}}
	for x, t := range trials {
		lines = append(lines, []string{t.name, whole(ruled[x].Cost), whole(ours[x].Cost), whole(unmoved[x].Cost),
			strconv.Itoa(ours[x].MachineMoves), strconv.Itoa(ours[x].OperationMoves)})
	}
	table(append(lines, []string{"all", whole(totalOf(ruled)), whole(totalOf(ours)), whole(totalOf(unmoved)), "", ""})...)
	fmt.Printf("\nThe best rule builds up to %v weeks of demand, and works overtime to stay above %v. It builds ahead: %v.\n",
		rule.Target, rule.Floor, !rule.Myopic)
	fmt.Printf("To that rule: %.3f. Without moves: %.3f.\n", totalOf(ours)/totalOf(ruled), totalOf(unmoved)/totalOf(ruled))
	return nil
}
