package planner

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/learn"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// What is learnt raises an alert once it is this share away from what the plant file or the forecasts say. It ends at half of that.
const (
	farPace, farBias = 0.08, 0.1
	biasWeeks        = 8 // the fewest that show a bias
)

// Learnt returns what the ledger shows of the forecasts and of the cells.
func (s Situation) Learnt() learn.Plant {
	return learn.From(s.Ledger, s.Shop(), s.Policy.ForecastError, s.Now)
}

// atRealPace returns a plant whose cells make what they have been seen to.
func atRealPace(p plant.Plant, learnt learn.Plant) plant.Plant {
	p.Cells = slices.Clone(p.Cells)
	for i, c := range p.Cells {
		p.Cells[i].Efficiency *= learnt.Cells[c.ID].Output()
	}
	return p
}

// expectation is a week's expected demand, and the parts of which its errors are a share. Both are multiples of its forecast.
type expectation struct{ demand, base float64 }

// expect returns a product's for the week of a date.
func (p *planning) expect(product string, date plant.Date) expectation {
	learnt, w, monday := p.learnt.Forecasts[product], p.windows[product], date.Monday()
	if learnt.Weeks == 0 {
		return expectation{1, 1}
	}
	from := plant.Later(monday.Start(p.zone()), p.Now)
	forecast := w.parts(from, (monday+7).Start(p.zone())) / max(workedShare(w.customers, from, monday, p.zone()), 1e-9)
	if forecast == 0 {
		return expectation{1, 1}
	}
	ahead, outlooks := max(int(monday-p.Ledger.Week)/7, 0), p.Ledger.Accounts[product].Outlooks
	var revision float64
	if outlooks != nil && ahead < len(outlooks[0]) && outlooks[0][ahead] > 0 {
		if from.Equal(p.Now) && w.dueDays(monday, monday+6) != nil { // what is left of its call-offs says nothing of the whole week
			forecast = outlooks[0][ahead]
		}
		revision = forecast/outlooks[0][ahead] - 1
	}
	parts, base := learnt.Expected(ahead, forecast, revision)
	return expectation{math.Round(1000*parts/forecast) / 1000, base / forecast}
}

// swings returns the groups that meet their usual demand, and whose peak is no further above it than past weeks have been.
func (p *planning) swings() map[*group]bool {
	swinging := map[*group]bool{}
	for _, g := range p.groups {
		usual, explained := 1.0, true // as a share of the peak
		for _, product := range g.products {
			w, noise := p.windows[product], p.learnt.Noise[product]
			calendar := w.cells[0].Calendar
			if peak := w.need.Yearly() / (calendar.Hours() * calendar.DaysPer(plant.Year, w.ready)); peak > 0 {
				usual, explained = min(usual, noise.Level/peak), explained && noise.Explains(peak)
			}
		}
		if explained && usual < 1 {
			pool := p.poolOf(g.cells[0], p.Plant)
			swinging[g] = !pool.Broken && pool.Fits(pool.Counts, pool.Need.Scale(usual))
		}
	}
	return swinging
}

// differences returns an alert for each cell that runs far from the plant file, and for those whose forecasts are far off.
func (p *planning) differences() (alerts []alert.Alert) {
	far := func(kind alert.Kind, cell string, off, limit float64) bool {
		if slices.ContainsFunc(p.Conditions, alert.Alert{Kind: kind, Cell: cell}.Same) {
			limit /= 2
		}
		return math.Abs(off) >= limit-1e-9
	}
	told := map[string]bool{}
	for _, c := range p.Plant.Cells {
		if own := p.learnt.Cells[c.ID]; far(alert.PaceDiffers, c.ID, own.Output()-1, farPace) {
			alerts = append(alerts, alert.New(alert.PaceDiffers, c.ID,
				phrase.Of("{1} makes {2} of the good parts that the plant file says.", c.ID, phrase.Percent(own.Output())),
				phrase.Of("Its pace is {1} of the file's, and {2} of its parts are scrap.",
					phrase.Percent(own.Pace), phrase.Percent(own.Scrap)),
				phrase.Of("Plans go by what is reported.")))
		}
		var why phrase.Text
		for _, product := range c.Products() {
			own := p.learnt.Forecasts[product]
			if told[product] || own.Weeks < biasWeeks || !far(alert.ForecastBiased, c.ID, own.Bias, farBias) {
				continue
			} else if told[product] = true; own.Bias > 0 {
				why = append(why, phrase.Of("The demand for {1} keeps coming about {2} above its forecasts.",
					product, phrase.Percent(own.Bias)))
			} else {
				why = append(why, phrase.Of("The demand for {1} keeps coming about {2} below its forecasts.",
					product, phrase.Percent(-own.Bias)))
			}
		}
		if why != nil && p.Plant.Costs != nil {
			why = append(why, phrase.Of("Plans allow for that."))
		}
		if why != nil {
			alerts = append(alerts, alert.New(alert.ForecastBiased, c.ID, why...))
		}
	}
	return alerts
}
