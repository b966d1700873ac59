package engine

import (
	"cmp"
	"maps"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

const (
	maxCounters = 16 // of a machine
	// fewParts may come at any moment, however slow the machine.
	fewParts = 10
	// idleCounter is how long a counter may stand still beside another, and still be taken to owe those parts.
	idleCounter = day
)

// Meter is the part counters of a machine at its cell's last station.
type Meter struct {
	Cell     string    `json:"cell"`
	Counters []Counter `json:"counters"` // never changed in place
	// Since is when the ledger last took its parts, or it began to count. Moved is when it last counted one.
	Since time.Time `json:"since"`
	Moved time.Time `json:"moved,omitzero"`
	// Good and Scrap wait for the ledger, and were made after From. One is negative if a part that the ledger has turns out the other.
	Good  float64   `json:"good,omitempty"`
	Scrap float64   `json:"scrap,omitempty"`
	From  time.Time `json:"from,omitzero"`
	Idle  bool      `json:"idle,omitempty"` // it has been read long after the ledger last heard of its cell
}

// Counter is the last reading of a counter.
type Counter struct {
	Source  string         `json:"source"`
	Name    string         `json:"name"`
	Measure events.Measure `json:"counts"`
	Value   float64        `json:"value"`
	At      time.Time      `json:"at"` // of its last change
	events.Order
	// Behind is how many parts the machine's other counters of its measure have counted first.
	Behind float64 `json:"behind,omitempty"`
	// Fell, if the last change was a fall to zero, is the value before it.
	Fell float64 `json:"fell,omitempty"`
	// Works says that it has been other than zero. Many a control has counters that nothing drives.
	Works bool `json:"works,omitempty"`
	Gone  bool `json:"gone,omitempty"` // its server does not have it now
}

// gain returns by how much a counter has counted on. possible is the most that the machine can have made since it last changed.
func (c Counter) gain(reading events.Counter, possible float64) float64 {
	value := reading.Value
	tooMany := value > possible+fewParts
	switch {
	case reading.Step:
		return value
	case tooMany && c.Fell > 0 && value >= c.Fell && value-c.Fell <= possible+c.Fell/20:
		return value - c.Fell // a control that starts shows zero until it has its total back
	case value >= c.Value:
		return value - c.Value
	case tooMany && value > 0.9*c.Value:
		return 0 // somebody has corrected it
	}
	return value
}

// repeats reports whether a reading has been taken before, or is older than one that has.
func (c Counter) repeats(reading events.Counter, m events.Message) bool {
	same := reading.Sequence == c.Sequence && (reading.Instance == c.Instance || reading.Instance == "" || c.Instance == "")
	switch {
	case m.Retained, m.Past && (same || reading.Sequence == 0):
		return true
	case reading.Step:
		return same && reading.Stated.Equal(c.Stated) || reading.Before(c.Order)
	}
	return !m.Whole && reading.Before(c.Order)
}

// read takes a reading of the x-th counter, which the meter must own. Counters of one measure count the
// same parts, whatever their sources, so the machine has made as many as the foremost has counted.
func (m *Meter) read(x int, reading events.Counter, c plant.Cell, now time.Time) {
	was, each := m.Counters[x], cmp.Or(reading.Each, 1)
	own := &m.Counters[x]
	own.Order = reading.Order
	if reading.Value == was.Value && !reading.Step {
		return
	}
	gain := each * was.gain(reading, mostMade([]plant.Cell{c}, c.Product, now.Sub(was.At))/each)
	ahead := max(gain-was.Behind, 0)
	own.Value, own.At, own.Fell = reading.Value, now, 0
	own.Works = own.Works || reading.Value > 0
	if reading.Value == 0 {
		own.Fell = was.Value
	}
	own.Behind = max(was.Behind-gain, 0)
	if m.Moved.Sub(was.At) > idleCounter {
		own.Behind = 0
	}
	if ahead == 0 {
		return
	}
	for y, other := range m.Counters {
		if y != x && other.Measure == was.Measure {
			m.Counters[y].Behind += ahead
		}
	}
	m.count(was.Measure, ahead)
	m.From, m.Moved = plant.Sooner(cmp.Or(m.From, was.At), was.At), now
}

// count adds parts. With counters of good and bad ones, that of all is not needed. Otherwise it gives the rest.
func (m *Meter) count(measure events.Measure, parts float64) {
	has := func(measure events.Measure) bool {
		return slices.ContainsFunc(m.Counters, func(c Counter) bool { return c.Measure == measure && c.Works && !c.Gone })
	}
	all, good, bad := has(events.AllParts), has(events.GoodParts), has(events.BadParts)
	switch {
	case measure == events.GoodParts:
		m.Good += parts
		if all && !bad {
			m.Scrap -= parts
		}
	case measure == events.BadParts:
		m.Scrap += parts
		if all && !good {
			m.Good -= parts
		}
	case !good:
		m.Good += parts
	case !bad:
		m.Scrap += parts
	}
}

// lastStation returns the one that finishes a cell's parts.
func lastStation(c plant.Cell) plant.Station {
	for _, station := range slices.Backward(c.Stations) {
		if slices.ContainsFunc(c.Operations, func(o plant.Operation) bool { return o.Station == station.ID }) {
			return station
		}
	}
	return plant.Station{}
}

// finishes returns the cell whose output a machine's counter can tell. One of several products has none, since it names no product.
func (s *State) finishes(machine string) (plant.Cell, bool) {
	at := s.places()[machine]
	c, placed := s.Plant.Cell(at.Cell)
	return c, placed && len(c.Parts) < 2 && lastStation(c).ID == at.Station
}

// meter returns a machine's as it is now. It is zero if the machine has none for the cell.
func (s *State) meter(machine, cell string, newer map[string]Meter) Meter {
	if m := latest(machine, newer, s.unsaved.meters, s.Meters.Machines); m.Cell == cell {
		return m
	}
	return Meter{}
}

// takeCounters costs a record only for a counter that is new. The parts wait for enterMeters.
func (s *State) takeCounters(r *Record, a Arrival, learnt *update) events.Verdict {
	byMachine := map[string][]events.Counter{}
	if a.Message.Whole {
		for id, m := range s.Meters.Machines {
			if slices.ContainsFunc(m.Counters, func(c Counter) bool { return c.Source == a.Source }) {
				byMachine[id] = nil // its server may have them no longer
			}
		}
	}
	for _, reading := range a.Counters {
		byMachine[reading.Machine] = append(byMachine[reading.Machine], reading)
	}
	meters, begun := map[string]Meter{}, false
	verdict := events.Verdict{Outcome: events.Ignored, Detail: "it changes nothing"}
	for _, id := range slices.Sorted(maps.Keys(byMachine)) {
		c, counts := s.finishes(id)
		was := s.meter(id, c.ID, nil)
		var m Meter
		if counts {
			m = s.withReadings(was, byMachine[id], c, a, r.At)
		}
		if len(m.Counters) == 0 {
			if latest(id, s.unsaved.meters, s.Meters.Machines).Cell != "" {
				meters[id] = Meter{}
			}
			continue
		}
		meters[id] = m
		begun = begun || len(m.Counters) > len(was.Counters)
		uncounted := s.uncounted(c, meters)
		if was.Cell == "" {
			r.log(Entry{Kind: "output", Cells: []string{c.ID}, Ref: id}, describeMeter(id, c.ID, uncounted))
		}
		switch {
		case uncounted != nil:
			m.Good, m.Scrap = 0, 0
			m.From, m.Since = time.Time{}, r.At
		case m.waits():
			verdict.Detail = "its parts go into the ledger within a minute"
		case slices.ContainsFunc(byMachine[id], func(reading events.Counter) bool { return !reading.Unknown }) && !a.Message.Past:
			m.Idle = s.isIdle(c, meters, r.At)
		}
		if meters[id] = m; reflect.DeepEqual(m, was) {
			delete(meters, id)
		}
	}
	if learnt.meters = meters; begun {
		r.Meters = merged(maps.Clone(s.unsaved.meters), meters)
	}
	return verdict
}

// withReadings returns a machine's meter after a message. A counter's first reading is only where it starts from.
func (s *State) withReadings(m Meter, readings []events.Counter, c plant.Cell, a Arrival, now time.Time) Meter {
	m.Cell, m.Since = c.ID, cmp.Or(m.Since, now)
	m.Counters = slices.DeleteFunc(slices.Clone(m.Counters), func(known Counter) bool {
		return known.Source != a.Source && !s.hasSource(known.Source) || known.Gone && now.Sub(known.At) > outputReach
	})
	for x, known := range m.Counters {
		stated := slices.ContainsFunc(readings, func(reading events.Counter) bool { return reading.Name == known.Name })
		if known.Source == a.Source && (stated || a.Message.Whole) {
			m.Counters[x].Gone = !stated
		}
	}
	for _, reading := range readings {
		x := slices.IndexFunc(m.Counters, func(known Counter) bool { return known.Source == a.Source && known.Name == reading.Name })
		switch {
		case reading.Unknown || !(reading.Value >= 0 && reading.Value <= math.MaxUint32):
		case x >= 0 && m.Counters[x].repeats(reading, a.Message):
		case x >= 0:
			m.Counters[x].Measure = reading.Measure
			m.read(x, reading, c, now)
		case !a.Message.Past && len(m.Counters) < maxCounters:
			m.Counters = append(m.Counters, Counter{
				Source: a.Source, Name: reading.Name, Measure: reading.Measure,
				Value: reading.Value, At: now, Order: reading.Order, Works: reading.Value > 0,
			})
		}
	}
	return m
}

func (s *State) hasSource(name string) bool {
	return slices.ContainsFunc(s.Sources, func(source Source) bool { return source.Name == name && source.Left.IsZero() })
}
