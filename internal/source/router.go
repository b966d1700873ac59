package source

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// Native is the name of the source for the agent's own format.
const Native = "retakt"

// Plant is what decoders need to know of the plant as it is now.
type Plant interface {
	Knows(machine string) bool
	Makes(product string) bool
	Symptoms(machine string) []string
	ReadBy(source string) []string
	Zone() *time.Location
	WorkingTime(product string, from, to plant.Date) plant.Millis
}

// Reading is what a source makes of a message, or of the time passing.
type Reading struct {
	Source string
	events.Input
	Err error
	// Ordered says that the protocol orders its messages, so a retained copy is no mere repeat.
	Ordered bool
	// Commands are messages for the MQTT broker, at QoS 0.
	Commands []Command
	// Notes say what was read and why anything was passed over. They are filled
	// in for each message if the router explains, and else for a few each second.
	Notes []string

	hasRows bool // of demand, if only of others' products
	explain bool
	most    int // of notes
	from    *source
}

// ErrRole refuses a message on a source of several kinds.
var ErrRole = errors.New("the sender's role may not send the kind of input that the message has")

// Restrict refuses a reading that has a kind of input which its sender may not give.
func (r *Reading) Restrict(may func(events.Kind) bool) {
	has := map[events.Kind]bool{
		events.MachineKind: len(r.Machines) > 0, events.DemandKind: len(r.Forecasts) > 0, events.StockKind: len(r.Stocks) > 0,
		events.OutputReport: len(r.Counters) > 0,
	}
	for _, report := range r.Reports {
		has[report.Kind] = true
	}
	for _, p := range r.Postings {
		has[p.Kind] = true
	}
	for kind := range has {
		if has[kind] && !may(kind) {
			r.Input, r.Err = events.Input{ID: r.ID, Origin: r.Origin}, ErrRole
		}
	}
}

// Command is a message to a device.
type Command struct {
	Topic string
	Body  []byte
}

func (r *Reading) note(parts ...string) {
	if r.explain {
		r.Notes = append(r.Notes, strings.Join(parts, ""))
		r.explain = len(r.Notes) != r.most
	}
}

// A decoder adds to the reading what data says. If it fails, what it added is dropped.
type decoder func(s *source, r *Reading, m events.Message, data []byte) error

// Router hands each message to its source.
type Router struct {
	Explain bool

	prefix  events.Prefix
	plant   Plant
	sources []*source
}

// NewRouter starts the sources, which must have passed Configure.
func NewRouter(prefix events.Prefix, configs []Config, p Plant, now time.Time) (*Router, error) {
	router := &Router{prefix: prefix, plant: p}
	for _, c := range configs {
		s := &source{Config: c, plant: p, machines: map[string]*machineState{}, now: now}
		s.heard.Outcomes, s.unmatched = map[events.Outcome]int{}, map[unmatchedKey]*Unmatched{}
		for name, id := range c.Machines {
			if c.counters[name] == "" { // else another source may have its status
				s.stateOf(id)
			}
		}
		if s.start != nil {
			s.start(s)
		} else if s.decode == nil {
			return nil, fmt.Errorf("source %s is not configured", c.Name)
		}
		router.sources = append(router.sources, s)
	}
	return router, nil
}

// Read decodes a message. The first source that takes its subject has it.
func (router *Router) Read(m events.Message, now time.Time) Reading {
	for x, s := range router.sources {
		if s.Takes(m.Via, m.Subject) {
			return router.ReadAs(x, m, now)
		}
	}
	r := Reading{Source: Native}
	// A broker remembers the subscriptions of sources that have since been removed.
	if levels := router.prefix.Input(m.Via, m.Subject); levels != nil {
		r.Input, r.Err = ReadNative(m, events.Kind(levels[0]), router.plant.Zone())
	}
	return r
}

// ReadNative decodes a message in the agent's own format.
func ReadNative(m events.Message, kind events.Kind, zone *time.Location) (events.Input, error) {
	in, data, err := events.Unwrap(m, zone)
	if err == nil {
		in, err = events.Decode(in, kind, data, zone)
	}
	return in, err
}

