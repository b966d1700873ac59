package source

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// lot is a quantity of a material as an ERP states it.
type lot struct {
	names    []string
	quantity float64
	unit     string
	from, to plant.Date // zero if it has no period
}

// pieces are the codes for a count of parts: SAP's, UN/ECE's and Catena-X's.
var pieces = []string{"", "pc", "pcs", "pce", "piece", "pieces", "ea", "each", "st", "stk", "nos", "unit", "units", "c62", "h87", "unit:piece"}

func (s *source) product(names []string) string {
	for _, name := range names {
		if product, ok := s.Products[name]; ok {
			return product
		}
	}
	for _, name := range names {
		if name != "" && s.plant.Makes(name) {
			return name
		}
	}
	return ""
}

// addLots turns lots into forecasts. Lots of one product whose periods overlap
// are added up over the whole of those periods, since a forecast would replace another.
func (s *source) addLots(r *Reading, lots []lot) error {
	var forecasts []demand.Forecast
	for _, l := range lots {
		f := demand.Forecast{Product: s.product(l.names), From: l.from, To: l.to}
		if r.explain {
			period := "no period"
			if l.from != 0 {
				period = l.from.String() + " to " + l.to.String()
			}
			r.note(cmp.Or(l.names...), ": ", strings.TrimSpace(strconv.FormatFloat(l.quantity, 'f', -1, 64)+" "+l.unit), ", ", period)
		}
		factor, known := s.Units[l.unit]
		switch {
		case f.Product == "":
			r.note("passed over: no product is mapped to ", cmp.Or(l.names...))
			continue
		case l.from < 0 || l.from == 0 && l.to != 0:
			return fmt.Errorf("the period of %.60s starts before the year 1", cmp.Or(l.names...))
		case l.from == 0 && s.Per == "":
			return fmt.Errorf("the quantity of %.60s has no period; set the source's per if it is a rate", cmp.Or(l.names...))
		case l.quantity < 0:
			return fmt.Errorf("the quantity %v of %.60s is negative", l.quantity, cmp.Or(l.names...))
		case !known && !slices.Contains(pieces, strings.ToLower(l.unit)):
			return fmt.Errorf("%.60s is counted in %.20s; give the parts in one %.20[2]s under the source's units", cmp.Or(l.names...), l.unit)
		case !known:
			factor = 1
		}
		if f.Quantity = l.quantity * factor; l.from == 0 {
			f.Per = s.Per
		}
		forecasts = append(forecasts, f)
	}
	slices.SortStableFunc(forecasts, func(a, b demand.Forecast) int {
		return cmp.Or(strings.Compare(a.Product, b.Product), cmp.Compare(a.From, b.From))
	})
	for _, f := range forecasts {
		if n := len(r.Forecasts) - 1; n >= 0 && r.Forecasts[n].Product == f.Product && f.From <= r.Forecasts[n].To {
			r.Forecasts[n].Quantity, r.Forecasts[n].To = r.Forecasts[n].Quantity+f.Quantity, max(r.Forecasts[n].To, f.To)
		} else {
			r.Forecasts = append(r.Forecasts, f)
		}
	}
	if x := slices.IndexFunc(r.Forecasts, func(f demand.Forecast) bool { return math.IsInf(f.Quantity, 0) }); x >= 0 {
		return fmt.Errorf("the quantity of %.60s is too large", r.Forecasts[x].Product)
	}
	if len(lots) == 0 {
		r.note("it states no demand, so what is known stays")
	}
	if len(r.Forecasts) > events.MaxForecasts {
		return fmt.Errorf("the message has more than %d forecasts", events.MaxForecasts)
	}
	return nil
}
