package planner

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// shortfalls returns an alert for each cell that will miss its demand even when
// every order is done, and for each that stands while it waits for a machine.
// out has those machines too.
func (p *planning) shortfalls(d *draft, end plant.Plant, out map[string]bool) []alert.Alert {
	alerts, cells := []alert.Alert{}, index(end)
	waiting := *p
	waiting.Out = out
	for _, pool := range d.pools {
		w := p.groupOf[pool.Cells[0].ID].window
		lines := pool.In(cells, p.Out)
		from, peak := w.ready, w.peak(w.ready, w.last)
		tooSoon := lines.Meets(peak.Need)
		if tooSoon {
			from, peak = w.today, w.peak(w.today, w.last)
		}
		meanwhile := pool.In(cells, out).Shares(peak.Need)
		for i, share := range lines.Shares(peak.Need) {
			switch c := pool.Cells[i]; {
			case share.Cycle.Endless() && peak.Parts > 0:
				alerts = append(alerts, p.stoppage(cells[c.ID], p.gap(pool, i, cells, peak.Need)))
			case meanwhile[i].Cycle.Endless() && peak.Parts > 0:
				alerts = append(alerts, waiting.stoppage(cells[c.ID], waiting.gap(pool, i, cells, peak.Need)))
			case share.Short:
				gap := p.gap(pool, i, cells, peak.Need)
				if period := w.periodOf(share.Of, from, peak); period.To != 0 {
					time := c.Productive(c.Calendar.Days(period.From, period.To) * c.Calendar.Strength(period.From))
					gap.Parts = math.Ceil(plan.Rounded(lacking(share, time)))
					gap.From = period.From
					gap.To = period.To
				}
				lack := whyShort(c.ID, gap)
				if stopped := p.stoppedIn(pool, cells); len(stopped) >= max(gap.MachinesMissing, 1) {
					if lost := p.lostToStops(pool, i, cells, stopped); lost.parts > 0 {
						gap.Parts = lost.parts
						gap.From = plant.DateOf(lost.Since.In(w.zone))
						gap.To = plant.DateOf(lost.Until.Add(-1).In(w.zone))
						lack = phrase.Of("{1} falls short by {2} parts until {3}.", c.ID, phrase.Count(lost.parts), p.clock(lost.Until))
					} else if !tooSoon {
						weekly := math.Ceil(plan.Rounded(lacking(share, c.Productive(c.Calendar.DaysPer(plant.Week, w.today)))))
						lack = phrase.Of("{1} falls short by {2} parts a week while the stop lasts.", c.ID, phrase.Count(weekly))
					}
				}
				alerts = append(alerts, shortfall(cells[c.ID], share, gap, lack, tooSoon))
			}
		}
	}
	return alerts
}

// lacking returns the parts by which a cell misses its share in some productive time.
func lacking(share capacity.Share, time plant.Millis) float64 {
	return capacity.Output(time, share.Takt) - capacity.Output(time, share.Cycle)
}

// stoppedIn returns a pool's machines that are out of service.
func (p *planning) stoppedIn(pool *capacity.Pool, cells map[string]plant.Cell) (machines []string) {
	for _, c := range pool.Cells {
		machines = append(machines, p.broken(cells[c.ID])...)
	}
	return machines
}

// loss is what some stops cost a cell, from now or their first start to their last end.
type loss struct {
	Stop
	parts float64
}

// lostToStops returns that of the i-th cell of a pool. It is zero unless each of the stopped machines has a stated end.
func (p *planning) lostToStops(pool *capacity.Pool, i int, cells map[string]plant.Cell, stopped []string) loss {
	var moments []time.Time
	for _, machine := range stopped {
		stop := p.Stops[machine]
		if !stop.Until.After(p.Now) {
			return loss{}
		}
		moments = append(moments, plant.Later(stop.Since, p.Now), stop.Until)
	}
	slices.SortFunc(moments, time.Time.Compare)
	c, w := pool.Cells[i], p.groupOf[pool.Cells[i].ID].window
	var parts float64
	for x, end := range moments[1:] {
		out := map[string]bool{}
		for _, machine := range stopped {
			if stop := p.Stops[machine]; stop.Since.Before(end) && stop.Until.After(moments[x]) {
				out[machine] = true
			}
		}
		lines := pool.In(cells, out)
		for _, period := range w.levelled {
			from, to := plant.Later(moments[x], period.From.Start(w.zone)), end
			if period.To != 0 {
				to = plant.Sooner(end, (period.To + 1).Start(w.zone))
			}
			if !from.Before(to) {
				continue
			}
			if share := lines.Shares(period.Need)[i]; share.Short {
				hours := c.Calendar.Between(from, to) * c.Calendar.Pace(from, to)
				parts += lacking(share, c.Productive(hours/c.Calendar.Hours()))
			}
		}
	}
	return loss{Stop{moments[0], moments[len(moments)-1]}, math.Ceil(plan.Rounded(parts))}
}

