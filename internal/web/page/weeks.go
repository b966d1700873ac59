package page

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
)

// Horizon is the view of a plan by cost.
type Horizon struct {
	plan.Horizon
	Charts Abridged[WeekChart]
	Stints []capacity.Stint
}

// horizonOf returns nil for a plan that is not by cost.
func horizonOf(h *plan.Horizon, zone *time.Location) *Horizon {
	if h == nil {
		return nil
	}
	v := &Horizon{Horizon: *h, Stints: capacity.StintsOf(*h)}
	if len(h.Weeks) == 0 {
		return v
	}
	const mostShown = 6
	for x, c := range capacity.CoursesOf(*h, zone) {
		if x == 0 || x < mostShown && !c.Plain() {
			v.Charts.Shown = append(v.Charts.Shown, weekChart(c))
		} else {
			v.Charts.Folded = append(v.Charts.Folded, weekChart(c))
		}
	}
	return v
}

// standing returns the standing plan by cost, with each stock brought up to now. It is nil if there is none.
func standing(s *engine.State, now time.Time) *plan.Horizon {
	if s.Horizon == nil {
		return nil
	}
	h, situation := *s.Horizon, s.Request(now).Situation
	h.Stocks = slices.DeleteFunc(slices.Clone(h.Stocks), func(stock plan.Stock) bool { return !s.Makes(stock.Product) })
	for x, stock := range h.Stocks {
		now := situation.Stock(stock.Product)
		stock.Quantity, stock.Owed = now.Quantity, now.Owed
		stock.Counted, stock.Estimate = now.Counted, now.Estimate
		h.Stocks[x] = stock
	}
	return &h
}

// Weeks is the view of the standing plan by cost.
type Weeks struct{ Horizon *Horizon }

// WeeksOf builds it.
func WeeksOf(s *engine.State, now time.Time) Weeks {
	return Weeks{horizonOf(standing(s, now), s.Zone())}
}

// A week chart has demand against capacity above, a row of marks, and the stock below.
const (
	weekPixels  = 26 // the least for a week; beyond that the chart scrolls
	weekMargin  = 56 // for the figures of the axes
	partsHeight = 150.0
	stockTop    = 252.0
	stockHeight = 70.0
)

// WeekChart is a product's demand, capacity and stock by week.
type WeekChart struct {
	plan.Course
	Parts, Held                axis
	Width                      int // in pixels, at the least
	Left                       float64
	ZeroY, SafetyY             float64
	Columns                    []weekColumn
	Ordered, Foreseen          bool // it has a transfer that is an order; one that is only foreseen
	Hedged, Targets, Corrected bool // some week has a hedge; a target above its stock; a demand other than its forecast
}

// Feeds reports whether other products are made from this one.
func (c WeekChart) Feeds() bool {
	return slices.ContainsFunc(c.Weeks, func(w plan.ProductWeek) bool { return w.Used > 0 })
}

// span is a bar's extent, in pixels from the top.
type span struct{ Y, Height float64 }

// End returns its lower end.
func (s span) End() float64 { return s.Y + s.Height }

func (a axis) span(from, to float64) span { return span{a.y(to), a.y(from) - a.y(to)} }

type weekColumn struct {
	plan.ProductWeek
	Label                        string // empty where there is no room
	Left, Right, Mid, X, Width   float64
	CapacityY, LastCapacityY     float64
	Wanted, Extra, Held, Lacking span
	Hedged, Range                span
	TargetY, ForecastY           float64 // 0 where there is none to draw
	Ordered                      bool    // one of its transfers is an order
}

func weekChart(c plan.Course) WeekChart {
	most := 1.0
	held, owed := max(c.MostStock, c.Safety), math.Round(c.MostOwed)
	for _, w := range c.Weeks {
		most = max(most, w.Demand, w.Capacity, w.Make, *cmp.Or(w.Forecast, &w.Demand))
		if held = max(held, w.Target); w.Likely != nil {
			held, owed = max(held, w.Likely.High), max(owed, -w.Likely.Low)
		}
	}
	if !c.Late() {
		held = max(held, 10)
	}
	chart := WeekChart{
		Course: c, Width: weekMargin + weekPixels*len(c.Weeks),
		Parts: axis{hi: most * 1.04, top: plotTop, height: partsHeight}.ticked(4),
		Held:  axis{lo: -owed, hi: held, top: stockTop, height: stockHeight}.ticked(3),
	}
	// The chart grows with its box, and the margin must not grow far with it.
	chart.Width = max(chart.Width, 12*weekPixels+weekMargin)
	chart.Left, chart.ZeroY = 100*weekMargin/float64(chart.Width), chart.Held.y(0)
	if c.Safety > 0 {
		chart.SafetyY = chart.Held.y(c.Safety)
	}
	slot := (99 - chart.Left) / float64(len(c.Weeks))
	for x, w := range c.Weeks {
		left := chart.Left + slot*float64(x)
		column := weekColumn{
			ProductWeek: w, Left: left, Right: left + slot, Mid: left + slot/2, X: left + slot*0.15, Width: slot * 0.7,
			CapacityY: chart.Parts.y(w.Capacity), LastCapacityY: chart.Parts.y(c.Weeks[max(x-1, 0)].Capacity),
			Wanted: chart.Parts.span(0, w.Demand), Extra: chart.Parts.span(w.Capacity, max(w.Make, w.Capacity)),
			Held: chart.Held.span(0, w.Stock), Lacking: chart.Held.span(-math.Round(w.Owed), 0),
		}
		if w.Likely != nil {
			column.Range, column.Hedged = chart.Held.span(w.Likely.Low, w.Likely.High), chart.Held.span(max(w.Stock-w.Hedge, 0), w.Stock)
		}
		if w.Target > w.Stock {
			column.TargetY, chart.Targets = chart.Held.y(w.Target), true
		}
		if w.Forecast != nil && math.Abs(*w.Forecast-w.Demand) >= max(0.01*w.Demand, 1) {
			column.ForecastY, chart.Corrected = chart.Parts.y(*w.Forecast), true
		}
		chart.Hedged = chart.Hedged || column.Hedged.Height > 0
		if x%2 == 0 || len(c.Weeks) <= 6 {
			column.Label = w.From.String()[len("2027-"):]
		}
		for _, t := range w.Transfers {
			column.Ordered = column.Ordered || t.Ordered
			chart.Ordered, chart.Foreseen = chart.Ordered || t.Ordered, chart.Foreseen || !t.Ordered
		}
		chart.Columns = append(chart.Columns, column)
	}
	return chart
}

// Hours writes the week's overtime as briefly as a column needs.
func (w weekColumn) Hours() string {
	if w.Overtime >= 9.5 {
		return phrase.Count(w.Overtime)
	}
	return phrase.Number(math.Ceil(w.Overtime*10-1e-3) / 10)
}
