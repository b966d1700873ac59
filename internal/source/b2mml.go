package source

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// parseXML keeps local names only, since each version of B2MML has its own
// namespace. Go's decoder expands no entities and fetches nothing.
func parseXML(data []byte) (*node, error) {
	if bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff")) {
		data, _ = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Bytes(data)
	}
	decoder := xml.NewDecoder(bytes.NewReader(data))
	decoder.CharsetReader = func(name string, input io.Reader) (io.Reader, error) {
		enc, err := htmlindex.Get(name)
		if err != nil || strings.EqualFold(name, "utf-16") {
			return input, err // UTF-16 is decoded already, or is only claimed
		}
		return enc.NewDecoder().Reader(input), nil
	}
	stack := []*node{{}}
	var text []byte
	for elements := 0; ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && len(stack[0].children) > 0 {
			return stack[0], nil
		} else if err != nil {
			return nil, fmt.Errorf("the message is not valid XML: %w", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			n, parent := &node{name: token.Name.Local}, stack[len(stack)-1]
			if parent.children, stack, text = append(parent.children, n), append(stack, n), text[:0]; len(stack) > maxDepth+1 {
				return nil, errTooDeep
			}
			if elements++; elements > maxValues {
				return nil, errTooMany
			}
		case xml.CharData:
			text = append(text, token...)
		case xml.EndElement:
			stack[len(stack)-1].text, stack, text = string(bytes.TrimSpace(text)), stack[:len(stack)-1], text[:0]
		}
	}
}

// b2mml is a schedule being read.
type b2mml struct {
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
	b := b2mml{s.plant.Zone(), r}
	var lots []lot
	for _, schedule := range schedules {
		whole, err := b.span(schedule, span{})
		if err != nil {
			return err
		}
		for _, request := range slices.Concat(schedule.named("ProductionRequest"), schedule.named("OperationsRequest")) {
			own, err := b.lots(request, whole)
			if err != nil {
				return fmt.Errorf("request %.60q: %w", request.at("ID"), err)
			}
			state := request.at("RequestState")
			for _, l := range own {
				if state == "Cancelled" || state == "Aborted" || strings.HasPrefix(root.children[0].name, "Cancel") {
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
		if *into = t; into == &own.end && len(text) == len(time.DateOnly) {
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
		if use := material.at("MaterialUse"); material.name == "MaterialProducedRequirement" ||
			material.name == "MaterialRequirement" && (use == "Produced" || use == "Material Produced") {
			l, err := b.lot(material, period)
			if err != nil {
				return nil, err
			}
			lots = append(lots, l...)
		}
	}
	last := map[string]int{} // per material: its latest lot
	for x, l := range lots {
		last[l.names[0]] = x
	}
	for _, segment := range slices.Concat(n.named("SegmentRequirement"), n.named("SegmentRequirementChild")) {
		inner, err := b.lots(segment, period)
		if err != nil {
			return nil, err
		}
		for _, l := range inner {
			if x, seen := last[l.names[0]]; seen && lots[x].from <= l.to && l.from <= lots[x].to {
				lots[x].quantity, lots[x].from, lots[x].to = max(lots[x].quantity, l.quantity), min(lots[x].from, l.from), max(lots[x].to, l.to)
			} else {
				last[l.names[0]], lots = len(lots), append(lots, l)
			}
		}
	}
	return lots, nil
}

// lot returns the amount of a material, if it has one. A rate is no amount.
func (b b2mml) lot(material *node, period span) ([]lot, error) {
	var found []lot
	names := []string{material.at("MaterialDefinitionID")}
	for _, q := range material.named("Quantity") {
		if kind := strings.ToLower(q.at("DataType")); kind == "boolean" || kind == "string" || kind == "text" {
			continue
		}
		l := lot{names: names, unit: q.at("UnitOfMeasure")}
		var err error
		if l.quantity, err = number(q.at("QuantityString")); err != nil {
			return nil, err
		}
		if period.start.IsZero() != period.end.IsZero() {
			return nil, fmt.Errorf("%.60s has a start or an end, but not both", l.names[0])
		}
		if !period.start.IsZero() {
			// A period that ends at midnight does not touch the next day.
			l.from = plant.DateOf(period.start.In(b.zone))
			l.to = max(l.from, plant.DateOf(period.end.Add(-time.Nanosecond).In(b.zone)))
		}
		if !strings.Contains(l.unit, "/") && (found == nil || slices.Contains(pieces, strings.ToLower(l.unit)) && !slices.Contains(pieces, strings.ToLower(found[0].unit))) {
			found = []lot{l}
		}
	}
	return found, nil
}
