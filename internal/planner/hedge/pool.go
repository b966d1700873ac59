package hedge

import (
	"cmp"
	"math"
	"slices"

	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
)

const (
	// afterWeeks more are planned than are shown, so that the last keep their hedge.
	afterWeeks = 6
	// leastHolding is a part's price for a week in stock, as a share of being late, or of its overtime if that is less.
	// Without one, no stock would be too much.
	leastHolding = 1e-3
)

// Pool is a pool on given schedules. Its items are planned as one, whose part is an hour of work: where
// they share cells, the hours that one does not need make up for another. It is for one goroutine.
type Pool struct {
	*lots.Pool
	problem   *model.Problem
	schedules []model.Schedule
	seed      uint64

	sure   model.Lots
	work   []float64      // by item
	offers [][]lots.Offer // by period
	policy *Policy
	own    model.Prices // of that hour, as the plant gave them

	futures *Futures
	hedged  *model.Lots
	spread  *model.Spread
}

// NewPool plans a pool of a problem. Pools with the same seed meet the same futures.
func NewPool(problem *model.Problem, pool *lots.Pool, schedules []model.Schedule, seed uint64) *Pool {
	p := &Pool{Pool: pool, problem: problem, schedules: schedules, seed: seed, sure: pool.Lots(schedules)}
	for x := range p.Items {
		p.work = append(p.work, p.Work(x))
	}
	p.offers = pool.Offers(schedules, p.sure, p.work)
	return p
}

// solved returns the policy.
func (p *Pool) solved() *Policy {
	if p.policy != nil {
		return p.policy
	}
	whole := &Problem{}
	var prices model.Prices
	var work, lasting float64
	for x, item := range p.Items {
		parts := model.Sum(item.Demand) + 1e-9
		work += parts * p.work[x]
		whole.Stock += item.Stock * p.work[x]
		whole.Most += item.Max * p.work[x]
		prices = prices.Plus(p.Prices[x], parts)
		p.own = p.own.Plus(item.Prices(), parts)
		deviation := parts * p.work[x] * item.Error.Shift
		shift := deviation * deviation
		whole.Persistence += shift * item.Error.Persistence
		whole.Still += shift * item.Error.Still
		whole.Doubt += shift * item.Error.Doubt
		lasting += shift
	}
	prices, p.own = model.Prices{}.Plus(prices, 1/work), model.Prices{}.Plus(p.own, 1/work)
	whole.Persistence /= max(lasting, 1e-12)
	whole.Still /= max(lasting, 1e-12)
	whole.Doubt /= max(lasting, 1e-12)
	whole.Owed = prices.Owed
	dearest := prices.Late
	for t := range p.problem.Periods {
		period := p.period(t)
		if price := period.Supply[len(period.Supply)-1].Price; price > 0 {
			dearest = min(dearest, price)
		}
		whole.Periods = append(whole.Periods, period)
	}
	more := max(leastHolding*dearest-prices.Holding, 0)
	prices.Holding += more
	prices.Unsafe += 2 * more
	for t := range whole.Periods {
		for x, segment := range whole.Periods[t].Supply {
			if segment.Price > 0 { // free hours would all be ordered, just in case
				whole.Periods[t].Supply[x].Price = max(segment.Price, 2*prices.Holding)
			}
		}
		if prices.Safety = whole.Periods[t].Prices.Safety; p.problem.Periods[t].EndsWeek {
			whole.Periods[t].Prices = prices
		} else if p.due(t) {
			whole.Periods[t].Prices.Late = prices.Late
		}
	}
	whole.Periods = append(whole.Periods, p.after(whole.Periods)...)
	p.policy = Solve(whole)
	return p.policy
}

// due reports whether any item's parts are at the end of a period.
func (p *Pool) due(t int) bool {
	return slices.ContainsFunc(p.Items, func(item model.Item) bool { return item.DueAt(t) })
}

