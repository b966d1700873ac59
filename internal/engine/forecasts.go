package engine

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Hold is a message of forecasts that waits for someone to approve it.
type Hold struct {
	ID        string            `json:"id"`
	Number    int               `json:"number"`
	Cell      string            `json:"cell"`
	Forecasts []demand.Forecast `json:"forecasts"`
	Why       phrase.Phrase     `json:"why"`
}

const (
	maxHolds = 100
	// maxPeriods is five years of days. Sorting a product's periods takes time by their square.
	maxPeriods = 2000
)

// Resolve checks forecasts that came together against the plant, and returns
// them with the rates for all dates first, so that dated ones lie on top.
func Resolve(forecasts []demand.Forecast, p plant.Plant, now time.Time) ([]demand.Forecast, error) {
	resolved := make([]demand.Forecast, len(forecasts))
	today := plant.DateOf(now.In(p.Cells[0].Calendar.Zone()))
	said, periods := map[demand.Forecast]plant.Rate{}, map[string]int{}
	for x, f := range forecasts {
		f, err := demand.Resolve(f, p, today)
		subject := demand.Forecast{Product: f.Product, Cell: f.Cell, From: f.From, To: f.To}
		if rate, twice := said[subject]; err == nil && twice && rate != f.Rate {
			err = fmt.Errorf("%s has two quantities for the same dates, %v and %v", f.Product, rate.Quantity, f.Quantity)
		}
		if periods[f.Product]++; err == nil && periods[f.Product] > maxPeriods {
			err = fmt.Errorf("%s has more than %d periods", f.Product, maxPeriods)
		}
		if err != nil && len(forecasts) > 1 {
			err = fmt.Errorf("forecast %d: %w", x+1, err)
		}
		if err != nil {
			return nil, err
		}
		resolved[x], said[subject] = f, f.Rate
	}
	slices.SortStableFunc(resolved, func(a, b demand.Forecast) int { return cmp.Compare(min(a.From, 1), min(b.From, 1)) })
	return resolved, nil
}

func (s *State) takeForecasts(r *Record, a Arrival, stamp demand.Stamp) (events.Verdict, error) {
	forecasts, err := Resolve(a.Forecasts, s.Plant, r.At)
	if err != nil {
		return events.Verdict{}, err
	}
	for x := range forecasts {
		forecasts[x].Stamp = demand.Stamp{Stated: cmp.Or(forecasts[x].Stamp.Stated, stamp.Stated), Received: stamp.Received}
	}
	today := plant.DateOf(r.At.In(s.Zone()))
	forecasts = slices.DeleteFunc(forecasts, func(f demand.Forecast) bool { return f.To != 0 && f.To < today-1 })
	if len(forecasts) == 0 {
		return events.Verdict{Outcome: events.Ignored, Detail: "its dates have passed"}, nil
	}
	book := s.Book.With(today-1, forecasts...)
	if !slices.ContainsFunc(forecasts, book.Has) {
		return events.Verdict{}, fmt.Errorf("the forecast for %s: %w", forecasts[0].Product, errStale)
	}
	if cell, why, jump := s.implausible(forecasts, book, today); jump {
		return s.hold(r, Hold{Cell: cell, Forecasts: forecasts, Why: why}, a.By), nil
	}
	s.enter(r, forecasts, book, a.By)
	if r.Causes == nil && r.Holds == nil {
		// Its stamp is still worth keeping, against older ones yet to come.
		return events.Verdict{Outcome: events.Ignored, Detail: "it changes nothing"}, nil
	}
	return events.Verdict{Outcome: events.Accepted}, nil
}

// enter records forecasts, which make the book given, and drops the held ones that they replace.
func (s *State) enter(r *Record, forecasts []demand.Forecast, book demand.Book, by string) {
	r.Forecasts = forecasts
	today := plant.DateOf(r.At.In(s.Zone()))
	for product, group := range byProduct(forecasts) {
		cells := s.Plant.Makers(product)
		if cells == nil || slices.EqualFunc(s.Book.Periods(cells, today), book.Periods(cells, today), demand.Period.Same) {
			continue
		}
		what := group[0].Describe()
		if len(group) > 1 {
			what = phrase.Of("Forecasts for {1}: {2} periods.", product, phrase.Count(len(group)))
		}
		r.cause(true, what)
		r.log(Entry{Kind: "demand", By: by, Cells: cellIDs(cells)}, what)
	}
	holds := s.Holds
	if r.Holds != nil {
		holds = *r.Holds
	}
	if left := supersede(holds, forecasts); !slices.EqualFunc(left, holds, func(a, b Hold) bool { return len(a.Forecasts) == len(b.Forecasts) }) {
		r.Holds = &left
	}
}

