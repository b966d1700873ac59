package engine

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

const (
	// fallDays is how long a dated fall must last before it could strip a cell of its machines.
	fallDays = 28
	// weekend is the most days between two periods that count as following each other.
	weekend = 3
	// ordinaryStock is the share of a year's output that is no surprise as a stock, or as parts owed.
	ordinaryStock = 1.0 / 12
)

// doubt is a reason to ask a person before a product's figures count.
type doubt struct {
	product string
	why     phrase.Phrase // its first argument is the product
}

// doubts returns the first doubt of each product's forecasts, and that of each count.
func (s *State) doubts(f figures, now time.Time) (all []doubt) {
	today := plant.DateOf(now.In(s.Zone()))
	for _, c := range f.changes {
		if why, found := s.doubles(c, f.book, now); found {
			all = append(all, doubt{c.forecasts[0].Product, why})
		} else if why, found := s.implausible(c, today); found {
			all = append(all, doubt{c.forecasts[0].Product, why})
		}
	}
	if s.Policy.MaxRise == 0 || len(f.counts) == 0 {
		return all
	}
	for _, product := range slices.Sorted(maps.Keys(f.counts)) {
		terms, counted := s.Plant.Product(product), f.counts[product].Quantity
		if owed := f.counts[product].Owed; owed != nil && *owed > counted {
			counted -= *owed
		}
		expected := s.Stock(product, now)
		usual := max(math.Abs(expected.Net()), math.Abs(s.Stocks[product].Quantity), terms.Safety,
			ordinaryStock*yearlyOutput(s.Plant.Makers(product), today))
		if counted > 0 && !math.IsInf(*terms.Max, 1) {
			usual = max(usual, *terms.Max)
		}
		switch most := s.Policy.MaxRise * usual; {
		case counted > most:
			all = append(all, doubt{product, countInDoubt(product, expected.OnHand, counted)})
		case counted < -most:
			owed := max(f.counts[product].Quantity, 0) - counted
			all = append(all, doubt{product, owedInDoubt(product, expected.Owed, owed)})
		}
	}
	return all
}

func countInDoubt(product string, expected, counted float64) phrase.Phrase {
	return phrase.Of("A count takes the stock of {1} from {2} to {3} parts, which is implausible.",
		product, phrase.Count(expected), phrase.Count(counted))
}

func owedInDoubt(product string, expected, counted float64) phrase.Phrase {
	return phrase.Of("A count takes what is owed of {1} from {2} to {3} parts, which is implausible.",
		product, phrase.Count(expected), phrase.Count(counted))
}

// yearlyOutput returns what some cells could make with perfect balance.
func yearlyOutput(cells []plant.Cell, today plant.Date) (parts float64) {
	for _, c := range cells {
		machines := max(capacity.Total(c.Working(nil)), len(c.Stations))
		parts += capacity.Output(c.Productive(c.Calendar.DaysPer(plant.Year, today)), capacity.Ideal(c.Work(), machines))
	}
	return parts
}

// implausible finds the first forecast that the policy holds back.
func (s *State) implausible(c change, today plant.Date) (why phrase.Phrase, found bool) {
	able := yearlyOutput(c.cells, today)
	stated := slices.DeleteFunc(slices.Clone(c.forecasts), func(f demand.Forecast) bool { return f.Withdraws })
	slices.SortStableFunc(stated, func(a, b demand.Forecast) int { return cmp.Compare(a.From, b.From) })
	before, after := byWeek(c.before, c.cells), byWeek(c.after, c.cells)
	var fallFrom, fallTo plant.Date // the run of fallen periods so far
	for _, f := range stated {
		from, to := max(f.From, today), cmp.Or(f.To, today+366)
		was, now := demand.Peak(before, from, to).Yearly(), demand.Peak(after, from, to).Yearly()
		rise := s.Policy.MaxRise > 0 && now > s.Policy.MaxRise*max(was, able)
		if !rise {
			was, now = demand.Peak(c.before, from, to).Yearly(), demand.Peak(c.after, from, to).Yearly()
		}
		fall := s.Policy.MaxFall > 0 && now > 0 && now*s.Policy.MaxFall < was
		if fall && from > fallTo+1+weekend {
			fallFrom = from
		}
		if fall {
			fallTo = max(fallTo, to)
		}
		if rise || fall && fallTo-fallFrom+1 >= fallDays {
			return phrase.Of("A forecast takes {1} from {2} to {3} parts a year, which is implausible.",
				f.Product, phrase.Count(was), phrase.Count(now)), true
		}
	}
	return why, false
}

// byWeek gives each period of under seven days no more than the pace of the busiest whole week that it lies in.
// Parts that are due on one day are made on the others too.
func byWeek(periods []demand.Period, cells []plant.Cell) []demand.Period {
	zone := cells[0].Calendar.Zone()
	spread := slices.Clone(periods)
	for x, p := range periods {
		if p.To == 0 || p.To-p.From >= 6 || p.Parts == 0 {
			continue
		}
		var yearly float64
		for monday := p.From.Monday(); monday <= p.To; monday += 7 {
			week := demand.Need{Parts: demand.Parts(periods, cells, monday.Start(zone), (monday + 7).Start(zone)), Year: p.Year}
			for _, c := range cells {
				week.Time = append(week.Time, c.Productive(c.Calendar.Days(monday, monday+6)))
			}
			yearly = max(yearly, week.Yearly())
		}
		spread[x].Need = p.Scale(min(yearly/p.Yearly(), 1))
	}
	return spread
}
