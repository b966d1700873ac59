package model

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// cellOf has three stations, machines of two classes, and five operations on two items.
func cellOf(random *rand.Rand) *Cell {
	c := &Cell{StationCount: 3, Batches: random.IntN(2) == 0, Periods: make([]CellPeriod, 4)}
	for range 5 {
		c.Operations = append(c.Operations, Operation{[]float64{1 + random.Float64(), 1 + random.Float64()}, float64(1 + random.IntN(9))})
	}
	for range 6 {
		slots, assignment := make([]int, 6), make([]int, 5)
		for x := range slots {
			slots[x] = random.IntN(3)
		}
		for i := range assignment {
			assignment[i] = random.IntN(3)
		}
		c.Mode(slots, c.Layout(assignment))
	}
	return c
}

func TestTransitionsAndHoursAgainstACountOfEachMachineAndOperation(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		c, p := cellOf(random), &Problem{MoveDowntime: 12 * random.Float64(), ChangeDowntime: 12 * random.Float64()}
		c.Periods[0] = CellPeriod{Hours: 10}
		from, to := random.IntN(len(c.Modes)), random.IntN(len(c.Modes))
		was, now := c.Modes[from], c.Modes[to]
		var want Transition
		for i, op := range c.Operations {
			if was.Assignment[i] != now.Assignment[i] {
				want.Relaid, want.Operations = true, want.Operations+op.Price
			}
		}
		regular, times := 10.0, make([]float64, 3)
		if want.Relaid {
			regular -= p.ChangeDowntime
		}
		for slot := range now.Slots {
			for machine := range 3 {
				had, has := machine < was.Slots[slot], machine < now.Slots[slot]
				if has {
					times[slot/2] += regular
				}
				if has && !had {
					want.Arrivals++
					times[slot/2] -= p.MoveDowntime
				} else if had && !has {
					want.Departures++
				}
			}
		}
		var h Hours
		fits := p.Hours(&h, c, 0, from, to)
		if got := c.Transition(from, to); got != want || fits != (regular >= 0 && slices.Min(times) >= 0) {
			t.Fatalf("seed %d: %+v fits: %v; want %+v with the hours %v", seed, got, fits, want, times)
		}
		for j := 0; j < 3 && fits; j++ {
			if math.Abs(h.Regular*h.Machines[j]-times[j]) > 1e-9 || h.Later[j] != float64(now.Slots[2*j]+now.Slots[2*j+1]) {
				t.Fatalf("seed %d: station %d has %+v, want %v hours", seed, j, h, times[j])
			}
		}
	}
}

func TestWhatTheRulesRefuse(t *testing.T) {
	c := &Cell{StationCount: 1, Operations: []Operation{{Hours: []float64{1}}}, First: 1, Periods: make([]CellPeriod, 4)}
	const two, one, three = 0, 1, 2
	for _, n := range []int{2, 1, 3} {
		c.Mode([]int{n}, c.Layout([]int{0}))
	}
	c.Periods[1].Held, c.Periods[2].Barred = []int{2}, []bool{true}
	p := &Problem{Periods: []Period{{}, {Rested: 3}, {Rested: 4}, {Rested: 5}}}
	for name, test := range map[string]struct {
		schedule Schedule
		want     bool
	}{
		"no change":                 {Schedule{two, two, two, two}, true},
		"before the lead time":      {Schedule{three, three, three, three}, false},
		"a machine that is held":    {Schedule{two, one, one, one}, false},
		"once it is free":           {Schedule{two, two, one, one}, true},
		"a station that is barred":  {Schedule{two, two, three, three}, false},
		"within the cool-down":      {Schedule{two, three, two, two}, false},
		"when the cool-down's over": {Schedule{two, three, three, two}, true},
	} {
		if p.Permits(c, test.schedule) != test.want {
			t.Errorf("%s: permitted is not %v", name, test.want)
		}
	}
}

func TestACloneLearnsOnItsOwn(t *testing.T) {
	p := &Problem{Pools: []Pool{{Cells: []*Cell{cellOf(rand.New(rand.NewPCG(1, 1)))}}}}
	a, b := p.Clone().Pools[0].Cells[0], p.Clone().Pools[0].Cells[0]
	x, y := a.Mode(slices.Repeat([]int{7}, 6), 0), b.Mode(slices.Repeat([]int{8}, 6), 0)
	if x != y || a.Modes[x].Slots[0] != 7 || b.Modes[y].Slots[0] != 8 || len(p.Pools[0].Cells[0].Modes) != x {
		t.Error("clones share their modes")
	}
}

func TestDemandThatCannotBeSuppliedIsPutOff(t *testing.T) {
	item := Item{Demand: []float64{10, 10, 10, 10}, Max: 50}.Under([]float64{-4, -6, 0, 7})
	p := Problem{Periods: slices.Repeat([]Period{{EndsWeek: true}}, 4)}
	if !slices.Equal(item.Demand, []float64{6, 8, 16, 10}) || p.Room(&item, 1) != 0 || p.Room(&item, 3) != 7 {
		t.Errorf("it is %+v", item)
	}
}
