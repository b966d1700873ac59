package optimizer_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/optimizer"
)

// keepsMixRules is the rules of a randomMix, written out.
func keepsMixRules(l optimizer.Line, at []int) bool {
	tools := make([]uint, len(l.Machines))
	for i, op := range l.Ops {
		if op.Eligible != nil && !slices.Contains(op.Eligible, at[i]) || len(op.After) > 0 && at[op.After[0]] > at[i] {
			return false
		}
		tools[at[i]] |= 1 << op.Tools[0]
	}
	return tools[0] != 7 && at[0] == at[1] && at[2] != at[len(at)-1]
}

func randomMix(random *rand.Rand, operations int) (optimizer.Line, optimizer.Mix) {
	m := optimizer.Mix{Batches: random.IntN(2) == 0, Demands: [][]float64{{1, random.Float64()}, {random.Float64(), 1}}}
	l := optimizer.Line{Machines: []int{1, 2, 1 + random.IntN(2)}, Magazines: []int{2, 0, 0}}
	l.Together, l.Apart = [][]int{{0, 1}}, [][]int{{2, operations - 1}}
	for i := range operations {
		op := optimizer.Op{Time: 1, Home: i * 3 / operations, MoveCost: int64(1 + random.IntN(2)),
			Tools: []int{random.IntN(2 + min(i*3/operations, 1))}}
		if i > 0 && random.IntN(3) == 0 {
			op.After = []int{random.IntN(i)}
		} else if random.IntN(4) == 0 {
			op.Eligible = []int{op.Home, (op.Home + 1) % 3}
		}
		l.Ops, m.Times = append(l.Ops, op), append(m.Times, []float64{float64(1 + random.IntN(50)), float64(random.IntN(50))})
	}
	return l, m
}

func weighMix(l optimizer.Line, m optimizer.Mix, at []int) (cost int64, busy float64) {
	line := mix.Line{Loads: [][]float64{make([]float64, 3), make([]float64, 3)}, Batches: m.Batches}.On(l.Machines)
	for i, j := range at {
		line.Loads[0][j] += m.Times[i][0]
		line.Loads[1][j] += m.Times[i][1]
		if j != l.Ops[i].Home {
			cost += l.Ops[i].MoveCost
		}
	}
	return cost, max(line.Time(m.Demands[0]), line.Time(m.Demands[1]))
}

func TestTheFrontOfAMixAgreesWithBruteForce(t *testing.T) {
	for seed := range uint64(60) {
		l, m := randomMix(rand.New(rand.NewPCG(seed, 1)), 7)
		front, at := optimizer.SolveMix(t.Context(), l, m, optimizer.MixOptions{Effort: 1_000_000}), make([]int, 7)
		for code := range 2187 {
			for i := range at {
				at[i], code = code%3, code/3
			}
			cost, busy := weighMix(l, m, at)
			if keepsMixRules(l, at) &&
				!slices.ContainsFunc(front.Layouts, func(f optimizer.MixLayout) bool { return f.Cost <= cost && f.Busy <= busy+1e-9 }) {
				t.Fatalf("seed %d: %v is missing from %+v", seed, at, front)
			}
		}
		for _, f := range front.Layouts {
			cost, busy := weighMix(l, m, f.Assignment)
			if !front.Proven || !keepsMixRules(l, f.Assignment) || math.Abs(f.Busy-busy) > 1e-6 || f.Cost != cost {
				t.Fatalf("seed %d: %+v is wrong", seed, f)
			}
			enough := optimizer.SolveMix(t.Context(), l, m, optimizer.MixOptions{Enough: busy + 1e-6, Effort: 1_000_000}).Layouts
			if enough[len(enough)-1].Busy > busy+1e-6 {
				t.Fatalf("seed %d: no layout was found within %v", seed, busy)
			}
		}
	}
}

func TestAnnealingAMixKeepsTheRulesAndNearsTheBound(t *testing.T) {
	for seed := range uint64(10) {
		l, m := randomMix(rand.New(rand.NewPCG(seed, 2)), 40)
		front := optimizer.SolveMix(t.Context(), l, m, optimizer.MixOptions{Effort: 1_000_000})
		ideal := mix.Line{Loads: [][]float64{{0}, {0}}, Machines: []float64{float64(3 + l.Machines[2])}}
		for _, times := range m.Times {
			ideal.Loads[0][0], ideal.Loads[1][0] = ideal.Loads[0][0]+times[0], ideal.Loads[1][0]+times[1]
		}
		if slices.ContainsFunc(front.Layouts, func(f optimizer.MixLayout) bool { return !keepsMixRules(l, f.Assignment) }) {
			t.Errorf("seed %d: a layout breaks a rule", seed)
		}
		if best := front.Layouts[len(front.Layouts)-1].Busy; best > 1.02*max(ideal.Time(m.Demands[0]), ideal.Time(m.Demands[1])) {
			t.Errorf("seed %d: %v is over 2 %% from the bound", seed, best)
		}
	}
}

// Each line is made of runs of one type, a run to a station, so it has a layout. Its rows are then shuffled.
func TestALineWithJustEnoughStationsForItsMachineTypesGetsALayout(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 3))
		l := optimizer.Line{Machines: slices.Repeat([]int{1}, 12+random.IntN(14))}
		var types []int
		for range l.Machines {
			types = append(types, slices.Repeat([]int{1 + random.IntN(7)}, 1+random.IntN(3))...)
		}
		rows := random.Perm(len(types))
		l.Ops = make([]optimizer.Op, len(types))
		for i, kind := range types {
			op := optimizer.Op{Time: int64(10 + random.IntN(50)), Home: optimizer.Nowhere, MachineType: kind}
			for range min(i, 1+random.IntN(2)) {
				op.After = append(op.After, rows[max(i-1-random.IntN(4), 0)])
			}
			l.Ops[rows[i]] = op
		}
		r, err := optimizer.Solve(t.Context(), l, optimizer.Options{Objective: optimizer.Fit, Effort: 2_000_000})
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for i, op := range l.Ops {
			for k, other := range l.Ops {
				if slices.Contains(op.After, k) && r.Assignment[k] > r.Assignment[i] ||
					r.Assignment[k] == r.Assignment[i] && op.MachineType != other.MachineType {
					t.Fatalf("seed %d: operations %d and %d break a rule", seed, i, k)
				}
			}
		}
	}
}
