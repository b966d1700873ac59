package page

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

const gridPeriods = 12

// Grid is the forecast, as products by periods.
type Grid struct {
	Weekly, ByCost bool
	Periods        []GridPeriod
	Rows           []GridRow
	Earlier, Later plant.Date // where the neighbouring grids start; there may be no earlier one
}

// GridPeriod is a column.
type GridPeriod struct {
	From, To plant.Date
	Label    string
}

// GridRow is what the agent now holds for a product.
type GridRow struct {
	Product string
	Yearly  float64 // where no dated forecast holds
	Stock   plan.Stock
	Parts   []float64 // in each period
}

// GridOf builds the grid that starts with the month or week of a date, but not in the past.
func GridOf(s *engine.State, from plant.Date, weekly bool, now time.Time) Grid {
	today, situation := plant.DateOf(now.In(s.Zone())), s.Request(now).Situation
	g := Grid{Weekly: weekly, ByCost: s.Plant.Costs != nil}
	from = min(max(from, today), today+10*366)
	for range gridPeriods {
		period := periodOf(from, weekly)
		g.Periods, from = append(g.Periods, period), period.To+1
	}
	if g.Later = from; g.Periods[0].From > today {
		g.Earlier = g.Periods[0].From
		for range gridPeriods {
			g.Earlier = periodOf(g.Earlier-1, weekly).From
		}
	}
	for _, product := range s.Plant.Products() {
		row := GridRow{Product: product, Yearly: yearly(situation, product), Stock: situation.Stock(product)}
		for _, period := range g.Periods {
			row.Parts = append(row.Parts, partsIn(situation, product, period.From, period.To))
		}
		g.Rows = append(g.Rows, row)
	}
	return g
}

func periodOf(d plant.Date, weekly bool) GridPeriod {
	t := d.Start(time.UTC)
	if weekly {
		year, week := t.ISOWeek()
		return GridPeriod{d.Monday(), d.Monday() + 6, fmt.Sprintf("%d-W%02d", year, week)}
	}
	return GridPeriod{d - plant.Date(t.Day()-1), d.MonthEnd(), t.Format("2006-01")}
}

// partsIn returns a product's demand on some dates.
func partsIn(s planner.Situation, product string, from, to plant.Date) float64 {
	zone := s.Plant.Makers(product)[0].Calendar.Zone()
	s.Now = from.Start(zone)
	return s.Demand(product, (to + 1).Start(zone))
}

// yearly returns a product's demand in a year that no dated forecast speaks of.
func yearly(s planner.Situation, product string) float64 {
	s.Book = s.Book.Undated(product)
	first, last := plant.DateOf(s.Now).Year()
	return partsIn(s, product, first, last)
}

// Preview is what some forecasts and counts would change, and the plan that would follow.
type Preview struct {
	Errors []string
	// Mapping is how the table was read, if there is one. Digest stands for its content, so that its answers serve no other.
	Mapping *Mapping
	Digest  string
	// The figures that a table and the grid gave, and those of the table's that typed ones lie over.
	Read, Typed, Overlaid int

	Doubts  phrase.Text // why the figures would be held, if they would
	Changes []Difference
	More    int // changes that are not listed
	Result  *Plan
	Outlook *Outlook
	Submit  *Submission
}

// Difference is one figure before and after.
type Difference struct {
	Product   string
	What      phrase.Phrase
	Was, Will float64
}

// Submission is what a button sends once it is confirmed.
type Submission struct {
	Body     string // of one message of demand
	Held     bool
	Question phrase.Text
}

// With adds the plan for a scenario, and what it changes. then is the situation if it came true.
func (v Preview) With(f Frame, s *engine.State, tried engine.Scenario, then planner.Situation, outcome planner.Outcome) Preview {
	v.Changes, v.More = differencesOf(s, tried, then)
	review := s.Review(tried, then.Now)
	tried.Forecasts, _ = engine.Resolve(tried.Forecasts, s.Plant, then.Now) // it has been planned
	for _, forecast := range tried.Forecasts {
		outcome.Plan.Causes = append(outcome.Plan.Causes, forecast.Describe())
	}
	result := PlanOf(f, nil, outcome.Plan, then.Plant)
	v.Outlook = foreseenOutlook(outcome)
	v.Result, v.Doubts, v.Submit = &result, review.Doubts, SubmissionOf(f, tried, review)
	return v
}

