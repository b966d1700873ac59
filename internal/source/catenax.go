package source

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/plant"
)

// decodeCatenaX reads week-based and short-term material demands, one or many.
func decodeCatenaX(s *source, r *Reading, _ events.Message, data []byte) error {
	root, err := parseJSON(data)
	if err != nil {
		return err
	}
	var materials []*node
	root.walk(func(n *node) bool {
		if n.get("demandSeries") != nil {
			materials = append(materials, n)
		}
		return n.get("demandSeries") == nil
	})
	if materials == nil && len(root.all()) > 0 {
		return errors.New("there is no demandSeries in the message")
	}
	var lots []lot
	for _, material := range materials {
		own, err := catenaLots(material)
		if err != nil {
			return err
		}
		if material.at("materialDemandIsInactive") == "true" {
			for _, l := range own {
				r.note(fmt.Sprintf("passed over, since it is inactive: %s: %v %s, %s to %s", cmp.Or(l.names...), l.quantity, l.unit, l.from, l.to))
			}
			continue
		}
		lots = append(lots, own...)
		if changed := material.at("changedAt"); changed != "" && len(materials) == 1 {
			if r.Time, err = events.ParseTimeText(changed, s.plant.Zone()); err != nil {
				return fmt.Errorf("changedAt: %w", err)
			}
		}
	}
	return s.addLots(r, lots)
}

func catenaLots(material *node) ([]lot, error) {
	names := []string{material.at("materialNumberSupplier"), material.at("materialNumberCustomer"), material.at("materialGlobalAssetId")}
	unit := material.at("unitOfMeasure")
	var lots []lot
	for _, series := range material.get("demandSeries").items() {
		for _, d := range series.get("demands").items() {
			l := lot{names: names, unit: cmp.Or(d.at("demand", "unit"), unit)}
			var err, errDate error
			l.quantity, err = number(cmp.Or(d.at("demand", "value"), d.at("demand")))
			if l.from, errDate = plant.ParseDate(cmp.Or(d.at("day"), d.at("pointInTime"))); err != nil || errDate != nil {
				return nil, fmt.Errorf("a demand for %.60s: %w", cmp.Or(names...), cmp.Or(err, errDate))
			}
			l.to = l.from
			if d.get("day") == nil {
				l.to += 6
			}
			lots = append(lots, l)
		}
	}
	return lots, nil
}
