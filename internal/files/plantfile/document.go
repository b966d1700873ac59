package plantfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Document is a plant file whose values can be changed. It knows no key's meaning, so the caller must read the result.
type Document struct {
	*Value // the whole
	text   string
}

// Open returns the document of a plant file's text.
func Open(text string) (Document, error) {
	s, err := newSource(text)
	if err != nil {
		return Document{}, err
	}
	root, err := resolved(s.root)
	return Document{&Value{item: root}, text}, err
}

// Empty returns the values of a file that is yet to be written.
func Empty() *Value { return &Value{item: &yaml.Node{Kind: yaml.MappingNode}} }

// Value is a place in a document, which may have nothing yet. As the reader has it,
// a single value is a list of one, and a list's single value is a mapping with that id.
type Value struct {
	parent *Value
	key    string     // in a mapping
	item   *yaml.Node // in a list, or about to be
}

const idKey = "id"

// At returns the place under some keys.
func (v *Value) At(keys ...string) *Value {
	for _, key := range keys {
		v = &Value{parent: v, key: key}
	}
	return v
}

// node returns nil for a place that has nothing.
func (v *Value) node() *yaml.Node {
	if v.item != nil {
		return v.item
	}
	holder := v.parent.node()
	if holder == nil || v.isBareID() {
		return holder
	}
	_, value := keyed(holder, v.key)
	return value
}

func (v *Value) isBareID() bool {
	return v.key == idKey && v.parent.item != nil && v.parent.item.Kind == yaml.ScalarNode
}

// Given reports whether the place has a value, be it an empty list.
func (v *Value) Given() bool { return v.node() != nil }

// String returns a single value, and nothing for any other.
func (v *Value) String() string {
	if n := v.node(); n != nil {
		return plainText(n)
	}
	return ""
}

func plainText(n *yaml.Node) string {
	text := strings.TrimSpace(n.Value)
	if strings.HasPrefix(text, "“") && strings.HasSuffix(text, "”") {
		return strings.Trim(text, "“”")
	}
	return text
}

// Items returns those of a list.
func (v *Value) Items() (items []*Value) {
	n := v.node()
	if n == nil {
		return nil
	} else if n.Kind != yaml.SequenceNode {
		return []*Value{{parent: v, item: n}}
	}
	for _, item := range n.Content {
		items = append(items, &Value{parent: v, item: item})
	}
	return items
}

// Strings returns the single values of a list.
func (v *Value) Strings() (texts []string) {
	for _, item := range v.Items() {
		texts = append(texts, item.String())
	}
	return texts
}

// Keys returns those of a mapping.
func (v *Value) Keys() (keys []string) {
	if n := v.node(); n != nil && n.Kind == yaml.MappingNode {
		for pair := range slices.Chunk(n.Content, 2) {
			keys = append(keys, pair[0].Value)
		}
	}
	return keys
}

// ID returns that of an item.
func (v *Value) ID() string { return v.At(idKey).String() }

// Item returns the list's item with an id. If there is none, it is added once something is set in it.
func (v *Value) Item(id string) *Value {
	for _, item := range v.Items() {
		if item.ID() == id {
			return item
		}
	}
	return &Value{parent: v, item: single(id)}
}

// NewItem returns an item that is added to the list once something is set in it.
func (v *Value) NewItem() *Value { return &Value{parent: v, item: single("")} }

// single writes a value without quotes wherever YAML allows it.
func single(value string) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Value: value}
	if n.ShortTag() == "!!null" || value == "<<" {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}

// Listed reports whether an item is in its list.
func (v *Value) Listed() bool {
	list := v.parent.node()
	return list != nil && (list == v.item || slices.Contains(list.Content, v.item))
}

// put gives the place another value. An item stays the same item.
func (v *Value) put(n *yaml.Node) {
	switch {
	case v.item != nil:
		*v.item = *n
		v.enlist()
	case v.isBareID():
		v.parent.put(n)
	default:
		holder := v.parent.mapping()
		if key, _ := keyed(holder, v.key); key != nil {
			holder.Content[slices.Index(holder.Content, key)+1] = n
		} else {
			holder.Content = append(holder.Content, single(v.key), n)
		}
	}
}

func (v *Value) enlist() {
	if v.parent != nil && !v.Listed() {
		v.parent.Insert(len(v.parent.Items()), v)
	}
}

