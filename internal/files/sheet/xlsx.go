package sheet

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/phrase"
)

// notCalculated stands for a formula that was saved without its value.
const notCalculated = "#NOT-CALCULATED"

var errTooLarge = fmt.Errorf("the table has more than %d rows, %d columns or %d cells", MaxRows, MaxColumns, MaxCells)

// workbook is what the sheets of an XLSX file share.
type workbook struct {
	*archive
	texts   []string
	formats []format // per style
	epoch   float64  // days from 1899-12-30 to the workbook's day 0
	cells   int      // read so far
}

// readXLSX returns the named sheet, or else every visible one. The visible ones that are
// not named come as skipped, with their rows only if there is just one and it can be read.
func readXLSX(data []byte, only string) ([]grid, error) {
	a, err := openArchive(data)
	if err != nil {
		return nil, err
	}
	_, top, err := a.links("")
	if err != nil {
		return nil, err
	}
	parts, kinds, err := a.links(top["officeDocument"])
	if err != nil {
		return nil, err
	}
	w := &workbook{archive: a}
	var names []string
	var chosen, skipped []element
	err = a.walk(top["officeDocument"], func(e element) error {
		if from1904 := e.attr("date1904"); e.name == "workbookPr" && (from1904 == "1" || from1904 == "true") {
			w.epoch = 1462
		} else if e.name == "sheet" {
			names = append(names, e.attr("name"))
			visible := cmp.Or(e.attr("state"), "visible") == "visible"
			if only == "" && visible || only != "" && strings.EqualFold(only, e.attr("name")) {
				chosen = append(chosen, e)
			} else if visible {
				skipped = append(skipped, e)
			}
		}
		return nil
	})
	if err = cmp.Or(err, w.readTexts(kinds["sharedStrings"]), w.readFormats(kinds["styles"])); err != nil {
		return nil, err
	}
	if only != "" && chosen == nil {
		return nil, fmt.Errorf("there is no sheet %q; the sheets are %s", only, phrase.List(names))
	}
	var grids []grid
	for _, e := range chosen {
		r := sheetReader{workbook: w}
		if err := cmp.Or(a.walk(parts[e.attr("id")], r.visit), r.spreadMerged()); err != nil {
			return nil, fmt.Errorf("sheet %q: %w", e.attr("name"), err)
		}
		grids = append(grids, grid{name: e.attr("name"), rows: r.rows})
	}
	for _, e := range skipped {
		g, r := grid{name: e.attr("name"), skipped: true}, sheetReader{workbook: w}
		if len(skipped) == 1 && a.walk(parts[e.attr("id")], r.visit) == nil && r.spreadMerged() == nil {
			g.rows = r.rows
		}
		grids = append(grids, g)
	}
	return grids, nil
}

var escapedRune = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// cellText undoes the workbook's escapes, such as _x000D_, and cleans the text.
func cellText(stored []byte) string {
	text := string(stored)
	if strings.Contains(text, "_x") {
		text = escapedRune.ReplaceAllStringFunc(text, func(escape string) string {
			r, _ := strconv.ParseUint(escape[2:6], 16, 16)
			return string(rune(r))
		})
	}
	return clean(text)
}

// isText reports whether an element is a run of a cell's text, and not its pronunciation.
func (e element) isText() bool { return e.name == "t" && e.parent != "rPh" }

func (w *workbook) readTexts(part string) error {
	if part == "" {
		return nil
	}
	var text []byte
	return w.walk(part, func(e element) error {
		if e.isText() {
			text = append(text, e.text...)
		} else if e.name == "si" {
			w.texts, text = append(w.texts, cellText(text)), text[:0]
		}
		if len(w.texts) > MaxCells {
			return errTooLarge
		}
		return nil
	})
}

func (w *workbook) readFormats(part string) error {
	if part == "" {
		return nil
	}
	byID := map[int]format{}
	return w.walk(part, func(e element) error {
		switch id := atoi(e.attr("numFmtId")); {
		case e.name == "numFmt" && e.parent == "numFmts":
			byID[id] = parseFormat(e.attr("formatCode"))
		case e.name == "xf" && e.parent == "cellXfs":
			if _, known := byID[id]; !known {
				byID[id] = parseFormat(builtInFormat(id))
			}
			w.formats = append(w.formats, byID[id])
		}
		return nil
	})
}

