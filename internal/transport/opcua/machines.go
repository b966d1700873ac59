package opcua

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/source"
)

const (
	maxMachines = 5000
	maxFolders  = 4 // levels of them above a machine
	maxHolders  = 3 // levels between a machine and a field
)

// holders are the objects in which OPC 40001 and OPC 40501 keep a machine's own state and count. Any other may be a part,
// such as a conveyor, whose state is not the machine's.
var holders = []string{"MachineryBuildingBlocks", "Monitoring", "MachineTool", "Status", "Identification", "Production", "Statistics"}

// labels are the properties that tell a machine from others: the first two name it, and the rest describe it.
var labels = [...]string{"SerialNumber", "ProductInstanceUri", "Manufacturer", "Model"}

// machine is one that browsing found, or a node that the source names.
type machine struct {
	name   string
	labels [len(labels)]string
	fields []*field
}

// names returns what the source may call it, the most lasting first.
func (m *machine) names() []string {
	return slices.DeleteFunc([]string{m.labels[0], m.labels[1], m.name}, func(name string) bool { return name == "" })
}

// field is a variable that bears on a machine's status, or counts its parts.
type field struct {
	name string
	text item
	// id is a state machine's CurrentState/Id, which says the same in no language; its node may be nil.
	id item
}

// items returns those that have a node.
func (f *field) items() []*item {
	return slices.DeleteFunc([]*item{&f.text, &f.id}, func(i *item) bool { return i.node == nil })
}

// item is a variable and its last value. One with no node keeps the status that says why.
type item struct {
	node    *ua.NodeID
	refused bool // the server will not monitor it
	value
}

// find returns what a source reads: the nodes that it names by id, and unless those are all its names, each machine with a state.
func (s *session) find(ctx context.Context, c source.Config) (machines []*machine, err error) {
	if err := s.readNamespaces(ctx); err != nil {
		return nil, err
	}
	ids := slices.DeleteFunc(slices.Sorted(maps.Keys(c.Machines)), func(name string) bool { return !source.IsNodeID(name) })
	if len(ids) == 0 || len(ids) < len(c.Machines) {
		if machines, err = s.browseMachines(ctx, c); err != nil {
			return nil, err
		}
	}
	var nodes []*ua.NodeID
	var fields []*field
	for _, text := range ids {
		f := &field{name: text}
		if f.text.node, f.text.status = s.parseNode(text); f.text.node != nil {
			nodes, fields = append(nodes, f.text.node), append(fields, f)
		}
		machines = append(machines, &machine{name: text, fields: []*field{f}})
	}
	if len(machines) > maxMachines {
		return nil, fmt.Errorf("a source reads at most %d machines or nodes, and this has %d", maxMachines, len(machines))
	}
	names, err := s.read(ctx, ua.AttributeIDBrowseName, nodes...)
	for x, name := range names {
		if fields[x].name != c.OPCUA.Alarm {
			fields[x].name = cmp.Or(name.text, fields[x].name)
		}
	}
	return machines, err
}

// place is a node that is still to be looked into.
type place struct {
	child
	machine *machine // nil above the machines
	field   *field   // within a state machine
	depth   int
}

// search goes down from the Objects folder, a level at a time, so that of two fields of one name the nearer is taken.
type search struct {
	source.UAOptions
	measure    func(names ...string) events.Measure
	machines   []*machine
	next       []place
	seen       map[string]bool // the folders and machines
	labelNodes []*ua.NodeID
	labelTexts []*string
}

func (s *session) browseMachines(ctx context.Context, c source.Config) ([]*machine, error) {
	f := search{UAOptions: c.OPCUA, measure: c.UAMeasure, seen: map[string]bool{}}
	f.next = []place{{child: child{node: ua.NewNumericNodeID(0, id.ObjectsFolder)}}}
	for len(f.next) > 0 {
		level := f.next
		f.next = nil
		var nodes []*ua.NodeID
		for _, p := range level {
			nodes = append(nodes, p.node)
		}
		lists, err := s.children(ctx, nodes)
		if err != nil {
			return nil, err
		}
		for x, p := range level {
			for _, c := range lists[x] {
				f.visit(p, c)
			}
		}
	}
	values, err := s.read(ctx, ua.AttributeIDValue, f.labelNodes...)
	for x, v := range values {
		if isGood(v.status) {
			*f.labelTexts[x] = cmp.Or(*f.labelTexts[x], v.text)
		}
	}
	return slices.DeleteFunc(f.machines, func(m *machine) bool {
		m.fields = slices.DeleteFunc(m.fields, func(f *field) bool { return f.text.node == nil })
		return len(m.fields) == 0
	}), err
}

