package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"
)

var (
	highsBest    = regexp.MustCompile(`(?m)^\s*Primal bound\s+(\S+)`)
	highsOptimal = regexp.MustCompile(`(?m)^\s*Status\s+Optimal`)
)

// highsRun is what HiGHS made of a program.
type highsRun struct {
	objective float64 // +Inf if it found nothing
	proven    bool
	took      time.Duration
}

// runHiGHS runs the command `highs`, which conda-forge has.
func runHiGHS(ctx context.Context, program string, limit time.Duration) (highsRun, error) {
	dir, err := os.MkdirTemp("", "retakt-bench-")
	if err != nil {
		return highsRun{}, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := os.WriteFile(filepath.Join(dir, "model.lp"), []byte(program), 0o600); err != nil {
		return highsRun{}, err
	}
	cmd := exec.CommandContext(ctx, "highs", "--time_limit", fmt.Sprint(limit.Seconds()), "model.lp")
	cmd.Dir = dir
	start := time.Now()
	log, err := cmd.Output() // its exit status is not 0 at the limit
	r := highsRun{objective: math.Inf(1), proven: highsOptimal.Match(log), took: time.Since(start)}
	best := highsBest.FindSubmatch(log)
	if best == nil {
		return r, errors.Join(fmt.Errorf("highs gave no answer; install it, or give -peers=false\n%s", log), err)
	}
	r.objective, err = strconv.ParseFloat(string(best[1]), 64)
	return r, err
}
