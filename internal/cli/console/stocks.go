package console

import (
	"time"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/web/api"
)

// Stocks shows what is on hand and what is owed, and how much of that is only projected.
func (p *Page) Stocks(positions []api.Stock) {
	if len(positions) == 0 {
		return
	}
	when := func(t time.Time) string {
		if t.IsZero() {
			return "-"
		}
		return clock(t)
	}
	rows := [][]string{{"product", "on hand", "owed", "build to", "hedge", "late", "counted", "projected: made", "shipped"}}
	for _, s := range positions {
		target, late := "-", "-"
		if s.Target != nil {
			target = phrase.Count(*s.Target)
		}
		if s.Hedge+s.LateChance > 0 {
			late = phrase.Chance(s.LateChance)
		}
		rows = append(rows, []string{
			s.Product, phrase.Count(s.OnHand), dash(phrase.Count(s.Owed)), target, dash(phrase.Count(s.Hedge)), late, when(s.Counted),
			dash(phrase.Count(s.ProjectedMade)), dash(phrase.Count(s.ProjectedShipped)),
		})
	}
	p.Heading("Stock; late is the chance that one of the next weeks ends so")
	p.Table(2, "lrrrrrlrr", rows)
}

// Learnt shows what the ledger has shown of cells and forecasts, once there is anything.
func (p *Page) Learnt(l api.Learnt) {
	if !l.Known() {
		return
	}
	p.Heading("Learnt, and planned with")
	rows := [][]string{{"cell", "good parts an hour", "in the file", "pace", "from weeks", "scrap", "weeks with a stop", "lost in each"}}
	for _, c := range l.Cells {
		rows = append(rows, []string{
			c.ID, phrase.Number(c.Planned), phrase.Number(c.Filed), phrase.Percent(c.Pace), phrase.Count(c.Weeks), phrase.Percent(c.Scrap),
			phrase.Percent(c.StopChance), phrase.Percent(c.StopLoss),
		})
	}
	p.Table(2, "lrrrrrrr", rows)
	p.Line()
	rows = [][]string{{"product", "bias", "spread", "assumed", "in 4 weeks", "left a week later", "from weeks"}}
	for _, f := range l.Products {
		rows = append(rows, []string{
			f.ID, phrase.Signed(f.Bias), phrase.Percent(f.Spread), phrase.Percent(f.Assumed), phrase.Percent(f.LaterSpread),
			phrase.Percent(f.Persistence), phrase.Count(f.Weeks),
		})
	}
	p.Table(2, "lrrrrrr", rows)
}
