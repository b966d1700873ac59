package hedge

import (
	"math"
)

// table is a convex cost by the stock. It is straight between its points, and goes straight on beyond them.
type table struct {
	first, step float64
	costs       []float64
}

func (t *table) stock(k int) float64 { return t.first + float64(k)*t.step }

func (t *table) at(stock float64) float64 { return t.between((stock - t.first) / t.step) }

// between is at for a place that is counted in points.
func (t *table) between(place float64) float64 {
	k := 0
	if last := len(t.costs) - 2; place >= float64(last) {
		k = last
	} else if place > 0 {
		k = int(place)
	}
	return t.costs[k] + (place-float64(k))*(t.costs[k+1]-t.costs[k])
}

// cheapest returns the least stock of the least cost, up to a most. A wished stock is a corner that the points may have missed.
func (t *table) cheapest(most, wished float64) float64 {
	k := 0
	for k+1 < len(t.costs) && t.costs[k+1] < t.costs[k] {
		k++
	}
	stock := t.stock(k)
	if k > 0 && k+1 < len(t.costs) && math.Abs(stock) > t.step/2 { // at no stock it has a corner
		falls, rises := t.costs[k-1]-t.costs[k], t.costs[k+1]-t.costs[k]
		stock += t.step * (falls/(falls+rises) - 0.5)
	}
	if wished > 0 && math.Abs(stock-wished) < t.step {
		stock = wished
	}
	return min(stock, most)
}

// worthUpTo returns the stock up to which one more part saves more than a price; infinite if it does so at every point, or at none.
func (t *table) worthUpTo(price float64) float64 {
	var before float64
	for k := range t.costs[1:] {
		saves := (t.costs[k] - t.costs[k+1]) / t.step
		if saves <= price && k == 0 {
			return math.Inf(-1)
		} else if saves <= price {
			return t.stock(k) + t.step*(0.5-(price-saves)/(before-saves))
		}
		before = saves
	}
	return t.stock(len(t.costs) - 1)
}

// add adds a share of another table on the same points, as it is for a stock that is lower by some parts.
func (t *table) add(other *table, lower, share float64) {
	places := lower / t.step
	whole := int(math.Ceil(places))
	upper := share * (float64(whole) - places)
	from, to := min(max(whole, 0), len(t.costs)), max(min(len(t.costs)+whole-1, len(t.costs)), 0)
	for k := range from {
		t.costs[k] += share * other.between(float64(k)-places)
	}
	for k := from; k < to; k++ {
		t.costs[k] += (share-upper)*other.costs[k-whole] + upper*other.costs[k-whole+1]
	}
	for k := max(to, from); k < len(t.costs); k++ {
		t.costs[k] += share * other.between(float64(k)-places)
	}
}

// bell returns the chances of the whole numbers from first on, for a normal error that is cut off at so many deviations.
// One that is narrower than the numbers are apart keeps its mean and, as far as it can, its variance.
func bell(mean, deviation, reach float64) (first int, chances []float64) {
	if deviation < 0.6 {
		nearest := math.Round(mean)
		off := mean - nearest
		square := max(deviation*deviation+off*off, math.Abs(off))
		return int(nearest) - 1, []float64{(square - off) / 2, 1 - square, (square + off) / 2}
	}
	first = int(math.Ceil(mean - reach*deviation))
	var total float64
	for k := float64(first); k <= mean+reach*deviation; k++ {
		z := (k - mean) / deviation
		chances = append(chances, math.Exp(-z*z/2))
		total += chances[len(chances)-1]
	}
	for x := range chances {
		chances[x] /= total
	}
	return first, chances
}

// newBlur returns the chances of an error of 0, 1, 2 and more points either way.
// Reading between points blurs too, so it does that much less.
func newBlur(deviation float64) []float64 {
	const reading = 1.0 / 6
	first, chances := bell(0, math.Sqrt(max(deviation*deviation-reading, 0)), 4)
	return chances[-first:]
}

// blurred fills the table in with the mean of another over an error.
func (t *table) blurred(other *table, blur []float64) {
	var room [3 * (below + above)]float64
	reach, n := len(blur)-1, len(t.costs)
	padded := room[:n+2*reach]
	copy(padded[reach:], other.costs)
	for k := 1; k <= reach; k++ {
		padded[reach-k], padded[reach+n-1+k] = other.between(float64(-k)), other.between(float64(n-1+k))
	}
	t.first = other.first
	costs := t.costs
	for k, cost := range other.costs[:len(costs)] {
		costs[k] = blur[0] * cost
	}
	for off := 1; off <= reach; off++ {
		chance, lower, higher := blur[off], padded[reach-off:][:len(costs)], padded[reach+off:][:len(costs)]
		for k := range costs {
			costs[k] += chance * (lower[k] + higher[k])
		}
	}
}
