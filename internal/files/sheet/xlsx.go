package sheet

import (
	"archive/zip"
	"cmp"
	"crypto/rand"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/retakt/retakt/internal/phrase"
)

// maxSheets bounds those that are read, which take the library time by their square.
const maxSheets = 10_000

// notCalculated stands for a formula that was saved without its value.
const notCalculated = "#NOT-CALCULATED"

const sheetForm = `<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">` +
	`<sheetData>%s</row></sheetData></worksheet>`

// workbook is what the sheets of an XLSX file share.
type workbook struct {
	*excelize.File
	formats []format // per style
	epoch   float64  // days from 1899-12-30 to the workbook's day 0
	cells   int      // read so far
	room    uint64   // bytes of sheets that may still be unpacked

	texts map[int32]Cell // the shared ones read so far, so that each is held once
}

// readXLSX returns the named sheet, or else every visible one. The visible ones that are
// not named come as skipped, with their rows only if there is just one and it can be read.
func readXLSX(data []byte, only string) ([]grid, error) {
	rest, parts, err := divide(data)
	if err != nil {
		return nil, err
	}
	file, err := excelize.OpenReader(rest, excelize.Options{
		RawCellValue: true, UnzipSizeLimit: MaxUnzipped, UnzipXMLSizeLimit: MaxUnzipped, // so that it writes no temporary file
	})
	if err != nil || len(parts) == 0 {
		return nil, errNotWorkbook
	}
	defer func() { _ = file.Close() }()
	names, sheets := file.GetSheetList(), slices.Clone(file.WorkBook.Sheets.Sheet)
	file.WorkBook.Sheets.Sheet = nil // the library searches it for each cell
	visible := 0
	for _, s := range sheets {
		if isVisible(s.State) {
			visible++
		}
	}
	if only == "" && visible > maxSheets {
		return nil, fmt.Errorf("the workbook has more than %d visible sheets; name the one to read", maxSheets)
	}
	if only != "" && !slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, only) }) {
		return nil, fmt.Errorf("there is no sheet %q; the sheets are %s", only, phrase.List(names))
	}
	w, err := newWorkbook(file)
	if err != nil {
		return nil, errNotWorkbook
	}
	var grids, skipped []grid
	var skippedPart *zip.File
	for _, s := range sheets {
		visible := isVisible(s.State)
		if only == "" && visible || only != "" && strings.EqualFold(only, s.Name) {
			rows, err := w.rows(parts[s.ID])
			if err != nil {
				return nil, fmt.Errorf("sheet %q: %w", s.Name, err)
			}
			grids = append(grids, grid{name: s.Name, rows: rows})
		} else if visible {
			skipped, skippedPart = append(skipped, grid{name: s.Name, skipped: true}), parts[s.ID]
		}
	}
	if len(skipped) == 1 {
		skipped[0].rows, _ = w.rows(skippedPart) // one that cannot be read is merely of no use
	}
	return append(grids, skipped...), nil
}

func isVisible(state string) bool { return state == "" || state == "visible" }

func newWorkbook(file *excelize.File) (*workbook, error) {
	w := &workbook{File: file, room: MaxUnzipped, texts: map[int32]Cell{}}
	props, err := w.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	if props.Date1904 != nil && *props.Date1904 {
		w.epoch = 1462
	}
	w.readFormats()
	return w, nil
}

func (w *workbook) readFormats() {
	byID := map[int]format{}
	if w.Styles.NumFmts != nil {
		for _, own := range w.Styles.NumFmts.NumFmt {
			byID[own.NumFmtID] = parseFormat(own.FormatCode)
		}
	}
	if w.Styles.CellXfs == nil {
		return
	}
	for _, style := range w.Styles.CellXfs.Xf {
		id := *cmp.Or(style.NumFmtID, new(0))
		if _, known := byID[id]; !known {
			byID[id] = parseFormat(builtInFormat(id))
		}
		w.formats = append(w.formats, byID[id])
	}
}

