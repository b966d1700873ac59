package results

import (
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// History is a plant's weeks. Each list of weeks has the same Mondays, and its last is the one that is running.
type History struct {
	Costs    bool       // the plant has prices
	Since    plant.Date // the Monday of the ledger's first week; earlier ones have only what was reported afterwards
	Products []Product
	Cells    []Cell
}

// Product is one's weeks.
type Product struct {
	ID    string
	Max   float64 // of its stock; may be infinite
	Weeks []ledger.Week
}

// Cell is one's weeks.
type Cell struct {
	ID       string
	Products []int     // their places in the history
	Paces    []float64 // in each week: its good parts when it runs flat out, as a share of what the plant file says
	Weeks    []ledger.CellWeek
}

// HistoryOf reads a ledger that is advanced to now. pace gives that of a cell, for all its weeks.
func HistoryOf(l ledger.Ledger, shop *ledger.Shop, now time.Time, pace func(cell string) float64) History {
	h := History{Costs: shop.Plant.Costs != nil, Since: plant.DateOf(l.Since.In(shop.Plant.Cells[0].Calendar.Zone())).Monday()}
	first, makers, places := l.Week, shop.Plant.MakersByProduct(), map[string]int{}
	for x, id := range shop.Plant.Products() {
		weeks := l.History(shop, id, makers[id], now)
		h.Products = append(h.Products, Product{id, *shop.Plant.Product(id).Max, weeks})
		first, places[id] = min(first, weeks[0].Monday), x
	}
	for x, p := range h.Products {
		var before []ledger.Week
		for monday := first; monday < p.Weeks[0].Monday; monday += 7 {
			before = append(before, ledger.Week{Monday: monday})
		}
		h.Products[x].Weeks = append(before, p.Weeks...)
	}
	for _, c := range shop.Plant.Cells {
		cell := Cell{ID: c.ID, Weeks: make([]ledger.CellWeek, len(h.Products[0].Weeks))}
		cell.Paces = slices.Repeat([]float64{pace(c.ID)}, len(cell.Weeks))
		for _, id := range c.Products() {
			cell.Products = append(cell.Products, places[id])
		}
		for t := range cell.Weeks {
			cell.Weeks[t] = l.CellWeek(c.ID, first+plant.Date(7*t))
		}
		h.Cells = append(h.Cells, cell)
	}
	return h
}

// over returns how many weeks are.
func (h *History) over() int { return len(h.Products[0].Weeks) - 1 }

// output returns a week's, of all cells.
func output(w *ledger.Week) (all ledger.Output) {
	cells := slices.Collect(maps.Keys(w.Made))
	slices.Sort(cells)
	for _, cell := range cells {
		own := w.Made[cell]
		all.Parts += own.Parts
		all.Scrap += own.Scrap
		all.Projected += own.Projected
		all.Planned += own.Planned
	}
	return all
}

// outputs returns what each cell that makes a product has made of it in a week.
func (h *History) outputs(product, t int) (figures []ledger.Figure) {
	for _, c := range h.Cells {
		if slices.Contains(c.Products, product) {
			figures = append(figures, h.Products[product].Weeks[t].Made[c.ID].Figure)
		}
	}
	return figures
}

// share is a product's part in a cell's week.
type share struct {
	product int
	part    float64
}

// shares parts a cell's week among its products by the hours that their output took, or evenly if it made nothing.
func (h *History) shares(c *Cell, t int) []share {
	all, sum := make([]share, len(c.Products)), 0.0
	for y, x := range c.Products {
		own := h.Products[x].Weeks[t].Made[c.ID]
		all[y] = share{x, max(own.Total(), 0)/max(own.Rate, 1e-3) + 1e-9}
		sum += all[y].part
	}
	for y := range all {
		all[y].part /= sum
	}
	return all
}

// paid returns what each product's weeks have cost, and their hours of overtime.
func (h *History) paid() (bills [][]plan.Bill, hours, plannedHours [][]float64) {
	for _, p := range h.Products {
		own := make([]plan.Bill, len(p.Weeks))
		for t := range p.Weeks {
			w := &p.Weeks[t]
			own[t] = plan.Bill{Holding: w.Holding * w.OnHand, Late: w.Late * w.Owed}
		}
		bills = append(bills, own)
		hours = append(hours, make([]float64, len(p.Weeks)))
		plannedHours = append(plannedHours, make([]float64, len(p.Weeks)))
	}
	for i := range h.Cells {
		for t, week := range h.Cells[i].Weeks {
			for _, s := range h.shares(&h.Cells[i], t) {
				bill := &bills[s.product][t]
				bill.Overtime += s.part * week.Overtime * week.Price
				bill.MachineMoves += s.part * week.MachineMoves
				bill.OperationMoves += s.part * week.OperationMoves
				bill.Shifts += s.part * week.Shifts
				bill.Purchases += s.part * week.Purchases
				hours[s.product][t] += s.part * week.Overtime
				plannedHours[s.product][t] += s.part * week.Planned
			}
		}
	}
	return bills, hours, plannedHours
}
