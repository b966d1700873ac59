package model

import "github.com/retakt/retakt/internal/capacity/mix"

// Hours is what a cell has to work with in one period.
type Hours struct {
	mix.Line // on the machines that work in its regular hours, on average
	Regular  float64
	Overtime float64   // the most that may be added
	Later    []float64 // by station: the machines that work in overtime
	// Steady says that every machine of its mode works throughout.
	Steady bool

	average, later []float64
}

// downtime is the hours that a change takes from the whole cell, and from each machine that arrives.
type downtime struct{ stand, move float64 }

// downtimeOf returns that of the change between two modes, in hours of the clock.
func (p *Problem) downtimeOf(was, now *Mode) downtime {
	if was.Layout == now.Layout {
		return downtime{move: p.MoveDowntime}
	}
	return downtime{p.ChangeDowntime, p.MoveDowntime}
}

// within returns the part of a downtime that a period has the time for.
func (d downtime) within(period *CellPeriod, pattern int) downtime {
	hours := max(period.In(pattern).Hours-period.Stand, 0) / period.Worth(1)
	stand := min(d.stand, hours)
	return downtime{stand, min(d.move, hours-stand)}
}

// Hours fills in those of a period that starts with the change between two modes.
// It reports false if the period is too short for the downtime.
func (p *Problem) Hours(h *Hours, c *Cell, t, from, to int) bool {
	period := &c.Periods[t]
	was := &c.Modes[from]
	now := &c.Modes[to]
	own, spilt := p.downtimeOf(was, now), downtime{}
	spills := t == c.First && period.Spills
	if spills {
		own = own.within(period, now.Pattern)
	} else if t == c.First+1 && from != 0 && c.Periods[c.First].Spills {
		// No transfer comes before the cell's First, so the mode that it has now tells what that one was.
		whole := p.downtimeOf(&c.Modes[0], was)
		past := whole.within(&c.Periods[c.First], was.Pattern)
		spilt = downtime{whole.stand - past.stand, whole.move - past.move}
	}
	manned := period.In(now.Pattern)
	h.Regular, h.Overtime = manned.Hours+period.Ordered-period.Stand, manned.Overtime
	if stand := own.stand + spilt.stand; stand > 0 {
		if h.Regular -= period.Worth(stand); h.Regular < 0 && !spills {
			return false
		}
	}
	h.Regular, h.Line = max(h.Regular, 0), now.Line
	if period.Earlier != nil {
		h.Line = *period.Earlier
	}
	h.Later = h.Machines
	if period.Out == nil && period.Lost == nil && (from == to || own.move == 0) && spilt.move == 0 {
		h.Steady = period.Earlier == nil
		return true
	}
	h.average, h.later = h.average[:0], h.later[:0]
	classes := len(now.Uses)
	for j, machines := range h.Machines {
		if period.Out != nil {
			machines = max(machines-period.Out[j], 0)
		}
		time := h.Regular * machines
		if period.Lost != nil {
			time = max(time-period.Lost[j], 0)
		}
		var lost float64
		for slot := j * classes; slot < (j+1)*classes; slot++ {
			lost += own.move * float64(max(now.Slots[slot]-was.Slots[slot], 0))
			if spilt.move > 0 {
				lost += spilt.move * float64(max(was.Slots[slot]-c.Modes[0].Slots[slot], 0))
			}
		}
		if time -= period.Worth(lost); time < 0 && !spills {
			return false
		} else if spills && own.move < p.MoveDowntime { // one that is still on its way works no overtime
			machines -= lost / max(own.move, 1e-9)
		}
		if h.later = append(h.later, max(machines, 0)); h.Regular > 0 {
			machines = max(time, 0) / h.Regular
		}
		h.average = append(h.average, machines)
	}
	h.Machines = h.average
	h.Later = h.later
	h.Steady = false
	return true
}
