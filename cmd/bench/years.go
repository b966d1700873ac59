package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/retakt/retakt/config"
	"github.com/retakt/retakt/internal/cli/simulate"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

// trial is one plant and its year.
type trial struct {
	name   string
	shop   plant.Plant
	events []byte
}

// years simulates the shipped year of the block shop at the pump shop's prices, seeded
// years of the pump shop, and as many years that each have an invented plant of their own.
func years(ctx context.Context, o options) error {
	pumps, err := config.Pumps()
	blocks, failed := config.Plant()
	if err = cmp.Or(err, failed); err != nil {
		return err
	}
	blocks.Costs, blocks.Downtime = pumps.Costs, pumps.Downtime
	for i := range blocks.Cells {
		blocks.Cells[i].Overtime = pumps.Cells[0].Overtime
	}
	var ofPumps, ofOthers []trial
	for x := range cmp.Or(o.count, 20) {
		seed := 100*(o.seed-1) + uint64(x) + 1
		other := generate.Costed(3+x%2, generate.Shape{Operations: 9, Stations: 3, Precedence: 0.2, Seed: 10 * seed}, x%3 != 0)
		ofPumps = append(ofPumps, trial{fmt.Sprintf("pumps #%d.", seed), pumps, generate.UncertainYear(pumps, seed)})
		ofOthers = append(ofOthers, trial{fmt.Sprintf("plant #%d.", seed), other, generate.UncertainYear(other, 1000+seed)})
	}
	for _, trials := range [][]trial{{{"blocks", blocks, generate.Year(blocks, 1)}}, ofPumps, ofOthers} {
		if err := compareYears(ctx, slices.DeleteFunc(trials, func(t trial) bool { return !o.wants(t.name) })); err != nil {
			return err
		}
	}
	return nil
}

// scenario returns the trial over so many weeks, with the default settings.
func (t trial) scenario(weeks int) (simulate.Scenario, error) {
	events, err := simulate.Parse(t.name, string(t.events), time.UTC)
	if err != nil {
		return simulate.Scenario{}, err
	}
	end := events[0].At.AddDate(0, 0, 7*weeks)
	return simulate.Scenario{Plant: t.shop, Policy: engine.DefaultPolicy(), Events: events, End: end, OrderTime: 8 * time.Hour}, nil
}

func (t trial) play(ctx context.Context) ([]simulate.Row, error) {
	scenario, err := t.scenario(52)
	if err != nil {
		return nil, err
	}
	return simulate.Compare(ctx, scenario)
}

// playAll plays as many years at a time as there are cores. No figure depends on time.
func playAll(ctx context.Context, trials []trial) ([][]simulate.Row, error) {
	all, errs, cores := make([][]simulate.Row, len(trials)), make([]error, len(trials)), make(chan struct{}, runtime.GOMAXPROCS(0))
	var playing sync.WaitGroup
	for x, t := range trials {
		cores <- struct{}{}
		playing.Go(func() {
			if all[x], errs[x] = t.play(ctx); errs[x] != nil {
				errs[x] = fmt.Errorf("%s: %w", t.name, errs[x])
			}
			<-cores
		})
	}
	playing.Wait()
	return all, errors.Join(errs...)
}

func compareYears(ctx context.Context, trials []trial) error {
	if len(trials) == 0 {
		return nil
	}
	all, err := playAll(ctx, trials)
	if err != nil {
		return err
	}
	lines := [][]string{{"year"}}
	for _, r := range all[0] {
		lines[0] = append(lines[0], r.Key)
	}
	lines[0] = append(lines[0], "to hindsight", "withdrawn", "plans changed", "soon")
	for x, rows := range all {
		line, ours := []string{trials[x].name}, rows[0]
		for _, r := range rows {
			line = append(line, fmt.Sprintf("%.0f", r.Cost))
		}
		lines = append(lines, append(line, fmt.Sprintf("%.2f", toHindsight(rows)),
			fmt.Sprintf("%d of %d", ours.Withdrawn, ours.Orders), fmt.Sprintf("%d of %d", ours.Calm.Changed, ours.Calm.Plans),
			fmt.Sprint(ours.Calm.ChangedSoon)))
	}
	table(lines...)
	fmt.Println()
	meanCosts(all)
	summarizeYears(all)
	return nil
}

