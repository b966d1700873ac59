package forecasts

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// schedule turns the sums into what can be planned: what is owed falls on the first days that are left,
// and the days between due dates have no demand.
func (t *table) schedule(sums []entry) []entry {
	past := !slices.ContainsFunc(sums, func(e entry) bool { return !e.EndsBefore(t.Today) })
	if past && len(sums) > 0 && t.PastDue != "add" {
		question := phrase.Of("The whole table is in the past: it ends on {1}, and changes nothing.",
			slices.MaxFunc(sums, func(a, b entry) int { return cmp.Compare(a.To, b.To) }).To.String())
		d := textfile.Doubt{Question: question}
		if t.Dates == "day" {
			d.Choices = pastDue("drop")
		}
		t.Assume(-1, d)
		return sums
	}
	daily := t.Dates == "day" && t.Column("from") < 0
	if !daily && !slices.ContainsFunc(sums, func(e entry) bool { return e.owed }) {
		return sums
	}
	var subjects []subject
	own := map[subject][]entry{}
	for _, e := range sums {
		if own[e.subject()] == nil {
			subjects = append(subjects, e.subject())
		}
		own[e.subject()] = append(own[e.subject()], e)
	}
	var all []entry
	for _, s := range subjects {
		entries := slices.SortedStableFunc(slices.Values(own[s]), byDate)
		days := t.workdays(s)
		entries = t.addOwed(entries, days, daily)
		if daily {
			entries = t.fillDays(entries, days)
		}
		all = append(all, entries...)
	}
	return all
}

func pastDue(first string) []textfile.Choice {
	choices := []textfile.Choice{
		{Label: phrase.Of("They are still owed"), Key: "past_due", Value: "add"},
		{Label: phrase.Of("Leave them out"), Key: "past_due", Value: "drop"},
	}
	if first == "drop" {
		slices.Reverse(choices)
	}
	return choices
}

// workdays counts the days from one date to another on which something is made.
type workdays func(from, to plant.Date) float64

// workdays goes by the cell that works most. Without a plant, orders are taken to be made from Monday to Friday.
func (t *table) workdays(s subject) workdays {
	calendars := []plant.Calendar{{DaysPerYear: 365}}
	if t.orders {
		calendars[0] = plant.Calendar{Weekdays: []time.Weekday{time.Monday, time.Tuesday, time.Wednesday, time.Thursday, time.Friday}}
	}
	if t.ours[s.product] || t.ours[s.cell] {
		calendars = nil
		for _, c := range t.Plant.Cells {
			if c.ID == cmp.Or(s.cell, s.product) || s.cell == "" && c.Makes(s.product) {
				calendars = append(calendars, c.Calendar)
			}
		}
	}
	return func(from, to plant.Date) (days float64) {
		for _, c := range calendars {
			days = max(days, c.Days(from, to))
		}
		return days
	}
}

// longestBreak is how many days a working day is looked for.
const longestBreak = 60

// near returns the working day on or before a date, or the next if that would be before the earliest.
func (days workdays) near(date, earliest plant.Date) plant.Date {
	for d := date; d >= max(earliest, date-longestBreak); d-- {
		if days(d, d) > 0 {
			return d
		}
	}
	for d := date; d < date+longestBreak; d++ {
		if days(d, d) > 0 {
			return d
		}
	}
	return date
}

