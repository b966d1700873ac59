package capacity

import (
	"slices"
	"testing"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

func pinned(c plant.Cell, stations ...string) plant.Cell {
	for i, op := range c.Operations {
		c.Operations[i].Pinned = slices.Contains(stations, op.Station)
	}
	return c
}

// takt is the need of so many cells that together make a part in so many seconds.
func takt(seconds float64, cells int) demand.Need {
	hours := slices.Repeat([]plant.Millis{36_000_000}, cells)
	return demand.Need{Parts: 36_000 / seconds, Time: hours, Year: hours}
}

func poolOf(s *Study, c plant.Cell, seconds float64) *Pool {
	p := NewPool(nil, s.Cell(c, nil, nil))
	p.Need, p.Reserve = takt(seconds, 1), takt(seconds, 1)
	return p
}

func TestTheRemovalRulesRankStations(t *testing.T) {
	c := pinned(generate.Uniform("a", []int{1, 2, 2, 2, 2}, []int{1, 3, 1, 2, 2}), "2", "3")
	c.Operations[len(c.Operations)-1].Pinned = true
	got := NewStudy(t.Context(), 0, nil).Cell(c, nil, nil).Removals(c.Working(nil), Takt(20_000, 1))
	want := []Removal{{3, NoFixedWork, 2}, {4, Transferable, 1}, {2, Transferable, 0}, {1, FixedWork, 0}, {0, LastMachine, 1}}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRequiredMachinesAllowForWholeAndFixedOperations(t *testing.T) {
	for name, c := range map[string]struct {
		cell    plant.Cell
		seconds float64
		want    int
	}{
		"equation 2":               {generate.Uniform("a", []int{3, 3}, []int{3, 3}), 20, 3},
		"fixed operations":         {pinned(generate.Uniform("a", []int{3, 3}, []int{3, 3}), "1", "2"), 20, 4},
		"each station keeps one":   {generate.Uniform("a", []int{1, 1, 1}, []int{1, 1, 1}), 100, 3},
		"operations do not split":  {generate.Uniform("a", []int{1, 1}, []int{2, 1}), 16, 3},
		"more than there are here": {generate.Uniform("a", []int{1, 1}, []int{3, 3}), 5, 12},
	} {
		p := poolOf(NewStudy(t.Context(), 0, nil), c.cell, c.seconds)
		if got := Total(p.Required(p.Need)); got != c.want {
			t.Errorf("%s: %d machines, want %d", name, got, c.want)
		}
		if got := Total(p.Required(p.Need.Scale(0))); got != 0 {
			t.Errorf("%s: %d machines for no demand", name, got)
		}
	}
}

func TestAStoppedLineIsSizedAfresh(t *testing.T) {
	p := poolOf(NewStudy(t.Context(), 0, nil), generate.Uniform("a", []int{1, 1}, []int{1, 1}), 100)
	running, _ := p.Missing([]int{1, 0}, p.Need)
	p.MayEmpty = true
	if stopped, _ := p.Missing([]int{1, 0}, p.Need); running != 1 || stopped != 0 {
		t.Errorf("missing %d while it runs and %d once stopped, want 1 and 0", running, stopped)
	}
}

func TestBarredMovesAreNotMade(t *testing.T) {
	c, s := generate.Uniform("a", []int{1, 1}, []int{3, 1}), NewStudy(t.Context(), 0, nil)
	p := NewPool(nil, s.Cell(c, nil, []plant.Move{{ID: "0", To: "2"}, {ID: "2", To: "2"}}))
	if got := p.Balance(p.Working, takt(20, 1), true, fitEffort)[0].Assignment; !slices.Equal(got, []int{0, 1, 0, 1}) {
		t.Errorf("the assignment is %v", got)
	}
}

func TestCellsOfOneProductShareItByWhatTheyCanMake(t *testing.T) {
	s := NewStudy(t.Context(), 0, nil)
	p := NewPool(nil, s.Cell(generate.Uniform("a", []int{1}, []int{1}), nil, nil),
		s.Cell(generate.Uniform("b", []int{1}, []int{3}), nil, nil))
	if got := shares(p.AsIs(p.Working).cycles, takt(9, 2)); !slices.Equal(got, []float64{3000, 1000}) {
		t.Errorf("the shares are %v", got)
	}
	if !p.Fits(p.Working, takt(7.5, 2)) || p.Fits(p.Working, takt(7.49, 2)) {
		t.Error("together they make a part in exactly 7.5 s")
	}
}
