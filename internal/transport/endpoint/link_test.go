package endpoint

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/source"
)

func TestALinkBacksOffAndTellsOfEachLossOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		losses := 0
		l := &Link{Source: source.Config{Endpoint: source.Endpoint{Password: "hush"}}, Log: zap.NewNop()}
		l.Take = func(_ context.Context, m events.Message) events.Verdict {
			if m.Lost {
				losses++
			}
			return events.Verdict{}
		}
		var waits []time.Duration
		began, ended := time.Now(), time.Now()
		l.Keep(ctx, func(ctx context.Context, to Sink) error {
			waits = append(waits, time.Since(ended))
			defer func() { ended = time.Now() }()
			switch len(waits) {
			case 3:
				panic("a fault of the client")
			case 8:
				if h := l.Health(); h.Failure != "[secret] is wrong" || !h.Since.Equal(began) || losses != 1 {
					t.Errorf("after %d losses, its health is %+v", losses, h)
				}
				return Wait{Err: errors.New("busy"), For: time.Hour}
			case 9:
				to.Deliver(ctx, nil, true)
				to.Connected("a stream")
				time.Sleep(time.Minute)
			case 10:
				cancel()
			}
			return errors.New("hush is wrong")
		})
		for x, seconds := range []int{0, 1, 2, 4, 8, 16, 30, 30, 3600, 1} {
			if most := time.Duration(seconds) * time.Second; waits[x] > most || waits[x] < most/2 {
				t.Errorf("try %d comes after %v, want up to %v", x+1, waits[x], most)
			}
		}
		if losses != 2 {
			t.Errorf("the source is told of %d losses", losses)
		}
	})
}

func TestARefreshEndsOnlyAWaitOfOurOwn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		l := &Link{Log: zap.NewNop(), Take: func(context.Context, events.Message) events.Verdict { return events.Verdict{} }}
		began, tries := time.Now(), []time.Duration(nil)
		l.Keep(ctx, func(context.Context, Sink) error {
			if tries = append(tries, time.Since(began)); len(tries) == 3 {
				cancel()
			}
			time.AfterFunc(time.Minute, l.Refresh)
			return Wait{Err: errors.New("no"), For: time.Hour, Ours: len(tries) == 1}
		})
		if tries[1] != time.Minute || tries[2] != time.Minute+time.Hour {
			t.Errorf("it tries after %v", tries)
		}
	})
}

func TestAConnectionThatKeepsFailingIsOneOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		l := &Link{Log: zap.NewNop(), Take: func(context.Context, events.Message) events.Verdict { return events.Verdict{} }}
		l.Source.Endpoint.Proven = time.Minute
		first, tries := time.Now().Add(15*time.Second), 0
		l.Keep(ctx, func(_ context.Context, to Sink) error {
			to.Connected("a stream")
			tries++
			// One failure is over as soon as the connection is back.
			if h := l.Trouble(); (h.Failure != "") != (tries > 2) || tries > 2 && !h.Since.Equal(first) {
				t.Errorf("at try %d, its trouble is %+v", tries, h)
			}
			if time.Sleep(15 * time.Second); tries == 5 {
				if time.Sleep(time.Minute); l.Trouble().Failure != "" {
					t.Error("it still counts as failed")
				}
				cancel()
			}
			return errors.New("it is silent")
		})
	})
}
