package plantfile

import (
	"context"
	"slices"

	"github.com/retakt/retakt/internal/planner/placing"
	"github.com/retakt/retakt/internal/plant"
)

// place gives a station to each operation that has none. A table without any stations says nothing of the floor, and is refused.
func (r *plantReader) place(p plant.Plant) {
	for x, c := range p.Cells {
		open := len(placing.Unplaced(c))
		if open == 0 || open == len(c.Operations) || len(r.Faults) > 0 || len(c.CheckRouting())+len(c.Breaches()) > 0 {
			continue
		}
		unplaced := func(op plant.Operation) bool { return op.Station == "" }
		placed, err := placing.Fill(context.Background(), c, c.Working(nil))
		if err != nil {
			r.Faults.Add(r.routings[x].at(slices.IndexFunc(c.Operations, unplaced), "station"), err.Error())
			continue
		}
		for i, op := range c.Operations {
			if unplaced(op) {
				placed.Operations[i].Guessed = true
				r.notes.Addf(r.routings[x].at(i, "station"), "operation %s has no station; by the files alone it goes to station %s "+
					"of %s, and no other moves", op.ID, placed.Operations[i].Station, c.ID)
			}
		}
		p.Cells[x] = placed
	}
}
