package forms

import (
	"slices"

	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// machine is one as the file lists it. A spare has no cell and no station.
type machine struct {
	id                   string
	value, station, cell *plantfile.Value
}

func machinesOf(file *plantfile.Value) (all []machine) {
	for _, cell := range file.At("cells").Items() {
		for _, station := range cell.At("stations").Items() {
			for _, m := range station.At("machines").Items() {
				all = append(all, machine{m.ID(), m, station, cell})
			}
		}
	}
	for _, m := range file.At("spares").Items() {
		all = append(all, machine{id: m.ID(), value: m})
	}
	return all
}

// settle adds what the plant file asks for beside a change, and says what of that a person would not expect.
// before are the machines that the file had.
func (s Shop) settle(before []machine) (changes []phrase.Text) {
	var dropped []string
	renamed := map[string]string{}
	for _, m := range before {
		switch {
		case !m.value.Listed():
			dropped = append(dropped, m.id)
		case m.station != nil && (!m.station.Listed() || !m.cell.Listed()):
			changes = append(changes, s.rehouse(m)...)
		case m.value.ID() != m.id:
			m.value.At("was").Set(m.id)
			renamed[m.id] = m.value.ID()
		}
	}
	s.retire(dropped)
	s.followMaintenance(renamed, dropped)
	s.markVacant()
	s.dropUnmade()
	return changes
}

// rehouse lists a machine whose station is gone where a transfer has taken it, or else among the spares.
func (s Shop) rehouse(m machine) (changes []phrase.Text) {
	_, now, _ := s.Live.Machine(m.id)
	cell := s.File.At("cells").Item(now.Cell)
	station := cell.At("stations").Item(now.Station)
	list := station.At("machines")
	if now.Spare() || !cell.Listed() || !station.Listed() {
		list = s.File.At("spares")
		changes = []phrase.Text{{phrase.Of("Machine {1} becomes a spare.", m.id)}}
	}
	list.Insert(len(list.Items()), m.value)
	return changes
}

// retire keeps the list of the machines that are gone for good.
func (s Shop) retire(dropped []string) {
	listed := map[string]bool{}
	for _, m := range machinesOf(s.File) {
		listed[m.id] = true
	}
	retired := s.File.At("retired")
	was := retired.Strings()
	ids := slices.DeleteFunc(slices.Concat(was, dropped), func(id string) bool { return listed[id] })
	switch {
	case slices.Equal(ids, was):
	case len(ids) == 0:
		retired.Remove()
	default:
		retired.SetStrings(ids)
	}
}

// followMaintenance gives planned stops their machines' new ids, and removes those of machines that were just retired.
func (s Shop) followMaintenance(renamed map[string]string, dropped []string) {
	retired := s.File.At("retired").Strings()
	for _, stop := range s.File.At("maintenance").Items() {
		id := stop.At("machine")
		if name, has := renamed[id.String()]; has {
			id.Set(name)
		} else if slices.Contains(dropped, id.String()) && slices.Contains(retired, id.String()) {
			stop.Remove()
		}
	}
}

func (s Shop) markVacant() {
	for _, cell := range s.File.At("cells").Items() {
		for _, station := range cell.At("stations").Items() {
			vacant := station.At("vacant")
			switch empty, marked := station.At("machines").Items() == nil, flag.shown(vacant) != ""; {
			case empty && !marked:
				vacant.Set("true")
			case !empty && marked:
				vacant.Remove()
			}
		}
	}
}

// dropUnmade removes the terms of the products whose cells are all gone.
func (s Shop) dropUnmade() {
	stays := func(c plant.Cell) bool { return s.File.At("cells").Item(c.ID).Listed() }
	for _, product := range s.File.At("products").Items() {
		if makers := s.Live.Makers(product.ID()); len(makers) > 0 && !slices.ContainsFunc(makers, stays) {
			product.Remove()
		}
	}
}
