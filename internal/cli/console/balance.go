package console

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
)

// Balance shows a balanced line.
func (p *Page) Balance(a balance.Answer) {
	proof := cmp.Or(If(a.Immovable, "the line as it stands"), If(a.Proven, "proven best"), "the best found, not proven")
	rows := [][]string{
		{"Bottleneck", exact(a.Bottleneck) + " s", If(!a.Immovable, "no layout is under "+exact(a.LowerBound)+" s")},
		{"Imbalance", phrase.Decimal(a.Imbalance) + " s"},
		{"Moves", phrase.Count(a.Moves)},
	}
	placed := !slices.ContainsFunc(a.Before.Operations, func(op plant.Operation) bool { return op.Station == "" })
	if a.MoveCost != float64(a.Moves) {
		rows[2] = append(rows[2], "at a cost of "+strconv.FormatFloat(a.MoveCost, 'f', -1, 64))
	}
	if a.Sizing != nil {
		proof = cmp.Or(If(a.Proven, "proven the fewest machines"), "the fewest machines found, not proven")
		if rows[0][2] = "no layout on so many is under " + exact(a.LowerBound) + " s"; !placed {
			rows = rows[:2]
		}
		rows = append(sizingRows(a), rows...)
	}
	if a.After.Flow == plant.Batches {
		rows[slices.IndexFunc(rows, func(row []string) bool { return row[0] == "Bottleneck" })][0] = "Cycle in batches"
	}
	p.Table(0, "lll", rows)
	p.Line(fmt.Sprintf("This is %s (%s, %.0f ms).", proof, a.Stage, a.Elapsed))
	for _, note := range a.Notes {
		p.Wrap(0, note)
	}
	p.Line()
	after := capacity.LayoutOf(a.After, a.Machines)
	if !placed {
		p.mixedBars(plan.Layout{}, after, a.Takt, a.Products)
		p.Heading("Operations")
		for j, s := range after.Stations {
			kind := a.Stations[j].MachineType
			p.Wrap(2, "Station "+s.ID+If(kind != "", " ("+kind+")")+": "+fmt.Sprint(s.Operations))
		}
	} else {
		p.mixedBars(capacity.LayoutOf(a.Before, a.MachinesBefore), after, a.Takt, a.Products)
		p.moves(a.Before, a.After)
	}
	if a.Front != nil {
		p.Heading("Lowest bottleneck for a number of moves")
		rows = [][]string{{"moves", "cost", "bottleneck", ""}}
		for _, point := range a.Front {
			rows = append(rows, []string{
				phrase.Count(point.Moves), strconv.FormatFloat(point.MoveCost, 'f', -1, 64), exact(point.Bottleneck) + " s",
				If(point.Proven, "proven"),
			})
		}
		p.Table(2, "rrrl", rows)
	}
}

func sizingRows(a balance.Answer) [][]string {
	beyond := "more needs another machine"
	if a.MaxDemandBound > a.MaxDemand.Quantity {
		beyond = "over " + phrase.Count(a.MaxDemandBound) + " certainly needs another machine"
	}
	return [][]string{
		{"Machines", phrase.Count(a.Total()), "no line meets the takt with under " + phrase.Count(a.MachinesBound)},
		{"Efficiency", phrase.Decimal(100*a.Efficiency) + " %", "at the takt of " + a.Takt.String() + " s"},
		{"Most demand", phrase.Count(a.MaxDemand.Quantity) + " a " + string(a.MaxDemand.Per), beyond},
	}
}

func (p *Page) moves(before, after plant.Cell) {
	var rows [][]string
	for i, op := range before.Operations {
		if to := after.Operations[i].Station; to != op.Station {
			way := "station " + op.Station + " → " + to
			rows = append(rows, []string{op.ID, phrase.Clip(op.Name, 50), phrase.Decimal(op.Time.Seconds()) + " s", way})
		}
	}
	if rows != nil {
		p.Heading("Moves")
		p.Table(2, "llrl", rows)
		p.tools(2, order.ToolChanges(before, after))
	}
}
