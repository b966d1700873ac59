package mix

import "math"

// Worth returns the most that a unit of the line's time can earn, at a price for each product.
//
// In mixed flow that is a linear program with a row for each station. A search asks it too often for
// package lp, so it is solved here in a dense tableau, by Bland's rule (1977).
func (l Line) Worth(prices []float64) (worth float64) {
	var fewProducts [8]int
	products := fewProducts[:0]
	for p, price := range prices {
		if price > 0 && l.Loads[p] != nil {
			if alone := price / l.Alone(p); alone > 0 {
				products, worth = append(products, p), max(worth, alone)
			}
		}
	}
	if l.Batches || len(products) < 2 {
		return worth
	}
	// The last column has the time that each station has left, and the last row what each column would lose.
	rows, columns := len(l.Machines), len(products)
	var few [96]float64
	var fewNames [24]int
	tableau, names := few[:0], fewNames[:0]
	for j := range rows {
		for _, p := range products {
			tableau = append(tableau, l.cycle(p, j)/prices[p]*worth)
		}
		tableau = append(tableau, 1)
	}
	for range columns {
		tableau = append(tableau, -1)
	}
	tableau = append(tableau, 0)
	for name := range columns + rows {
		names = append(names, name)
	}
	row := func(j int) []float64 { return tableau[j*(columns+1):][:columns+1] }
	for {
		entering := -1
		leaving := -1
		least := math.Inf(1)
		for x, loss := range row(rows)[:columns] {
			if loss < -crumb && (entering < 0 || names[x] < names[entering]) {
				entering = x
			}
		}
		for j := 0; j < rows && entering >= 0; j++ {
			if r := row(j); r[entering] > crumb {
				if ratio := max(r[columns], 0) / r[entering]; ratio < least || ratio == least && names[columns+j] < names[columns+leaving] {
					leaving, least = j, ratio
				}
			}
		}
		if leaving < 0 {
			return worth * row(rows)[columns]
		}
		pivot := row(leaving)
		scale := 1 / pivot[entering]
		pivot[entering], names[entering], names[columns+leaving] = 1, names[columns+leaving], names[entering]
		for x := range pivot {
			pivot[x] *= scale
		}
		for j := range rows + 1 {
			if r, factor := row(j), row(j)[entering]; j != leaving {
				r[entering] = 0
				for x := range r {
					r[x] -= factor * pivot[x]
				}
			}
		}
	}
}