func (f *search) visit(p place, c child) {
	switch {
	case p.machine == nil:
		f.visitFolder(p, c)
	case p.field == nil:
		f.visitMachine(p, c)
	case c.variable && c.name == "CurrentState" && !p.variable:
		p.field.text.node = c.node
		f.next = append(f.next, place{c, p.machine, p.field, 0})
	case c.variable && c.name == "Id" && p.variable:
		p.field.id.node = c.node
	}
}

// visitFolder takes each object in Objects, Machines and DeviceSet for a machine. Of the other folders, which can hold
// thousands of a controller's tags, it enters only those inside these two.
func (f *search) visitFolder(p place, c child) {
	if c.variable || c.node.Namespace() == 0 || f.seen[c.node.String()] {
		return
	}
	f.seen[c.node.String()] = true
	if p.depth == 0 && (c.name == "Machines" || c.name == "DeviceSet") || p.depth > 0 && p.depth < maxFolders && c.folder {
		f.next = append(f.next, place{child: c, depth: p.depth + 1})
		return
	}
	m := &machine{name: c.name}
	f.machines, f.next = append(f.machines, m), append(f.next, place{child: c, machine: m})
}

func (f *search) visitMachine(p place, c child) {
	name, label := c.name, slices.Index(labels[:], c.name)
	// OPC 40001 also has the machinery's mode under the name that OPC 40501 gives to the controller's.
	if name == "OperationMode" && !c.variable {
		name = "MachineryOperationMode"
	}
	standard := source.UAStates(name) != nil && (name != "OperationMode" || p.name == "MachineTool")
	switch {
	case c.variable && label >= 0:
		f.labelNodes, f.labelTexts = append(f.labelNodes, c.node), append(f.labelTexts, &p.machine.labels[label])
	case slices.ContainsFunc(p.machine.fields, func(known *field) bool { return known.name == name }):
	case !c.variable && slices.Contains(holders, name):
		if p.depth < maxHolders {
			f.next = append(f.next, place{c, p.machine, nil, p.depth + 1})
		}
	case name != "" && (name == f.Field || name == f.Alarm) || f.Field == "" && standard, c.variable && f.measure(name) != "":
		found := &field{name: name}
		if p.machine.fields = append(p.machine.fields, found); c.variable {
			found.text.node = c.node
		} else {
			f.next = append(f.next, place{c, p.machine, found, 0})
		}
	}
}

// stateNames holds the browse names of nodes that are values, by their ids.
type stateNames map[string]string

const maxStateNames = 10_000

// report returns the values of a machine's fields. A state's text may be in any language, so its id says which it is,
// unless the text is the standard's own word.
func (s *session) report(ctx context.Context, m *machine, names stateNames) (source.UAMachine, error) {
	said := source.UAMachine{Names: m.names()}
	for _, f := range m.fields {
		v, state := source.UAValue{Name: f.name, Value: f.text.text}, f.text.named
		if isGood(f.id.status) && !slices.Contains(source.UAStates(f.name), v.Value) {
			state = cmp.Or(f.id.named, state)
		}
		if !isGood(f.text.status) && (state == nil || f.text.status != statusBadNoValue) {
			v.Value, v.Fault = "", statusName(f.text.status)
		} else if state != nil {
			name, known := names[state.String()]
			if !known {
				values, err := s.read(ctx, ua.AttributeIDBrowseName, state)
				if err != nil {
					return said, err
				}
				if name = values[0].text; len(names) < maxStateNames && len(state.String()) < maxText {
					names[state.String()] = name
				}
			}
			v.Value = cmp.Or(name, v.Value)
		}
		said.Fields = append(said.Fields, v)
	}
	return said, nil
}
