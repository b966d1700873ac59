package source

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/events"
)

// haasCounter is the Message in which Haas's controls count the programs that have run to their end.
const haasCounter = "M30Counter1"

// partCounts has the measure of each subType of PartCount that counts parts which are made.
var partCounts = map[string]events.Measure{
	"": events.AllParts, "ALL": events.AllParts, "COMPLETE": events.AllParts, "GOOD": events.GoodParts, "BAD": events.BadParts,
}

// notMade are the names that adapters give to a PartCount which should have had a subType.
var notMade = regexp.MustCompile(`(?i)target|remain|requir`)

// MTConnectCounters returns the XPath by which an agent sends only the source's counters.
func (c Config) MTConnectCounters() string { return "//DataItem[" + c.counterTests() + "]" }

func (c Config) counterTests() string {
	tests := []string{`@type="PART_COUNT"`, `@name="` + haasCounter + `"`}
	for _, name := range slices.Sorted(maps.Keys(c.counters)) {
		if c.counters[name] != noParts && !strings.Contains(name, `"`) {
			tests = append(tests, `@id="`+name+`"`, `@name="`+name+`"`)
		}
	}
	return strings.Join(tests, " or ")
}

// mtMeasure returns what an observation counts, or "". element is its name in the document.
func (o counterOptions) mtMeasure(element string, n *node) events.Measure {
	kind := fold(element)
	if len(o.counters) == 0 && kind != "message" && !strings.HasPrefix(kind, "partcount") {
		return ""
	}
	var usual events.Measure
	item, name := n.at("dataItemId"), n.at("name")
	if (kind == "partcount" || kind == "partcountdiscrete") && !notMade.MatchString(item+" "+name) {
		usual = partCounts[n.at("subType")]
	} else if name == haasCounter {
		usual = events.AllParts
	}
	return o.measure(usual, item, name, element)
}

// HasMTConnectCounters reports whether a streams document has a counter that the source reads.
func (c Config) HasMTConnectCounters(document []byte) bool {
	root, _ := parseMTConnect(document) // one that cannot be read has none
	return slices.ContainsFunc(c.observations(root), func(o observation) bool { return o.measure != "" })
}

// noteDiscrete keeps which counters of a probe's device give the parts of each cycle, and no running total.
func (mt *mtconnect) noteDiscrete(s *source, document *node) {
	for _, device := range document.get("Devices").objects("Device") {
		id := s.machine(device.at("uuid"), device.at("name"))
		for _, item := range device.objects("DataItem") {
			key := [2]string{id, item.at("id")}
			delete(mt.discrete, key)
			if id != "" && item.at("type") == "PART_COUNT" && len(mt.discrete) < maxItems &&
				(item.at("discrete") == "true" || item.at("representation") == "DISCRETE") {
				mt.discrete[key] = true
			}
		}
	}
}

// takeCounters adds the readings of a machine's counters, and returns its other observations.
func (mt *mtconnect) takeCounters(s *source, r *Reading, id, instance string, seen []observation) []observation {
	return slices.DeleteFunc(seen, func(o observation) bool {
		if o.measure != "" {
			s.count(r, events.Counter{
				Machine: id, Name: cmp.Or(o.item, o.name), Measure: o.measure,
				Step:  o.kind == "partcountdiscrete" || mt.discrete[[2]string{id, o.item}],
				Order: events.Order{Instance: instance, Sequence: o.sequence, Stated: o.time},
			}, o.value)
		}
		return o.measure != ""
	})
}
