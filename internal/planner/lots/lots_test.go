package lots

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/testkit/tinyplan"
)

func pricesOf(pool *model.Pool) (prices []model.Prices) {
	for _, item := range pool.Items {
		prices = append(prices, item.Prices())
	}
	return prices
}

func anySchedules(random *rand.Rand, p *model.Problem, pool *model.Pool) (schedules []model.Schedule) {
	for _, c := range pool.Cells {
		path := make(model.Schedule, len(p.Periods))
		for t := range path {
			if path[t] = path.Before(t); random.IntN(2) == 0 {
				path[t] = random.IntN(len(c.Modes))
			}
		}
		schedules = append(schedules, path)
	}
	return schedules
}

func near(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-6*(1+math.Abs(b)) }

func TestLotsAgainstBruteForce(t *testing.T) {
	kinds := map[[2]int]int{}
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 1))
		p := tinyplan.Whole(random, 1)
		pool := &p.Pools[0]
		sizer := New(p, pool, pricesOf(pool), p.OvertimeHour)
		for range 4 {
			schedules := anySchedules(random, p, pool)
			want, got := tinyplan.Cheapest(p, pool, schedules), sizer.Cost(schedules, math.Inf(1))
			if !near(got, want) {
				t.Fatalf("seed %d: %v cost %v, and by brute force %v", seed, schedules, got, want)
			} else if !math.IsInf(got, 1) && !near(p.CostOf(pool, sizer.Lots(schedules)), want) {
				t.Fatalf("seed %d: the lots %+v do not cost %v", seed, sizer.Lots(schedules), want)
			}
		}
		kinds[[2]int{len(pool.Items), len(pool.Cells)}]++
	}
	if len(kinds) < 4 {
		t.Errorf("the pools had only these numbers of items and cells: %v", kinds)
	}
}

// On lines of several stations the two methods check each other, and the cuts are held to the program.
func TestTheMethodsAgreeAndNoCutRulesOutWhatIsWithinTheCutoff(t *testing.T) {
	var ruledOut int
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 2))
		p := tinyplan.Lines(random, 1, 6)
		pool, w := &p.Pools[0], p.Weights()
		sizer := New(p, pool, w.Items[0], w.Hour)
		for range 12 {
			schedules := anySchedules(random, p, pool)
			program := New(p, pool, w.Items[0], w.Hour)
			program.method = &several{Pool: program}
			want := program.Cost(schedules, math.Inf(1))
			cutoff := min(want, 1e9) * (0.5 + random.Float64())
			got := sizer.Cost(schedules, cutoff)
			if want <= cutoff && !near(got, want) || want > cutoff && (got <= cutoff || got > want && !near(got, want) && want < 1e9) {
				t.Fatalf("seed %d: %v cost %v under a cutoff of %v; want %v", seed, schedules, got, cutoff, want)
			} else if len(pool.Items) > 1 && !near(got, want) {
				ruledOut++
			}
		}
	}
	if ruledOut < 50 {
		t.Errorf("cuts ruled out only %d", ruledOut)
	}
}

func TestOvertimeFollowsTheStationThatBinds(t *testing.T) {
	// The second station loses 6 hours to a new machine, and binds for the first 2 hours of overtime.
	c := &model.Cell{StationCount: 2, Operations: []model.Operation{{Hours: onePart}, {Hours: onePart}}}
	c.Periods = []model.CellPeriod{{Hours: 4, Overtime: 5}, {Hours: 2}}
	from, to := c.Mode([]int{1, 1}, c.Layout([]int{0, 1})), c.Mode([]int{1, 2}, 0)
	p := New(&model.Problem{MoveDowntime: 6}, &model.Pool{Items: make([]model.Item, 1)}, nil, 10)
	if got, _ := p.Supply(nil, c, 0, from, to); !slices.Equal(got, []Segment{{2, 0}, {4, 5}, {3, 10}}) {
		t.Errorf("the supply is %v", got)
	}
	if _, fits := p.Supply(nil, c, 1, from, to); fits {
		t.Error("six hours of downtime fit into four")
	}
}
