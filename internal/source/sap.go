package source

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

func configureSAP(c *Config, k Keys) error {
	c.givesDemand(k)
	c.gives = append(c.gives, events.OutputReport, events.ShipmentReport)
	c.match, c.cells = k.Table("match"), k.Table("cells")
	c.decode = c.match.decode
	return errors.Join(c.readUnits(k), c.polls(k))
}

// sapService is one of those that can be read, and how its rows are known.
type sapService struct {
	name   string
	hasRow func(*node) bool
	decode func(sapMatch, *source, *Reading, *node) error
}

var sapServices = []sapService{
	{"requirements", func(n *node) bool { return isRequirement(n) || isRequirementHeader(n) }, sapMatch.decodeDemand},
	{"stock", isStockRow, sapMatch.decodeStock},
	{"confirmations", isConfirmation, sapMatch.decodeConfirmations},
	{"deliveries", func(n *node) bool { return isDeliveryItem(n) || isDeliveryHeader(n) }, sapMatch.decodeDeliveries},
}

// decode reads the rows of one of SAP's services, in whatever envelope.
func (match sapMatch) decode(s *source, r *Reading, m events.Message, data []byte) error {
	root, err := parseJSON(data)
	if err != nil {
		return err
	}
	if failure := root.get("error", "message"); failure != nil {
		return fmt.Errorf("the message is an OData error: %.200s", cmp.Or(failure.at("value"), failure.at()))
	}
	if root.find(isOnePage) != nil {
		return errors.New("the message is one page of an OData result, and would replace the rows on the other pages; " +
			"follow its paging to the end, and send all rows in one message")
	}
	var found []sapService
	for _, service := range sapServices {
		if root.find(service.hasRow) != nil {
			found = append(found, service)
		}
	}
	if len(found) > 1 {
		return fmt.Errorf("the message has both %s and %s; give each a source of its own", found[0].name, found[1].name)
	} else if len(found) == 1 {
		return found[0].decode(match, s, r, root)
	}
	lists := root.find(func(n *node) bool { return n.list })
	rows := root.find(func(n *node) bool { return n.list && len(n.children) > 0 && !n.children[0].list })
	// A gateway that is being serviced may answer a poll with any object.
	if rows != nil || m.Whole && lists == nil {
		return fmt.Errorf("no row of the message has a %s, %s, %s or %s", sapPlanned, sapStockQuantity, sapYield, sapDelivered)
	}
	return s.addRequirements(r, nil)
}

// isOnePage reports whether an object links to more rows, or counts more than it holds.
func isOnePage(n *node) bool {
	return slices.ContainsFunc(n.all(), func(member *node) bool {
		switch name := member.name; {
		case name == "__next" || strings.HasSuffix(name, "nextLink"):
			return member.text != ""
		case name == "__count" || name == "@odata.count" || name == "odata.count" || name == "@count":
			count, _ := strconv.Atoi(member.text)
			return count > len(cmp.Or(n.get("results"), n.get("value")).all())
		}
		return false
	})
}

func sapPeriod(item *node) (from, to plant.Date, err error) {
	kind, period := item.at("PeriodType"), item.at("PlndIndepRqmtPeriod")
	if from, err = sapStart(kind, period, item.at("PlndIndepRqmtPeriodStartDate")); err != nil {
		return 0, 0, err
	}
	switch kind {
	case "M":
		return from, from.MonthEnd(), nil
	case "W":
		return from, from + 6, nil
	case "D", "T":
		return from, from, nil
	}
	return 0, 0, fmt.Errorf("the period type %.10q is not M, W or D", kind)
}

func sapStart(kind, period, start string) (plant.Date, error) {
	layout := "20060102"
	if kind == "M" {
		layout = "200601"
	}
	t, err := time.Parse(layout, period)
	named := err == nil && kind != "W"
	switch n, notNumber := strconv.Atoi(period); {
	case start != "":
	case named:
		return plant.DateOf(t), nil
	case kind == "W" && notNumber == nil && len(period) == 6:
		return plant.ISOWeek(n/100, n%100)
	default:
		return 0, errors.New("it has no start date or period")
	}
	from, exact, err := sapDate(start)
	// A client may have written its own midnight as UTC, which is the evening before.
	eve := named && from+1 == plant.DateOf(t) || kind == "M" && from == from.MonthEnd() || kind == "W" && from.Weekday() == time.Sunday
	if !exact && eve {
		from++
	}
	if err == nil && named && from.Start(time.UTC).Format(layout) != period {
		err = fmt.Errorf("its period is %s, but its start date is %s", period, from)
	}
	return from, err
}

// sapDate reads a calendar date, which OData sends as midnight UTC; a client
// may have written that moment in its own zone. exact is false for any other time of day.
func sapDate(text string) (date plant.Date, exact bool, err error) {
	const day = 24 * 60 * 60
	if count, ok := strings.CutPrefix(text, "/Date("); ok {
		count, _, _ = strings.Cut(strings.TrimSuffix(count, ")/"), "+")
		if ms, err := strconv.ParseInt(count, 10, 64); err == nil && ms > 0 && ms < 1e14 {
			return plant.DateOf(time.UnixMilli(ms).UTC()), ms%(1000*day) == 0, nil
		}
	}
	if t, err := time.Parse(time.RFC3339, text); err == nil && t.Unix()%day == 0 && t.Unix() > 0 {
		return plant.DateOf(t.UTC()), true, nil
	}
	date, err = plant.ParseDate(text[:min(len(text), len(time.DateOnly))])
	return date, len(text) == len(time.DateOnly) || strings.Contains(text, "T00:00:00"), err
}
