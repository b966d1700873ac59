package learn

import "math"

// filter follows the errors by one law (West and Harrison 1997, chapters 4 and 12). Its variances are
// in units of the scale, which it learns too.
type filter struct {
	law
	calm float64 // see calms

	bias, fading   float64
	bb, bf, ff     float64 // their variances and covariance
	assumed, trust float64 // the scale that was assumed, and for how many weeks it still counts
	// The surprises: their number, and the sums of their sizes and of their squares.
	seen, sizes, squares float64

	likelihood float64 // its logarithm
	weight     float64 // among all filters
}

func newFilters(assumed float64) []filter {
	filters := make([]filter, 0, len(calms)*len(laws))
	for _, calm := range calms {
		for _, l := range laws {
			l.prior *= calm.prior
			filters = append(filters, filter{
				law: l, calm: calm.share, bb: l.biasShare, ff: l.lasting * (1 - l.biasShare),
				assumed: assumed * assumed, trust: priorWeeks,
			})
		}
	}
	return filters
}

func (f *filter) scale() float64 {
	return max((f.trust*f.assumed+f.squares)/(f.trust+f.seen), leastError*leastError)
}

func (f *filter) noise() float64 { return (1 - f.lasting) * (1 - f.biasShare) }

// fresh returns the variance that a week adds to the fading part.
func (f *filter) fresh() float64 {
	return (1 - f.persistence*f.persistence) * f.lasting * (1 - f.biasShare)
}

// variance returns that of the next error.
func (f *filter) variance() float64 { return f.bb + 2*f.bf + f.ff + f.noise() }

// covariance returns that of the next error with the one so many weeks after it.
func (f *filter) covariance(weeks float64) float64 {
	return f.bb + f.bf + math.Pow(f.persistence, weeks)*(f.bf+f.ff)
}

// sum returns the variance of the sum of the next errors.
func (f *filter) sum(weeks int) float64 {
	n, lasts := float64(weeks), lasting(f.persistence, weeks)
	known := n*n*f.bb + 2*n*lasts*f.bf + lasts*lasts*f.ff
	return known + n*f.noise() + f.fresh()*piledUp(f.persistence, weeks-1) + f.drift*piledUp(1, weeks-1)
}

// lasting returns what an error of 1 comes to in so many weeks, as it fades.
func lasting(persistence float64, weeks int) (sum float64) {
	for range weeks {
		sum = 1 + persistence*sum
	}
	return sum
}

// piledUp returns the variance of the sum over some weeks, if each adds such an error with a variance of 1.
func piledUp(persistence float64, weeks int) (variance float64) {
	for left := 1; left <= weeks; left++ {
		sum := lasting(persistence, left)
		variance += sum * sum
	}
	return variance
}

// still returns the share of weeks with no surprise, if the others' are normal. Their mean size tells, against their deviation.
func (f *filter) still() float64 {
	jumps := math.Pi / 2 * f.sizes * f.sizes / max(f.seen*f.squares, 1e-12)
	return min(max(1-jumps, 0)*f.seen/(f.seen+1)*1.5, mostStill)
}

// heeding returns what is left of the fading part once a revision of the forecast has gone some way to meet it.
func (f *filter) heeding(fading, revision float64) float64 {
	left := fading - (1-f.calm)*revision
	switch {
	case !f.heeded:
		return fading
	case fading > 0:
		return min(max(left, 0), fading)
	}
	return max(min(left, 0), fading)
}

func (f *filter) observe(demand, forecast float64) {
	variance, scale := f.variance(), f.scale()
	most := wild * math.Sqrt(variance*scale)
	surprise := min(max(demand/forecast-1-f.bias-f.fading, -most), most)
	square := surprise * surprise / variance
	// Student's t, less what is the same for every filter.
	weeks := f.trust + f.seen
	f.likelihood = memory*f.likelihood - math.Log(forecast*forecast*variance*scale)/2 - (weeks+1)/2*math.Log1p(square/scale/weeks)
	f.trust *= priorMemory
	f.seen = memory*f.seen + 1
	f.sizes = memory*f.sizes + math.Sqrt(square)
	f.squares = memory*f.squares + square

	toBias, toFading := (f.bb+f.bf)/variance, (f.bf+f.ff)/variance
	f.bias += toBias * surprise
	f.fading += toFading * surprise
	f.bb -= toBias * toBias * variance
	f.bf -= toBias * toFading * variance
	f.ff -= toFading * toFading * variance
}

// pass lets a week pass.
func (f *filter) pass() {
	f.fading *= f.persistence
	f.bb = min(f.bb+f.drift, max(f.biasShare, f.bb))
	f.bf *= f.persistence
	f.ff = f.persistence*f.persistence*f.ff + f.fresh()
}
