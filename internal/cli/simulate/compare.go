package simulate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/planner"
)

// Never is the strategy that orders nothing.
func Never(context.Context, planner.Situation) (planner.Outcome, error) {
	return planner.Outcome{}, nil
}

// WithoutCosts is the baseline that plans as for a plant file with no prices.
func WithoutCosts(ctx context.Context, s planner.Situation) (planner.Outcome, error) {
	s.Plant.Costs = nil
	return planner.Make(ctx, s)
}

// Row is one strategy of a comparison.
type Row struct {
	Key, Title string
	Result
}

// The rule's floor is raised by so many weeks at a time, for as long as that saves anything.
const ruleStep, mostRuleTries = 0.125, 8

// Compare plays a scenario with Retakt and with each baseline. For a plant with costs, hindsight comes last.
func Compare(ctx context.Context, s Scenario) ([]Row, error) {
	ours := parallel.Start(func() played { return s.play(ctx, "retakt", "Retakt", planner.Make) })
	runs := []played{s.play(ctx, "never", "Never reconfigure", Rule{}.Beside(Never))}
	var rule Rule
	if s.Plant.Costs != nil && runs[0].err == nil {
		// Its numbers come from a weekly model that knows the real pace from the start, so more stock may do better on the floor.
		ruled := played{Row: Row{"rule", "A planner's rule", runs[0].Result}}
		for next, tries := s.ruleFor(runs[0].Result), 0; tries < mostRuleTries; tries++ {
			if run := s.play(ctx, ruled.Key, ruled.Title, next.Beside(Never)); run.err != nil || run.Cost < ruled.Cost {
				rule, ruled = next, run
			} else if tries > 0 {
				break
			}
			next.Floor += ruleStep
			next.Target = max(next.Target, next.Floor)
		}
		ruled.Rule = &rule.Rule
		runs = append([]played{ruled, s.play(ctx, "without_costs", "Retakt without costs", rule.Beside(WithoutCosts))}, runs...)
	}
	runs = slices.Insert(runs, len(runs)-1, s.play(ctx, "paper", "The paper's method afresh", rule.Beside(Paper())))
	var rows []Row
	var earlier []Result
	for _, run := range append([]played{ours()}, runs...) {
		if run.err != nil {
			return nil, run.err
		}
		rows, earlier = append(rows, run.Row), append(earlier, run.Result)
	}
	if s.Plant.Costs == nil {
		return rows, nil
	}
	s.Progress = nil
	best, err := Hindsight(ctx, s, earlier...)
	if err != nil {
		return nil, fmt.Errorf("in hindsight: %w", err)
	}
	rows = append(rows, Row{"hindsight", "The best found in hindsight", best})
	errs := make([]error, len(rows))
	parallel.Each(len(rows), func(x int) {
		rows[x].Left, errs[x] = s.left(ctx, rows[x].Result)
		rows[x].Net = math.Round(100*(rows[x].Cost-rows[x].Left)) / 100
	})
	return rows, cmp.Or(errs...)
}

type played struct {
	Row
	err error
}

// play runs one strategy. Only Retakt's tells of its progress, since it takes longest.
func (s Scenario) play(ctx context.Context, key, title string, strategy Strategy) played {
	if key != "retakt" {
		s.Progress = nil
	}
	result, err := Run(ctx, s, strategy)
	return played{Row{key, title, result}, err}
}
