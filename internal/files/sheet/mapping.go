package sheet

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

// Ask refuses the table until a doubt about a column, or with -1 about the whole, is settled.
func (t *Table) Ask(column int, d textfile.Doubt) {
	t.doubted[column] = true
	t.Faults.Take(t.Position(t.Header, column), &d)
}

// Assume notes a doubt whose first choice is taken.
func (t *Table) Assume(column int, d textfile.Doubt) {
	t.doubted[column] = true
	t.Notes.Take(t.Position(t.Header, column), &d)
}

// Open returns the unclaimed columns that the options do not settle, and that are not in doubt already.
func (t *Table) Open() []int {
	return slices.DeleteFunc(t.Unclaimed(), func(at int) bool { return t.settled[at] || t.doubted[at] })
}

// Ignored reports whether the options say that a column changes nothing, or choose rows by it.
func (t *Table) Ignored(column int) bool { return t.settled[column] }

// Find returns the open columns that fit.
func (t *Table) Find(fits func(column int) bool) []int {
	return slices.DeleteFunc(t.Open(), func(at int) bool { return !fits(at) })
}

// Label returns what an option calls a column: its header, or its letter if that is not clear.
func (t *Table) Label(column int) string {
	header := t.written.At(column).Text
	if len(byHeader(header, t.headings)) != 1 || strings.Contains(header, "=") {
		return letters(column)
	}
	return strings.Join(strings.Fields(header), " ")
}

// As is the choice to take a column for a purpose.
func (t *Table) As(name string, column int, label phrase.Phrase) textfile.Choice {
	return textfile.Choice{Label: label, Key: ColumnKey + name, Value: t.Label(column)}
}

// Without is the choice to leave a column out.
func (t *Table) Without(column int) textfile.Choice {
	return textfile.Choice{Label: phrase.Of("Leave it out"), Key: "ignore", Value: t.Label(column)}
}

// Which returns the doubt about which of some columns has a purpose.
func (t *Table) Which(name string, columns []int, cause string) textfile.Doubt {
	d := textfile.Doubt{Question: phrase.Of("Which column has this?"), About: name, Cause: cause}
	if len(columns) == 0 {
		d.Question = phrase.Of("No column seems to have this.")
	}
	for _, at := range columns[:min(len(columns), 30)] {
		d.Choices = append(d.Choices, textfile.Choose(t.Describe(at), ColumnKey+name, t.Label(at)))
	}
	return d
}

// fewValues is the most that a column has if it sorts the rows into kinds.
const fewValues = 12

// Kinds returns a column's values in the order in which they come, or nil if it has more than a few.
func (t *Table) Kinds(column int) (values []string) {
	for _, r := range t.Rows {
		if text := r.At(column).Text; text != "" && !slices.Contains(values, text) {
			if len(values) == fewValues {
				return nil
			}
			values = append(values, text)
		}
	}
	return values
}

// OnlyEach returns a choice for each kind of row in a column: to read only those.
func (t *Table) OnlyEach(column int) (choices []textfile.Choice) {
	for _, value := range t.Kinds(column) {
		label := phrase.Of("Only the rows with {1}", clip(value))
		choices = append(choices, textfile.Choice{Label: label, Key: "only", Value: t.Label(column) + "=" + value})
	}
	return choices
}

// locate returns the columns that an option names. A header wins over a letter.
func (t *Table) locate(chosen string) []int {
	columns, at := byHeader(chosen, t.headings), byLetter(chosen)
	filled := func(r Row) bool { return r.At(at).Text != "" }
	if columns == nil && at >= 0 && (filled(t.Header) || slices.ContainsFunc(t.Rows, filled)) {
		return []int{at}
	}
	return columns
}

