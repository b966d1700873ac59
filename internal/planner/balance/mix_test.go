package balance_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/verify"
)

// twoProducts returns a line of six operations on three stations, at a mix in tenths. Odd seeds make batches.
func twoProducts(seed uint64) (plant.Cell, *rand.Rand) {
	random := rand.New(rand.NewPCG(seed, 21))
	c := plant.Cell{ID: "a", Product: "small", Parts: []plant.Part{{Product: "small"}, {Product: "large"}}}
	c.Stations = []plant.Station{{ID: "1"}, {ID: "2"}, {ID: "3"}}
	for k := range 6 {
		op := plant.Operation{ID: fmt.Sprint(k), Station: c.Stations[k/2].ID, MoveCost: 1, Times: map[string]plant.Millis{
			"small": plant.Millis(1000 * (5 + random.IntN(40))), "large": plant.Millis(1000 * max(random.IntN(70)-10, 1-k, 0)),
		}}
		if k > 0 && random.IntN(3) == 0 {
			op.After = []string{fmt.Sprint(random.IntN(k))}
		}
		c.Operations = append(c.Operations, op)
	}
	if seed%2 == 1 {
		c.Flow, c.Changeover, c.Batch = plant.Batches, 600_000, 200
	}
	small := float64(1+random.IntN(9)) / 10
	return c.At(plant.Mix{"small": small, "large": 1 - small}), random
}

// counts calls visit with every list of n numbers from 0 to most.
func counts(n, most int, visit func([]int)) {
	list := make([]int, n)
	for at := 0; at < n; {
		visit(list)
		for at = 0; at < n && list[at] == most; at++ {
			list[at] = 0
		}
		if at < n {
			list[at]++
		}
	}
}

// cycleOn is the two formulas of docs/products.md, in seconds. It is +Inf where there is work and no machine.
func cycleOn(c plant.Cell, assignment []int) func(machines []int) float64 {
	small, large := make([]float64, len(c.Stations)), make([]float64, len(c.Stations))
	for i, j := range assignment {
		small[j] += c.Mix["small"] * c.Operations[i].TimeOf("small").Seconds()
		large[j] += c.Mix["large"] * c.Operations[i].TimeOf("large").Seconds()
	}
	return func(machines []int) float64 {
		var mixed, a, b float64
		for j, n := range machines {
			if small[j] > 0 {
				mixed, a, b = max(mixed, (small[j]+large[j])/float64(n)), max(a, small[j]/float64(n)), max(b, large[j]/float64(max(n, 1)))
			}
		}
		if c.Flow == plant.Batches {
			return a + b + c.Changeover.Seconds()/c.Batch
		}
		return mixed
	}
}

func eachLayout(c plant.Cell, visit func(assignment []int)) {
	counts(len(c.Operations), len(c.Stations)-1, func(assignment []int) {
		if _, err := verify.Assignment(c, slices.Repeat([]int{1}, len(c.Stations)), assignment); err == nil {
			visit(assignment)
		}
	})
}

func TestMixedBalancesAgreeWithBruteForce(t *testing.T) {
	for seed := range uint64(40) {
		c, random := twoProducts(seed)
		machines := []int{1 + random.IntN(2), 1, 1 + random.IntN(2)}
		fastest := slices.Repeat([]float64{math.Inf(1)}, len(c.Operations)+1) // with at most so many moves
		eachLayout(c, func(assignment []int) {
			for moves := len(c.MovesTo(assignment)); moves < len(fastest); moves++ {
				fastest[moves] = min(fastest[moves], cycleOn(c, assignment)(machines))
			}
		})
		best := slices.Min(fastest)
		a := solve(t, c, machines, optimizer.Options{Objective: optimizer.Bottleneck, Effort: 20_000_000})
		if math.Abs(a.Bottleneck.Float()-best) > 1e-5 || !a.Proven || a.LowerBound != a.Bottleneck {
			t.Errorf("seed %d: a cycle of %v, bound %v, proven %v; the best is %v", seed, a.Bottleneck, a.LowerBound, a.Proven, best)
		}
		takt := math.Ceil(best*1.1) + 0.0005
		a = solve(t, c, machines, optimizer.Options{Takt: cycleOf(takt), AnyWithin: true, Front: true, Effort: 20_000_000})
		if want := slices.IndexFunc(fastest, func(cycle float64) bool { return cycle <= takt }); a.Moves != want || !a.Feasible {
			t.Errorf("seed %d: %d moves for a takt of %v; want %d", seed, a.Moves, takt, want)
		}
		for _, point := range a.Front {
			if math.Abs(point.Bottleneck.Float()-fastest[point.Moves]) > 1e-5 {
				t.Errorf("seed %d: the front has %+v; want %v", seed, point, fastest[point.Moves])
			}
		}
	}
}

func TestMixedSizingAgreesWithBruteForce(t *testing.T) {
	refused := 0
	for seed := range uint64(48) {
		c, random := twoProducts(seed)
		takt, most := math.Round(c.Work().Seconds()/(1.5+3*random.Float64()))+0.0005, 1+random.IntN(3)
		asked, fewest := c, math.MaxInt
		if seed%4 > 1 { // it opens its stations, and may give each of four operations its own
			c.Operations, c.Stations, takt = c.Operations[:4], append(c.Stations, plant.Station{ID: "4"}), math.Round(0.8*takt)+0.0005
			for i := range c.Operations {
				c.Operations[i].Station = ""
			}
			asked.Operations, asked.Stations = c.Operations, nil
		}
		eachLayout(c, func(assignment []int) {
			cycle := cycleOn(c, assignment)
			counts(len(c.Stations), most, func(machines []int) {
				if cycle(machines) <= takt {
					fewest = min(fewest, capacity.Total(machines))
				}
			})
		})
		opts := optimizer.Options{Takt: cycleOf(takt), Effort: 100_000_000}
		a, err := balance.Size(t.Context(), asked, balance.Terms{Parallel: most}, opts)
		if err != nil && fewest == math.MaxInt {
			refused++
		} else if err != nil || a.Total() != fewest || a.MachinesBound != fewest || !a.Proven || slices.Max(a.Counts) > most {
			t.Errorf("seed %d: %+v, %v; want %d machines", seed, a.Sizing, err, fewest)
		}
	}
	if refused < 3 || refused > 24 {
		t.Errorf("%d takts cannot be met", refused)
	}
}

func cycleOf(seconds float64) capacity.Cycle {
	return capacity.Cycle{Time: int64(math.Round(1e4 * seconds)), Per: 10}
}
