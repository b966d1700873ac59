package plant

import (
	"errors"
	"fmt"
	"slices"
)

// Merge returns the edited plant with the transfers that turned filed, the
// file as it was, into live. Where a transfer and the edit put a machine or an
// operation in different places, or the edit forbids a transfer's result, it
// returns all the conflicts instead.
func Merge(filed, live, edited Plant) (Plant, error) {
	merged := edited
	merged.Cells = slices.Clone(edited.Cells)
	merged.mergePurchases(filed, live)
	conflicts := merged.mergeMachines(filed, live)
	for i := range merged.Cells {
		was, _ := filed.Cell(merged.Cells[i].ID)
		now, _ := live.Cell(merged.Cells[i].ID)
		conflicts = append(conflicts, merged.Cells[i].mergeOperations(was, now)...)
		conflicts = append(conflicts, merged.mergeShifts(was, now)...)
	}
	if len(conflicts) == 0 {
		for _, f := range merged.Check() {
			where := "the spares"
			if f.Spot.Cell > 0 {
				where = merged.Cells[f.Spot.Cell-1].ID
			}
			conflicts = append(conflicts, fmt.Errorf("after the completed transfers, in %s: %w", where, f))
		}
	}
	return merged, errors.Join(conflicts...)
}

func (p Plant) places() map[string]Place {
	places := map[string]Place{}
	for m, at := range p.Machines() {
		places[m.ID] = at
	}
	return places
}

func (p *Plant) mergeMachines(filed, live Plant) (conflicts []error) {
	was, edited := filed.places(), p.places()
	for m, now := range live.Machines() {
		written, kept := edited[m.ID]
		target, exists := p.station(now)
		switch {
		case !kept || now == was[m.ID] || now == written:
		case written != was[m.ID]:
			conflicts = append(conflicts, fmt.Errorf("the file moves machine %s to %s, but a completed transfer took it to %s",
				m.ID, written, now))
		case !exists:
			conflicts = append(conflicts, fmt.Errorf("the file drops %s, where a completed transfer took machine %s", now, m.ID))
		default:
			source, _ := p.station(written)
			at := slices.IndexFunc(source.Machines, func(other Machine) bool { return other.ID == m.ID })
			p.setMachines(now, slices.Concat(target.Machines, source.Machines[at:at+1]))
			p.setMachines(written, slices.Concat(source.Machines[:at], source.Machines[at+1:]))
		}
	}
	return conflicts
}

func (c *Cell) mergeOperations(filed, live Cell) (conflicts []error) {
	wasAt, nowAt := filed.operationIndex(), live.operationIndex()
	c.Operations = slices.Clone(c.Operations)
	for i, op := range c.Operations {
		k, known := nowAt[op.ID]
		if !known {
			continue
		}
		switch was, now := filed.Operations[wasAt[op.ID]].Station, live.Operations[k].Station; {
		case now == was || now == op.Station:
		case op.Station != was:
			conflicts = append(conflicts,
				fmt.Errorf("the file moves operation %s of %s to station %s, but a completed transfer took it to station %s",
					op.ID, c.ID, op.Station, now))
		default:
			c.Operations[i].Station = now
		}
	}
	return conflicts
}
