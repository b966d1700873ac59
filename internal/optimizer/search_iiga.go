package optimizer

import (
	"math"
	"slices"
)

// vaccine is the genes that a generation's elite share, rated as their fittest.
type vaccine struct {
	genes []gene
	fitness
}

type gene struct{ job, station int }

// immune is the improved immune genetic algorithm of Xu et al. (2016), sections 3.2 to 4.2.
type immune struct {
	*population
	library []*vaccine
	scratch []gene
}

// iiga runs it. In the first generation, transfers leave the station that the
// starting plan loads most: the one that has lost a machine.
func (m *model) iiga(e evolution) search {
	return func(w *worker) {
		p := immune{population: m.populate(w, e)}
		lost := m.layout(e.start.at).busiest()
		for generation := 0; generation < e.Generations && w.spend(1); generation++ {
			p.extract()
			for x, one := range p.members {
				source := one.busiest()
				if generation == 0 && len(one.jobsAt[lost]) > 0 {
					source = lost
				}
				p.transfer(one, source, x == 0)
			}
			for range int(math.Ceil(e.Vaccinated * float64(len(p.members)))) {
				p.vaccinate(p.members[w.IntN(len(p.members))], p.library[w.IntN(len(p.library))])
			}
			p.sort()
		}
	}
}

// busiest returns the station with the largest K among those that have a job to give.
func (l *layout) busiest() int {
	best := l.working[0]
	for _, j := range l.working {
		if len(l.jobsAt[j]) > 0 && (len(l.jobsAt[best]) == 0 || l.slower(j, best)) {
			best = j
		}
	}
	return best
}

func (l *layout) slower(a, b int) bool {
	return l.load[a]*int64(l.machines[b]) > l.load[b]*int64(l.machines[a])
}

// transfer is the directed transfer: a random job goes from source to the
// station with the smallest K that can take one. Transfers that lower U come
// first. Without one the individual is stuck, and takes any; but the fittest
// never gets worse.
func (p *immune) transfer(one *individual, source int, fittest bool) {
	var lowering, other draw
	off := func(j int, more int64) float64 {
		return math.Abs(float64(one.load[j]+more)/float64(one.machines[j]) - one.ideal)
	}
	strain := off(source, 0)
	for _, i := range one.jobsAt[source] {
		choices := one.choices(i)
		for _, j := range choices {
			if j == source || lowering.outranks(one, j) || !one.canMove(i, j) {
				continue
			}
			if relief := strain - off(source, -one.time[i]); off(j, one.time[i])-off(j, 0) < relief-epsilon {
				lowering.enter(p.worker, one, gene{i, j})
			} else if lowering.entries == 0 && !other.outranks(one, j) {
				other.enter(p.worker, one, gene{i, j})
			}
		}
		p.worker.steps += int64(4 + 5*len(choices))
	}
	if lowering.entries == 0 {
		lowering = other
	}
	if lowering.entries == 0 {
		return
	}
	before := one.fitness
	one.move(lowering.job, lowering.station)
	p.evaluate(one)
	if fittest && before.compare(one.fitness) < 0 {
		one.move(lowering.job, source)
		one.fitness = before
	}
}

// draw picks one of the transfers to the least busy station, each as likely.
type draw struct {
	gene
	entries int
}

func (d *draw) outranks(one *individual, station int) bool {
	return d.entries > 0 && one.slower(station, d.station)
}

func (d *draw) enter(w *worker, one *individual, g gene) {
	if d.entries > 0 && one.slower(d.station, g.station) {
		d.entries = 0
	}
	if d.entries++; w.IntN(d.entries) == 0 {
		d.gene = g
	}
}

// extract takes this generation's vaccine. A full library gives up its worst
// for it, but only for a better one.
func (p *immune) extract() {
	top := p.members[:min(elite, len(p.members))]
	v := &vaccine{}
	if len(p.library) < p.Library {
		p.library = append(p.library, v)
	} else if v = slices.MaxFunc(p.library, func(a, b *vaccine) int { return a.compare(b.fitness) }); top[0].compare(v.fitness) >= 0 {
		return
	}
	v.genes, v.fitness = v.genes[:0], top[0].fitness
	for _, i := range top[0].movable {
		if !slices.ContainsFunc(top, func(one *individual) bool { return one.at[i] != top[0].at[i] }) {
			v.genes = append(v.genes, gene{i, top[0].at[i]})
		}
	}
	p.worker.steps += int64(3 * len(top[0].movable))
}

// vaccinate gives an individual a vaccine's genes. The immune test takes them
// back if it is the worse for them.
func (p *immune) vaccinate(one *individual, v *vaccine) {
	before, undo := one.fitness, p.scratch[:0]
	for _, g := range v.genes {
		if was := one.at[g.job]; one.inherit(g.job, g.station) {
			undo = append(undo, gene{g.job, was})
		}
	}
	p.worker.steps += int64(len(v.genes) + 20*len(undo))
	p.evaluate(one)
	if before.compare(one.fitness) < 0 {
		for _, g := range undo {
			one.move(g.job, g.station)
		}
		one.fitness = before
	}
	p.scratch = undo
}
