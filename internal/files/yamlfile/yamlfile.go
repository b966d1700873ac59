// Package yamlfile walks a YAML file strictly. It keeps ids as they are
// written, and collects every fault with its line.
package yamlfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/retakt/retakt/internal/files/textfile"
)

const (
	// maxVisits and maxText stop a file whose aliases multiply without end.
	maxVisits = 5_000_000
	maxText   = 4 * textfile.MaxSize
	// maxWaste is how many values may be of no use before a file is given up. A sound file has none.
	maxWaste = 20_000
	// maxMerges is how deep one mapping may merge another with <<.
	maxMerges = 20
)

const secondDocument = "a second document starts here; a file holds one"

// File collects the faults that its nodes meet.
type File struct {
	Path   string
	Faults textfile.Faults
	visits int
	text   int // bytes visited
	waste  int
	spent  bool
}

// Node is a value in a file. A missing or null one reads as empty.
type Node struct {
	file *File
	node *yaml.Node
	name string
	line int
}

var (
	syntaxLine = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)`)
	lineStart  = regexp.MustCompile(`(?m)^[ \x{a0}-]*(?:\w+:[ \x{a0}]+)?`)
)

// plainSpaces mends text pasted from a web page, which has no-break spaces where YAML needs plain ones.
func plainSpaces(text string) string {
	if !strings.Contains(text, "\u00a0") {
		return text
	}
	return lineStart.ReplaceAllStringFunc(text, func(start string) string { return strings.ReplaceAll(start, "\u00a0", " ") })
}

// Parse returns the root of a text that is short, or has been through ParseLong. The error is a textfile.Fault.
func Parse(path, text string) (*File, Node, error) {
	f := &File{Path: path}
	text = plainSpaces(text)
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var document, second yaml.Node
	err := decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		return f, Node{file: f, line: 1}, nil
	}
	if err == nil {
		if err = decoder.Decode(&second); err == nil && second.Content[0].Tag != "!!null" {
			err = fmt.Errorf("yaml: line %d: %s", second.Line, secondDocument)
		}
	}
	if err == nil || errors.Is(err, io.EOF) {
		return f, f.wrap(document.Content[0], "the file"), nil
	}
	fault := textfile.Fault{Position: textfile.Position{File: path}, Cause: err.Error()}
	if m := syntaxLine.FindStringSubmatch(err.Error()); m != nil {
		fault.Line, _ = strconv.Atoi(m[1])
		fault.Line, fault.Cause = max(fault.Line, 1), "this is not valid YAML: "+m[2]
	}
	for x, line := range strings.Split(text, "\n") {
		if strings.HasPrefix(strings.TrimLeft(line, " "), "\t") && x+2 >= fault.Line && x <= fault.Line {
			fault.Line, fault.Cause = x+1, "the line is indented with a tab; YAML takes only spaces"
			break
		}
	}
	if strings.Contains(fault.Cause, "escape") || strings.Contains(fault.Cause, "hexdecimal") {
		fault.Cause += `; write a Windows path without double quotes, or with / for \`
	}
	return nil, Node{}, fault
}

// Spent reports whether the file is past a limit. Its nodes read as empty from then on, so it is not worth checking.
func (f *File) Spent() bool { return f.spent }

// GiveUp reports that the file is past a limit, unless that is known.
func (n Node) GiveUp(cause string) {
	if !n.file.spent {
		n.file.Faults = slices.Insert(n.file.Faults, 0, textfile.Fault{Position: n.Position(), Cause: cause})
		n.file.spent = true
	}
}

// Refusal returns why a Spent file was given up, and then the faults found until there.
func (f *File) Refusal() error {
	return slices.Concat(f.Faults[:1], textfile.At(textfile.Position{}, f.Faults[1:].Err()))
}

// Waste counts a node that a later check will refuse, so that a file of nothing else is given up early.
func (n Node) Waste() { n.waste(1) }

func (n Node) waste(values int) {
	if n.file.waste += values; n.file.waste > maxWaste && !n.file.spent {
		n.GiveUp(fmt.Sprintf("more than %d values are faulty, incomplete or repeated, so the rest of the file is not read", maxWaste))
	}
}

// refuse is Fault for a node of which nothing is read.
func (n Node) refuse(cause string) {
	if !n.file.spent {
		n.Fault(cause)
		n.waste(within(n.node))
	}
}

// within counts the values that are written within a node.
func within(n *yaml.Node) (values int) {
	if n == nil {
		return 0
	}
	for _, inner := range n.Content {
		values += within(inner)
	}
	if n.Kind == yaml.MappingNode {
		return values + len(n.Content)/2
	}
	return values + len(n.Content)
}

func (f *File) wrap(n *yaml.Node, name string) Node {
	line := n.Line
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	f.visits++
	f.text += len(n.Value)
	switch {
	case f.spent:
	case f.visits >= maxVisits:
		Node{file: f, line: line}.GiveUp(errTooManyValues.Error())
	case f.text > maxText:
		Node{file: f, line: line}.GiveUp(fmt.Sprintf("the file has more than %d MB of text, with its aliases written out", maxText>>20))
	}
	if n.Tag == "!!null" || f.spent {
		n = nil
	}
	return Node{f, n, name, line}
}

// Position is where the node stands, or the mapping that lacks it.
func (n Node) Position() textfile.Position { return textfile.Position{File: n.file.Path, Line: n.line} }

// Fault reports something wrong with the node.
func (n Node) Fault(cause string) {
	if !n.file.spent {
		n.file.Faults.Add(n.Position(), cause)
		n.Waste()
	}
}

// Check reports an error, if there is one, under the node's name.
func (n Node) Check(err error) {
	if err != nil {
		n.Fault(n.name + ": " + err.Error())
	}
}

// Given reports whether the node has a value.
func (n Node) Given() bool { return n.node != nil }

// IsScalar reports whether the node is a single value.
func (n Node) IsScalar() bool { return n.node != nil && n.node.Kind == yaml.ScalarNode }

// IsList reports whether the node is a list.
func (n Node) IsList() bool { return n.node != nil && n.node.Kind == yaml.SequenceNode }

// Map is a mapping whose keys have been checked.
type Map struct {
	Node
	Keys    []string // in the order written
	values  map[string]Node
	tooDeep bool // merging has been given up
}

// Map reads a mapping. If keys are given, any other is a fault.
func (n Node) Map(keys ...string) Map {
	m := Map{Node: n, values: map[string]Node{}}
	m.fill(n, keys, 0)
	return m
}

func (m *Map) fill(n Node, keys []string, depth int) {
	if n.node == nil || n.file.spent {
		return
	}
	if depth > maxMerges {
		n.Fault(fmt.Sprintf("mappings are merged in a loop, or more than %d deep", maxMerges))
		m.tooDeep = true
		return
	}
	if n.node.Kind != yaml.MappingNode {
		n.refuse(n.name + " must be a mapping of keys to values")
		return
	}
	var merged []Node
	own := map[string]bool{}
	for pair := range slices.Chunk(n.node.Content, 2) {
		key, value := pair[0].Value, n.file.wrap(pair[1], pair[0].Value)
		value.line = pair[0].Line
		_, inherited := m.values[key]
		switch {
		case pair[0].Tag == "!!merge":
			merged = append(merged, value.List()...)
		case own[key]:
			value.refuse(fmt.Sprintf("the key %s is given twice", key))
		case len(keys) > 0 && !slices.Contains(keys, key):
			value.refuse(fmt.Sprintf("unknown key %.60q; the keys here are %s", key, strings.Join(keys, ", ")))
		case !inherited:
			m.values[key], m.Keys = value, append(m.Keys, key)
		}
		own[key] = true
	}
	for _, base := range merged {
		if !m.tooDeep {
			m.fill(base, keys, depth+1)
		}
	}
}

// Get returns the value of a key.
func (m Map) Get(key string) Node {
	if value, ok := m.values[key]; ok {
		return value
	}
	return Node{file: m.file, name: key, line: m.line}
}

// List reads a list. Any other value is a list of one.
func (n Node) List() []Node { return n.ListOf(math.MaxInt) }

// ListOf is List for one that may have so many items.
func (n Node) ListOf(most int) []Node {
	if n.IsList() && len(n.node.Content) > most {
		n.GiveUp(fmt.Sprintf("%s has %d items; it may have %d", n.name, len(n.node.Content), most))
	}
	if n.file == nil || n.file.spent {
		return nil
	}
	if !n.IsList() {
		return slices.DeleteFunc([]Node{n}, func(n Node) bool { return !n.Given() })
	}
	items := make([]Node, len(n.node.Content))
	for x, item := range n.node.Content {
		items[x] = n.file.wrap(item, n.name)
	}
	return items
}

// String reads a single value exactly as written: 010 stays 010.
func (n Node) String() string {
	if !n.IsScalar() {
		if n.Given() {
			n.refuse(n.name + " must be a single value")
		}
		return ""
	}
	// A word processor's quotes are plain characters to YAML.
	text := strings.TrimSpace(n.node.Value)
	if strings.HasPrefix(text, "“") && strings.HasSuffix(text, "”") && n.node.Style == 0 {
		text = strings.TrimSuffix(strings.TrimPrefix(text, "“"), "”")
	}
	return text
}

// Strings reads a list of single values.
func (n Node) Strings() []string {
	var texts []string
	for _, item := range n.List() {
		texts = append(texts, item.String())
	}
	return texts
}

// Float reads a number.
func (n Node) Float() float64 {
	text := n.String()
	if !n.IsScalar() {
		return 0
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		n.Fault(fmt.Sprintf("%s is %.40q, which is not a number", n.name, text))
		return 0
	}
	return x
}

// Int reads a whole number.
func (n Node) Int() int {
	x := n.Float()
	if x != math.Trunc(x) || math.Abs(x) > 1e9 {
		n.Fault(fmt.Sprintf("%s is %v, which is not a whole number under a billion", n.name, x))
		return 0
	}
	return int(x)
}

// Bool reads true or false.
func (n Node) Bool() bool {
	text := strings.ToLower(n.String())
	if !slices.Contains([]string{"", "true", "yes", "on", "false", "no", "off"}, text) {
		n.Fault(fmt.Sprintf("%s is %.40q, which is neither true nor false", n.name, text))
	}
	return text == "true" || text == "yes" || text == "on"
}
