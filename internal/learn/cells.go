package learn

import (
	"math"

	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/plant"
)

const (
	// recent is of how many weeks the median is taken. So one wild week does nothing, and three are a change.
	recent = 5
	// The pace that plans use stays within these, whatever is reported.
	slowest, fastest = 0.5, 1.25
	// near is the share within which two figures of parts count as the same.
	near = 0.01
	// stopWeeks is how many weeks of stops count. quietWeeks more are assumed, in which all ran as the plant file says.
	stopWeeks, quietWeeks = 104, 8
)

// Cell is how one really runs.
type Cell struct {
	// Pace is the parts, good or not, that it makes when it runs flat out, as a share of what the plant file says.
	Pace      float64
	PaceWeeks int     // that it is learnt from
	Scrap     float64 // as a share of all parts
	// Stops is the chance that breakdowns take hours from a week, and Loss the share of its hours that they then take.
	Stops, Loss float64

	filed float64 // the scrap that the plant file allows for
}

// Output returns its good parts as a share of what the plant file says, to a percent, so that plans stay calm.
func (c Cell) Output() float64 { return math.Round(100*c.Pace*(1-c.Scrap)/(1-c.filed)) / 100 }

// cellWeek is what a cell made in a week.
type cellWeek struct {
	good, scrap float64
	hours       float64 // that the plant file's times allow for them
	known       bool
	// wanting says that more was wanted than it made. obliging says that it made just what was planned, or just what was shipped.
	wanting, obliging bool
}

func weekOf(c plant.Cell, monday plant.Date, histories map[string][]ledger.Week) cellWeek {
	own := cellWeek{known: true}
	var planned, shipped float64
	owes := false
	for _, product := range c.Products() {
		weeks := histories[product]
		if len(weeks) == 0 || monday < weeks[0].Monday || monday > weeks[len(weeks)-1].Monday {
			return cellWeek{}
		}
		week := weeks[(monday-weeks[0].Monday)/7]
		made := week.Made[c.ID]
		own.known = own.known && made.Rate > 0 && (made.Known() || made.Total() == 0)
		own.good += made.Parts
		own.scrap += made.Scrap
		all := made.Parts // the rate is of good parts, and scrap that nobody reports is the plant file's
		if made.Scrap > 0 {
			all = (made.Parts + made.Scrap) * c.Good()
		}
		own.hours += all / max(made.Rate, 1e-9)
		planned += made.Planned
		shipped += week.Shipped.Parts
		owes = owes || week.Shipped.Known() && week.Owed-week.OnHand > near*made.Parts
		own.wanting = own.wanting || week.Planned != nil && week.OnHand-week.Owed < week.Planned.Target-near*made.Parts
	}
	own.wanting = own.wanting || owes
	own.obliging = math.Abs(own.good-planned) <= near*planned || !owes && math.Abs(own.good-shipped) <= near*shipped
	return own
}

func cellOf(c plant.Cell, l ledger.Ledger, histories map[string][]ledger.Week) Cell {
	learnt := Cell{Pace: 1, Scrap: 1 - c.Good(), filed: 1 - c.Good()}
	paces, scraps := []float64{1}, []float64{learnt.Scrap}
	var losses []float64
	for _, week := range l.Cells[c.ID] {
		if week.Monday >= l.Week || week.Hours == 0 {
			continue
		}
		losses = append(losses, min((week.Lost-week.Serviced)/week.Hours, 1))
		own := weekOf(c, week.Monday, histories)
		if own.scrap > 0 || own.good > 0 && c.Yield == 0 {
			scraps = append(scraps, own.scrap/(own.good+own.scrap))
			learnt.Scrap = median(newest(scraps, recent), learnt.Scrap)
		}
		hours := week.Hours + week.Overtime - week.Lost
		if !own.known || own.hours == 0 || week.Changed || week.Lost > week.Hours/4 {
			continue
		}
		// A week in which it need not have run flat out shows only what it can do at least.
		if pace := own.hours / hours; pace > learnt.Pace+near/2 || own.wanting && (!own.obliging || pace > learnt.Pace-near) {
			paces = append(paces, min(max(pace, slowest), fastest))
			learnt.Pace = median(newest(paces, recent), learnt.Pace)
			learnt.PaceWeeks++
		}
	}
	learnt.Scrap = min(learnt.Scrap, 1-slowest*c.Good())
	learnt.Stops, learnt.Loss = stopsOf(c, newest(losses, stopWeeks))
	return learnt
}

// stopsOf returns the chance and the size of a loss with the same mean and variance as those of some weeks.
func stopsOf(c plant.Cell, losses []float64) (chance, loss float64) {
	var mean, square float64
	week := c.Calendar.Hours() * c.Calendar.DaysPer(plant.Week, 1)
	for _, s := range c.Stations {
		if s.MTBF > 0 && len(s.Machines) > 0 {
			stops := float64(len(s.Machines)) * week / (s.MTBF + s.MTTR).Hours()
			each := min(s.MTTR.Hours()/week, 1) / float64(len(s.Machines))
			mean += quietWeeks * stops * each
			square += quietWeeks * stops * 2 * each * each // repair times are exponential
		}
	}
	square += mean * mean / quietWeeks
	for _, share := range losses {
		mean += share
		square += share * share
	}
	if mean == 0 {
		return 0, 0
	}
	return min(mean*mean/square/float64(quietWeeks+len(losses)), 1), min(square/mean, 1)
}
