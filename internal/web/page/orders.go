package page

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Notice is an order, with what its reader may do.
type Notice struct {
	order.Order
	Waits                    []string
	Unapproved               []string    // the orders that are approved with it
	Remark                   phrase.Text // the order's note, in a form that can be translated
	Risk                     phrase.Text // why it had better not be carried out
	Overdue, Early           bool        // Early: its start is still to come
	Answer, Approve, Allowed bool
	Reopen, Begun            bool
	Irreversible             phrase.Text // why its reader cannot take it back
	Instead                  phrase.Text // of which rejected order it takes the place
}

// remarkOn finds why the agent withdrew an order. The order's own note has that in English only.
func remarkOn(s *engine.State, o order.Order) phrase.Text {
	if o.Status != order.Withdrawn {
		return nil
	}
	for _, e := range slices.Backward(s.History) {
		if e.Ref == o.ID && len(e.What) > 1 {
			return e.What[1:]
		}
	}
	return nil
}

// insteadOf explains an open order that moves a machine the way that a rejected one was to go.
func insteadOf(s *engine.State, o order.Order, now time.Time) phrase.Text {
	if o.Kind != order.Machine || !o.Status.Open() {
		return nil
	}
	for _, refused := range slices.Backward(s.Past.Refusals) {
		sameWay := refused.Kind == order.Machine && refused.From.Cell == o.From.Cell && refused.To.Cell == o.To.Cell
		if sameWay && refused.Machine != o.Machine && now.Before(refused.Updated.Add(s.Policy.RefusalMemory)) {
			return phrase.Text{
				phrase.Of("Order {1} was rejected. That rules out only machine {2}, so this order takes another.",
					refused.ID, refused.Machine),
				phrase.Of("If no machine is to go this way, reject this one too."),
			}
		}
	}
	return nil
}

func noticeOf(f Frame, s *engine.State, o order.Order) Notice {
	n := Notice{Order: o, Waits: s.Waits(o), Remark: remarkOn(s, o), Risk: s.Risk(o.ID), Allowed: f.User.Answers(o.Cells())}
	n.Overdue = slices.ContainsFunc(s.Conditions, func(a alert.Alert) bool { return a.Kind == alert.OrderOverdue && a.Order == o.ID })
	n.Early = o.Kind.Transfers() && o.Start.After(f.Now)
	n.Begun = !o.Start.After(f.Now)
	n.Answer = !f.Standby && n.Allowed && o.Status.Open() && o.Status != order.Proposed
	n.Instead = insteadOf(s, o, f.Now)
	if !f.Standby && n.Allowed && (o.Status == order.Completed || o.Status.Open() && len(o.Done) > 0) {
		if err := s.Reopens(o); err != nil {
			n.Irreversible = Reworded(err.Error())
		}
		n.Reopen = n.Irreversible == nil
	}
	if n.Approve = !f.Standby && f.User.Plans() && o.Status == order.Proposed; n.Approve {
		for _, first := range s.Unapproved(o) {
			n.Unapproved = append(n.Unapproved, first.ID)
		}
	}
	return n
}

// Ready reports whether the order can be carried out now.
func (n Notice) Ready() bool {
	return n.Status.Open() && n.Status != order.Proposed && len(n.Waits) == 0 && !n.Early && n.Risk == nil
}

// Undecided reports whether nobody has approved or rejected the order yet.
func (n Notice) Undecided() bool { return n.Status == order.Proposed || n.Status == order.Advised }

// Ticks reports whether the reader may report single operations as done.
func (n Notice) Ticks() bool { return n.Answer && len(n.Waits) == 0 && len(n.Operations) > 1 }

// closedLately returns the last closed orders of a cell, or of all if it is empty.
func closedLately(f Frame, s *engine.State, cell string, most int) (closed []Notice) {
	for _, o := range slices.Backward(s.Closed) {
		if len(closed) < most && (cell == "" || o.Touches(cell)) {
			closed = append(closed, noticeOf(f, s, o))
		}
	}
	return closed
}

// Orders is the view of all cells' orders, and of what waits for approval.
type Orders struct {
	Cell                   string // the only one shown, unless empty
	Cells                  []string
	Holds                  []Hold
	Plans                  []string // those with orders that the reader may approve
	Proposed, Open, Closed []Notice
	Timeline               *Timeline
}

// Hold is the alert of some held figures, and each of those.
type Hold struct {
	ID      string
	Alert   []alert.Alert // just one
	Figures phrase.Text
	More    int // that are not listed
}

func holdOf(s *engine.State, a alert.Alert) Hold {
	const mostListed = 1000
	v := Hold{ID: a.Order, Alert: []alert.Alert{a}}
	if x := slices.IndexFunc(s.Holds, func(h engine.Hold) bool { return h.ID == a.Order }); x >= 0 {
		v.Figures, v.More = s.Holds[x].Figures(mostListed)
	}
	return v
}

