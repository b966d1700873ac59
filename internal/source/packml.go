package source

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/events"
)

var packTags = strings.Fields(`Undefined Clearing Stopped Starting Idle Suspended Execute Stopping Aborting Aborted
	Holding Held Unholding Suspending Unsuspending Resetting Completing Complete`)

// packMLStatus returns "" for a word that is no PackML state.
func packMLStatus(state string) events.MachineStatus {
	if !slices.ContainsFunc(packTags, func(name string) bool { return strings.EqualFold(name, state) }) {
		return ""
	}
	return usualStatus(state)
}

func startPackML(s *source) (decoder, error) {
	numbers := map[string]string{}
	for n, name := range packTags {
		numbers[strconv.Itoa(n)] = name
	}
	switch s.Numbering {
	case "", "packtags":
	case "libre":
		numbers["1"], numbers["4"] = numbers["4"], numbers["1"]
	case "opc30060":
		numbers = map[string]string{"0": "Stopped", "2": "Idle", "4": "Execute", "8": "Aborted", "15": "Held"}
	default:
		return nil, fmt.Errorf("the numbering %q is not packtags, libre or opc30060", s.Numbering)
	}
	named := map[string]string{} // per machine: the topic on which it sends the state's name
	return func(s *source, r *Reading, m events.Message, data []byte) error {
		field := lastLevel(m)
		if field != s.Field && (s.Field != "" || !slices.Contains([]string{"StateCurrent", "StateCurrentStr", "State"}, field)) && m.Via != events.HTTP {
			r.note("passed over: ", field, " is not the state")
			return nil
		}
		id := s.identify(r, subjectNames(m)...)
		value := string(bytes.Trim(data, "\" \t\r\n"))
		_, err := strconv.Atoi(value)
		if id == "" {
			return nil
		}
		if topic, has := named[id]; has && err == nil && topic != m.Subject {
			r.note("passed over: the machine also sends its state by name")
			return nil
		}
		state := cmp.Or(s.mapped(value), s.mapped(numbers[value]), numbers[value], value)
		status := usualStatus(state)
		if status == "" {
			return fmt.Errorf("%.40q is not a PackML state; see the source's numbering and states", value)
		}
		if err != nil {
			named[id] = m.Subject
		}
		r.note("state ", state)
		s.watch(id).set("state", status, "PackML state "+state)
		s.report(r, id, "", r.Time)
		return nil
	}, nil
}
