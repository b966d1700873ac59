package lp

import "math"

// inverse is that of a basis, as a product of matrices that each differ from
// the identity in one column (Dantzig and Orchard-Hays 1954).
type inverse struct {
	etas    []eta
	factors []entry // of all etas, without their pivots

	rowCount, columnCount []int // of the entries that are not settled; -1 once the row or column is
	queue                 []int
	postponed             []placing
}

type eta struct {
	row, from, to int
	pivot         float64
}

// placing makes a variable the basic one of a row.
type placing struct{ variable, row int }

// forward multiplies a column by the inverse, from one of its etas on.
func (v *inverse) forward(column []float64, first int) {
	for _, e := range v.etas[first:] {
		if column[e.row] == 0 {
			continue
		}
		x := column[e.row] / e.pivot
		column[e.row] = x
		for _, f := range v.factors[e.from:e.to] {
			column[f.row] -= x * f.times
		}
	}
}

// backward multiplies a row by the inverse.
func (v *inverse) backward(row []float64) {
	for k := len(v.etas) - 1; k >= 0; k-- {
		e := &v.etas[k]
		x := row[e.row]
		for _, f := range v.factors[e.from:e.to] {
			x -= row[f.row] * f.times
		}
		if x != 0 {
			x /= e.pivot
		}
		row[e.row] = x
	}
}

// update lets a column, as forward gives it, enter the basis at a row.
func (v *inverse) update(row int, column []float64) {
	from := len(v.factors)
	for i, x := range column {
		if x != 0 && i != row && math.Abs(x) > rounding {
			v.factors = append(v.factors, entry{i, x})
		}
	}
	v.etas = append(v.etas, eta{row, from, len(v.factors), column[row]})
}

// last returns the column that entered last, without its pivot.
func (v *inverse) last() []entry { return v.factors[v.etas[len(v.etas)-1].from:] }

// invert starts the inverse afresh. Most of a basis is triangular, and that part needs no arithmetic (Orchard-Hays 1968).
// Variables that would make it singular leave the basis, and slacks take their places.
func (p *Program) invert() {
	n := len(p.prices)
	p.etas, p.factors = p.etas[:0], p.factors[:0]
	p.head = sized(p.head, len(p.rows))
	p.rowCount = sized(p.rowCount, len(p.rows))
	p.columnCount = sized(p.columnCount, n)
	for i := range p.rows {
		if p.head[i] = n + i; p.state[n+i] == basic {
			p.rowCount[i] = -1
		}
	}
	for j := range n {
		if p.state[j] != basic {
			p.columnCount[j] = -1
			continue
		}
		for _, e := range p.column(j) {
			if p.rowCount[e.row] >= 0 {
				p.rowCount[e.row]++
				p.columnCount[j]++
			}
		}
	}
	p.postponeLoneColumns()
	p.placeLoneRows()
	p.placeRest()
	for x := len(p.postponed) - 1; x >= 0; x-- {
		p.place(p.postponed[x])
	}
	for i, j := range p.head {
		if j == n+i {
			p.state[j] = basic
		}
	}
	p.steps += 2*len(p.entries) + len(p.factors)
}

// place enters a column that no eta so far would change.
func (p *Program) place(at placing) {
	e := eta{row: at.row, from: len(p.factors)}
	for _, f := range p.column(at.variable) {
		if f.row == at.row {
			e.pivot = f.times
		} else {
			p.factors = append(p.factors, f)
		}
	}
	e.to = len(p.factors)
	p.etas = append(p.etas, e)
	p.head[at.row] = at.variable
}

// lone lists the rows or columns that have one entry.
func lone(counts, list []int) []int {
	for x, count := range counts {
		if count == 1 {
			list = append(list, x)
		}
	}
	return list
}

func (p *Program) postponeLoneColumns() {
	p.postponed = p.postponed[:0]
	p.queue = lone(p.columnCount, p.queue[:0])
	for x := 0; x < len(p.queue); x++ {
		j := p.queue[x]
		for _, e := range p.column(j) {
			if p.columnCount[j] != 1 || p.rowCount[e.row] < 0 || math.Abs(e.times) < leastPivot {
				continue
			}
			p.postponed = append(p.postponed, placing{j, e.row})
			p.columnCount[j], p.rowCount[e.row] = -1, -1
			for _, t := range p.terms[p.rows[e.row].from:p.rows[e.row].to] {
				if p.columnCount[t.Variable] > 0 {
					if p.columnCount[t.Variable]--; p.columnCount[t.Variable] == 1 {
						p.queue = append(p.queue, t.Variable)
					}
				}
			}
		}
	}
}

func (p *Program) placeLoneRows() {
	p.queue = lone(p.rowCount, p.queue[:0])
	for x := 0; x < len(p.queue); x++ {
		i := p.queue[x]
		for _, t := range p.terms[p.rows[i].from:p.rows[i].to] {
			if p.rowCount[i] != 1 || p.columnCount[t.Variable] < 0 || math.Abs(t.Times) < leastPivot {
				continue
			}
			p.place(placing{t.Variable, i})
			p.columnCount[t.Variable], p.rowCount[i] = -1, -1
			for _, e := range p.column(t.Variable) {
				if p.rowCount[e.row] > 0 {
					if p.rowCount[e.row]--; p.rowCount[e.row] == 1 {
						p.queue = append(p.queue, e.row)
					}
				}
			}
		}
	}
}

// placeRest eliminates what is not triangular, each column at its largest entry.
func (p *Program) placeRest() {
	first := len(p.etas)
	p.queue = p.queue[:0]
	for i, count := range p.rowCount {
		if count >= 0 {
			p.queue = append(p.queue, i)
		}
	}
	for j, count := range p.columnCount {
		if count < 0 {
			continue
		}
		p.byRow = sized(p.byRow, len(p.rows))
		for _, e := range p.column(j) {
			p.byRow[e.row] = e.times
		}
		p.forward(p.byRow, first)
		chosen, largest := -1, 100*leastPivot
		for _, i := range p.queue {
			if size := math.Abs(p.byRow[i]); size > largest && p.rowCount[i] >= 0 {
				chosen, largest = i, size
			}
		}
		if p.steps += len(p.rows) / 2; chosen < 0 {
			p.state[j] = atZero
			continue
		}
		p.update(chosen, p.byRow)
		p.head[chosen], p.rowCount[chosen] = j, -1
	}
}
