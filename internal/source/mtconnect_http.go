package source

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// MTConnectPath returns the XPath by which an agent sends only the data items that bear on status, and the counters.
func (c Config) MTConnectPath() string {
	types := strings.Join(slices.Sorted(maps.Values(statusEvents)), `" or @type="`)
	return `//DataItem[@category="CONDITION" or @type="` + types + `" or ` + c.counterTests() + `]`
}

// MTConnectVersion names the version of a document's namespace, such as urn:mtconnect.org:MTConnectStreams:2.2.
func MTConnectVersion(namespace string) string {
	version := namespace[strings.LastIndex(namespace, ":")+1:]
	if len(version) > 5 || strings.Trim(version, "0123456789.") != "" {
		version = ""
	}
	return strings.TrimSpace("MTConnect " + version)
}

// parseMTConnect gives XML the shape of JSON, in which attributes are members.
func parseMTConnect(data []byte) (*node, error) {
	if data = bytes.TrimPrefix(data, []byte("\ufeff")); !bytes.HasPrefix(bytes.TrimSpace(data), []byte("<")) {
		return parseJSON(data)
	}
	root, err := parseXML(legible(data))
	root.walk(func(n *node) bool { n.name = strings.TrimPrefix(n.name, "@"); return true })
	return root, err
}

// forgetAbsent drops the symptoms of data items that a whole document does not have, since nothing would ever clear them.
func forgetAbsent(w *machineState, seen []observation) {
	present := map[string]bool{}
	for _, o := range seen {
		present[o.item], present[o.kind] = true, true
	}
	maps.DeleteFunc(w.symptoms, func(key string, _ symptom) bool {
		kind, rest, _ := strings.Cut(key, " ")
		item, _, _ := strings.Cut(rest, ": ")
		return !present[cmp.Or(item, kind)]
	})
}

// SurveyMTConnect lists the devices of a current document. probe, which describes them, may be empty.
func SurveyMTConnect(c Config, probe, current []byte) (Survey, error) {
	root, err := parseMTConnect(current)
	if err != nil {
		return Survey{}, err
	}
	described, _ := parseMTConnect(probe) // the names are enough
	descriptions := map[string]string{}
	for _, device := range described.objects("Device") {
		d := device.get("Description")
		descriptions[device.at("uuid")] = d.at("manufacturer") + " " + cmp.Or(d.at("model"), d.at()) + " " + d.at("serialNumber")
	}
	document := root.get("MTConnectStreams")
	survey := Survey{Server: MTConnectVersion(document.at("xmlns"))}
	streams, names := slices.DeleteFunc(document.objects("DeviceStream"), isAgent), map[string]int{}
	for _, stream := range streams {
		names[stream.at("name")]++
	}
	for _, stream := range streams {
		found := Found{Name: stream.at("name"), Description: strings.Join(strings.Fields(descriptions[stream.at("uuid")]), " ")}
		if found.Name == "" || names[found.Name] > 1 {
			found.Name = stream.at("uuid")
		}
		levels := map[string]int{}
		for _, o := range c.observations(stream) {
			if o.measure != "" {
				found.Fields = append(found.Fields, Field{Name: o.name, ID: o.item, Value: DescribeCount(o.measure, o.value)})
			} else if o.condition && o.kind != "fault" {
				levels[o.kind]++
			} else {
				found.Fields = append(found.Fields, Field{Name: o.name, ID: o.item, Value: strings.TrimSpace(o.code + " " + o.value)})
			}
		}
		slices.SortStableFunc(found.Fields, func(a, b Field) int { return cmp.Compare(a.Name, b.Name) })
		var counts []string
		for _, level := range slices.Sorted(maps.Keys(levels)) {
			counts = append(counts, strconv.Itoa(levels[level])+" "+level)
		}
		if counts != nil {
			found.Fields = append(found.Fields, Field{Name: "Conditions", Value: strings.Join(counts, ", ")})
		}
		survey.Machines = append(survey.Machines, found)
	}
	return survey, nil
}
