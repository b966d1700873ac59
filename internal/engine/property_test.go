package engine_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/generate"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "300")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

const daySeconds = 36_000

// fullRate is what a cell makes a day as it stands.
func fullRate(c plant.Cell, out map[string]bool) float64 {
	var slowest float64
	for j, load := range c.Loads() {
		if load > 0 {
			slowest = max(slowest, load.Seconds()/float64(c.Working(out)[j]))
		}
	}
	return daySeconds / slowest
}

// smallPlant draws a plant that brute force can settle. With frills it has priorities and shared products.
func smallPlant(t *rapid.T, frills bool) plant.Plant {
	n := func(lo, hi int, label string) int { return rapid.IntRange(lo, hi).Draw(t, label) }
	typed, serial := n(0, 2, "typed") == 2, 0
	machine := func(kind string) plant.Machine {
		serial++
		if typed && kind == "" {
			kind = rapid.SampledFrom([]string{"H", "V"}).Draw(t, "type")
		}
		return plant.Machine{ID: "m" + strconv.Itoa(serial), Type: kind, Pinned: n(0, 9, "pinned") == 9}
	}
	var p plant.Plant
	for i := range n(2, 3, "cells") {
		c := plant.Cell{ID: "c" + strconv.Itoa(i), Product: "p" + strconv.Itoa(i), Efficiency: 1,
			Calendar: plant.Calendar{DaysPerYear: 250, HoursPerDay: 10}}
		if frills {
			c.Priority, c.Product = n(0, 3, "priority")/2, "p"+strconv.Itoa(max(i-n(0, 3, "shares")/3, 0))
		}
		stations := []string{"1", "2", "3"}[:n(2, 3, "stations")]
		for _, id := range stations {
			s, kind := plant.Station{ID: id}, ""
			if typed && n(0, 1, "picky") == 1 {
				kind = rapid.SampledFrom([]string{"H", "V"}).Draw(t, "accepts")
				s.Accepts = []string{kind}
			}
			for range n(1, 3, "machines") {
				s.Machines = append(s.Machines, machine(kind))
			}
			c.Stations = append(c.Stations, s)
		}
		for k := range n(len(stations), 6, "operations") {
			op := plant.Operation{ID: "o" + strconv.Itoa(k), Time: plant.Millis(1000 * n(10, 120, "seconds")),
				Station: stations[k%len(stations)], MoveCost: 1}
			op.Eligible = slices.DeleteFunc(slices.Clone(stations),
				func(id string) bool { return id != op.Station && n(0, 2, "eligible") == 0 })
			c.Operations = append(c.Operations, op)
		}
		c.Demand = plant.Rate{Quantity: float64(int(fullRate(c, nil) * float64(n(30, 99, "load")) / 100)), Per: plant.Day}
		p.Cells = append(p.Cells, c)
	}
	for range n(0, 2, "spares") {
		p.Spares = append(p.Spares, machine(""))
	}
	return p
}

// severalProducts gives each cell a second product, and little enough demand for any times of theirs.
func severalProducts(p plant.Plant, flow plant.Flow, seed uint64) plant.Plant {
	for i := range p.Cells {
		p.Cells[i].Demand.Quantity /= 2
	}
	return generate.Mixed(p, 2, flow, false, seed)
}

func machineIDs(p plant.Plant) []string {
	var ids []string
	for m := range p.Machines() {
		ids = append(ids, m.ID)
	}
	return slices.Sorted(slices.Values(ids))
}

// inspector holds each record to what must always be true.
type inspector struct {
	*rig
	machines []string
	sent     map[string]bool
}

func (i *inspector) inspect(r *engine.Record) {
	if i.rig == nil {
		return
	}
	// Check refuses a machine in two places and an operation where it cannot run.
	p := i.state.Plant
	for x := 0; ; x++ {
		if faults := p.Check(); faults != nil || !slices.Equal(machineIDs(p), i.machines) {
			i.t.Fatalf("after %d open orders the plant has faults %v and machines %v", x, faults, machineIDs(p))
		}
		if x == len(i.state.Open) {
			break
		}
		var err error
		if p, err = i.state.Open[x].Apply(p); err != nil {
			i.t.Fatalf("open order %s cannot be carried out in its turn: %v", i.state.Open[x].ID, err)
		}
	}
	i.inspectOrders()
	for _, o := range r.Orders {
		key := fmt.Sprint(o.ID, " ", o.Revision)
		if i.sent[key] || o.Revision == 1 && o.Machine != "" && i.state.Machine(o.Machine).Status != events.Up {
			i.t.Fatalf("order %s is sent twice, or moves a machine that is not up", key)
		}
		i.sent[key] = true
	}
}

