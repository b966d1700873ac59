package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
)

// Arrival is a message with what its decoder made of it.
type Arrival struct {
	Message events.Message
	Stream  string // which NATS input stream Message.Sequence counts in
	Source  string // the name of the decoder
	events.Input
	Err error // why it could not be decoded
	// Ordered says that the decoder weighs each message against earlier ones, so a retained one is no repeat.
	Ordered bool

	// By is who sent it, if that is proven. It replaces any name in the message.
	By string
	// Cells, unless nil, are the only ones whose orders, machines and moves the sender may speak for.
	Cells []string
	// Answered says that the sender hears the verdict, so a refusal needs no alert.
	Answered bool
}

// Refusals of what a sender with [Arrival.Cells] may not do.
var (
	ErrNotYours    = errors.New("only the cells that an order touches may answer it, and only a planner may approve")
	ErrNotYourCell = errors.New(
		"a supervisor may report only the machines and the output of their own cells, and the moves that touch those")
)

// errStale marks an input that is older than what is known.
var errStale = errors.New("it is older than what is already known")

// Take decides on an input. The record is nil if nothing changes. Take adds to
// the unsaved part of the state, so call it once for each input.
func (s *State) Take(a Arrival, now time.Time) (*Record, events.Verdict) {
	var learnt update
	r, verdict, key := s.decide(a, now, &learnt)
	s.unsaved.add(learnt)
	if r == nil || r.empty() {
		if key != "" && (a.ID != "" || len(a.Machines)+len(a.Counters) == 0) { // a flood of status must not push out the ids
			s.unsaved.keys.add(key)
		}
		if verdict.Outcome == events.Accepted {
			verdict = events.Verdict{Outcome: events.Ignored, Detail: "it changes nothing"}
		}
		return nil, verdict
	}
	return s.unsaved.attach(r, key), verdict
}

// decide writes to nothing but its record and learnt. key is what to know the
// input by if it comes again, or empty.
func (s *State) decide(a Arrival, now time.Time, learnt *update) (r *Record, verdict events.Verdict, key string) {
	key, repeat := s.receive(a, learnt)
	var said answers
	if a.Input, said, a.Err = s.news(a, now); repeat || said != nil && a.Err == nil && len(a.Forecasts)+len(a.Stocks)+len(a.Reports) == 0 {
		return nil, events.Verdict{Outcome: events.Ignored, Detail: "it repeats an earlier message"}, ""
	}
	r = s.record(now)
	stamp := demand.Stamp{Stated: a.Time, Received: r.At}
	verdict, err := events.Verdict{Outcome: events.Accepted}, a.Err
	switch {
	case err != nil:
	case a.Reply != nil:
		err = s.takeReply(r, a)
	case a.Move != nil:
		err = s.takeMove(r, a)
	case len(a.Reports) > 0:
		verdict, err = s.takeReports(r, a)
	case a.Cells != nil && len(a.Machines) == 0:
		err = ErrNotYourCell
	case len(a.Postings) > 0:
		verdict, err = s.takePostings(r, a)
	case a.Ask != nil:
		verdict, err = s.takeOwnOrder(r, a)
	case len(a.Forecasts)+len(a.Stocks) > 0:
		verdict, err = s.takeFigures(r, a, stamp)
	default:
		err = s.takeMachines(r, a, stamp, learnt)
	}
	if err != nil {
		r, verdict = s.refuse(a, err, now, learnt)
		key = "" // it may be sent again once the cause is gone
	} else if said != nil {
		learnt.notes.Topics = said.notes(a, r, verdict)
	}
	if (len(a.Counters) > 0 || a.Message.Whole) && verdict.Outcome != events.Rejected {
		if counted := s.takeCounters(r, a, learnt); r.empty() && err == nil && len(a.Counters) > 0 {
			verdict = counted
		}
	}
	return r, verdict, key
}

