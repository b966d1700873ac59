package source

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/events"
)

func fold(word string) string {
	return strings.Map(func(r rune) rune {
		if r == ' ' || r == '_' || r == '-' {
			return -1
		}
		return r
	}, strings.ToLower(word))
}

// usualStates are the words of MTConnect, OPC 40001 and PackML, and their like.
// A machine that is idle or between cycles is up.
var usualStates = map[events.MachineStatus][]string{
	events.Up: strings.Fields(`up active ready interrupted feedhold stopped optionalstop programstopped programcompleted
		wait programoptionalstop available running producing production idle setup teardown executing notexecuting
		starting execute suspended stopping holding held unholding suspending unsuspending resetting completing complete`),
	events.Down:        strings.Fields(`down fault faulted failure error alarm breakdown outofservice triggered emergencystop aborting aborted clearing`),
	events.Maintenance: strings.Fields(`maintenance service`),
	events.Unknown:     strings.Fields(`unknown unavailable notavailable undefined offline off`),
}

func usualStatus(word string) events.MachineStatus {
	word = fold(word)
	for status, words := range usualStates {
		if slices.Contains(words, word) {
			return status
		}
	}
	return ""
}

// mapped returns what the source's own table makes of a value, or "".
func (s *source) mapped(value string) string {
	if meaning, ok := s.States[value]; ok {
		return meaning
	}
	for key, meaning := range s.States {
		if strings.EqualFold(key, value) {
			return meaning
		}
	}
	return ""
}

// status reads the value of a state field, by the source's table or the usual words.
func (s *source) status(field, value string) (events.MachineStatus, error) {
	if meaning := s.mapped(value); meaning != "" {
		return events.ParseStatus(meaning)
	}
	if status := usualStatus(value); status != "" {
		return status, nil
	}
	return "", fmt.Errorf("%.60s is %.60q, which has no known meaning; add it to the source's states", field, value)
}

// alarmStatus reads the value of an alarm field.
func alarmStatus(value string) events.MachineStatus {
	if x, err := strconv.ParseFloat(value, 64); value == "" || err == nil && x == 0 || strings.EqualFold(value, "false") {
		return events.Up
	}
	return events.Down
}
