package source

import (
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/events"
)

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
