package sheet

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

// Column is a column that a reader wants.
type Column struct {
	Name     string
	Required bool
	// Headers are its usual wordings, separated by commas. Those in Weak count
	// only if no other header fits.
	Headers, Weak string
	Timed         bool // it holds times, and the header may add their unit
	Counted       bool // it holds quantities
	Chosen        bool // no header shows it: it is proposed from the evidence, or named by the options
	// Infer, unless nil, looks for a required column by its content when no header
	// fits. It claims what it finds, and reports whether the table can be read.
	Infer func(*Table) bool
	// Fit, unless nil, says whether one of several sheets is of the right kind, beyond having the required columns.
	Fit func(*Table) bool
	// Advice ends the message that it is missing.
	Advice string

	scores map[string]int // of its folded wordings, once a table is being read
}

func (c Column) numeric() bool { return c.Timed || c.Counted }

// plainHeader is how many wanted columns put it beyond doubt that a row is the header.
const plainHeader = 6

// maxHeaderLength is the most bytes that a header has.
const maxHeaderLength = 200

var (
	brackets = regexp.MustCompile(`\([^)]*\)|\[[^\]]*\]|【[^】]*】`)
	// furtherColumn is the name of a second or later column with one purpose.
	furtherColumn = regexp.MustCompile(`^([a-z_]+)\+[0-9]+$`)
	columnLetter  = regexp.MustCompile(`^[A-Z]{1,3}$`)
)

// Fold reduces a header or a keyword to its letters and digits, in lower case.
func Fold(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '#' {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(text))
}

// heading is a cell that may be a header, in the forms that are compared.
type heading struct {
	at          int
	whole, bare string // folded, with and without what is in brackets
	unitless    string // folded, without its unit of time
	unit        string
}

func headings(r Row) []heading {
	var all []heading
	for at, c := range r.Cells {
		if c.Text != "" && len(c.Text) <= maxHeaderLength {
			u, bare := unitIn(c.Text), brackets.ReplaceAllString(plain(c.Text), "")
			all = append(all, heading{at, Fold(c.Text), Fold(bare), Fold(u.rest()), u.word})
		}
	}
	return all
}

// scored returns the column with a score for each wording: 3 for its own name, 2 for a usual one, 1 for a weak one.
func (c Column) scored() Column {
	if c.scores != nil {
		return c
	}
	c.scores = map[string]int{}
	for score, wordings := range []string{1: c.Weak, 2: c.Headers, 3: c.Name} {
		for wording := range strings.SplitSeq(wordings, ",") {
			if wording != "" && !c.Chosen {
				c.scores[Fold(wording)] = score
			}
		}
	}
	return c
}

// score judges a header for a scored column.
func (c Column) score(h heading) int {
	score := max(c.scores[h.whole], c.scores[h.bare])
	if c.Chosen {
		return 0
	} else if c.Timed && h.unit != "" && h.unitless == "" && !isOtherUnit[h.unit] {
		return max(score, 2)
	} else if c.Timed && h.unit != "" {
		return max(score, c.scores[h.unitless])
	}
	return score
}

// Fits reports whether text is one of the column's wordings.
func (c Column) Fits(text string) bool { return c.scored().score(heading{whole: Fold(text)}) > 0 }

// byLetter returns the column that an option names if it is taken for a letter, or -1.
func byLetter(chosen string) int {
	if chosen == "" || !columnLetter.MatchString(chosen) {
		return -1
	}
	if column, err := excelize.ColumnNameToNumber(chosen); err == nil && column <= MaxColumns {
		return column - 1
	}
	return -1
}

// byHeader returns the columns that an option names by their header. A header wins over a letter.
func byHeader(chosen string, cells []heading) (columns []int) {
	folded := Fold(chosen)
	for _, h := range cells {
		if h.whole == folded && folded != "" {
			columns = append(columns, h.at)
		}
	}
	return columns
}

// headerFinder judges the rows near the top of a table.
type headerFinder struct {
	rows   []Row
	chosen map[string]string
	wanted []Column
}

// score counts the wanted columns that a row has, and says whether it has any by their wording and not merely by letter.
func (f headerFinder) score(row Row) (found int, worded bool) {
	cells := headings(row)
	for _, c := range f.wanted {
		chosen, given := f.chosen[c.Name]
		at := slices.IndexFunc(cells, func(h heading) bool { return c.score(h) > 0 })
		switch {
		case !given && at >= 0:
			cells, found, worded = slices.Delete(cells, at, at+1), found+1, true
		case byLetter(chosen) >= 0 && row.At(byLetter(chosen)).Text != "":
			found, worded = found+1, worded || at >= 0 && cells[at].at == byLetter(chosen)
		case byHeader(chosen, cells) != nil:
			found, worded = found+1, true
		}
	}
	return found, worded
}

