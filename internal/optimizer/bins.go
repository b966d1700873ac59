package optimizer

import (
	"cmp"
	"slices"
)

// binBounds are bin-packing bounds on the stations that a set of jobs needs.
// Each is a dual feasible function: it weighs jobs so that no load that fits a
// station weighs more than per.
type binBounds struct {
	weights []binWeights // per rank
	total   binWeights
	per     binWeights
}

// binWeights holds the three bounds that are strongest for the whole line.
type binWeights [3]int64

func (w *binWeights) remove(job binWeights) {
	w[0], w[1], w[2] = w[0]-job[0], w[1]-job[1], w[2]-job[2]
}

func (b *binBounds) fit(w binWeights, stations int) bool {
	n := int64(stations)
	return w[0] <= n*b.per[0] && w[1] <= n*b.per[1] && w[2] <= n*b.per[2]
}

type weighing struct {
	weigh func(time int64) int64
	per   int64
	need  float64 // stations, for all jobs
}

func (f *frame) binBounds() binBounds {
	size := max(slices.Max(f.caps), 1)
	var all []weighing
	// Fekete and Schepers: round down to k+1-ths of a station, and count those as k-ths.
	for k := int64(1); k <= 6; k++ {
		all = append(all, weighing{per: k * (k + 1), weigh: func(t int64) int64 {
			if t*(k+1)%size == 0 {
				return t * (k + 1) / size * k
			}
			return t * (k + 1) / size * (k + 1)
		}})
	}
	// Martello and Toth: a job that leaves less than small free takes a whole
	// station, and jobs under small count for nothing.
	for _, percent := range []int64{5, 10, 15, 20, 25, 30, 35, 40, 45} {
		small := size * percent / 100
		all = append(all, weighing{per: size, weigh: func(t int64) int64 {
			switch {
			case t > size-small:
				return size
			case t < small:
				return 0
			}
			return t
		}})
	}
	for x := range all {
		for _, t := range f.span {
			all[x].need += float64(all[x].weigh(t))
		}
		all[x].need /= float64(all[x].per)
	}
	slices.SortStableFunc(all, func(a, b weighing) int { return cmp.Compare(b.need, a.need) })
	b := binBounds{weights: make([]binWeights, len(f.span))}
	for x := range b.per {
		b.per[x] = all[x].per
		for r, t := range f.span {
			b.weights[r][x] = all[x].weigh(t)
			b.total[x] += b.weights[r][x]
		}
	}
	return b
}
