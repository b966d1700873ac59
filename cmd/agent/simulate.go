package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/cli/simulate"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

func simulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "simulate EVENTS", Short: "Run timed events through the engine on a virtual clock, beside other strategies",
		Args:    cobra.ExactArgs(1),
		Example: "  " + program() + " simulate config/pumps/year.jsonl --plant config/pumps/plant.yaml",
	}
	orderTime := cmd.Flags().String("order-time", "8h", "what a supervisor takes to prepare each order")
	until := cmd.Flags().String("until", "", "the date or time at which to stop (default a week after the last event)")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	return configured(cmd, settings.Planning, func(cmd *cobra.Command, s settings.Settings, args []string) error {
		scenario := simulate.Scenario{Policy: s.Policy}
		var err error
		if scenario.OrderTime, err = settings.ParseDuration(*orderTime); err != nil {
			return misuse{fmt.Errorf("--order-time: %w", err)}
		}
		if scenario.Plant, _, err = readPlant(s); err != nil {
			return err
		}
		zone := scenario.Plant.Cells[0].Calendar.Zone()
		text, err := textfile.Read(args[0], "")
		if err == nil {
			scenario.Events, err = simulate.Parse(args[0], text, zone)
		}
		if err != nil {
			return err
		}
		scenario.End = scenario.Events[len(scenario.Events)-1].At.Add(7 * 24 * time.Hour)
		if *until != "" {
			if scenario.End, err = events.ParseTimeText(*until, zone); err != nil {
				return misuse{fmt.Errorf("--until: %w", err)}
			}
		}
		rows, err := simulate.Compare(cmd.Context(), scenario)
		if err != nil {
			return err
		}
		results := map[string]simulate.Result{}
		for _, row := range rows {
			results[row.Key] = row.Result
		}
		return show(cmd, *asJSON, results, func(p *console.Page) {
			p.Line(fmt.Sprintf("%d events from %s to %s; %s parts demanded; %s for each order.", len(scenario.Events),
				scenario.Events[0].At.Format(time.DateOnly), scenario.End.Format(time.DateOnly),
				phrase.Count(rows[0].Demanded), *orderTime))
			p.Line()
			if showService(p, rows); scenario.Plant.Costs != nil {
				showCosts(p, rows)
			}
		})
	})
}

func showService(p *console.Page, rows []simulate.Row) {
	table := [][]string{{"", "demand met", "parts short", "machine moves", "operation moves", "orders"}}
	for _, r := range rows {
		table = append(table, []string{
			r.Title, phrase.Decimal(100*r.Met) + " %", phrase.Count(r.Demanded - r.Made),
			phrase.Count(r.MachineMoves), phrase.Count(r.OperationMoves), phrase.Count(r.Orders),
		})
	}
	p.Table(0, "lrrrrr", table)
}

func showCosts(p *console.Page, rows []simulate.Row) {
	table := [][]string{{"", "cost", "machine moves", "operation moves", "overtime", "stock", "late parts"}}
	for _, r := range rows {
		table = append(table, []string{
			r.Title, phrase.Count(r.Cost), phrase.Count(r.ByKind.MachineMoves), phrase.Count(r.ByKind.OperationMoves),
			phrase.Count(r.ByKind.Overtime), phrase.Count(r.ByKind.Holding), phrase.Count(r.ByKind.Late),
		})
	}
	p.Line()
	p.Table(0, "lrrrrrr", table)
	p.Line()
	ours, calm := rows[0], rows[0].Calm
	p.Wrap(0, fmt.Sprintf("Retakt withdrew %d of its %d transfers and %d of its %d orders for overtime. "+
		"Of its %d plans, %d changed a transfer that was foreseen; %d did so within four weeks of its start.",
		ours.Withdrawn-calm.OvertimeWithdrawn, ours.Orders-calm.OvertimeOrders, calm.OvertimeWithdrawn, calm.OvertimeOrders,
		calm.Plans, calm.Changed, calm.ChangedSoon))
}
