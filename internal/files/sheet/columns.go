package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

// sampleRows is how many rows show what a column holds.
const sampleRows = 50

var valueForm = regexp.MustCompile(`^[+-]?[.,]?[0-9][0-9.,:' ]*(?:e[+-]?[0-9]+)?\s*(\pL*)\.?$`)

// IsValue reports whether a cell looks like a number, bare or with a unit of time.
func IsValue(c Cell) bool {
	if c.Kind != Text || c.Text == "" {
		return c.Kind == Number || c.Kind == Clock
	}
	if strings.Trim(c.Text, "0123456789.,") == "" {
		return strings.Trim(c.Text, ".,") != ""
	}
	m := valueForm.FindStringSubmatch(strings.ToLower(plain(c.Text)))
	return m != nil && (m[1] == "" || unitSeconds[m[1]] > 0)
}

// Sample returns the first rows, which show what the columns hold.
func (t *Table) Sample() []Row { return t.Rows[:min(len(t.Rows), sampleRows)] }

// HoldsValues reports whether most of what a column has in the first rows are values.
func (t *Table) HoldsValues(column int) bool {
	lead := 0
	for _, r := range t.Sample() {
		if c := r.At(column); IsValue(c) {
			lead++
		} else if c.Text != "" {
			lead--
		}
	}
	return lead > 0
}

// Column returns where a wanted column is, or -1.
func (t *Table) Column(name string) int {
	if at, ok := t.columns[name]; ok {
		return at
	}
	return -1
}

// Claim takes a column for a purpose, instead of any that it had. Of several with one name, Column returns the first.
func (t *Table) Claim(name string, column int) {
	if old := t.claims[column]; t.Column(old) == column {
		delete(t.columns, old)
	}
	if t.claims[column] = name; t.Column(name) < 0 {
		t.columns[name] = column
	}
}

// Claimed returns the name under which a column is taken, or "".
func (t *Table) Claimed(column int) string { return t.claims[column] }

// Release undoes the claim on a wanted column.
func (t *Table) Release(name string) {
	delete(t.claims, t.Column(name))
	delete(t.columns, name)
}

// Says reports whether a column's header matches. It is compared in lower case, with one space between its words.
func (t *Table) Says(column int, words *regexp.Regexp) bool {
	return words.MatchString(Spoken(t.Header.At(column).Text))
}

// Spoken returns a text's words in lower case, with a space between them unless they are Chinese.
func Spoken(text string) string {
	text = strings.ToLower(spaceCamels(plain(phrase.Clip(text, maxHeaderLength))))
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("/%#€$", r)
	}), " ")
}

// Declined reports whether the options say that the table has no such column, whatever it may look like.
func (t *Table) Declined(name string) bool {
	chosen, given := t.Columns[name]
	return given && chosen == "" || !given && t.Strict
}

// Unused returns the columns that have a header or content, and that nobody has claimed.
func (t *Table) Unused() (columns []int) {
	var filled [MaxColumns]bool
	for _, r := range append([]Row{t.Header}, t.Rows...) {
		for at, c := range r.Cells {
			filled[at] = filled[at] || c.Text != ""
		}
	}
	for at := range filled {
		if filled[at] && t.claims[at] == "" {
			columns = append(columns, at)
		}
	}
	return columns
}

// Unclaimed returns the unused columns that have a header.
func (t *Table) Unclaimed() (columns []int) {
	for at, c := range t.Header.Cells {
		if c.Text != "" && t.claims[at] == "" {
			columns = append(columns, at)
		}
	}
	return columns
}

func clip(header string) string { return phrase.Clip(strings.Join(strings.Fields(header), " "), 40) }

// Describe names a column by its letter and its header.
func (t *Table) Describe(column int) string {
	if header := t.Header.At(column).Text; header != "" {
		return fmt.Sprintf("%s %q", letters(column), clip(header))
	}
	return letters(column)
}

// ColumnsNote begins the note of NoteColumns.
const ColumnsNote = "columns: "

// NoteColumns says in one line which columns were taken for what, in which unit, and
// which were left out. There is nothing to say if each is headed by its own name.
func (t *Table) NoteColumns() {
	var names, taken, unused []string
	byName, obvious := map[string][]string{}, true
	for at := range MaxColumns {
		if name := t.claims[at]; name != "" {
			text := t.Describe(at)
			if tc := t.times[at]; tc != nil {
				text += t.unitText(tc)
				obvious = obvious && t.TimeUnit == "" && tc.unitsAt < 0
			}
			if byName[name] == nil {
				names = append(names, name)
			}
			byName[name], obvious = append(byName[name], text), obvious && t.Header.At(at).Text == name
		}
	}
	for _, name := range names {
		if all := byName[name]; len(all) > 3 {
			taken = append(taken, name+" = "+all[0]+" to "+all[len(all)-1])
		} else {
			taken = append(taken, name+" = "+strings.Join(all, " and "))
		}
	}
	for _, at := range t.Unused() {
		unused = append(unused, t.Describe(at))
		if t.Header.At(at).Text == "" && !t.headless {
			r := t.Rows[slices.IndexFunc(t.Rows, func(r Row) bool { return r.At(at).Text != "" })]
			t.Note(r, at, "column %s has no header, so %q and the rest of it are left out; give it one if it counts",
				letters(at), clip(r.At(at).Text))
		}
	}
	rest := "none left out"
	if unused != nil {
		rest = "left out: " + phrase.List(unused) + " (to use one: --column NAME=HEADER)"
	}
	if unused != nil || !obvious {
		line := textfile.Fault{Position: t.Position(t.Header, -1), Cause: ColumnsNote + strings.Join(taken, ", ") + "; " + rest}
		t.Notes = append(textfile.Faults{line}, t.Notes...)
	}
}

// Bracketed returns what a column's header has in brackets, in lower case.
func (t *Table) Bracketed(column int) string {
	return strings.Trim(brackets.FindString(strings.ToLower(plain(t.Header.At(column).Text))), "()[]【】 ")
}
