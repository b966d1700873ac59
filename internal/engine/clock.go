package engine

import (
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Tick decides what the time, or the last record, has brought about: a grace
// that ends, a period that comes into the window, a condition that starts or
// ends. Call it after each record and at Wake. It returns nil if there is nothing.
func (s *State) Tick(now time.Time) *Record {
	if r := s.setBack(now); r != nil {
		return r
	}
	r := s.record(now)
	for _, id := range s.notUp() {
		if m := s.Machines[id]; m.Stopped() && !m.Out && !now.Before(m.Since.Add(s.Policy.DownGrace)) {
			out := m
			out.Out = true
			s.changeMachine(r, id, m, out, "")
		}
	}
	s.followBookings(r, now)
	if !s.Revisit.IsZero() && !now.Before(s.Revisit) && s.Pending.Count == 0 {
		r.cause(false, phrase.Of("Time has moved on: a week, a forecast period, a stop, a cool-down or a refusal begins or ends."))
	}
	s.dropEndedHolds(r)
	if s.metersAt(now).Equal(now) {
		s.enterMeters(r)
	}
	s.setConditions(r, s.conditionsAt(now), timed)
	if r.empty() {
		return nil
	}
	return r
}

// notUp returns the machines that are not up, sorted.
func (s *State) notUp() []string {
	var ids []string
	for id, m := range s.Machines {
		if m.Status != events.Up {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

// Wake returns the first moment after now at which Tick may find something, or
// the zero time.
func (s *State) Wake(now time.Time) time.Time {
	var next time.Time
	consider := func(t time.Time) {
		if t.After(now) && (next.IsZero() || t.Before(next)) {
			next = t
		}
	}
	consider(s.Revisit)
	consider(s.metersAt(now))
	for _, m := range s.Machines {
		if m.Stopped() {
			consider(m.Since.Add(s.Policy.DownGrace))
			consider(m.Until)
		}
	}
	for _, bookings := range s.Bookings(now) {
		consider(bookings[0].From)
		consider(bookings[min(1, len(bookings)-1)].From)
	}
	for x := range s.Open {
		if consider(s.Open[x].Due); s.Open[x].Postponed {
			consider(s.Open[x].Start)
		}
	}
	for _, at := range s.staleAt {
		consider(at)
	}
	if len(s.Holds) > 0 {
		consider((plant.DateOf(now.UTC()) + 1).Start(time.UTC))
	}
	return next
}

// timed reports whether a condition is one of conditionsAt. Each plan states the others afresh, but for those of sources.
func timed(a alert.Alert) bool {
	return a.Kind == alert.LineStopped && a.Order != "" ||
		slices.Contains([]alert.Kind{alert.OrderOverdue, alert.MachineOverdue, alert.MachineUnknown, alert.DemandHeld,
			alert.ReliabilityDiffers, alert.StreamAbandoned, alert.StockStale}, a.Kind)
}

// conditionsAt returns the conditions that follow from the state and the time alone.
func (s *State) conditionsAt(now time.Time) []alert.Alert {
	conditions := s.stoppedLines(now)
	for _, o := range s.Open {
		if !now.Before(o.Due) {
			why := phrase.Text{phrase.Of("Order {1} is overdue: it was due at {2}.", o.ID, s.clockTime(o.Due))}
			if o.Status == order.Proposed {
				why = append(why, phrase.Of("It still awaits approval."))
			}
			a := alert.New(alert.OrderOverdue, o.Cells()[0], why...)
			a.Order = o.ID
			conditions = append(conditions, a)
		}
	}
	unknown := map[string][]string{}
	for _, id := range s.notUp() {
		m, at := s.Machines[id], s.places()[id]
		if m.Status == events.Unknown {
			unknown[at.Cell] = append(unknown[at.Cell], id)
		} else if m.Out && !m.Planned && !m.Until.IsZero() && !now.Before(m.Until) {
			a := alert.New(alert.MachineOverdue, at.Cell, phrase.Of("Machine {1} was due back at {2}.", id, s.clockTime(m.Until)),
				phrase.Of("It counts as out of service until it reports up."))
			a.Machine = id
			conditions = append(conditions, a)
		}
	}
	for _, cell := range slices.Sorted(maps.Keys(unknown)) {
		a := alert.New(alert.MachineUnknown, cell, phrase.Of("The status of these machines is unknown: {1}.", phrase.List(unknown[cell])),
			phrase.Of("Nothing moves because of that, and they will not be sent anywhere."))
		a.Machines = unknown[cell]
		conditions = append(conditions, a)
	}
	for _, h := range s.Holds {
		a := alert.New(alert.DemandHeld, h.Cell, h.reason()...)
		a.Order = h.ID
		conditions = append(conditions, a)
	}
	return slices.Concat(conditions, s.reliabilityConditions(), s.abandonedCondition(now), s.staleCondition(now))
}

// stoppedLines returns an alert for each line that stands, and whose remedy is not under way: it awaits
// approval, is postponed or is only advised. A line with no remedy at all is the plan's to report.
func (s *State) stoppedLines(now time.Time) []alert.Alert {
	orders := s.Open
	if s.Policy.Mode == Advisory && len(s.Plans) > 0 {
		last := slices.Clone(s.Plans[len(s.Plans)-1].Orders)
		orders = slices.Concat(orders, slices.DeleteFunc(last, func(o order.Order) bool { return o.Status != order.Advised }))
	}
	held := func(o order.Order) bool {
		return o.Status == order.Proposed || o.Status == order.Advised || o.PutOff(now)
	}
	if !slices.ContainsFunc(orders, held) {
		return nil
	}
	out := s.Out()
	stopped := func(c plant.Cell) bool {
		cycle, _ := capacity.Bottleneck(c.Loads(), c.Working(out))
		return cycle.Endless()
	}
	var alerts []alert.Alert
	for _, c := range s.Plant.Cells {
		if s.Capacity[c.ID].Demand == 0 || !stopped(c) {
			continue
		}
		shop := s.Plant
		remedy := slices.IndexFunc(orders, func(o order.Order) bool {
			shop = order.Project(shop, []order.Order{o})
			then, _ := shop.Cell(c.ID)
			return !stopped(then)
		})
		if remedy < 0 {
			continue
		}
		needed := order.WithAwaited(orders, func(o order.Order) bool { return o.ID == orders[remedy].ID })
		for _, o := range slices.Backward(orders) {
			if needed[o.ID] && held(o) {
				alerts = append(alerts, s.stoppedLine(c.ID, o))
				break
			}
		}
	}
	return alerts
}

func (s *State) stoppedLine(cell string, remedy order.Order) alert.Alert {
	why := phrase.Of("The line of {1} is stopped, and its remedy, order {2}, is postponed until {3}.",
		cell, remedy.ID, s.clockTime(remedy.Start))
	switch remedy.Status {
	case order.Proposed:
		why = phrase.Of("The line of {1} is stopped, and its remedy, order {2}, awaits approval.", cell, remedy.ID)
	case order.Advised:
		why = phrase.Of("The line of {1} is stopped, and its remedy, order {2}, is only advised.", cell, remedy.ID)
	}
	a := alert.New(alert.LineStopped, cell, why)
	a.Order = remedy.ID
	return a
}

const clockLayout = "2006-01-02 15:04 MST"

func (s *State) clockTime(t time.Time) string { return t.In(s.Zone()).Format(clockLayout) }

// setConditions replaces some of the conditions, and alerts of each that
// starts, changes in substance or ends.
func (s *State) setConditions(r *Record, now []alert.Alert, replaced func(alert.Alert) bool) {
	next, changed := []alert.Alert{}, false
	for _, old := range s.Conditions {
		if !replaced(old) {
			next = append(next, old)
		} else if !slices.ContainsFunc(now, old.Same) {
			changed = true
			r.alert(old.Clear())
		}
	}
	for _, a := range now {
		x := slices.IndexFunc(s.Conditions, a.Same)
		a.At = r.At
		if x < 0 || a.News(s.Conditions[x]) {
			r.alert(a)
		} else {
			a.At = s.Conditions[x].At
		}
		changed = changed || x < 0 || a.Message != s.Conditions[x].Message || !slices.Equal(a.Machines, s.Conditions[x].Machines)
		next = append(next, a)
	}
	if changed {
		r.Conditions = &next
	}
}
