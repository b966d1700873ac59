package transport

import (
	"crypto/tls"
	"net/url"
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

	embedded *Broker // if it is our own MQTT broker
}

// String returns the address without any secret.
func (r Remote) String() string {
	urls := strings.Split(r.URL, ",")
	for x, raw := range urls {
		scheme, rest, found := strings.Cut(strings.TrimSpace(raw), "://")
		if !found {
			scheme, rest = "", scheme
		}
		host, _, _ := strings.Cut(rest[strings.LastIndex(rest, "@")+1:], "?")
		urls[x] = strings.TrimPrefix((&url.URL{Scheme: scheme}).String()+"//"+host, "//")
	}
	return strings.Join(urls, ",")
}

// everySoOften returns a way to warn that says a thing at most twice a minute.
func everySoOften(log *zap.Logger) func(message string, err error) {
	var last atomic.Int64
	return func(message string, err error) {
		if now := time.Now().Unix(); now-last.Load() >= 30 {
			last.Store(now)
			log.Warn(message, zap.Error(err))
		}
	}
}