// period returns one without its prices. The noise of a week's periods adds up to that of the week.
func (p *Pool) period(t int) Period {
	period := Period{Weeks: p.problem.Periods[t].Weeks}
	first, last := p.problem.Week(t)
	for _, later := range p.problem.Periods[t+1 : last+1] {
		period.Ahead += later.Weeks
	}
	for x, item := range p.Items {
		work := item.BaseAt(t) * p.work[x]
		var weekly float64
		for other := first; other <= last; other++ {
			weekly += item.BaseAt(other) * p.work[x]
		}
		period.Room += model.Sum(item.Demand[t+1:last+1]) * p.work[x]
		period.Demand += item.Demand[t] * p.work[x]
		period.Noise = math.Hypot(period.Noise, math.Sqrt(work*weekly)*item.Error.Noise)
		period.Shift = math.Hypot(period.Shift, work*item.Error.Shift)
		period.Sure += p.sure.Stock[x][t] * p.work[x]
		period.Prices.Safety += item.SafetyAt(t) * p.work[x]
	}
	regular := make([]float64, len(p.Cells))
	for _, offer := range p.offers[t] {
		if period.Supply = append(period.Supply, offer.Segment); offer.Price == 0 {
			regular[offer.Cell] += offer.Parts
		}
	}
	var mean, square float64
	for i, c := range p.Cells {
		chance, loss := c.Stops*period.Weeks, c.Loss*regular[i]/max(period.Weeks, c.Loss, 1e-3)
		mean += chance * loss
		square += chance * loss * loss
		if c.Failing != nil { // its mean is in the supply already
			period.Supply[0].Parts += chance * loss
		}
	}
	if mean > 0 {
		period.Stops = min(mean*mean/square, 1)
		period.Loss = mean / period.Stops
	}
	return period
}

// after returns the weeks after the horizon: like the last with the most hours, at the demand that is forecast for them.
func (p *Pool) after(periods []Period) []Period {
	usual := len(periods) - 1
	hours := func(t int) float64 {
		return p.Cells[0].Periods[t].In(p.Cells[0].Modes[p.schedules[0][t]].Pattern).Hours
	}
	for t := usual; t > max(len(periods)-4, 0) && p.unchanged(t); t-- {
		if hours(t-1) > hours(usual) {
			usual = t - 1
		}
	}
	week, last := periods[usual], periods[len(periods)-1]
	week = Period{Weeks: week.Weeks, Stops: week.Stops, Loss: week.Loss, Supply: week.Supply, Prices: last.Prices}
	collected := cmp.Or(p.Hours*week.Weeks, hours(usual))
	for x, item := range p.Items {
		work := item.BaseAt(len(periods)) * collected * p.work[x]
		week.Demand += item.After * collected * p.work[x]
		week.Noise = math.Hypot(week.Noise, work*item.Error.Noise)
		week.Shift = math.Hypot(week.Shift, work*item.Error.Shift)
	}
	var most float64
	for _, segment := range week.Supply {
		most += segment.Parts
	}
	weeks := make([]Period, afterWeeks)
	for x, stock := 0, last.Sure; x < len(weeks); x++ {
		stock = max(stock-week.Demand, min(stock+most-week.Demand, week.Prices.Safety))
		weeks[x], weeks[x].Sure = week, stock
	}
	return weeks
}

// unchanged reports whether the period before one is steady, and in the same modes.
func (p *Pool) unchanged(t int) bool {
	return !slices.ContainsFunc(p.schedules, func(s model.Schedule) bool { return s[t] != s[t-1] || s[t] != s.Before(t-1) })
}

// Weight returns what the lots are expected to weigh.
func (p *Pool) Weight() float64 { return p.solved().Cost() }

// Counts returns the share of a price that counts in that, if it is paid as a period starts.
func (p *Pool) Counts(t int) float64 {
	var weeks float64
	for _, period := range p.problem.Periods[:t] {
		weeks += period.Weeks
	}
	return math.Pow(1-p.solved().Doubt, weeks)
}

func (p *Pool) drawn() *Futures {
	if p.futures == nil {
		p.futures = new(p.solved().Futures(len(p.problem.Periods), p.seed))
	}
	return p.futures
}

// Beyond returns, for each future, how much more the pool weighs from some period on than it would on other schedules.
func (p *Pool) Beyond(other *Pool, t int) []float64 {
	var more []float64
	counts := p.Counts(t)
	for _, state := range p.drawn().States[t-1] {
		more = append(more, counts*(p.solved().CostFrom(t, state)-other.solved().CostFrom(t, state)))
	}
	return more
}

// Lots returns those of the policy if the demand comes as expected, and how else it may go. A sure demand has no spread.
func (p *Pool) Lots() (model.Lots, *model.Spread) {
	if !p.Unsure() {
		return p.sure, nil
	} else if p.hedged == nil {
		course := p.solved().Course(len(p.problem.Periods))
		p.hedged = new(p.following(course))
		p.spread = p.spreadOf(course)
	}
	return *p.hedged, p.spread
}

