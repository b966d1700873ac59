package results

import (
	"math"

	"github.com/retakt/retakt/internal/ledger"
)

// Accuracy is how demand came about the forecasts that stood some weeks ahead. Only weeks whose shipments are reported count.
type Accuracy struct {
	Ahead int `json:"weeks_ahead"` // 0 is as the week's own Monday ended
	Weeks int `json:"weeks"`       // of all the products
	// As shares of the forecast: by how much demand came higher, and the standard deviation of a product's week about that.
	Bias   float64  `json:"bias"`
	Spread *float64 `json:"spread,omitempty"` // it takes two weeks
}

func accuracies(products []Product) []Accuracy {
	all := []Accuracy{}
	for ahead := range ledger.Leads + 1 {
		if a, found := accuracyOf(products, ahead); found {
			all = append(all, a)
		}
	}
	return all
}

// accuracyOf weighs products by their forecasts. Each has its spread about its own bias.
func accuracyOf(products []Product, ahead int) (a Accuracy, found bool) {
	a.Ahead = ahead
	var forecast, demand, deviations, weight float64
	for _, p := range products {
		var weeks, f, d, ff, fd, dd float64 // sums, and sums of products
		for t := range len(p.Weeks) - 1 {
			if w := &p.Weeks[t]; w.Shipped.Known() && ahead < len(w.Forecasts) && w.Forecasts[ahead]+w.Demand > 0 {
				weeks++
				f += w.Forecasts[ahead]
				d += w.Demand
				ff += w.Forecasts[ahead] * w.Forecasts[ahead]
				fd += w.Forecasts[ahead] * w.Demand
				dd += w.Demand * w.Demand
			}
		}
		a.Weeks += int(weeks)
		forecast += f
		demand += d
		if ratio := d / f; weeks > 1 && f > 0 {
			deviations += weeks * math.Sqrt(max(dd-2*ratio*fd+ratio*ratio*ff, 0)/(weeks-1))
			weight += f
		}
	}
	if forecast == 0 {
		return a, false
	}
	if a.Bias = math.Round(1e4*(demand/forecast-1))/1e4 + 0; weight > 0 {
		a.Spread = new(math.Round(1e4*deviations/weight) / 1e4)
	}
	return a, true
}
