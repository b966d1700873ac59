// Package mix has the arithmetic of lines that make several products. It knows
// numbers, not factories; docs/products.md states the model.
//
//   - line.go: the time that some quantities need, in mixed flow and in batches.
//   - worth.go: what a line's time can earn.
//   - split.go: how lines share the products that several of them make.
package mix

import "math"

// Line is a cell in one layout. Times are in any one unit.
type Line struct {
	// Loads are by product and station. They are nil for a product that the line does not make.
	Loads      [][]float64
	Machines   []float64
	Batches    bool
	Changeover float64 // each part's share
}

// On returns the line on other machines.
func (l Line) On(machines []int) Line {
	l.Machines = make([]float64, len(machines))
	for j, n := range machines {
		l.Machines[j] = float64(n)
	}
	return l
}

// cycle returns a product's time at a station; +Inf if it has work there and no machine.
func (l Line) cycle(product, station int) float64 {
	if load := l.Loads[product][station]; load > 0 {
		return load / l.Machines[station]
	}
	return 0
}

// Alone returns the time for a part if the line makes nothing else; +Inf if it cannot make the product.
func (l Line) Alone(product int) float64 {
	if l.Loads[product] == nil {
		return math.Inf(1)
	}
	// The search asks this at every step, so it divides only once.
	load, machines := 0.0, 1.0
	for j, own := range l.Loads[product] {
		if own*machines > load*l.Machines[j] {
			load, machines = own, l.Machines[j]
		}
	}
	return load/machines + l.Changeover
}

// Station returns the time that some quantities keep a station busy.
func (l Line) Station(j int, quantities []float64) (time float64) {
	for p, q := range quantities {
		if q > 0 {
			time += q * l.Loads[p][j]
		}
	}
	if time > 0 {
		time /= l.Machines[j]
	}
	return time
}

// Time returns what the line needs for some quantities of its products.
func (l Line) Time(quantities []float64) (time float64) {
	if !l.Batches {
		for j := range l.Machines {
			if own := l.Station(j, quantities); own > time {
				time = own
			}
		}
		return time
	}
	for p, q := range quantities {
		if q > 0 {
			time += q * l.Alone(p)
		}
	}
	return time
}

// Limits returns Time as linear limits: it is the largest, over these, of the sum of quantity times entry.
// A product that the line cannot make has +Inf in at least one.
func (l Line) Limits() [][]float64 {
	limits := make([][]float64, l.limitCount())
	for j := range limits {
		limits[j] = make([]float64, len(l.Loads))
		for p := range l.Loads {
			limits[j][p] = l.limit(j, p)
		}
	}
	return limits
}

func (l Line) limitCount() int {
	if l.Batches {
		return 1
	}
	return len(l.Machines)
}

// limit returns one entry of Limits.
func (l Line) limit(j, product int) float64 {
	if l.Batches || l.Loads[product] == nil {
		return l.Alone(product)
	}
	return l.cycle(product, j)
}

// Pressure says how much a station holds some quantities up. In batches that is
// mostly by the products whose bottleneck it is.
func (l Line) Pressure(j int, quantities []float64) (pressure float64) {
	if time := l.Station(j, quantities); !l.Batches || math.IsInf(time, 1) {
		return time
	}
	for p, q := range quantities {
		if q > 0 {
			pressure += q * l.Alone(p) * math.Pow(l.cycle(p, j)/(l.Alone(p)-l.Changeover), nearBottleneck)
		}
	}
	if math.IsNaN(pressure) { // another station has stopped the line
		return 0
	}
	return pressure
}

// nearBottleneck is the power by which a station counts less for being faster than the bottleneck.
const nearBottleneck = 8
