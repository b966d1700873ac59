package capacity

import (
	"cmp"
	"slices"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Stint is a run of weeks that a cell spends on one shift pattern, and not on its own calendar.
type Stint struct {
	Cell, Pattern string
	From, To      plant.Date
}

// StintsOf returns those of a plan, approved or not, by cell and then by date.
func StintsOf(h plan.Horizon) (stints []Stint) {
	latest := map[string]int{}
	for _, week := range h.Weeks {
		for _, c := range week.Cells {
			if x, has := latest[c.ID]; has && stints[x].Pattern == c.Pattern && stints[x].To+1 == week.From {
				stints[x].To = week.To
			} else if c.Pattern != "" {
				latest[c.ID] = len(stints)
				stints = append(stints, Stint{c.ID, c.Pattern, week.From, week.To})
			}
		}
	}
	slices.SortStableFunc(stints, func(a, b Stint) int { return cmp.Compare(a.Cell, b.Cell) })
	return stints
}
