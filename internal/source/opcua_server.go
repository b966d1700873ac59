package source

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/events"
)

// UASecurity is how messages to an OPC UA server are protected.
type UASecurity string

// The modes of OPC UA.
const (
	UAEncrypt UASecurity = "encrypt"
	UASign    UASecurity = "sign"
	UANone    UASecurity = "none"
)

// UAOptions are the keys of a source that connects to an OPC UA server.
type UAOptions struct {
	Security      UASecurity // empty if the source does not say, which means UAEncrypt
	Fingerprint   string     // the SHA-256 of the server's certificate, in lower-case hex
	ClearPassword bool       // the password may go where others can read it
	Field, Alarm  string
}

// ErrNoTrust marks a source that lacks what its security needs. A probe is how to find that.
var ErrNoTrust = errors.New("`retakt probe URL` shows what the server offers")

var (
	uaNodeID      = regexp.MustCompile(`^(ns=\d{1,5};|nsu=[^;]+;)?(i=\d{1,10}|s=.+|g=[-0-9A-Fa-f]{36}|b=[0-9A-Za-z+/]+=*)$`)
	uaFingerprint = regexp.MustCompile(`^([0-9a-f]{64})?$`)
)

// IsNodeID reports whether a name in a source's machines is meant as an OPC UA node id.
func IsNodeID(name string) bool {
	kind, _, found := strings.Cut(name, "=")
	return found && slices.Contains([]string{"ns", "nsu", "i", "s", "g", "b"}, kind)
}

// UAStates returns the standard's states of a field, by their numbers, or nil if it is no standard field.
func UAStates(field string) []string {
	switch field {
	case "MachineryItemState":
		return itemStates
	case "MachineryOperationMode":
		return machineryModes
	case "OperationMode":
		return machineToolModes
	}
	return nil
}

func (c *Config) configureUAServer(k Keys) error {
	c.OPCUA = UAOptions{
		Security: UASecurity(k.Text("security")), ClearPassword: k.Flag("clear-password"), Field: c.field, Alarm: c.alarm,
		Fingerprint: strings.ToLower(strings.NewReplacer(":", "", " ", "").Replace(k.Text("fingerprint"))),
	}
	c.decode, c.ordered = decodeUAServer, true
	if err := c.connects(k, statusTimeout, "opc.tcp"); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(c.Machines)) {
		if IsNodeID(name) && !uaNodeID.MatchString(name) {
			return fmt.Errorf("machines: %q is not a node id such as nsu=urn:plc;s=Mill4.State or ns=2;i=1001", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.counters)) {
		if IsNodeID(name) && c.Machines[name] == "" {
			return fmt.Errorf("counters: map the node %s to its machine under machines too", name)
		}
	}
	switch o, e := c.OPCUA, c.Endpoint; {
	case !slices.Contains([]UASecurity{"", UAEncrypt, UASign, UANone}, o.Security):
		return fmt.Errorf("security is %q, and must be encrypt, sign or none", o.Security)
	case !uaFingerprint.MatchString(o.Fingerprint):
		return errors.New("fingerprint must be the SHA-256 of the server's certificate, which has 64 hex digits")
	case o.Fingerprint != "" && e.CA != "":
		return errors.New("a server is trusted by one of fingerprint and ca")
	case o.Security == UANone && e.Cert != "":
		return errors.New("security: none has no use for cert and key")
	case o.Security != UANone && o.Fingerprint+e.CA == "":
		return fmt.Errorf("trust the server by fingerprint or ca, or else set security: none; %w", ErrNoTrust)
	case o.Security != UANone && e.Cert == "":
		return fmt.Errorf("a secure connection needs cert and key, which `retakt certificate` makes; %w", ErrNoTrust)
	}
	return nil
}

// UAMachine is what an OPC UA server says of a machine, or of one node that the source names. A message is a list of them.
type UAMachine struct {
	Names  []string  `json:"names"`
	Fields []UAValue `json:"fields"`
}

// UAValue is the value of a field, or why there is none.
type UAValue struct {
	Name  string `json:"name"`
	Value string `json:"value"`
	Fault string `json:"fault,omitempty"` // such as BadNoCommunication
}

// decodeUAServer refuses no message for one machine's sake, since the server will not repeat the others' changes.
func decodeUAServer(s *source, r *Reading, m events.Message, data []byte) error {
	var machines []UAMachine
	if err := events.Unmarshal(data, &machines); err != nil {
		return err
	}
	heard := map[string]bool{}
	for _, machine := range machines {
		id := s.identify(r, machine.Names...)
		if id == "" {
			continue
		}
		machine.Fields = slices.DeleteFunc(machine.Fields, func(field UAValue) bool {
			measure := s.UAMeasure(machine.Names[0], field.Name)
			if measure != "" {
				counter := events.Counter{Machine: id, Name: machine.Names[0] + " " + field.Name, Measure: measure}
				if IsNodeID(machine.Names[0]) {
					counter.Name = machine.Names[0]
				}
				s.count(r, counter, cmp.Or(field.Fault, field.Value))
			}
			return measure != "" || s.counters[machine.Names[0]] == noParts
		})
		if len(machine.Fields) == 0 {
			continue
		}
		w := s.stateOf(id)
		if m.Whole && !heard[id] {
			w.clear("") // of fields that are read no longer
		}
		heard[id] = true
		for _, field := range machine.Fields {
			key, said := s.readUAField(r, machine.Names[0], field)
			w.set(key, said.status, said.reason)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(heard)) {
		s.report(r, id, "", r.Time)
	}
	if m.Whole {
		s.unknownUnless(r, "its OPC UA server has no state for it")
	}
	return nil
}

const uaNull = "BadNoValue"

// uaUnset are the statuses by which servers say that a variable has never had a value, or is only there for the model's sake.
var uaUnset = []string{uaNull, "BadWaitingForInitialData", "UncertainInitialValue", "BadNotImplemented", "BadNotSupported",
	"BadNotReadable", "BadAttributeIdInvalid", "BadNoData", "BadStateNotActive"}

// isMode reports whether a part that uaField returns, or a symptom's key that ends in one, is an operation mode.
func isMode(key string) bool { return key == "mode" || strings.HasSuffix(key, " mode") }

// readUAField returns what a field says, and the key under which to keep that.
func (s *source) readUAField(r *Reading, owner string, field UAValue) (string, symptom) {
	part, words := s.uaField(field.Name)
	key := owner + " " + part // several of the server's machines may make one of the plant's
	// A node that is named by its id may be called anything, and a machine may have several.
	if IsNodeID(owner) {
		if key = owner; part != "alarm" && !strings.HasPrefix(field.Name, "Machinery") {
			part, words = "state", nil
		}
	}
	unset := field.Value == "" && (field.Fault == "" || slices.Contains(uaUnset, field.Fault))
	if unset && isMode(part) || part == "alarm" && field.Fault == uaNull {
		r.note(field.Name, " is not set") // many servers never set these optional fields
		return key, symptom{status: events.Up}
	}
	if field.Fault != "" {
		r.note(field.Name, " is not current: ", field.Fault)
		return key, symptom{status: events.Unknown, reason: field.Name + " has no good value: " + field.Fault}
	}
	said, err := s.readUAValue(r, cmp.Or(part, "state"), words, field.Name, field.Value, true)
	if err != nil {
		r.note(err.Error())
		said = symptom{status: events.Unknown, reason: err.Error()}
	}
	return key, said
}
