package events

import (
	"encoding/json"
	"time"
)

// OutputKind is a kind of output, and the level of its subject after "out".
type OutputKind string

// The kinds of output.
const (
	OrderOutput    OutputKind = "order"
	PlanOutput     OutputKind = "plan"
	CapacityOutput OutputKind = "capacity"
	AlertOutput    OutputKind = "alert"
	// B2MMLOutput carries orders again, as XML. Data is the order's JSON.
	B2MMLOutput OutputKind = "b2mml"
)

// Output is one message to send. Sending it again gives the same bytes.
type Output struct {
	Kind OutputKind
	Cell string // the last level of its subject; may be empty
	ID   string
	Time time.Time
	Data json.RawMessage
}

// CloudEvent is an event in CloudEvents 1.0 structured JSON.
type CloudEvent struct {
	SpecVersion string          `json:"specversion"`
	ID          string          `json:"id"`
	Source      string          `json:"source"`
	Type        string          `json:"type"`
	Subject     string          `json:"subject,omitempty"`
	Time        time.Time       `json:"time,omitzero"`
	ContentType string          `json:"datacontenttype"`
	Data        json.RawMessage `json:"data"`
}

// Wrap returns data as a CloudEvent of the type retakt.KIND.
func Wrap(id, source, kind string, at time.Time, data json.RawMessage) CloudEvent {
	return CloudEvent{
		SpecVersion: "1.0", ID: id, Source: source, Type: "retakt." + kind, Time: at.UTC(),
		ContentType: "application/json", Data: data,
	}
}

// Encode returns the output as a CloudEvent, or as B2MML.
func (o Output) Encode(prefix Prefix) ([]byte, error) {
	if o.Kind == B2MMLOutput {
		return schedule(o)
	}
	event := Wrap(o.ID, "/"+prefix.On(MQTT), string(o.Kind), o.Time, o.Data)
	event.Subject = o.Cell
	return json.Marshal(event)
}

// ContentType returns the media type of what Encode returns.
func (o Output) ContentType() string {
	if o.Kind == B2MMLOutput {
		return "application/xml"
	}
	return "application/cloudevents+json"
}

// IsOrder reports whether it carries an order, in either form.
func (o Output) IsOrder() bool { return o.Kind == OrderOutput || o.Kind == B2MMLOutput }
