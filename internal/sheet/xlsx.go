package sheet

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// readXLSX returns the named sheet, or else every visible one.
func readXLSX(data []byte, only string) (grids []grid, err error) {
	// The library trusts parts of a workbook that a damaged file gets wrong.
	defer func() {
		if cause := recover(); cause != nil {
			grids, err = nil, fmt.Errorf("the workbook is damaged: %v", cause)
		}
	}()
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: MaxUnzipped, UnzipXMLSizeLimit: MaxUnzipped})
	if err != nil {
		return nil, fmt.Errorf("this is not an .xlsx workbook that unpacks to under %d MB: %w", MaxUnzipped>>20, err)
	}
	defer func() { _ = file.Close() }()
	book := workbook{File: file, kinds: map[int]Kind{}}
	if props, err := file.GetWorkbookProps(); err == nil && props.Date1904 != nil && *props.Date1904 {
		book.epoch = 1462
	}
	for _, name := range file.GetSheetList() {
		if visible, _ := file.GetSheetVisible(name); only == "" && visible || strings.EqualFold(only, name) {
			rows, err := book.rows(name)
			if err != nil {
				return nil, fmt.Errorf("sheet %q: %w", name, err)
			}
			grids = append(grids, grid{name: name, rows: rows})
		}
	}
	if only != "" && grids == nil {
		return nil, fmt.Errorf("there is no sheet %q; the sheets are %s", only, strings.Join(file.GetSheetList(), ", "))
	}
	return grids, nil
}

type workbook struct {
	*excelize.File
	kinds map[int]Kind // per style
	epoch float64      // days from 1899-12-30 to the workbook's day 0
}

func (w workbook) rows(sheet string) ([]Row, error) {
	stream, err := w.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer func() { _ = stream.Close() }()
	var rows []Row
	for line, cells := 1, 0; stream.Next() && line <= excelize.TotalRows; line++ {
		values, err := stream.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		if cells += len(values); len(rows) == MaxRows || len(values) > MaxColumns || cells > MaxCells {
			return nil, fmt.Errorf("the table has more than %d rows, %d columns or %d cells", MaxRows, MaxColumns, MaxCells)
		}
		row := Row{line, make([]Cell, len(values))}
		for x, value := range values {
			row.Cells[x].Text = clean(value)
		}
		if row.Filled() > 0 {
			rows = append(rows, row)
		}
	}
	if err := stream.Error(); err != nil {
		return nil, err
	}
	for _, row := range rows {
		for x := range row.Cells {
			w.classify(sheet, letters(x)+strconv.Itoa(row.Line), &row.Cells[x])
		}
	}
	return rows, w.spreadMerged(sheet, rows)
}

// classify tells a number, a date or a time from text that looks like a number.
func (w workbook) classify(sheet, name string, c *Cell) {
	value, err := strconv.ParseFloat(c.Text, 64)
	if err != nil {
		return
	}
	switch kind, _ := w.GetCellType(sheet, name); kind {
	case excelize.CellTypeBool:
		c.Text = strconv.FormatBool(value != 0)
	case excelize.CellTypeUnset, excelize.CellTypeNumber:
		c.Kind, c.Value, c.Text = Number, value, strconv.FormatFloat(value, 'f', -1, 64)
		if style, _ := w.GetCellStyle(sheet, name); style != 0 {
			shown, _ := w.GetCellValue(sheet, name)
			// An id such as 0010 is a number with a format.
			if c.Kind = w.kindOf(style); c.Kind != Number || strings.TrimLeft(shown, "0") == c.Text {
				c.Text = clean(shown)
			}
			if c.Kind == Date {
				c.Value += w.epoch
			}
		}
	}
}

var formatLiterals = regexp.MustCompile(`"[^"]*"|\\.|\[[^\]hms][^\]]*\]|general|[_*].`)

func (w workbook) kindOf(styleID int) Kind {
	kind, known := w.kinds[styleID]
	if known {
		return kind
	}
	kind = Number
	if style, err := w.GetStyle(styleID); err == nil {
		code := ""
		if style.CustomNumFmt != nil {
			code = formatLiterals.ReplaceAllString(strings.ToLower(*style.CustomNumFmt), "")
		}
		// The built-in formats of ECMA-376 part 1, 18.8.30.
		switch id := style.NumFmt; {
		case strings.ContainsAny(code, "yd") || strings.Contains(code, "mmm"):
			kind = Date
		case strings.ContainsAny(code, "hs") || id >= 18 && id <= 21 || id >= 45 && id <= 47 || id == 32 || id == 33:
			kind = Clock
		case id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 50 && id <= 58:
			kind = Date
		}
	}
	w.kinds[styleID] = kind
	return kind
}

// spreadMerged repeats the first cell of each merged range down its rows.
func (w workbook) spreadMerged(sheet string, rows []Row) error {
	merged, err := w.GetMergeCells(sheet, true)
	if err != nil {
		return err
	}
	from := func(line int) (int, bool) {
		return slices.BinarySearchFunc(rows, line, func(r Row, line int) int { return r.Line - line })
	}
	for _, m := range merged {
		column, top, err1 := excelize.CellNameToCoordinates(m.GetStartAxis())
		_, bottom, err2 := excelize.CellNameToCoordinates(m.GetEndAxis())
		first, found := from(top)
		if err1 != nil || err2 != nil || !found || rows[first].At(column-1).Text == "" {
			continue
		}
		cell := rows[first].At(column - 1)
		cell.Merged = true
		for x := first + 1; x < len(rows) && rows[x].Line <= bottom; x++ {
			rows[x].Cells = append(rows[x].Cells, make([]Cell, max(column-len(rows[x].Cells), 0))...)
			rows[x].Cells[column-1] = cell
		}
	}
	return nil
}
