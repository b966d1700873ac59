package agent

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/clock"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/plant"
)

// quietDivisor divides the settle time to give how long no record must come before
// the planner starts ahead of time. A burst of inputs then wastes no work.
const quietDivisor = 10

// planning runs the planner during the settle time, so that its orders can go
// out as that ends. Only the loop uses it.
type planning struct {
	// These two are by uptime, which nobody can set back.
	notBefore  time.Duration // what the brokers have kept for us comes first: no plan on half the facts
	lastRecord time.Duration

	lost int // plans in a row that were dropped when they were overdue

	request engine.Request
	cancel  context.CancelFunc
	working clock.Signal // nil unless the planner is at work; it comes once made is filled in
	made    *answer
	answer  *answer // nil unless one waits to be committed
}

// Memo returns what the planner remembers of its lines. A what-if that uses it searches only what it changes.
func (a *Agent) Memo() *capacity.Memo { return &a.memo }

// answer is what the planner made of a request.
type answer struct {
	outcome   planner.Outcome
	err       error
	took      time.Duration
	cancelled bool
}

// plan starts the planner, stops it or commits its answer, as the state and the
// time call for. It returns when it next may, or the zero time.
func (t *term) plan(ctx context.Context) (time.Time, error) {
	p, now, due := &t.planning, t.clock.Now(), t.state.PlanAt()
	if due.IsZero() || t.read.Load() < t.nats.Backlog() {
		return time.Time{}, nil
	}
	uptime := t.clock.Uptime()
	if wait := p.notBefore - uptime; wait > 0 {
		due = plant.Later(due, now.Add(wait))
	}
	early := now.Before(due)
	// Once the plan is due, Commit judges it instead, or a stream of inputs could put it off for ever.
	if early && p.cancel != nil && t.state.Outdates(p.request) {
		p.cancel()
		p.answer = nil
	}
	switch start := sooner(due, now.Add(p.lastRecord+t.state.Policy.Settle/quietDivisor-uptime)); {
	case p.working != nil:
		return time.Time{}, nil
	case p.answer != nil && early:
		return due, nil
	case p.answer != nil:
		return now, t.commit(ctx)
	case now.Before(start):
		return start, nil
	}
	t.solve(ctx, t.state.Request(plant.Later(due, now)))
	return time.Time{}, nil
}

// mostLost is how many overdue plans in a row inputs may spoil.
const mostLost = 2

// intake returns the signals of waiting requests and inputs, or none while a plan is being made that they must not spoil again.
// They stay queued and unacknowledged meanwhile.
func (t *term) intake() (requests, inputs clock.Signal) {
	if t.planning.lost >= mostLost && t.planning.working != nil {
		return nil, nil
	}
	return t.requests.filled, t.inbox.filled
}

// solve plans on another goroutine, so that inputs keep flowing.
func (t *term) solve(ctx context.Context, request engine.Request) {
	ctx, cancel := context.WithCancel(ctx)
	request.Memo = t.Memo()
	a, working, resume := &answer{}, make(chan struct{}), t.background.pause()
	t.planning.request, t.planning.cancel, t.planning.working, t.planning.made = request, cancel, working, a
	t.clock.Go(func() {
		start := t.clock.Uptime()
		defer func() {
			if cause := recover(); cause != nil {
				t.log.Error("the planner failed", zap.ByteString("stack", debug.Stack()))
				a.err = fmt.Errorf("the planner failed: %v", cause)
			}
			a.took, a.cancelled = t.clock.Uptime()-start, ctx.Err() != nil
			cancel()
			resume()
			close(working)
		}()
		a.outcome, a.err = planner.Make(ctx, request.Situation)
	})
}

func (t *term) solved() {
	t.planning.working = nil
	if a := t.planning.made; !a.cancelled {
		t.planning.answer = a
		t.metrics.planSeconds.Observe(a.took.Seconds())
	}
}

func (t *term) commit(ctx context.Context) error {
	request, a := t.planning.request, t.planning.answer
	t.planning.answer = nil
	lost := t.planning.lost
	t.planning.lost = 0
	if a.err != nil {
		return t.store(ctx, t.state.Fail(request, a.err, t.clock.Now()))
	}
	r, err := t.state.Commit(ctx, request, a.outcome, t.clock.Now())
	if err != nil {
		t.log.Info("dropped a plan; making another", zap.NamedError("because", err))
		if t.state.Overdue(t.clock.Now()) {
			t.planning.lost = lost + 1
		}
	}
	return t.store(ctx, r)
}

// stopPlanner returns once it is idle.
func (t *term) stopPlanner() {
	if p := &t.planning; p.working != nil {
		p.cancel()
		t.clock.Wait(context.Background(), p.working)
	}
}

// sooner takes the zero time for never.
func sooner(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