// sheetReader gathers the rows of one sheet.
type sheetReader struct {
	*workbook
	rows   []Row
	merged []string // ranges such as D2:D9

	row     Row // being read; its Line is that of the row before
	column  int // of the next cell
	value   []byte
	formula bool
	saved   bool // the cell has a value, be it empty
}

func (r *sheetReader) visit(e element) error {
	switch {
	case e.name == "v" || e.isText():
		r.value, r.saved = append(r.value, e.text...), true
	case e.name == "f":
		r.formula = true
	case e.name == "c" && e.parent == "row":
		return r.endCell(e)
	case e.name == "mergeCell":
		r.merged = append(r.merged, e.attr("ref"))
	case e.name == "row" && e.parent == "sheetData":
		line := cmp.Or(atoi(e.attr("r")), r.row.Line+1)
		if line <= r.row.Line {
			return errNotWorkbook
		}
		if len(r.row.Cells) > 0 {
			gap := len(r.rows) > 0 && line > r.rows[len(r.rows)-1].Line+1
			r.rows = append(r.rows, Row{line, slices.Clone(r.row.Cells), gap})
		}
		r.row, r.column = Row{Line: line, Cells: r.row.Cells[:0]}, 0
		if len(r.rows) > MaxRows {
			return errTooLarge
		}
	}
	return nil
}

func (r *sheetReader) endCell(e element) error {
	if column, _ := address(e.attr("r")); column >= 0 {
		r.column = column
	}
	c, err := r.cell(e)
	if err == nil && c.Text != "" {
		err = r.put(&r.row, r.column, c)
	}
	r.column, r.value, r.formula, r.saved = r.column+1, r.value[:0], false, false
	return err
}

func (r *sheetReader) cell(e element) (Cell, error) {
	switch kind := cmp.Or(e.attr("t"), "n"); {
	case len(r.value) == 0 && r.formula && (kind != "str" || !r.saved):
		return Cell{Text: notCalculated}, nil
	case len(r.value) == 0:
		return Cell{}, nil
	case kind == "s":
		index, err := strconv.Atoi(strings.TrimSpace(string(r.value)))
		if err != nil || index < 0 || index >= len(r.texts) {
			return Cell{}, errNotWorkbook
		}
		return Cell{Text: r.texts[index]}, nil
	case kind == "b":
		return Cell{Text: strconv.FormatBool(string(r.value) == "1" || string(r.value) == "true")}, nil
	case kind == "n":
		if value, err := strconv.ParseFloat(string(r.value), 64); err == nil && math.Abs(value) < largest {
			f := format{kind: Number}
			if style := atoi(e.attr("s")); style >= 0 && style < len(r.formats) {
				f = r.formats[style]
			}
			return f.cell(value, r.epoch), nil
		}
	}
	return Cell{Text: cellText(r.value)}, nil
}

// put sets a cell, and counts it and the empty ones before it against the limits.
func (r *sheetReader) put(row *Row, column int, c Cell) error {
	grow := max(column+1-len(row.Cells), 0)
	if r.cells += max(grow, 1); column >= MaxColumns || r.cells > MaxCells {
		return errTooLarge
	}
	row.Cells = append(row.Cells, make([]Cell, grow)...)
	row.Cells[column] = c
	return nil
}

// address reads C7 as column 2 and line 7. Without letters the column is -1.
func address(name string) (column, line int) {
	for ; name != "" && name[0] >= 'A' && name[0] <= 'Z'; name = name[1:] {
		column = min(26*column+int(name[0]-'A')+1, 1<<20)
	}
	return column - 1, atoi(name)
}

// spreadMerged repeats the first cell of each merged range down its rows.
func (r *sheetReader) spreadMerged() error {
	for _, ref := range r.merged {
		start, end, _ := strings.Cut(ref, ":")
		column, top := address(start)
		right, bottom := address(end)
		first, found := slices.BinarySearchFunc(r.rows, top, func(row Row, line int) int { return cmp.Compare(row.Line, line) })
		if !found || r.rows[first].At(column).Text == "" {
			continue
		}
		r.rows[first].Cells[column].Across = int32(max(right-column, 0))
		cell := r.rows[first].At(column)
		cell.Merged = true
		for x := first + 1; x < len(r.rows) && r.rows[x].Line <= bottom; x++ {
			if err := r.put(&r.rows[x], column, cell); err != nil {
				return err
			}
		}
	}
	return nil
}
