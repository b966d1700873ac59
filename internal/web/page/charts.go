package page

import (
	"math"
	"slices"
	"strconv"

	"golang.org/x/text/width"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
)

// Charts are as wide as their box, so across they count in per cent and down in
// pixels. Text then keeps its size on a phone.
const (
	plotTop    = 24.0
	plotHeight = 300.0
	plotLeft   = 10.0 // per cent
	barPixels  = 54   // the least for a station; beyond that the chart scrolls
	labelHigh  = 14   // pixels that an operation's label needs
	labelWide  = 7    // Latin characters that fit across the narrowest bar
)

// axis maps values to pixels from the top.
type axis struct {
	lo, hi      float64
	top, height float64
	Ticks       []tick
}

type tick struct {
	At    float64
	Label string
}

func (a axis) y(value float64) float64 {
	return a.top + a.height*(a.hi-value)/(a.hi-a.lo)
}

// roundStep returns 1, 2 or 5 times a power of ten, for about so many steps.
func roundStep(span float64, steps int) float64 {
	power := math.Pow(10, math.Floor(math.Log10(span/float64(steps))))
	for _, factor := range []float64{1, 2, 5} {
		if span/(factor*power) <= float64(steps) {
			return factor * power
		}
	}
	return 10 * power
}

func newAxis(lo, hi float64) axis {
	return axis{lo: lo, hi: hi, top: plotTop, height: plotHeight}.ticked(6)
}

func (a axis) ticked(steps int) axis {
	a.hi = max(a.hi, a.lo+0.01)
	step := roundStep(a.hi-a.lo, steps)
	for at := math.Ceil(a.lo/step) * step; at <= a.hi; at += step {
		label := phrase.Count(at)
		if step < 1 {
			label = phrase.Decimal(at)
		}
		a.Ticks = append(a.Ticks, tick{a.y(at), label})
	}
	return a
}

// Yamazumi is a stacked bar of operations for each station, against the takt.
type Yamazumi struct {
	axis
	Title phrase.Phrase
	Width int // in pixels, at the least
	Takt  plan.Seconds
	TaktY float64
	Cycle plan.Seconds // the line's, with its failures
	Bars  []bar
}

type bar struct {
	plan.Station
	Label              string
	X, Width, Mid, Top float64
	Over               bool
	Segments           []segment
}

type segment struct {
	plant.Operation
	Kind      string // fixed, free or moved
	Other     string // for a moved one: its station in the other chart
	Label     string
	Y, Height float64
	LabelY    float64
}

// Comparison is a cell's chart before and after, on one scale. It has one chart if nothing changes.
type Comparison struct {
	Cell   string
	Charts []Yamazumi
	Curve  *Curve
	Fails  bool

	// A cell with several products is drawn at its mix, and then for each of them alone.
	Mix      string
	Products []Comparison
	Product  string
	Batches  bool
}

// Shows reports whether any chart has an operation of this kind, or for "takt" the line.
func (c Comparison) Shows(kind string) bool {
	return slices.ContainsFunc(c.Charts, func(chart Yamazumi) bool {
		return kind == "takt" && chart.TaktY > 0 || slices.ContainsFunc(chart.Bars, func(b bar) bool {
			return slices.ContainsFunc(b.Segments, func(s segment) bool { return s.Kind == kind })
		})
	})
}

// Compare draws a change.
func Compare(c plan.Change, takt plan.Seconds, before, after phrase.Phrase) Comparison {
	layouts := []plan.Layout{capacity.LayoutOf(c.Before, c.MachinesBefore), capacity.LayoutOf(c.After, c.MachinesAfter)}
	var top float64
	for _, s := range slices.Concat(layouts[0].Stations, layouts[1].Stations, []plan.Station{{Cycle: takt}}) {
		if !s.Cycle.Endless() {
			top = max(top, float64(s.Cycle))
		}
	}
	// A takt far above every bar would flatten them; its figure is in the caption anyway.
	if worst := max(layouts[0].Bottleneck, layouts[1].Bottleneck); !takt.Endless() && takt > 3*worst {
		top = float64(worst)
	}
	scale := newAxis(0, top*1.04)
	first, second := yamazumi(c.Before, c.After, layouts[0], scale, takt), yamazumi(c.After, c.Before, layouts[1], scale, takt)
	first.Title, second.Title = before, after
	comparison := Comparison{Cell: c.Before.ID, Charts: []Yamazumi{first, second}, Fails: c.Before.Fails()}
	switch {
	case slices.ContainsFunc(c.Before.Operations, func(op plant.Operation) bool { return op.Station == "" }):
		comparison.Charts = comparison.Charts[1:]
	case slices.Equal(c.MachinesBefore, c.MachinesAfter) &&
		slices.EqualFunc(c.Before.Operations, c.After.Operations, func(a, b plant.Operation) bool { return a.Station == b.Station }):
		comparison.Charts = comparison.Charts[:1]
	}
	if len(c.Before.Parts) > 1 {
		comparison.Mix = capacity.ProductsOf(c.Before, c.Before.Shown(), c.MachinesBefore, 0).Describe()
		comparison.Batches = c.Before.Flow == plant.Batches
		for x, product := range c.Before.Products() {
			own := Compare(c.For(product), plan.Seconds(math.Inf(1)), before, after)
			own.Cell, own.Product = c.Before.ID+"."+strconv.Itoa(x+1), product
			comparison.Products = append(comparison.Products, own)
		}
	}
	return comparison
}

