package web

import (
	"errors"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/access"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/page"
	"github.com/retakt/retakt/internal/phrase"
)

const (
	sessionCookie = "retakt_session"
	contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
	maxForm       = 16 << 10
)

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
		r.Body = http.MaxBytesReader(w, r.Body, events.MaxMessage)
		_, pattern := mux.Handler(r)
		var err error
		switch probe := r.URL.Path == "/healthz" || r.URL.Path == "/readyz"; {
		case !probe && !s.ours(r.Host):
			err = refuse(http.StatusMisdirectedRequest, "the agent does not answer to this host name; add it to the setting http-names")
		case crossOrigin.Check(r) != nil:
			err = refuse(http.StatusForbidden, "the request comes from another site")
		case pattern == "":
			err = unrouted(w, r, mux)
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

// ours reports whether a Host header is one that no other site could point at
// us: an address, localhost, or a name that the settings list.
func (s *server) ours(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	host = strings.TrimSuffix(strings.Trim(host, "[]"), ".")
	return net.ParseIP(host) != nil || slices.ContainsFunc(append([]string{"localhost"}, s.Names...), func(name string) bool { return strings.EqualFold(name, host) })
}

func fromLoopback(r *http.Request) bool {
	host, _, _ := net.SplitHostPort(r.RemoteAddr)
	return net.ParseIP(host).IsLoopback()
}

// identify goes by a token, then a session, then a client certificate.
func (s *server) identify(r *http.Request) (access.User, error) {
	if !s.Gate.Guarded() && fromLoopback(r) {
		return access.Anyone(), nil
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
		// No role at all would mean that no users are set up.
		return access.User{Role: access.Viewer}, refuse(http.StatusUnauthorized, "sign in, or send a valid token as Authorization: Bearer")
	}
	return user, nil
}

// metrics lets this machine's own scraper in without a token.
func (s *server) metrics(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, err := s.identify(r); err != nil && !fromLoopback(r) {
			s.apiError(w, request{Request: r}, err)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// local returns an address within this site.
func local(next string) string {
	if !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") || strings.ContainsFunc(next, func(r rune) bool { return r == '\\' || r <= ' ' }) {
		return "/"
	}
	return next
}

func (s *server) signInForm(w http.ResponseWriter, r *http.Request) {
	if !s.Gate.Guarded() {
		http.Redirect(w, r, "/", http.StatusSeeOther)
		return
	}
	s.showSignIn(w, r, http.StatusOK, page.SignIn{Next: local(r.URL.Query().Get("next"))})
}

func (s *server) showSignIn(w http.ResponseWriter, r *http.Request, status int, form page.SignIn) {
	language := languageOf(r)
	s.write(w, r, status, page.Frame{Language: language, Title: phrase.Of("Sign in").In(language), Bare: true}, form)
}

func (s *server) signIn(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, maxForm)
	form := page.SignIn{Name: phrase.Clip(strings.TrimSpace(r.PostFormValue("name")), 100), Next: local(r.PostFormValue("next"))}
	user, err := s.Gate.SignIn(form.Name, r.PostFormValue("password"), r.RemoteAddr, time.Now())
	if throttled, ok := errors.AsType[access.Throttled](err); ok {
		seconds := phrase.Count(throttled.Wait.Seconds() + 0.5)
		w.Header().Set("Retry-After", seconds)
		form.Error = phrase.Text{phrase.Of("Too many wrong passwords. Try again in {1} s.", seconds)}
		s.showSignIn(w, r, http.StatusTooManyRequests, form)
		return
	}
	if err != nil {
		form.Error = phrase.Text{phrase.Of("The name or the password is wrong.")}
		s.showSignIn(w, r, http.StatusUnauthorized, form)
		return
	}
	if form.Next == "/" && len(user.Cells) == 1 {
		form.Next = "/cells/" + user.Cells[0]
	}
	setSession(w, r, s.Gate.Start(user, time.Now()), int(access.SessionLife.Seconds()))
	http.Redirect(w, r, form.Next, http.StatusSeeOther)
}

func (s *server) signOut(w http.ResponseWriter, r *http.Request) {
	if cookie, err := r.Cookie(sessionCookie); err == nil {
		s.Gate.End(cookie.Value, time.Now())
	}
	setSession(w, r, "", -1)
	http.Redirect(w, r, "/sign-in", http.StatusSeeOther)
}

// The cookie is lax, so that a link in a chat opens signed in. Nothing changes by GET.
func setSession(w http.ResponseWriter, r *http.Request, value string, seconds int) {
	http.SetCookie(w, &http.Cookie{
		Name: sessionCookie, Value: value, Path: "/", MaxAge: seconds, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https",
	})
}
