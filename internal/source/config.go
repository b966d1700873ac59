// Package source turns what machines and ERPs send into the agent's inputs.
//
// It has no I/O and no clock. Decoders remember what protocols leave out of later messages,
// so a Router is for one goroutine.
package source

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/jq"
	"github.com/retakt/retakt/internal/plant"
)

// Config binds a subject, topic, route or url to a format. Configure completes it.
type Config struct {
	Name   string
	Format string
	Via    events.Via
	Filter string // the subject or topic, with wildcards; or the route, such as /hooks/erp; with a url, the name

	Endpoint Endpoint  // if it has a url
	OPCUA    UAOptions // if that is an OPC UA server's

	// Secret, if set, lets a webhook prove itself by an HMAC of its body.
	Secret, SignatureHeader string
	// RunJQ runs a user's expression, within limits of its own choosing.
	RunJQ func(jq.Call) ([][]byte, error)

	// Outside names, and the plant's own for them. A name that is the plant's needs no entry.
	Machines, Products map[string]string

	// The rest is set by the format.
	gives   []events.Kind
	stream  string            // of the forecasts that name none
	silence time.Duration     // after which a machine is unknown; 0 is never
	ordered bool              // the protocol orders its messages, so their clocks are not needed
	binary  bool              // its messages are no CloudEvents, and may be empty
	cells   map[string]string // SAP: by work centre
	match   sapMatch
	decode  decoder
	start   func(*source) // in place of decode, for a decoder that remembers: it sets a new one
	stateOptions
	quantityOptions
	counterOptions
}

// Keys gives the values of a source's keys in the settings. A format has just the keys that it asks for.
type Keys interface {
	Text(key string) string
	Path(key string) string
	// Secret reads KEY-file or KEY-env. One that is named may still be empty, where only the agent would have it.
	Secret(key string) (value string, named bool)
	Flag(key string) bool
	Table(key string) map[string]string
	Numbers(key string) map[string]float64
	Duration(key string, usual time.Duration) time.Duration
	Per(key string) plant.Per
}

// formats holds, for each format, the function in its own file that reads and checks its options.
var formats = map[string]func(*Config, Keys) error{
	"sparkplug": configureSparkplug, "mtconnect": configureMTConnect, "opcua": configureOPCUA, "umati": configureOPCUA,
	"packml": configurePackML, "umh": configureUMH, "b2mml": configureB2MML, "sap": configureSAP, "catena-x": configureCatenaX,
	"jq": configureJQ,
}

// Formats returns the names of the formats.
func Formats() []string { return slices.Sorted(maps.Keys(formats)) }

// Carries returns the kinds of input that the source can give.
func (c Config) Carries() []events.Kind { return c.gives }

// AddsUp reports whether its messages may be reports that add up, so that one which came again would count twice.
func (c Config) AddsUp() bool {
	return c.Format == "jq" && (slices.Contains(c.gives, events.OutputReport) || slices.Contains(c.gives, events.ShipmentReport))
}

// Stream returns that of the forecasts that name none.
func (c Config) Stream() string { return c.stream }

// Address tells where the source's messages come from, whatever it is called.
func (c Config) Address() string { return string(c.Via) + " " + cmp.Or(c.Endpoint.URL, c.Filter) }

// periodic is the usual silence of protocols that speak at least every minute.
const periodic = 5 * time.Minute

// givesStatus reads the keys of every format that tells of machines.
func (c *Config) givesStatus(k Keys, silence time.Duration) {
	if c.Via == events.URL {
		silence = 0 // a connection shows by itself that it is alive
	}
	c.gives, c.Machines, c.silence = append(c.gives, events.MachineKind), k.Table("machines"), k.Duration("silence", silence)
}

// givesDemand reads the keys of every format that tells of demand.
func (c *Config) givesDemand(k Keys) {
	c.gives, c.Products = append(c.gives, events.DemandKind), k.Table("products")
	c.stream = k.Text("stream")
}

// Configure reads the format's options, and returns what is wrong with the source by itself.
func (c *Config) Configure(k Keys, prefix events.Prefix) error {
	configure, known := formats[c.Format]
	if !known {
		return fmt.Errorf("the format %q is not one of %s", c.Format, strings.Join(Formats(), ", "))
	}
	err := configure(c, k)
	if c.Via == events.URL {
		if c.Filter = c.Name; err == nil && c.Endpoint.URL == "" {
			err = fmt.Errorf("the format %s is sent to the agent; give it a topic, a subject or a route in place of url", c.Format)
		}
	}
	return cmp.Or(c.checkAddress(prefix), err, events.CheckStream(c.stream))
}

