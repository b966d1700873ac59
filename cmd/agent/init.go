package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/files/draft"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
)

// initFlags are what init is told about the first cell.
type initFlags struct {
	dir, cell, product, demand string
	machines                   []int
	spares                     int

	products []string
	flowFlags
}

func initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "init TABLE", Short: "Write a plant file and settings from an operations spreadsheet", Args: cobra.ExactArgs(1),
		Example: "  " + program() + " init routing.xlsx --demand 40000/year",
	}
	var f initFlags
	flags := cmd.Flags()
	flags.StringVar(&f.dir, "dir", ".", "where to write plant.yaml and agent.yaml")
	flags.StringVar(&f.cell, "cell", "cell-1", "the cell's id")
	flags.StringVar(&f.product, "product", "part-1", "what it makes")
	flags.Var(byProduct{&f.demand}, "demand",
		"such as 40000/year, or small=30000/year,large=10000/year (default nine tenths of what it can make)")
	flags.IntSliceVar(&f.machines, "machines", nil, "the machines at each station (default as many as the demand needs, or one; "+
		"needed if the table names no stations)")
	flags.IntVar(&f.spares, "spares", 0, "spare machines")
	flags.StringSliceVar(&f.products, "products", nil, "what it makes, if several (default those that the table has times for)")
	f.add(cmd)
	cmd.MarkFlagsMutuallyExclusive("product", "products")
	opts := routingFlags(cmd)
	return does(cmd, func(cmd *cobra.Command, args []string) error {
		if slices.ContainsFunc(f.machines, func(n int) bool { return n < 1 || n > draft.MaxMachines }) ||
			f.spares < 0 || f.spares > draft.MaxMachines {
			return misuse{errors.New("--machines takes 1 to 1000 for each station, and --spares 0 to 1000")}
		}
		if cmd.Flags().Changed("product") {
			opts.Product = f.product
		}
		read, err := plantfile.Propose(args[0], len(f.machines), *opts, f.products...)
		if err = lineError(cmd, read.Notes, err); err != nil {
			return err
		}
		line, table := read.Line, plantfile.TableFile{Options: read.Mapping}
		if table.File, err = relative(f.dir, args[0]); err != nil {
			return err
		}
		if opts.Precedence != "" {
			if table.Options.Precedence, err = relative(f.dir, opts.Precedence); err != nil {
				return err
			}
		}
		if len(line.Stations) > 1 && balance.Confined(line) {
			cmd.PrintErrln("note:", balance.ConfinedNote)
		}
		c, err := f.build(cmd, line)
		if err != nil {
			return err
		}
		files := map[string][]byte{settings.DefaultFile: draft.Settings(settings.Defaults().Data, string(engine.Automatic))}
		if draft.Unplaced(line) {
			table = plantfile.TableFile{File: f.cell + ".csv", Options: sheet.Options{Strict: true}}
			files[table.File] = plantfile.MarshalTable(c.Operations)
		}
		if files[draft.PlantFile], err = draft.Plant("my-plant", c, table, f.spares); err == nil {
			err = createAll(f.dir, files)
		}
		if err != nil {
			return err
		}
		return say(cmd, fmt.Sprintf("Wrote %s and %s.\n%s has %d operations on %d stations, with machines %v.\n"+
			"Its demand is %s, in 250 days of 16 hours; correct these in the plant file.\nNext: %s run --config %[2]s",
			filepath.Join(f.dir, draft.PlantFile), filepath.Join(f.dir, settings.DefaultFile),
			c.ID, len(c.Operations), len(c.Stations), c.Working(nil), describeDemand(c), program()))
	})
}

func relative(dir, path string) (string, error) {
	dir, err1 := filepath.Abs(dir)
	path, err2 := filepath.Abs(path)
	if short, err := filepath.Rel(dir, path); err == nil {
		path = short
	}
	return filepath.ToSlash(path), errors.Join(err1, err2)
}

// createAll writes files into a folder, unless one of them is there already.
func createAll(dir string, files map[string][]byte) error {
	for name := range files {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("%s is there already, and nothing is overwritten; choose another folder with --dir", filepath.Join(dir, name))
		}
	}
	err := os.MkdirAll(dir, 0o755)
	for name, data := range files {
		if err == nil {
			err = create(filepath.Join(dir, name), data)
		}
	}
	return err
}

func (f initFlags) build(cmd *cobra.Command, line plant.Cell) (plant.Cell, error) {
	d := draft.Cell{
		ID: f.cell, Product: f.product, Efficiency: 1, Calendar: plant.Calendar{DaysPerYear: 250, HoursPerDay: 16}, Machines: f.machines,
		Today: 1, // all days of this calendar are alike
		Flow:  plant.Flow(f.flow), Changeover: plant.Millis(f.changeover.Milliseconds()), Batch: f.batch,
	}
	if line.Parts != nil && (cmd.Flags().Changed("product") || f.demand != "" && !strings.Contains(f.demand, "=")) {
		return line, misuse{fmt.Errorf("the products are %s; leave --product out, and give each its demand, as in --demand %s=40000/year",
			phrase.List(line.Products()), line.Parts[0].Product)}
	}
	if strings.Contains(f.demand, "=") {
		var err error
		if d.Demands, err = parseRates(f.demand); err != nil {
			return line, err
		}
	} else if f.demand != "" {
		given, err := parseQuantity(f.product, f.demand)
		if err != nil {
			return line, err
		}
		if given.From != 0 {
			return line, misuse{fmt.Errorf("--demand is %q; write it as 40000/year", f.demand)}
		}
		d.Demand = &given.Rate
	}
	return d.Build(cmd.Context(), line)
}

func describeDemand(c plant.Cell) string {
	var rates []string
	for _, product := range c.Products() {
		rate := c.For(product).Demand
		if c.Parts == nil {
			return fmt.Sprintf("%s a %s", phrase.Count(rate.Quantity), rate.Per)
		}
		rates = append(rates, fmt.Sprintf("%s of %s a %s", phrase.Count(rate.Quantity), product, rate.Per))
	}
	return strings.Join(rates, " and ")
}
