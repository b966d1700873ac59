package planner

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/plant"
)

// Stop is what is known of a machine that is out of service, or will be. Either time of a present one may be zero.
type Stop struct{ Since, Until time.Time }

// nearStop is how long after the lead time a planned stop keeps its machine from being ordered anywhere.
const nearStop = 14 * 24 * time.Hour

// runs reports whether a machine is known to run at some time, as far as an order for then could tell.
func (s *Situation) runs(machine string, at time.Time) bool {
	for _, stop := range s.Ahead[machine] {
		if stop.Since.Before(s.orderBy().Add(nearStop)) && at.Before(s.endOf(stop)) {
			return false
		}
	}
	if !s.Out[machine] && !s.Paused[machine] {
		return true
	}
	return at.After(s.orderBy()) && (!s.Out[machine] || !s.back(machine).After(at))
}

// back returns when a machine that is out of service is expected to run again.
func (s *Situation) back(machine string) time.Time { return s.endOf(s.Stops[machine]) }

// endOf returns when a stop is expected to end: when it says, or else after the repair time or twice as long as it has lasted.
func (s *Situation) endOf(stop Stop) time.Time {
	if since := cmp.Or(stop.Since, s.Now); !stop.Until.After(s.Now) {
		return since.Add(max(s.repairTime(), 2*s.Now.Sub(since)))
	}
	return stop.Until
}

// stopsOf returns when a machine is expected to be out of service from now on, in order and without overlap.
func (s *Situation) stopsOf(machine string) (stops []Stop) {
	if s.Out[machine] {
		stops = append(stops, Stop{s.Now, s.back(machine)})
	}
	if len(s.Ahead[machine]) == 0 {
		return stops
	}
	for _, stop := range slices.SortedFunc(slices.Values(s.Ahead[machine]), func(a, b Stop) int { return a.Since.Compare(b.Since) }) {
		if last := len(stops) - 1; last >= 0 && !stop.Since.After(stops[last].Until) {
			stops[last].Until = plant.Later(stops[last].Until, s.endOf(stop))
		} else {
			stops = append(stops, Stop{stop.Since, s.endOf(stop)})
		}
	}
	return stops
}

// freeAt returns the first moment from some time on at which a machine is expected to run.
func (s *Situation) freeAt(machine string, at time.Time) time.Time {
	for _, stop := range s.stopsOf(machine) {
		if !at.Before(stop.Since) {
			at = plant.Later(at, stop.Until)
		}
	}
	return at
}

// outOfService returns how many of a station's machines are expected to be stopped between two moments, on average.
func (s *Situation) outOfService(calendar plant.Calendar, station plant.Station, from, to time.Time) (out float64) {
	for _, machine := range station.Machines {
		var share float64
		for _, stop := range s.stopsOf(machine.ID) {
			if !stop.Since.Before(to) || !stop.Until.After(from) {
				continue
			} else if hours := calendar.Between(from, to); hours > 0 {
				share += calendar.Between(plant.Later(from, stop.Since), plant.Sooner(to, stop.Until)) / hours
			} else {
				share = 1
			}
		}
		out += share
	}
	return out
}

// meetNearStops takes a machine as out of service once an order must go out if it is to cover the machine's planned stop.
// That is for a plan without stock, which has no other way to look ahead.
func (p *planning) meetNearStops() {
	for machine, stops := range p.Ahead {
		x := slices.IndexFunc(stops, func(stop Stop) bool { return !stop.Since.After(p.orderBy()) })
		if x < 0 || p.Out[machine] {
			continue
		}
		out, known := map[string]bool{machine: true}, map[string]Stop{machine: stops[x]}
		maps.Copy(known, p.Stops)
		maps.Copy(out, p.Out)
		out[machine] = true
		p.Out, p.Stops = out, known
	}
}
