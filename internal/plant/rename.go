package plant

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// Renames returns the new id of each machine that an edit renames. A Was that filed
// has already is an old one, so it may stay in the file, and its id be given to another.
func Renames(filed, edited Plant) (names map[string]string, err error) {
	known := map[string]Machine{}
	for m := range filed.Machines() {
		known[m.ID] = m
	}
	for m := range edited.Machines() {
		if _, had := known[m.Was]; !had || m.Was == m.ID || known[m.ID].Was == m.Was {
			continue
		}
		if other, twice := names[m.Was]; twice {
			err = errors.Join(err, fmt.Errorf("the file says of both %s and %s that it was machine %s", other, m.ID, m.Was))
		} else if names == nil {
			names = map[string]string{}
		}
		names[m.Was] = m.ID
	}
	for m := range edited.Machines() {
		if _, taken := known[m.ID]; taken && names[m.Was] == m.ID && names[m.ID] == "" {
			err = errors.Join(err,
				fmt.Errorf("the file renames machine %s to %s, which is another machine's id; rename or retire that first", m.Was, m.ID))
		}
	}
	return names, err
}

// Renamed returns the plant with new ids for some machines.
func (p Plant) Renamed(names map[string]string) Plant {
	renamed := func(machines []Machine) []Machine {
		machines = slices.Clone(machines)
		for k, m := range machines {
			machines[k].ID = cmp.Or(names[m.ID], m.ID)
		}
		return machines
	}
	p.Cells, p.Spares = slices.Clone(p.Cells), renamed(p.Spares)
	for i := range p.Cells {
		stations := slices.Clone(p.Cells[i].Stations)
		for j := range stations {
			stations[j].Machines = renamed(stations[j].Machines)
		}
		p.Cells[i].Stations = stations
	}
	p.Maintenance = slices.Clone(p.Maintenance)
	for x, stop := range p.Maintenance {
		p.Maintenance[x].Machine = cmp.Or(names[stop.Machine], stop.Machine)
	}
	return p
}
