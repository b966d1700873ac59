package source

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/events"
)

// noParts, in place of a measure, says that an item is not to be counted.
const noParts = "none"

var measures = []events.Measure{events.AllParts, events.GoodParts, events.BadParts, noParts}

// counterOptions say which of a machine's items count parts, besides the standard's.
type counterOptions struct {
	counters map[string]string  // by an item's id or name: its measure, or noParts
	each     map[string]float64 // by the plant's machine: the parts for each count
}

// givesCounters reads the keys of the formats that have part counters.
func (c *Config) givesCounters(k Keys) (err error) {
	c.gives = append(c.gives, events.OutputReport)
	c.counters, c.each = k.Table("counters"), k.Numbers("parts-per-count")
	for _, name := range slices.Sorted(maps.Keys(c.counters)) {
		if !slices.Contains(measures, events.Measure(c.counters[name])) {
			err = errors.Join(err, fmt.Errorf("counters: %s counts %q, and must count all, good, bad or none", name, c.counters[name]))
		}
	}
	for _, machine := range slices.Sorted(maps.Keys(c.each)) {
		if !(c.each[machine] > 0 && c.each[machine] <= 10_000) {
			err = errors.Join(err, fmt.Errorf("parts-per-count: that of %s must be more than 0, and at most 10000", machine))
		}
	}
	return err
}

// measure returns what an item counts: as the source says under the first of its names that it lists, or else usual. It is
// empty for one that is no counter.
func (o counterOptions) measure(usual events.Measure, names ...string) events.Measure {
	for _, name := range names {
		if said := o.counters[name]; said == noParts {
			return ""
		} else if said != "" {
			return events.Measure(said)
		}
	}
	return usual
}

// count adds a reading of a counter. Text that is no number, such as UNAVAILABLE, leaves it unknown.
func (s *source) count(r *Reading, c events.Counter, text string) {
	var err error
	c.Value, err = number(strings.TrimSpace(text))
	c.Unknown, c.Each = err != nil || c.Value < 0, s.each[c.Machine]
	if r.explain {
		r.note(c.Machine, ": ", c.Name, " = ", DescribeCount(c.Measure, text))
	}
	r.Counters = append(r.Counters, c)
}

// DescribeCount shows a counter's value with what it counts.
func DescribeCount(measure events.Measure, text string) string {
	return cmp.Or(text, "no value") + " (counts " + string(measure) + " parts)"
}
