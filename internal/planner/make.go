package planner

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/learn"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/verify"
)

// Outcome is a plan and what goes with it.
type Outcome struct {
	Plan      plan.Plan
	Capacity  []plan.Capacity
	Permanent []string  // cells whose temporary changes can no longer be undone
	Revisit   time.Time // when time alone may call for another plan; zero if never
}

// planning is one run of Make.
type planning struct {
	Situation                  // whose open orders are only the transfers
	overtime   []order.Order   // the open orders for it
	committing []order.Order   // those for shifts and purchases
	forSale    []plant.Machine // that a plan by cost may buy, each from the first day on which it could be there
	objective  objective
	study      *capacity.Study
	refused    refusals
	learnt     learn.Plant

	groups  []*group
	groupOf map[string]*group // by cell
	windows map[string]window // by product
	filed   map[string]int    // by cell: its place in the plant

	// unforecast has, for each group with any, the products whose demand is not known as far as the plan looks.
	unforecast map[*group][]string
	// swinging are the groups whose rise is only noise. A plan by cost weighs that instead, and has none.
	swinging map[*group]bool

	// dropped are the open orders that no longer fit, with the reason.
	dropped map[string]phrase.Phrase
	// needless are the frozen orders that would be dropped if they were not.
	needless map[string]phrase.Phrase
}

// objective is what makes one plan better than another: the order of preference of a plant without costs, or else its prices.
type objective interface {
	// judge says why some of the standing transfers serve no purpose. end is the plant once they are done.
	judge(ctx context.Context, standing []order.Order, end plant.Plant) map[string]phrase.Phrase
	// draft searches, on top of the open orders that stand.
	draft(ctx context.Context) *draft
	// leavesShort reports whether a machine order takes what its donor must keep, in the plant given.
	leavesShort(o order.Order, end plant.Plant) bool
	// looksTo returns the last date whose demand a plan goes by.
	looksTo(w window) plant.Date
	// countsOnRepairs reports whether a machine that is out of service is expected back.
	countsOnRepairs() bool
	// keepsPostponed reports whether a postponed order is still to stand for the same one at another time.
	keepsPostponed(o order.Order) bool
}

// draft is a plan on top of some standing transfers.
type draft struct {
	standing []order.Order
	base     plant.Plant // once those are done
	pools    []*capacity.Pool
	outlooks func() [][][]int // by pool and period of its window: the machines required. The pools are in use until it returns
	orders   []order.Order    // the new transfers, in sequence
	// layouts are, by cell, those that a search for a takt has settled on.
	layouts map[string]capacity.Layout
	// permanent are the cells whose temporary changes stay.
	permanent []string

	overtime  []order.Order // the orders for it, with each open one that is still about right
	proposals []order.Order // of shifts and purchases
	// conclude adds the alerts and the reasons to a plan, and returns what the checker is to confirm
	// of its cells. end is the plant once all orders are done.
	conclude func(made *plan.Plan, end plant.Plant) ([]verify.Claim, error)
}

func start(ctx context.Context, s Situation) *planning {
	s.Memo = cmp.Or(s.Memo, &capacity.Memo{})
	learnt := s.Learnt()
	s.Plant = atRealPace(s.Plant, learnt)
	p := &planning{
		Situation: s, learnt: learnt, study: capacity.NewStudy(ctx, s.Policy.Tolerance, s.Memo), refused: s.refusals(),
		groupOf: map[string]*group{}, windows: map[string]window{}, filed: map[string]int{},
		dropped: map[string]phrase.Phrase{}, needless: map[string]phrase.Phrase{},
	}
	if p.objective = (byTakt{p}); s.Plant.Costs != nil {
		p.objective = byCost{p}
	}
	for i, c := range s.Plant.Cells {
		p.filed[c.ID] = i
	}
	p.arrange()
	p.unforecast = p.withoutForecasts()
	p.Open = nil
	for _, o := range s.Open {
		switch o.Kind {
		case order.Machine, order.Operations:
			p.Open = append(p.Open, o)
		case order.Overtime:
			p.overtime = append(p.overtime, o)
		case order.Shifts, order.Purchase:
			p.committing = append(p.committing, o)
		}
	}
	p.forSale = p.market()
	return p
}

