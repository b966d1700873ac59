package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// maxPeriods is five years of days. Sorting a stream's periods takes time by their square.
const maxPeriods = 2000

// ended reports whether a forecast's dates have passed in every time zone.
func ended(f demand.Forecast, now time.Time) bool { return f.EndsBefore(oldestKept(now)) }

func oldestKept(now time.Time) plant.Date { return plant.DateOf(now.UTC()) - 2 }

func (s *State) bookWith(now time.Time, forecasts []demand.Forecast) demand.Book {
	return s.Book.With(oldestKept(now), forecasts...)
}

// Resolve checks forecasts that came together against the plant, and returns
// them with withdrawals first and dated ones last, so that those lie on top.
func Resolve(forecasts []demand.Forecast, p plant.Plant, now time.Time) ([]demand.Forecast, error) {
	resolved := make([]demand.Forecast, 0, len(forecasts))
	today := plant.DateOf(now.In(p.Cells[0].Calendar.Zone()))
	said, periods := map[demand.Forecast]plant.Rate{}, map[[2]string]int{}
	for x, f := range forecasts {
		if f.Withdraws && f.Product == "" && f.Cell == "" {
			for _, f.Product = range p.Products() {
				resolved = append(resolved, f)
			}
			if len(resolved) > events.MaxForecasts {
				return nil, events.ErrTooManyForecasts
			}
			continue
		}
		f, err := demand.Resolve(f, p, today)
		subject := demand.Forecast{Product: f.Product, Cell: f.Cell, Stream: f.Stream, From: f.From, To: f.To, Withdraws: f.Withdraws}
		if rate, twice := said[subject]; err == nil && twice && rate != f.Rate {
			err = fmt.Errorf("%s has two quantities for the same dates, %v and %v", f.Subject(), rate.Quantity, f.Quantity)
		}
		stream := [2]string{f.Product, f.Stream}
		if periods[stream]++; err == nil && periods[stream] > maxPeriods {
			err = fmt.Errorf("%s has more than %d periods", f.Subject(), maxPeriods)
		}
		if err != nil && len(forecasts) > 1 {
			err = fmt.Errorf("forecast %d: %w", x+1, err)
		}
		if err != nil {
			return nil, err
		}
		resolved, said[subject] = append(resolved, f), f.Rate
	}
	layer := func(f demand.Forecast) plant.Date {
		if f.Withdraws {
			return -1
		}
		return min(f.From, 1)
	}
	slices.SortStableFunc(resolved, func(a, b demand.Forecast) int { return cmp.Compare(layer(a), layer(b)) })
	return resolved, nil
}

// stamped returns the forecasts that have not ended, each with the input's stamp unless it states its own time.
func stamped(forecasts []demand.Forecast, stamp demand.Stamp) []demand.Forecast {
	for x := range forecasts {
		forecasts[x].Stamp = demand.Stamp{Stated: cmp.Or(forecasts[x].Stamp.Stated, stamp.Stated), Received: stamp.Received}
	}
	return slices.DeleteFunc(forecasts, func(f demand.Forecast) bool { return ended(f, stamp.Received) })
}

// describe says what some forecasts of one product ask.
func describe(group []demand.Forecast) phrase.Phrase {
	streams := map[string]bool{}
	for _, f := range group {
		streams[f.Stream] = true
	}
	delete(streams, "")
	subject := demand.Forecast{Product: group[0].Product, Stream: phrase.List(slices.Sorted(maps.Keys(streams))), Withdraws: true}
	switch stated := slices.DeleteFunc(slices.Clone(group), func(f demand.Forecast) bool { return f.Withdraws }); len(stated) {
	case 0:
		return subject.Describe()
	case 1:
		return stated[0].Describe()
	default:
		return phrase.Of("Forecasts for {1}: {2} periods.", subject.Subject(), phrase.Count(len(stated)))
	}
}

// byProduct returns the forecasts of each product, in the order of first mention.
func byProduct(forecasts []demand.Forecast) (groups [][]demand.Forecast) {
	place := map[string]int{}
	for _, f := range forecasts {
		if _, seen := place[f.Product]; !seen {
			place[f.Product], groups = len(groups), append(groups, nil)
		}
		groups[place[f.Product]] = append(groups[place[f.Product]], f)
	}
	return groups
}

func cellIDs(cells []plant.Cell) []string {
	ids := make([]string, len(cells))
	for i, c := range cells {
		ids[i] = c.ID
	}
	return ids
}

// mapForecasts replaces each forecast in the book and in the holds.
func (s *State) mapForecasts(to func(demand.Forecast) demand.Forecast) {
	s.Book, s.Holds = s.Book.Map(to), slices.Clone(s.Holds)
	for x, h := range s.Holds {
		s.Holds[x].Forecasts = slices.Clone(h.Forecasts)
		for y, f := range h.Forecasts {
			s.Holds[x].Forecasts[y] = to(f)
		}
	}
}
