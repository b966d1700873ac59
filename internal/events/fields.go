package events

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// ErrUnknownField refuses a message that says something which the agent would not read.
var ErrUnknownField = errors.New("unknown field")

// Fields are what one object of the agent's own format may have. Each may also have meta, an object that is its sender's.
type Fields struct {
	Of    string // what the object is, such as "a move"
	Names []string
	Lists map[string]Fields // those of Names that are lists of objects
}

var (
	forecastFields = Fields{
		Of: "a forecast", Names: []string{"product", "cell", "stream", "withdraw", "quantity", "per", "from", "to", "time"},
	}
	countFields = Fields{Of: "a stock", Names: []string{"product", "quantity", "owed", "time"}}
	madeFields  = Fields{Of: "an output", Names: []string{"cell", "product", "good", "scrap", "from", "to", "time"}}
	sentFields  = Fields{Of: "a shipment", Names: []string{"product", "quantity", "from", "to", "time"}}

	outputFields   = madeFields.orList("outputs")
	shipmentFields = sentFields.orList("shipments")

	demandFields = Fields{
		Of: "demand", Names: slices.Concat(forecastFields.Names, []string{"forecasts", "stocks", "basis"}), Lists: FigureLists(),
	}
	stockFields   = Fields{Of: "a stock", Names: slices.Concat(countFields.Names, []string{"stocks"}), Lists: FigureLists()}
	machineFields = Fields{Of: "a machine's status", Names: []string{"machine", "status", "from", "until", "reason", "time"}}
	replyFields   = Fields{Of: "a reply", Names: []string{"order", "action", "by", "reason", "operations", "until", "hours", "time"}}
	placeFields   = Fields{Of: "a place", Names: []string{"cell", "station"}}
	moveFields    = Fields{
		Of: "a move", Names: []string{"machine", "cell", "operation", "operations", "to", "by", "reason", "time"},
		Lists: map[string]Fields{"operations": {Of: "an operation's move", Names: []string{"id", "to"}}},
	}
)

// orList returns the fields of a message that is one such object, or has a list of them.
func (f Fields) orList(name string) Fields {
	return Fields{Of: f.Of, Names: append(slices.Clip(f.Names), name), Lists: map[string]Fields{name: f}}
}

// FigureLists returns the Lists of an object that has forecasts and stocks.
func FigureLists() map[string]Fields {
	return map[string]Fields{"forecasts": forecastFields, "stocks": countFields}
}

// Check names the first field of data that is not among them. As in encoding/json, case does not count.
// Data of the wrong shape passes, since its decoder words that better.
func (f Fields) Check(data []byte) error {
	var object map[string]json.RawMessage
	_ = json.Unmarshal(data, &object)
	for _, given := range slices.Sorted(maps.Keys(object)) {
		name, value := strings.ToLower(given), object[given]
		switch item, isList := f.Lists[name]; {
		case name == "meta":
			if value[0] != '{' && string(value) != "null" {
				return errors.New("meta must be an object")
			}
		case !slices.Contains(f.Names, name):
			return fmt.Errorf("%w %.40q: %s has %s, and meta for data of your own",
				ErrUnknownField, given, f.Of, strings.Join(f.Names, ", "))
		case isList:
			if err := item.checkEach(name, value); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f Fields) checkEach(name string, list []byte) error {
	var items []json.RawMessage
	_ = json.Unmarshal(list, &items)
	for x, item := range items {
		if err := f.Check(item); err != nil {
			return fmt.Errorf("%s %d: %w", strings.TrimSuffix(name, "s"), x+1, err)
		}
	}
	return nil
}
