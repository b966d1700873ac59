package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
)

// retryEvery is the pause between tries to reach a broker.
const retryEvery = 250 * time.Millisecond

// Remote is how to reach a broker.
type Remote struct {
	URL            string // for NATS, several parted by commas
	User, Password string
	Creds          string      // NATS: a credentials file
	TLS            *tls.Config // nil for the system's defaults, where the URL asks for TLS

	embedded *Embedded // if it is our own MQTT broker
}

// String returns the address without any secret.
func (r Remote) String() string {
	// A password may hold a comma, so only a scheme starts the next URL.
	urls := strings.Split(nextURL.ReplaceAllString(r.URL, "\n$1"), "\n")
	for x, raw := range urls {
		raw = strings.TrimSpace(raw)
		start := scheme.FindString(raw)
		rest := raw[max(len(start), strings.LastIndex(raw, "@")+1):]
		host, _, _ := strings.Cut(rest, "?")
		urls[x] = start + host
	}
	return strings.Join(urls, ",")
}

var scheme, nextURL = regexp.MustCompile(`^\w+://`), regexp.MustCompile(`,\s*(\w+://)`)

// ErrRefused marks a message that a destination which is up will not take as it is.
var ErrRefused = errors.New("it was refused")

// rateLimited returns a way to warn that says a thing at most twice a minute.
func rateLimited(log *zap.Logger) func(message string, err error) {
	var last atomic.Int64
	return func(message string, err error) {
		if now := time.Now().Unix(); now-last.Load() >= 30 {
			last.Store(now)
			log.Warn(message, zap.Error(err))
		}
	}
}

// Sleep waits for a time, and reports false if ctx ends first.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
