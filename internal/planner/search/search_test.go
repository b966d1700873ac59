package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/testkit/tinyplan"
)

// oneStation is a pool whose cell makes a part for each machine and hour. Its first mode has so many machines, and the rest none to four.
func oneStation(machines int, hours, overtime float64, demand ...float64) model.Pool {
	c := &model.Cell{StationCount: 1, Operations: []model.Operation{{Hours: []float64{1}}}, Cheapest: math.Inf(1), First: 1}
	for _, n := range []int{machines, 0, 1, 2, 3, 4} {
		c.Mode([]int{n}, c.Layout([]int{0}))
	}
	c.Periods = slices.Repeat([]model.CellPeriod{{Hours: hours, Overtime: overtime}}, len(demand))
	return model.Pool{Cells: []*model.Cell{c}, Items: []model.Item{{Demand: demand, Max: math.Inf(1), Holding: 1, Late: 10}}}
}

func problem(pools ...model.Pool) *model.Problem {
	p := &model.Problem{Pools: pools, Machines: []int{0}, MachineMove: 25, OvertimeHour: 6}
	p.Periods = slices.Repeat([]model.Period{{EndsWeek: true}}, len(pools[0].Items[0].Demand))
	for _, pool := range pools {
		p.Machines[0] += pool.Cells[0].Modes[0].Uses[0]
	}
	return p
}

// optimum tries every mode that the cells know in every period but the first, with each pool's lots at the cost given.
func optimum(p *model.Problem, weigh func(model.Transition) float64, cost func(pool int, schedules []model.Schedule) float64) float64 {
	type uses [8]int // by period
	best := map[uses]float64{{}: 0}
	for x, pool := range p.Pools {
		own, schedules := map[uses]float64{}, make([]model.Schedule, len(pool.Cells))
		var extend func(i int, path model.Schedule, used uses, spent float64)
		extend = func(i int, path model.Schedule, used uses, spent float64) {
			switch t := len(path); {
			case i == len(pool.Cells):
				if total, known := spent+cost(x, schedules), own[used]; known == 0 || total < known {
					own[used] = total + 1e-12
				}
			case t == len(p.Periods):
				schedules[i] = slices.Clone(path)
				extend(i+1, nil, used, spent)
			default:
				for mode := range pool.Cells[i].Modes[:min(t, 1)*(len(pool.Cells[i].Modes)-1)+1] {
					next := used
					if next[t] += pool.Cells[i].Modes[mode].Uses[0]; next[t] <= p.Machines[0] {
						extend(i, append(path, mode), next, spent+weigh(pool.Cells[i].Transition(path.Before(t), mode)))
					}
				}
			}
		}
		extend(0, nil, uses{}, 0)
		joint := map[uses]float64{}
		for a, before := range best {
			for b, more := range own {
				for t := range b {
					b[t] += a[t]
				}
				if known, has := joint[b]; slices.Max(b[:]) <= p.Machines[0] && (!has || before+more < known) {
					joint[b] = before + more
				}
			}
		}
		best = joint
	}
	least := math.Inf(1)
	for _, total := range best {
		least = min(least, total)
	}
	return least
}

func TestPoolsOfOneOrTwoItemsAgainstBruteForce(t *testing.T) {
	var moving int
	const rounds = 25
	for seed := range uint64(rounds) {
		p := tinyplan.Whole(rand.New(rand.NewPCG(seed, 0)), 2)
		want := optimum(p, func(change model.Transition) float64 { return float64(change.Arrivals) * p.MachineMove },
			func(x int, schedules []model.Schedule) float64 { return tinyplan.Cheapest(p, &p.Pools[x], schedules) })
		got := Solve(t.Context(), p, Options{})
		// It may find more machines for a cell than brute force tries, but the bound holds for those too.
		if bound := Bound(t.Context(), p, model.Solution{Pools: got.Pools, Values: got.Values, Cost: math.Inf(1)}); bound > want+1e-6 ||
			got.Cost > want+1e-3 {
			t.Errorf("seed %d: cost %v and bound %v, but the optimum is %v", seed, got.Cost, bound, want)
		}
		moving += min(len(got.Transfers), 1)
	}
	if moving < rounds/5 {
		t.Errorf("only %d plans moved a machine", moving)
	}
}

func TestLinesWithLayoutsAndDowntimeAgainstBruteForce(t *testing.T) {
	for seed := range uint64(12) {
		p := tinyplan.Lines(rand.New(rand.NewPCG(seed, 1)), 2, 3)
		w := p.Weights()
		sizers := []*lots.Pool{lots.New(p, &p.Pools[0], w.Items[0], w.Hour), lots.New(p, &p.Pools[1], w.Items[1], w.Hour)}
		want := optimum(p, w.Of, func(x int, schedules []model.Schedule) float64 { return sizers[x].Cost(schedules, math.Inf(1)) })
		if got := Solve(t.Context(), p, Options{}); got.Weight > want+0.01 {
			t.Errorf("seed %d: it weighs %v, and brute force finds %v", seed, got.Weight, want)
		}
	}
}

