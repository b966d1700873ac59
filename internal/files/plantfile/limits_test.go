package plantfile

import (
	"fmt"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

func listOf(item string, n int) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }

func TestAPlantPastALimitIsRefusedForThatAlone(t *testing.T) {
	crowded := "&s {id: 1, machines: " + listOf("m", 1000) + "}"
	for want, text := range map[string]string{
		"more than 1000000 lines and list items":    "cells: " + listOf("1", 1_000_001),
		"cells has 100000 items; it may have 10000": "cells: " + listOf("1", 100_000),
		"shifts has 101 items":                      "calendar: {shifts: " + listOf("06:00-14:00", 101) + "}",
		"more than 100000 stations and machines":    "cells: [{stations: [" + crowded + strings.Repeat(", *s", 100) + "]}]",
		"with its aliases written out":              "name: &n " + strings.Repeat("x", 1<<20) + "\nspares: " + listOf("*n", 100),
	} {
		_, _, err := Parse("plant.yaml", text, nil)
		if filetest.Says(t, err, want); err != nil && strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: there are other faults too", want)
		}
	}
}

func TestATablePastALimitIsRefused(t *testing.T) {
	for want, file := range map[string][2]string{
		"t.csv:2: the row is longer than 1 MB": {"t.csv", "id,seconds\n" + strings.Repeat(",", 2<<20)},
		"more than 1000000 lines":              {"t.alb", "<number of tasks>" + strings.Repeat("\n", 1_000_001)},
	} {
		_, _, err := ReadLine(filetest.Write(t, file[0], file[1]), 1, sheet.Options{})
		filetest.Says(t, err, want)
	}
	wide := "product"
	for month := range 120 {
		wide += fmt.Sprintf(",%d-%02d", 2027+month/12, month%12+1)
	}
	wide += strings.Repeat("\np"+strings.Repeat(",1", 120), 1700)
	_, _, err := ParseForecasts("f.csv", []byte(wide), sheet.Options{}, nil)
	filetest.Says(t, err, "more than 200000 forecasts")
}
