package demand

import "time"

// skew is how far a sender's clock may differ from ours and still be believed.
const skew = time.Minute

// FirstRealYear is later than the dates at which controllers start their
// clocks after a flat battery: 1970, 1980, 2000.
const FirstRealYear = 2005

// Stamp says how new an event is.
type Stamp struct {
	Stated   time.Time `json:"stated,omitzero"` // by the sender; zero if it gave no time
	Received time.Time `json:"received,omitzero"`
}

func (s Stamp) ahead() bool { return s.Stated.After(s.Received.Add(skew)) }

// Before reports whether s, which arrived later, is the older of two events.
// A time from a clock that ran ahead counts only against others like it, so a
// wrong clock cannot block what is sent after it is set right.
func (s Stamp) Before(earlier Stamp) bool {
	switch {
	case s.Stated.IsZero():
		return false
	case earlier.Stated.IsZero() || earlier.ahead() && !s.ahead():
		return s.Stated.Before(earlier.Received.Add(-skew))
	}
	return s.Stated.Before(earlier.Stated)
}

// KeepsPace reports whether the sender's clock has run like ours since an earlier
// event, and whether for long enough to believe it. A backlog arrives much
// faster than it was made, but a clock that was set back keeps pace.
func (s Stamp) KeepsPace(earlier Stamp) (inStep, believed bool) {
	ours, theirs := s.Received.Sub(earlier.Received), s.Stated.Sub(earlier.Stated)
	inStep = !earlier.Stated.IsZero() && (ours-theirs).Abs() < time.Second+ours/10
	return inStep, inStep && theirs > 3*time.Second
}