// isData reports whether a row has a value in a column that is named by letter.
// Under "Task,1,2" the ids are numbers and Task is none, so that is a header.
func (f headerFinder) isData(x int) bool {
	row, data := f.rows[x], false
	for _, c := range f.wanted {
		at := byLetter(f.chosen[c.Name])
		if IsValue(row.At(at)) && (c.Required || c.numeric()) {
			data = true
		} else if c.Required && !data && x+1 < len(f.rows) && IsValue(f.rows[x+1].At(at)) {
			return false
		}
	}
	return data && row.Filled() > 1
}

// sameShape reports whether two rows have values, and have them and their words in the same columns.
func sameShape(a, b Row) bool {
	return a.Filled() > 2 && slices.ContainsFunc(a.Cells, IsValue) &&
		slices.EqualFunc(a.Cells, b.Cells, func(c, d Cell) bool { return IsValue(c) == IsValue(d) && (c.Text == "") == (d.Text == "") })
}

// labelsValues reports whether a row is a label and values, each under a text of the row above.
func labelsValues(row, above Row) bool {
	for at := 1; at < len(row.Cells); at++ {
		if !IsValue(row.Cells[at]) || above.At(at).Text == "" || IsValue(above.At(at)) {
			return false
		}
	}
	return len(row.Cells) > 1
}

// weight tells a header from a title that is a column's name: it is fuller, and of words.
func weight(r Row) (n int) {
	for _, c := range r.Cells {
		if c.Text != "" && !c.Merged && !IsValue(c) {
			n++
		}
	}
	return n + r.Filled()
}

// findHeader returns the row near the top that has the most wanted columns, and how
// many. If the table is headless, the row is the first of its data.
func findHeader(rows []Row, opts Options, wanted []Column) (best, score int, headless bool) {
	f := headerFinder{rows: rows, chosen: opts.Columns, wanted: wanted}
	firstData, dataScore, bestWorded := -1, 0, false
	for x, row := range rows[:min(len(rows), headerRows)] {
		if len(opts.Columns) == 0 && len(row.Cells) <= score && weight(row) <= weight(rows[best]) {
			continue // whatever its words, it is no better
		}
		found, worded := f.score(row)
		if f.isData(x) && (!worded || x > 0 && f.isData(x-1)) {
			if firstData < 0 {
				firstData, dataScore = x, found
			}
			continue
		}
		if x > 0 && (sameShape(row, rows[x-1]) || labelsValues(row, rows[x-1])) {
			continue // a row of data, although it has words such as "forecast"
		}
		// Without a known word, only a row that is not in the midst of the data can be the header.
		amidData := x > 0 && f.isData(x-1) && rows[x-1].Filled() >= row.Filled()
		candidate := worded || !amidData && !slices.ContainsFunc(row.Cells, IsValue) || found > 0 && x == 0
		if candidate && (found > score || found == score && (worded || !bestWorded) && weight(row) > weight(rows[best])) {
			best, score, bestWorded = x, found, worded
		}
		if score >= plainHeader {
			break
		}
	}
	if firstData >= 0 && !bestWorded && (score == 0 || !headsValues(rows, best, opts, wanted)) {
		return firstData, dataScore, true
	}
	return best, score, false
}

// headsValues reports whether a row has a cell over each column of values that is named by letter, and values follow.
func headsValues(rows []Row, x int, opts Options, wanted []Column) bool {
	return !slices.ContainsFunc(wanted, func(c Column) bool {
		at := byLetter(opts.Columns[c.Name])
		follows := slices.ContainsFunc(rows[x+1:], func(r Row) bool { return IsValue(r.At(at)) })
		return c.numeric() && at >= 0 && (rows[x].At(at).Text == "" || !follows)
	})
}

func (r Row) sameText(other Row) bool {
	return slices.EqualFunc(r.Cells, other.Cells, func(a, b Cell) bool { return a.Text == b.Text })
}

