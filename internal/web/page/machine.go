package page

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Machine is the view of one machine, with what its reader may report of it.
type Machine struct {
	engine.Machine
	ID, Type string
	At       plant.Place
	Report   bool
	Ahead    []PlannedStop
	Places   []Destination // to which the reader may record that it was moved
}

// PlannedStop is one that lies ahead.
type PlannedStop struct {
	engine.Booking
	CallOff string // the message that does so; empty for one of the plant file
}

// Reported returns the planned stop that a further report would replace, or nil.
func (m Machine) Reported() *PlannedStop {
	if x := slices.IndexFunc(m.Ahead, func(stop PlannedStop) bool { return stop.CallOff != "" }); x >= 0 {
		return &m.Ahead[x]
	}
	return nil
}

func stopsAhead(s *engine.State, id string, now time.Time) (stops []PlannedStop) {
	for _, b := range s.Bookings(now)[id] {
		stop := PlannedStop{Booking: b}
		if b == s.Machine(id).Booked {
			message, _ := json.Marshal(map[string]string{"machine": id, "status": string(events.Up), "from": b.From.Format(time.RFC3339)})
			stop.CallOff = string(message)
		}
		if b.From.After(now) {
			stops = append(stops, stop)
		}
	}
	return stops
}

// Destination is a place, and the same as JSON.
type Destination struct {
	Name phrase.Phrase
	JSON string
}

// MachineOf builds it, and reports false if the plant has no such machine.
func MachineOf(f Frame, s *engine.State, id string) (Machine, bool) {
	m, at, known := s.Plant.Machine(id)
	v := Machine{Machine: s.Machine(id), ID: id, Type: m.Type, At: at, Ahead: stopsAhead(s, id, f.Now)}
	if !known || f.Standby {
		return v, known
	}
	v.Report = f.User.MayForAll(events.MachineKind) || f.User.Answers([]string{at.Cell})
	add := func(to plant.Place, name phrase.Phrase) {
		if to != at && !m.Pinned && f.User.Answers([]string{at.Cell, to.Cell}) {
			encoded, _ := json.Marshal(to)
			v.Places = append(v.Places, Destination{name, string(encoded)})
		}
	}
	for _, c := range s.Plant.Cells {
		for _, station := range c.Stations {
			if station.Takes(m) {
				add(plant.Place{Cell: c.ID, Station: station.ID}, phrase.Of("{1} station {2}", c.ID, station.ID))
			}
		}
	}
	add(plant.Place{}, phrase.Of("The spares"))
	return v, true
}
