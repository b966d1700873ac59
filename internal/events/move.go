package events

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Move takes one machine to a place, or some operations of one cell to other stations, all at once.
type Move struct {
	Machine string       `json:"machine,omitempty"`
	To      *plant.Place `json:"to,omitempty"`

	Cell       string    `json:"cell,omitempty"`
	Operations []Placing `json:"operations,omitempty"`

	By     string `json:"by,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// Placing is an operation and its new station.
type Placing struct {
	ID string `json:"id"`
	To string `json:"to"`
}

// DecodeMove checks a move's form. One operation may be given as operation and to, in place of the list.
func DecodeMove(data []byte) (*Move, error) {
	var w struct {
		Machine    string          `json:"machine"`
		Cell       string          `json:"cell"`
		Operation  string          `json:"operation"`
		Operations []Placing       `json:"operations"`
		To         json.RawMessage `json:"to"`
		By         string          `json:"by"`
		Reason     string          `json:"reason"`
	}
	if err := cmp.Or(moveFields.Check(data), Unmarshal(data, &w)); err != nil {
		return nil, err
	}
	m := &Move{Machine: w.Machine, Cell: w.Cell, Operations: w.Operations}
	m.By, m.Reason = phrase.Clip(w.By, maxName), phrase.Clip(w.Reason, maxReason)
	switch listed := len(w.Operations) > 0; {
	case w.Machine != "" && (w.Cell != "" || w.Operation != "" || listed):
		return nil, errors.New("a move is of a machine, or of a cell's operations, not both")
	case w.Machine != "":
		// A misspelt key must not read as the spares.
		if err := placeFields.Check(w.To); err != nil {
			return nil, fmt.Errorf("to: %w", err)
		}
		if json.Unmarshal(w.To, &m.To) != nil || m.To == nil || (m.To.Cell == "") != (m.To.Station == "") {
			return nil, errors.New(`to must be a place such as {"cell":"unit-3","station":"2"}, or {} for the spares`)
		}
	case w.Operation == "" && !listed:
		return nil, errors.New("machine or operation is missing")
	case w.Cell == "":
		return nil, errors.New("cell is missing")
	case listed && (w.Operation != "" || w.To != nil):
		return nil, errors.New("the message has both a list of operations and one of its own")
	case !listed:
		m.Operations = []Placing{{ID: w.Operation}}
		if json.Unmarshal(w.To, &m.Operations[0].To) != nil {
			return nil, errors.New(`to must be a station's id in quotes, such as "5"`)
		}
	}
	for x, op := range m.Operations {
		if op.ID == "" || op.To == "" {
			return nil, fmt.Errorf("operation %d lacks its id, or the station in to", x+1)
		}
	}
	return m, nil
}
