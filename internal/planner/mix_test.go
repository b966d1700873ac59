package planner

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
	"github.com/retakt/retakt/internal/verify"
)

// twoProducts returns a cell of 80 hours a week. Each row is an operation's station, then its seconds for small and for large.
func twoProducts(id string, machines []int, rows ...[3]int) plant.Cell {
	c := cell(id, 1, machines, make([]int, len(machines)))
	c.Product, c.Demand, c.Calendar.HoursPerDay, c.Operations = "small", plant.Rate{Per: plant.Year}, 16, nil
	c.Parts = []plant.Part{{Product: "small", Demand: c.Demand}, {Product: "large", Demand: c.Demand}}
	for k, row := range rows {
		c.Operations = append(c.Operations, plant.Operation{
			ID: fmt.Sprint(k), Station: c.Stations[row[0]].ID, MoveCost: 1,
			Times: map[string]plant.Millis{"small": plant.Millis(row[1]) * 1000, "large": plant.Millis(row[2]) * 1000},
		})
	}
	return c.At(c.FiledMix())
}

const weekSeconds = 80 * 3600

// weekly gives a situation so many small and large parts in each week from the second on.
func weekly(p plant.Plant, weeks ...[2]float64) Situation {
	s := situation(p)
	for x, parts := range weeks {
		from := plant.Date(7 + 7*x)
		s.Book = s.Book.With(0, dated("small", parts[0], from, from+6), dated("large", parts[1], from, from+6))
	}
	return s
}

// secondsFor is the two formulas of docs/products.md.
func secondsFor(c plant.Cell, machines []int, parts [2]float64) float64 {
	return secondsOn(c, machines)(parts)
}

func secondsOn(c plant.Cell, machines []int) func(parts [2]float64) float64 {
	small, large := c.For("small").Loads(), c.For("large").Loads()
	return func(parts [2]float64) float64 {
		var mixed, a, b float64
		for j, n := range machines {
			mixed = max(mixed, (parts[0]*small[j].Seconds()+parts[1]*large[j].Seconds())/float64(n))
			a, b = max(a, small[j].Seconds()/float64(n)), max(b, large[j].Seconds()/float64(n))
		}
		if c.Flow == plant.Batches {
			return parts[0]*a + parts[1]*b + (parts[0]+parts[1])/c.Batch*c.Changeover.Seconds()
		}
		return mixed
	}
}

// layouts calls visit with every layout that keeps the rules, and its moves.
func layouts(c plant.Cell, visit func(laid plant.Cell, moves int)) {
	each(len(c.Operations), 0, len(c.Stations)-1, func(assignment []int) {
		if laid, err := verify.Assignment(c, c.Working(nil), assignment); err == nil {
			visit(laid, len(c.MovesTo(assignment)))
		}
	})
}

func randomTwoProducts(random *rand.Rand, id string, stations, operations int) plant.Cell {
	machines, rows := make([]int, stations), make([][3]int, operations)
	for j := range machines {
		machines[j] = 1 + random.IntN(2)
	}
	for k := range rows {
		rows[k] = [3]int{k * stations / operations, 5 + random.IntN(40), max(random.IntN(70)-10, 0)}
	}
	rows[0][2]++
	c := twoProducts(id, machines, rows...)
	for k := range c.Operations {
		op := &c.Operations[k]
		if op.Pinned = random.IntN(6) == 0; k > 0 && random.IntN(4) == 0 {
			op.After = []string{fmt.Sprint(random.IntN(k))}
		}
	}
	if random.IntN(2) == 0 {
		c.Flow, c.Changeover, c.Batch = plant.Batches, 600_000, 200
	}
	return c
}

func pinMachines(c plant.Cell) {
	for _, s := range c.Stations {
		for k := range s.Machines {
			s.Machines[k].Pinned = true
		}
	}
}

func isShort(made plan.Plan) bool {
	return slices.ContainsFunc(made.Alerts, func(a alert.Alert) bool { return a.Kind == alert.Shortfall })
}

