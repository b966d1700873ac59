// Package balance asks the optimizer about one line, and returns its answer
// checked and in the plant's words.
package balance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/verify"
)

// Answer is a balanced line. Its JSON is what `balance --json` prints.
type Answer struct {
	Assignment map[string]string `json:"assignment"`
	Bottleneck plan.Seconds      `json:"bottleneck_s"`
	Imbalance  float64           `json:"imbalance_s"`
	Moves      int               `json:"moves"`
	MoveCost   float64           `json:"move_cost"`
	LowerBound plan.Seconds      `json:"lower_bound_s"`
	Proven     bool              `json:"proven"`
	Elapsed    float64           `json:"elapsed_ms"` // the caller's to fill in
	// Immovable says that the rules keep each operation where it is. A note says why.
	Immovable bool `json:"immovable,omitempty"`
	// Feasible says that the bottleneck is within the takt, if there is one.
	Feasible bool            `json:"feasible"`
	Stage    optimizer.Stage `json:"found_by"`
	Stations []Station       `json:"stations"`
	Front    []Point         `json:"front,omitempty"`
	Notes    []string        `json:"notes,omitempty"`
	// Products are those of a line with several. Loads and cycles are then those of a mean part.
	Products plan.Products `json:"products,omitempty"`

	*Sizing // nil unless the objective is the fewest machines

	MachinesBefore []int        `json:"-"`
	Before, After  plant.Cell   `json:"-"`
	Machines       []int        `json:"-"`
	Takt           plan.Seconds `json:"-"`
}

// Station is a station of the answer.
type Station struct {
	ID          string       `json:"id"`
	Machines    int          `json:"machines"`
	Load        float64      `json:"load_s"`
	Cycle       plan.Seconds `json:"cycle_s"`
	MachineType string       `json:"machine_type,omitempty"` // or several, where operations name types
	// Loads are those of each of several products.
	Loads map[string]float64 `json:"loads_s,omitempty"`
}

// Point is the lowest bottleneck with at most so many moves, or, if moves are
// weighted, at most that cost.
type Point struct {
	Moves      int          `json:"moves"`
	MoveCost   float64      `json:"move_cost"`
	Bottleneck plan.Seconds `json:"bottleneck_s"`
	Proven     bool         `json:"proven"`
}

// Change returns the line before and after.
func (a Answer) Change() plan.Change {
	return plan.Change{Before: a.Before, After: a.After, MachinesBefore: a.MachinesBefore, MachinesAfter: a.Machines}
}

// Solve balances a cell that has no routing faults on so many machines.
func Solve(ctx context.Context, c plant.Cell, machines []int, opts optimizer.Options) (Answer, error) {
	find := search
	if c.Parts != nil {
		find = searchMixed
	}
	r, err := find(ctx, c, machines, opts)
	if err != nil {
		return Answer{}, err
	}
	a, err := checked(c, machines, opts.Takt, r)
	if err != nil {
		return Answer{}, err
	}
	placed := func(op plant.Operation) bool { return op.Station != a.Assignment[op.ID] }
	if a.Immovable = r.Immovable && !slices.ContainsFunc(c.Operations, placed); a.Immovable {
		// No search was made, so nothing says that the line is well balanced.
		a.Proven, a.Notes = false, append(a.Notes, whyImmovable(c))
	}
	if !a.Feasible {
		verdict := "No layout was found"
		if opts.Takt.Less(r.Bound) {
			verdict = "No layout is"
		}
		a.Notes = append(a.Notes, fmt.Sprintf("%s within %s s. This is the nearest.", verdict, a.Takt))
	}
	return a, nil
}

var (
	errConflict = errors.New("these rules cannot all be kept")
	errNoLayout = errors.New("no layout that keeps the rules was found in the time given, and no proof that there is none")
)

// search asks the optimizer, and puts its refusals in the plant's words.
func search(ctx context.Context, c plant.Cell, machines []int, opts optimizer.Options) (optimizer.Result, error) {
	line := capacity.LineOf(c, machines)
	r, err := optimizer.Solve(ctx, line.Line, opts)
	if conflict, ok := errors.AsType[*optimizer.Conflict](err); ok {
		err = fmt.Errorf("%w:\n  %s", errConflict, strings.Join(line.Describe(conflict), "\n  "))
	} else if errors.Is(err, optimizer.ErrNoPlan) {
		err = errNoLayout
	}
	return r, err
}

