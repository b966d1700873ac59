package optimizer

import (
	"cmp"
	"slices"
)

// Genetics are the settings of IIGA and of the plain GA.
type Genetics struct {
	Population  int
	Generations int
	Vaccinated  float64 // α: the share of the population vaccinated each generation
	Library     int     // r: the vaccines kept
	Crossover   float64 // GA only: the chance that two parents cross
	Mutation    float64 // GA only: the chance that a gene is drawn anew
}

// PaperGenetics returns the paper's settings. It gives none for the last
// three; those are common textbook values.
func PaperGenetics() Genetics {
	return Genetics{Population: 40, Generations: 200, Vaccinated: 0.05, Library: 5, Crossover: 0.8, Mutation: 0.02}
}

// Generation describes the fittest individual of one generation, in the line's
// unit of time.
type Generation struct {
	Imbalance  float64 // U
	Bottleneck float64 // C_B
}

// fitness is compared field by field; less is fitter.
type fitness struct {
	excess        float64 // by how much the bottleneck misses the limit
	first, second float64
}

func (f fitness) compare(g fitness) int {
	switch {
	case f.excess != g.excess:
		return cmp.Compare(f.excess, g.excess)
	case f.first != g.first:
		return cmp.Compare(f.first, g.first)
	}
	return cmp.Compare(f.second, g.second)
}

// individual is a chromosome: a gene, its station, for each movable job. It
// always keeps the rules.
type individual struct {
	*layout
	fitness
}

// evolution is what both genetic algorithms need to know.
type evolution struct {
	Genetics
	objective Objective
	limit     Cycle
	start     *plan
	observe   func(Generation) // may be nil
}

type population struct {
	evolution
	worker  *worker
	members []*individual // fittest first after sort
	ceiling float64       // the limit in the model's unit
	best    fitness
}

// populate draws each gene at random from the stations that the rules allow.
// When moves count, the first individual is the layout in force.
func (m *model) populate(w *worker, e evolution) *population {
	p := &population{evolution: e, worker: w, ceiling: e.limit.Float() / float64(m.unit)}
	for n := 0; n < e.Population && (n == 0 || w.spend(20*len(m.time))); n++ {
		one := &individual{layout: m.layout(e.start.at)}
		if n > 0 || e.objective != Moves {
			for _, i := range m.movable {
				p.redraw(one, i)
			}
		}
		p.evaluate(one)
		p.members = append(p.members, one)
	}
	p.best.excess = unlimited
	p.sort()
	return p
}

func (p *population) redraw(one *individual, job int) {
	choices := one.choices(job)
	one.inherit(job, choices[p.worker.IntN(len(choices))])
}

// inherit sets a gene if the rules allow it, and reports whether it changed.
func (one *individual) inherit(job, station int) bool {
	if one.at[job] == station || !one.canMove(job, station) {
		return false
	}
	one.move(job, station)
	return true
}

func (p *population) evaluate(one *individual) {
	u, c := one.balance()
	f := fitness{excess: max(c-p.ceiling-epsilon, 0)}
	switch p.objective {
	case Balance:
		f.first = u + PaperLambda*c
	case Moves:
		f.first, f.second = float64(one.cost), c
	default:
		f.first, f.second = c, u
	}
	one.fitness = f
	p.worker.steps += int64(4 + 3*len(one.load))
}

// sort puts the members in order of fitness, and offers the fittest if it is the best so far.
func (p *population) sort() {
	slices.SortStableFunc(p.members, func(a, b *individual) int { return a.compare(b.fitness) })
	p.worker.steps += int64(25 * len(p.members))
	top := p.members[0]
	if top.compare(p.best) < 0 {
		p.best = top.fitness
		p.worker.offer(top.layout, StageGenetic)
	}
	if p.observe != nil {
		u, c := top.balance()
		p.observe(Generation{u * float64(top.unit), c * float64(top.unit)})
	}
}

// ga is the plain genetic algorithm that the paper compares with: tournaments
// of two, one-point crossover, random mutation and no elite. A gene that would
// break a rule is not passed on.
func (m *model) ga(e evolution) search {
	return func(w *worker) {
		p := m.populate(w, e)
		children := make([]*individual, len(p.members))
		for x := range children {
			children[x] = &individual{layout: m.layout(e.start.at)}
		}
		// Members are sorted, so the lower of two places wins a tournament.
		parent := func() *individual { return p.members[min(w.IntN(len(children)), w.IntN(len(children)))] }
		for generation := 0; generation < e.Generations && w.spend(15*len(children)*len(m.movable)); generation++ {
			for _, child := range children {
				child.reset(parent().at)
				if w.Float64() < e.Crossover {
					mate := parent()
					for _, i := range m.movable[w.IntN(len(m.movable)):] {
						child.inherit(i, mate.at[i])
					}
				}
				for _, i := range m.movable {
					if w.Float64() < e.Mutation {
						p.redraw(child, i)
					}
				}
				p.evaluate(child)
			}
			p.members, children = children, p.members
			p.sort()
		}
	}
}