// rows returns those of a sheet that have content.
func (w *workbook) rows(part *zip.File) (rows []Row, err error) {
	content, err := unzip(part, &w.room)
	if err != nil {
		return nil, err
	}
	t, err := trim(content, MaxCells-w.cells)
	if err != nil {
		return nil, err
	}
	w.cells += t.cells
	for x, b := range t.batches {
		if rows, err = w.read(b, rows); err != nil {
			return nil, err
		}
		t.batches[x] = batch{}
	}
	return rows, w.spread(t.merged, rows)
}

// read appends the rows of a batch, which it hands to excelize as a new sheet.
func (w *workbook) read(b batch, rows []Row) ([]Row, error) {
	sheet := rand.Text()
	if _, err := w.NewSheet(sheet); err != nil {
		return nil, errNotWorkbook
	}
	for part := range w.Sheet.Range { // the new one; no other is loaded
		w.Pkg.Store(part, fmt.Appendf(nil, sheetForm, b.xml))
		defer w.Pkg.Delete(part)
	}
	w.Sheet.Clear()
	defer w.Sheet.Clear()
	for _, at := range b.spots {
		c, err := w.cell(sheet, at)
		if err != nil {
			return nil, errNotWorkbook
		}
		if c.Text == "" {
			continue
		}
		if last := len(rows) - 1; last < 0 || rows[last].Line != int(at.line) {
			rows = append(rows, Row{Line: int(at.line), Hidden: at.hidden, AfterGap: last >= 0 && int(at.line) > rows[last].Line+1})
		}
		rows[len(rows)-1].put(int(at.column)-1, c)
	}
	return rows, nil
}

func (w *workbook) cell(sheet string, at spot) (Cell, error) {
	if at.uncalculated {
		return Cell{Text: notCalculated}, nil
	}
	if c, known := w.texts[at.shared]; known {
		return c, nil
	}
	name := at.name()
	text, noText := w.GetCellValue(sheet, name)
	kind, noKind := w.GetCellType(sheet, name)
	style, noStyle := w.GetCellStyle(sheet, name)
	if err := cmp.Or(noText, noKind, noStyle); err != nil {
		return Cell{}, err
	}
	if at.shared > 0 {
		w.texts[at.shared] = Cell{Text: clean(text)}
		return w.texts[at.shared], nil
	}
	if kind == excelize.CellTypeBool {
		return Cell{Text: strconv.FormatBool(text == "1" || text == "true")}, nil
	}
	value, err := strconv.ParseFloat(text, 64)
	if kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber || err != nil || !(math.Abs(value) < largest) {
		return Cell{Text: clean(text)}, nil
	}
	f := format{kind: Number}
	if style >= 0 && style < len(w.formats) {
		f = w.formats[style]
	}
	return f.cell(value, w.epoch), nil
}

func (r *Row) put(column int, c Cell) {
	r.Cells = append(r.Cells, make([]Cell, max(column+1-len(r.Cells), 0))...)
	r.Cells[column] = c
}

// spread repeats the first cell of each merged range down its rows.
func (w *workbook) spread(merged []string, rows []Row) error {
	for _, ref := range merged {
		start, end, _ := strings.Cut(ref, ":")
		left, top, noStart := excelize.CellNameToCoordinates(start)
		right, bottom, noEnd := excelize.CellNameToCoordinates(end)
		first, found := slices.BinarySearchFunc(rows, top, func(row Row, line int) int { return cmp.Compare(row.Line, line) })
		column := left - 1
		if noStart != nil || noEnd != nil || !found || rows[first].At(column).Text == "" {
			continue
		}
		rows[first].Cells[column].Across = int32(max(right-left, 0))
		cell := rows[first].At(column)
		cell.Merged = true
		for x := first + 1; x < len(rows) && rows[x].Line <= bottom; x++ {
			if w.cells += max(left-len(rows[x].Cells), 1); w.cells > MaxCells {
				return errTooLarge
			}
			rows[x].put(column, cell)
		}
	}
	return nil
}
