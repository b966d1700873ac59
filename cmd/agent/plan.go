package main

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/balance"
	"github.com/retakt/retakt/internal/console"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/page"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/plantfile"
	"github.com/retakt/retakt/internal/settings"
	"github.com/retakt/retakt/internal/sheet"
	"github.com/retakt/retakt/internal/workbook"
)

// parseQuantity reads 45000/year, or 3800/2027-01-01..2027-01-31.
func parseQuantity(name, text string) (demand.Forecast, error) {
	number, period, _ := strings.Cut(text, "/")
	quantity, err := strconv.ParseFloat(number, 64)
	if err != nil || strings.ContainsAny(number, "nN") {
		return demand.Forecast{}, misuse{fmt.Errorf("%q is not a demand such as 45000/year or 3800/2027-01-01..2027-01-31", text)}
	}
	w := events.Forecast{Product: name, Quantity: &quantity, Per: period}
	if from, to, dated := strings.Cut(period, ".."); dated {
		w.Per, w.From, w.To = "", from, to
	}
	f, err := w.Decode()
	if err != nil {
		return f, misuse{fmt.Errorf("%q: %w; write 45000/year or 3800/2027-01-01..2027-01-31", text, err)}
	}
	return f, nil
}

// parseDemands reads NAME=QUANTITY/PERIOD, each as a forecast for the product NAME.
func parseDemands(args []string) ([]demand.Forecast, error) {
	var forecasts []demand.Forecast
	for _, arg := range args {
		at := strings.LastIndex(arg, "=")
		if at < 1 {
			return nil, misuse{fmt.Errorf("%q is not a demand such as unit-1=45000/year", arg)}
		}
		f, err := parseQuantity(arg[:at], arg[at+1:])
		if err != nil {
			return nil, err
		}
		forecasts = append(forecasts, f)
	}
	return forecasts, nil
}

func readForecasts(cmd *cobra.Command, path string, opts sheet.Options) ([]demand.Forecast, error) {
	if path == "" {
		return nil, nil
	}
	forecasts, notes, err := plantfile.ReadForecasts(path, opts)
	note(cmd, notes)
	return forecasts, err
}

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "check", Short: "Report every fault of a plant file, its tables and the settings"}
	return configured(cmd, settings.Checking, func(cmd *cobra.Command, s settings.Settings, _ []string) error {
		p, notes, err := readPlant(s)
		if note(cmd, notes); err != nil {
			return err
		}
		var machines, operations int
		for _, c := range p.Cells {
			operations += len(c.Operations)
		}
		for range p.Machines() {
			machines++
		}
		var out console.Page
		out.Line(fmt.Sprintf("%s is in order. Cells: %d, machines: %d, operations: %d.", s.Plant, len(p.Cells), machines, operations))
		out.Line()
		out.Capacity(planner.Survey(cmd.Context(), engine.Start("IF", p, s.Policy, time.Now()).Request(time.Now()).Situation))
		return out.Flush(cmd.OutOrStdout())
	})
}

func planCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "plan", Short: "Plan a plant for some demand or breakdowns, without a broker",
		Example: "  " + program() + " plan --plant config/plant.yaml --demand unit-1=45000/year --demand unit-2=35000/year",
	}
	var out outputs
	flags := cmd.Flags()
	demands := flags.StringArray("demand", nil, "CELL=45000/year, or CELL=3800/2027-01-01..2027-01-31; a product may stand for the cell")
	table := flags.String("forecasts", "", "a table of forecasts")
	down := flags.StringSlice("down", nil, "a machine that is out of service")
	at := flags.String("at", "", "plan as of this date or time (default now)")
	out.addFlags(flags)
	opts := tableFlags(cmd)
	return configured(cmd, settings.Planning, func(cmd *cobra.Command, s settings.Settings, _ []string) error {
		given, err := parseDemands(*demands)
		if err != nil {
			return err
		}
		p, notes, err := readPlant(s)
		if note(cmd, notes); err != nil {
			return err
		}
		now, err := events.ParseTimeText(cmp.Or(*at, time.Now().Format(time.RFC3339)), p.Cells[0].Calendar.Zone())
		if err != nil {
			return misuse{fmt.Errorf("--at: %w", err)}
		}
		forecasts, err := readForecasts(cmd, *table, *opts)
		if err != nil {
			return err
		}
		plan, err := planOnce(cmd.Context(), p, s.Policy, engine.Scenario{Forecasts: append(forecasts, given...), Down: *down}, now)
		if err != nil {
			return err
		}
		if err := out.writePlan(cmd.Context(), plan.Plan, p); err != nil {
			return err
		}
		return show(cmd, out.json, plan, func(page *console.Page) {
			page.Plan(plan.Plan)
			page.Outlook(plan.Capacity)
		})
	})
}

// planned is what `plan --json` prints.
type planned struct {
	planner.Plan
	Capacity []planner.Capacity `json:"capacity"`
}

func planOnce(ctx context.Context, p plant.Plant, policy engine.Policy, c engine.Scenario, now time.Time) (planned, error) {
	situation, err := engine.Start("IF", p, policy, now).WhatIf(c, now)
	if err != nil {
		return planned{}, err
	}
	outcome, err := planner.Make(ctx, situation)
	forecasts, _ := engine.Resolve(c.Forecasts, p, now) // WhatIf has checked them
	plan := outcome.Plan
	plan.Causes = phrase.Text{}
	for _, f := range forecasts[:min(len(forecasts), 12)] {
		plan.Causes = append(plan.Causes, f.Describe())
	}
	if len(c.Down) > 0 {
		plan.Causes = append(plan.Causes, phrase.Of("Out of service: {1}.", phrase.List(c.Down)))
	}
	plan.Cause = plan.Causes.String()
	return planned{plan, outcome.Capacity}, err
}

func (o outputs) writePlan(ctx context.Context, plan planner.Plan, p plant.Plant) error {
	title := strings.TrimSpace(phrase.Of("Plan").In(phrase.Choose(o.language)) + " " + p.Name)
	plan = plan.As(order.Advised)
	return o.writeFiles(title, func() page.View {
		fronts, _ := balance.Curves(ctx, plan, p) // after Ctrl-C, those that there are
		return page.PlanReport{Plan: page.PlanOf(page.Frame{}, nil, plan, p), Curves: page.CurvesOf(plan, fronts)}
	}, func(book *workbook.Book) { book.Plan(plan, p) })
}
