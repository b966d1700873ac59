package demand

import (
	"cmp"

	"github.com/retakt/retakt/internal/plant"
)

// isCallOff reports whether a total is for less than a week. Dates that have all the working days of one count as that week.
func (t *total) isCallOff(c plant.Calendar) bool {
	if t.from == 0 || t.to-t.from >= 6 || t.quantity == 0 {
		return false
	}
	c.Holidays = nil
	return t.from == t.to || c.Days(t.from, t.to) < c.DaysPer(plant.Week, t.from)
}

// takeCallOffs adds the i-th cell's share of the call-offs among some totals that end with the period. It returns the totals that are none.
func (p *Period) takeCallOffs(cells []plant.Cell, i int, totals []*total) (others []*total) {
	calendar := cells[i].Calendar
	for _, t := range totals {
		// A newer forecast may lie over some of its days.
		from, to := max(t.from, t.first), min(t.to, t.past-1)
		if !t.isCallOff(calendar) {
			others = append(others, t)
			continue
		} else if to != p.To {
			continue
		}
		days, whole := calendar.Days(from, to), calendar.Days(t.from, t.to)
		if t.per != "" {
			whole = calendar.DaysPer(t.per, from)
		} else if whole == 0 {
			days, whole = float64(to-from+1), float64(t.to-t.from+1)
		}
		if t.cell == "" {
			whole *= float64(len(cells))
		}
		p.Due, p.Since = true, min(cmp.Or(p.Since, from), from)
		p.CallOff += t.quantity * days / whole
	}
	return others
}