func yamazumi(c, other plant.Cell, layout plan.Layout, scale axis, takt plan.Seconds) Yamazumi {
	chart := Yamazumi{axis: scale, Width: barPixels * (len(c.Stations) + 1), Takt: takt, Cycle: layout.Cycle()}
	if float64(takt) <= scale.hi {
		chart.TaktY = scale.y(float64(takt))
	}
	left := min(plotLeft, 100*44/float64(chart.Width))
	slot := (100 - left) / float64(len(c.Stations))
	stacks := map[string][]segment{}
	for i, op := range c.Operations {
		s := segment{Operation: op, Kind: "free"}
		if there := other.Operations[i].Station; there != op.Station && there != "" {
			s.Kind, s.Other = "moved", there
		} else if op.Fixed() {
			s.Kind = "fixed"
		}
		stacks[op.Station] = append(stacks[op.Station], s)
	}
	for j, station := range layout.Stations {
		x := left + slot*(float64(j)+0.1)
		b := bar{Station: station, Label: fit(station.ID, labelWide-1), X: x, Width: slot * 0.8, Over: station.Cycle > takt}
		b.Mid, b.Top, b.Segments = b.X+b.Width/2, scale.y(0), stacks[station.ID]
		kinds := []string{"fixed", "free", "moved"}
		slices.SortStableFunc(b.Segments, func(x, y segment) int { return slices.Index(kinds, x.Kind) - slices.Index(kinds, y.Kind) })
		// The work of a station without a machine is shown filling the chart.
		machines := float64(station.Machines)
		if machines == 0 {
			machines = station.Load / scale.hi
		}
		for x, s := range b.Segments {
			s.Height = plotHeight * s.Time.Seconds() / machines / scale.hi
			b.Top -= s.Height
			s.Y = b.Top
			b.Segments[x] = s.labelled(chart.TaktY)
		}
		chart.Bars = append(chart.Bars, b)
	}
	return chart
}

// labelled names a segment if there is room, clear of the takt line.
func (s segment) labelled(taktY float64) segment {
	top, bottom := s.Y, s.Y+s.Height
	switch middle := s.Y + s.Height/2; {
	case math.Abs(taktY-middle) > labelHigh/2:
	case taktY < middle:
		top = taktY
	default:
		bottom = taktY
	}
	if bottom-top >= labelHigh {
		s.Label, s.LabelY = fit(s.ID, labelWide), (top+bottom)/2
	}
	return s
}

// fit cuts an id to the width of so many Latin characters. It keeps the end,
// where the ids of one line differ.
func fit(id string, room int) string {
	runes, start := []rune(id), 0
	for x, used := len(runes)-1, 0; x >= 0; x-- {
		used++
		if width.LookupRune(runes[x]).Kind() == width.EastAsianWide {
			used++
		}
		if used > room {
			return "…" + string(runes[start:])
		}
		if used < room {
			start = x
		}
	}
	return id
}

// Curve is the lowest bottleneck against the number of moves, with the choice marked.
type Curve struct {
	axis
	Takt   plan.Seconds
	TaktY  float64
	Across []tick
	Dots   []dot
	Chosen dot
	Points []balance.Point
}

type dot struct {
	balance.Point
	X, Y, FromX, FromY float64
}

// newCurve returns nil if there is no choice to show.
func newCurve(points []balance.Point, chosen balance.Point, takt plan.Seconds) *Curve {
	if len(points) < 2 {
		return nil
	}
	// The first few moves gain so much that they would flatten the rest, and the last gain next to nothing.
	best := float64(min(points[len(points)-1].Bottleneck, chosen.Bottleneck))
	hi := max(float64(chosen.Bottleneck), min(float64(points[0].Bottleneck), best*1.2))
	most := min(max(points[len(points)-1].Moves, chosen.Moves), 2*chosen.Moves+4)
	margin := max(hi-best, best/1000) / 12
	c := &Curve{axis: newAxis(best-margin, hi+margin), Takt: takt, Points: points}
	if float64(takt) > c.lo && float64(takt) < c.hi {
		c.TaktY = c.y(float64(takt))
	}
	x := func(moves int) float64 { return plotLeft + 4 + (92-plotLeft)*float64(moves)/float64(max(most, 1)) }
	for moves, step := 0, int(max(1, roundStep(float64(max(most, 1)), 10))); moves <= most; moves += step {
		c.Across = append(c.Across, tick{x(moves), phrase.Count(moves)})
	}
	for _, p := range points {
		if d := (dot{Point: p, X: x(p.Moves), Y: c.y(float64(p.Bottleneck))}); p.Moves <= most && d.Y >= plotTop {
			d.FromX, d.FromY = d.X, d.Y
			if len(c.Dots) > 0 {
				d.FromX, d.FromY = c.Dots[len(c.Dots)-1].X, c.Dots[len(c.Dots)-1].Y
			}
			c.Dots = append(c.Dots, d)
		}
	}
	c.Chosen = dot{Point: chosen, X: x(chosen.Moves), Y: c.y(float64(chosen.Bottleneck))}
	return c
}