// Make plans. It fails only if ctx ends, or if the checker refuses the plan.
func Make(ctx context.Context, s Situation) (Outcome, error) {
	p := start(ctx, s)
	d := p.objective.draft(ctx)
	if d.outlooks(); ctx.Err() != nil {
		return Outcome{}, ctx.Err()
	}
	taken := slices.Concat(p.reviewOvertime(), p.reviewCommitments())
	orders := p.issue(slices.Concat(d.orders, d.overtime, d.proposals))
	end := order.Project(d.base, slices.DeleteFunc(slices.Clone(orders), func(o order.Order) bool { return o.Kind.Commits() }))
	made := plan.Plan{ID: s.PlanID, At: s.Now, Cells: p.arithmetic(d, end), Orders: []order.Order{}}
	claims, err := d.conclude(&made, end)
	if err == nil {
		limits := p.limits(d.base)
		err = cmp.Or(verify.Plan(p.Plant, p.Out, slices.Concat(d.standing, orders), claims),
			verify.Moves(limits, d.orders), verify.Overtime(limits, p.overtime, d.overtime))
	}
	if err != nil {
		return Outcome{}, fmt.Errorf("the checker refused the plan: %w", cmp.Or(ctx.Err(), err))
	}
	slices.SortStableFunc(made.Alerts, func(a, b alert.Alert) int { return p.filed[a.Cell] - p.filed[b.Cell] })
	made.Alerts = slices.Concat(made.Alerts, p.risks(d.standing, orders), p.forecastEnds(), p.differences())
	if made.Alerts == nil {
		made.Alerts = []alert.Alert{} // its message has a list
	}
	if p.admit(&made, slices.Concat(d.standing, taken), orders); made.Horizon != nil {
		made.Horizon.MarkOrdered(slices.Concat(d.standing, made.Orders, slices.DeleteFunc(orders, isProvisional)))
	}
	p.Out, made.Ahead = s.Out, s.stopAhead()
	outcome := Outcome{made, p.capacities(d, made, end), d.permanent, p.revisit(made.Horizon)}
	if ctx.Err() == nil {
		p.Memo.Age()
	}
	return outcome, ctx.Err()
}

// Survey returns each cell's capacity without planning anything.
func Survey(ctx context.Context, s Situation) []plan.Capacity {
	p := start(ctx, s)
	d := &draft{base: p.Plant, pools: p.poolsIn(p.Plant)}
	d.outlooks = p.size(d.pools)
	d.outlooks()
	return p.capacities(d, plan.Plan{Cells: p.arithmetic(d, p.Plant)}, p.Plant)
}

// limits returns what the checker holds new transfers to.
func (p *planning) limits(base plant.Plant) verify.Limits {
	moved := maps.Clone(p.Moved)
	for _, loan := range p.Loans { // a stand-in is to move again in any case
		delete(moved, loan.Machine)
	}
	return verify.Limits{
		Now: p.Now, LeadTime: p.Policy.LeadTime, Plant: base, Out: p.Out, Moved: moved, Gained: p.Gained, Relaid: p.Relaid,
		CoolDown: p.Policy.CoolDown, Refusals: p.Refusals, RefusalMemory: p.Policy.RefusalMemory,
	}
}

// broken returns the cell's machines that are out of service.
func (s *Situation) broken(c plant.Cell) []string { return among(c, s.Out) }

// among returns those of a cell's machines that are in a set.
func among(c plant.Cell, set map[string]bool) []string {
	var ids []string
	for _, station := range c.Stations {
		for _, m := range station.Machines {
			if set[m.ID] {
				ids = append(ids, m.ID)
			}
		}
	}
	return ids
}
