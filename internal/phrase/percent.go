package phrase

import "math"

// Percent writes a share as a whole percentage.
func Percent(share float64) string { return Count(100*share) + " %" }

// Chance is Percent that never writes a small chance as none.
func Chance(share float64) string {
	if share < 0.005 {
		return "< 1 %"
	}
	return Percent(share)
}

// Signed is Percent with its sign.
func Signed(share float64) string {
	if math.Round(100*share) > 0 {
		return "+" + Percent(share)
	}
	return Percent(share)
}
