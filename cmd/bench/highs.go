package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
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
	dir, err := programFolder(program)
	if err != nil {
		return highsRun{}, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	cmd := exec.CommandContext(ctx, "highs", "--time_limit", fmt.Sprint(limit.Seconds()), programFile)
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