// takeHeader divides the rows into titles, the header and the rest, and finds the wanted columns.
func (t *Table) takeHeader(wanted []Column) error {
	rows := t.Rows
	if len(rows) == 0 {
		return textfile.Fault{Position: textfile.Position{File: t.file}, Cause: "the table is empty"}
	}
	at, score, headless := findHeader(rows, t.Options, wanted)
	t.wanted, t.Titles, t.headless = wanted, rows[:at], headless
	if headless {
		t.Header, t.Rows = Row{Line: rows[at].Line, Cells: make([]Cell, len(rows[at].Cells))}, slices.Clone(rows[at:])
		t.Note(t.Header, -1, "the table has no header row: this row has values, so it is read like the others")
	} else {
		t.Header, t.Rows = rows[at], slices.DeleteFunc(slices.Clone(rows[at+1:]), rows[at].sameText)
	}
	t.written, t.headings = t.Header, headings(t.Header)
	t.claimColumns()
	t.takeUnitsRow()
	t.chooseRows()
	required := slices.ContainsFunc(wanted, func(c Column) bool { return c.Required })
	if score == 0 && required && slices.ContainsFunc(t.Header.Cells, IsValue) {
		t.Ask(-1, textfile.Doubt{
			Cause:    "the table seems to have no header row; add one, or name each column by its letter (--column NAME=LETTER)",
			Question: phrase.Of("The table seems to have no header row. Choose its columns."),
		})
	} else {
		t.checkColumns()
	}
	return t.Faults.Err()
}

// claimColumns gives each wanted column its best header: first those that the options name, then the surest fits.
func (t *Table) claimColumns() {
	for _, chosen := range t.Ignore {
		for _, at := range t.locate(chosen) {
			t.settled[at] = true
		}
	}
	take := func(name string, columns []int) {
		columns = slices.DeleteFunc(columns, func(at int) bool { return t.claims[at] != "" })
		if len(columns) > 0 {
			t.Claim(name, columns[0])
		}
		if len(columns) > 1 {
			first := letters(columns[0])
			t.Ask(columns[1], t.Which(name, columns, fmt.Sprintf(
				"%q here and %q in column %s could both be the column %s; choose with columns (--column %s=%s)",
				t.Header.At(columns[1]).Text, t.Header.At(columns[0]).Text, first, name, name, first)))
		}
	}
	for _, c := range t.wanted {
		take(c.Name, t.locate(t.Columns[c.Name]))
	}
	for level := 3; level > 0; level-- {
		for _, c := range t.wanted {
			if _, chosen := t.Columns[c.Name]; chosen || t.Column(c.Name) >= 0 {
				continue
			}
			var columns []int
			for _, h := range t.headings {
				if c.score(h) == level && !t.settled[h.at] {
					columns = append(columns, h.at)
				}
			}
			take(c.Name, columns)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(t.Columns)) {
		if m := furtherColumn.FindStringSubmatch(name); m != nil {
			take(m[1], t.locate(t.Columns[name]))
		}
	}
}

// checkColumns proposes the required columns that no header gives, and reports those that are still missing.
func (t *Table) checkColumns() {
	var headers []string
	for _, cell := range t.Header.Cells {
		headers = append(headers, phrase.Clip(cell.Text, 30))
	}
	t.byHeaders = !slices.ContainsFunc(t.wanted, func(c Column) bool { return c.Required && t.Column(c.Name) < 0 })
	for _, c := range t.wanted {
		chosen := t.Columns[c.Name]
		if t.Column(c.Name) >= 0 || chosen == "" && (!c.Required || c.Infer != nil && c.Infer(t)) {
			continue
		}
		what := c.Name
		if chosen != "" {
			what += fmt.Sprintf(" (%.40q)", chosen)
		}
		columns := slices.DeleteFunc(t.Unused(), func(at int) bool { return c.numeric() && !t.HoldsValues(at) })
		t.Ask(-1, t.Which(c.Name, columns, fmt.Sprintf("there is no column %s among %s; rename it, "+
			"or name it with columns (--column %s=HEADER)%s",
			what, phrase.List(headers), c.Name, c.Advice)))
	}
	for name, chosen := range t.Columns {
		base := furtherColumn.ReplaceAllString(name, "$1")
		if !slices.ContainsFunc(t.wanted, func(c Column) bool { return c.Name == base }) {
			t.Faults.Addf(textfile.Position{File: t.file}, "columns names %q, which is not a column of this kind of table", name)
		} else if base != name && t.locate(chosen) == nil {
			t.Fault(t.Header, -1, "there is no column %s (%.40q) among %s", name, chosen, phrase.List(headers))
		}
	}
}
