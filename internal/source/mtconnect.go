package source

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
)

// observation is one MTConnect event, condition or count.
type observation struct {
	name      string // as the document has it
	kind      string // folded: availability, execution; or a condition's level
	condition bool
	item      string
	value     string
	code      string         // its conditionId, or else its nativeCode
	native    string         // the nativeCode
	measure   events.Measure // if it is of a counter
	position
}

// position says how new an observation is.
type position struct {
	sequence uint64
	time     time.Time // zero if it has none that can be believed
}

// before reports whether p is older than the last observation of its item.
// Sequences start again with each instance of the agent, so where that is not
// known, a lower one counts only if the time is no later.
func (p position) before(last position, sameInstance bool) bool {
	if sameInstance {
		return p.sequence < last.sequence
	}
	return !p.time.IsZero() && p.sequence <= last.sequence && !p.time.After(last.time) &&
		(p.sequence < last.sequence || p.time.Before(last.time))
}

// maxItems bounds the data items that are remembered for a device.
const maxItems = 10_000

var conditionLevels = []string{"normal", "warning", "fault", "unavailable"}

// statusEvents has the type of each event that bears on a machine's status, by its folded name. So does every condition.
var statusEvents = map[string]string{
	"availability": "AVAILABILITY", "execution": "EXECUTION", "emergencystop": "EMERGENCY_STOP", "functionalmode": "FUNCTIONAL_MODE",
}

type mtconnect struct {
	devices  map[string]*device // per machine
	discrete map[[2]string]bool // per machine and data item
	agents
}

type device struct {
	instance, former string              // of its agent: now, and before its last start
	newest           time.Time           // of all its observations
	last             map[string]position // per data item
	executions       map[string]bool     // the data items of Execution that have a value
}

func configureMTConnect(c *Config, k Keys) error {
	c.givesStatus(k, periodic)
	c.ordered = true
	c.start = func(s *source) {
		s.decode = (&mtconnect{devices: map[string]*device{}, discrete: map[[2]string]bool{}, agents: newAgents()}).decode
	}
	return cmp.Or(c.givesCounters(k), c.fetches(k, 0, statusTimeout))
}

func (mt *mtconnect) decode(s *source, r *Reading, m events.Message, data []byte) error {
	levels := strings.Split(m.Subject, m.Via.Separator())
	if m.Via == events.URL {
		levels = nil
	}
	word := bytes.Trim(data, "\" \r\n")
	if (string(word) == "AVAILABLE" || string(word) == "UNAVAILABLE") && len(levels) > 1 && strings.HasPrefix(lastLevel(m), "Availab") {
		mt.agentIs(s, r, levels, string(word) == "AVAILABLE")
		return nil
	}
	if slices.Contains(levels, "Asset") {
		r.note("passed over: assets have no state")
		return nil
	}
	root, err := parseMTConnect(data)
	if probe := root.get("MTConnectDevices"); probe != nil || slices.Contains(levels, "Probe") {
		mt.readProbe(s, r, levels, probe)
		mt.noteDiscrete(s, probe)
		return nil
	} else if err != nil {
		return err
	}
	if document := root.get("MTConnectError"); document != nil {
		var said []string
		document.walk(func(n *node) bool {
			if n.name == "Error" || n.name == "ErrorMessage" {
				said = append(said, strings.TrimSpace(n.at("errorCode")+" "+n.text))
			}
			return true
		})
		return fmt.Errorf("the message is an MTConnect error: %.200s", strings.Join(said, "; "))
	}
	if document := root.get("MTConnectStreams"); document != nil {
		mt.readStreams(s, r, m, levels, document)
		return nil
	}
	var seen []observation
	for _, n := range root.items() {
		if len(n.all()) == 1 && n.children[0].get("dataItemId") != nil {
			n = n.children[0]
		} else if n.get("dataItemId") == nil {
			return errors.New("the message is neither an MTConnectStreams document nor an observation")
		}
		seen = s.observe(seen, cmp.Or(n.at("level"), n.name, n.at("type")), n)
	}
	if id := s.identify(r, subjectNames(m)...); id != "" {
		mt.heard(id, origin{prefix: topicPrefix(levels)})
		mt.apply(s, r, m, id, "", mt.takeCounters(s, r, id, "", seen))
	}
	return nil
}

