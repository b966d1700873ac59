package source

import (
	"time"

	"github.com/retakt/retakt/internal/events"
)

// TurnAway tells a source of a message that was refused unread. Nothing of it is kept, since anybody may have sent it.
func (router *Router) TurnAway(name, cause string, now time.Time) {
	for _, s := range router.sources {
		if s.Name == name {
			s.heard.Outcomes[events.Rejected]++
			s.heard.Last = &Heard{At: now, Subject: s.Filter, Verdict: events.Verdict{Outcome: events.Rejected, Detail: cause}}
			s.heard.Refused = s.heard.Last
		}
	}
}
