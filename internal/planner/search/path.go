package search

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/planner/lots"
	"github.com/retakt/retakt/internal/planner/model"
)

// kernel is some of a cell's modes, with the transitions between them (Angelelli, Mansini and Speranza 2010).
// Its own indexes count its modes in the order in which they came.
type kernel struct {
	modes   []int
	has     map[int]bool
	from    [][]way   // by source and target; made once a label reaches the source
	nearest []float64 // by target: the least weight of those ways into it
}

// way is a transition.
type way struct {
	weight, rent     float64
	arrives, departs bool
}

func (k *kernel) add(modes ...int) {
	if k.has == nil {
		k.has = map[int]bool{}
	}
	for _, mode := range modes {
		if !k.has[mode] {
			k.has[mode] = true
			k.modes = append(k.modes, mode)
		}
	}
}

// connect works out the transitions from the modes that are live, as far as it has not yet.
func (s *search) connect(c *cell, k *kernel) {
	for len(k.from) < len(k.modes) {
		k.from = append(k.from, nil)
		k.nearest = append(k.nearest, math.Inf(1))
	}
	for x := range s.live {
		source := s.live[x].mode
		ways := slices.Grow(k.from[source], len(k.modes)-len(k.from[source]))
		for target := len(ways); target < len(k.modes); target++ {
			change := c.Transition(k.modes[source], k.modes[target])
			if ways = append(ways, way{s.Of(change), change.Rent, change.Arrivals > 0, change.Departures > 0}); target != source {
				k.nearest[target] = min(k.nearest[target], ways[target].weight)
			}
			s.spent += 1 + len(c.Modes[0].Slots)/4
		}
		k.from[source] = ways
	}
}

// label is one way to reach a mode in a period.
type label struct {
	lots.Curve
	mode, parent int32
	rest         model.Rest
	// worth is its cost at some levels of stock. A label is kept if it is its mode's best at one of them.
	worth [levels]float64
}

// reach is a mode's best labels in a period.
type reach struct {
	mode   int
	labels [levels]int32
	worth  [levels]float64
}

// labelling is the memory of shortestPath.
type labelling struct {
	arena       lots.Arena
	labels      []label
	live, next  []reach           // by rising cost
	floors      [][levels]float64 // by place in live: the least worth from there on
	position    []int             // by mode: where it is in live, or -1
	supply      []lots.Segment
	stock, late [levels]float64 // at each level, and the price of a part that a label cannot have by then
}

// appraise fills in a label's worth. Beyond its highest stock, each part counts as one made late.
func (b *labelling) appraise(l *label) {
	stock := l.Stock
	cost := l.Cost
	more := l.More
	for x, wanted := range &b.stock {
		for ; len(more) > 0 && stock+more[0].Parts <= wanted; more = more[1:] {
			stock += more[0].Parts
			cost += more[0].Parts * more[0].Price
		}
		price := b.late[x]
		if len(more) > 0 && more[0].Price < price {
			price = more[0].Price
		}
		if l.worth[x] = cost; wanted > stock {
			l.worth[x] += (wanted - stock) * price
		}
	}
}

// setLevels sets the stocks at which labels are compared after period t.
func (s *search) setLevels(c *cell, view *lots.View, t int) {
	machineWeek := c.Periods[len(c.Periods)/2].Hours / view.Work
	for x, weeks := range stockWeeks {
		s.stock[x] = min(view.Steps[t].Safety+weeks*machineWeek, view.Steps[t].Most)
		s.late[x] = view.Prices.Late * float64(min(len(s.Periods)-1-t, []int{0, 1, model.WeeksLate}[min(x, 2)]))
	}
	s.stock[0] = math.Inf(-1)
}

// shortestPath returns a cell's cheapest schedule among the modes of a kernel, or nil if it finds none
// under the cutoff. charges has a cost, or +Inf, for each period and each of those modes.
//
// Labels are cost curves, of which none need dominate another. Keeping the best at
// a few levels of stock makes it a beam search, quick and nearly always exact.
func (s *search) shortestPath(c *cell, view *lots.View, k *kernel, charges []float64, cutoff float64) model.Schedule {
	s.arena.Reset()
	s.labels = append(s.labels[:0], label{Curve: lots.Curve{Stock: view.Stock}, parent: -1})
	s.live = append(s.live[:0], reach{})
	s.position = slices.Grow(s.position[:0], len(k.modes))[:len(k.modes)]
	for t := range s.Periods {
		for x := range s.position {
			s.position[x] = -1
		}
		for x := range s.live {
			s.position[s.live[x].mode] = x
		}
		s.setLevels(c, view, t)
		s.setFloors()
		s.connect(c, k)
		step := view.Steps[t]
		step.Cutoff = cutoff
		s.next = s.next[:0]
		for to, charge := range charges[t*len(k.modes):][:len(k.modes)] {
			if s.live[0].worth[0]+charge > cutoff || !c.Allows(t, k.modes[to], k.modes[to]) {
				continue
			} else if t == len(s.Periods)-1 {
				step.Late = view.LastLate(k.modes[to])
			}
			s.extend(c, view, k, t, to, charge, &step)
		}
		if s.live, s.next = s.next, s.live; len(s.live) == 0 {
			return nil
		}
		s.sortLive()
	}
	// The best path to each number of machines may be wanted at other prices.
	seen := map[int]bool{}
	for _, last := range s.live {
		if machines := model.Sum(c.Modes[k.modes[last.mode]].Uses); !seen[machines] && k != &c.promising {
			seen[machines] = true
			c.promising.add(s.pathTo(k, last.labels[0])...)
		}
	}
	return s.pathTo(k, s.live[0].labels[0])
}

