package agent

import (
	"context"
	"time"

	"github.com/retakt/retakt/internal/clock"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport/endpoint"
	"github.com/retakt/retakt/internal/transport/mtconnect"
	"github.com/retakt/retakt/internal/transport/opcua"
	"github.com/retakt/retakt/internal/transport/poll"
)

// readerOf returns the client for a source with a url. It connects to nothing yet.
func readerOf(c source.Config) (endpoint.Reader, error) {
	switch c.Format {
	case "mtconnect":
		return mtconnect.Reader(c)
	case "opcua", "umati":
		return opcua.Reader(c)
	default:
		return poll.Reader(c)
	}
}

// CheckEndpoint returns what would keep a source from ever connecting.
func CheckEndpoint(c source.Config) (err error) {
	if c.Via == events.URL {
		_, err = readerOf(c)
	}
	return err
}

// connect starts a link for each source with a url.
func (t *term) connect(ctx context.Context, workers *clock.Group) {
	t.links = map[string]*endpoint.Link{}
	for _, c := range t.config.Sources {
		if c.Via != events.URL {
			continue
		}
		link := &endpoint.Link{Source: c, Take: t.await, Log: t.log}
		t.links[c.Name] = link
		workers.Go(func() {
			// Each try reads the certificates anew, so that renewed ones need no restart.
			link.Keep(ctx, func(ctx context.Context, to endpoint.Sink) error {
				read, err := readerOf(c)
				if err != nil {
					return err
				}
				return read(ctx, to)
			})
		})
	}
}

// await delivers a message, and returns its verdict once that is stored, or none if ctx ends.
func (t *term) await(ctx context.Context, m events.Message) events.Verdict {
	answer := make(chan events.Verdict, 1)
	t.deliver(ctx, m, func(v events.Verdict) { answer <- v })
	select {
	case verdict := <-answer:
		return verdict
	case <-ctx.Done():
		return events.Verdict{}
	}
}

// failing reports whether a message comes from a link that is known to fail.
func (t *term) failing(m events.Message) bool {
	return m.Via == events.URL && t.links[m.Subject].Health().Failure != ""
}

// checkLinks raises and clears the alerts of sources that have failed for long.
func (t *term) checkLinks(ctx context.Context, now time.Time) error {
	var outages []engine.Outage
	for _, c := range t.config.Sources {
		if link := t.links[c.Name]; link != nil {
			if h := link.Trouble(); h.Failure != "" || h.Since.IsZero() {
				long := h.Failure != "" && now.Sub(h.Since) >= c.Endpoint.AlertAfter
				outages = append(outages, engine.Outage{Source: c.Name, Since: h.Since, Cause: h.Failure, Long: long})
			}
		}
	}
	return t.store(ctx, t.state.SetOutages(outages, now))
}

// RouteRefusal is why a message on a source's route is refused unread. It labels the counter.
type RouteRefusal string

// The refusals.
const (
	BadCredentials RouteRefusal = "credentials"
	WrongRole      RouteRefusal = "role"
	TooLarge       RouteRefusal = "too-large"
)

// TurnAway counts a message that a source's route has refused unread, and shows the cause in the source's health.
func (a *Agent) TurnAway(ctx context.Context, name string, why RouteRefusal, cause string) {
	a.metrics.turnedAway.WithLabelValues(name, string(why)).Inc()
	a.metrics.inputs.WithLabelValues(name, string(events.Rejected)).Inc()
	if t := a.term.Load(); t != nil {
		// If the term ends meanwhile, so does what it knew of the sources.
		_ = t.inLoop(ctx, func(context.Context) error { t.router.TurnAway(name, cause, t.clock.Now()); return nil })
	}
}

// SourceView is a source, and how it has fared in this term.
type SourceView struct {
	source.Config
	source.Activity
	endpoint.Health // zero for one that is sent to
}

// Sources returns those of the settings. It fails with ErrStandby unless the agent is active.
func (a *Agent) Sources(ctx context.Context) ([]SourceView, error) {
	t := a.term.Load()
	if t == nil {
		return nil, ErrStandby
	}
	var activities []source.Activity
	if err := t.inLoop(ctx, func(context.Context) error { activities = t.router.Activities(t.clock.Now()); return nil }); err != nil {
		return nil, err
	}
	var views []SourceView
	for x, activity := range activities {
		view := SourceView{Config: a.config.Sources[x], Activity: activity}
		if link := t.links[view.Name]; link != nil {
			view.Health = link.Health()
		}
		views = append(views, view)
	}
	return views, nil
}