// ReadAs decodes a message with the x-th source, whatever its subject.
func (router *Router) ReadAs(x int, m events.Message, now time.Time) Reading {
	s := router.sources[x]
	r := s.reading(now, router.Explain)
	if m.Lost {
		s.unknownBehind(&r, "its source cannot be read", func(string) bool { return true })
		s.missEarlier(&r, "its source cannot be read")
		return r
	}
	polled := m.Whole && slices.Contains(s.gives, events.DemandKind) // such answers are few, and each stays the last for long
	if r.from = s; !r.explain && (polled || now.Sub(s.explained).Abs() >= explainEvery) {
		r.explain, r.most, s.explained = true, keptNotes, now
	}
	data := m.Body
	if !s.binary || len(data) > events.MaxMessage {
		var in events.Input
		in, data, r.Err = events.Unwrap(m, s.plant.Zone())
		r.ID, r.Origin, r.Time = in.ID, in.Origin, in.Time
	}
	switch {
	case r.Err != nil:
	case len(data) == 0 && m.Via == events.URL:
		r.Err = errors.New("the answer is empty")
	case len(data) == 0 && !s.binary:
		r.note("the message is empty")
	default:
		r.Err = s.decode(s, &r, m, data)
	}
	if r.Err != nil {
		if s.ordered {
			s.unreported = r.Machines
		}
		r.Input = events.Input{ID: r.ID, Origin: r.Origin, Time: r.Time}
		if m.Via == events.URL {
			r.Err = errors.New(s.Endpoint.Redact(r.Err.Error()))
		}
	}
	if m.Whole && r.Err == nil {
		s.whole(&r)
	}
	for x := range r.Forecasts {
		r.Forecasts[x].Stream = cmp.Or(r.Forecasts[x].Stream, s.stream)
	}
	return r
}

// whole draws what follows from an answer's being all that the server knows now.
func (s *source) whole(r *Reading) {
	s.missEarlier(r, "its source no longer has it")
	// A row may say when it was last edited, but it holds until the next answer.
	for x := range r.Forecasts {
		r.Time, r.Forecasts[x].Stamp = time.Time{}, demand.Stamp{}
	}
	if s.stream != "" && (len(r.Forecasts) > 0 || r.hasRows) {
		r.Forecasts = slices.Insert(r.Forecasts, 0, demand.Forecast{Withdraws: true})
	}
}

// missEarlier, at a source's first outcome, marks the machines as unknown that it read before the agent started and has not met since.
func (s *source) missEarlier(r *Reading, reason string) {
	if s.begun {
		return
	}
	s.begun = true
	for _, id := range s.plant.ReadBy(s.Name) {
		if s.machines[id] == nil {
			s.markUnknown(r, id, reason)
			delete(s.machines, id) // another source may have it now
		}
	}
}

// Tick returns what follows from the time passing: silences, and gaps that were
// not filled. Call it about once a second.
func (router *Router) Tick(now time.Time) []Reading {
	var readings []Reading
	for _, s := range router.sources {
		r := s.reading(now, router.Explain)
		if s.tick != nil {
			s.tick(&r)
		}
		for _, id := range slices.Sorted(maps.Keys(s.machines)) {
			if w := s.machines[id]; s.silence > 0 && !w.lost && now.Sub(w.heard) >= s.silence {
				s.markUnknown(&r, id, "nothing heard for "+s.silence.String())
			}
		}
		if len(r.Machines)+len(r.Commands) > 0 {
			readings = append(readings, r)
		}
	}
	return readings
}

// source is a running Config.
type source struct {
	Config
	tick     func(*Reading) // may be nil
	plant    Plant
	now      time.Time
	machines map[string]*machineState // per machine of the plant
	// unreported are the reports that came with a refusal. A protocol that sends only
	// changes will not repeat them, so they go with the next reading.
	unreported []events.MachineReport
	begun      bool             // its server has answered in full, or failed
	faults     map[string]error // by material; nil but in a survey

	heard     Activity
	unmatched map[unmatchedKey]*Unmatched
	explained time.Time
}

func (s *source) reading(now time.Time, explain bool) Reading {
	r := Reading{Source: s.Name, Ordered: s.ordered, explain: explain}
	r.Machines, s.unreported, s.now = s.unreported, nil, now
	return r
}