func TestAShiftOfMixAloneBringsANewBalance(t *testing.T) {
	p := plant.Plant{Cells: []plant.Cell{twoProducts("a", []int{1, 1}, [3]int{0, 40, 40}, [3]int{0, 0, 40}, [3]int{1, 40, 20})}}
	p.Cells[0].Operations[0].Pinned, p.Cells[0].Operations[2].Pinned = true, true
	if made := mustPlan(t, weekly(p, [2]float64{4000, 1000})); len(made.Orders) > 0 ||
		isShort(made) || made.Cells[0].Before.Bottleneck != 48 {
		t.Errorf("mostly small: %+v", made)
	}
	s := weekly(p, [2]float64{1000, 4000})
	made := mustPlan(t, s)
	if c := made.Cells[0]; len(made.Orders) != 1 || isShort(made) || c.Before.Bottleneck != 72 ||
		c.After.Bottleneck != 56 || c.Takt != 57.6 ||
		!strings.Contains(made.Orders[0].Reason, "small 20 %, large 80 %") ||
		c.After.For("large").Bottleneck != 60 || len(made.Changes(p)) != 1 {
		t.Errorf("mostly large: %+v", made)
	}
	if s.Open = made.Orders; len(mustPlan(t, s).Standing) != 1 {
		t.Error("the order does not stand")
	}
}

func TestASharedProductIsShiftedBeforeAnythingMoves(t *testing.T) {
	a, b := twoProducts("a", []int{1, 1}, [3]int{0, 30, 50}, [3]int{0, 30, 50}, [3]int{1, 5, 5}), cell("b", 1, []int{1}, []int{1})
	b.Product, b.Calendar, b.Demand, b.Operations[0].Time = "small", a.Calendar, a.Demand, 72_000
	p := plant.Plant{Cells: []plant.Cell{a, b}, Spares: []plant.Machine{{ID: "spare"}}}
	made := mustPlan(t, weekly(p, [2]float64{4500, 2400}))
	if len(made.Orders) > 0 || isShort(made) || made.Cells[0].Products[0].Demand == 0 ||
		made.Cells[1].Demand < 4*made.Cells[0].Products[0].Demand {
		t.Errorf("%+v", made)
	}
	if made = mustPlan(t, weekly(p, [2]float64{4900, 2400})); len(made.Orders) != 1 ||
		made.Orders[0].Kind != order.Operations || isShort(made) {
		t.Errorf("beyond shifting: %+v", made)
	}
}

func TestCellsThatShareProductsShowOneSplit(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 0))
	for round := range 30 {
		p := plant.Plant{Cells: []plant.Cell{randomTwoProducts(random, "a", 2, 4), randomTwoProducts(random, "b", 2, 4)}}
		s := situation(p)
		s.Book = s.Book.With(0, dated("small", 1e5*random.Float64(), 0, 139), dated("large", 1e5*random.Float64(), 0, 139))
		outcome, err := Make(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		for i, c := range outcome.Capacity {
			if now := c.Outlook[0]; math.Abs(now.Demand-c.Demand) > 1 || now.Required != c.Required ||
				c.Required < outcome.Plan.Cells[i].Minimum {
				t.Errorf("round %d: %s has %v parts on %d machines, and its outlook %+v", round, c.Cell, c.Demand, c.Required, now)
			}
		}
	}
}

// One layout must meet every week of the window, with the fewest moves for a near-best balance.
func TestMixedLayoutsAgreeWithBruteForce(t *testing.T) {
	moved, short := 0, 0
	for seed := range uint64(120) {
		random := rand.New(rand.NewPCG(seed, 11))
		c := randomTwoProducts(random, "a", 2+random.IntN(2), 6)
		pinMachines(c)
		weeks := make([][2]float64, 1+random.IntN(3))
		for x := range weeks {
			share := random.Float64()
			parts := weekSeconds / secondsFor(c, c.Working(nil), [2]float64{share, 1 - share}) * (0.9 + 0.4*random.Float64())
			weeks[x] = [2]float64{math.Round(parts * share), math.Round(parts * (1 - share))}
		}
		busy := func(laid plant.Cell) (most float64) {
			for _, parts := range weeks {
				most = max(most, secondsFor(laid, c.Working(nil), parts)/weekSeconds)
			}
			return most
		}
		s, best, fewest := weekly(plant.Plant{Cells: []plant.Cell{c}}, weeks...), math.Inf(1), math.MaxInt
		layouts(c, func(laid plant.Cell, _ int) { best = min(best, busy(laid)) })
		limit := best * (1 + s.Policy.Tolerance)
		if best <= 1 && (limit > 1 || busy(c) <= 1) {
			limit = 1
		}
		layouts(c, func(laid plant.Cell, moves int) {
			if busy(laid) <= limit {
				fewest = min(fewest, moves)
			}
		})
		made := mustPlan(t, s)
		s.Plant = order.Project(s.Plant, made.Orders)
		if got := busy(s.Plant.Cells[0]); got > limit || made.Cells[0].Moves != fewest || isShort(made) != (best > 1) {
			t.Errorf("seed %d: busy %v after %d moves, short %v; want %v after %d",
				seed, got, made.Cells[0].Moves, isShort(made), limit, fewest)
		}
		if again := mustPlan(t, s); len(again.Orders) > 0 {
			t.Errorf("seed %d: it moves again", seed)
		}
		if moved += min(fewest, 1); best > 1 {
			short++
		}
	}
	if moved < 30 || short < 10 {
		t.Errorf("only %d cases move, and %d fall short", moved, short)
	}
}

