package transport

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"
)

func (r Remote) natsOptions() []nats.Option {
	opts := []nats.Option{nats.Name("retakt")}
	switch {
	case r.Creds != "":
		opts = append(opts, nats.UserCredentials(r.Creds))
	case r.User != "":
		opts = append(opts, nats.UserInfo(r.User, r.Password))
	case r.Password != "":
		opts = append(opts, nats.Token(r.Password))
	}
	if r.TLS != nil {
		opts = append(opts, nats.Secure(r.TLS))
	}
	return opts
}

// DialNATS connects once, for a command that a person waits on.
func DialNATS(r Remote) (*nats.Conn, error) {
	conn, err := nats.Connect(r.URL, append(r.natsOptions(), nats.MaxReconnects(-1), nats.ReconnectWait(retryEvery))...)
	if err != nil {
		return nil, fmt.Errorf("NATS at %s: %w", r, redact(err))
	}
	return conn, nil
}

// redact keeps a URL that does not parse, and the password in it, out of an error.
func redact(err error) error {
	if strings.HasPrefix(err.Error(), "parse ") {
		return errors.New("the URL is not valid")
	}
	return err
}

// KeepNATS returns a connection that keeps trying for ever. It may not be up yet.
func KeepNATS(r Remote, log *zap.Logger) (*nats.Conn, error) {
	log = log.With(zap.Stringer("url", r))
	complain := everySoOften(log)
	conn, err := nats.Connect(r.URL, append(r.natsOptions(),
		nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.ReconnectWait(retryEvery), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(2*time.Second), nats.MaxPingsOutstanding(2), nats.FlusherTimeout(5*time.Second),
		// A write that was held back could land after its writer has been deposed.
		nats.ReconnectBufSize(-1),
		nats.ConnectHandler(func(*nats.Conn) { log.Info("connected to NATS") }),
		nats.ReconnectHandler(func(*nats.Conn) { log.Info("connected to NATS again") }),
		nats.ReconnectErrHandler(func(_ *nats.Conn, err error) { complain("cannot reach NATS; still trying", err) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { complain("NATS reports an error", err) }),
	)...)
	if err != nil {
		return nil, fmt.Errorf("NATS at %s: %w", r, redact(err))
	}
	return conn, nil
}