func (i *inspector) step(t *rapid.T) {
	open := i.state.Open
	switch action := rapid.IntRange(0, 17).Draw(t, "action"); {
	case action < 3:
		c := rapid.SampledFrom(i.state.Filed.Cells).Draw(t, "cell")
		quantity := int(fullRate(c, nil)) * rapid.IntRange(0, 18).Draw(t, "tenths") / 10
		dates := ""
		if action == 2 {
			from := plant.DateOf(i.now) + plant.Date(rapid.IntRange(0, 45).Draw(t, "from"))
			dates = fmt.Sprintf(`,"from":"%s","to":"%s"`, from, from+plant.Date(rapid.IntRange(0, 20).Draw(t, "days")))
		}
		product := rapid.SampledFrom(c.Products()).Draw(t, "product")
		i.send(events.DemandKind, `{"product":%q,"quantity":%d,"per":"day"%s}`, product, quantity/len(c.Products()), dates)
	case action < 5:
		status := rapid.SampledFrom([]string{"up", "up", "down", "maintenance", "unknown"}).Draw(t, "status")
		ids := i.machines
		if status == "up" && len(i.state.Machines) > 0 {
			ids = slices.Sorted(maps.Keys(i.state.Machines))
		}
		i.send(events.MachineKind, `{"machine":%q,"status":%q}`, rapid.SampledFrom(ids).Draw(t, "machine"), status)
	case action < 8 && len(open) > 0:
		reply := rapid.SampledFrom([]string{"complete", "complete", "acknowledge", "reject"}).Draw(t, "reply")
		i.send(events.OrderKind, `{"order":%q,"action":%q}`, rapid.SampledFrom(open).Draw(t, "order").ID, reply)
	case action == 8:
		i.finish()
	case action == 9:
		i.store(i.state.Flush(i.now))
		i.restart()
	case action > 11:
		i.correct(t)
	}
	i.wait(rapid.SampledFrom([]time.Duration{time.Second, time.Minute, time.Minute, time.Hour, 200 * time.Hour}).Draw(t, "wait"))
}

func TestRandomHistoriesKeepThePlantWholeAndComeToRest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, policy := smallPlant(t, true), engine.DefaultPolicy()
		policy.MaxOpenOrders = rapid.SampledFrom([]int{50, 50, 2}).Draw(t, "cap")
		if flow := rapid.SampledFrom([]plant.Flow{"", "", "", plant.Mixed, plant.Batches}).Draw(t, "flow"); flow != "" {
			p = severalProducts(p, flow, rapid.Uint64Range(0, 99).Draw(t, "times"))
		}
		if rapid.IntRange(0, 3).Draw(t, "costs") == 3 {
			p.Costs = &plant.Costs{MachineMove: 500, OperationMove: 50, OvertimeHour: 100, Holding: 0.5, Late: 30}
			p.Downtime = plant.Downtime{MachineMove: 14_400_000, OperationChange: 3_600_000}
			p.Cells[0].Overtime, policy.Horizon = 10, 42*24*time.Hour
			policy.ForecastError = rapid.SampledFrom([]float64{0, 0.1}).Draw(t, "error")
		}
		i := &inspector{machines: machineIDs(p), sent: map[string]bool{}}
		i.rig = newRig(t, p, policy, i.inspect)
		i.wait(time.Hour)
		if i.state.Counts.Orders > 0 && (p.Costs == nil || policy.ForecastError == 0) {
			t.Fatalf("the demand is met, but there are orders: %+v", i.state.Open)
		}
		for range rapid.IntRange(1, 25).Draw(t, "steps") {
			i.step(t)
		}
		i.store(i.state.Flush(i.now))
		i.checkReplay()

		// With no new facts, a plan leaves the open orders alone...
		if i.wait(time.Hour); p.Costs != nil { // to which time alone is news
			request, outcome := i.solve()
			record, err := i.state.Commit(t.Context(), request, outcome, i.now)
			i.must(err)
			i.store(record)
		}
		if _, again := i.solve(); len(again.Plan.Orders)+len(again.Plan.Withdrawn) > 0 && again.Revisit.Equal(i.state.Revisit) &&
			!slices.ContainsFunc(i.state.Open, acknowledged) {
			t.Fatalf("a second plan on the same facts issues %+v and withdraws %+v", again.Plan.Orders, again.Plan.Withdrawn)
		}
		// ...and carrying them out brings the plant to rest.
		for round := 0; len(i.state.Open) > 0; round++ {
			if round == 20 {
				t.Fatalf("the orders do not end: %+v", i.state.Open)
			}
			i.finish()
			i.wait(time.Minute)
		}
	})
}

// An acknowledgement changes what may be withdrawn, but calls for no plan.
func acknowledged(o order.Order) bool { return o.Status == order.Acknowledged }

