package transport

import (
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"
	"github.com/nats-io/nats.go"
	"go.uber.org/zap"
)

func (r Remote) connectNATS(opts ...nats.Option) (*nats.Conn, error) {
	opts = append(opts, nats.Name("retakt"), nats.MaxReconnects(-1), nats.ReconnectWait(retryEvery))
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
	conn, err := nats.Connect(r.URL, opts...)
	if err != nil && strings.HasPrefix(err.Error(), "parse ") {
		err = errors.New("the URL is not valid") // the parser's error would show the password
	}
	if err != nil {
		return nil, fmt.Errorf("NATS at %s: %w", r, err)
	}
	return conn, nil
}

// Denied reports whether a broker has refused a connection for its credentials.
func Denied(err error) bool {
	return errors.Is(err, nats.ErrAuthorization) || errors.Is(err, packets.ErrorRefusedNotAuthorised) ||
		errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword)
}

// noDialer refuses every address, and notes that it was asked.
type noDialer struct{ asked bool }

func (d *noDialer) Dial(string, string) (net.Conn, error) {
	d.asked = true
	return nil, errors.ErrUnsupported
}

// CheckNATS refuses a URL or credentials that no retry could connect with. It connects to nothing.
func (r Remote) CheckNATS() error {
	dialer := &noDialer{}
	if _, err := r.connectNATS(nats.SetCustomDialer(dialer), nats.SkipHostLookup()); !dialer.asked {
		return err
	}
	return nil
}

// DialNATS connects once, for a command that a person waits on. It gives up soon on a host
// that is not there, but waits for one that is: a busy server takes seconds over a password.
func DialNATS(r Remote) (*nats.Conn, error) {
	return r.connectNATS(nats.Dialer(&net.Dialer{Timeout: nats.DefaultTimeout}), nats.Timeout(authSeconds*time.Second))
}

// KeepNATS returns a connection that keeps trying for ever. It may not be up yet.
func KeepNATS(r Remote, log *zap.Logger) (*nats.Conn, error) {
	log = log.With(zap.Stringer("url", r))
	warn := rateLimited(log)
	return r.connectNATS(
		nats.RetryOnFailedConnect(true), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(2*time.Second), nats.MaxPingsOutstanding(2), nats.FlusherTimeout(5*time.Second),
		// A write that was held back could land after its writer has been deposed.
		nats.ReconnectBufSize(-1),
		nats.ConnectHandler(func(*nats.Conn) { log.Info("connected to NATS") }),
		nats.ReconnectHandler(func(*nats.Conn) { log.Info("connected to NATS again") }),
		nats.ReconnectErrHandler(func(_ *nats.Conn, err error) { warn("cannot reach NATS; still trying", err) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { warn("NATS reports an error", err) }),
	)
}
