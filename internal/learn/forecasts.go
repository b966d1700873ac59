package learn

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/ledger"
)

// Forecasts is how a product's demand comes about its forecasts. Its figures are shares of the forecast.
// The zero value takes forecasts as true.
type Forecasts struct {
	Weeks int     // of demand that it is learnt from
	Bias  float64 // the median error of the last weeks; above 0 if demand comes higher

	// An error that is yet to come has two parts. Noise is the deviation of one that is gone the next week. Shift is that
	// of one of which the share Persistence is left after each week.
	Noise, Shift, Persistence float64
	// Still is the share of weeks in which that part gets nothing new. In the others it jumps the more.
	Still float64
	// Errors that last and jump are seen few times, and the next may be larger than any so far. Plans take them as Caution times as
	// large. Then again little can be told of the far weeks, and there is time to act: each counts less by the share Doubt.
	Caution, Doubt float64
	// Untried is a further lasting error that the first weeks may yet show. It fades with them, and is gone if none is reported.
	Untried float64
	// Missed is the root mean square of the errors so far, as a share of the one assumed.
	Missed float64

	level   level
	filters []filter // those that have any weight
}

// Spread returns the standard deviation of the demand about what is expected, so many weeks after the present one.
func (f Forecasts) Spread(ahead int) float64 {
	variance := f.Noise * f.Noise
	for k := range ahead + 1 {
		variance += math.Pow(f.Shift*math.Pow(f.Persistence, float64(k)), 2)
	}
	return math.Sqrt(variance)
}

// Expected returns the demand of the week that is so many after the present one, and the parts of which its errors are a share.
// revision is the share by which its forecast has risen since last week.
func (f Forecasts) Expected(ahead int, forecast, revision float64) (parts, base float64) {
	if f.Weeks == 0 {
		return forecast, forecast
	}
	for x := range f.filters {
		own := &f.filters[x]
		calmed := f.level.calmed(forecast, own.calm)
		fading := own.heeding(own.fading*math.Pow(own.persistence, float64(ahead)), revision)
		parts += own.weight * calmed * max(1+own.bias+fading, 0.1)
		base += own.weight * calmed * (1 + max(fading, 0))
	}
	return parts, base
}

// level is what a product's demand has lately been, and how far its forecasts have been from that.
type level struct{ parts, weeks, squares float64 }

func (l *level) add(demand, forecast float64) {
	if l.weeks == 0 {
		l.parts, l.weeks = forecast, levelPrior
	}
	swing := forecast/l.parts - 1
	l.squares = levelMemory*l.squares + swing*swing
	l.weeks = levelMemory*l.weeks + 1
	l.parts += (demand - l.parts) / l.weeks
}

// calmed returns a forecast that is drawn some share of the way to the level. What it says beyond its usual swings is news, and stays.
func (l level) calmed(forecast, calm float64) float64 {
	if l.weeks == 0 {
		return forecast
	}
	most := min(max(2*math.Sqrt(l.squares/l.weeks), leastSwing), mostSwing) * min(l.parts, 2*forecast)
	return forecast - calm*min(max(forecast-l.parts, -most), most)
}

// forecastsOf takes the weeks that are over, the oldest first.
func forecastsOf(weeks []ledger.Week, assumed float64) Forecasts {
	if assumed == 0 {
		return Forecasts{}
	}
	f := Forecasts{filters: newFilters(assumed)}
	var usual float64
	var errors []float64
	for _, week := range weeks {
		forecast := lastForecast(week)
		usual = max(0.8*usual, forecast)
		tells := week.Shipped.Known() && forecast > slack*usual
		if !tells && errors == nil {
			continue
		}
		for x := range f.filters {
			own := &f.filters[x]
			if own.fading = own.heeding(own.fading, revised(week, 1)); tells {
				own.observe(week.Demand, f.level.calmed(forecast, own.calm))
			}
			own.pass()
		}
		if tells {
			f.level.add(week.Demand, forecast)
			errors = append(errors, week.Demand/forecast-1)
		}
	}
	if f.Weeks = len(errors); f.Weeks > 0 {
		f.Bias = median(newest(errors, biasWeeks), 0)
	}
	f.weigh()
	f.blend(revisions(weeks))
	shift := untriedError * assumed * math.Pow(untriedMemory, float64(len(weeks)))
	if shift > assumed/10 && (f.Weeks > 0 || len(weeks) == 0) {
		f.Untried = shift
	}
	var squares float64
	for _, e := range errors {
		squares += e * e / float64(len(errors))
	}
	f.Missed = math.Sqrt(squares) / assumed
	return f
}

