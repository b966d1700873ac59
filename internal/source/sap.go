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
	var rows, ours bool // there is a list of objects; something is a requirement or its header
	active := map[*node]bool{}
	root.walk(func(n *node) bool {
		rows = rows || n.list && len(n.children) > 0 && !n.children[0].list
		ours = ours || n.get("PlannedQuantity") != nil || n.get("PlndIndepRqmtIsActive") != nil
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
	if rows && !ours {
		return errors.New("no row of the message has a PlannedQuantity")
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
	layout := "20060102"
	if kind == "M" {
		layout = "200601"
	}
	named, unnamed := time.Parse(layout, period)
	if start := item.at("PlndIndepRqmtPeriodStartDate"); start != "" {
		from, err = sapDate(start)
		if err == nil && unnamed == nil && kind != "W" && from.Start(time.UTC).Format(layout) != period {
			err = fmt.Errorf("its period is %s, but its start date is %s", period, from)
		}
	} else if unnamed == nil && kind != "W" {
		from = plant.DateOf(named)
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
// may have written that moment in its own zone, or its own midnight as UTC.
func sapDate(text string) (plant.Date, error) {
	nearest := func(t time.Time) plant.Date { return plant.DateOf(t.UTC().Add(13 * time.Hour)) } // zones run from -11 to +13
	if count, ok := strings.CutPrefix(text, "/Date("); ok {
		count, _, _ = strings.Cut(strings.TrimSuffix(count, ")/"), "+")
		if ms, err := strconv.ParseInt(count, 10, 64); err == nil && ms > 0 && ms < 1e14 {
			return nearest(time.UnixMilli(ms)), nil
		}
	}
	if t, err := time.Parse(time.RFC3339, text); err == nil && t.Unix() > 0 && !strings.Contains(text, "T00:00:00") {
		return nearest(t), nil
	}
	return plant.ParseDate(text[:min(len(text), len(time.DateOnly))])
}
