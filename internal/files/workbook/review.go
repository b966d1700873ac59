package workbook

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/review"
)

// heatColours are light enough for black text, on paper too.
var heatColours = [...]string{review.Slack: "DDEBF7", review.Easy: "C6E5B3", review.Tight: "FFE28A", review.Over: "F4978E"}

// tint is a cell of the heat map, by its column and row from 1.
type tint struct {
	x, y int
	heat review.Heat
}

// WriteReview writes the monthly review as a workbook of its own.
func WriteReview(out io.Writer, language phrase.Language, r review.Review) error {
	b := New(language)
	b.findings(r)
	tints := b.heatMap(r)
	loads := b.sheets[len(b.sheets)-1].name
	if len(r.Cases) > 0 {
		b.decisionsDue(r)
		b.cases(r)
	}
	var plain bytes.Buffer
	if err := b.Write(&plain); err != nil {
		return err
	}
	f, err := excelize.OpenReader(&plain)
	if err != nil {
		return err
	}
	w := &writer{File: f}
	if w.paint(loads, tints); w.err == nil {
		w.keep(w.Write(out))
	}
	w.keep(w.Close())
	return w.err
}

// paint colours some cells, which keep their formats.
func (w *writer) paint(sheet string, tints []tint) {
	for _, t := range tints {
		cell, err := excelize.CoordinatesToCellName(t.x, t.y)
		w.keep(err)
		id, err := w.GetCellStyle(sheet, cell)
		w.keep(err)
		format, err := w.GetStyle(id)
		if w.keep(err); err != nil {
			return
		}
		format.Fill = excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{heatColours[t.heat]}}
		id, err = w.NewStyle(format)
		w.keep(err)
		w.keep(w.SetCellStyle(sheet, cell, cell, id))
	}
}

// findings adds the first sheet, which has the answer in sentences.
func (b *Book) findings(r review.Review) {
	rows := [][]value{b.heads(r.Title())}
	add := func(line string) { rows = append(rows, []value{text(line)}) }
	section := func(title phrase.Phrase, entries int) {
		if entries > 0 {
			rows = append(rows, nil, b.heads(title))
		}
	}
	for _, sentence := range r.Summary() {
		add(sentence.In(b.language))
	}
	section(phrase.Of("Demand that cannot be met"), len(r.Shortfalls))
	for _, s := range r.Shortfalls {
		add(s.Describe().In(b.language))
		add(s.Why.In(b.language))
	}
	section(phrase.Of("Decisions"), len(r.Decisions))
	for _, d := range r.Decisions {
		add(d.Order().Summary().In(b.language) + ": " + d.Why.In(b.language))
	}
	section(phrase.Of("Moves that the plan counts on"), len(r.Transfers))
	for _, t := range r.Transfers {
		add(t.Start.In(r.Zone).Format(time.DateOnly) + ": " + t.Order().Summary().In(b.language))
	}
	if section(phrase.Of("Machines that no period needs"), len(r.Idle)); len(r.Idle) > 0 {
		add(strings.Join(r.Idle, ", "))
	}
	b.sheet(phrase.Of("Monthly review").In(b.language), []float64{130}, 1, rows)
}

// heatMap adds a sheet with the loads, and below them each month's bottlenecks. It returns the cells to colour.
func (b *Book) heatMap(r review.Review) (tints []tint) {
	head := func(title phrase.Phrase) []value {
		row := b.heads(title)
		for _, m := range r.Months {
			row = append(row, value{text: m.Month, style: row[0].style})
		}
		return row
	}
	rows, stations := [][]value{head(phrase.Of("Load by cell"))}, [][]value{nil, head(phrase.Of("Bottleneck station"))}
	for i, cell := range r.Months[0].Cells {
		loads, slowest := []value{text(cell.ID)}, []value{text(cell.ID)}
		for _, m := range r.Months {
			l := m.Cells[i]
			if l.Load == nil {
				loads = append(loads, text(l.Percent()))
			} else {
				loads = append(loads, share(*l.Load))
			}
			slowest, tints = append(slowest, text(l.Station)), append(tints, tint{len(loads), len(rows) + 1, l.Heat()})
		}
		rows, stations = append(rows, loads), append(stations, slowest)
	}
	rows = append(rows, nil, []value{text(review.LoadTitle().In(b.language))})
	for _, heat := range []review.Heat{review.Slack, review.Easy, review.Tight, review.Over} {
		rows = append(rows, []value{text(heat.Title().In(b.language))})
		tints = append(tints, tint{1, len(rows), heat})
	}
	widths := append([]float64{32}, slices.Repeat([]float64{11}, len(r.Months))...)
	b.sheet(phrase.Of("Load by cell").In(b.language), widths, 1, append(rows, stations...))
	return tints
}

// decisionsDue adds a sheet with the decisions of every case, those for the forecast first.
func (b *Book) decisionsDue(r review.Review) {
	rows := [][]value{b.heads(
		phrase.Of("Case"), phrase.Of("Last date"), phrase.Of("What"), phrase.Of("Cost"), phrase.Of("It saves"),
		phrase.Of("Parts short without it"),
	)}
	for _, o := range r.Cases {
		for _, d := range o.Decisions {
			saving, short := whole(d.Saving), value{}
			if d.PartsShort > 0 {
				saving, short = value{}, whole(d.PartsShort)
			}
			rows = append(rows, []value{
				text(o.Title().In(b.language)), text(d.OrderBy.String()), text(d.Order().Summary().In(b.language)), whole(d.Cost), saving,
				short,
			})
		}
	}
	if len(rows) > 1 {
		b.sheet(phrase.Of("Decisions").In(b.language), []float64{28, 14, 64, 14, 14, 24}, 1, rows)
	}
}

// cases adds a sheet with a column for each.
func (b *Book) cases(r review.Review) {
	rows := [][]value{b.heads(phrase.Of("Case"))}
	short := []value{text(phrase.Of("Demand that cannot be met").In(b.language))}
	for _, o := range r.Cases {
		rows[0] = append(rows[0], b.heads(o.Title())...)
		var why phrase.Text
		for _, s := range o.Shortfalls {
			why = append(why, s.Describe())
		}
		short = append(short, text(why.In(b.language)))
	}
	for _, f := range r.Figures() {
		row := []value{text(f.Title.In(b.language))}
		for _, v := range f.Values {
			row = append(row, whole(v))
		}
		rows = append(rows, row)
	}
	b.sheet(phrase.Of("Cases").In(b.language), slices.Repeat([]float64{36}, len(short)), 1, append(rows, short))
}
