package plantfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/retakt/retakt/internal/plant"
)

// source is a plant file that is being edited. Edits are made in the text, since
// writing a parsed file out again would lose its layout and some of its comments.
type source struct {
	text  []rune
	lines []int // where each starts
	root  *yaml.Node
	cells *yaml.Node
}

func newSource(text string) (*source, error) {
	if !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	s := &source{text: []rune(text), lines: []int{0}}
	for at, r := range s.text {
		if strings.ContainsRune("\n\u0085\u2028\u2029", r) { // as YAML counts lines
			s.lines = append(s.lines, at+1)
		}
	}
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(strings.ReplaceAll(text, "\u00a0", " ")), &document); err != nil {
		return nil, fmt.Errorf("the plant file: %w", err)
	}
	if len(document.Content) > 0 {
		s.root = document.Content[0]
		_, s.cells = keyed(s.root, "cells")
	}
	if s.cells == nil || s.cells.Kind != yaml.SequenceNode || len(s.cells.Content) == 0 {
		return nil, errors.New("the plant file's cells are not written out as a list; edit it by hand")
	}
	return s, nil
}

func keyed(m *yaml.Node, name string) (key, value *yaml.Node) {
	for x := 0; m.Kind == yaml.MappingNode && x+1 < len(m.Content); x += 2 {
		if m.Content[x].Value == name {
			return m.Content[x], m.Content[x+1]
		}
	}
	return nil, nil
}

func (s *source) start(n *yaml.Node) int { return s.lines[n.Line-1] + n.Column - 1 }

func (s *source) lineEnd(at int) int { return at + slices.Index(s.text[at:], '\n') }

// line returns a line's indentation and what follows that. Lines count from 1.
func (s *source) line(number int) (indent int, rest string) {
	whole := s.text[s.lines[number-1]:s.lineEnd(s.lines[number-1])]
	rest = strings.TrimLeft(string(whole), " \u00a0")
	return len(whole) - len([]rune(rest)), strings.TrimSpace(rest)
}

// blockEnd returns the end of the last line, from first on, that is deeper than indent or an item of a list at it.
func (s *source) blockEnd(first, indent int) int {
	last := first
	for number := first + 1; number < len(s.lines); number++ {
		switch depth, rest := s.line(number); {
		case rest == "" || rest[0] == '#' && depth <= indent:
		case depth > indent || depth == indent && (rest == "-" || strings.HasPrefix(rest, "- ")):
			last = number
		default:
			return s.lineEnd(s.lines[last-1])
		}
	}
	return s.lineEnd(s.lines[last-1])
}

// flowEnd returns the end of a value that is not a block. inFlow says that it stands within brackets.
func (s *source) flowEnd(from int, inFlow bool) int {
	depth, end, quote := 0, from, rune(0)
	for at := from; at < len(s.text); at++ {
		r, opens := s.text[at], end == from || strings.ContainsRune("[{,:", s.text[end-1])
		switch {
		case quote == '"' && r == '\\', quote == '\'' && r == '\'' && s.text[at+1] == '\'':
			at++
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case r == '#' && strings.ContainsRune(" \t\n", s.text[at-1]):
			at = s.lineEnd(at) - 1
			continue
		case depth == 0 && (r == '\n' || inFlow && strings.ContainsRune(",]}", r)):
			return end
		case strings.ContainsRune(" \t\n", r):
			continue
		case opens && (r == '"' || r == '\''):
			quote = r
		case r == '[' || r == '{':
			depth++
		case r == ']' || r == '}':
			depth--
		}
		end = at + 1
	}
	return end
}

func (s *source) splice(from, to int, text string) string {
	return string(s.text[:from]) + text + string(s.text[to:])
}

func indented(n *yaml.Node) string {
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	_, _ = encoder.Encode(n), encoder.Close() // it is all text, and a buffer does not fail
	return strings.TrimSuffix(out.String(), "\n")
}

// inBrackets writes a value so that it can stand anywhere.
func inBrackets(n *yaml.Node) string {
	text := indented(&yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle, Content: []*yaml.Node{n}})
	return text[1 : len(text)-1]
}

// AddCell returns the text of a plant file with one more cell at the end. All else stays as it is written.
func AddCell(text string, c plant.Cell, table TableFile) (string, error) {
	s, err := newSource(text)
	if err != nil {
		return "", err
	}
	if s.cells.Style&yaml.FlowStyle != 0 {
		end := s.flowEnd(s.start(s.cells.Content[len(s.cells.Content)-1]), true)
		return s.splice(end, end, ", "+inBrackets(cellNode(c, table, false))), nil
	}
	dash := s.cells.Content[0].Line
	indent, rest := s.line(dash)
	for ; dash > 1 && !strings.HasPrefix(rest, "-"); indent, rest = s.line(dash) {
		dash--
	}
	end, margin := s.blockEnd(dash, indent), "\n"+strings.Repeat(" ", indent)
	return s.splice(end, end, margin+"- "+strings.ReplaceAll(indented(cellNode(c, table, false)), "\n", margin+"  ")), nil
}

// ReplaceRouting returns the text of a plant file in which a cell has another table. What the
// cell had stays as a comment if it took several lines, for it may be the only copy.
// Other cells may refer to it by an anchor, so the caller must read the result and compare.
func ReplaceRouting(text, id string, table TableFile) (string, error) {
	s, err := newSource(text)
	if err != nil {
		return "", err
	}
	at := slices.IndexFunc(s.cells.Content, func(n *yaml.Node) bool {
		_, name := keyed(n, "id")
		return name != nil && strings.Trim(name.Value, " “”") == id
	})
	if at < 0 {
		return "", fmt.Errorf("the plant file has no cell %s", id)
	}
	cell, written := s.cells.Content[at], "operations: "+inBrackets(tableNode(table))
	inFlow := cell.Style&yaml.FlowStyle != 0
	key, value := keyed(cell, "operations")
	if key == nil { // it comes from another mapping, by <<
		key, _ = keyed(cell, "id")
		separator := "\n" + strings.Repeat(" ", key.Column-1)
		if inFlow {
			separator = ", "
		}
		return s.splice(s.start(key), s.start(key), written+separator), nil
	}
	from, to := s.start(key), s.blockEnd(key.Line, key.Column-1)
	if inFlow || value.Line == key.Line && value.Style&(yaml.LiteralStyle|yaml.FoldedStyle) == 0 && !isBlock(value) {
		to = s.flowEnd(s.start(value), inFlow)
	}
	old, end := string(s.text[from:to]), s.lineEnd(to)
	written += string(s.text[to:end])
	if margin := strings.Repeat(" ", key.Column-1); strings.Contains(old, "\n") {
		for line := range strings.SplitSeq(old, "\n") {
			written += strings.TrimRight("\n"+margin+"# "+strings.TrimPrefix(line, margin), " ")
		}
	}
	return s.splice(from, end, written), nil
}

func isBlock(n *yaml.Node) bool { return len(n.Content) > 0 && n.Style&yaml.FlowStyle == 0 }
