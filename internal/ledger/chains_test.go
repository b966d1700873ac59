package ledger

import (
	"math"
	"testing"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// chainedBooks adds a cell that makes each engine from two heads, and scraps one engine in five. Nobody else takes heads.
func chainedBooks() *books {
	p := newBooks().shop.Plant
	heads := p.Cells[0]
	heads.Demand.Quantity = 0
	engines := heads
	engines.ID, engines.Product = "engines", "engine"
	engines.Yield, engines.Efficiency = 0.8, 0.8
	engines.Demand.Quantity = 200
	engines.Stations = []plant.Station{{ID: "10", Machines: []plant.Machine{{ID: "m3"}}}}
	p.Cells = []plant.Cell{heads, engines}
	p.Listed = []plant.Product{{ID: "engine", Uses: map[string]float64{"head": 2}}}
	b := &books{shop: &Shop{Plant: p, Filed: p}}
	b.at(monday)
	b.count(plan.Count{Quantity: 1000, At: monday})
	return b
}

func TestACellsOutputUsesUpTheStockOfItsInput(t *testing.T) {
	for name, c := range map[string]struct {
		engines []Entry // reported for the same week, each in place of the last
		want    float64 // of the 1,000 heads that were counted and the 300 that were made
	}{
		"its scrap takes parts too":                {[]Entry{{Parts: 100, Scrap: 10}}, 1300 - 2*110},
		"with no scrap reported, its yield counts": {[]Entry{{Parts: 100}}, 1300 - 2*125},
		"a correction gives parts back":            {[]Entry{{Parts: 400, Scrap: 10}, {Parts: 40, Scrap: 10}}, 1300 - 2*50},
		"a week without output uses none":          {[]Entry{{}}, 1300},
		"with no report, its demand is projected":  {nil, 1300 - 2*250},
	} {
		t.Run(name, func(t *testing.T) {
			b := chainedBooks()
			b.at(monday.Add(week))
			b.report("heads", monday, week, 300)
			for _, e := range c.engines {
				e.From, e.To = monday, b.now
				b.Ledger = b.With(b.shop, []Report{{Product: "engine", Cell: "engines", Entry: e}}, b.now)
			}
			got := b.Position(b.shop, "head", b.shop.Plant.Makers("head"), b.now)
			if math.Abs(got.OnHand-c.want) > 1e-6 || got.Owed != 0 {
				t.Errorf("the heads stand at %+v, want %v on hand", got, c.want)
			}
		})
	}
}
