package plant

import (
	"iter"
	"time"
)

// ShiftsOn yields when each shift that starts on a date begins and ends, be that a working day or not.
// A calendar without shifts has one, which is the whole day.
func (c Calendar) ShiftsOn(d Date) iter.Seq2[time.Time, time.Time] {
	shifts := c.On(d).Shifts
	if len(shifts) == 0 {
		shifts = []Shift{{}}
	}
	at := func(minute int) time.Time { return time.Date(1, time.January, int(d), 0, minute, 0, 0, c.Zone()) }
	return func(yield func(from, to time.Time) bool) {
		for _, s := range shifts {
			if !yield(at(s.Start), at(s.Start+s.minutes())) {
				return
			}
		}
	}
}
