package console

import (
	"strings"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/review"
)

// shades draw a heat map without colour, so that it survives a pipe and a printer.
var shades = [...]string{review.Slack: " ", review.Easy: "░", review.Tight: "▒", review.Over: "█"}

// monthsAcross is how many months of a heat map fit a terminal's width.
const monthsAcross = 9

// Review shows the monthly review.
func (p *Page) Review(r review.Review) {
	p.Heading(r.Title().String())
	p.Wrap(2, r.Summary().String())
	p.heatMap(r)
	if len(r.Shortfalls) > 0 {
		p.Heading("Demand that cannot be met")
		for _, s := range r.Shortfalls {
			p.Wrap(2, s.Describe().String())
			p.Wrap(4, s.Reason)
		}
	}
	if len(r.Decisions) > 0 {
		p.Heading("Decisions")
		p.decisionsDue(r.Decisions)
	}
	if len(r.Transfers) > 0 {
		p.Heading("Moves that the plan counts on")
		var rows [][]string
		for _, t := range r.Transfers[:min(len(r.Transfers), mostRows)] {
			rows = append(rows, []string{t.Start.In(r.Zone).Format("2006-01-02"), t.Order().Summary().String()})
		}
		p.Table(2, "ll", rows)
		if more := len(r.Transfers) - mostRows; more > 0 {
			p.Line("  and ", count(more, "later move"), "; --xlsx or --json has all.")
		}
	}
	if len(r.Idle) > 0 {
		p.Heading("Machines that no period needs")
		p.Wrap(2, strings.Join(r.Idle, ", "))
	}
	if len(r.Cases) > 1 {
		p.cases(r)
	}
}

func (p *Page) heatMap(r review.Review) {
	p.Heading(review.LoadTitle().String())
	for first := 0; first < len(r.Months); first += monthsAcross {
		months := r.Months[first:min(first+monthsAcross, len(r.Months))]
		rows := [][]string{{"cell", "station"}}
		for _, m := range months {
			rows[0] = append(rows[0], m.Month)
		}
		for i, cell := range months[0].Cells {
			row := []string{cell.ID, r.Peak(i).Station}
			for _, m := range months {
				row = append(row, m.Cells[i].Percent()+" "+strings.Repeat(shades[m.Cells[i].Heat()], 2))
			}
			rows = append(rows, row)
		}
		p.Table(2, "ll"+strings.Repeat("r", len(months)), rows)
		p.Line()
	}
	var legend string
	for _, heat := range []review.Heat{review.Easy, review.Tight, review.Over} {
		legend += "  " + strings.Repeat(shades[heat], 2) + " " + heat.Title().String()
	}
	p.Line(legend)
	p.Line("  The station is the bottleneck in the cell's busiest month.")
}

func (p *Page) decisionsDue(decisions []plan.Decision) {
	rows := [][]string{{"last date", "what", "cost", "saving", ""}}
	for _, d := range decisions {
		rows = append(rows, []string{
			d.OrderBy.String(), d.Order().Summary().String(), phrase.Count(d.Cost), dash(phrase.Count(d.Saving)),
			If(d.PartsShort > 0, "else "+count(int(d.PartsShort), "part")+" short"),
		})
	}
	p.Table(2, "llrrl", rows)
}

func (p *Page) cases(r review.Review) {
	p.Heading("Cases, each with its own plan")
	rows := [][]string{{""}}
	for _, o := range r.Cases {
		rows[0] = append(rows[0], o.Name)
	}
	for _, f := range r.Figures() {
		row := []string{f.Title.String()}
		for _, v := range f.Values {
			row = append(row, dash(phrase.Count(v)))
		}
		rows = append(rows, row)
	}
	p.Table(2, "l"+strings.Repeat("r", len(r.Cases)), rows)
	for _, o := range r.Cases[1:] {
		if len(o.Shortfalls) > 0 {
			p.Heading("Demand that cannot be met: ", o.Name)
		}
		for _, s := range o.Shortfalls {
			p.Wrap(2, s.Describe().String())
		}
	}
}
