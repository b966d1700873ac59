package generate

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

var firstMonday = time.Date(2027, time.January, 4, 0, 0, 0, 0, time.UTC)

// Draws returns so many weeks of a demand that is normal about a mean, by a share of it.
func Draws(mean, deviation float64, weeks int, seed uint64) []float64 {
	random := rand.New(rand.NewPCG(seed, 8))
	draws := make([]float64, weeks)
	for week := range draws {
		draws[week] = math.Round(max(mean*(1+deviation*random.NormFloat64()), 0))
	}
	return draws
}

// Actuals returns the weeks from 2027 on in which a product's demand is as given, while its forecast is the plant file's.
func Actuals(product string, weekly []float64) []byte {
	h := history{start: firstMonday}
	for week, parts := range weekly {
		h.send("actual", "product", product, week, []float64{parts})
	}
	return h.file("Invented demand.")
}

// Forecaster foretells the month that is so many after the last of some months. There are at least two years of those.
type Forecaster func(past []float64, ahead int) float64

func mean(values []float64) (mean float64) {
	for _, value := range values {
		mean += value / float64(len(values))
	}
	return mean
}

// season returns a month's usual share of the year round it, from all the whole years that are past.
func season(past []float64, ahead int) float64 {
	var shares []float64
	for end := len(past); end >= 12; end -= 12 {
		shares = append(shares, past[end-12+(ahead+11)%12]/mean(past[end-12:end]))
	}
	return mean(shares)
}

// Forecasters are three that planners use: the month a year ago, by the last quarter's growth; the last
// quarter, by the seasons; and the last year, by the seasons.
var Forecasters = []Forecaster{
	func(past []float64, ahead int) float64 {
		n := len(past)
		return past[n-13+ahead] * mean(past[n-3:]) / mean(past[n-15:n-12])
	},
	func(past []float64, ahead int) float64 {
		return mean(past[len(past)-3:]) * season(past, ahead) / mean([]float64{season(past, 10), season(past, 11), season(past, 12)})
	},
	func(past []float64, ahead int) float64 { return mean(past[len(past)-12:]) * season(past, ahead) },
}

// SalesYear returns 2027 for a plant whose file gives demand by the week. Each product follows one of some monthly series, of which
// the last twelve months are that year. A series is scaled so that this year has the plant file's demand.
// Every Monday the ERP sends 26 weeks, which it has foretold from the months that are over. Each week is off its month by a share.
func SalesYear(p plant.Plant, series [][]float64, forecaster Forecaster, share float64, seed uint64) []byte {
	const sent = 26
	h := history{random: rand.New(rand.NewPCG(seed, 9)), start: firstMonday}
	monthOf := func(day int) int { // from 0
		date := h.start.AddDate(0, 0, day)
		return 12*(date.Year()-h.start.Year()) + int(date.Month()) - 1
	}
	weekOf := func(week int, monthly func(month int) float64) (parts float64) {
		for day := range 5 {
			parts += monthly(monthOf(7*week+day)) / 5
		}
		return parts
	}
	for x, product := range p.Products() {
		months := series[x]
		january := len(months) - 12
		scale := p.Makers(product)[0].Demand.Quantity / mean(months[january:])
		for week := range yearWeeks {
			over, forecasts := monthOf(7*week), make([]float64, sent)
			foretold := func(month int) float64 { return forecaster(months[:january+over], month-over+1) }
			for ahead := range forecasts {
				forecasts[ahead] = scale * weekOf(week+ahead, foretold)
			}
			h.send("demand", "product", product, week, forecasts)
			actual := scale * weekOf(week, func(month int) float64 { return months[january+month] })
			h.send("actual", "product", product, week, []float64{max(actual*(1+share*h.random.NormFloat64()), 0)})
		}
	}
	return h.file("A year whose demand follows monthly sales.")
}
