package optimizer

import (
	"math"
	"slices"
)

// hair is the difference in W, in steps of time, below which two plans tie.
const hair = 1e-7

// weigh returns W of equation 11 in steps of time.
func (m *model) weigh(p *plan) float64 {
	return p.imbalance + PaperLambda*p.cycle.Float()/float64(m.unit)
}

// smooth is the local search for a low W within the takt: annealing over
// resplits of two stations.
func (m *model) smooth(start *plan, takt Cycle) search {
	return func(lane *lane) bool {
		s := m.splitter(lane, start)
		caps, ideal := m.caps(takt), m.ideal()
		now := m.weigh(start)
		best, heat := now, 0.0
		surplus := func(j int) int64 { return s.load[j] - int64(math.Round(ideal*float64(m.machines[j]))) }
		for turn := 0; lane.spend(10 + 3*len(caps)); turn++ {
			if turn%(100*len(caps)) == 0 {
				heat = max(best-PaperLambda*ideal, 1) / float64(len(caps)) * math.Pow(10, 1-4*lane.Float64())
			}
			if !s.propose(m.staffed[lane.IntN(len(m.staffed))]) {
				continue
			}
			shift := s.aim([]int64{s.levelling(), s.levelling(), surplus(s.a), -surplus(s.b)}[turn%4])
			if s.load[s.a]-shift > caps[s.a] || s.load[s.b]+shift > caps[s.b] {
				continue
			}
			s.load[s.a], s.load[s.b] = s.load[s.a]-shift, s.load[s.b]+shift
			imbalance, bottleneck := s.spread(ideal)
			s.load[s.a], s.load[s.b] = s.load[s.a]+shift, s.load[s.b]-shift
			next := imbalance + PaperLambda*bottleneck
			if next > now+heat*lane.ExpFloat64() || !s.apply() {
				continue
			}
			if now = next; now < best-hair {
				best = now
				lane.offer(s.layout)
			}
		}
		return false
	}
}

// evener is the exact search for the least W. It fills station after station
// with every load that is near enough to the ideal to beat the best so far.
type evener struct {
	*course
	lane    *lane
	packers []*packer
	best    float64
	floor   float64 // on the bottleneck
	target  float64 // the ideal cycle
	sets    []bitset
}

func (c *course) even(start *plan, takt, floor Cycle) search {
	return func(lane *lane) bool {
		e := &evener{
			course: c, lane: lane, best: c.weigh(start),
			floor: floor.Float() / float64(c.unit), target: c.ideal(),
			sets: make([]bitset, len(c.stations)+1),
		}
		frame := c.frame(takt)
		for range c.stations {
			e.packers = append(e.packers, frame.packer(lane, tableWords/len(c.stations)))
		}
		e.sets[0] = newBitset(len(c.time))
		e.fill(0, c.work, 0, 0)
		return !lane.stopped
	}
}

func (e *evener) fill(step int, work int64, imbalance, bottleneck float64) {
	if step == len(e.stations) {
		if e.sets[step].count() == len(e.time) {
			e.best = imbalance + PaperLambda*bottleneck
			e.lane.offer(e.assemble(e.sets[1:]))
		}
		return
	}
	machines := float64(e.machines[e.stations[step]])
	var later, widest float64
	for _, j := range e.stations[step+1:] {
		later, widest = later+float64(e.machines[j]), max(widest, float64(e.machines[j]))
	}
	leeway := e.best - hair - imbalance - PaperLambda*max(bottleneck, e.floor)
	p := e.packers[step]
	lo := max(int64(math.Ceil((e.target-leeway)*machines)), work-p.capsFrom[step+1])
	hi := min(int64((e.target+leeway)*machines), p.caps[step])
	e.sets[step+1] = slices.Grow(e.sets[step+1][:0], len(e.sets[0]))[:len(e.sets[0])]
	p.every(e.sets[step], step, lo, hi, func(load int64) {
		c := float64(load) / machines
		u, b := imbalance+math.Abs(c-e.target), max(bottleneck, c)
		rest := math.Abs(float64(work-load)-e.target*later) / max(widest, 1)
		if u+rest+PaperLambda*max(b, e.floor) < e.best-hair {
			copy(e.sets[step+1], p.set)
			e.fill(step+1, work-load, u, b)
		}
	})
}
