package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/forecasts"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/workbook"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/page"
)

func planCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "plan", Short: "Plan a plant for some demand or breakdowns, without a broker",
		Example: "  " + program() + " plan --plant config/plant.yaml --demand unit-1=45000/year --demand unit-2=35000/year",
	}
	var out outputs
	ask := addQuestionFlags(cmd)
	out.addFlags(cmd.Flags())
	return configured(cmd, settings.Planning|recordScope, func(cmd *cobra.Command, s settings.Settings, _ []string) error {
		q, err := ask(s)
		if err != nil {
			return err
		}
		made, err := planOnce(cmd.Context(), q.from, q.scenario, q.now)
		if err != nil {
			return err
		}
		if err := out.writePlan(cmd.Context(), made.Plan, q.from.state.Plant); err != nil {
			return err
		}
		return show(cmd, out.json, made, func(page *console.Page) {
			page.Line(q.from.String())
			page.Plan(made.Plan)
			if made.Horizon == nil {
				page.Outlook(made.Capacity)
			}
		})
	})
}

// question is what plan and review are asked about.
type question struct {
	from     basis
	scenario engine.Scenario
	now      time.Time
}

// addQuestionFlags returns what reads the flags that it adds, and the files that they name.
func addQuestionFlags(cmd *cobra.Command) func(settings.Settings) (question, error) {
	flags := cmd.Flags()
	demands := flags.StringArray("demand", nil, "CELL=45000/year, or CELL=3800/2027-01-01..2027-01-31; a product may stand for the cell")
	table := flags.String("forecasts", "", "a table of forecasts")
	down := flags.StringSlice("down", nil, "a machine that is out of service")
	stops := flags.String("from", "", "when those stop, if not now: a time, or a length from now")
	until := flags.String("until", "", "when they are due back: a time, or the length of the stop such as 20h")
	counts := flags.StringArray("stock", nil, "PRODUCT=420, in place of the plant file's on_hand")
	at := flags.String("at", "", "plan as of this date or time (default now)")
	filesOnly := addBasisFlag(cmd)
	opts := tableFlags(cmd, sheet.Forecasts)
	return func(s settings.Settings) (q question, err error) {
		given, err := parseDemands(*demands)
		if err != nil {
			return q, err
		}
		p, notes, err := readPlant(s)
		note(cmd, notes)
		if err != nil {
			return q, err
		}
		now, err := events.ParseTimeText(cmp.Or(*at, time.Now().Format(time.RFC3339)), p.Cells[0].Calendar.Zone())
		if err != nil {
			return q, misuse{fmt.Errorf("--at: %w", err)}
		}
		from, err := basisOf(cmd, s, *filesOnly, p, now)
		if err != nil {
			return q, err
		}
		p = from.state.Plant
		read, err := readForecasts(cmd, *table, *opts, forecasts.Reader{Plant: &p, Today: plant.DateOf(now.In(from.state.Zone()))})
		if err != nil {
			return q, err
		}
		scenario := engine.Scenario{Forecasts: append(read, given...), Down: *down}
		if scenario.Stocks, err = parseStocks(*counts); err != nil {
			return q, err
		}
		if len(scenario.Stocks) > 0 && p.Costs == nil {
			cmd.PrintErrln("note: --stock has no effect, since the plant file has no costs; only planning by cost counts stock")
		}
		if scenario.From, scenario.Until, err = parseStop(*stops, *until, now, p.Cells[0].Calendar.Zone()); err != nil {
			return q, misuse{err}
		} else if *until != "" && !scenario.Until.After(now) {
			return q, misuse{fmt.Errorf("--until: %s is not after the time of the plan; give a later end, or none", *until)}
		}
		return question{from, scenario, now}, nil
	}
}

// planned is what `plan --json` prints.
type planned struct {
	plan.Plan
	Capacity []plan.Capacity `json:"capacity"`
	Basis    basis           `json:"basis"`
}

func planOnce(ctx context.Context, from basis, c engine.Scenario, now time.Time) (planned, error) {
	p := from.state.Plant
	situation, err := from.state.WhatIf(c, now)
	if err != nil {
		return planned{}, err
	}
	outcome, err := planner.Make(ctx, situation)
	forecasts, _ := engine.Resolve(c.Forecasts, p, now) // WhatIf has checked them
	made := outcome.Plan.As(order.Advised)              // no agent knows these orders
	made.Causes = phrase.Text{}
	for _, product := range p.Products() {
		own := slices.DeleteFunc(slices.Clone(forecasts), func(f demand.Forecast) bool { return f.Product != product })
		if len(own) > 3 {
			made.Causes = append(made.Causes, phrase.Of("Forecasts for {1}: {2} periods.", product, phrase.Count(len(own))))
			continue
		}
		for _, f := range own {
			made.Causes = append(made.Causes, f.Describe())
		}
	}
	made.Causes = made.Causes[:min(len(made.Causes), 12)]
	if len(c.Down) > 0 && c.From.After(now) {
		for _, machine := range c.Down {
			made.Causes = append(made.Causes,
				phrase.Of("Machine {1} is to stop at {2}.", machine, c.From.In(from.state.Zone()).Format("2006-01-02 15:04 MST")))
		}
	} else if len(c.Down) > 0 {
		made.Causes = append(made.Causes, phrase.Of("Out of service: {1}.", phrase.List(c.Down)))
	}
	made.Cause = made.Causes.String()
	return planned{made, outcome.Capacity, from}, err
}

func (o outputs) writePlan(ctx context.Context, made plan.Plan, p plant.Plant) error {
	title := strings.TrimSpace(phrase.Of("Plan").In(phrase.Choose(o.language)) + " " + p.Name)
	return o.writeFiles(title, func() page.View {
		fronts, _ := balance.Curves(ctx, made, p) // after Ctrl-C, those that there are
		return page.PlanReport{Plan: page.PlanOf(page.Frame{}, nil, made, p), Curves: page.CurvesOf(made, fronts)}
	}, func(book *workbook.Book) { book.Plan(made, p) })
}
