package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/cli/simulate"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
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
		if scenario.OrderTime, err = plantfile.ParseDuration(*orderTime); err != nil {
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
		scenario.Progress = progress(cmd.ErrOrStderr(), scenario.Events[0].At, scenario.End)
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
				showCosts(p, rows, scenario.Plant.Costs.Late > 0)
			}
		})
	})
}

// progress returns a function that says how far a long run has come, every few seconds.
func progress(to io.Writer, start, end time.Time) func(time.Time) {
	const every = 3 * time.Second
	said := time.Now()
	return func(reached time.Time) {
		if time.Since(said) >= every {
			said = time.Now()
			share := reached.Sub(start).Hours() / end.Sub(start).Hours()
			_, _ = fmt.Fprintf(to, "Simulated up to %s (%.0f %%).\n", reached.Format(time.DateOnly), 100*share) // it is only a courtesy
		}
	}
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

func showCosts(p *console.Page, rows []simulate.Row, latePriced bool) {
	table := [][]string{{
		"", "cost", "machines", "operations", "overtime", "shifts", "purchases", "stock", "late parts", "left over", "net cost",
	}}
	for _, r := range rows {
		table = append(table, []string{
			r.Title, phrase.Count(r.Cost), phrase.Count(r.ByKind.MachineMoves), phrase.Count(r.ByKind.OperationMoves),
			phrase.Count(r.ByKind.Overtime), phrase.Count(r.ByKind.Shifts), phrase.Count(r.ByKind.Purchases),
			phrase.Count(r.ByKind.Holding), phrase.Count(r.ByKind.Late), phrase.Count(r.Left), phrase.Count(r.Net),
		})
	}
	for _, lever := range []string{"shifts", "purchases"} {
		column := slices.Index(table[0], lever)
		if !slices.ContainsFunc(table[1:], func(row []string) bool { return row[column] != "0" }) {
			for x, row := range table {
				table[x] = slices.Delete(row, column, column+1)
			}
		}
	}
	p.Line()
	p.Table(0, "l"+strings.Repeat("r", len(table[0])-1), table)
	p.Line()
	ours, calm, rule := rows[0], rows[0].Calm, rows[1]
	p.Wrap(0, fmt.Sprintf("The rule builds up to %v weeks of demand, and works overtime to stay above %v; those suit this run best.",
		rule.Rule.Target, rule.Rule.Floor))
	if rule.Net > 0 && latePriced { // otherwise Retakt pays to be on time, and the rule need not
		p.Wrap(0, fmt.Sprintf("Retakt's net cost is %.0f %% of the rule's.", 100*ours.Net/rule.Net))
	}
	p.Line()
	p.Wrap(0, fmt.Sprintf("Retakt withdrew %d of its %d transfers and %d of its %d orders for overtime. "+
		"Of its %d plans, %d changed a transfer that was foreseen; %d did so within four weeks of its start.",
		calm.TransfersWithdrawn, calm.Transfers, calm.OvertimeWithdrawn, calm.OvertimeOrders,
		calm.Plans, calm.Changed, calm.ChangedSoon))
}
