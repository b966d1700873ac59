package planner

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/plant"
)

// maxOutlook is the most periods in a capacity message: two years of weeks.
const maxOutlook = 106

func index(shop plant.Plant) map[string]plant.Cell {
	cells := make(map[string]plant.Cell, len(shop.Cells))
	for _, c := range shop.Cells {
		cells[c.ID] = c
	}
	return cells
}

// cycles returns the bottlenecks of a party's cells in some state of the plant.
func (p *planning) cycles(party *capacity.Party, cells map[string]plant.Cell) []capacity.Cycle {
	cycles := make([]capacity.Cycle, len(party.Cells))
	for i, c := range party.Cells {
		cycles[i], _ = capacity.Bottleneck(cells[c.ID].Loads(), cells[c.ID].Working(p.Out))
	}
	return cycles
}

// part is one cell's share of a need.
type part struct {
	yearly float64
	takt   capacity.Cycle
}

func parts(cycles []capacity.Cycle, need demand.Need) []part {
	all := make([]part, len(cycles))
	for i, share := range capacity.Shares(cycles, need) {
		yearly := share * float64(need.Year[i]) / float64(max(need.Time[i], 1))
		all[i] = part{math.Round(yearly*100) / 100, capacity.Takt(need.Time[i], share)}
	}
	return all
}

// arithmetic describes each cell before and after, in the order of the plant.
func (p *planning) arithmetic(d *draft, end plant.Plant) []CellPlan {
	before, after := index(d.base), index(end)
	plans := map[string]CellPlan{}
	for _, party := range d.parties {
		required := party.Required(party.Need)
		for i, part := range parts(p.cycles(party, after), party.Need) {
			was, now := before[party.Cells[i].ID], after[party.Cells[i].ID]
			c := CellPlan{
				ID: was.ID, Product: was.Product, Demand: part.yearly, Year: party.Need.Year[i].Seconds(),
				Takt: SecondsOf(part.takt), Work: was.Work().Seconds(), Minimum: capacity.Machines(was.Work(), part.takt),
				Required: capacity.Total(party.Of(i, required)), Proven: true,
			}
			c.Ideal = SecondsOf(capacity.Ideal(was.Work(), c.Required))
			for k := range was.Operations {
				if was.Operations[k].Station != now.Operations[k].Station {
					c.Moves++
				}
			}
			if layouts := d.layouts[party]; layouts != nil && layouts[i].Moves > 0 {
				c.Proven, c.Bound = layouts[i].Proven, SecondsOf(layouts[i].Bound)
			}
			if had, has := was.Working(p.Out), now.Working(p.Out); c.Moves > 0 || !slices.Equal(had, has) {
				c.Before, c.After = LayoutOf(was, had), LayoutOf(now, has)
			} else {
				cycle, _ := capacity.Bottleneck(was.Loads(), had)
				c.Before = Layout{Machines: capacity.Total(had), Bottleneck: SecondsOf(cycle)}
				c.After = c.Before
			}
			plans[c.ID] = c
		}
	}
	cells := make([]CellPlan, len(d.base.Cells))
	for i, c := range d.base.Cells {
		cells[i] = plans[c.ID]
	}
	return cells
}

// capacities describes each cell as it is now, with no open order done.
func (p *planning) capacities(d *draft, plans []CellPlan) []Capacity {
	outlooks := map[string][]Period{}
	for _, party := range d.parties {
		periods := p.windows[party.Cells[0].Product].periods
		for x, period := range periods[:min(len(periods), maxOutlook)] {
			required := party.Required(period.Need)
			ideals := make([]capacity.Cycle, len(party.Cells))
			for i, c := range party.Cells {
				ideals[i] = capacity.Ideal(c.Work(), capacity.Total(party.Of(i, required)))
			}
			for i, part := range parts(ideals, period.Need) {
				step := Period{period.From, period.To, part.yearly, SecondsOf(part.takt), capacity.Total(party.Of(i, required))}
				if x == 0 {
					step.From = 0
				}
				outlooks[party.Cells[i].ID] = append(outlooks[party.Cells[i].ID], step)
			}
		}
	}
	capacities := make([]Capacity, len(plans))
	for i, c := range p.Plant.Cells {
		plan, working := plans[i], c.Working(p.Out)
		cycle, _ := capacity.Bottleneck(c.Loads(), working)
		capacities[i] = Capacity{
			Cell: c.ID, Product: c.Product, Demand: plan.Demand, Takt: plan.Takt, Bottleneck: SecondsOf(cycle),
			Capacity: math.Floor(capacity.Output(plant.Millis(math.Round(plan.Year*1000)), cycle)),
			Required: plan.Required, Present: capacity.Total(c.Working(nil)), Working: capacity.Total(working),
			Surplus: max(capacity.Total(working)-plan.Required, 0), Shortfall: max(plan.Required-capacity.Total(working), 0),
			Outlook: outlooks[c.ID],
		}
	}
	return capacities
}
