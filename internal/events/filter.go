package events

import (
	"errors"
	"slices"
	"strings"
)

// Separator returns what parts the levels of a subject or topic.
func (v Via) Separator() string {
	if v == NATS {
		return "."
	}
	return "/"
}

func (v Via) wildcards() (one, rest string) {
	if v == NATS {
		return "*", ">"
	}
	return "+", "#"
}

// Matches reports whether a filter takes a subject or topic. If that is itself
// a filter, it reports whether the first takes all that the second does.
func (v Via) Matches(filter, subject string) bool {
	one, rest := v.wildcards()
	if v == MQTT && strings.HasPrefix(subject, "$") && !strings.HasPrefix(filter, "$") {
		return false
	}
	for more := true; more; {
		var want, level string
		var wantMore bool
		want, filter, wantMore = strings.Cut(filter, v.Separator())
		level, subject, more = strings.Cut(subject, v.Separator())
		switch {
		case want == rest:
			return true
		case want != level && (want != one || level == rest):
			return false
		case more != wantMore:
			return v != NATS && filter == rest // a/# takes a too
		}
	}
	return true
}

// CheckFilter refuses a filter that a broker would.
func (v Via) CheckFilter(filter string) error {
	one, rest := v.wildcards()
	levels := strings.Split(filter, v.Separator())
	for x, level := range levels {
		switch {
		case filter == "" || v == NATS && (level == "" || strings.ContainsAny(level, " \t")) || strings.ContainsAny(level, "\r\n\x00"):
			return errors.New("it is empty, or has an empty level or white space")
		case level == rest && x < len(levels)-1, len(level) > 1 && strings.ContainsAny(level, one+rest):
			return errors.New(one + " must be a whole level, and " + rest + " the whole last one")
		}
	}
	return nil
}

// Widest returns the filters that no other of them covers, so that no message arrives twice for that.
func (v Via) Widest(filters []string) []string {
	filters = slices.Compact(slices.Sorted(slices.Values(filters)))
	return slices.DeleteFunc(slices.Clone(filters), func(filter string) bool {
		return slices.ContainsFunc(filters, func(other string) bool { return other != filter && v.Matches(other, filter) })
	})
}

// Rest returns the wildcard for all further levels.
func (v Via) Rest() string {
	_, rest := v.wildcards()
	return rest
}

// Overlap reports whether some subject matches both filters.
func (v Via) Overlap(a, b string) bool {
	one, rest := v.wildcards()
	as, bs := strings.Split(a, v.Separator()), strings.Split(b, v.Separator())
	for x := range min(len(as), len(bs)) {
		if as[x] == rest || bs[x] == rest {
			return true
		}
		if as[x] != bs[x] && as[x] != one && bs[x] != one {
			return false
		}
	}
	if len(as) > len(bs) {
		as, bs = bs, as
	}
	return len(as) == len(bs) || v != NATS && bs[len(as)] == rest // a/# takes a too
}
