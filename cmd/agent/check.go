package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/service"
	"github.com/retakt/retakt/internal/web/api"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "check [TABLE]", Short: "Report every fault of a plant file, its tables and the settings", Args: cobra.MaximumNArgs(1),
		Long: "Report every fault of a plant file, its tables and the settings, or of one operations table alone.\n" +
			"The table flags try out settings that the plant file does not give yet.",
	}
	opts := routingFlags(cmd)
	filesOnly := addBasisFlag(cmd)
	return configured(cmd, settings.Checking|recordScope, func(cmd *cobra.Command, s settings.Settings, args []string) error {
		if len(args) > 0 {
			return checkTable(cmd, args[0], *opts)
		}
		p, notes, err := tryPlant(s, *opts)
		note(cmd, notes)
		if needs := service.Needs(s); needs != nil {
			cmd.PrintErrln(console.Safe("note: the agent will need: " + needs.Error())) // its own machine may have them
		}
		for _, n := range service.Notes(s, p) {
			cmd.PrintErrln(console.Safe("note: " + n))
		}
		if err := errors.Join(err, service.Check(s)); err != nil {
			return err
		}
		now := time.Now()
		from, err := basisOf(cmd, s, *filesOnly, p, now)
		if err != nil {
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
		out.Line(from.String())
		out.Line()
		cells := planner.Survey(cmd.Context(), from.state.Request(now).Situation)
		paces := api.Paces(from.state, from.state.Plant.Cells, now)
		for x, c := range cells {
			cells[x] = api.AsItRuns(from.state, c, paces[c.Cell].Output(), now)
		}
		out.Capacity(cells)
		return out.Flush(cmd.OutOrStdout())
	})
}

// tryPlant is readPlant with the table flags. Since the agent takes none, a note says how to write them down.
func tryPlant(s settings.Settings, opts sheet.Options) (plant.Plant, textfile.Faults, error) {
	table := plantfile.TableFile{File: "TABLE", Options: opts}
	if s.Plant == "" || table.String() == table.File {
		return readPlant(s)
	}
	var err error
	if opts.Precedence != "" {
		if table.Options.Precedence, err = relative(filepath.Dir(s.Plant), opts.Precedence); err != nil {
			return plant.Plant{}, nil, err
		}
	}
	p, notes, err := plantfile.ReadWith(s.Plant, table.Options)
	notes.Addf(textfile.Position{File: s.Plant}, "the table flags hold for this check only; for run and plan, write operations: %s", table)
	if err == nil {
		err = service.CheckNames(s, p)
	}
	return p, notes, err
}

func checkTable(cmd *cobra.Command, path string, opts sheet.Options) error {
	line, notes, err := plantfile.ReadLine(path, 0, opts)
	stations := len(line.Stations)
	if errors.Is(err, plantfile.ErrStations) { // it names none, which balance and init make up for
		line, notes, err = plantfile.ReadLine(path, 1, opts)
	}
	if note(cmd, notes); err != nil {
		return err
	}
	work := phrase.Decimal(line.Work().Seconds()) + " s"
	if line.Parts != nil {
		var each []string
		for _, product := range line.Products() {
			each = append(each, phrase.Decimal(line.For(product).Work().Seconds())+" s for "+product)
		}
		work = strings.Join(each, " and ")
	}
	pairs := 0
	for _, op := range line.Operations {
		pairs += len(op.After)
	}
	return say(cmd, fmt.Sprintf("%s is in order. Operations: %d, work: %s, stations: %d, pairs in precedence: %d.",
		path, len(line.Operations), work, stations, pairs))
}
