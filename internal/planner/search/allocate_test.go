package search

import (
	"fmt"
	"slices"
	"testing"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/planner/model"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

// takt is the need of so many cells that together make a part in so many seconds.
func takt(seconds float64, cells int) demand.Need {
	hours := slices.Repeat([]plant.Millis{36_000_000}, cells)
	return demand.Need{Parts: 36_000 / seconds, Time: hours, Year: hours}
}

func poolOf(s *capacity.Study, c plant.Cell, seconds float64) *capacity.Pool {
	p := capacity.NewPool(nil, s.Fork().Cell(c, nil, nil))
	p.Need, p.Reserve = takt(seconds, 1), takt(seconds, 1)
	return p
}

func TestWhoGivesAMachineToWhom(t *testing.T) {
	type world struct {
		short, donor         plant.Cell
		shortTakt, donorTakt float64
		shop                 Shop
		gained               bool
	}
	spare := []plant.Machine{{ID: "spare"}}
	for name, c := range map[string]struct {
		change func(*world)
		want   string
	}{
		"a surplus machine goes":                  {func(*world) {}, "[b12]"},
		"a spare goes first":                      {func(w *world) { w.shop.Spares = spare }, "[spare]"},
		"nothing moves while takts are met":       {func(w *world) { w.shortTakt = 30 }, "[]"},
		"a donor keeps what it needs":             {func(w *world) { w.donorTakt = 10 }, "[]"},
		"a higher priority takes it all the same": {func(w *world) { w.donorTakt, w.short.Priority = 10, 1 }, "[b12]"},
		"a pinned machine stays":                  {func(w *world) { w.donor.Stations[0].Machines[1].Pinned = true }, "[b11]"},
		"a last machine stays": {func(w *world) {
			w.donor, w.donorTakt = generate.Uniform("b", []int{1, 1}, []int{1, 1}), 100
		}, "[]"},
		"the dead band keeps a machine just gained": {func(w *world) { w.gained, w.shortTakt, w.shop.DeadBand = true, 29.5, 0.05 },
			"[]"},
		"but not against a clear need": {func(w *world) { w.gained, w.shop.DeadBand = true, 0.05 }, "[b12]"},
		"a station takes only its types": {func(w *world) {
			w.shop.Spares, w.donor.Stations[0].Machines[0].Type = spare, "mill"
			w.short.Stations[0].Accepts, w.short.Stations[1].Accepts = []string{"mill"}, []string{"mill"}
		}, "[b11]"},
		"a restricted machine stays": {func(w *world) {
			w.shop.Bars = func(plant.Machine, plant.Place, plant.Place) *model.Rule { return &model.Rule{} }
		}, "[]"},
	} {
		w := world{short: generate.Uniform("a", []int{1, 1}, []int{3, 3}), donor: generate.Uniform("b", []int{2, 1}, []int{2, 1}),
			shortTakt: 20, donorTakt: 20}
		w.shop.Tolerance = 0.005
		w.shop.Bars = func(m plant.Machine, from, to plant.Place) *model.Rule {
			if m.Pinned || from != to && to.Cell == "a" && !w.short.Stations[w.short.StationIndex(to.Station)].Takes(m) {
				return &model.Rule{Lasting: true}
			}
			return nil
		}
		c.change(&w)
		s := capacity.NewStudy(t.Context(), 0.005, nil)
		w.shop.Pools = []*capacity.Pool{poolOf(s, w.short, w.shortTakt), poolOf(s, w.donor, w.donorTakt)}
		w.shop.Pools[1].Gained = w.gained
		transfers, obstacles := Allocate(t.Context(), w.shop)
		var moved []string
		for _, transfer := range transfers {
			moved = append(moved, transfer.Machine.ID)
		}
		if fmt.Sprint(moved) != c.want {
			t.Errorf("%s: moved %v, want %s", name, moved, c.want)
		}
		if short := w.shop.Pools[0]; !short.Fits(short.Counts, short.Need) && len(obstacles[short]) == 0 {
			t.Errorf("%s: no reason is given for the shortfall", name)
		}
	}
}
