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

// Hours fills in those of a period that starts with the change between two modes.
// It reports false if the period is too short for the downtime.
func (p *Problem) Hours(h *Hours, c *Cell, t, from, to int) bool {
	period := &c.Periods[t]
	was := &c.Modes[from]
	now := &c.Modes[to]
	h.Regular, h.Overtime = period.Hours+period.Ordered-period.Stand, period.Overtime
	if was.Layout != now.Layout {
		if h.Regular -= p.ChangeDowntime; h.Regular < 0 {
			return false
		}
	}
	h.Regular, h.Line = max(h.Regular, 0), now.Line
	if period.Earlier != nil {
		h.Line = *period.Earlier
	}
	h.Later = h.Machines
	if period.Out == nil && period.Lost == nil && (from == to || p.MoveDowntime == 0) {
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
		for slot := j * classes; slot < (j+1)*classes; slot++ {
			time -= p.MoveDowntime * float64(max(now.Slots[slot]-was.Slots[slot], 0))
		}
		if time < 0 {
			return false
		}
		if h.later = append(h.later, machines); h.Regular > 0 {
			machines = time / h.Regular
		}
		h.average = append(h.average, machines)
	}
	h.Machines = h.average
	h.Later = h.later
	h.Steady = false
	return true
}
