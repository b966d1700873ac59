package source

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// b2mml is a schedule being read.
type b2mml struct {
	*source
	zone *time.Location
	r    *Reading
}

// span is the period that an element states or inherits.
type span struct{ start, end time.Time }

// decodeB2MML reads a ProductionSchedule or OperationsSchedule: the materials
// that its requests produce.
func decodeB2MML(s *source, r *Reading, _ events.Message, data []byte) error {
	root, err := parseXML(data)
	if err != nil {
		return err
	}
	var schedules []*node
	root.walk(func(n *node) bool {
		if n.name == "ProductionSchedule" || n.name == "OperationsSchedule" {
			schedules = append(schedules, n)
			return false
		}
		return true
	})
	if schedules == nil {
		return fmt.Errorf("%.60s holds no ProductionSchedule or OperationsSchedule", root.children[0].name)
	}
	b := b2mml{s, s.plant.Zone(), r}
	var lots []lot
	for _, schedule := range schedules {
		whole, err := b.span(schedule, span{})
		if err != nil {
			return err
		}
		allVoid := cancelled(schedule.at("ScheduleState")) || strings.HasPrefix(root.children[0].name, "Cancel")
		for _, request := range slices.Concat(schedule.named("ProductionRequest"), schedule.named("OperationsRequest")) {
			own, err := b.lots(request, whole)
			if err != nil {
				return fmt.Errorf("request %.60q: %w", request.at("ID"), err)
			}
			void := allVoid || cancelled(request.at("RequestState"))
			for _, l := range own {
				if void {
					l.quantity = 0
				}
				lots = append(lots, l)
			}
		}
	}
	if made := cmp.Or(schedules[0].at("PublishedDate"), root.children[0].at("ApplicationArea", "CreationDateTime")); made != "" {
		if r.Time, err = events.ParseTimeText(made, b.zone); err != nil {
			return err
		}
	}
	return s.addLots(r, lots)
}

func cancelled(state string) bool {
	return slices.Contains([]string{"cancelled", "canceled", "aborted"}, fold(state))
}

func (b b2mml) span(n *node, inherited span) (span, error) {
	own := inherited
	texts := []string{cmp.Or(n.at("EarliestStartTime"), n.at("StartTime")), cmp.Or(n.at("LatestEndTime"), n.at("EndTime"))}
	for x, into := range []*time.Time{&own.start, &own.end} {
		text := texts[x]
		if text == "" {
			continue
		}
		t, err := events.ParseTimeText(text, b.zone)
		if err != nil {
			return own, err
		}
		*into = t
		if into == &own.end && len(text) == len(time.DateOnly) {
			own.end = t.In(b.zone).AddDate(0, 0, 1)
		}
	}
	if !own.end.IsZero() && own.end.Before(own.start) {
		return own, fmt.Errorf("a %s ends (%s) before it starts (%s)", n.name, own.end.Format(time.RFC3339), own.start.Format(time.RFC3339))
	}
	if own != inherited {
		b.r.note(n.name, " from ", own.start.UTC().Format(time.RFC3339), " to ", own.end.UTC().Format(time.RFC3339))
	}
	return own, nil
}

// lots returns what a request or segment produces. A material that several of
// its segments produce at the same time is one lot passing through them.
func (b b2mml) lots(n *node, inherited span) ([]lot, error) {
	period, err := b.span(n, inherited)
	if err != nil {
		return nil, err
	}
	var lots []lot
	for _, material := range n.all() {
		if material.name == "MaterialProducedRequirement" ||
			material.name == "MaterialRequirement" && strings.TrimPrefix(fold(material.at("MaterialUse")), "material") == "produced" {
			l, err := b.lot(material, period)
			if err != nil {
				return nil, err
			}
			lots = append(lots, l...)
		}
	}
	var inner []lot
	for _, segment := range slices.Concat(n.named("SegmentRequirement"), n.named("SegmentRequirementChild")) {
		own, err := b.lots(segment, period)
		if err != nil {
			return nil, err
		}
		inner = append(inner, own...)
	}
	slices.SortStableFunc(inner, func(a, b lot) int { return cmp.Compare(a.from, b.from) })
	last := map[string]int{} // per material: its latest lot
	for x, l := range lots {
		last[l.names[0]] = x
	}
	for _, l := range inner {
		x, seen := last[l.names[0]]
		if !seen || !lots[x].isOneWith(l) {
			last[l.names[0]], lots = len(lots), append(lots, l)
			continue
		}
		one := &lots[x]
		ours, _ := b.parts(*one)
		if theirs, _ := b.parts(l); theirs > ours {
			one.quantity, one.unit = l.quantity, l.unit
		}
		if l.to > one.to || l.to == one.to && l.early < one.early {
			one.to, one.early = l.to, l.early
		}
		if l.from < one.from {
			one.from, one.late = l.from, l.late
		}
	}
	return lots, nil
}

// isOneWith reports whether a later segment's lot is l passing on: they share
// a date, and are not two runs of days of which one ends as the other starts.
func (l lot) isOneWith(next lot) bool {
	inTurn := l.from < l.to && next.from < next.to && l.to == next.from && wholeDay-l.early <= next.late
	return l.from <= next.to && next.from <= l.to && !inTurn
}

// lot returns the amount of a material, if it has one. A rate is no amount.
func (b b2mml) lot(material *node, period span) ([]lot, error) {
	var found []lot
	names := []string{material.at("MaterialDefinitionID")}
	for _, q := range material.named("Quantity") {
		l, kind := lot{names: names, unit: q.at("UnitOfMeasure")}, strings.ToLower(q.at("DataType"))
		var err error
		l.quantity, err = number(q.at("QuantityString"))
		if kind == "boolean" || (kind == "string" || kind == "text") && (err != nil || l.unit == "") {
			b.r.note("passed over: a quantity of ", names[0], " is of the type ", kind)
			continue
		} else if err != nil {
			return nil, err
		}
		if period.start.IsZero() != period.end.IsZero() {
			return nil, fmt.Errorf("%.60s has a start or an end, but not both", l.names[0])
		}
		if !period.start.IsZero() {
			// A period that ends at midnight does not touch the next day.
			l.from = plant.DateOf(period.start.In(b.zone))
			l.to = max(l.from, plant.DateOf(period.end.Add(-time.Nanosecond).In(b.zone)))
			l.late, l.early = period.start.Sub(l.from.Start(b.zone)), (l.to + 1).Start(b.zone).Sub(period.end)
		}
		if !strings.Contains(l.unit, "/") && (found == nil || plant.IsPieces(l.unit) && !plant.IsPieces(found[0].unit)) {
			found = []lot{l}
		}
	}
	return found, nil
}
