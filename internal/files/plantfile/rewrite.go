package plantfile

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// ErrByHand refuses a change that cannot be made in the text, as of what has an anchor that is used elsewhere.
var ErrByHand = errors.New("this part of the plant file is written in a way that only an edit by hand can change")

// maxSteps is more than one form changes.
const maxSteps = 5000

// Text returns the file with the values as they are now. All else stays as it is written. It mends one
// difference at a time and reads the text again, so whatever shares a changed value by an anchor is written out.
func (d Document) Text() (string, error) {
	text, tried := d.text, map[string]bool{}
	for range maxSteps {
		s, err := newSource(text)
		if err != nil {
			break
		}
		have, err := resolved(s.root)
		if err == nil && equal(have, d.item) {
			return text, nil
		} else if err != nil || tried[digest(text)] {
			break
		}
		tried[digest(text)] = true
		text = s.mendMapping(s.root, have, d.item)
	}
	return "", ErrByHand
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return string(sum[:])
}

// equal compares resolved values, whatever the order of their keys.
func equal(a, b *yaml.Node) bool {
	switch {
	case a == nil || b == nil:
		return a == b
	case a.Kind != b.Kind || len(a.Content) != len(b.Content):
		return false
	case a.Kind != yaml.MappingNode:
		return plainText(a) == plainText(b) && slices.EqualFunc(a.Content, b.Content, equal)
	}
	for pair := range slices.Chunk(a.Content, 2) {
		if _, other := keyed(b, pair[0].Value); !equal(pair[1], other) {
			return false
		}
	}
	return true
}

// entry is a key with its value, or an item, in the text.
type entry struct {
	start, end int
	value      *yaml.Node
}

func isFlow(n *yaml.Node) bool { return n.Style&yaml.FlowStyle != 0 }

func isOmitted(n *yaml.Node) bool { return n.Tag == "!!null" && n.Value == "" }

// entry returns the x-th of a mapping or a list.
func (s *source) entry(holder *yaml.Node, x int) entry {
	var e entry
	if holder.Kind == yaml.MappingNode {
		e = entry{start: s.start(holder.Content[2*x]), value: holder.Content[2*x+1]}
	} else {
		e = entry{start: s.start(holder.Content[x]), value: holder.Content[x]}
		for !isFlow(holder) && e.start > 0 && !s.isDash(e.start) {
			e.start--
		}
	}
	switch {
	case isBlock(e.value):
		e.end = s.entry(e.value, entries(e.value)-1).end
	case isOmitted(e.value):
		e.end = e.start + slices.IndexFunc(s.text[e.start:], func(r rune) bool { return r == ':' || r == '\n' }) + 1
	case e.value.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0:
		e.end = s.blockEnd(e.value.Line, len(s.margin(e.start)))
	default:
		e.end = s.flowEnd(s.start(e.value), isFlow(holder))
	}
	return e
}

func entries(holder *yaml.Node) int {
	if holder.Kind == yaml.MappingNode {
		return len(holder.Content) / 2
	}
	return len(holder.Content)
}

func (s *source) lineStart(at int) int {
	for at > 0 && s.text[at-1] != '\n' {
		at--
	}
	return at
}

// margin returns as many spaces as there are characters before a place in its line.
func (s *source) margin(at int) string { return strings.Repeat(" ", at-s.lineStart(at)) }

func (s *source) startsLine(at int) bool {
	return strings.TrimSpace(string(s.text[s.lineStart(at):at])) == ""
}

func (s *source) isDash(at int) bool { return s.text[at] == '-' && s.startsLine(at) }

// mendMapping returns the text with the first difference mended. m is as written, and have is m resolved.
func (s *source) mendMapping(m, have, want *yaml.Node) string {
	for pair := range slices.Chunk(slices.Concat(have.Content, want.Content), 2) {
		name := pair[0].Value
		_, is := keyed(have, name)
		_, wanted := keyed(want, name)
		key, _ := keyed(m, name)
		x := slices.Index(m.Content, key) / 2
		switch {
		case equal(is, wanted):
		case key == nil: // to have no value, an inherited key must be given none
			return s.insert(m, entries(m), written(m, name, cmp.Or(wanted, &yaml.Node{Kind: yaml.ScalarNode, Value: "null"})))
		case wanted == nil:
			return s.remove(m, x)
		default:
			return s.mend(m, x, is, wanted)
		}
	}
	return string(s.text)
}

