package source

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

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
	// How long after its first day begins it starts, and how long before its last day ends it does.
	late, early time.Duration
}

const wholeDay = 24 * time.Hour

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

// parts returns a lot's quantity in parts, and whether its unit is known.
func (s *source) parts(l lot) (float64, bool) {
	if factor, known := s.Units[l.unit]; known {
		return l.quantity * factor, true
	}
	return l.quantity, plant.IsPieces(l.unit)
}

// addLots turns lots into forecasts. Lots of one product add up on the dates
// that they share, since one forecast would replace another.
func (s *source) addLots(r *Reading, lots []lot) error {
	if len(lots) == 0 {
		r.note("it states no demand, so what is known stays")
	}
	byProduct := map[string][]lot{}
	for _, l := range lots {
		product, name := s.product(l.names), cmp.Or(l.names...)
		if r.explain {
			period := "no period"
			if l.from != 0 {
				period = l.from.String() + " to " + l.to.String()
			}
			r.note(name, ": ", strings.TrimSpace(strconv.FormatFloat(l.quantity, 'f', -1, 64)+" "+l.unit), ", ", period)
		}
		parts, known := s.parts(l)
		switch {
		case product == "":
			r.note("passed over: no product is mapped to ", name)
			continue
		case l.from < 0 || l.from == 0 && l.to != 0:
			return fmt.Errorf("the period of %.60s starts before the year 1", name)
		case l.from == 0 && s.Per == "":
			return fmt.Errorf("the quantity of %.60s has no period; set the source's per if it is a rate", name)
		case l.quantity < 0:
			return fmt.Errorf("the quantity %v of %.60s is negative", l.quantity, name)
		case parts > maxParts:
			return fmt.Errorf("the quantity of %.60s is too large", product)
		case !known:
			return fmt.Errorf("%.60s is counted in %.20s; give the parts in one %.20[2]s under the source's units", name, l.unit)
		}
		l.quantity = parts
		byProduct[product] = append(byProduct[product], l)
	}
	r.Forecasts = slices.Grow(r.Forecasts, min(len(lots), events.MaxForecasts))
	for _, product := range slices.Sorted(maps.Keys(byProduct)) {
		s.shareDays(product, byProduct[product])
		for group := range overlapping(byProduct[product]) {
			r.Forecasts = s.addUp(r.Forecasts, product, group)
		}
	}
	if len(r.Forecasts) > events.MaxForecasts {
		return events.ErrTooManyForecasts
	}
	return nil
}

// maxParts keeps sums finite. The plant refuses far less.
const maxParts = 1e100

// shareDays settles each day on which one lot ends and the next starts. The one
// that has less of the day leaves it to the other, if it has working days besides.
func (s *source) shareDays(product string, lots []lot) {
	// Per date: the latest start, and the earliest end in the afternoon.
	starts, ends := map[plant.Date]time.Duration{}, map[plant.Date]time.Duration{}
	for _, l := range lots {
		if l.late > 0 {
			starts[l.from] = max(starts[l.from], l.late)
		}
		if end := wholeDay - l.early; l.early > 0 && end > wholeDay/2 {
			ends[l.to] = min(cmp.Or(ends[l.to], end), end)
		}
	}
	for x := range lots {
		l := &lots[x]
		if end := wholeDay - l.early; l.from < l.to && end <= min(wholeDay/2, starts[l.to]) && s.plant.WorkingTime(product, l.from, l.to-1) > 0 {
			l.to--
		}
		if end, known := ends[l.from]; l.from < l.to && known && end <= l.late && s.plant.WorkingTime(product, l.from+1, l.to) > 0 {
			l.from++
		}
	}
}

// overlapping sorts lots, and yields each run of them that shares dates.
func overlapping(lots []lot) iter.Seq[[]lot] {
	slices.SortStableFunc(lots, func(a, b lot) int { return cmp.Compare(a.from, b.from) })
	return func(yield func([]lot) bool) {
		for len(lots) > 0 {
			n := 1
			for end := lots[0].to; n < len(lots) && lots[n].from <= end; n++ {
				end = max(end, lots[n].to)
			}
			if !yield(lots[:n]) {
				return
			}
			lots = lots[n:]
		}
	}
}

// addUp appends the forecasts for a run of lots. Each lot is spread over its
// working time, so that a short one on top of a long one stays a peak.
func (s *source) addUp(forecasts []demand.Forecast, product string, lots []lot) []demand.Forecast {
	whole := demand.Forecast{Product: product, From: lots[0].from}
	alike := true
	for _, l := range lots {
		whole.Quantity, whole.To = whole.Quantity+l.quantity, max(whole.To, l.to)
		alike = alike && l.from == lots[0].from && l.to == lots[0].to
	}
	if whole.From == 0 {
		whole.Per = s.Per
	}
	if alike {
		return append(forecasts, whole)
	}
	steps := map[plant.Date]float64{} // in the parts for each millisecond
	for _, l := range lots {
		time := s.plant.WorkingTime(product, l.from, l.to)
		if time == 0 && l.quantity > 0 {
			return append(forecasts, whole) // it is made on the others' days
		}
		pace := l.quantity / float64(max(time, 1))
		steps[l.from] += pace
		steps[l.to+1] -= pace
	}
	var pace float64
	dates := slices.Sorted(maps.Keys(steps))
	for x, from := range dates[:len(dates)-1] {
		pace += steps[from]
		f := demand.Forecast{Product: product, From: from, To: dates[x+1] - 1}
		f.Quantity = max(math.Round(pace*float64(s.plant.WorkingTime(product, f.From, f.To))*1000)/1000, 0)
		forecasts = append(forecasts, f)
	}
	return forecasts
}
