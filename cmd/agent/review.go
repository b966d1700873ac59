package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/files/workbook"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/review"
	"github.com/retakt/retakt/internal/web/page"
)

func reviewCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "review", Short: "Review the next 18 months: load, shortfalls, decisions and cases",
		Example: "  " + program() + " review --plant config/tier1/plant.yaml --forecasts config/tier1/releases.csv --at 2027-01-04",
	}
	var out outputs
	flags := cmd.Flags()
	ask := addQuestionFlags(cmd)
	named := flags.StringArray("case", nil, "demand+15%, no-purchase or demand+15%,no-purchase, in place of the usual cases")
	out.addFlags(flags)
	flags.Lookup("xlsx").Usage, flags.Lookup("report").Usage = "also write it to this workbook", "also write it to this HTML file"
	configured(cmd, settings.Planning|recordScope, func(cmd *cobra.Command, s settings.Settings, _ []string) error {
		cases, err := parseCases(*named)
		if err != nil {
			return misuse{fmt.Errorf("--case: %w", err)}
		}
		q, err := ask(s)
		if err != nil {
			return err
		}
		situation, err := q.from.state.WhatIf(q.scenario, q.now)
		if err != nil {
			return err
		}
		if cases == nil {
			cases = review.UsualCases(situation.Plant)
		}
		var horizon time.Duration
		if flags.Changed("horizon") { // that of a settings file is for the agent's own plans
			horizon = s.Policy.Horizon
		}
		r, err := review.Make(cmd.Context(), situation, horizon, cases)
		if err != nil {
			return err
		}
		if err := out.writeReview(r); err != nil {
			return err
		}
		return show(cmd, out.json, reviewed{r, q.from}, func(page *console.Page) {
			page.Line(q.from.String())
			page.Review(r)
		})
	})
	horizon := flags.Lookup("horizon")
	horizon.Usage, horizon.DefValue = "how far the review looks (default 18 months)", ""
	return cmd
}

// reviewed is what `review --json` prints.
type reviewed struct {
	review.Review
	Basis basis `json:"basis"`
}

func parseCases(texts []string) (cases []review.Case, err error) {
	if len(texts) > review.MaxCases {
		return nil, fmt.Errorf("give at most %d", review.MaxCases)
	}
	for _, text := range texts {
		c, err := review.ParseCase(text)
		if err != nil {
			return nil, err
		}
		cases = append(cases, c)
	}
	return cases, nil
}

func (o outputs) writeReview(r review.Review) error {
	view := func() page.View { return page.Review{Review: r} }
	return o.writeFiles(r.Title().In(phrase.Choose(o.language)), view, func(book *workbook.Book) { book.Review(r) })
}
