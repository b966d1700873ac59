package verify

import (
	"fmt"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/plant/throughput"
)

// Claim is what a plan says of a cell once all its orders are done.
type Claim struct {
	Cell  string
	Cycle float64   // the mean one, in seconds; +Inf for a stopped line
	Takt  float64   // in seconds, if the plan says that it is met; otherwise +Inf
	Mix   plant.Mix // of a cell that lists its products
}

// Plan carries out the orders in their sequence and returns the first thing
// that is wrong. Orders that are frozen may move a machine that has broken since.
func Plan(p plant.Plant, out map[string]bool, orders []order.Order, claims []Claim) error {
	frozen, done := order.Frozen(orders), map[string]bool{}
	for _, o := range orders {
		for _, id := range o.After {
			if !done[id] && slices.ContainsFunc(orders, func(other order.Order) bool { return other.ID == id }) {
				return fmt.Errorf("order %s comes before %s, which it waits for", o.ID, id)
			}
		}
		if done[o.ID] {
			return fmt.Errorf("order %s is there twice", o.ID)
		}
		if out[o.Machine] && !frozen[o.ID] {
			return fmt.Errorf("order %s moves machine %s, which is out of service", o.ID, o.Machine)
		}
		var err error
		if p, err = o.Apply(p); err != nil {
			return fmt.Errorf("order %s: %w", o.ID, err)
		}
		done[o.ID] = true
	}
	for _, claim := range claims {
		c, _ := p.Cell(claim.Cell)
		const microsecond = 1e-6
		cycle := meanCycle(c, claim.Mix, c.Working(out))
		if cycle != claim.Cycle && !(math.Abs(cycle-claim.Cycle) < microsecond) {
			return fmt.Errorf("%s would run at %v s, not %v s", c.ID, cycle, claim.Cycle)
		}
		if cycle > claim.Takt+microsecond {
			return fmt.Errorf("%s would run at %v s and miss its takt of %v s", c.ID, cycle, claim.Takt)
		}
	}
	return nil
}

// Bottleneck returns the longest station cycle of a cell, in seconds.
func Bottleneck(c plant.Cell, machines []int) float64 {
	var longest float64
	for j, load := range c.Loads() {
		if load > 0 {
			longest = max(longest, load.Seconds()/float64(machines[j]))
		}
	}
	return longest
}

// meanCycle returns the seconds from one part to the next, at a mix if the cell lists its products.
func meanCycle(c plant.Cell, mix plant.Mix, machines []int) float64 {
	if len(c.Parts) < 2 {
		mix = plant.Mix{c.Product: 1}
	}
	return 3600 * hoursAt(c, failingLoads(c, mix, machines), mix, floats(machines))
}

// loadsOf returns the milliseconds that each of a cell's products takes at each station.
func loadsOf(c plant.Cell) (loads [][]float64) {
	for _, product := range c.Products() {
		var own []float64
		for _, load := range c.For(product).Loads() {
			own = append(own, float64(load))
		}
		loads = append(loads, own)
	}
	return loads
}

// failingLoads adds what failures cost at a mix. Package throughput is the model that defines it, and no part of the search.
func failingLoads(c plant.Cell, mix plant.Mix, machines []int) [][]float64 {
	if !c.Fails() {
		return loadsOf(c)
	}
	line := throughput.Mix{Times: loadsOf(c), Shares: mix.Of(c.Products()), Batches: c.Flow == plant.Batches}
	for j, s := range c.Stations {
		line.Stations = append(line.Stations,
			throughput.Station{Machines: machines[j], MTBF: float64(s.MTBF), MTTR: float64(s.MTTR), Buffer: s.Buffer})
	}
	return line.WithFailures()
}

// Assignment returns the cell with a station index for each operation, or the
// first rule that this breaks.
func Assignment(c plant.Cell, machines, assignment []int) (plant.Cell, error) {
	if len(assignment) != len(c.Operations) {
		return c, fmt.Errorf("%d stations for %d operations", len(assignment), len(c.Operations))
	}
	for i, j := range assignment {
		if j < 0 || j >= len(machines) || machines[j] == 0 {
			return c, fmt.Errorf("operation %s is at no station with a machine", c.Operations[i].ID)
		}
	}
	return c.Moved(c.MovesTo(assignment))
}
