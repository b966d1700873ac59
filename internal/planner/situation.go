package planner

import (
	"cmp"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// DefaultPolicy returns the policy of a plant that has set nothing.
func DefaultPolicy() plan.Policy {
	const day = 24 * time.Hour
	return plan.Policy{
		Tolerance: optimizer.DefaultTolerance, LookAhead: 28 * day, LeadTime: 2 * day,
		DeadBand: 0.05, CoolDown: 7 * day, RefusalMemory: 14 * day, MaxOpenOrders: 50,
		Horizon: 182 * day, RepairTime: day, ForecastError: 0.1,
	}
}

// horizon returns how far a plan by cost looks. By default that is far enough to weigh a machine that is yet to be bought.
func (s *Situation) horizon() time.Duration {
	usual := DefaultPolicy().Horizon
	if s.Policy.Horizon != 0 && s.Policy.Horizon != usual {
		return s.Policy.Horizon
	}
	horizon := usual
	for _, purchase := range s.Plant.Purchases {
		if purchase.LeadTime > usual/2 {
			horizon = min(max(horizon, purchase.LeadTime+usual), plan.MaxHorizon)
		}
	}
	return horizon
}

func (s *Situation) repairTime() time.Duration {
	return cmp.Or(s.Policy.RepairTime, DefaultPolicy().RepairTime)
}

// Situation is all that a plan depends on. The planner changes none of it.
type Situation struct {
	Now    time.Time
	Policy plan.Policy
	Plant  plant.Plant // as it is now, with no open order done
	Filed  plant.Plant // as its file has it; a plan that is not given one takes each cell as built for what it has
	Book   demand.Book

	Out map[string]bool // machines that count for nothing
	// Paused machines still count as working, but may not be sent anywhere.
	// Unknown ones are paused, and an open order may not send them either.
	Paused, Unknown map[string]bool
	Stops           map[string]Stop   // of those that are out
	Ahead           map[string][]Stop // by machine: the planned stops that have yet to begin

	Open []order.Order // each after those that it waits for
	plan.Past
	Conditions []alert.Alert // that stand

	Stocks   map[string]plan.Count // the last count of each product
	Ledger   ledger.Ledger
	Standing *plan.Horizon  // the last plan by cost; may be nil
	Memo     *capacity.Memo // saves time, and changes no answer; may be nil
	Frozen   bool           // a plan by cost is to move nothing, for a yardstick
	Effort   float64        // multiplies the steps of a search by cost, for a yardstick; 0 is 1

	// The plan's id, and what the ids of its orders follow from.
	PlanID, Tag string
	Orders      int // made so far
}