func TestMixedMachinesAgreeWithBruteForce(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 12))
		c := randomTwoProducts(random, "a", 2+random.IntN(2), 5)
		share := random.Float64()
		total := weekSeconds / secondsFor(c, c.Working(nil), [2]float64{share, 1 - share}) * (0.8 + random.Float64())
		parts, required, arrivals := [2]float64{math.Round(total * share), math.Round(total * (1 - share))}, math.MaxInt, math.MaxInt
		layouts(c, func(laid plant.Cell, _ int) {
			machines := make([]int, len(c.Stations))
			seconds := secondsOn(laid, machines)
			each(len(c.Stations), 1, 6, func(counts []int) {
				if copy(machines, counts); seconds(parts) <= weekSeconds {
					more := 0
					for j, n := range c.Working(nil) {
						more += max(machines[j]-n, 0)
					}
					required, arrivals = min(required, capacity.Total(machines)), min(arrivals, more)
				}
			})
		})
		p := plant.Plant{Cells: []plant.Cell{c}}
		for k := range 8 {
			p.Spares = append(p.Spares, plant.Machine{ID: fmt.Sprint("spare", k)})
		}
		made := mustPlan(t, weekly(p, parts))
		got := len(slices.DeleteFunc(made.Orders, func(o order.Order) bool { return o.Kind != order.Machine }))
		if made.Cells[0].Required != required || got != arrivals || isShort(made) {
			t.Errorf("seed %d: %d required and %d moved; want %d and %d", seed, made.Cells[0].Required, got, required, arrivals)
		}
	}
}

// Two cells make both products. The oracle tries each pair of layouts, and each split in twentieths.
func TestSharedProductsAgreeWithBruteForce(t *testing.T) {
	moved := 0
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 13))
		a, b := randomTwoProducts(random, "a", 2, 4), randomTwoProducts(random, "b", 2, 4)
		pinMachines(a)
		pinMachines(b)
		share := random.Float64()
		mix := [2]float64{share, 1 - share}
		total := (weekSeconds/secondsFor(a, a.Working(nil), mix) + weekSeconds/secondsFor(b, b.Working(nil), mix)) *
			(1 + 0.35*random.Float64())
		parts, fewest := [2]float64{math.Round(total * share), math.Round(total * (1 - share))}, math.MaxInt
		fitting := func(c plant.Cell) map[[2]int]int { // the fewest moves for each part of the demand
			least := map[[2]int]int{}
			layouts(c, func(laid plant.Cell, moves int) {
				seconds := secondsOn(laid, c.Working(nil))
				each(2, 0, 20, func(n []int) {
					if known, has := least[[2]int(n)]; (!has || moves < known) &&
						seconds([2]float64{parts[0] * float64(n[0]) / 20, parts[1] * float64(n[1]) / 20}) <= weekSeconds {
						least[[2]int(n)] = moves
					}
				})
			})
			return least
		}
		others := fitting(b)
		for n, moves := range fitting(a) {
			if more, fits := others[[2]int{20 - n[0], 20 - n[1]}]; fits {
				fewest = min(fewest, moves+more)
			}
		}
		// The checker has confirmed any plan that is not short.
		made := mustPlan(t, weekly(plant.Plant{Cells: []plant.Cell{a, b}}, parts))
		if moves := made.Cells[0].Moves + made.Cells[1].Moves; fewest < 1000 && (isShort(made) || moves > fewest) {
			t.Errorf("seed %d: %d moves, short %v; %d would do", seed, moves, isShort(made), fewest)
		} else if fewest < 1000 && fewest > 0 {
			moved++
		}
	}
	if moved < 10 {
		t.Errorf("only %d cases move", moved)
	}
}

