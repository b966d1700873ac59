package plantfile

import (
	"fmt"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

func listOf(item string, n int) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }

func TestJunkIsGivenUp(t *testing.T) {
	const wasted = "more than 20000 values are faulty"
	crowded := "&s {id: 1, machines: " + listOf("m", 1000) + "}"
	for text, want := range map[string]string{
		"cells: " + listOf("1", 6_000_000):                                          "more than 5000000 values",
		"cells: " + listOf("1", 300_000):                                            wasted,
		"cells: " + listOf("{}", 30_000):                                            wasted,
		"spares: " + listOf("m", 30_000):                                            wasted,
		"products: " + listOf("{}", 30_000):                                         wasted,
		"cells: [{operations: " + listOf("{}", 30_000) + "}]":                       wasted,
		"cells: [{stations: [" + crowded + strings.Repeat(", *s", 100) + "]}]":      wasted,
		"calendar: {shifts: " + listOf("06:00-14:00", 1441) + "}":                   "shifts has 1441 items",
		"name: &n " + strings.Repeat("x", 1<<20) + "\nspares: " + listOf("*n", 300): "256 MB of text, with its aliases written out",
	} {
		_, _, err := Parse("plant.yaml", text, nil)
		filetest.Says(t, err, want)
	}
}

// Release 0a4b784 opens each of these.
func TestALargePlantOpens(t *testing.T) {
	if testing.Short() {
		t.Skip("it reads some 100,000 operations")
	}
	var table strings.Builder
	table.WriteString("id,seconds,station\n")
	for x := range 50 {
		fmt.Fprintf(&table, "o%d,1,1\n", x)
	}
	open := func(string) ([]byte, error) { return []byte(table.String()), nil }
	const cell = "- {id: c%[1]d, product: p%[1]d, stations: [{id: 1, machines: [m%[1]d]}], operations: %[2]s}\n"
	var inline, shared, spares strings.Builder
	var operations []string
	for x := range 200 {
		operations = append(operations,
			fmt.Sprintf("\n  {id: o%d,\n  seconds: 1,\n  station: 1,\n  eligible: [1],\n  tools: [a, b]\n  }", x))
	}
	for x := range 400 {
		fmt.Fprintf(&inline, cell, x, "["+strings.Join(operations, ",")+"]")
	}
	for x := range 10_001 {
		fmt.Fprintf(&shared, cell, x, "t.csv")
	}
	fmt.Fprintf(&spares, cell+"spares:\n", 0, "t.csv")
	for x := range 200_001 {
		fmt.Fprintf(&spares, "- s%d\n", x)
	}
	for cells, text := range map[int]string{400: inline.String(), 10_001: shared.String(), 1: spares.String()} {
		// The calendar comes last, so that each head of the file lacks it.
		p, _, err := Parse("plant.yaml", "cells:\n"+text+"calendar: {days_per_year: 300, hours_per_day: 16}", open)
		if err != nil || len(p.Cells) != cells {
			t.Errorf("%d of %d cells: %.300v", len(p.Cells), cells, err)
		}
	}
}

func TestARowOfDelimitersIsRefused(t *testing.T) {
	_, _, err := ReadLine(filetest.Write(t, "t.csv", "id,seconds\n"+strings.Repeat(",", 2<<20)), 1, sheet.Options{})
	filetest.Says(t, err, "t.csv:2: the row has more than 1000000 delimiters")
}

// Release 0a4b784 opens each of these.
func TestALargeTableOpens(t *testing.T) {
	for name, text := range map[string]string{
		"t.csv": "id,seconds,remark\na,1," + strings.Repeat("x", 2<<20),
		"t.alb": "<number of tasks>\n1\n<task times>\n1" + strings.Repeat(" ", 2000) + "5" + strings.Repeat("\n", 1_000_001) + "<end>",
	} {
		_, _, err := ReadLine(filetest.Write(t, name, text), 1, sheet.Options{})
		filetest.Must(t, err)
	}
}
