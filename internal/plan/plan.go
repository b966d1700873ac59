package plan

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Plan is a decision. Its JSON is the plan message.
type Plan struct {
	ID     string        `json:"id"`
	At     time.Time     `json:"at"`
	Cause  string        `json:"cause"`
	Causes phrase.Text   `json:"causes"` // Cause, for translation
	Cells  []CellPlan    `json:"cells"`
	Alerts []alert.Alert `json:"alerts"` // the conditions that hold once its orders are done
	// Orders are the new ones, in a sequence in which they can be carried out.
	Orders    []order.Order `json:"orders"`
	Standing  []string      `json:"standing,omitempty"` // open orders that it builds on
	Withdrawn []Withdrawal  `json:"withdrawn,omitempty"`
	Choices   []Choice      `json:"choices,omitempty"`
	Horizon   *Horizon      `json:"horizon,omitempty"` // if the plant has costs
	// Ahead tells of the next planned stop that is too far off for a plan by takt to meet.
	Ahead phrase.Text `json:"stop_ahead,omitempty"`
}

// As returns the plan with another status for its orders, which Make gives as issued.
func (p Plan) As(status order.Status) Plan {
	p.Orders = slices.Clone(p.Orders)
	for x := range p.Orders {
		p.Orders[x].Status = status
	}
	return p
}

// Withdrawal is an open order that no longer fits.
type Withdrawal struct {
	Order  string        `json:"order"`
	Reason string        `json:"reason"`
	Why    phrase.Phrase `json:"why"`
}

// CellPlan is the arithmetic of one cell. Before is the cell as it will be once
// the standing orders are done.
type CellPlan struct {
	ID       string  `json:"id"`
	Product  string  `json:"product"`
	Demand   float64 `json:"demand"` // parts a year, at the peak of the window
	Year     float64 `json:"year_s"` // productive time
	Takt     Seconds `json:"takt_s"`
	Work     float64 `json:"work_s"`
	Minimum  int     `json:"minimum"` // machines, by equation 2
	Required int     `json:"required"`
	Ideal    Seconds `json:"ideal_cycle_s"`
	Before   Layout  `json:"before"`
	After    Layout  `json:"after"`
	Moves    int     `json:"moves"`
	Proven   bool    `json:"proven"` // that no fewer moves would do
	Bound    Seconds `json:"lower_bound_s,omitempty"`
	// With Products, Product is the first of them, and the figures above are for a mean part at their mix.
	Products Products `json:"products,omitempty"`
	// OtherMixes counts the further periods that the layout, and so Required, must serve as well.
	OtherMixes int        `json:"other_mixes,omitempty"`
	Flow       plant.Flow `json:"flow,omitempty"`
	Changeover float64    `json:"changeover_s,omitempty"` // each part's share
}

// Changed reports whether the plan moves anything in the cell.
func (c CellPlan) Changed() bool { return c.After.Stations != nil }

// Layout is a cell's machines and loads. Stations are given only for a cell that changes.
type Layout struct {
	Machines   int     `json:"machines"` // working
	Bottleneck Seconds `json:"bottleneck_s"`
	// PartsPerHour is for an hour of productive time. Plans of journal format 1 have none.
	PartsPerHour *float64 `json:"parts_per_hour,omitempty"`
	Failures
	Stations []Station `json:"stations,omitempty"`
}

// Station is one station of a layout.
type Station struct {
	ID       string  `json:"id"`
	Machines int     `json:"machines"`
	Load     float64 `json:"load_s"`
	Cycle    Seconds `json:"cycle_s"`
	// Operations are the ids of those that run there.
	Operations []string `json:"operations"`
	// Loads are by product, in a cell that lists them. Load is then their mean at the mix.
	Loads map[string]float64 `json:"loads_s,omitempty"`
}

// Choice is one question that the planner settled, and the options that it weighed.
type Choice struct {
	Question string        `json:"question"`
	Asked    phrase.Phrase `json:"asked"`
	Options  []Option      `json:"options"`
}

// Option is a place, and why it won or lost.
type Option struct {
	plant.Place
	Chosen bool        `json:"chosen"`
	Reason string      `json:"reason"`
	Why    phrase.Text `json:"why"`
}

// Capacity is a cell as it is now, against its demand. Its JSON is the capacity message.
type Capacity struct {
	Cell       string  `json:"cell"`
	Product    string  `json:"product"`
	Demand     float64 `json:"demand"`   // parts a year, at the peak of the window
	Capacity   float64 `json:"capacity"` // parts a year
	Takt       Seconds `json:"takt_s"`
	Bottleneck Seconds `json:"bottleneck_s"`
	Required   int     `json:"required"`
	Present    int     `json:"present"`
	Working    int     `json:"working"`
	Surplus    int     `json:"surplus"` // machines
	// AtLaunch are the machines that it will require, if it has no demand yet.
	AtLaunch  int `json:"required_at_launch,omitempty"`
	Shortfall int `json:"shortfall"` // machines
	// Covered says that a plan by cost has no part late, though the line may miss its takt.
	Covered bool `json:"covered,omitempty"`
	// Unforecast says that its demand is not known as far as plans look, so it has no surplus.
	Unforecast bool `json:"forecast_ends,omitempty"`
	// ByCost says that there is such a plan. Surplus is then the machines that no period of it needs.
	ByCost  bool     `json:"by_cost,omitempty"`
	Outlook []Period `json:"outlook"`
	// With Products, Product is the first of them, and the figures above are for a mean part at their mix.
	Products Products `json:"products,omitempty"`
	Failures
}

// Period is one row of a cell's outlook. The last may have no end.
type Period struct {
	From     plant.Date `json:"from,omitzero"` // absent for the one under way
	To       plant.Date `json:"to,omitzero"`
	Demand   float64    `json:"demand"` // its pace, in parts a year
	Takt     Seconds    `json:"takt_s"`
	Required int        `json:"required"`
	Mix      plant.Mix  `json:"mix,omitempty"`
}

// Seconds is a cycle. An endless one, the takt of no demand or the bottleneck
// of a stopped line, is null in JSON.
type Seconds float64

// Endless reports whether there is no such time.
func (s Seconds) Endless() bool { return math.IsInf(float64(s), 1) }

func (s Seconds) String() string { return phrase.Decimal(float64(s)) }

// MarshalJSON writes a number, or null.
func (s Seconds) MarshalJSON() ([]byte, error) {
	if s.Endless() {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, float64(s), 'f', -1, 64), nil
}

// UnmarshalJSON reads what MarshalJSON writes.
func (s *Seconds) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		*s = Seconds(math.Inf(1))
		return nil
	}
	x, err := strconv.ParseFloat(string(text), 64)
	*s = Seconds(x)
	return err
}

// Float returns the seconds as a plain number.
func (s Seconds) Float() float64 { return float64(s) }

// Rounded drops what is under a millionth, and the sign of zero.
func Rounded(x float64) float64 { return math.Round(x*1e6)/1e6 + 0 }
