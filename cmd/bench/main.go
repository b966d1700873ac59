// Command bench measures Retakt, beside other solvers where there are any. It
// is no part of the shipped binary. docs/benchmarks.md has the method and the results.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"runtime/pprof"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/cli/console"
)

// options are the flags that the benchmarks share. Each has its own default for a zero value.
type options struct {
	data  string
	limit time.Duration
	only  string
	count int
	seed  uint64
	peers bool

	mirror, renumber bool
	against          string
}

type benchmark struct {
	about string
	run   func(context.Context, options) error
}

func benchmarks() map[string]benchmark {
	return map[string]benchmark{
		"paper":       {"the paper's case, beside CBC", paperCase},
		"scholl":      {"Scholl's 302 SALBP-2 instances", scholl},
		"salbp1":      {"Scholl's 269 SALBP-1 instances", salbp1},
		"otto":        {"Otto's 1,000-task instances, beside CP-SAT", otto},
		"lines":       {"generated lines with a known perfect balance", generatedLines},
		"moves":       {"fewest moves after a machine is removed, beside CBC and CP-SAT", fewestMoves},
		"plant":       {"planning 40 and 400 cells", largePlant},
		"costs":       {"plans by cost of invented plants, beside HiGHS", costPlans},
		"products":    {"plans by cost of cells with several products, beside HiGHS", mixPlans},
		"levers":      {"plans with shifts, purchases and chains, beside HiGHS", leverPlans},
		"few-levers":  {"the same for plants whose best plan HiGHS can prove", smallLeverPlans},
		"plans":       {"plan and simulate from start to exit, beside another build", onBed(wholePlans)},
		"weeks":       {"planning 40 and 400 cells by cost, and again after a forecast", largeCostPlant},
		"lever-weeks": {"the same with shifts, purchases and chains", largeLeverPlant},
		"mix-weeks":   {"planning cells of several products over 26 weeks, beside one product", largeMixedPlant},
		"throughput":  {"parts per hour of invented lines that fail, beside a simulation", lineThroughput},
		"mix-output":  {"the same for lines with several products", mixThroughput},
		"failures":    {"planning plants whose machines fail, beside the same without", failingPlants},
		"years":       {"simulated years by cost, beside three other strategies and hindsight", years},
		"hedging":     {"plans with the default forecast error, beside those with none", hedging},
		"policy":      {"three years of one cell, beside the best policy", policy},
		"sales":       {"years that follow real car sales, beside the best rule of thumb", sales},
		"pump-year":   {"write a generated year for the pump shop", pumpYear},
		"latency":     {"from the end of settle to the order, and idle memory", onBed(latency)},
		"viewers":     {"a change on its way to 200 viewers of 40 cells", onBed(viewers)},
		"status":      {"the rate of status messages from 1,000 machines", onBed(statusRate)},
		"connect":     {"500 machines over MTConnect and OPC UA: CPU, memory, and a fault's way to the state", onBed(connections)},
		"start":       {"start-up after a thousand and a million events", onBed(startUp)},
		"soak":        {"memory and goroutines over 15 minutes", onBed(soak)},
		"damage":      {"each kind of file in the data folder with a flipped bit, a torn end, or deleted", onBed(damage)},
		"simulation":  {"100,000 faults of whole agents on a virtual clock", simulation},
		"crash":       {"200 kills under a stream of events", onBed(crash)},
		"cluster":     {"faults of an active agent and a NATS cluster", onBed(cluster)},
		"convergence": {"write the SVG of IIGA against GA", convergence},
		"year":        {"write a generated year for the example shop", year},
	}
}

func main() {
	var o options
	flags := flag.NewFlagSet("bench", flag.ExitOnError)
	flags.StringVar(&o.data, "data", os.Getenv("RETAKT_TEST_DATA"), "the folder with scholl/, otto/, tier1/ and car-sales/")
	flags.DurationVar(&o.limit, "limit", 0,
		"the time for each instance, or for a soak; for status the settle time, and for cluster the lease")
	flags.StringVar(&o.only, "only", "", "only the instances whose name contains this")
	flags.IntVar(&o.count, "count", 0, "how many instances, rounds or events")
	flags.Uint64Var(&o.seed, "seed", 1, "of the search and of what is generated")
	flags.BoolVar(&o.peers, "peers", true, "also run CBC, HiGHS and CP-SAT")
	flags.BoolVar(&o.mirror, "mirror", false, "reverse the precedence of Scholl's and Otto's instances, which keeps their optima")
	flags.BoolVar(&o.renumber, "renumber", false, "shuffle their tasks, by the seed")
	flags.StringVar(&o.against, "against", "", "another build of Retakt, to compare with")
	profile := flags.String("cpuprofile", "", "write a CPU profile to this file")
	chosen, known := benchmarks()[append(os.Args, "")[1]]
	if !known {
		fmt.Fprintln(os.Stderr, "usage: bench NAME [flags]")
		for _, name := range slices.Sorted(maps.Keys(benchmarks())) {
			fmt.Fprintf(os.Stderr, "  %-12s %s\n", name, benchmarks()[name].about)
		}
		flags.PrintDefaults()
		os.Exit(2)
	}
	_ = flags.Parse(os.Args[2:]) // it exits on an error
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := profiled(*profile, func() error { return chosen.run(ctx, o) })
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func profiled(path string, run func() error) error {
	if path == "" {
		return run()
	}
	file, err := os.Create(path)
	if err == nil {
		err = pprof.StartCPUProfile(file)
	}
	if err != nil {
		return err
	}
	err = run()
	pprof.StopCPUProfile()
	return errors.Join(err, file.Close())
}

func (o options) wants(name string) bool { return strings.Contains(name, o.only) }

// table prints rows whose first column is text and the rest figures.
func table(rows ...[]string) {
	var p console.Page
	p.Table(0, "l"+strings.Repeat("r", len(rows[0])-1), rows)
	_ = p.Flush(os.Stdout) // there is nobody to tell
}

// quantile returns the value under which a share of the values lie.
func quantile[T cmp.Ordered](values []T, share float64) T {
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1)+0.5)]
}

func millis(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

func oneIf(holds bool) int {
	if holds {
		return 1
	}
	return 0
}
