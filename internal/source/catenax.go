package source

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

func configureCatenaX(c *Config, k Keys) error {
	c.givesDemand(k)
	c.decode = decodeCatenaX
	return c.readUnits(k)
}

// decodeCatenaX reads week-based and short-term material demands, one or many.
func decodeCatenaX(s *source, r *Reading, _ events.Message, data []byte) error {
	root, err := parseJSON(data)
	if err != nil {
		return err
	}
	materials := root.find(func(n *node) bool { return cmp.Or(n.get("demandSeries"), n.get("materialDemandIsInactive")) != nil })
	if materials == nil && len(root.all()) > 0 {
		return errors.New("there is no demandSeries in the message")
	}
	var anonymous []requirement
	latest := map[string]materialDemand{} // per stream
	for _, material := range materials {
		d, err := s.readMaterialDemand(r, material)
		switch earlier, twice := latest[d.stream]; {
		case err != nil && cmp.Or(d.names...) != "" && s.ownProduct(r, d.names...) == "":
		case err != nil:
			return fmt.Errorf("the demand for %.60s: %w", cmp.Or(d.names...), err)
		case d.stream == "":
			anonymous = append(anonymous, d.requirements...)
		case !twice || !d.changed.Before(earlier.changed):
			latest[d.stream] = d
		}
		if len(materials) == 1 {
			r.Time = d.changed
		}
	}
	for _, stream := range slices.Sorted(maps.Keys(latest)) {
		if err := s.replaceStream(r, latest[stream]); err != nil {
			return err
		}
	}
	if len(latest) > 0 && anonymous == nil {
		return nil
	}
	return s.addRequirements(r, anonymous)
}

// materialDemand is all that one customer wants of one material.
type materialDemand struct {
	names        []string
	stream       string // empty if nothing tells it from other customers'
	changed      time.Time
	inactive     bool
	requirements []requirement
}

func (s *source) readMaterialDemand(r *Reading, material *node) (d materialDemand, err error) {
	d.names = []string{material.at("materialNumberSupplier"), material.at("materialNumberCustomer"), material.at("materialGlobalAssetId")}
	// An id is unique only between one customer and its supplier (CX-0128).
	customer, id := material.at("customer"), strings.TrimPrefix(strings.ToLower(material.at("materialDemandId")), "urn:uuid:")
	if id != "" || customer != "" {
		d.stream = strings.TrimSpace(customer + " " + cmp.Or(id, material.at("materialNumberCustomer"), cmp.Or(d.names...)))
	}
	if changed := material.at("changedAt"); changed != "" {
		if d.changed, err = events.ParseTimeText(changed, s.plant.Zone()); err != nil {
			return d, fmt.Errorf("changedAt: %w", err)
		}
	}
	d.inactive = strings.EqualFold(material.at("materialDemandIsInactive"), "true")
	for _, series := range material.get("demandSeries").items() {
		own, err := readSeries(r, material, series, d.names)
		if d.inactive {
			for _, q := range own {
				r.note("passed over, since it is inactive: ", q.String())
			}
		} else if d.requirements = append(d.requirements, own...); err != nil {
			return d, err
		}
	}
	return d, events.CheckStream(d.stream)
}

// replaceStream withdraws all that a material demand stated before, since each
// message has the whole of it (CX-0128). Only this week and the next may be left
// out of an active one, and so stay if it starts later.
func (s *source) replaceStream(r *Reading, d materialDemand) error {
	first := len(r.Forecasts)
	if product := s.product(d.names); product != "" {
		withdrawal := demand.Forecast{Product: product, Withdraws: true}
		if !d.inactive {
			today := plant.DateOf(s.now.In(s.plant.Zone()))
			withdrawal.KeepsBefore = today - plant.Date(today.Weekday()+6)%7 + 14
		}
		for _, q := range d.requirements {
			withdrawal.KeepsBefore = min(withdrawal.KeepsBefore, q.from)
		}
		r.Forecasts = append(r.Forecasts, withdrawal)
	}
	r.note("it takes the place of what the stream ", d.stream, " has stated")
	var err error
	if d.requirements != nil {
		err = s.addRequirements(r, d.requirements)
	}
	for x := first; x < len(r.Forecasts); x++ {
		r.Forecasts[x].Stream, r.Forecasts[x].Stamp.Stated = d.stream, d.changed
	}
	return err
}

// demandRates gives the days in one period of each demandRateCode.
var demandRates = map[string]plant.Date{"": 7, "wks": 7, "cw": 7, "week": 7, "day": 1}

func readSeries(r *Reading, material, series *node, names []string) ([]requirement, error) {
	rate := cmp.Or(series.get("demandRate"), material.get("demandRate"))
	code := cmp.Or(rate.at("demandRateCode"), rate.at(), material.at("demandRateCode"))
	days, known := demandRates[fold(code)]
	if !known {
		return nil, fmt.Errorf("the demand rate %.20q is not DAY or WKS", code)
	}
	var requirements []requirement
	for _, d := range series.get("demands").items() {
		q := requirement{names: names, unit: cmp.Or(d.at("demand", "unit"), material.at("unitOfMeasure"))}
		var err error
		if q.from, err = plant.ParseDate(cmp.Or(d.at("day"), d.at("pointInTime"), d.at("calendarWeek"))); err != nil {
			return nil, err
		}
		if q.to = q.from; d.get("day") == nil {
			q.to += days - 1
		}
		if stated := d.get("demand"); stated != nil && stated.text == "" && len(stated.children) == 0 {
			r.note("passed over: the demand from ", q.from.String(), " is null, and so unknown")
			continue
		}
		if q.quantity, err = number(cmp.Or(d.at("demand", "value"), d.at("demand"))); err != nil {
			return nil, err
		}
		requirements = append(requirements, q)
	}
	for _, run := range overlapping(requirements) {
		if last := run[len(run)-1]; last.from != run[0].from {
			return nil, fmt.Errorf("the weeks from %s and from %s overlap; if they are days, the demand rate must be DAY",
				run[0].from, last.from)
		}
	}
	return requirements, nil
}
