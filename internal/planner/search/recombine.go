package search

import (
	"cmp"
	"slices"

	"github.com/retakt/retakt/internal/planner/model"
)

// column is the cheapest schedules that have been seen for a pool on some machines.
type column struct {
	schedules []model.Schedule
	uses      []int // by period and class
	cost      float64
}

// usesOf appends the machines of a pool's schedules.
func (s *search) usesOf(uses []int, p *pool) []int {
	for t := range s.Periods {
		for class := range s.Machines {
			var n int
			for i, c := range p.cells {
				n += c.Modes[p.schedules[i][t]].Uses[class]
			}
			uses = append(uses, n)
		}
	}
	return uses
}

// note keeps a pool's schedules as a column, unless a cheaper one has the same machines.
func (s *search) note(p *pool, cost float64) {
	s.uses = s.usesOf(s.uses[:0], p)
	var key uint64
	for _, n := range s.uses {
		key = stir(key, uint64(n))
	}
	known := p.byUses[key]
	if known == nil {
		known = &column{uses: slices.Clone(s.uses)}
		p.byUses[key], p.columns = known, append(p.columns, known)
	} else if known.cost <= cost {
		return
	}
	known.schedules = slices.Clone(p.schedules)
	known.cost = cost
}

// chaining is a search for columns that fit together, among those that other searches have come across.
type chaining struct {
	*search
	has      [][]int // by pool: the machines that it uses now
	over     []int   // by period and class: the excess, with the columns that are taken
	taken    []*column
	deadline int
}

// recombine gives some pools other columns as long as that saves anything. One takes a cheaper column,
// and others in turn take one that frees a machine which is then overdrawn (an ejection chain; Glover 1996).
func (s *search) recombine(pools []*pool, effort int) {
	r := &chaining{search: s, has: make([][]int, len(pools)), taken: make([]*column, len(pools)), deadline: s.spent + effort}
	for x, p := range pools {
		slices.SortStableFunc(p.columns, func(a, b *column) int { return cmp.Compare(a.cost, b.cost) })
		r.has[x] = s.usesOf(nil, p)
		s.spent += 20 * len(p.columns)
	}
	for at := range s.used {
		r.over = append(r.over, s.excess(at))
	}
	for depth := 2; depth <= chainLength && s.spent < r.deadline; depth++ {
		if !r.chain(pools, -1, -s.Change, depth) {
			continue
		}
		for x, found := range r.taken {
			if found == nil {
				continue
			}
			for i, c := range pools[x].cells {
				s.assign(c, found.schedules[i])
			}
			pools[x].cost, r.has[x] = found.cost, found.uses
			r.taken[x] = nil
		}
		depth = 1
	}
}

// chain takes up to so many columns that together cost less than a budget more, and leave no machine
// overdrawn. The first must free one of a period and class, unless that is -1.
func (r *chaining) chain(pools []*pool, frees int, budget float64, left int) bool {
	for x, p := range pools {
		if r.taken[x] != nil {
			continue
		}
		has := r.has[x]
		for _, other := range p.columns {
			if r.spent++; other.cost-p.cost >= budget || r.spent > r.deadline {
				break
			} else if frees >= 0 && (other.uses[frees] >= has[frees] || left == 1 && has[frees]-other.uses[frees] < r.over[frees]) {
				continue
			}
			worst := 0
			for at, n := range other.uses {
				if r.over[at] += n - has[at]; r.over[at] > r.over[worst] {
					worst = at
				}
			}
			r.taken[x] = other
			r.spent += len(has)
			if r.over[worst] <= 0 || left > 1 && r.chain(pools, worst, budget-other.cost+p.cost, left-1) {
				return true
			}
			r.taken[x] = nil
			for at, n := range other.uses {
				r.over[at] -= n - has[at]
			}
		}
	}
	return false
}
