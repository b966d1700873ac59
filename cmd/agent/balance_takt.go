package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// taktFlags give a takt: as it is, or as a demand in a working time.
type taktFlags struct {
	maxCycle, days, hours float64
	demand, efficiency    string
	mix                   string
	flowFlags
}

func (f *taktFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Float64Var(&f.maxCycle, "max-cycle", 0, "the takt in seconds; the objective moves then takes any layout within it")
	flags.Var(byProduct{&f.demand}, "demand",
		"the takt as a demand, such as 35000/year or small=30000/year,large=5000/year, in the working time below")
	flags.Var(byProduct{&f.mix}, "mix", "the shares of several products, such as small=80%,large=20%, unless --demand names them")
	f.flowFlags.add(cmd)
	flags.Float64Var(&f.days, "days-per-year", 250, "working days, for --demand and for the most demand that a sized line can carry")
	flags.Float64Var(&f.hours, "hours-per-day", 16, "working hours, likewise")
	flags.StringVar(&f.efficiency, "efficiency", "100%", "the share of those hours that makes parts")
	cmd.MarkFlagsMutuallyExclusive("max-cycle", "demand")
}

// pace is a takt, endless if none was given, with the period in which demand is counted.
type pace struct {
	takt capacity.Cycle
	per  plant.Per
	time plant.Millis // productive, in that period
	note string       // says what working time was used

	// For a line with several products.
	flowFlags
	shares map[string]float64 // in any unit
	yearly map[string]float64 // the demand for each, if there is one
}

func (f taktFlags) pace(cmd *cobra.Command) (p pace, err error) {
	c := plant.Cell{Calendar: plant.Calendar{DaysPerYear: f.days, HoursPerDay: f.hours}}
	c.Efficiency, err = plantfile.ParseShare(f.efficiency)
	switch {
	case err != nil || c.Efficiency < 0.01:
		return p, fmt.Errorf("--efficiency is %q; give a share from 0.01 to 1, or a percentage such as 85%%", f.efficiency)
	case !(f.days >= 1 && f.days <= 366):
		return p, errors.New("--days-per-year must be from 1 to 366")
	case !(f.hours >= 0.1 && f.hours <= 24):
		return p, errors.New("--hours-per-day must be from 0.1 to 24")
	case cmd.Flags().Changed("max-cycle") && !(f.maxCycle > 0 && f.maxCycle <= 1e9):
		return p, errors.New("--max-cycle must be a number of seconds above zero")
	case cmd.Flags().Changed("max-cycle"):
		p.takt = capacity.Cycle{Time: int64(math.Round(f.maxCycle * 1e6)), Per: 1000}
	}
	p.per, p.time = plant.Year, c.Productive(f.days)
	p.note = fmt.Sprintf("A year is %v working days of %v hours, at an efficiency of %s%%; "+
		"--days-per-year, --hours-per-day and --efficiency change that.", f.days, f.hours, phrase.Count(100*c.Efficiency))
	p.flowFlags = f.flowFlags
	if p.shares, err = parseMix(f.mix); err != nil || !cmd.Flags().Changed("demand") {
		return p, err
	}
	given, err := f.rate(c.Calendar, &p)
	if err != nil || given.Quantity <= 0 {
		return p, cmp.Or(err, fmt.Errorf("--demand is %q; write a quantity above zero as 35000/year", f.demand))
	}
	p.per, p.time = given.Per, c.Productive(c.Calendar.DaysPer(given.Per, 1))
	p.takt, p.yearly = capacity.Takt(p.time, given.Quantity), map[string]float64{}
	for product, share := range mixOf(p.shares) {
		p.yearly[product] = share * given.Quantity * f.days / c.Calendar.DaysPer(given.Per, 1)
	}
	p.note = fmt.Sprintf("The demand gives a takt of %s s. %s", capacity.SecondsOf(p.takt), p.note)
	return p, nil
}

// rate returns the whole demand, or none if it has dates. One that names products also sets their shares.
func (f taktFlags) rate(calendar plant.Calendar, p *pace) (whole plant.Rate, err error) {
	if !strings.Contains(f.demand, "=") {
		given, err := parseQuantity("part", f.demand)
		if given.From == 0 {
			whole = given.Rate
		}
		return whole, err
	} else if p.shares != nil {
		return whole, errors.New("--demand names the products, and so gives their mix; leave --mix out")
	}
	rates, err := parseRates(f.demand)
	p.shares = map[string]float64{}
	for _, product := range slices.Sorted(maps.Keys(rates)) {
		whole.Per = cmp.Or(whole.Per, rates[product].Per)
		p.shares[product] = rates[product].Quantity * (calendar.DaysPer(whole.Per, 1) / calendar.DaysPer(rates[product].Per, 1))
		whole.Quantity += p.shares[product]
	}
	return whole, err
}
