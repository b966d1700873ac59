package capacity

import (
	"math"
	"slices"

	"github.com/retakt/retakt/internal/capacity/mix"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/plant"
)

// Lines are a pool's cells, each on some machines and in some layout.
type Lines struct {
	pool   *Pool
	cycles []Cycle    // if the pool makes one product
	mixed  []mix.Line // otherwise, and as if nothing failed
	ideal  bool       // so nothing does
}

// Share is one cell's part of a need.
type Share struct {
	Parts float64
	Time  plant.Millis // that it has for them
	Takt  Cycle
	Cycle Cycle     // the mean time that a part takes
	Short bool      // it, or the cells that share its one product, cannot make them
	Mix   plant.Mix // nil unless the cell lists its products
	// Of is the need. Of several mixes it is the one that is hardest on this cell.
	Of demand.Need
}

// AsIs returns the lines on these machines if no operation moves.
func (p *Pool) AsIs(counts []int) Lines {
	if p.mixed() {
		return p.Laid(counts, make([]Layout, len(p.Cells)))
	}
	l := Lines{pool: p, cycles: make([]Cycle, len(p.Cells))}
	for i, c := range p.Cells {
		l.cycles[i] = c.AsIs(p.Of(i, counts))
	}
	return l
}

// Laid returns the lines on these machines in some layouts.
func (p *Pool) Laid(counts []int, layouts []Layout) Lines {
	l := Lines{pool: p}
	for i, c := range p.Cells {
		if p.mixed() {
			l.mixed = append(l.mixed, p.line(c, p.Of(i, counts), layouts[i].Assignment))
		} else {
			l.cycles = append(l.cycles, layouts[i].Bottleneck)
		}
	}
	return l
}

// In returns the lines in some other state of the plant, whose cells are given by id.
func (p *Pool) In(cells map[string]plant.Cell, out map[string]bool) Lines {
	l := Lines{pool: p}
	for _, own := range p.Cells {
		if c := cells[own.ID]; p.mixed() {
			l.mixed = append(l.mixed, MixLine(c, p.Products, c.Working(out)))
		} else {
			cycle, _ := MeanCycle(c, c.Loads(), c.Working(out))
			l.cycles = append(l.cycles, cycle)
		}
	}
	return l
}

// Ideal returns lines on these machines that no layout could beat.
func (p *Pool) Ideal(counts []int) Lines {
	l := Lines{pool: p, ideal: true}
	for i, c := range p.Cells {
		if p.mixed() {
			l.mixed = append(l.mixed, p.idealLine(c, p.Of(i, counts)))
		} else {
			l.cycles = append(l.cycles, Ideal(c.work, Total(p.Of(i, counts))))
		}
	}
	return l
}

// Meets reports whether the lines meet the need.
func (l Lines) Meets(need demand.Need) bool {
	if l.mixed != nil {
		return l.busiest(need) <= full
	}
	return meets(l.cycles, need)
}

// Output returns what the lines make in the need's time, at its mix.
func (l Lines) Output(need demand.Need) float64 {
	if l.mixed == nil {
		return outputs(l.cycles, need)
	} else if need.Parts == 0 {
		return 0
	}
	return need.Parts / l.busiest(need)
}

// Gains reports whether the lines come nearer to a need, or have more time to spare, than others.
func (l Lines) Gains(others Lines, need demand.Need) bool {
	if l.mixed != nil {
		return l.strain(need) < others.strain(need)/full
	}
	return l.Output(need) > others.Output(need)
}

// line returns one of the lines of a pool with several products, with its failures at the mix of some quantities.
func (l Lines) line(i int, quantities []float64) mix.Line {
	if l.ideal {
		return l.mixed[i]
	}
	return l.pool.Cells[i].withFailures(l.mixed[i], quantities)
}

// Split shares out a need that has no Others among the lines of a pool with several products.
//
// What failures cost a line depends on its mix, and its mix on the split. So lines that share a product
// split it again at the mixes of the last split, and the best split stands, by the time that it really needs.
func (l Lines) Split(need demand.Need) mix.Split { return l.splitDownTo(0, need) }

// splitDownTo is Split with the shortcut of mix.ShareDownTo, unless failures make every line's mix matter.
func (l Lines) splitDownTo(enough float64, need demand.Need) (best mix.Split) {
	if !l.ideal && l.pool.Fails() {
		enough = 0
	}
	times := make([]float64, len(need.Time))
	for i, time := range need.Time {
		times[i] = float64(time)
	}
	lines := slices.Clone(l.mixed)
	for round := range splitRounds {
		split := mix.ShareDownTo(enough, lines, times, need.Quantities())
		off := 0.0
		*l.pool.study.spent += int64(splitSteps * split.Steps)
		for i, quantities := range split.Quantities {
			if !l.pool.Cells[i].fails {
				continue
			}
			assumed := lines[i].Time(quantities)
			lines[i] = l.line(i, quantities)
			if time := lines[i].Time(quantities); time > 0 && time != assumed {
				split.Busy[i] = time / times[i]
				off = max(off, math.Abs(time/assumed-1))
			}
		}
		if round == 0 || slices.Max(split.Busy) <= slices.Max(best.Busy) {
			best = split
		}
		if len(lines) == 1 || off < settledSplit {
			break
		}
	}
	return best
}

// demands returns what each line is to make of each product in each of a need's periods, for a unit of its time.
func (l Lines) demands(need demand.Need) [][][]float64 {
	demands := make([][][]float64, len(l.mixed))
	for _, n := range need.Each() {
		for i, quantities := range l.Split(n).Quantities {
			for x := range quantities {
				quantities[x] /= float64(max(n.Time[i], 1))
			}
			if slices.Max(quantities) > 0 {
				demands[i] = append(demands[i], quantities)
			}
		}
	}
	return demands
}

