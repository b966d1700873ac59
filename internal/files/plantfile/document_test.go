package plantfile

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

func changed(t *testing.T, text string, change func(*Value)) string {
	t.Helper()
	d, err := Open(text)
	filetest.Must(t, err)
	change(d.Value)
	text, err = d.Text()
	filetest.Must(t, err)
	return text
}

func TestChangedValuesReadBackInEverySpelling(t *testing.T) {
	for name, before := range spellings {
		t.Run(name, func(t *testing.T) {
			after := changed(t, before, func(file *Value) {
				file.At("costs", "late").Set("30")
				file.At("calendar", "days_per_year").Remove()
				file.At("calendar", "weekdays").SetStrings([]string{"mon", "tue"})
				file.At("spares").Item("null").At("type").Set("a, b: #c")
				file.At("products").Item("none") // nothing is set in it
				cell := file.At("cells").Item("a")
				cell.At("overtime", "hours_per_week").Set("12")
				cell.At("stations").Item("1").At("machines").Item("m1").At("pinned").Set("true")
			})
			p, _, err := Parse("plant.yaml", after, func(string) ([]byte, error) { return []byte("id,time,station\n1,2,1\n"), nil })
			if err != nil || strings.Count(after, "# keep") != strings.Count(before, "# keep") {
				t.Fatalf("a comment is lost, or: %v\n%s", err, after)
			}
			a, _ := p.Cell("a")
			z, _ := p.Cell("z")
			spare, _, _ := p.Machine("null")
			pinned := a.Stations[0].Machines[0].Pinned
			got := fmt.Sprint(*p.Costs == plant.Costs{Late: 30}, a.Calendar.Weekdays, a.Overtime, z.Overtime, pinned)
			if got != "true [Monday Tuesday] 12 0 true" || spare.Type != "a, b: #c" || p.Listed != nil {
				t.Errorf("%s, from:\n%s", got, after)
			}
		})
	}
}

func TestOnlyWhatChangesIsRewritten(t *testing.T) {
	const cells = "cells: [{id: a}]\n"
	holidays := func(dates ...string) func(*Value) {
		return func(file *Value) { file.At("calendar", "holidays").SetStrings(dates) }
	}
	for name, c := range map[string]struct {
		before string
		change func(*Value)
		after  string
	}{
		"a value beside a comment": {
			cells + "costs:\n  late:    30  # agreed\n", func(f *Value) { f.At("costs", "late").Set("45") },
			cells + "costs:\n  late:    45  # agreed\n",
		},
		"a key with no value": {cells + "name: # soon\n", func(f *Value) { f.At("name").Set("x") }, cells + "name: x # soon\n"},
		"the last key of a mapping": {
			"costs: {late: 30}\n# Ours.\n" + cells, func(f *Value) { f.At("costs", "late").Remove() }, "# Ours.\n" + cells,
		},
		"a list with a line for each": {
			cells + "calendar:\n  holidays:\n  - b # New Year\n  - c\n  - e # Easter\n", holidays("a", "b", "d", "e", "f"),
			cells + "calendar:\n  holidays:\n  - a\n  - b # New Year\n  - d\n  - e # Easter\n  - f\n",
		},
		"a list in brackets": {
			cells + "calendar: {holidays: [a, b, # B\n  c, d]}\n", holidays("b", "c"), cells + "calendar: {holidays: [b, # B\n  c]}\n",
		},
		"a list of one": {cells + "spares: s1\n", func(f *Value) { f.At("spares").Item("s2").Set("s2") }, cells + "spares: [s1, s2]\n"},
		"the key after a dash": {
			"cells:\n  - priority: 1\n    id: a\n", func(f *Value) { f.At("cells").Item("a").At("priority").Remove() },
			"cells:\n  - id: a\n",
		},
		"an item over several lines": {
			"cells:\n  - id: a\n    setup: |\n      x\n\n  # B\n  - id: b\n", func(f *Value) { f.At("cells").Item("a").Remove() },
			"cells:\n\n  # B\n  - id: b\n",
		},
		"a value that another shares": {
			"cells:\n  - {id: a, overtime: &o {h: 8}}\n  - {id: b, overtime: *o}\n",
			func(f *Value) { f.At("cells").Item("a").At("overtime", "h").Set("9") },
			"cells:\n  - {id: a, overtime: &o {h: 9}}\n  - {id: b, overtime: {h: 8}}\n",
		},
		"an inherited key": {
			"cells:\n  - &a {id: a, priority: 1}\n  - {<<: *a, id: b}\n",
			func(f *Value) { f.At("cells").Item("b").At("priority").Remove() },
			"cells:\n  - &a {id: a, priority: 1}\n  - {<<: *a, id: b, priority: null}\n",
		},
	} {
		if got := changed(t, c.before, c.change); got != c.after {
			t.Errorf("%s becomes:\n%s", name, got)
		}
	}
}

func TestWhatOthersReferToIsNotRemoved(t *testing.T) {
	d, err := Open(spellings["a merge"])
	filetest.Must(t, err)
	d.At("cells").Item("z").Remove()
	if _, err := d.Text(); !errors.Is(err, ErrByHand) {
		t.Error(err)
	}
	_, err = Open("cells: &all [*all]")
	filetest.Says(t, err, "by hand")
}

func FuzzDocument(f *testing.F) {
	for _, text := range spellings {
		f.Add(text, "12")
	}
	f.Fuzz(func(t *testing.T, text, value string) {
		d, err := Open(text)
		if err != nil {
			return
		}
		d.At("spares").Remove()
		d.At("cells").Item("a").At("overtime", "hours_per_week").Set(value)
		if text, err = d.Text(); err != nil {
			return
		}
		again, err := Open(text)
		if err != nil || !equal(again.item, d.item) {
			t.Errorf("%v, from:\n%s", err, text)
		}
	})
}
