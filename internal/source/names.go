package source

import (
	"cmp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/events"
)

// lookUp returns the plant's name for the first of some outside names that is
// mapped to a usable one, or else the first that the plant knows as it is, or "".
func lookUp(names []string, mapped map[string]string, usable, known func(string) bool) string {
	for _, name := range names {
		if own, ok := mapped[name]; ok && usable(own) {
			return own
		}
	}
	for _, name := range names {
		if name != "" && known(name) {
			return name
		}
	}
	return ""
}

func (s *source) machine(names ...string) string {
	return lookUp(names, s.Machines, s.plant.Knows, s.plant.Knows)
}

// identify is machine, with a note if there is none.
func (s *source) identify(r *Reading, names ...string) string {
	id := s.machine(names...)
	if id != "" {
		return id
	}
	if s.unmatch(false, names...); r.explain {
		r.note("passed over: no machine is mapped to any of the names ", strings.Join(distinct(names), ", "))
	}
	return ""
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

// ownProduct is product, with a note if there is none.
func (s *source) ownProduct(r *Reading, names ...string) string {
	product := s.product(names)
	if product == "" {
		s.unmatch(true, names...)
		r.note("passed over: no product is mapped to ", cmp.Or(names...))
	}
	return product
}

// product takes any that is mapped, so that demand for one that the plant no longer makes is refused aloud.
func (s *source) product(names []string) string {
	return lookUp(names, s.Products, func(string) bool { return true }, s.plant.Makes)
}
