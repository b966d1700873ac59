package workbook

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/retakt/retakt/internal/phrase"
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
		w.setUpPages(s, b.title)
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
}

// setUpPages has each printed page say what it is, since it may be handed on by itself.
func (w *writer) setUpPages(s worksheet, title string) {
	const (
		a4        = 9
		side      = 0.5  // the margins, in inches
		end       = 0.75 // at the top and the bottom
		caption   = 0.3  // to the header and the footer
		mostShown = 100  // a header holds 255 characters, and an ampersand takes two
	)
	w.keep(w.SetSheetProps(s.name, &excelize.SheetPropsOptions{FitToPage: new(true)}))
	w.keep(w.SetPageLayout(s.name, &excelize.PageLayoutOptions{
		Size: new(a4), Orientation: new("landscape"), FitToWidth: new(1), FitToHeight: new(0),
	}))
	w.keep(w.SetPageMargins(s.name, &excelize.PageLayoutMarginsOptions{
		Left: new(side), Right: new(side), Top: new(end), Bottom: new(end), Header: new(caption), Footer: new(caption),
	}))
	w.keep(w.SetHeaderFooter(s.name, &excelize.HeaderFooterOptions{
		OddHeader: "&L" + strings.ReplaceAll(phrase.Clip(title, mostShown), "&", "&&"),
		OddFooter: "&L&A&R&P / &N", // the sheet's name, and the page among all
	}))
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
			last, err := excelize.CoordinatesToCellName(x+1+v.beyond, y+1)
			w.keep(err)
			if v.beyond > 0 {
				w.keep(w.MergeCell(s.name, cell, last))
			}
			w.keep(w.SetCellStyle(s.name, cell, last, w.style(v.style)))
		}
	}
}

func (w *writer) style(s style) int {
	if id, known := w.styles[s]; known {
		return id
	}
	usual := left
	if s.numberFormat != 0 {
		usual = right
	}
	align := cmp.Or(s.align, usual)
	format := &excelize.Style{
		Font:      &excelize.Font{Family: "Calibri", Size: 11, Bold: s.bold},
		Alignment: &excelize.Alignment{Vertical: "top", WrapText: true, Horizontal: string(align)},
		NumFmt:    s.numberFormat,
	}
	// Without lines and indents, a number runs into the id beside it.
	if align == left {
		format.Alignment.Indent = 1
	}
	for _, side := range []string{"left", "right", "top", "bottom"} {
		format.Border = append(format.Border, excelize.Border{Type: side, Color: "C4CCD4", Style: 1})
	}
	if s.fill != "" {
		format.Fill = excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{s.fill}}
	}
	id, err := w.NewStyle(format)
	w.keep(err)
	w.styles[s] = id
	return id
}
