// Package draft makes plant files of an operations table and a few answers, for init and for the set-up page.
package draft

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/planner/placing"
	"github.com/retakt/retakt/internal/plant"
)

const (
	// PlantFile is the name of a new plant file.
	PlantFile = "plant.yaml"
	// MaxMachines is the most that a new station gets, and the most spares.
	MaxMachines = 1000
)

const firstSettings = `# Settings. "run --help" lists them all; paths are relative to this file.
plant: ` + PlantFile + `
data: %s

# automatic sends orders at once. For a plant's first weeks, advisory only plans.
mode: %s
`

const plantHeading = `# A first plant file. Check the calendar, the demand and each station's machines,
# then add the other cells and any spares.
`

// Cell is what a person says of a new cell.
type Cell struct {
	ID, Product string
	Calendar    plant.Calendar
	Efficiency  float64
	Demand      *plant.Rate // nil is nine tenths of what it can make
	Machines    []int       // by station; where there is none or 0, as many as the demand needs, or one
	Names       [][]string  // by station: the ids of its first machines
	Prefix      string      // of the other machines' ids
	Today       plant.Date

	// For a line with several products. Without Demands they share nine tenths of what it can make.
	Demands    map[string]plant.Rate
	Flow       plant.Flow
	Changeover plant.Millis
	Batch      float64
}

// Unplaced reports whether an operation has no station. Such a line is placed, and written as a new table.
func Unplaced(line plant.Cell) bool { return placing.Unplaced(line) != nil }

func (d Cell) counts(line plant.Cell, takt capacity.Cycle) (counts []int) {
	for j, load := range line.Loads() {
		if j < len(d.Machines) && d.Machines[j] > 0 {
			counts = append(counts, d.Machines[j])
		} else {
			counts = append(counts, max(capacity.Machines(load, takt), 1))
		}
	}
	return counts
}

// Build returns the cell that runs a line whose stations have no machines yet.
func (d Cell) Build(ctx context.Context, c plant.Cell) (plant.Cell, error) {
	c.Efficiency, c.Calendar, c.Flow, c.Changeover, c.Batch = d.Efficiency, d.Calendar, d.Flow, d.Changeover, d.Batch
	c, takt, err := d.withDemand(c)
	if err != nil {
		return c, err
	}
	if c, err = placing.Fill(ctx, c, d.counts(c, capacity.Cycle{})); err != nil {
		return c, err
	}
	c.ID, c.Stations = d.ID, slices.Clone(c.Stations)
	c = c.Equipped()
	counts := d.counts(c, takt)
	if capacity.Total(d.Machines) == 0 && c.Parts != nil {
		counts = balance.Enough(c, counts, takt, MaxMachines)
	}
	if slices.Max(counts) > MaxMachines && c.Parts != nil {
		return c, fmt.Errorf("the demand would need over %d machines at one station; check it, the changeover, and the unit of the times",
			MaxMachines)
	} else if slices.Max(counts) > MaxMachines {
		return c, fmt.Errorf("a demand of %s/%s would need %d machines at one station; check it, and the unit of the times",
			phrase.Number(c.Demand.Quantity), c.Demand.Per, slices.Max(counts))
	}
	name := d.namer()
	for j, count := range counts {
		for k := range count {
			machine := plant.Machine{ID: name(j, k)}
			if types := c.Stations[j].Accepts; len(types) > 0 {
				machine.Type = types[0]
			}
			c.Stations[j].Machines = append(c.Stations[j].Machines, machine)
		}
	}
	if d.Demand == nil && d.Demands == nil {
		each := plant.Rate{Quantity: math.Floor(0.9 * Output(c, d.Today) / float64(len(c.Products()))), Per: plant.Year}
		for x := range c.Parts {
			c.Parts[x].Demand = each
		}
		if c.Parts == nil {
			c.Demand = each
		}
	}
	return c.AsFiled(), nil
}

// namer returns what gives the k-th machine of the j-th station its id. Those without a name are numbered along the line.
func (d Cell) namer() func(j, k int) string {
	n, given := 0, slices.Concat(d.Names...)
	return func(j, k int) string {
		if j < len(d.Names) && k < len(d.Names[j]) {
			return d.Names[j][k]
		}
		for {
			n++
			if id := d.Prefix + "m" + strconv.Itoa(n); !slices.Contains(given, id) {
				return id
			}
		}
	}
}

// withDemand returns the line with its products and their demand, and its takt.
func (d Cell) withDemand(c plant.Cell) (plant.Cell, capacity.Cycle, error) {
	if c.Parts == nil {
		if c.Product = d.Product; d.Demands != nil {
			return c, capacity.Cycle{}, errors.New("the table has times for one product, so its demand takes no name")
		} else if d.Demand == nil {
			return c, capacity.Cycle{}, nil
		}
		c.Demand = *d.Demand
		return c, capacity.Takt(c.Productive(c.Calendar.DaysPer(d.Demand.Per, d.Today)), d.Demand.Quantity), nil
	}
	c.Product, c.Demand, c.Parts = c.Parts[0].Product, plant.Rate{Per: plant.Year}, slices.Clone(c.Parts)
	if d.Demand != nil {
		return c, capacity.Cycle{}, fmt.Errorf("the table has times for %s, and each product has its own demand", phrase.List(c.Products()))
	}
	for _, product := range slices.Sorted(maps.Keys(d.Demands)) {
		if !c.Makes(product) {
			return c, capacity.Cycle{}, fmt.Errorf("there is a demand for the unknown product %.60q; the table has times for %s",
				product, phrase.List(c.Products()))
		}
	}
	year, yearly, total := c.Calendar.DaysPer(plant.Year, d.Today), make([]float64, len(c.Parts)), 0.0
	for x, part := range c.Parts {
		if rate, given := d.Demands[part.Product]; given {
			c.Parts[x].Demand, yearly[x] = rate, rate.Quantity*year/c.Calendar.DaysPer(rate.Per, d.Today)
			total += yearly[x]
		}
	}
	return c.At(plant.MixOf(c.Products(), yearly)), capacity.Takt(c.Productive(year), total), nil
}

// Output returns the parts that a cell makes in a year with all its machines, and its operations where they are.
func Output(c plant.Cell, today plant.Date) float64 {
	cycle := capacity.BottleneckAt(c, c.Shown(), c.Working(nil))
	return capacity.Output(c.Productive(c.Calendar.DaysPer(plant.Year, today)), cycle)
}

// Plant returns the text of a plant file with one cell.
func Plant(name string, c plant.Cell, table plantfile.TableFile, spares int) ([]byte, error) {
	p := plant.Plant{Name: name, Cells: []plant.Cell{c}}
	for x := range spares {
		p.Spares = append(p.Spares, plant.Machine{ID: fmt.Sprintf("spare-%d", x+1)})
	}
	text, err := plantfile.Marshal(p, map[string]plantfile.TableFile{c.ID: table})
	for _, fault := range p.Check() {
		err = errors.Join(err, fault)
	}
	return []byte(plantHeading + string(text) + fmt.Sprintf(plantfile.CostKeys, c.Product)), err
}

// Settings returns the text of a settings file that stands beside the plant file. data is the data folder, from there.
func Settings(data, mode string) []byte {
	quoted, _ := yaml.Marshal(data) // it is text
	return fmt.Appendf(nil, firstSettings, strings.TrimSpace(string(quoted)), mode)
}