// differencesOf returns the first figures that a planned scenario changes, and how many more it has.
func differencesOf(s *engine.State, tried engine.Scenario, then planner.Situation) (changes []Difference, more int) {
	const mostListed = 200
	now, today := s.Request(then.Now).Situation, plant.DateOf(then.Now.In(s.Zone()))
	forecasts, _ := engine.Resolve(tried.Forecasts, s.Plant, then.Now) // it has been planned
	var dates []demand.Forecast
	for _, forecast := range forecasts {
		if dates = append(dates, forecast); forecast.From == 0 {
			// A rate for all dates also replaces what was stated for some.
			dates = slices.AppendSeq(dates, s.Book.Of(forecast.Product))
		}
	}
	seen := map[demand.Forecast]bool{}
	for _, forecast := range dates {
		key := demand.Forecast{Product: forecast.Product, From: forecast.From, To: forecast.To}
		if seen[key] || forecast.EndsBefore(today) {
			continue
		}
		if seen[key] = true; len(changes) == mostListed {
			more++
		} else if d := differenceOf(key, now, then); math.Round(d.Was) != math.Round(d.Will) {
			changes = append(changes, d)
		}
	}
	for _, stock := range tried.Stocks {
		changes = append(changes, Difference{stock.Product, phrase.Of("Stock"), now.Stock(stock.Product).Quantity,
			then.Stock(stock.Product).Quantity})
	}
	return changes, more
}

func differenceOf(f demand.Forecast, now, then planner.Situation) Difference {
	if f.From == 0 {
		return Difference{f.Product, phrase.Of("All dates, a year"), yearly(now, f.Product), yearly(then, f.Product)}
	}
	return Difference{
		f.Product, phrase.Of("{1} to {2}", f.From.String(), f.To.String()),
		partsIn(now, f.Product, f.From, f.To), partsIn(then, f.Product, f.From, f.To),
	}
}

// figuresOf names a scenario's demand and stock.
func figuresOf(tried engine.Scenario) (figures phrase.Text) {
	for _, forecast := range tried.Forecasts {
		figures = append(figures, forecast.Describe())
	}
	for _, stock := range tried.Stocks {
		figures = append(figures, phrase.Of("The stock of {1} is {2}.", stock.Product, phrase.Count(stock.Quantity)))
	}
	return figures
}

// onlyTried names what a scenario has that cannot be submitted.
func onlyTried(tried engine.Scenario) (rest phrase.Text) {
	if len(tried.Down) > 0 {
		rest = append(rest, phrase.Of("Machines that fail: {1}.", phrase.List(tried.Down)))
	}
	if len(tried.Spares) > 0 {
		rest = append(rest, phrase.Of("Spares that are added: {1}.", phrase.Count(len(tried.Spares))))
	}
	return rest
}

// SubmissionOf returns nil if there is nothing to send, or the reader may not send it. Its question names the figures.
func SubmissionOf(f Frame, tried engine.Scenario, review engine.Review) *Submission {
	question := figuresOf(tried)
	if question == nil || f.Standby || !f.User.May(events.DemandKind) {
		return nil
	}
	message := events.DemandOf(tried.Forecasts)
	message.Stocks, message.Basis = tried.Stocks, review.Basis
	body, _ := json.Marshal(message) // the numbers are finite
	if more := len(question) - crowd; more > 0 {
		question = append(question[:crowd], phrase.Of("And {1} more.", phrase.Count(more)))
	}
	if slices.ContainsFunc(tried.Forecasts, func(f demand.Forecast) bool { return f.From == 0 }) {
		question = append(question, phrase.Of("A forecast without dates replaces its product's forecasts for all dates."))
	}
	if rest := onlyTried(tried); rest != nil {
		question = slices.Concat(question, phrase.Text{phrase.Of("This is left out, so the plan will differ from the one shown:")}, rest)
	}
	if review.Doubts != nil {
		return &Submission{string(body), true, append(question, phrase.Of("They will be held until a planner approves them. Go on?"))}
	}
	return &Submission{string(body), false, append(question, phrase.Of("This may send orders. Go on?"))}
}
