package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/files/derive"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/planner/placing"
	"github.com/retakt/retakt/internal/plant"
)

func deriveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "derive FEATURES --setups TABLE", Short: "Turn a part's features into an operations table", Args: cobra.MaximumNArgs(1),
		Example: "  " + program() + " derive config/features.csv --setups config/setups.csv > operations.csv",
	}
	setups := cmd.Flags().String("setups", "", "a table of the stations and the faces that each reaches")
	chains := cmd.Flags().String("chains", "", "a table of process chains, over the defaults")
	printChains := cmd.Flags().Bool("print-chains", false, "print the default chains, to edit")
	opts := tableFlags(cmd, sheet.Times)
	return does(cmd, func(cmd *cobra.Command, args []string) error {
		table := derive.DefaultChains
		if !*printChains {
			if len(args) == 0 || *setups == "" {
				return misuse{errors.New("derive needs a table of features and --setups")}
			}
			line, machines, err := deriveLine(cmd, args[0], *setups, *chains, *opts)
			if err == nil {
				line, err = placing.Fill(cmd.Context(), line, machines)
			}
			if err != nil {
				return err
			}
			table = plantfile.MarshalTable(line.Operations)
		}
		_, err := cmd.OutOrStdout().Write(table)
		return err
	})
}

func deriveLine(cmd *cobra.Command, featuresPath, setupsPath, chainsPath string, opts sheet.Options) (plant.Cell, []int, error) {
	// The sheet and the columns that the flags name are those of the features.
	others := sheet.Options{Encoding: opts.Encoding, ListSeparator: opts.ListSeparator}
	chains := map[string][]string{}
	table, err := sheet.Parse("the default chains", derive.DefaultChains, sheet.Options{}, derive.ChainColumns)
	if err = cmp.Or(err, derive.ReadChains(table, chains)); err == nil && chainsPath != "" {
		if table, err = sheet.Read(chainsPath, others, derive.ChainColumns); err == nil {
			err = derive.ReadChains(table, chains)
		}
	}
	stations, err1 := sheet.Read(setupsPath, others, derive.SetupColumns)
	parts, err2 := sheet.Read(featuresPath, opts, derive.FeatureColumns)
	if err = errors.Join(err, err1, err2); err != nil {
		return plant.Cell{}, nil, err
	}
	features, err1 := derive.ReadFeatures(parts, chains)
	setups, err2 := derive.ReadSetups(stations, features)
	note(cmd, parts.Notes)
	if err1 == nil {
		note(cmd, stations.Notes)
	}
	if err = errors.Join(err1, err2); err != nil {
		return plant.Cell{}, nil, err
	}
	var machines []int
	for _, s := range setups {
		machines = append(machines, s.Machines)
	}
	line, err := derive.Operations(features, setups)
	return line, machines, err
}
