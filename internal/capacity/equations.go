package capacity

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/plant"
)

// Cycle is an exact time per part, in milliseconds.
type Cycle = optimizer.Cycle

// Takt is C_exp of equation 1, with parts counted in thousandths. No demand
// gives an endless takt.
func Takt(time plant.Millis, parts float64) Cycle {
	if parts <= 0 {
		return Cycle{}
	}
	return Cycle{Time: int64(time) * 1000, Per: max(1, int64(math.Round(parts*1000)))}
}

// Machines is M of equation 2. It is a lower bound, since operations do not split.
func Machines(work plant.Millis, takt Cycle) int { return takt.Machines(int64(work)) }

// Ideal is C_new of equation 3.
func Ideal(work plant.Millis, machines int) Cycle {
	return Cycle{Time: int64(work), Per: int64(machines)}
}

// Bottleneck is C_B of equation 10, and the station that has it. It is endless
// if a station has work and no machine.
func Bottleneck(loads []plant.Millis, machines []int) (Cycle, int) {
	worst, at := Cycle{Per: 1}, 0
	for j, load := range loads {
		if c := Ideal(load, machines[j]); load > 0 && worst.Less(c) {
			worst, at = c, j
		}
	}
	return worst, at
}

// Output returns the parts that a line makes in some time at a cycle.
func Output(time plant.Millis, cycle Cycle) float64 {
	return float64(time) * float64(cycle.Per) / float64(max(cycle.Time, 1))
}

// Seconds returns a cycle in seconds; +Inf if it is endless.
func Seconds(c Cycle) float64 { return c.Float() / 1000 }

// Total adds up machine counts.
func Total(counts []int) int {
	total := 0
	for _, n := range counts {
		total += n
	}
	return total
}

// With returns the counts with a change at one station.
func With(counts []int, station, change int) []int {
	counts = slices.Clone(counts)
	counts[station] += change
	return counts
}
