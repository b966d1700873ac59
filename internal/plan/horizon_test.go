package plan

import (
	"testing"

	"github.com/retakt/retakt/internal/order"
)

func TestWhatAPlanForesees(t *testing.T) {
	overtime := Week{Cells: []WeekCell{{Overtime: 10}}}
	later := Horizon{Weeks: []Week{{}, overtime}, ByKind: Bill{Overtime: 2500}}
	for name, c := range map[string]struct {
		plan Plan
		want bool
	}{
		"by takt":            {Plan{}, false},
		"stock alone":        {Plan{Horizon: &Horizon{Weeks: []Week{{}, {}}}}, false},
		"a transfer":         {Plan{Horizon: &Horizon{Transfers: []Transfer{{}}}}, true},
		"later overtime":     {Plan{Horizon: &later}, true},
		"the same, in brief": {Plan{Horizon: later.Brief()}, true},
		"ordered overtime":   {Plan{Horizon: &later, Standing: []string{"T-1"}}, false},
		"worked overtime":    {Plan{Horizon: &Horizon{Weeks: []Week{overtime, {}}}}, false},
		"shifts":             {Plan{Horizon: &Horizon{Decisions: []Decision{{Kind: order.Shifts}}}}, true},
		"a purchase":         {Plan{Horizon: &Horizon{Decisions: []Decision{{Kind: order.Purchase}}}}, true},
	} {
		if got := c.plan.Foresees(); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
