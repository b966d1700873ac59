package source

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/events"
)

// The states of OPC 40001 and OPC 40501, by their numbers.
var (
	itemStates       = []string{"NotAvailable", "OutOfService", "NotExecuting", "Executing"}
	machineryModes   = []string{"None", "Maintenance", "Setup", "Processing"}
	machineToolModes = []string{"Manual", "Automatic", "Setup", "AutoWithManualIntervention", "Service", "Other"}
)

// decodeOPCUA reads OPC UA PubSub JSON, and umati's trees of a whole machine.
func decodeOPCUA(s *source, r *Reading, m events.Message, data []byte) error {
	if client, ok := strings.CutSuffix(m.Subject, "clientOnline"); ok {
		if online := strings.Trim(string(data), "\" \r\n"); online == "0" || online == "false" {
			s.loseBehind(r, "its umati gateway is offline", func(gateway string) bool { return strings.HasPrefix(gateway, client) })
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
				s.loseBehind(r, "its OPC UA publisher is not operational", func(gateway string) bool { return gateway == publisher })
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
	if fields.name = ""; len(fields.children) == 0 && fields.text != "" || uaInner(&fields) != nil || fields.get("StatusCode") != nil {
		fields.name = lastLevel(m)
	}
	if set.get("NodeId") != nil && set.get("Value") != nil {
		fields = *set.get("Value")
		fields.name = cmp.Or(set.at("DisplayName"), set.at("NodeId")[strings.LastIndex(set.at("NodeId"), "=")+1:])
	}
	var err error
	fields.walk(func(n *node) bool {
		key, words := s.uaField(n.name)
		if key == "" || err != nil {
			return err == nil
		}
		err = s.readUAValue(r, s.watch(id), key, words, n)
		if stated, bad := events.ParseTimeText(n.at("SourceTimestamp"), s.plant.Zone()); bad == nil && at.IsZero() {
			at = stated
		}
		return false
	})
	if err == nil {
		s.report(r, id, cmp.Or(publisher, m.Subject), at)
	}
	return err
}

// uaField returns the part that a field plays, and the words for its numbers.
func (s *source) uaField(name string) (key string, words []string) {
	switch {
	case name == "":
	case name == s.Alarm:
		return "alarm", nil
	case name == s.Field:
		return "state", nil
	case s.Field != "" || strings.HasSuffix(name, ".Id") || strings.HasSuffix(name, "/Id"):
	case strings.Contains(name, "MachineryItemState"):
		return "state", itemStates
	case strings.Contains(name, "MachineryOperationMode"):
		return "mode", machineryModes
	case strings.HasSuffix(name, "OperationMode"):
		return "tool mode", machineToolModes
	}
	return "", nil
}

func (s *source) readUAValue(r *Reading, w *watch, key string, words []string, field *node) error {
	value, good := uaValue(field)
	if n, err := strconv.Atoi(value[strings.LastIndex(value, "_")+1:]); err == nil && n >= 0 && n < len(words) && s.mapped(value) == "" {
		value = words[n]
	}
	if !good || value == "" && key != "alarm" {
		r.note(field.name, " is not current: it has no value, or its status code is not good")
		w.set(key, events.Unknown, field.name+" has no good value")
		return nil
	}
	r.note(field.name, " = ", value)
	status, err := s.status(field.name, value)
	switch {
	case key == "alarm":
		status, err = alarmStatus(value), nil
	case key != "state" && (err == nil || slices.Contains(words, value)):
		// Of the modes, only maintenance takes a machine out.
		if err = nil; status != events.Maintenance {
			status = events.Up
		}
	}
	if err == nil {
		w.set(key, status, field.name+" "+value)
	}
	return err
}

// uaInner returns what a wrapper holds, or nil.
func uaInner(n *node) *node {
	return cmp.Or(n.get("CurrentState"), n.get("Value"), n.get("Body"), n.get("Text"), n.get("Number"))
}

// uaValue unwraps a DataValue, a Variant, a state variable or a LocalizedText.
func uaValue(n *node) (value string, good bool) {
	for len(n.all()) > 0 {
		status := cmp.Or(n.get("StatusCode"), n.get("Status"))
		// The top two bits are the severity: uncertain or bad.
		code, _ := strconv.ParseUint(cmp.Or(status.at("Code"), status.at()), 10, 32)
		if symbol := cmp.Or(status.at("Symbol"), status.at()); code>>30 != 0 || strings.HasPrefix(symbol, "Bad") || strings.HasPrefix(symbol, "Uncertain") {
			return "", false
		}
		n = uaInner(n)
	}
	// umati's gateway puts the text of an exception where a value could not be read.
	return n.at(), n != nil && !strings.Contains(n.text, "Exception")
}
