package main

import (
	"fmt"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/results"
	"github.com/retakt/retakt/internal/web/api"
)

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "report", Short: "Show what happened beside what was planned, and what a planner's rule would have cost",
		Example: "  " + program() + " report\n  " + program() + " report --by week --product block-a --xlsx results.xlsx",
	}
	by := cmd.Flags().String("by", string(results.ByMonth), "week or month")
	product := cmd.Flags().String("product", "", "only this one")
	xlsx := cmd.Flags().String("xlsx", "", "also write the weeks and the months to this workbook")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	return asking(cmd, func(c api.Client, _ []string) error {
		if length := results.By(*by); length != results.ByWeek && length != results.ByMonth {
			return misuse{fmt.Errorf("--by is %.40q; use week or month", *by)}
		}
		query := "?" + url.Values{"by": {*by}, "product": {*product}}.Encode()
		report, err := api.Get[results.Report](cmd.Context(), c, "/api/v1/results"+query)
		if err == nil {
			err = save(cmd, c, "/api/v1/results.xlsx"+query, *xlsx)
		}
		if err != nil {
			return err
		}
		return show(cmd, *asJSON, report, func(p *console.Page) { p.Results(report) })
	})
}
