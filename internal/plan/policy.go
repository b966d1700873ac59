package plan

import (
	"time"

	"github.com/retakt/retakt/internal/plant"
)

// Policy is how the plant wants to be planned.
type Policy struct {
	Tolerance     float64       `json:"tolerance"`       // of the best bottleneck
	LookAhead     time.Duration `json:"look_ahead"`      // the window whose peak is planned for
	LeadTime      time.Duration `json:"lead_time"`       // from an order to its completion
	DeadBand      float64       `json:"dead_band"`       // a share of demand
	CoolDown      time.Duration `json:"cool_down"`       // before a moved machine moves again
	RefusalMemory time.Duration `json:"refusal_memory"`  // before a rejected transfer is asked again
	MaxOpenOrders int           `json:"max_open_orders"` // 0 is no cap
	// For a plan by cost: how far it looks, and how long a stop with no stated end is
	// expected to last. Zero is the default.
	Horizon    time.Duration `json:"horizon,omitzero"`
	RepairTime time.Duration `json:"repair_time,omitzero"`
	// ForecastError is the standard deviation of a week's demand about its last forecast, as a share of it,
	// until a product has a history. At 0 forecasts are taken as true, and nothing is learnt from them.
	ForecastError float64 `json:"forecast_error,omitzero"`
}

// MaxHorizon is the longest horizon: three years.
const MaxHorizon = 1096 * 24 * time.Hour

// Due returns the due date of an order that is issued now: as wanted, but never
// sooner than the lead time, and in working time.
func (p Policy) Due(wanted, now time.Time, calendar plant.Calendar) time.Time {
	return calendar.Working(plant.Later(wanted, now.Add(p.LeadTime))).UTC().Truncate(time.Second)
}
