package mix

import (
	"math"
	"slices"
	"testing"
)

func near(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-6 }

func TestTheTwoFlows(t *testing.T) {
	l := Line{Loads: [][]float64{{40, 10}, {20, 50}}, Machines: []float64{2, 1}}
	if got := l.Time([]float64{30, 10}); got != 800 {
		t.Errorf("mixed: %v", got)
	}
	l.Batches, l.Changeover = true, 2
	if got := l.Time([]float64{30, 10}); got != 30*22+10*52 {
		t.Errorf("batches: %v", got)
	}
}

func TestShare(t *testing.T) {
	line := func(machines float64, loads ...[]float64) Line {
		return Line{Loads: loads, Machines: []float64{machines}}
	}
	one := []float64{1}
	for name, c := range map[string]struct {
		lines      []Line
		quantities []float64
		busy       []float64
	}{
		"each makes what it is quick at": {[]Line{line(1, one, []float64{3}), line(1, []float64{3}, one)},
			[]float64{10, 10}, []float64{1, 1}},
		"those that do not bind are even too": {
			[]Line{line(1, one, one), line(1, nil, one), line(3, nil, one)}, []float64{20, 8}, []float64{2, 0.2, 0.2},
		},
		"a stopped line gets nothing": {[]Line{line(0, one), line(1, one)}, []float64{5}, []float64{0, 0.5}},
		"unless no other can":         {[]Line{line(0, one, one), line(1, one, nil)}, []float64{5, 1}, []float64{math.Inf(1), 0.5}},
	} {
		if got := Share(c.lines, []float64{10, 10, 10}, c.quantities); !slices.EqualFunc(got.Busy, c.busy, near) {
			t.Errorf("%s: %+v", name, got)
		}
	}
}
