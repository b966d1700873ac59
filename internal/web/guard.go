package web

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/web/access"
)

const (
	sessionCookie = "retakt_session"
	contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

// bodyLimits has the routes that take more or less than a message.
var bodyLimits = map[string]int64{
	"POST /forecast": maxUpload, "POST /setup/upload": maxSetupUpload, "POST /sign-in": maxForm, "POST /language": maxForm,
}

// parseForm reads a request's form. A body over its route's limit stays the error that it is.
func parseForm(r *http.Request) error {
	err := r.ParseForm()
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); err == nil || tooLarge {
		return err
	}
	return refuse(http.StatusBadRequest, err.Error())
}

// overLimit refuses a body, and states the limit.
func overLimit(limit int64) error {
	size := fmt.Sprint(limit>>20, " MB")
	if limit < 1<<20 {
		size = fmt.Sprint(limit>>10, " KB")
	}
	return refuse(http.StatusRequestEntityTooLarge, fmt.Sprintf("the body is larger than the limit of %s (%d bytes)", size, limit))
}

// guard applies what every request must pass, and answers those that no route takes.
func (s *server) guard(mux *http.ServeMux) http.Handler {
	crossOrigin := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range map[string]string{
			"Content-Security-Policy": contentPolicy, "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin",
			"Cross-Origin-Resource-Policy": "same-origin", "Cross-Origin-Opener-Policy": "same-origin", "Cache-Control": "no-store",
		} {
			w.Header().Set(name, value)
		}
		_, pattern := mux.Handler(r)
		r.Body = http.MaxBytesReader(w, r.Body, cmp.Or(bodyLimits[pattern], events.MaxMessage))
		var err error
		switch probe := r.URL.Path == "/healthz" || r.URL.Path == "/readyz"; {
		case !probe && !s.allowedHost(r.Host):
			err = refuse(http.StatusMisdirectedRequest, "the agent does not answer to this host name; add it to the setting http-names")
		case crossOrigin.Check(r) != nil:
			err = refuse(http.StatusForbidden, "the request comes from another site")
		case pattern == "":
			err = unrouted(w, r, mux)
			if strings.Contains(r.Header.Get("Accept"), "text/html") && !strings.HasPrefix(r.URL.Path, "/api/") {
				s.serve(func(http.ResponseWriter, request) error { return err }, s.pageError).ServeHTTP(w, r)
				return
			}
		default:
			mux.ServeHTTP(w, r)
			return
		}
		s.apiError(w, request{Request: r}, err)
	})
}

func unrouted(w http.ResponseWriter, r *http.Request, mux *http.ServeMux) error {
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		if _, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL, Host: r.Host}); pattern != "" {
			w.Header().Set("Allow", method)
			return refuse(http.StatusMethodNotAllowed, "this address takes "+method)
		}
	}
	return refuse(http.StatusNotFound, "there is nothing at this address")
}

// hostOf returns the name or the IP address in an address that may have a port.
func hostOf(address string) string {
	if name, _, err := net.SplitHostPort(address); err == nil {
		address = name
	}
	return strings.TrimSuffix(strings.Trim(address, "[]"), ".")
}

// allowedHost reports whether a Host header is one that no other site could point at
// us: an address, localhost, or a name that the settings list.
func (s *server) allowedHost(host string) bool {
	host = hostOf(host)
	named := func(name string) bool { return strings.EqualFold(name, host) }
	return net.ParseIP(host) != nil || named("localhost") || slices.ContainsFunc(s.Names, named)
}

// proxyHeaders start the names of the headers by which proxies tell of the client or of themselves.
var proxyHeaders = []string{
	"Forwarded", "Via", "X-Forwarded", "X-Original-", "X-Real-Ip", "X-Client-Ip", "X-Cluster-Client-Ip", "True-Client-Ip",
	"Cf-Connecting-Ip", "X-Envoy-", "X-Arr-",
}

// fromThisMachine reports whether a request comes from loopback with no sign of a proxy. One that adds no header
// may still pass on the name by which it was reached, or speak HTTP/1.0, as nginx does unless it is told otherwise.
func fromThisMachine(r *http.Request) bool {
	for name := range r.Header {
		if slices.ContainsFunc(proxyHeaders, func(start string) bool { return strings.HasPrefix(name, start) }) {
			return false
		}
	}
	host := hostOf(r.Host)
	asked := net.ParseIP(host)
	return net.ParseIP(hostOf(r.RemoteAddr)).IsLoopback() && r.ProtoAtLeast(1, 1) &&
		(asked.IsLoopback() || asked.IsUnspecified() || strings.EqualFold(host, "localhost"))
}

// identify goes by a token, then a session, then a client certificate.
func (s *server) identify(r *http.Request) (access.User, error) {
	// No role at all would mean that no users are set up.
	stranger := access.User{Role: access.Viewer}
	switch guarded := s.Gate.Guarded(); {
	case !guarded && fromThisMachine(r):
		return access.Anyone(), nil
	case !guarded:
		return stranger, refuse(http.StatusForbidden, "with no users, the agent answers only its own machine, at 127.0.0.1 or localhost "+
			"and not through a proxy; add one there with `retakt user add NAME --role planner`")
	}
	user, err := access.User{}, access.ErrDenied
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	cookie, noCookie := r.Cookie(sessionCookie)
	switch {
	case strings.EqualFold(scheme, "Bearer"):
		user, err = s.Gate.Token(strings.TrimSpace(token))
	case noCookie == nil:
		user, err = s.Gate.Session(cookie.Value, time.Now())
	case r.TLS != nil && len(r.TLS.VerifiedChains) > 0:
		if named, known := s.Gate.Named(r.TLS.PeerCertificates[0].Subject.CommonName); known {
			user, err = named, nil
		}
	}
	if err != nil {
		return stranger, refuse(http.StatusUnauthorized, "sign in, or send a valid token as Authorization: Bearer")
	}
	return user, nil
}

// metrics lets this machine's own scraper in without a token.
func (s *server) metrics(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, err := s.identify(r); err != nil && !fromThisMachine(r) {
			s.apiError(w, request{Request: r}, err)
			return
		}
		next.ServeHTTP(w, r)
	})
}
