package plant

import (
	"fmt"
	"time"
)

// DefaultNotice is how long before it begins overtime is ordered, unless a cell says otherwise.
const DefaultNotice = 24 * time.Hour

// OvertimeTerms are those on which a cell works beyond its calendar.
type OvertimeTerms struct {
	Overtime float64 `json:"overtime_h,omitempty"` // the most hours in a week
	// InShutdown says that it may work those even in a week without a working day.
	InShutdown bool           `json:"overtime_in_shutdown,omitempty"`
	Block      float64        `json:"overtime_block_h,omitempty"` // a week's hours are a multiple of it; 0 is whole hours
	Notice     *time.Duration `json:"overtime_notice,omitempty"`  // nil is DefaultNotice
	Price      *float64       `json:"overtime_price,omitempty"`   // of an hour; nil is the plant's
}

// OvertimeIn returns the cell's terms for the week of a Monday: those of its day with the fewest hours.
func (c *Cell) OvertimeIn(monday Date) OvertimeTerms {
	var week OvertimeTerms
	var works bool
	for d := monday; d <= monday+6; d++ {
		terms := c.Calendar.periodOn(d).Overtime
		if terms == nil {
			terms = &c.OvertimeTerms
		}
		if d == monday || terms.Overtime < week.Overtime {
			week = *terms
		}
		works = works || c.Calendar.Works(d)
	}
	if !works && !week.InShutdown {
		week.Overtime = 0
	}
	return week
}

// Most returns the hours that can be ordered out of so many.
func (t OvertimeTerms) Most(hours float64) float64 {
	if t.Block == 0 {
		return hours
	}
	return t.Block * float64(int(hours/t.Block+1e-9))
}

// Lead returns the notice.
func (t OvertimeTerms) Lead() time.Duration {
	if t.Notice == nil {
		return DefaultNotice
	}
	return *t.Notice
}

// Earliest returns when overtime can begin that is ordered at some moment. On a day
// off nobody is there to hear of it, so the notice runs from the next working day.
func (t OvertimeTerms) Earliest(c Calendar, ordered time.Time) time.Time {
	if today := DateOf(ordered.In(c.Zone())); t.Lead() > 0 && !t.InShutdown && !c.Works(today) {
		ordered = DateOf(c.Working((today + 1).Start(c.Zone())).In(c.Zone())).Start(c.Zone())
	}
	return ordered.Add(t.Lead()).UTC()
}

// PriceOf returns that of an hour of overtime on some terms.
func (c Costs) PriceOf(t OvertimeTerms) float64 {
	if t.Price == nil {
		return c.OvertimeHour
	}
	return *t.Price
}

func (fs *faults) checkOvertime(at Spot, t OvertimeTerms) {
	fs.checkAmount(at, "overtime", &t.Overtime, weekHours)
	fs.checkAmount(at, "overtime.block", &t.Block, weekHours)
	fs.checkAmount(at, "overtime.price", t.Price, MaxPrice)
	if t.Block > 0 && t.Block < 0.25 {
		fs.add(at, "overtime.block", "a block must be at least 15m")
	} else if t.Overtime > 0 && t.Block > t.Overtime {
		fs.add(at, "overtime.block", fmt.Sprintf("a block of %v h is above the week's limit of %v h", t.Block, t.Overtime))
	}
}