// filter returns what the subjects of the source's messages match. Those of an
// MQTT shared subscription come without its $share/GROUP/.
func (c Config) filter() string {
	if rest, shared := strings.CutPrefix(c.Filter, "$share/"); shared && c.Via == events.MQTT {
		_, filter, _ := strings.Cut(rest, "/")
		return filter
	}
	return c.Filter
}

func (c Config) onBroker() bool { return c.Via == events.NATS || c.Via == events.MQTT }

// Takes reports whether a subject, topic or route is the source's.
func (c Config) Takes(via events.Via, subject string) bool {
	return c.Via == via && (c.Filter == subject || c.onBroker() && via.Matches(c.filter(), subject))
}

// Overlaps reports whether two sources would take some of the same messages.
func (c Config) Overlaps(other Config) bool {
	return c.Via == other.Via && (c.Filter == other.Filter || c.onBroker() && c.Via.Overlap(c.filter(), other.filter()))
}

// SharedStream returns the stream that two sources have, if one is polled and so would withdraw what the other has stated.
func (c Config) SharedStream(other Config) string {
	if c.stream == other.stream && (c.Via == events.URL || other.Via == events.URL) {
		return c.stream
	}
	return ""
}

func (c *Config) checkAddress(prefix events.Prefix) error {
	filter, inputs := c.filter(), prefix.On(c.Via, "in", c.Via.Rest())
	overlaps := func(levels ...string) bool { return c.Via.Overlap(filter, prefix.On(c.Via, levels...)) }
	switch malformed := cmp.Or(c.Via.CheckFilter(c.Filter), c.Via.CheckFilter(filter)); {
	case c.Name == "" || c.Name == Native:
		return fmt.Errorf("a source needs a name other than %q", Native)
	case c.Via == "":
		return errors.New("a source needs a topic, a subject, a route or a url")
	case c.Via == events.HTTP && (!strings.HasPrefix(c.Filter, "/hooks/") || strings.ContainsAny(c.Filter, "+#?{} ")):
		return errors.New("a route must be a plain path under /hooks/")
	case c.Via == events.HTTP:
	case c.Secret != "":
		return errors.New("a secret is for a route")
	case c.Via == events.URL:
	case malformed != nil:
		return fmt.Errorf("%q is not a filter: %w", c.Filter, malformed)
	case filter != c.Filter && strings.ContainsAny(strings.Split(c.Filter, "/")[1], "+#"), strings.HasPrefix(c.Filter, "$share//"):
		return fmt.Errorf("%q is not a shared subscription such as $share/retakt/hall/#", c.Filter)
	case overlaps("out", c.Via.Rest()), c.Via == events.NATS && strings.ContainsAny(c.Filter[:1], "*>_$"):
		return fmt.Errorf("%q would take the agent's own messages", c.Filter)
	case slices.ContainsFunc(events.Kinds(), func(kind events.Kind) bool { return overlaps("in", string(kind)) }),
		overlaps("in", string(events.OrderKind), c.Via.Rest()),
		c.Via == events.NATS && c.Via.Overlap(filter, inputs) && !c.Via.Matches(inputs, filter): // JetStream refuses such a stream
		return fmt.Errorf("%q overlaps the agent's own inputs, %s; narrow it, or change the prefix", c.Filter, inputs)
	}
	return nil
}

// CheckNames returns the mappings to machines and products that the plant lacks.
func (c Config) CheckNames(p plant.Plant) error {
	var errs []error
	machines := map[string]bool{}
	for m := range p.Machines() {
		machines[m.ID] = true
	}
	check := func(names map[string]string, known func(string) bool, format string) {
		for _, name := range slices.Sorted(maps.Keys(names)) {
			if !known(names[name]) {
				errs = append(errs, fmt.Errorf(format, c.Name, name, names[name]))
			}
		}
	}
	check(c.Machines, func(id string) bool { return machines[id] }, "source %s maps %q to machine %s, which the plant does not have")
	check(c.Products, func(id string) bool { return p.Makers(id) != nil }, "source %s maps %q to product %s, which the plant does not make")
	isCell := func(id string) bool { _, known := p.Cell(id); return known }
	check(c.cells, isCell, "source %s maps %q to cell %s, which the plant does not have")
	for _, id := range slices.Sorted(maps.Keys(c.each)) {
		if !machines[id] {
			errs = append(errs, fmt.Errorf("source %s gives parts-per-count for machine %s, which the plant does not have", c.Name, id))
		}
	}
	return errors.Join(errs...)
}
