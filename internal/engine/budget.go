package engine

import "time"

// A source may raise so many alerts about its inputs at once, and then one more
// for each refill that passes.
const (
	alertBurst  = 20
	alertRefill = time.Minute
)

type budget struct {
	full   time.Time // when it will be whole again
	missed int
}

// mayAlert spends from a source's budget. missed counts what was passed over
// since the last alert, and final says that the budget is now empty.
func (s *State) mayAlert(source string, now time.Time) (ok, final bool, missed int) {
	if s.scratch.budgets == nil {
		s.scratch.budgets = map[string]budget{}
	}
	b := s.scratch.budgets[source]
	if b.full.Before(now) {
		b.full = now
	}
	left := alertBurst - int((b.full.Sub(now)+alertRefill-1)/alertRefill)
	if left <= 0 {
		b.missed++
		s.scratch.budgets[source] = b
		return false, true, 0
	}
	s.scratch.budgets[source] = budget{full: b.full.Add(alertRefill)}
	return true, left == 1, b.missed
}
