package plant

import (
	"fmt"
	"slices"
	"time"
)

// MaxMTBF limits a station's MTBF and MTTR.
const MaxMTBF Millis = 1e6 * 3_600_000

// maxRepairRatio limits MTTR against MTBF, and so the mean cycle.
const maxRepairRatio = 100

// Fails reports whether any of the cell's stations has failures.
func (c Cell) Fails() bool {
	return slices.ContainsFunc(c.Stations, func(s Station) bool { return s.MTBF > 0 })
}

func (fs *faults) checkFailures(at Spot, s Station) {
	check := func(field string, length Millis, otherField string, other Millis) {
		if length < 0 || length > MaxMTBF {
			fs.add(at, field, fmt.Sprintf("the %s of station %s is %.4gh; it must be more than 0 and at most %.0fh",
				field, s.ID, length.Hours(), MaxMTBF.Hours()))
		} else if length > 0 && other == 0 {
			fs.add(at, field, fmt.Sprintf("station %s has %s without %s; give both or neither", s.ID, field, otherField))
		}
	}
	check("mtbf", s.MTBF, "mttr", s.MTTR)
	check("mttr", s.MTTR, "mtbf", s.MTBF)
	if s.MTBF > 0 && s.MTTR/maxRepairRatio > s.MTBF && s.MTTR <= MaxMTBF {
		fs.add(at, "mttr", fmt.Sprintf("the mttr of station %s is over %d times its mtbf; check their units", s.ID, maxRepairRatio))
	}
	if s.Buffer < 0 {
		fs.add(at, "buffer", fmt.Sprintf("the buffer of station %s is negative: %d; give the places after it, 0 or more", s.ID, s.Buffer))
	}
}

// Spell returns the working time of a machine's spell of running or of repair. Unlike
// Between, it follows the shifts to the second, and takes a day on which the spell starts
// or ends for a working day if it can be one. A calendar without shifts does not say when
// the night is: a spell of under a day has one in it if it is long enough.
func (c Calendar) Spell(from, to time.Time) time.Duration {
	c = c.On(DateOf(from.In(c.Zone())))
	length, night := to.Sub(from), time.Duration((24-c.Hours())*float64(time.Hour))
	if len(c.Shifts) == 0 {
		switch {
		case length >= 24*time.Hour || c.Between(from, to) == 0:
			return time.Duration(c.Between(from, to) * float64(time.Hour))
		case length > night:
			return length - night
		}
		return length
	}
	zone := c.Zone()
	first, last := DateOf(from.In(zone)), DateOf(to.In(zone))
	var total float64
	if last-first > 2 { // these days' shifts lie wholly within it
		total = c.Days(first+1, last-2) * c.Hours() * float64(time.Hour)
	}
	for _, d := range slices.Compact([]Date{first - 1, first, max(last-1, first), last}) {
		share := c.Days(d, d)
		if share > 0 && (d <= first || d == last) {
			share = 1
		}
		at := func(minute int) time.Time { return time.Date(1, time.January, int(d), 0, minute, 0, 0, zone) }
		for _, s := range c.Shifts {
			total += share * float64(max(min(at(s.Start+s.minutes()).Sub(from), length)-max(at(s.Start).Sub(from), 0), 0))
		}
	}
	return time.Duration(total)
}
