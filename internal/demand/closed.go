package demand

import (
	"slices"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

// aheadDays is over how many days before them the parts of closed days are spread, where there is no stock.
const aheadDays = 28

// addClosed adds the share of some totals that the i-th cell has in a period in which it does not work, where no other could take them.
func (p *Period) addClosed(cells []plant.Cell, i int, totals []*total) {
	for _, t := range totals {
		sharing := cells[i : i+1]
		if t.cell == "" {
			sharing = cells
		}
		if t.per == "" && t.from != 0 && !slices.ContainsFunc(sharing, func(c plant.Cell) bool { return t.time(c, p.From) > 0 }) {
			p.Closed += t.quantity / float64(len(sharing)) * float64(p.To-p.From+1) / float64(t.to-t.from+1)
		}
	}
}

// closedBetween returns the parts for closed days that fall between two moments of the period.
func (p *Period) closedBetween(since, until time.Time, zone *time.Location) float64 {
	if p.Closed == 0 {
		return 0
	}
	return p.Closed * max(until.Sub(since).Hours(), 0) / (p.To + 1).Start(zone).Sub(p.From.Start(zone)).Hours()
}

// MadeAhead returns some periods with the parts for closed days added to the working weeks before those. If no working day
// is left before them, they go to the weeks after.
func MadeAhead(periods []Period, cells []plant.Cell) []Period {
	timeIn := func(from, to plant.Date) (productive plant.Millis) {
		for _, c := range cells {
			productive += c.Productive(c.Calendar.Days(from, to))
		}
		return productive
	}
	made := periods
	for _, closed := range periods {
		if closed.Closed == 0 {
			continue
		}
		to := closed.From - 1
		for to >= periods[0].From && timeIn(to, to) == 0 {
			to--
		}
		from := max(to-aheadDays+1, periods[0].From)
		if to < from {
			from = plant.DateOf(cells[0].Calendar.Working((closed.To + 1).Start(cells[0].Calendar.Zone())))
			to = from + aheadDays - 1
		}
		pace := closed.Closed / float64(max(timeIn(from, to), 1))
		made = cutAt(cutAt(made, from), to+1)
		for x := range made {
			p := &made[x]
			if p.From == closed.From {
				p.Closed = 0
			} else if from <= p.From && p.From <= to && timeIn(p.From, p.To) > 0 {
				for _, productive := range p.Time {
					p.Parts += pace * float64(productive)
				}
			}
		}
	}
	return made
}

// cutAt returns a copy of some periods in which one begins on a date, unless that is among closed days.
func cutAt(periods []Period, date plant.Date) []Period {
	cut := slices.Clone(periods)
	x := slices.IndexFunc(cut, func(p Period) bool { return p.From < date && (p.To == 0 || date <= p.To) && p.Closed == 0 })
	if x < 0 {
		return cut
	}
	cut = slices.Insert(cut, x, cut[x])
	cut[x].To, cut[x+1].From = date-1, date
	return cut
}
