// Package workbook writes plans and orders as XLSX. Text goes into text cells,
// so no name is ever taken for a formula.
package workbook

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// Book is a workbook being written.
type Book struct {
	file     *excelize.File
	language phrase.Language
	styles   map[style]int
	err      error
}

type style struct{ bold, shaded, number bool }

// value is text, or a number if there is no text.
type value struct {
	text   string
	number *float64
	style
}

func text(s string) value { return value{text: s} }
func whole(n int) value   { x := float64(n); return value{number: &x} }

func decimal[T ~float64](x T) value {
	if planner.Seconds(x).Endless() {
		return text("∞")
	}
	n := float64(x)
	return value{number: &n, style: style{number: true}}
}

// New starts an empty workbook.
func New(language phrase.Language) *Book {
	return &Book{file: excelize.NewFile(), language: language, styles: map[style]int{}}
}

func (b *Book) keep(err error) { b.err = errors.Join(b.err, err) }

func (b *Book) heads(titles ...phrase.Phrase) []value {
	row := make([]value, len(titles))
	for x, title := range titles {
		row[x] = value{text: title.In(b.language), style: style{bold: true, shaded: true}}
	}
	return row
}

func (b *Book) style(s style) int {
	if _, known := b.styles[s]; !known {
		format := &excelize.Style{Font: &excelize.Font{Bold: s.bold}, Alignment: &excelize.Alignment{Vertical: "top", WrapText: true}}
		if s.shaded {
			format.Fill = excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{"E4E9EE"}}
		}
		if s.number {
			format.NumFmt = 2 // 0.00
		}
		id, err := b.file.NewStyle(format)
		b.styles[s] = id
		b.keep(err)
	}
	return b.styles[s]
}

