package review

import (
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// Month is the part of one that a review covers.
type Month struct {
	Month string `json:"month"` // such as 2027-03
	Cells []Load `json:"cells"` // in the plant's order
}

// Load is a cell in a month, as it stands today: with no move, overtime, stock or further shift.
type Load struct {
	ID string `json:"id"`
	// Load is the hours that its demand needs over its regular hours. It is nil if there is demand and the cell can make nothing.
	Load    *float64 `json:"load"`
	Parts   float64  `json:"demand"` // with what other products use
	Hours   float64  `json:"regular_h"`
	Station string   `json:"bottleneck,omitempty"` // none without demand
}

// Share returns the load, which may be infinite.
func (l Load) Share() float64 {
	if l.Load == nil {
		return math.Inf(1)
	}
	return *l.Load
}

// Percent writes the load without its unit.
func (l Load) Percent() string {
	if l.Load == nil {
		return "∞"
	}
	return phrase.Count(100 * *l.Load)
}

// Heat is the band of a heat map.
type Heat int

// The bands.
const (
	Slack Heat = iota // under 60 %
	Easy              // under 90 %
	Tight             // up to 100 %
	Over
)

// Heat goes by the whole percentage that is shown, so that a colour never contradicts its number.
func (l Load) Heat() Heat {
	switch percent := math.Round(100 * l.Share()); {
	case percent > 100:
		return Over
	case percent >= 90:
		return Tight
	case percent >= 60:
		return Easy
	}
	return Slack
}

// Title names the band.
func (h Heat) Title() phrase.Phrase {
	return [...]phrase.Phrase{
		Slack: phrase.Of("under 60 %"), Easy: phrase.Of("from 60 to 89 %"),
		Tight: phrase.Of("from 90 to 100 %"), Over: phrase.Of("over 100 %"),
	}[h]
}

// LoadTitle says what the heat map shows.
func LoadTitle() phrase.Phrase {
	return phrase.Of("Load: the hours that the demand needs, in % of the regular hours of each cell as it stands today")
}

// Peak returns a cell, given by its position, in the first of its busiest months.
func (r Review) Peak(cell int) Load {
	peak := r.Months[0].Cells[cell]
	for _, m := range r.Months {
		if m.Cells[cell].Share() > peak.Share() {
			peak = m.Cells[cell]
		}
	}
	return peak
}

// monthsOf returns the loads between two dates, both included.
func monthsOf(s planner.Situation, first, last plant.Date) (months []Month) {
	zone := s.Plant.Cells[0].Calendar.Zone()
	products, groups := s.Plant.Products(), s.Plant.Groups()
	before := map[string]float64{}
	for day := first; day <= last; day = day.MonthEnd() + 1 {
		from, to := plant.Later(day.Start(zone), s.Now), (min(day.MonthEnd(), last) + 1).Start(zone)
		sold, parts := map[string]float64{}, map[string]float64{}
		for _, product := range products {
			total := s.Demand(product, to)
			sold[product], before[product] = total-before[product], total
		}
		for _, product := range products {
			parts[product] = sold[product]
			for _, user := range s.Plant.Downstream(product) {
				parts[product] += user.Parts * sold[user.Product]
			}
		}
		loads := map[string]Load{}
		for _, g := range groups {
			for _, l := range share(g, parts, from, to) {
				loads[l.ID] = l.shown()
			}
		}
		month := Month{Month: day.Start(zone).Format("2006-01")}
		for _, c := range s.Plant.Cells {
			month.Cells = append(month.Cells, loads[c.ID])
		}
		months = append(months, month)
	}
	return months
}

// line is a cell with its part of a month's demand.
type line struct {
	plant.Cell
	machines   []int
	hours      float64   // regular
	productive float64   // milliseconds
	parts      []float64 // by the cell's products
}

// lineOf counts a machine from the month of its arrival. One that is out of service counts, since a repair is short beside a review.
func lineOf(c plant.Cell, from, to time.Time) line {
	later := map[string]bool{}
	for _, s := range c.Stations {
		for _, m := range s.Machines {
			later[m.ID] = m.From >= plant.DateOf(to)
		}
	}
	l := line{Cell: c, machines: c.Working(later), hours: c.Calendar.Between(from, to), parts: make([]float64, len(c.Products()))}
	if l.hours > 0 {
		l.productive = l.hours * c.Calendar.Pace(from, to) * c.Efficiency * float64(time.Hour.Milliseconds())
	}
	return l
}

func (l line) total() (parts float64) {
	for _, n := range l.parts {
		parts += n
	}
	return parts
}

// load also returns the station that limits the line.
func (l line) load() (share float64, station string) {
	if l.total() <= 0 {
		return 0, ""
	}
	cycle, slowest := capacity.CycleAt(l.Cell, plant.MixOf(l.Products(), l.parts), l.machines)
	if station = l.Stations[max(slowest, 0)].ID; l.productive == 0 {
		return math.Inf(1), station
	}
	return l.total() * capacity.Seconds(cycle) * 1000 / l.productive, station
}

func (l line) shown() Load {
	share, station := l.load()
	shown := Load{ID: l.ID, Parts: math.Round(l.total()), Hours: math.Round(100*l.hours) / 100, Station: station}
	if !math.IsInf(share, 1) {
		shown.Load = new(math.Round(1e4*share) / 1e4)
	}
	return shown
}

// Limits on evening out the loads of cells that share a product.
const (
	sharingRounds = 60
	leastLoad     = 1e-9
	mostLoad      = 1e9
)

// share gives a group's parts to its cells. In each round a shared product shifts from its busier makers to the others.
func share(g plant.Group, parts map[string]float64, from, to time.Time) []line {
	lines, loads := make([]line, len(g.Cells)), slices.Repeat([]float64{1}, len(g.Cells))
	for i, c := range g.Cells {
		lines[i] = lineOf(c, from, to)
		lines[i].parts = slices.Repeat([]float64{1}, len(lines[i].parts))
	}
	for range sharingRounds {
		weights := map[string]float64{}
		for i, l := range lines {
			for x, product := range l.Products() {
				l.parts[x] /= loads[i]
				weights[product] += l.parts[x]
			}
		}
		for i, l := range lines {
			for x, product := range l.Products() {
				if weights[product] > 0 {
					l.parts[x] = max(parts[product], 0) * (l.parts[x] / weights[product])
				}
			}
			load, _ := l.load()
			loads[i] = min(max(load, leastLoad), mostLoad)
		}
		if len(lines) == 1 {
			break
		}
	}
	// A cell that can make nothing is left with a sliver, which would read as an endless load.
	for _, l := range lines {
		if len(lines) > 1 && l.total() < 1e-3 {
			clear(l.parts)
		}
	}
	return lines
}
