// Package review answers a planning manager's monthly question: can the plant meet the coming months, and what must be decided by when?
// Like the planner, it has no I/O and no clock.
package review

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/parallel"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// usualMonths is how many months of the calendar a review covers, the present one included.
const usualMonths = 18

// Review is a plant's coming months. One without costs has only its Months and Notes.
type Review struct {
	Plant  string     `json:"plant"`
	From   plant.Date `json:"from"`
	To     plant.Date `json:"to"`
	Months []Month    `json:"months"`

	// These are of the plan for the demand as forecast.
	Shortfalls []Shortfall     `json:"shortfalls"`
	Decisions  []plan.Decision `json:"decisions"` // by their last days
	Transfers  []plan.Transfer `json:"transfers"`
	Idle       []string        `json:"idle_machines"` // that no period needs

	Cases []Outcome   `json:"cases"` // the first is that plan
	Notes phrase.Text `json:"notes"`

	Zone *time.Location `json:"-"` // the plant's
}

// Shortfall is demand that a plan does not meet on time.
type Shortfall struct {
	Cell    string      `json:"cell"` // that causes it, which may be upstream of the late product
	Station string      `json:"station"`
	From    plant.Date  `json:"from"`
	To      plant.Date  `json:"to"`
	Parts   float64     `json:"parts_short"` // the most that are owed at once
	Reason  string      `json:"reason"`
	Why     phrase.Text `json:"why"` // Reason, for translation
}

// Make reviews a situation over a horizon, or over 18 months if that is 0. It plans the demand as forecast, and each of the cases.
func Make(ctx context.Context, s planner.Situation, horizon time.Duration, cases []Case) (Review, error) {
	zone := s.Plant.Cells[0].Calendar.Zone()
	r := Review{
		Plant: s.Plant.Name, From: plant.DateOf(s.Now.In(zone)), Zone: zone, Notes: phrase.Text{},
		Shortfalls: []Shortfall{}, Decisions: []plan.Decision{}, Transfers: []plan.Transfer{}, Idle: []string{}, Cases: []Outcome{},
	}
	if horizon == 0 {
		year, month, _ := s.Now.In(zone).Date()
		horizon = time.Date(year, month+usualMonths, 1, 0, 0, 0, 0, zone).Sub(s.Now)
	}
	// A change of the clocks must not add an hour's worth of another day.
	r.To = max(plant.DateOf(s.Now.Add(horizon-time.Hour-1).In(zone)), r.From)
	s.Policy.Horizon, s.Memo = horizon, cmp.Or(s.Memo, &capacity.Memo{})
	r.Months = monthsOf(s, r.From, r.To)
	if s.Plant.Costs == nil {
		r.Notes = append(r.Notes,
			phrase.Of("The plant file has no costs, so this review has only the load. Add costs to see shortfalls, decisions and cases."))
		return r, nil
	}
	cases = append([]Case{{}}, cases...)
	plans, err := planAll(ctx, s, cases)
	if err != nil {
		return Review{}, err
	}
	for x, made := range plans {
		r.Cases = append(r.Cases, outcomeOf(cases[x], made))
	}
	h := plans[0].Horizon
	r.Shortfalls, r.Decisions = r.Cases[0].Shortfalls, r.Cases[0].Decisions
	r.Transfers, r.Idle = append(r.Transfers, h.Transfers...), append(r.Idle, h.Idle...)
	for _, a := range plans[0].Alerts {
		if a.Kind == alert.ForecastEnds {
			r.Notes = append(r.Notes, a.Why...)
		}
	}
	return r, nil
}

// planAll plans some cases at the same time. The first must be the zero Case.
func planAll(ctx context.Context, s planner.Situation, cases []Case) ([]plan.Plan, error) {
	asForecast := sync.OnceValues(func() (planner.Outcome, error) { return planner.Make(ctx, s) })
	plans, errs := make([]plan.Plan, len(cases)), make([]error, len(cases))
	parallel.Each(len(cases), func(x int) {
		if cases[x].Demand == 0 {
			// A plan that buys nothing is also the plan without purchases.
			made, err := asForecast()
			if err != nil || !cases[x].NoPurchase || !slices.ContainsFunc(made.Plan.Horizon.Decisions, isPurchase) {
				plans[x], errs[x] = made.Plan, err
				return
			}
		}
		made, err := planner.Make(ctx, cases[x].applied(s))
		plans[x], errs[x] = made.Plan, err
	})
	return plans, cmp.Or(ctx.Err(), errs[0], errors.Join(errs...))
}

// shortfallsOf returns a plan's, the earliest first.
func shortfallsOf(made plan.Plan) []Shortfall {
	all := []Shortfall{}
	for _, a := range made.Alerts {
		if gap := a.Shortfall; a.Kind == alert.Shortfall && gap != nil && gap.From != 0 {
			all = append(all, Shortfall{
				Cell: a.Cell, Station: gap.Station, From: gap.From, To: gap.To, Parts: gap.Parts, Reason: a.Message, Why: a.Why,
			})
		}
	}
	slices.SortStableFunc(all, func(a, b Shortfall) int { return cmp.Compare(a.From, b.From) })
	return all
}

// Describe says when, by how much and through which cell.
func (s Shortfall) Describe() phrase.Phrase {
	return phrase.Of("From {1} to {2}, up to {3} parts are short. The cause is {4}, at station {5}.",
		s.From.String(), s.To.String(), phrase.Count(s.Parts), s.Cell, s.Station)
}

// Title names the review.
func (r Review) Title() phrase.Phrase {
	if r.Plant == "" {
		return phrase.Of("Review, {1} to {2}", r.From.String(), r.To.String())
	}
	return phrase.Of("Review of {1}, {2} to {3}", r.Plant, r.From.String(), r.To.String())
}

// Summary is the answer in a few sentences.
func (r Review) Summary() (text phrase.Text) {
	if len(r.Cases) == 0 {
		return r.Notes
	}
	if len(r.Shortfalls) > 0 {
		text = append(text, phrase.Of("The demand cannot be met from {1}.", r.Shortfalls[0].From.String()))
	} else {
		text = append(text, phrase.Of("With this plan, the demand is met in every week."))
	}
	if len(r.Decisions) > 0 {
		text = append(text, phrase.Of("The next decision is due by {1}.", r.Decisions[0].OrderBy.String()))
	} else {
		text = append(text, phrase.Of("No change of shifts and no purchase is due."))
	}
	return append(text, r.Notes...)
}
