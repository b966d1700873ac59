package web

import (
	"context"
	"errors"
	"testing"
)

type alwaysIdle struct{}

func (alwaysIdle) WhenIdle(ctx context.Context, work func(context.Context) error) error {
	return work(ctx)
}

func TestASlowAnswerIsWorkedOutOnceUnlessItFailsOrIsInterrupted(t *testing.T) {
	interrupted, interrupt := context.WithCancel(t.Context())
	interrupt()
	failure := errors.New("no plan")
	var answers kept[string, int]
	runs := 0
	for x, step := range []struct {
		key         string
		interrupted bool
		err         error
		want        int
	}{
		{key: "a", err: failure, want: 1},
		{key: "a", interrupted: true, want: 2},
		{key: "a", want: 3},
		{key: "b", want: 4},
		{key: "a", want: 3},
	} {
		ctx := t.Context()
		if step.interrupted {
			ctx = interrupted
		}
		got, err := answers.get(ctx, alwaysIdle{}, step.key, func(context.Context) (int, error) {
			runs++
			return runs, step.err
		})
		if got != step.want || !errors.Is(err, step.err) {
			t.Errorf("step %d gives the answer of run %d and %v, want that of run %d", x+1, got, err, step.want)
		}
	}
}
