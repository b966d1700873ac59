package source

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
)

// Native is the name of the source for the agent's own format.
const Native = "retakt"

// Plant is what decoders need to know of the plant as it is now.
type Plant interface {
	Knows(machine string) bool
	Makes(product string) bool
	Signs(machine string) []string
	Zone() *time.Location
}

// Reading is what a source makes of a message, or of the time passing.
type Reading struct {
	Source string
	events.Input
	Err error
	// Stateful says that a retained copy of the message is no mere repeat.
	Stateful bool
	// Commands are messages for the MQTT broker, at QoS 0.
	Commands []Command
	// Notes say what was read and why anything was passed over. They are filled
	// in only if the router explains.
	Notes []string

	explain bool
}

// Command is a message to a device.
type Command struct {
	Topic string
	Body  []byte
}

func (r *Reading) note(parts ...string) {
	if r.explain {
		r.Notes = append(r.Notes, strings.Join(parts, ""))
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

// NewRouter starts the sources, which must have passed Check.
func NewRouter(prefix events.Prefix, configs []Config, p Plant, now time.Time) (*Router, error) {
	router := &Router{prefix: prefix, plant: p}
	for _, c := range configs {
		s := &source{Config: c, format: formats()[c.Format], plant: p, watched: map[string]*watch{}, now: now}
		if c.Silence != nil {
			s.silence = *c.Silence
		}
		for _, id := range c.Machines {
			s.watch(id)
		}
		var err error
		if s.decode, err = s.start(s); err != nil {
			return nil, fmt.Errorf("source %s: %w", c.Name, err)
		}
		router.sources = append(router.sources, s)
	}
	return router, nil
}

// Read decodes a message. The first source that takes its subject has it.
func (router *Router) Read(m events.Message, now time.Time) Reading {
	for _, s := range router.sources {
		if s.Via == m.Via && (s.Filter == m.Subject || m.Via != events.HTTP && m.Via.Matches(s.Filter, m.Subject)) {
			return router.readAs(s, m, now)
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

// ReadAs decodes a message with a named source, whatever its subject.
func (router *Router) ReadAs(name string, m events.Message, now time.Time) (Reading, bool) {
	for _, s := range router.sources {
		if s.Name == name {
			return router.readAs(s, m, now), true
		}
	}
	return Reading{}, false
}

func (router *Router) readAs(s *source, m events.Message, now time.Time) Reading {
	r := Reading{Source: s.Name, Stateful: s.ordered, explain: router.Explain}
	s.now = now
	data := m.Body
	if s.Format != "sparkplug" || len(data) > events.MaxMessage {
		r.Input, data, r.Err = events.Unwrap(m, s.plant.Zone())
	}
	switch {
	case r.Err != nil:
	case len(data) == 0 && s.Format != "sparkplug":
		r.note("the message is empty")
	default:
		r.Err = s.decode(s, &r, m, data)
	}
	if r.Err != nil {
		r.Machines, r.Forecasts = nil, nil
	}
	return r
}

// Tick returns what follows from the time passing: silences, and gaps that were
// not filled. Call it about once a second.
func (router *Router) Tick(now time.Time) []Reading {
	var readings []Reading
	for _, s := range router.sources {
		r := Reading{Source: s.Name, Stateful: true, explain: router.Explain}
		if s.now = now; s.tick != nil {
			s.tick(&r)
		}
		var silent []string
		for id, w := range s.watched {
			if s.silence > 0 && !w.lost && now.Sub(w.heard) >= s.silence {
				silent = append(silent, id)
			}
		}
		for _, id := range slices.Sorted(slices.Values(silent)) {
			s.lose(&r, id, "nothing heard for "+s.silence.String())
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
	format
	decode  decoder
	tick    func(*Reading) // may be nil
	runTime time.Duration  // of a jq expression, at most
	plant   Plant
	now     time.Time
	watched map[string]*watch // per machine of the plant
}

// machine returns the plant's id for the first of some outside names that has one, or "".
func (s *source) machine(names ...string) string {
	for _, name := range names {
		if id, ok := s.Machines[name]; ok && s.plant.Knows(id) {
			return id
		}
	}
	for _, name := range names {
		if name != "" && s.plant.Knows(name) {
			return name
		}
	}
	return ""
}

// identify is machine, with a note if there is none.
func (s *source) identify(r *Reading, names ...string) string {
	id := s.machine(names...)
	if id == "" && r.explain {
		names = slices.Compact(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" }))
		r.note("passed over: no machine is mapped to any of the names ", strings.Join(names, ", "))
	}
	return id
}

// subjectNames returns what a subject could call a machine: each start of it,
// the longest first, then each level from the last.
func subjectNames(m events.Message) []string {
	levels := strings.Split(m.Subject, m.Via.Separator())
	names := make([]string, 0, 2*len(levels))
	for end, x := len(m.Subject), len(levels)-1; x > 0; x-- {
		names, end = append(names, m.Subject[:end]), end-len(levels[x])-1
	}
	slices.Reverse(levels)
	return append(names, levels...)
}

func lastLevel(m events.Message) string {
	return m.Subject[strings.LastIndex(m.Subject, m.Via.Separator())+1:]
}

// watch is what a source knows of a machine.
type watch struct {
	// signs holds each thing that keeps it from being up, by what reported it.
	signs   map[string]events.MachineStatus
	reasons map[string]string
	known   bool // something has spoken of its state
	lost    bool // silent, or behind a dead gateway
	heard   time.Time
	gateway string
}

func (s *source) watch(id string) *watch {
	w := s.watched[id]
	if w == nil {
		w = &watch{signs: map[string]events.MachineStatus{}, reasons: map[string]string{}, heard: s.now}
		for _, sign := range s.plant.Signs(id) {
			status, key, _ := strings.Cut(sign, " ")
			w.signs[key] = events.MachineStatus(status)
		}
		s.watched[id] = w
	}
	return w
}

// maxSigns bounds the faults that are remembered for a machine.
const maxSigns = 100

// set notes what one item says of the machine.
func (w *watch) set(key string, status events.MachineStatus, reason string) {
	if w.known = true; status == events.Up {
		delete(w.signs, key)
		delete(w.reasons, key)
	} else if _, raised := w.signs[key]; raised || len(w.signs) < maxSigns {
		w.signs[key], w.reasons[key] = status, reason
	}
}

// clear forgets the signs whose keys start so, and reports whether there were any.
func (w *watch) clear(prefix string) bool {
	before := len(w.signs)
	maps.DeleteFunc(w.signs, func(key string, _ events.MachineStatus) bool { return strings.HasPrefix(key, prefix) })
	maps.DeleteFunc(w.reasons, func(key, _ string) bool { return strings.HasPrefix(key, prefix) })
	return len(w.signs) < before
}

// report adds the machine's status, now that it has been heard from. A sign of
// ignorance outweighs the others, since they may be out of date.
func (s *source) report(r *Reading, id, gateway string, at time.Time) {
	w := s.watch(id)
	if w.heard, w.lost, w.gateway = s.now, false, gateway; !w.known {
		return
	}
	report := events.MachineReport{Machine: id, Status: events.Up, Signs: []string{}}
	if !s.ordered {
		report.Time = at
	}
	gravity := []events.MachineStatus{events.Up, events.Down, events.Maintenance, events.Unknown}
	for _, key := range slices.Sorted(maps.Keys(w.signs)) {
		report.Signs = append(report.Signs, string(w.signs[key])+" "+key)
		if slices.Index(gravity, w.signs[key]) > slices.Index(gravity, report.Status) {
			report.Status, report.Reason = w.signs[key], cmp.Or(w.reasons[key], key)
		}
	}
	report.Reason = events.ClipReason(report.Reason)
	r.Machines = append(r.Machines, report)
}

// lose reports that nothing is known of a machine until it is heard from again.
func (s *source) lose(r *Reading, id, reason string) {
	if s.watch(id).lost = true; s.plant.Knows(id) {
		r.Machines = append(r.Machines, events.MachineReport{Machine: id, Status: events.Unknown, Reason: reason, Signs: s.plant.Signs(id)})
	}
}

// loseBehind is lose for each machine whose gateway is one that dead picks.
// The gateway of a machine that has not been heard from is "".
func (s *source) loseBehind(r *Reading, reason string, dead func(gateway string) bool) {
	for _, id := range slices.Sorted(maps.Keys(s.watched)) {
		if dead(s.watched[id].gateway) {
			s.lose(r, id, reason)
		}
	}
}
