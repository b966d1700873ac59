package source

import (
	"fmt"
	"testing"

	"github.com/retakt/retakt/internal/events"
)

func TestSAPStock(t *testing.T) {
	row := func(material, quantity, more string) string {
		return fmt.Sprintf(`{"Material":%q,"MatlWrhsStkQtyInMatlBaseUnit":%q%s}`, material, quantity, more)
	}
	rows := sapResults(
		row("BLK-A", "250.000", `,"Plant":"1000","InventoryStockType":"01","InventorySpecialStockType":"","MaterialBaseUnit":"PC"`),
		row("BLK-A", "2", `,"Plant":"1000","InventoryStockType":"01","MaterialBaseUnit":"PAL"`),
		row("BLK-A", "7", `,"Plant":"1000","InventoryStockType":"01","InventorySpecialStockType":"E"`),
		row("BLK-A", "30", `,"Plant":"1000","InventoryStockType":"02"`),
		row("BLK-A", "1000", `,"Plant":"2000","InventoryStockType":"01"`),
		row("block-b", "9", `,"Plant":"1000","InventoryStockType":"07"`),
		row("COOLANT", "9", `,"Plant":"1000","MaterialBaseUnit":"L"`))
	nested := `{"d":{"Material":"BLK-A","MaterialBaseUnit":"PAL","to_MatlStkInAcctMod":{"results":[{"MatlWrhsStkQtyInMatlBaseUnit":"3"}]}}}`
	for name, c := range map[string]struct {
		match      map[string]string
		body, want string
	}{
		"every plant":      {nil, rows, "[{block-a 1290} {block-b 0}]"},
		"one plant":        {map[string]string{"Plant": "1000"}, rows, "[{block-a 290} {block-b 0}]"},
		"in inspection":    {map[string]string{"InventoryStockType": "02"}, rows, "[{block-a 30} {block-b 0}]"},
		"made to order":    {map[string]string{"InventorySpecialStockType": "E"}, rows, "[{block-a 7} {block-b 0}]"},
		"under a material": {nil, nested, "[{block-a 60}]"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, setup{Format: "sap", Products: blocks, Match: c.match, Units: map[string]float64{"PAL": 20}})
			got := r.send("in", c.body)
			var stocks []string
			for _, stock := range got.Stocks {
				stocks = append(stocks, fmt.Sprintf("{%s %v}", stock.Product, stock.Quantity))
			}
			if r.outcome(got, events.Accepted); fmt.Sprint(stocks) != c.want {
				t.Errorf("the stock is %v, want %s", stocks, c.want)
			}
		})
	}
	r := newRig(t, setup{Format: "sap", Products: blocks})
	r.refuses("in", rows, "BLK-A is counted in PAL")
	r.refuses("in", row("BLK-A", "many", ""), "the stock of BLK-A")
	r.refuses("in", `{"MatlWrhsStkQtyInMatlBaseUnit":"1"}`, "has no Material")
	r.refuses("in", sapResults(row("BLK-A", "1", ""), sapItem("M", "202703", "")), "both requirements and stock")
}
