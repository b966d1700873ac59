package simulate

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/planner"
)

// Never is the baseline that moves nothing.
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

// Compare plays a scenario with Retakt and with each baseline. For a plant with costs, hindsight comes last.
func Compare(ctx context.Context, s Scenario) ([]Row, error) {
	type entrant struct {
		key, title string
		strategy   Strategy
		applies    bool
	}
	entrants := slices.DeleteFunc([]entrant{
		{"retakt", "Retakt", planner.Make, true},
		{"without_costs", "Retakt without costs", WithoutCosts, s.Plant.Costs != nil},
		{"paper", "The paper's method afresh", Paper(), true},
		{"never", "Never reconfigure", Never, true},
	}, func(e entrant) bool { return !e.applies })
	results := make([]Result, len(entrants))
	errs := make([]error, len(entrants))
	parallel.Each(len(entrants), func(x int) { results[x], errs[x] = Run(ctx, s, entrants[x].strategy) })
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	var rows []Row
	for x, e := range entrants {
		rows = append(rows, Row{e.key, e.title, results[x]})
	}
	if s.Plant.Costs == nil {
		return rows, nil
	}
	best, err := Hindsight(ctx, s, results...)
	if err != nil {
		return nil, fmt.Errorf("in hindsight: %w", err)
	}
	return append(rows, Row{"hindsight", "The best found in hindsight", best}), nil
}
