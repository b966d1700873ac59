package source

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

func configureB2MML(c *Config, k Keys) error {
	c.givesDemand(k)
	c.per, c.decode = k.Per("per"), decodeB2MML
	return errors.Join(c.readUnits(k), c.polls(k))
}

// b2mml is a schedule being read.
type b2mml struct {
	*source
	zone *time.Location
	r    *Reading
	void bool // the request being read is cancelled, so its materials need no quantity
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
	schedules := root.find(func(n *node) bool { return n.name == "ProductionSchedule" || n.name == "OperationsSchedule" })
	if schedules == nil {
		return fmt.Errorf("%.60s holds no ProductionSchedule or OperationsSchedule", root.children[0].name)
	}
	action, err := b2mmlAction(root.children[0])
	if err != nil {
		return err
	} else if action == mentions {
		r.note("passed over: it asks for a schedule, or turns one down")
		return nil
	}
	b := b2mml{source: s, zone: s.plant.Zone(), r: r}
	var requirements []requirement
	for _, schedule := range schedules {
		whole, err := b.span(schedule, span{})
		if err != nil {
			return err
		}
		allVoid := cancelled(schedule.at("ScheduleState")) || action == deletes
		for _, request := range slices.Concat(schedule.named("ProductionRequest"), schedule.named("OperationsRequest")) {
			b.void = allVoid || cancelled(request.at("RequestState"))
			own, err := b.requirements(request, whole)
			if err != nil {
				return fmt.Errorf("request %.60q: %w", request.at("ID"), err)
			}
			for _, q := range own {
				if q.err != nil {
					q.err = fmt.Errorf("request %.60q: %w", request.at("ID"), q.err)
				}
				if q.err != nil && q.names[0] == "" { // it cannot be told from one of ours
					return q.err
				}
				requirements = append(requirements, q)
			}
		}
	}
	if action == deletes && requirements == nil {
		return fmt.Errorf("it takes back schedule %.60q, but does not repeat its materials and periods", schedules[0].at("ID"))
	}
	if made := cmp.Or(schedules[0].at("PublishedDate"), root.children[0].at("ApplicationArea", "CreationDateTime")); made != "" {
		if r.Time, err = events.ParseTimeText(made, b.zone); err != nil {
			return err
		}
	}
	return s.addRequirements(r, requirements)
}

// action is what a message does with the schedules in it.
type action int

const (
	states action = iota
	deletes
	mentions // it asks for them, or turns them down
)

// b2mmlAction reads the verb of a message and its action codes.
func b2mmlAction(message *node) (action, error) {
	expressions := message.find(func(n *node) bool { return n.name == "ActionExpression" || n.name == "ResponseExpression" })
	codes := map[string]int{}
	for _, n := range expressions {
		codes[fold(n.at("@actionCode"))]++
	}
	picks := func(n *node) bool {
		return strings.Contains(n.text, "Request[") || strings.Contains(n.text, "Requirement")
	}
	switch deletions := codes["delete"]; {
	case strings.HasPrefix(message.name, "Get") || codes["rejected"] > 0:
		return mentions, nil
	case deletions > 0 && (deletions < len(expressions) || slices.ContainsFunc(expressions, picks)):
		return states, errors.New("its ActionExpression deletes a part of the schedule; send that part alone, or mark it Cancelled")
	case deletions > 0 || strings.HasPrefix(message.name, "Cancel"):
		return deletes, nil
	}
	return states, nil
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
		if into == &own.end && strings.Index(text, "-") == 4 && !strings.ContainsAny(text, "T ") {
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

// requirements returns what a request or segment produces. A material that several of
// its segments produce at the same time is one requirement passing through them.
func (b b2mml) requirements(n *node, inherited span) ([]requirement, error) {
	period, err := b.span(n, inherited)
	if err != nil {
		return nil, err
	}
	var requirements []requirement
	for _, material := range n.all() {
		if material.name == "MaterialProducedRequirement" ||
			material.name == "MaterialRequirement" && strings.TrimPrefix(fold(material.at("MaterialUse")), "material") == "produced" {
			requirements = append(requirements, b.requirement(material, period)...)
		}
	}
	var inner []requirement
	for _, segment := range slices.Concat(n.named("SegmentRequirement"), n.named("SegmentRequirementChild")) {
		own, err := b.requirements(segment, period)
		if err != nil {
			return nil, err
		}
		inner = append(inner, own...)
	}
	slices.SortStableFunc(inner, func(a, b requirement) int { return cmp.Compare(a.from, b.from) })
	last := map[string]int{} // per material: its latest requirement
	for x, q := range requirements {
		last[q.names[0]] = x
	}
	for _, q := range inner {
		x, seen := last[q.names[0]]
		if !seen || q.err != nil || !requirements[x].isOneWith(q) {
			last[q.names[0]], requirements = len(requirements), append(requirements, q)
			continue
		}
		one := &requirements[x]
		ours, _ := b.parts("", one.quantity, one.unit)
		if theirs, _ := b.parts("", q.quantity, q.unit); theirs > ours {
			one.quantity, one.unit = q.quantity, q.unit
		}
		if q.to > one.to || q.to == one.to && q.early < one.early {
			one.to, one.early = q.to, q.early
		}
		if q.from < one.from {
			one.from, one.late = q.from, q.late
		}
	}
	return requirements, nil
}

// isOneWith reports whether a later segment's requirement is q passing on: they share
// a date, and are not two runs of days of which one ends as the other starts.
func (q requirement) isOneWith(next requirement) bool {
	inTurn := q.from < q.to && next.from < next.to && q.to == next.from && wholeDay-q.early <= next.late
	return q.from <= next.to && next.from <= q.to && !inTurn
}

// requirement returns the amount of a material, if it has one. A rate is no amount.
func (b b2mml) requirement(material *node, period span) []requirement {
	q := requirement{names: []string{material.at("MaterialDefinitionID")}}
	found := b.void
	for _, stated := range material.named("Quantity") {
		unit, kind := stated.at("UnitOfMeasure"), strings.ToLower(stated.at("DataType"))
		switch quantity, err := number(stated.at("QuantityString")); {
		case b.void:
		case kind == "boolean" || (kind == "string" || kind == "text") && (err != nil || unit == ""):
			b.r.note("passed over: a quantity of ", q.names[0], " is of the type ", kind)
		case err != nil:
			q.err = err
			return []requirement{q}
		case !strings.Contains(unit, "/") && (!found || plant.IsPieces(unit) && !plant.IsPieces(q.unit)):
			found, q.quantity, q.unit = true, quantity, unit
		}
	}
	switch {
	case !found:
		return nil
	case period.start.IsZero() != period.end.IsZero():
		q.err = fmt.Errorf("%.60s has a start or an end, but not both", q.names[0])
	case !period.start.IsZero():
		// A period that ends at midnight does not touch the next day.
		q.from = plant.DateOf(period.start.In(b.zone))
		q.to = max(q.from, plant.DateOf(period.end.Add(-time.Nanosecond).In(b.zone)))
		q.late, q.early = period.start.Sub(q.from.Start(b.zone)), (q.to + 1).Start(b.zone).Sub(period.end)
	}
	return []requirement{q}
}
