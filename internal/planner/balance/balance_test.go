package balance_test

import (
	"runtime"
	"slices"
	"testing"

	"github.com/retakt/retakt/config"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

func solve(t *testing.T, c plant.Cell, machines []int, opts optimizer.Options) balance.Answer {
	t.Helper()
	a, err := balance.Solve(t.Context(), c, machines, opts)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestTheFrontOfThePapersCaseIsThatOfExhaustiveSearch(t *testing.T) {
	shop, err := config.Plant()
	if err != nil {
		t.Fatal(err)
	}
	a := solve(t, shop.Cells[1], []int{1, 2, 1, 2, 2},
		optimizer.Options{Front: true, Tolerance: optimizer.DefaultTolerance, Effort: 400_000_000})
	for x, want := range []plan.Seconds{583.46, 491.29, 448.335, 429.37, 428.12, 424.28, 421.83, 421.575, 421.575, 421.455, 421.41} {
		if at := slices.IndexFunc(a.Front, func(p balance.Point) bool { return p.Moves == x+1 }); at < 0 || a.Front[at].Bottleneck != want {
			t.Errorf("%d moves: want %v in %v", x+1, want, a.Front)
		}
	}
}

func TestOneSeedGivesOneAnswerOnAnyNumberOfCores(t *testing.T) {
	line, _ := generate.Line(generate.Shape{Operations: 120, Stations: 10, Precedence: 0.3, Seed: 4})
	machines, line := line.Working(nil), generate.Unplaced(line, 4)
	for _, algorithm := range []optimizer.Algorithm{optimizer.Auto, optimizer.IIGA, optimizer.GA} {
		var answers [2]balance.Answer
		for x, cores := range []int{1, 4} {
			before := runtime.GOMAXPROCS(cores)
			answers[x] = solve(t, line, machines,
				optimizer.Options{Objective: optimizer.Bottleneck, Algorithm: algorithm, Seed: 9, Effort: 20_000_000})
			runtime.GOMAXPROCS(before)
		}
		if !slices.EqualFunc(answers[0].After.Operations, answers[1].After.Operations,
			func(a, b plant.Operation) bool { return a.Station == b.Station }) {
			t.Errorf("algorithm %d: %v on one core, %v on four", algorithm, answers[0].Bottleneck, answers[1].Bottleneck)
		}
	}
}
