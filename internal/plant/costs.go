package plant

import (
	"fmt"
	"math"
	"slices"
)

// Costs are the plant's prices, in any one currency. A plant that has them is planned by cost.
type Costs struct {
	MachineMove   float64 `json:"machine_move"`
	OperationMove float64 `json:"operation_move"` // times the operation's MoveCost
	OvertimeHour  float64 `json:"overtime_hour"`  // for one cell
	Holding       float64 `json:"holding"`        // a part in stock at the end of a week
	Late          float64 `json:"late"`           // a part owed at the end of a week
}

// Downtime is the working time that a transfer takes from production.
type Downtime struct {
	MachineMove     Millis `json:"machine_move_ms"`     // the moved machine makes nothing
	OperationChange Millis `json:"operation_change_ms"` // the cell stands, for each order of operations
}

// Product is what the plant file says of one product. Prices that are nil are the plant's.
type Product struct {
	ID         string   `json:"id"`
	Holding    *float64 `json:"holding,omitempty"`
	Late       *float64 `json:"late,omitempty"`
	OnHand     float64  `json:"on_hand,omitempty"` // negative for parts owed
	Safety     float64  `json:"safety,omitempty"`
	SafetyDays float64  `json:"safety_days,omitempty"` // of demand, in place of Safety
	Max        *float64 `json:"max,omitempty"`         // nil is no limit
	// ForecastError, unless nil, replaces the setting.
	ForecastError *float64 `json:"forecast_error,omitempty"`
	// Uses are the parts of other products that go into one of it, good or not.
	Uses map[string]float64 `json:"uses,omitempty"`
}

// Limits on the figures of a plant that is planned by cost.
const (
	MaxPrice      = 1e12
	weekHours     = 7 * 24
	maxSafetyDays = 365
)

// Hours returns the time in hours.
func (m Millis) Hours() float64 { return float64(m) / 3_600_000 }

// Product returns a product's terms, with none of them nil.
func (p Plant) Product(id string) Product {
	product := Product{ID: id}
	if x := slices.IndexFunc(p.Listed, func(listed Product) bool { return listed.ID == id }); x >= 0 {
		product = p.Listed[x]
	}
	var costs Costs
	if p.Costs != nil {
		costs = *p.Costs
	}
	if product.Holding == nil {
		product.Holding = &costs.Holding
	}
	if product.Late == nil {
		product.Late = &costs.Late
	}
	if product.Max == nil {
		product.Max = new(math.Inf(1))
	}
	return product
}

// MoveCost returns the price of moving these operations of a cell.
func (c Costs) MoveCost(cell Cell, moves []Move) float64 {
	index := cell.operationIndex()
	var cost float64
	for _, move := range moves {
		cost += c.OperationMove * cell.Operations[index[move.ID]].MoveCost
	}
	return cost
}

// CheckStock returns why a product cannot have this stock, or nil.
// It may be above the product's max, which limits only what is built ahead.
func CheckStock(product string, quantity float64) error {
	if !(math.Abs(quantity) <= MaxQuantity) {
		return fmt.Errorf("a stock of %v of %s is beyond %g", quantity, product, MaxQuantity)
	}
	return nil
}

func (fs *faults) checkAmount(at Spot, field string, amount *float64, most float64) {
	if amount != nil && !(*amount >= 0 && *amount <= most) {
		fs.add(at, field, fmt.Sprintf("%s is %v; it must be from 0 to %g", field, *amount, most))
	}
}

func (p Plant) checkCosts() []Fault {
	var fs faults
	if c := p.Costs; c != nil {
		fs.checkAmount(Spot{}, "costs.machine_move", &c.MachineMove, MaxPrice)
		fs.checkAmount(Spot{}, "costs.operation_move", &c.OperationMove, MaxPrice)
		fs.checkAmount(Spot{}, "costs.overtime_hour", &c.OvertimeHour, MaxPrice)
		fs.checkAmount(Spot{}, "costs.holding", &c.Holding, MaxPrice)
		fs.checkAmount(Spot{}, "costs.late", &c.Late, MaxPrice)
	}
	fs.checkAmount(Spot{}, "downtime.machine_move", new(p.Downtime.MachineMove.Hours()), weekHours)
	fs.checkAmount(Spot{}, "downtime.operation_change", new(p.Downtime.OperationChange.Hours()), weekHours)
	for i, c := range p.Cells {
		fs.checkOvertime(Spot{Cell: i + 1}, c.OvertimeTerms)
		// A transfer's downtime is charged to the week in which it starts.
		week := c.Calendar.Hours() * c.Calendar.DaysPer(Week, 1)
		for x, length := range []Millis{p.Downtime.MachineMove, p.Downtime.OperationChange} {
			field := []string{"machine_move", "operation_change"}[x]
			if week > 0 && length.Hours() > week {
				fs.add(Spot{}, "downtime."+field, fmt.Sprintf("a downtime of %v h is longer than the working week of %s, %.4g h; "+
					"give at most that, and add the rest to the price of the move", length.Hours(), c.ID, week))
			}
		}
	}
	makers, seen := p.MakersByProduct(), map[string]bool{}
	for x, product := range p.Listed {
		at := Spot{Product: x + 1}
		if makers[product.ID] == nil {
			fs.add(at, "id", fmt.Sprintf("unknown product %q: no cell makes it", product.ID))
		} else if seen[product.ID] {
			fs.add(at, "id", fmt.Sprintf("product %s is listed twice", product.ID))
		}
		seen[product.ID] = true
		fs.checkAmount(at, "holding", product.Holding, MaxPrice)
		fs.checkAmount(at, "late", product.Late, MaxPrice)
		fs.checkAmount(at, "stock.safety", &product.Safety, MaxQuantity)
		fs.checkAmount(at, "stock.safety", &product.SafetyDays, maxSafetyDays)
		fs.checkAmount(at, "forecast_error", product.ForecastError, 1)
		fs.checkAmount(at, "stock.max", product.Max, MaxQuantity)
		if err := CheckStock(product.ID, product.OnHand); err != nil {
			fs.add(at, "stock.on_hand", err.Error())
		}
		if product.Max != nil && product.Safety > *product.Max {
			fs.add(at, "stock.safety", fmt.Sprintf("the safety stock of %s, %v, is above its max of %v",
				product.ID, product.Safety, *product.Max))
		}
	}
	return append(fs, p.checkChains(makers)...)
}