// byProduct yields the forecasts of each product, in the order of first mention.
func byProduct(forecasts []demand.Forecast) iter.Seq2[string, []demand.Forecast] {
	var products []string
	groups := map[string][]demand.Forecast{}
	for _, f := range forecasts {
		if groups[f.Product] == nil {
			products = append(products, f.Product)
		}
		groups[f.Product] = append(groups[f.Product], f)
	}
	return func(yield func(string, []demand.Forecast) bool) {
		for _, product := range products {
			if !yield(product, groups[product]) {
				return
			}
		}
	}
}

func cellIDs(cells []plant.Cell) []string {
	ids := make([]string, len(cells))
	for i, c := range cells {
		ids[i] = c.ID
	}
	return ids
}

// supersede returns the holds without the forecasts that newer ones hide.
func supersede(holds []Hold, newer []demand.Forecast) []Hold {
	left := []Hold{}
	for _, h := range holds {
		h.Forecasts = slices.DeleteFunc(slices.Clone(h.Forecasts), func(old demand.Forecast) bool {
			return slices.ContainsFunc(newer, func(f demand.Forecast) bool { return f.Hides(old) && !f.Stamp.Before(old.Stamp) })
		})
		if len(h.Forecasts) > 0 {
			left = append(left, h)
		}
	}
	return left
}

// fallDays is how long a dated fall must last before it could strip a cell of its machines.
const fallDays = 28

// implausible finds the first forecast that the policy holds back.
func (s *State) implausible(forecasts []demand.Forecast, book demand.Book, today plant.Date) (cell string, why phrase.Phrase, found bool) {
	for product, group := range byProduct(forecasts) {
		cells := s.Plant.Makers(product)
		before, after := s.Book.Periods(cells, today), book.Periods(cells, today)
		var able float64
		for _, c := range cells {
			machines := max(capacity.Total(c.Working(nil)), len(c.Stations))
			able += capacity.Output(c.Productive(c.Calendar.DaysPer(plant.Year, today)), capacity.Ideal(c.Work(), machines))
		}
		for _, f := range group {
			from, to := max(f.From, today), cmp.Or(f.To, today+366)
			was, now := demand.Peak(before, from, to).Yearly(), demand.Peak(after, from, to).Yearly()
			rise := s.Policy.MaxRise > 0 && now > s.Policy.MaxRise*max(was, able)
			fall := s.Policy.MaxFall > 0 && now > 0 && now*s.Policy.MaxFall < was && to-from >= fallDays
			if rise || fall {
				return cells[0].ID, phrase.Of("A forecast takes {1} from {2} to {3} parts a year, which is implausible.", product, phrase.Count(was), phrase.Count(now)), true
			}
		}
	}
	return "", phrase.Phrase{}, false
}

func (s *State) hold(r *Record, h Hold, by string) events.Verdict {
	same := slices.IndexFunc(s.Holds, func(old Hold) bool { return slices.EqualFunc(old.Forecasts, h.Forecasts, demand.Forecast.Says) })
	if same >= 0 {
		h = s.Holds[same]
	} else {
		for x := range h.Forecasts {
			h.Forecasts[x].Held = true
		}
		h.Number = s.Counts.Holds + 1
		h.ID = fmt.Sprintf("%s-H%d", s.Tag, h.Number)
		holds := newest(append(supersede(s.Holds, h.Forecasts), h), maxHolds)
		r.Holds = &holds
		r.log(Entry{Kind: "demand", By: by, Cells: []string{h.Cell}, Ref: h.ID}, h.Why, phrase.Of("It is held as {1} until someone approves or rejects it.", h.ID))
	}
	return events.Verdict{Outcome: events.Held, Detail: fmt.Sprintf("%s It is held as %s until someone approves or rejects it.", h.Why, h.ID)}
}

func (s *State) answerHold(r *Record, x int, reply events.Reply) error {
	h, holds := s.Holds[x], append([]Hold{}, slices.Concat(s.Holds[:x], s.Holds[x+1:])...)
	entry := Entry{Kind: "demand", By: reply.By, Cells: []string{h.Cell}, Ref: h.ID}
	switch r.Holds = &holds; reply.Action {
	case events.Approve:
		r.log(entry, phrase.Of("The held forecast {1} was approved.", h.ID))
		s.enter(r, h.Forecasts, s.Book.With(plant.DateOf(r.At)-2, h.Forecasts...), reply.By)
	case events.Reject:
		r.log(entry, phrase.Of("The held forecast {1} was rejected.", h.ID))
	default:
		return fmt.Errorf("%s is a held forecast; approve or reject it", h.ID)
	}
	return nil
}
