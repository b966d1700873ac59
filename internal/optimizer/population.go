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
	late         float64 // by how much the bottleneck misses the limit
	first, then  float64
	imbalance, c float64
}

func (f fitness) compare(g fitness) int {
	return cmp.Or(cmp.Compare(f.late, g.late), cmp.Compare(f.first, g.first), cmp.Compare(f.then, g.then))
}

// individual is a chromosome: a gene, its station, for each movable job. It
// always keeps the rules.
type individual struct {
	*layout
	fitness
}

// breeding is what both genetic algorithms need to know.
type breeding struct {
	Genetics
	objective Objective
	limit     Cycle
	start     *plan
	observe   func(Generation) // may be nil
}

type population struct {
	breeding
	lane    *lane
	members []*individual // fittest first after rank
	ideal   float64
	ceiling float64 // the limit in steps of time
	best    fitness
}

// populate draws each gene at random from the stations that the rules allow.
// When moves count, the first individual is the layout in force.
func (m *model) populate(lane *lane, b breeding) *population {
	p := &population{breeding: b, lane: lane, ideal: m.ideal(), ceiling: b.limit.Float() / float64(m.unit)}
	for n := 0; n < b.Population && (n == 0 || lane.spend(20*len(m.time))); n++ {
		one := &individual{layout: m.layout(b.start.at)}
		if n > 0 || b.objective != Moves {
			for _, i := range m.movable {
				p.redraw(one, i)
			}
		}
		p.rate(one)
		p.members = append(p.members, one)
	}
	p.best.late = roomy
	p.rank()
	return p
}

func (p *population) redraw(one *individual, job int) {
	choices := one.choices(job)
	one.inherit(job, choices[p.lane.IntN(len(choices))])
}

// inherit sets a gene if the rules allow it, and reports whether it changed.
func (one *individual) inherit(job, station int) bool {
	if one.at[job] == station || !one.may(job, station) {
		return false
	}
	one.move(job, station)
	return true
}

func (p *population) rate(one *individual) {
	u, c := one.spread(p.ideal)
	f := fitness{late: max(c-p.ceiling-hair, 0), imbalance: u, c: c}
	switch p.objective {
	case Balance:
		f.first = u + PaperLambda*c
	case Moves:
		f.first, f.then = float64(one.cost), c
	default:
		f.first, f.then = c, u
	}
	one.fitness = f
	p.lane.steps += int64(4 + 3*len(one.load))
}

// rank sorts the members and offers the fittest if it is the best so far.
func (p *population) rank() {
	slices.SortStableFunc(p.members, func(a, b *individual) int { return a.compare(b.fitness) })
	p.lane.steps += int64(25 * len(p.members))
	top := p.members[0]
	if top.compare(p.best) < 0 {
		p.best = top.fitness
		p.lane.offer(top.layout)
	}
	if p.observe != nil {
		p.observe(Generation{top.imbalance * float64(top.unit), top.c * float64(top.unit)})
	}
}
