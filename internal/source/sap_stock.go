package source

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/retakt/retakt/internal/events"
)

const (
	sapStockQuantity = "MatlWrhsStkQtyInMatlBaseUnit"
	sapStockType     = "InventoryStockType"
	sapSpecialStock  = "InventorySpecialStockType"
	sapUnrestricted  = "01"
)

func isStockRow(n *node) bool { return n.get(sapStockQuantity) != nil }

// decodeStock reads the rows of A_MatlStkInAcctMod (API_MATERIAL_STOCK_SRV), alone or under their materials.
// Those of a product add up. Only the plant's own unrestricted stock counts, unless the match names another kind.
func (match sapMatch) decodeStock(s *source, r *Reading, root *node) error {
	kind := map[string]string{sapStockType: cmp.Or(match[sapStockType], sapUnrestricted), sapSpecialStock: match[sapSpecialStock]}
	place := maps.Clone(match)
	maps.DeleteFunc(place, func(field, _ string) bool { _, isKind := kind[field]; return isKind })

	sums := map[string]float64{}
	rows, _ := sapJoin(root, isStockRow, func(n *node) bool { return n.get("to_MatlStkInAcctMod") != nil }, []string{"Material"})
	for _, row := range rows {
		material := row.at("Material")
		if row.get("Material") == nil {
			return errors.New("a row of stock has no Material; add it to the $select")
		}
		if !place.holds(r, row) {
			continue
		}
		product := s.ownProduct(r, material)
		if product == "" {
			continue
		}
		if cmp.Or(row.at(sapStockType), sapUnrestricted) != kind[sapStockType] || row.at(sapSpecialStock) != kind[sapSpecialStock] {
			r.note("not counted: stock of ", material, " of type ", row.at(sapStockType), row.at(sapSpecialStock))
			sums[product] += 0 // a product whose stock is all blocked has none
			continue
		}
		quantity, err := number(row.at(sapStockQuantity))
		if err == nil {
			quantity, err = s.parts(material, quantity, row.at("MaterialBaseUnit"))
		} else {
			err = fmt.Errorf("the stock of %.60s: %w", material, err)
		}
		if err = s.fault(material, err); err != nil {
			return err
		}
		r.note(material, ": ", row.at(sapStockQuantity), " in stock")
		sums[product] += quantity
	}
	for _, product := range slices.Sorted(maps.Keys(sums)) {
		r.Stocks = append(r.Stocks, events.Stock{Product: product, Quantity: sums[product]})
	}
	return nil
}
