package balance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/optimizer"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
)

// Terms are what Size may build, and the period for which it states the demand.
type Terms struct {
	Parallel int // the most machines at a station; 0 is one at a new station, and no limit at a given one
	Magazine int // the tool places of a new station
	Per      plant.Per
	Time     plant.Millis // the productive time in that period
}

// Sizing is what an answer adds for the fewest machines. Proven then speaks of their number.
type Sizing struct {
	Counts        []int   `json:"machines"` // by station
	MachinesBound int     `json:"machines_lower_bound"`
	Efficiency    float64 `json:"efficiency"` // the work, over what the machines could do in a takt
	// MaxDemand is what the answer's layout can make. MaxDemandBound is what no
	// layout on so many machines exceeds, so that more needs another machine.
	MaxDemand      plant.Rate `json:"max_demand"`
	MaxDemandBound float64    `json:"max_demand_bound"`
	PartsPerHour   float64    `json:"max_parts_per_hour"` // of productive time
}

// Total returns the number of machines.
func (s Sizing) Total() int { return capacity.Total(s.Counts) }

// MaxDemandTitle names MaxDemand with its period.
func (s Sizing) MaxDemandTitle() phrase.Phrase {
	return map[plant.Per]phrase.Phrase{
		plant.Year: phrase.Of("Most parts a year"), plant.Month: phrase.Of("Most parts a month"),
		plant.Week: phrase.Of("Most parts a week"), plant.Day: phrase.Of("Most parts a day"),
	}[s.MaxDemand.Per]
}

// Size finds the fewest machines on which a cell that has no routing faults meets opts.Takt.
// If the cell has no stations, it opens them. Where it may not put enough machines
// side by side, the error says what more of them would do.
func Size(ctx context.Context, c plant.Cell, terms Terms, opts optimizer.Options) (Answer, error) {
	if n := capacity.Machines(c.Work(), opts.Takt); n > optimizer.MaxMachines {
		return Answer{}, fmt.Errorf("a takt of %s s would need more than %s machines; check it, and the unit of the times",
			capacity.SecondsOf(opts.Takt), phrase.Count(optimizer.MaxMachines))
	}
	open := len(c.Stations) == 0
	most := cmp.Or(terms.Parallel, optimizer.MaxMachines)
	if open {
		most = max(terms.Parallel, 1)
		for j := range min(len(c.Operations), plant.MaxStations) {
			c.Stations = append(c.Stations, plant.Station{ID: strconv.Itoa(j + 1), Magazine: terms.Magazine})
		}
	}
	opts.Objective = optimizer.Machines
	mean, all := opts, c.Stations
	if c.Flow == plant.Batches {
		// No flow beats the line of mean times, in the time that the changeovers leave.
		if mean.Takt = cycleOf(opts.Takt.Float() - c.ChangeoverPerPart()); mean.Takt.Time <= 0 {
			return Answer{}, fmt.Errorf(
				"changeovers take %s s for each part, which leaves nothing of the takt of %s s; make the batch larger",
				plan.Seconds(c.ChangeoverPerPart()/1000), capacity.SecondsOf(opts.Takt))
		}
		mean.Effort = cmp.Or(opts.Effort, meanEffort)
	}
	needed, long := longOperations(c, opts.Takt)
	// Where most is too few, the search goes on with more, so as to say what would do.
	for parallel := max(most, needed); ; {
		r, err := search(ctx, c, slices.Repeat([]int{parallel}, len(c.Stations)), mean)
		switch {
		case err != nil:
			return Answer{}, err
		case r.Configuration != nil && parallel == most:
			if open {
				r.Configuration = slices.DeleteFunc(r.Configuration, func(n int) bool { return n == 0 })
				c.Stations = c.Stations[:len(r.Configuration)]
			}
			if c.Parts != nil {
				if c, r, err = (&mixedSizing{ctx: ctx, cell: c, opts: opts, all: all, open: open, most: most}).from(r); err != nil {
					return Answer{}, err
				}
			}
			return sized(c, terms, opts.Takt, r)
		case r.Configuration == nil && mean.Takt.Less(r.Bound):
			parallel = max(parallel+1, mean.Takt.Machines(r.Bound.Holds(parallel)))
			if parallel <= optimizer.MaxMachines {
				continue
			}
		}
		if c.Flow == plant.Batches {
			r.Configuration = nil // batches may need more than that
		}
		return Answer{}, tooFew(long, most, parallel, opts.Takt, r)
	}
}