// Small is cheaper to hold for an hour of work, so it is the one that is made ahead.
func TestTheCheaperProductIsMadeAhead(t *testing.T) {
	c := twoProducts("a", []int{1}, [3]int{0, 3600, 7200})
	c.Overtime = 10
	s := weekly(plant.Plant{
		Cells: []plant.Cell{c}, Costs: &plant.Costs{OvertimeHour: 50, Holding: 1, Late: 1000},
		Listed: []plant.Product{{ID: "small", Max: new(20.0)}, {ID: "large", Holding: new(30.0), Max: new(2.0)}},
	}, [2]float64{30, 40})
	s.Policy.Horizon = 2 * week
	// 110 hours are needed: 80 regular, 20 of small and 4 of large from stock, and 6 in overtime.
	h := mustPlan(t, s).Horizon
	if want := (map[string]float64{"small": 20, "large": 2}); h.Cost != 20+60+300 || h.LowerBound > h.Cost || h.LowerBound < 20 ||
		!reflect.DeepEqual(h.Weeks[0].Cells[0].Make, want) || h.Weeks[1].Cells[0].Overtime != 6 {
		t.Errorf("%+v", h)
	}
}

// With no stock and ample overtime, a week's cost follows from its line, so every sequence of lines can be tried.
func TestMixedCostsAgreeWithBruteForce(t *testing.T) {
	long(t)
	var above float64
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 14))
		c := randomTwoProducts(random, "a", 2, 5)
		c.Overtime = 80
		pinMachines(c)
		weeks := make([][2]float64, 4)
		for x := range weeks {
			share := random.Float64()
			parts := weekSeconds / secondsFor(c, c.Working(nil), [2]float64{share, 1 - share}) * (0.95 + 0.4*random.Float64())
			weeks[x] = [2]float64{math.Round(parts * share), math.Round(parts * (1 - share))}
		}
		var lines []plant.Cell
		var least []float64
		layouts(c, func(laid plant.Cell, moves int) {
			lines, least = append(lines, laid), append(least, 300*float64(moves))
		})
		for _, parts := range weeks {
			next := slices.Repeat([]float64{math.Inf(1)}, len(lines))
			for x, laid := range lines {
				for y, from := range lines {
					overtime := max(secondsFor(laid, c.Working(nil), parts)/3600-80, 0)
					if overtime <= 80 {
						next[x] = min(next[x], least[y]+300*float64(len(from.MovesTo(laid.Assignment())))+100*overtime)
					}
				}
			}
			least = next
		}
		s := weekly(plant.Plant{
			Cells: []plant.Cell{c}, Costs: &plant.Costs{OvertimeHour: 100, OperationMove: 300, MachineMove: 1e5, Late: 1000},
			Listed: []plant.Product{{ID: "small", Max: new(0.0)}, {ID: "large", Max: new(0.0)}},
		}, weeks...)
		s.Policy.Horizon = 5 * week
		h, want := mustPlan(t, s).Horizon, slices.Min(least)
		if h.Cost < want-0.01 || h.Cost > 1.1*want+0.01 || h.LowerBound > want+0.01 {
			t.Errorf("seed %d: cost %v, bound %v; the least is %v", seed, h.Cost, h.LowerBound, want)
		}
		above += (h.Cost - want) / max(want, 1) / 30
	}
	if above > 0.01 {
		t.Errorf("%.1f %% above the least on average", 100*above)
	}
}

