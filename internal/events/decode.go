package events

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Limits on what an input says. Longer text is cut.
const (
	MaxForecasts = 20_000
	maxReason    = 1000
	maxName      = 100
)

// ErrTooManyForecasts refuses a message over MaxForecasts.
var ErrTooManyForecasts = fmt.Errorf("the message has more than %d forecasts", MaxForecasts)

// Decode adds to in what data of the agent's own format says.
func Decode(in Input, kind Kind, data []byte, zone *time.Location) (Input, error) {
	var stamped struct {
		Time json.RawMessage `json:"time"`
	}
	if err := Unmarshal(data, &stamped); err != nil {
		return in, err
	}
	stated, err := ParseTime(stamped.Time, zone)
	if err != nil && (kind != MachineKind || !unsetClock(stamped.Time)) {
		return in, fmt.Errorf("time: %w", err)
	}
	in.Time = cmp.Or(stated, in.Time)
	switch kind {
	case DemandKind:
		forecasts, err := decodeDemand(data)
		in.Forecasts = append(in.Forecasts, forecasts...)
		return in, err
	case MachineKind:
		report, err := decodeMachine(data, zone)
		report.Time = stated
		in.Machines = append(in.Machines, report)
		return in, err
	case OrderKind:
		in.Reply, err = decodeReply(data)
		return in, err
	}
	return in, fmt.Errorf("%.40q is not a kind of input; use demand, machine or order", kind)
}

// Forecast is one forecast on the wire.
type Forecast struct {
	Product  string   `json:"product,omitempty"`
	Cell     string   `json:"cell,omitempty"`
	Quantity *float64 `json:"quantity"`
	Per      string   `json:"per,omitempty"`
	From     string   `json:"from,omitempty"`
	To       string   `json:"to,omitempty"`
}

// Demand is a message of several forecasts.
type Demand struct {
	Forecasts []Forecast `json:"forecasts"`
}

// DemandOf returns the message that says these forecasts.
func DemandOf(forecasts []demand.Forecast) Demand {
	message := Demand{Forecasts: make([]Forecast, len(forecasts))}
	for x, f := range forecasts {
		message.Forecasts[x] = Forecast{Product: f.Product, Cell: f.Cell, Quantity: &f.Quantity, Per: string(f.Per)}
		if f.From != 0 {
			message.Forecasts[x].From, message.Forecasts[x].To = f.From.String(), f.To.String()
		}
	}
	return message
}

func decodeDemand(data []byte) ([]demand.Forecast, error) {
	var many Demand
	var one Forecast
	if err := cmp.Or(Unmarshal(data, &many), Unmarshal(data, &one)); err != nil {
		return nil, err
	}
	switch {
	case many.Forecasts == nil:
		f, err := one.Decode()
		return []demand.Forecast{f}, err
	case one != Forecast{}:
		return nil, errors.New("the message has both a list of forecasts and one of its own")
	case len(many.Forecasts) > MaxForecasts:
		return nil, ErrTooManyForecasts
	}
	forecasts := make([]demand.Forecast, len(many.Forecasts))
	for x, w := range many.Forecasts {
		var err error
		if forecasts[x], err = w.Decode(); err != nil {
			return nil, fmt.Errorf("forecast %d: %w", x+1, err)
		}
	}
	return forecasts, nil
}

// Decode checks the forecast's form. Whether it suits the plant is for demand.Resolve.
func (w Forecast) Decode() (f demand.Forecast, err error) {
	f = demand.Forecast{Product: w.Product, Cell: w.Cell}
	switch {
	case w.Product == "" && w.Cell == "":
		return f, errors.New("product or cell is missing")
	case w.Quantity == nil:
		return f, errors.New("quantity is missing")
	case w.Per == "" && w.From == "" && w.To == "":
		return f, errors.New("the period is missing: give per, or from and to")
	case (w.From == "") != (w.To == ""):
		return f, errors.New("from and to must both be given")
	}
	f.Quantity = *w.Quantity
	if w.Per != "" {
		if f.Per, err = plant.ParsePer(w.Per); err != nil {
			return f, fmt.Errorf("per: %w", err)
		}
	}
	if w.From != "" {
		if f.From, err = plant.ParseDate(w.From); err != nil {
			return f, fmt.Errorf("from: %w", err)
		}
		if f.To, err = plant.ParseDate(w.To); err != nil {
			return f, fmt.Errorf("to: %w", err)
		}
		if min(f.From, f.To) < 1 {
			return f, errors.New("the period lies before the year 1")
		}
	}
	return f, nil
}

// ParseStatus reads a machine status.
func ParseStatus(text string) (MachineStatus, error) {
	if status := MachineStatus(strings.ToLower(text)); slices.Contains([]MachineStatus{Up, Down, Maintenance, Unknown}, status) {
		return status, nil
	}
	return "", fmt.Errorf("the status %.40q is not up, down, maintenance or unknown", text)
}

func decodeMachine(data []byte, zone *time.Location) (r MachineReport, err error) {
	var w struct {
		Machine string          `json:"machine"`
		Status  string          `json:"status"`
		Until   json.RawMessage `json:"until"`
		Reason  string          `json:"reason"`
	}
	if err := Unmarshal(data, &w); err != nil {
		return r, err
	}
	r.Machine, r.Reason = w.Machine, phrase.Clip(w.Reason, maxReason)
	if r.Machine == "" {
		return r, errors.New("machine is missing")
	}
	if r.Until, err = ParseTime(w.Until, zone); err != nil {
		return r, fmt.Errorf("until: %w", err)
	}
	r.Status, err = ParseStatus(w.Status)
	return r, err
}

// ParseAction reads an answer to an order.
func ParseAction(text string) (Action, error) {
	if action := Action(strings.ToLower(text)); slices.Contains([]Action{Approve, Acknowledge, Complete, Reject}, action) {
		return action, nil
	}
	return "", fmt.Errorf("the action %.40q is not approve, acknowledge, complete or reject", text)
}

func decodeReply(data []byte) (r *Reply, err error) {
	r = &Reply{}
	if err := Unmarshal(data, r); err != nil {
		return nil, err
	}
	if r.Order == "" {
		return nil, errors.New("order is missing")
	}
	r.By, r.Reason = phrase.Clip(r.By, maxName), phrase.Clip(r.Reason, maxReason)
	r.Action, err = ParseAction(string(r.Action))
	return r, err
}

// ClipReason cuts a reason to the length that is kept.
func ClipReason(reason string) string {
	return phrase.Clip(strings.ToValidUTF8(reason, "\ufffd"), maxReason)
}
