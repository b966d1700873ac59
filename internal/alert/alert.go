// Package alert describes what the agent wants a person to know.
package alert

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Kind says what an alert is about.
type Kind string

// Kinds that tell of a moment.
const (
	RejectedInput Kind = "rejected-input"
	StaleInput    Kind = "stale-input"
	PlantRefused  Kind = "plant-refused"
	SessionLost   Kind = "session-lost"   // the MQTT broker no longer had the agent's session, nor the inputs queued in it
	OutputRefused Kind = "output-refused" // a broker will not take an order
	Cleared       Kind = "cleared"
)

// Kinds that tell of a condition. Each is sent when it starts or changes in
// substance, and followed by Cleared when it ends.
const (
	Shortfall      Kind = "shortfall"
	LineStopped    Kind = "line-stopped"
	OrdersDeferred Kind = "orders-deferred"
	OrderAtRisk    Kind = "order-at-risk"
	PlanFailed     Kind = "plan-failed"
	OrderOverdue   Kind = "order-overdue"
	MachineOverdue Kind = "machine-overdue"
	MachineUnknown Kind = "machine-unknown"
	DemandHeld     Kind = "demand-held"   // forecasts or counts of stock
	SourceFailed   Kind = "source-failed" // its server has not answered, or not as it should, for long

	ReliabilityDiffers Kind = "reliability-differs" // a machine's observed MTBF or MTTR is far from the plant file's
	ForecastEnds       Kind = "forecast-ends"       // within the time that plans look at, and the cell has no demand of its own
	StockStale         Kind = "stock-stale"         // plans have long rested on a projected stock
	PaceDiffers        Kind = "pace-differs"        // a cell makes far more or less in an hour than the plant file says
	ForecastBiased     Kind = "forecast-biased"     // a product's demand keeps coming far above or below its forecasts
	StreamAbandoned    Kind = "stream-abandoned"    // demand still counts whose source has left the settings
)

// Conditions returns the kinds that tell of a condition, the gravest first.
func Conditions() []Kind {
	return []Kind{LineStopped, PlanFailed, Shortfall, OrderAtRisk, OrderOverdue, DemandHeld, SourceFailed, StreamAbandoned,
		MachineOverdue, MachineUnknown, OrdersDeferred, ForecastEnds, StockStale, PaceDiffers, ForecastBiased, ReliabilityDiffers}
}

// Kinds returns every kind.
func Kinds() []Kind {
	return append(Conditions(), PlantRefused, SessionLost, OutputRefused, RejectedInput, StaleInput, Cleared)
}

// Alert is one such message.
type Alert struct {
	Kind    Kind   `json:"kind"`
	Cell    string `json:"cell,omitempty"`
	Message string `json:"message"`

	Machine   string      `json:"machine,omitempty"`
	Machines  []string    `json:"machines,omitempty"`
	Order     string      `json:"order,omitempty"`  // or the id of a held forecast
	Source    string      `json:"source,omitempty"` // the subject, topic or route of an input; the name of a source with a url
	Event     string      `json:"event,omitempty"`  // the input's own id
	Clears    Kind        `json:"clears,omitempty"`
	Shortfall *Gap        `json:"shortfall,omitempty"`
	At        time.Time   `json:"at,omitzero"`
	Why       phrase.Text `json:"why"` // Message, for translation
}

// Gap is how far a cell falls short.
type Gap struct {
	PartsPerYear    float64 `json:"parts_per_year"`
	MachinesMissing int     `json:"machines_missing"`
	// ExtraHours a day would cover it. It is absent for a stopped line.
	ExtraHours float64 `json:"extra_hours_per_day,omitempty"`
	Station    string  `json:"station"` // the one that binds
	// Operations are that station's fixed ones, if they alone overrun the takt.
	Operations []string `json:"fixed_operations,omitempty"`

	// A shortfall with dates lacks so many parts in them. In a plan by cost they are the most
	// that are owed at the end of a week, and one more machine would save Saving.
	Parts  float64    `json:"parts,omitempty"`
	From   plant.Date `json:"from,omitzero"`
	To     plant.Date `json:"to,omitzero"`
	Saving float64    `json:"machine_saves,omitempty"`
	// FirstMissed is the day of the first call-off that will be short.
	FirstMissed plant.Date `json:"first_missed,omitzero"`
}

// New makes an alert from its sentences.
func New(kind Kind, cell string, why ...phrase.Phrase) Alert {
	return Alert{Kind: kind, Cell: cell, Message: phrase.Text(why).String(), Why: why}
}

// Same reports whether two alerts tell of one condition.
func (a Alert) Same(b Alert) bool {
	return a.Kind == b.Kind && a.Cell == b.Cell && a.Machine == b.Machine && a.Order == b.Order && a.Source == b.Source
}

// News reports whether a differs from an earlier alert of its condition by
// more than the wobble of a forecast.
func (a Alert) News(earlier Alert) bool {
	if a.Shortfall == nil || earlier.Shortfall == nil {
		return slices.ContainsFunc(a.Machines, func(id string) bool { return !slices.Contains(earlier.Machines, id) })
	}
	if now, was := a.Shortfall, earlier.Shortfall; now.To != 0 && was.To != 0 {
		sooner := now.FirstMissed != 0 && (was.FirstMissed == 0 || now.FirstMissed < was.FirstMissed)
		return now.From > was.To || now.Parts > 2*was.Parts || sooner
	}
	return a.Shortfall.MachinesMissing != earlier.Shortfall.MachinesMissing
}

// Clear returns the alert that ends a condition.
func (a Alert) Clear() Alert {
	cleared := New(Cleared, a.Cell, append(phrase.Text{phrase.Of("No longer so:")}, a.Why[0])...)
	cleared.Machine, cleared.Order, cleared.Source, cleared.Clears = a.Machine, a.Order, a.Source, a.Kind
	return cleared
}

// Title names the kind for people.
func (k Kind) Title() phrase.Phrase {
	return map[Kind]phrase.Phrase{
		RejectedInput:  phrase.Of("Input rejected"),
		StaleInput:     phrase.Of("Input out of date"),
		PlantRefused:   phrase.Of("Plant file refused"),
		SessionLost:    phrase.Of("MQTT session lost"),
		OutputRefused:  phrase.Of("Order not delivered"),
		Cleared:        phrase.Of("Cleared"),
		Shortfall:      phrase.Of("Shortfall"),
		LineStopped:    phrase.Of("Line stopped"),
		OrdersDeferred: phrase.Of("Orders deferred"),
		OrderAtRisk:    phrase.Of("Order at risk"),
		PlanFailed:     phrase.Of("Planning failed"),
		OrderOverdue:   phrase.Of("Order overdue"),
		MachineOverdue: phrase.Of("Machine overdue"),
		MachineUnknown: phrase.Of("Machine status unknown"),
		DemandHeld:     phrase.Of("Held for approval"),
		SourceFailed:   phrase.Of("Source failed"),

		ForecastEnds:       phrase.Of("Forecasts end"),
		StockStale:         phrase.Of("Stock not counted"),
		PaceDiffers:        phrase.Of("Pace differs"),
		ForecastBiased:     phrase.Of("Forecasts biased"),
		StreamAbandoned:    phrase.Of("Demand without a source"),
		ReliabilityDiffers: phrase.Of("MTBF or MTTR differs"),
	}[k]
}