// gap returns how far the i-th cell of a pool is from a need, in some state of the plant.
func (p *planning) gap(pool *capacity.Pool, i int, cells map[string]plant.Cell, need demand.Need) *alert.Gap {
	counts := pool.CountsIn(cells, p.Out)
	c := cells[pool.Cells[i].ID]
	share := pool.In(cells, p.Out).Shares(need)[i]
	machines := c.Working(p.Out)
	c = c.At(share.Mix)
	_, grown := pool.Missing(counts, need)
	_, at := capacity.CycleAt(c, share.Mix, machines)
	gap := &alert.Gap{MachinesMissing: capacity.Total(pool.Of(i, grown)) - capacity.Total(machines), Station: c.Stations[at].ID}
	made := capacity.Output(share.Of.Year[i], share.Cycle)
	gap.PartsPerYear = math.Ceil(max(yearly(share, i)-made, 0))
	if made > 0 {
		gap.ExtraHours = math.Ceil(c.Calendar.Hours()*max(yearly(share, i)/made-1, 0)*100) / 100
	}
	if ids, time := fixedAt(c, gap.Station); int64(time) > share.Takt.Holds(machines[at]) {
		gap.Operations = ids
	}
	return gap
}

func whyShort(cell string, gap *alert.Gap) phrase.Phrase {
	if gap.To == 0 {
		return phrase.Of("{1} falls short by {2} parts a year.", cell, phrase.Count(gap.PartsPerYear))
	}
	return phrase.Of("{1} falls short by {2} parts from {3} to {4}.", cell, phrase.Count(gap.Parts), gap.From.String(), gap.To.String())
}

func shortfall(c plant.Cell, share capacity.Share, gap *alert.Gap, lack phrase.Phrase, tooSoon bool) alert.Alert {
	cell, cycle := c.ID, share.Cycle
	why := phrase.Text{lack}
	if why = append(why, whyMix(c, share.Mix)...); tooSoon {
		why = append(why, phrase.Of("This peak ends before a transfer could be done."))
	}
	if gap.MachinesMissing == 1 {
		why = append(why, phrase.Of("It lacks one machine."))
	} else if gap.MachinesMissing > 1 {
		why = append(why, phrase.Of("It lacks {1} machines.", phrase.Count(gap.MachinesMissing)))
	}
	if c.Calendar.Hours()+gap.ExtraHours <= 24 {
		why = append(why, phrase.Of("Working {1} h longer each day would cover it.", phrase.Number(math.Ceil(gap.ExtraHours*10)/10)))
	} else {
		why = append(why, phrase.Of("Even working round the clock would not cover it."))
	}
	if gap.Operations != nil {
		why = append(why, phrase.Of("The fixed operations of station {1} bind: {2}.", gap.Station, phrase.List(gap.Operations)))
	} else if c.Flow == plant.Batches && !c.Fails() {
		why = append(why, phrase.Of("Station {1} holds the batches up most; with changeovers a part takes {2} s.",
			gap.Station, capacity.SecondsOf(cycle).String()))
	} else if c.Fails() {
		why = append(why, phrase.Of("Station {1} limits the line, which with its failures makes a part in {2} s.",
			gap.Station, capacity.SecondsOf(cycle).String()))
	} else {
		why = append(why, phrase.Of("Station {1} binds, at {2} s.", gap.Station, capacity.SecondsOf(cycle).String()))
	}
	a := alert.New(alert.Shortfall, cell, why...)
	a.Shortfall = gap
	return a
}

