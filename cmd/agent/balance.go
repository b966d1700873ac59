package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/files/workbook"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/page"
)

// balanceFlags are the question that balance is asked.
type balanceFlags struct {
	taktFlags
	machines, magazines             []int
	stations, parallel              int
	objective, algorithm, tolerance string
	front                           bool
	seed                            int64
	limit                           time.Duration
}

func balanceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "balance TABLE", Short: "Balance or size one line: an operations table, or an .IN2 or .alb instance", Args: cobra.ExactArgs(1),
		Long: "Balance one line, or find the fewest machines for a takt. Ctrl-C prints the best layout so far.",
		Example: "  " + program() + " balance config/operations.csv --machines 1,2,1,2,2\n" +
			"  " + program() + " balance config/operations.csv --objective machines --demand 35000/year --days-per-year 270",
	}
	var f balanceFlags
	var out outputs
	flags := cmd.Flags()
	flags.IntSliceVar(&f.machines, "machines", nil, "the machines at each station, such as 1,2,1,2,2")
	flags.IntVar(&f.stations, "stations", 0, "so many stations of one machine each")
	flags.IntSliceVar(&f.magazines, "magazine", nil, "the tool places at each station, or one number for all")
	flags.StringVar(&f.objective, "objective", "moves", "moves, balance, cycle, or machines: the fewest that meet the takt")
	flags.StringVar(&f.tolerance, "tolerance", "0.5%", "how far from the best bottleneck the objective moves may stay")
	flags.IntVar(&f.parallel, "parallel", 0,
		"for the objective machines, the most at a station (default 1, or no limit where the table has stations)")
	f.add(cmd)
	flags.BoolVar(&f.front, "front", false, "also find the lowest bottleneck for each number of moves")
	flags.StringVar(&f.algorithm, "algorithm", "auto", "auto, or the paper's iiga or ga alone")
	flags.Int64Var(&f.seed, "seed", 1, "the same seed gives the same answer, if that comes before the time limit")
	flags.DurationVar(&f.limit, "time-limit", 2*time.Second, "then the best so far is the answer")
	cmd.MarkFlagsMutuallyExclusive("machines", "stations")
	out.addFlags(flags)
	table := routingFlags(cmd)
	return does(cmd, func(cmd *cobra.Command, args []string) error {
		pace, err := f.pace(cmd)
		if err != nil {
			return misuse{err}
		}
		opts, err := f.options(cmd, pace.takt)
		if err != nil {
			return misuse{err}
		}
		var answer balance.Answer
		if opts.Objective == optimizer.Machines {
			answer, err = f.size(cmd, args[0], *table, opts, pace)
		} else {
			answer, err = f.balance(cmd, args[0], *table, opts, pace)
		}
		if err != nil {
			return err
		}
		if answer.Sizing != nil || f.demand != "" {
			answer.Notes = append(answer.Notes, pace.note)
		}
		for x, product := range answer.Products {
			answer.Products[x].Demand = math.Round(pace.yearly[product.ID]*100) / 100
		}
		change := answer.Change()
		if err := out.writeFiles(answer.Before.ID, func() page.View {
			front := answer.Front
			if front == nil && answer.Moves > 0 {
				front, _ = balance.Curve(cmd.Context(), change) // after Ctrl-C, as much as there is
			}
			return page.BalanceOf(answer, front)
		}, func(book *workbook.Book) { book.Balance(answer) }); err != nil {
			return err
		}
		return show(cmd, out.json, answer, func(p *console.Page) { p.Balance(answer) })
	})
}

// lineError prints the notes on a line that was read, and sorts its error.
func lineError(cmd *cobra.Command, notes textfile.Faults, err error) error {
	note(cmd, notes)
	if errors.Is(err, plantfile.ErrStations) {
		return misuse{err}
	}
	return err
}

var objectives = map[string]optimizer.Objective{
	"moves": optimizer.Moves, "balance": optimizer.Balance, "cycle": optimizer.Bottleneck, "machines": optimizer.Machines,
}
var algorithms = map[string]optimizer.Algorithm{"auto": optimizer.Auto, "iiga": optimizer.IIGA, "ga": optimizer.GA}

func (f balanceFlags) options(cmd *cobra.Command, takt capacity.Cycle) (opts optimizer.Options, err error) {
	var knownObjective, knownAlgorithm bool
	opts.Objective, knownObjective = objectives[f.objective]
	opts.Algorithm, knownAlgorithm = algorithms[f.algorithm]
	opts.Front, opts.Seed, opts.Takt, opts.AnyWithin = f.front, uint64(f.seed), takt, !takt.Endless()
	sizing := opts.Objective == optimizer.Machines
	outside := func(n int) bool { return n < 0 || n > optimizer.MaxMachines }
	switch {
	case !knownObjective:
		return opts, fmt.Errorf("--objective is %q; use moves, balance, cycle or machines", f.objective)
	case !knownAlgorithm:
		return opts, fmt.Errorf("--algorithm is %q; use auto, iiga or ga", f.algorithm)
	case slices.ContainsFunc(f.machines, outside) || f.machines != nil && capacity.Total(f.machines) == 0:
		return opts, errors.New("--machines takes a count for each station, such as 1,2,1,2,2; 0 empties a station")
	case slices.ContainsFunc(f.magazines, outside):
		return opts, errors.New("--magazine takes counts of tool places; 0 is no limit")
	case cmd.Flags().Changed("stations") && (f.stations < 1 || f.stations > plant.MaxStations):
		return opts, fmt.Errorf("--stations must be from 1 to %d", plant.MaxStations)
	case f.limit <= 0:
		return opts, errors.New("--time-limit must be above zero")
	case cmd.Flags().Changed("parallel") && (!sizing || f.parallel < 1 || f.parallel > optimizer.MaxMachines):
		return opts, fmt.Errorf("--parallel goes with --objective machines, and must be from 1 to %d", optimizer.MaxMachines)
	case sizing && (f.front || opts.Algorithm != optimizer.Auto || f.machines != nil):
		return opts, errors.New("--objective machines chooses the machines itself, and takes no --machines, --front or --algorithm")
	case plant.Flow(f.flow) == plant.Batches && (opts.Objective == optimizer.Balance || opts.Algorithm != optimizer.Auto):
		return opts, errors.New("--flow batches takes neither --objective balance nor --algorithm, which know one time for an operation")
	}
	if opts.Tolerance, err = plantfile.ParseShare(f.tolerance); err != nil {
		err = fmt.Errorf("--tolerance: %w", err)
	}
	return opts, err
}

