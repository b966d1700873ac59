package console

import (
	"time"

	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/phrase"
)

// Stocks shows what is on hand and what is owed, and how much of that is only projected.
func (p *Page) Stocks(positions []ledger.Position) {
	if len(positions) == 0 {
		return
	}
	when := func(t time.Time) string {
		if t.IsZero() {
			return "-"
		}
		return clock(t)
	}
	rows := [][]string{{"product", "on hand", "owed", "counted", "reported until", "projected: made", "shipped"}}
	for _, s := range positions {
		rows = append(rows, []string{
			s.Product, phrase.Count(s.OnHand), dash(phrase.Count(s.Owed)), when(s.Counted), when(s.Reported),
			dash(phrase.Count(s.ProjectedMade)), dash(phrase.Count(s.ProjectedShipped)),
		})
	}
	p.Heading("Stock")
	p.Table(2, "lrrllrr", rows)
}
