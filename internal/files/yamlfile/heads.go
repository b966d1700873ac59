package yamlfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/textfile"
)

// The parser builds a whole tree, at some 200 bytes for a value that is written in two. So a long
// file is tried by its heads, each four times the last, and costs in step with the part that makes sense.
const firstHead = 50_000 // items

var errTooManyValues = fmt.Errorf("the file has more than %d values, with its aliases written out", maxVisits)

// ParseLong is Parse for a file of any length. It first has read walk some heads
// of a long one, and returns the File's Refusal if that gives up on one.
func ParseLong(path, text string, read func(*File, Node)) (*File, Node, error) {
	text = plainSpaces(text)
	s := scan(text)
	// A value takes at most three marks. Counting these does not depend on the scanner's idea of YAML.
	if s.commas >= maxVisits || marks(text) > 3*maxVisits {
		return nil, Node{}, textfile.Fault{Position: textfile.Position{File: path}, Cause: errTooManyValues.Error()}
	}
	for _, h := range s.heads {
		if 2*h.items > s.items {
			break
		}
		// Other errors may come from the cut. If they do not, the whole fails at the same place.
		f, root, err := Parse(path, text[:h.end]+h.closing)
		if fault, _ := errors.AsType[textfile.Fault](err); strings.HasSuffix(fault.Cause, secondDocument) {
			return nil, Node{}, err
		} else if err != nil {
			continue
		}
		if read(f, root); f.Spent() {
			return nil, Node{}, f.Refusal()
		}
	}
	return Parse(path, text)
}

func marks(text string) (n int) {
	for _, mark := range []string{",", "[", "{", "- ", "-\n", ": ", ":\n", "? ", "?\n", "\u0085", "\u2028", "\u2029"} {
		n += strings.Count(text, mark)
	}
	return n
}

// head is a start of a text that ends between two items.
type head struct {
	end, items int
	closing    string // the brackets that are open there
}

// scanner knows just enough of YAML to find where its items end.
type scanner struct {
	heads  []head
	items  int
	commas int // between items, so each follows a value
	open   []byte
}

func scan(text string) scanner {
	var s scanner
	plain := false // within a value that has no quotes
	filled := false
	for x := 0; x < len(text); x++ {
		c, inBrackets := text[x], len(s.open) > 0
		spaced := x+1 == len(text) || isSpace(text[x+1])
		switch {
		case c == '\n' && !inBrackets:
			if filled {
				s.endItem(x)
			}
			plain, filled = false, false
			continue
		case isSpace(c):
			continue
		case c == '#' && (x == 0 || isSpace(text[x-1])):
			x = before(text, x, "\n")
			continue
		case c == ',' && inBrackets:
			s.commas++
			s.endItem(x)
			plain = false
		case (c == ']' || c == '}') && inBrackets:
			s.open, plain = s.open[:len(s.open)-1], false
		case c == ':' && (spaced || inBrackets && !plain):
			plain = false
		case plain:
		case c == '[':
			s.open = append(s.open, ']')
			s.items++
		case c == '{':
			s.open = append(s.open, '}')
			s.items++
		case c == '"' || c == '\'':
			x = endOfQuote(text, x)
		case c == '&' || c == '!':
			x = before(text, x, " \t\n,]}")
		case (c == '-' || c == '?') && spaced:
			s.items++
		default:
			plain = true
		}
		filled = true
	}
	return s
}

func (s *scanner) endItem(at int) {
	due := firstHead
	if len(s.heads) > 0 {
		due = 4 * s.heads[len(s.heads)-1].items
	}
	if s.items++; s.items >= due {
		closing := slices.Clone(s.open)
		slices.Reverse(closing)
		s.heads = append(s.heads, head{at, s.items, string(closing)})
	}
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\n' }

// before returns the last place from x on before any of some characters.
func before(text string, x int, stops string) int {
	if n := strings.IndexAny(text[x:], stops); n >= 0 {
		return x + n - 1
	}
	return len(text)
}

// endOfQuote returns the place of the quote that closes the one at x.
func endOfQuote(text string, x int) int {
	quote := text[x]
	for x++; x < len(text) && text[x] != quote; x++ {
		if quote == '"' && text[x] == '\\' {
			x++
		}
	}
	return x
}
