package source

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
)

// maxPath is the longest name of a template's instance whose members are read.
const maxPath = 500

// resolution names the metrics of one message.
type resolution struct {
	aliases map[uint64]declared
	types   map[[2]string]uint64
	device  string
	birth   bool
	matters func(name string) bool

	metrics []metric // those that matter, each with the name and type of its birth
	orphans bool     // some alias has had no birth
}

// resolve returns the metrics that may matter, or to explain all of them. It reports whether every alias had a birth.
func (n *edgeNode) resolve(s *source, r *Reading, m spMessage, aliases map[uint64]declared) (metrics []metric, all bool) {
	res := resolution{aliases: aliases, types: n.types, device: m.device}
	res.birth = m.isBirth() && max(len(n.types), len(aliases))+len(m.metrics) <= 2*maxMetrics
	res.matters = func(name string) bool {
		_, state := s.stateFolder(name)
		_, alarm := folderOf(name, s.alarm)
		return state || alarm || r.explain
	}
	res.add(metric{time: m.time.UnixMilli(), members: m.metrics})
	return res.metrics, !res.orphans
}

// add adds the members of a payload or of a template's instance, which is like a folder of its name.
func (res *resolution) add(parent metric) {
	for _, one := range parent.members {
		if one.name == "" {
			born, known := res.aliases[one.alias]
			if known && one.aliased {
				one.name, one.datatype = born.name, cmp.Or(one.datatype, born.datatype)
			}
			res.orphans = res.orphans || !res.birth && (!known || !one.aliased)
		} else if parent.name != "" {
			one.name = parent.name + "/" + one.name
		}
		if one.members == nil && !res.matters(one.name) {
			one.name = ""
		}
		if res.birth && one.aliased {
			res.aliases[one.alias] = declared{one.name, one.datatype}
		}
		one.time = cmp.Or(one.time, parent.time)
		one.historical, one.absent = one.historical || parent.historical, one.absent || parent.absent
		switch key := [2]string{res.device, one.name}; {
		case one.name == "" || one.members != nil && len(one.name) > maxPath:
		case one.members != nil:
			res.add(one)
		case res.birth:
			res.types[key], res.metrics = one.datatype, append(res.metrics, one)
		default:
			one.datatype = cmp.Or(one.datatype, res.types[key])
			res.metrics = append(res.metrics, one)
		}
	}
}

// The names that are tried if a source has no field. The specification has none.
// A door or a pump has a state and a status too.
var (
	machineNames = []string{"execution", "machinestate", "machinestatus"}
	generalNames = []string{"state", "status"}
)

// folderOf returns what comes before a metric's last levels, if those are the ones wanted.
func folderOf(name, wanted string) (folder string, found bool) {
	folder, found = strings.CutSuffix(name, wanted)
	return folder, found && wanted != "" && (folder == "" || strings.HasSuffix(folder, "/"))
}

// stateFolder returns the folder of a metric that is named like a state.
func (s *source) stateFolder(name string) (folder string, found bool) {
	if s.field != "" {
		return folderOf(name, s.field)
	}
	at := strings.LastIndex(name, "/") + 1
	last := fold(name[at:])
	return name[:at], slices.Contains(machineNames, last) || slices.Contains(generalNames, last)
}

// folders are those of a machine's state and alarm, each with its last slash. The top is "".
type folders struct{ state, alarm string }

// findFolders returns where the message of a device or node has its state and
// alarm. Of several folders, those nearest the top count; the error names a tie.
func (s *source) findFolders(m spMessage, name string, metrics []metric) (f folders, err error) {
	states, alarms := map[string]string{}, map[string]string{} // per folder: a metric
	sole := ""
	if m.isBirth() {
		sole = sharedFolder(m.metrics)
	}
	for _, one := range metrics {
		if folder, found := folderOf(one.name, s.alarm); found {
			alarms[folder] = one.name
		} else if folder, found := s.stateFolder(one.name); found {
			// A general name counts only where the folder is the machine's, or if the settings give it.
			owner := fold(lastOf(strings.TrimSuffix(folder, "/")))
			if folder == "" || !slices.Contains(generalNames, fold(one.name[len(folder):])) || m.isBirth() && s.field != "" ||
				folder == sole || slices.Contains([]string{fold(name), "machine", "state", "status"}, owner) {
				states[folder] = one.name
			}
		}
	}
	if f.state, err = topmost(states, "field"); err == nil {
		f.alarm, err = topmost(alarms, "alarm")
	}
	return f, err
}