// stoppage names every station that stops a line, the earliest first.
func (p *planning) stoppage(c plant.Cell, gap *alert.Gap) alert.Alert {
	stations := []plant.Station{c.Stations[c.StationIndex(gap.Station)]}
	for j, working := range c.Working(p.Out) {
		id := c.Stations[j].ID
		hasWork := slices.ContainsFunc(c.Operations, func(op plant.Operation) bool { return op.Station == id })
		if working == 0 && hasWork && id != gap.Station {
			stations = append(stations, c.Stations[j])
		}
	}
	slices.SortStableFunc(stations, func(a, b plant.Station) int { return p.stopsAt(a).Compare(p.stopsAt(b)) })
	var why, back phrase.Text
	var fixed []string
	var bound int // the stations that only a machine can restart
	for x, station := range stations {
		since := p.stopsAt(station)
		switch {
		case x == 0 && since.IsZero():
			why = append(why, phrase.Of("The line of {1} is stopped: station {2} has no working machine.", c.ID, station.ID))
		case x == 0:
			why = append(why,
				phrase.Of("The line of {1} will stop at {2}: station {3} will have no working machine.", c.ID, p.clock(since), station.ID))
		case since.IsZero():
			why = append(why, phrase.Of("Station {1} has no working machine either.", station.ID))
		default:
			why = append(why, phrase.Of("Station {1} will have no working machine from {2}.", station.ID, p.clock(since)))
		}
		if y := slices.IndexFunc(station.Machines, func(m plant.Machine) bool { return p.Stops[m.ID].Until.After(p.Now) }); y >= 0 {
			id := station.Machines[y].ID
			back = append(back, phrase.Of("Machine {1} is due back at {2}.", id, p.clock(p.Stops[id].Until)))
		}
		own := gap.Operations
		if station.ID != gap.Station {
			own, _ = fixedAt(c, station.ID)
		}
		if own != nil {
			fixed = append(fixed, own...)
			bound++
		}
	}
	if broken := p.broken(plant.Cell{Stations: stations}); broken != nil {
		why = append(why, phrase.Of("Out of service: {1}.", phrase.List(broken)))
	}
	why = append(why, back...)
	if fixed != nil {
		why = append(why, phrase.Of("These operations can run nowhere else: {1}.", phrase.List(fixed)))
	} else if rules := p.study.Fork().Cell(c, p.Out, nil).Conflict(); rules != nil {
		why = append(why, phrase.Of("Its operations cannot go elsewhere: {1}.", strings.Join(rules, "; ")))
	} else if len(p.refused.moves[c.ID]) > 0 {
		why = append(why, phrase.Of("A supervisor refused to move its operations."))
	}
	if spares := p.sparesFor(c); spares > 0 && spares < bound {
		why = append(why, phrase.Of("The spares are too few: {1} stations need a machine, and the plant has {2} to spare.",
			phrase.Count(bound), phrase.Count(spares)))
	}
	a := alert.New(alert.LineStopped, c.ID, why...)
	a.Shortfall = gap
	return a
}

// stopsAt returns when a station that counts as stopped will be so. It is zero if it is already.
func (p *planning) stopsAt(station plant.Station) (since time.Time) {
	for _, id := range p.broken(plant.Cell{Stations: []plant.Station{station}}) {
		if stop := p.Stops[id]; stop.Since.After(p.Now) {
			since = plant.Later(since, stop.Since)
		}
	}
	return since
}

// fixedAt returns a station's operations that can run nowhere else, and their time.
func fixedAt(c plant.Cell, station string) (ids []string, time plant.Millis) {
	for _, op := range c.Operations {
		if op.Station == station && op.Fixed() {
			ids = append(ids, op.ID)
			time += op.Time
		}
	}
	return ids, time
}

// sparesFor counts the spares that are in service, apart from those that a cell is to get already.
func (p *planning) sparesFor(c plant.Cell) int {
	idle := map[string]bool{}
	for _, m := range p.Plant.Spares {
		if !p.Out[m.ID] && m.From <= plant.DateOf(p.Now.In(p.zone())) {
			idle[m.ID] = true
		}
	}
	return len(idle) - len(among(c, idle))
}

