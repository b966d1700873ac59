package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plant"
)

// question is what a peer is asked about a line.
type question struct {
	line     plant.Cell
	machines []int
	// With a takt, it is the fewest moves within that; without, the shortest cycle.
	takt optimizer.Cycle
	// thenCycle adds the shortest cycle among the layouts with the fewest moves.
	thenCycle bool
	limit     time.Duration
}

// integers returns the line with its times divided by their common factor, and each operation's stations spelt out.
func (q question) integers() (line optimizer.Line, unit int64) {
	line = capacity.LineOf(q.line, q.machines).Line
	for _, op := range line.Ops {
		for t := op.Time; t != 0; {
			unit, t = t, unit%t
		}
	}
	for i, op := range line.Ops {
		line.Ops[i].Time /= unit
		for j := 0; j < len(q.machines) && op.Eligible == nil; j++ {
			line.Ops[i].Eligible = append(line.Ops[i].Eligible, j)
		}
	}
	return line, unit
}

// lp writes the textbook model: a binary for each operation and eligible station.
func (q question) lp() string {
	line, unit := q.integers()
	var objective, rows, binaries strings.Builder
	loads := make([]strings.Builder, len(q.machines))
	var work int64
	for i, op := range line.Ops {
		work += op.Time
		for _, j := range op.Eligible {
			fmt.Fprintf(&rows, " + x%d_%d", i, j)
			fmt.Fprintf(&binaries, " x%d_%d\n", i, j)
			fmt.Fprintf(&loads[j], " + %d x%d_%d\n", op.Time, i, j)
			if !q.takt.Endless() && j != op.Home {
				fmt.Fprintf(&objective, " + x%d_%d\n", i, j)
			}
		}
		rows.WriteString(" = 1\n")
		for _, before := range op.After {
			for _, j := range op.Eligible {
				fmt.Fprintf(&rows, " + %d x%d_%d\n", j+1, i, j)
			}
			for _, j := range line.Ops[before].Eligible {
				fmt.Fprintf(&rows, " - %d x%d_%d\n", j+1, before, j)
			}
			rows.WriteString(" >= 0\n")
		}
	}
	kinds := ""
	for j, n := range q.machines {
		if !q.takt.Endless() {
			fmt.Fprintf(&rows, "%s <= %d\n", loads[j].String(), q.takt.Holds(n)/unit)
		}
		if q.takt.Endless() || q.thenCycle {
			fmt.Fprintf(&rows, "%s - %d c <= 0\n", loads[j].String(), n)
		}
	}
	switch {
	case q.takt.Endless():
		objective.WriteString(" c\n")
		if capacity.Total(q.machines) == len(q.machines) {
			kinds = "General\n c\n"
		}
	case q.thenCycle:
		// The cycle varies by less than the span, so it weighs less than one move.
		span := q.takt.Float()/float64(unit) - float64(work)/float64(capacity.Total(q.machines)) + 1
		fmt.Fprintf(&objective, " + %g c\n", 1/span)
	}
	return "Minimize\n" + objective.String() + "Subject To\n" + rows.String() + kinds + "Binary\n" + binaries.String() + "End\n"
}

var (
	cbcFound  = regexp.MustCompile(`Integer solution of (\S+) found.*\(([0-9.]+) seconds\)`)
	cbcChosen = regexp.MustCompile(`(?m)x(\d+)_(\d+)\s+(?:1|0\.99\d*|1\.00\d*)\s`)
)

// cbcRun is what CBC made of a program.
type cbcRun struct {
	answer    string  // its solution file
	objective float64 // +Inf if it found nothing
	proven    bool
	took      time.Duration
	finds     [][]string // the value and the moment of each solution, from its log
}

// reached returns when it first had a solution of at most this value, or else when it stopped.
func (r cbcRun) reached(value float64) time.Duration {
	for _, find := range r.finds {
		found, _ := strconv.ParseFloat(find[1], 64)
		if seconds, _ := strconv.ParseFloat(find[2], 64); found <= value {
			return min(r.took, time.Duration((seconds+0.005)*float64(time.Second)))
		}
	}
	return r.took
}

// runCBC runs Debian's coinor-cbc on as many threads as there are cores.
func runCBC(ctx context.Context, program string, limit time.Duration) (cbcRun, error) {
	dir, err := programFolder(program)
	if err != nil {
		return cbcRun{}, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	model, solution := filepath.Join(dir, programFile), filepath.Join(dir, "answer")
	// It does not look at its limit during its first stages.
	bounded, cancel := context.WithTimeout(ctx, 3*limit+time.Second)
	defer cancel()
	start := time.Now()
	log, err := exec.CommandContext(bounded, "cbc", model, "timeMode", "elapsed", "sec", fmt.Sprint(limit.Seconds()),
		"threads", strconv.Itoa(runtime.GOMAXPROCS(0)), "solve", "solution", solution).Output()
	r := cbcRun{objective: math.Inf(1), took: time.Since(start), finds: cbcFound.FindAllStringSubmatch(string(log), -1)}
	if err != nil && bounded.Err() == nil {
		return r, fmt.Errorf("cbc: %w; install coinor-cbc, or give -peers=false", err)
	}
	answer, _ := os.ReadFile(solution) // none means no answer
	head, _, _ := strings.Cut(string(answer), "\n")
	if _, value, has := strings.Cut(head, "objective value "); has && !strings.Contains(head, "no integer") &&
		!strings.Contains(head, "nfeasible") {
		r.answer, r.proven = string(answer), strings.HasPrefix(head, "Optimal")
		r.objective, err = strconv.ParseFloat(strings.TrimSpace(value), 64)
		return r, err
	}
	return r, nil
}

func askCBC(ctx context.Context, q question) (result, error) {
	run, err := runCBC(ctx, q.lp(), q.limit)
	if err != nil {
		return result{}, err
	}
	var assignment []int
	if chosen := cbcChosen.FindAllStringSubmatch(run.answer, -1); len(chosen) == len(q.line.Operations) {
		assignment = make([]int, len(chosen))
		for _, m := range chosen {
			i, _ := strconv.Atoi(m[1])
			assignment[i], _ = strconv.Atoi(m[2])
		}
	}
	r, err := judge(q.line, q.machines, assignment)
	r.proven, r.found, r.took = run.proven, run.took, run.took
	if n := len(run.finds); n > 0 && !r.none() {
		last, _ := strconv.ParseFloat(run.finds[n-1][1], 64)
		r.found = run.reached(last)
	}
	return r, err
}
