package page

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/review"
)

// Review is the monthly review, on the page or as a report.
type Review struct{ review.Review }

func (Review) template() string { return "review" }

// LoadTitle says what the heat map shows.
func (Review) LoadTitle() phrase.Phrase { return review.LoadTitle() }

// Blocks returns the months in runs that fit across a printed page.
func (r Review) Blocks() [][]review.Month {
	const across = 9
	return slices.Collect(slices.Chunk(r.Months, across))
}

// Heats returns the bands of the heat map, for its legend.
func (Review) Heats() []review.Heat {
	return []review.Heat{review.Slack, review.Easy, review.Tight, review.Over}
}

// Tone returns the class that colours a band.
func (Review) Tone(h review.Heat) string {
	return [...]string{review.Slack: "", review.Easy: "good", review.Tight: "warn", review.Over: "bad"}[h]
}

// Day writes the date that a moment has in the plant.
func (r Review) Day(t time.Time) string { return t.In(r.Zone).Format(time.DateOnly) }
