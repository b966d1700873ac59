package workbook

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"

	"github.com/xuri/excelize/v2"
)

// worksheet is printed across a landscape page. Its first headRows stay in view, and repeat on each page.
type worksheet struct {
	name     string
	widths   []float64
	headRows int
	rows     [][]value
}

// characterCode is how a cell spells a character by its number, so text that looks so must hide its first mark.
var characterCode = regexp.MustCompile(`_(x[0-9A-Fa-f]{4})`)

// writer gathers the errors of many small calls.
type writer struct {
	*excelize.File
	styles map[style]int
	err    error
}

func (w *writer) keep(err error) { w.err = errors.Join(w.err, err) }

// Write finishes the workbook.
func (b *Book) Write(out io.Writer) error {
	w := &writer{File: excelize.NewFile(), styles: map[style]int{}}
	for x, s := range b.sheets {
		if x == 0 { // a new file has one sheet already
			w.keep(w.SetSheetName(w.GetSheetName(0), s.name))
		}
		_, err := w.NewSheet(s.name)
		w.keep(err)
		w.layOut(s)
		w.fill(s)
	}
	if w.err == nil {
		w.keep(w.Write(out))
	}
	return errors.Join(w.err, w.Close())
}

func (w *writer) layOut(s worksheet) {
	for x, width := range s.widths {
		column, err := excelize.ColumnNumberToName(x + 1)
		w.keep(errors.Join(err, w.SetColWidth(s.name, column, column, width)))
	}
	corner := fmt.Sprintf("A%d", s.headRows+1)
	w.keep(w.SetPanes(s.name, &excelize.Panes{Freeze: true, YSplit: s.headRows, TopLeftCell: corner, ActivePane: "bottomLeft"}))
	w.keep(w.SetSheetProps(s.name, &excelize.SheetPropsOptions{FitToPage: new(true)}))
	w.keep(w.SetPageLayout(s.name, &excelize.PageLayoutOptions{Orientation: new("landscape"), FitToWidth: new(1), FitToHeight: new(0)}))
	repeated := fmt.Sprintf("'%s'!$1:$%d", s.name, s.headRows)
	w.keep(w.SetDefinedName(&excelize.DefinedName{Name: "_xlnm.Print_Titles", RefersTo: repeated, Scope: s.name}))
}

func (w *writer) fill(s worksheet) {
	for y, row := range s.rows {
		w.keep(w.SetRowHeight(s.name, y+1, height(row, s.widths)))
		for x, v := range row {
			cell, err := excelize.CoordinatesToCellName(x+1, y+1)
			w.keep(err)
			switch {
			case v.number != nil && !math.IsNaN(*v.number) && !math.IsInf(*v.number, 0):
				w.keep(w.SetCellFloat(s.name, cell, *v.number, -1, 64))
			case v.text != "":
				w.keep(w.SetCellStr(s.name, cell, characterCode.ReplaceAllString(v.text, "_x005F_$1")))
			}
			w.keep(w.SetCellStyle(s.name, cell, cell, w.style(v.style)))
		}
	}
}

func (w *writer) style(s style) int {
	if id, known := w.styles[s]; known {
		return id
	}
	format := &excelize.Style{
		Font:      &excelize.Font{Family: "Calibri", Size: 11, Bold: s.bold},
		Alignment: &excelize.Alignment{Vertical: "top", WrapText: true, Horizontal: "left", Indent: 1},
	}
	// Without lines and indents, a number runs into the id beside it.
	for _, side := range []string{"left", "right", "top", "bottom"} {
		format.Border = append(format.Border, excelize.Border{Type: side, Color: "C4CCD4", Style: 1})
	}
	if s.shaded {
		format.Fill = excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{"E4E9EE"}}
	}
	if s.numberFormat != 0 {
		format.NumFmt, format.Alignment.Horizontal = s.numberFormat, "right"
	}
	id, err := w.NewStyle(format)
	w.keep(err)
	w.styles[s] = id
	return id
}
