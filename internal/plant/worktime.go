package plant

import "time"

// worked returns the working hours of t's date that lie before t. Where the
// calendar has no shifts, they are spread over the whole day.
func (c Calendar) worked(t time.Time) float64 {
	t = t.In(c.Zone())
	hour, minute, second := t.Clock()
	now := float64(hour*60+minute) + float64(second)/60
	minutes := c.HoursPerDay * now / 24
	for _, s := range c.Shifts {
		minutes += min(max(now-float64(s.Start), 0), float64(s.minutes()))
	}
	return c.Days(DateOf(t), DateOf(t)) * minutes / 60
}

// Between returns the working hours from one moment to a later one. The end of a
// night shift counts as worked at midnight, with the day on which it started.
func (c Calendar) Between(from, to time.Time) float64 {
	if !from.Before(to) {
		return 0
	} else if c.Varies() {
		var hours float64
		for s := range c.stretches(from, to) {
			hours += c.On(s.first).Between(s.from, s.to)
		}
		return hours
	}
	return max(c.Days(DateOf(from.In(c.Zone())), DateOf(to.In(c.Zone()))-1)*c.Hours()-c.worked(from)+c.worked(to), 0)
}

// Free returns the hours between two moments that are not working hours.
func (c Calendar) Free(from, to time.Time) float64 {
	return max(to.Sub(from).Hours()-c.Between(from, to), 0)
}

// maxIdleDays is how far ahead a working day is looked for.
const maxIdleDays = 400

// Working returns the first moment from t on that is in working time.
func (c Calendar) Working(t time.Time) time.Time {
	today := DateOf(t.In(c.Zone()))
	for d := today - 1; d < today+maxIdleDays; d++ {
		if !c.Works(d) {
			continue
		}
		var first time.Time
		for from, to := range c.ShiftsOn(d) {
			if t.Before(to) && (first.IsZero() || from.Before(first)) {
				first = from
			}
		}
		if first.After(t) {
			return first.In(t.Location())
		} else if !first.IsZero() {
			break
		}
	}
	return t
}

// After returns the first whole minute of working time by which so many working hours from t have passed.
func (c Calendar) After(t time.Time, hours float64) time.Time {
	early, late := -1, maxIdleDays*dayMinutes
	for late-early > 1 {
		if middle := (early + late) / 2; c.Between(t, t.Add(time.Duration(middle)*time.Minute)) >= hours-1e-9 {
			late = middle
		} else {
			early = middle
		}
	}
	return c.Working(t.Add(time.Duration(late) * time.Minute))
}

// Monday returns the first date of d's week.
func (d Date) Monday() Date { return d - Date(d.Weekday()+6)%7 }

// Later returns the later of two moments.
func Later(a, b time.Time) time.Time {
	if a.Before(b) {
		return b
	}
	return a
}

// Sooner returns the sooner of two moments.
func Sooner(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
