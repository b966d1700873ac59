package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

// job is a command as a user would give it.
type job struct {
	name string
	args []string
}

// wholePlans times commands from start to exit, in turns with another build. It runs in the root of the repository.
func wholePlans(ctx context.Context, o options, b bed) error {
	if o.against == "" {
		return errors.New("name the build to compare with, as in -against ./retakt-old")
	}
	jobs, err := jobsIn(b.Dir, o)
	if err != nil {
		return err
	}
	rows := [][]string{{"command", "the other build", "this one", "times as fast", "in CPU time", "its cost", "this one's"}}
	for _, j := range jobs {
		if !o.wants(j.name) {
			continue
		}
		var wall, cpu [2]time.Duration
		var costs [2]string
		for x, binary := range []string{o.against, b.Binaries.Agent} {
			cmd := exec.CommandContext(ctx, binary, append(j.args, "--json")...)
			start := time.Now()
			out, err := cmd.Output()
			if wall[x] = time.Since(start); err != nil {
				return fmt.Errorf("%s: %w", cmd, err)
			}
			cpu[x] = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
			var made plan.Plan
			if json.Unmarshal(out, &made) == nil && made.Horizon != nil {
				costs[x] = fmt.Sprintf("%.0f", made.Horizon.Cost)
			}
		}
		ratio := func(times [2]time.Duration) string { return fmt.Sprintf("%.1f", times[0].Seconds()/times[1].Seconds()) }
		rows = append(rows, []string{j.name, millis(wall[0]), millis(wall[1]), ratio(wall), ratio(cpu), costs[0], costs[1]})
	}
	table(rows...)
	return nil
}

// jobsIn writes the files of the jobs to a folder.
func jobsIn(dir string, o options) ([]job, error) {
	jobs := []job{
		{"simulate, pump shop", []string{"simulate", "config/pumps/year.jsonl", "--plant", "config/pumps/plant.yaml"}},
		{"simulate, example shop", []string{"simulate", "config/year.jsonl", "--plant", "config/plant.yaml"}},
	}
	planOf := func(name, shop, forecasts, at, horizon string) {
		jobs = append(jobs, job{name, []string{"plan", "--plant", shop, "--forecasts", forecasts, "--at", at, "--horizon", horizon}})
	}
	if tier := filepath.Join(o.data, "tier1"); o.data != "" {
		planOf("plan, tier1", filepath.Join(tier, "plant.yaml"), filepath.Join(tier, "releases.csv"), "2027-01-04", "546d")
	}
	for _, byCost := range []bool{false, true} {
		for _, kind := range mixKinds {
			name := "plan, " + kind + map[bool]string{false: ", by takt", true: ", by cost"}[byCost]
			shop := sixCells(kind, byCost, o)
			forecasts := []byte("product,quantity,from,to\n")
			for _, f := range generate.Swings(shop, plant.DateOf(firstMonday), 26, 0.15, o.seed) {
				forecasts = fmt.Appendf(forecasts, "%s,%v,%s,%s\n", f.Product, f.Quantity, f.From, f.To)
			}
			text, err := plantfile.Marshal(shop, nil)
			path := filepath.Join(dir, name)
			if err = errors.Join(err, os.WriteFile(path+".yaml", text, 0o600), os.WriteFile(path+".csv", forecasts, 0o600)); err != nil {
				return nil, err
			}
			planOf(name, path+".yaml", path+".csv", firstMonday.Format(time.DateOnly), "182d")
		}
	}
	return jobs, nil
}
