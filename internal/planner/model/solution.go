package model

import "slices"

// Solution is an answer to a problem.
type Solution struct {
	Pools     []PoolSolution
	Transfers []Transfer // by period
	// Cost is at the plant's own prices, without what is ordered already. Weight is by the problem's Weights.
	Cost, Weight float64
	Values       []float64 // what one more machine is worth in each period
}

// Changes reports whether a machine or an operation of some pool moves.
func (s Solution) Changes(pool int) bool {
	return slices.ContainsFunc(s.Transfers, func(t Transfer) bool { return t.From.Pool == pool || t.To.Pool == pool }) ||
		slices.ContainsFunc(slices.Concat(s.Pools[pool].Has...), func(mode Mode) bool { return mode.Layout > 0 })
}

// Moves reports whether any does.
func (s Solution) Moves() bool {
	for pool := range s.Pools {
		if s.Changes(pool) {
			return true
		}
	}
	return false
}

// PoolSolution is a pool's part of it.
type PoolSolution struct {
	Lots
	// By cell and period: the mode that it has, and the one that it needs. A surplus machine stays until another cell asks for it.
	Has, Needs [][]Mode
	Cost       float64 // of its lots and of its transitions
}

// Spread is how a pool may fare as its demand is not the one expected. Its lists go by period.
type Spread struct {
	Cost  float64    // of its lots, as expected
	Items [][]Likely // by item first
	// Early is each cell's overtime that is needed even if the week before goes well, and so can be ordered ahead.
	Early [][]float64
}

// Likely is an item's stock at the end of a period.
type Likely struct {
	Hedge     float64 // the part of it that a sure demand would not call for
	Target    float64 // up to which hours that are to spare should go
	Low, High float64 // it ends between these in eight futures of ten
	Late      float64 // the chance that parts are owed
}

// Lots are what a pool makes, holds and owes. The last index of each list is the period.
type Lots struct {
	Stock    [][]float64   // by item, at the period's end; negative for parts owed
	Make     [][][]float64 // by cell and item
	Regular  [][][]float64 // likewise: what it could make without further overtime
	Overtime [][]float64   // by cell, beyond what is ordered
	Weight   float64       // their cost at the prices for which they were found
}

// Station names a station by its indexes. A Pool of -1 is the spares.
type Station struct{ Pool, Cell, Index int }

// Transfer moves a machine as a period starts.
type Transfer struct {
	Period, Class int
	From, To      Station
}

// CostOf returns what some lots of a pool cost at the plant's own prices.
func (p *Problem) CostOf(pool *Pool, lots Lots) (cost float64) {
	for i, hours := range lots.Overtime {
		for t, own := range hours {
			cost += own * (p.OvertimeHour + pool.Cells[i].Periods[t].Premium)
		}
	}
	for x, item := range pool.Items {
		prices := item.Prices()
		for t, stock := range lots.Stock[x] {
			if p.Periods[t].EndsWeek {
				cost += prices.Cost(stock)
			} else if item.DueAt(t) {
				cost += prices.Late * max(-stock, 0)
			}
		}
	}
	return cost
}

// Used returns the parts of an item that go into others in a period.
func (p *Pool) Used(lots *Lots, item, t int) (parts float64) {
	for user := range p.Items {
		for _, use := range p.Items[user].Uses {
			for i := 0; i < len(p.Cells) && use.Item == item; i++ {
				parts += lots.Make[i][user][t] * use.Parts / (1 - p.Cells[i].Scrap)
			}
		}
	}
	return parts
}

// Chained reports whether any of its items is made from another.
func (p *Pool) Chained() bool {
	return slices.ContainsFunc(p.Items, func(item Item) bool { return item.Uses != nil })
}
