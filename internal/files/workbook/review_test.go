package workbook

import (
	"bytes"
	"slices"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/review"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

func TestAReviewHasItsHeatMapDecisionsAndCases(t *testing.T) {
	day, err := plant.ParseDate("2027-03-01")
	filetest.Must(t, err)
	buy := []plan.Decision{{Kind: order.Purchase, Cell: "=1+1", Machine: "m", From: day + 28, OrderBy: day, Cost: 900, PartsShort: 40}}
	r := review.Review{
		Plant: "R&D", From: day, To: day + 60, Decisions: buy,
		Months: []review.Month{
			{Month: "2027-03", Cells: []review.Load{{ID: "=1+1", Load: new(0.75), Station: "010"}}},
			{Month: "2027-04", Cells: []review.Load{{ID: "=1+1", Station: "020"}}},
		},
		Cases: []review.Outcome{{Cost: 900, Decisions: buy}, {Case: review.Case{NoPurchase: true}, PartsShort: 40}},
	}
	var data bytes.Buffer
	book := New(phrase.English)
	book.Review(r)
	filetest.Must(t, book.Write(&data))
	f, err := excelize.OpenReader(&data)
	filetest.Must(t, err)
	t.Cleanup(func() { filetest.Must(t, f.Close()) })
	if got := f.GetSheetList(); !slices.Equal(got, []string{"Monthly review", "Load by cell", "Decisions", "Cases"}) {
		t.Errorf("sheets: %q", got)
	}
	for _, sheet := range f.GetSheetList() {
		printed, err := f.GetHeaderFooter(sheet)
		filetest.Must(t, err)
		if printed.OddHeader != "&LReview of R&&D, 2027-03-01 to 2027-04-30" {
			t.Errorf("the pages of %s are headed %q", sheet, printed.OddHeader)
		}
	}
	for _, c := range []struct{ sheet, cell, text, colour string }{
		{"Monthly review", "A6", "2027-03-01", ""},
		{"Load by cell", "A2", "=1+1", ""},
		{"Load by cell", "B2", "75%", heatColours[review.Easy]},
		{"Load by cell", "C2", "∞", heatColours[review.Over]},
		{"Load by cell", "B12", "010", ""},
		{"Decisions", "B2", "2027-03-01", ""},
		{"Decisions", "F2", "40", ""},
		{"Cases", "C3", "40", ""},
	} {
		got, err1 := f.GetCellValue(c.sheet, c.cell)
		formula, err2 := f.GetCellFormula(c.sheet, c.cell)
		id, err3 := f.GetCellStyle(c.sheet, c.cell)
		format, err4 := f.GetStyle(id)
		filetest.Must(t, err1, err2, err3, err4)
		if got != c.text || formula != "" || c.colour != "" && !slices.Equal(format.Fill.Color, []string{c.colour}) {
			t.Errorf("%s %s has %q, the formula %q and the colour %q", c.sheet, c.cell, got, formula, format.Fill.Color)
		}
	}
}
