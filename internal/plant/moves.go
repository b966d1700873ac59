package plant

import (
	"fmt"
	"slices"
)

// Move takes one operation from one station to another of its cell.
type Move struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	From string `json:"from"`
	To   string `json:"to"`
}

// Assignment returns the index of each operation's station.
func (c Cell) Assignment() []int {
	assignment := make([]int, len(c.Operations))
	for i, op := range c.Operations {
		assignment[i] = c.StationIndex(op.Station)
	}
	return assignment
}

// MovesTo returns the moves that give the cell an assignment.
func (c Cell) MovesTo(assignment []int) []Move {
	var moves []Move
	for i, op := range c.Operations {
		if to := c.Stations[assignment[i]].ID; to != op.Station {
			moves = append(moves, Move{op.ID, op.Name, op.Station, to})
		}
	}
	return moves
}

// Moved returns the cell after the moves, all made at once. It refuses moves
// that do not start where the operation is, and those that break a rule.
func (c Cell) Moved(moves []Move) (Cell, error) {
	c.Operations = slices.Clone(c.Operations)
	index := c.operationIndex()
	for _, move := range moves {
		i, ok := index[move.ID]
		switch {
		case !ok:
			return Cell{}, fmt.Errorf("%s has no operation %s", c.ID, move.ID)
		case c.Operations[i].Station != move.From:
			return Cell{}, fmt.Errorf("operation %s is at station %s, not %s", move.ID, c.Operations[i].Station, move.From)
		case c.Operations[i].Pinned && move.From != "":
			return Cell{}, fmt.Errorf("operation %s is pinned", move.ID)
		case c.StationIndex(move.To) < 0:
			return Cell{}, fmt.Errorf("%s has no station %s", c.ID, move.To)
		}
		c.Operations[i].Station = move.To
	}
	if breaches := c.Breaches(); len(breaches) > 0 {
		return Cell{}, breaches[0]
	}
	return c, nil
}

func (c Cell) operationIndex() map[string]int {
	index := make(map[string]int, len(c.Operations))
	for i := range slices.Backward(c.Operations) {
		index[c.Operations[i].ID] = i
	}
	return index
}

// With returns the plant with c in place of the cell of the same id, which must exist.
func (p Plant) With(c Cell) Plant {
	p.Cells = slices.Clone(p.Cells)
	p.Cells[p.cellIndex(c.ID)] = c
	return p
}

// MoveOperations is Cell.Moved on one of the plant's cells.
func (p Plant) MoveOperations(cell string, moves []Move) (Plant, error) {
	c, ok := p.Cell(cell)
	if !ok {
		return Plant{}, fmt.Errorf("there is no cell %s", cell)
	}
	c, err := c.Moved(moves)
	if err != nil {
		return Plant{}, err
	}
	return p.With(c), nil
}

// MoveMachine returns the plant with a machine at another place.
func (p Plant) MoveMachine(id string, from, to Place) (Plant, error) {
	source, ok := p.station(from)
	at := slices.IndexFunc(source.Machines, func(m Machine) bool { return m.ID == id })
	if !ok || at < 0 {
		return Plant{}, fmt.Errorf("machine %s is not at %s", id, from)
	}
	machine := source.Machines[at]
	target, ok := p.station(to)
	switch {
	case !ok || from == to:
		return Plant{}, fmt.Errorf("machine %s cannot go to %s: there is no such other place", id, to)
	case machine.Pinned:
		return Plant{}, fmt.Errorf("machine %s is pinned", id)
	case target.Full():
		return Plant{}, fmt.Errorf("%s has its most machines, %d", to, target.Most)
	case !target.Takes(machine):
		return Plant{}, fmt.Errorf("%s does not accept machine %s of type %q", to, id, machine.Type)
	}
	p.Cells = slices.Clone(p.Cells)
	p.setMachines(from, slices.Concat(source.Machines[:at], source.Machines[at+1:]))
	p.setMachines(to, slices.Concat(target.Machines, []Machine{machine}))
	return p, nil
}

// station treats the spares as a station that accepts everything.
func (p Plant) station(at Place) (Station, bool) {
	if at.Spare() {
		return Station{Machines: p.Spares}, true
	}
	c, _ := p.Cell(at.Cell)
	if j := c.StationIndex(at.Station); j >= 0 {
		return c.Stations[j], true
	}
	return Station{}, false
}

// setMachines sets the machines of a place. p.Cells must be p's own.
func (p *Plant) setMachines(at Place, machines []Machine) {
	if at.Spare() {
		p.Spares = machines
		return
	}
	c := &p.Cells[p.cellIndex(at.Cell)]
	c.Stations = slices.Clone(c.Stations)
	c.Stations[c.StationIndex(at.Station)].Machines = machines
}
