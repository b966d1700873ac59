package plant

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
)

// Limits on a plant. Real ones lie far below them.
const (
	MaxTime     Millis = 1e9  // of one operation: 11 days
	MaxWork     Millis = 1e12 // of one cell
	MaxStations        = 2000
	MaxQuantity        = 1e12
	MaxMoveCost        = 1e6
	maxIDLength        = 100
)

// Spot is a part of a plant, by positions counted from 1. Zero means that the
// spot is not within such a part.
type Spot struct {
	Cell, Station, Machine, Operation, Product, Period, Stop, Pattern, Purchase int
	Field                                                                       string // as the files name it
}

// Fault is something wrong at a spot.
type Fault struct {
	Spot  Spot
	Cause string
}

func (f Fault) Error() string { return f.Cause }

// maxFaults is more than anyone reads, and bounds what a plant of nothing but faults costs.
const maxFaults = 100_000

type faults []Fault

func (fs *faults) add(at Spot, field, cause string) {
	at.Field = field
	if len(*fs) < maxFaults {
		*fs = append(*fs, Fault{at, cause})
	}
}

// Check returns every fault of the plant.
func (p Plant) Check() []Fault {
	var fs faults
	if len(p.Cells) == 0 {
		fs.add(Spot{}, "cells", "the plant has no cells")
	}
	cells, machines := map[string]bool{}, map[string]Place{}
	checkMachines := func(at Spot, place Place, s Station) {
		for k, m := range s.Machines {
			at.Machine = k + 1
			if cause := checkID("machine", m.ID, ""); cause != "" {
				fs.add(at, "id", cause)
			} else if first, twice := machines[m.ID]; twice {
				fs.add(at, "id", fmt.Sprintf("machine %s is listed twice: it is also at %s", m.ID, first))
			}
			machines[m.ID] = place
			if !s.Takes(m) {
				fs.add(at, "type", fmt.Sprintf("machine %s is of type %q, but station %s accepts only %s",
					m.ID, m.Type, s.ID, strings.Join(s.Accepts, ", ")))
			}
		}
	}
	for i, c := range p.Cells {
		if len(fs) >= maxFaults {
			return fs
		}
		// A cell's id is a level of a subject and of a topic.
		if cause := checkID("cell", c.ID, " .*>/+#"); cause != "" {
			fs.add(Spot{Cell: i + 1}, "id", cause)
		} else if cells[c.ID] {
			fs.add(Spot{Cell: i + 1}, "id", fmt.Sprintf("cell %s is listed twice", c.ID))
		}
		cells[c.ID] = true
		for _, f := range slices.Concat(c.checkTerms(), c.checkMix(), c.Calendar.check(), c.checkPeriods(), c.CheckRouting(),
			c.Breaches()) {
			f.Spot.Cell = i + 1
			fs.add(f.Spot, f.Spot.Field, f.Cause)
		}
		for k, op := range c.Operations {
			if op.Station == "" {
				fs.add(Spot{Cell: i + 1, Operation: k + 1}, "station", fmt.Sprintf("operation %s has no station", op.ID))
			}
		}
		for j, s := range c.Stations {
			checkMachines(Spot{Cell: i + 1, Station: j + 1}, Place{c.ID, s.ID}, s)
		}
	}
	checkMachines(Spot{}, Place{}, Station{Machines: p.Spares})
	for _, id := range p.Retired {
		if place, listed := machines[id]; listed {
			fs.add(Spot{}, "retired", fmt.Sprintf("machine %s is retired, but still at %s", id, place))
		}
	}
	return slices.Concat(fs, p.checkCosts(), p.checkDemandCalendar(), p.checkMaintenance(machines), p.checkPatterns(), p.checkPurchases())
}

func checkID(what, id, forbidden string) string {
	bad := strings.IndexFunc(id, func(r rune) bool {
		return unicode.IsControl(r) || strings.ContainsRune(forbidden, r) || unicode.IsSpace(r) && strings.Contains(forbidden, " ")
	})
	switch {
	case id == "":
		return "the " + what + " has no id"
	case len(id) > maxIDLength:
		return fmt.Sprintf("%s id %.20q… is longer than %d bytes", what, id, maxIDLength)
	case bad >= 0:
		return fmt.Sprintf("%s id %q may not contain %q", what, id, []rune(id[bad:])[0])
	}
	return ""
}

func (c Cell) checkTerms() []Fault {
	var fs faults
	if c.Product == "" {
		fs.add(Spot{}, "product", fmt.Sprintf("cell %s has no product", c.ID))
	}
	if !(c.Good() >= 0.01 && c.Good() <= 1) {
		fs.add(Spot{}, "yield", fmt.Sprintf("yield is %v; give a share from 0.01 to 1, or a percentage such as 98%%", c.Yield))
	} else if efficiency := c.Efficiency / c.Good(); !(efficiency >= 0.01-1e-12 && efficiency <= 1+1e-12) {
		fs.add(Spot{}, "efficiency", fmt.Sprintf("efficiency is %.9g; give a share from 0.01 to 1, or a percentage such as 85%%",
			efficiency))
	}
	if q := c.Demand.Quantity; !(q >= 0 && q <= MaxQuantity) {
		fs.add(Spot{}, "demand", fmt.Sprintf("the demand's quantity is %v; it must be from 0 to %g", q, MaxQuantity))
	}
	return fs
}

