package setup

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/files/draft"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Preview is what saving would do.
type Preview struct {
	Cell          plant.Cell // as it would run
	Demand, Days  float64    // a year
	Before, After Figures
	Differences   []Difference // the first
	Different     int
	Writing
}

// Leaps reports whether another routing changes the output as a wrong unit would.
func (v Preview) Leaps() bool {
	return v.Before.Output > 0 && (v.After.Output > 5*v.Before.Output || v.Before.Output > 5*v.After.Output)
}

// Figures are those of a cell with all its machines working.
type Figures struct {
	Operations, Machines int
	Cycle, Output        float64 // seconds, and parts a year
	Stations             []Station
}

// Station is a station's share of a line.
type Station struct {
	ID                   string
	Operations, Machines int
	Work                 plant.Millis
}

// Cycle returns the station's seconds a part.
func (s Station) Cycle() float64 { return s.Work.Seconds() / float64(max(s.Machines, 1)) }

// Difference is one thing in which an operation differs between two routings.
type Difference struct {
	Operation     string
	What          phrase.Phrase
	Before, After string
}

func stationsOf(c plant.Cell) (stations []Station) {
	operations := map[string]int{}
	for _, op := range c.Operations {
		operations[op.Station]++
	}
	for j, load := range c.Loads() {
		s := c.Stations[j]
		stations = append(stations, Station{s.ID, operations[s.ID], len(s.Machines), load})
	}
	return stations
}

func figuresOf(c plant.Cell, today plant.Date) Figures {
	f := Figures{Operations: len(c.Operations), Machines: capacity.Total(c.Working(nil)), Output: draft.Output(c, today)}
	f.Stations, f.Cycle = stationsOf(c), float64(capacity.SecondsOf(capacity.BottleneckAt(c, c.Shown(), c.Working(nil))))
	return f
}

func (p *proposal) preview(after plant.Cell, w Writing) Preview {
	v := Preview{Cell: after, After: figuresOf(after, p.today), Days: after.Calendar.DaysPer(plant.Year, p.today), Writing: w}
	for _, product := range after.Products() {
		rate := after.For(product).Demand
		if days := after.Calendar.DaysPer(rate.Per, p.today); days > 0 {
			v.Demand += rate.Quantity * v.Days / days
		}
	}
	if p.before.ID != "" {
		all := differences(p.before, after)
		v.Before, v.Differences, v.Different = figuresOf(p.before, p.today), all[:min(len(all), shownOperations)], len(all)
	}
	v.Digest = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, v.Digest, v.Differences)))
	return v
}

// values returns what an operation has in each column but its id.
func values(op plant.Operation) []Field {
	set := func(ids []string) string {
		return strings.Join(slices.SortedFunc(slices.Values(ids), plant.CompareIDs), ", ")
	}
	eligible, pinned := set(op.Eligible), ""
	if op.Eligible == nil {
		eligible = "*"
	}
	if op.Pinned {
		pinned = "✓"
	}
	return []Field{
		{"name", op.Name}, {"seconds", times(op)}, {"station", op.Station}, {"eligible", eligible},
		{"after", set(op.After)}, {"together", set(op.Together)}, {"apart", set(op.Apart)}, {"pinned", pinned},
		{"tools", set(op.Tools)}, {"move_cost", fmt.Sprint(op.MoveCost)}, {"machine_type", op.MachineType},
	}
}

// times returns an operation's time, or that of each product.
func times(op plant.Operation) string {
	if op.Times == nil {
		return fmt.Sprint(op.Time.Seconds(), " s")
	}
	var each []string
	for _, product := range slices.Sorted(maps.Keys(op.Times)) {
		each = append(each, fmt.Sprint(product, " ", op.Times[product].Seconds(), " s"))
	}
	return strings.Join(each, ", ")
}

func differences(before, after plant.Cell) (all []Difference) {
	whole := func(op plant.Operation) string {
		return strings.TrimPrefix(fmt.Sprint(op.Name, " · ", times(op)), " · ")
	}
	left := map[string]plant.Operation{}
	for _, op := range before.Operations {
		left[op.ID] = op
	}
	for _, op := range after.Operations {
		was, known := left[op.ID]
		if delete(left, op.ID); !known {
			all = append(all, Difference{op.ID, phrase.Of("Added"), "", whole(op)})
			continue
		}
		old := values(was)
		for x, now := range values(op) {
			if now != old[x] {
				all = append(all, Difference{op.ID, columnTitle(now.Name), old[x].Value, now.Value})
			}
		}
	}
	for _, op := range before.Operations {
		if _, removed := left[op.ID]; removed {
			all = append(all, Difference{op.ID, phrase.Of("Removed"), whole(op), ""})
		}
	}
	return all
}
