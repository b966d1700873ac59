package optimizer

// Mover moves single operations for a search of another kind, within the rules of a line. It is safe on any goroutine.
type Mover struct{ m *model }

// NewMover returns nil if no operation can move.
func NewMover(line Line) *Mover {
	if m := compile(line); m != nil && len(m.movable) > 0 {
		return &Mover{m}
	}
	return nil
}

// Stations returns those that an operation could ever be at. The caller must not change them.
func (v *Mover) Stations(op int) []int { return v.m.eligible[v.m.jobOf[op]] }

// Move returns an assignment with an operation at one of its stations, and with it
// those that it is together with. It returns nil if that breaks a rule.
func (v *Mover) Move(assignment []int, op, station int) []int {
	job := v.m.jobOf[op]
	if v.m.hasRules && !v.m.layout(v.m.jobsOf(assignment)).canMove(job, station) {
		return nil
	}
	moved := make([]int, len(assignment))
	for other, j := range assignment {
		if moved[other] = j; v.m.jobOf[other] == job {
			moved[other] = station
		}
	}
	return moved
}
