package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
)

const reportHelp = "Without dates they are the parts since the last report. With --from and --to they are all the parts of\n" +
	"that time, and replace what was reported for it: that is how to correct a report. The data may also be given as JSON."

// typedReport is a report whose times go as they were written: only the agent knows the plant's zone.
type typedReport struct {
	Cell     string   `json:"cell,omitempty"`
	Product  string   `json:"product,omitempty"`
	Good     *float64 `json:"good,omitempty"`
	Scrap    float64  `json:"scrap,omitempty"`
	Quantity *float64 `json:"quantity,omitempty"`
	From     string   `json:"from,omitempty"`
	To       string   `json:"to,omitempty"`
}

// filler gives one of so many reports its names and figures.
type filler func(r *typedReport, name string, parts float64, of int) error

// reporter makes a command that sends a report for each NAME=PARTS. form is as for parseCounts.
func reporter(cmd *cobra.Command, kind events.Kind, form string, fill filler) *cobra.Command {
	cmd.Args = cobra.MinimumNArgs(1)
	from := cmd.Flags().String("from", "", "the first day, or a time, at the plant")
	to := cmd.Flags().String("to", "", "the last day, or a time")
	return sender(cmd, kind, func(args []string) (string, error) {
		if isJSON(args) && *from+*to == "" {
			return args[0], events.Unmarshal([]byte(args[0]), new(json.RawMessage))
		}
		counts, err := parseCounts(args, form)
		if err != nil {
			return "", err
		}
		reports := make([]typedReport, len(counts))
		for x, count := range counts {
			reports[x] = typedReport{From: *from, To: *to}
			if err := fill(&reports[x], count.Product, count.Quantity, len(counts)); err != nil {
				return "", misuse{err}
			}
		}
		data := compact(map[string][]typedReport{string(kind) + "s": reports})
		if _, err := events.Decode(events.Input{}, kind, []byte(data), time.Local); err != nil {
			return "", misuse{err}
		}
		return data, nil
	})
}

func isJSON(args []string) bool { return len(args) == 1 && strings.HasPrefix(args[0], "{") }

// parseParts reads a number as a person types it.
func parseParts(text string) (float64, error) {
	var parts float64
	if json.Unmarshal([]byte(text), &parts) != nil || text == "null" {
		return 0, fmt.Errorf("%.40q is not a number such as 420", text)
	}
	return parts, plantfile.CheckThousands(text)
}

func sendOutput() *cobra.Command {
	cmd := &cobra.Command{
		Use: "output CELL=GOOD...", Short: "Report the good parts that cells have made, and their scrap",
		Long: "Report output. " + reportHelp,
		Example: "  " + program() + " send output unit-1=412 --scrap 9\n  " +
			program() + " send output unit-1=398 --from 2027-03-01T06:00 --to 2027-03-01T14:00",
	}
	product := cmd.Flags().String("product", "", "for a cell that makes several")
	scrap := cmd.Flags().String("scrap", "", "the parts that were scrapped")
	const form = "an output such as unit-1=412"
	return reporter(cmd, events.OutputReport, form, func(r *typedReport, cell string, parts float64, of int) (err error) {
		if *scrap != "" && of > 1 {
			return errors.New("--scrap is for one cell at a time")
		}
		r.Cell, r.Product, r.Good = cell, *product, &parts
		r.Scrap, err = parseParts(cmp.Or(*scrap, "0"))
		return err
	})
}

func sendShipment() *cobra.Command {
	cmd := &cobra.Command{
		Use: "shipment PRODUCT=QUANTITY...", Short: "Report the parts that have been shipped", Long: "Report shipments. " + reportHelp,
		Example: "  " + program() + " send shipment block-a=380\n  " +
			program() + " send shipment block-a=1400 block-b=900 --from 2027-03-01 --to 2027-03-07",
	}
	const form = "a shipment such as block-a=380"
	return reporter(cmd, events.ShipmentReport, form, func(r *typedReport, product string, parts float64, _ int) error {
		r.Product, r.Quantity = product, &parts
		return nil
	})
}
