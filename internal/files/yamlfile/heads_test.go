package yamlfile

import (
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/testkit/filetest"
)

func TestJunkIsRefusedByItsHead(t *testing.T) {
	const before = "# it's [\nname: a \"b [c # {\nnote: &a 'it''s [' \nquote: \"\\\" {\"\n"
	for _, junk := range [][3]string{
		{"cells: [", "1,", "]"},
		{"cells: !!seq [{a: [", `"]",`, "]}]"},
		{`cells: {"a":[`, "{},\n", "]}"},
		{"cells:\n", "- 1\n", ""},
		{"cells:\n", "  - a: b\n", ""},
	} {
		seen := 0
		_, _, err := ParseLong("f", before+junk[0]+strings.Repeat(junk[1], 1_000_000)+junk[2], func(_ *File, root Node) {
			seen += within(root.node)
			root.Map("name", "note", "quote")
		})
		if filetest.Says(t, err, "the rest of the file is not read", `f:5: unknown key "cells"`); seen > 2*firstHead {
			t.Errorf("%q: %d values were parsed", junk, seen)
		}
	}
}

func TestAHeadThatCannotBeParsedRefusesNothing(t *testing.T) {
	text := "name: |\n  [\ncells: [" + strings.Repeat("1,", 3*firstHead) + "]"
	_, root, err := ParseLong("f", text, func(*File, Node) { t.Error("the scanner has learnt of block scalars; confuse it another way") })
	if err != nil || len(root.Map().Get("cells").List()) != 3*firstHead {
		t.Error(err)
	}
}