func (b *labelling) setFloors() {
	b.floors = slices.Grow(b.floors[:0], len(b.live))[:len(b.live)]
	least := b.live[len(b.live)-1].worth
	for at := len(b.live) - 1; at >= 0; at-- {
		for x, worth := range &b.live[at].worth {
			least[x] = min(least[x], worth)
		}
		b.floors[at] = least
	}
}

// mayBeat reports whether any label from some place in live on could be better at any level, after a transition of this weight.
func (b *labelling) mayBeat(worth *[levels]float64, at int, weight float64) bool {
	for x, floor := range &b.floors[at] {
		if floor+weight < worth[x] {
			return true
		}
	}
	return false
}

// sortLive puts the cheapest first.
func (b *labelling) sortLive() {
	order := b.position[:len(b.live)]
	for x := range order {
		order[x] = x
	}
	slices.SortFunc(order, func(x, y int) int {
		if cost, other := b.live[x].worth[0], b.live[y].worth[0]; cost < other {
			return -1
		} else if cost > other {
			return 1
		}
		return x - y
	})
	b.next = b.next[:0]
	for _, x := range order {
		b.next = append(b.next, b.live[x])
	}
	b.live, b.next = b.next, b.live
}

func (s *search) pathTo(k *kernel, last int32) model.Schedule {
	path := make(model.Schedule, len(s.Periods))
	for t := len(path) - 1; t >= 0; t-- {
		path[t], last = k.modes[s.labels[last].mode], s.labels[last].parent
	}
	return path
}

// waysIn returns, at each level, a mode's own best label and the best of another mode that is better still; -1 where there is none.
func (s *search) waysIn(c *cell, k *kernel, t, to int, cutoff float64) (ways [2 * levels]int32) {
	var worth [levels]float64
	for x := range worth {
		ways[x], ways[levels+x], worth[x] = -1, -1, math.Inf(1)
	}
	if at := s.position[to]; at >= 0 {
		copy(ways[:], s.live[at].labels[:])
		worth = s.live[at].worth
	}
	if t < c.First && c.Patterns == nil {
		return ways
	}
	gated := c.Gated(t)
	early := s.Early * float64(len(s.Periods)-t)
	for at := range s.live {
		from := &s.live[at]
		limit := min(worth[levels-1], cutoff)
		if from.worth[0]+k.nearest[to] > limit || at%levels == 0 && !s.mayBeat(&worth, at, k.nearest[to]) {
			break
		}
		way := k.from[from.mode][to]
		if way.weight > 0 {
			way.weight += early + way.rent*s.Periods[t].Left
		}
		if s.spent++; from.worth[0]+way.weight > limit || from.mode == to {
			continue
		} else if gated && !c.Allows(t, k.modes[from.mode], k.modes[to]) {
			continue
		}
		s.spent += levels / 2
		for x, l := range &from.labels {
			w := from.worth[x] + way.weight
			if w < worth[x] && s.labels[l].rest.Allows(c.Cell, t, k.modes[from.mode], k.modes[to], way.departs) {
				ways[levels+x], worth[x] = l, w
			}
		}
	}
	return ways
}

// extend adds a mode's best labels for period t to next.
func (s *search) extend(c *cell, view *lots.View, k *kernel, t, to int, charge float64, step *lots.Step) {
	ways := s.waysIn(c, k, t, to, step.Cutoff-charge)
	best := reach{mode: to}
	found := false
	supplied := -1
	for x, l := range &ways {
		if l < 0 || x > 0 && l == ways[x-1] || slices.Contains(ways[:x], l) {
			continue
		}
		start := &s.labels[l]
		from := int(start.mode)
		if from != supplied {
			var fits bool
			if s.supply, fits = view.Supply(s.supply[:0], t, k.modes[from], k.modes[to]); !fits {
				supplied = -1
				continue
			}
			supplied, step.Supply = from, s.supply
		}
		way, curve := k.from[from][to], start.Curve
		curve.Cost += charge + s.dated(way.weight, t) + way.rent*s.Periods[t].Left + c.Manned(t, k.modes[to])
		reached := label{Curve: s.arena.Next(curve, step), mode: int32(to), parent: l, rest: start.rest}
		if s.spent += labelSteps; reached.Cost > step.Cutoff {
			continue
		} else if from != to {
			reached.rest = start.rest.After(s.Problem, c.Cell, t, k.modes[from], k.modes[to], way.arrives)
		}
		s.appraise(&reached)
		wins := false
		for level, worth := range &reached.worth {
			if !found || worth < best.worth[level] {
				best.labels[level], best.worth[level] = int32(len(s.labels)), worth
				wins = true
			}
		}
		if found = true; wins {
			s.labels = append(s.labels, reached)
		}
	}
	if found {
		s.next = append(s.next, best)
	}
}