// addOwed adds what is past due to what is left of the period that holds the next working day. The entries are by date.
func (t *table) addOwed(entries []entry, days workdays, daily bool) []entry {
	var owed entry
	var parts, bygone float64
	entries = slices.DeleteFunc(entries, func(e entry) bool {
		late := daily && e.Per == "" && e.EndsBefore(t.Today)
		if e.owed || late && (t.orders || t.PastDue == "add") {
			owed, parts = e, parts+e.Quantity
			return true
		} else if late {
			owed, bygone = e, bygone+e.Quantity
		}
		return false
	})
	name, first := owed.subject().String(), days.near(t.Today, t.Today)
	if bygone > 0 && t.PastDue == "" {
		question := phrase.Of("{1} parts of {2} are dated before today, and are not planned. Are they past due?", phrase.Count(bygone),
			name)
		t.Assume(-1, textfile.Doubt{Question: question, Choices: pastDue("drop")})
	}
	if parts == 0 || t.PastDue == "drop" {
		return entries
	}
	x := slices.IndexFunc(entries, func(e entry) bool { return e.From <= first && first <= e.To })
	if x < 0 {
		owed.From, owed.To, owed.Quantity, owed.Per = first, first, 0, ""
		if next := slices.IndexFunc(entries, func(e entry) bool { return e.From > first }); next >= 0 && !daily {
			owed.To = min(entries[next].From-1, first+6)
		}
		x, entries = len(entries), append(entries, owed)
	}
	e := &entries[x]
	if e.Per != "" {
		t.Fault(owed.row, owed.column, "%s parts are past due, and cannot be added to a rate; give the period's total", phrase.Count(parts))
	}
	left := e.Quantity * days(first, e.To) / days(e.From, e.To)
	e.From, e.Quantity = first, math.Round(left*1e6)/1e6+parts
	question := phrase.Of("{1} parts of {2} are past due, and are added to the demand from {3} to {4}.",
		phrase.Count(parts), name, e.From.String(), e.To.String())
	t.Assume(-1, textfile.Doubt{Question: question, Choices: pastDue("add")})
	return entries
}

// fillDays says that nothing is due on the days between, where another demand would hold otherwise.
// What is due on a day off moves to a working day, unless the plant has costs: then overtime can make it on its own day.
func (t *table) fillDays(entries []entry, days workdays) (filled []entry) {
	byDay, byCost := map[plant.Date]entry{}, t.Plant != nil && t.Plant.Costs != nil
	for _, e := range entries {
		if e.From != e.To || e.From == 0 || e.Per != "" {
			filled = append(filled, e)
			continue
		}
		if day := days.near(e.From, t.Today); day != e.From && e.Quantity > 0 && e.From >= t.Today && !byCost {
			t.noteOnce(t.Position(t.Header, -1),
				"what is due on a day off is planned for the working day before, or the next if that has passed")
			e.From, e.To = day, day
		}
		e.Quantity += byDay[e.From].Quantity
		byDay[e.From] = e
	}
	// An empty cell under a day is no forecast, and a longer period has its own.
	mixed := filled != nil
	var headed []plant.Date
	for _, f := range t.figures {
		headed = append(headed, t.spans[f.period].from)
	}
	slices.Sort(headed)
	var last plant.Date
	for _, day := range slices.Sorted(maps.Keys(byDay)) {
		gap := byDay[day]
		gap.From, gap.To, gap.Quantity = max(last+1, t.Today), day-1, 0
		x, _ := slices.BinarySearch(headed, gap.From)
		spoken := x < len(headed) && headed[x] <= gap.To
		if last > 0 && gap.From <= gap.To && !mixed && !spoken {
			t.noteOnce(t.Position(t.Header, -1), dueOnItsDay)
			filled = append(filled, gap)
		}
		filled, last = append(filled, byDay[day]), day
	}
	idle := func(e entry) bool { _, due := byDay[e.From]; return !due && days(e.From, e.To) > 0 }
	if !mixed && last >= t.Today && (t.orders || slices.ContainsFunc(filled, idle)) {
		return t.wholeWeeks(filled)
	}
	return filled
}

// wholeWeeks says that nothing more is due in the weeks of the first and the last of some days, which are in order.
// A week's parts may be due on any one of its days, and another demand on the rest would count them twice.
func (t *table) wholeWeeks(days []entry) []entry {
	before, after := days[0], days[len(days)-1]
	before.From, before.To, before.Quantity = max(before.From.Monday(), t.Today), before.From-1, 0
	after.From, after.To, after.Quantity = after.To+1, after.To.Monday()+6, 0
	t.noteOnce(t.Position(t.Header, -1), dueOnItsDay)
	return slices.DeleteFunc(slices.Concat([]entry{before}, days, []entry{after}), func(e entry) bool { return e.To < e.From })
}

const dueOnItsDay = "each quantity is due on its day, and the other days from a product's first week to its last have no demand"
