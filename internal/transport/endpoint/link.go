// Package endpoint keeps a source's connection to a machine or an ERP: it tries again with back-off, knows how the
// connection fares, and has the HTTP client. The protocols are in the packages beside it, and they only read.
package endpoint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport"
)

// Sink takes what a connection brings.
type Sink interface {
	// Deliver hands a message to the source's decoder, and returns once its effect is stored or ctx ends.
	// whole says that it states all that the server knows, and not only changes.
	Deliver(ctx context.Context, body []byte, whole bool) events.Verdict
	// Recall hands over a message of the past, which matters only for its counters.
	Recall(ctx context.Context, body []byte)
	// Connected says that the server answers as it should, and how it is read, such as "OPC UA subscription".
	Connected(how string)
}

// Reader connects, and reads until that fails or ctx ends. It delivers all that is current first.
type Reader func(ctx context.Context, to Sink) error

// Wait is a failure after which the next try must not come too soon.
type Wait struct {
	Err error
	For time.Duration
	// Ours says that the cause lies with the agent, so that a Refresh may end the wait.
	Ours bool
}

func (w Wait) Error() string { return w.Err.Error() }
func (w Wait) Unwrap() error { return w.Err }

// AfterRefusal is how long to wait once credentials are refused. Servers lock an account after a few wrong tries in a row.
const AfterRefusal = 5 * time.Minute

// The back-off doubles from the first wait. A source that is polled less often than the longest backs off to its own interval.
const (
	firstWait   = time.Second
	longestWait = 30 * time.Second
)

// Health is how a connection fares. It is zero until the first try has an outcome.
type Health struct {
	Since   time.Time // when it began to work, or to fail
	Failure string    // empty while it works
	How     string
	Next    time.Time // of the next try, while it fails
}

// Link is the connection of one source.
type Link struct {
	Source source.Config
	// Take passes a message to the loop, and returns its verdict.
	Take func(context.Context, events.Message) events.Verdict
	Log  *zap.Logger

	mu     sync.Mutex
	health Health
	// last is the failure that came before the connection that works now. relapsed says that it had followed another closely.
	last     Health
	relapsed bool
	lost     bool // the source has been told, and nothing has come since
	endTry   context.CancelCauseFunc
}

// Health may be called on any goroutine.
func (l *Link) Health() Health {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.health
}

// Trouble is Health, but a connection that has failed again and again goes on counting as failed until it has held for a while.
func (l *Link) Trouble() Health {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.relapsed && l.unproven() {
		return l.last
	}
	return l.health
}

// unproven reports whether the connection works after a failure, but not yet for long.
func (l *Link) unproven() bool {
	return l.health.Failure == "" && l.last.Failure != "" && time.Since(l.health.Since) < l.Source.Endpoint.Proven
}

// Deliver implements Sink.
func (l *Link) Deliver(ctx context.Context, body []byte, whole bool) events.Verdict {
	l.mu.Lock()
	l.lost = false
	l.mu.Unlock()
	return l.Take(ctx, events.Message{Via: events.URL, Subject: l.Source.Name, Body: body, Whole: whole})
}

// Recall implements Sink.
func (l *Link) Recall(ctx context.Context, body []byte) {
	l.Take(ctx, events.Message{Via: events.URL, Subject: l.Source.Name, Body: body, Past: true})
}

// Connected implements Sink.
func (l *Link) Connected(how string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.health.Failure != "" || l.health.Since.IsZero() {
		l.last, l.health = l.health, Health{Since: time.Now()}
		l.Log.Info("reading a source", zap.String("source", l.Source.Name), zap.String("how", how))
	}
	l.health.How = how
}

// Keep reads again and again, until ctx ends.
func (l *Link) Keep(ctx context.Context, read Reader) {
	longest := max(longestWait, l.Source.Endpoint.Every)
	for backOff := firstWait; ; backOff = min(2*backOff, longest) {
		err := l.try(ctx, read)
		for errors.Is(err, errRefresh) {
			err = l.try(ctx, read)
		}
		if ctx.Err() != nil {
			return
		}
		// One that fails as soon as it is up still backs off.
		if h := l.Health(); h.Failure == "" && !h.Since.IsZero() && time.Since(h.Since) > min(backOff, longestWait) {
			backOff = firstWait
		}
		wait := backOff/2 + rand.N(backOff/2) // so that a hall does not come back all at once
		asked, _ := errors.AsType[Wait](err)
		wait = max(wait, asked.For)
		waiting, end := ctx, context.CancelCauseFunc(func(error) {})
		if asked.Ours {
			waiting, end = l.untilRefresh(ctx)
		}
		l.fail(ctx, Redact(cmp.Or(err, errors.New("the connection ended")), l.Source.Endpoint), wait)
		transport.Sleep(waiting, wait)
		if end(nil); ctx.Err() != nil {
			return
		}
	}
}

var errRefresh = errors.New("all is to be read again")

// Refresh has everything read again, with no machine becoming unknown, unless the server is failing. It may be called on any goroutine.
func (l *Link) Refresh() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.endTry != nil {
		l.endTry(errRefresh)
	}
}

func (l *Link) untilRefresh(ctx context.Context) (context.Context, context.CancelCauseFunc) {
	l.mu.Lock()
	defer l.mu.Unlock()
	ctx, l.endTry = context.WithCancelCause(ctx)
	return ctx, l.endTry
}

// try turns a panic into a failure, since a server's answer must not end the agent.
func (l *Link) try(ctx context.Context, read Reader) (err error) {
	ctx, end := l.untilRefresh(ctx)
	defer end(nil)
	defer func() {
		if errors.Is(context.Cause(ctx), errRefresh) {
			err = errRefresh
		}
		if cause := recover(); cause != nil {
			l.Log.Error("a source's client failed", zap.String("source", l.Source.Name), zap.ByteString("stack", debug.Stack()))
			err = fmt.Errorf("its client failed: %v", cause)
		}
	}()
	return read(ctx, l)
}

func (l *Link) fail(ctx context.Context, cause string, wait time.Duration) {
	l.mu.Lock()
	was, told, now := l.health, l.lost, time.Now()
	if was.Failure == "" {
		if l.relapsed = l.unproven(); l.relapsed {
			was = l.last
		}
	}
	l.health, l.lost = Health{Since: now, Failure: cause, How: was.How, Next: now.Add(wait)}, true
	if was.Failure != "" {
		l.health.Since = was.Since
	}
	l.mu.Unlock()
	if was.Failure == "" {
		l.Log.Warn("cannot read a source; still trying", zap.String("source", l.Source.Name), zap.String("cause", cause))
	}
	if !told {
		l.Take(ctx, events.Message{Via: events.URL, Subject: l.Source.Name, Lost: true})
	}
}

// Redact returns as much of an error as may be shown.
func Redact(err error, e source.Endpoint) string { return phrase.Clip(e.Redact(err.Error()), 500) }