func (f balanceFlags) balance(cmd *cobra.Command, path string, table sheet.Options, opts optimizer.Options,
	p pace) (balance.Answer, error) {
	line, notes, err := plantfile.ReadLine(path, max(len(f.machines), f.stations), table, p.products(path, table)...)
	if err = lineError(cmd, notes, err); err == nil {
		line, err = p.mixed(path, line)
	}
	if err != nil {
		return balance.Answer{}, err
	}
	if f.machines == nil {
		if f.stations == 0 && line.Operations[0].Station != "" {
			return balance.Answer{}, misuse{fmt.Errorf("give --machines, a count for each of the %d stations, or --stations",
				len(line.Stations))}
		}
		f.machines = slices.Repeat([]int{1}, len(line.Stations))
	}
	return f.solve(cmd, line, opts, func(ctx context.Context, opts optimizer.Options) (balance.Answer, error) {
		return balance.Solve(ctx, line, f.machines, opts)
	})
}

func (f balanceFlags) size(cmd *cobra.Command, path string, table sheet.Options, opts optimizer.Options, p pace) (balance.Answer, error) {
	line, cycle, notes, err := plantfile.ReadUnsized(path, f.stations, table, p.products(path, table)...)
	if err = lineError(cmd, notes, err); err == nil {
		line, err = p.mixed(path, line)
	}
	if err != nil {
		return balance.Answer{}, err
	}
	if opts.Takt.Endless() && cycle == 0 {
		return balance.Answer{}, misuse{errors.New("--objective machines needs a takt: give --max-cycle SECONDS or --demand 35000/year")}
	} else if opts.Takt.Endless() {
		opts.Takt = capacity.Cycle{Time: int64(cycle), Per: 1}
	}
	terms := balance.Terms{Parallel: f.parallel, Per: p.per, Time: p.time}
	if len(f.magazines) == 1 {
		terms.Magazine = f.magazines[0]
	}
	return f.solve(cmd, line, opts, func(ctx context.Context, opts optimizer.Options) (balance.Answer, error) {
		return balance.Size(ctx, line, terms, opts)
	})
}

// solve gives the line's stations their magazines, and runs a search under the time limit.
func (f balanceFlags) solve(
	cmd *cobra.Command, line plant.Cell, opts optimizer.Options, search func(context.Context, optimizer.Options) (balance.Answer, error),
) (balance.Answer, error) {
	if len(f.magazines) > 1 && len(f.magazines) != len(line.Stations) {
		return balance.Answer{}, misuse{fmt.Errorf("--magazine has %d numbers for %d stations", len(f.magazines), len(line.Stations))}
	}
	for j := 0; j < len(line.Stations) && f.magazines != nil; j++ {
		line.Stations[j].Magazine = f.magazines[j%len(f.magazines)]
	}
	start := time.Now()
	if isTerminal(cmd.ErrOrStderr()) {
		var stop func()
		opts.Progress, stop = showProgress(cmd.ErrOrStderr(), start)
		defer stop()
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), f.limit)
	defer cancel()
	answer, err := search(ctx, opts)
	answer.Elapsed = float64(time.Since(start).Microseconds()) / 1000
	return answer, err
}

// showProgress keeps one line of a terminal up to date, once a run has lasted a moment.
func showProgress(w io.Writer, start time.Time) (report func(optimizer.Progress), stop func()) {
	var latest atomic.Pointer[optimizer.Progress]
	var drawing sync.WaitGroup
	done := make(chan struct{})
	drawing.Go(func() {
		for {
			select {
			case <-done:
				_, _ = fmt.Fprint(w, "\r\033[K")
				return
			case <-time.After(250 * time.Millisecond):
			}
			if p := latest.Load(); p != nil && p.Machines > 0 {
				_, _ = fmt.Fprintf(w, "\r\033[K%.1f s: %d machines, bound %d. Ctrl-C takes it.",
					time.Since(start).Seconds(), p.Machines, p.MachinesBound)
			} else if p != nil {
				_, _ = fmt.Fprintf(w, "\r\033[K%.1f s: bottleneck %s, bound %s, moves %d. Ctrl-C takes it.",
					time.Since(start).Seconds(), capacity.SecondsOf(p.Bottleneck), capacity.SecondsOf(p.Bound), p.Moves)
			}
		}
	})
	return func(p optimizer.Progress) { latest.Store(&p) }, func() { close(done); drawing.Wait() }
}
