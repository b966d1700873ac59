package events

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

// Report is parts that a cell has made, or that have been shipped.
type Report struct {
	Kind    Kind    // OutputReport or ShipmentReport
	Cell    string  // of output
	Product string  // may be empty for the output of a cell that makes only one
	Parts   float64 // good ones
	Scrap   float64
	// With From and To it states all the parts of that time, in place of what was reported before.
	// Without, they are the parts since the last report.
	From, To time.Time
	Time     time.Time // if it differs from the input's
}

// Adds reports whether its parts come on top of those that were reported before.
func (r Report) Adds() bool { return r.From.IsZero() }

// reportOnWire has the fields of both kinds. Fields.Check keeps each to its own.
type reportOnWire struct {
	Cell     string          `json:"cell,omitempty"`
	Product  string          `json:"product,omitempty"`
	Good     json.RawMessage `json:"good,omitempty"`
	Scrap    json.RawMessage `json:"scrap,omitempty"`
	Quantity json.RawMessage `json:"quantity,omitempty"`
	From     json.RawMessage `json:"from,omitempty"`
	To       json.RawMessage `json:"to,omitempty"`
	Time     json.RawMessage `json:"time,omitempty"`
}

// MarshalJSON writes the report as a message has it.
func (r Report) MarshalJSON() ([]byte, error) {
	w := struct {
		Cell     string    `json:"cell,omitempty"`
		Product  string    `json:"product,omitempty"`
		Good     *float64  `json:"good,omitempty"`
		Scrap    float64   `json:"scrap,omitempty"`
		Quantity *float64  `json:"quantity,omitempty"`
		From     time.Time `json:"from,omitzero"`
		To       time.Time `json:"to,omitzero"`
		Time     time.Time `json:"time,omitzero"`
	}{r.Cell, r.Product, &r.Parts, r.Scrap, nil, r.From, r.To, r.Time}
	if r.Kind == ShipmentReport {
		w.Good, w.Quantity = nil, w.Good
	}
	return json.Marshal(w)
}

func decodeReports(kind Kind, data []byte, zone *time.Location) ([]Report, error) {
	var many struct {
		Outputs   []reportOnWire `json:"outputs"`
		Shipments []reportOnWire `json:"shipments"`
	}
	var one reportOnWire
	if err := cmp.Or(Unmarshal(data, &many), Unmarshal(data, &one)); err != nil {
		return nil, err
	}
	list, fields := many.Outputs, outputFields
	if kind == ShipmentReport {
		list, fields = many.Shipments, shipmentFields
	}
	switch {
	case len(list) > MaxForecasts:
		return nil, fmt.Errorf("the message has more than %d %ss", MaxForecasts, kind)
	case list == nil:
		one.Time = nil
		list = []reportOnWire{one}
	case one.Cell != "" || one.Product != "" || len(one.Good)+len(one.Scrap)+len(one.Quantity)+len(one.From)+len(one.To) > 0:
		return nil, fmt.Errorf("the message has both a list of %ss and one of its own", kind)
	}
	if err := fields.Check(data); err != nil {
		return nil, err
	}
	reports := make([]Report, len(list))
	for x, w := range list {
		var err error
		if reports[x], err = w.decode(kind, zone); err != nil && len(list) > 1 {
			return nil, fmt.Errorf("%s %d: %w", kind, x+1, err)
		} else if err != nil {
			return nil, err
		}
	}
	return reports, nil
}

func (w reportOnWire) decode(kind Kind, zone *time.Location) (r Report, err error) {
	r = Report{Kind: kind, Cell: w.Cell, Product: w.Product}
	name, stated := "good", w.Good
	if kind == ShipmentReport {
		name, stated = "quantity", w.Quantity
	}
	parts, badParts := readQuantity(name, stated)
	scrap, badScrap := readQuantity("scrap", w.Scrap)
	switch err := cmp.Or(badParts, badScrap); {
	case err != nil:
		return r, err
	case kind == OutputReport && w.Cell == "":
		return r, errors.New("cell is missing")
	case kind == ShipmentReport && w.Product == "":
		return r, errors.New("product is missing")
	case parts == nil:
		return r, fmt.Errorf("%s is missing", name)
	}
	r.Parts, r.Scrap = *parts, *cmp.Or(scrap, new(0.0))
	if r.Time, err = ParseTime(w.Time, zone); err != nil {
		return r, fmt.Errorf("time: %w", err)
	} else if r.From, err = ParseTime(w.From, zone); err != nil {
		return r, fmt.Errorf("from: %w", err)
	} else if r.To, err = ParseTime(w.To, zone); err != nil {
		return r, fmt.Errorf("to: %w", err)
	}
	var last plant.Date
	if len(w.To) == len(`"2006-01-02"`) && json.Unmarshal(w.To, &last) == nil { // the whole day counts, as in a forecast
		r.To = (last + 1).Start(zone).UTC()
	}
	return r, r.Check()
}

// Check returns what is wrong with a report, whatever the plant.
func (r Report) Check() error {
	switch {
	case r.Parts < 0 || r.Scrap < 0:
		return fmt.Errorf("a count of %v is negative; to correct a report, send the right figures with from and to", min(r.Parts, r.Scrap))
	case !(r.Parts+r.Scrap <= plant.MaxQuantity):
		return fmt.Errorf("a count of %v is beyond %g", r.Parts+r.Scrap, plant.MaxQuantity)
	case r.From.IsZero() != r.To.IsZero():
		return errors.New("from and to must both be given")
	case !r.From.IsZero() && !r.From.Before(r.To):
		return errors.New("to must be after from")
	}
	return nil
}
