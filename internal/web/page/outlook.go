package page

import (
	"slices"

	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// maxColumns is three years of weeks.
const maxColumns = 157

// Outlook is the machines that each cell will require, with a column for each date on which a forecast changes.
type Outlook struct {
	Dates []plant.Date // the first is zero, for now
	Rows  []outlookRow
	Ends  plant.Date // unless zero, the outlook stops here although the forecasts go on
}

type outlookRow struct {
	Cell    string
	Present int
	Periods []plan.Period
}

// outlookOf returns nil if no forecast has dates.
func outlookOf(cells []plan.Capacity) *Outlook {
	v := &Outlook{}
	stop := func(last plant.Date) {
		if last != 0 && (v.Ends == 0 || last < v.Ends) {
			v.Ends = last
		}
	}
	for _, c := range cells {
		for x, p := range c.Outlook {
			if v.Dates = append(v.Dates, p.From); x == len(c.Outlook)-1 {
				stop(p.To)
			}
		}
	}
	slices.Sort(v.Dates)
	if v.Dates = slices.Compact(v.Dates); len(v.Dates) < 2 {
		return nil
	} else if len(v.Dates) > maxColumns {
		stop(v.Dates[maxColumns] - 1)
	}
	v.Dates = slices.DeleteFunc(v.Dates, func(d plant.Date) bool { return v.Ends != 0 && d > v.Ends })
	for _, c := range cells {
		row := outlookRow{c.Cell, c.Present, make([]plan.Period, len(v.Dates))}
		for _, p := range c.Outlook {
			for x, _ := slices.BinarySearch(v.Dates, p.From); x < len(v.Dates) && (p.To == 0 || v.Dates[x] <= p.To); x++ {
				row.Periods[x] = p
			}
		}
		v.Rows = append(v.Rows, row)
	}
	return v
}

// foreseenOutlook shows what a plan by takt leaves for later. One by cost has its weeks instead.
func foreseenOutlook(outcome planner.Outcome) *Outlook {
	if outcome.Plan.Horizon != nil {
		return nil
	}
	return outlookOf(outcome.Capacity)
}

// Last returns the date of the last column.
func (v Outlook) Last() plant.Date { return v.Dates[len(v.Dates)-1] }