// canMake tries every assignment of a cell's operations.
func canMake(c plant.Cell, machines []int, perDay float64) bool {
	loads := make([]float64, len(machines))
	var place func(i int) bool
	place = func(i int) bool {
		return i == len(c.Operations) || slices.ContainsFunc(c.Operations[i].Eligible, func(id string) bool {
			j := c.StationIndex(id)
			loads[j] += c.Operations[i].Time.Seconds()
			defer func() { loads[j] -= c.Operations[i].Time.Seconds() }()
			return loads[j]*perDay <= daySeconds*float64(machines[j]) && place(i+1)
		})
	}
	return place(0)
}

// fewestMoves tries every way to move up to so many machines, each station
// keeping one. It returns -1 if none meets all demand.
func fewestMoves(p plant.Plant, most int) int {
	type stand struct{ cell, station int }
	var stands []stand
	var machines []plant.Machine
	var homes []int // an index of stands, or -1 for a spare
	counts := make([][]int, len(p.Cells))
	for i, c := range p.Cells {
		counts[i] = c.Working(nil)
		for j, s := range c.Stations {
			for _, m := range s.Machines {
				machines, homes = append(machines, m), append(homes, len(stands))
			}
			stands = append(stands, stand{i, j})
		}
	}
	for _, m := range p.Spares {
		machines, homes = append(machines, m), append(homes, -1)
	}
	known := map[[4]int]bool{}
	met := func() bool {
		for i, c := range p.Cells {
			key := [4]int{i}
			copy(key[1:], counts[i])
			if _, seen := known[key]; !seen {
				known[key] = !slices.Contains(counts[i], 0) && canMake(c, counts[i], c.Demand.Quantity)
			}
			if !known[key] {
				return false
			}
		}
		return true
	}
	shift := func(at, by int) {
		if at >= 0 {
			counts[stands[at].cell][stands[at].station] += by
		}
	}
	var move func(from, left int) bool
	move = func(from, left int) (ok bool) {
		for k := from; k < len(machines) && left > 0 && !ok; k++ {
			for to, s := range stands {
				if !ok && to != homes[k] && !machines[k].Pinned && p.Cells[s.cell].Stations[s.station].Takes(machines[k]) {
					shift(homes[k], -1)
					shift(to, 1)
					ok = move(k+1, left-1)
					shift(to, -1)
					shift(homes[k], 1)
				}
			}
		}
		return ok || left == 0 && met()
	}
	for moves := 0; moves <= most; moves++ {
		if move(0, moves) {
			return moves
		}
	}
	return -1
}

func TestMachineMovesEqualTheBruteForceMinimum(t *testing.T) {
	const most = 3
	tried := map[int]int{}
	rapid.Check(t, func(t *rapid.T) {
		p := smallPlant(t, false)
		for i, c := range p.Cells {
			p.Cells[i].Demand.Quantity = float64(int(fullRate(c, nil)) * rapid.SampledFrom([]int{16, 13, 4, 20, 7, 11}).Draw(t,
				"tenths") / 10)
		}
		r := newRig(t, p, engine.DefaultPolicy(), func(*engine.Record) {})
		r.wait(time.Minute)
		moves := len(slices.DeleteFunc(slices.Clone(r.state.Open), func(o order.Order) bool { return o.Kind != order.Machine }))
		want, short := fewestMoves(p, most), len(r.state.Conditions) > 0
		tried[want]++
		if want >= 0 && (moves != want || short) || want < 0 && moves <= most && !short {
			text, _ := plantfile.Marshal(p, nil)
			t.Fatalf("%d machine moves, short: %v; brute force needs %d on\n%s", moves, short, want, text)
		}
		// No cell is starved on the way: one that only gives never falls under its demand.
		for _, o := range r.state.Open {
			before := r.state.Plant
			r.send(events.OrderKind, `{"order":%q,"action":"complete"}`, o.ID)
			for i, c := range r.state.Plant.Cells {
				gets := slices.ContainsFunc(r.state.Plans[0].Orders, func(o order.Order) bool { return o.To != nil && o.To.Cell == c.ID })
				if !gets && fullRate(c, nil) < min(c.Demand.Quantity, fullRate(before.Cells[i], nil))-1e-9 {
					t.Fatalf("order %s starves %s", o.ID, c.ID)
				}
			}
		}
		for _, c := range r.state.Plant.Cells {
			if !short && fullRate(c, nil) < c.Demand.Quantity-1e-9 {
				t.Fatalf("%s is left short without an alert", c.ID)
			}
		}
	})
	for moves := -1; moves <= most; moves++ {
		if tried[moves] == 0 {
			t.Errorf("no plant needed %d moves, so the test proves less than it should: %v", moves, tried)
		}
	}
}