func lastForecast(week ledger.Week) float64 {
	if len(week.Forecasts) == 0 {
		return 0
	}
	return week.Forecasts[0]
}

// revised returns the share by which a week's forecast rose in so many weeks before it, or 0 if that is not known.
func revised(week ledger.Week, weeks int) float64 {
	if len(week.Forecasts) <= weeks || week.Forecasts[weeks] == 0 {
		return 0
	}
	return week.Forecasts[0]/week.Forecasts[weeks] - 1
}

// revisions returns the variance that each week ahead adds to a forecast, as far as most of its revisions show.
func revisions(weeks []ledger.Week) float64 {
	const lead, normalMedian = 4, 0.6745
	var sizes []float64
	for _, week := range newest(weeks, 52) {
		if len(week.Forecasts) > lead {
			sizes = append(sizes, math.Abs(revised(week, lead)))
		}
	}
	if len(sizes) < lead {
		return 0
	}
	return math.Pow(median(sizes, 0)/normalMedian, 2) / lead
}

// weigh weighs the filters by how well each has foreseen the demand, and drops those that count for nothing.
func (f *Forecasts) weigh() {
	best := math.Inf(-1)
	for _, own := range f.filters {
		best = max(best, own.likelihood)
	}
	f.filters = slices.DeleteFunc(f.filters, func(own filter) bool { return own.likelihood < best-hopeless })
	var total float64
	for x := range f.filters {
		own := &f.filters[x]
		own.weight = own.prior * math.Exp(own.likelihood-best)
		total += own.weight
	}
	for x := range f.filters {
		f.filters[x].weight /= total
	}
}

// blend states the filters as one law that gives the next error, and the sum of the next few, the
// same variance. revising is the variance that each week ahead adds to a forecast.
func (f *Forecasts) blend(revising float64) {
	const few = 6
	var variance, sum, next, far, wary float64
	for x := range f.filters {
		own := &f.filters[x]
		scale := own.weight * own.scale()
		if f.Weeks > 0 {
			f.Still += own.weight * own.still()
			wary += own.weight * own.lasting * (caution + jumpCaution*own.still())
		}
		variance += scale * own.variance()
		sum += scale * own.sum(few)
		next += scale * own.covariance(1)
		far += scale * own.covariance(few)
	}
	variance = max(variance, leastError*leastError)
	f.Persistence = min(max(math.Pow(max(far, 0)/max(next, 1e-12), 1.0/(few-1)), 0.3), mostPersistence)
	shift := min(max(sum-few*variance, 0)/(piledUp(f.Persistence, few)-few), mostShift*variance)
	// Revisions last. They are known a week ahead, so they take the place of noise.
	if more := min(sharedRevision*revising, mostShift*variance-shift); more > 0 {
		f.Persistence = (shift*f.Persistence + more*revisionPersistence) / (shift + more)
		shift += more
	}
	f.Shift, f.Noise = math.Sqrt(shift), math.Sqrt(variance-shift)
	if f.Caution = math.Sqrt(1 + wary); f.Weeks > 0 {
		f.Doubt = min(doubtRate*max((1+wary)*shift-calmShift*calmShift, 0), MostDoubt)
	}
}