func (c Calendar) check() []Fault {
	var fs faults
	add := func(field, cause string) { fs.add(Spot{}, field, cause) }
	switch {
	case len(c.Weekdays) > 0 && c.DaysPerYear != 0:
		add("weekdays", "the calendar has both days_per_year and weekdays; give one")
	case len(c.Weekdays) == 0 && !(c.DaysPerYear >= 1 && c.DaysPerYear <= 366):
		add("days_per_year", "the calendar needs days_per_year from 1 to 366, or weekdays")
	case len(c.Weekdays) == 0 && len(c.Holidays) > 0:
		add("holidays", "holidays need weekdays: days_per_year already leaves them out")
	}
	switch {
	case len(c.Shifts) > 0 && c.HoursPerDay != 0:
		add("shifts", "the calendar has both hours_per_day and shifts; give one")
	case len(c.Shifts) == 0 && !(c.HoursPerDay >= 0.1 && c.HoursPerDay <= 24):
		add("hours_per_day", "the calendar needs hours_per_day from 0.1 to 24, or shifts")
	}
	for x, a := range c.Shifts {
		for _, b := range c.Shifts[:x] {
			if a.covers(b.Start) || b.covers(a.Start) {
				add("shifts", fmt.Sprintf("shifts %s and %s overlap", b, a))
			}
		}
	}
	if _, err := time.LoadLocation(c.TimeZone); err != nil || c.TimeZone == "Local" {
		add("time_zone", fmt.Sprintf("%q is not a time zone such as Asia/Shanghai", c.TimeZone))
	}
	return fs
}

// CheckRouting returns the faults of the stations and operations, wherever the
// operations are now.
func (c Cell) CheckRouting() []Fault {
	var fs faults
	if len(c.Stations) == 0 || len(c.Stations) > MaxStations {
		fs.add(Spot{}, "stations", fmt.Sprintf("there are %d stations; a line has 1 to %d", len(c.Stations), MaxStations))
	}
	stations := map[string]bool{}
	for j, s := range c.Stations {
		if cause := checkID("station", s.ID, ",;|"); cause != "" {
			fs.add(Spot{Station: j + 1}, "id", cause)
		} else if stations[s.ID] {
			fs.add(Spot{Station: j + 1}, "id", fmt.Sprintf("station %s is listed twice", s.ID))
		}
		stations[s.ID] = true
		if s.Magazine < 0 {
			fs.add(Spot{Station: j + 1}, "magazine", fmt.Sprintf("the magazine of station %s has a negative size", s.ID))
		}
		if s.Most < 0 || s.Most > 0 && len(s.Machines) > s.Most {
			fs.add(Spot{Station: j + 1}, "max_machines",
				fmt.Sprintf("station %s has %d machines, which is over its max_machines of %d", s.ID, len(s.Machines), s.Most))
		}
		fs.checkFailures(Spot{Station: j + 1}, s)
	}
	if len(c.Operations) == 0 {
		fs.add(Spot{}, "operations", "there are no operations")
	} else if c.Work() > MaxWork {
		fs.add(Spot{}, "operations", fmt.Sprintf("the operations take more than %g s in all", MaxWork.Seconds()))
	}
	index := c.operationIndex()
	for i, op := range c.Operations {
		at := Spot{Operation: i + 1}
		if cause := checkID("operation", op.ID, ""); cause != "" {
			fs.add(at, "id", cause)
		} else if index[op.ID] != i {
			fs.add(at, "id", fmt.Sprintf("operation %s is listed twice", op.ID))
		}
		fs.checkOperation(at, op, stations, index)
		fs.checkTimes(at, op, c)
	}
	if loop := c.Loop(); loop != nil {
		var ids []string
		for _, i := range append(loop, loop[0]) {
			ids = append(ids, c.Operations[i].ID)
		}
		fs.add(Spot{Operation: loop[0] + 1}, "after", "precedence goes round in a loop: "+strings.Join(ids, " after "))
	}
	return fs
}

func (fs *faults) checkOperation(at Spot, op Operation, stations map[string]bool, operations map[string]int) {
	if op.Times == nil && (op.Time <= 0 || op.Time > MaxTime) {
		fs.add(at, "seconds", fmt.Sprintf("operation %s takes %v s; a time must be from 0.001 to %.0f s",
			op.ID, op.Time.Seconds(), MaxTime.Seconds()))
	}
	if !(op.MoveCost >= 0 && op.MoveCost <= MaxMoveCost) {
		fs.add(at, "move_cost", fmt.Sprintf("operation %s has a move_cost of %v; it must be from 0 to %.0f",
			op.ID, op.MoveCost, MaxMoveCost))
	}
	if op.Station != "" && !stations[op.Station] {
		fs.add(at, "station", fmt.Sprintf("operation %s is at station %s, which does not exist", op.ID, op.Station))
	}
	if op.Station == "" && op.Pinned {
		fs.add(at, "pinned", fmt.Sprintf("operation %s is pinned, but has no station", op.ID))
	}
	for _, id := range op.Eligible {
		if !stations[id] && id != op.Station {
			fs.add(at, "eligible", fmt.Sprintf("operation %s is eligible for station %s, which does not exist", op.ID, id))
		}
	}
	for _, id := range op.After {
		if _, ok := operations[id]; !ok {
			fs.add(at, "after", fmt.Sprintf("operation %s comes after %s, which does not exist", op.ID, id))
		}
	}
}