// busiest returns the largest share of its time that any line needs in any period.
func (l Lines) busiest(need demand.Need) (busy float64) {
	for _, n := range need.Each() {
		busy = max(busy, slices.Max(l.splitDownTo(math.Inf(1), n).Busy))
	}
	return busy
}

// strain is busiest, but of lines that fall short it counts every one.
func (l Lines) strain(need demand.Need) (strain float64) {
	for _, n := range need.Each() {
		var busiest, over float64
		for _, busy := range l.splitDownTo(1, n).Busy {
			busiest = max(busiest, min(busy, 1))
			over += max(min(busy, stoppedStrain)-1, 0)
		}
		strain = max(strain, busiest+over)
	}
	return strain
}

// evenness is less where the lines are less busy, and more evenly so.
func (l Lines) evenness(need demand.Need) (sum float64) {
	for _, n := range need.Each() {
		for _, busy := range l.Split(n).Busy {
			sum += math.Pow(min(busy, stoppedStrain), evenPower)
		}
	}
	return sum
}

// Shares splits a need among the lines so that they are as evenly busy as they can be.
func (l Lines) Shares(need demand.Need) []Share { return l.SharesSince(l, need) }

// SharesSince is Shares for lines that have changed. Of several mixes that a line meets, it gives the one that was hardest before.
func (l Lines) SharesSince(before Lines, need demand.Need) []Share {
	all := make([]Share, len(l.pool.Cells))
	if l.mixed == nil {
		for i, parts := range shares(l.cycles, need) {
			all[i] = Share{parts, need.Time[i], Takt(need.Time[i], parts), l.cycles[i], !l.Meets(need), nil, need}
		}
		return all
	}
	hardest := make([]float64, len(all))
	for x, n := range need.Each() {
		split := l.Split(n)
		for i, quantities := range split.Quantities {
			hard := min(before.line(i, quantities).Time(quantities)/float64(max(n.Time[i], 1)), stoppedStrain)
			if split.Busy[i] > full {
				hard = stoppedStrain + split.Busy[i]
			}
			if x == 0 || hard > hardest[i]*full {
				hardest[i] = hard
				all[i] = l.share(i, quantities, split.Busy[i] > full, n)
			}
		}
	}
	return all
}

func (l Lines) share(i int, quantities []float64, short bool, need demand.Need) Share {
	c := l.pool.Cells[i]
	s := Share{Time: need.Time[i], Short: short, Of: need}
	for _, q := range quantities {
		s.Parts += q
	}
	if s.Mix = plant.MixOf(l.pool.Products, quantities); s.Mix == nil {
		s.Mix = c.FiledMix()
	}
	shares := s.Mix.Of(l.pool.Products)
	if s.Cycle, s.Takt = cycleOf(l.line(i, shares).Time(shares)), cycleOf(float64(s.Time)/s.Parts); !short && s.Takt.Less(s.Cycle) {
		s.Takt = s.Cycle // they differ by rounding
	}
	if c.Parts == nil {
		s.Mix = nil
	}
	return s
}

// cycleOf returns so many milliseconds to the nanosecond; an endless cycle if they are not a number, or beyond all use.
func cycleOf(millis float64) Cycle {
	if !(millis < float64(plant.MaxWork)) {
		return Cycle{}
	}
	return Cycle{Time: int64(math.Round(millis * 1e6)), Per: 1e6}
}

// MixLine returns a cell as package mix takes it, in milliseconds, with these products, and as if nothing failed.
func MixLine(c plant.Cell, products []string, machines []int) mix.Line {
	return mixLine(c, products, machines, func(i int) int { return c.StationIndex(c.Operations[i].Station) })
}

// mixLine puts each operation at a station, or at none if that is negative.
func mixLine(c plant.Cell, products []string, machines []int, station func(operation int) int) mix.Line {
	line := mix.Line{Loads: make([][]float64, len(products)), Batches: c.Flow == plant.Batches, Changeover: c.ChangeoverPerPart()}
	for p, product := range products {
		if !c.Makes(product) {
			continue
		}
		line.Loads[p] = make([]float64, len(machines))
		for i := range c.Operations {
			if j := station(i); j >= 0 {
				line.Loads[p][j] += float64(c.Operations[i].TimeOf(product))
			}
		}
	}
	return line.On(machines)
}

// sharesAt returns the shares of a cell's products in a mix, or else in the plant file's.
func sharesAt(c plant.Cell, m plant.Mix) []float64 {
	if len(m) == 0 {
		m = c.FiledMix()
	}
	return m.Of(c.Products())
}

// CycleAt is MeanCycle for a cell as it is laid out, at a mix if it lists its products. An empty mix is the plant file's.
func CycleAt(c plant.Cell, m plant.Mix, machines []int) (Cycle, int) {
	if c.Parts == nil {
		return MeanCycle(c, c.Loads(), machines)
	}
	line := MixLine(c, c.Products(), machines)
	shares := sharesAt(c, m)
	own, worst := onTheirOwn(c, line), 0
	for j := range machines {
		if own.Pressure(j, shares) > own.Pressure(worst, shares) {
			worst = j
		}
	}
	return cycleOf(WithFailures(c, line, shares).Time(shares)), worst
}

// BottleneckAt is CycleAt without failures.
func BottleneckAt(c plant.Cell, m plant.Mix, machines []int) Cycle {
	if c.Parts != nil {
		return cycleOf(MixLine(c, c.Products(), machines).Time(sharesAt(c, m)))
	}
	cycle, _ := Bottleneck(c.Loads(), machines)
	return cycle
}
