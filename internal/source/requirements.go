package source

import (
	"cmp"
	"errors"
	"fmt"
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

// quantityOptions say how to read an ERP's quantities.
type quantityOptions struct {
	per   plant.Per          // the period of those that come with none
	units map[string]float64 // parts for each of a unit that is not a piece
}

func (o *quantityOptions) readUnits(k Keys) (err error) {
	o.units = k.Numbers("units")
	for _, unit := range slices.Sorted(maps.Keys(o.units)) {
		if !(o.units[unit] > 0) {
			err = errors.Join(err, fmt.Errorf("units: the parts in one %s must be more than 0", unit))
		}
	}
	return err
}

// requirement is a quantity of a material as an ERP states it.
type requirement struct {
	names    []string
	quantity float64
	unit     string
	from, to plant.Date // zero if it has no period
	// How long after its first day begins it starts, and how long before its last day ends it does.
	late, early time.Duration
	// err says why it cannot be read. That matters only if its material is one of the plant's.
	err error
}

func (q requirement) String() string {
	period := "no period"
	if q.from != 0 {
		period = q.from.String() + " to " + q.to.String()
	}
	return cmp.Or(q.names...) + ": " + strings.TrimSpace(strconv.FormatFloat(q.quantity, 'f', -1, 64)+" "+q.unit) + ", " + period
}

const wholeDay = 24 * time.Hour

// parts returns a quantity of a material in parts.
func (s *source) parts(material string, quantity float64, unit string) (float64, error) {
	factor, known := s.units[unit]
	if known {
		quantity *= factor
	}
	switch {
	case math.Abs(quantity) > maxParts:
		return quantity, fmt.Errorf("the quantity of %.60s is too large", material)
	case !known && !plant.IsPieces(unit):
		return quantity, fmt.Errorf("%.60s is counted in %.20s; give the parts in one %.20[2]s under the source's units", material, unit)
	}
	return quantity, nil
}

// addRequirements turns requirements into forecasts. Those of one product add up on the dates
// that they share, since one forecast would replace another.
func (s *source) addRequirements(r *Reading, requirements []requirement) error {
	if r.hasRows = r.hasRows || len(requirements) > 0; !r.hasRows {
		r.note("it states no demand, so what is known stays")
	}
	byProduct := map[string][]requirement{}
	for _, q := range requirements {
		if r.explain && q.err == nil {
			r.note(q.String())
		}
		product := s.ownProduct(r, q.names...)
		if product == "" {
			continue
		}
		var err error
		if q.quantity, err = s.partsOf(q); err == nil {
			byProduct[product] = append(byProduct[product], q)
		} else if err = s.fault(cmp.Or(q.names...), err); err != nil {
			return err
		}
	}
	r.Forecasts = slices.Grow(r.Forecasts, min(len(requirements), events.MaxForecasts))
	for _, product := range slices.Sorted(maps.Keys(byProduct)) {
		s.shareDays(product, byProduct[product])
		for _, group := range overlapping(byProduct[product]) {
			r.Forecasts = s.addUp(r.Forecasts, product, group)
		}
	}
	if len(r.Forecasts) > events.MaxForecasts && s.faults == nil {
		return events.ErrTooManyForecasts
	}
	return nil
}

// partsOf returns the parts of a requirement, or what is wrong with it.
func (s *source) partsOf(q requirement) (float64, error) {
	switch name := cmp.Or(q.names...); {
	case q.err != nil:
		return 0, q.err
	case q.from < 0 || q.from == 0 && q.to != 0:
		return 0, fmt.Errorf("the period of %.60s starts before the year 1", name)
	case q.from == 0 && s.per == "":
		return 0, fmt.Errorf("the quantity of %.60s has no period; set the source's per if it is a rate", name)
	case q.quantity < 0:
		return 0, fmt.Errorf("the quantity %v of %.60s is negative", q.quantity, name)
	default:
		return s.parts(name, q.quantity, q.unit)
	}
}

// fault returns what is wrong with a row of a material. A survey, to which every material is a product, keeps it and reads on.
func (s *source) fault(material string, err error) error {
	if s.faults == nil || err == nil || material == "" {
		return err
	}
	s.faults[material] = cmp.Or(s.faults[material], err)
	return nil
}

// maxParts keeps sums finite. The plant refuses far less.
const maxParts = 1e100

// shareDays settles each day on which one requirement ends and the next starts. The one
// that has less of the day leaves it to the other, if it has working days besides.
// Likewise, one that touches more dates than it lasts days gives up its last if it
// ends in the morning, and otherwise its first.
func (s *source) shareDays(product string, requirements []requirement) {
	// Per date: the latest start, and the earliest end in the afternoon.
	starts, ends := map[plant.Date]time.Duration{}, map[plant.Date]time.Duration{}
	for _, q := range requirements {
		if q.late > 0 {
			starts[q.from] = max(starts[q.from], q.late)
		}
		if end := wholeDay - q.early; q.early > 0 && end > wholeDay/2 {
			ends[q.to] = min(cmp.Or(ends[q.to], end), end)
		}
	}
	for x := range requirements {
		q := &requirements[x]
		end := wholeDay - q.early
		// An hour allows for a change to or from summer time.
		tooMany := q.late > 0 && q.early > 0 && end <= q.late+time.Hour
		if q.from < q.to && (end <= starts[q.to] || tooMany) && end <= wholeDay/2 && s.plant.WorkingTime(product, q.from, q.to-1) > 0 {
			q.to--
		}
		if before, known := ends[q.from]; q.from < q.to && (known && before <= q.late || tooMany && end > wholeDay/2) &&
			s.plant.WorkingTime(product, q.from+1, q.to) > 0 {
			q.from++
		}
	}
}

// overlapping sorts requirements, and returns each run of them that shares dates.
func overlapping(requirements []requirement) (runs [][]requirement) {
	slices.SortStableFunc(requirements, func(a, b requirement) int { return cmp.Compare(a.from, b.from) })
	for len(requirements) > 0 {
		n := 1
		for end := requirements[0].to; n < len(requirements) && requirements[n].from <= end; n++ {
			end = max(end, requirements[n].to)
		}
		runs, requirements = append(runs, requirements[:n]), requirements[n:]
	}
	return runs
}

// addUp appends the forecasts for a run of requirements. Each requirement is spread over its
// working time, so that a short one on top of a long one stays a peak.
func (s *source) addUp(forecasts []demand.Forecast, product string, requirements []requirement) []demand.Forecast {
	whole := demand.Forecast{Product: product, From: requirements[0].from}
	alike := true
	for _, q := range requirements {
		whole.Quantity, whole.To = whole.Quantity+q.quantity, max(whole.To, q.to)
		alike = alike && q.from == requirements[0].from && q.to == requirements[0].to
	}
	if whole.From == 0 {
		whole.Per = s.per
	}
	if alike {
		return append(forecasts, whole)
	}
	steps := map[plant.Date]float64{} // in the parts for each millisecond
	for _, q := range requirements {
		time := s.plant.WorkingTime(product, q.from, q.to)
		if time == 0 && q.quantity > 0 {
			return append(forecasts, whole) // it is made on the others' days
		}
		pace := q.quantity / float64(max(time, 1))
		steps[q.from] += pace
		steps[q.to+1] -= pace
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