// OrdersOf builds it.
func OrdersOf(f Frame, s *engine.State, cell string) Orders {
	v := Orders{Cell: cell, Cells: cellsOf(s.Plant), Closed: closedLately(f, s, cell, 20)}
	for _, a := range s.Conditions {
		if a.Kind == alert.DemandHeld && (cell == "" || a.Cell == cell) {
			v.Holds = append(v.Holds, holdOf(s, a))
		}
	}
	for _, o := range s.Open {
		switch n := noticeOf(f, s, o); {
		case cell != "" && !o.Touches(cell):
		case o.Status != order.Proposed:
			v.Open = append(v.Open, n)
		default:
			if v.Proposed = append(v.Proposed, n); n.Approve && o.Plan != "" && cell == "" && !slices.Contains(v.Plans, o.Plan) {
				v.Plans = append(v.Plans, o.Plan)
			}
		}
	}
	v.Timeline = timelineOf(s, slices.Concat(v.Open, v.Proposed), cell, f.Now)
	return v
}

func cellsOf(p plant.Plant) []string {
	ids := make([]string, len(p.Cells))
	for i := range p.Cells {
		ids[i] = p.Cells[i].ID
	}
	return ids
}

// foreseenDays is how far the timeline shows what is not ordered yet.
const foreseenDays = 56

// Timeline has a row for each open order, and for what a plan by cost foresees.
type Timeline struct {
	Rows  []timelineRow
	Ticks []tick // in per cent
	Now   float64
}

type timelineRow struct {
	What     phrase.Phrase
	Order    string // empty for what is only foreseen
	Status   order.Status
	Overtime bool
	Bars     []timelineBar
}

type timelineBar struct {
	From, To time.Time
	X, Width float64
}

func timelineOf(s *engine.State, orders []Notice, cell string, now time.Time) *Timeline {
	t, zone := &Timeline{}, s.Zone()
	for _, o := range orders {
		bar := timelineBar{From: cmp.Or(o.Start, now), To: o.Due}
		if o.Kind == order.Overtime {
			bar.To = (o.Week + 7).Start(zone)
		} else if bar.To.Before(bar.From) {
			bar.From, bar.To = bar.To, bar.From
		}
		t.Rows = append(t.Rows, timelineRow{o.Summary(), o.ID, o.Status, o.Kind == order.Overtime, []timelineBar{bar}})
	}
	t.Rows = append(t.Rows, foreseenRows(s, cell, now)...)
	if len(t.Rows) == 0 {
		return nil
	}
	slices.SortStableFunc(t.Rows, func(a, b timelineRow) int { return a.Bars[0].From.Compare(b.Bars[0].From) })
	today := plant.DateOf(now.In(zone))
	first, last := min(today, plant.DateOf(t.Rows[0].Bars[0].From.In(zone))), today+3
	for _, row := range t.Rows {
		last = max(last, plant.DateOf(row.Bars[len(row.Bars)-1].To.In(zone)))
	}
	start, end := first.Start(zone), (last + 1).Start(zone)
	x := func(at time.Time) float64 { return 100 * at.Sub(start).Hours() / end.Sub(start).Hours() }
	step := (last-first)/6 + 1
	if step > 3 {
		step = (step + 6) / 7 * 7
	}
	for day := first; x(day.Start(zone)) < 88; day += step {
		t.Ticks = append(t.Ticks, tick{x(day.Start(zone)), day.String()[len("2027-"):]})
	}
	for _, row := range t.Rows {
		for y, bar := range row.Bars {
			row.Bars[y].X, row.Bars[y].Width = x(bar.From), max(x(bar.To)-x(bar.From), 1)
		}
	}
	t.Now = x(now)
	return t
}

func foreseenRows(s *engine.State, cell string, now time.Time) (rows []timelineRow) {
	if s.Horizon == nil {
		return nil
	}
	limit, zone := now.AddDate(0, 0, foreseenDays), s.Zone()
	for _, t := range s.Horizon.Foreseen() {
		if o := t.Order(); t.Start.Before(limit) && (cell == "" || o.Touches(cell)) {
			rows = append(rows, timelineRow{What: o.Summary(), Bars: []timelineBar{{From: t.Start, To: t.Start.AddDate(0, 0, 1)}}})
		}
	}
	for _, d := range s.Horizon.Decisions {
		o, from := d.Order(), d.From.Start(zone)
		if from.Before(limit) && (cell == "" || o.Touches(cell)) && !slices.ContainsFunc(s.Open, o.Asks) {
			rows = append(rows, timelineRow{What: o.Summary(), Bars: []timelineBar{{From: from, To: from.AddDate(0, 0, 1)}}})
		}
	}
	asked := map[string]plant.Date{} // the last week of each cell for which there is an order
	for _, o := range slices.Concat(s.Closed, s.Open) {
		if o.Kind == order.Overtime && o.Status != order.Withdrawn {
			asked[o.Cell] = max(asked[o.Cell], o.Week)
		}
	}
	bars, hours := map[string][]timelineBar{}, map[string]float64{}
	for _, week := range s.Horizon.Weeks {
		bar := timelineBar{From: week.From.Start(zone), To: (week.To + 1).Start(zone)}
		for _, c := range week.Cells {
			if c.Overtime > 0 && week.From.Monday() > asked[c.ID] && bar.From.Before(limit) && (cell == "" || c.ID == cell) {
				bars[c.ID], hours[c.ID] = append(bars[c.ID], bar), hours[c.ID]+c.Overtime
			}
		}
	}
	for _, id := range cellsOf(s.Plant) {
		if bars[id] != nil {
			what := phrase.Of("{1} h of overtime in {2}", phrase.Count(math.Ceil(hours[id])), id)
			rows = append(rows, timelineRow{What: what, Overtime: true, Bars: bars[id]})
		}
	}
	return rows
}