// observe appends n if it bears on a machine's status, or is of a counter.
func (c counterOptions) observe(seen []observation, name string, n *node) []observation {
	o := observation{name: name, kind: fold(name), item: n.at("dataItemId"), code: cmp.Or(n.at("conditionId"), n.at("nativeCode"))}
	o.native, o.condition = n.at("nativeCode"), slices.Contains(conditionLevels, o.kind)
	if !o.condition && statusEvents[o.kind] == "" {
		if o.measure = c.mtMeasure(name, n); o.measure == "" {
			return seen
		}
	}
	o.value = cmp.Or(n.at("value"), n.at("message"), n.at("result"), n.text)
	o.sequence, _ = strconv.ParseUint(n.at("sequence"), 10, 64)
	if at, err := events.ParseTimeText(n.at("timestamp"), time.UTC); err == nil && at.Year() >= demand.FirstRealYear {
		o.time = at
	}
	return append(seen, o)
}

// readStreams reads a document in XML or either version of JSON.
func (mt *mtconnect) readStreams(s *source, r *Reading, m events.Message, levels []string, document *node) {
	streams, from := document.get("Streams").objects("DeviceStream"), originOf(levels, document)
	instance := document.at("Header", "instanceId")
	if m.Whole {
		clear(mt.devices) // it is the newest that there is, whatever its sequences
	}
	if x := slices.IndexFunc(streams, isAgent); x >= 0 {
		mt.name(&from, streams[x].at("uuid"))
	}
	// Several devices may make one machine, such as a lathe and its bar feeder.
	var ids []string
	observed := map[string][]observation{}
	for _, stream := range slices.DeleteFunc(streams, isAgent) {
		if id := s.identify(r, stream.at("uuid"), stream.at("name")); id != "" {
			if _, known := observed[id]; !known {
				ids = append(ids, id)
			}
			observed[id] = append(observed[id], s.observations(stream)...)
		}
	}
	for _, id := range ids {
		seen := observed[id]
		if d := mt.devices[id]; d != nil && instance != "" && instance == d.former &&
			!slices.ContainsFunc(seen, func(o observation) bool { return !o.time.Before(d.newest) }) {
			r.note("passed over: it is from before the agent's last start")
			continue
		}
		if seen = mt.takeCounters(s, r, id, instance, seen); m.Past {
			continue
		}
		if m.Whole {
			forgetAbsent(s.stateOf(id), seen)
		}
		if m.Whole || slices.Contains(levels, "Current") {
			seen = mt.wholeSets(id, instance, seen)
		}
		mt.heard(id, from)
		mt.apply(s, r, m, id, instance, seen)
	}
	if m.Whole {
		s.unknownUnless(r, "its MTConnect agent has no such device, or none of its states")
	}
}

func isAgent(stream *node) bool { return strings.EqualFold(stream.at("name"), "agent") }

// observations returns those of a device that bear on its status or count parts, oldest first. The JSON versions differ in where
// the lists are, so it goes by the name above each object that has a dataItemId.
func (c counterOptions) observations(stream *node) []observation {
	var seen []observation
	stream.walk(func(n *node) bool {
		found := false
		for _, item := range n.items() {
			if n.name != "" && item.get("dataItemId") != nil {
				seen, found = c.observe(seen, n.name, item), true
			}
		}
		if n.name == "Samples" { // some agents have their counters there
			for _, sample := range n.all() {
				found = found || len(c.counters) > 0 || sample.name == "PartCount" || sample.get("PartCount") != nil
			}
			return found
		}
		return !found
	})
	slices.SortStableFunc(seen, func(a, b observation) int { return cmp.Compare(a.sequence, b.sequence) })
	return seen
}

