package capacity

import (
	"math"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// SecondsOf returns a cycle to the microsecond.
func SecondsOf(c Cycle) plan.Seconds { return plan.Seconds(math.Round(c.Float()*1000) / 1e6) }

// LayoutOf describes a cell on so many machines, at the mix that it shows.
func LayoutOf(c plant.Cell, machines []int) plan.Layout {
	loads := c.Loads()
	l := BriefLayoutOf(c, c.Shown(), machines)
	for j, s := range c.Stations {
		cycle, _ := Bottleneck(loads[j:j+1], machines[j:j+1])
		l.Stations = append(l.Stations, plan.Station{
			ID: s.ID, Machines: machines[j], Load: loads[j].Seconds(), Cycle: SecondsOf(cycle), Operations: []string{},
		})
	}
	for _, op := range c.Operations {
		if j := c.StationIndex(op.Station); j >= 0 {
			l.Stations[j].Operations = append(l.Stations[j].Operations, op.ID)
		}
	}
	return atMix(l, c, c.Shown(), machines)
}

// BriefLayoutOf describes a cell on so many machines and at a mix, without its stations.
func BriefLayoutOf(c plant.Cell, mix plant.Mix, machines []int) plan.Layout {
	mean, _ := CycleAt(c, mix, machines)
	return plan.Layout{
		Machines: Total(machines), Bottleneck: SecondsOf(BottleneckAt(c, mix, machines)),
		Failures: FailuresOf(c, mix, machines), PartsPerHour: new(plan.Rounded(Output(hour, mean))),
	}
}

// atMix returns a layout of a cell with its stations at a mix, if the cell lists its products.
func atMix(l plan.Layout, c plant.Cell, mix plant.Mix, machines []int) plan.Layout {
	if c.Parts == nil {
		return l
	}
	line := MixLine(c, c.Products(), machines)
	for j, s := range l.Stations {
		s.Load, s.Loads = 0, map[string]float64{}
		for x, product := range c.Products() {
			s.Loads[product] = line.Loads[x][j] / 1000
			s.Load += mix[product] * s.Loads[product]
		}
		s.Cycle, s.Load = s.Paced(), plan.Rounded(s.Load)
		l.Stations[j] = s
	}
	return l
}

// ProductsOf describes a cell on so many machines that makes so many parts a year at a mix.
func ProductsOf(c plant.Cell, mix plant.Mix, machines []int, yearly float64) (products plan.Products) {
	if len(mix) == 0 && c.Parts != nil {
		mix = c.FiledMix()
	}
	for _, part := range c.Parts {
		own, share := c.For(part.Product), mix[part.Product]
		cycle, _ := Bottleneck(own.Loads(), machines)
		products = append(products, plan.CellProduct{
			ID:         part.Product,
			Demand:     math.Round(yearly*share*100) / 100,
			Share:      share,
			Work:       own.Work().Seconds(),
			Bottleneck: SecondsOf(cycle),
		})
	}
	return products
}

// FailuresOf describes a cell on so many machines, at a mix if it lists its products.
func FailuresOf(c plant.Cell, mix plant.Mix, machines []int) plan.Failures {
	if !c.Fails() {
		return plan.Failures{}
	}
	cycle, limiting := CycleAt(c, mix, machines)
	if cycle.Endless() {
		return plan.Failures{}
	}
	f := plan.Failures{MeanCycle: SecondsOf(cycle), Limiting: c.Stations[limiting].ID}
	if at, saving := BestBuffer(c, mix, machines); at >= 0 {
		f.BestBuffer = c.Stations[at].ID
		f.BufferGain = plan.Rounded(float64(hour)/(cycle.Float()-saving) - float64(hour)/cycle.Float())
	}
	return f
}