// receive reports whether a message has been taken before, and returns its key.
func (s *State) receive(a Arrival, learnt *update) (key string, repeat bool) {
	m := a.Message
	if m.Sequence > 0 {
		if a.Stream == s.Input.Stream && m.Sequence <= s.Input.Sequence {
			return "", true
		}
		learnt.read = Receipt{Stream: a.Stream, Sequence: m.Sequence}
	}
	known := func() bool { return s.seen().has(key) || s.unsaved.keys.has(key) }
	if a.ID != "" {
		key = digest([]byte(a.Origin + "\x00" + a.ID))
		repeat = known()
	} else if adding := slices.IndexFunc(a.Reports, events.Report.Adds); adding >= 0 && !a.Ordered && m.Body != nil && m.Via != events.URL {
		// Such parts add up, so an equal message is news unless it is the very same one.
		switch timed := !cmp.Or(a.Reports[adding].Time, a.Time).IsZero(); {
		case timed:
			key = digest(fmt.Appendf(nil, "%s %s", m.Subject, m.Body))
			return key, known()
		case m.Delivery == 0 || m.Retained: // a retained one is a copy of one that was published, at whatever time
			return "", m.Retained
		}
		key = digest(fmt.Appendf(nil, "%d %s %s", m.Delivery, m.Subject, m.Body))
		return key, m.Again && known()
	}
	if m.Via != events.MQTT || a.Ordered {
		return key, repeat
	}
	// A broker hands out a retained message again at each subscription, even if
	// plain ones have followed it. Any earlier one counts as heard. But a status may well return to an
	// earlier value, so only the last does, unless the session would have brought such a return.
	topic, body := digest([]byte(m.Subject)), digest(m.Body)
	if a.ID == "" && (len(a.Forecasts)+len(a.Stocks)+len(a.Reports) > 0 || a.Reply != nil || a.Move != nil) {
		key = digest([]byte(topic + body))
		repeat = m.Retained && known()
	} else if a.ID == "" && a.Time.IsZero() && len(a.Machines) > 0 {
		if key = digest([]byte(topic + body)); known() {
			key, repeat = "", m.Retained && m.Queued
		}
	}
	if latest(topic, s.unsaved.notes.Topics, s.Notes.Topics) == body {
		return key, repeat || m.Retained
	}
	if !repeat {
		learnt.notes.Topics = map[string]string{topic: body}
	}
	return key, repeat
}

// refuse returns a record with nothing but the alert, if the source's budget allows one.
func (s *State) refuse(a Arrival, err error, now time.Time, learnt *update) (*Record, events.Verdict) {
	r, cause := s.record(now), phrase.Clip(err.Error(), 500)
	where := phrase.Clip(a.Message.Subject, 200)
	kind, why := alert.RejectedInput, phrase.Text{phrase.Of("An input on {1} was rejected: {2}.", where, cause)}
	verdict := events.Verdict{Outcome: events.Rejected, Detail: cause}
	if errors.Is(err, errStale) {
		kind, why[0], verdict.Outcome = alert.StaleInput, phrase.Of("An input on {1} was passed over: {2}.", where, cause), events.Stale
	}
	if a.Answered || a.Basis != "" { // only the page gives a basis
		return r, verdict
	}
	account := a.Source + " " + string(kind)
	before := s.unsaved.budgets[account]
	after, left := before.spend(now)
	if learnt.budgets = map[string]budget{account: after}; left >= 0 {
		if before.missed > 0 {
			why = append(why, phrase.Of("Since the last alert, this source has had {1} more.", phrase.Count(before.missed)))
		} else if left == 0 {
			why = append(why, phrase.Of("From now on this source raises one such alert a minute."))
		}
		refusal := alert.New(kind, "", why...)
		refusal.Source, refusal.Event = where, phrase.Clip(a.ID, 200)
		if a.Reply != nil {
			if o, ok := s.Order(a.Reply.Order); ok {
				refusal.Order, refusal.Cell = o.ID, o.Cells()[0]
			}
		}
		r.alert(refusal)
	}
	return r, verdict
}