// stopAhead tells of the next planned stop at a station that a plan by takt does not meet yet. A plan by cost weighs them all.
func (s *Situation) stopAhead() (text phrase.Text) {
	if s.Plant.Costs != nil {
		return nil
	}
	var next time.Time
	for m, at := range s.Plant.Machines() {
		for _, stop := range s.Ahead[m.ID] {
			if !at.Spare() && stop.Since.After(s.orderBy()) && (next.IsZero() || stop.Since.Before(next)) {
				next = stop.Since
			}
		}
	}
	if next.IsZero() {
		return nil
	}
	for _, c := range s.Plant.Cells {
		for _, station := range c.Stations {
			var stopping []string
			for _, m := range station.Machines {
				if slices.ContainsFunc(s.Ahead[m.ID], func(stop Stop) bool { return stop.Since.Equal(next) }) {
					stopping = append(stopping, m.ID)
					text = append(text, phrase.Of("Machine {1} is to stop at {2}.", m.ID, s.clock(next)))
				}
			}
			runs := func(m plant.Machine) bool { return s.freeAt(m.ID, next).Equal(next) }
			if stopping != nil && !slices.ContainsFunc(station.Machines, runs) {
				text = append(text, phrase.Of("That leaves station {1} of {2} with no working machine.", station.ID, c.ID))
			}
		}
	}
	return append(text, phrase.Of("Any orders for that stop come when it is near."))
}

func (s *Situation) clock(t time.Time) string { return t.In(s.zone()).Format("2006-01-02 15:04 MST") }

// risks warns of the frozen orders that would now do harm, or have lost their purpose.
// Only their supervisors can stop them. fresh are the plan's own orders.
func (p *planning) risks(standing, fresh []order.Order) []alert.Alert {
	frozen := order.Frozen(p.Open)
	committed := slices.DeleteFunc(slices.Clone(standing), func(o order.Order) bool { return !frozen[o.ID] })
	var alerts []alert.Alert
	before, end := p.Plant, order.Project(p.Plant, committed)
	for _, o := range committed {
		after := order.Project(before, []order.Order{o})
		stands := phrase.Of("Work on that order has been acknowledged, so it stands; reject it if the machine should stay.")
		cause, needless := p.needless[o.ID]
		if o.Purpose == order.Prepare && (!needless || !prepares(o, standing)) { // a new transfer may have a use for it
			cause = phrase.Of("No machine move waits for it any more.")
			needless = !prepares(o, slices.Concat(standing, fresh))
		}
		var why phrase.Text
		switch {
		case p.Out[o.Machine]:
			why = phrase.Text{phrase.Of("Machine {1} is out of service, but order {2} moves it.", o.Machine, o.ID), stands}
		case p.objective.leavesShort(o, end):
			why = phrase.Text{phrase.Of("{1} can no longer spare machine {2}, but order {3} moves it.",
				o.From.Cell, o.Machine, o.ID), stands}
		case needless:
			why = phrase.Text{phrase.Of("Order {1} is no longer needed.", o.ID), cause,
				phrase.Of("It stands because work on it has been acknowledged; reject it unless that work must be finished.")}
		case !o.ListsTools(before, after):
			why = phrase.Text{phrase.Of("Order {1} lists tools that have changed since.",
				o.ID), phrase.Of("Check them, or reject it to get a new order.")}
		}
		if why != nil {
			a := alert.New(alert.OrderAtRisk, o.Cells()[0], why...)
			a.Order, a.Machine = o.ID, o.Machine
			alerts = append(alerts, a)
		}
		before = after
	}
	return alerts
}

func (p *planning) withoutForecasts() map[*group][]string {
	products := map[*group][]string{}
	for _, g := range p.groups {
		for _, product := range g.products {
			if w := p.windows[product]; w.unknown != 0 && w.unknown <= p.objective.looksTo(w) {
				products[g] = append(products[g], product)
			}
		}
	}
	return products
}

// forecastEnds returns an alert for each group whose forecasts run out, under its first cell.
func (p *planning) forecastEnds() (alerts []alert.Alert) {
	told := map[*group]bool{}
	for _, c := range p.Plant.Cells {
		g := p.groupOf[c.ID]
		if told[g] || p.unforecast[g] == nil {
			continue
		}
		var why phrase.Text
		for _, product := range slices.Sorted(slices.Values(p.unforecast[g])) {
			if w := p.windows[product]; w.unknown == w.today {
				why = append(why, phrase.Of("{1} has no forecast.", product))
			} else {
				why = append(why, phrase.Of("The forecasts for {1} end on {2}.", product, (w.unknown-1).String()))
			}
		}
		why = append(why,
			phrase.Of("Nothing is built for the time after, and no machine leaves. State a demand, or 0 to free the machines."))
		alerts, told[g] = append(alerts, alert.New(alert.ForecastEnds, c.ID, why...)), true
	}
	return alerts
}
