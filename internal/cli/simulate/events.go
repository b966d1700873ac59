package simulate

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/textfile"
)

// actualKind is a line with the demand that really comes. It reads like a forecast, and the agent never hears of it.
const actualKind events.Kind = "actual"

// Event is an input and when it arrives.
type Event struct {
	At     time.Time
	Input  events.Input
	Actual bool // its forecasts are the demand that really comes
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
	kinds := []events.Kind{events.DemandKind, events.MachineKind, events.StockKind, actualKind}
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
			err = errors.New(`a line needs "at", a "kind" of demand, machine, stock or actual, and "data"`)
		}
		if e.Actual = line.Kind == actualKind; e.Actual {
			line.Kind = events.DemandKind
		}
		if err == nil {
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
