package agent

import (
	"context"
	"errors"
	"sync"
)

// maxWaiting is how many what-ifs may queue.
const maxWaiting = 8

// ErrBusy refuses side work when too much is waiting.
var ErrBusy = errors.New("too many what-ifs are waiting; try again in a moment")

// idler runs side work one piece at a time, and only while the planner rests.
type idler struct {
	turn, queue chan struct{}

	mu        sync.Mutex
	planning  chan struct{} // closed when the planner is done; nil while it rests
	interrupt context.CancelFunc
}

func newIdler() *idler {
	return &idler{turn: make(chan struct{}, 1), queue: make(chan struct{}, maxWaiting)}
}

// pause stops side work until resume is called.
func (i *idler) pause() (resume func()) {
	i.mu.Lock()
	defer i.mu.Unlock()
	planning := make(chan struct{})
	i.planning = planning
	if i.interrupt != nil {
		i.interrupt()
	}
	return func() {
		i.mu.Lock()
		defer i.mu.Unlock()
		i.planning = nil
		close(planning)
	}
}

// WhenIdle runs work that must not slow the planner. If a plan falls due
// meanwhile, the work's context ends, and it is run again afterwards.
func (a *Agent) WhenIdle(ctx context.Context, work func(context.Context) error) error {
	i := a.idle
	select {
	case i.queue <- struct{}{}:
		defer func() { <-i.queue }()
	default:
		return ErrBusy
	}
	select {
	case i.turn <- struct{}{}:
		defer func() { <-i.turn }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	for ctx.Err() == nil {
		try, cancel := context.WithCancel(ctx)
		i.mu.Lock()
		planning := i.planning
		i.interrupt = cancel
		i.mu.Unlock()
		if planning == nil {
			if err := work(try); try.Err() == nil {
				cancel()
				return err
			}
		} else {
			select {
			case <-planning:
			case <-ctx.Done():
			}
		}
		cancel()
	}
	return context.Cause(ctx)
}
