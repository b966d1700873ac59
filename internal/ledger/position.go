package ledger

import (
	"math"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

// Position is a product's stock now, and how far that is known.
type Position struct {
	Product string    `json:"product"`
	OnHand  float64   `json:"on_hand"`
	Owed    float64   `json:"owed"`
	Counted time.Time `json:"counted,omitzero"`
	// Reported is the moment up to which the shipments and each cell's output are.
	Reported time.Time `json:"reported_until,omitzero"`
	// The parts since the last count, or in the open weeks, that nobody has reported and that are taken from the plan.
	ProjectedMade    float64 `json:"projected_made"`
	ProjectedShipped float64 `json:"projected_shipped"`
}

// Projected reports whether the figures rest on parts that nobody has reported.
func (p Position) Projected() bool { return p.ProjectedMade != 0 || p.ProjectedShipped != 0 }

// Position returns a product's, in whole parts.
func (l Ledger) Position(s *Shop, product string, makers []plant.Cell, now time.Time) Position {
	a, counted := l.Account(s, product, makers, now), s.Counts[product].At
	balance, since := a.Balance(makers), plant.Later(counted, a.Opening.At)
	var made float64
	for _, cell := range a.Cells() {
		made += a.Figure(cell, makers, since, now).Projected
	}
	return Position{
		Product: product, OnHand: math.Round(balance.OnHand), Owed: math.Round(balance.Owed),
		Counted: counted, Reported: a.ReportedUntil(makers),
		ProjectedMade: math.Round(made), ProjectedShipped: math.Round(a.Figure("", makers, since, now).Projected),
	}
}

// Figure returns a cell's output, or without a cell the shipments, in some time of the open weeks.
func (a *Account) Figure(cell string, makers []plant.Cell, from, to time.Time) Figure {
	return a.flow(cell).figure(calendarsOf(makers).of(cell), from, to)
}

// Heard reports whether a product has any report in the open weeks.
func (a *Account) Heard() bool {
	for _, flow := range a.Made {
		if len(flow.Reported) > 0 {
			return true
		}
	}
	return len(a.Shipped.Reported) > 0
}
