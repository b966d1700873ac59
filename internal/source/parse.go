package source

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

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

// builder makes a tree in blocks, since a message has very many small nodes.
type builder struct {
	open    []opened
	pending []*node // the children of the open nodes, outermost first
	count   int
	nodes   []node  // the rest of the current block
	lists   []*node // likewise
}

type opened struct {
	*node
	first int // of its children in pending
}

const block = 64

func newBuilder() *builder { return &builder{open: []opened{{node: &node{list: true}}}} }

func (b *builder) parent() *node { return b.open[len(b.open)-1].node }

// add adds a child to the innermost open node. One that opens must be closed.
func (b *builder) add(child node, opens bool) error {
	if len(b.nodes) == 0 {
		b.nodes = make([]node, block)
	}
	n := &b.nodes[0]
	*n, b.nodes, b.pending = child, b.nodes[1:], append(b.pending, n)
	if opens {
		b.open = append(b.open, opened{n, len(b.pending)})
	}
	b.count++
	switch {
	case b.count > maxValues:
		return errTooMany
	case len(b.open) > maxDepth+1:
		return errTooDeep
	}
	return nil
}

// close ends the innermost open node, and returns it.
func (b *builder) close() *node {
	n := b.open[len(b.open)-1]
	size := len(b.pending) - n.first
	if size > len(b.lists) {
		b.lists = make([]*node, max(size, block))
	}
	n.children, b.lists = b.lists[:size:size], b.lists[size:]
	copy(n.children, b.pending[n.first:])
	b.open, b.pending = b.open[:len(b.open)-1], b.pending[:n.first]
	return n.node
}

func parseJSON(data []byte) (*node, error) {
	if !json.Valid(data) || !utf8.Valid(data) {
		return nil, events.Unmarshal(data, new(json.RawMessage))
	}
	b, key, keyed := newBuilder(), "", false
	names := map[string]string{} // keys repeat, so they share their copies
	// The text is valid, so the first byte of each token tells what it is.
	for rest := string(data); rest != ""; {
		first, size, text := rest[0], 1, ""
		switch first {
		case ' ', '\t', '\r', '\n', ',', ':':
			rest = rest[1:]
			continue
		case '}', ']':
			rest = rest[1:]
			b.close()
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
		rest = rest[size:]
		// Decoders keep some texts, which must not keep the whole message alive.
		if !keyed && !b.parent().list {
			key, keyed = names[text], true
			if key != text {
				key = strings.Clone(text)
				names[key] = key
			}
			continue
		}
		if err := b.add(node{name: key, text: strings.Clone(text), list: first == '['}, first == '{' || first == '['); err != nil {
			return nil, err
		}
		key, keyed = "", false
	}
	return b.close().children[0], nil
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

// legible replaces the bytes that XML forbids, and those that are not the UTF-8 that a document claims to be.
// A control passes an alarm's text on as it is, and that must not cost all its agent's machines their status.
func legible(data []byte) []byte {
	declaration, _, _ := bytes.Cut(bytes.ToLower(data[:min(len(data), 100)]), []byte("?>"))
	if bytes.IndexByte(declaration, 0) >= 0 {
		return data // UTF-16
	}
	if !utf8.Valid(data) && (bytes.Contains(declaration, []byte("utf-8")) || !bytes.Contains(declaration, []byte("encoding"))) {
		data = bytes.ToValidUTF8(data, []byte("\ufffd"))
	}
	for x, copied := 0, false; x < len(data); x++ {
		if b := data[x]; b < ' ' && b != '\t' && b != '\n' && b != '\r' {
			if !copied {
				data, copied = bytes.Clone(data), true
			}
			data[x] = ' '
		}
	}
	return data
}

// parseXML keeps local names only, since each version of B2MML has its own
// namespace. An attribute is a child named @NAME. Go's decoder expands no entities and fetches nothing.
func parseXML(data []byte) (*node, error) {
	decoder := xml.NewDecoder(transform.NewReader(bytes.NewReader(data), unicode.BOMOverride(transform.Nop)))
	decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		if strings.EqualFold(label, "utf-16") { // a declaration that could be read is not in it, or no longer
			return input, nil
		}
		return charset.NewReaderLabel(label, input)
	}
	b := newBuilder()
	var text []byte
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && b.count > 0 {
			return b.close(), nil
		} else if err != nil {
			return nil, fmt.Errorf("the message is not valid XML: %w", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if err := b.add(node{name: token.Name.Local}, true); err != nil {
				return nil, err
			}
			for _, a := range token.Attr {
				if err := b.add(node{name: "@" + a.Name.Local, text: a.Value}, false); err != nil {
					return nil, err
				}
			}
			text = text[:0]
		case xml.CharData:
			text = append(text, token...)
		case xml.EndElement:
			b.close().text, text = string(bytes.TrimSpace(text)), text[:0]
		}
	}
}
