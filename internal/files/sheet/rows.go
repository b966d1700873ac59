package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/phrase"
)

var totalWords = regexp.MustCompile(`(?i)^(?:(?:grand |sub-? ?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt|Σ)(?:$|[^\pL\pN_-])|` +
	`(?:^|\s)(?:totals?|sum):?$|[合共]\s*计|总\s*计|小\s*计|总工时`)

// IsTotal reports whether text labels a row of totals.
func IsTotal(text string) bool { return len(text) < 60 && totalWords.MatchString(text) }

// Total reports whether a cell labels its row as totals. A label with further
// words could be a name, so that is noted.
func (t *Table) Total(r Row, column int) bool {
	text := r.At(column).Text
	if !IsTotal(text) {
		return false
	}
	if Fold(totalWords.ReplaceAllString(text, "")) != "" {
		t.Note(r, column, "passed over the row %q as a total", text)
	}
	return true
}

var summaryWords = regexp.MustCompile(`(?i)^(?:average|avg|mean|max(?:imum)?|min(?:imum)?|takt(?: ?time|zeit)?|cycle time|bottleneck|` +
	`durchschnitt|mittelwert|平均值?|节拍|瓶颈)[.:：]?$`)

// IsSummary reports whether text labels a row that sums up others in some way other than a total.
func IsSummary(text string) bool { return summaryWords.MatchString(text) }

// Remark reports whether a row is a line of prose, such as a footer, and notes that it was passed over.
func (t *Table) Remark(r Row) bool {
	if r.Filled() != 1 {
		return false
	}
	at := slices.IndexFunc(r.Cells, func(c Cell) bool { return c.Text != "" && !c.Merged })
	text := r.Cells[at].Text
	if at > 0 || !strings.ContainsAny(text, " :：(（#。") {
		return false
	}
	t.Note(r, at, "passed over the remark %q", phrase.Clip(text, 40))
	return true
}

// NoteFooter notes that the rows under a table, if there are any, were passed over.
func (t *Table) NoteFooter(rows []Row) {
	if len(rows) > 0 {
		first := rows[0].Cells[slices.IndexFunc(rows[0].Cells, func(c Cell) bool { return c.Text != "" })]
		t.Note(rows[0], -1, "passed over the rows from here (%q) to line %d as a footer", clip(first.Text), rows[len(rows)-1].Line)
	}
}

// Overrun returns an error if a CSV row has content beyond the header that nobody has
// claimed, which is what an unquoted delimiter in a cell leads to.
func (t *Table) Overrun(r Row) error {
	width := len(t.Header.Cells)
	if t.delimiter == 0 || len(r.Cells) <= width {
		return nil
	}
	err := fmt.Errorf("the row has %d cells and the header %d; put quotes round a cell that contains %q", len(r.Cells), width, t.delimiter)
	for at := width; at < len(r.Cells); at++ {
		if r.Cells[at].Text != "" && t.claims[at] == "" {
			return err
		}
	}
	// The spill may have ended in a last column that is mostly empty.
	if !t.ragged && r.At(width-1).Text != "" && t.claims[width] == "" {
		t.ragged = true
		if slices.ContainsFunc(t.Rows, func(other Row) bool { return len(other.Cells) == width }) {
			t.Notes.Add(t.Position(r, -1), err.Error())
		}
	}
	return nil
}
