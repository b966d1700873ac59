package planner

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/verify"
)

// planning is one run of Make.
type planning struct {
	Situation // whose open orders are only the transfers
	study     *capacity.Study
	refused   refusals
	windows   map[string]window // per product
	overtime  []order.Order     // the open orders for it
	// dropped are the open orders that no longer fit, with the reason.
	dropped map[string]phrase.Phrase
	// needless are the frozen orders that would be dropped if they were not, with the reason.
	needless map[string]phrase.Phrase
}

// draft is a plan on top of some standing transfers.
type draft struct {
	standing []order.Order
	base     plant.Plant // once those are done
	pools    []*capacity.Pool
	orders   []order.Order // the new transfers, in sequence
	// permanent are the cells whose temporary changes stay.
	permanent []string

	// A plant without costs has these,
	transfers []capacity.Transfer
	obstacles map[*capacity.Pool][]capacity.Option
	layouts   map[*capacity.Pool][]capacity.Layout
	// and one with costs has this.
	costing *costing
}

func start(ctx context.Context, s Situation) *planning {
	p := &planning{
		Situation: s, study: capacity.NewStudy(ctx, s.Policy.Tolerance, s.Memo), refused: s.refusals(), windows: s.lookAhead(),
		dropped: map[string]phrase.Phrase{}, needless: map[string]phrase.Phrase{},
	}
	p.Open = nil
	for _, o := range s.Open {
		switch o.Kind {
		case order.Machine, order.Operations:
			p.Open = append(p.Open, o)
		case order.Overtime:
			p.overtime = append(p.overtime, o)
		}
	}
	return p
}

// Make plans. It fails only if ctx ends, or if the checker refuses the plan.
func Make(ctx context.Context, s Situation) (Outcome, error) {
	p, draftBy := start(ctx, s), (*planning).draftByTakt
	if s.Plant.Costs != nil {
		draftBy = (*planning).draftByCost
	}
	d := draftBy(p, ctx)
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	overtime, taken := p.reviewOvertime(d)
	orders := p.issue(slices.Concat(d.orders, overtime))

	end := order.Project(d.base, orders)
	plan := Plan{ID: s.PlanID, At: s.Now, Cells: p.arithmetic(d, end), Choices: p.choices(d), Orders: []order.Order{}}
	var err error
	if d.costing == nil {
		plan.Alerts = p.shortfalls(d, end, s.Out)
	} else if plan.Horizon, err = d.costing.result(); err == nil {
		plan.Alerts = d.costing.lateness(ctx, d, end, plan.Horizon)
		d.costing.explain(plan.Horizon)
	}
	plan.Alerts = append(plan.Alerts, p.risks(d.standing, orders)...)
	if err == nil {
		err = verify.Plan(s.Plant, p.Out, slices.Concat(d.standing, orders), p.claims(d, plan))
		err = cmp.Or(err, verify.Demands(end, p.Out, p.demands(d, end, plan)))
	}
	if err != nil {
		return Outcome{}, fmt.Errorf("the checker refused the plan: %w", cmp.Or(ctx.Err(), err))
	}
	if p.admit(&plan, slices.Concat(d.standing, taken), orders); plan.Horizon != nil {
		plan.Horizon.markOrdered(slices.Concat(d.standing, plan.Orders, slices.DeleteFunc(orders, isProvisional)))
	}
	p.Out = s.Out
	outcome := Outcome{plan, p.capacities(d, plan, end), d.permanent, p.revisit(plan.Horizon)}
	if ctx.Err() == nil {
		s.Memo.Age()
	}
	return outcome, ctx.Err()
}

// Survey returns each cell's capacity without planning anything.
func Survey(ctx context.Context, s Situation) []Capacity {
	p := start(ctx, s)
	d := &draft{base: s.Plant, pools: p.pools(s.Plant)}
	return p.capacities(d, Plan{Cells: p.arithmetic(d, s.Plant)}, s.Plant)
}

// draftByTakt meets the peak of the window with the fewest moves.
func (p *planning) draftByTakt(context.Context) *draft {
	p.waitForShortStops()
	d := p.draftAfterUndoing(p.review())
	if p.dropSuperseded(d) {
		d = p.draftAfterUndoing(p.review())
	}
	return d
}

// waitForShortStops counts on each machine that says it will be back before an
// order to cover it would fall due, unless such an order is open and due in time.
func (p *planning) waitForShortStops() {
	out, paused := maps.Clone(p.Out), map[string]bool{}
	maps.Copy(paused, p.Paused)
	for machine, stop := range p.Stops {
		_, at, _ := p.Plant.Machine(machine)
		if !stop.Until.After(p.Now) || at.Spare() {
			continue
		}
		covered := slices.ContainsFunc(p.Open, func(o order.Order) bool {
			return o.Temporary && o.Due.Before(stop.Until) && p.groupOf(o.Cells()[len(o.Cells())-1]) == p.groupOf(at.Cell)
		})
		if !covered && !p.due(p.poolOf(at.Cell, p.Plant)).Before(stop.Until) {
			out[machine], paused[machine] = false, true
		}
	}
	p.Out, p.Paused = out, paused
}