// sheet adds rows under a name that Excel takes and that no other sheet has.
func (b *Book) sheet(name string, widths []float64, headRows int, rows [][]value) {
	base := phrase.Clip(strings.NewReplacer(":", "_", `\`, "_", "/", "_", "?", "_", "*", "_", "[", "_", "]", "_", "'", "_").Replace(name), 13)
	name = base
	for n := 2; slices.ContainsFunc(b.file.GetSheetList(), func(other string) bool { return strings.EqualFold(other, name) }); n++ {
		name = fmt.Sprintf("%s %d", base, n)
	}
	_, err := b.file.NewSheet(name)
	b.keep(err)
	for x, width := range widths {
		column, _ := excelize.ColumnNumberToName(x + 1)
		b.keep(b.file.SetColWidth(name, column, column, width))
	}
	b.keep(b.file.SetPanes(name, &excelize.Panes{Freeze: true, YSplit: headRows, TopLeftCell: fmt.Sprintf("A%d", headRows+1), ActivePane: "bottomLeft"}))
	landscape, one, all, fit := "landscape", 1, 0, true
	b.keep(b.file.SetSheetProps(name, &excelize.SheetPropsOptions{FitToPage: &fit}))
	b.keep(b.file.SetPageLayout(name, &excelize.PageLayoutOptions{Orientation: &landscape, FitToWidth: &one, FitToHeight: &all}))
	for y, row := range rows {
		for x, v := range row {
			cell, _ := excelize.CoordinatesToCellName(x+1, y+1)
			if v.number != nil {
				b.keep(b.file.SetCellFloat(name, cell, *v.number, -1, 64))
			} else if v.text != "" {
				b.keep(b.file.SetCellStr(name, cell, v.text))
			}
			b.keep(b.file.SetCellStyle(name, cell, cell, b.style(v.style)))
		}
	}
}

// Write finishes the workbook.
func (b *Book) Write(w io.Writer) error {
	b.keep(b.file.DeleteSheet("Sheet1"))
	if b.err == nil {
		b.keep(b.file.Write(w))
	}
	return errors.Join(b.err, b.file.Close())
}

// Plan adds a sheet with each cell's figures, one with the orders, and one for each cell that changes.
func (b *Book) Plan(plan planner.Plan, p plant.Plant) {
	rows := [][]value{b.heads(
		phrase.Of("Cell"), phrase.Of("Product"), phrase.Of("Parts a year"), phrase.Of("Takt, s"), phrase.Of("Required"),
		phrase.Of("Machines before"), phrase.Of("Machines after"), phrase.Of("Cycle before, s"), phrase.Of("Cycle after, s"), phrase.Of("Operations moved"),
	)}
	for _, c := range plan.Cells {
		rows = append(rows, []value{
			text(c.ID), text(c.Product), {number: &c.Demand}, decimal(c.Takt), whole(c.Required),
			whole(c.Before.Machines), whole(c.After.Machines), decimal(c.Before.Bottleneck), decimal(c.After.Bottleneck), whole(c.Moves),
		})
	}
	b.sheet(phrase.Of("Plan").In(b.language), slices.Repeat([]float64{16}, 10), 1, rows)
	b.Orders(plan.Orders)
	for _, change := range plan.Changes(p) {
		b.Change(change)
	}
}

// Orders adds a sheet with a row for each thing that an order moves.
func (b *Book) Orders(orders []order.Order) {
	rows := [][]value{b.heads(
		phrase.Of("Order"), phrase.Of("Status"), phrase.Of("Waits for"), phrase.Of("Due"), phrase.Of("Machine"), phrase.Of("Operation"),
		phrase.Of("Name"), phrase.Of("From"), phrase.Of("To"), phrase.Of("Why"),
	)}
	for _, o := range orders {
		why := o.Why.In(b.language)
		add := func(machine, operation, name string, from, to plant.Place) {
			rows = append(rows, []value{
				text(o.ID), text(o.Status.Title().In(b.language)), text(strings.Join(o.After, " ")), text(o.Due.UTC().Format("2006-01-02 15:04 UTC")),
				text(machine), text(operation), text(name),
				text(planner.Option{Place: from}.Name().In(b.language)), text(planner.Option{Place: to}.Name().In(b.language)), text(why),
			})
			why = ""
		}
		if o.Kind == order.Machine {
			add(o.Machine, "", "", *o.From, *o.To)
		}
		for _, m := range o.Operations {
			add("", m.ID, m.Name, plant.Place{Cell: o.Cell, Station: m.From}, plant.Place{Cell: o.Cell, Station: m.To})
		}
	}
	b.sheet(phrase.Of("Orders").In(b.language), []float64{10, 14, 12, 21, 12, 11, 38, 20, 20, 90}, 1, rows)
}

// Change adds a sheet like table 2 of the paper: each station's operations
// before on the left and after on the right, those that have moved in bold.
func (b *Book) Change(c planner.Change) {
	side := []phrase.Phrase{phrase.Of("Operation"), phrase.Of("Eligible stations"), phrase.Of("Name"), phrase.Of("Time, s")}
	titles := make([]phrase.Phrase, 10)
	titles[1], titles[5] = phrase.Of("Before"), phrase.Of("After")
	rows := [][]value{b.heads(titles...), b.heads(slices.Concat([]phrase.Phrase{phrase.Of("Station")}, side, side, []phrase.Phrase{phrase.Of("Came from")})...)}
	describe := func(op plant.Operation) []value {
		eligible := strings.Join(op.Eligible, " ")
		if op.Fixed() {
			eligible = "×"
		}
		return []value{text(op.ID), text(eligible), text(op.Name), decimal(op.Time.Seconds())}
	}
	left, right := map[string][][]value{}, map[string][][]value{}
	for i, was := range c.Before.Operations {
		now := c.After.Operations[i]
		after := append(describe(now), text(was.Station))
		for x := range after {
			after[x].bold = was.Station != now.Station && was.Station != ""
		}
		left[was.Station], right[now.Station] = append(left[was.Station], describe(was)), append(right[now.Station], after)
	}
	before, after := planner.LayoutOf(c.Before, c.MachinesBefore), planner.LayoutOf(c.After, c.MachinesAfter)
	for j, s := range c.Before.Stations {
		for y := range max(len(left[s.ID]), len(right[s.ID])) {
			row := make([]value, 10)
			if row[0] = text(s.ID); y < len(left[s.ID]) {
				copy(row[1:], left[s.ID][y])
			}
			if y < len(right[s.ID]) {
				copy(row[5:], right[s.ID][y])
			}
			rows = append(rows, row)
		}
		total := []value{text(s.ID)}
		for _, station := range []planner.Station{before.Stations[j], after.Stations[j]} {
			label := phrase.Of("Total; machines: {1}, cycle {2} s", phrase.Count(station.Machines), station.Cycle.String())
			total = append(total, value{}, value{}, text(label.In(b.language)), decimal(station.Load))
		}
		total = append(total, value{})
		for x := range total {
			total[x].shaded = true
		}
		rows = append(rows, total)
	}
	b.sheet(c.Before.ID, []float64{9, 11, 16, 40, 10, 11, 16, 40, 10, 11}, 2, rows)
}
