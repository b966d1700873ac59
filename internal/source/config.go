// Package source turns what machines and ERPs send into the agent's inputs.
//
// It has no I/O. Decoders remember what protocols leave out of later messages,
// so a Router is for one goroutine.
package source

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// Config binds a subject, topic or route to a format.
type Config struct {
	Name   string
	Format string
	Via    events.Via
	Filter string // the subject or topic, with wildcards; or the route, such as /hooks/erp

	// Outside names, and the plant's own for them. A name that is the plant's needs no entry.
	Machines, Products map[string]string

	Field     string            // the metric or field that holds the state
	Alarm     string            // one that means down unless it is zero, false or empty
	States    map[string]string // values of the field, and the status or PackML state that each means
	Numbering string            // PackML
	Silence   *time.Duration    // after which a machine is unknown; nil is the format's default, 0 never
	Rebirth   bool              // Sparkplug: ask nodes for their births

	Per   plant.Per          // the period of quantities that come with none
	Units map[string]float64 // parts for each of a unit that is not a piece
	Match map[string]string  // SAP: fields that a row must have

	JQ string
	// Secret, if set, lets a webhook prove itself by an HMAC of its body.
	Secret, SignatureHeader string
}

// format is a kind of source.
type format struct {
	start func(*source) (decoder, error)
	keys  string // those of the settings that it reads, beside the ones of all formats
	// ordered says that the protocol orders its messages, so that their clocks are not needed.
	ordered bool
	binary  bool // its messages are no CloudEvents, and may be empty
	silence time.Duration
}

// periodic is the default silence of protocols that speak at least every minute.
const periodic = 5 * time.Minute

func stateless(d decoder) func(*source) (decoder, error) {
	return func(*source) (decoder, error) { return d, nil }
}

var formats = map[string]format{
	"sparkplug": {start: startSparkplug, keys: "machines silence field alarm states rebirth", ordered: true, binary: true},
	"mtconnect": {start: startMTConnect, keys: "machines silence", ordered: true, silence: periodic},
	"opcua":     {start: stateless(decodeOPCUA), keys: "machines silence field alarm states", silence: periodic},
	"umati":     {start: stateless(decodeOPCUA), keys: "machines silence field alarm states", silence: periodic},
	"packml":    {start: startPackML, keys: "machines silence field states numbering"},
	"umh":       {start: stateless(decodeUMH), keys: "machines silence states products per"},
	"b2mml":     {start: stateless(decodeB2MML), keys: "products units per"},
	"sap":       {start: stateless(decodeSAP), keys: "products units match"},
	"catena-x":  {start: stateless(decodeCatenaX), keys: "products units"},
	"jq":        {start: startJQ, keys: "machines silence products jq"},
}

func (f format) reads(key string) bool { return slices.Contains(strings.Fields(f.keys), key) }

// Formats returns the names of the formats.
func Formats() []string { return slices.Sorted(maps.Keys(formats)) }

// Carries returns the kinds of input that the source can give. A jq source is
// taken to give those that it maps names for, or else both.
func (c Config) Carries() []events.Kind {
	status, demand := formats[c.Format].reads("machines"), formats[c.Format].reads("products")
	switch {
	case c.Format == "jq":
		status, demand = c.jqGives(events.MachineKind), c.jqGives(events.DemandKind)
	case status && demand:
		demand = c.Per != "" // its orders have no period of their own
	}
	var kinds []events.Kind
	if status {
		kinds = append(kinds, events.MachineKind)
	}
	if demand {
		kinds = append(kinds, events.DemandKind)
	}
	return kinds
}

// foreignKeys returns those that are set, but that the format would pass over.
func (c Config) foreignKeys() []string {
	given := map[string]bool{
		"machines": len(c.Machines) > 0, "products": len(c.Products) > 0, "field": c.Field != "", "alarm": c.Alarm != "",
		"states": len(c.States) > 0, "numbering": c.Numbering != "", "silence": c.Silence != nil, "rebirth": c.Rebirth,
		"per": c.Per != "", "units": len(c.Units) > 0, "match": len(c.Match) > 0, "jq": c.JQ != "",
	}
	maps.DeleteFunc(given, func(key string, set bool) bool { return !set || formats[c.Format].reads(key) })
	return slices.Sorted(maps.Keys(given))
}

// Check returns what is wrong with the configuration by itself.
func (c Config) Check(prefix events.Prefix) error {
	f, known := formats[c.Format]
	switch {
	case c.Name == "" || c.Name == Native:
		return fmt.Errorf("a source needs a name other than %q", Native)
	case !known:
		return fmt.Errorf("the format %q is not one of %s", c.Format, strings.Join(Formats(), ", "))
	case c.Via == "":
		return errors.New("a source needs a topic, a subject or a route")
	case c.Via == events.HTTP && (!strings.HasPrefix(c.Filter, "/hooks/") || strings.ContainsAny(c.Filter, "+#?{} ")):
		return errors.New("a route must be a plain path under /hooks/")
	case c.Rebirth && (c.Format != "sparkplug" || c.Via != events.MQTT):
		return errors.New("rebirth is for Sparkplug over MQTT")
	case len(c.foreignKeys()) > 0:
		return fmt.Errorf("the format %s has no use for %s", c.Format, strings.Join(c.foreignKeys(), " or "))
	case c.Secret != "" && c.Via != events.HTTP:
		return errors.New("a secret is for a route")
	}
	if c.Via != events.HTTP {
		if err := c.Via.CheckFilter(c.Filter); err != nil {
			return fmt.Errorf("%q is not a filter: %w", c.Filter, err)
		}
		if c.Via.Overlap(c.Filter, prefix.On(c.Via, "out")+c.Via.Separator()+c.Via.Rest()) || c.Via == events.NATS && strings.ContainsAny(c.Filter[:1], "*>_$") {
			return fmt.Errorf("%q would take the agent's own messages", c.Filter)
		}
	}
	_, err := f.start(&source{Config: c})
	for _, unit := range slices.Sorted(maps.Keys(c.Units)) {
		if !(c.Units[unit] > 0) {
			err = errors.Join(err, fmt.Errorf("units: the parts in one %s must be more than 0", unit))
		}
	}
	for _, value := range slices.Sorted(maps.Keys(c.States)) {
		meaning := c.States[value]
		if _, bad := events.ParseStatus(meaning); bad != nil && (c.Format != "packml" || packMLStatus(meaning) == "") {
			err = errors.Join(err, fmt.Errorf("states: %s: %w", value, bad))
		}
	}
	return err
}

// CheckNames returns the mappings to machines and products that the plant lacks.
func (c Config) CheckNames(p plant.Plant) error {
	var errs []error
	machines := map[string]bool{}
	for m := range p.Machines() {
		machines[m.ID] = true
	}
	for _, name := range slices.Sorted(maps.Keys(c.Machines)) {
		if !machines[c.Machines[name]] {
			errs = append(errs, fmt.Errorf("source %s maps %q to machine %s, which the plant does not have", c.Name, name, c.Machines[name]))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.Products)) {
		if p.Makers(c.Products[name]) == nil {
			errs = append(errs, fmt.Errorf("source %s maps %q to product %s, which the plant does not make", c.Name, name, c.Products[name]))
		}
	}
	return errors.Join(errs...)
}
