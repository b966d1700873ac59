package events

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// Topic is a kind of output, and the level of its subject after "out".
type Topic string

// The kinds of output.
const (
	OrderTopic    Topic = "order"
	PlanTopic     Topic = "plan"
	CapacityTopic Topic = "capacity"
	AlertTopic    Topic = "alert"
	// B2MMLTopic carries orders again, as XML. Data is the order's JSON.
	B2MMLTopic Topic = "b2mml"
)

// Output is one message to send. Sending it again gives the same bytes.
type Output struct {
	Topic Topic
	Cell  string // the last level of its subject; may be empty
	ID    string
	Time  time.Time
	Data  json.RawMessage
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
	if o.Topic == B2MMLTopic {
		return schedule(o)
	}
	event := Wrap(o.ID, "/"+prefix.On(MQTT), string(o.Topic), o.Time, o.Data)
	event.Subject = o.Cell
	return json.Marshal(event)
}

// Prefix is the first levels of every subject and topic, parted by dots.
type Prefix string

var prefixForm = regexp.MustCompile(`^[A-Za-z0-9_-]+(\.[A-Za-z0-9_-]+)*$`)

// Check refuses a prefix that some broker would.
func (p Prefix) Check() error {
	if !prefixForm.MatchString(string(p)) || len(p) > 64 {
		return fmt.Errorf("%q must be up to 64 letters, digits, - and _, in levels parted by dots", p)
	}
	if strings.HasPrefix(string(p), "_") {
		return errors.New("subjects that start with _ belong to NATS")
	}
	return nil
}

// Separator returns what parts the levels of a subject or topic.
func (v Via) Separator() string {
	if v == NATS {
		return "."
	}
	return "/"
}

// On returns the subject or topic of some levels under the prefix. Empty levels are left out.
func (p Prefix) On(via Via, levels ...string) string {
	name := strings.ReplaceAll(string(p), ".", via.Separator())
	for _, level := range levels {
		if level != "" {
			name += via.Separator() + level
		}
	}
	return name
}

// Input returns the levels of an input's subject after "in", or nil for any other subject.
func (p Prefix) Input(via Via, subject string) []string {
	if rest, ok := strings.CutPrefix(subject, p.On(via, "in")+via.Separator()); ok {
		return strings.Split(rest, via.Separator())
	}
	return nil
}

// Stream returns the name of one of the prefix's JetStream streams.
func (p Prefix) Stream(role string) string {
	return strings.NewReplacer("_", "__", ".", "_-").Replace(string(p)) + "_" + role
}

// ContentType returns the media type of what Encode returns.
func (o Output) ContentType() string {
	if o.Topic == B2MMLTopic {
		return "application/xml"
	}
	return "application/cloudevents+json"
}
