package source

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
)

// The states of OPC 40001 and OPC 40501, by their numbers.
var (
	itemStates       = []string{"NotAvailable", "OutOfService", "NotExecuting", "Executing"}
	machineryModes   = []string{"None", "Maintenance", "Setup", "Processing"}
	machineToolModes = []string{"Manual", "Automatic", "Setup", "AutoWithManualIntervention", "Service", "Other"}
)

func configureOPCUA(c *Config, k Keys) error {
	c.givesStatus(k, periodic)
	c.field, c.alarm, c.decode = k.Text("field"), k.Text("alarm"), decodeOPCUA
	if err := cmp.Or(c.readStates(k), c.givesCounters(k)); err != nil || c.Via != events.URL {
		return err
	}
	return c.configureUAServer(k)
}

// decodeOPCUA reads OPC UA PubSub JSON, and umati's trees of a whole machine.
func decodeOPCUA(s *source, r *Reading, m events.Message, data []byte) error {
	if client, ok := strings.CutSuffix(m.Subject, "clientOnline"); ok {
		if online := strings.Trim(string(data), "\" \r\n"); online == "0" || online == "false" {
			s.unknownBehind(r, "its umati gateway is offline", func(gateway string) bool { return strings.HasPrefix(gateway, client) })
		}
		return nil
	}
	root, err := parseJSON(data)
	if err != nil {
		return err
	}
	for _, network := range root.items() {
		publisher := network.at("PublisherId")
		switch kind := network.at("MessageType"); kind {
		case "ua-status":
			if !slices.Contains([]string{"2", "Operational", "Operational_2"}, network.at("Status")) {
				s.unknownBehind(r, "its OPC UA publisher is not operational", func(gateway string) bool { return gateway == publisher })
			}
			continue
		case "ua-metadata", "ua-connection", "ua-application", "ua-endpoints":
			r.note("passed over: ", kind, " has no state")
			continue
		}
		for _, set := range cmp.Or(network.get("Messages"), network).items() {
			if err := s.readDataSet(r, m, publisher, set); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *source) readDataSet(r *Reading, m events.Message, publisher string, set *node) error {
	publisher = cmp.Or(set.at("PublisherId"), publisher)
	id := s.identify(r, append([]string{
		set.at("Identification", "SerialNumber"), set.at("Identification", "ProductInstanceUri"),
		set.at("DataSetWriterName"), publisher + "/" + set.at("DataSetWriterId"), publisher, set.at("EndpointUrl"),
	}, subjectNames(m)...)...)
	if id == "" {
		return nil
	}
	// A wrong time does not make the state wrong, so it is taken as none.
	at, _ := events.ParseTimeText(set.at("Timestamp"), s.plant.Zone())
	fields := *cmp.Or(set.get("Payload"), set)
	// The name of a lone value, or of a branch of the tree, stands outside it.
	fields.name = ""
	if len(fields.children) == 0 && fields.text != "" || uaInner(&fields) != nil || fields.get("StatusCode") != nil {
		fields.name = lastLevel(m)
	}
	if set.get("NodeId") != nil && set.get("Value") != nil {
		fields = *set.get("Value")
		fields.name = cmp.Or(set.at("DisplayName"), set.at("NodeId")[strings.LastIndex(set.at("NodeId"), "=")+1:])
	}
	var err error
	w, sent, sound := s.stateOf(id), at, set.get("Payload") == nil || uaSeverity(set.get("Status")) < uaBad
	// A conveyor's state is not the machine's, unless the source names it.
	foreign := map[*node]bool{}
	fields.walk(func(n *node) bool {
		if n.name == "Components" && !foreign[n] {
			n.walk(func(part *node) bool { foreign[part] = true; return true })
		}
		if measure := s.UAMeasure(n.name); measure != "" && !foreign[n] {
			value, good := uaValue(n, false)
			if !good || !sound {
				value = ""
			}
			stated, _ := events.ParseTimeText(n.at("SourceTimestamp"), s.plant.Zone())
			order := events.Order{Stated: cmp.Or(stated, sent)}
			s.count(r, events.Counter{Machine: id, Name: n.name, Measure: measure, Order: order}, value)
			return false
		}
		key, words := s.uaField(n.name)
		if key == "" || err != nil || foreign[n] && words != nil {
			return err == nil
		}
		stated, _ := events.ParseTimeText(n.at("SourceTimestamp"), s.plant.Zone())
		at = cmp.Or(at, stated)
		var said symptom
		value, good := uaValue(n, isMode(key))
		if said, err = s.readUAValue(r, key, words, n.name, value, good && sound); err == nil {
			said.Stamp = demand.Stamp{Stated: cmp.Or(sent, stated), Received: s.now}
			w.setNewer(key, said)
		}
		return false
	})
	if err == nil {
		w.acceptLate(demand.Stamp{Stated: at, Received: s.now})
		s.report(r, id, cmp.Or(publisher, m.Subject), at)
	}
	return err
}

// UAMeasure returns what a variable counts, or "". Its last name is its own, and any before that its node id.
func (o counterOptions) UAMeasure(names ...string) events.Measure {
	if strings.HasSuffix(names[len(names)-1], "PartsProducedInLifetime") {
		return o.measure(events.AllParts, names...)
	}
	return o.measure("", names...)
}

// uaField returns the part that a field plays, and the words for its numbers.
func (s *source) uaField(name string) (key string, words []string) {
	switch {
	case name == "":
	case name == s.alarm:
		return "alarm", nil
	case name == s.field:
		return "state", nil
	case s.field != "" || strings.HasSuffix(name, ".Id") || strings.HasSuffix(name, "/Id"):
	case strings.Contains(name, "MachineryItemState"):
		return "state", itemStates
	case strings.Contains(name, "MachineryOperationMode"):
		return "mode", machineryModes
	case strings.HasSuffix(name, "OperationMode"):
		return "tool mode", machineToolModes
	}
	return "", nil
}

// readUAValue reads one field. good says that neither it nor its data set has a bad status.
func (s *source) readUAValue(r *Reading, key string, words []string, name, value string, good bool) (symptom, error) {
	if n, err := strconv.Atoi(value[strings.LastIndex(value, "_")+1:]); err == nil && n >= 0 && n < len(words) && s.mapped(value) == "" {
		value = words[n]
	}
	if good && value == "" && isMode(key) {
		r.note(name, " is not set")
		return symptom{status: events.Up}, nil
	}
	if !good || value == "" && key != "alarm" {
		r.note(name, " is not current: it has no value, or its status code is not good")
		return symptom{status: events.Unknown, reason: name + " has no good value"}, nil
	}
	r.note(name, " = ", value)
	status, err := s.status(name, value)
	if key != "state" && key != "alarm" && (err == nil || slices.Contains(words, value)) {
		// Of the modes, only maintenance takes a machine out.
		err = nil
		if status != events.Maintenance {
			status = events.Up
		}
	}
	return symptom{status: status, reason: name + " " + value}, err
}

// uaInner returns what a wrapper holds, or nil.
func uaInner(n *node) *node {
	return cmp.Or(n.get("CurrentState"), n.get("Value"), n.get("Body"), n.get("Text"), n.get("Number"))
}

// The severities, which are the top two bits of a status code.
const (
	uaGood = iota
	uaUncertain
	uaBad
)

// uaSeverity reads a status code. One that is absent is good.
func uaSeverity(status *node) uint64 {
	switch symbol := cmp.Or(status.at("Symbol"), status.at()); {
	case status == nil:
		return uaGood
	case strings.HasPrefix(symbol, "Bad"):
		return uaBad
	case strings.HasPrefix(symbol, "Uncertain"):
		return uaUncertain
	}
	code, _ := strconv.ParseUint(cmp.Or(status.at("Code"), status.at()), 10, 32)
	return code >> 30
}

// uaValue unwraps a DataValue, a Variant, a state variable or a LocalizedText. An optional one may have nothing in it.
func uaValue(n *node, optional bool) (value string, good bool) {
	for len(n.all()) > 0 {
		if uaSeverity(cmp.Or(n.get("StatusCode"), n.get("Status"))) != uaGood {
			return "", false
		}
		n = uaInner(n)
	}
	// umati's gateway puts the text of an exception where a value could not be read.
	return n.at(), (n != nil || optional) && !strings.Contains(n.at(), "Exception")
}