// wholeSets puts a clearing before the conditions of a current document, which
// lists all that are active, unless something newer is known of their item.
func (mt *mtconnect) wholeSets(id, instance string, seen []observation) []observation {
	newest := map[string]position{}
	for _, o := range seen {
		if o.condition {
			newest[o.item] = o.position
		}
	}
	d := mt.device(id, instance)
	var clearings []observation
	cleared := map[string]bool{}
	for x, o := range seen {
		if at := newest[o.item]; o.condition && !at.before(d.last[o.item], instance != "") {
			// An item that is unavailable does not say that its faults are over.
			if !cleared[o.item] && o.kind != "unavailable" {
				cleared[o.item] = true
				clearings = append(clearings, observation{kind: "reset", condition: true, item: o.item, position: at})
			}
			seen[x].position = at
		}
	}
	return append(clearings, seen...)
}

// device returns what is known of a machine's items. A lone observation has no instance.
func (mt *mtconnect) device(id, instance string) *device {
	d := cmp.Or(mt.devices[id], &device{})
	if d.last == nil || instance != "" && instance != d.instance || len(d.last) > maxItems {
		d = &device{instance: instance, former: d.instance, last: map[string]position{}, executions: map[string]bool{}}
		mt.devices[id] = d
	}
	return d
}

func (mt *mtconnect) apply(s *source, r *Reading, m events.Message, id, instance string, seen []observation) {
	if m.Retained && mt.behindDead(id) {
		s.markUnknown(r, id, "its MTConnect agent is unavailable")
		return
	}
	d, w := mt.device(id, instance), s.stateOf(id)
	for _, o := range seen {
		if o.before(d.last[o.item], instance != "") {
			r.note("passed over: ", o.item, " has a newer observation than this ", o.kind)
			continue
		}
		if d.last[o.item] = o.position; o.time.After(d.newest) {
			d.newest = o.time
		}
		if o.kind != "reset" && (!o.condition || o.kind != "unavailable" && o.kind != "normal") {
			r.note(id, ": ", o.item, " ", o.kind, " ", strings.TrimSpace(o.code+" "+o.value))
		}
		if o.condition {
			applyCondition(w, o)
		} else {
			d.applyEvent(w, o)
		}
	}
	s.report(r, id, "", r.Time)
}

// applyCondition keeps the faults of each data item as a set, by code.
func applyCondition(w *machineState, o observation) {
	item := "condition " + o.item + ": "
	switch {
	case o.kind == "unavailable":
		// Many items are never available. It matters only for one that had a fault.
		if w.clear(item) {
			w.set(item, events.Unknown, "condition "+o.item+" is unavailable")
		}
		return
	case o.kind == "reset" || o.kind == "normal" && o.code == "":
		w.clear(item)
	}
	if w.symptoms[item].status == events.Unknown || o.kind != "fault" && o.code == "" {
		w.set(item, events.Up, "")
	}
	if o.kind == "fault" {
		key := item + o.code
		if o.native != "" && o.native != o.code {
			key += " (" + o.native + ")"
		}
		w.set(key, events.Down, strings.TrimSpace(o.code+" "+cmp.Or(o.value, o.item)))
	} else if o.code != "" {
		// A Normal may name a fault by either of its codes.
		w.set(item+o.code, events.Up, "")
		maps.DeleteFunc(w.symptoms, func(key string, _ symptom) bool {
			return strings.HasPrefix(key, item+o.code+" (") || strings.HasPrefix(key, item) && strings.HasSuffix(key, " ("+o.code+")")
		})
	}
}

func (d *device) applyEvent(w *machineState, o observation) {
	key, status := o.kind+" "+o.item, events.Up
	switch _, raised := w.symptoms[key]; {
	case o.kind == "execution":
		// Execution never means down. One path without a value is no loss while another has one.
		key, d.executions[o.item] = o.kind, true
		if o.value == "UNAVAILABLE" {
			delete(d.executions, o.item)
		}
		if len(d.executions) == 0 {
			status = events.Unknown
		}
	case o.value == "UNAVAILABLE" && !raised && o.kind != "availability":
		return
	case o.value == "UNAVAILABLE":
		status = events.Unknown
	case o.value == "TRIGGERED":
		status = events.Down
	case o.value == "MAINTENANCE":
		status = events.Maintenance
	}
	w.set(key, status, o.item+" is "+o.value)
}
