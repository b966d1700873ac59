package web

import (
	"context"
	"sync"
)

// kept has the slow answers that were last worked out. A key must name all that its answer rests on.
type kept[K comparable, V any] struct {
	mu      sync.Mutex
	answers map[K]V
}

const mostKept = 32

// get returns the answer for a key, and if there is none, works it out while the planner is idle. A failure is not kept.
func (k *kept[K, V]) get(ctx context.Context, idle idler, key K, work func(context.Context) (V, error)) (V, error) {
	answer, known := k.find(key)
	if known {
		return answer, nil
	}
	err := idle.WhenIdle(ctx, func(ctx context.Context) (err error) {
		if answer, known = k.find(key); known { // a reader who was ahead in the queue has asked the same
			return nil
		}
		if answer, err = work(ctx); err == nil && ctx.Err() == nil {
			k.keep(key, answer)
		}
		return err
	})
	return answer, err
}

// idler runs work as the agent does, one piece at a time.
type idler interface {
	WhenIdle(ctx context.Context, work func(context.Context) error) error
}

func (k *kept[K, V]) find(key K) (answer V, known bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	answer, known = k.answers[key]
	return answer, known
}

func (k *kept[K, V]) keep(key K, answer V) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.answers == nil || len(k.answers) == mostKept {
		k.answers = map[K]V{}
	}
	k.answers[key] = answer
}
