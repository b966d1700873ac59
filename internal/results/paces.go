package results

import (
	"time"

	"github.com/retakt/retakt/internal/learn"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/plant"
)

const (
	// lookBacks is about how many times, over all cells, the pace is learnt anew. A large plant's so changes only every few months.
	lookBacks = 2400
	// settled is how many weeks of running flat out it takes until a new pace is learnt.
	settled = 3
)

// LearntHistory is HistoryOf with the pace that each cell turned out to have in each week.
func LearntHistory(l ledger.Ledger, shop *ledger.Shop, now time.Time) History {
	h := HistoryOf(l, shop, now, func(string) float64 { return 1 })
	weeks := h.over() + 1
	step := 1 + weeks*len(h.Cells)/lookBacks
	var learnt []map[string]learn.Cell // from the first 0, step, 2 step ... weeks
	for length := 0; length < weeks+step; length += step {
		before, end := l, h.Products[0].Weeks[0].Monday+plant.Date(7*length)
		before.Cells = map[string][]ledger.CellWeek{}
		for id, own := range l.Cells {
			before.Cells[id] = own[:min(max(int(end-own[0].Monday)/7, 0), len(own))]
		}
		learnt = append(learnt, learn.From(before, shop, 0, now).Cells)
	}
	for i := range h.Cells {
		c := &h.Cells[i]
		for t := range weeks {
			later := t/step + 1
			for later+1 < len(learnt) && learnt[later][c.ID].PaceWeeks < learnt[t/step][c.ID].PaceWeeks+settled {
				later++
			}
			c.Paces[t] = learnt[later][c.ID].Output()
		}
	}
	return h
}
