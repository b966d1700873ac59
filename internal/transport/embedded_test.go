package transport

import (
	"errors"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestTheEmbeddedServerSyncsBeforeItAcknowledges(t *testing.T) {
	broker := must(StartNATS(Listener{Dir: t.TempDir(), Host: "127.0.0.1"}, zap.NewNop()))
	defer broker.Stop()
	if !broker.server.JetStreamConfig().SyncAlways {
		t.Error("it does not")
	}
}

func TestASlowPasswordCheckStillGivesItsAnswer(t *testing.T) {
	t.Parallel()
	broker := must(StartNATS(Listener{Dir: t.TempDir(), Host: "127.0.0.1", Admit: func(c Credentials) (Pass, bool) {
		time.Sleep(3 * time.Second) // past the 2.4 s within which a server first pings by default
		return Pass{}, c.Secret == "right"
	}}, zap.NewNop()))
	t.Cleanup(broker.Stop)
	for password, want := range map[string]error{"right": nil, "wrong": nats.ErrAuthorization} {
		t.Run(password, func(t *testing.T) {
			t.Parallel()
			conn, err := DialNATS(Remote{URL: "nats://" + broker.Address(), User: "erp", Password: password})
			conn.Close()
			if !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		})
	}
}