// written returns a new entry for a mapping, or with no key for a list.
func written(holder *yaml.Node, key string, value *yaml.Node) string {
	one := &yaml.Node{Kind: holder.Kind, Style: holder.Style & yaml.FlowStyle, Content: []*yaml.Node{value}}
	if holder.Kind == yaml.MappingNode {
		one.Content = []*yaml.Node{single(key), value}
	}
	text := indented(one)
	if isFlow(holder) {
		return text[1 : len(text)-1]
	}
	return text
}

// identity tells the items of a list apart.
func identity(item *yaml.Node) string {
	if _, id := keyed(item, idKey); id != nil {
		return plainText(id)
	} else if item.Kind == yaml.ScalarNode {
		return plainText(item)
	}
	return inBrackets(item)
}

func (s *source) mendList(list, have, want *yaml.Node) string {
	x := 0
	for x < min(len(have.Content), len(want.Content)) && equal(have.Content[x], want.Content[x]) {
		x++
	}
	is, wanted := have.Content[x:], want.Content[x:]
	among := func(item *yaml.Node, items []*yaml.Node) bool {
		return slices.ContainsFunc(items, func(other *yaml.Node) bool { return identity(other) == identity(item) })
	}
	switch {
	case len(is) == 0:
		return s.insert(list, x, written(list, "", wanted[0]))
	case len(wanted) == 0 || !among(is[0], wanted) && among(wanted[0], is):
		return s.remove(list, x)
	case !among(wanted[0], is) && among(is[0], wanted):
		return s.insert(list, x, written(list, "", wanted[0]))
	}
	return s.mend(list, x, is[0], wanted[0])
}

// mend goes into the value of an entry, or else replaces it.
func (s *source) mend(holder *yaml.Node, x int, have, want *yaml.Node) string {
	e := s.entry(holder, x)
	alike := e.value.Kind == want.Kind && len(e.value.Content) > 0 && len(want.Content) > 0
	switch {
	case alike && want.Kind == yaml.MappingNode:
		return s.mendMapping(e.value, have, want)
	case alike:
		return s.mendList(e.value, have, want)
	}
	text := inBrackets(want)
	if e.value.Anchor != "" {
		text = "&" + e.value.Anchor + " " + text
	}
	switch {
	case !isBlock(e.value) && !isOmitted(e.value):
		return s.splice(s.start(e.value), e.end, text)
	case holder.Kind == yaml.MappingNode:
		return s.splice(e.start, e.end, holder.Content[2*x].Value+": "+text)
	}
	return s.splice(e.start, e.end, "- "+text)
}

// insert writes an entry as the x-th, right after the one before it.
func (s *source) insert(holder *yaml.Node, x int, text string) string {
	beside := s.entry(holder, max(x-1, 0))
	margin := "\n" + s.margin(beside.start)
	switch {
	case isFlow(holder) && x == 0:
		return s.splice(beside.start, beside.start, text+", ")
	case isFlow(holder):
		return s.splice(beside.end, beside.end, ", "+text)
	case x == 0:
		return s.splice(beside.start, beside.start, strings.ReplaceAll(text, "\n", margin)+margin)
	}
	end := s.lineEnd(beside.end)
	return s.splice(end, end, margin+strings.ReplaceAll(text, "\n", margin))
}

// remove takes out the x-th entry, with the comments on its own lines.
func (s *source) remove(holder *yaml.Node, x int) string {
	e, last := s.entry(holder, x), x == entries(holder)-1
	if !isFlow(holder) {
		if s.startsLine(e.start) || last {
			return s.splice(s.lineStart(e.start), s.lineEnd(e.end)+1, "")
		}
		return s.splice(e.start, s.entry(holder, x+1).start, "") // it shares its line with a dash
	}
	commented := func(from, to int) bool { return slices.Contains(s.text[from:to], '#') }
	switch {
	case !last && commented(e.end, s.entry(holder, x+1).start):
		e.end += slices.Index(s.text[e.end:], ',') + 1
	case !last:
		e.end = s.entry(holder, x+1).start
	case x > 0 && !commented(s.entry(holder, x-1).end, e.start):
		e.start = s.entry(holder, x-1).end
	}
	return s.splice(e.start, e.end, "")
}