// checked turns a result into an answer, unless the checker refuses it.
func checked(c plant.Cell, machines []int, takt capacity.Cycle, r optimizer.Result) (Answer, error) {
	after, err := verify.Assignment(c, machines, r.Assignment)
	if cycle := capacity.Seconds(r.Bottleneck); err == nil && math.Abs(verify.Cycle(after, machines)-cycle) > 1e-9*(cycle+1) {
		err = errors.New("its bottleneck is not as claimed")
	}
	if err != nil {
		return Answer{}, fmt.Errorf("the checker refused the answer: %w", err)
	}
	a := Answer{
		Assignment: make(map[string]string, len(c.Operations)), Bottleneck: capacity.SecondsOf(r.Bottleneck),
		Imbalance: math.Round(r.Imbalance*1000) / 1e6, Moves: r.Moves, MoveCost: float64(r.Cost) / capacity.MoveUnit,
		LowerBound: capacity.SecondsOf(r.Bound), Proven: r.Proven, Feasible: r.Bottleneck.Within(takt), Stage: r.Stage,
		Front: front(c, r), Before: c, After: after, MachinesBefore: machines, Machines: machines, Takt: capacity.SecondsOf(takt),
	}
	for _, op := range after.Operations {
		a.Assignment[op.ID] = op.Station
	}
	a.Products = capacity.ProductsOf(after, c.Shown(), machines, 0)
	equipped := after.Equipped()
	for j, s := range capacity.LayoutOf(after, machines).Stations {
		a.Stations = append(a.Stations,
			Station{s.ID, s.Machines, s.Load, s.Cycle, strings.Join(equipped.Stations[j].Offers(), ", "), s.Loads})
	}
	return a, nil
}

// ConfinedNote explains a line that is Confined.
const ConfinedNote = "Nothing can move: each operation is eligible only for the station that it is at. " +
	"To allow moves, list in a column eligible the stations where each could run, or write * for all."

// Confined reports whether each operation is eligible for its own station and no other.
func Confined(c plant.Cell) bool {
	return !slices.ContainsFunc(c.Operations, func(op plant.Operation) bool { return !slices.Equal(op.Eligible, []string{op.Station}) })
}

func whyImmovable(c plant.Cell) string {
	switch {
	case len(c.Stations) == 1:
		return "Nothing can move: the line has one station."
	case Confined(c):
		return ConfinedNote
	case !slices.ContainsFunc(c.Operations, func(op plant.Operation) bool { return !op.Pinned && len(op.Eligible) != 1 }):
		return "Nothing can move: each operation that is eligible for another station is pinned."
	}
	return "Nothing can move: wherever else an operation is eligible, precedence, a group or a station without machines rules it out."
}

// front lists each number of moves, also those that gain nothing, unless moves are weighted.
func front(c plant.Cell, r optimizer.Result) []Point {
	weighted := false
	for _, op := range c.Operations {
		weighted = weighted || op.MoveCost != 1
	}
	var points []Point
	for x, p := range r.Front {
		point := Point{p.Moves, float64(p.Cost) / capacity.MoveUnit, capacity.SecondsOf(p.Bottleneck), p.Proven}
		points = append(points, point)
		for !weighted && x+1 < len(r.Front) && point.Moves+1 < r.Front[x+1].Moves {
			point.Moves, point.MoveCost = point.Moves+1, point.MoveCost+1
			point.Proven = r.Level[x]
			points = append(points, point)
		}
	}
	return points
}

// curveEffort is a fraction of a second.
const curveEffort = 40_000_000

// Curve returns the front of a line on its machines after a change, under a
// fixed effort, for a chart.
func Curve(ctx context.Context, change plan.Change) ([]Point, error) {
	c := change.Before
	machines := change.MachinesAfter
	chosen := change.After
	opts := optimizer.Options{Front: true, Effort: curveEffort, Tolerance: optimizer.DefaultTolerance}
	// Starting from the chosen layout, the curve cannot come out worse than it.
	opts.Start = chosen.Assignment()
	a, err := Solve(ctx, c, machines, opts)
	return a.Front, errors.Join(err, ctx.Err())
}

// maxCurves bounds the work for a plan that changes many cells.
const maxCurves = 12

// Curves returns the front of each cell in which a plan moves operations.
func Curves(ctx context.Context, made plan.Plan, p plant.Plant) (map[string][]Point, error) {
	fronts := map[string][]Point{}
	for _, change := range made.Changes(p) {
		if id := change.Before.ID; made.Cell(id).Moves > 0 && len(fronts) < maxCurves {
			// The rules may have changed since the plan, and then there is no curve.
			if front, err := Curve(ctx, change); err == nil {
				fronts[id] = front
			}
		}
	}
	return fronts, ctx.Err()
}