func TestPreferencesBeyondThePrices(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*model.Item)
		stock  []float64
	}{
		"late is cheaper than overtime": {func(*model.Item) {}, []float64{0, 0, -2}},
		"but not if the work stays":     {func(i *model.Item) { i.After = 1 }, []float64{0, 0, 0}},
		"nor if late has no price":      {func(i *model.Item) { i.Late = 0 }, []float64{0, 0, 0}},
		"safety stock takes spare hours": {
			func(i *model.Item) { i.Safety, i.Demand = []float64{3, 3, 3}, []float64{2, 2, 2} }, []float64{2, 3, 3},
		},
		"but is not worth overtime":    {func(i *model.Item) { i.Stock, i.Safety = 3, []float64{3, 3, 3} }, []float64{3, 3, 1}},
		"free stock is not made early": {func(i *model.Item) { i.Holding, i.Demand = 0, []float64{0, 0, 6} }, []float64{0, 2, 0}},
	} {
		p := problem(oneStation(1, 4, 2, 4, 4, 6))
		p.OvertimeHour = 15
		c.change(&p.Pools[0].Items[0])
		got := Solve(t.Context(), p, Options{}).Pools[0].Stock[0]
		if !slices.EqualFunc(got, c.stock, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("%s: the stocks are %v, want %v", name, got, c.stock)
		}
	}
}

func TestAHigherPriorityIsServedFirst(t *testing.T) {
	for priority, want := range []float64{2, 3} {
		p := problem(oneStation(2, 4, 0, 8, 12, 12), oneStation(2, 4, 0, 8, 8, 8))
		p.Pools[0].Priority = priority
		if got := Solve(t.Context(), p, Options{}).Pools[0].Has[0][2].Machines[0]; got != want {
			t.Errorf("at priority %d it has %v machines, want %v", priority, got, want)
		}
	}
}

func TestTheStandingPlanStaysUnlessTheSavingIsWorthIt(t *testing.T) {
	// Moving in the last week would do; a week sooner costs nothing more but is 2 parts cheaper in stock.
	for deadBand, want := range map[float64]int{0: 1, 0.2: 2} {
		p := problem(oneStation(2, 4, 0, 6, 10, 12), oneStation(2, 4, 0, 4, 4, 4))
		p.DeadBand = deadBand
		p.Pools[0].Cells[0].Standing, p.Pools[1].Cells[0].Standing = model.Schedule{0, 0, 3}, model.Schedule{0, 0, 2}
		if got := Solve(t.Context(), p, Options{}).Transfers; len(got) != 1 || got[0].Period != want {
			t.Errorf("with a dead band of %v the transfers are %v", deadBand, got)
		}
	}
}

func TestNoMachineIsTakenForTheLastWeekAloneFromACellThatNeedsIt(t *testing.T) {
	for after, want := range map[float64]int{0: 1, 1.9: 0} {
		p := problem(oneStation(2, 4, 0, 8, 8, 12), oneStation(2, 4, 0, 8, 8, 6))
		p.MachineMove, p.Pools[1].Items[0].After = 5, after
		if got := Solve(t.Context(), p, Options{}).Transfers; len(got) != want {
			t.Errorf("with a demand of %v an hour afterwards, the transfers are %v", after, got)
		}
	}
}

func TestOneMoreMachineSavesTheLatenessLessItsMove(t *testing.T) {
	p := problem(oneStation(1, 4, 0, 4, 8, 8))
	if got := OneMore(t.Context(), p, Solve(t.Context(), p, Options{}), 0); math.Abs(got-(4*10+8*10-25)) > 1e-6 {
		t.Errorf("it saves %v", got)
	}
}

func TestAMoveWaitsWhereAWeeksKnowledgeIsWorthMoreThanAWeeksSaving(t *testing.T) {
	// The cell makes 100 a week, or 200 with the spare. Its demand is 110, and may shift for good.
	startsIn := func(price, shift float64) int {
		p := problem(oneStation(1, 100, 100, slices.Repeat([]float64{110}, 20)...))
		p.Machines[0], p.OvertimeHour = 2, 10
		item := &p.Pools[0].Items[0]
		item.Error, item.Max, item.Late = model.Error{Noise: 0.01, Shift: shift, Persistence: 0.96}, 0, 12
		item.After = 1.1
		for t := range p.Periods {
			p.Periods[t].Weeks = 1
		}
		proposed := Solve(t.Context(), p, Options{})
		p.MachineMove = price
		if chosen := NewScales(t.Context(), p).Choose(2, proposed); len(chosen.Transfers) > 0 {
			return chosen.Transfers[0].Period
		}
		return -1
	}
	for _, c := range []struct {
		price, shift float64
		want         int
	}{{2000, 0.001, 1}, {3300, 0.001, -1}, {2000, 0.05, 1}, {3300, 0.05, 2}, {4300, 0.05, -1}} {
		if got := startsIn(c.price, c.shift); got != c.want {
			t.Errorf("%+v: it starts in period %d", c, got)
		}
	}
}

func TestDistrustStopsAMoveUnlessItGivesBackWhatWasLent(t *testing.T) {
	moves := func(distrust float64, lent int) bool {
		p := problem(oneStation(1, 100, 100, slices.Repeat([]float64{110}, 20)...))
		p.Machines[0], p.OvertimeHour, p.MachineMove, p.Pools[0].Lent = 2, 10, 1000, lent
		item := &p.Pools[0].Items[0]
		item.Error, item.Max, item.Late, item.After = model.Error{Noise: 0.01}, 0, 12, 1.1
		for t := range p.Periods {
			p.Periods[t].Weeks = 1
		}
		proposed, unmoved := Solve(t.Context(), p, Options{}), Unmoved(t.Context(), p)
		return NewScales(t.Context(), p).Confirm(0, Caution{Distrust: distrust}, proposed, unmoved).Moves()
	}
	if !moves(0, 0) || moves(1, 0) || !moves(1, 1) {
		t.Errorf("trusted: %v; distrusted: %v; to a cell that has lent one: %v", moves(0, 0), moves(1, 0), moves(1, 1))
	}
}
