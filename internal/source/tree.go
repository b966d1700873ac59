package source

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/retakt/retakt/internal/events"
)

const (
	// maxDepth bounds the nesting of JSON and XML. Real documents stay under 20.
	maxDepth = 100
	// maxValues bounds the memory of a tree. A megabyte of MTConnect has about 50,000.
	maxValues = 1_000_000
)

var (
	errTooDeep = fmt.Errorf("the message is nested more than %d deep", maxDepth)
	errTooMany = fmt.Errorf("the message has more than %d values", maxValues)
)

// node is a JSON value or an XML element, for formats whose shape varies. A nil
// node has no text and no children.
type node struct {
	name     string // the key or the element's local name; empty in a list
	text     string
	children []*node
	list     bool
}

func parseJSON(data []byte) (*node, error) {
	if !json.Valid(data) || !utf8.Valid(data) {
		return nil, events.Unmarshal(data, new(json.RawMessage))
	}
	top := &node{list: true}
	stack, key, keyed := []*node{top}, "", false
	// The text is valid, so the first byte of each token tells what it is.
	for rest, values := string(data), 0; rest != ""; {
		parent, first, size, text := stack[len(stack)-1], rest[0], 1, ""
		switch first {
		case ' ', '\t', '\r', '\n', ',', ':':
			rest = rest[1:]
			continue
		case '}', ']':
			rest, stack = rest[1:], stack[:len(stack)-1]
			continue
		case '{', '[':
		case '"':
			text, size = jsonString(rest)
		default:
			if size = strings.IndexAny(rest, " \t\r\n,}]"); size < 0 {
				size = len(rest)
			}
			text = strings.TrimPrefix(rest[:size], "null")
		}
		if rest = rest[size:]; !keyed && !parent.list {
			key, keyed = strings.Clone(text), true
			continue
		}
		// Decoders keep some texts, which must not keep the whole message alive.
		n := &node{name: key, text: strings.Clone(text), list: first == '['}
		parent.children, key, keyed = append(parent.children, n), "", false
		if first == '{' || first == '[' {
			stack = append(stack, n)
		}
		if values++; values > maxValues {
			return nil, errTooMany
		} else if len(stack) > maxDepth+1 {
			return nil, errTooDeep
		}
	}
	return top.children[0], nil
}

// jsonString reads the valid string with which source starts, and returns its length there.
func jsonString(source string) (text string, size int) {
	escaped := false
	for size = 1; source[size] != '"'; size++ {
		if source[size] == '\\' {
			escaped, size = true, size+1
		}
	}
	if !escaped {
		return source[1:size], size + 1
	}
	var plain string
	_ = json.Unmarshal([]byte(source[:size+1]), &plain) // it is valid
	return plain, size + 1
}

// get follows a path of names, whatever their case.
func (n *node) get(path ...string) *node {
	for _, name := range path {
		var next *node
		for _, child := range n.all() {
			if strings.EqualFold(child.name, name) {
				next = child
				break
			}
		}
		n = next
	}
	return n
}

// at returns the text at the end of a path.
func (n *node) at(path ...string) string {
	if n = n.get(path...); n == nil {
		return ""
	}
	return n.text
}

func (n *node) all() []*node {
	if n == nil {
		return nil
	}
	return n.children
}

// items returns the members of a list, or else the node alone.
func (n *node) items() []*node {
	if n == nil || n.list {
		return n.all()
	}
	return []*node{n}
}

// named returns the children of a name.
func (n *node) named(name string) []*node {
	var found []*node
	for _, child := range n.all() {
		if child.name == name {
			found = append(found, child)
		}
	}
	return found
}

// walk visits the node and all below it, except below those for which visit returns false.
func (n *node) walk(visit func(*node) bool) {
	if n != nil && visit(n) {
		for _, child := range n.children {
			child.walk(visit)
		}
	}
}

// number reads a quantity. It takes no thousands marks, no NaN and no infinity.
func number(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || strings.ContainsAny(text, "nNxX_") {
		return 0, fmt.Errorf("the quantity %.40q is not a number", text)
	}
	return x, nil
}
