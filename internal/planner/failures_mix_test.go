package planner

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/plant/throughput"
	"github.com/retakt/retakt/internal/testkit/generate"
	"github.com/retakt/retakt/internal/testkit/linesim"
)

func TestPartsPerHourOfSeveralProductsIsNearTheSimulation(t *testing.T) {
	for flow, run := range map[plant.Flow]int{plant.Mixed: 1, plant.Batches: 2000} {
		c := twoProducts("a", []int{1, 2, 1}, [3]int{0, 40, 60}, [3]int{1, 100, 70}, [3]int{2, 45, 0})
		c.Flow = flow
		for j := range c.Stations {
			c.Stations[j].MTBF, c.Stations[j].MTTR, c.Stations[j].Buffer = 4_500_000, 500_000, 6
		}
		got := mustPlan(t, weekly(plant.Plant{Cells: []plant.Cell{c}}, [2]float64{1500, 500})).Cells[0].Before
		line := throughput.Mix{
			Stations: capacity.Flow(c, c.Loads(), c.Working(nil)), Shares: []float64{3, 1},
			Times: [][]float64{{40_000, 100_000, 45_000}, {60_000, 70_000, 0}},
		}
		want := 3_600_000 * linesim.MixRate(line, run, 200_000, 1)
		if math.Abs(*got.PartsPerHour/want-1) > 0.03 || got.Bottleneck != map[plant.Flow]plan.Seconds{plant.Mixed: 46.25,
			plant.Batches: 52.5}[flow] ||
			math.Abs(float64(got.MeanCycle)**got.PartsPerHour-3600) > 0.01 || got.BestBuffer != "1" {
			t.Errorf("%s: %v parts an hour, and the simulation makes %v; %+v", flow, *got.PartsPerHour, want, got)
		}
	}
}

// secondsWithFailures is the two rules of docs/failures.md.
func secondsWithFailures(c plant.Cell, machines []int, parts [2]float64) float64 {
	small, large := capacity.Flow(c, c.For("small").Loads(), machines), capacity.Flow(c, c.For("large").Loads(), machines)
	total := parts[0] + parts[1]
	if c.Flow == plant.Batches {
		return (parts[0]/small.Rate() + parts[1]/large.Rate() + total*c.ChangeoverPerPart()) / 1000
	}
	for j := range small {
		small[j].Time = (parts[0]*small[j].Time + parts[1]*large[j].Time) / total
	}
	return total / small.Rate() / 1000
}

func TestSeveralProductsWithFailuresAgainstBruteForce(t *testing.T) {
	var over, moving int
	const cells = 40
	for seed := range uint64(cells) {
		random := rand.New(rand.NewPCG(seed, 14))
		p := generate.Failing(plant.Plant{Cells: []plant.Cell{randomTwoProducts(random, "a", 2+random.IntN(2), 5)}}, seed)
		c, share := p.Cells[0], random.Float64()
		total := weekSeconds / secondsWithFailures(c, c.Working(nil), [2]float64{share, 1 - share}) * (0.9 + random.Float64())
		parts := [2]float64{math.Round(total * share), math.Round(total * (1 - share))}
		for _, id := range "stuvwxyz" {
			p.Spares = append(p.Spares, plant.Machine{ID: string(id)})
		}
		made := mustPlan(t, weekly(p, parts))
		got, want := made.Cells[0].Required, made.Cells[0].Required+1
		layouts(c, func(laid plant.Cell, _ int) {
			each(len(c.Stations), 1, got, func(machines []int) {
				if n := capacity.Total(machines); n < want && secondsFor(laid, machines, parts) <= weekSeconds &&
					secondsWithFailures(laid, machines, parts) <= weekSeconds {
					want = n
				}
			})
		})
		after := order.Project(p, made.Orders)
		seconds := secondsWithFailures(after.Cells[0], after.Cells[0].Working(nil), parts)
		if over, moving = over+got-want, moving+min(len(made.Orders), 1); got < want || got > want+1 || seconds > weekSeconds ||
			isShort(made) {
			t.Errorf("seed %d: %d machines required, and by brute force %d; the week then needs %v s", seed, got, want, seconds)
		}
		if again := mustPlan(t, weekly(after, parts)); len(again.Orders) > 0 {
			t.Errorf("seed %d: after its orders, a second plan issues %s", seed, brief(again.Orders))
		}
	}
	if t.Logf("%d over, %d plans move", over, moving); over*20 > cells || moving < cells/2 {
		t.Errorf("%d of %d cells require a machine too many; %d plans move anything", over, cells, moving)
	}
}

func TestASharedProductLeavesTheCellThatFails(t *testing.T) {
	rows := [][3]int{{0, 30, 50}, {1, 50, 30}}
	a, b := twoProducts("a", []int{1, 1}, rows...), twoProducts("b", []int{1, 1}, rows...)
	for j := range a.Stations {
		a.Stations[j].MTBF, a.Stations[j].MTTR, a.Operations[j].Pinned, b.Operations[j].Pinned = 1_200_000, 300_000, true, true
	}
	// At even shares b makes 7,200 parts in a week, and a, by Buzacott's formula, two thirds of that.
	p := plant.Plant{Cells: []plant.Cell{a, b}}
	made := mustPlan(t, weekly(p, [2]float64{5990, 5990}))
	if share := made.Cells[0].Demand / made.Cells[1].Demand; len(made.Orders) > 0 || isShort(made) || math.Abs(share-2.0/3) > 0.005 {
		t.Errorf("a makes %v times what b does; orders %s, alerts %q", share, brief(made.Orders), kinds(made.Alerts))
	}
	if made = mustPlan(t, weekly(p, [2]float64{6050, 6050})); !isShort(made) {
		t.Error("more than they can make is met")
	}
}

// Make has the checker confirm each cell's cycle, or each week's output.
func TestPlansForSeveralProductsWithFailuresPassTheChecker(t *testing.T) {
	long(t)
	moved := 0
	for seed := range uint64(8) {
		p := generate.Costed(2, generate.Shape{Operations: 8, Stations: 3, Seed: seed}, true)
		s := situation(generate.Failing(generate.Mixed(p, 2, []plant.Flow{plant.Mixed, plant.Batches}[seed%2], seed%4 > 1, seed), seed))
		s.Plant.Spares, s.Policy.Horizon = []plant.Machine{{ID: "spare"}}, 5*week
		s.Book = s.Book.With(0, generate.Swings(s.Plant, plant.DateOf(monday), 5, 0.3, seed)...)
		if seed%3 == 0 {
			s.Out = map[string]bool{s.Plant.Cells[0].Stations[1].Machines[0].ID: true}
		}
		h := mustPlan(t, s).Horizon
		if moved += len(h.Transfers); h.LowerBound > h.Cost+0.01 {
			t.Errorf("seed %d: a cost of %v is under the bound of %v", seed, h.Cost, h.LowerBound)
		}
		s.Plant.Costs = nil
		moved += len(mustPlan(t, s).Orders)
	}
	if moved == 0 {
		t.Error("no plan moves anything")
	}
}
