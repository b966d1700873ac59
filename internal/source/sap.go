package source

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// decodeSAP reads planned independent requirements (API_PLND_INDEP_RQMT_SRV):
// items, or headers with their items, in whatever envelope.
func decodeSAP(s *source, r *Reading, _ events.Message, data []byte) error {
	root, err := parseJSON(data)
	if err != nil {
		return err
	}
	if failure := root.get("error", "message"); failure != nil {
		return fmt.Errorf("the message is an OData error: %.200s", cmp.Or(failure.at("value"), failure.at()))
	}
	var lots []lot
	active := map[*node]bool{}
	root.walk(func(n *node) bool {
		if flag := n.get("PlndIndepRqmtIsActive"); flag != nil {
			if flag.text != "X" && flag.text != "true" {
				r.note("passed over: version ", n.at("PlndIndepRqmtVersion"), " of ", n.at("Product"), " is not active")
				return false
			}
			n.walk(func(item *node) bool { active[item] = true; return true })
		}
		if n.get("PlannedQuantity") == nil || err != nil {
			return err == nil
		}
		if s.sapTakes(r, n, active[n]) {
			l := lot{names: []string{n.at("Product")}, unit: n.at("UnitOfMeasure")}
			if l.quantity, err = number(n.at("PlannedQuantity")); err == nil {
				l.from, l.to, err = sapPeriod(n)
			}
			lots = append(lots, l)
		}
		return false
	})
	if err != nil {
		return fmt.Errorf("item %d: %w", len(lots), err)
	}
	return s.addLots(r, lots)
}

// sapTakes applies the source's match. Versions are alternatives, not addends:
// without a header to say which is active, only version 00 counts.
func (s *source) sapTakes(r *Reading, item *node, active bool) bool {
	for field, want := range s.Match {
		if item.at(field) != want {
			r.note("passed over: ", field, " is ", item.at(field))
			return false
		}
	}
	if version := item.at("PlndIndepRqmtVersion"); !active && s.Match["PlndIndepRqmtVersion"] == "" && version != "" && version != "00" {
		r.note("passed over: version ", version, "; choose it with the source's match")
		return false
	}
	return true
}

func sapPeriod(item *node) (from, to plant.Date, err error) {
	kind, period := item.at("PeriodType"), item.at("PlndIndepRqmtPeriod")
	if start := item.at("PlndIndepRqmtPeriodStartDate"); start != "" {
		from, err = sapDate(start)
	} else if t, bad := time.Parse(map[bool]string{true: "200601", false: "20060102"}[kind == "M"], period); bad == nil && kind != "W" {
		from = plant.DateOf(t)
	} else if n, bad := strconv.Atoi(period); bad == nil && kind == "W" && len(period) == 6 {
		from, err = plant.ISOWeek(n/100, n%100)
	} else {
		err = errors.New("it has no start date or period")
	}
	switch kind {
	case "M":
		return from, from.MonthEnd(), err
	case "W":
		return from, from + 6, err
	case "D", "T":
		return from, from, err
	}
	return 0, 0, cmp.Or(err, fmt.Errorf("the period type %.10q is not M, W or D", kind))
}

// sapDate reads a calendar date, which OData sends as midnight UTC. A client
// may have written that moment in its own zone.
func sapDate(text string) (plant.Date, error) {
	if count, ok := strings.CutPrefix(text, "/Date("); ok {
		count, _, _ = strings.Cut(strings.TrimSuffix(count, ")/"), "+")
		if ms, err := strconv.ParseInt(count, 10, 64); err == nil && ms > 0 && ms < 1e14 {
			return plant.DateOf(time.UnixMilli(ms).UTC()), nil
		}
	}
	if t, err := time.Parse(time.RFC3339, text); err == nil && t.Unix()%86400 == 0 && t.Unix() > 0 {
		return plant.DateOf(t.UTC()), nil
	}
	return plant.ParseDate(text[:min(len(text), len(time.DateOnly))])
}