// The checker is the judge here: Make fails if it refuses a plan.
func TestMixedPlantsWithBreakdownsAndOpenOrdersPassTheChecker(t *testing.T) {
	long(t)
	for seed := range uint64(8) {
		shop := generate.Costed(2, generate.Shape{Operations: 9, Stations: 3, Precedence: 0.2, Seed: seed}, true)
		shop = generate.Mixed(shop, 2, []plant.Flow{plant.Mixed, plant.Batches}[seed%2], seed%4 > 1, seed)
		shop.Listed = append(shop.Listed, plant.Product{ID: shop.Cells[0].Parts[1].Product, Safety: 50, OnHand: -20})
		if seed%8 > 3 {
			shop.Costs = nil
		}
		if faults := shop.Check(); faults != nil {
			t.Fatal(faults)
		}
		s := situation(shop)
		s.Policy.Horizon, s.Now = 6*week, monday.Add(4*24*time.Hour+9*time.Hour)
		s.Book = demand.Book{}.With(0, generate.Swings(shop, plant.DateOf(monday), 6, 0.4, seed)...)
		made := mustPlan(t, s)
		if again := mustPlan(t, s); !reflect.DeepEqual(made, again) {
			t.Errorf("seed %d: one situation has two plans", seed)
		}
		broken := shop.Cells[seed%2].Stations[1].Machines[0].ID
		s.Open, s.Standing, s.Orders, s.Now = made.Orders, made.Horizon, len(made.Orders), s.Now.Add(time.Hour)
		s.Out, s.Stops = map[string]bool{broken: true}, map[string]Stop{broken: {s.Now, s.Now.Add(10 * 24 * time.Hour)}}
		if h := mustPlan(t, s).Horizon; h != nil && h.Cost <= 0 {
			t.Errorf("seed %d: a breakdown costs nothing", seed)
		}
	}
}

func TestByCostCellsShareAProductEvenlyWhereThatCostsNothing(t *testing.T) {
	a, b := twoProducts("a", []int{1}, [3]int{0, 3600, 3600}), cell("b", 1, []int{1}, []int{1})
	b.Product, b.Calendar, b.Demand, b.Operations[0].Time = "small", a.Calendar, a.Demand, 3_600_000
	s := weekly(plant.Plant{Cells: []plant.Cell{a, b}, Costs: &plant.Costs{Holding: 1, Late: 1000}}, [2]float64{40, 20})
	s.Policy.Horizon = 2 * week
	if cells := mustPlan(t, s).Horizon.Weeks[1].Cells; cells[0].Make["small"] != 10 || cells[1].Make["small"] != 30 {
		t.Errorf("%+v", cells)
	}
}

// Such lines are too long for brute force. One memo serves them all, so a fact that it overlooks gives a wrong outlook.
func TestTheOutlookOfALongLineIsWithinItsBoundsWithOrWithoutAMemo(t *testing.T) {
	weeks, memo := [][2]float64{{1500, 300}, {300, 1500}, {2600, 2400}, {1450, 320}, {0, 0}}, &capacity.Memo{}
	for name, change := range map[string]func(*plant.Cell){
		"as it is":     func(*plant.Cell) {},
		"slower large": func(c *plant.Cell) { c.Operations[3].Times["large"] += 400_000 },
		"in batches":   func(c *plant.Cell) { c.Flow, c.Changeover, c.Batch = plant.Batches, 3_600_000, 40 },
		"failing":      func(c *plant.Cell) { c.Stations[1].MTBF, c.Stations[1].MTTR = 3_600_000, 1_800_000 },
	} {
		c := randomTwoProducts(rand.New(rand.NewPCG(1, 1)), "a", 3, 24)
		c.Flow, c.Changeover, c.Batch = "", 0, 0
		change(&c)
		s := weekly(plant.Plant{Cells: []plant.Cell{c}}, weeks...)
		want := Survey(t.Context(), s)[0].Outlook
		for s.Memo = memo; s.Orders < 2; s.Orders++ {
			if got := Survey(t.Context(), s)[0].Outlook; !reflect.DeepEqual(got, want) {
				t.Errorf("%s: with a memo the outlook is %v, want %v", name, got, want)
			}
		}
		for x, parts := range weeks[:4] {
			work, asIs := 0.0, 0
			for j, small := range c.For("small").Loads() {
				load := (parts[0]*small.Seconds() + parts[1]*c.For("large").Loads()[j].Seconds()) / weekSeconds
				work, asIs = work+load, asIs+int(math.Ceil(load))
			}
			if n := want[x+1].Required; float64(n) < work || n > asIs && c.Flow == "" && !c.Fails() {
				t.Errorf("%s: week %d requires %d machines, want from %.2f to %d", name, x+2, n, work, asIs)
			}
		}
	}
}
