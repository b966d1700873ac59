package optimizer

import (
	"context"
	"errors"
	"flag"
	"math"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "400")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

// ample is far more effort than a small line needs, and still ends a search that is stuck.
const ample = 2_000_000_000

// solved checks what every answer owes: it keeps the rules, reports its true
// figures and has a true bound; or it names rules that really conflict.
func solved(t *rapid.T, line Line, opts Options) (r Result, got outcome, plans []outcome) {
	plans = everyPlan(line)
	opts.Seed, opts.Effort = rapid.Uint64().Draw(t, "seed"), ample
	r, err := Solve(context.Background(), line, opts)
	if len(plans) == 0 {
		var conflict *Conflict
		if !errors.As(err, &conflict) {
			t.Fatalf("no plan exists, but the error is %v", err)
		}
		if len(everyPlan(line.keeping(conflict.Rules))) > 0 {
			t.Fatalf("rules %v do not conflict", conflict.Rules)
		}
		for x := range conflict.Rules {
			if rest := slices.Delete(slices.Clone(conflict.Rules), x, x+1); len(everyPlan(line.keeping(rest))) == 0 {
				t.Fatalf("rules %v conflict without the one at %d", conflict.Rules, x)
			}
		}
		return r, got, nil
	}
	if err != nil {
		t.Fatal(err)
	}
	got, ok := judge(line, r.Assignment)
	if !ok || got.cost != r.Cost || got.bottleneck.Compare(r.Bottleneck) != 0 {
		t.Fatalf("result %+v; legal %v, in truth %+v", r, ok, got)
	}
	if best := fastestAt(plans, anyCost); best.Less(r.Bound) || best.Less(LowerBound(line).Cycle) {
		t.Fatalf("bound %v is above the best plan %v", r.Bound, best)
	}
	if opts.Algorithm == Auto && !r.Proven {
		t.Fatalf("not proven: %+v", r)
	}
	return r, got, plans
}

func someTakt(t *rapid.T, line Line) Cycle {
	bound := LowerBound(line).Cycle
	if bound.Endless() || rapid.Bool().Draw(t, "no takt") {
		return Cycle{}
	}
	return bound.Stretch(rapid.SampledFrom([]float64{-0.1, 0, 0.05, 0.2, 1}).Draw(t, "room"))
}

func TestBottleneckEqualsBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, got, plans := solved(t, smallLine(t), Options{Objective: Bottleneck})
		if want := fastestAt(plans, anyCost); plans != nil && got.bottleneck.Compare(want) != 0 {
			t.Fatalf("bottleneck %v, want %v", got.bottleneck, want)
		}
	})
}

func TestMovesEqualBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		line := smallLine(t)
		opts := Options{
			Takt: someTakt(t, line), AnyWithin: rapid.Bool().Draw(t, "any"),
			Tolerance: rapid.SampledFrom([]float64{0, 0.005, 0.2}).Draw(t, "tolerance"),
		}
		_, got, plans := solved(t, line, opts)
		if plans == nil {
			return
		}
		best := fastestAt(plans, anyCost)
		limit := best.Stretch(opts.Tolerance)
		if best.Within(opts.Takt) && (opts.AnyWithin || opts.Takt.Less(limit)) {
			limit = opts.Takt
		}
		cost := int64(anyCost)
		for _, p := range plans {
			if p.bottleneck.Within(limit) {
				cost = min(cost, p.cost)
			}
		}
		if want := fastestAt(plans, cost); got.cost != cost || got.bottleneck.Compare(want) != 0 {
			t.Fatalf("cost %d at %v, want %d at %v", got.cost, got.bottleneck, cost, want)
		}
	})
}

func TestBalanceEqualsBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		line := smallLine(t)
		takt := someTakt(t, line)
		r, got, plans := solved(t, line, Options{Objective: Balance, Takt: takt})
		want := math.Inf(1)
		for _, p := range plans {
			if p.bottleneck.Within(takt) {
				want = min(want, p.w)
			}
		}
		reported := r.Imbalance + PaperLambda*r.Bottleneck.Float()
		if !math.IsInf(want, 1) && (math.Abs(got.w-want) > 1e-3 || math.Abs(reported-want) > 1e-3 || !got.bottleneck.Within(takt)) {
			t.Fatalf("W %v (reported %v) at %v, want %v within %v", got.w, reported, got.bottleneck, want, takt)
		}
	})
}

func TestFitEqualsBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		line := smallLine(t)
		takt := someTakt(t, line)
		_, got, plans := solved(t, line, Options{Objective: Fit, Takt: takt})
		if want := fastestAt(plans, anyCost).Within(takt); plans != nil && got.bottleneck.Within(takt) != want {
			t.Fatalf("bottleneck %v against takt %v, want fit = %v", got.bottleneck, takt, want)
		}
	})
}

func TestFrontEqualsBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, _, plans := solved(t, smallLine(t), Options{Front: true})
		var want []Point
		for cost, before := int64(0), (Cycle{}); cost <= 99; cost++ {
			if c := fastestAt(plans, cost); c.Less(before) {
				want, before = append(want, Point{Cost: cost, Bottleneck: c}), c
			}
		}
		same := func(a, b Point) bool { return a.Proven && a.Cost == b.Cost && a.Bottleneck.Compare(b.Bottleneck) == 0 }
		if !slices.EqualFunc(r.Front, want, same) || slices.Contains(r.Level, false) {
			t.Fatalf("front %v %v, want %v", r.Front, r.Level, want)
		}
	})
}

// Local search settles small lines before the beams are asked, so they are put to the test alone.
func TestWideBeamDecidesEveryCycle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		line := smallLine(t)
		best := fastestAt(everyPlan(line), anyCost)
		if best.Endless() || best.Time == 0 {
			return
		}
		m := compile(line)
		for _, q := range m.bothSequences() {
			s := newSolver(m, Options{})
			s.run(context.Background(), ample, q.beamForCycle(beamQuestion{limit: m.below(best), width: 10_000, style: wideStyles[0]}))
			s.run(context.Background(), ample, q.beamForCycle(beamQuestion{limit: best, width: 10_000, style: wideStyles[0]}))
			if len(s.front) != 1 || s.fastest().cycle.Compare(best) != 0 || s.cycleBound(anyCost).Compare(best) != 0 {
				t.Fatalf("plans %v, bound %v, want both at %v", s.front, s.cycleBound(anyCost), best)
			}
			if !m.layout(s.fastest().at).feasible() {
				t.Fatal("the plan breaks a rule")
			}
		}
	})
}

// alone runs one search on a line that has a plan, and returns its solver and the best bottleneck that there is.
func alone(t *rapid.T, steps int64, searchOf func(s *solver, best Cycle) search) (s *solver, best Cycle) {
	line := smallLine(t)
	if best = fastestAt(everyPlan(line), anyCost); best.Endless() || best.Time == 0 {
		return nil, best
	}
	s = newSolver(compile(line), Options{})
	s.findFirstPlan(context.Background(), ample)
	s.run(context.Background(), steps, searchOf(s, best))
	if _, ok := judge(line, s.assignment(s.fastest())); !ok || best.Less(s.cycleBound(anyCost)) {
		t.Fatalf("legal %v; bound %v, best %v", ok, s.cycleBound(anyCost), best)
	}
	return s, best
}

func TestLinearProgrammeProvesNothingFalse(t *testing.T) {
	stronger := 0
	rapid.Check(t, func(t *rapid.T) {
		s, _ := alone(t, ample, func(s *solver, best Cycle) search { return s.cover().boundCycle(s.bound().Cycle, best.Stretch(1)) })
		if s != nil && s.bound().Cycle.Less(s.cycleBound(anyCost)) {
			stronger++
		}
	})
	if stronger == 0 && !testing.Short() { // which draws too few lines
		t.Error("it never beat the bounds that need no search")
	}
}

func TestSweepKeepsTheRules(t *testing.T) {
	gains := 0
	rapid.Check(t, func(t *rapid.T) {
		s, _ := alone(t, 100_000, func(s *solver, best Cycle) search { return s.sweepForCycle(s.fastest(), best) })
		if s != nil && s.fastest().stage == StageLocal {
			gains++
		}
	})
	if gains == 0 {
		t.Error("it never found a faster plan")
	}
}

func TestReachFromTheOtherEndCutsOffNoPlan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		alone(t, ample, func(s *solver, best Cycle) search {
			return func(w *worker) {
				question := beamQuestion{limit: best, width: 10_000, style: wideStyles[0]}
				for _, q := range s.bothSequences() {
					if q.opposite == nil {
						return
					}
					probe := q.opposite.beam(w, question, nil, ample)
					if probe.fill() == nil || q.beam(w, question, probe.reach, 0).fill() == nil {
						t.Errorf("no plan within %v, given the reach %v", best, probe.reach)
					}
				}
			}
		})
	})
}

func TestGeneticAlgorithmsKeepTheRulesAndClaimNoFalseProof(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		genetics := PaperGenetics()
		genetics.Population, genetics.Generations = 8, 10
		opts := Options{
			Algorithm: rapid.SampledFrom([]Algorithm{IIGA, GA}).Draw(t, "algorithm"), Genetics: genetics,
			Objective: rapid.SampledFrom([]Objective{Moves, Balance, Bottleneck}).Draw(t, "objective"),
		}
		r, got, plans := solved(t, smallLine(t), opts)
		if r.Proven && opts.Objective != Balance && got.bottleneck.Compare(fastestAt(plans, anyCost)) != 0 {
			t.Fatalf("%+v is not the best", r)
		}
	})
}
