package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/forecasts"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
)

// parseQuantity reads 45000/year, or 3800/2027-01-01..2027-01-31.
func parseQuantity(name, text string) (demand.Forecast, error) {
	number, period, _ := strings.Cut(text, "/")
	quantity, err := strconv.ParseFloat(number, 64)
	if err != nil || strings.ContainsAny(number, "nN") {
		return demand.Forecast{}, misuse{fmt.Errorf("%q is not a demand such as 45000/year or 3800/2027-01-01..2027-01-31", text)}
	}
	if err := plantfile.CheckThousands(number); err != nil {
		return demand.Forecast{}, misuse{err}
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
	var all []demand.Forecast
	for _, arg := range args {
		at := strings.LastIndex(arg, "=")
		if at < 1 {
			return nil, misuse{fmt.Errorf("%q is not a demand such as unit-1=45000/year", arg)}
		}
		f, err := parseQuantity(arg[:at], arg[at+1:])
		if err != nil {
			return nil, err
		}
		all = append(all, f)
	}
	return all, nil
}

func readForecasts(cmd *cobra.Command, path string, opts sheet.Options, reader forecasts.Reader) ([]demand.Forecast, error) {
	if path == "" {
		return nil, nil
	}
	data, err := textfile.Bytes(path)
	if err != nil {
		return nil, err
	}
	read, err := reader.Parse(path, data, opts)
	note(cmd, read.Notes)
	return read.Forecasts, err
}
