package hedge

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
)

// drawn returns six weeks of a demand of about 100.
func drawn(seed uint64) *Problem {
	random := rand.New(rand.NewPCG(seed, 1))
	between := func(from, to float64) float64 { return math.Round(from + (to-from)*random.Float64()) }
	p := &Problem{Stock: between(-10, 30), Most: between(20, 150), Owed: 50}
	prices := model.Prices{Holding: between(1, 3), Late: between(20, 90)}
	supply := []lots.Segment{{Parts: between(100, 115)}, {Parts: between(0, 20), Price: between(5, 18)}}
	for range 6 {
		period := Period{Weeks: 1, Demand: between(85, 115), Noise: between(6, 14), Supply: supply, Prices: prices}
		if seed%3 == 0 {
			period.Stops, period.Loss = 0.1, 30
		}
		p.Periods = append(p.Periods, period)
	}
	return p
}

// bruteForce tries every whole stock, overtime, demand and output.
func bruteForce(p *Problem) float64 {
	const lowest, stocks = -250, 420
	after := make([]float64, stocks)
	for k := range after {
		after[k] = p.Owed * max(-float64(lowest+k), 0)
	}
	for _, period := range slices.Backward(p.Periods) {
		// best is the least cost of ending between two stocks.
		best := make([][]float64, stocks)
		for from := range best {
			least := math.Inf(1)
			for k := from; k < stocks; k++ {
				if stock := float64(lowest + k); k == from || stock <= p.Most {
					least = min(least, after[k]+period.Prices.Cost(stock))
				}
				best[from] = append(best[from], least)
			}
		}
		var bell []float64
		for off := 0.0; off <= 4*period.Noise; off++ {
			bell = append(bell, math.Exp(-off*off/period.Noise/period.Noise/2))
		}
		before := slices.Repeat([]float64{math.Inf(1)}, stocks)
		for k := range before {
			for overtime := range int(period.Supply[1].Parts) + 1 {
				var cost, total float64
				for off := -4 * period.Noise; off <= 4*period.Noise; off++ {
					for x, chance := range [2]float64{1 - period.Stops, period.Stops} {
						chance *= bell[int(math.Abs(off))]
						none := k - int(period.Demand+off)
						most := max(none+int(period.Supply[0].Parts-float64(x)*period.Loss)+overtime, 0)
						none = max(none, 0)
						cost += chance * best[none][min(most, stocks-1)-none]
						total += chance
					}
				}
				before[k] = min(before[k], cost/total+float64(overtime)*period.Supply[1].Price)
			}
		}
		after = before
	}
	return after[int(p.Stock)-lowest]
}

func TestTheExpectedCostIsThatOfBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		p := drawn(seed)
		if got, want := Solve(p).Cost(), bruteForce(p); math.Abs(got-want) > 0.07*want {
			t.Errorf("seed %d: it expects %v, want %v", seed, got, want)
		}
	}
}

func TestTheFuturesCostWhatIsExpected(t *testing.T) {
	for seed := range uint64(12) {
		p := drawn(seed)
		p.Owed, p.Persistence, p.Still = 0, 0.8, 0.5*float64(seed%2)
		for x := range p.Periods {
			p.Periods[x].Shift = 4
		}
		policy := Solve(p)
		var mean float64
		for draw := range uint64(40) {
			f, prices := policy.Futures(len(p.Periods), draw), p.Periods[0].Prices
			mean += (model.Sum(f.Paid) + prices.Holding*model.Sum(f.Held) + prices.Late*model.Sum(f.Owed)) / 40
		}
		if want := policy.Cost(); math.Abs(mean-want) > 0.1*want {
			t.Errorf("seed %d: the futures cost %v, and it expects %v", seed, mean, want)
		}
	}
}

func TestTheTargetFollowsFromPricesErrorsStopsAndSlack(t *testing.T) {
	target := func(change func(*Problem, *Period)) float64 {
		p := &Problem{Most: math.Inf(1), Persistence: 0.8, Owed: 50}
		week := Period{
			Weeks: 1, Demand: 100, Noise: 10, Prices: model.Prices{Holding: 1, Late: 50},
			Supply: []lots.Segment{{Parts: 110}, {Parts: 20, Price: 15}},
		}
		change(p, &week)
		p.Periods = slices.Repeat([]Period{week}, 20)
		return Solve(p).Course(1)[0].Target
	}
	usual := target(func(*Problem, *Period) {})
	for name, change := range map[string]func(*Problem, *Period){
		"dearer lateness":  func(_ *Problem, w *Period) { w.Prices.Late = 500 },
		"a larger error":   func(_ *Problem, w *Period) { w.Noise = 15 },
		"errors that last": func(_ *Problem, w *Period) { w.Noise, w.Shift = 6, 8 },
		"breakdowns":       func(_ *Problem, w *Period) { w.Stops, w.Loss = 0.1, 40 },
		"less slack":       func(_ *Problem, w *Period) { w.Supply[0].Parts = 103 },
	} {
		if got := target(change); got <= usual+1 {
			t.Errorf("with %s the target is %v, against %v", name, got, usual)
		}
	}
	idle := target(func(_ *Problem, w *Period) { w.Supply[0].Parts = 160 })
	capped := target(func(p *Problem, _ *Period) { p.Most = 3 })
	if usual < 5 || idle != 0 || capped != 3 {
		t.Errorf("the target is %v, %v with time to spare, and %v under a limit of 3", usual, idle, capped)
	}
}
