package workbook

import (
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/review"
)

// heatColours are light enough for black text, on paper too.
var heatColours = [...]string{review.Slack: "DDEBF7", review.Easy: "C6E5B3", review.Tight: "FFE28A", review.Over: "F4978E"}

// Review adds the sheets of the monthly review, and heads each printed page with its title.
func (b *Book) Review(r review.Review) {
	b.title = r.Title().In(b.language)
	b.findings(r)
	b.heatMap(r)
	if len(r.Cases) > 0 {
		b.decisionsDue(r)
		b.cases(r)
	}
}

// across returns a row with one value, which spans so many columns.
func across(v value, columns int) []value {
	v.beyond = columns - 1
	return []value{v}
}

// findings adds the first sheet, which has the answer in sentences.
func (b *Book) findings(r review.Review) {
	widths := []float64{14, 56, 66}
	rows := [][]value{across(b.heads(r.Title())[0], len(widths))}
	section := func(title phrase.Phrase, entries int) {
		if entries > 0 {
			rows = append(rows, nil, across(b.heads(title)[0], len(widths)))
		}
	}
	for _, sentence := range r.Summary() {
		rows = append(rows, across(text(sentence.In(b.language)), len(widths)))
	}
	section(phrase.Of("Demand that cannot be met"), len(r.Shortfalls))
	for _, s := range r.Shortfalls {
		rows = append(rows, []value{text(s.From.String()), text(s.Describe().In(b.language)), text(s.Why.In(b.language))})
	}
	section(phrase.Of("Decisions, each with its last date"), len(r.Decisions))
	for _, d := range r.Decisions {
		rows = append(rows, []value{text(d.OrderBy.String()), text(d.Order().Summary().In(b.language)), text(d.Why.In(b.language))})
	}
	section(phrase.Of("Moves that the plan counts on"), len(r.Transfers))
	for _, t := range r.Transfers {
		day := text(t.Start.In(r.Zone).Format(time.DateOnly))
		rows = append(rows, append([]value{day}, across(text(t.Order().Summary().In(b.language)), len(widths)-1)...))
	}
	section(phrase.Of("Machines that no period needs"), len(r.Idle))
	if len(r.Idle) > 0 {
		rows = append(rows, across(text(strings.Join(r.Idle, ", ")), len(widths)))
	}
	b.sheet(phrase.Of("Monthly review").In(b.language), widths, 1, rows)
}

// heatMap adds a sheet with the loads, and below them each month's bottlenecks.
func (b *Book) heatMap(r review.Review) {
	widths := append([]float64{21}, slices.Repeat([]float64{8.5}, len(r.Months))...)
	head := func(title phrase.Phrase) []value {
		row := b.heads(title)
		for _, m := range r.Months {
			row = append(row, value{text: m.Month, style: style{bold: true, fill: headFill, align: centre}})
		}
		return row
	}
	rows := [][]value{head(phrase.Of("Load by cell"))}
	stations := [][]value{nil, head(phrase.Of("Bottleneck station"))}
	for i, cell := range r.Months[0].Cells {
		loads := []value{text(cell.ID)}
		slowest := []value{text(cell.ID)}
		for _, m := range r.Months {
			loads = append(loads, heatOf(m.Cells[i]))
			slowest = append(slowest, value{text: m.Cells[i].Station, style: style{align: centre}})
		}
		rows = append(rows, loads)
		stations = append(stations, slowest)
	}
	meaning := review.LoadTitle().In(b.language)
	rows = append(rows, nil, across(text(meaning), len(widths)))
	for _, heat := range []review.Heat{review.Slack, review.Easy, review.Tight, review.Over} {
		rows = append(rows, []value{{text: heat.Title().In(b.language), style: style{fill: heatColours[heat]}}})
	}
	if len(r.Cases) > 0 {
		note := phrase.Of("A cell over 100 % may still meet its demand, by the plan's moves, shifts, overtime and stock.")
		rows = append(rows, across(text(note.In(b.language)), len(widths)))
	}
	b.sheet(phrase.Of("Load by cell").In(b.language), widths, 1, append(rows, stations...))
}

// heatOf also sets an overload in bold, which a print in grey keeps.
func heatOf(l review.Load) value {
	v := text(l.Percent())
	if l.Load != nil {
		v = share(*l.Load)
	}
	v.align = centre
	v.fill = heatColours[l.Heat()]
	v.bold = l.Heat() == review.Over
	return v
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
		b.sheet(phrase.Of("Decisions").In(b.language), []float64{28, 13, 56, 11, 11, 24}, 1, rows)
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
	if slices.ContainsFunc(r.Cases, func(o review.Outcome) bool { return len(o.Shortfalls) > 0 }) {
		rows = append(rows, short)
	}
	b.sheet(phrase.Of("Cases").In(b.language), slices.Repeat([]float64{29}, len(short)), 1, rows)
}