// longOperations names what is longer than the takt, and returns the parallel machines that the longest needs.
func longOperations(c plant.Cell, takt capacity.Cycle) (machines int, notes []string) {
	const mostNamed = 10
	add := func(what string, time plant.Millis) {
		if n := capacity.Machines(time, takt); n > 1 {
			machines = max(machines, n)
			notes = append(notes, fmt.Sprintf("%s %s s, longer than the takt of %s s: that needs %d machines in parallel.",
				what, plan.Seconds(time.Seconds()), capacity.SecondsOf(takt), n))
		}
	}
	for _, op := range c.Operations {
		add("Operation "+op.ID+" takes", op.Time)
	}
	for _, group := range capacity.LineOf(c, nil).Together {
		var ids []string
		var time plant.Millis
		for _, i := range group {
			ids = append(ids, c.Operations[i].ID)
			time += c.Operations[i].Time
		}
		if len(group) > 1 {
			add("Operations "+phrase.List(ids)+" are together and take", time)
		}
	}
	if len(notes) > mostNamed {
		notes = append(notes[:mostNamed], fmt.Sprintf("So it is with %d more.", len(notes)-mostNamed))
	}
	if n, note := parallelInBatches(c, takt); n > max(machines, 1) {
		machines, notes = n, append(notes, note)
	}
	return machines, notes
}

// tooFew explains why most machines at a station gave no answer. r is the result with parallel machines.
func tooFew(long []string, most, parallel int, takt capacity.Cycle, r optimizer.Result) error {
	if parallel == most {
		return fmt.Errorf("no layout within the takt of %s s was found in the time given, and no proof that there is none",
			capacity.SecondsOf(takt))
	}
	verdict := fmt.Sprintf("no layout meets the takt of %s s with at most %s at a station", capacity.SecondsOf(takt), machinesOf(most))
	lines := append([]string{verdict}, long...)
	if r.Configuration != nil {
		lines = append(lines, fmt.Sprintf("With --parallel %d, %d machines meet it.", parallel, r.Machines))
	}
	return errors.New(strings.Join(lines, "\n  "))
}

func machinesOf(n int) string {
	if n == 1 {
		return "1 machine"
	}
	return fmt.Sprintf("%d machines", n)
}

func sized(c plant.Cell, terms Terms, takt capacity.Cycle, r optimizer.Result) (Answer, error) {
	a, err := checked(c, r.Configuration, takt, r)
	if err != nil {
		return a, err
	} else if !a.Feasible || capacity.Total(r.Configuration) != r.Machines {
		return Answer{}, errors.New("the checker refused the answer: its machines are not as claimed")
	}
	a.Sizing = &Sizing{
		Counts: r.Configuration, MachinesBound: r.MachinesBound,
		Efficiency:     math.Round(1e4*capacity.Ideal(c.Work(), r.Machines).Float()/takt.Float()) / 1e4,
		MaxDemand:      plant.Rate{Quantity: math.Floor(capacity.Output(terms.Time, r.Bottleneck)), Per: terms.Per},
		MaxDemandBound: math.Floor(capacity.Output(terms.Time, r.Bound)),
		PartsPerHour:   math.Floor(capacity.Output(100*3_600_000, r.Bottleneck)) / 100,
	}
	// The layout as it stands is shown on the machines that it would need.
	a.MachinesBefore = nil
	for _, load := range c.Loads() {
		a.MachinesBefore = append(a.MachinesBefore, capacity.Machines(load, takt))
	}
	if c.Flow == plant.Batches && !slices.Contains(a.MachinesBefore, 0) {
		a.MachinesBefore = Enough(c, a.MachinesBefore, takt, optimizer.MaxMachines)
	}
	_, a.Notes = longOperations(c, takt)
	if len(c.Stations) > 1 && Confined(c) {
		a.Notes = append(a.Notes, ConfinedNote)
	}
	return a, nil
}
