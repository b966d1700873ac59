package engine

import (
	"time"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
)

// Mode says how far the agent acts on its own.
type Mode string

// The modes.
const (
	Automatic Mode = "automatic" // orders are issued at once
	Approval  Mode = "approval"  // orders are proposed, and issued when someone approves
	Advisory  Mode = "advisory"  // plans only
)

// Policy is every setting that a decision depends on.
type Policy struct {
	plan.Policy
	Mode      Mode          `json:"mode"`
	Settle    time.Duration `json:"settle"`     // of quiet before a plan
	MaxWait   time.Duration `json:"max_wait"`   // before a plan, quiet or not; 0 is four times Settle
	DownGrace time.Duration `json:"down_grace"` // a shorter stop changes nothing
	// A forecast is held if it is over MaxRise times both the demand and the
	// capacity, or under one MaxFall-th of the demand but not zero. 0 holds none.
	MaxRise float64 `json:"max_rise"`
	MaxFall float64 `json:"max_fall"`
	// Approve has the further kinds of order that wait for approval in automatic mode, parted by commas.
	Approve string `json:"approve,omitempty"`
}

// DefaultPolicy returns the policy of a plant that has set nothing.
func DefaultPolicy() Policy {
	return Policy{
		Policy: planner.DefaultPolicy(), Mode: Automatic, Settle: 5 * time.Second,
		DownGrace: 30 * time.Minute, MaxRise: 3, MaxFall: 10,
	}
}

func (p Policy) maxWait() time.Duration {
	if p.MaxWait == 0 {
		return 4 * p.Settle
	}
	return max(p.MaxWait, p.Settle)
}