func toHindsight(rows []simulate.Row) float64 { return rows[0].Cost / max(rows[len(rows)-1].Cost, 1) }

func meanOf(years [][]simulate.Row, strategy int, figure func(simulate.Row) float64) (mean float64) {
	for _, rows := range years {
		mean += figure(rows[strategy]) / float64(len(years))
	}
	return mean
}

func meanCosts(years [][]simulate.Row) {
	lines := [][]string{{"mean", "cost", "machines", "operations", "overtime", "stock", "late", "demand met", "dearer than Retakt"}}
	for x, first := range years[0] {
		line, dearer := []string{first.Key}, 0
		for _, figure := range []func(simulate.Row) float64{
			func(r simulate.Row) float64 { return r.Cost },
			func(r simulate.Row) float64 { return r.ByKind.MachineMoves },
			func(r simulate.Row) float64 { return r.ByKind.OperationMoves },
			func(r simulate.Row) float64 { return r.ByKind.Overtime },
			func(r simulate.Row) float64 { return r.ByKind.Holding },
			func(r simulate.Row) float64 { return r.ByKind.Late },
		} {
			line = append(line, fmt.Sprintf("%.0f", meanOf(years, x, figure)))
		}
		for _, rows := range years {
			dearer += oneIf(rows[x].Cost > rows[0].Cost)
		}
		lines = append(lines, append(line, fmt.Sprintf("%.2f %%", meanOf(years, x, func(r simulate.Row) float64 { return 100 * r.Met })),
			fmt.Sprintf("%d of %d", dearer, len(years))))
	}
	table(lines...)
}

func summarizeYears(years [][]simulate.Row) {
	var ratios []float64
	var wins int
	var calm simulate.Calm
	for _, rows := range years {
		ours, own := rows[0], rows[0].Calm
		wins += oneIf(!slices.ContainsFunc(rows[1:len(rows)-1], func(r simulate.Row) bool { return r.Cost <= ours.Cost }))
		ratios = append(ratios, toHindsight(rows))
		calm.Transfers, calm.TransfersWithdrawn = calm.Transfers+own.Transfers, calm.TransfersWithdrawn+own.TransfersWithdrawn
		calm.Plans, calm.Changed, calm.ChangedSoon = calm.Plans+own.Plans, calm.Changed+own.Changed, calm.ChangedSoon+own.ChangedSoon
		calm.OvertimeOrders, calm.OvertimeWithdrawn = calm.OvertimeOrders+own.OvertimeOrders, calm.OvertimeWithdrawn+own.OvertimeWithdrawn
	}
	cost := func(r simulate.Row) float64 { return r.Cost }
	fmt.Printf("The cheapest policy in %d of %d. To the rule: %.2f over all.\n", wins, len(years),
		meanOf(years, 0, cost)/max(meanOf(years, 1, cost), 1))
	fmt.Printf("To hindsight: %.2f over all, %.2f at the median, %.2f at worst.\n",
		meanOf(years, 0, cost)/max(meanOf(years, len(years[0])-1, cost), 1), quantile(ratios, 0.5), slices.Max(ratios))
	fmt.Printf("Withdrawn: %d of %d transfers, %d of %d orders for overtime.\n",
		calm.TransfersWithdrawn, calm.Transfers, calm.OvertimeWithdrawn, calm.OvertimeOrders)
	fmt.Printf("Of %d plans, %d changed a foreseen transfer, %d within four weeks of its start.\n\n",
		calm.Plans, calm.Changed, calm.ChangedSoon)
}

func pumpYear(_ context.Context, o options) error {
	shop, err := config.Pumps()
	if err == nil {
		_, err = os.Stdout.Write(generate.UncertainYear(shop, o.seed))
	}
	return err
}
