package simulate

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// soon is how far ahead a foreseen transfer is something that people prepare for.
const soon = 28 * 24 * time.Hour

// Calm is how steady the plans by cost were.
type Calm struct {
	Plans int `json:"plans"`
	// Changed counts those that dropped a transfer which the plan before foresaw, or gave it another week.
	Changed     int `json:"plans_changed"`
	ChangedSoon int `json:"plans_changed_soon"` // a transfer of the next four weeks

	Transfers          int `json:"transfers"`
	TransfersWithdrawn int `json:"transfers_withdrawn"`
	OvertimeOrders     int `json:"overtime_orders"`
	OvertimeWithdrawn  int `json:"overtime_withdrawn"`
}

func (c *Calm) noteOrder(o order.Order) {
	given, withdrawn := &c.Transfers, &c.TransfersWithdrawn
	if o.Kind.Commits() {
		return
	} else if o.Kind == order.Overtime {
		given, withdrawn = &c.OvertimeOrders, &c.OvertimeWithdrawn
	}
	if o.Revision == 1 {
		*given++
	} else if o.Status == order.Withdrawn {
		*withdrawn++
	}
}

// notePlan compares a plan with the one before. A transfer is known by its kind, its cells and its week.
func (c *Calm) notePlan(before, after *plan.Horizon, zone *time.Location) {
	if after == nil {
		return
	}
	if c.Plans++; before == nil {
		return
	}
	week := func(t plan.Transfer) plant.Date { return plant.DateOf(t.Start.In(zone)).Monday() }
	left := slices.Clone(after.Transfers)
	for _, was := range before.Transfers { // the earliest comes first
		if was.Ordered {
			continue
		}
		x := slices.IndexFunc(left, func(t plan.Transfer) bool {
			return t.Kind == was.Kind && week(t) == week(was) && slices.Equal(t.Order().Cells(), was.Order().Cells())
		})
		if x < 0 {
			if c.Changed++; was.Start.Before(after.Start.Add(soon)) {
				c.ChangedSoon++
			}
			return
		}
		left = slices.Delete(left, x, x+1)
	}
}
