package yamlfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/testkit/filetest"
)

func parse(t *testing.T, text string) (*File, Node) {
	t.Helper()
	f, root, err := Parse("f.yaml", text)
	filetest.Must(t, err)
	return f, root
}

// visit reads every value, down to a depth.
func visit(n Node, depth int) {
	switch {
	case depth == 0 || !n.Given():
	case n.IsScalar():
		_ = n.String()
	case n.IsList():
		for _, item := range n.List() {
			visit(item, depth-1)
		}
	default:
		m := n.Map()
		for _, key := range m.Keys {
			visit(m.Get(key), depth-1)
		}
	}
}

func TestValuesStayAsWritten(t *testing.T) {
	f, root := parse(t, "ids: [010, 1.10, no, 1e3]\none: “unit-1”\nbase: &b {n: 2, on: Yes}\nown: {<<: *b, n: 3}\n")
	m := root.Map()
	if got := m.Get("ids").Strings(); !slices.Equal(got, []string{"010", "1.10", "no", "1e3"}) {
		t.Errorf("ids are %q", got)
	}
	if got := m.Get("one").Strings(); !slices.Equal(got, []string{"unit-1"}) {
		t.Errorf("a single value in curly quotes is %q", got)
	}
	if own := m.Get("own").Map("n", "on"); own.Get("n").Int() != 3 || !own.Get("on").Bool() {
		t.Error("a mapping must override what it merges, and inherit the rest")
	}
	filetest.Must(t, f.Faults.Err())
}

func TestNoBreakSpacesCountOnlyInValues(t *testing.T) {
	f, root := parse(t, "cells:\n\u00a0\u00a0-\u00a0id:\u00a0a\u00a0b\n")
	if got := root.Map("cells").Get("cells").List()[0].Map("id").Get("id").String(); got != "a\u00a0b" {
		t.Errorf("got %q", got)
	}
	filetest.Must(t, f.Faults.Err())
}

func TestEveryFaultHasItsLine(t *testing.T) {
	f, root := parse(t, "a: many\nb: 1.5\nc: perhaps\nd: [1]\ne: 1\na: 2\nz: 1\n")
	m := root.Map("a", "b", "c", "d", "e")
	_, _, _, _, _ = m.Get("a").Float(), m.Get("b").Int(), m.Get("c").Bool(), m.Get("d").String(), m.Get("e").Map()
	filetest.Says(t, f.Faults.Err(), `:1: a is "many"`, ":2: b is 1.5", `:3: c is "perhaps"`, ":4: d must be a single value",
		":5: e must be a mapping", ":6: the key a is given twice", `:7: unknown key "z"`)
}

func TestSyntaxFaults(t *testing.T) {
	for text, want := range map[string]string{
		"a:\n\tb: 1\n":                     "f.yaml:2: the line is indented with a tab",
		`file: "C:\Users\me"`:              "write a Windows path without double quotes",
		"a: 1\n---\nb: 2\n":                "a second document",
		"a: " + strings.Repeat("[", 20000): "depth",
	} {
		_, _, err := Parse("f.yaml", text)
		filetest.Says(t, err, want)
	}
}

func TestAliasesCannotMultiplyWithoutEnd(t *testing.T) {
	text := "k0: &k0 [x]\n"
	for level := 1; level < 12; level++ {
		text += fmt.Sprintf("k%d: &k%[1]d [%s]\n", level, strings.Repeat(fmt.Sprintf("*k%d,", level-1), 9))
	}
	f, root := parse(t, text)
	visit(root, 20)
	filetest.Says(t, f.Faults.Err(), "more than 5000000 values")

	f, root = parse(t, "&a {<<: [*a, *a, *a]}")
	root.Map()
	filetest.Says(t, f.Faults.Err(), "merged in a loop")
}

func FuzzYAML(f *testing.F) {
	f.Add("a: &x {b: [1, “2”]}\nc: {<<: *x}\n")
	f.Add("a:\n\t- b\n---\n")
	f.Fuzz(func(t *testing.T, text string) {
		file, root, err := Parse("f.yaml", text)
		if err == nil {
			visit(root, 4)
			err = file.Faults.Err()
		}
		if err != nil && !strings.HasPrefix(err.Error(), "f.yaml") {
			t.Errorf("the fault names no file: %v", err)
		}
	})
}
