// Package sheet reads tables from CSV, TSV and XLSX files as people save them.
// It proposes a mapping for what the options leave open, and reads the cells by that mapping.
// What could mean two things is a doubt, with the options that would settle it.
package sheet

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
)

// Limits on a table. textfile.MaxSize applies too.
const (
	MaxRows     = 200_000
	MaxColumns  = 1000
	MaxCells    = 5_000_000
	MaxUnzipped = 256 << 20
	MaxNesting  = 100 // of a workbook's XML
	// headerRows is how far down the header may be.
	headerRows = 50
)

// Kind is what a spreadsheet holds in a cell. In CSV all is Text.
type Kind int

// The kinds of cell.
const (
	Text   Kind = iota
	Number      // Value is the number
	Date        // Value is days since 1899-12-30
	Clock       // Value is a share of a day
)

// Cell is one cell, trimmed.
type Cell struct {
	Text   string // as shown; a date is 2027-03-31, or 2027-03 if only its month is shown
	Kind   Kind
	Value  float64
	Merged bool  // it repeats the first cell of a merged range
	Across int32 // how many columns to its right are merged with it

	unit string // of time, in its number format
}

// Row is one row of a table.
type Row struct {
	Line     int
	Cells    []Cell
	AfterGap bool // an empty row is above it
	Hidden   bool
}

// At returns a cell. It is empty for a column that the row or table lacks.
func (r Row) At(column int) Cell {
	if column < 0 || column >= len(r.Cells) {
		return Cell{}
	}
	return r.Cells[column]
}

// Filled counts the cells that have content of their own.
func (r Row) Filled() int {
	n := 0
	for _, c := range r.Cells {
		if c.Text != "" && !c.Merged {
			n++
		}
	}
	return n
}

// Table is the rows under a header. Empty rows and repeats of the header are left out.
type Table struct {
	Options
	Titles []Row // above the header
	Header Row
	Rows   []Row
	// Notes say what was assumed or passed over.
	Notes textfile.Faults
	// Faults are what its reader has found wrong so far.
	Faults textfile.Faults
	// Others are the workbook's other visible sheets that hold no such table, with no
	// header taken. If the options name one sheet of many, the others have no rows.
	Others []*Table

	source      *Table // the sheet with no header taken
	file, sheet string
	delimiter   rune // 0 for a spreadsheet
	wanted      []Column
	columns     map[string]int // by name
	claims      map[int]string // the name of each
	settled     map[int]bool   // the options say that they change nothing, or choose rows by them
	doubted     map[int]bool
	written     Row                 // the header, before anything was added to it
	headings    []heading           // of written
	months      []map[string]int    // by name, in each language; the table's own comes first
	headless    bool                // there is no header row
	byHeaders   bool                // no required column had to be inferred
	decimals    map[int]marks       // per column, once worked out
	times       map[int]*timeColumn // likewise
	provenOrder *string             // likewise
	ragged      bool                // a row that is longer than the rest has been noted
}

// grid is a sheet before its header is known.
type grid struct {
	name      string
	delimiter rune
	rows      []Row
	skipped   bool // the options name another sheet
}

// Read returns the table that has the wanted columns. Errors are textfile faults.
func Read(path string, opts Options, wanted []Column) (*Table, error) {
	data, err := textfile.Bytes(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, opts, wanted)
}

// Parse is Read for content in hand.
func Parse(path string, data []byte, opts Options, wanted []Column) (*Table, error) {
	wanted = slices.Clone(wanted)
	for x, c := range wanted {
		wanted[x] = c.scored()
	}
	sheets, others, err := parseSheets(path, data, opts, wanted)
	if err != nil {
		return nil, err
	}
	var tables []*Table
	filled := slices.DeleteFunc(slices.Clone(sheets), func(t *Table) bool { return len(t.Rows) == 0 })
	for _, raw := range sheets {
		t := raw.fresh()
		failed := t.takeHeader(wanted)
		unfit := func(c Column) bool { return c.Fit != nil && !c.Fit(t) }
		switch {
		case failed != nil:
			if others = append(others, raw); err == nil || len(t.columns) > 1 {
				err = failed
			}
		case len(filled) > 1 && slices.ContainsFunc(wanted, unfit):
			others = append(others, raw)
		default:
			tables = append(tables, t)
		}
	}
	if slices.ContainsFunc(tables, func(t *Table) bool { return t.byHeaders }) {
		for _, t := range tables {
			if !t.byHeaders {
				others = append(others, t.source)
			}
		}
		tables = slices.DeleteFunc(tables, func(t *Table) bool { return !t.byHeaders })
	}
	switch {
	case len(tables) > 1:
		err = whichSheet(filled, fmt.Sprintf("sheets %q and %q both hold such a table; set sheet (--sheet)", tables[0].sheet,
			tables[1].sheet))
	case len(tables) == 1:
		tables[0].Others = slices.DeleteFunc(others, func(t *Table) bool {
			unnamed := t.fresh()
			unnamed.Sheet = ""
			return opts.Sheet != "" && unnamed.takeHeader(wanted) == nil
		})
		return tables[0], nil
	case len(filled) > 1:
		var faults textfile.Faults
		faults.Take(textfile.Position{File: path}, err)
		faults.Take(textfile.Position{File: path}, whichSheet(filled, ""))
		err = faults
	default:
		err = cmp.Or(err, errors.New("the workbook has no visible sheet"))
	}
	return nil, textfile.At(textfile.Position{File: path}, err)
}

