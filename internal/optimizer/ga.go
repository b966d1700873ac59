package optimizer

// ga is the plain genetic algorithm that the paper compares with: tournaments
// of two, one-point crossover, random mutation and no elite. A gene that would
// break a rule is not passed on.
func (m *model) ga(b breeding) search {
	return func(lane *lane) bool {
		p := m.populate(lane, b)
		children := make([]*individual, len(p.members))
		for x := range children {
			children[x] = &individual{layout: m.layout(b.start.at)}
		}
		// Members are ranked, so the lower of two places wins a tournament.
		parent := func() *individual { return p.members[min(lane.IntN(len(children)), lane.IntN(len(children)))] }
		for generation := 0; generation < b.Generations && lane.spend(15*len(children)*len(m.movable)); generation++ {
			for _, child := range children {
				child.reset(parent().at)
				if lane.Float64() < b.Crossover {
					mate := parent()
					for _, i := range m.movable[lane.IntN(len(m.movable)):] {
						child.inherit(i, mate.at[i])
					}
				}
				for _, i := range m.movable {
					if lane.Float64() < b.Mutation {
						p.redraw(child, i)
					}
				}
				p.rate(child)
			}
			p.members, children = children, p.members
			p.rank()
		}
		return false
	}
}
