package model

// Solution is an answer to a problem.
type Solution struct {
	Pools     []PoolSolution
	Transfers []Transfer // by period
	// Cost is at the plant's own prices, without what is ordered already. Weight is by the problem's Weights.
	Cost, Weight float64
	Values       []float64 // what one more machine is worth in each period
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
	Late  []float64  // the chance that parts are owed
	// Early is each cell's overtime that is needed even if the week before goes well, and so can be ordered ahead.
	Early [][]float64
}

// Likely is an item's stock at the end of a period.
type Likely struct {
	Hedge     float64 // the part of it that a sure demand would not call for
	Target    float64 // up to which hours that are to spare should go
	Low, High float64 // it ends between these in eight futures of ten
}

// Lots are what a pool makes, holds and owes. The last index of each list is the period.
type Lots struct {
	Stock    [][]float64   // by item, at the period's end; negative for parts owed
	Make     [][][]float64 // by cell and item
	Regular  [][][]float64 // likewise: what it could make without further overtime
	Overtime [][]float64   // by cell, beyond what is ordered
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