func lastOf(path string) string { return path[strings.LastIndex(path, "/")+1:] }

// sharedFolder returns the innermost folder or template that holds all of a birth's own metrics.
func sharedFolder(metrics []metric) (shared string) {
	first := true
	for name := range paths("", metrics) {
		if first {
			shared, first = name[:len(name)-len(lastOf(name))], false
		}
		for !strings.HasPrefix(name, shared) {
			shared = strings.TrimSuffix(shared[:len(shared)-1], lastOf(shared[:len(shared)-1]))
		}
	}
	return shared
}

// paths yields the full names of a birth's metrics, other than Sparkplug's own and definitions of templates.
func paths(folder string, metrics []metric) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, m := range metrics {
			name := folder + m.name
			switch top, _, _ := strings.Cut(name, "/"); {
			case slices.Contains([]string{"", "bdSeq", "Node Control", "Device Control", "Properties"}, top) || len(name) > maxPath:
			case m.members != nil:
				for member := range paths(name+"/", m.members) {
					if !yield(member) {
						return
					}
				}
			case !yield(name):
				return
			}
		}
	}
}

func topmost(found map[string]string, key string) (string, error) {
	depth := func(folder string) int { return strings.Count(folder, "/") }
	sorted := slices.SortedFunc(maps.Keys(found), func(a, b string) int { return cmp.Or(depth(a)-depth(b), cmp.Compare(a, b)) })
	if len(sorted) > 1 && depth(sorted[0]) == depth(sorted[1]) {
		return "", fmt.Errorf("%.100s and %.100s are named alike; give the machine's in full as the source's %s",
			found[sorted[0]], found[sorted[1]], key)
	}
	return append(sorted, "")[0], nil
}

// noState is the refusal of a birth in which no state was found. It lists the
// metrics, and those first whose names come nearest.
func (s *source) noState(id string, birth []metric) error {
	var near, rest []string
	for name := range paths("", birth) {
		if last := fold(lastOf(name)); strings.Contains(last, "stat") || strings.Contains(last, "exec") || strings.Contains(last, "mode") {
			near = append(near, name)
		} else {
			rest = append(rest, name)
		}
	}
	// An alert has room for 500 characters.
	names, shown := append(near, rest...), 0
	for size := 0; shown < len(names) && size < 250; shown++ {
		names[shown] = phrase.Clip(names[shown], 60)
		size += len(names[shown]) + len(", ")
	}
	list := cmp.Or(strings.Join(names[:shown], ", "), "none")
	if shown < len(names) {
		list += fmt.Sprintf(" and %d more, which retakt decode shows", len(names)-shown)
	}
	wanted := "metric for its state; name one as the source's field"
	if s.field != "" {
		wanted = fmt.Sprintf("metric %.60q, which is the source's field", s.field)
	}
	return fmt.Errorf("the birth of %s has no %s. Its metrics are: %s", id, wanted, list)
}

// anyState is the key of a symptom that each metric of state replaces.
const anyState = "state"

// metricKey returns the part that a metric plays, or "".
func (s *source) metricKey(f folders, name string) string {
	switch folder, found := s.stateFolder(name); {
	case s.alarm != "" && name == f.alarm+s.alarm:
		return "alarm"
	case !found || folder != f.state:
		return ""
	case s.field != "":
		return anyState
	}
	return "state " + fold(lastOf(name))
}

// readMetrics takes the values of a message, which may have several of one metric in any order.
func (s *source) readMetrics(w *machineState, f folders, metrics []metric) (err error) {
	metrics = slices.DeleteFunc(metrics, func(m metric) bool { return m.historical || s.metricKey(f, m.name) == "" })
	slices.SortStableFunc(metrics, func(a, b metric) int { return events.Epoch(a.time).Compare(events.Epoch(b.time)) })
	for _, m := range metrics {
		key, field := s.metricKey(f, m.name), s.alarm
		if key != "alarm" {
			w.stated, field = true, m.name
			w.set(anyState, events.Up, "")
		}
		if m.absent || !m.valued() {
			w.set(key, events.Unknown, m.name+" has no good value")
			continue
		}
		status, unread := s.status(field, m.value())
		// The node will not send the value again, so the one before it must not stand.
		w.set(key, cmp.Or(status, events.Unknown), m.name+" "+m.value())
		err = cmp.Or(err, unread)
	}
	return err
}