// whichSheet returns the doubt about which of some sheets has the table.
func whichSheet(sheets []*Table, cause string) *textfile.Doubt {
	d := &textfile.Doubt{Question: phrase.Of("Which sheet has the table?"), Cause: cause}
	for _, t := range sheets[:min(len(sheets), 30)] {
		d.Choices = append(d.Choices, textfile.Choose(t.sheet, "sheet", t.sheet))
	}
	return d
}

// NoteOthers says that other sheets with figures are not read.
func (t *Table) NoteOthers() {
	sheets := []*Table{t}
	var names []string
	for _, other := range t.Others {
		figures := slices.ContainsFunc(other.Sample(), func(r Row) bool { return slices.ContainsFunc(r.Cells, IsValue) })
		if t.Sheet == "" && figures && other.sheet != t.PrecedenceSheet {
			sheets, names = append(sheets, other), append(names, other.sheet)
		}
	}
	if names != nil {
		t.Assume(-1, *whichSheet(sheets, fmt.Sprintf("the sheet %q is read, and not %s; sheet (--sheet) changes that",
			t.sheet, phrase.List(names))))
	}
}

// Sheets returns the sheet that the options name, or else all that are visible, with no header taken.
func Sheets(path string, data []byte, opts Options) ([]*Table, error) {
	sheets, _, err := parseSheets(path, data, opts, nil)
	return sheets, err
}

// parseSheets returns the sheets that the options allow, and the others.
func parseSheets(path string, data []byte, opts Options, wanted []Column) (sheets, others []*Table, err error) {
	var grids []grid
	var notes textfile.Faults
	switch err = opts.Check(); {
	case err != nil:
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		grids, err = readXLSX(data, opts.Sheet)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = errors.New("this is an old .xls workbook, or one with a password; save it as plain .xlsx or CSV")
	default:
		grids, err = readText(path, data, opts, wanted)
		notes = textfile.Guessed(path, data, opts.Encoding)
	}
	if err != nil {
		return nil, nil, textfile.At(textfile.Position{File: path}, err)
	}
	for _, g := range grids {
		t := (&Table{Options: opts, Rows: g.rows, Notes: notes, file: path, sheet: g.name, delimiter: g.delimiter}).fresh()
		if g.skipped {
			others = append(others, t)
		} else {
			sheets = append(sheets, t)
		}
	}
	return sheets, others, nil
}

// fresh returns a copy of a table of which nothing has been worked out yet.
func (t *Table) fresh() *Table {
	c := *t
	c.source = t
	c.columns, c.claims = map[string]int{}, map[int]string{}
	c.settled, c.doubted = map[int]bool{}, map[int]bool{}
	c.decimals, c.times = map[int]marks{}, map[int]*timeColumn{}
	return &c
}

// Name returns the name of the table's sheet, or of its text file.
func (t *Table) Name() string { return cmp.Or(t.sheet, filepath.Base(t.file)) }

// InWorkbook reports whether the table is a sheet, and not a text file.
func (t *Table) InWorkbook() bool { return t.sheet != "" }

// Text returns what a row has in a wanted column.
func (t *Table) Text(r Row, name string) string { return r.At(t.Column(name)).Text }

// Check adds an error, if there is one, to the faults of a row's wanted column.
func (t *Table) Check(r Row, name string, err error) {
	t.Faults.Take(t.Position(r, t.Column(name)), err)
}

// Fault adds something wrong with a cell, or with column -1 a row.
func (t *Table) Fault(r Row, column int, format string, args ...any) {
	t.Faults.Addf(t.Position(r, column), format, args...)
}

// Note is Fault for what is assumed or passed over.
func (t *Table) Note(r Row, column int, format string, args ...any) {
	t.Notes.Addf(t.Position(r, column), format, args...)
}

// Position names a cell, or with column -1 a row.
func (t *Table) Position(r Row, column int) textfile.Position {
	at := textfile.Position{File: t.file, Line: r.Line}
	if column >= 0 {
		at.Cell = letters(column) + strconv.Itoa(r.Line)
		if t.sheet != "" {
			at.Cell = t.sheet + "!" + at.Cell
		}
	}
	return at
}

func letters(column int) string {
	if column < 26 {
		return string(rune('A' + column))
	}
	return letters(column/26-1) + letters(column%26)
}

// clean trims a cell of spaces, invisible marks and a spreadsheet's ways of saying "this is text".
func clean(text string) string {
	text = strings.TrimFunc(text, func(r rune) bool {
		return r <= ' ' || r == '\u00a0' || r == '\u3000' || r == '\u202f' || r == '\ufeff' || r >= '\u200b' && r <= '\u200f'
	})
	if inner, ok := strings.CutPrefix(text, `="`); ok && strings.HasSuffix(inner, `"`) {
		return strings.TrimSuffix(inner, `"`)
	}
	if len(text) > 1 && text[0] == '\'' && strings.ContainsRune("=+-@'0123456789", rune(text[1])) {
		return text[1:]
	}
	return text
}

// Inert returns text that a spreadsheet will not take for a formula when it
// opens a CSV file. Reading a table undoes it.
func Inert(text string) string {
	if text != "" && strings.ContainsRune("=+-@'\t\r", rune(text[0])) {
		return "'" + text
	}
	return text
}