// chooseRows keeps the rows that the options ask for.
func (t *Table) chooseRows() {
	values := func(rules []string) map[int][]string {
		byColumn := map[int][]string{}
		for _, rule := range rules {
			header, value, _ := strings.Cut(rule, "=")
			if columns := t.locate(header); len(columns) == 1 {
				byColumn[columns[0]], t.settled[columns[0]] = append(byColumn[columns[0]], value), true
			} else {
				t.Fault(t.Header, -1, "rows are chosen by the column %.40q, which the table does not have", header)
			}
		}
		return byColumn
	}
	for keep, rules := range map[bool]map[int][]string{true: values(t.Only), false: values(t.Skip)} {
		for at, listed := range rules {
			t.Rows = slices.DeleteFunc(t.Rows, func(r Row) bool {
				return keep != slices.ContainsFunc(listed, func(value string) bool { return strings.EqualFold(value, r.At(at).Text) })
			})
		}
	}
	var hidden []string
	for _, r := range t.Rows {
		if r.Hidden {
			hidden = append(hidden, fmt.Sprint(r.Line))
		}
	}
	if t.Hidden == "skip" {
		t.Rows = slices.DeleteFunc(t.Rows, func(r Row) bool { return r.Hidden })
	} else if t.Hidden == "" && hidden != nil {
		t.Assume(-1, textfile.Doubt{
			Question: phrase.Of("These rows are hidden, and are read like the others: {1}. Do they count?", phrase.List(hidden)),
			Choices: []textfile.Choice{
				{Label: phrase.Of("They count"), Key: "hidden", Value: "read"},
				{Label: phrase.Of("Leave them out"), Key: "hidden", Value: "skip"},
			},
		})
	}
}

// Mapping returns the strict options under which the table is read as it has been.
func (t *Table) Mapping() Options {
	m := t.Or(Options{})
	m.Strict, m.Sheet = true, t.sheet
	counts := map[string]int{}
	for _, at := range slices.Sorted(maps.Keys(t.claims)) {
		name := t.claims[at]
		if counts[name]++; counts[name] > 1 {
			name += fmt.Sprint("+", counts[name])
		}
		// A list runs on into a column without a header by rule, and a column under its own name needs no entry.
		if header := t.written.At(at).Text; (header != "" || t.claims[at-1] != t.claims[at]) && (header != name || t.isChosen(name)) {
			m.Columns[name] = t.Label(at)
		}
	}
	// The seconds that were assumed are written down, unless that would overrule another column's unit.
	columns := slices.Collect(maps.Values(t.times))
	if slices.ContainsFunc(columns, func(tc *timeColumn) bool { return tc.noted }) &&
		!slices.ContainsFunc(columns, func(tc *timeColumn) bool { return tc.unit != "" && unitSeconds[tc.unit] != 1 }) {
		m.TimeUnit = "s"
	}
	for _, at := range t.Unclaimed() {
		usual := slices.ContainsFunc(t.wanted, func(c Column) bool { return t.Column(c.Name) < 0 && c.Fits(t.written.At(at).Text) })
		if !t.settled[at] && (t.doubted[at] || usual) {
			m.Ignore = append(m.Ignore, t.Label(at))
		}
	}
	return m
}

func (t *Table) isChosen(name string) bool {
	return slices.ContainsFunc(t.wanted, func(c Column) bool { return c.Name == name && c.Chosen })
}

// Reading is how a table was read, as far as it could be.
type Reading struct {
	Mapping Options
	Header  int            // its line
	Taken   map[int]string // the name of each column that counts
	// TimeUnit is that of the bare times, if they have one and the same. Stated says that the table gives their units.
	TimeUnit string
	Stated   bool
	Notes    textfile.Faults
}

// Reading returns how the table has been read.
func (t *Table) Reading() Reading {
	r := Reading{Mapping: t.Mapping(), Header: t.Header.Line, Taken: t.claims, Notes: t.Notes}
	units := map[string]bool{}
	for _, tc := range t.times {
		r.TimeUnit = map[float64]string{0.001: "ms", 1: "s", 60: "min", 3600: "h"}[unitSeconds[cmp.Or(r.Mapping.TimeUnit, tc.unit)]]
		units[r.TimeUnit], r.Stated = true, r.Stated || tc.unit != "" || tc.unitsAt >= 0
	}
	if len(units) > 1 {
		r.TimeUnit = ""
	}
	return r
}

// Part returns the table with only some of its rows, and no notes or faults.
func (t *Table) Part(rows []Row) *Table {
	c := *t
	c.Rows, c.Notes, c.Faults = rows, nil, nil
	return &c
}
