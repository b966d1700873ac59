package simulate

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/textfile"
)

// actualKind is a line with the demand that really comes. It reads like a forecast, and the agent never hears of it.
const actualKind events.Kind = "actual"

// floorKind is a line with how a cell really runs. The agent never hears of that either.
const floorKind events.Kind = "floor"

// Pace is how a cell really runs. What is nil stays as it was.
type Pace struct {
	Cell       string   `json:"cell"`
	Efficiency *float64 `json:"efficiency"`
	Scrap      *float64 `json:"scrap"`
}

func decodePace(data []byte) (*Pace, error) {
	var pace Pace
	fields := events.Fields{Of: "a floor", Names: []string{"cell", "efficiency", "scrap"}}
	switch err := cmp.Or(fields.Check(data), events.Unmarshal(data, &pace)); {
	case err != nil:
		return nil, err
	case pace.Efficiency != nil && !(*pace.Efficiency > 0 && *pace.Efficiency <= 2):
		return nil, fmt.Errorf("efficiency is %v; it must be above 0 and at most 2, such as 0.88", *pace.Efficiency)
	case pace.Scrap != nil && !(*pace.Scrap >= 0 && *pace.Scrap < 1):
		return nil, fmt.Errorf("scrap is %v; it must be from 0 to under 1, such as 0.02", *pace.Scrap)
	}
	return &pace, nil
}

// Event is an input and when it arrives.
type Event struct {
	At     time.Time
	Input  events.Input
	Actual bool  // its forecasts are the demand that really comes
	Pace   *Pace // in place of an input
	Where  textfile.Position
}

// Line is an event in a file: one JSON object a line.
type Line struct {
	At   json.RawMessage `json:"at"`
	Kind events.Kind     `json:"kind"`
	Data json.RawMessage `json:"data"`
}

// Parse reads a file of events, and sorts them by time. Lines that start with #
// are comments. The error is textfile.Faults.
func Parse(path, text string, zone *time.Location) ([]Event, error) {
	var all []Event
	var faults textfile.Faults
	kinds := []events.Kind{events.DemandKind, events.MachineKind, events.StockKind, actualKind, floorKind}
	for number, raw := range textfile.Lines(text) {
		if raw = strings.TrimSpace(raw); raw == "" || raw[0] == '#' {
			continue
		}
		var line Line
		e := Event{Where: textfile.Position{File: path, Line: number}}
		if faults.StopAt(e.Where) {
			break
		}
		err := events.Unmarshal([]byte(raw), &line)
		if err == nil {
			e.At, err = events.ParseTime(line.At, zone)
		}
		if err == nil && (e.At.IsZero() || !slices.Contains(kinds, line.Kind)) {
			err = errors.New(`a line needs "at", a "kind" of demand, machine, stock, actual or floor, and "data"`)
		}
		if e.Actual = line.Kind == actualKind; e.Actual {
			line.Kind = events.DemandKind
		}
		if err == nil && line.Kind == floorKind {
			e.Pace, err = decodePace(line.Data)
		} else if err == nil {
			e.Input, err = events.Decode(events.Input{}, line.Kind, line.Data, zone)
		}
		if faults.Take(e.Where, err); len(faults) == 0 {
			all = append(all, e)
		}
	}
	if len(all)+len(faults) == 0 {
		faults.Add(textfile.Position{File: path}, "the file has no events")
	}
	slices.SortStableFunc(all, func(a, b Event) int { return a.At.Compare(b.At) })
	return all, faults.Err()
}