// reviewOvertime returns the orders for overtime that the plan asks for, and those that are taken on already.
// It drops the others.
func (p *planning) reviewOvertime(d *draft) (asked, taken []order.Order) {
	for _, o := range p.overtime {
		over := !(o.Week + 7).Start(p.zone()).After(p.Now)
		if o.Status == order.Acknowledged || over && o.Status == order.Issued && p.Now.Before(o.Due) { // it may yet be reported
			taken = append(taken, o)
		} else if !over {
			p.dropped[o.ID] = phrase.Of("{1} needs other overtime now, or none.", o.Cell)
		} else {
			p.dropped[o.ID] = phrase.Of("Its week is over.")
		}
	}
	if d.costing != nil {
		asked = d.costing.overtimeOrders()
	}
	return asked, taken
}

func (p *planning) draft(standing []order.Order) *draft {
	d := &draft{standing: standing, base: order.Project(p.Plant, standing), layouts: map[*capacity.Pool][]capacity.Layout{}}
	d.pools = p.pools(d.base)
	busy, homeward := map[string]bool{}, map[string]bool{}
	for _, o := range standing {
		busy[o.Machine] = true
		homeward[o.Machine] = isProvisional(o)
	}
	d.transfers, d.obstacles = p.study.Allocate(capacity.Shop{
		Pools: d.pools, Spares: d.base.Spares, Out: p.Out, DeadBand: p.Policy.DeadBand,
		Restricts: func(machine string, from, to plant.Place) capacity.Restriction {
			switch {
			case p.Out[machine] || p.Paused[machine]:
				return capacity.NotRunning
			case homeward[machine]: // if it is wanted, it is not sent home after all
			case busy[machine]:
				return capacity.InTransit
			case p.Now.Before(p.Moved[machine].Add(p.Policy.CoolDown)):
				return capacity.Cooling
			case p.refused.bars(machine, from, to):
				return capacity.Refused
			}
			return capacity.Free
		},
	})
	for _, pool := range d.pools {
		need := pool.Need
		if slices.ContainsFunc(d.transfers, func(t capacity.Transfer) bool { return t.Donor == pool && t.Receiver != pool }) {
			need = pool.Reserve
		}
		d.layouts[pool] = pool.Balance(pool.Counts, need, capacity.Temporary(pool, d.transfers), len(d.transfers))
	}
	return d
}

func (p *planning) pools(shop plant.Plant) []*capacity.Pool {
	var pools []*capacity.Pool
	for _, g := range shop.Groups() {
		pools = append(pools, p.pool(g.Cells))
	}
	return pools
}

// pool starts the study of a group's cells.
func (p *planning) pool(makers []plant.Cell) *capacity.Pool {
	cells := make([]*capacity.Cell, len(makers))
	for i, c := range makers {
		cells[i] = p.study.Cell(p.refused.restrict(c), p.Out, p.refused.moves[c.ID])
	}
	pool, w := capacity.NewPool(cells...), p.windowOf(makers[0])
	pool.Need, pool.Reserve, pool.Due = w.need, w.reserve, w.firstShort(pool.AsIs(pool.Working))
	pool.Broken = slices.ContainsFunc(makers, func(c plant.Cell) bool { return len(p.broken(c)) > 0 })
	pool.Gained = slices.ContainsFunc(makers, func(c plant.Cell) bool { return p.Gained[c.ID] })
	return pool
}

// broken returns the cell's machines that are out of service.
func (s Situation) broken(c plant.Cell) []string { return among(c, s.Out) }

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

// claims lists what the checker must confirm: the mean cycle that the search
// promised for each cell, and the takt of each that no alert calls short.
func (p *planning) claims(d *draft, plan Plan) []verify.Claim {
	promised, short, mixed := map[string]capacity.Cycle{}, map[string]bool{}, map[string]bool{}
	for _, pool := range d.pools {
		for i, layout := range d.layouts[pool] {
			mixed[pool.Cells[i].ID] = pool.Products != nil
			promised[pool.Cells[i].ID] = layout.Bottleneck
		}
	}
	for _, a := range plan.Alerts {
		short[a.Cell] = short[a.Cell] || a.Kind == alert.Shortfall || a.Kind == alert.LineStopped
	}
	var claims []verify.Claim
	for _, c := range plan.Cells {
		claim := verify.Claim{Cell: c.ID, Cycle: capacity.Seconds(promised[c.ID]), Takt: math.Inf(1), Mix: c.Products.Mix()}
		if d.costing != nil || mixed[c.ID] {
			claim.Cycle = float64(c.After.Cycle())
		}
		if !short[c.ID] && d.costing == nil {
			claim.Takt = float64(c.Takt) * (1 + 1e-6)
		}
		claims = append(claims, claim)
	}
	return claims
}