// collection returns a new one for the place. A list has a line for each item, as has a mapping at the top of the file.
func (v *Value) collection(kind yaml.Kind, content ...*yaml.Node) *yaml.Node {
	n := &yaml.Node{Kind: kind, Content: content}
	if kind == yaml.MappingNode && v.parent.parent != nil {
		n.Style = yaml.FlowStyle
	}
	return n
}

// mapping makes the place one.
func (v *Value) mapping() *yaml.Node {
	switch n := v.node(); {
	case n != nil && n.Kind == yaml.MappingNode:
	case v.item != nil && n.Value != "":
		v.put(v.collection(yaml.MappingNode, single(idKey), single(n.Value)))
	default:
		v.put(v.collection(yaml.MappingNode))
	}
	return v.node()
}

// Set gives the place a single value.
func (v *Value) Set(value string) { v.put(single(value)) }

// SetStrings gives the place a list, which may be empty.
func (v *Value) SetStrings(values []string) { v.put(list(values, yaml.FlowStyle, single)) }

// Insert puts an item into a list. One of another list stays there too.
func (v *Value) Insert(at int, item *Value) {
	n := v.node()
	if n == nil {
		v.put(v.collection(yaml.SequenceNode))
	} else if n.Kind != yaml.SequenceNode {
		v.put(v.collection(yaml.SequenceNode, n))
	}
	n = v.node()
	n.Content = slices.Insert(n.Content, at, item.item)
}

// Remove empties the place, and with it each one round it that then holds nothing.
func (v *Value) Remove() {
	if v.parent == nil || !v.Given() || v.item != nil && !v.Listed() {
		return
	}
	holder := v.parent.node()
	switch {
	case v.isBareID():
		holder.Value = ""
		return
	case holder == v.item:
		v.parent.Remove()
		return
	case v.item != nil:
		holder.Content = slices.DeleteFunc(holder.Content, func(n *yaml.Node) bool { return n == v.item })
	default:
		key, _ := keyed(holder, v.key)
		at := slices.Index(holder.Content, key)
		holder.Content = slices.Delete(holder.Content, at, at+2)
	}
	if len(holder.Content) == 0 {
		v.parent.Remove()
	}
}

// Limits on a file with its aliases written out.
const (
	maxValues = 5_000_000
	maxDepth  = 50
)

// resolved returns a copy with what its aliases and merges stand for, and without comments, anchors or keys that have no value.
func resolved(n *yaml.Node) (*yaml.Node, error) {
	var r resolver
	if n = r.copy(n, 0); r.values > maxValues {
		return nil, errors.New("the plant file's anchors stand for too many values; edit it by hand")
	}
	return n, nil
}

type resolver struct{ values int }

func target(n *yaml.Node) *yaml.Node { return cmp.Or(n.Alias, n) }

func (r *resolver) copy(n *yaml.Node, depth int) *yaml.Node {
	n = target(n)
	c := &yaml.Node{Kind: n.Kind, Style: n.Style, Value: n.Value}
	if r.values++; depth > maxDepth {
		r.values += maxValues
	}
	switch {
	case r.values > maxValues:
	case n.Kind == yaml.MappingNode:
		r.merge(c, n, map[string]bool{}, depth+1)
	default:
		for _, item := range n.Content {
			c.Content = append(c.Content, r.copy(item, depth+1))
		}
	}
	return c
}

// merge adds the keys of a mapping that are not taken, and then those that it inherits.
func (r *resolver) merge(into, from *yaml.Node, taken map[string]bool, depth int) {
	if r.values++; depth > maxDepth {
		r.values += maxValues
	}
	if r.values > maxValues || from.Kind != yaml.MappingNode {
		return
	}
	var bases []*yaml.Node
	for pair := range slices.Chunk(from.Content, 2) {
		key, value := pair[0], target(pair[1])
		switch {
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			bases = append(bases, value.Content...)
		case key.Tag == "!!merge":
			bases = append(bases, value)
		case !taken[key.Value] && value.Tag != "!!null":
			into.Content = append(into.Content, single(key.Value), r.copy(value, depth))
		}
		taken[key.Value] = true
	}
	for _, base := range bases {
		r.merge(into, target(base), taken, depth+1)
	}
}