// hours returns each cell's overtime for some parts of each of a period's offers.
func (p *Pool) hours(t int, bought []float64) []float64 {
	hours := make([]float64, len(p.Cells))
	for x, offer := range p.offers[t] {
		hours[offer.Cell] += bought[x] * offer.Hours
	}
	return hours
}

// shares returns how many of each item's parts stand for an hour of work in the stock at a period's end. They go by next week's error.
func (p *Pool) shares(t int) []float64 {
	shares, work := make([]float64, len(p.Items)), 0.0
	for x, item := range p.Items {
		ahead := model.Sum(item.Demand[t:min(t+3, len(item.Demand))])
		shares[x] = (ahead + 1e-9) * (math.Hypot(item.Error.Noise, item.Error.Shift) + 1e-9)
		work += shares[x] * p.work[x]
	}
	for x := range shares {
		shares[x] /= work
	}
	return shares
}

// following returns the lots that keep to a course: its overtime is worked, and its stock is wished for.
func (p *Pool) following(course []Step) model.Lots {
	pool := model.Pool{Items: slices.Clone(p.Items)}
	for _, given := range p.Cells {
		c := *given
		c.Periods = slices.Clone(c.Periods)
		pool.Cells = append(pool.Cells, &c)
	}
	for x := range pool.Items {
		pool.Items[x].Safety = make([]float64, len(course))
	}
	overtime := make([][]float64, len(course))
	for t, step := range course {
		overtime[t] = p.hours(t, step.Bought)
		for i, c := range pool.Cells {
			if overtime[t][i] = min(overtime[t][i], c.Periods[t].Overtime); overtime[t][i] < model.LeastOvertime {
				overtime[t][i] = 0
			}
			c.Periods[t].Ordered += overtime[t][i]
			c.Periods[t].Overtime -= overtime[t][i]
		}
		for x, share := range p.shares(t) {
			stock := p.sure.Stock[x][t] + share*(step.Stock-p.policy.Periods[t].Sure)
			pool.Items[x].Safety[t] = min(max(stock, 0), p.problem.Room(&p.Items[x], t))
		}
	}
	hedged := p.With(&pool).Lots(p.schedules)
	for t, hours := range overtime {
		for i, c := range pool.Cells {
			hedged.Overtime[i][t] += hours[i]
			all := c.Periods[t].Hours + c.Periods[t].Ordered
			for x := range pool.Items {
				hedged.Regular[i][x][t] *= (all - hours[i]) / max(all, 1e-9)
			}
		}
	}
	return hedged
}

func (p *Pool) spreadOf(course []Step) *model.Spread {
	futures, policy := p.drawn(), p.policy
	spread := &model.Spread{Items: make([][]model.Likely, len(p.Items))}
	stock := policy.Stock
	for t, step := range course {
		if slices.ContainsFunc(p.Cells, func(c *model.Cell) bool { return p.problem.OvertimeHour+c.Periods[t].Premium > 0 }) {
			spread.Cost += futures.Paid[t]
		}
		if p.problem.Periods[t].EndsWeek {
			spread.Cost += p.own.Holding*futures.Held[t] + p.own.Late*futures.Owed[t]
		} else if p.due(t) {
			spread.Cost += p.own.Late * futures.Owed[t]
		}
		low, high := futures.Range(t)
		for x, share := range p.shares(t) {
			own := p.hedged.Stock[x][t]
			spread.Items[x] = append(spread.Items[x], model.Likely{
				Late:   futures.Late[t],
				Hedge:  max(own-max(p.sure.Stock[x][t], 0), 0),
				Target: min(max(own+share*(step.Target-step.Stock), 0), p.Items[x].Max),
				Low:    own + share*min(low-step.Stock, 0),
				High:   min(own+share*max(high-step.Stock, 0), max(own, p.Items[x].Max, p.Items[x].Stock)),
			})
		}
		spread.Early = append(spread.Early, p.hours(t, policy.Early(t, stock)))
		stock = step.Stock
	}
	// As one, items may seem to stand in for each other where they cannot.
	spread.Cost = max(spread.Cost, p.problem.CostOf(p.Pool.Pool, p.sure))
	return spread
}
